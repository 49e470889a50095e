"""Settings that give work to real units, the jog, torque mode and the rest of P1229 to P1300."""

from nipline.devices.winder import parameters as p

ROLL_OPTIONS = {
    p.REAL_UNITS_ENABLE: 1,
    p.WEB_THICKNESS: 120,
    p.WEB_STORAGE: 50,
    p.JOG_SPEED: 500,
    p.OVER_UNDER_ENABLE: 1,
    p.DI_DESTINATION + 2: p.TURN_PULSE,
    p.TURNS_ENABLE: 1,
    p.LENGTH_ENABLE: 1,
    p.STOP_LENGTH: 50000,
    p.STALL_TENSION: 5000,
    p.TENSION_RAMP_TIME: 10,
    p.TAPER_CURVE: 2,
    p.TORQUE_MODE: p.TORQUE_DRIVE,
    p.CORE_INERTIA: 300,
    p.FULL_ROLL_MASS: 1000,
    p.DRY_FRICTION: 100,
    p.VISCOUS_FRICTION: 100,
    p.TORQUE_LOOP_RATE: 10,
}

"""Torque mode: the terms that follow the roll, and the overspeed trip. Torques are in 0.01 %.

steady  = tension x D / 2 +- viscous friction - inertia x growth
inertia = the core's x core / D + the web's, from its mass and (D^4 - core^4) / D
growth  = 2 x thickness x speed^2 / (pi D^2), by which a roll slows as it builds
"""

from nipline.blocks import pid
from nipline.blocks.drive import torque
from nipline.core.block import wire
from nipline.core.viper import TYPE_CHECKING, const
from nipline.devices.winder import parameters as p
from nipline.devices.winder.additions.tasks import WRAP, scale, start

if TYPE_CHECKING:
    from collections.abc import Iterator

    from nipline.devices.winder.additions.host import Host

_FULL = const(10000)
_MOST = const(32767)
_MOST_INERTIA = const(1 << 22)
_TAKING_UP = const(2)
_TIMELY_HERTZ = const(30)  # slower pulses tell the speed too late to damp with
_MOST_OPEN_RATE = const(14)  # the roll's speed is seen later than a load cell's tension
_OVERSPEED_MS = const(100)


def attach(winder: "Host") -> None:
    block = wire(
        torque,
        MODE=p.TORQUE_MODE,
        RUNNING=p.RUNNING,
        START_HELD=p.START_HELD,
        TRIP=p.TORQUE_TRIP,
        CAUSES=p.FAULT_CAUSES,
        UNWINDING=p.ROLL_TYPE,
        LINE_SPEED=p.LINE_SPEED,
        GUESSED=p.GUESSED_SPEED,
        ROLL_SPEED=p.EXTERNAL_ROLL_SPEED,
        BUILD=p.ROLL_BUILD,
        FEEDBACK=p.PID_FEEDBACK,
        ERROR=p.PID_ERROR,
        LOOP_OUTPUT=p.PID_OUTPUT,
        TRIM=p.PID_TRIM,
        FILTER_MS=p.ACCELERATION_FILTER,
        DELAY_MS=p.TORQUE_DELAY,
        RATE=p.TORQUE_LOOP_RATE,
        DRY_FRICTION=p.DRY_FRICTION,
        STEADY=p.STEADY_TORQUE,
        INERTIA=p.INERTIA_TORQUE,
        PER_TENSION=p.TORQUE_PER_TENSION,
        GAIN=p.DAMPING_GAIN,
        DEMAND=p.TORQUE_DEMAND,
        RELEASED=p.DRIVE_RELEASED,
    )
    winder.additions.add_block(block, True)
    start(winder, _follow(winder))


def _follow(winder: "Host") -> "Iterator[None]":
    values = winder.values
    usual_watch = winder.wiring.pid_pins[pid.Pins.anti_windup_source]
    calm_at = values[p.TASK_CLOCK]
    while True:
        # An unwinder's torque rises as the loop's output falls, so the anti-windup would jam it.
        watch = p.TRASH if values[p.TORQUE_MODE] else usual_watch
        winder.wiring.pid_pins[pid.Pins.anti_windup_source] = watch
        core, size = values[p.CORE_DIAMETER], values[p.DIAMETER]
        size = max(size, core)
        values[p.ROLL_BUILD] = min((size << 12) // core, 1 << 17)
        rated, top = values[p.RATED_TORQUE], values[p.TOP_SPEED]
        per_tension = scale(values[p.TENSION_RANGE], size << 9, 625 * rated)
        values[p.TORQUE_PER_TENSION] = min(per_tension, 1 << 16)
        yield
        web = scale(values[p.FULL_ROLL_MASS], size + core * core // size, 4)
        span = max(values[p.MAX_DIAMETER] - core, size - core, 1)
        web = scale(web, size * size - core * core, span * (span + 2 * core))
        web = scale(web, top, 375 * rated)
        yield
        inertia = scale(values[p.CORE_INERTIA] << 4, core, size) + min(web, _MOST_INERTIA)
        values[p.INERTIA_TORQUE] = inertia
        gain = values[p.WEB_STORAGE] * values[p.TORQUE_LOOP_RATE] * 154 // top  # 0.6 x 256
        if not values[p.PID_TRIM]:  # none on the core, which is true and weighs most at the web
            gain = (min(values[p.TORQUE_LOOP_RATE], _MOST_OPEN_RATE) << 8) * (size - core) // span
            pulsed = values[p.FREQUENCY_DESTINATION] == p.EXTERNAL_ROLL_SPEED
            if pulsed and values[p.FREQUENCY_STATUS] < _TIMELY_HERTZ:
                gain = 0
            gain *= 0 < values[p.EXTERNAL_ROLL_SPEED] < _FULL
        slack = 0 < values[p.PICKUP_PHASE] <= _TAKING_UP
        idle = slack or values[p.PID_RESET] or not values[p.PID_ENABLE]
        values[p.DAMPING_GAIN] = 0 if idle else min(gain, _MOST)
        yield
        speed = abs(values[p.LINE_SPEED])
        growth = scale(speed * speed, top, size * size) if values[p.DIAMETER_SELECT] else 0
        growth = scale(growth, values[p.MEASURED_THICKNESS] or values[p.WEB_THICKNESS], 942478)
        growth = min(scale(growth, inertia, 16000), _MOST)
        yield
        now = values[p.TASK_CLOCK]
        ahead = values[p.EXTERNAL_ROLL_SPEED] * size // core - speed
        driving = values[p.RUNNING] and values[p.TORQUE_MODE] == p.TORQUE_DRIVE
        if not (driving and 0 < values[p.OVERSPEED_MARGIN] < ahead):
            calm_at = now
        values[p.TORQUE_TRIP] = p.OVERSPEED * ((now - calm_at) & WRAP >= _OVERSPEED_MS)
        yield
        steady = scale(per_tension, values[p.TENSION_DEMAND], 1 << 14)
        if driving and slack and abs(ahead) > values[p.PICKUP_SPEED]:
            steady = 0
        friction = values[p.VISCOUS_FRICTION] * speed // _FULL * core // size
        steady = min(steady, _MOST) - growth + (-friction if values[p.ROLL_TYPE] else friction)
        values[p.STEADY_TORQUE] = steady
        yield

"""A machine in its owner's words: the settings for it, and a simulated machine like it."""

import math
from dataclasses import asdict, dataclass, replace
from typing import Literal, get_args

from nipline.devices.winder import parameters as p
from nipline_tools.devices.winder.machine import WebMachine
from nipline_tools.devices.winder.machine_spec import MachineSpec, TorqueSpec, spec_for
from nipline_tools.errors import InvalidInput
from nipline_tools.profile import Read

Feedback = Literal["dancer", "load cell", "none"]
Drive = Literal["speed", "torque", "brake"]
Diameter = Literal["none", "sensor", "roll pulses", "line pulses", "length and turns"]
_LineSpeed = Literal["encoder", "analog"]

_CHOICES = {
    "feedback": get_args(Feedback),
    "drive": get_args(Drive),
    "diameter": get_args(Diameter),
    "line_speed": get_args(_LineSpeed),
}
# The dancer configuration for each pair that the inputs allow.
_CONFIGURATIONS = {
    ("none", "encoder"): 1,
    ("none", "analog"): 2,
    ("sensor", "encoder"): 3,
    ("roll pulses", "analog"): 4,
    ("line pulses", "encoder"): 5,
    ("length and turns", "encoder"): 5,
}
_LOAD_CELL_OFFSET = 7
_FIGURES = {
    "core_mm": p.CORE_SIZE,
    "full_roll_mm": p.FULL_ROLL_SIZE,
    "thickness_um": p.WEB_THICKNESS,
    "top_speed_m_min": p.TOP_SPEED,
    "tension_range_n": p.TENSION_RANGE,
    "tension_n": p.SET_TENSION,
    "wheel_mm": p.WHEEL_CIRCUMFERENCE,
    "pulses_per_revolution": p.PULSES_PER_REVOLUTION,
    "storage_mm": p.WEB_STORAGE,
    "rated_torque_nm": p.RATED_TORQUE,
    "full_roll_kg": p.FULL_ROLL_MASS,
}
_FORCES = ("stiffness", "upstream_tension", "breaking_tension", "dancer_mass", "dancer_damping")
_SHAFT_KG = 40
_TEN_VOLTS = 3410  # an analog input's Status
_FULL = 10000
_TRIM = 1000
_JOG_SPEED = 500
_TORQUE_TRIM = 5000
_DANCER_LOOP_RATE = 8
_TORQUE_LOOP = {p.PROPORTIONAL_GAIN: 0, p.INTEGRAL_TIME: 600, p.TORQUE_LOOP_RATE: 14}
_TORQUE_LOOP |= {p.ACCELERATION_FILTER: 4, p.LEARNING_ENABLE: 1}


@dataclass(frozen=True)
class Description:
    """The defaults are the simulator's usual machine. What cannot be built is `InvalidInput`."""

    feedback: Feedback = "dancer"
    unwind: bool = False
    drive: Drive = "speed"
    diameter: Diameter = "sensor"
    """With "none" it is a nip."""
    line_speed: _LineSpeed = "encoder"
    core_mm: float = 80.0
    full_roll_mm: float = 480.0
    thickness_um: float = 160.0
    top_speed_m_min: float = 360.0
    tension_range_n: float = 200.0
    tension_n: float = 100.0
    wheel_mm: float = 200.0
    """The circumference of the line encoder's wheel."""
    pulses_per_revolution: int = 500
    """Of that wheel or, with "roll pulses", of the roll."""
    storage_mm: float | None = None
    """The Web Storage. None is 600 mm for a dancer, and 53 mm for a load cell."""
    rated_torque_nm: float = 120.0
    """This and the next are only for a torque drive or a brake."""
    full_roll_kg: float = 40.0

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if getattr(self, name) not in choices:
                raise InvalidInput(f"the {name.replace('_', ' ')} is one of: {', '.join(choices)}")
        if self.storage_mm is None:
            object.__setattr__(self, "storage_mm", 600.0 if self.feedback == "dancer" else 53.0)
        _figures(self)
        if problem := _problem(self):
            raise InvalidInput(problem)

    @property
    def configuration(self) -> int:
        """The one that its settings start from."""
        number = _CONFIGURATIONS[self.diameter, self.line_speed]
        return number + _LOAD_CELL_OFFSET * (self.feedback != "dancer")

    @property
    def top_hertz(self) -> float:
        """On the frequency input, at top speed and on an empty core."""
        turn_mm = math.pi * self.core_mm if self.diameter == "roll pulses" else self.wheel_mm
        return self.top_speed_m_min / 60 * 1000 / turn_mm * self.pulses_per_revolution


def settings_for(machine: Description) -> dict[int, int]:
    """Raw values by number, to be written in this order with Run open. Initialize is first.

    Analog inputs are taken to span 0 to 10 V, and the feedback to rise as the web tightens. What is
    left is to calibrate them, and to match a speed drive or to measure a torque drive.
    """
    settings = {p.INITIALIZE: machine.configuration, **_figures(machine), p.REAL_UNITS_ENABLE: 1}
    settings |= dict.fromkeys((p.AI_HIGH_CALIBRATION, p.AI_HIGH_CALIBRATION + 1), _TEN_VOLTS)
    settings |= {p.DI_DESTINATION + 1: p.COUNT_RESET, p.JOG_SPEED: _JOG_SPEED}
    settings |= dict.fromkeys((p.DI_DESTINATION + 2, p.DI_DESTINATION + 3), 0)
    if machine.line_speed == "encoder":
        settings[p.FREQUENCY_HIGH_CALIBRATION] = round(machine.top_hertz)
        if machine.diameter != "sensor":
            settings[p.AI_DESTINATION] = 0  # the Set Tension stands for the potentiometer
    if machine.diameter == "length and turns":
        settings |= {p.DI_DESTINATION + 2: p.TURN_PULSE, p.TURNS_ENABLE: 1}
    if machine.drive != "speed":
        settings |= _torque_settings(machine)
    trim = 0 if machine.feedback == "none" else _TRIM if machine.drive == "speed" else _TORQUE_TRIM
    settings[p.PID_TRIM] = -trim if machine.unwind else trim
    settings[p.ROLL_TYPE] = int(machine.unwind)
    return settings


def loop_rate(drive_delay_s: float) -> int:
    """The Torque Loop Rate for a load cell: 0.8 over the drive's delay and the loop's own 12 ms."""
    return round(0.8 / (max(drive_delay_s, 0.008) + 0.012))


def has_load_cell(read: Read) -> bool:
    """Its input has room above 100 %."""
    return read(p.AI_GAIN + 1) > _FULL


def description_of(read: Read) -> Description:
    """What a unit in real units has been set up for. `InvalidInput` if no description fits."""
    diameters: tuple[Diameter, ...] = get_args(Diameter)
    method = read(p.DIAMETER_SELECT)
    if method >= len(diameters) - 1:
        raise InvalidInput("no description has the line and roll speed method")
    feedback: Feedback = "load cell" if has_load_cell(read) else "dancer"
    figures = {
        name: read(number) / 10 ** p.CATALOG.parameters[number].decimals
        for name, number in _FIGURES.items()
    }
    return Description(
        feedback if read(p.AI_DESTINATION + 1) == p.PID_FEEDBACK else "none",
        bool(read(p.ROLL_TYPE)),
        get_args(Drive)[read(p.TORQUE_MODE)],
        "length and turns" if read(p.TURNS_ENABLE) else diameters[method],
        "encoder" if read(p.FREQUENCY_DESTINATION) == p.LINE_SPEED else "analog",
        **figures | {"pulses_per_revolution": read(p.PULSES_PER_REVOLUTION)},
    )


def machine_for(machine: Description, seed: int = 0) -> WebMachine:
    """At rest, with no web. To change the machine of a running simulator, use its `describe`."""
    return WebMachine(spec_of(machine), seed)


def spec_of(machine: Description) -> MachineSpec:
    """What a description leaves out is as on the usual machine, in proportion to the tension."""
    usual = spec_for(machine.configuration, machine.unwind)
    strength = machine.tension_range_n / usual.tension_range
    core, full = machine.core_mm / 1000, machine.full_roll_mm / 1000
    storage = (machine.storage_mm or 0) / 1000
    spec = replace(
        usual,
        analog="nothing" if usual.analog == "pot" else usual.analog,
        turn_pulse=machine.diameter == "length and turns",
        top_speed=machine.top_speed_m_min / 60,
        core_diameter=core,
        full_diameter=full,
        thickness=machine.thickness_um / 1e6,
        tension_range=machine.tension_range_n,
        wheel_circumference=machine.wheel_mm / 1000,
        wheel_pulses=machine.pulses_per_revolution,
        roll_pulses=machine.pulses_per_revolution,
        shaft_inertia=usual.shaft_inertia * (core / usual.core_diameter) ** 2,
        **{name: getattr(usual, name) * strength for name in _FORCES},
    )
    if storage and machine.feedback == "dancer":
        spec = replace(spec, dancer_travel=storage / 2)
    elif storage:
        spec = replace(spec, stiffness=spec.tension_range * spec.span_length / storage)
    if machine.drive == "speed":
        ramp = (spec.roll_mass + _SHAFT_KG) * spec.top_speed / spec.ramp_seconds
        return replace(spec, torque_limit=full * (spec.tension_range + ramp))

    kept = asdict(spec) | {"torque_limit": machine.rated_torque_nm, "air_loaded": False}
    kept["width"] = spec.width * machine.full_roll_kg / spec.roll_mass
    if machine.drive == "torque" and machine.line_speed == "encoder":
        kept["analog"] = "roll speed"
    brake = machine.drive == "brake"
    friction = 0.01 * spec.tension_range * full / 2
    kept["drive_lag"] = 0.03 if brake else 0.005
    return TorqueSpec(**kept, brake=brake, dry_friction=friction, viscous_friction=friction)


def _torque_settings(machine: Description) -> dict[int, int]:
    settings = {p.TORQUE_MODE: get_args(Drive).index(machine.drive), **_TORQUE_LOOP}
    if machine.feedback == "dancer":  # a quicker loop would ring it on its web
        settings[p.TORQUE_LOOP_RATE] = _DANCER_LOOP_RATE
    if machine.feedback == "none":
        settings[p.AI_DESTINATION + 1] = 0
    settings[p.AO_SOURCE + 1] = 0
    if machine.drive == "brake":
        return settings | {p.FAULT_STOPS: 0}  # a fault must not release it
    settings[p.AO_MODE] = 1
    if machine.line_speed == "encoder":
        return settings | {p.AI_DESTINATION: p.EXTERNAL_ROLL_SPEED}
    hertz = math.ceil(machine.top_hertz)
    return settings | {
        p.FREQUENCY_DESTINATION: p.EXTERNAL_ROLL_SPEED,
        p.FREQUENCY_HIGH_CALIBRATION: hertz,
        p.FREQUENCY_GAIN: round(_FULL * hertz / machine.top_hertz),
    }


def _figures(machine: Description) -> dict[int, int]:
    raw = {}
    for name, number in _FIGURES.items():
        parameter, value = p.CATALOG.parameters[number], getattr(machine, name)
        scale = 10**parameter.decimals
        least, most = parameter.minimum / scale, parameter.maximum / scale
        if not isinstance(value, (int, float)) or not least <= value <= most:
            limits = f"{least:g} to {most:g} {parameter.unit}".strip()
            raise InvalidInput(f"the {parameter.name} is {limits}, not {value!r}")
        raw[number] = round(value * scale)
    return raw


def _problem(machine: Description) -> str:
    has_pulses = machine.line_speed == "encoder" or machine.diameter == "roll pulses"
    highest = p.HERTZ.maximum
    if (machine.diameter, machine.line_speed) not in _CONFIGURATIONS:
        need = "an encoder" if machine.line_speed == "analog" else "an analog signal"
        return f"with the diameter from {machine.diameter}, the line speed must be {need}"
    if machine.full_roll_mm <= machine.core_mm:
        return "the full roll must be larger than the core"
    if machine.tension_n > machine.tension_range_n:
        return "the tension is more than the tension range"
    if has_pulses and not 1 <= machine.top_hertz <= highest:
        return f"at top speed the pulses come at {machine.top_hertz:.4g} Hz, not 1 to {highest}"
    if machine.drive == "speed":
        return "a speed drive needs a dancer or a load cell" * (machine.feedback == "none")
    if machine.diameter == "none":
        return "torque mode needs a roll, and a way to know its diameter"
    if machine.drive == "brake":
        return "a brake can only unwind" * (not machine.unwind)
    if machine.diameter == "sensor":
        return "a torque drive needs analog input 1 for the roll's speed, so count the diameter"
    return ""

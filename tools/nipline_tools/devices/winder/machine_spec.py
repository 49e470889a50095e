"""What a simulated web machine is made of, and how it is wired for each configuration."""

import math
from dataclasses import asdict, dataclass, field, replace
from random import Random
from typing import Literal

from nipline_tools.errors import InvalidInput

Duty = Literal["nip", "infeed", "winder", "unwinder"]
Feedback = Literal["dancer", "load cell"]
AnalogSignal = Literal["nothing", "line speed", "diameter", "pot", "roll speed"]
PulseSignal = Literal["nothing", "line", "roll"]


@dataclass(frozen=True)
class MachineSpec:
    """SI units. A nip or winder pulls the web from the line; an infeed or unwinder feeds it."""

    duty: Duty = "winder"
    feedback: Feedback = "dancer"
    analog: AnalogSignal = "diameter"
    """What is on analog input 1."""
    pulses: PulseSignal = "line"
    """What is on the frequency input."""
    air_loaded: bool = True
    """Whether analog output 2 loads the dancer."""
    reversed_dancer: bool = False
    """Whether the dancer's potentiometer falls as the web tightens."""

    top_speed: float = 6.0
    ramp_seconds: float = 10.0
    """From rest to top speed."""
    empty_ramp_seconds: float = 1.0
    """The same with no web."""
    batch_length: float = 350.0
    """A nip's job; a roll's is the roll."""

    drive_lag: float = 0.03
    drive_overspeed: float = 1.04
    """The empty core's surface speed at 10 V, over the line's top speed."""
    torque_limit: float = 120.0
    shaft_inertia: float = 0.03

    core_diameter: float = 0.08
    full_diameter: float = 0.48
    runout: float = 0.001
    """How far the roll is off centre, as a share of its radius."""

    thickness: float = 0.00016
    width: float = 0.25
    density: float = 900.0
    stiffness: float = 15_000.0
    """EA: the tension that would double the web's length."""
    span_length: float = 4.0
    upstream_tension: float = 60.0
    """What the web arrives with; for an unwinder, what the roll was wound with."""
    breaking_tension: float = 600.0
    most_slack: float = 1.0
    """A longer loop than this wraps a roller, and tears."""

    tension_range: float = 200.0
    """100 % on the load cell. A dancer's load gives half of it; air adds or takes 30 %."""
    dancer_travel: float = 0.3
    dancer_mass: float = 3.0
    dancer_damping: float = 60.0
    air_lag: float = 0.3

    feedback_noise: float = 0.01
    """Volts RMS, as is the next."""
    analog_noise: float = 0.001
    sensor_resolution: float = 0.0025
    wheel_circumference: float = 0.2
    wheel_pulses: int = 500
    roll_pulses: int = 60
    turn_pulse: bool = field(default=False, kw_only=True)
    """Whether digital input 3 is closed for half of each turn of the roll."""

    @property
    def roll_mass(self) -> float:
        """Of the web on a full roll."""
        area = math.pi / 4 * (self.full_diameter**2 - self.core_diameter**2)
        return area * self.width * self.density

    @property
    def has_roll(self) -> bool:
        return self.duty in ("winder", "unwinder")

    @property
    def feeds(self) -> bool:
        """Whether the controlled drive is upstream of the span."""
        return self.duty in ("infeed", "unwinder")


@dataclass(frozen=True)
class RealDriveSpec(MachineSpec):
    """A machine whose drive has a speed loop. `drive_lag` is only how long it takes to settle."""

    drive_lag: float = 0.1
    empty_ramp_seconds: float = 2.0
    dead_time: float = 0.015
    input_bits: int = 12
    dead_band: float = 0.0
    """The share of full scale below which the reference counts as 0."""
    drive_ramp_seconds: float = 0.0
    """The drive's own ramp to full scale; 0 is none."""
    bandwidth: float = 30.0
    """Of the speed loop on an empty core, in rad/s."""
    integral_corner: float = 5.0
    dry_friction: float = 1.0
    viscous_friction: float = 1.0
    """Nm at full scale."""


@dataclass(frozen=True)
class TorqueSpec(RealDriveSpec):
    """Analog output 1, less output 2, is a torque that tightens the web: `torque_limit` at 10 V.

    `drive_lag` is the torque's own, and there is neither a speed loop nor a ramp.
    """

    drive_lag: float = 0.005
    brake: bool = False
    """It can only resist, and needs no enable."""


_WIRING: dict[int, tuple[Duty, Feedback, AnalogSignal, PulseSignal]] = {
    1: ("nip", "dancer", "nothing", "line"),
    2: ("nip", "dancer", "line speed", "nothing"),
    3: ("winder", "dancer", "diameter", "line"),
    4: ("winder", "dancer", "line speed", "roll"),
    5: ("winder", "dancer", "pot", "line"),
    8: ("nip", "load cell", "pot", "line"),
    9: ("nip", "load cell", "line speed", "nothing"),
    10: ("winder", "load cell", "diameter", "line"),
    11: ("winder", "load cell", "line speed", "roll"),
    12: ("winder", "load cell", "pot", "line"),
    15: ("nip", "dancer", "pot", "nothing"),
}
CONFIGURATIONS = tuple(_WIRING)

_THICK_WEB = 0.0004  # makes a short roll; one layer of it is too coarse a step for counting turns


def spec_for(configuration: int, unwind: bool = False) -> MachineSpec:
    """The standard machine for a configuration. `unwind` puts its drive upstream of the line."""
    if configuration not in _WIRING:
        known = ", ".join(map(str, CONFIGURATIONS))
        raise InvalidInput(
            f"the winder has no configuration {configuration}; choose from {known}, "
            "or 0 for factory settings; the simulator also has 20 to 23"
        )
    duty, feedback, analog, pulses = _WIRING[configuration]
    spec = MachineSpec(duty, feedback, analog, pulses, air_loaded=duty == "winder")
    if analog == "diameter":
        spec = replace(spec, thickness=_THICK_WEB)
    if unwind:
        duty = "unwinder" if spec.has_roll else "infeed"
        spec = replace(spec, duty=duty, upstream_tension=spec.tension_range / 2)
    return spec


def varied_spec(configuration: int, seed: int) -> MachineSpec:
    """One of a family that spans 10:1 in speed, stiffness and drive lag, with either sign."""
    random = Random(seed)

    def over_a_decade(lowest: float) -> float:
        return lowest * math.pow(10, random.random())

    return replace(
        spec_for(configuration, unwind=random.choice((False, True))),
        top_speed=over_a_decade(0.6),
        stiffness=over_a_decade(5000.0),
        drive_lag=over_a_decade(0.015),
        reversed_dancer=random.choice((False, True)),
    )


def real_drive_spec(configuration: int, seed: int) -> RealDriveSpec:
    """The machine of `varied_spec`, with a drive and a roll from the ranges that real ones have."""
    random = Random(f"real drive {seed}")
    spec = replace(varied_spec(configuration, seed), thickness=0.0001)

    def spread(lowest: float, highest: float) -> float:
        return lowest * math.pow(highest / lowest, random.random())

    def now_and_then(lowest: float, highest: float) -> float:
        return random.uniform(lowest, highest) * (random.random() < 0.25)

    bandwidth = random.uniform(20, 50)
    full_torque = spec.tension_range * spec.full_diameter / 2
    wound = math.pi / 32 * spec.density * spec.width
    wound *= spec.full_diameter**4 - spec.core_diameter**4
    kept = asdict(spec)
    del kept["drive_lag"], kept["empty_ramp_seconds"]
    return replace(
        RealDriveSpec(**kept),
        dead_time=random.uniform(0.005, 0.03),
        input_bits=random.choice((10, 11, 12)),
        dead_band=now_and_then(0.0005, 0.002),
        drive_ramp_seconds=now_and_then(0.3, 1.0),
        bandwidth=bandwidth,
        integral_corner=bandwidth / random.uniform(5, 8),
        shaft_inertia=wound / (random.uniform(2, 10) - 1),
        dry_friction=full_torque * random.uniform(0.01, 0.04),
        viscous_friction=full_torque * random.uniform(0.01, 0.04),
        torque_limit=full_torque * random.uniform(2, 3),
        runout=spread(0.0005, 0.005),
    )

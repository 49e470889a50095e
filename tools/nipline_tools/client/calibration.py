"""Two-point calibration over the bus."""

from contextlib import ExitStack
from dataclasses import dataclass
from statistics import median_low

from nipline_tools.client.errors import Refused
from nipline_tools.client.names import quoted, squeeze
from nipline_tools.client.unit import Unit
from nipline_tools.errors import InvalidInput
from nipline_tools.profile import Calibration, Profile

_SAMPLES = 9
_SAMPLE_S = 0.03
_LEAST_SPAN_TO_NOISE = 5


@dataclass(frozen=True)
class Point:
    """Raw values: the middle one of several readings, and how far they were spread."""

    raw: int
    spread: int = 0


def find_calibration(profile: Profile, key: str) -> Calibration:
    """The calibration with this terminal name or title."""
    for calibration in profile.calibrations:
        if squeeze(key) in (squeeze(calibration.terminal), squeeze(calibration.title)):
            return calibration
    if not profile.calibrations:
        raise InvalidInput(f"the {profile.name} has no input to calibrate")
    terminals = ", ".join(calibration.terminal for calibration in profile.calibrations)
    raise InvalidInput(f"there is no input {quoted(key)} to calibrate; choose from {terminals}")


def measure(unit: Unit, calibration: Calibration) -> Point:
    unit.bus.expect_change()  # a late reply must not bring the last point into this one
    samples = []
    for _ in range(_SAMPLES):
        unit.bus.pause(_SAMPLE_S)
        samples.append(unit.read(calibration.reading))
    return Point(median_low(samples), max(samples) - min(samples))


def check_stopped(unit: Unit) -> None:
    if unit.running():
        raise Refused("the machine is running; stop it before a calibration")


def apply(
    unit: Unit, calibration: Calibration, low: Point, high: Point, amount: int | None = None
) -> None:
    """Store both points and the raw amount, if the calibration has one; or store nothing."""
    show = unit.quantity(calibration.reading).show
    if high.raw - low.raw <= _LEAST_SPAN_TO_NOISE * max(low.spread, high.spread):
        raise InvalidInput(
            f"the high point, {show(high.raw)}, is not clearly above the low point,"
            f" {show(low.raw)}, so nothing was changed; check the signal's wiring and polarity"
        )
    check_stopped(unit)
    wanted = {calibration.low: low.raw, calibration.high: high.raw}
    if calibration.amount is not None and amount is not None:
        wanted[calibration.amount] = amount
    old = unit.read_many(wanted)
    with ExitStack() as undo:
        for number, raw in wanted.items():
            unit.write(number, raw)
            undo.callback(unit.write, number, old[number])
        undo.pop_all()

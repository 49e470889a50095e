"""The run with no web, which measures a torque drive's inertia, friction and delay.

The empty core is jogged with a known torque and left to coast, slowly and then fast. Each stretch
obeys inertia x acceleration = torque - dry friction - viscous friction x speed, which is fitted by
least squares. The unit stops the jog by itself if this program or the link dies.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from statistics import fmean, linear_regression

from nipline.devices.winder import parameters as p
from nipline_tools.client import Unit
from nipline_tools.devices.winder.describe import has_load_cell, loop_rate
from nipline_tools.devices.winder.tuning import require_addition
from nipline_tools.errors import InvalidInput, NiplineError

_FULL = 10000
_POLL_S = 0.02
_SETTLED_S = 0.1  # after a change of torque
_LEAST_TORQUE, _MOST_TORQUE = 0.002, 0.6
_MOST_FRICTION = 0.15  # kept low: a roll whose speed is not seen spins up to the drive's own limit
_TURNING, _SLOW, _FAST, _LIMIT = 0.03, 0.3, 0.8, 0.9  # shares of the top speed
_AT_REST = 0.005
_RISE_S, _STRETCH_S, _LONGEST_COAST_S, _LONGEST_JOG_S = 2.5, 6.0, 60.0, 60.0
_WINDOW_S = 0.01  # over which the frequency input times its pulses
_FEWEST_SAMPLES = 5
_MOST_MISFIT = 0.02


@dataclass
class _Stretch:
    """Speeds under one torque, both as shares of their full values."""

    torque: float
    seconds: list[float] = field(default_factory=list)
    speeds: list[float] = field(default_factory=list)

    @property
    def turned(self) -> list[float]:
        steps = zip(pairwise(self.seconds), pairwise(self.speeds), strict=True)
        return [*accumulate(((t1 - t0) * (a + b) / 2 for (t0, t1), (a, b) in steps), initial=0.0)]


def measure(
    unit: Unit,
    on_step: Callable[[str], object] = lambda text: None,
    stop: Callable[[], bool] = lambda: False,
) -> dict[int, int]:
    """Spin an empty core with no web to 80 % of its top speed, and leave it coasting.

    Returns raw settings by number, for `keep`. The unit's diameter is left at the core.
    """
    require_addition(unit, "torque mode")
    if unit.read(p.TORQUE_MODE) != p.TORQUE_DRIVE:
        raise InvalidInput(
            f"only a drive can be measured, so Torque Mode (P{p.TORQUE_MODE}) must be 1"
        )
    if p.EXTERNAL_ROLL_SPEED not in unit.profile.drivers(unit.reader()):
        raise InvalidInput(f"no input gives the External Roll Speed (P{p.EXTERNAL_ROLL_SPEED})")
    if unit.running():
        raise InvalidInput("Run is closed; stop the line and take the web out")
    if unit.read(p.DIAMETER) != unit.read(p.CORE_SIZE):
        unit.write(p.PRESET_SIZE, unit.read(p.CORE_SIZE))
    usual = unit.read_many((p.JOG_SPEED, p.JOG_TORQUE))
    try:
        unit.write(p.JOG_SPEED, round(_FULL * _LIMIT))
        return _Run(unit, stop).work(on_step)
    finally:
        with suppress(NiplineError):  # the unit ends a jog that is not renewed
            unit.send(p.JOG, 0)
        _put_back(unit, usual)


def _put_back(unit: Unit, usual: dict[int, int]) -> None:
    try:
        keep(unit, usual)
    except NiplineError as error:
        pairs = " and ".join(
            f"P{number} to {unit.quantity(number, unit.profile.default).show(raw)}"
            for number, raw in usual.items()
        )
        raise NiplineError(f"{error} (the jog may be left far too fast: set {pairs})") from None


def keep(unit: Unit, found: dict[int, int]) -> None:
    for number, raw in found.items():
        unit.write(number, raw)


class _Run:
    def __init__(self, unit: Unit, stop: Callable[[], bool]) -> None:
        self._unit = unit
        self._stop = stop
        read = unit.reader()
        self._top_hertz = 0.0
        if read(p.FREQUENCY_DESTINATION) == p.EXTERNAL_ROLL_SPEED:
            self._top_hertz = read(p.FREQUENCY_HIGH_CALIBRATION)
        self._line_lag = _WINDOW_S * (read(p.FREQUENCY_DESTINATION) == p.LINE_SPEED)

    def work(self, on_step: Callable[[str], object]) -> dict[int, int]:
        on_step("Finding the torque that turns the core.")
        self._come_to_rest()
        torque = self._break_away()
        self._come_to_rest()
        on_step("Running slowly, and coasting.")
        self._press(torque)
        stretches = [self._hold(torque, _SLOW), self._hold(0, _SLOW / 3)]
        inertia, dry, viscous = _fit(stretches)
        on_step("Running fast, and coasting.")
        torque = dry + max(viscous, 0) + inertia * (_FAST - _SLOW) / _RISE_S
        stretches += self._hold(torque, _FAST), self._hold(0, _SLOW)
        inertia, dry, viscous = _fit(stretches)

        first = stretches[0]  # from rest, so its straight line begins when the torque did
        rise = [v + viscous / inertia * s for v, s in zip(first.speeds, first.turned, strict=True)]
        early = max(len(rise) // 2, _FEWEST_SAMPLES)  # before an error in the friction tells
        slope, start = linear_regression(first.seconds[:early], rise[:early])
        start += viscous / inertia * first.speeds[0] * first.seconds[0] / 2
        found = {
            p.CORE_INERTIA: _FULL * inertia / 10,
            p.DRY_FRICTION: _FULL * dry,
            p.VISCOUS_FRICTION: _FULL * viscous,
            p.TORQUE_DELAY: 1000 * (self._line_lag - start / slope),
        }
        if has_load_cell(self._unit.reader()):
            found[p.TORQUE_LOOP_RATE] = loop_rate(-start / slope)
        limits = p.CATALOG.parameters
        return {n: min(max(round(raw), 0), limits[n].maximum) for n, raw in found.items()}

    def _break_away(self) -> float:
        torque = _LEAST_TORQUE
        self._press(torque)
        while torque < _MOST_FRICTION:
            self._hold(torque, _TURNING, 0.3)
            if self._look()[2] >= _TURNING:
                self._unit.send(p.JOG, 0)
                return torque
            torque *= 1.3
        raise NiplineError(
            f"the roll did not turn with {_MOST_FRICTION:.0%} of the torque; check that the web is"
            f" out, that the drive is enabled, and the roll's speed (P{p.EXTERNAL_ROLL_SPEED})"
        )

    def _press(self, torque: float) -> None:
        self._unit.write(p.JOG_TORQUE, round(_FULL * torque))
        self._unit.send(p.JOG, 0)
        self._unit.write(p.JOG, 1)

    def _hold(self, torque: float, until: float, seconds: float = _STRETCH_S) -> _Stretch:
        """Go on with the jog, up to that speed; or with no torque, down to it."""
        raw = round(_FULL * min(torque, _MOST_TORQUE))
        self._unit.send(p.JOG_TORQUE, raw)
        stretch, began = _Stretch(raw / _FULL), None
        while True:
            self._unit.send(p.JOG, 1)
            status, time, speed = self._look()
            began = time if began is None else began
            if status != p.JOGGING or time >= _LONGEST_JOG_S:
                raise NiplineError("the unit ended the jog: Run closed, a fault, or a slow link")
            if (speed >= until) == bool(raw) or time >= began + seconds:
                return stretch
            if time > began + _SETTLED_S and speed >= _TURNING:
                late = max(1 / (speed * self._top_hertz), _WINDOW_S) if self._top_hertz else 0.0
                stretch.seconds.append(time - late)  # pulses tell of the speed one pulse ago
                stretch.speeds.append(speed)

    def _come_to_rest(self) -> None:
        for _ in range(round(_LONGEST_COAST_S / (10 * _POLL_S))):
            self._unit.bus.pause(9 * _POLL_S)
            if self._look()[2] <= _AT_REST:
                return self._unit.bus.pause(1.0)
        raise NiplineError(f"the External Roll Speed (P{p.EXTERNAL_ROLL_SPEED}) does not come to 0")

    def _look(self) -> tuple[int, float, float]:
        if self._stop():
            raise NiplineError("the run was aborted, and no setting has changed")
        self._unit.bus.pause(_POLL_S)
        seen = self._unit.read_many((p.JOG_STATUS, p.JOG_TIME, p.JOG_ROLL_SPEED))
        return seen[p.JOG_STATUS], seen[p.JOG_TIME] / 1000, seen[p.JOG_ROLL_SPEED] / _FULL


def _fit(stretches: list[_Stretch]) -> tuple[float, float, float]:
    """The inertia, in seconds to top speed at full torque, and the two frictions."""
    if any(len(each.speeds) < _FEWEST_SAMPLES for each in stretches):
        raise NiplineError("the roll's speed changed too fast to follow; is the link slow?")
    # speed = its start + (torque x time - dry x time - viscous x turned) / inertia
    rows: list[list[float]] = []
    for each in stretches:
        columns = [each.torque * t for t in each.seconds], each.seconds, each.turned, each.speeds
        centred = [
            [value - mean for value in column] for column in columns for mean in [fmean(column)]
        ]
        rows += map(list, zip(*centred, strict=True))
    sums = [[sum(row[i] * row[j] for row in rows) for j in range(4)] for i in range(3)]
    for i, pivot in enumerate(sums):
        pivot[:] = [value / (pivot[i] or 1e-30) for value in pivot]
        for other in sums:
            if other is not pivot:
                other[:] = [a - other[i] * b for a, b in zip(other, pivot, strict=True)]
    rate, dry, viscous = (row[3] for row in sums)
    misfit = fmean((r[3] - rate * r[0] - dry * r[1] - viscous * r[2]) ** 2 for r in rows) ** 0.5
    if rate <= 0 or misfit > _MOST_MISFIT:
        raise NiplineError(
            "the roll did not move as a free one does; is the drive in torque control?"
        )
    return 1 / rate, -dry / rate, -viscous / rate

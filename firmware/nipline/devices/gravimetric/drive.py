"""A drive whose delivery is measured: a feeder's weight, or a haul-off's length.

    Manual   speed = ratio x master ratio
    Auto     speed = wanted rate / factor

The factor is learned all the time, which is what closes the loop. While nothing can be measured
the drive runs on the last factor.
"""

from nipline.core import common
from nipline.core.table import Table
from nipline.devices.gravimetric import fields as f
from nipline.devices.gravimetric.factor import Factor
from nipline.devices.gravimetric.unit import Unit

FULL = 100.0  # %

_LEARNING_SPEED = 20.0  # in Auto with no factor and no speed of its own
_JUMP = 2.0  # % in one step; the motor lags behind more than this, so nothing is learned...
_CATCH_UP_SECONDS = 1.5  # ...for this long
_ALARM_SECONDS = 10.0  # that a fault of speed, rate or steadiness must last
_WILD = 3.0  # times the expected amount


class Drive(Unit):
    stops = f.DRIVE_FAILURE | f.NO_FEEDBACK
    informs = f.DRIVE_INHIBITED | f.DRIVE_IN_BACKUP | f.SCALE_IN_BACKUP | f.LOW_DUMP | f.BELOW_LOW
    rate_seconds = 3600  # a rate is an amount in this time

    def __init__(self, table: Table, base: int, name: str) -> None:
        super().__init__(table, base)
        catalog = table.catalog
        self._refuse = table.refuse
        self._reference = catalog.outputs["drive_" + name]
        self._inhibit = catalog.inputs["inhibit_" + name].slot
        self._fault = catalog.inputs["fault_" + name].slot
        self.factor = Factor(self.get(f.FACTOR) / self.rate_seconds)
        self.mode = f.PAUSE
        self.master = FULL
        self.wanted: float | None = None  # the rate in Auto; None keeps the speed
        self.speed = 0.0
        self.stalled = False
        self._shown_speed = self._shown_ratio = 0
        self._relearning_speed = 0.0  # what it ran at when it was told to forget
        self._lagging = self._rounded_away = 0.0
        self._unsteady = self._off_speed = self._off_rate = 0.0  # seconds

    def enter(self, mode: int) -> None:
        if mode == f.PAUSE:
            self.store(f.SET_RATIO, 0)
            self._send(0.0)
        else:
            self.rearm(self.stops if self.stalled else 0)
            self.stalled = False
            if self.raw(f.NEW_START_SPEED) != f.NOT_A_QUANTITY:  # Manual checks no recipe
                self.store(f.START_SPEED, self.raw(f.NEW_START_SPEED))
            if self.mode == f.PAUSE and self.raw(f.START_SPEED):
                self.store(f.SET_RATIO, self.raw(f.START_SPEED))
        self.mode = mode
        self._shown_ratio = self.raw(f.SET_RATIO)
        self._relearning_speed = 0.0

    def forget(self) -> None:
        self._relearning_speed = self.speed if self.speed > _JUMP else 0.0
        self.factor.start_from(0.0)
        self.store(f.FACTOR, 0)

    def capacity(self) -> float:
        """The rate at full speed, or 0 if it is not known."""
        return self.factor.value * self.rate_seconds

    def inhibited(self) -> bool:
        return self.values[self._inhibit] != 0

    def follow_ramp(self) -> None:
        """Its rate is following a ramp, behind which the motor lags: keep the factor as it is."""
        if self.factor.value:
            self._lagging = _CATCH_UP_SECONDS

    def plausible(self, amount: float, seconds: float, resolution: float) -> bool:
        """Whether the drive alone can have caused this amount."""
        most = _WILD * self.factor.value * seconds * self.speed / FULL
        good = amount > -resolution and (amount < resolution + most or not most)
        if good:
            self._unsteady = max(self._unsteady - seconds / 4, 0.0)
        else:
            self._unsteady = min(self._unsteady + 2 * seconds, 2 * _ALARM_SECONDS)
        return good

    def observe(self, amount: "float | None", seconds: float, resolution: float) -> float:
        """Learn from a step's amount, if it was measured. Returns the amount, or an estimate."""
        factor = self.factor
        travel = seconds * self.speed / FULL
        self._lagging = max(self._lagging - seconds, 0.0)
        if amount is None or not travel or self._lagging:
            factor.interrupt()
            if self._lagging:  # what was learned at the old speed counts for less at the new
                factor.fade(seconds / self.get(f.FILTER_TIME))
        elif factor.stalled(travel, amount, seconds, resolution):
            self.stalled = True
        elif factor.starved(travel, amount, resolution):
            factor.interrupt()
        else:
            fading = seconds / self.get(f.FILTER_TIME)
            factor.measure(travel, amount, fading, resolution)
            factor.learn(travel, amount, fading, resolution)
        self.put(f.FACTOR, self.capacity())
        if amount is None:
            return factor.value * travel
        return amount

    def control(self, seconds: float, calibrated: bool, status: int, alarms: int) -> None:
        """Set the speed, and report the drive's status and alarms with those given."""
        target = self._target(calibrated)
        if self.mode != f.MANUAL and self.raw(f.SET_SPEED) != self._shown_speed:
            self._refuse(self.base + f.SET_SPEED, common.DRIVEN)
        self.put(f.SET_SPEED, target)
        self._shown_speed = self.raw(f.SET_SPEED)
        if self.inhibited():
            alarms |= f.DRIVE_INHIBITED
            target = self.speed = 0.0
        change = target - self.speed
        ramp = self.get(f.RAMP_TIME)
        most = FULL * (seconds - self.frozen_ms / 1000)
        if abs(change) * ramp > most:
            change = most / (ramp if change > 0 else -ramp)
            target = self.speed + change
            status |= f.RAMPING
        if abs(change) > _JUMP or status & f.RAMPING:
            self._lagging = _CATCH_UP_SECONDS
        self._send(target)
        if self.mode == f.AUTO:
            ratio = self.raw(f.SET_RATIO)
            self.put(f.SET_RATIO, target)
            if self._shown_ratio != ratio != self.raw(f.SET_RATIO):
                self._refuse(self.base + f.SET_RATIO, common.DRIVEN)
            self._shown_ratio = self.raw(f.SET_RATIO)
        self.put(f.ACTUAL_RATIO, FULL * target / self.master if self.master else 0.0)
        self.rate = max(self.factor.measured, 0.0) * self.rate_seconds * target / FULL

        if not self.factor.value:
            status |= f.NO_FACTOR
        if self.values[self._fault]:
            alarms |= f.DRIVE_FAILURE
        if self.stalled:
            alarms |= f.NO_FEEDBACK
        if self._unsteady > _ALARM_SECONDS:
            alarms |= f.UNSTABLE
        self.report(status, alarms | self._supervise(seconds, not status & f.RAMPING))

    def _target(self, calibrated: bool) -> float:
        if self.mode == f.PAUSE:
            return 0.0
        if self.mode == f.MANUAL:
            if self.raw(f.SET_SPEED) != self._shown_speed and self.master:  # it has been written
                self.put(f.SET_RATIO, min(FULL * self.get(f.SET_SPEED) / self.master, FULL))
            return self.get(f.SET_RATIO) * self.master / FULL
        if self.wanted is not None:
            if self.factor.value or not self.wanted:
                return min(FULL * self.wanted / (self.capacity() or 1), FULL)
            if calibrated:
                least = self._relearning_speed or self.get(f.START_SPEED) or _LEARNING_SPEED
                return max(self.get(f.SET_RATIO), least)
        return self.get(f.SET_RATIO)

    def _send(self, speed: float) -> None:
        self.speed = speed
        self.put(f.ACTUAL_SPEED, speed)
        # What the converter rounds away is sent next time, so that a slow feeder's mean is exact.
        exact = speed * self._reference.counts / FULL + self._rounded_away if speed else 0.0
        code = min(max(round(exact), 0), self._reference.counts)
        self._rounded_away = exact - code
        self.values[self._reference.slot] = code

    def _supervise(self, seconds: float, steady: bool) -> int:
        speed = self.speed
        alarm = 0
        off_rate = False
        if speed and steady:
            if speed < self.get(f.LOW_SPEED):
                alarm = f.TOO_SLOW
            elif speed > self.get(f.HIGH_SPEED):
                alarm = f.TOO_FAST
            if self.mode == f.AUTO and self.wanted:
                off_rate = FULL * abs(self.rate / self.wanted - 1) > self.get(f.TOLERANCE)
        self._off_speed = self._off_speed + seconds if alarm else 0.0
        self._off_rate = self._off_rate + seconds if off_rate else 0.0
        if self._off_speed < _ALARM_SECONDS:
            alarm = 0
        return alarm | (f.OUT_OF_SPECIFICATION if self._off_rate >= _ALARM_SECONDS else 0)

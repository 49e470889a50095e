"""A unit: one piece of equipment, with its block of parameters, its alarms and its totals."""

from nipline.core.catalog import MAXIMUM, MINIMUM
from nipline.core.table import Table
from nipline.core.viper import TYPE_CHECKING, const
from nipline.devices.gravimetric import fields as f

if TYPE_CHECKING:
    from typing import Protocol

    class Sensor(Protocol):
        def sample(self, elapsed_ms: int) -> None: ...


_TOTALS_WRAP = const(1_000_000_000)


class Unit:
    kept: "tuple[int, ...]" = ()  # what it keeps over a power cycle, besides its settings
    stops = 0  # the alarms that shut its section down
    informs = 0  # the alarms that are only for information
    absent_status = 0
    absent_alarms = 0
    steps_in_total = 100  # to one unit of weight or length
    steps = True  # whether it has a `step` to take
    scale: "Sensor | None" = None

    def __init__(self, table: Table, base: int) -> None:
        self.values = table.values
        self._limit = table.catalog.limit
        self.base = base
        self.share = 0.0  # of its mixture, by the running recipe
        self.rate = 0.0  # what it really delivers
        self.stepped_ms = 0
        self.frozen_ms = 0  # of the time since then: material moved in it, but no ramp may
        self._uncounted = 0.0

    def raw(self, field: int) -> int:
        return self.values[self.base + field]

    def store(self, field: int, raw: int) -> None:
        self.values[self.base + field] = raw

    def get(self, field: int) -> float:
        return self.values[self.base + field] / f.ONE

    def put(self, field: int, quantity: float) -> None:
        """Store a quantity, or the nearer end of its parameter's range. A NaN is the lower end."""
        number = self.base + field
        quantity *= f.ONE
        least, most = self._limit(number, MINIMUM), self._limit(number, MAXIMUM)
        if least < quantity < most:
            self.values[number] = round(quantity)
        else:
            self.values[number] = most if quantity >= most else least

    def fitted(self) -> bool:
        return self.values[self.base + f.FITTED] != 0

    def step(self, seconds: float) -> None:
        """Measure, control and report. Called five times a second while the unit is fitted."""

    def stopping(self) -> bool:
        """Whether it has an alarm that shuts its section down."""
        return self.values[self.base + f.ALARMS] & self.stops != 0

    def report(self, status: int, alarms: int) -> None:
        values = self.values
        values[self.base + f.STATUS] = status
        values[self.base + f.ALARMS] = alarms
        values[self.base + f.LATCHED] |= alarms

    def show_absence(self, absent: bool) -> None:
        self.rate = 0.0
        self.store(f.LATCHED, 0)
        self.report(self.absent_status * absent, self.absent_alarms * absent)

    def rearm(self, alarms: int) -> None:
        """Drop alarms that only another try can prove or disprove."""
        self.values[self.base + f.ALARMS] &= ~alarms

    def acknowledge(self) -> None:
        self.store(f.LATCHED, self.raw(f.ALARMS))

    def count(self, amount: float) -> None:
        """Add to the shift and inventory totals.

        They are integers, and only the fraction of a step is a float: in single precision a total
        of a few tonnes would stop growing. A negative amount, which is noise, is owed.
        """
        self._uncounted += amount * self.steps_in_total
        if self._uncounted >= 1:
            steps = int(self._uncounted)
            self._uncounted -= steps
            for slot in (self.base + f.SHIFT, self.base + f.INVENTORY):
                self.values[slot] = (self.values[slot] + steps) % _TOTALS_WRAP

    def forget(self) -> None:
        """Forget what has been learned of the material."""

"""Keeps a picture of one unit fresh over Modbus, and finds the unit again when it goes away."""

import logging
import math
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from nipline_tools.backup.layout import is_backed_up
from nipline_tools.client import Bus, LinkError, Unit, connect
from nipline_tools.errors import NiplineError
from nipline_tools.studio._changes import Edits
from nipline_tools.studio.history import History

POLL_S = 0.2
_REST_S = 0.03  # at least this long between polls, so that a write gets its turn
_RETRY_S = 0.5
_LONG_JOB_S = 3.0
_LEASE_S = 2.0  # a number is polled for this long after a page last asked for it
_SWEEP_S = 0.5  # between the extra requests that, in turn, refresh everything else
_SWEEP_REGISTERS = 100  # in each of those turns
_REQUEST_REGISTERS = 12  # a request takes as long on the wire as so many registers

Result = TypeVar("Result")


class Link:
    """Shared by every open page. `values` holds the last raw value of every parameter."""

    def __init__(self, bus: Bus, address: int, speed: float = 1.0) -> None:
        """`speed` is a simulator's. Requests take the unit's time, so a slow one gets fewer."""
        self.bus = bus
        self._poll_s = POLL_S / min(speed, 1.0)
        self.unit: Unit | None = None
        self.values: dict[int, int] = {}
        self.history = History()
        self.edits = Edits()
        self.connected = False
        self.problem = ""  # why it is not connected
        self.lost_at: float | None = None
        self.found_at: float | None = None
        self.first_address = address
        self._leases: dict[int, float] = {}
        self._unswept: list[range] = []
        self._sweep_due = 0.0
        self._job_began = math.inf
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._keep_polling, name="studio link", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        self._thread.join()
        self.connected = False  # a page that is still open must not open the port again

    @property
    def held_up(self) -> bool:
        """Whether a job has kept the polls off the line for so long that the values are old."""
        return time.monotonic() - self._job_began > _LONG_JOB_S

    def want(self, number: int) -> None:
        self._leases[number] = time.monotonic() + _LEASE_S

    def run(
        self,
        job: Callable[[Unit], Result],
        refresh: Iterable[int] | None = None,
        title: str = "",
        urgent: bool = False,
    ) -> Result:
        """Do a job with the bus to itself, then read `refresh` again; by default, everything.

        The settings that it changed among those go into `edits`, under `title`. They are read
        beforehand too, so that no panel's change passes for ours. An `urgent` job skips both.

        While the link is down a job is refused. It is never kept for later, when the machine may
        be in another state.
        """
        self.require_unit()
        if self.held_up:
            raise LinkError("a long job has the line to itself, so nothing was sent")
        with self.bus.lock:
            unit = self.require_unit()
            numbers = list(unit.parameters if refresh is None else refresh)
            settings = [n for n in numbers if is_backed_up(unit.profile, n) and not urgent]
            self._read(unit, settings)
            before = dict(self.values)
            self._job_began = time.monotonic()
            try:
                return job(self.require_unit())
            finally:
                self._job_began = math.inf
                self._read(unit, numbers)
                self.edits.note(title, unit.profile, settings, before, self.values)

    def require_unit(self) -> Unit:
        if self.unit is None or not self.connected:
            raise LinkError("there is no link to the unit, so nothing was sent")
        return self.unit

    def poll(self) -> None:
        """One turn: refresh what is wanted, or else look for the unit."""
        if self.unit is None or not self.connected:
            self._find()
            return
        now = time.monotonic()
        recorded = self.history.recorded
        wanted = {number for number, until in self._leases.copy().items() if until > now}
        if now >= self._sweep_due:
            wanted.update(self._next_to_sweep(self.unit))
            self._sweep_due = now + _SWEEP_S
        if self._read(self.unit, wanted.union(recorded)):
            values = self.values
            self.history.add(time.time(), {n: values[n] for n in recorded if n in values})

    def _next_to_sweep(self, unit: Unit) -> Iterator[int]:
        self._unswept = self._unswept or [s.numbers for s in unit.registers.spans(unit.parameters)]
        cost = 0
        while self._unswept and cost < _SWEEP_REGISTERS:
            numbers = self._unswept.pop()
            cost += len(numbers) + _REQUEST_REGISTERS
            yield from numbers

    def _keep_polling(self) -> None:
        while not self._stopping.is_set():
            started = time.monotonic()
            try:
                self.poll()
            except Exception as error:  # old values must never pass for live ones
                logging.getLogger(__name__).exception("the poll failed")
                self._lose(error)
            rest = self._poll_s - (time.monotonic() - started) if self.connected else _RETRY_S
            self._stopping.wait(max(rest, _REST_S))

    def _read(self, unit: Unit, numbers: Iterable[int]) -> bool:
        with self.bus.lock:  # held until they are stored, or an old poll could undo a newer one
            try:
                self.values.update(unit.read_many(n for n in numbers if n in unit.parameters))
            except NiplineError as error:
                self._lose(error)
                return False
        return True

    def _find(self) -> None:
        known = self.unit
        # A unit that restarts forgets an address that was not saved.
        last_address = known.address if known else self.first_address
        for address in dict.fromkeys((last_address, self.first_address)):
            try:
                unit = connect(self.bus, address)
                values = unit.read_many(unit.parameters)
            except NiplineError as error:
                self._lose(error)
                continue
            if known and known.model != unit.model:
                self.history.clear()
                self.edits.clear()
            self.history.record(unit.profile.watch)
            self.values, self.unit, self._unswept = values, unit, []
            self.found_at, self.problem, self.connected = time.time(), "", True
            return

    def _lose(self, error: Exception) -> None:
        self.problem = str(error)
        if self.connected:
            self.connected = False
            self.lost_at = time.time()
            self.history.add(self.lost_at, {})

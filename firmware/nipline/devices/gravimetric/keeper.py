"""Decides when the settings and the running record go to flash.

The running record holds the totals, the running recipe, what has been learned and the latched
alarms. Its format 1 is that of the settings.

A write to flash stops the Profibus interrupt, so it starts under one of our own replies, when the
master is not waiting for us. A changed setting and a shutdown are written soon in any case. A
routine write, of the running record or a recipe from Profibus, waits for a reply that hides it.
"""

from nipline.core import common
from nipline.core.catalog import DECLARED
from nipline.core.kept import Kept
from nipline.core.saver import RUNNING_RECORD
from nipline.core.settings import load_entries
from nipline.core.store import Damaged, Store
from nipline.core.viper import TYPE_CHECKING, const
from nipline.devices.gravimetric import fields as f
from nipline.protocols.profibus.slave import EXCHANGING

if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Protocol

    from nipline.core.board import Board
    from nipline.core.saver import Saver
    from nipline.core.settings import Settings
    from nipline.core.table import Table
    from nipline.core.viper import ptr32
    from nipline.devices.gravimetric.unit import Unit
    from nipline.protocols.modbus.rtu import RtuSlave
    from nipline.protocols.profibus.link import Link
    from nipline.protocols.profibus.slave import Slave

    class _Device(Protocol):
        board: Board
        table: Table
        values: ptr32
        settings: Settings
        saver: Saver
        system: Unit
        slave: Slave
        link: Link
        service: RtuSlave

        def timing(self) -> bool: ...
        def collect_garbage(self) -> None: ...


_FORMAT = const(1)
_TICKS = const(0x3FFFFFFF)

_GATHER_MS = const(1000)  # changes that come together are written together
_ERASING_US = const(50_000)  # a sector's usual erase time is 45 ms
_PROGRAMMING_US = const(2000)  # a page, with its encoding
_QUIET_BUS_MS = const(500)
_PATIENCE_MS = const(1000)  # that a changed setting waits for a reply to hide behind
_LONG_WAIT_MS = const(10_000)  # after which a write that finds no such reply is shown as waiting
_STEPS_AT_ONCE = const(24)  # enough for the whole record
_WEAR_MS = const(60_000)  # one unasked write in this time, on average...
_WEAR_CREDIT_MS = const(1_200_000)  # ...and twenty in a row

# Values of SAVE_IN_EXCHANGE.
_WHEN_HIDDEN = const(1)
_ALWAYS = const(2)


class Keeper:
    def __init__(self, device: "_Device") -> None:
        self._device = device
        self._system = device.system
        store = Store(device.board.storage, device.table.catalog.device + "-running", _FORMAT)
        self._record = Kept(store, device.values)
        self._record.urgent = True
        device.saver.adopt(self._record, RUNNING_RECORD)
        self._recipe_changed = False
        self._record_due_ms = -1  # until the record is written; negative if it is not asked for
        self._record_age_ms = 0
        self._unsaved_ms = 0
        self._waited_ms = 0
        self._credit_ms = _WEAR_CREDIT_MS
        self._urgent = False
        self._pressing = False  # a changed setting is being saved
        self._alarms_due = self._shutdown_due = False

    @property
    def failed(self) -> bool:
        return self._record.failed

    def load(self) -> None:
        """Put the running record in the table. What no longer fits a parameter is passed over."""
        try:
            load_entries(self._record.copies, self._device.table, DECLARED)
        except Damaged:
            self._record.failed = True

    def keep(self, numbers: "Sequence[int]") -> None:
        self._record.watch(numbers)

    def keep_soon(self) -> None:
        if self._record_due_ms < 0:
            self._record_due_ms = _GATHER_MS

    def keep_alarms(self, shutdown: bool) -> None:
        """The latched alarms have changed. A `shutdown` does not wait for a reply to hide it."""
        self._alarms_due = True
        self._shutdown_due |= shutdown

    def save_now(self) -> None:
        """Write whatever has changed, whatever the bus is doing."""
        self._urgent = True
        self._request_record()
        if self._recipe_changed or self._system.raw(f.UNSAVED):
            self._request_settings(False)

    def settled(self) -> bool:
        """Whether `save_now` is done. Other writes bide their time."""
        return not self._urgent

    def set_routinely(self, number: int, value: int) -> int:
        """Write a parameter as `Table.set` does, and leave its saving to a routine write."""
        system = self._system
        unsaved = system.raw(f.UNSAVED)
        system.store(f.UNSAVED, 0)
        cause = self._device.table.set(number, value)
        self._recipe_changed |= system.raw(f.UNSAVED) != 0
        system.store(f.UNSAVED, unsaved)
        return cause

    def tend(self, elapsed_ms: int) -> None:
        system = self._system
        saver = self._device.saver
        self._credit_ms = min(self._credit_ms + elapsed_ms, _WEAR_CREDIT_MS)
        self._record_age_ms = min(self._record_age_ms + elapsed_ms, f.MOST)
        if self._record_due_ms > 0:
            self._record_due_ms = max(self._record_due_ms - elapsed_ms, 0)
        if self._device.timing() and not self._urgent:
            return

        if self._alarms_due and self._credit_ms >= -_WEAR_CREDIT_MS:
            # They may overdraw the credit, so that other writes cannot use up theirs.
            self._urgent |= self._shutdown_due
            self._request_record()
        elif (system.raw(f.UNSAVED) or self._recipe_changed) and self._may_ask(elapsed_ms):
            self._credit_ms -= _WEAR_MS
            self._request_settings(not system.raw(f.UNSAVED))
        elif self._record_wanted():
            self._request_record()

        if not saver.busy() or self._may_write(_PROGRAMMING_US):
            saver.tend(elapsed_ms)
        for _ in range(_STEPS_AT_ONCE if self._urgent else 0):  # the power may be failing
            if self._record.copies_due:
                saver.tend(0)
        if saver.busy():
            due = self._record.copies_due or self._device.settings.copies_due
            self._waited_ms = min(self._waited_ms + elapsed_ms, _LONG_WAIT_MS) if due else 0
            self._device.values[common.WAITING] = self._waited_ms == _LONG_WAIT_MS
        else:
            self._waited_ms = 0
        self._pressing &= self._device.settings.copies_due != 0
        self._urgent &= saver.busy()

    def pause_for(self, work: "Callable[[], None]") -> None:
        device = self._device
        if not (device.service.idle() and self._may_write(_ERASING_US)):
            return
        self._waited_ms = 0
        began_us = device.board.ticks_us()
        device.link.listen(False)
        try:
            work()
        finally:
            device.link.listen(True)
            device.slave.excuse_silence(((device.board.ticks_us() - began_us) & _TICKS) // 1000)
        device.collect_garbage()

    def _may_ask(self, elapsed_ms: int) -> bool:
        self._unsaved_ms = min(self._unsaved_ms + elapsed_ms, _GATHER_MS)
        if self._unsaved_ms < _GATHER_MS or self._credit_ms < _WEAR_MS:
            return False
        return self._system.raw(f.UNSAVED) != 0 or self._may_write(_PROGRAMMING_US)

    def _request_settings(self, routine: bool) -> None:
        self._pressing |= not routine
        self._recipe_changed = False
        self._unsaved_ms = self._waited_ms = 0
        self._system.store(f.UNSAVED, 0)
        self._device.settings.request_save()

    def _record_wanted(self) -> bool:
        if self._record_due_ms == 0 and self._credit_ms >= _WEAR_MS:
            return True
        return self._record_age_ms >= 1000 * self._system.raw(f.TOTALS_INTERVAL)

    def _request_record(self) -> None:
        if self._record_due_ms == 0 or self._alarms_due:
            self._credit_ms -= _WEAR_MS
        self._alarms_due = self._shutdown_due = False
        self._record_due_ms = -1
        self._record_age_ms = 0
        if not self._device.settings.damaged:
            self._record.request_save()

    def _may_write(self, takes_us: int) -> bool:
        slave = self._device.slave
        if self._urgent or (self._pressing and self._waited_ms > _PATIENCE_MS):
            return True
        if slave.phase != EXCHANGING or slave.silence_ms >= _QUIET_BUS_MS:
            return True
        policy = self._system.raw(f.SAVE_IN_EXCHANGE)
        if policy == _WHEN_HIDDEN:
            return self._device.link.reply_left_us() >= takes_us
        return policy == _ALWAYS

"""Takes all that a device keeps to flash, one short step between two scans.

While the machine runs, changes are appended to the log: that erases nothing and allocates nothing.
Writing a store whole, and erasing the log, stop the processor. They wait until the device says that
it may pause, and so does a save for which the log has no room. docs/saving.md has the rules.
"""

from nipline.core import common
from nipline.core.kept import CHANGED, COPIES, Kept
from nipline.core.log import Log
from nipline.core.viper import TYPE_CHECKING, const, integers, micropython, ptr32

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Protocol

    from nipline.core.board import Board
    from nipline.core.settings import Settings
    from nipline.core.table import Table

    class _Device(Protocol):
        board: Board
        table: Table
        values: ptr32
        settings: Settings
        log_segments: int
        saves_at_rest: bool

        def stopped(self) -> bool: ...
        def may_pause(self) -> bool: ...
        def pause_for(self, work: Callable[[], None]) -> None: ...


# Keys in the log. The lowest is served first.
LATCHES = const(0)
RUNNING_RECORD = const(1)
SETTINGS = const(2)
SETUPS = const(3)
HISTORY = const(8)

_IDLE = const(-1)
_FOR_HISTORY = const(1)  # beside the time that the saver sleeps
_LOOK_EVERY_MS = const(100)
_LOOKS_TO_A_REST = const(10)  # a short stop is not used for erasing


class Saver:
    def __init__(self, device: "_Device") -> None:
        self._device = device
        self._values = device.values
        name = device.table.catalog.device + "-log"
        journal = device.board.open_log(name, 2 * device.log_segments)
        self.log = Log(journal) if journal else None
        self._found = self.log.load() if self.log else []
        self._kept: list[Kept] = []
        self._writing: Kept | None = None  # its piece is not yet in both copies of the log
        self._copy = 0
        self._whole: Kept = device.settings  # what is written whole in the next pause
        self._looks = 0
        self._worn = False  # making room has failed, and is not tried again before a save works
        self._sleep_ms = integers(2)
        # A chore too slow for every scan. It says how long to sleep; the end of a save wakes it.
        self.history: Callable[[], int] = int  # for none
        self._tending: tuple[ptr32, Callable[[int], bool] | None, Kept | None]
        self._tending = self._sleep_ms, None, None

    def adopt(self, kept: Kept, key: int) -> None:
        """Call it before the store is loaded."""
        kept.key = key
        kept.alarm = self._sleep_ms
        kept.copies.appended = [save[1:] for save in self._found if save[0] == key]
        others = [other for other in self._kept if other.key != key]
        self._kept = sorted(others + [kept], key=lambda each: each.key)
        if key == LATCHES:  # nobody asks for these to be saved
            self._tending = self._sleep_ms, kept.capture, kept

    def start(self) -> None:
        """Before the first scan, make room if there is little: the machine may never stop."""
        self._found = []
        while self._short_of_room(2):
            self._make_room()
        self._rest(0)

    def busy(self) -> bool:
        """Whether it has a step to take, as against nothing, or something that waits for a stop."""
        return self._sleep_ms[0] == 0

    @micropython.viper
    def tend(self, elapsed_ms: int):
        alarm, capture, latches = self._tending
        sleep_ms = ptr32(alarm)
        sleep_ms[_FOR_HISTORY] -= elapsed_ms
        if capture and capture(int(CHANGED)):
            self._save_latches(latches)  # type: ignore[arg-type]
        if sleep_ms[0] > elapsed_ms:
            sleep_ms[0] -= elapsed_ms
        elif sleep_ms[0] != _IDLE:
            sleep_ms[0] = 0
            self._step()
            return
        if sleep_ms[_FOR_HISTORY] < 0:
            sleep_ms[_FOR_HISTORY] = int(self.history())

    def _save_latches(self, latches: Kept) -> None:
        while self._writing is not None:  # a piece that is half way must not cost them a scan
            self._program(self._writing)
        latches.unwritten = True
        latches.request_save()

    def _step(self) -> None:
        while (kept := self._writing) is not None:
            self._program(kept)
            first_waits = self._kept[0].copies_due
            if kept.key != HISTORY or not (first_waits or self._device.settings.copies_due):
                return  # or else the history would delay another's save
        index = waiting = 0
        while index < len(self._kept):
            if self._kept[index].copies_due:
                if self._advance(self._kept[index]):
                    return
                waiting = 1
            index += 1
        if waiting or not self._tidy():
            self._rest(waiting)
        else:
            self._show(0)

    def _advance(self, kept: Kept) -> bool:
        """Take one step of its save, unless that has to wait for a stop."""
        if self._goes_whole(kept):
            self._whole = kept
            self._device.pause_for(self._write_copy)
        elif kept.asked:
            kept.begin(False)
            if kept.key < SETTINGS and kept.copies_due and self._fits(kept):
                self._append(kept)
        elif self._fits(kept):
            self._append(kept)
        else:
            return False
        return True

    def _goes_whole(self, kept: Kept) -> bool:
        device = self._device
        if not self._fits(kept):
            cannot_wait = kept.key == LATCHES or (self.log is None and not device.saves_at_rest)
            return cannot_wait or device.may_pause()
        if kept.copies_due < COPIES:
            return device.may_pause()
        # A save that begins at a stop leaves the log's room for the run.
        return kept.asked and not kept.urgent and device.stopped()

    def _fits(self, kept: Kept) -> bool:
        log = self.log
        if log is None or log.spoiled or kept.copies.stale:
            return False
        return log.used < log.pages - (kept.key != LATCHES)  # the last page is theirs

    def _write_copy(self) -> None:
        self._whole.write_copy()
        self._worn = self._whole.failed and not self._whole.copies_due
        if self._worn and self._whole.key != RUNNING_RECORD:  # that has an alarm of its own
            self._device.settings.report_error()

    def _append(self, kept: Kept) -> None:
        kept.copies.logged = True
        kept.unwritten = not self.log.add(kept)  # type: ignore[union-attr]
        self._writing, self._copy = kept, 0
        if kept.key < SETTINGS:  # these cannot wait for another scan
            self._program(kept)

    def _program(self, kept: Kept) -> None:
        self._writing = None
        if not self.log.program(self._copy):  # type: ignore[union-attr]
            kept.copies.stale = True
        elif not self._copy:
            self._writing, self._copy = kept, 1
        elif not (kept.unwritten or kept.asked):
            kept.finish(True)

    def _tidy(self) -> bool:
        """Take a step towards an empty log, if that is wanted and its time has come."""
        if not self._short_of_room(4):
            return False
        self._looks = self._looks + 1 if self._device.stopped() else 0
        if self._looks > _LOOKS_TO_A_REST or (self._short_of_room(1) and self._device.may_pause()):
            self._device.pause_for(self._make_room)
            return True
        return False

    def _short_of_room(self, parts: int) -> bool:
        """Whether one of so many parts of the log is used. Damaged settings are left as found."""
        log = self.log
        if log is None or self._worn or self._device.settings.damaged:
            return False
        return log.spoiled or parts * log.used >= log.pages - 1

    def _make_room(self) -> None:
        """Write a copy of a store that needs the log. Once none does, erase it."""
        for kept in self._kept:
            if kept.copies.logged:
                kept.copies_due = kept.copies_due or COPIES
                self._whole = kept
                self._write_copy()
                return
        log: Log = self.log  # type: ignore[assignment]
        try:
            # A start must not find the log half erased, unless the rest may be erased after it.
            while not (log.erase_some() or self._values[common.ALLOW_PAUSE]):
                pass
        except OSError:
            self._worn = True
            self._device.settings.report_error()

    def _show(self, waiting: int) -> None:
        values, log = self._values, self.log
        values[common.WAITING] = values[common.WAITING] & ~common.SAVE_WAITS | waiting
        values[common.SAVE_ROOM] = 0 if log is None else log.room()

    def _rest(self, waiting: int) -> None:
        self._show(waiting)
        self._sleep_ms[0] = _LOOK_EVERY_MS
        self._sleep_ms[_FOR_HISTORY] = 0
        if not (waiting or self._short_of_room(4)):
            self._sleep_ms[0] = _IDLE
            self._looks = 0

"""The base of every device: a table, its saved settings, and what the scheduler should run."""

from nipline import __version__
from nipline.core import common
from nipline.core.board import Board
from nipline.core.catalog import Catalog
from nipline.core.port import Protocol
from nipline.core.saver import SETTINGS, Saver
from nipline.core.settings import Settings
from nipline.core.table import Rules, Table
from nipline.core.viper import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Callable


def version_number() -> int:
    """The firmware's version as a register shows it: 1.2 is 102."""
    major, minor, _ = __version__.split(".")
    return 100 * int(major) + int(minor)


class Device(Rules):
    """A subclass wires its blocks, fills `protocols` and `chores`, and supplies `scan`."""

    scan_ms = 1
    longest_wait_us = 500  # how far a reply may put a due scan back
    factory_reset: int  # the one setting that takes a write while the settings are damaged
    log_segments = 1  # in each copy of the log
    saves_at_rest = False  # whether a save waits for a stop on a board that has no log

    def __init__(
        self, board: Board, catalog: Catalog, unsaved: int, save_status: int, most_drivers: int = 0
    ) -> None:
        self.board = board
        self.table = Table(catalog, self, unsaved, most_drivers)
        self.values = self.table.values
        self.settings = Settings(self.table, board.storage, save_status)
        self.saver = Saver(self)
        self.saver.adopt(self.settings, SETTINGS)
        self.settings.load(self.saver.log is not None and self.saver.log.damaged)
        self.protocols: list[Protocol] = []
        # Each is called once after a scan, with the milliseconds since its last call.
        self.chores: list[Callable[[int], None]] = [self.saver.tend]

    def prime(self) -> None:
        """Called once before the first scan, with the inputs read and the outputs still off.

        A device whose signals take several scans to get through lets them settle here.
        """

    def scan(self, elapsed_ms: int) -> None:
        """Take the input slots through the blocks to the output slots."""
        raise NotImplementedError

    def barred(self, first: int, count: int) -> int:
        if self.settings.damaged:
            if count != 1 or (first != self.factory_reset and first != common.HISTORY_SELECT):
                return common.SETTINGS_DAMAGED
        return 0

    def bus_idle(self) -> bool:
        """Whether no port has a reply due or leaving."""
        for protocol in self.protocols:  # noqa: SIM110 (a generator would allocate)
            if not protocol.idle():
                return False
        return True

    def stopped(self) -> bool:
        """Whether the machine stands, so that the scan may pause for flash to be erased."""
        return not self.running()

    def may_pause(self) -> bool:
        return self.values[common.ALLOW_PAUSE] != 0 or self.stopped()

    def pause_for(self, work: "Callable[[], None]") -> None:
        """Do work that stops the processor and allocates, unless a reply is due. Then ask again."""
        if self.bus_idle():
            work()
            self.collect_garbage()

    def settled(self) -> bool:
        """Whether every reply has left, and every save is done or waits for a stop."""
        return self.bus_idle() and not self.saver.busy()

    def collect_garbage(self) -> None:
        """Call this after work that allocates, such as a write to flash."""
        self.values[common.FREE_HEAP] = self.board.collect_garbage()

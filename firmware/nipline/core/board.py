"""What a device needs of a board. The Pico, the pyboard and the simulator each supply it."""

from nipline.core.catalog import Catalog
from nipline.core.port import BasePort
from nipline.core.viper import TYPE_CHECKING, const, ptr16, ptr32

if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

# Causes of the last reset, numbered as the winder's System Status has them.
BROWN_OUT = const(1)
POWER_ON = const(2)
WATCHDOG = const(8)
RESET_INSTRUCTION = const(16)

PAGE_BYTES = const(256)
SEGMENT_PAGES = const(15)  # they end where their segment ends


class Storage:
    """Named blobs. A power cut during a write may damage that blob, and no other."""

    def read(self, name: str) -> "bytes | None":
        """The blob, or None if it was never written. Raises OSError if it cannot be read."""
        raise NotImplementedError

    def write(self, name: str, data: "bytes | bytearray") -> None:
        """Replace the blob. It may stop the processor for a while; it raises OSError on failure."""
        raise NotImplementedError


class Journal:
    """Segments of flash in which a few bytes can be programmed without an erase."""

    segments = 0
    segment_bytes = 0

    def read(self, segment: int) -> "bytes | None":
        """None if the segment has never been erased, and too few bytes if it is damaged."""
        raise NotImplementedError

    def erase(self, segment: int) -> None:
        """Fill it with 0xFF. This stops the processor for a while; it raises OSError on failure."""
        raise NotImplementedError

    def program(self, segment: int, offset: int, data: bytearray) -> None:
        """Write 8 bytes at a multiple of 8, quickly and without allocating."""
        raise NotImplementedError

    def program_page(self, segment: int, page: int, data: ptr16, check: ptr16) -> None:
        """Write a page and read it back into `check`, quickly and without allocating."""
        raise NotImplementedError


class Board:
    """A board's outputs are off from its creation until the first `write_outputs`."""

    ports: "Sequence[BasePort]" = ()
    storage: Storage
    ticks_us: "Callable[[], int]"  # wraps at 2^30
    chores: "Sequence[Callable[[int], None]]" = ()  # slow I/O, such as a display, between scans
    reset_cause = POWER_ON
    processor_id = 0  # 0 to 2047
    processor_revision = 0  # 0 to 31
    runtime_version = 0  # 125 for MicroPython 1.25
    work_stalls = True  # whether slow work, such as loading code, holds up the scan

    def connect(self, catalog: Catalog, values: ptr32) -> None:
        """Attach the drivers to the slots of the catalog's terminals."""
        raise NotImplementedError

    def open_journal(self, name: str) -> "Journal | None":
        """None if the board has no flash of that kind."""
        return None

    def open_log(self, name: str, segments: int) -> "Journal | None":
        """A journal that is written by pages. Without one, every save stops the processor."""
        return None

    def start_watchdog(self) -> None:
        raise NotImplementedError

    def allow_stall(self, stall_ms: int) -> None:
        """Give the watchdog this much longer, for work that holds up the scan. 0 ends that."""

    def read_inputs(self) -> None:
        raise NotImplementedError

    def write_outputs(self) -> None:
        """Copy the output slots to the pins, and feed the watchdog."""
        raise NotImplementedError

    def outputs_off(self) -> None:
        raise NotImplementedError

    def collect_garbage(self) -> int:
        """Collect now, so that it cannot happen in a scan. Returns the free heap in KiB."""
        raise NotImplementedError

    def restart(self) -> None:
        """Turn the outputs off and reset the processor."""
        raise NotImplementedError

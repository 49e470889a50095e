"""An STM32 as a board: its scan I/O, its watchdog, its flash and the cause of its last reset."""

from time import sleep_us, ticks_us

import machine
import pyb
from machine import Pin, mem32

from boards.base import DrivenBoard
from boards.pyboard import chip
from boards.pyboard.flash import Sector
from boards.pyboard.journal import BlobJournal
from boards.pyboard.storage import LogStorage
from boards.pyboard.watchdog import Watchdog, feed
from nipline.core.board import POWER_ON, RESET_INSTRUCTION, WATCHDOG
from nipline.core.viper import TYPE_CHECKING, const, micropython, ptr32

if TYPE_CHECKING:
    from collections.abc import Sequence

    from boards.base import Driver
    from boards.pyboard.port import UartPort
    from nipline.core.catalog import Catalog

_OLDEST_RUNTIME = const(126)  # before it, the idle interrupt also came at the start of a frame
_CHIP_ID = const(0xE0042000)
_REVISION_SHIFT = const(16)
_REVISION_MASK = const(31)
_PULL_UP_US = const(200)
_JOURNAL_SEGMENTS = const(8)
# The chip's brown-out flag is set at power on too, and MicroPython gives both as that.
_CAUSES = {machine.PWRON_RESET: POWER_ON, machine.WDT_RESET: WATCHDOG}


class Pyboard(DrivenBoard):
    ports: "Sequence[UartPort]"
    storage: LogStorage

    def __init__(
        self,
        drivers: "Sequence[Driver]",
        ports: "Sequence[UartPort]",
        maintenance: "str | None",
        watchdog_ms: int = 250,
    ) -> None:
        """Outputs are written in the order of their drivers. `maintenance` is a button's pin."""
        super().__init__(drivers)
        if self.runtime_version < _OLDEST_RUNTIME:
            raise OSError("an STM32 needs MicroPython 1.26 or later")
        if hasattr(pyb, "SDCard") and pyb.SDCard().present():  # see dma.py
            raise OSError("an SD card would stop the serial ports; take it out and reset the board")
        self.ports = ports
        self.chores = list(self.chores) + [port.tend for port in ports]
        self.ticks_us = ticks_us
        self.reset_cause = _CAUSES.get(machine.reset_cause(), RESET_INSTRUCTION)
        self.processor_id = chip.NUMBER
        self.processor_revision = mem32[_CHIP_ID] >> _REVISION_SHIFT & _REVISION_MASK
        self._maintenance = maintenance
        self._watchdog = Watchdog(watchdog_ms)
        self.storage = LogStorage([Sector(index, self.allow_stall) for index in (0, 1)])

    def maintenance_wanted(self) -> bool:
        if self._maintenance is None:
            return False
        held = Pin(self._maintenance, Pin.IN, Pin.PULL_UP)
        sleep_us(_PULL_UP_US)
        return held() == 0

    def connect(self, catalog: "Catalog", values: ptr32) -> None:
        super().connect(catalog, values)
        self._reads = [read for driver in self.drivers for read in driver.reads]
        self._writes = [write for driver in self.drivers for write in driver.writes] + [feed]

    def open_journal(self, name: str) -> BlobJournal:
        return BlobJournal(self.storage, name, _JOURNAL_SEGMENTS)

    def open_log(self, name: str, segments: int) -> BlobJournal:
        return BlobJournal(self.storage, name, segments)

    def start_watchdog(self) -> None:
        self._watchdog.start()

    def release(self) -> None:
        for port in self.ports:
            port.close()

    def stop_watchdog(self) -> None:
        self._watchdog.stop()

    def restart(self) -> None:
        self.outputs_off()
        machine.reset()

    @micropython.viper
    def read_inputs(self):
        for read in self._reads:
            read()

    @micropython.viper
    def write_outputs(self):
        for write in self._writes:
            write()

    def allow_stall(self, stall_ms: int) -> None:
        self._watchdog.allow(stall_ms)
        # An interrupt drops the driver enable, and none comes during an erase.
        while stall_ms and any(port.driving() for port in self.ports):
            feed()

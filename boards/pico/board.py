"""The Pico as a board: its scan I/O, its watchdog, its flash and the cause of its last reset."""

import sys
from array import array
from time import sleep_us, ticks_us

from machine import WDT, Pin, mem32, reset

from boards.base import DrivenBoard
from boards.pico import dma, rows
from boards.pico.adc import read_adc
from boards.pico.contacts import read_contact, write_contact
from boards.pico.dac import write_dac
from boards.pico.pulses import read_pulses
from boards.pico.pwm import write_pwm
from boards.pico.storage import BlockFiles, FlashStorage
from nipline.core.board import POWER_ON, RESET_INSTRUCTION, WATCHDOG
from nipline.core.viper import TYPE_CHECKING, const, micropython, pointers, ptr32

if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from boards.base import Driver
    from boards.pico.port import UartPort
    from nipline.core.board import Journal
    from nipline.core.catalog import Catalog

WATCHDOG_MS = const(250)

_WATCHDOG_CONTROL = const(0x40058000)
_WATCHDOG_LOAD = const(0x40058004)
_WATCHDOG_REASON = const(0x40058008)
_WATCHDOG_COUNTS_PER_MS = const(2000)  # it counts twice a microsecond: erratum RP2040-E1
_TIMED_OUT = const(1)
_FORCED = const(2)
_CHIP_ID = const(0x40000000)
_REVISION_SHIFT = const(28)
_PULL_UP_US = const(200)


class Pico(DrivenBoard):
    ports: "Sequence[UartPort]"

    def __init__(
        self,
        drivers: "Sequence[Driver]",
        ports: "Sequence[UartPort]",
        maintenance: "int | None",
        watchdog_ms: int = WATCHDOG_MS,
    ) -> None:
        """Outputs are written in the order of their drivers. `maintenance` is a button's pin."""
        super().__init__(drivers)
        self.ports = ports
        self.storage = FlashStorage()
        self.ticks_us = ticks_us
        self._maintenance = maintenance
        self._watchdog_ms = watchdog_ms
        reason = mem32[_WATCHDOG_REASON]  # the chip does not tell a brown-out from power on
        self.reset_cause = (
            WATCHDOG if reason & _TIMED_OUT else RESET_INSTRUCTION if reason & _FORCED else POWER_ON
        )
        self.processor_id = 2040
        self.processor_revision = mem32[_CHIP_ID] >> _REVISION_SHIFT & 0xF

    def maintenance_wanted(self) -> bool:
        if self._maintenance is None:
            return False
        button = Pin(self._maintenance, Pin.IN, Pin.PULL_UP)
        sleep_us(_PULL_UP_US)
        return not button.value()

    def connect(self, catalog: "Catalog", values: ptr32) -> None:
        super().connect(catalog, values)
        self._calls: list[Callable[[], None]] = []
        inputs: list[tuple[int, ...]] = []
        outputs: list[tuple[int, ...]] = []
        for driver in self.drivers:
            if isinstance(driver, rows.RowDriver):
                inputs += driver.input_rows(catalog)
                outputs += driver.output_rows(catalog)
            for listed, calls in (inputs, driver.reads), (outputs, driver.writes):
                for call in calls:
                    listed.append((rows.CALL, len(self._calls)))
                    self._calls.append(call)
        outputs.append((rows.STORE, self._watchdog_ms * _WATCHDOG_COUNTS_PER_MS, _WATCHDOG_LOAD))
        self._tables = pointers(values, _table(inputs), _table(outputs))

    def open_journal(self, name: str) -> "Journal":
        from boards.pico.journal import FileJournal  # few settings need it

        return FileJournal(self.storage, name)

    def open_log(self, name: str, segments: int) -> "Journal":
        return BlockFiles(self.storage, name, segments)

    def start_watchdog(self) -> None:
        WDT(timeout=self._watchdog_ms)

    def allow_stall(self, stall_ms: int) -> None:
        mem32[_WATCHDOG_LOAD] = (self._watchdog_ms + stall_ms) * _WATCHDOG_COUNTS_PER_MS

    def stop_watchdog(self) -> None:
        mem32[_WATCHDOG_CONTROL] = 0  # MicroPython has no call for this, but the chip allows it

    def release(self) -> None:
        for port in self.ports:
            port.close()
        dma.stop_all()

    def restart(self) -> None:
        self.outputs_off()
        reset()

    @micropython.viper
    def read_inputs(self):
        row = ptr32(self._tables)
        values = ptr32(row[0])
        row = ptr32(row[1])
        while row[int(rows.KIND)] != int(rows.END):
            kind = row[int(rows.KIND)]
            if kind == int(rows.CONTACT):
                read_contact(row, values)
            elif kind == int(rows.ADC):
                read_adc(row, values)
            elif kind == int(rows.PULSES):
                read_pulses(row, values)
            else:
                self._calls[row[int(rows.SLOT)]]()
            row = ptr32(int(row) + int(rows.BYTES))

    @micropython.viper
    def write_outputs(self):
        row = ptr32(self._tables)
        values = ptr32(row[0])
        row = ptr32(row[2])
        while row[int(rows.KIND)] != int(rows.END):
            kind = row[int(rows.KIND)]
            if kind == int(rows.CONTACT):
                write_contact(row, values)
            elif kind == int(rows.DAC):
                write_dac(row, values)
            elif kind == int(rows.STORE):
                ptr32(row[int(rows.ADDRESS)])[0] = row[int(rows.SLOT)]
            elif kind == int(rows.PWM):
                write_pwm(row, values)
            else:
                self._calls[row[int(rows.SLOT)]]()
            row = ptr32(int(row) + int(rows.BYTES))


def _table(listed: "list[tuple[int, ...]]") -> "array[int]":
    table = array("I", bytes(rows.BYTES * (len(listed) + 1)))
    for index, row in enumerate(listed):
        for offset, word in enumerate(row):
            table[index * rows.WORDS + offset] = word
    return table


# The drivers write to this chip's registers, which a Pico 2 has elsewhere.
if "RP2040" not in sys.implementation._machine:
    raise OSError("this firmware is for a board with an RP2040")

"""What only the NUCLEO's stock MicroPython lets the rig show: the other devices, and flashing."""

import pytest
import serial
from mpremote import transport_serial

from host_tests.boards.pyboard.emulated import HARMLESS, MARKS, NUCLEO, booted, emulated
from host_tests.emulated import on_its_own_copy
from host_tests.modbus import Master
from nipline.core import common
from nipline.devices.io import parameters as io
from nipline.devices.winder import parameters as p
from nipline_tools.build import build_tree
from nipline_tools.emulator.chips import Ad5724Model, Ad7327Model
from nipline_tools.emulator.stm32.chip import VirtualStm32
from nipline_tools.flash import flash_board
from nipline_tools.flash.chips import heap_needed
from nipline_tools.flash.files import Files
from nipline_tools.flash.prompt import Prompt
from nipline_tools.flash.update import Update

pytestmark = MARKS


class StLink:
    """The console's USART as the serial port of the real mpremote, in emulated time."""

    def __init__(self, board, monkeypatch):
        self._board = board
        self.write = board.type
        monkeypatch.setattr(serial, "serial_for_url", lambda *_, **__: self)
        monkeypatch.setattr(transport_serial, "time", self)

    def monotonic(self):
        return self._board.now

    def sleep(self, seconds):
        self._board.run_until(self.inWaiting, seconds)

    def inWaiting(self):
        return len(self._board.console)

    def read(self, count):
        self._board.run_until(lambda: self.inWaiting() >= count, 1)
        data = bytes(self._board.console[:count])
        del self._board.console[:count]
        return data

    def isOpen(self):
        return True

    def close(self):
        pass


@pytest.fixture
def winder():
    return booted("winder", NUCLEO)


@on_its_own_copy
def test_flashing_stops_a_running_winder_and_keeps_its_settings(winder, monkeypatch, tmp_path):
    master = Master(winder)
    master.write(140, 1234)
    master.write(1, 1)
    assert winder.run_until(lambda: master[2] == 0, 1)
    (tmp_path / "pins.txt").write_text("di4 = PG3\n")
    StLink(winder, monkeypatch)
    flash_board("winder", NUCLEO, "st-link", tmp_path / "pins.txt")
    assert (winder.resets, winder.output("live")) == ([], False)

    winder.power_cycle()
    winder.boot()
    winder.outside.levels["PG3"] = True
    winder.run(0.01)
    assert (master[140], master[56]) == (1234, 1)


def test_flashing_a_new_board_finds_room(monkeypatch):
    emulated("winder", NUCLEO)  # skips if there is no image
    board = VirtualStm32(NUCLEO, {"README.txt": bytes(5000)})  # as large as MicroPython's own files
    board.run_until(lambda: board.console.endswith(b">>> "), 2)
    StLink(board, monkeypatch)
    assert Update(Files(Prompt("st-link")), build_tree("winder", NUCLEO), {}).to_copy


@on_its_own_copy
def test_it_has_room_for_the_tune_with_its_survey_and_the_learning(winder):
    master = Master(winder)
    for switch in p.TUNE_ENABLE, p.LEARNING_ENABLE:
        master[switch] = 1
        winder.run(1)
    assert [master[n] for n in (p.TUNE_SURVEY, p.LEARNING_ENABLE, common.REFUSED_CAUSE)] == [
        1,
        1,
        0,
    ]
    assert winder.resets == []


def test_the_io_module_reaches_its_converters_and_has_two_ports():
    unit = emulated("io", NUCLEO)
    adc, dac = Ad7327Model(), Ad5724Model(lambda: unit.output("live"))
    unit.outside.watchers |= {unit.pins["adc_cs"]: adc.select, unit.pins["dac_sync"]: dac.select}
    unit.outside.spi = lambda byte: adc.transfer(byte) & dac.transfer(byte)
    adc.volts[:2] = [-10, 5]
    unit.boot()
    unit.set_input("freq2", 5000)
    master = Master(unit)
    master[io.AO_STATUS + 3] = 1024
    unit.run(0.1)
    assert (master.read(34, 2), dac.volts) == ([-4096 & 0xFFFF, 2048], [0, 0, 0, 5])
    assert master[io.FREQUENCY_STATUS + 1] == pytest.approx(5000, abs=1)
    assert [Master(unit, port=port)[144] for port in (0, 1)] == [0, 1]


@pytest.mark.parametrize("device", ["winder", "io", "tension", "rotary"])
def test_scans_in_no_more_heap_than_flashing_allows_for(device):
    unit = emulated(device, NUCLEO)
    unit.boot()
    unit.run(0.1)
    unit.stop()
    used, late = unit.execute(
        f"gc.collect()\nresult = gc.mem_alloc(), device.values[{common.LATE_SCANS}]"
    )
    assert used < heap_needed(build_tree(device, NUCLEO), device)
    assert (late, unit.resets, unit.faults.keys() <= HARMLESS) == (0, [], True)

"""`nipline flash` through the real mpremote, on the emulated Pico."""

import json

import pytest

from host_tests.boards.pico.test_winder_faults import levels, saved, turn_all_on
from host_tests.emulated import booted, marks, on_its_own_copy
from host_tests.tools.flash.emulated_usb import EmulatedUsb
from nipline_tools.build import build_tree
from nipline_tools.emulator.pico import VirtualPico
from nipline_tools.errors import NiplineError
from nipline_tools.flash import flash_board
from nipline_tools.flash.prompt import Prompt

pytestmark = [*marks("winder"), pytest.mark.slow]


@pytest.fixture
def winder():
    return booted("winder")


@on_its_own_copy
def test_a_running_board_survives_a_power_cut_in_an_update(winder, monkeypatch, tmp_path):
    turn_all_on(winder)
    winder.write(205, 1234)
    winder.write(1, 1)
    assert winder.run_until(lambda: saved(winder), 0.3, 0.01)
    winder.run(0.03)
    users = {p: c for p, c in winder.files().items() if p not in build_tree("winder", "pico")}
    pins = tmp_path / "pins.txt"
    pins.write_text("di4 = GP12\n")

    def cut_once_main_is_gone(data):
        if b"add(" in data and "main.py" not in winder.files():
            raise OSError("the power is cut")

    EmulatedUsb(winder, monkeypatch).on_write = cut_once_main_is_gone
    with pytest.raises(NiplineError, match="unfinished and the outputs are off"):
        flash_board("winder", "pico", "usb", pins)
    assert (winder.resets, any(levels(winder))) == (0, False)

    winder.power_cycle()
    winder.run(0.1)
    EmulatedUsb(winder, monkeypatch)
    winder.run(0.5)
    assert (winder.watchdog.feeds, any(levels(winder))) == ([], False)

    flash_board("winder", "pico", "usb")
    assert winder.files() == build_tree("winder", "pico", pins) | users
    assert json.loads(winder.files()["nipline.json"])["pins"]["di4"] == "GP12"
    assert not any(levels(winder))


@pytest.mark.parametrize("boot", ["import machine\nmachine.WDT(timeout=200)", "import mine"])
def test_a_watchdog_that_boot_py_starts_is_stopped_after_the_soft_reset_too(monkeypatch, boot):
    files = {"boot.py": boot, "mine.py": "import machine\nmachine.WDT(timeout=200)"}
    pico = VirtualPico(
        files | {"main.py": "w = __import__('machine').WDT(timeout=200)\nwhile 1: w.feed()"}
    )
    assert pico.run_until(lambda: len(pico.watchdog.feeds) > 9, 1, 0.005)
    EmulatedUsb(pico, monkeypatch)
    prompt = Prompt("usb")
    pico.stall(0.5)
    assert (pico.resets, prompt.boot_starts_watchdog) == (0, True)


def test_the_watchdog_of_another_program_is_stopped(monkeypatch):
    pico = VirtualPico(
        {"main.py": "import machine\nw = machine.WDT(timeout=100)\nwhile 1: w.feed()"}
    )
    assert pico.run_until(lambda: pico.watchdog.feeds, 1, 0.005)
    EmulatedUsb(pico, monkeypatch)
    prompt = Prompt("usb")
    pico.stall(0.3)
    assert pico.resets == 0
    prompt.restart()
    assert pico.run_until(lambda: pico.resets, 0.2)

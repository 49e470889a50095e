"""A save while the machine runs, with the flash chip's typical and worst times."""

from collections.abc import Callable
from itertools import pairwise

from nipline.core import common
from nipline.core.settings import SAVE_DONE
from nipline_tools._registry import profile_of
from nipline_tools.benchmark.figures import Figure, at_most
from nipline_tools.emulator.device import EmulatedDevice
from nipline_tools.emulator.flash_chip import TYPICAL, WORST
from nipline_tools.emulator.pico import ChipError

TITLE = "Saves while it runs"

_LIMITS_US = {"typical": (TYPICAL, 2000), "worst": (WORST, 5000)}
_LONGEST_SAVE_S = 0.5

_Act = Callable[[EmulatedDevice], object]


def while_running(
    start: _Act, *saves: _Act, estop: Callable[[EmulatedDevice], float] | None = None
) -> Callable[[EmulatedDevice], list[Figure]]:
    """A scenario. `start` gets the machine running, and each of `saves` has something saved.

    `estop` presses the E-stop, starts the machine again, and returns the microseconds to the stop.
    """

    def measure(emulated: EmulatedDevice) -> list[Figure]:
        start(emulated)
        chip, feeds = emulated.flash_chip, emulated.watchdog.feeds
        period_us = 1000 * emulated.execute("result = device.scan_ms")
        emulated.model_flash_cache()
        erases, figures = chip.erases, []
        for name, (chip.times, limit_us) in _LIMITS_US.items():
            late_us = 0.0
            for save in saves:
                save(emulated)
                _await_page(emulated)
                _await_end(emulated)
                gaps_ns = [after - before for before, after in pairwise(feeds)]
                late_us = max(late_us, max(gaps_ns) / 1000 - period_us)
            title = f"scans further apart than their period, {name} flash"
            figures.append(at_most(title, late_us, limit_us, "us"))
            if estop:
                saves[0](emulated)
                _await_page(emulated)
                title = f"E-stop to 0 V, pressed as a page is begun, {name} flash"
                figures.append(at_most(title, estop(emulated), period_us + limit_us, "us"))
                _await_end(emulated)
        return [*figures, at_most("erases", chip.erases - erases, 0)]

    return measure


def changed(emulated: EmulatedDevice, most: int = 60) -> None:
    """Give a save many entries to write, by making those that flash holds out of date.

    The machine goes on as it was, which it would not with so many settings really changed.
    """
    emulated.execute(
        "kept = device.settings.entries\n"
        f"for at in range(1, 3 * {most}, 3): kept[at] ^= 1\n"
        "result = 0"
    )
    emulated.run(0.005)
    emulated.watchdog.feeds.clear()  # that has made a scan late


def by_command(emulated: EmulatedDevice) -> None:
    """Sixty changed settings, and a write of the device's Save parameter."""
    changed(emulated)
    send(emulated, profile_of(emulated.name).save or 0, 1)


def send(emulated: EmulatedDevice, first: int, *values: int) -> None:
    """A write whose reply is not waited for, since the save begins sooner."""
    emulated.uart[emulated.modbus_port].send(emulated.write_request(first, *values))


def _await_page(emulated: EmulatedDevice) -> None:
    programs = emulated.flash_chip.programs
    if not emulated.run_until(
        lambda: emulated.flash_chip.programs > programs, _LONGEST_SAVE_S, 50e-6
    ):
        raise ChipError("nothing was written to flash")


def _await_end(emulated: EmulatedDevice) -> None:
    programs = 0
    while programs != (programs := emulated.flash_chip.programs):
        emulated.run(0.012)
    status = profile_of(emulated.name).save_status or 0
    if emulated.read(status) != [SAVE_DONE] or emulated.read(common.WAITING) != [0]:
        raise ChipError("the save did not end")

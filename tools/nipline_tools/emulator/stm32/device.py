"""A built tree on an emulated STM32, wired as its layout says.

    winder = EmulatedStm32("winder", "nucleo-f413zh")
    winder.boot()
    winder.set_input("ai2", 5.0)
    winder.run(0.01)
    winder.output("ao1")

A NUCLEO gets the tree as files. A pyboard's image must have that very tree frozen into it.
"""

import json
from importlib import import_module
from pathlib import Path

from nipline.core.catalog import Catalog
from nipline_tools._registry import package_of
from nipline_tools.build import MANIFEST, build_tree
from nipline_tools.build.pins import FREEZE, layout_of
from nipline_tools.emulator.image import NoImage
from nipline_tools.emulator.pico import ChipError
from nipline_tools.emulator.stm32.chip import VirtualStm32
from nipline_tools.emulator.stm32.images import find_image
from nipline_tools.emulator.stm32.pins import FULL_VOLTS

_LONGEST_BOOT = 10.0  # the first start erases two sectors
_FUNCTIONS = {"uart1": 7, "uart6": 8, "spi2": 5}  # which must have a pin of such a role
_USARTS = 1, 6
_LONGEST_TURNAROUND = 0.5
_FIRST_SCANS = 10  # starting the watchdog feeds it too


class EmulatedStm32(VirtualStm32):
    def __init__(self, device: str, board: str, cpi: float = 2) -> None:
        tree, image = build_tree(device, board), find_image(board)
        if FREEZE in tree:
            _check_frozen(image, tree[MANIFEST])
        super().__init__(board, {} if FREEZE in tree else tree, image, cpi)
        self.name = device
        layout = layout_of(device, board)
        parameters = import_module(f"nipline.devices.{package_of(device)}.parameters")
        self.catalog: Catalog = parameters.CATALOG
        self.pins = {n: self.model.pins.get(pin, pin) for n, pin in layout.pins.items() if pin}
        self.roles = layout.roles

    def boot(self) -> float:
        """Run until it scans. Returns the seconds that took."""
        start, period = self.now, self.model.hz // 2000

        def scanning() -> bool:
            feeds = self.watchdog.feeds
            return len(feeds) > _FIRST_SCANS and feeds[-1] - feeds[-3] > 2 * period

        if not self.run_until(lambda: scanning() or b">>> " in self.console[-4:], _LONGEST_BOOT):
            raise ChipError("it neither started nor came to its prompt")
        if not scanning():
            raise ChipError(f"it did not start: {self.console.decode(errors='replace')}")
        for name, pin in self.pins.items():
            wanted = _FUNCTIONS.get(self.roles[name].partition(" ")[0])
            if wanted and self.function(pin) != wanted:
                raise ChipError(f"{name} is wired to {pin}, which is not {self.roles[name]}")
        return self.now - start

    def set_input(self, name: str, level: float) -> None:
        """In the terminal's units: volts, mA, Hz, True for closed."""
        pin, role = self.pins[name], self.roles[name]
        if role == "adc":
            terminal = self.catalog.inputs[name]
            share = level / terminal.span
            self.outside.volts[pin] = FULL_VOLTS * ((share + 1) / 2 if terminal.bipolar else share)
        elif role in ("pulses", "timer3 ch1"):
            self.set_hertz(pin, level)
        else:
            self.outside.levels[pin] = bool(level) != (role == "button")

    def output(self, name: str) -> float:
        """Volts or a bool."""
        pin, role = self.pins[name], self.roles[name]
        if role not in ("dac", "pwm"):
            return self.is_high(pin)
        share = self.pwm(pin)[0] if role == "pwm" else self.dac.volts(pin) / FULL_VOLTS
        terminal = self.catalog.outputs[name]
        return terminal.span * ((share * 4095 - 2048) / 2047 if terminal.bipolar else share)

    def exchange(self, frame: bytes, port: int = 0) -> bytes:
        """As a bench's: the reply on the first or the second port, or b"" for silence."""
        return self.transact(frame, _USARTS[port], _LONGEST_TURNAROUND)[0]


def _check_frozen(image: Path, manifest: bytes) -> None:
    record = image.with_suffix(".json")
    try:
        if json.loads(record.read_bytes()) == json.loads(manifest):
            return
    except (OSError, ValueError):
        raise NoImage(f"it needs the {MANIFEST} of the tree in {image.name} as {record}") from None
    raise NoImage(f"by {record}, the tree that is frozen into {image.name} is not the present one")

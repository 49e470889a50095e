"""A built tree on the emulated Pico, wired as its layout says.

    winder = EmulatedDevice("winder")
    winder.boot()
    winder.write(3, 3)
    winder.set_input("ai2", 5.0)
    winder.run(0.01)
    winder.output("ao1")

Terminals on plain pins are wired here. A device with other chips adds its own models of them.
"""

import struct
from collections.abc import Mapping
from importlib import import_module
from itertools import pairwise
from statistics import median

from nipline.core.catalog import Catalog
from nipline_tools._registry import package_of
from nipline_tools.build import build_tree
from nipline_tools.build.pins import Changes, layout_of
from nipline_tools.emulator.chips import Mcp4822Model, SixteenBitBus
from nipline_tools.emulator.image import NAME
from nipline_tools.emulator.parts import PulseSource
from nipline_tools.emulator.pico import ADC_VOLTS, ChipError, VirtualPico

_READ, _WRITE_ONE, _WRITE_MANY = 3, 6, 16
_LONGEST_BOOT = 4.0
_STEADY_SCANS = 20
_PAUSE_NS = 25e6  # loading an addition feeds the watchdog too
_DAC_PINS = ("dac_cs", "dac_sck", "dac_data")


def framed(message: bytes) -> bytes:
    """A Modbus message with its CRC, by pymodbus and not by the code under test."""
    from pymodbus.framer import FramerRTU

    return message + FramerRTU.compute_CRC(message).to_bytes(2, "big")


class EmulatedDevice(VirtualPico):
    def __init__(
        self,
        device: str,
        pins: Changes | None = None,
        files: Mapping[str, bytes | str] | None = None,
        image: str = NAME,
    ) -> None:
        """`files` are added to the built tree: saved settings, for example."""
        super().__init__({**build_tree(device, "pico", pins), **(files or {})}, image)
        self.name = device
        layout = layout_of(device, "pico", pins)
        parameters = import_module(f"nipline.devices.{package_of(device)}.parameters")
        self.catalog: Catalog = parameters.CATALOG
        self.pins: dict[str, int] = {n: pin for n, pin in layout.values.items() if pin is not None}
        self.roles = layout.roles
        self.pulses = {
            name: PulseSource(self, pin)
            for name, pin in self.pins.items()
            if self.roles[name] == "pulses"
        }
        self.dac: Mcp4822Model | None = None
        if self.roles.get("dac_cs") in ("spi0 cs", "spi1 cs"):
            bus = int(self.roles["dac_cs"][3])
            self.dac = Mcp4822Model()
            SixteenBitBus(self, bus, [self.pins[name] for name in _DAC_PINS], self.dac)
        # How `read` and `write` reach it. Register n is at wire address n + offset.
        self.modbus_port = 0
        self.modbus_address = 1
        self.modbus_offset = -1

    def boot(self) -> float:
        """Run until the first scan has fed the watchdog. Returns the seconds that took."""
        start_ns = self.now_ns
        if not self.run_until(lambda: self.watchdog.feeds, _LONGEST_BOOT, 0.005):
            self.plug_in_usb()
            self.run(0.02)
            raise ChipError(f"it did not start: {self.console.decode(errors='replace')}")
        return (self.watchdog.feeds[0] - start_ns) / 1e9

    def settle(self) -> None:
        """Run until the scans follow each other without a gap, as they do once loading is done."""
        feeds = self.watchdog.feeds
        first = len(feeds)

        def steady() -> bool:
            gaps = [later - earlier for earlier, later in pairwise(feeds[first:])][-_STEADY_SCANS:]
            return len(gaps) == _STEADY_SCANS and max(gaps) < min(2 * median(gaps), _PAUSE_NS)

        if not self.run_until(steady, _LONGEST_BOOT, 0.005):
            raise ChipError("the scans did not become steady")

    def set_input(self, name: str, level: float) -> None:
        """In the terminal's units: volts, mA, Hz, True for closed."""
        pin, role = self.pins[name], self.roles[name]
        if role == "adc":
            terminal = self.catalog.inputs[name]
            share = level / terminal.span
            self.set_volts(pin, ADC_VOLTS * ((share + 1) / 2 if terminal.bipolar else share))
        elif role == "pulses":
            self.pulses[name].set_hertz(level)
        else:
            self.drive(pin, bool(level) != (role == "button"))

    def output(self, name: str) -> float:
        """Volts or a bool. The DAC has the first two analog outputs that have no pin."""
        if name in self.pins and self.roles[name] != "pwm":
            return self.is_high(self.pins[name])
        terminal = self.catalog.outputs[name]
        if name in self.pins:
            return terminal.span * self.duty(self.pins[name])
        on_dac = [n for n, t in self.catalog.outputs.items() if t.unit and n not in self.roles]
        if self.dac is None or name not in on_dac[:2]:
            raise ChipError(f"nothing is wired to {name}")
        share = self.dac.volts[on_dac.index(name)] / self.dac.FULL_VOLTS
        return terminal.span * ((share * 4095 - 2048) / 2047 if terminal.bipolar else share)

    def configure(self, settings: Mapping[int, int]) -> None:
        """Write raw values in this order, by a master's rules but much sooner than over a UART."""
        refused = self.execute(
            "board.stop_watchdog()\n"
            f"result = [n for n, v in {list(settings.items())} if device.table.set(n, v)]\n"
            "device.collect_garbage()\n"
            "board.start_watchdog()"
        )
        if refused:
            raise ChipError(f"the {self.name} refused the values for {refused}")

    def read_request(self, first: int, count: int) -> bytes:
        return self._request(_READ, first, struct.pack(">H", count))

    def read(self, first: int, count: int = 1) -> list[int]:
        """Holding registers, unsigned, over the UART."""
        return list(struct.unpack(f">{count}H", self._ask(self.read_request(first, count))[3:-2]))

    def write_request(self, first: int, *values: int) -> bytes:
        words = struct.pack(f">{len(values)}H", *(value & 0xFFFF for value in values))
        if len(values) == 1:
            return self._request(_WRITE_ONE, first, words)
        counts = struct.pack(">HB", len(values), len(words))
        return self._request(_WRITE_MANY, first, counts + words)

    def write(self, first: int, *values: int) -> None:
        self._ask(self.write_request(first, *values))

    def _request(self, function: int, first: int, rest: bytes) -> bytes:
        head = struct.pack(">BBH", self.modbus_address, function, first + self.modbus_offset)
        return framed(head + rest)

    def _ask(self, request: bytes) -> bytes:
        reply, _ = self.transact(request, self.modbus_port, 0.2)
        if reply[:2] != request[:2] or reply != framed(reply[:-2]):
            raise ChipError(f"{request.hex(' ')} was answered with {reply.hex(' ') or 'silence'}")
        return reply

"""A built tree on an emulated module, reached through the terminals that its description gives.

    iono = EmulatedModule("winder", "iono-rp")
    iono.boot()
    iono.set_input("ai2", 5.0)

Each terminal is ideal: it has no filter, no delay and no noise.
"""

from collections.abc import Mapping

from rp2040py.external.bootsel_button import BootselButton

from nipline_tools._registry import profile_of
from nipline_tools.build import build_tree
from nipline_tools.build.pins import Changes, layout_of
from nipline_tools.emulator.device import EmulatedDevice
from nipline_tools.emulator.parts import PulseSource
from nipline_tools.emulator.pico import ADC_VOLTS, VirtualPico

_GPIOS = range(30)


class EmulatedModule(EmulatedDevice):
    def __init__(
        self,
        device: str,
        board: str,
        pins: Changes | None = None,
        files: Mapping[str, bytes | str] | None = None,
    ) -> None:
        layout = layout_of(device, board, pins)
        self.terminals = layout.terminals
        used = {pin for terminal in self.terminals.values() for pin in terminal.pins.values()}
        used |= {value[1] for value in layout.values.values() if value[0] == "idle"}
        self._serve_pin, self._heap_pin = [pin for pin in _GPIOS if pin not in used][:2]
        boot = f"import host\nhost.listen({self._serve_pin}, {self._heap_pin})\n"
        tree = build_tree(device, board, pins)
        VirtualPico.__init__(self, {"boot.py": boot, **tree, **(files or {})})

        self.name = device
        self.catalog = profile_of(device).catalog
        self.roles = layout.roles
        self.pins = {name: t.pins["pin"] for name, t in self.terminals.items() if "pin" in t.pins}
        self.pulses = {
            name: PulseSource(self, pin)
            for name, pin in self.pins.items()
            if self.roles[name] == "pulses"
        }
        self.dac = None
        self.bootsel = BootselButton()
        self.bootsel.attach(self.mcu)
        self.modbus_port = self.terminals["port"].uart
        self.modbus_address = 1
        self.modbus_offset = -1

    def set_input(self, name: str, level: float) -> None:
        """At the screw terminal: volts, mA, Hz, True for closed."""
        terminal, pin = self.terminals[name], self.pins[name]
        if self.roles[name] == "adc":
            self.set_volts(pin, ADC_VOLTS * level / terminal.span)
        elif self.roles[name] == "pulses":
            self.pulses[name].set_hertz(level)
        else:
            self.drive(pin, bool(level) != terminal.active_low)

    def output(self, name: str) -> float:
        """Volts, as a mean over the PWM's period, or a bool."""
        if self.roles[name] == "pwm":
            return self.duty(self.pins[name]) * float(self.terminals[name].span)
        return self.is_high(self.pins[name])

    def _reset(self) -> None:
        super()._reset()
        self.mcu.pwm.gpio_value = 0  # rp2040py's reset keeps the PWM's last levels

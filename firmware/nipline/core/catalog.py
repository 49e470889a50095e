"""The catalog: a device's parameters, signals and terminals, each declared once.

A parameter's number is its slot in the device's value array. Signals and terminals take the slots
after the highest number, where no master can reach them. A board keeps only limits, defaults and
flags, packed; names, units and choices are kept on a PC, for the tools and the reference.
"""

import sys

from nipline.core.terminals import Terminal
from nipline.core.viper import const, integers

# Flags of a parameter.
DECLARED = const(0x01)
WRITABLE = const(0x02)
RUN_LOCKED = const(0x04)  # cannot change while the device runs
SAVED = const(0x08)
COMMAND = const(0x10)  # the device obeys it, then sets it back to 0
CLEARS = const(0x20)  # any write stores 0
NAMES_PARAMETER = const(0x40)  # also takes the number of any addition
CHECKED = const(0x80)  # the device's `accepts` has the last word on a value

# The usual kinds of access.
RO = const(DECLARED)
VOLATILE = const(DECLARED | WRITABLE)
RW = const(VOLATILE | SAVED)
ICR = const(RW | RUN_LOCKED)  # "inhibit change while running"
COUNTER = const(VOLATILE | CLEARS)

FIRST_ADDITION = const(1100)

# Layout of one entry in `Catalog.limits`.
MINIMUM = const(0)
MAXIMUM = const(1)
DEFAULT = const(2)
DECIMALS = const(3)
_ENTRY = const(4)

_ON_PC = sys.implementation.name != "micropython"


class Range:
    """Limits in raw register units. 1234 with two decimals reads 12.34."""

    def __init__(
        self,
        minimum: int,
        maximum: int,
        decimals: int = 0,
        unit: str = "",
        choices: "dict[int, str] | None" = None,
    ) -> None:
        self.minimum = minimum
        self.maximum = maximum
        self.decimals = decimals
        self.unit = unit
        self.choices = (choices if _ON_PC else None) or {}


def one_of(*names: str) -> Range:
    """The range of a setting whose values 0, 1, 2... have these names."""
    return Range(0, len(names) - 1, choices=dict(enumerate(names)))


WORD = Range(0, 65535)
BIT = Range(0, 1)
PERCENT = Range(0, 10000, 2, "%")
SIGNED_PERCENT = Range(-10000, 10000, 2, "%")
FILTER_LEVEL = Range(0, 15)


class Parameter:
    """All that is known of one parameter. `first` is the number that its series starts at."""

    def __init__(
        self, number: int, name: str, span: Range, default: int, flags: int, section: str
    ) -> None:
        self.number = self.first = number
        self.name = name
        self.minimum = span.minimum
        self.maximum = span.maximum
        self.decimals = span.decimals
        self.unit = span.unit
        self.choices = span.choices
        self.default = default
        self.flags = flags
        self.section = section

    def __repr__(self) -> str:
        return f"<P{self.number} {self.name}>"


class Catalog:
    """Shared by every running copy of a device, and not changed once it is declared."""

    def __init__(self, device: str, highest: int) -> None:
        self.device = device
        self.highest = highest
        self.slots = highest + 1
        self.flags = bytearray(highest + 1)
        # Parameters share a few dozen sets of limits: `limits[4 * entry_of[number] + MINIMUM]`.
        self.entry_of = bytearray(highest + 1)
        self.limits = integers(_ENTRY)
        self.has_wide_values = False
        self.parameters: dict[int, Parameter] = {}
        self.inputs: dict[str, Terminal] = {}
        self.outputs: dict[str, Terminal] = {}
        self._entries = {(0, 0, 0, 0): 0}
        self._section = ""

    def section(self, title: str) -> None:
        """Put the parameters that follow under this heading."""
        self._section = title

    def add(self, number: int, name: str, span: Range, default: int = 0, access: int = RW) -> int:
        """Declare a parameter, and return its number."""
        return self.series(number, name, 1, span, default, access)

    def series(
        self,
        first: int,
        name: str,
        count: int,
        span: Range,
        default: "int | range" = 0,
        access: int = RW,
        stride: int = 1,
        counted_from: int = 1,
    ) -> int:
        """Declare `count` like parameters, numbered into the `{}` of `name`. Returns `first`."""
        entry = self._entry(span, default) if isinstance(default, int) else 0
        for index in range(count):
            number = first + index * stride
            if self.flags[number]:
                raise ValueError(f"parameter {number} is declared twice")
            if not isinstance(default, int):
                entry = self._entry(span, default[index])
            self.flags[number] = access
            self.entry_of[number] = entry
            if _ON_PC:
                title = name.format(counted_from + index)
                preset = self.limit(number, DEFAULT)
                self.parameters[number] = Parameter(
                    number, title, span, preset, access, self._section
                )
                self.parameters[number].first = first
        return first

    def signal(self, count: int = 1) -> int:
        """Reserve slots for values that pass between blocks, and return the first."""
        self.slots += count
        return self.slots - count

    def input(self, name: str, terminal: Terminal, shown_as: int = 0) -> int:
        """Declare an input and return its slot: a new one, or the parameter `shown_as`."""
        self.inputs[name] = terminal
        terminal.slot = shown_as or self.signal(terminal.width)
        return terminal.slot

    def output(self, name: str, terminal: Terminal, shown_as: int = 0) -> int:
        """Declare an output and return its slot: a new one, or the parameter `shown_as`."""
        self.outputs[name] = terminal
        terminal.slot = shown_as or self.signal(terminal.width)
        return terminal.slot

    def unpack(
        self, slots: int, flags: bytes, entry_of: bytes, limits: "bytes | list[int]", wide: bool
    ) -> None:
        """Take the parameters that `nipline build` has packed, in place of declaring them."""
        self.highest = len(flags) - 1
        self.slots = slots
        self.flags = flags  # type: ignore[assignment]
        self.entry_of = entry_of  # type: ignore[assignment]
        self.limits = integers(limits)
        self.has_wide_values = wide

    def limit(self, number: int, which: int) -> int:
        """A parameter's MINIMUM, MAXIMUM, DEFAULT or DECIMALS."""
        return self.limits[_ENTRY * self.entry_of[number] + which]

    def _entry(self, span: Range, default: int) -> int:
        key = (span.minimum, span.maximum, default, span.decimals)
        if key not in self._entries:
            self._entries[key] = len(self._entries)
            for limit in key:
                self.limits.append(limit)  # type: ignore[attr-defined]
            self.has_wide_values |= is_wide(span.minimum, span.maximum)
        return self._entries[key]


def is_wide(minimum: int, maximum: int) -> bool:
    """Whether a range needs more than one 16-bit register."""
    return minimum < -0x8000 or maximum > (0x7FFF if minimum < 0 else 0xFFFF)

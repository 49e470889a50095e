"""What the tools need to know of a device beyond its catalog."""

import ast
import inspect
from collections.abc import Callable, Container, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from types import ModuleType

from nipline.core import common
from nipline.core.catalog import Catalog
from nipline_tools._converter import Converter
from nipline_tools.health import Health
from nipline_tools.missing import terminal_bits

Read = Callable[[int], int]
"""Gives a parameter's raw value."""


@dataclass(frozen=True)
class Scale:
    """How a raw value is shown: 1234 with two decimals reads 12.34."""

    decimals: int = 0
    unit: str = ""


@dataclass(frozen=True)
class Line:
    """The parameters of one Modbus port. Their choices have names like "9600" and "8E1"."""

    address: int
    baud: int
    framing: int
    addressing_mode: int | None = None
    """Holds what is added to a wire address to give a number; None if that is always 0."""
    protocol: int | None = None
    """Makes the port stop speaking Modbus when it is not 0."""
    fast_baud: int | None = None
    """Selects the baud rate in place of `baud` when it is not 0."""


@dataclass(frozen=True)
class Calibration:
    """A two-point calibration: `reading` is copied to `low`, and then to `high`."""

    terminal: str
    title: str
    reading: int
    low: int
    high: int
    low_prompt: str = "Apply the lowest signal"
    high_prompt: str = "Apply the highest signal"
    amount: int | None = None
    """Holds what the high point stands for, such as a test weight. The user is asked for it."""


@dataclass(frozen=True)
class Profile:
    name: str
    title: str
    replaces: str
    catalog: Catalog
    declarations: tuple[ModuleType, ...]
    """The firmware modules that name its parameters, for the notes under those names."""
    lines: Mapping[int, Line]
    """Its Modbus ports by index. The first is the one that the tools and the simulator use."""
    running: Callable[[Read], bool]
    watch: tuple[int, ...]
    """What to show and plot when the user names nothing."""
    save: int | None = None
    """Writing 1 here saves the settings; None if the device saves by itself."""
    save_status: int | None = None
    """0 saved, 1 saving, 2 error."""
    factory_reset: tuple[int, int] | None = None
    """The parameter and the value that restore the factory settings."""
    is_original: Callable[[Read], bool] | None = None
    """Recognises the maker's own unit, which has no register 1000."""
    also_answers: Callable[[Read, int], bool] = lambda read, address: False
    """Whether the port that is read through answers this address whatever the unit's own is."""
    most_read: int = 125
    calibrations: tuple[Calibration, ...] = ()
    converters: Mapping[str, type[Converter]] = field(default_factory=dict)
    """For kinds of terminal that are this device's own."""
    label: Callable[[int], str] = "P{}".format
    """A parameter as its manual writes it, such as CP-15. P15 and 15 are always understood."""
    follows: Callable[[int, Read], Scale | None] = lambda number, read: None
    """The scale of a parameter that follows other settings; None where the declared one is fixed.
    It may read only parameters whose scale is fixed."""
    drivers: Callable[[Read], Mapping[int, int]] = lambda read: {}
    """Each parameter that an input or link drives, and the Destination parameter that says so."""
    input_registers: range = range(0)
    """Numbers that are read with function 4, at the wire address `number - start`."""
    exceptions: Mapping[int, str] = field(default_factory=dict)
    """What the device's own exception codes mean."""
    restore_cleared: tuple[int, ...] = ()
    """Settings that a restore first sets to 0, which suspends a check among settings."""
    restore_last: tuple[int, ...] = ()
    """Settings that are valid only once the others are in place, in the order to write them."""
    not_backed_up: Container[int] = ()
    """Saved parameters that are no settings, such as totals."""
    backup_lacks: str = ""
    """What a backup lacks when the unit's setups cannot be read, and how to keep it."""
    rules: Mapping[int, str] = field(default_factory=dict)
    """Why the unit may refuse a value that is within a parameter's limits."""
    bits: Mapping[int, Mapping[int, str]] = field(default_factory=dict)
    """The names of the bits in each status or alarm word."""
    wide_only: bool = False
    """Reach every parameter through the wide view, because the plain registers can be moved."""
    saves_itself: bool = False
    """Changes reach flash in time even if `save` is not written."""
    needs: Callable[[Read], Iterable[tuple[int, str]]] = lambda read: ()
    """Each setting that uses a terminal as the unit is set now, with that terminal's name."""
    individual: Mapping[str, Container[int]] = field(default_factory=dict)
    """Settings that suit one unit only, as calibrations do, under their name in a warning."""
    health: Health = field(default_factory=Health)
    version: int | None = None
    """Shows the firmware's version."""
    units: int | None = None
    """The setting that is 1 to have the tools show metric registers in US units."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "bits", {**self.bits, **terminal_bits(self.catalog)})

    def default(self, number: int) -> int:
        """A parameter's factory value. As a `Read`, it stands for a unit as delivered."""
        return self.catalog.parameters[number].default

    def names_of_bits(self, number: int, word: int, separator: str = ", ") -> str:
        """Those that are set in a status or alarm word, such as "Low speed, Out of sync"."""
        return separator.join(name for bit, name in self.bits[number].items() if word >> bit & 1)

    @cached_property
    def notes(self) -> dict[int, str]:
        """Each parameter's note, from the text under its name in the firmware."""
        written: dict[int, str] = {}
        imported = (each for module in self.declarations for each in vars(module).values())
        parts = [m for m in imported if inspect.ismodule(m) and m.__name__.endswith("_parameters")]
        for module in (common, *self.declarations, *parts):
            for assignment, following in pairwise(ast.parse(inspect.getsource(module)).body):
                match assignment, following:
                    case ast.Assign([ast.Name(name)]), ast.Expr(ast.Constant(str(text))):
                        if isinstance(number := getattr(module, name), int):
                            written[number] = " ".join(text.split())
        return {
            number: written.get(number) or written.get(parameter.first, "")
            for number, parameter in self.catalog.parameters.items()
        }

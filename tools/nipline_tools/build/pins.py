"""A device's pins on a board: the layout's defaults, with the changes in a user's pins file.

# One line for each pin that differs from the default.
di1 = GP12
ao3 = none
"""

import ast
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from nipline_tools._registry import package_of
from nipline_tools.build import user_files
from nipline_tools.build.description import ModuleTerminal
from nipline_tools.build.fitting import fit
from nipline_tools.build.sources import MODULES, check_board, description_of, read_source
from nipline_tools.errors import InvalidInput

Changes = Mapping[str, str | None]

FREEZE = "manifest.py"  # in the tree of a board whose modules are frozen into MicroPython
NOT_FITTED = "none"
LARGEST_FILE = user_files.LARGEST_FILE

_BOARD_FILES = {"BOOT": "boot.py", "FREEZE": FREEZE}  # by their names in its pins.py
_LINE = re.compile(r"""([\w-]+)\s*[=:]\s*(["']?)(\w+)\2""")
_COMMENT = re.compile(r"[#;].*")
# The terminals behind a chip, by each pin without which it is not fitted.
_BEHIND = {
    "display_clock": "display",
    "display_data": "display",
    "display_load": "display",
    "transducer_cs": "transducer",
    "signals_cs": "rta2 rta1 auto_setpoint manual_setpoint line_speed roll_speed diameter supply",
}


@dataclass(frozen=True)
class Layout:
    module: str
    architecture: str  # as mpy-cross names it
    files: dict[str, str]  # what this board needs beside the modules
    pins: dict[str, str | None]  # "di1": "GP6"
    roles: dict[str, str]  # "di1": "input"
    values: dict[str, Any]  # "di1": 6, as the layout's `create` takes them
    missing: tuple[str, ...] = ()  # the pins and terminals that are not fitted
    # On a module, `pins` holds its own names for its terminals, and these are what they are.
    terminals: dict[str, ModuleTerminal] = field(default_factory=dict)


def layout_of(device: str, board: str, changes: Changes | Path | None = None) -> Layout:
    """Raises InvalidInput unless every pin exists, can do its job, and has only that one."""
    check_board(board)
    if description := description_of(board):
        return _on_module(device, description, changes)
    chip: dict[str, Any] = {"LAYOUTS_OF": board, "in_place_of": lambda pin, role: pin}
    exec(read_source(f"boards.{board}.pins") or "", chip)
    module = f"boards.{chip['LAYOUTS_OF']}.layouts.{package_of(device)}"
    source = read_source(module)
    if source is None:
        raise InvalidInput(f"the {device} has no layout for the {board}; its drivers need a Pico")
    declared = _literals(source, "PINS", "REQUIRED")

    pins = {n: pin and chip["in_place_of"](pin, r) for n, (pin, r) in declared["PINS"].items()}
    roles = {name: role for name, (_, role) in declared["PINS"].items()}
    where, changes = _read(changes)
    for name in changes:
        if name not in pins:
            hint = user_files.hint(name, pins)
            raise InvalidInput(f"{where}the {device} has no pin {name!r}; {hint}")
    pins.update(changes)

    fitted = [(name, pin, roles[name]) for name, pin in pins.items() if pin is not None]
    fault = _unfit(pins, roles, declared.get("REQUIRED", ()), chip["ROLES"])
    if fault := fault or chip["conflict"](fitted):
        raise InvalidInput(where + fault)
    values = {name: pin and chip["value_of"](pin) for name, pin in pins.items()}
    files = {path: chip[name] for name, path in _BOARD_FILES.items() if name in chip}
    unwired = [name for name, pin in pins.items() if pin is None]
    lacking = " ".join(_BEHIND.get(name, name) for name in unwired).split()
    missing = tuple(dict.fromkeys(lacking))
    return Layout(module, chip["ARCHITECTURE"], files, pins, roles, values, missing, {})


def name_of(board: str) -> str:
    """What the manifest calls it: a user's description goes by its name, wherever it is kept."""
    path = description_of(board)
    return board if path is None or board in MODULES else path.name


def _on_module(device: str, description: Path, changes: Changes | Path | None) -> Layout:
    package_of(device)  # refuses one that does not exist
    where, changes = _read(changes)
    made = fit(device, description, changes, where)
    parts = made.labels, made.roles, made.values, made.missing, made.terminals
    return Layout("boards.pico.module", "armv6m", {}, *parts)


def _read(changes: Changes | Path | None) -> tuple[str, Changes]:
    """How a message about them starts, and the changes."""
    if isinstance(changes, Path):
        return f"{changes}: ", read_pins(changes)
    return "", changes or {}


def read_pins(path: Path) -> dict[str, str | None]:
    return user_files.parse_file(path, "pins file", parse_pins)


def parse_pins(text: str) -> dict[str, str | None]:
    changes: dict[str, str | None] = {}
    for number, line in user_files.numbered_lines(text, _COMMENT):
        match = _LINE.fullmatch(line)
        if not match:
            raise InvalidInput(f"line {number} is {line[:40]!r}; write it as name = pin")
        name, pin = match[1].lower().replace("-", "_"), match[3].upper()
        if name in changes:
            raise InvalidInput(f"line {number} gives {name} a second time")
        changes[name] = None if pin.lower() == NOT_FITTED else pin
    return changes


def _unfit(
    pins: Changes,
    roles: Mapping[str, str],
    required: tuple[str, ...],
    able: Mapping[str, tuple[str, ...]],
) -> str | None:
    users: dict[str, str] = {}
    for name, pin in pins.items():
        choices = ", ".join(able[roles[name]])
        if pin is None:
            if name in required:
                return f"{name} must have a pin, one of {choices}"
        elif str(pin).isdigit():
            return f"{name} = {pin} could be a place on the header; name the pin, one of {choices}"
        elif pin not in able[roles[name]]:
            return f"{name} cannot be on {pin}; it needs one of {choices}"
        elif users.setdefault(pin, name) != name:
            return f"{users[pin]} and {name} are both on {pin}; move one, or set it to {NOT_FITTED}"
    return None


def _literals(source: str, *names: str) -> dict[str, Any]:
    """Read from the source, because a layout imports modules that only its board has."""
    found = {}
    for statement in ast.parse(source).body:
        match statement:
            case ast.Assign([ast.Name(name)], value) | ast.AnnAssign(ast.Name(name), _, value):
                if name in names and value:
                    found[name] = ast.literal_eval(value)
            case ast.ImportFrom(str(module), aliases):
                if shared := [alias.name for alias in aliases if alias.name in names]:
                    found |= _literals(read_source(module) or "", *shared)
    return found

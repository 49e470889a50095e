"""Replaces a device's `parameters` module by the data that it declares.

Declaring hundreds of parameters takes a board a quarter of a second, and their names would stay in
its memory for good. A module that exports more than a catalog and plain data is left as it is.
"""

import ast
from collections.abc import Mapping
from typing import Any

from nipline.core.catalog import Catalog
from nipline.core.terminals import Terminal
from nipline_tools.build.optimise.module import WHOLE, Module

_IMPORTS = """
from nipline.core.catalog import Catalog
from nipline.core.terminals import Terminal
"""


def is_declaration(module: Module) -> bool:
    return module.name.startswith("nipline.devices.") and module.name.endswith(".parameters")


def declared_names(module: Module) -> dict[str, Any]:
    """Run the module afresh: the imported copy's catalog has since been given more signals."""
    names: dict[str, Any] = {"__name__": module.name}
    exec(compile(module.source, module.name, "exec"), names)
    return names


def pack(module: Module, names: Mapping[str, Any], wanted: set[str]) -> None:
    if WHOLE in wanted:
        return
    lines = [_IMPORTS]
    for name in sorted(wanted):
        value = names.get(name, NotImplemented)
        if isinstance(value, Catalog):
            terminals = [*value.inputs.values(), *value.outputs.values()]
            if any(type(terminal) is not Terminal for terminal in terminals):
                return
            lines += _catalog(name, value)
        elif _is_plain(value):
            lines.append(f"{name} = {value!r}")
        else:
            return
    module.tree = ast.parse("\n".join(lines))
    module.packed = True


def _is_plain(value: object) -> bool:
    if isinstance(value, dict):
        return _is_plain(list(value.items()))
    if type(value) in (tuple, list):
        return all(map(_is_plain, value))  # type: ignore[call-overload]
    return value is None or type(value) in (int, bool, float, str, bytes)


def _catalog(name: str, catalog: Catalog) -> list[str]:
    # A list is made by code that is freed after the import. Bytes would stay, beside their array.
    packed = (catalog.slots, bytes(catalog.flags), bytes(catalog.entry_of), list(catalog.limits))
    lines = [
        f"{name} = Catalog({catalog.device!r}, 0)",
        f"{name}.unpack(*{packed!r}, {catalog.has_wide_values})",
    ]
    for side, terminals in (("input", catalog.inputs), ("output", catalog.outputs)):
        for label, t in terminals.items():
            made = (
                f"Terminal{(t.kind, t.width, t.unit, t.span, t.counts, t.bipolar, t.debounced)!r}"
            )
            lines.append(f"{name}.{side}({label!r}, {made}, {t.slot})")
    return lines

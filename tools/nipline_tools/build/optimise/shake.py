"""Removes what the firmware in hand never uses: a board keeps all of its code in memory."""

import ast
from collections.abc import Mapping
from functools import cache

from nipline_tools.build.optimise.module import (
    WHOLE,
    Module,
    is_viper,
    naming_nodes,
    wanted_names,
)
from nipline_tools.build.optimise.pack import is_declaration

_CALLED_BY_NAME = ("create", "attach")  # of a device, and of an addition
# Importing one of these has no effect of its own.
_SHAKEN = ("nipline.core.", "nipline.blocks.", "nipline.protocols.", "boards.")
_OURS = ("nipline.", "boards.")

_SPELLED = {"micropython", "uint", "ptr8", "ptr16", "ptr32"}
_WITHOUT_EFFECT = {"const", "Range"}

_CATALOG = "nipline.core.catalog"
_DECLARING = {"section", "add", "series", "_entry"}


def shake(modules: Mapping[str, Module]) -> None:
    firmware = [module for name, module in modules.items() if name.startswith(_OURS)]
    _drop_declaring(modules)
    for module in firmware:
        _drop_abstract_methods(module)
        module.tree.body = [kept for each in module.tree.body for kept in _at_run_time(each)]
    # From here on statements only go, so each is walked once.
    nodes_of = cache(naming_nodes)
    loaded_by = cache(_looked_up)
    removed = True
    while removed:
        wanted = wanted_names(modules, nodes_of)
        removed = False
        for module in firmware:
            used = wanted[module.name].union(*map(loaded_by, module.tree.body))
            removed |= _shake_once(module, used, modules)


def _at_run_time(statement: ast.stmt) -> list[ast.stmt]:
    match statement:
        case ast.If(ast.Name("TYPE_CHECKING"), _, otherwise):
            return otherwise
    return [statement]


def _looked_up(node: ast.AST) -> set[str]:
    """The names that are read as it runs. The compiler knows viper's by their spelling."""
    match node:
        case ast.Name(name, ast.Load()):
            return {name}
        case ast.Assign(_, ast.Call(ast.Name("const"), [value])):
            return _looked_up(value)
        case ast.AnnAssign(target, _, value):
            return _looked_up(target) | (_looked_up(value) if value else set())
    names = set().union(*map(_looked_up, ast.iter_child_nodes(node)))
    return names - _SPELLED if is_viper(node) else names


def _drop_declaring(modules: Mapping[str, Module]) -> None:
    """Once every catalog is packed, the methods that declare parameters are not needed."""
    if _CATALOG in modules and all(m.packed for m in modules.values() if is_declaration(m)):
        for node in modules[_CATALOG].tree.body:
            if isinstance(node, ast.ClassDef):
                node.body = [s for s in node.body if getattr(s, "name", "") not in _DECLARING]


def _drop_abstract_methods(module: Module) -> None:
    for node in module.tree.body:
        if isinstance(node, ast.ClassDef):
            node.body = [s for s in node.body if not _is_abstract(s)] or [ast.Pass()]


def _is_abstract(statement: ast.stmt) -> bool:
    match statement:
        case ast.FunctionDef(body=[*before, ast.Raise(ast.Name("NotImplementedError"))]):
            return len(before) == (ast.get_docstring(statement) is not None)
    return False


def _has_effect(module: Module | None) -> bool:
    """Whether importing it may matter: a device's module may declare signals."""
    if module is None or module.name.startswith(_SHAKEN):
        return False
    return any(isinstance(s, ast.Assign) and "CATALOG" in ast.unparse(s) for s in module.tree.body)


def _shake_once(module: Module, wanted: set[str], modules: Mapping[str, Module]) -> bool:
    if WHOLE in wanted:
        return False
    removed = False
    for statement in list(module.tree.body):
        match statement:
            case ast.ImportFrom(home, aliases) if home and home.startswith(_OURS):
                kept = [
                    alias
                    for alias in aliases
                    if (alias.asname or alias.name) in wanted
                    or _has_effect(modules.get(f"{home}.{alias.name}"))
                ]
                removed |= len(kept) < len(aliases)
                statement.names = kept
                unused = not kept
            case ast.Assign([ast.Name(name)], value) if name not in wanted:
                calls = [node.func for node in ast.walk(value) if isinstance(node, ast.Call)]
                unused = set(map(ast.unparse, calls)) <= _WITHOUT_EFFECT
            case ast.FunctionDef(name=name) | ast.ClassDef(name=name):
                unused = name not in wanted and name not in _CALLED_BY_NAME
            case _:
                unused = False
        if unused:
            module.tree.body.remove(statement)
            removed = True
    return removed

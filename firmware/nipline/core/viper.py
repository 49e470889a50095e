"""Lets viper source run unchanged on CPython.

MicroPython's compiler recognises `@micropython.viper`, `const` and the pointer casts by their
spelling, so on a board these names are never called from viper code. Elsewhere they do nothing.
Viper takes only its own type names as annotations, so a function with no result has none.
"""

import sys
from array import array

TYPE_CHECKING = False

if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any, TypeVar

    _Function = TypeVar("_Function", bound=Callable[..., object])

    class ptr32:
        """An array of integers, or viper's unchecked pointer to one."""

        def __init__(self, buffer: object) -> None: ...
        def __getitem__(self, index: int) -> int: ...
        def __setitem__(self, index: int, value: int) -> None: ...
        def __iter__(self) -> Iterator[int]: ...
        def __len__(self) -> int: ...
        def __buffer__(self, flags: int) -> memoryview: ...

    ptr16 = ptr32
    ptr8 = bytearray
    uint = int

    def const(value: int) -> int: ...

    class micropython:
        @staticmethod
        def viper(function: _Function) -> _Function: ...

else:

    def _unchanged(thing: object) -> object:
        return thing

    const = uint = ptr8 = ptr16 = ptr32 = _unchanged

    class micropython:
        viper = staticmethod(_unchanged)


def integers(initial: "int | bytes | list[int] | tuple[int, ...]") -> ptr32:
    """An array of 32-bit integers: that many zeros, those values, or those raw bytes."""
    # Raw bytes size the array in one step; a list of zeros would need twice the heap.
    return array("i", bytes(4 * initial) if isinstance(initial, int) else initial)  # type: ignore[return-value]


_POINTED_AT: "list[object]" = []  # keeps them from the garbage collector


@micropython.viper
def _address(buffer: object) -> uint:
    return uint(ptr8(buffer))  # type: ignore[call-overload]


def pointers(*buffers: object) -> "Any":
    """A table from which viper takes a buffer at no cost: `ptr32(ptr32(table)[n])`.

    Compiled, it is the address of their addresses, so none of them may grow; an address is cast in
    half the time of an array. Elsewhere it holds the buffers.
    """
    if not isinstance(_address(buffers[0]), int):
        return buffers
    table = integers([_address(buffer) for buffer in buffers])
    _POINTED_AT.extend(buffers + (table,))
    return _address(table)


def pointer(buffer: object) -> "Any":
    """The same for one buffer, which the caller must keep: `ptr32(pointer(buffer))`."""
    return _address(buffer)


def rows_of(table: ptr32, width: int) -> "Any":
    """`pointers` to each run of `width` integers in a table, which the caller must keep.

    Use only the rows from then on: on a PC they are copies, since a list is the quickest to index.
    """
    first = _address(table)
    if isinstance(first, int):
        return integers([first + 4 * at for at in range(0, len(table), width)])
    return [list(table)[at : at + width] for at in range(0, len(table), width)]


def forget(module: str) -> None:
    """Let a board free the code of a module that is seldom used, once nothing refers to it."""
    if sys.implementation.name == "micropython":
        package, _, name = module.rpartition(".")
        del sys.modules[module]
        delattr(sys.modules[package], name)

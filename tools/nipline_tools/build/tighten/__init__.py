"""Takes the slack out of the machine code that mpy-cross makes of viper for armv6m.

It pads every jump to ten bytes, turns each comparison into 0 or 1 before it tests that, and copies
most operands twice. That is half of the code, and a board keeps all of it in its heap.

    mpy     finds the viper functions in a .mpy file
    thumb   reads one into a graph of operations, and writes a graph as code
    trim    drops the operations whose results nothing reads

Loads, stores and calls keep their order. A function with anything unknown in it is left as it is.
A local does not keep an object from the collector past its last use: an attribute must do that.
"""

from functools import cache

from nipline_tools.build.tighten import mpy, thumb
from nipline_tools.build.tighten.trim import trim


def tighten(module: bytes) -> bytes:
    """An armv6m .mpy file in, and out."""
    return mpy.rewrite_viper(module, _function)


@cache
def _function(code: bytes) -> bytes:
    try:
        graph = thumb.read(code)
    except thumb.Unknown:
        return code
    trim(graph)
    return thumb.write(graph)

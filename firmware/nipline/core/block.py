"""Blocks: small periodic functions that are wired to the value array.

A block is written with `core.plain`, which gives its module

    its pins     constants 0, 1, 2... in capitals, and their number in PINS
    STATE        the number of slots in its state
    step(values, pins, state, elapsed_ms)

`values[pins[SETPOINT]]` is whatever the device wired to SETPOINT, so one block serves any device
and any number of channels. `state` starts as zeros. `elapsed_ms` is 1 to 10000, or 0 in `prime`.

`connect` makes a *part* of a scan; `series` and `by_turns` make one of several; `join` makes parts
ready to run. Here each is a loop of calls. The build makes one straight function of each `join`.
"""

from nipline.core.viper import TYPE_CHECKING, integers, micropython, pointers, ptr32

if TYPE_CHECKING:
    from collections.abc import Callable, Iterable
    from types import ModuleType
    from typing import Any

    Step = Callable[[ptr32, ptr32, ptr32, int], None]
    Block = tuple[Step, ptr32, ptr32]
    Part = tuple[ptr32, ptr32]  # its pins and its state


class _Part(tuple):  # type: ignore[type-arg]
    """It also knows the blocks that it runs. In a built tree it does not: the `join` does."""

    blocks: "tuple[Block, ...]"


def part(step: "Callable[..., None]", arrays: "Part") -> "Part":
    """A step on pins and a state that exist already, such as another block's."""
    made = _Part(arrays)
    made.blocks = ((step, arrays[0], arrays[1]),)
    return made


def connect(module: "ModuleType", **slots: int) -> "Part":
    """The pins and state of one copy of a block, with each of its pins on a slot."""
    pins = integers(module.PINS)
    if len(slots) != module.PINS:
        raise ValueError(f"{module.__name__} has {module.PINS} pins, not {len(slots)}")
    for name, slot in slots.items():
        pins[getattr(module, name)] = slot
    return part(module.step, (pins, integers(module.STATE or 1)))


def series(*parts: "Any") -> "Part":
    """Parts that run one after the other."""
    made = _Part(tables(*parts))
    made.blocks = tuple(block for each in parts for block in each.blocks)
    return made


def by_turns(chooser: "Any", *parts: "Any") -> "Part":
    """`chooser`, then the part whose number, from 1, is first in its state; until that is 0."""
    (choose, chooser_pins, chosen), choices = chooser.blocks[0], [each.blocks for each in parts]

    def run(values: ptr32, pins: ptr32, state: ptr32, elapsed_ms: int) -> None:
        choose(values, chooser_pins, chosen, elapsed_ms)
        while number := chosen[0]:
            for step, pins, state in choices[number - 1]:
                step(values, pins, state, elapsed_ms)
            choose(values, chooser_pins, chosen, elapsed_ms)

    return part(run, tables(chooser, *parts))


def join(*parts: "Part") -> "Block":
    """Parts as one block, ready to run."""
    return alone(series(*parts))


def alone(whole: "Any") -> "Block":
    """One part, ready to run. The build makes nothing of this, so it is not for a board."""
    blocks = whole.blocks

    def run(values: ptr32, pins: ptr32, state: ptr32, elapsed_ms: int) -> None:
        for step, pins, state in blocks:
            step(values, pins, state, elapsed_ms)

    return blocks[0] if len(blocks) == 1 else (run, whole[0], whole[1])


def tables(*parts: "Part") -> "Part":
    """The parts' pins and their states: `pins[n]` and `states[n]` are the nth one's."""
    return pointers(*[each[0] for each in parts]), pointers(*[each[1] for each in parts])


def wire(module: "ModuleType", **slots: int) -> "Block":
    """One copy of a block, ready to run."""
    pins, state = connect(module, **slots)
    return module.step, pins, state


def group(step: "Step", *connected: "Part") -> "Block":
    """Several blocks as one, for a hand-written `step` that runs them from their `tables`."""
    pins, states = tables(*connected)
    return step, pins, states


class Chain:
    """Blocks that run one after the other."""

    def __init__(self, values: ptr32, blocks: "Iterable[Block]") -> None:
        self._values = values
        self.blocks = tuple(blocks)

    @micropython.viper
    def run(self, elapsed_ms: int):
        values = self._values
        for step, pins, state in self.blocks:
            step(values, pins, state, elapsed_ms)

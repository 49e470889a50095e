"""Notes the line's pulse count and the feedback in the scan in which a roll begins a turn."""

from nipline.core.plain import In, Memory, block, slot_of
from nipline.core.transitions import rose


class Pins:
    turn_pulse: In
    edges: In
    feedback: In


class State(Memory):
    turns: int  # wraps at 256
    edges: int
    feedback: int
    level: int


@block
def step(pin: Pins, state: State) -> None:
    if rose(state, slot_of(state.level), pin.turn_pulse):
        state.turns = (state.turns + 1) & 0xFF
        state.edges = pin.edges
        state.feedback = pin.feedback

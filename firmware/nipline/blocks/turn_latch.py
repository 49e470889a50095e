"""Notes the line's pulse count and the feedback in the scan in which a roll begins a turn."""

from nipline.core.plain import In, Memory, block, slot_of
from nipline.core.transitions import rose

_LAG_MS = 16


class Pins:
    turn_pulse: In
    edges: In
    feedback: In


class State(Memory):
    turns: int  # wraps at 256
    edges: int
    feedback: int
    level: int
    smooth: int  # the feedback, in 1/16: its noise would pass for a turn's length


@block
def step(pin: Pins, state: State, elapsed_ms: int) -> None:
    state.smooth -= (state.smooth - (pin.feedback << 4)) * min(elapsed_ms, _LAG_MS) // _LAG_MS
    if rose(state, slot_of(state.level), pin.turn_pulse):
        state.turns = (state.turns + 1) & 0xFF
        state.edges = pin.edges
        state.feedback = state.smooth >> 4

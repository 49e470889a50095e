"""Logic gate: output = f(A, B), for 31 modes. Anything but 0 is true, and true comes out as 1.

Sums and products stop at +-200 %. A change of mode starts a latch or timer afresh, and the filter
from the last output. `gate_timer` has the six timers.
"""

from nipline.blocks.gate_timer import run_timer
from nipline.core.fixed import Lag, lag
from nipline.core.plain import (
    In,
    Out,
    block,
    clamp,
    inline,
)

_ON_SWITCH = 1  # after Off switch
_AND = 2  # then Nand, Or, Nor, Xor, Xnor
_NOT = 8
_GREATER = 9  # then >=, <, <=, ==
_NOT_EQUAL = 14
_ABSOLUTE = 15
_NEGATIVE_ABSOLUTE = 16  # then Invert
_SUM = 18  # then Difference
_RATIO = 20
_FILTER = 21
_SET_RESET = 22
_POSITIVE_EDGE_LATCH = 23
_NEGATIVE_EDGE_LATCH = 24

# Four bits to a mode, last mode first: the output for A and B, A alone, B alone, and neither.
#                 Not  Xnor Xor  Nor  Or   Nand And
_TRUTH_TABLES = 0b0011_1001_0110_0001_1110_0111_1000
# Three bits to a mode, last mode first: the output for A > B, A == B, and A < B.
#                !=  ==  <=  <   >=  >
_COMPARISONS = 0b101_010_011_001_110_100

_FULL = 10000
_LIMIT = 20000
_FINE = 15
_HALF = 1 << 14
_HEAVIEST_FILTER = 15


class Pins:
    mode: In
    input_a: In
    input_b: In
    output: Out


class State(Lag):  # a timer takes the lag's fields for its own
    last_mode: int
    last_a: int
    last_b: int


@block
def step(pin: Pins, state: State, elapsed_ms: int) -> None:
    mode = pin.mode
    a = pin.input_a
    b = pin.input_b
    output = pin.output
    if mode != state.last_mode:
        state.last_mode = mode
        state.lag_started = mode == _FILTER
        state.lagged = output << _FINE if mode == _FILTER else 0
        state.lag_carry = output = 0

    if mode > _NEGATIVE_EDGE_LATCH:
        output = run_timer(state, mode, a, state.last_a, b, elapsed_ms)
    elif mode == _FILTER:
        level = clamp(b, 0, _HEAVIEST_FILTER)
        output = (lag(state, a << _FINE, level, elapsed_ms) + _HALF) >> _FINE
    elif mode < _FILTER:
        output = _combined(mode, a, b)
    elif mode == _SET_RESET:
        output = 0 if b else 1 if a else output
    elif (b and not state.last_b) if mode == _POSITIVE_EDGE_LATCH else (state.last_b and not b):
        output = a
    state.last_a = a
    state.last_b = b
    pin.output = output


@inline
def _combined(mode: int, a: int, b: int) -> int:
    if mode < _AND:
        return a if mode == _ON_SWITCH else b
    if mode >= _SUM:
        result = (
            (a * b + _FULL // 2) // _FULL if mode == _RATIO else a + b if mode == _SUM else a - b
        )
        return clamp(result, -_LIMIT, _LIMIT)
    if mode <= _NOT:
        return (_TRUTH_TABLES >> (4 * (mode - _AND) + 2 * (a != 0) + (b != 0))) & 1
    if mode <= _NOT_EQUAL:
        return (_COMPARISONS >> (3 * (mode - _GREATER) + (a >= b) + (a > b))) & 1
    return abs(a) if mode == _ABSOLUTE else -abs(a) if mode == _NEGATIVE_ABSOLUTE else -a


@inline
def start_afresh(state: State) -> None:
    """End a latch or timer as a change of mode does. What the inputs are now is then no edge."""
    state.last_mode = -1

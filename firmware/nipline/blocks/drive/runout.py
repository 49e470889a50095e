"""Cancels an out-of-round roll, with a wobble of the speed once a turn. It is a chore.

The run-out R is a share of the radius, with its angle. With the symbols of `drive/fit.py` and s at
the roll's rate of turning, the drive needs, one dead time early,

    wobble = line speed x R x A,   A = 1 + T s h

Over whole turns and at least 0.3 s, E and O are the parts of the error and of the loop's output
that come once a turn. Then

    line speed x (what R lacks) = (O + (s A + c h) E / k) / A

R takes half of that, and a drift of its angle corrects the length of a turn. If R goes on lacking
much, or passes 1.1 %, the model does not hold, and it stands down until the line has stopped.
"""

from nipline.blocks.drive.polar import sine
from nipline.core.plain import In, Memory, Out, Row, block, called, clamp, row

_RIGHT_ANGLE = 2048
_SLOWEST = 2 * 16  # rad/s. Below it the loop needs no help
_FASTEST = 200 * 16
_MOST_LAG = 8 * 256  # T x the rate of turning: a slower drive would only be shaken
_LONGEST_SCAN_MS = 50
_LONGEST_STEP = 2 * 16000  # 2 rad a scan
_MODEL_MS = 16
_LEAST_MS = 300
_MOST_NEED = 16000
_MOST_LACK = 600  # in 0.001 %, as are the next three
_MOST_RUNOUT = 1200
_UNLIKELY = 1100
_HARMFUL = 100
_FAINT = 60 * 60 // 8  # a run-out of 0.06 % has half the say in the length of a turn
_MISSES = 6
_RPM_TURNS = 150_000_000  # rpm x a sixteenth of a turn


class Pins:
    speed: In  # this and the next three are from `turn_finding`
    swing: In
    output_swing: In
    turn_length: Out
    line_speed: In
    trim: In
    feedback_rate: In  # k for a trim of 100 %, in 0.1 /s
    dead_ms: In
    lag_ms: In
    reset_ms: In
    pull: In  # in 1/16 /s
    wobble: Out
    runout: Out  # its size, in 0.001 %
    top_rpm: Out


class State(Memory):
    distance: int  # into this turn
    model_ms: int
    rate: int  # of turning, in 1/16 rad/s; 0 while it does not act
    lead: int  # the dead time as an angle
    h_x: int  # in 1/1024
    h_y: int
    lag: int  # in 1/256, as is A
    a_x: int
    a_y: int
    r_x: int
    r_y: int
    last_x: int
    last_y: int
    sum_ms: int
    waves: Row = row(4)  # for the next scan: two for E, then two for O and the wobble
    sums: Row = row(4)
    sizes: Row = row(4)  # of the wobble, in 1/16
    misses: int


@block
def step(pin: Pins, state: State, elapsed_ms: int) -> None:
    if not pin.turn_length:
        state.r_x = state.r_y = state.misses = state.sum_ms = 0
        pin.wobble = pin.runout = pin.top_rpm = 0
        state.model_ms = _MODEL_MS
        return
    state.model_ms += elapsed_ms
    if state.model_ms >= _MODEL_MS:
        _model(pin, state, elapsed_ms)
    elapsed_ms = min(elapsed_ms, _LONGEST_SCAN_MS)
    distance = state.distance + pin.speed * elapsed_ms
    state.distance = distance % pin.turn_length
    angle = (state.distance << 3) // (pin.turn_length >> 10)
    wobble = 0
    for n in range(4):
        swing = (pin.swing if n < 2 else pin.output_swing) * state.waves[n]
        state.sums[n] = state.sums[n] + swing * elapsed_ms if state.sum_ms else 0
        state.waves[n] = sine(angle + (1 + (n & 1)) * _RIGHT_ANGLE + (n >> 1) * state.lead) >> 4
        wobble += state.sizes[n] * state.waves[n]
    pin.wobble = wobble + 2048 >> 12
    if not state.rate:
        state.sum_ms = 0
    elif state.sum_ms:
        state.sum_ms += elapsed_ms
    if distance >= pin.turn_length and not 0 < state.sum_ms < _LEAST_MS:
        if state.sum_ms and pin.feedback_rate:  # which may have changed since `_model`
            _learn(pin, state)
        state.sum_ms = 1 if state.rate else 0


@called
def _model(pin: Pins, state: State, elapsed_ms: int) -> None:
    rate = pin.speed * 25133 // (pin.turn_length >> 2)
    lag = min(rate, _FASTEST) * pin.lag_ms * 2 // 125
    quick = elapsed_ms <= _LONGEST_SCAN_MS and elapsed_ms * rate <= _LONGEST_STEP
    able = pin.feedback_rate and pin.trim and state.misses < _MISSES
    state.model_ms = 0
    if not pin.speed:
        state.misses = 0
    if able and quick and _SLOWEST <= rate <= _FASTEST and lag <= _MOST_LAG:
        state.rate = rate
        state.lag = lag
        state.lead = rate * pin.dead_ms * 83 >> 10
        slope = (16000 << 10) // (max(pin.reset_ms, 20) * rate) if pin.reset_ms else 0
        state.h_x = (1 << 20) // (1024 + (slope * slope >> 10))
        state.h_y = state.h_x * slope >> 10
        state.a_x = 256 - (lag * state.h_y >> 10)
        state.a_y = lag * state.h_x >> 10
    else:
        state.rate = state.last_x = state.last_y = 0
        state.r_x = state.r_x * 7 + (7 if state.r_x < 0 else 0) >> 3
        state.r_y = state.r_y * 7 + (7 if state.r_y < 0 else 0) >> 3
    x = state.r_x
    y = state.r_y
    state.sizes[2] = (x * state.a_x - y * state.a_y >> 8) * pin.line_speed // 6250
    state.sizes[3] = (x * state.a_y + y * state.a_x >> 8) * pin.line_speed // 6250
    pin.runout = _size(x, y)
    pin.top_rpm = _RPM_TURNS // (pin.turn_length >> 4)


@called
def _learn(pin: Pins, state: State) -> None:
    whole = state.sum_ms << 3
    pull = pin.pull - (state.lag * state.rate >> 8)
    b_x = pull * state.h_x >> 10
    b_y = state.rate + (pull * state.h_y >> 10)
    x = state.sums[0] // whole
    y = state.sums[1] // whole
    rate = pin.feedback_rate if pin.trim > 0 else -pin.feedback_rate
    need_x = state.sums[2] // whole + (x * b_x - y * b_y >> 3) * 5 // rate
    need_y = state.sums[3] // whole + (x * b_y + y * b_x >> 3) * 5 // rate
    need_x = clamp(need_x, -_MOST_NEED, _MOST_NEED)
    need_y = clamp(need_y, -_MOST_NEED, _MOST_NEED)
    for n in range(4):
        state.sums[n] = 0

    whole = (state.a_x * state.a_x + state.a_y * state.a_y >> 8) + 1
    whole = whole * abs(pin.line_speed) // 6250 + 1
    x = (need_x * state.a_x + need_y * state.a_y) // whole
    y = (need_y * state.a_x - need_x * state.a_y) // whole
    lack = _size(x, y)
    missed = pin.runout > _HARMFUL and (4 * lack > 3 * pin.runout or pin.runout > _UNLIKELY)
    state.misses = state.misses + 1 if missed else 0
    x //= lack // _MOST_LACK + 1
    y //= lack // _MOST_LACK + 1
    _follow_the_turn(pin, state, state.r_x + x, state.r_y + y)
    state.r_x = clamp(state.r_x + (x + 1 >> 1), -_MOST_RUNOUT, _MOST_RUNOUT)
    state.r_y = clamp(state.r_y + (y + 1 >> 1), -_MOST_RUNOUT, _MOST_RUNOUT)


@called
def _follow_the_turn(pin: Pins, state: State, x: int, y: int) -> None:
    """The whole run-out x + jy seems to turn, if the length of a turn is wrong."""
    whole = x * x + y * y + state.last_x * state.last_x + state.last_y * state.last_y
    drift = (y * state.last_x - x * state.last_y << 7) // ((whole >> 4) + _FAINT)  # 1/1024 rad
    drift = drift * 256000 // (state.rate * state.sum_ms)  # a quarter, in 1/65536 of the turns
    pin.turn_length -= (pin.turn_length >> 12) * drift >> 4
    state.last_x = x
    state.last_y = y


@called
def _size(x: int, y: int) -> int:
    """Of x + jy, to 4 %."""
    return (max(abs(x), abs(y)) * 15 >> 4) + (min(abs(x), abs(y)) * 7 >> 4)

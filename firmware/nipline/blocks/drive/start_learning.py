"""Learns from each start how the line gets going, and what push the drive needs. It is a chore.

It takes means over two spells, 100 to 350 and 350 to 600 ms after the start's mark. Those of the
line speed give its acceleration, and when its ramp began. If three starts in a row agree on both,
the next is due as long after Run. With the symbols of `drive/fit.py`, and the changes o of the
loop's output and e of its error since before the start, the drive's torques balance if

    what the push lacked = mean(o + w x the integral of o + (c + w) e / k)

The push is a straight line in the diameter, between 0 and twice the trim. A small roll's lack turns
that line about the full roll, and any other about the last small one.
"""

from nipline.core.plain import In, Memory, Out, block, called, clamp

_SPELL_MS = 250
_WATCH_MS = 600
_LONGEST_SCAN_MS = 50
_SETTLED = 300  # a larger error before the start would hide its own
_MOST_CHANGE = 2000
_LEAST_ACCELERATION = 100
_MOST_ACCELERATION = 10000
_READ_LATE_MS = 10
_LATEST_MARK_MS = 2400  # after Run
_AGREED_MS = 20
_AGREED_STARTS = 3
_SMALL_ROLL = 20  # % of the full roll


class Pins:
    enable: In
    feed_forward_enable: In
    running: In
    tune_phase: In
    pickup_phase: In
    starts: In  # a counter
    run_ms: In
    line_speed: In
    trim: In
    error: In
    loop_output: In
    feedback_rate: In
    reset_ms: In
    pull: In  # at this diameter, in 1/16 /s
    max_ratio: In
    inertia: In  # in 1/4096
    full_lag_ms: In
    learned_full_ms: In
    push: Out  # on a full roll
    fixed_push: Out
    acceleration: Out
    due_ms: Out


class State(Memory):
    starts: int
    left_ms: int
    first_error: int  # in 1/16, as is the next
    first_output: int
    marked_ms: int
    began_ms: int  # of the last start, after Run
    agreed: int  # starts in a row
    small_size: int
    inertia: int  # of the last large roll
    lag_ms: int  # the full roll's, which the push allows for
    early_speed: int  # this and those below are sums over time
    late_speed: int
    error: int
    output: int
    distance: int
    distances: int


@block
def step(pin: Pins, state: State, elapsed_ms: int) -> None:
    if pin.starts != state.starts:
        state.starts = pin.starts
        state.left_ms = _WATCH_MS
        state.marked_ms = pin.run_ms
        state.early_speed = state.late_speed = state.error = state.output = 0
        state.distance = state.distances = 0
        return
    usual = pin.running and not pin.tune_phase and not pin.pickup_phase
    if not (pin.enable and usual) or elapsed_ms > _LONGEST_SCAN_MS:
        state.left_ms = 0
    elif state.lag_ms != pin.full_lag_ms + pin.learned_full_ms:
        _follow_the_lag(pin, state)
    if state.left_ms > 0:
        _watch(pin, state, min(elapsed_ms, state.left_ms))
    else:
        share = min(elapsed_ms, 64)
        state.first_error += ((pin.error << 4) - state.first_error) * share >> 6
        state.first_output += ((pin.loop_output << 4) - state.first_output) * share >> 6


@called
def _follow_the_lag(pin: Pins, state: State) -> None:
    """A lag that is too short looks like friction, so the push gives back what the lag gains."""
    gained_ms = pin.full_lag_ms + pin.learned_full_ms - state.lag_ms
    state.lag_ms += gained_ms
    gained = (gained_ms * state.inertia >> 12) * pin.acceleration // 1000
    pin.push = clamp(pin.push - gained, 0, 2 * abs(pin.trim))


@called
def _watch(pin: Pins, state: State, elapsed_ms: int) -> None:
    state.left_ms -= elapsed_ms
    output = clamp(pin.loop_output - (state.first_output >> 4), -_MOST_CHANGE, _MOST_CHANGE)
    state.distance += output * elapsed_ms
    late_ms = clamp(_SPELL_MS - state.left_ms, 0, elapsed_ms)
    elapsed_ms = clamp(2 * _SPELL_MS - state.left_ms, 0, elapsed_ms)
    state.early_speed += pin.line_speed * (elapsed_ms - late_ms)
    state.late_speed += pin.line_speed * late_ms
    error = clamp(pin.error - (state.first_error >> 4), -_MOST_CHANGE, _MOST_CHANGE)
    state.error += error * elapsed_ms
    state.output += output * elapsed_ms
    state.distances += state.distance * elapsed_ms
    if not state.left_ms:
        _time_the_ramp(pin, state)


@called
def _time_the_ramp(pin: Pins, state: State) -> None:
    acceleration = (state.late_speed - state.early_speed) * 2 // 125
    agreed = state.agreed
    pin.due_ms = state.agreed = 0
    if not _LEAST_ACCELERATION <= acceleration <= _MOST_ACCELERATION:
        return
    began_ms = state.marked_ms + _WATCH_MS - 3 * _SPELL_MS // 2 - _READ_LATE_MS
    began_ms = max(began_ms - 4 * state.early_speed // acceleration, 1)
    if state.marked_ms < _LATEST_MARK_MS:
        alike = 4 * abs(acceleration - pin.acceleration) < acceleration
        alike = alike and abs(began_ms - state.began_ms) <= _AGREED_MS
        state.agreed = min(agreed + 1, _AGREED_STARTS) if alike else 1
    if state.agreed == _AGREED_STARTS:
        pin.due_ms = began_ms + state.began_ms >> 1
    state.began_ms = began_ms
    pin.acceleration = acceleration
    if pin.feed_forward_enable and abs(state.first_error) < _SETTLED << 4:
        _size_the_push(pin, state)


@called
def _size_the_push(pin: Pins, state: State) -> None:
    corner = 16000 // max(pin.reset_ms, 20) if pin.reset_ms else 0
    lack = (state.output + state.distances // 16000 * corner) // (2 * _SPELL_MS)
    if pin.feedback_rate:
        error = state.error // (2 * _SPELL_MS) * (pin.pull + corner) * 5 // 8
        lack += error // (pin.feedback_rate if pin.trim > 0 else -pin.feedback_rate)
    lack = clamp(lack, -_MOST_CHANGE, _MOST_CHANGE)
    size = pin.max_ratio // 100
    most = 2 * abs(pin.trim)
    if size < 2 * _SMALL_ROLL and pin.push:
        pin.fixed_push = clamp(pin.fixed_push + lack * 100 // (100 - size), 0, most)
    else:
        reach = max(size - state.small_size, _SMALL_ROLL)
        pin.fixed_push = clamp(pin.fixed_push - lack * state.small_size // reach, 0, most)
        pin.push = clamp(pin.push + lack * (100 - state.small_size) // reach, 0, most)
        state.inertia = pin.inertia
    if size < 2 * _SMALL_ROLL:
        state.small_size = min(size, _SMALL_ROLL)

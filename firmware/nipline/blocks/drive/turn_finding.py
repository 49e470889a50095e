"""Finds how far the roll's speed reference takes it in one turn, from the swing of a run-out.

The distance between the error's upward crossings is measured as speed x time. Eight that agree make
a finding. A hunt repeats in time and a run-out in distance, so a finding counts only once another,
at a speed that is a sixth higher or lower, has agreed with it. It is a chore.
"""

from nipline.core.plain import In, Memory, Out, block, called, clamp

_LEAST_TURN = 1 << 17  # 18000 rpm at the top speed
_MOST_TURN = 1 << 27  # 18 rpm
_LEAST_SWING = 15
_MOST_SWING = 1000
_QUICK_MS = 8
_CYCLES = 8


class Pins:
    enable: In
    feed_forward_enable: In
    running: In
    tune_phase: In
    pickup_phase: In
    line_speed: In
    core_ratio: In
    error: In
    loop_output: In
    speed: Out  # the roll's, in 0.0025 %; 0 while it is not in production
    swing: Out  # the error less its mean
    output_swing: Out
    turn_length: Out  # in speed x ms; 0 until it is known


class State(Memory):
    mean_error: int  # in 1/256, as are the next two
    mean_output: int
    quick: int
    below: int
    distance: int  # since the last crossing
    cycles: int
    total: int
    found: int
    found_speed: int


@block
def step(pin: Pins, state: State, elapsed_ms: int) -> None:
    elapsed_ms = min(elapsed_ms, 256)
    swing = pin.error - (state.mean_error >> 8)
    state.mean_error += swing * elapsed_ms >> 1
    pin.swing = swing = clamp(swing, -_MOST_SWING, _MOST_SWING)
    state.quick += ((swing << 8) - state.quick) * elapsed_ms // (_QUICK_MS + elapsed_ms)
    swing = pin.loop_output - (state.mean_output >> 8)
    state.mean_output += swing * elapsed_ms >> 1
    pin.output_swing = clamp(swing, -_MOST_SWING, _MOST_SWING)

    if pin.turn_length:  # `runout` refines it
        pin.turn_length = clamp(pin.turn_length, _LEAST_TURN, _MOST_TURN)
    pin.speed = 0
    usual = pin.running and not pin.tune_phase and not pin.pickup_phase
    if pin.enable and pin.feed_forward_enable and usual:
        pin.speed = max(pin.line_speed, 0) * pin.core_ratio // 2500
    state.distance = min(state.distance + pin.speed * elapsed_ms, _MOST_TURN)
    if state.quick < -_LEAST_SWING << 8:
        state.below = 1
    elif state.quick > _LEAST_SWING << 8 and state.below:
        _end_cycle(pin, state)


@called
def _end_cycle(pin: Pins, state: State) -> None:
    distance = state.distance
    state.below = state.distance = 0
    if abs(distance * state.cycles - state.total) >= state.total // 6:
        state.cycles = state.total = 0
    state.cycles += 1
    state.total += distance
    if state.cycles < _CYCLES:
        return
    turn = state.total // _CYCLES
    state.cycles = state.total = 0
    if abs(turn - state.found) <= turn // 24 and _LEAST_TURN < turn < _MOST_TURN:
        if 6 * abs(pin.speed - state.found_speed) <= pin.speed:
            return
        if abs(turn - pin.turn_length) > turn // 24:
            pin.turn_length = turn + state.found >> 1
    state.found = turn
    state.found_speed = pin.speed

"""Marks each start from rest, and gives it a push of a size that is learned.

The drive must get through its friction. A step of torque is, to its speed loop,

    push = size x e^(-t / the drive's reset time)

It comes once: at the first pulse, at the first sign of acceleration, or when the start is due
after Run has closed. The next needs a line that has run, or a Run that has opened, and then a rest:
so a rocking encoder moves no more web than that.
"""

from nipline.core.plain import In, Memory, Out, block, clamp, slot_of

_LONGEST_RUN_MS = 3000
_SHORTEST_PUSH_MS = 100
_LONGEST_PUSH_MS = 400
_REST_MS = 300
_REST_SPEED = 30
_RUN_SPEED = 500


class Pins:
    running: In
    pickup_phase: In  # a slack web needs no push
    tune_phase: In
    line_speed: In
    acceleration: In
    pulses: In  # a counter
    pulse_destination: In  # they count only if they give the line speed
    least_pulse_rate: In  # and if they are not known to jitter
    due_ms: In  # after Run; 0 if that is not known
    reset_ms: In
    size: In
    push: Out
    starts: Out  # a counter
    counted: Out  # whether pulses give the last start's speed
    foreseen: Out
    run_ms: Out  # since Run closed


class State(Memory):
    pulses: int
    due: int
    spent: int
    pushed: int
    rest_ms: int
    push: int  # in 1/256


@block
def step(pin: Pins, state: State, elapsed_ms: int) -> None:
    elapsed_ms = min(elapsed_ms, _REST_MS)
    was_due = state.due
    state.due = 0 < pin.due_ms <= pin.run_ms  # a scan after Run at least: a pick-up comes first
    pin.run_ms = min(pin.run_ms + elapsed_ms, _LONGEST_RUN_MS) if pin.running else 0
    if pin.running and state.rest_ms >= _REST_MS and not state.spent:
        counted = pin.pulse_destination == slot_of(pin.line_speed) and not pin.least_pulse_rate
        foreseen = state.due and not (was_due or pin.pickup_phase or pin.tune_phase)
        if foreseen or pin.acceleration > 0 or (counted and pin.pulses != state.pulses):
            if not (pin.pickup_phase or state.pushed):
                state.push = pin.size << 8
            state.pushed = 1
            state.spent = not foreseen  # if that does not come, the real one is marked too
            state.rest_ms = 0
            pin.starts = (pin.starts + 1) & 0xFFFF
            pin.counted = counted
            pin.foreseen = foreseen
    state.pulses = pin.pulses
    if state.push:
        push_ms = clamp(pin.reset_ms, _SHORTEST_PUSH_MS, _LONGEST_PUSH_MS)
        state.push = state.push * push_ms // (push_ms + elapsed_ms)
    pin.push = state.push >> 8

    speed = abs(pin.line_speed)
    state.rest_ms = min(state.rest_ms + elapsed_ms, _REST_MS) if speed < _REST_SPEED else 0
    if speed > _RUN_SPEED or not pin.running:
        state.spent = state.pushed = 0

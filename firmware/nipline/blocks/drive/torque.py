"""The quick part of a roll's torque. With the line's acceleration a,

    lead    = a + (3 x filter + delay) x its slope, both through three lags of the filter's time
    damping = gain x (rate / 4 x error - the feedback's slope); or, with a trim of 0,
              gain x (line speed - surface speed), less its mean over 0.4 s
    trim    = the loop's output as a torque + inertia x damping, within the trim or else 25 %
    torque  = steady + inertia x lead + dry friction + trim

No noise is cut away, because a roll on a web sums all that it is given. Dry friction is left to
stop the roll in the second after the line has stopped; it is then met again, ready for the start.
All but `steady` act along the web, so they are taken away on an unwinder. At a stop a drive gets 0,
and a brake `steady`. A drive is released 15 ms after it is given its torque, or the web would pull
the roll back.
"""

from nipline.core.plain import In, Memory, Out, Row, block, clamp, row

_FULL = 10000
_BRAKE = 2
_OPEN = 1
_CLOSED = 2
_LAGS = 5
_LONGEST_MS = 100  # after a longer scan the slopes are not known
_MEAN_MS = 400
_OPEN_LOOP_TRIM = 2500
_MOVING = 4
_STOPPING_MS = 1000
_PROVING_MS = 15
_MOST = 32767


class Pins:
    mode: In
    running: In
    start_held: In
    trip: In  # a cause to latch
    causes: Out
    unwinding: In
    line_speed: In
    guessed: In  # what the line has beyond that, in the first pulses of a start
    roll_speed: In
    build: In  # diameter / core, x 2^12; up to 2^17
    feedback: In
    error: In
    loop_output: In
    trim: In
    filter_ms: In  # 4 to 100
    delay_ms: In  # up to 100
    rate: In  # up to 50 a second
    dry_friction: In
    steady: In  # up to 32767
    inertia: In  # the torque for 160 % a second; below 2^24
    per_tension: In  # the torque for a count of tension, x 2^14; up to 2^16
    gain: In  # in 1/256, up to 32767
    demand: Out
    released: Out


class State(Memory):
    started: int  # in which kind of loop
    rest_ms: int
    run_ms: int
    lagged: Row = row(_LAGS)  # in thousandths of a count: three of the speed, two to damp


@block
def step(pin: Pins, state: State, elapsed_ms: int) -> None:
    time = pin.filter_ms
    trim = pin.trim
    loop = _CLOSED if trim else _OPEN
    if elapsed_ms > _LONGEST_MS:
        state.started = elapsed_ms = 0
    speed = pin.line_speed + pin.guessed
    value = 1000 * speed
    sensed = pin.feedback if trim else min(pin.roll_speed * pin.build >> 12, _FULL) - speed
    for n in range(_LAGS):
        if n == 3:
            value = 1000 * sensed
        if state.started & (loop if n >= 3 else _OPEN | _CLOSED):
            whole = (time if trim or n < 4 else _MEAN_MS) + elapsed_ms
            value = state.lagged[n] + (value - state.lagged[n] >> 1) * elapsed_ms // whole * 2
        state.lagged[n] = value
    state.started = loop

    slope = state.lagged[1] - state.lagged[2]
    bend = (state.lagged[0] - state.lagged[1] - slope) // time
    lead = (slope + bend * (3 * time + pin.delay_ms + elapsed_ms)) // time
    damping = (value - state.lagged[3]) // (time if trim else 1000)
    if trim:
        damping += pin.rate * pin.error >> 2
    damping = clamp(damping, -_MOST, _MOST) * pin.gain >> 8
    if trim < 0:
        damping = -damping

    inertia = pin.inertia
    most = (1 << 29) // (inertia + 1)
    limit = (abs(trim) or _OPEN_LOOP_TRIM) * pin.per_tension >> 14
    along = clamp(damping, -most, most) * inertia // 16000
    along = clamp(along + (pin.loop_output * pin.per_tension >> 14), -limit, limit)
    along += (clamp(lead, -most, most) * inertia + 8000) // 16000
    state.rest_ms = 0 if speed > _MOVING else min(state.rest_ms + elapsed_ms, _STOPPING_MS)
    if state.rest_ms in (0, _STOPPING_MS):
        along += pin.dry_friction
    demand = pin.steady + (-along if pin.unwinding else along)
    pin.released = state.run_ms == _PROVING_MS and pin.running
    state.run_ms = (
        min(state.run_ms + elapsed_ms, _PROVING_MS) if pin.running > pin.start_held else 0
    )
    pin.causes |= pin.trip * pin.running
    if pin.start_held | pin.causes or not pin.running:
        demand = pin.steady if pin.mode == _BRAKE else 0
    pin.demand = clamp(demand, -_FULL, _FULL)

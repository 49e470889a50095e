"""The quick part of a roll's torque. With the line's acceleration a and the feedback f,

    lead    = a + (3 x filter + delay) x its slope, both through three lags of the filter's time
    damping = gain x (rate / 4 x error - the slope of f), through two such lags
    trim    = the loop's output as a torque + inertia x damping, within the loop's trim
    torque  = steady + inertia x lead + dry friction, while the line moves + trim

No noise is cut away, because a roll on a web sums all that it is given. All but `steady` act along
the web, so they are taken away on an unwinder. At a stop a drive gets 0, and a brake `steady`.
"""

from nipline.core.plain import In, Memory, Out, Row, block, clamp, row

_FULL = 10000
_BRAKE = 2
_LAGS = 5
_LONGEST_MS = 100  # after a longer scan the slopes are not known
_MOVING = 4
_MOST = 32767


class Pins:
    mode: In
    running: In
    start_held: In
    causes: In
    unwinding: In
    line_speed: In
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


class State(Memory):
    started: int
    lagged: Row = row(_LAGS)  # in thousandths of a count: three of the speed, two of the feedback


@block
def step(pin: Pins, state: State, elapsed_ms: int) -> None:
    time = pin.filter_ms
    if elapsed_ms > _LONGEST_MS:
        state.started = elapsed_ms = 0
    value = 1000 * pin.line_speed
    for n in range(_LAGS):
        if n == 3:
            value = 1000 * pin.feedback
        if state.started:
            value -= (value - state.lagged[n] >> 1) * time // (time + elapsed_ms) << 1
        state.lagged[n] = value
    state.started = True

    slope = state.lagged[1] - state.lagged[2]
    bend = (state.lagged[0] - state.lagged[1] - slope) // time
    lead = (slope + bend * (3 * time + pin.delay_ms + elapsed_ms)) // time
    damping = (pin.rate * pin.error >> 2) - (state.lagged[3] - value) // time
    damping = clamp(damping, -_MOST, _MOST) * pin.gain >> 8
    if pin.trim < 0:
        damping = -damping

    inertia = pin.inertia
    most = (1 << 29) // (inertia + 1)
    limit = abs(pin.trim) * pin.per_tension >> 14
    along = clamp(damping, -most, most) * inertia // 16000
    along = clamp(along + (pin.loop_output * pin.per_tension >> 14), -limit, limit)
    along += (clamp(lead, -most, most) * inertia + 8000) // 16000
    if pin.line_speed > _MOVING:
        along += pin.dry_friction
    demand = pin.steady + (-along if pin.unwinding else along)
    if pin.start_held | pin.causes or not pin.running:
        demand = pin.steady if pin.mode == _BRAKE else 0
    pin.demand = clamp(demand, -_FULL, _FULL)

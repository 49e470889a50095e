"""Position loop: the trim that is added to the ideal speed, in lines a second.

    trim = gain / 100 x error + integral / 25 x (error summed over seconds)
           + derivative / 10000 x (ideal speed - follower speed)

The error that is summed is held to 16 lines plus 1 ms of full speed. A drive that is catching up at
its torque limit would otherwise wind the sum up, and overshoot. The sum takes up the step that a
new gain would make, and with no integral it fades away.

Past the gross error boundary, a recovery speed takes the place of the first and last terms, and the
sum is held. It ramps at reset / 100 percent of full speed a second, up to the overspeed, and down
again in time to arrive at rest.
"""

from nipline.blocks.follower.job import prorate
from nipline.core.plain import In, Memory, Out, block, clamp, inline

_LINE = 16
_GAIN_DIVISOR = 25  # 100, from sixteenths to 64ths
_INTEGRAL_DIVISOR = 6250  # 25, from sixteenths to 64ths and from ms to s
_DERIVATIVE_DIVISOR = 10000
_RESET_DIVISOR = 10000
_SPEED_PER_TRAVEL = 4000  # 64ths a second that make a sixteenth a millisecond
_WIDEST_BAND = 0xFFFF  # 4096 lines; x 30000 fits 31 bits
_STEEPEST_RAMP = 0x3FFFFFFF  # more would be allocated when it is passed on
_LONGEST_STEP_MS = 1000
_FADE_BITS = 8  # a lag of 256 ms


class Pins:
    enable: In
    error: In
    ideal_speed: In
    follower_speed: In
    full_speed: In  # up to 3 MHz; the output reaches a ninth more
    bipolar: In
    gain: In
    integral: In
    derivative: In
    integral_zero: In
    profiled: In  # no gross error recovery then
    overspeed: In  # percent of full speed
    reset: In
    boundary_lines: In
    trim: Out


class State(Memory):
    sum: int  # the integral's term
    sum_carry: int
    prompt: int  # the other two terms, or the recovery speed in their place
    ramp_carry: int
    running: int
    last_gain: int


@block
def step(pin: Pins, state: State, elapsed_ms: int) -> None:
    if not pin.enable:
        state.sum = state.prompt = state.running = pin.trim = 0
        return
    elapsed_ms = min(elapsed_ms, _LONGEST_STEP_MS)

    if abs(pin.error) > pin.boundary_lines * _LINE and not pin.profiled:
        _recover(pin, state, elapsed_ms)
    else:
        state.prompt = _term(pin.error, pin.gain, _GAIN_DIVISOR, 2 * pin.full_speed)
        if state.running and pin.gain != state.last_gain:
            _take_up_new_gain(pin, state)
        if pin.derivative:
            slip = pin.ideal_speed - pin.follower_speed
            state.prompt += _term(slip, pin.derivative, _DERIVATIVE_DIVISOR, pin.full_speed)
        _integrate(pin, state, elapsed_ms)
    state.running = True
    state.last_gain = pin.gain

    if pin.integral_zero:
        state.sum = 0
    elif not pin.integral:
        fade = ((abs(state.sum) >> _FADE_BITS) + 1) * elapsed_ms
        state.sum -= clamp(state.sum, -fade, fade)
    pin.trim = state.prompt + state.sum


@inline
def _term(signal: int, gain: int, divisor: int, limit: int) -> int:
    """signal x gain / divisor, within +-limit."""
    size = abs(signal)
    whole = size // divisor
    if whole > limit // (gain + 1) * 2 + 1:  # far past the limit, and maybe past 32 bits
        size = limit if gain else 0
    else:
        size = min(whole * gain + (size - whole * divisor) * gain // divisor, limit)
    return -size if signal < 0 else size


@inline
def _integrate(pin: Pins, state: State, elapsed_ms: int) -> None:
    """The sum stands still while the output is at a limit that the error pushes against."""
    top = _top_speed(pin)
    output = pin.ideal_speed + state.prompt + state.sum
    if (pin.error > 0 and output < top) or (pin.error < 0 and output > -top * pin.bipolar):
        band = min(16 * _LINE + pin.full_speed // _SPEED_PER_TRAVEL, _WIDEST_BAND)
        rate = clamp(pin.error, -band, band) * pin.integral
        owed = state.sum_carry + rate % _INTEGRAL_DIVISOR * elapsed_ms
        state.sum_carry = owed % _INTEGRAL_DIVISOR
        change = rate // _INTEGRAL_DIVISOR * elapsed_ms + owed // _INTEGRAL_DIVISOR
        state.sum = clamp(state.sum + change, -pin.full_speed, pin.full_speed)


@inline
def _take_up_new_gain(pin: Pins, state: State) -> None:
    """Keep the trim that the old gain gives, unless that has the output at a limit."""
    top = _top_speed(pin)
    trim = state.sum + _term(pin.error, state.last_gain, _GAIN_DIVISOR, 2 * pin.full_speed)
    if -top * pin.bipolar < pin.ideal_speed + trim < top:
        state.sum = clamp(trim - state.prompt, -pin.full_speed, pin.full_speed)


@inline
def _top_speed(pin: Pins) -> int:
    return pin.full_speed + pin.full_speed // 9


@inline
def _recover(pin: Pins, state: State, elapsed_ms: int) -> None:
    rate = prorate(pin.reset, pin.full_speed, _RESET_DIVISOR)  # a second
    rate = min(rate + 1, _STEEPEST_RAMP)  # never 0
    owed = state.ramp_carry + rate % 1000 * elapsed_ms
    state.ramp_carry = owed % 1000
    change = rate // 1000 * elapsed_ms + owed // 1000

    side = -1 if pin.error < 0 else 1
    speed = side * state.prompt
    braking = prorate(speed, speed, rate) >> 3 if speed > 0 else 0  # speed^2 / 2 rate, in 16ths
    speed = max(speed - change, 0) if braking > side * pin.error else speed + change
    most = pin.full_speed // 100 * pin.overspeed
    state.prompt = side * clamp(speed, -most, most)

"""The line's acceleration: quick at a ramp's corners, and 0 on a steady line however noisy.

    quick  = the slope of the speed, through two lags of 5 ms
    smooth = quick through a lag, but never further from it than the noise band
    lag    = half the time since smooth was last held by that band, from 4 to 64 ms
    result = smooth, or 0 if that is within a sixth of the band

The band is six times the mean of |quick - smooth| while the line runs steadily. So a corner that
stands out from the noise is followed within 25 ms, and one that does not is 75 ms late.
"""

from nipline.core.plain import In, Memory, Out, block, clamp

_QUICK_MS = 5
_LEAST_LAG_MS = 4
_MOST_LAG_MS = 64
_LONGEST_MS = 100  # after a longer scan the slope is not known
_MOST = 10000 << 4  # the whole speed in a second
_STEADY = 150 << 4
_LEAST_BAND = 80 << 4


class Pins:
    speed: In
    foreseen_acceleration: In  # stands in for the result, unless it is 0
    acceleration: Out  # 0.01 % a second


class State(Memory):
    started: int
    first: int  # in 1/256
    second: int
    smooth: int  # in 1/16
    settled_ms: int  # since the last corner
    trend: int  # the same through a lag of 256 ms
    noise: int  # in 1/4096


@block
def step(pin: Pins, state: State, elapsed_ms: int) -> None:
    speed = pin.speed << 8
    if elapsed_ms > _LONGEST_MS or not state.started:
        state.started = 1
        state.first = state.second = speed
        elapsed_ms = 0
    share = (elapsed_ms << 8) // (_QUICK_MS + elapsed_ms)
    state.first += (speed - state.first) * share >> 8
    state.second += (state.first - state.second) * share >> 8
    quick = clamp((state.first - state.second) * (2000 // _QUICK_MS) >> 5, -_MOST, _MOST)

    band = _LEAST_BAND + (6 * state.noise >> 8)
    stray = quick - state.smooth
    settled_ms = min(state.settled_ms + elapsed_ms, 2 * _MOST_LAG_MS)
    state.settled_ms = 0 if abs(stray) > band else settled_ms
    lag_ms = max(state.settled_ms >> 1, _LEAST_LAG_MS)
    smooth = state.smooth + stray * elapsed_ms // (lag_ms + elapsed_ms)
    state.smooth = smooth = clamp(smooth, quick - band, quick + band)
    pin.acceleration = pin.foreseen_acceleration or (smooth >> 4 if 6 * abs(smooth) > band else 0)
    state.trend += (quick - state.trend) * elapsed_ms >> 8
    if speed and abs(state.trend) < _STEADY:  # at rest, a converter hides half of its noise
        state.noise += ((min(abs(stray), band) << 8) - state.noise >> 9) * elapsed_ms

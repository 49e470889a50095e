"""Sends the drive the line's changes of speed early. With the line's acceleration a,

    kick      = a, high-passed at the drive's reset time, in which its own integral takes over
    lead      = dead time x a + lag x (kick + dead time x its slope) + a start's, within the trim
    speed sum = the usual one + lead x core / diameter

It fades in and out with its switch, and is 0 at once when the loop stops. On a moving line, it and
a tune also add a dither of eight levels in 16 ms: a coarse drive input would hunt between steps.
"""

from nipline.core.plain import In, Memory, Out, block, clamp

_FULL = 10000
_FADE_MS = 256
_PROBING = 4
_MOVING = 200
_SLOPE_MS = 10  # by which the acceleration is late


class Pins:
    enable: In
    running: In
    tune_phase: In  # a probe has to see the drive as it is
    acceleration: In  # up to 10000
    dead_ms: In
    lag_ms: In  # up to 5000
    reset_ms: In  # 0 for a drive with no integral
    push: In  # at a start, as is the next
    guessed: In
    wobble: In  # against run-out
    trim: In
    line_speed: In
    dither: In  # from peak to peak
    core_ratio: In
    speed_sum: In
    kick: Out
    lead: Out
    speed_sum_in_use: Out


class State(Memory):
    fade_ms: int
    taken_over: int  # in 1/256, as is the next
    late: int
    dither_ms: int


@block
def step(pin: Pins, state: State, elapsed_ms: int) -> None:
    elapsed_ms = min(elapsed_ms, _FADE_MS)
    state.fade_ms = clamp(state.fade_ms + (elapsed_ms if pin.enable else -elapsed_ms), 0, _FADE_MS)
    kick = (pin.acceleration << 8) - state.taken_over
    if pin.reset_ms:
        state.taken_over += kick * elapsed_ms // (pin.reset_ms + elapsed_ms)
    else:
        state.taken_over = 0
    state.late += (kick - state.late) * elapsed_ms // ((pin.dead_ms + _SLOPE_MS) // 2 + elapsed_ms)
    pin.kick = kick + 128 >> 8
    kick = kick + 2 * (kick - state.late) + 128 >> 8
    lead = 0
    if pin.running and pin.tune_phase != _PROBING:
        lead = (pin.dead_ms * pin.acceleration + pin.lag_ms * kick + 500) // 1000
        lead += pin.push + pin.guessed + pin.wobble
        lead = clamp(lead, -abs(pin.trim), abs(pin.trim)) * state.fade_ms >> 8
    pin.lead = lead
    added = (lead * pin.core_ratio + _FULL // 2) // _FULL
    if pin.running and pin.line_speed > _MOVING and (pin.enable or pin.tune_phase):
        state.dither_ms = ms = state.dither_ms + min(elapsed_ms, 2) & 15
        added += (((ms & 2) << 2 | ms & 4 | (ms & 8) >> 2) - 7) * pin.dither + 8 >> 4
    pin.speed_sum_in_use = pin.speed_sum + added

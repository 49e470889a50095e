"""Measures the drive while an auto-tune is Cycling, in place of its relay. It is slow: a chore.

sounding  12 s of tones, on a third of the rough gain, which only stops a drift. If it fails
          to, it is doubled and they start again
fitting   4 s, on that gain alone
found     the results are on the pins. If no drive fits the answers, the relay has its turn
"""

from nipline.blocks.drive import fit, tones
from nipline.blocks.drive.polar import log_size, power
from nipline.blocks.drive.tones import TONES, WINDOW_MS
from nipline.core.plain import In, Out, block, called, clamp

_CYCLING = 5
_HOLDING = 6

_AT_REST = 0
_SOUNDING = 1
_FITTING = 2
_FOUND = 3

_LONGEST_GAP_MS = 200  # after a stall, the tones start again
_ADRIFT_MS = 600
_MOST_GAIN = 2000
_WORST_MISFIT = 450
_LEAST_ANSWER = 16 * 3
_LOG_OF_A_RATE = 8816  # of 100000 / 256


class Pins:
    tune_phase: In
    tune_gain: In
    setpoint: In
    feedback: In
    diameter: In
    band: In
    most_effort: In
    trim: In
    tuned_diameter: In  # 0 if no earlier tune counts
    feedback_rate: In  # as that found it
    period_us: In  # of the scan: a call may take a fifth of it
    target: Out  # the effort
    stage: Out  # 1 outside Cycling, and 0 for the relay; from 3 on, the caller's
    rate: Out  # k, in 0.001 /s. This and those below are the results
    dead_ms: Out
    lag_ms: Out
    corner: Out  # 0.01 rad/s
    pull: Out  # 0.01 /s
    surveyed_diameter: Out


class State(fit.State):
    gain: int
    adrift_ms: int
    sounding: int
    unconcluded: int


@block
def step(pin: Pins, state: State, elapsed_ms: int) -> None:
    if pin.tune_phase != _CYCLING:
        pin.stage = _SOUNDING
        state.sounding = 0
        if pin.tune_phase == _HOLDING:
            state.gain = pin.tune_gain
    elif pin.stage == _SOUNDING:
        _sound(pin, state, elapsed_ms)
    elif pin.stage >= _FITTING:
        _apply(pin, state, 0)
        if pin.stage == _FITTING:
            _fit(pin, state)


@called
def _apply(pin: Pins, state: State, effort: int) -> None:
    effort += state.gain * (pin.setpoint - pin.feedback) // 300
    pin.target = clamp(effort, -pin.most_effort, pin.most_effort)


@called
def _sound(pin: Pins, state: State, elapsed_ms: int) -> None:
    most = pin.most_effort * 3 >> 3
    adrift = abs(pin.setpoint - pin.feedback) > 5 * pin.band
    state.adrift_ms = state.adrift_ms + elapsed_ms if adrift else 0
    if state.adrift_ms > _ADRIFT_MS:
        state.gain = min(2 * state.gain, _MOST_GAIN)
        state.sounding = state.adrift_ms = 0
    if elapsed_ms > _LONGEST_GAP_MS or not state.sounding:
        state.sounding = 1
        state.unconcluded = 0
        tones.begin(state, state.gain * pin.band // 400 + 1, most)
        return
    before = state.clock_ms
    _apply(pin, state, tones.sound(state, pin.feedback - pin.setpoint, pin.target, elapsed_ms))
    if before < 0 <= state.clock_ms or before < WINDOW_MS <= state.clock_ms:
        state.unconcluded = TONES
    if before < WINDOW_MS // 2:
        pin.surveyed_diameter = max(pin.diameter, 1)
    if state.unconcluded:  # one to a call, while the window is still all but shut
        state.unconcluded -= 1
        tones.conclude(state, state.unconcluded)
        tones.adjust(state, state.unconcluded, pin.band * 3 >> 3, most)
    elif state.clock_ms >= WINDOW_MS:
        known = pin.feedback_rate * abs(pin.trim) if pin.tuned_diameter else 0
        state.known_log_rate = log_size(known, 0) - _LOG_OF_A_RATE if known else 0
        fit.begin(state)
        pin.stage = _FITTING


@called
def _fit(pin: Pins, state: State) -> None:
    for _ in range(min(max(pin.period_us // 1000, 1), fit.TRIALS - state.trials)):
        fit.try_one(state)
    if state.trials < fit.TRIALS:
        return
    pin.rate = max(power(state.log_rate + log_size(1000, 0) - 8 * 1024), 1)
    pin.dead_ms = state.dead_time + 8 >> 4
    pin.lag_ms = state.lag * 1000 >> 10
    pin.corner = state.corner * 100 >> 6
    pin.pull = state.pull * 100 >> 6
    heard = min(state.size[0] + state.size[1], state.size[2] + state.size[3]) > _LEAST_ANSWER
    pin.stage = _FOUND if heard and state.misfit < _WORST_MISFIT else _AT_REST

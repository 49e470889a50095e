"""The line's speed during the first pulses of a start, when an encoder's reading is 0 or stale.

A reading is the mean between the last two pulses, and the first pulse gives none. For 300 ms from
a start's mark, the line is taken to gather speed as it did at its last start:

    speed = reading + that acceleration x (time since the last pulse + half the time before it)

The guess stops growing when the next pulse is overdue, and then falls away: a line that does not
start has cost a pulse or two of web. A start that was foreseen has that acceleration at once, for
the 60 ms until it can be measured.
"""

from nipline.core.plain import In, Memory, Out, block, called

_SPELL_MS = 300
_MOVING_MS = 330  # the line had started before its first pulse
_SPAN = _MOVING_MS * _MOVING_MS
_FRESH_MS = 8  # the feed-forward's dead time allows for so much
_LONGEST_MS = 150
_UNSEEN_MS = 60


class Pins:
    starts: In  # a counter
    counted: In
    foreseen: In
    usual_acceleration: In
    pulses: In  # a counter
    reading: In
    speed: Out
    guessed: Out  # what that has beyond the reading
    foreseen_acceleration: Out


class State(Memory):
    starts: int
    pulses: int
    left_ms: int
    gap_ms: int  # between the last two pulses
    age_ms: int
    count: int  # since the first
    first_ms: int  # in which it covered one pulse: n pulses take sqrt(n) times as long


@block
def step(pin: Pins, state: State, elapsed_ms: int) -> None:
    pin.guessed = pin.foreseen_acceleration = 0
    if pin.starts != state.starts:
        state.starts = pin.starts
        state.left_ms = _SPELL_MS
        state.gap_ms = 2 * _FRESH_MS if pin.foreseen else state.first_ms * 3 >> 1
        state.age_ms = 0
        state.count = -1 if pin.foreseen else 0
        state.pulses = pin.pulses
    if state.left_ms > 0:
        _guess(pin, state, elapsed_ms)
    state.pulses = pin.pulses
    pin.speed = pin.reading + pin.guessed


@called
def _guess(pin: Pins, state: State, elapsed_ms: int) -> None:
    if pin.foreseen and state.left_ms > _SPELL_MS - _UNSEEN_MS:
        pin.foreseen_acceleration = pin.usual_acceleration
    state.left_ms -= elapsed_ms
    if not pin.counted:
        return
    state.age_ms += elapsed_ms
    if pin.pulses != state.pulses:
        state.count += (pin.pulses - state.pulses) & 0xFF
        state.gap_ms = state.age_ms if state.count else state.gap_ms + 2 * state.age_ms
        state.age_ms = 0
    if state.left_ms <= 0:
        state.first_ms = 0
        while (
            state.first_ms < _LONGEST_MS and state.first_ms * state.first_ms * state.count < _SPAN
        ):
            state.first_ms += 8
    elif state.age_ms <= state.first_ms:
        stale_ms = max(state.age_ms + (state.gap_ms >> 1) - _FRESH_MS, 0)
        pin.guessed = pin.usual_acceleration * stale_ms // 1000

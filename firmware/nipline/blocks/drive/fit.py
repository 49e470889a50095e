"""Fits a drive and a web to the answers of the tones.

    feedback / effort = k e^(-s L) / ((s + b) (1 + T s h) + c h),   h = s / (s + w)

    L  the dead time                      w  the corner of the speed loop's integral
    T  the speed loop's lag               b  how fast the moving web carries its strain away
    k  the feedback's rate for an effort  c  the web's pull on the roll; 0 with a dancer

The misfit is the weighted mean of the errors' sizes, not of their squares, so that one spoiled tone
is outvoted. Differential evolution lowers it: each guess is challenged by one that is moved toward
the best, and by the difference of two others. A guess is six genes of 0 to 1023.
"""

from nipline.blocks.drive import tones
from nipline.blocks.drive.polar import TURN, angle_of, log_size
from nipline.blocks.drive.tones import TONES, turns_of
from nipline.core.plain import Row, called, inline, row

TRIALS = 4000

_GUESSES = 24
_GENES = 6
_MISFIT = _GENES  # it follows a guess's genes
_STRIDE = _GENES + 1
_CHALLENGER = _GUESSES * _STRIDE
_UNMOVED = 160  # of 1024 genes; with none, the guesses gather too soon
_GROSS_ERROR = 200  # beyond it, an error counts a quarter
_DOUBT = 50  # 200 genes then weigh as much as a sensor's usual noise
_TRUSTED_SIZE = 16 * 25  # a smaller answer is weighed less, for its noise


class State(tones.State):
    known_log_rate: int  # from an earlier tune, or 0
    trials: int
    random: int
    best: int
    guesses: Row = row(_CHALLENGER + _STRIDE)
    errors: Row = row(TONES)
    dead_time: int  # in 1/16 ms. This and all below are of the guess that was last judged
    lag: int  # in 1/1024 s
    corner: int  # in 1/64 rad/s, as are the next two
    pull: int
    carry: int
    log_rate: int  # of 256 k
    misfit: int  # 1400 is about 100 %


@inline
def begin(state: State) -> None:
    state.trials = state.best = 0
    state.random = 1


@called
def try_one(state: State) -> None:
    """After TRIALS of these, the state describes the best guess."""
    at = state.trials % _GUESSES * _STRIDE
    first = state.trials < _GUESSES
    state.trials += 1
    if state.trials == TRIALS:
        _judge(state, state.best)
        return
    one = _draw(state) * _GUESSES >> 10
    other = (one + 1 + (_draw(state) * (_GUESSES - 1) >> 10)) % _GUESSES
    reach = 400 + (_draw(state) >> 1)
    for gene in range(_GENES):
        own = state.guesses[at + gene]
        move = state.guesses[one * _STRIDE + gene] - state.guesses[other * _STRIDE + gene]
        value = own + ((state.guesses[state.best + gene] - own + 2 * move) * reach + 1024 >> 11)
        chance = _draw(state)
        if first:
            value = chance * 5 >> 3
        elif chance < _UNMOVED:
            value = own
        state.guesses[_CHALLENGER + gene] = abs(value) if value < 1024 else own
    _judge(state, _CHALLENGER)
    if first or state.guesses[_CHALLENGER + _MISFIT] <= state.guesses[at + _MISFIT]:
        for gene in range(_STRIDE):
            state.guesses[at + gene] = state.guesses[_CHALLENGER + gene]
        if state.guesses[at + _MISFIT] < state.guesses[state.best + _MISFIT]:
            state.best = at


@called
def _draw(state: State) -> int:
    """0 to 1023, in the same order at each tune."""
    state.random = state.random * 2047 % 1048573
    return state.random & 1023


@called
def _judge(state: State, at: int) -> None:
    state.dead_time = state.guesses[at] * state.guesses[at] >> 8
    state.lag = state.guesses[at + 1] * state.guesses[at + 1] >> 9
    state.corner = state.guesses[at + 2] * state.guesses[at + 2] >> 10
    state.pull = state.guesses[at + 3] * state.guesses[at + 3] >> 6
    state.carry = state.guesses[at + 4] * state.guesses[at + 4] >> 12
    weights = 1
    total = misfit = 0
    for tone in range(TONES):
        weight = min(state.size[tone], _TRUSTED_SIZE)
        misfit += weight * _softened(_compare(state, tone))
        total += weight * state.errors[tone]
        weights += weight
    state.log_rate = total // weights + state.guesses[at + 5] - 448
    for tone in range(TONES):
        error = _softened(abs(state.errors[tone] - state.log_rate))
        misfit += min(state.size[tone], _TRUSTED_SIZE) * error
    state.misfit = misfit // weights
    # Where faint answers cannot tell, the guess leans to 20 ms, 5 rad/s, and no web in the way.
    doubt = 2 * (abs(state.guesses[at] - 286) + state.guesses[at + 3])
    doubt += abs(state.guesses[at + 2] - 572) + state.guesses[at + 4] >> 1
    if state.known_log_rate:  # a heavy roll hides k, which is the same at every diameter
        misfit += _TRUSTED_SIZE * _softened(abs(state.log_rate - state.known_log_rate))
    state.guesses[at + _MISFIT] = misfit + _DOUBT * doubt


@inline
def _softened(error: int) -> int:
    return min(error, _GROSS_ERROR + (error - _GROSS_ERROR >> 2))


@called
def _compare(state: State, tone: int) -> int:
    """Notes the rate that this tone asks for, and returns the size of its error in phase."""
    speed = turns_of(tone) * 3142 + 32 >> 6  # 1/64 rad/s
    slope = (state.corner << 10) // speed
    h_along = (1 << 22) // (1024 + (slope * slope >> 10))
    h_across = h_along * slope >> 10
    lag = state.lag * speed >> 6
    along = state.pull - (lag * speed >> 10)  # fits: 250000 x 4096
    across = state.carry * lag >> 10
    x = 4 * state.carry + (along * h_along - across * h_across >> 10)
    y = 4 * speed + (along * h_across + across * h_along >> 10)
    state.errors[tone] = state.log_gain[tone] + log_size(x, y)
    error = state.phase[tone] + angle_of(x, y) + (turns_of(tone) * state.dead_time >> 4)
    return abs((error + TURN // 2 & TURN - 1) - TURN // 2)

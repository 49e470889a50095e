"""Auto-tune, and how it borrows the PID: at each change of phase it sets the PID's real pins."""

from nipline.blocks import auto_tune, pid
from nipline.core import common
from nipline.core.block import connect, join, part
from nipline.core.fixed import multiply_divide
from nipline.core.plain import called, clamp, inline
from nipline.core.viper import TYPE_CHECKING, integers, ptr32
from nipline.devices.winder import parameters as p
from nipline.devices.winder.additions.last_word import require_room, set_real_pins

if TYPE_CHECKING:
    from nipline.devices.winder.additions.host import Host

_STANDARD = 1
# What `_store` takes: the slots of a gain at the core and at the full roll, and then these.
_IN_USE = 2
_FOUND = 3
_LEAST = 4
_MOST = 5
_GAINS = integers([p.PROPORTIONAL_GAIN, p.FULL_ROLL_GAIN, p.GAIN_IN_USE, p.TUNED_GAIN, 1, 20000])
_TIMES = integers(
    [
        p.INTEGRAL_TIME,
        p.FULL_ROLL_INTEGRAL_TIME,
        p.INTEGRAL_TIME_IN_USE,
        p.TUNED_INTEGRAL_TIME,
        100,
        65535,
    ]
)
_KEPT = (p.PROPORTIONAL_GAIN, p.INTEGRAL_TIME, p.DERIVATIVE_LEVEL, p.INTEGRAL_MODE, p.PID_TRIM)
_OVERRIDDEN = integers(_KEPT + (p.FULL_ROLL_GAIN, p.FULL_ROLL_INTEGRAL_TIME, 0))
_SETTINGS = _KEPT + (p.DERIVATIVE_RESPONSE,) + tuple(range(p.DEAD_TIME, p.WEB_PULL + 1))
_SETTINGS += (p.FEEDBACK_RATE, p.LOOP_DEAD_TIME)
_FOUND_IN_A_ROW = 6  # from the dead time to the full roll's share
_START = 1
_ABORT = 4
_LEAVE_CYCLING = 8
_END_CYCLING = 16
_SURVEY_KIB = 20  # with 6 to spare, since the heap is in pieces by then
_COMPENSATION_KIB = 6


def attach(winder: "Host") -> None:
    values, real = winder.values, winder.wiring.real_pid_pins
    require_room(winder.wiring)
    tuner = connect(
        auto_tune,
        ENABLE=p.TUNE_ENABLE,
        REQUEST=p.TUNE_REQUEST,
        RUNNING=p.RUNNING,
        PICKUP_PHASE=p.PICKUP_PHASE,
        FAULT=p.FAULT_CAUSES,
        BUS_REQUESTS=common.BUS_REQUESTS,
        SETPOINT=p.PID_SETPOINT,
        FEEDBACK=p.PID_FEEDBACK,
        LINE_SPEED=p.LINE_SPEED,
        LOOP_OUTPUT=p.PID_OUTPUT,
        OUTPUT_MODE=p.PID_OUTPUT_MODE,
        INTEGRAL_BIPOLAR=p.INTEGRAL_POLARITY,
        OLD_GAIN=p.PROPORTIONAL_GAIN,
        OLD_TRIM=p.PID_TRIM,
        BAND=p.TUNE_BAND,
        MOST_EFFORT=p.TUNE_EFFORT,
        LOW_LIMIT=p.TUNE_LOW_LIMIT,
        HIGH_LIMIT=p.TUNE_HIGH_LIMIT,
        LINK_TIMEOUT=p.TUNE_LINK_TIMEOUT,
        PHASE_TIMEOUT=p.TUNE_TIMEOUT,
        PHASE=p.TUNE_PHASE,
        RESULT=p.TUNE_RESULT,
        GAIN=p.TUNED_GAIN,
        INTEGRAL_TIME=p.TUNED_INTEGRAL_TIME,
        TRIM=p.TUNED_TRIM,
        OLD_ERROR=p.TUNE_ERROR_BEFORE,
        NEW_ERROR=p.TUNE_ERROR_AFTER,
        TEST_MS=p.TUNE_TEST_TIME,
        TARGET=p.TUNE_TARGET,
    )

    stored = integers([values[number] for number in _OVERRIDDEN])
    block = join(
        part(_prepare, (tuner[0], real)), tuner, part(_borrow, (real, winder.wiring.pid_pins))
    )

    def tend(elapsed_ms: int) -> None:
        changed = _note_change(values, _OVERRIDDEN, stored)
        if values[p.TORQUE_MODE] and values[p.TUNE_PHASE]:  # it was chosen while a tune waited
            values[p.TUNE_REQUEST] |= _ABORT
        if values[p.TUNE_PHASE] <= p.TUNE_WAITING:
            return
        if changed and not winder.table.driver_of(changed):
            values[p.TUNE_REQUEST] |= _ABORT  # so that what the user wrote acts
        if values[p.TUNE_PHASE] == p.TUNE_HOLDING:
            values[p.TUNE_DERIVATIVE] = values[p.TUNED_DERIVATIVE_LEVEL] = 0
            values[p.TUNED_DERIVATIVE_RESPONSE] = 0
        elif values[p.TUNE_PHASE] == p.TUNE_KEEPING:
            values[p.TUNE_RESULT] = _keep(winder)
            values[p.TUNE_PHASE] = 0

    def refuse_in_torque_mode() -> int:
        if not (values[p.TORQUE_MODE] and values[p.TUNE_REQUEST] & _START):
            return 0
        values[p.TUNE_REQUEST] = 0
        return winder.table.refuse(p.TUNE_START, common.LOCKED_OUT)

    values[p.TUNE_STANDARD] = _STANDARD
    winder.additions.commands += (refuse_in_torque_mode,)
    winder.additions.add_chore(tend)
    winder.additions.add_block(block)
    winder.collect_garbage()
    needed_kib = _SURVEY_KIB + (0 if values[p.GAIN_SHARE] else _COMPENSATION_KIB)
    if 0 < values[common.FREE_HEAP] < needed_kib:  # the simulator has no limit, and shows 0
        winder.table.refuse(p.TUNE_SURVEY, common.NO_MEMORY)
    else:
        values[p.TUNE_SURVEY] = 1


@inline
def _prepare(values: ptr32, tuner: ptr32, real: ptr32, elapsed_ms: int) -> None:
    """The old gain is the one in use. The survey has the Cycling, unless it has given up."""
    if values[p.TUNE_LAST_PHASE] <= p.TUNE_OLD_TEST:
        tuner[auto_tune.Pins.old_gain] = real[pid.Pins.gain]
    if values[p.TUNE_PHASE]:  # a trim that is cut limits the tune at once
        most = abs(values[p.PID_TRIM])
        values[p.TUNED_TRIM] = clamp(values[p.TUNED_TRIM], -most, most)
    if values[p.TUNE_PHASE] == p.TUNE_CYCLING and values[p.SURVEY_STAGE]:
        values[p.TUNE_REQUEST] |= _END_CYCLING if values[p.SURVEY_STAGE] < 0 else _LEAVE_CYCLING


@inline
def _borrow(values: ptr32, real: ptr32, usual: ptr32, elapsed_ms: int) -> None:
    phase = values[p.TUNE_PHASE]
    if phase == values[p.TUNE_LAST_PHASE]:
        return
    values[p.TUNE_LAST_PHASE] = phase
    set_real_pins(values, real, usual)
    if phase >= p.TUNE_OLD_TEST:
        real[pid.Pins.setpoint] = p.TUNE_TARGET
    if phase > p.TUNE_OLD_TEST:
        real[pid.Pins.gain] = p.TUNED_GAIN
        real[pid.Pins.integral_time] = p.TUNED_INTEGRAL_TIME
        real[pid.Pins.integral_standard] = p.TUNE_STANDARD
        real[pid.Pins.derivative_level] = p.TRASH
        real[pid.Pins.trim] = p.TUNED_TRIM
        if phase < p.TUNE_HOLDING:
            real[pid.Pins.feedback] = p.TRASH
        elif phase > p.TUNE_HOLDING:
            real[pid.Pins.derivative_level] = p.TUNE_DERIVATIVE
            real[pid.Pins.derivative_response] = p.TUNED_DERIVATIVE_RESPONSE


@called
def _note_change(values: ptr32, numbers: ptr32, stored: ptr32) -> int:
    """One of these parameters that has changed since the last call, or 0."""
    changed = 0
    index = 0
    while numbers[index]:
        if stored[index] != values[numbers[index]]:
            stored[index] = values[numbers[index]]
            changed = numbers[index]
        index += 1
    return changed


def _keep(winder: "Host") -> int:
    """Store all of what is being tried, or none of it."""
    values, table = winder.values, winder.table
    for number in _SETTINGS:
        if table.lock_on(number):
            return p.TUNE_LOCKED
    _store(values, _GAINS)
    _store(values, _TIMES)
    values[p.DERIVATIVE_LEVEL] = values[p.TUNED_DERIVATIVE_LEVEL]
    values[p.INTEGRAL_MODE] = _STANDARD
    values[p.PID_TRIM] = values[p.TUNED_TRIM]
    _store_model(values)
    values[p.CHANGES_NEED_SAVING] = 1
    return p.TUNE_KEPT


@called
def _store_model(values: ptr32) -> None:
    """The relay finds no model. Any shares then keep their shape, with 100 % at this diameter."""
    if values[p.TUNED_DERIVATIVE_RESPONSE]:
        values[p.DERIVATIVE_RESPONSE] = values[p.TUNED_DERIVATIVE_RESPONSE]
        for n in range(_FOUND_IN_A_ROW):
            values[p.DEAD_TIME + n] = values[p.TUNED_DEAD_TIME + n]
        for n in range(3):
            values[p.TUNED_DIAMETER + n] = values[p.TUNED_LARGEST + n]
        rate = values[p.SURVEYED_RATE] * 100 // max(abs(values[p.TUNED_TRIM]), 1)
        values[p.FEEDBACK_RATE] = min(rate, 65535)
        values[p.LOOP_DEAD_TIME] = values[p.SURVEYED_DEAD_TIME]
        values[p.FEED_FORWARD_ENABLE] = 1
        values[p.RUNOUT_ENABLE] = 1
    elif values[p.FULL_ROLL_GAIN_SHARE] and values[p.GAIN_SHARE]:
        for number in range(p.CORE_GAIN_SHARE, p.FULL_ROLL_GAIN_SHARE + 1):
            share = (values[number] or 100) * (100 - values[p.GAIN_CUT]) // values[p.GAIN_SHARE]
            values[number] = clamp(share, 1, 5000)
    for number in range(p.LEARNED_CORE_LAG, p.HUNTED + 1):
        values[number] = 0
    values[p.LOOP_GAINS] = values[p.TUNED_GAIN]  # until `compensation` has seen all this
    values[p.LOOP_GAINS + 1] = values[p.TUNED_INTEGRAL_TIME]
    values[p.LOOP_GAINS + 2] = values[p.TUNE_DERIVATIVE]
    values[p.LEARNING_ENABLE] = 1


@called
def _store(values: ptr32, slots: ptr32) -> None:
    """A schedule keeps its shape: both ends are scaled, to give what was found at this diameter."""
    found = values[slots[_FOUND]]
    in_use = values[slots[_IN_USE]]
    scheduled = values[p.GAIN_SCHEDULE_ENABLE]
    for end in range(1 + scheduled):
        value = found
        if scheduled and in_use:
            value = multiply_divide(values[slots[end]], found, in_use)
        values[slots[end]] = clamp(value, slots[_LEAST], slots[_MOST])

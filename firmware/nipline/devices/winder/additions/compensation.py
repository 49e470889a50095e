"""Making up for the drive: the feed-forward, and gains that suit the roll."""

from nipline.blocks import pid, roll_speed
from nipline.blocks.drive import (
    acceleration,
    breakaway,
    feed_forward,
    first_pulses,
    schedule,
    shared_gains,
)
from nipline.core.block import connect, join, part
from nipline.core.plain import inline
from nipline.core.viper import TYPE_CHECKING, ptr32
from nipline.devices.winder import parameters as p
from nipline.devices.winder.additions.last_word import require_room, set_real_pins

if TYPE_CHECKING:
    from nipline.devices.winder.additions.host import Host


def attach(winder: "Host") -> None:
    values, additions, wiring = winder.values, winder.additions, winder.wiring
    require_room(wiring)
    follow_the_roll = connect(
        schedule,
        DIAMETER=p.DIAMETER,
        CORE=p.CORE_DIAMETER,
        FULL=p.MAX_DIAMETER,
        CORE_LAG_MS=p.CORE_LAG,
        FULL_LAG_MS=p.FULL_ROLL_LAG,
        LEARNED_CORE_MS=p.LEARNED_CORE_LAG,
        LEARNED_FULL_MS=p.LEARNED_FULL_ROLL_LAG,
        CORE_SHARE=p.CORE_GAIN_SHARE,
        FULL_SHARE=p.FULL_ROLL_GAIN_SHARE,
        CUT=p.GAIN_CUT,
        FIXED_PUSH=p.LEARNED_FIXED_PUSH,
        FULL_PUSH=p.LEARNED_PUSH,
        FULL_PULL=p.WEB_PULL,
        PUSH=p.PUSH_IN_USE,
        PULL=p.PULL_IN_USE,
        INERTIA=p.INERTIA_SHARE,
        LAG_MS=p.LAG_IN_USE,
        GAIN_SHARE=p.GAIN_SHARE,
        DERIVATIVE_SHARE=p.DERIVATIVE_SHARE,
    )
    gains = connect(
        shared_gains,
        GAIN=p.PROPORTIONAL_GAIN,
        INTEGRAL_TIME=p.INTEGRAL_TIME,
        LEVEL=p.DERIVATIVE_LEVEL,
        GAIN_SHARE=p.GAIN_SHARE,
        DERIVATIVE_SHARE=p.DERIVATIVE_SHARE,
        GAIN_IN_USE=p.LOOP_GAINS,
        TIME_IN_USE=p.LOOP_GAINS + 1,
        LEVEL_IN_USE=p.LOOP_GAINS + 2,
    )
    early = connect(
        first_pulses,
        STARTS=p.STARTS,
        COUNTED=p.START_COUNTED,
        FORESEEN=p.START_FORESEEN,
        USUAL_ACCELERATION=p.LEARNED_ACCELERATION,
        PULSES=p.FREQUENCY_TERMINAL,
        READING=p.LINE_SPEED,
        SPEED=p.TIMELY_SPEED,
        GUESSED=p.GUESSED_SPEED,
        FORESEEN_ACCELERATION=p.FORESEEN_ACCELERATION,
    )
    slope = connect(
        acceleration,
        SPEED=p.TIMELY_SPEED,
        FORESEEN_ACCELERATION=p.FORESEEN_ACCELERATION,
        ACCELERATION=p.LINE_ACCELERATION,
    )
    start = connect(
        breakaway,
        RUNNING=p.RUNNING,
        PICKUP_PHASE=p.PICKUP_PHASE,
        LINE_SPEED=p.LINE_SPEED,
        ACCELERATION=p.LINE_ACCELERATION,
        PULSES=p.FREQUENCY_TERMINAL,
        PULSE_DESTINATION=p.FREQUENCY_DESTINATION,
        LEAST_PULSE_RATE=p.LEAST_PULSE_RATE,
        TUNE_PHASE=p.TUNE_PHASE,
        DUE_MS=p.LEARNED_START_DELAY,
        RESET_MS=p.DRIVE_RESET_TIME,
        SIZE=p.PUSH_IN_USE,
        PUSH=p.START_PUSH,
        STARTS=p.STARTS,
        COUNTED=p.START_COUNTED,
        FORESEEN=p.START_FORESEEN,
        RUN_MS=p.RUN_MS,
    )
    lead = connect(
        feed_forward,
        ENABLE=p.FEED_FORWARD_ENABLE,
        RUNNING=p.RUNNING,
        TUNE_PHASE=p.TUNE_PHASE,
        ACCELERATION=p.LINE_ACCELERATION,
        DEAD_MS=p.DEAD_TIME,
        LAG_MS=p.LAG_IN_USE,
        RESET_MS=p.DRIVE_RESET_TIME,
        PUSH=p.START_PUSH,
        GUESSED=p.GUESSED_SPEED,
        WOBBLE=p.WOBBLE,
        TRIM=p.PID_TRIM,
        LINE_SPEED=p.LINE_SPEED,
        DITHER=p.DITHER,
        CORE_RATIO=p.CORE_RATIO,
        SPEED_SUM=additions.splice(
            wiring.roll_speed_pins, roll_speed.Pins.roll_speed_sum, p.SPEED_SUM_WITH_LEAD
        ),
        KICK=p.LINE_KICK,
        LEAD=p.FEED_FORWARD,
        SPEED_SUM_IN_USE=p.SPEED_SUM_WITH_LEAD,
    )
    tend = join(part(_take_usual_gains, (gains[0], wiring.pid_pins)), follow_the_roll, gains)
    additions.slow.blocks += (tend,)
    additions.add_block(join(start, early, slope, lead))
    if additions.starting:  # the diameter is not known yet, and a full roll's gains are the safer
        values[p.DIAMETER] = values[p.MAX_DIAMETER]
    additions.slow.run(0)
    set_real_pins(values, wiring.real_pid_pins, wiring.pid_pins)


@inline
def _take_usual_gains(values: ptr32, gains: ptr32, usual: ptr32, elapsed_ms: int) -> None:
    gains[shared_gains.Pins.gain] = usual[pid.Pins.gain]
    gains[shared_gains.Pins.integral_time] = usual[pid.Pins.integral_time]
    gains[shared_gains.Pins.level] = usual[pid.Pins.derivative_level]

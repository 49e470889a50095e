"""Learning from production: the feed-forward's lag and push, and a cut in gain for hunting."""

from nipline.blocks.drive import hunt_watch, lag_learning, start_learning
from nipline.core.block import connect, join
from nipline.core.viper import TYPE_CHECKING
from nipline.devices.winder import parameters as p

if TYPE_CHECKING:
    from nipline.devices.winder.additions.host import Host


def attach(winder: "Host") -> None:
    lag = connect(
        lag_learning,
        ENABLE=p.LEARNING_ENABLE,
        RUNNING=p.RUNNING,
        TUNE_PHASE=p.TUNE_PHASE,
        PICKUP_PHASE=p.PICKUP_PHASE,
        LOOP_OUTPUT=p.PID_OUTPUT,
        FEED_FORWARD_ENABLE=p.FEED_FORWARD_ENABLE,
        LINE_SPEED=p.LINE_SPEED,
        KICK=p.LINE_KICK,
        INERTIA=p.INERTIA_SHARE,
        LAG_MS=p.LAG_IN_USE,
        CORE_LAG_MS=p.CORE_LAG,
        FULL_LAG_MS=p.FULL_ROLL_LAG,
        LEARNED_CORE_MS=p.LEARNED_CORE_LAG,
        LEARNED_FULL_MS=p.LEARNED_FULL_ROLL_LAG,
    )
    start = connect(
        start_learning,
        ENABLE=p.LEARNING_ENABLE,
        RUNNING=p.RUNNING,
        TUNE_PHASE=p.TUNE_PHASE,
        PICKUP_PHASE=p.PICKUP_PHASE,
        LOOP_OUTPUT=p.PID_OUTPUT,
        FEED_FORWARD_ENABLE=p.FEED_FORWARD_ENABLE,
        STARTS=p.STARTS,
        TRIM=p.PID_TRIM,
        ERROR=p.PID_ERROR,
        RUN_MS=p.RUN_MS,
        LINE_SPEED=p.LINE_SPEED,
        FEEDBACK_RATE=p.FEEDBACK_RATE,
        RESET_MS=p.DRIVE_RESET_TIME,
        PULL=p.PULL_IN_USE,
        MAX_RATIO=p.MAX_RATIO,
        INERTIA=p.INERTIA_SHARE,
        FULL_LAG_MS=p.FULL_ROLL_LAG,
        LEARNED_FULL_MS=p.LEARNED_FULL_ROLL_LAG,
        PUSH=p.LEARNED_PUSH,
        FIXED_PUSH=p.LEARNED_FIXED_PUSH,
        ACCELERATION=p.LEARNED_ACCELERATION,
        DUE_MS=p.LEARNED_START_DELAY,
    )
    hunting = connect(
        hunt_watch,
        ENABLE=p.LEARNING_ENABLE,
        RUNNING=p.RUNNING,
        TUNE_PHASE=p.TUNE_PHASE,
        PICKUP_PHASE=p.PICKUP_PHASE,
        LOOP_OUTPUT=p.PID_OUTPUT,
        LINE_SPEED=p.LINE_SPEED,
        SETPOINT=p.PID_SETPOINT,
        ERROR=p.PID_ERROR,
        CUT=p.GAIN_CUT,
        HUNTED=p.HUNTED,
    )
    winder.additions.slow.blocks += (join(lag, start, hunting),)

"""Cancelling an out-of-round roll. The wobble reaches the drive with the feed-forward."""

from nipline.blocks.drive import runout, turn_finding
from nipline.core.block import connect, join
from nipline.core.viper import TYPE_CHECKING
from nipline.devices.winder import parameters as p

if TYPE_CHECKING:
    from nipline.devices.winder.additions.host import Host


def attach(winder: "Host") -> None:
    find = connect(
        turn_finding,
        ENABLE=p.RUNOUT_ENABLE,
        FEED_FORWARD_ENABLE=p.FEED_FORWARD_ENABLE,
        RUNNING=p.RUNNING,
        TUNE_PHASE=p.TUNE_PHASE,
        PICKUP_PHASE=p.PICKUP_PHASE,
        LINE_SPEED=p.LINE_SPEED,
        CORE_RATIO=p.CORE_RATIO,
        ERROR=p.PID_ERROR,
        LOOP_OUTPUT=p.PID_OUTPUT,
        SPEED=p.TURNING,
        SWING=p.TURNING + 1,
        OUTPUT_SWING=p.TURNING + 2,
        TURN_LENGTH=p.TURN_LENGTH,
    )
    cancel = connect(
        runout,
        SPEED=p.TURNING,
        SWING=p.TURNING + 1,
        OUTPUT_SWING=p.TURNING + 2,
        TURN_LENGTH=p.TURN_LENGTH,
        LINE_SPEED=p.LINE_SPEED,
        TRIM=p.PID_TRIM,
        FEEDBACK_RATE=p.FEEDBACK_RATE,
        DEAD_MS=p.LOOP_DEAD_TIME,
        LAG_MS=p.LAG_IN_USE,
        RESET_MS=p.DRIVE_RESET_TIME,
        PULL=p.PULL_IN_USE,
        WOBBLE=p.WOBBLE,
        RUNOUT=p.RUNOUT,
        TOP_RPM=p.LEARNED_TOP_RPM,
    )
    winder.additions.slow.blocks += (join(find, cancel),)

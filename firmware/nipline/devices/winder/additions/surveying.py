"""The part of auto-tune that measures the drive and designs for it. Without it, the relay tunes."""

from nipline.blocks.drive import survey
from nipline.core import common
from nipline.core.block import Chain, wire
from nipline.core.viper import TYPE_CHECKING, const
from nipline.devices.winder import parameters as p
from nipline.devices.winder.additions.design import Design

if TYPE_CHECKING:
    from nipline.devices.winder.additions.host import Host

_SURVEYED = const(3)  # each stage from this one on is a step of the design; below 0, it is done


def attach(winder: "Host") -> None:
    values = winder.values
    if not values[p.GAIN_SHARE]:  # there was no room for `compensation`, which the design counts on
        raise MemoryError
    steps = Design(values).steps
    measure = wire(
        survey,
        TUNE_PHASE=p.TUNE_PHASE,
        TUNE_GAIN=p.TUNED_GAIN,
        SETPOINT=p.PID_SETPOINT,
        FEEDBACK=p.PID_FEEDBACK,
        DIAMETER=p.DIAMETER,
        BAND=p.TUNE_BAND,
        MOST_EFFORT=p.TUNE_EFFORT,
        TRIM=p.TUNED_TRIM,
        TUNED_DIAMETER=p.TUNED_DIAMETER,
        FEEDBACK_RATE=p.FEEDBACK_RATE,
        PERIOD_US=common.SCAN_PERIOD,
        TARGET=p.TUNE_TARGET,
        STAGE=p.SURVEY_STAGE,
        RATE=p.SURVEYED_RATE,
        DEAD_MS=p.SURVEYED_DEAD_TIME,
        LAG_MS=p.SURVEYED_LAG,
        CORNER=p.SURVEYED_CORNER,
        PULL=p.SURVEYED_PULL,
        SURVEYED_DIAMETER=p.SURVEYED_DIAMETER,
    )
    run = Chain(values, [measure]).run

    def tend(elapsed_ms: int) -> None:
        run(elapsed_ms)
        stage = values[p.SURVEY_STAGE] - _SURVEYED
        if stage >= 0:
            steps[stage]()
            values[p.SURVEY_STAGE] = stage + _SURVEYED + 1 if stage + 1 < len(steps) else -1

    winder.additions.add_chore(tend)

"""What the tools know of the winder."""

from nipline.core import common
from nipline.devices.winder import device  # noqa: F401 (its wiring completes the catalog)
from nipline.devices.winder import parameters as p
from nipline_tools.devices.winder import links
from nipline_tools.devices.winder.health import HEALTH
from nipline_tools.devices.winder.needs import needs
from nipline_tools.profile import Calibration, Line, Profile, Read

_ORIGINAL_MODEL = 2
_FAULTS = (
    "feedback at its low limit",
    "feedback at its high limit",
    "analog input 1 lost",
    "analog input 2 lost",
    "encoder lost",
    "bus lost",
    "roll memory lost",
    "feedback stuck",
    "roll overspeed",
)


def _running(read: Read) -> bool:
    source = read(p.RUN_SOURCE)
    return source != 0 and read(source) != 0


PROFILE = Profile(
    name="winder",
    title="Dancer or load-cell PID winder",
    replaces="Carotron MM3000-PID",
    catalog=p.CATALOG,
    declarations=(p,),
    lines={
        0: Line(
            p.NETWORK_ADDRESS,
            p.BAUD_RATE,
            p.FRAMING,
            p.ADDRESSING_MODE,
            fast_baud=common.BUS_FAST_BAUD,
        )
    },
    running=_running,
    watch=(p.PID_SETPOINT, p.PID_FEEDBACK, p.PID_OUTPUT, p.LINE_SPEED, p.ROLL_SPEED, p.DIAMETER),
    save=p.SAVE,
    save_status=p.SAVE_STATUS,
    factory_reset=(p.INITIALIZE, p.FACTORY),
    is_original=lambda read: read(p.MODEL) == _ORIGINAL_MODEL,
    follows=links.follows,
    drivers=links.drivers,
    needs=needs,
    bits={p.FAULT_CAUSES: dict(enumerate(_FAULTS))},
    calibrations=(
        *(
            Calibration(
                f"ai{n + 1}",
                f"Analog input {n + 1}",
                p.AI_STATUS + n,
                p.AI_LOW_CALIBRATION + n,
                p.AI_HIGH_CALIBRATION + n,
            )
            for n in range(2)
        ),
        Calibration(
            "freq1",
            "Frequency input",
            p.FREQUENCY_STATUS,
            p.FREQUENCY_LOW_CALIBRATION,
            p.FREQUENCY_HIGH_CALIBRATION,
        ),
    ),
    health=HEALTH,
    version=p.FIRMWARE_VERSION,
    units=p.UNITS,
)

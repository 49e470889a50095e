"""What the tools know of the tension controller."""

from nipline.core import common
from nipline.devices.tension import parameters as p
from nipline_tools.devices.tension.health import HEALTH
from nipline_tools.devices.tension.needs import needs
from nipline_tools.profile import Calibration, Line, Profile, Read, Scale

STATUS_BITS = {
    0: "E-stop",
    1: "TLS low",
    2: "TLS high",
    3: "Tension on",
    4: "Auto",
    5: "Soft start",
    6: "Hold",
    7: "Ratio",
    8: "Lockout",
    9: "Taper active",
    10: "Taper enabled",
    11: "Excitation error",
    12: "Transducer ADC error",
    13: "Not calibrated",
}

_UNITS_OF = {
    p.CORE_DIAMETER: p.DIAMETER_UNITS,
    p.FULL_DIAMETER: p.DIAMETER_UNITS,
    p.ROLL_DIAMETER: p.DIAMETER_UNITS,
    p.MAX_LINE_SPEED: p.LINE_SPEED_UNITS,
}


def unit_name(setting: int, read: Read) -> str:
    """The unit that one of the three units settings chooses."""
    return p.CATALOG.parameters[setting].choices.get(read(setting), "")


def _follows(number: int, read: Read) -> Scale | None:
    if number not in _UNITS_OF:
        return None
    return Scale(p.CATALOG.parameters[number].decimals, unit_name(_UNITS_OF[number], read))


PROFILE = Profile(
    name="tension",
    title="Tension controller",
    replaces="Dover Flexo SteadyWeb5",
    catalog=p.CATALOG,
    declarations=(p,),
    lines={
        0: Line(
            p.MODBUS_ADDRESS,
            p.BAUD_RATE,
            p.FRAMING,
            protocol=p.PROTOCOL,
            fast_baud=common.BUS_FAST_BAUD,
        )
    },
    running=lambda read: read(p.TENSION_ON) != 0,
    watch=(p.SETPOINT, p.TENSION, p.OUTPUT, p.LINE_SPEED, p.ROLL_DIAMETER),
    save=p.SAVE,
    save_status=p.SAVE_STATUS,
    saves_itself=True,
    factory_reset=(p.FACTORY_RESET, 1),
    wide_only=True,
    calibrations=(
        Calibration(
            "transducer",
            "Transducer",
            p.TRANSDUCER_COUNTS,
            p.ZERO_COUNTS,
            p.SPAN_COUNTS,
            low_prompt="Take the web off the measuring roller",
            high_prompt="Hang the calibration load on a cord that follows the web's path",
            amount=p.CALIBRATION_LOAD,
        ),
    ),
    follows=_follows,
    needs=needs,
    exceptions={
        p.FLASH_ERROR: "the flash could not be written",
        p.CORRUPTED_DATA: "what was stored is damaged",
        p.BOUNDS_ERROR: "the value is out of range",
        p.WRITE_RULES_ERROR: "the slot is empty, the name is not allowed, or Lockout is active",
    },
    backup_lacks="This firmware cannot hand over its named setups. Flash it, which keeps them,"
    " and take another backup.",
    individual={
        "register numbers": range(p.FIRST_RENUMBERING, p.FIRST_RENUMBERING + len(p.LOST_NUMBERS))
    },
    rules={
        p.FIRST_RENUMBERING + index: "the manual gives that register to another setting"
        for index in range(len(p.LOST_NUMBERS))
    },
    bits={p.STATUS: STATUS_BITS},
    health=HEALTH,
    version=p.VERSION,
)

"""What the tools know of the rotary follower."""

from nipline.blocks.follower import terminals
from nipline.core import common
from nipline.core.catalog import WRITABLE
from nipline.devices.rotary import parameters as p
from nipline_tools.devices.rotary.converters import Encoder, Latch
from nipline_tools.devices.rotary.health import HEALTH
from nipline_tools.profile import Line, Profile, Read, Scale

_LENGTHS = (*range(p.SETPOINT, p.SETPOINT + p.SETPOINTS), p.STANDARD_LENGTH, p.TACH)


def _label(number: int) -> str:
    parameter = p.CATALOG.parameters.get(number)
    if parameter is None or number > p.LAST_CODE:
        return f"P{number}"
    return f"{'CP' if parameter.flags & WRITABLE else 'MV'}-{number}"


def _follows(number: int, read: Read) -> Scale | None:
    if number == p.TACH and read(p.CONTROL_MODE) >= p.MASTER:
        return Scale(0, p.RPM.unit)
    return Scale(read(p.LENGTH_DECIMALS), p.LENGTH.unit) if number in _LENGTHS else None


def _running(read: Read) -> bool:
    return read(p.CONTROL_STATE) in (p.RUNNING, p.JOGGING) or read(p.DAC_OUTPUT) != 0


_SCALING = (
    *range(p.SETPOINT, p.SETPOINT + p.SETPOINTS),
    p.STANDARD_LENGTH,
    p.LEAD_LINES_PER_CUT,
    p.FOLLOWER_LINES_PER_CUT,
)


def _bits(*names: str) -> dict[int, str]:
    return dict(enumerate(names))


PROFILE = Profile(
    name="rotary",
    title="Rotary cut-to-length follower",
    replaces="Contrex M-Rotary",
    catalog=p.CATALOG,
    declarations=(p,),
    lines={
        1: Line(
            p.SERVICE_ADDRESS,
            p.SERVICE_BAUD,
            p.SERVICE_FRAMING,
            fast_baud=common.BUS_FAST_BAUD + common.BUS_STRIDE,
        )
    },
    running=_running,
    watch=(
        p.TACH,
        p.PRODUCT_RATE,
        p.POSITION_ERROR,
        p.REGISTER_ERROR,
        p.DAC_OUTPUT,
        p.CONTROL_STATE,
    ),
    save_status=p.SAVE_STATUS,
    factory_reset=(p.FACTORY_SETTINGS, 1),
    converters={terminals.ENCODER: Encoder, terminals.LATCH: Latch},
    label=_label,
    follows=_follows,
    restore_cleared=(p.STANDARD_LENGTH,),
    restore_last=(p.DIRECT_COMMAND, p.STANDARD_LENGTH),
    rules=dict.fromkeys(_SCALING, "no setpoint may give a ratio past 10, with CP-15 to CP-17"),
    bits={
        p.ALARM_STATUS: _bits(
            "Low speed",
            "High speed",
            "Out of position",
            "Follower sync overdue",
            "Lead sync overdue",
            "Out of sync",
        ),
        p.KEYPAD_ERRORS: _bits(
            "No such code",
            "Above the maximum",
            "Below the minimum",
            "Lockout or bad scale",
            "Timeout, run lock or illegal profile",
        ),
        p.COMMUNICATION_ERRORS: _bits(
            "Transmission", "Parameter", "Data", "Range", "Control mask or run lock"
        ),
    },
    saves_itself=True,
    health=HEALTH,
    version=p.REVISION,
)

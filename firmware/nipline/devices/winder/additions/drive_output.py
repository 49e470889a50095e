"""What analog output 1 follows: a jog, a torque or its own source; and which way the roll turns."""

from nipline.core import common
from nipline.core.plain import called
from nipline.core.viper import TYPE_CHECKING, const, ptr32
from nipline.devices.winder import parameters as p
from nipline.devices.winder.additions.tasks import WRAP, start

if TYPE_CHECKING:
    from collections.abc import Iterator

    from nipline.devices.winder.additions.host import Host

_FULL = const(10000)
_LOCKED = const(0)
_HELD_MS = const(400)
_RISE_MS = const(500)


def attach(winder: "Host") -> None:
    values = winder.values

    def obey() -> int:
        if not values[p.JOG]:
            return 0
        values[p.JOG] = 0
        values[p.JOG_RELEASES] -= 1  # this write was no 0. From a link, it is an edge
        if cause := _bar(winder):
            return winder.table.refuse(p.JOG, cause)
        if values[p.JOG_STATUS] != p.JOGGING:
            values[p.JOG_TIME] = values[p.JOG_REFERENCE] = 0
        values[p.JOG_STATUS] = p.JOGGING
        values[p.JOG_LEFT_MS] = _HELD_MS
        return 0

    values[p.JOG_RELEASES] = 0
    winder.additions.commands += (obey,)
    winder.additions.add_block((_choose, values, values), True)
    start(winder, _tend(winder))


def _bar(winder: "Host") -> int:
    """Bring the Jog Status up to date. Returns why there can be no jog now, or 0."""
    values = winder.values
    if values[p.JOG_RELEASES]:
        values[p.JOG_RELEASES] = 0
        values[p.JOG_STATUS] = p.JOG_READY
    if values[p.RUNNING] or values[p.START_HELD]:
        values[p.JOG_STATUS] = _LOCKED
        return common.RUNNING
    if values[p.FAULT_CAUSES] or not values[p.JOG_SPEED]:
        values[p.JOG_STATUS] = _LOCKED
    return 0 if values[p.JOG_STATUS] else common.LOCKED_OUT


def _tend(winder: "Host") -> "Iterator[None]":
    values = winder.values
    then = values[p.TASK_CLOCK]
    while True:
        now = values[p.TASK_CLOCK]
        elapsed_ms, then = (now - then) & WRAP, now
        cause = _bar(winder)
        if cause != common.RUNNING:
            if values[p.JOG_TIME] or values[p.JOG_LEFT_MS] != _HELD_MS:  # else it begins only now
                values[p.JOG_TIME] = min(values[p.JOG_TIME] + elapsed_ms, 0xFFFF)
            values[p.JOG_ROLL_SPEED] = values[p.EXTERNAL_ROLL_SPEED]
        if values[p.JOG_STATUS] == p.JOGGING:
            values[p.JOG_LEFT_MS] -= elapsed_ms
            if values[p.JOG_LEFT_MS] < 0:
                values[p.JOG_STATUS] = _LOCKED
            level = values[p.JOG_SPEED] * values[p.CORE_RATIO] // _FULL
            if not values[p.TORQUE_MODE]:
                level = level * min(values[p.JOG_TIME], _RISE_MS) // _RISE_MS
            elif values[p.TORQUE_MODE] == p.TORQUE_DRIVE and values[p.JOG_ROLL_SPEED] < level:
                level = values[p.JOG_TORQUE]
            else:  # a jog releases a brake
                level = 0
            values[p.JOG_REFERENCE] = level
        elif not now or (
            cause != common.RUNNING and abs(values[p.LINE_SPEED]) <= values[p.ZERO_SPEED]
        ):
            values[p.WINDING_UNDER] = values[p.WIND_UNDER] & values[p.OVER_UNDER_ENABLE]
        yield


@called
def _choose(values: ptr32, pins: ptr32, state: ptr32, elapsed_ms: int) -> None:
    source = p.TORQUE_DEMAND if values[p.TORQUE_MODE] else values[p.SOURCE_IN_USE]
    enable = p.DRIVE_RELEASED if values[p.TORQUE_MODE] == p.TORQUE_DRIVE else 0
    if values[p.RUNNING] | values[p.FAULT_CAUSES]:
        values[p.JOG_STATUS] = _LOCKED
    elif values[p.JOG_STATUS] == p.JOGGING:
        source = p.JOG_REFERENCE
        enable = p.JOG_STATUS
    if enable:
        for slot in range(p.SOURCE_IN_USE + 3, p.SOURCE_IN_USE + 5):  # they enable the drive
            if values[slot] and values[slot] in (values[p.RUN_SOURCE], p.PID_ENABLE):
                values[slot] = enable
    if values[p.WINDING_UNDER] & values[p.AO_MODE] and values[p.TORQUE_MODE] != p.BRAKE:
        values[p.DRIVE_REFERENCE] = -values[source]
        source = p.DRIVE_REFERENCE
    values[p.SOURCE_IN_USE] = source

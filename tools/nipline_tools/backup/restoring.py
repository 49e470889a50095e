"""Writes a plan to a unit, in an order that its locks allow."""

from collections.abc import Iterable, Mapping
from contextlib import suppress

from nipline.core.catalog import NAMES_PARAMETER, RUN_LOCKED
from nipline_tools.backup.planning import Plan
from nipline_tools.client.errors import ExceptionReply, Refused
from nipline_tools.client.line import line_numbers, protocol_numbers
from nipline_tools.client.names import title_of
from nipline_tools.client.unit import Unit, is_setting
from nipline_tools.errors import NiplineError
from nipline_tools.setups import shelf_of, shelf_type

_PASSES = 3  # a setting may be locked, or out of range, until a later one is written
_SCAN_S = 0.02  # an input or link lets go of its destination in the next scan


def check_stopped(unit: Unit, plan: Plan) -> None:
    """Refuse a machine that runs, or whose inputs would make it run under the new settings."""
    profile = unit.profile
    if unit.running():
        raise Refused("the machine is running; stop it before a restore")
    planned = unit.reader(plan.target)
    driven = profile.drivers(planned)

    def with_inputs_off(number: int) -> int:
        parameter = unit.parameters.get(number)
        return (
            planned(number) if parameter and is_setting(parameter) and number not in driven else 0
        )

    if profile.running(planned) and not profile.running(with_inputs_off):
        raise Refused("the machine would be running with these settings; open its Run input first")


def restore(unit: Unit, plan: Plan) -> None:
    """Write, verify and save. The line settings come after, in case they cut the unit off."""
    profile = unit.profile
    line = _part(plan.target, line_numbers(profile))
    protocols = _part(plan.target, protocol_numbers(profile))
    last = {**line, **protocols}
    settings = {number: raw for number, raw in plan.target.items() if number not in last}

    check_stopped(unit, plan)
    state = "the restore is incomplete, so do not start the machine until one succeeds"
    try:
        _write_settings(unit, settings)
        _verify(unit, settings)
        unit.save()
        if plan.setups:
            _write_setups(unit, plan)
            _verify(unit, settings)
        state = "all but the line settings are restored and saved"
        if _write_checked(unit, line):
            _verify(unit, {**settings, **line})
            unit.save()
        _write_checked(unit, protocols)
    except NiplineError as error:
        error.args = (f"{error} ({state})",)
        raise
    except KeyboardInterrupt:
        raise NiplineError(f"interrupted ({state})") from None


def _write_setups(unit: Unit, plan: Plan) -> None:
    shelf = shelf_of(unit)
    for slot, setup in plan.setups.items():
        shelf.write(slot, setup)
    for remark in shelf.await_flash():
        raise NiplineError(remark)


def _write_settings(unit: Unit, settings: Mapping[int, int]) -> None:
    """Unlink what will be linked anew, write the values, then link from the inputs outward."""
    tags = [number for number in settings if unit.parameters[number].flags & NAMES_PARAMETER]
    tags.sort(key=lambda number: _link_rank(unit, number))
    ordered = {number: raw for number, raw in settings.items() if number not in tags}
    ordered |= _part(settings, tags)
    last = list(unit.profile.restore_last)
    if (shelf := shelf_type(unit.profile)) and shelf.enable:
        last.append(shelf.enable)  # or linking a selector switch would pass for turning it
    for number, raw in _part(settings, last).items():
        del ordered[number]
        ordered[number] = raw
    if not _differing(unit, ordered):
        return

    unlinking = dict.fromkeys(_differing(unit, _part(settings, tags)), 0)
    if unit.profile.running(unit.reader(settings)):  # the run lock must not close half way
        unlinking |= {tag: 0 for tag in tags if not unit.parameters[tag].flags & RUN_LOCKED}
    _send(unit, _differing(unit, _part(unlinking, reversed(tags))))
    _send(unit, dict.fromkeys(_part(settings, unit.profile.restore_cleared), 0))
    for _ in range(_PASSES):
        if not _send(unit, _differing(unit, ordered)):
            return
    _write_checked(unit, ordered)  # names the cause of whatever is left


def _link_rank(unit: Unit, number: int) -> int:
    """Outputs get their sources once all that feeds them is in place. The run lock comes last."""
    parameter = unit.parameters[number]
    if not parameter.flags & RUN_LOCKED:
        return 2
    return int("Output" in parameter.name)


def _send(unit: Unit, values: Mapping[int, int]) -> bool:
    for number, raw in values.items():
        with suppress(ExceptionReply):  # a later pass tries again
            unit.send(number, raw)
    if values:
        unit.bus.pause(_SCAN_S)
    return bool(values)


def _write_checked(unit: Unit, wanted: Mapping[int, int]) -> bool:
    differing = _differing(unit, wanted)
    for number, raw in differing.items():
        unit.write(number, raw)
    return bool(differing)


def _verify(unit: Unit, wanted: Mapping[int, int]) -> None:
    for number in _differing(unit, wanted):
        raise Refused(f"{title_of(unit.profile, number)} did not keep its value")


def _differing(unit: Unit, wanted: Mapping[int, int]) -> dict[int, int]:
    held = unit.read_many(wanted)
    return {number: raw for number, raw in wanted.items() if held[number] != raw}


def _part(values: Mapping[int, int], numbers: Iterable[int]) -> dict[int, int]:
    return {number: values[number] for number in numbers if number in values}

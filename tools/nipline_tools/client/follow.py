"""Stays with a unit through a write that changes its address, baud rate, framing or addressing."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Protocol

from nipline.protocols.modbus.registers import ILLEGAL_ADDRESS
from nipline_tools.client.bus import Bus
from nipline_tools.client.errors import Busy, ExceptionReply, NoReply, Refused
from nipline_tools.client.line import LineSetting, line_numbers, setting_of
from nipline_tools.client.probe import find_offset
from nipline_tools.client.registers import RegisterMap
from nipline_tools.profile import Line, Profile, Read

_SWITCH_S = 0.05  # a unit changes its line in the scan after its reply has left


class _Followed(Protocol):
    """As much of a `Unit` as it takes."""

    bus: Bus
    address: int
    profile: Profile
    original: bool
    registers: RegisterMap

    def read(self, number: int) -> int: ...
    def read_many(self, numbers: Iterable[int]) -> dict[int, int]: ...
    def reader(self, known: Mapping[int, int] | None = None) -> Read: ...


@dataclass(frozen=True)
class _Place:
    address: int
    setting: LineSetting | None
    offset: int


def read_line(unit: _Followed) -> dict[int, int]:
    """The unit's line parameters. One with older firmware has no fast baud rate, so that is off."""
    numbers = [each for each in line_numbers(unit.profile) if each in unit.registers.parameters]
    fast = {line.fast_baud for line in unit.profile.lines.values()}
    values = unit.read_many(each for each in numbers if each not in fast)
    for each in filter(fast.__contains__, numbers):
        try:
            values[each] = unit.read(each)
        except ExceptionReply as error:
            if error.code != ILLEGAL_ADDRESS:
                raise
            values[each] = 0
    return values


@contextmanager
def following(unit: _Followed, number: int, raw: int) -> Iterator[None]:
    """Wraps the write. Which of a unit's ports we are on is found by trying them."""
    profile = unit.profile
    before = read_line(unit)
    if number in before:
        after = {**before, number: raw}
    else:  # a factory reset
        after = {each: profile.default(each) for each in before}
    here = _Place(unit.address, unit.bus.setting, unit.registers.offset)
    places = [_moved(unit, here, line, before, after) for line in profile.lines.values()]
    for place in places:
        if place.address == here.address or profile.also_answers(unit.reader(), place.address):
            continue
        if _is_taken(unit, place, here):
            raise Refused(f"another unit on {unit.bus.name} already has address {place.address}")
    try:
        yield
    finally:
        unit.bus.pause(_SWITCH_S)
        if not any(_is_at(unit, place) for place in dict.fromkeys([*places, here])):
            new = next((place for place in places if place != here), here)
            _go(unit, new)
            raise NoReply(
                f"lost unit {new.address} on {unit.bus} after the write to {profile.label(number)};"
                " set the gateway or adapter to match, or power the unit off and on to get its"
                " saved settings back"
            )


def _moved(
    unit: _Followed, here: _Place, line: Line, before: Mapping[int, int], after: Mapping[int, int]
) -> _Place:
    """Where the unit will be if `line` is the port that we are on."""

    def changed(*numbers: int | None) -> bool:
        return any(before[number] != after[number] for number in before if number in numbers)

    address, setting, offset = here.address, here.setting, here.offset
    if changed(line.address) and before[line.address] == here.address:
        address = after[line.address]
    if setting and changed(line.baud, line.fast_baud, line.framing):
        setting = setting_of(unit.profile, line, unit.reader(after))
    if line.addressing_mode is not None and changed(line.addressing_mode):
        offset = after[line.addressing_mode]
    return _Place(address, setting, offset)


def _go(unit: _Followed, place: _Place) -> None:
    unit.address = place.address
    unit.registers.offset = place.offset
    if place.setting:
        unit.bus.configure(place.setting)


def _is_taken(unit: _Followed, place: _Place, here: _Place) -> bool:
    _go(unit, place)
    try:
        unit.bus.read(place.address, 0)
    except NoReply:
        return False
    except (ExceptionReply, Busy):
        pass
    finally:
        _go(unit, here)
    return True


def _is_at(unit: _Followed, place: _Place) -> bool:
    _go(unit, place)
    try:
        offset = find_offset(unit.bus, place.address, unit.profile, unit.original)
    except NoReply:
        return False
    if offset is not None:
        unit.registers.offset = offset
    return offset is not None

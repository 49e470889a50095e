"""Reads a backup, however it was saved, and checks every row."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property

from nipline_tools import _registry
from nipline_tools.backup import layout
from nipline_tools.backup.spreadsheet import MOST_ROWS, Row, read_table
from nipline_tools.backup.workbook import Number
from nipline_tools.client import numbers, real_units, unit_name
from nipline_tools.client.names import find, quoted, squeeze, title_of
from nipline_tools.client.values import Quantity, quantity_of
from nipline_tools.errors import InvalidInput
from nipline_tools.profile import Profile, Read
from nipline_tools.setups import Setup, Shelf, shelf_type

_PARAMETER, _NAME, _VALUE, _UNIT, _ = (column.lower() for column in layout.COLUMNS)


class RowError(InvalidInput):
    def __init__(self, name: str, row: int, cause: object) -> None:
        super().__init__(f"{name}, row {row}: {cause}")


@dataclass(frozen=True)
class Setting:
    row: int
    raw: int


@dataclass(frozen=True)
class _Entry:
    row: int
    parameter: str
    name: str
    value: str
    unit: str


@dataclass(frozen=True)
class Contents:
    settings: dict[int, Setting]
    """With the registers of the unit's name, if the file has one."""
    setups: dict[int, Setup]
    """Each has the settings that the file gives, which may not be all."""
    setup_rows: dict[int, int]

    @cached_property
    def values(self) -> dict[int, int]:
        return {number: setting.raw for number, setting in self.settings.items()}

    @property
    def unit_name(self) -> str | None:
        raws = [self.values[number] for number in unit_name.NUMBERS if number in self.values]
        return unit_name.decode(raws) if raws else None


def read_settings(data: bytes, name: str, profile: Profile, current: Read) -> dict[int, Setting]:
    return read_backup(data, name, profile, current).settings


def read_backup(data: bytes, name: str, profile: Profile, current: Read) -> Contents:
    """`current` gives the settings that the file leaves out, for the others' scales."""
    device, entries = _identified(data, name, profile.name)
    if squeeze(device.value) != squeeze(profile.name):
        cause = f"this is a backup of device {quoted(device.value)}"
        raise RowError(name, device.row, f"{cause}, and the unit is device {profile.name!r}")
    shelf = shelf_type(profile)
    names: dict[int | None, list[_Entry]] = {}  # by slot; None stands for the unit itself
    settings: dict[int | None, list[_Entry]] = {}
    for entry in entries:
        slot, parameter = _owner(entry, shelf)
        if slot is not None and shelf:
            with _blaming(name, entry):
                shelf.check_slot(slot)
        is_name = _is(entry, layout.NAME_ROW) if slot is None else not parameter
        (names if is_name else settings).setdefault(slot, []).append(
            replace(entry, parameter=parameter)
        )
    mark = _decimal_mark([entry for group in settings.values() for entry in group])

    own = _Reader(name, profile, current, mark)
    found = own.settings(settings.pop(None, []))
    if None in names:
        entry = _only(names.pop(None), name)
        with _blaming(name, entry):
            raws = unit_name.encode(entry.value)
        found |= {n: Setting(entry.row, r) for n, r in zip(unit_name.NUMBERS, raws, strict=True)}
    contents = Contents(dict(sorted(found.items())), {}, {})
    for slot in sorted(filter(None, {*names, *settings})):
        assert shelf
        if slot not in names:
            cause = f"no row {shelf.title(slot)!r} gives this {shelf.noun}'s name"
            raise RowError(name, settings[slot][0].row, cause)
        entry = _only(names[slot], name)
        held = _Reader(name, profile, own.read, mark).settings(settings.get(slot, []))
        for number in held.keys() - set(shelf.numbers):
            cause = f"a {shelf.noun} does not hold {title_of(profile, number)}; delete the row"
            raise RowError(name, held[number].row, cause)
        with _blaming(name, entry):
            values = {number: setting.raw for number, setting in held.items()}
            contents.setups[slot] = Setup(shelf.checked_name(entry.value), values)
        contents.setup_rows[slot] = entry.row
    if not (found or contents.setups):
        raise InvalidInput(f"{name} holds no settings")
    return contents


def device_of(data: bytes, name: str) -> Profile:
    entry, _ = _identified(data, name, "of its device, such as winder")
    known = {squeeze(device): device for device in _registry.NAMES}
    with _blaming(name, entry):
        return _registry.profile_of(known.get(squeeze(entry.value), entry.value[:40]))


def _identified(data: bytes, name: str, expected: str) -> tuple[_Entry, list[_Entry]]:
    """The Device row, and the rows that a restore uses."""
    rows = read_table(data, name, _is_header)
    if not rows:
        raise InvalidInput(f"{name} is no backup: no row has the headings Parameter and Value")
    if len(rows) > MOST_ROWS:
        raise InvalidInput(f"{name} has over {MOST_ROWS} rows, too many to be a backup")
    named, others = [], []
    for entry in _entries(rows, name):
        if _is(entry, layout.FORMAT_ROW):
            if not set(numbers.readings(entry.value).values()) & set(range(1, layout.FORMAT + 1)):
                raise RowError(name, entry.row, f"format {quoted(entry.value)} needs newer tools")
        elif _is(entry, layout.DEVICE_ROW):
            named.append(replace(entry, value=entry.value.lower()))
        elif not (_is(entry, layout.DATE_ROW) or _is(entry, layout.FIRMWARE_ROW)):
            others.append(entry)
    if not named:
        raise InvalidInput(
            f"{name} does not say which device it is for; add a row with the"
            f" Parameter {layout.DEVICE_ROW} and the Value {expected}"
        )
    return _only(named, name), others


def _is(entry: _Entry, row: str) -> bool:
    return squeeze(entry.parameter) == squeeze(row)


def _only(entries: list[_Entry], name: str) -> _Entry:
    first = entries[0]
    for entry in entries:
        if entry.value != first.value:
            cause = f"this is {quoted(entry.value)}, and {quoted(first.value)} in row {first.row}"
            raise RowError(name, entry.row, cause)
    return first


def _owner(entry: _Entry, shelf: type[Shelf] | None) -> tuple[int | None, str]:
    """The slot and the parameter in "Setup 5 P11"."""
    found = None
    if shelf:
        found = re.fullmatch(rf"(?i){shelf.noun}\s*(\d{{1,9}})\b\s*(.*)", entry.parameter)
    return (int(found[1]), found[2]) if found else (None, entry.parameter)


def _is_header(cells: list[str]) -> bool:
    return {_PARAMETER, _VALUE} <= {cell.lower() for cell in cells}


def _entries(rows: list[Row], name: str) -> Iterator[_Entry]:
    header, *body = rows
    headings = [cell.lower() for cell in header.cells]
    for heading in (_PARAMETER, _VALUE):
        if headings.count(heading) > 1:
            raise RowError(name, header.number, f"two columns have the heading {heading.title()}")
    for row in body:
        cells = dict(zip(headings, row.cells, strict=False))
        entry = _Entry(row.number, *(cells.get(h, "") for h in (_PARAMETER, _NAME, _VALUE, _UNIT)))
        is_remark = entry.parameter.startswith("#") or not (entry.parameter or entry.value)
        if is_remark or _is_header(row.cells):
            continue
        following = row.cells[headings.index(_VALUE) + 1 :][:1]
        spilled = len(row.cells) > len(headings) or following == [entry.unit]
        if spilled and following and re.fullmatch(r"[0-9.]+ ?%?", following[0]):
            split = quoted(f"{entry.value},{following[0]}")
            raise RowError(name, row.number, f"{split} is split in two; write it with no comma")
        yield entry


class _Reader:
    """Of the unit's own settings, or of one setup's."""

    def __init__(self, name: str, profile: Profile, current: Read, mark: str | None) -> None:
        self._name = name
        self._profile = profile
        self._current = current
        self._mark = mark
        self._entries: dict[int, list[_Entry]] = {}
        self._settings: dict[int, Setting] = {}

    def settings(self, entries: list[_Entry]) -> dict[int, Setting]:
        for entry in entries:
            if entry.value or re.search("[0-9]", entry.parameter) or entry.name:  # else a heading
                with _blaming(self._name, entry):
                    self._entries.setdefault(self._number_of(entry), []).append(entry)
        for number in self._entries:
            self.read(number)
        return dict(self._settings)

    def _number_of(self, entry: _Entry) -> int:
        profile = self._profile
        if not (entry.parameter or entry.name):
            raise InvalidInput(f"the value {quoted(entry.value)} has no parameter")
        parameter = find(profile, re.sub(r"^(\d+)[.,]0+$", r"\1", entry.parameter) or entry.name)
        title = title_of(profile, parameter.number)
        if not layout.is_backed_up(profile, parameter.number):
            raise InvalidInput(f"{title} is not a setting; delete the row")
        # Users may write names of their own, but another parameter's means that a column slipped.
        if entry.name and squeeze(entry.name) != squeeze(parameter.name):
            names = {squeeze(other.name) for other in profile.catalog.parameters.values()}
            if squeeze(entry.name) in names:
                raise InvalidInput(f"the row is named {quoted(entry.name)}, but it is {title}")
        return parameter.number

    def read(self, number: int) -> int:
        if number not in self._entries:
            return self._current(number)
        if number not in self._settings:
            quantity = quantity_of(self._profile, number, self.read)
            for entry in self._entries[number]:
                with _blaming(self._name, entry):
                    raw = self._value_of(entry, quantity)
                    first = self._settings.setdefault(number, Setting(entry.row, raw))
                    if raw != first.raw:
                        raise InvalidInput(f"{quantity.title} has another value in row {first.row}")
        return self._settings[number].raw

    def _value_of(self, entry: _Entry, quantity: Quantity) -> int:
        if not entry.value:
            raise InvalidInput(f"{quantity.title} has no value; fill it in or delete the row")
        if quantity.metric:
            return self._real_value_of(entry, quantity)
        unit = layout.unit_cell(quantity) or layout.NO_UNIT
        if (
            entry.unit
            and unit.isascii()
            and entry.unit.lower().strip(".") != unit.lower().strip(".")
        ):
            reason = " with the other settings in this file" if quantity.follows else ""
            raise InvalidInput(
                f"{quantity.title} has the unit {unit!r}{reason}, not {quoted(entry.unit)};"
                " correct its Value and Unit"
            )
        return quantity.parse_cell(entry.value, self._mark_of(entry))

    def _mark_of(self, entry: _Entry) -> str | None:
        return "." if isinstance(entry.value, Number) else self._mark

    def _real_value_of(self, entry: _Entry, quantity: Quantity) -> int:
        """Only its own row says what unit it is in: the Units setting may have been edited."""
        if not quantity.is_unit(entry.unit or real_units.split(entry.value)[1]):
            given = f"cannot be in {quoted(entry.unit)}" if entry.unit else "has no unit"
            raise InvalidInput(f"{quantity.title} {given}; give one such as {quantity.unit}")
        return quantity.parse_cell(entry.value, self._mark_of(entry), entry.unit)


@contextmanager
def _blaming(name: str, entry: _Entry) -> Iterator[None]:
    try:
        yield
    except InvalidInput as error:
        raise RowError(name, entry.row, error) from None


def _decimal_mark(entries: list[_Entry]) -> str | None:
    """The file's decimal mark, if all the values that can be read only one way agree on it."""
    texts = (entry.value for entry in entries if not isinstance(entry.value, Number))
    found = (numbers.readings(text.removesuffix("%")) for text in texts)
    marks = {mark for readings in found if len(readings) == 1 for mark in readings}
    return marks.pop() if len(marks) == 1 else None

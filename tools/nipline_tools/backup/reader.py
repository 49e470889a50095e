"""Reads a backup, however it was saved, and checks every row."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from nipline_tools.backup import layout
from nipline_tools.backup.spreadsheet import Row, read_table
from nipline_tools.client import numbers, real_units
from nipline_tools.client.names import find, quoted, squeeze, title_of
from nipline_tools.client.values import Quantity, quantity_of
from nipline_tools.errors import InvalidInput
from nipline_tools.profile import Profile, Read

_PARAMETER, _NAME, _VALUE, _UNIT, _ = (column.lower() for column in layout.COLUMNS)
_MOST_ROWS = 5000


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


def read_settings(data: bytes, name: str, profile: Profile, current: Read) -> dict[int, Setting]:
    """The settings in a file. `current` gives those that it leaves out, for the others' scales."""
    rows = read_table(data, name, _is_header)
    if not rows:
        raise InvalidInput(f"{name} is no backup: no row has the headings Parameter and Value")
    if len(rows) > _MOST_ROWS:
        raise InvalidInput(f"{name} has over {_MOST_ROWS} rows, too many to be a backup")
    return _Reader(name, profile, current).settings(list(_entries(rows, name)))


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
    def __init__(self, name: str, profile: Profile, current: Read) -> None:
        self._name = name
        self._profile = profile
        self._current = current
        self._entries: dict[int, list[_Entry]] = {}
        self._settings: dict[int, Setting] = {}
        self._mark: str | None = None

    def settings(self, entries: list[_Entry]) -> dict[int, Setting]:
        for entry in self._without_identity(entries):
            if entry.value or re.search("[0-9]", entry.parameter) or entry.name:  # else a heading
                with self._blaming(entry):
                    self._entries.setdefault(self._number_of(entry), []).append(entry)
        if not self._entries:
            raise InvalidInput(f"{self._name} holds no settings")
        self._mark = _decimal_mark(entries)
        for number in self._entries:
            self._read(number)
        return dict(sorted(self._settings.items()))

    def _without_identity(self, entries: list[_Entry]) -> list[_Entry]:
        """Check the Format and Device rows, and return the others."""
        others = []
        named = False
        for entry in entries:
            with self._blaming(entry):
                if squeeze(entry.parameter) == squeeze(layout.FORMAT_ROW):
                    if layout.FORMAT not in numbers.readings(entry.value).values():
                        raise InvalidInput(f"format {quoted(entry.value)} needs newer tools")
                elif squeeze(entry.parameter) == squeeze(layout.DEVICE_ROW):
                    named = True
                    if squeeze(entry.value) != squeeze(self._profile.name):
                        raise InvalidInput(
                            f"this is a backup of device {quoted(entry.value)},"
                            f" and the unit is device {self._profile.name!r}"
                        )
                else:
                    others.append(entry)
        if not named:
            raise InvalidInput(
                f"{self._name} does not say which device it is for; add a row with the"
                f" Parameter {layout.DEVICE_ROW} and the Value {self._profile.name}"
            )
        return others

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

    def _read(self, number: int) -> int:
        if number not in self._entries:
            return self._current(number)
        if number not in self._settings:
            quantity = quantity_of(self._profile, number, self._read)
            for entry in self._entries[number]:
                with self._blaming(entry):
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
        return quantity.parse_cell(entry.value, self._mark)

    def _real_value_of(self, entry: _Entry, quantity: Quantity) -> int:
        """Only its own row says what unit it is in: the Units setting may have been edited."""
        if not quantity.is_unit(entry.unit or real_units.split(entry.value)[1]):
            given = f"cannot be in {quoted(entry.unit)}" if entry.unit else "has no unit"
            raise InvalidInput(f"{quantity.title} {given}; give one such as {quantity.unit}")
        return quantity.parse_cell(entry.value, self._mark, entry.unit)

    @contextmanager
    def _blaming(self, entry: _Entry) -> Iterator[None]:
        try:
            yield
        except InvalidInput as error:
            raise RowError(self._name, entry.row, error) from None


def _decimal_mark(entries: list[_Entry]) -> str | None:
    """The file's decimal mark, if all the values that can be read only one way agree on it."""
    found = (numbers.readings(entry.value.removesuffix("%")) for entry in entries)
    marks = {mark for readings in found if len(readings) == 1 for mark in readings}
    return marks.pop() if len(marks) == 1 else None

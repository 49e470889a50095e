"""Takes a backup."""

import csv
import io
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from nipline_tools.backup import layout, workbook
from nipline_tools.backup.spreadsheet import Text, as_name, as_text
from nipline_tools.backup.workbook import Number
from nipline_tools.client import unit_name
from nipline_tools.client.unit import Unit
from nipline_tools.client.values import Quantity
from nipline_tools.setups import DAMAGED, shelf_type

_Row = tuple[str, str, str, str, str]


@dataclass(frozen=True)
class Backup:
    rows: list[_Row]
    lacks: list[str]
    """A sentence for each thing that is in the unit, and could not be taken."""

    def as_csv(self) -> bytes:
        text = io.StringIO()
        csv.writer(text).writerows(map(_csv_cell, row) for row in self.rows)
        return text.getvalue().encode("utf-8")

    def as_workbook(self) -> bytes:
        return workbook.write([[*map(_workbook_cell, row)] for row in self.rows])


def take(unit: Unit) -> bytes:
    """As CSV."""
    return gather(unit).as_csv()


def gather(unit: Unit) -> Backup:
    """The unit's settings as they are now. What an input or link drives is no setting."""
    numbers = unit.read_many(layout.settings_of(unit))
    read = unit.reader(numbers)
    driven = unit.profile.drivers(read)
    rows: list[_Row] = [layout.COLUMNS, *_identity(unit)]
    raws = [numbers[number] for number in unit_name.NUMBERS if number in numbers]
    name = Text(unit_name.decode(raws))
    is_text = unit_name.encode(name) == raws  # a master may have written anything there
    if is_text:
        rows.append((layout.NAME_ROW, "", name, "", f"up to {unit_name.LONGEST} characters"))
    for number in numbers:
        if number not in driven and not (is_text and number in unit_name.NUMBERS):
            rows.append(_row("", unit.quantity(number, read), read(number)))

    lacks = []
    kind = shelf_type(unit.profile)
    shelf = kind(unit) if kind else None
    if shelf and shelf.is_on():
        for slot, held in shelf.names().items():
            if held == DAMAGED:
                lacks.append(f"{shelf.title(slot)} is damaged, and is not in this backup.")
                continue
            setup = shelf.read(slot)
            own = unit.reader({**numbers, **setup.values})
            rows.append((shelf.title(slot), "", Text(setup.name), "", "its name"))
            for number, raw in sorted(setup.values.items()):
                rows.append(_row(f"{shelf.title(slot)} ", unit.quantity(number, own), raw))
    elif shelf and shelf.has_window():
        lacks.append(
            f"{shelf.noun.title()}s are off, so any that are stored are not in this backup."
        )
    elif unit.profile.backup_lacks:
        lacks.append(unit.profile.backup_lacks)
    return Backup(rows + [(f"# {sentence}", "", "", "", "") for sentence in lacks], lacks)


def _identity(unit: Unit) -> Iterator[_Row]:
    yield layout.FORMAT_ROW, "Nipline backup", Number(layout.FORMAT), "", ""
    yield layout.DEVICE_ROW, unit.model, unit.profile.name, "", ""
    yield layout.DATE_ROW, "", str(date.today()), "", ""
    if unit.profile.version is not None:
        version = unit.get(unit.profile.version)
        yield layout.FIRMWARE_ROW, "", Number(version.quantity.text(version.raw)), "", ""


def _row(prefix: str, quantity: Quantity, raw: int) -> _Row:
    """A choice goes by its code: a spreadsheet would turn the name 8E1 into 80."""
    allowed = quantity.choices() or f"from {quantity.limits()}"
    return (
        prefix + quantity.label,
        quantity.parameter.name,
        Number(quantity.text(raw)),
        layout.unit_cell(quantity),
        "a parameter's number, or 0" if quantity.names_parameter else allowed,
    )


def _workbook_cell(cell: str) -> str:
    """It needs no mark to stay text, unless it starts with what would be read as one."""
    return as_name(cell) if cell.startswith(("'", '="')) else cell


def _csv_cell(cell: str) -> str:
    if isinstance(cell, Number):
        return cell
    return as_name(cell) if isinstance(cell, Text) else as_text(cell)

"""Tables in .xlsx files. The library is slow to load, so it is imported where it is used."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, time, timedelta
from decimal import Decimal
from typing import Any

from nipline_tools.errors import InvalidInput

MARK = b"PK\x03\x04"

_LARGEST_UNPACKED = 10_000_000  # bytes
_MOST_CELLS = 2_000_000  # with the empty ones before them, and one for each empty row
_WIDEST_COLUMN = 60

_Sheets = dict[str, dict[int, list[str]]]


class Number(str):
    """A cell that holds a number, as against text that looks like one. Its mark is a point."""


def write(rows: Sequence[Sequence[str]]) -> bytes:
    """The first row has the headings."""
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook()
    sheet = book.worksheets[0]
    sheet.title, sheet.freeze_panes = "Backup", "A2"
    for column, texts in enumerate(zip(*rows, strict=True), 1):
        width = min(max(map(len, texts)), _WIDEST_COLUMN) + 2
        sheet.column_dimensions[get_column_letter(column)].width = width
        for row, text in enumerate(texts, 1):
            cell = sheet.cell(row, column, Decimal(text) if isinstance(text, Number) else text)
            if isinstance(text, Number):
                cell.number_format = re.sub(r"\d", "0", re.sub(r"^-?\d+", "0", text))
            else:
                cell.data_type, cell.number_format = "s", "@"  # never a formula, even when edited
        sheet.cell(1, column).font = Font(bold=True)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def read(data: bytes, name: str) -> _Sheets:
    """Each sheet's rows that are not empty, by their numbers."""
    try:
        _check_archive(data, name)
        with warnings.catch_warnings(action="ignore"):  # of styles and the like that it drops
            sheets = _sheets(data, name, results=False)
            rows = (row for sheet in sheets.values() for row in sheet.values())
            if any(cell.startswith("=") for row in rows for cell in row):
                _put_results(sheets, _sheets(data, name, results=True))
    except InvalidInput:
        raise
    except Exception:  # the library has no error of its own for a damaged file
        raise InvalidInput(
            f"{name} is a workbook or archive that is damaged or cut short"
        ) from None
    return sheets


def _check_archive(data: bytes, name: str) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
    if sum(part.file_size for part in parts) > _LARGEST_UNPACKED:
        raise InvalidInput(f"{name} unpacks to over 10 MB, too large to be a backup")
    if not any(re.fullmatch(r"xl/workbook\d*\.xml", part.filename) for part in parts):
        raise InvalidInput(f"{name} is an archive or another format; save it as .xlsx or CSV")


def _sheets(data: bytes, name: str, results: bool) -> _Sheets:
    from openpyxl import load_workbook

    book = load_workbook(io.BytesIO(data), read_only=True, data_only=results, keep_links=False)
    sheets: _Sheets = {}
    cells = 0
    for sheet in book.worksheets:
        rows = sheets[sheet.title] = {}
        for number, row in enumerate(_rows(sheet), 1):
            cells += len(row) or 1
            if cells > _MOST_CELLS:
                raise InvalidInput(f"{name} has over 2 million cells, too many to be a backup")
            if any(cell.value is not None for cell in row):
                rows[number] = [_text(cell) for cell in row]
    return sheets


def _rows(sheet: Any) -> Iterator[Sequence[Any]]:
    sheet.reset_dimensions()  # some programs state them wrongly
    rows: Iterable[Sequence[Any]] = sheet.rows
    return iter(rows)


def _put_results(sheets: _Sheets, results: _Sheets) -> None:
    """A formula that no spreadsheet has worked out stays, so that an error can quote it."""
    for title, rows in results.items():
        for number, row in rows.items():
            sheets[title][number] = [
                a or b for a, b in zip(row, sheets[title][number], strict=True)
            ]


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, date | time | timedelta):
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value)
    number = Decimal(f"{value:.15g}")  # all that a spreadsheet keeps
    if "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or ""):  # 12.5% is held as 0.125
        return Number(f"{number.scaleb(2):f}%")
    return Number(f"{number:f}")

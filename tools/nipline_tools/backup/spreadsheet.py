"""Tables as spreadsheets save them, and CSV as they can open it safely."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

from nipline_tools.backup import workbook
from nipline_tools.client.names import quoted
from nipline_tools.client.numbers import plain
from nipline_tools.errors import InvalidInput

LARGEST_FILE = 1_000_000  # bytes
MOST_ROWS = 5000

_DELIMITERS = ",;\t|"
_MOST_TITLE_LINES = 100
_MARKED_ENCODINGS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
# What a spreadsheet would take for a formula, a number, a date or a truth value.
_CONVERTED = re.compile(
    r"[^a-z]|(true|false)$|(jan|feb|mar|apr|ma[iy]|ju[nl]|aug|sep|o[ck]t|nov|de[cz])\w*?\W*\d",
    re.IGNORECASE,
)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\x1a\x00"))


@dataclass(frozen=True)
class Row:
    number: int  # as a spreadsheet counts them
    cells: list[str]


class Text(str):
    """A cell that must come back letter for letter, such as a name."""


def as_name(cell: str) -> str:
    """Text that no spreadsheet changes, and that `read_table` gives back."""
    if cell.endswith("'"):
        return f"'{cell}'"
    return "'" + cell if _CONVERTED.match(cell) else cell


def as_text(cell: str) -> str:
    """Text that no spreadsheet takes for a formula. Do not pass it a number."""
    return "'" + cell if cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def check_size(data: bytes, name: str) -> None:
    if len(data) > LARGEST_FILE:
        raise InvalidInput(f"{name} is over 1 MB, too large to be a backup")


def read_table(data: bytes, name: str, is_header: Callable[[list[str]], bool]) -> list[Row]:
    """The header and the rows under it that are not blank; or none, if there is no header."""
    check_size(data, name)
    if data.startswith(_OLD_WORKBOOK):
        raise InvalidInput(
            f"{name} is an .xls workbook, or has a password; save it as a plain .xlsx or CSV"
        )
    if not data.startswith(workbook.MARK):
        return _text_table(_decode(data), name, is_header)
    sheets = workbook.read(data, name).items()
    tables = {title: t for title, rows in sheets if (t := _sheet_table(rows, name, is_header))}
    if len(tables) > 1:
        first, second, *_ = map(quoted, tables)
        raise InvalidInput(f"{name} has a table on sheet {first} and on {second}; keep only one")
    return next(iter(tables.values()), [])


def _sheet_table(
    sheet: dict[int, list[str]], name: str, is_header: Callable[[list[str]], bool]
) -> list[Row]:
    cleaned = (Row(number, [*map(_clean_cell, cells)]) for number, cells in sheet.items())
    rows = [row for row in cleaned if any(row.cells)]
    for index, row in enumerate(rows[:_MOST_TITLE_LINES]):
        if is_header(row.cells):
            return rows[index:]
    # CSV that was opened with the wrong separator has each of its lines in the first column.
    numbers = range(1, min(max(sheet, default=0), MOST_ROWS) + 1)
    lines = "".join(f"{sheet.get(number, [''])[0]}\n" for number in numbers)
    return _text_table(lines, name, is_header) if len(numbers) < MOST_ROWS else []


def _text_table(text: str, name: str, is_header: Callable[[list[str]], bool]) -> list[Row]:
    lines = io.StringIO(text.translate(_INVISIBLE), newline=None).readlines()
    filled = ((index, line) for index, line in enumerate(lines) if re.search(r"\w", line))
    for index, line in islice(filled, _MOST_TITLE_LINES):
        for delimiter in _DELIMITERS:
            # Line by line, so that a stray quote in a title cannot swallow the header.
            if is_header(next(_rows([line], delimiter, index, name), Row(0, [])).cells):
                rows = list(_rows(lines[index:], delimiter, index, name))
                if len(rows[-1].cells) < len(rows[0].cells) and not lines[-1].endswith("\n"):
                    _check_last_row(rows, name)
                return rows
    return []


def _check_last_row(rows: list[Row], name: str) -> None:
    """A short last row with no line end was cut, unless the rows before it are as short."""
    last = rows[-1]
    if len(last.cells) > 1 and all(len(row.cells) > len(last.cells) for row in rows[:-1]):
        raise InvalidInput(
            f"{name}, row {last.number}: the file ends in the middle of this row;"
            " if the row is whole, add a line break after it"
        )


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKED_ENCODINGS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace")
    even_zeros, odd_zeros = data[::2].count(0), data[1::2].count(0)
    if abs(even_zeros - odd_zeros) > len(data) // 4:
        return data.decode("utf-16-be" if even_zeros > odd_zeros else "utf-16-le", "replace")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        # Some code page. They all agree on ASCII, and every cell that counts is ASCII.
        return data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")


def _rows(lines: list[str], delimiter: str, skipped: int, name: str) -> Iterator[Row]:
    number = skipped
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = width = 0
    try:
        for number, cells in enumerate(reader, skipped + 1):
            if reader.line_num > line + 1 and _swallowed_rows(cells, delimiter):
                raise InvalidInput(f"{name}, row {number}: a quotation mark is not closed")
            line = reader.line_num
            if cells and not any(cells[1:]) and "\n" not in cells[0]:
                # A spreadsheet that expects another separator quotes a whole line as one cell.
                inner = next(csv.reader(cells[:1], delimiter=delimiter, skipinitialspace=True))
                cells = inner if len(inner) >= width else cells
            width = width or len(cells)
            if any(cleaned := [_clean(cell) for cell in cells]):
                yield Row(number, cleaned)
    except csv.Error:
        raise InvalidInput(f"{name}, row {number + 1}: a cell is too long") from None


def _swallowed_rows(cells: list[str], delimiter: str) -> bool:
    """A note may run over several lines, but those do not look like rows."""
    row = rf"\n[^\n{delimiter}]*\d\s*[{delimiter}][^\n]*[{delimiter}]"
    return any(re.search(row, cell[:1000]) for cell in cells)


def _clean(cell: str) -> str:
    """Without padding, or the marks that keep a cell as text: 'this and ="this"."""
    cell = plain(cell)
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1].strip()
    if cell.startswith("'"):
        cell = cell[1:].removesuffix("'")
    return cell.strip()


def _clean_cell(cell: str) -> str:
    """A workbook needs no such marks, but keeps those of the CSV that it was made from."""
    return cell if isinstance(cell, workbook.Number) else _clean(cell.translate(_INVISIBLE))

"""The files that commands write their results to."""

import re
from pathlib import Path

from nipline_tools.backup import store
from nipline_tools.cli import terminal
from nipline_tools.client import Unit, find
from nipline_tools.errors import InvalidInput


def refuse_parameter(file: Path, unit: Unit) -> None:
    """Where the file is left out, the first parameter slips into its place."""
    text = str(file)
    try:
        is_parameter = bool(not file.suffix and not file.parent.name and find(unit.profile, text))
    except InvalidInput:
        is_parameter = bool(re.fullmatch(r"[Pp]?[0-9]+", text))
    if is_parameter:
        raise InvalidInput(f"{text} looks like a parameter; name a file first, such as run.csv")


def require_csv(file: Path) -> None:
    if file.suffix.lower() in (".xlsx", ".xls", ".ods"):
        raise InvalidInput(f"this command writes CSV, not a workbook; name it {file.stem}.csv")


def replace(file: Path, data: bytes) -> None:
    if older := store(file, data):
        terminal.remark(f"The older {file.name} is kept as {older.name}.")

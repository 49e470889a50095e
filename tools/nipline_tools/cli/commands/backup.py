from pathlib import Path
from typing import Annotated

from typer import Argument

from nipline_tools.cli import options, terminal
from nipline_tools.errors import InvalidInput

_OTHER_SPREADSHEETS = (".xls", ".xlsb", ".xlsm", ".ods", ".numbers")


@options.with_target
def backup(
    target: options.Target,
    file: Annotated[
        Path, Argument(metavar="FILE", help="The .csv or .xlsx file to write.", readable=False)
    ],
    as_json: options.Json = False,
) -> None:
    """Write a unit's settings, setups and recipes to a file."""
    from nipline_tools.backup import gather, store

    suffix = file.suffix.lower()
    if suffix in _OTHER_SPREADSHEETS:
        raise InvalidInput(f"cannot write a {suffix} file; end the name in .xlsx or .csv")
    with target.connected() as unit:
        taken = gather(unit)
    older = store(file, taken.as_workbook() if suffix == ".xlsx" else taken.as_csv())
    if as_json:
        facts = {"file": str(file), "device": unit.profile.name, "address": unit.address}
        terminal.print_json({**facts, "older": older and str(older), "lacks": taken.lacks})
    else:
        terminal.remark(
            f"Wrote the settings of the {unit.model} at address {unit.address} to {file}."
            + (f" The older file is kept as {older.name}." if older else "")
        )
    for sentence in taken.lacks:
        terminal.remark(sentence)

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from nipline_tools.cli import options, terminal
from nipline_tools.cli.commands.diff import report, report_as_json


@options.with_target
def restore(
    target: options.Target,
    file: Annotated[Path, Argument(metavar="FILE", help="A backup, however it was saved.")],
    yes: Annotated[bool, Option("--yes", "-y", help="Do not ask first.")] = False,
    keep_line: Annotated[
        bool, Option("--keep-line", help="Leave the unit its name, address and line settings.")
    ] = False,
    as_json: options.Json = False,
) -> None:
    """Write a backup to a unit, verify it and save it."""
    from nipline_tools import backup

    data = backup.load(file)
    with target.connected() as unit:
        plan = backup.plan(unit, data, str(file), keep_line=keep_line)
        backup.check_stopped(unit, plan)
        show = terminal.remark if as_json else print
        show(report(plan, "Unit", "File"))
        if plan.differences and not yes:
            terminal.confirm(f"Write these to unit {unit.address}?")
        backup.restore(unit, plan)
        terminal.warn_of_missing_terminals(unit)
    show(f"Restored, verified and saved: unit {unit.address} on {unit.bus}.")
    if as_json:
        terminal.print_json({**report_as_json(plan), "address": unit.address})

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, BadParameter, Option

from nipline_tools.cli import options, terminal
from nipline_tools.errors import NiplineError

if TYPE_CHECKING:
    from nipline_tools.backup import Plan


def diff(
    *,
    file: Annotated[
        Path | None, Argument(metavar="[FILE]", help="A backup. By default, the factory settings.")
    ] = None,
    other: Annotated[
        Path | None, Argument(metavar="[OTHER]", help="A second backup, in place of a unit.")
    ] = None,
    check: Annotated[bool, Option("--check", help="Fail if anything differs.")] = False,
    as_json: options.Json = False,
    port: options.Port = "",
    address: options.Address = 1,
    baud: options.Baud = None,
    framing: options.Framing = None,
    timeout: options.Timeout = options.TIMEOUT_S,
) -> None:
    """Compare a unit with a backup or the factory settings, or two backups."""
    from nipline_tools import backup

    if not (port or other):
        raise BadParameter("give a unit's --port, or two files")
    data = backup.load(file) if file else b""
    if other:
        plan = backup.compare(data, str(file), backup.load(other), str(other))
        headings = str(file), str(other)
    else:
        with options.Target(port, address, baud, framing, timeout).connected() as unit:
            plan = backup.plan(unit, data, str(file)) if file else backup.factory_plan(unit)
        headings = "Unit", "File" if file else "Factory"
    if as_json:
        terminal.print_json(report_as_json(plan))
    else:
        print(report(plan, *headings))
    if check and plan.differences:
        raise NiplineError(f"settings that differ: {len(plan.differences)}")


def report(plan: "Plan", before: str, after: str) -> str:
    rows = [(each.title, each.before, each.after) for each in plan.differences]
    table = terminal.columns([("Parameter", before, after), *rows])
    return "\n".join([table if rows else "No setting differs.", *plan.notes])


def report_as_json(plan: "Plan") -> dict[str, object]:
    return {**terminal.plan_as_json(plan), "others": [asdict(each) for each in plan.others]}

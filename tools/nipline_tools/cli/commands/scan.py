from typing import Annotated

from typer import Option

from nipline_tools.cli import options, terminal
from nipline_tools.errors import NiplineError


def scan(
    port: options.Port,
    addresses: options.Addresses = "1-247",
    baud: Annotated[int | None, Option(metavar="RATE", help="Try only this baud rate.")] = None,
    framing: Annotated[str | None, Option(metavar="8N2", help="Try only this framing.")] = None,
    exhaustive: Annotated[
        bool, Option("--all", help="Go on to other line settings after units are found.")
    ] = False,
    timeout: Annotated[
        float | None, Option(metavar="SECONDS", help="How long to wait at each address.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Find the units on a bus, and their line settings."""
    from rich.console import Console
    from rich.progress import Progress

    from nipline_tools.client import LineSetting
    from nipline_tools.client import scan as scanning
    from nipline_tools.client.line import parse_addresses

    wanted = parse_addresses(addresses)
    console = Console(stderr=True)
    found: list[scanning.Found] = []
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("Trying each line setting", total=None)

        def advance(setting: LineSetting | None, address: int) -> None:
            if address == wanted[0]:
                bar.reset(task, total=len(wanted))
            where = f"{setting}, " if setting else ""
            bar.update(task, advance=1, description=f"{where}address {address}: {len(found)} found")

        try:
            for each in scanning.find_units(
                port,
                wanted,
                baud=baud,
                framing=framing,
                timeout=timeout,
                exhaustive=exhaustive,
                progress=advance,
            ):
                found.append(each)  # the bar counts them, and Ctrl-C keeps them
        except KeyboardInterrupt:
            if not found:
                raise
    if not found:
        raise NiplineError(
            f"no unit answered on {port}; check its power and the A/B wiring, or raise --timeout"
        )
    found.sort(key=lambda each: each.address)
    if as_json:
        terminal.print_json([each.as_json() for each in found])
    else:
        rows = [
            (str(each.address), str(each.setting or ""), each.model, each.name) for each in found
        ]
        heading = "Name" * any(each.name for each in found)
        print(terminal.columns([("Address", "Line", "Model", heading), *rows]))

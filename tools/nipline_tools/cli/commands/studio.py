from contextlib import suppress
from pathlib import Path
from typing import Annotated

from typer import Option

from nipline_tools.cli import options
from nipline_tools.errors import InvalidInput


def studio(
    *,
    listen: options.Listen = None,
    no_browser: options.NoBrowser = False,
    port: Annotated[
        str | None,
        Option(
            "--port",
            metavar="PORT",
            envvar="NIPLINE_PORT",
            help="A serial port, or tcp://host:port. Without one, the page asks.",
        ),
    ] = None,
    address: options.Address = 1,
    baud: options.Baud = None,
    framing: options.Framing = None,
    timeout: options.Timeout = options.TIMEOUT_S,
    board: Annotated[
        str | None,
        Option("--board", metavar="BOARD", help=f"For the winder's guide: {options.BOARD_HELP}"),
    ] = None,
    pins: Annotated[
        Path | None, Option(metavar="FILE", help="The pins file that the board was flashed with.")
    ] = None,
) -> None:
    """Open a page with trends, parameters and a set-up guide."""
    from nipline_tools.build.pins import layout_of
    from nipline_tools.client import NoReply, identify

    if board:
        layout_of("winder", board, pins)
    elif pins:
        raise InvalidInput("--pins needs --board too")
    bus = options.Target(port, address, baud, framing, timeout).bus() if port else None
    if bus:
        with suppress(NoReply):  # the page waits for a silent unit, but a wrong port is a mistake
            identify.identify(bus, address)

    from nipline_tools.studio.picker import Finder
    from nipline_tools.studio.server import Studio

    with (
        suppress(KeyboardInterrupt),
        Studio(
            bus or Finder(baud, framing, timeout),
            address,
            listen=listen,
            browser=not no_browser,
            board=(board, pins) if board else None,
        ) as page,
    ):
        print(f"The studio is at {page.url} (Ctrl-C stops it)", flush=True)
        page.wait()

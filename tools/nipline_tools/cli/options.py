"""The options that commands share."""

import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import wraps
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

if TYPE_CHECKING:
    from nipline_tools.client import Bus, Unit

TIMEOUT_S = 0.5
BOARD_HELP = "pico, iono-rp, pyboard, nucleo-f413zh, or the path of a module's description."

Port = Annotated[
    str,
    Option(
        "--port",
        metavar="PORT",
        envvar="NIPLINE_PORT",
        help="A serial port, tcp://host:port or rtu+tcp://host:port.",
    ),
]
Address = Annotated[
    int, Option("--address", metavar="N", min=1, max=247, help="The unit's Modbus address.")
]
Addresses = Annotated[
    str, Option("--address", "--addresses", metavar="LIST", help="Such as 5, or 1-4,7.")
]
Baud = Annotated[
    int | None,
    Option("--baud", metavar="RATE", help="The baud rate, if it is not the factory one."),
]
Framing = Annotated[
    str | None,
    Option("--framing", metavar="8N2", help="Such as 8N1 or 8E1, if it is not the factory one."),
]
Timeout = Annotated[
    float, Option("--timeout", metavar="SECONDS", help="How long a unit may take to reply.")
]
Json = Annotated[bool, Option("--json", help="Print JSON, for scripts.")]
Save = Annotated[bool, Option("--save", help="Then save the settings to the unit's flash.")]
Listen = Annotated[
    str | None,
    Option(metavar="HOST:PORT", help="Where to serve the page; by default 127.0.0.1:8080."),
]
NoBrowser = Annotated[bool, Option("--no-browser", help="Serve the page, but do not open it.")]


@dataclass(frozen=True)
class Target:
    """Where one unit is. Each field is an option."""

    port: Port
    address: Address = 1
    baud: Baud = None
    framing: Framing = None
    timeout: Timeout = TIMEOUT_S

    def bus(self) -> "Bus":
        from nipline_tools.client import open_bus

        return open_bus(self.port, self.baud, self.framing, self.timeout)

    @contextmanager
    def connected(self) -> Iterator["Unit"]:
        from nipline_tools.client import connect

        with self.bus() as bus:
            yield connect(bus, self.address)


def with_target(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options of a `Target` in place of its first parameter."""
    shared = inspect.signature(Target).parameters
    _, *own = inspect.signature(command).parameters.values()
    parameters = [each.replace(kind=each.KEYWORD_ONLY) for each in (*own, *shared.values())]

    @wraps(command)
    def expanded(**given: Any) -> None:
        command(Target(**{name: given.pop(name) for name in shared}), **given)

    vars(expanded)["__signature__"] = inspect.Signature(parameters)
    expanded.__annotations__ = {each.name: each.annotation for each in parameters}
    return expanded

"""Lists the serial ports, and opens the bus that `--port` names."""

import logging
from contextlib import suppress
from dataclasses import dataclass
from urllib.parse import urlsplit

from serial.tools import list_ports

from nipline_tools.client.bus import DEFAULT_TIMEOUT_S, Bus
from nipline_tools.client.serial_bus import SerialBus
from nipline_tools.client.tcp_bus import RtuOverTcpBus, TcpBus
from nipline_tools.errors import InvalidInput

_LONGEST_TIMEOUT_S = 60
_MODBUS_TCP_PORT = 502

# pymodbus's complaints would reach the terminal beside our own one-line errors.
logging.getLogger("pymodbus").addHandler(logging.NullHandler())


@dataclass(frozen=True)
class SerialPort:
    name: str  # as `open_bus` takes it
    description: str  # such as "FT232R USB UART", or ""


def serial_ports() -> list[SerialPort]:
    """This computer's serial ports, USB adapters first. None is opened."""
    ports = sorted(sorted(list_ports.comports()), key=lambda port: port.vid is None)
    return [
        SerialPort(port.device, "" if port.description in ("n/a", port.name) else port.description)
        for port in ports
    ]


def open_bus(
    port: str,
    baud: int | None = None,
    framing: str | None = None,
    timeout: float = DEFAULT_TIMEOUT_S,
) -> Bus:
    """The bus on a serial port, or at tcp:// or rtu+tcp://host:port. The first request opens it."""
    if not 0 < timeout <= _LONGEST_TIMEOUT_S:
        raise InvalidInput(
            f"a timeout is above 0 and at most {_LONGEST_TIMEOUT_S} s, not {timeout}"
        )
    if "://" not in port:
        return SerialBus(port, baud, framing and framing.upper(), timeout)
    with suppress(ValueError):
        url = urlsplit(port)
        if url.hostname and url.hostname.encode("idna"):
            if url.scheme == "tcp":
                number = _MODBUS_TCP_PORT if url.port is None else url.port
                return TcpBus(port, url.hostname, number, timeout)
            if url.scheme == "rtu+tcp" and url.port is not None:  # no number is the usual one
                return RtuOverTcpBus(port, url.hostname, url.port, timeout)
    raise InvalidInput(
        f"{port!r} is neither a serial port nor tcp://host:port nor rtu+tcp://host:port"
    )

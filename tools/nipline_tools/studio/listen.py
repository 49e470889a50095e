"""Where the page is served."""

import errno
import ipaddress
import os
import re
import socket
from dataclasses import dataclass

import ifaddr

from nipline_tools.errors import InvalidInput, NiplineError

LOOPBACK = "127.0.0.1"
USUAL_PORTS = range(8080, 8100)

_FORM = re.compile(
    r"(?:(?:\[(?P<v6>[0-9A-Fa-f:.]+)\]|(?P<name>[A-Za-z0-9.-]+)):)?(?P<port>[0-9]{1,5})"
)
_HIGHEST_PORT = 65535


@dataclass(frozen=True)
class Listener:
    socket: socket.socket
    host: str

    @property
    def url(self) -> str:
        host = LOOPBACK if self._address.is_unspecified and ":" not in self.host else self.host
        if ":" in host:
            host = "[::1]" if self._address.is_unspecified else f"[{host}]"
        return f"http://{host}:{self.socket.getsockname()[1]}/"

    @property
    def network_urls(self) -> list[str]:
        """If it listens on every address: those by which another machine can reach it."""
        if not self._address.is_unspecified:
            return []
        own = (each.ip for adapter in ifaddr.get_adapters() for each in adapter.ips)
        addresses = (ipaddress.ip_address(ip if isinstance(ip, str) else ip[0]) for ip in own)
        port = self.socket.getsockname()[1]
        return [
            f"http://{each}:{port}/" if each.version == 4 else f"http://[{each}]:{port}/"
            for each in addresses
            if each.version == self._address.version
            and not (each.is_loopback or each.is_link_local)
        ]

    @property
    def is_public(self) -> bool:
        return not self._address.is_loopback

    @property
    def _address(self) -> ipaddress.IPv4Address | ipaddress.IPv6Address:
        return ipaddress.ip_address(self.socket.getsockname()[0])


def parse(text: str) -> tuple[str, int]:
    """The host and port of `[HOST:]PORT`."""
    parts = _FORM.fullmatch(text.strip())
    if not parts or int(parts["port"]) > _HIGHEST_PORT:
        raise InvalidInput(f"--listen takes PORT or HOST:PORT, such as 8080, not {text[:60]!r}")
    return parts["v6"] or parts["name"] or LOOPBACK, int(parts["port"])


def bind(listen: str | None) -> Listener:
    """Listen where the user says, or else on loopback at the first usual port that is free."""
    host, port = (LOOPBACK, 0) if listen is None else parse(listen)
    for candidate in (*USUAL_PORTS, 0) if listen is None else (port,):
        try:
            family = socket.AF_INET6 if ":" in host else socket.AF_INET
            return Listener(socket.create_server((host, candidate), family=family), host)
        except (OSError, TypeError) as error:  # TypeError: a name that cannot be encoded
            number = getattr(error, "errno", None) or 0
            if listen is not None or number != errno.EADDRINUSE:
                cause = os.strerror(number) if number > 0 else "no such host"
                raise NiplineError(
                    f"cannot serve the page on {host}:{candidate}: {cause}; choose another --listen"
                ) from None
    raise NiplineError("there is no free port for the page; choose one with --listen")

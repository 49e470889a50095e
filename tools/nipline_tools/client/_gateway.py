"""The TCP connection to a gateway, which is made again whenever it is found closed."""

import socket
import time
from collections.abc import Iterator

from nipline_tools.client.errors import HungUp, LinkError, NoReply
from nipline_tools.client.line import LineSetting

_CONNECT_S = 3.0
_RECONNECT_WAITS_S = (0.1, 0.4, 1.5)  # one that serves one client may still be closing the last
_DEAD_AFTER_S = 5.0  # of silence: a router may have dropped the connection without a word
_LONGEST_PIECE = 512
_MOST_STALE_PIECES = 64
_CHARACTER_S = LineSetting(9600).character_s  # past the gateway


class Gateway:
    def __init__(self, name: str, host: str, port: int) -> None:
        self._name = name
        self._endpoint = (host, port)
        self._socket: socket.socket | None = None
        self._was_open = False
        self._heard_at = 0.0
        self._hangs_up = False

    def close(self) -> None:
        if self._socket is not None:
            self._socket.close()
            self._socket = None

    def renew(self) -> None:
        """A gateway that has hung up before may be about to; a new connection is the safest."""
        if self._hangs_up:
            self.close()

    def take_stale(self) -> bytes | None:
        """What has come since the last request, or None if the connection is a new one."""
        stale = b""
        try:
            for _ in range(_MOST_STALE_PIECES if self._socket else 0):
                stale += self._receive(0)
        except BlockingIOError:
            return stale
        except OSError:
            self._hangs_up = True
        self.close()
        return None

    def transfer(self, frame: bytes, reply_bytes: int, timeout: float) -> Iterator[bytes]:
        """Send a frame, then give what is heard, piece by piece, until the time is up."""
        link = self._socket or self._open()
        deadline = time.monotonic() + (len(frame) + reply_bytes) * _CHARACTER_S + timeout
        try:
            link.settimeout(_CONNECT_S)
            link.sendall(frame)
            while (left_s := deadline - time.monotonic()) > 0:
                yield self._receive(left_s)
        except TimeoutError:
            if time.monotonic() - self._heard_at > _DEAD_AFTER_S:
                self.close()
        except OSError:
            self._hangs_up = True
            self.close()
            raise HungUp(
                f"{self._name} closed the connection; check that it is a gateway of that kind"
                " (tcp:// or rtu+tcp://), and that no other program holds it"
            ) from None

    def no_reply(self, address: int) -> NoReply:
        return NoReply(
            f"no reply from unit {address} on {self._name}; check its power, the address, the"
            " gateway's line settings and its kind (tcp:// or rtu+tcp://), raise --timeout, or run"
            " `nipline scan`"
        )

    def _receive(self, seconds: float) -> bytes:
        assert self._socket
        self._socket.settimeout(seconds)
        if not (piece := self._socket.recv(_LONGEST_PIECE)):
            raise ConnectionResetError
        self._heard_at = time.monotonic()
        return piece

    def _open(self) -> socket.socket:
        waits = iter(_RECONNECT_WAITS_S if self._was_open else ())
        while self._socket is None:
            try:
                self._socket = socket.create_connection(self._endpoint, _CONNECT_S)
            except OSError as error:
                if (wait := next(waits, None)) is None:
                    self._was_open = False
                    raise LinkError(
                        f"cannot connect to {self._name}: {error.strerror or error}; check the"
                        " host and port, and that the gateway or simulator is running"
                    ) from None
                time.sleep(wait)
        self._was_open, self._heard_at = True, time.monotonic()
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return self._socket

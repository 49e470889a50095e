"""A serial line and two kinds of gateway that misbehave at random, on a virtual clock.

The real buses run on it: only the serial port, the socket and the clock are stood in for.
"""

import heapq
import math
from itertools import count
from types import SimpleNamespace
from unittest.mock import patch

from host_tests.modbus import sealed
from nipline.core.board import POWER_ON
from nipline.protocols.modbus.functions import Functions
from nipline_tools import Bench
from nipline_tools.client import _gateway, bus, serial_bus, watch

FAULTS = ("delay", "repeat", "split", "drop", "deaf", "garble", "busy", "hang up")
PORTS = ("/dev/bad", "tcp://bad:502", "rtu+tcp://bad:4001")
DELAYS_S = (0.03, 0.2, 0.45, 0.55, 0.75, 1.2, 1.7, 3)
TURN_S = 0.01


class BadLine:
    """`serve` turns a request into its reply, both with their address and without a CRC."""

    def __init__(self, serve, random, port, faults=(), rate=0.0, in_order=True):
        self.serve, self.random, self.faults, self.rate = serve, random, faults, rate
        self.in_order = in_order  # or else a reply may overtake one that is late
        self.is_tcp, self.is_serial = port.startswith("tcp:"), "://" not in port
        self.renumbers = random.random() < 0.5  # it takes any reply for the waiting request's
        self.on_sleep = lambda seconds: None
        self.now = self._last_due = 0.0
        self._coming = []  # the messages that `_send` has put on their way
        self._rest = None  # of a split one: when it comes, and its bytes
        self._serial = count()
        self._heard = b""
        self._transaction = b""
        self._closed = False
        self._timeout = 0.01

    def install(self, monkeypatch):
        clock = SimpleNamespace(monotonic=lambda: self.now, sleep=self.sleep)
        for module in _gateway, bus, serial_bus, watch:
            monkeypatch.setattr(module, "time", clock)
        monkeypatch.setattr(serial_bus.serial, "Serial", lambda *_, **__: self)
        monkeypatch.setattr(_gateway.socket, "create_connection", self._connect)

    def sleep(self, seconds):
        self.now += seconds
        self.on_sleep(seconds)

    def write(self, frame):
        if self._closed:
            return
        self._transaction = frame[:2]
        request = frame[6:] if self.is_tcp else frame[:-2]
        faults = {each for each in self.faults if self.random.random() < self.rate}
        if "hang up" in faults and not self.is_serial:
            self._send(self.random.choice((0, 2 * TURN_S)), None)
        if "deaf" in faults:
            return
        if "busy" in faults:
            code = self.random.choice((6, 6, 6, 5, 4, 10, 11))
            reply = bytes((request[0], request[1] | 0x80, code))
        else:
            reply = self.serve(request)
        if reply and "drop" not in faults:
            delay = self.random.choice(DELAYS_S) if "delay" in faults else TURN_S
            self._reply(delay, reply, faults)
            for _ in range(self.random.choice((1, 1, 2)) * ("repeat" in faults)):
                delay += self.random.choice((0, 0.002, TURN_S, 0.03, 0.2))
                self._reply(delay, reply, ())

    def _reply(self, delay, reply, faults):
        if self.is_tcp:  # which has its own checksums
            message = self._transaction, b"\0\0" + len(reply).to_bytes(2) + reply
            self._send(delay, message, "split" in faults)
            return
        frame = bytearray(sealed(reply))
        if "garble" in faults:
            frame[self.random.randrange(len(frame))] ^= 1 << self.random.randrange(8)
        self._send(delay, (b"", bytes(frame)), "split" in faults)

    def _send(self, delay, message, split=False):
        due = self.now + delay
        if self.in_order:
            due = self._last_due = max(due, self._last_due)
        cut = self.random.randrange(1, len(message[1])) if split else None
        pause = self.random.choice((0.002, 0.05, 0.7)) if split else 0
        heapq.heappush(self._coming, (due, next(self._serial), message, cut, pause))

    def _wait(self, seconds):
        """Until something has come, or for so long. Nothing passes a message that has begun."""
        if not self._heard and not self._closed:
            self.now = max(self.now, min(self._next_due(), self.now + seconds))
        while self._next_due() <= self.now:
            if self._rest:
                piece, self._rest = self._rest[1], None
            else:
                _, _, message, cut, pause = heapq.heappop(self._coming)
                self._closed |= message is None
                number, data = message or (b"", b"")
                piece = (self._transaction if number and self.renumbers else number) + data[:cut]
                self._rest = cut and (self.now + pause, data[cut:])
            self._heard += b"" if self._closed else piece

    def _next_due(self):
        return (self._rest or (self._coming and self._coming[0]) or (math.inf,))[0]

    # As a serial port.

    @property
    def in_waiting(self):
        self._wait(0)
        return len(self._heard)

    def read(self, size):
        self._wait(0.05 * bool(size))
        data, self._heard = self._heard[:size], self._heard[size:]
        return data

    def close(self):
        self._closed = not self.is_serial

    # As a socket. What the unit still sends goes to the next connection.

    sendall = write

    def _connect(self, *_):
        self._wait(0)
        self._closed, self._heard = False, b""
        if self.is_tcp:  # a Modbus TCP gateway sends only whole messages to a new connection
            self._rest = None
        return self

    def setsockopt(self, *_):
        pass

    def settimeout(self, seconds):
        self._timeout = seconds

    def recv(self, size):
        self._wait(self._timeout)
        if not self._heard and not self._closed:
            raise TimeoutError if self._timeout else BlockingIOError
        data, self._heard = self._heard[:size], self._heard[size:]
        return data


class QuickUnit:
    """A bench's Modbus functions with no line before them, and a scan after each request."""

    def __init__(self, device):
        self.bench = Bench(device, scan_ms=50)
        self.writes = []
        self.restart()

    def restart(self, cause=POWER_ON):
        made, make = [], Functions.__init__
        with patch.object(Functions, "__init__", lambda *a: (made.append(a[0]), make(*a))[1]):
            self.bench.power_cycle(cause)
        self._functions = made[0]

    def __call__(self, request):
        if request[0] != 1:
            return b""
        if request[1] in (6, 16):
            self.writes.append(request)
        reply = bytearray(256)
        length = self._functions.serve(bytearray(request), len(request), reply)
        self.bench.step()
        return bytes(reply[:length])

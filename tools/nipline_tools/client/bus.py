"""A Modbus master on one bus: requests, replies and retries. Subclasses move the bytes."""

import struct
import threading
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Self

from nipline_tools.client._ledger import Ledger, Request
from nipline_tools.client.errors import Busy, ExceptionReply, GarbledReply, NoReply
from nipline_tools.client.line import LineSetting, offered_settings

HOLDING_REGISTERS = 3
INPUT_REGISTERS = 4
WRITE_REGISTER = 6
EXCEPTION = 0x80
EXCEPTION_BYTES = 2
DEFAULT_TIMEOUT_S = 0.5

_WRITE_REGISTERS = 16
_WRITE_REPLY_BYTES = 5
_GATEWAY_GOT_NO_REPLY = (0x0A, 0x0B)
_REFUSALS = (1, 2, 3)  # of a read; any other exception says nothing of its registers
_BUSY = 6
_PASSING = (4, 5, _BUSY)  # of a write; a device may have refusals of its own
_BUSY_WAITS_S = (0.05, 0.1, 0.2, 0.4, 0.8, 1.6)
_TRIES = 3
_VOTES = 2  # equal replies that end a doubt
_VOTES_IN_TROUBLE = 4  # where a try has gone unanswered: its reply may yet come, several times
_LIVE_VALUES = 4  # so many different replies show a value that may never come twice


class Bus:
    """Threads may share one. Requests and replies here are PDUs: a function code and its data."""

    _can_lag = True  # whether a reply can be late, or come twice

    def __init__(self, name: str, timeout: float = DEFAULT_TIMEOUT_S) -> None:
        self.name = name
        self.timeout = timeout  # seconds that a unit may take, beyond the time on the wire
        self.setting: LineSetting | None = None  # None where a gateway decides
        self.lock = threading.RLock()  # hold it to keep several exchanges together
        self._ledger = Ledger()
        self._era = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Release the port. The next request opens it again."""

    def configure(self, setting: LineSetting) -> None:
        """Change the baud rate and framing, where they are ours to change."""
        if self.setting is not None:
            self.setting = setting

    def pause(self, seconds: float) -> None:
        time.sleep(seconds)

    def expect_change(self) -> None:
        """Take no earlier reply for that to a later read, even if it is the very same read."""
        with self.lock:
            self._era += 1

    def settings_to_try(self) -> Iterator[LineSetting | None]:
        """Where to look for a unit. None leaves the line as it is."""
        yield None

    def settings_to_scan(self) -> Sequence[LineSetting | None]:
        return offered_settings() if self.setting else [None]

    def read(
        self,
        address: int,
        start: int,
        count: int = 1,
        function: int = HOLDING_REGISTERS,
        *,
        retry: bool = True,
    ) -> tuple[int, ...]:
        with self.lock:
            request = Request.read(address, function, start, count, self._era)
            reply = self._believed(request, _TRIES if retry else 1)
        return struct.unpack(f">{count}H", _data_of(request, reply))

    def write(self, address: int, start: int, words: Sequence[int], *, retry: bool) -> None:
        """`retry` says that the write does no harm if it is carried out twice."""
        if len(words) == 1:
            pdu = struct.pack(">BHH", WRITE_REGISTER, start, *words)
        else:
            count = len(words)
            pdu = struct.pack(f">BHHB{count}H", _WRITE_REGISTERS, start, count, 2 * count, *words)
        with self.lock:
            self.expect_change()
            request = Request(address, pdu, pdu[:_WRITE_REPLY_BYTES], 0, self._era)
            _data_of(request, self._believed(request, _TRIES) if retry else self._ask_once(request))

    def no_reply(self, address: int) -> NoReply:
        return NoReply(
            f"no reply from unit {address} on {self}; check its power, the address, the line"
            " settings and the A/B wiring, raise --timeout, or run `nipline scan`"
        )

    def __str__(self) -> str:
        return f"{self.name} at {self.setting}" if self.setting else self.name

    def exchange(self, address: int, request: bytes, reply_bytes: int) -> bytes:
        """Send once, and return the reply, or b"" for silence. A good one is `reply_bytes` long."""
        raise NotImplementedError

    def discard_late_replies(self) -> None:
        """Called when a reply may be on its way, and no spacer can be sent to let it pass."""
        self.pause(self.timeout)  # the next exchange drops what has come by then

    def _garbled(self, address: int) -> GarbledReply:
        return GarbledReply(
            f"garbled reply from unit {address} on {self}; check the line settings and the"
            " termination, and that no other master or unit with this address is on the bus"
        )

    def _believed(self, request: Request, tries: int) -> bytes:
        """The reply to a request that may be sent again, once no doubt about it is left."""
        self._make_way(request, tries)
        votes: Counter[bytes] = Counter()
        while True:
            reply = self._ask(request, _TRIES if votes else tries)
            votes[reply] += 1
            troubled = self._can_lag and self._ledger.was_silent(request.address)
            agreed = votes[reply] >= (_VOTES_IN_TROUBLE if troubled else _VOTES)
            if agreed or len(votes) == _LIVE_VALUES or not self._is_doubtful(request, reply):
                return reply

    def _is_doubtful(self, request: Request, reply: bytes) -> bool:
        if request.size and not request.is_answered_by(reply):
            return True  # callers take a refused read to mean that the unit has no such register
        return self._can_lag and self._ledger.is_doubtful(request, reply)

    def _ask(self, request: Request, tries: int) -> bytes:
        """A good reply, or an exception that is the unit's last word."""
        waits = iter(_BUSY_WAITS_S)
        while True:
            try:
                reply = self._try(request)
            except NoReply:
                if not (tries := tries - 1):
                    raise
                continue
            passing = reply[1] not in _REFUSALS if request.size else reply[1] in _PASSING
            if request.is_answered_by(reply) or not passing:
                return reply
            if (wait := next(waits, None)) is None:
                raise Busy(request.address, reply[1])
            self.pause(wait)

    def _ask_once(self, request: Request) -> bytes:
        """For a write that must not act twice. Only a unit that is surely busy is asked again."""
        self._make_way(request, _TRIES)
        self._prepare_for_one_try()
        timeout = self.timeout
        self.timeout *= _TRIES  # as long as all the tries of another request
        try:
            reply = self._try(request)
            if reply[1:] == bytes((_BUSY,)) and not self._ledger.is_doubtful(request, reply):
                self.pause(timeout)
                self.expect_change()  # so that a copy of that exception cannot pass for the next
                request = replace(request, era=self._era)
                self._make_way(request, _TRIES)
                reply = self._try(request)
        finally:
            self.timeout = timeout
        if not request.is_answered_by(reply) and reply[1] in _PASSING:
            raise NoReply(str(ExceptionReply(request.address, reply[1])))
        return reply

    def _prepare_for_one_try(self) -> None:
        """Make the link as sound as it can be."""

    def _make_way(self, request: Request, tries: int) -> None:
        """Let pass whatever is on its way and could be taken for this request's reply."""
        ledger = self._ledger
        if not (self._can_lag and ledger.needs_spacer(request)):
            return
        if spacer := ledger.spacer_for(request):
            if spacer.is_answered_by(self._ask(spacer, tries)):
                return
            ledger.drop_spacer(request.address)
        if ledger.was_silent(request.address):
            self.discard_late_replies()

    def _try(self, request: Request) -> bytes:
        """Send it once. Gives a good reply or the unit's exception, or raises."""
        address, reply = request.address, b""
        try:
            reply = self.exchange(address, request.pdu, len(request.head) + request.size)
        finally:
            self._ledger.note(request, reply)
        if request.is_answered_by(reply):
            return reply
        if len(reply) == EXCEPTION_BYTES and reply[0] == request.pdu[0] | EXCEPTION:
            if reply[1] not in _GATEWAY_GOT_NO_REPLY:
                return reply
        elif reply:
            raise self._garbled(address)
        raise self.no_reply(address)


def _data_of(request: Request, reply: bytes) -> bytes:
    if not request.is_answered_by(reply):
        raise ExceptionReply(request.address, reply[1])
    return reply[len(request.head) :]

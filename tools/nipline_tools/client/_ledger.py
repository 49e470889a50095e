"""What a master has asked and heard, so that it does not take an old reply for a new one.

A reply on a serial line names no request: it has only a *shape*, which is its address, its function
and its length. One that is late, or comes twice, fits any later request of that shape. A Modbus TCP
gateway is no cure, since it gives whatever it hears the number of the request that is waiting.

1. Replies keep their order. So two requests of one shape get a *spacer* between them: a short read
   of another shape. Once that is answered, no earlier reply is left on its way.
2. Should one be overtaken, it is the copy of a reply that was heard, or answers a try that was not.
   A reply that could be either is *doubtful*, and is believed only when it keeps coming.
"""

import struct
from collections import defaultdict, deque
from dataclasses import dataclass
from functools import cached_property

_HEARD_FOR = 64  # tries
_OWED_FOR = 512
_LONGEST_SPACER = 8


@dataclass(frozen=True)
class Request:
    address: int
    pdu: bytes
    head: bytes  # of a good reply
    size: int  # of the rest of it
    era: int  # it moves on at a write, after which the same read is another question

    @classmethod
    def read(cls, address: int, function: int, start: int, count: int, era: int) -> "Request":
        pdu = struct.pack(">BHH", function, start, count)
        return cls(address, pdu, bytes((function, 2 * count)), 2 * count, era)

    @cached_property
    def shape(self) -> tuple[int, bytes]:
        return self.address, self.head

    @cached_property
    def exception_shape(self) -> tuple[int, int]:
        return self.address, self.pdu[0]

    def is_answered_by(self, reply: bytes) -> bool:
        return reply.startswith(self.head) and len(reply) == len(self.head) + self.size


class Ledger:
    def __init__(self) -> None:
        self._tries = 0
        self._heard: deque[tuple[Request, bytes]] = deque(maxlen=_HEARD_FOR)
        self._owed: dict[Request, int] = {}  # with its last try that had no good reply
        self._in_flight: defaultdict[int, set[Request]] = defaultdict(set)  # by address
        self._longest_read: dict[int, Request] = {}

    def note(self, request: Request, reply: bytes) -> None:
        """Call it for every try, with b"" if nothing came."""
        self._tries += 1
        self._heard.append((request, reply))
        if request.is_answered_by(reply):
            self._in_flight[request.address] = {request}
            known = self._longest_read.get(request.address)
            if request.size > (known.size if known else 0):
                self._longest_read[request.address] = request
        else:
            self._in_flight[request.address].add(request)
            self._owed[request] = self._tries
        for old in [each for each, last in self._owed.items() if self._tries - last > _OWED_FOR]:
            del self._owed[old]

    def needs_spacer(self, request: Request) -> bool:
        return any(
            other.shape == request.shape
            or (other.exception_shape == request.exception_shape and other in self._owed)
            for other in self._in_flight[request.address] - {request}
        )

    def spacer_for(self, request: Request) -> Request | None:
        """The start of a read that the unit has answered, in a shape that is not in use."""
        if not (known := self._longest_read.get(request.address)):
            return None
        function, start, most = struct.unpack(">BHH", known.pdu)
        taken = {other.shape for other in (request, *self._in_flight[request.address])}
        for count in range(1, min(most, _LONGEST_SPACER) + 1):
            spacer = Request.read(request.address, function, start, count, request.era)
            if spacer.shape not in taken:
                return spacer
        return None

    def drop_spacer(self, address: int) -> None:
        """The unit has refused it, as after a change of addressing mode."""
        self._longest_read.pop(address, None)

    def was_silent(self, address: int) -> bool:
        """Whether one of the last tries at this address went unanswered."""
        return any(other.address == address and not heard for other, heard in self._heard)

    def is_doubtful(self, request: Request, reply: bytes) -> bool:
        others = [other for other in self._owed if other != request]
        if not request.is_answered_by(reply):
            return any(other.exception_shape == request.exception_shape for other in others)
        return any(other.shape == request.shape for other in others) or any(
            heard == reply and other != request and other.address == request.address
            for other, heard in self._heard
        )

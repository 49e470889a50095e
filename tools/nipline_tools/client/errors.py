"""What can go wrong between a PC and a unit."""

from nipline_tools.errors import NiplineError

_MEANINGS = {
    1: "illegal function",
    2: "illegal address",
    3: "illegal value",
    4: "device failure",
    5: "still at work",
    6: "busy",
}


class LinkError(NiplineError):
    """The port cannot be used, or the unit does not answer. A later try may succeed."""


class NoReply(LinkError):
    """The port works, but no valid reply came."""


class GarbledReply(NoReply):
    """Bytes came, but they were no reply to the request."""


class HungUp(NoReply):
    """A gateway closed the connection before the reply came."""


class Busy(LinkError):
    """The unit answers, but only that it cannot serve the request now."""

    def __init__(self, address: int, code: int) -> None:
        super().__init__(f"{ExceptionReply(address, code)}, again and again; try again later")


class UnknownUnit(NiplineError):
    """Something answers, but it is no device that the tools know."""


class Refused(NiplineError):
    """The unit did not take a write."""


class ExceptionReply(NiplineError):
    """The unit answered with a Modbus exception."""

    def __init__(self, address: int, code: int) -> None:
        meaning = f" ({_MEANINGS[code]})" if code in _MEANINGS else ""
        super().__init__(f"unit {address} answered with exception {code}{meaning}")
        self.code = code

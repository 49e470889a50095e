"""The reads that tell what a unit is, before its addressing mode is known."""

from contextlib import suppress
from functools import partial

from nipline.core import common
from nipline_tools.client.bus import Bus
from nipline_tools.client.errors import ExceptionReply
from nipline_tools.client.registers import RegisterMap
from nipline_tools.profile import Profile

_OFFSETS = (1, 0)


def find_nipline(bus: Bus, address: int, *, retry: bool = True) -> tuple[int, int] | None:
    """A Nipline unit's device code and addressing offset, or None for any other unit."""
    with suppress(ExceptionReply):
        # Wire address 1000 is the identity in one mode, and the device code in the other.
        first, second = bus.read(address, common.IDENTITY, 2, retry=retry)
        if first == common.NIPLINE:
            return second, 0
        # In another length, and with the code: the first reply may have been another program's.
        identity, code, _ = bus.read(address, common.IDENTITY - 1, 3)
        if identity == common.NIPLINE:
            return code, 1
    return None


def find_offset(bus: Bus, address: int, profile: Profile, original: bool) -> int | None:
    """The addressing offset at which a unit looks like this device, or None."""
    if not original:
        found = find_nipline(bus, address)
        return found[1] if found else None
    if profile.is_original is None:
        return None
    modes = [line.addressing_mode for line in profile.lines.values() if line.addressing_mode]
    for offset in _OFFSETS if modes else (0,):
        read = partial(_read, bus, address, RegisterMap(profile, offset, original))
        with suppress(ExceptionReply):
            if profile.is_original(read) and (not modes or offset in map(read, modes)):
                return offset
    return None


def _read(bus: Bus, address: int, registers: RegisterMap, number: int) -> int:
    span = registers.span(number)
    return registers.decode(span, bus.read(address, span.start, span.count, span.function))[number]

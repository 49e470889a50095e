"""Finds out which device is at an address."""

from nipline.devices import DEVICES
from nipline_tools._registry import profile_of
from nipline_tools.client.bus import Bus
from nipline_tools.client.errors import GarbledReply, HungUp, NoReply, UnknownUnit
from nipline_tools.client.line import ADDRESSES, profiles
from nipline_tools.client.probe import find_nipline, find_offset
from nipline_tools.client.unit import Unit
from nipline_tools.errors import InvalidInput

_ROUNDS = 2


def connect(bus: Bus, address: int = 1) -> Unit:
    """The unit at this address, at the bus's line settings or else at a factory one."""
    if address not in ADDRESSES:
        raise InvalidInput(f"an address is {ADDRESSES[0]} to {ADDRESSES[-1]}, not {address}")
    with bus.lock:
        first = bus.setting
        telling = None  # it says more than silence does
        for _ in range(_ROUNDS):
            for setting in bus.settings_to_try():
                if setting:
                    bus.configure(setting)
                try:
                    return identify(bus, address)
                except (GarbledReply, HungUp) as error:
                    telling = telling or error
                except NoReply:
                    pass
            if first:
                bus.configure(first)
        raise telling or bus.no_reply(address)


def identify(bus: Bus, address: int) -> Unit:
    """The unit at this address and these line settings. Silence costs one timeout."""
    if found := find_nipline(bus, address, retry=False):
        code, offset = found
        for name, (known, _) in DEVICES.items():
            if known == code:
                return Unit(bus, address, profile_of(name), offset, original=False)
        raise UnknownUnit(f"unit {address} is Nipline device {code}, which needs newer tools")
    for profile in profiles():
        if (mode := find_offset(bus, address, profile, original=True)) is not None:
            return Unit(bus, address, profile, mode, original=True)
    raise UnknownUnit(f"unit {address} on {bus} answers, but is no device that Nipline knows")

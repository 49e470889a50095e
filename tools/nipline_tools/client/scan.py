"""Looks for units on a bus, and for the line settings at which they answer. It only reads."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from nipline_tools.client.bus import DEFAULT_TIMEOUT_S, Bus
from nipline_tools.client.errors import GarbledReply, NoReply, UnknownUnit
from nipline_tools.client.follow import read_line
from nipline_tools.client.identify import identify
from nipline_tools.client.line import ADDRESSES, LineSetting, setting_of
from nipline_tools.client.ports import open_bus
from nipline_tools.client.unit import Unit

Progress = Callable[[LineSetting | None, int], None]
"""Told of each line setting and address once it has been tried."""

_SERIAL_TIMEOUT_S = 0.1
_GATEWAY_TIMEOUT_S = 0.25


@dataclass(frozen=True)
class Found:
    address: int
    setting: LineSetting | None
    device: str | None
    model: str
    name: str = ""

    def as_json(self) -> dict[str, object]:
        return {
            "address": self.address,
            "baud": self.setting and self.setting.baud,
            "framing": self.setting and self.setting.framing,
            "device": self.device,
            "model": self.model,
            "name": self.name,
        }


def find_units(
    port: str,
    addresses: Sequence[int] = ADDRESSES,
    *,
    baud: int | None = None,
    framing: str | None = None,
    timeout: float | None = None,
    exhaustive: bool = False,
    progress: Progress = lambda setting, address: None,
) -> Iterator[Found]:
    """Each unit on a port, as soon as it is found, at whatever line settings are not given.

    A silent address costs `timeout`, so all 247 take half a minute at each setting. To stop early
    and release the port, close the iterator, or raise from `progress`.
    """
    if timeout is None:
        timeout = _GATEWAY_TIMEOUT_S if "://" in port else _SERIAL_TIMEOUT_S
    with open_bus(port, baud, framing, timeout) as bus:
        settings = bus.settings_to_scan()
        yield from scan(bus, addresses, settings, exhaustive=exhaustive, progress=progress)


def scan(
    bus: Bus,
    addresses: Sequence[int],
    settings: Sequence[LineSetting | None],
    *,
    exhaustive: bool = False,
    progress: Progress = lambda setting, address: None,
) -> Iterator[Found]:
    """Units on one bus share their line settings, so stop after the first at which any answers."""
    seen = set()
    for setting in _likeliest_first(bus, addresses[0], settings):
        if setting:
            bus.configure(setting)
        for found in _sweep(bus, addresses, progress):
            if found not in seen:
                seen.add(found)
                yield found
        if not exhaustive and any(found.device for found in seen):
            return


def _likeliest_first(
    bus: Bus, address: int, settings: Sequence[LineSetting | None]
) -> list[LineSetting | None]:
    """Most buses have a unit at the first address, and trying that alone is quick."""
    for setting in settings:
        if setting and len(settings) > 1:
            bus.configure(setting)
            try:
                _look(bus, address)
            except NoReply:
                continue
            return list(dict.fromkeys([setting, *settings]))
    return list(settings)


def _sweep(bus: Bus, addresses: Sequence[int], progress: Progress) -> Iterator[Found]:
    silent: list[int] = []
    for address in addresses:
        try:
            yield _look(bus, address)
        except GarbledReply:
            # It may be a late reply from an address before, so ask those again, patiently.
            for again in (*silent[-2:], address):
                yield from _look_patiently(bus, again)
            silent.clear()
        except NoReply:
            silent.append(address)
        progress(bus.setting, address)


def _look_patiently(bus: Bus, address: int) -> Iterator[Found]:
    timeout = bus.timeout
    bus.timeout = max(timeout, DEFAULT_TIMEOUT_S)
    try:
        bus.pause(timeout)
        yield _look(bus, address)
    except GarbledReply:
        yield Found(address, bus.setting, None, "garbled replies: do two units share this address?")
    except NoReply:
        pass
    finally:
        bus.timeout = timeout


def _look(bus: Bus, address: int) -> Found:
    try:
        unit = identify(bus, address)
    except UnknownUnit:
        return Found(address, bus.setting, None, "another Modbus device")
    read = unit.reader()
    if unit.profile.also_answers(read, address):  # list it once, at its own address
        own = read(next(iter(unit.profile.lines.values())).address)
        return Found(own, bus.setting, unit.profile.name, unit.model, unit.name)
    return Found(address, own_setting(unit), unit.profile.name, unit.model, unit.name)


def own_setting(unit: Unit) -> LineSetting | None:
    """What the unit says that its port is set to: 8N1 and 8N2 often hear each other."""
    read = unit.reader(read_line(unit))
    own = [
        setting_of(unit.profile, line, read)
        for line in unit.profile.lines.values()
        if line.baud in unit.parameters and read(line.address) == unit.address
    ]
    return own[0] if own and unit.bus.setting not in own else unit.bus.setting

"""Looks for units on a bus, and for the line settings at which they answer. It only reads."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from nipline_tools.client.bus import DEFAULT_TIMEOUT_S, Bus
from nipline_tools.client.errors import Busy, GarbledReply, HungUp, LinkError, NoReply, UnknownUnit
from nipline_tools.client.follow import read_line
from nipline_tools.client.identify import identify
from nipline_tools.client.line import ADDRESSES, LineSetting, setting_of
from nipline_tools.client.ports import open_bus
from nipline_tools.client.unit import Unit

Progress = Callable[[LineSetting | None, int], None]
"""Told of each line setting and address once it has been tried."""

_SWEEPS = 2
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

    A silent address costs `timeout`, so all 247 take half a minute at each setting, and twice that
    at the one in use. To stop early and release the port, close the iterator, or raise from
    `progress`.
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
    """Once any unit answers, the silent addresses are tried again: a reply may have been lost."""
    found: set[int] = set()
    for _ in range(_SWEEPS):
        silent: list[int] = []
        for address in [each for each in addresses if each not in found]:
            answers = []
            try:
                answers = [(address, _look(bus, address))]
            except (GarbledReply, HungUp):
                # It may be a late reply from an address before, so ask those again, patiently.
                suspects = (*silent[-2:], address)
                answers = [
                    (again, one) for again in suspects for one in _look_patiently(bus, again)
                ]
                silent.clear()
            except NoReply:
                silent.append(address)
            for asked, each in answers:
                found.add(asked)
                yield each
            progress(bus.setting, address)
        if not found:
            return


def _look_patiently(bus: Bus, address: int) -> Iterator[Found]:
    timeout = bus.timeout
    bus.timeout = max(timeout, DEFAULT_TIMEOUT_S)
    try:
        bus.pause(timeout)
        yield _look(bus, address)
    except GarbledReply:
        yield Found(address, bus.setting, None, "garbled replies: do two units share this address?")
    except HungUp:
        raise
    except NoReply:
        pass
    finally:
        bus.timeout = timeout


def _look(bus: Bus, address: int) -> Found:
    try:
        return _describe(identify(bus, address))
    except UnknownUnit:
        return Found(address, bus.setting, None, "another Modbus device")
    except Busy:
        return Found(address, bus.setting, None, "a unit that answers only that it is busy")


def _describe(unit: Unit) -> Found:
    try:
        read = unit.reader()
        if unit.profile.also_answers(read, unit.address):  # list it once, at its own address
            address, setting = (
                read(next(iter(unit.profile.lines.values())).address),
                unit.bus.setting,
            )
        else:
            address, setting = unit.address, own_setting(unit)
        return Found(address, setting, unit.profile.name, unit.model, unit.name)
    except NoReply as error:  # it is there, so it must not be passed over
        raise LinkError(f"unit {unit.address} answered, and then: {error}") from None


def own_setting(unit: Unit) -> LineSetting | None:
    """What the unit says that its port is set to: 8N1 and 8N2 often hear each other."""
    read = unit.reader(read_line(unit))
    own = [
        setting_of(unit.profile, line, read)
        for line in unit.profile.lines.values()
        if line.baud in unit.parameters and read(line.address) == unit.address
    ]
    return own[0] if own and unit.bus.setting not in own else unit.bus.setting

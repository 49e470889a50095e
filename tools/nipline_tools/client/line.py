"""Baud rate and framing, and the parameters that select them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from nipline_tools import _registry
from nipline_tools.client.names import quoted
from nipline_tools.errors import InvalidInput
from nipline_tools.profile import Line, Profile, Read

ADDRESSES = range(1, 248)
_BAUDS = range(300, 1_000_001)


@dataclass(frozen=True)
class LineSetting:
    baud: int = 38400
    framing: str = "8N2"

    def __post_init__(self) -> None:
        if self.baud not in _BAUDS:
            raise InvalidInput(f"a baud rate is {_BAUDS[0]} to {_BAUDS[-1]}, not {self.baud}")
        if not re.fullmatch("8[NEO][12]", self.framing):
            raise InvalidInput(f"a framing is like 8N1, 8N2, 8E1 or 8O1, not {self.framing!r}")

    def __str__(self) -> str:
        return f"{self.baud} {self.framing}"

    @property
    def parity(self) -> str:
        return self.framing[1]

    @property
    def stop_bits(self) -> int:
        return int(self.framing[2])

    @property
    def character_s(self) -> float:
        return (1 + 8 + (self.parity != "N") + self.stop_bits) / self.baud


def parse_addresses(text: str) -> list[int]:
    """The addresses in a list such as "1-4,7"."""
    addresses: list[int] = []
    for part in text.split(","):
        match = re.fullmatch(r"\s*([0-9]{1,3})\s*(?:-\s*([0-9]{1,3})\s*)?", part)
        first, last = (int(match[1]), int(match[2] or match[1])) if match else (0, 0)
        if not ADDRESSES[0] <= first <= last <= ADDRESSES[-1]:
            raise InvalidInput(f"addresses are 1 to 247, like 5 or 1-4,7; not {quoted(text)}")
        addresses += range(first, last + 1)
    return list(dict.fromkeys(addresses))


def setting_of(profile: Profile, line: Line, read: Read) -> LineSetting:
    rate = line.fast_baud if line.fast_baud and read(line.fast_baud) else line.baud
    baud, framing = (
        profile.catalog.parameters[number].choices[read(number)] for number in (rate, line.framing)
    )
    return LineSetting(int(baud), framing)


def line_numbers(profile: Profile) -> list[int]:
    """The parameters whose change can cut a master off."""
    return [
        number
        for line in profile.lines.values()
        for number in (line.addressing_mode, line.address, line.framing, line.baud, line.fast_baud)
        if number is not None
    ]


def protocol_numbers(profile: Profile) -> list[int]:
    """The parameters that take a port off Modbus when they are not 0."""
    return [line.protocol for line in profile.lines.values() if line.protocol is not None]


def profiles() -> Iterator[Profile]:
    """Each device's profile, loaded only when it is reached."""
    return map(_registry.profile_of, _registry.NAMES)


def factory_settings() -> Iterator[LineSetting]:
    """Each device's line settings as delivered. Some repeat."""
    for profile in profiles():
        for line in profile.lines.values():
            yield setting_of(profile, line, profile.default)


def offered_settings() -> list[LineSetting]:
    """All that some device can be set to: the factory ones, then the fastest first."""
    offered = {
        LineSetting(int(baud), framing)
        for profile in profiles()
        for line in profile.lines.values()
        for number in filter(None, (line.baud, line.fast_baud))
        for baud in profile.catalog.parameters[number].choices.values()
        if baud.isdigit()
        for framing in profile.catalog.parameters[line.framing].choices.values()
    }
    ordered = sorted(offered, key=lambda setting: (-setting.baud, setting.framing))
    return list(dict.fromkeys([*factory_settings(), *ordered]))

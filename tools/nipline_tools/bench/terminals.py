"""Converters between a terminal's own units and its slots, one for each kind of terminal."""

from collections.abc import Iterator, Mapping, MutableMapping
from typing import Any

from nipline.core import terminals
from nipline.core.terminals import Terminal
from nipline.core.viper import ptr32
from nipline_tools._converter import Converter as Converter
from nipline_tools.errors import InvalidInput

WRAP = 0x3FFFFFFF


class Contact(Converter):
    level = False

    def check(self, level: Any) -> bool:
        if level not in (True, False):
            raise ValueError("True for closed or False for open")
        return bool(level)

    def sample(self, values: ptr32, now_us: int) -> None:
        values[self.slot] = self.level

    def read(self, values: ptr32) -> bool:
        return values[self.slot] != 0


class Analog(Converter):
    def __init__(self, terminal: Terminal) -> None:
        super().__init__(terminal)
        self._lowest = -terminal.counts - 1 if terminal.bipolar else 0
        self._highest = terminal.counts
        self._counts_per_unit = terminal.counts / terminal.span

    def sample(self, values: ptr32, now_us: int) -> None:
        counts, lowest, highest = self.level * self._counts_per_unit, self._lowest, self._highest
        values[self.slot] = (
            lowest if counts < lowest else highest if counts > highest else round(counts)
        )

    def read(self, values: ptr32) -> float:
        volts = values[self.slot] * self.terminal.span / self.terminal.counts
        return volts / 2 if values[self.slot + terminals.HALF_SPAN] else volts


class Pulses(Converter):
    CLOCK_HZ = 10_000_000
    HIGHEST_HZ = 1_000_000

    def __init__(self, terminal: Terminal) -> None:
        super().__init__(terminal)
        self.edges = 0
        self._phase = 1e-9  # so that rounding does not hold back an edge that is due exactly now
        self._edge_ticks = 0
        self._sampled_us = 0

    def check(self, level: Any) -> float:
        hertz = float(super().check(level))
        if not 0 <= hertz <= self.HIGHEST_HZ:
            raise ValueError(f"0 to {self.HIGHEST_HZ} Hz")
        return hertz

    def sample(self, values: ptr32, now_us: int) -> None:
        self._phase += self.level * (now_us - self._sampled_us) / 1e6
        self._sampled_us = now_us
        if self._phase >= 1:
            edges = int(self._phase)
            self.edges += edges
            self._phase -= edges
            self._edge_ticks = round((now_us / 1e6 - self._phase / self.level) * self.CLOCK_HZ)
        values[self.slot + terminals.EDGE_COUNT] = self.edges & WRAP
        values[self.slot + terminals.EDGE_TIME] = self._edge_ticks & WRAP
        values[self.slot + terminals.EDGE_CLOCK_HZ] = self.CLOCK_HZ


class Display(Converter):
    def read(self, values: ptr32) -> str:
        codes = (values[self.slot + digit] for digit in range(self.terminal.width))
        return "".join(
            chr(code & ~terminals.DOT or ord(" ")) + ("." if code & terminals.DOT else "")
            for code in codes
        )


CONVERTERS: dict[str, type[Converter]] = {
    terminals.CONTACT: Contact,
    terminals.ANALOG: Analog,
    terminals.PULSES: Pulses,
    terminals.DISPLAY: Display,
}


class UnknownTerminal(InvalidInput, KeyError):
    def __init__(self, name: str, known: Mapping[str, Converter]) -> None:
        super().__init__(f"there is no terminal {name!r} here; there are: {', '.join(known)}")

    def __str__(self) -> str:
        return str(self.args[0])


class _ByName(dict[str, Converter]):
    def __missing__(self, name: str) -> Converter:
        raise UnknownTerminal(name, self)


class _Terminals(Mapping[str, Any]):
    def __init__(self, converters: dict[str, Converter]) -> None:
        self.converters: dict[str, Converter] = _ByName(converters)

    def __iter__(self) -> Iterator[str]:
        return iter(self.converters)

    def __len__(self) -> int:
        return len(self.converters)

    def __repr__(self) -> str:
        return repr(dict(self))


class Inputs(_Terminals, MutableMapping[str, Any]):
    """What is wired to each input. It stays there through a power cycle."""

    def __getitem__(self, name: str) -> Any:
        return self.converters[name].level

    def __setitem__(self, name: str, level: Any) -> None:
        converter = self.converters[name]
        try:
            converter.level = converter.check(level)
        except ValueError as error:
            raise InvalidInput(f"{name} takes {error}, not {level!r}") from None

    def __delitem__(self, name: str) -> None:
        raise TypeError("a terminal cannot be removed")


class Outputs(_Terminals):
    """What each output showed after the last scan."""

    latched: ptr32

    def __getitem__(self, name: str) -> Any:
        return self.converters[name].read(self.latched)

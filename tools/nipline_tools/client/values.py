"""Raw values to engineering units and back. Nothing is rounded but a value in US units."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction

from nipline.core.catalog import CHECKED, FIRST_ADDITION, NAMES_PARAMETER, Parameter
from nipline_tools.client import numbers, real_units
from nipline_tools.client.names import find, quoted, squeeze, title_of
from nipline_tools.errors import InvalidInput
from nipline_tools.profile import Profile, Read, Scale

_BIT_WORDS = {"off": 0, "on": 1, "false": 0, "true": 1, "no": 0, "yes": 1}
_MOST_CHOICES_LISTED = 16


@dataclass(frozen=True)
class Quantity:
    """A parameter, with the decimals and unit that it has as the unit is linked now."""

    profile: Profile
    parameter: Parameter
    scale: Scale
    follows: bool = False  # whether other settings decide the scale
    metric: Scale | None = None  # of the raw value, for one that is shown in either system

    @property
    def label(self) -> str:
        return self.profile.label(self.parameter.number)

    @property
    def title(self) -> str:
        return title_of(self.profile, self.parameter.number)

    @property
    def names_parameter(self) -> bool:
        return bool(self.parameter.flags & NAMES_PARAMETER)

    @property
    def unit(self) -> str:
        return "" if self.names_parameter else self.scale.unit

    def value(self, raw: int) -> int | float:
        digits = self._digits(raw)
        return digits / int(10**self.scale.decimals) if self.scale.decimals else digits

    def text(self, raw: int) -> str:
        """The number alone, such as "50.00"."""
        return f"{Decimal(self._digits(raw)).scaleb(-self.scale.decimals):f}"

    def meaning(self, raw: int) -> str:
        """The name of the choice, the parameter or the bits that a value stands for, if any."""
        if self.parameter.number in self.profile.bits:
            return self.profile.names_of_bits(self.parameter.number, raw)
        if self.names_parameter and raw in self.profile.catalog.parameters:
            return self.profile.catalog.parameters[raw].name if raw else "none"
        return self.parameter.choices.get(raw, "")

    def show(self, raw: int) -> str:
        """Such as "50.00 %" or "1 (Standard)"."""
        meaning = self.meaning(raw)
        return " ".join(filter(None, (self.text(raw), self.unit, meaning and f"({meaning})")))

    def limits(self) -> str:
        """Such as "-100.00 to 100.00 %"."""
        low, high = self.text(self.parameter.minimum), self.text(self.parameter.maximum)
        return f"{low} to {high} {self.unit}".strip()

    def choices(self) -> str:
        """Such as "0 = Linear, 1 = Standard"."""
        return ", ".join(
            f"{self.text(raw)} = {name}" for raw, name in self.parameter.choices.items()
        )

    def allows(self, raw: int) -> bool:
        parameter = self.parameter
        if self.names_parameter and raw >= FIRST_ADDITION:
            return raw in self.profile.catalog.parameters
        if parameter.flags & CHECKED and parameter.choices:
            return raw in parameter.choices or raw == parameter.default
        return parameter.minimum <= raw <= parameter.maximum

    def parse(self, value: str | float) -> int:
        """The raw value for what a user typed: a number, with or without its unit, or a name."""
        text = str(value)
        named = self._choice(text)  # first, because "9600" is the name of a baud rate
        return named if named is not None else self.parse_cell(text, "." if "." in text else None)

    def parse_cell(self, text: str, mark: str | None, unit: str = "") -> int:
        """The same for a cell of a file whose decimal mark is `mark`, if that is known.

        `unit` is that of a number which has none of its own, if that `is_unit`.
        """
        raws = self._raws(text, unit or self.unit)
        if not raws:
            return self._parse_name(text)
        if mark in raws:
            raws = {mark: raws[mark]}
        valid = {
            int(raw) for raw in raws.values() if raw.denominator == 1 and self.allows(int(raw))
        }
        if len(valid) == 1:
            return valid.pop()
        if valid:
            either = " or ".join(self.text(raw) for raw in sorted(valid))
            raise InvalidInput(
                f"{self.title}: {quoted(text)} could be {either}; write one of those"
            )
        if (named := self._choice(text)) is not None:
            return named
        raw = min(raws.values(), key=abs)
        if raw.denominator > 1 and self.allows(int(raw)):
            step = self.text(1)
            if self.metric:
                step = replace(self, scale=self.metric).show(1)
            raise InvalidInput(
                f"{self.title} goes in steps of {step}, so it cannot be {quoted(text)}"
            )
        raise self.not_allowed(quoted(text))

    def readings(self, text: str) -> dict[str, Fraction]:
        """As `numbers.readings`, for a number that may be followed by this quantity's unit."""
        if self.unit:
            unit = rf"{re.escape(self.unit)}(?=\)?$)"
            text = re.sub(unit, "", numbers.plain(text), flags=re.IGNORECASE)
        return numbers.readings(text)

    def is_unit(self, unit: str) -> bool:
        """Whether it is a real quantity that can be given in this unit."""
        return bool(self.metric and real_units.counts_in(unit, self.metric))

    def not_allowed(self, shown: str) -> InvalidInput:
        listed = 0 < len(self.parameter.choices) <= _MOST_CHOICES_LISTED
        allowed = self.choices() if listed else self.limits()
        if self.parameter.choices and not listed:
            allowed += ", or a choice's name in the reference"
        return InvalidInput(f"{self.title} cannot be {shown}; it takes {allowed}")

    def _digits(self, raw: int) -> int:
        if self.metric and self.metric != self.scale:
            return real_units.digits(raw, self.metric, self.scale)
        return raw

    def _raws(self, text: str, unit: str) -> dict[str, Fraction]:
        """What `text` is in raw counts, under each decimal mark with which it is a number."""
        if not self.metric:
            return {mark: n * 10**self.scale.decimals for mark, n in self.readings(text).items()}
        figure, typed = real_units.split(text)
        if not (counts := real_units.counts_in(typed or unit, self.metric)):
            return {}
        raws = {mark: number * counts for mark, number in numbers.readings(figure).items()}
        if real_units.is_rounded(typed or unit):  # but never to 0, which often means "off"
            return {mark: Fraction(round(raw) or raw) for mark, raw in raws.items()}
        return raws

    def _choice(self, text: str) -> int | None:
        def plain(name: str) -> str:
            return re.sub(r"(?<=\w)[-_](?=\w)|[\s,]+(?!\d)|\s", "", name.casefold())

        choices = self.parameter.choices.items()
        return next((raw for raw, name in choices if plain(name) == plain(text)), None)

    def _parse_name(self, text: str) -> int:
        raw = self._choice(text)
        if raw is None and (self.parameter.minimum, self.parameter.maximum) == (0, 1):
            raw = _BIT_WORDS.get(text.strip().casefold())
        if raw is None and self.names_parameter:
            with suppress(InvalidInput):
                raw = 0 if squeeze(text) == "none" else find(self.profile, text).number
        if raw is None or not self.allows(raw):
            raise self.not_allowed(quoted(text))
        return raw


@dataclass(frozen=True)
class Reading:
    quantity: Quantity
    raw: int

    @property
    def value(self) -> int | float:
        return self.quantity.value(self.raw)

    def __str__(self) -> str:
        return f"{self.quantity.title} = {self.quantity.show(self.raw)}"

    def as_json(self) -> dict[str, object]:
        quantity = self.quantity
        return {
            "parameter": quantity.label,
            "number": quantity.parameter.number,
            "name": quantity.parameter.name,
            "value": self.value,
            "unit": quantity.unit,
            "raw": self.raw,
            "meaning": quantity.meaning(self.raw) or None,
        }


def quantity_of(profile: Profile, number: int, read: Read) -> Quantity:
    """`read` is called only for a parameter whose scale follows other settings."""
    parameter = profile.catalog.parameters[number]
    followed = profile.follows(number, read)
    scale = followed or Scale(parameter.decimals, parameter.unit)
    if profile.units is None or not real_units.is_real(scale):
        return Quantity(profile, parameter, scale, followed is not None)
    shown = real_units.in_us_units(scale) if read(profile.units) else scale
    return Quantity(profile, parameter, shown, followed is not None, scale)

"""Lengths, speeds and forces: metric in the registers, and typed or shown in either system."""

import re
from fractions import Fraction
from itertools import count

from nipline_tools.client import numbers
from nipline_tools.profile import Scale

_INCH = Fraction("0.0254")
# What each measures, and its size in metres, metres a minute or newtons.
_SIZES = {
    "um": ("length", Fraction(1, 10**6)),
    "mm": ("length", Fraction(1, 1000)),
    "cm": ("length", Fraction(1, 100)),
    "m": ("length", Fraction(1)),
    "km": ("length", Fraction(1000)),
    "mil": ("length", _INCH / 1000),
    "in": ("length", _INCH),
    "ft": ("length", 12 * _INCH),
    "m/min": ("speed", Fraction(1)),
    "m/s": ("speed", Fraction(60)),
    "ft/min": ("speed", 12 * _INCH),
    "n": ("force", Fraction(1)),
    "kn": ("force", Fraction(1000)),
    "lbf": ("force", Fraction("0.45359237") * Fraction("9.80665")),
}
_US = {"mm": "in", "um": "mil", "m": "ft", "m/min": "ft/min", "N": "lbf"}
_SPELLINGS = {
    "\u03bcm": "um",  # the micro sign folds to this
    "micron": "um",
    "microns": "um",
    "mils": "mil",
    '"': "in",
    "inch": "in",
    "inches": "in",
    "feet": "ft",
    "fpm": "ft/min",
    "mpm": "m/min",
    "lb": "lbf",
    "lbs": "lbf",
}


def is_real(scale: Scale) -> bool:
    return scale.unit in _US


def in_us_units(metric: Scale) -> Scale:
    """With just enough decimals that no two raw values read alike."""
    unit = _US[metric.unit]
    shown = (Scale(decimals, unit) for decimals in count())
    return next(scale for scale in shown if _step(scale) < _step(metric))


def counts_in(unit: str, metric: Scale) -> Fraction | None:
    """The raw counts in one of `unit`; None if that measures something else, or is unknown."""
    kind, size = _SIZES.get(_spelled(unit), ("", Fraction(0)))
    return size / _step(metric) if kind == _SIZES[metric.unit.casefold()][0] else None


def is_rounded(unit: str) -> bool:
    """Whether its round figures fall between the raw values."""
    return _spelled(unit) in (*_US.values(), "m/s")


def split(text: str) -> tuple[str, str]:
    """The number and the unit in "76.2 mm". The unit is "" if there is none."""
    text = numbers.plain(text)
    found = len(text) <= numbers.LONGEST and re.fullmatch(r"(.*[0-9.,)]) *([^0-9.,)]+)\.?", text)
    return (found[1], found[2]) if found else (text, "")


def digits(raw: int, metric: Scale, shown: Scale) -> int:
    """The roundest figure that stands for `raw`, without its point: 20 lbf reads back as 20.00."""
    ratio = _step(metric) / _step(shown)
    figures = (round(raw * ratio / step) * step for step in (10, 1))
    return next(figure for figure in figures if round(figure / ratio) == raw)


def _spelled(unit: str) -> str:
    folded = unit.casefold().replace(" ", "").removesuffix(".")
    return _SPELLINGS.get(folded, folded)


def _step(scale: Scale) -> Fraction:
    return _SIZES[scale.unit.casefold()][1] / Fraction(10) ** scale.decimals

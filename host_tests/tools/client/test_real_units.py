"""Metric registers, typed and shown in either system. 1 in is 25.4 mm and 1 lbf is 4.44822 N."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from nipline.core.catalog import PERCENT, Catalog, Range, one_of
from nipline_tools.backup.reader import read_settings
from nipline_tools.client import quantity_of
from nipline_tools.devices import profile_of
from nipline_tools.errors import InvalidInput

METRIC, US = range(2)
CATALOG = Catalog("winder", 9)
UNITS = CATALOG.add(1, "Units", one_of("Metric", "US"))
CORE = CATALOG.add(2, "Core", Range(0, 50000, 1, "mm"))
THICKNESS = CATALOG.add(3, "Thickness", Range(0, 65535, 1, "um"))
LENGTH = CATALOG.add(4, "Length", Range(-1000, 9999999, 1, "m"))
SPEED = CATALOG.add(5, "Speed", Range(0, 30000, 0, "m/min"))
TENSION = CATALOG.add(6, "Tension", Range(0, 65535, 1, "N"))
CATALOG.add(7, "Taper", PERCENT)  # it shows the decimal mark of a file
PROFILE = replace(profile_of("io"), name="winder", catalog=CATALOG, not_backed_up=(), units=UNITS)


def quantity(number, system):
    return quantity_of(PROFILE, number, {UNITS: system}.__getitem__)


def from_file(*rows):
    data = "\n".join(["Parameter,Value,Unit", "Device,winder,", *rows, ""]).encode()
    return {n: each.raw for n, each in read_settings(data, "f", PROFILE, PROFILE.default).items()}


@pytest.mark.parametrize(
    ("number", "raw", "metric", "us"),
    [
        (CORE, 762, "76.2 mm", "3.000 in"),
        (THICKNESS, 127, "12.7 um", "0.500 mil"),
        (LENGTH, 3048, "304.8 m", "1000.0 ft"),
        (SPEED, 305, "305 m/min", "1000 ft/min"),
        (TENSION, 890, "89.0 N", "20.00 lbf"),
    ],
)
def test_either_is_taken_and_the_chosen_one_is_shown(number, raw, metric, us):
    for system, shown in enumerate((metric, us)):
        chosen = quantity(number, system)
        assert chosen.show(raw) == shown
        assert chosen.value(raw) == float(shown.split()[0])
        assert {chosen.parse(text) for text in (metric, us, shown.split()[0])} == {raw}


@pytest.mark.parametrize("text", ["3in", '3"', "3,0 Inches", "3 in.", "7.62cm", "76200 \u00b5m"])
def test_units_as_people_type_them(text):
    assert quantity(CORE, METRIC).parse(text) == 762


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("3 lbf", "cannot be '3 lbf'; it takes 0.000 to 196.850 in"),
        ("200", "cannot be '200'; it takes"),
        ("76.25 mm", "steps of 0.1 mm"),
        ("0.001", "steps of 0.1 mm"),
        ("1,000 mm", "could be"),
    ],
)
def test_what_cannot_be_held_is_refused(text, cause):
    with pytest.raises(InvalidInput, match=cause):
        quantity(CORE, US).parse(text)


@given(st.sampled_from([CORE, THICKNESS, LENGTH, SPEED, TENSION]), st.data())
def test_every_value_goes_round_exactly_whatever_the_file_says_of_units(number, data):
    limits = CATALOG.parameters[number]
    raw = data.draw(st.integers(limits.minimum, limits.maximum))
    shown = quantity(number, data.draw(st.sampled_from([METRIC, US])))
    assert shown.parse(shown.text(raw)) == raw
    for system in METRIC, US:
        rows = f"P1,{system},", f"P{number},{shown.text(raw)},{shown.unit}", "P7,0.5,%"
        assert from_file(*rows)[number] == raw


@pytest.mark.parametrize(("row", "cause"), [("P2,3,", "has no unit"), ("P2,3,N", "be in 'N'")])
def test_a_file_must_give_the_unit(row, cause):
    with pytest.raises(InvalidInput, match=cause):
        from_file(row)
    assert from_file("P2,3 in,") == from_file("P2,3 in,mm") == {CORE: 762}


@given(st.text('0123456789.,- inmlbft/"()e', max_size=12))
def test_any_text_is_a_value_in_range_or_is_refused(text):
    try:
        raw = quantity(CORE, US).parse(text)
    except InvalidInput:
        return
    assert 0 <= raw <= 50000

"""Every tab of every device, and the winder's guide, built with no browser."""

from contextlib import contextmanager

import pytest
from nicegui import Client, ui
from nicegui.page import page as route

from nipline.devices.winder import presets
from nipline_tools import Bench
from nipline_tools.client import BenchBus, Refused, Unit, connect
from nipline_tools.devices import NAMES, profile_of
from nipline_tools.devices.winder.describe import Description
from nipline_tools.devices.winder.view import _questions, _sensors, configurations, running_steps
from nipline_tools.devices.winder.view.guide import load_configuration, take_count
from nipline_tools.errors import InvalidInput
from nipline_tools.sim.simulator import Simulator
from nipline_tools.studio import editor, guide, machine, shell, widgets
from nipline_tools.studio.link import Link
from nipline_tools.studio.page import Page, Session
from nipline_tools.studio.sweep import Sweep
from nipline_tools.studio.tabs import parameters


@contextmanager
def page_of(device, settings=(), simulator=None, original=False):
    """A page whose link holds the factory values with these settings, and sends nothing."""
    profile = profile_of(device)
    link = Link(None, 1)
    link.unit, link.connected = Unit(None, 1, profile, 0, original), True
    link.values = {number: profile.default(number) for number in link.unit.parameters}
    link.values.update(settings)
    with Client(route("/")) as client:
        yield Page(Session(link, simulator), link.unit, editor.edit)
    client.delete()


def build(page, builder):
    """The text of all that it makes."""
    with ui.element() as holder:
        builder(page)
    page.tick()
    parts = list(holder.descendants())
    assert parts
    assert not any("broken" in part.classes for part in parts)
    text = " ".join(f"{getattr(part, 'text', '')} {dict(part.props)}" for part in parts)
    holder.delete()
    return text


@pytest.mark.parametrize("kind", ["board", "simulator", "original"])
@pytest.mark.parametrize("device", NAMES)
def test_every_tab_and_step_can_be_built(device, kind):
    original = kind == "original" and profile_of(device).is_original is not None
    simulator = Simulator(device, 0) if kind == "simulator" else None
    with page_of(device, simulator=simulator, original=original) as page:
        tabs = shell.tabs_of(page)
        assert {"Overview", "Trends", "Parameters", "Backup"} <= {tab.title for tab in tabs}
        assert len({tab.title.lower().replace("-", "")[:5] for tab in tabs}) == len(tabs)
        for part in (*tabs, *guide.steps_of(page)):
            build(page, part.build)


# From the manual's procedures: what each calibrates, and which settings it asks for.
DANCER, CELL, LINE, SENSOR, POT = (
    "Tight end",
    "With the load",
    "At top speed",
    "At a full",
    "Highest<",
)
PROCEDURES = {
    1: ({DANCER, LINE}, "P205 P114 P196", "P228 P76"),
    2: ({DANCER, LINE}, "P205 P114 P196", "P228 P76"),
    3: ({DANCER, LINE, SENSOR}, "P228 P229 P205 P114 P196", "P76"),
    4: ({DANCER, LINE}, "P226 P228 P205 P76 P239 P114 P196", "P231"),
    5: ({DANCER, LINE, POT}, "P226 P228 P205 P246 P76 P231 P239 P114 P196", ""),
    8: ({CELL, LINE, POT}, "P246 P114 P196 P267", "P228 P76"),
    9: ({CELL, LINE}, "P246 P114 P196 P267", "P228 P76"),
    10: ({CELL, LINE, SENSOR}, "P228 P246 P114 P196 P267", "P76"),
    11: ({CELL, LINE}, "P226 P228 P246 P76 P239 P114 P196 P267", "P231"),
    12: ({CELL, LINE, POT}, "P226 P228 P246 P76 P231 P239 P114 P196 P267", ""),
    15: ({POT}, "P15 P205 P117 P114 P30 P32 P196", "P222 P228"),
}


@pytest.mark.parametrize("number", PROCEDURES)
def test_the_guide_asks_for_what_the_configuration_needs(number):
    with page_of("winder", presets.settings_of(number), original=number % 2) as page:
        assert configurations.loaded(page.peek).number == number
        text = " ".join(build(page, step.build) for step in guide.steps_of(page))
    sweeps, *labels = PROCEDURES[number]
    assert {each for each in (DANCER, CELL, LINE, SENSOR, POT) if each in text} == sweeps
    needed, needless = (each.split() for each in labels)
    shown = {label for label in needed + needless if f"{label} " in text or f"{label}<" in text}
    assert shown == set(needed)


@pytest.mark.parametrize(
    ("machine", "between"),
    [
        (Description(), "Sensors, Speed match, Protection, Tuning"),
        (
            Description(diameter="none", line_speed="analog"),
            "Sensors, Speed match, Protection, Tuning",
        ),
        (
            Description("none", drive="torque", diameter="length and turns"),
            "No-web run, Protection",
        ),
        (Description("load cell", True, "brake"), "Sensors, No-web run, Protection, Tuning"),
    ],
)
def test_a_described_machine_gets_the_steps_that_it_needs(machine, between):
    bench = Bench("winder", scan_ms=20)
    unit = connect(BenchBus(bench))
    _questions.set_up(machine, None, 0, unit)
    with page_of("winder", unit.read_many(unit.parameters)) as page:
        steps = guide.steps_of(page)
        assert ", ".join(step.title for step in steps) == f"Machine, Wiring, {between}, Save"
        for part in (*steps, *shell.tabs_of(page)):
            build(page, part.build)


def test_a_new_figure_keeps_the_calibrations_and_the_tune_and_a_new_machine_only_the_name():
    bench = Bench("winder", scan_ms=20)
    unit = connect(BenchBus(bench))
    _questions.set_up(Description(), None, 0, unit)
    unit.name = "Line 2"
    bench.set(28, 3000)
    bench.set(196, 123)
    _questions.set_up(Description(top_speed_m_min=120), _questions.described(bench.get), 1, unit)
    assert [bench.get(n) for n in (28, 196, 1236, 70, 1229)] == [3000, 123, 1200, 5000, 1]
    _questions.set_up(Description("load cell"), _questions.described(bench.get), 0, unit)
    assert (bench.get(28), bench.get(196), unit.name) == (4092, 100, "Line 2")


def swept(*levels):
    found = Sweep(100)
    for raw in (
        raw for level in levels for raw in ([level] * 5 if isinstance(level, int) else level)
    ):
        found.add(raw)
    return found


def test_a_sweep_takes_neither_a_spike_nor_a_swing_nor_noise_for_an_end():
    found = swept(170, [4092], 170, [900, 2500, 3600, 2900, 3400], 3200, 170)
    assert (found.low, found.high, found.falls, found.is_back) == (170, 3200, False, True)
    assert not swept(170, 230, 150).moved


def test_a_dancer_whose_voltage_falls_is_turned_round_and_one_left_tight_is_refused():
    bench = Bench("winder", scan_ms=20)
    unit = connect(BenchBus(bench))
    _questions.set_up(Description(), None, 0, unit)
    with pytest.raises(InvalidInput, match="start and finish"):
        _sensors._store_either_way(1, unit, swept(3069, 341))
    _sensors._store_either_way(1, unit, swept(3069, 341, 3069))
    for volts, feedback in ((9, 0), (1, 10000)):
        bench.inputs["ai2"] = volts
        bench.run(0.1)
        assert bench.get(206) == pytest.approx(feedback, abs=10)


@pytest.mark.parametrize(
    ("share", "levels", "cause"),
    [(5000, (2000, 100), "falls"), (500, (0, 200), "a tenth"), (5000, (0, 3000), "over 12 V")],
)
def test_a_load_cell_that_cannot_be_right_is_not_stored(share, levels, cause):
    bench = Bench("winder", scan_ms=20)
    with pytest.raises(InvalidInput, match=cause):
        _sensors.store_load_cell(share, connect(BenchBus(bench)), swept(*levels))
    assert bench.get(28) == 4092


@pytest.mark.parametrize(("number", "change"), [(1, {15: 205}), (15, {15: 0}), (11, {188: 140})])
def test_a_configuration_is_still_known_after_a_small_change(number, change):
    with page_of("winder", presets.settings_of(number) | change) as page:
        assert configurations.loaded(page.peek).number == number


def test_following_the_machine_or_the_unit_is_never_taken_for_an_order(monkeypatch):
    simulator = Simulator("winder", 0)
    orders = []
    monkeypatch.setattr(Page, "operate", lambda _, *order: orders.append(order))
    monkeypatch.setattr(widgets.Field, "apply", lambda field: orders.append(field.element.value))
    monkeypatch.setattr("nipline_tools.studio.page.TICK_S", 10)  # makes every refresh due
    with page_of("winder", simulator=simulator) as page:
        with ui.element() as holder:
            machine.controls(page, ["run"])
            field = widgets.Field(page, 226)
        switch = next(part for part in holder.descendants() if isinstance(part, ui.switch))
        simulator.operate("run", 1)
        page.link.values[226] = 1
        page.tick()
        assert (switch.value, field.element.value, orders) == (True, 1, [])
        switch.value, field.element.value = False, 0
        assert orders == [("run", False), 0]


def test_the_guide_loads_no_configuration_while_run_is_closed():
    bench = Bench("winder", scan_ms=20)
    bench.inputs["di1"] = True
    with pytest.raises(Refused, match="Run, is closed"):
        load_configuration(3, connect(BenchBus(bench)))
    assert not bench.outputs["do1"]


def test_the_guide_takes_the_pulses_of_one_turn_once_run_is_open():
    bench = Bench("winder", scan_ms=20)
    bench.set(3, 4)
    unit = connect(BenchBus(bench))
    with pytest.raises(Refused, match="1 to 65535 pulses"):
        take_count(unit)
    bench.inputs["di1"] = True
    bench.run(0.1)
    bench.inputs["freq1"] = 60
    bench.run(1)
    bench.inputs["freq1"] = 0
    with pytest.raises(Refused, match="open Run"):
        take_count(unit)
    bench.inputs["di1"] = False
    bench.run(0.1)
    take_count(unit)
    assert bench.get(76) == pytest.approx(60, abs=1)


def test_the_speed_match_scales_the_gain_by_the_two_readings():
    assert running_steps.matched_gain(10000, "360", "374,4") == 9615
    assert running_steps.matched_gain(9000, "1.250", "1.200") == 9375


@pytest.mark.parametrize(
    ("line", "surface", "cause"),
    [
        ("100", "90", "too slow"),
        ("100", "328", "twice as fast"),
        ("100", "0", "above 0"),
        ("", "100", "above 0"),
        ("nan", "100", "above 0"),
        ("1,200", "1250", "plain numbers"),
    ],
)
def test_the_speed_match_refuses_readings_that_cannot_be_right(line, surface, cause):
    with pytest.raises(InvalidInput, match=cause):
        running_steps.matched_gain(10000, line, surface)


@pytest.mark.parametrize(
    ("query", "first"),
    [("20", 20), ("p205", 205), ("TIME integral", 197), ("circumference", 1235), ("(.*", None)],
)
def test_the_search_puts_the_best_match_first(query, first):
    with page_of("winder") as page:
        assert next((each.number for each in parameters.found(page, query)), None) == first


def test_only_settings_are_marked_as_changed_and_not_what_an_input_drives():
    with page_of("winder", {16: 206, 206: 4000, 207: -4000, 196: 1}) as page:
        changed = [n for n, each in page.parameters.items() if parameters.is_changed(page, each)]
    assert changed == [16, 196]


@pytest.mark.parametrize(
    ("status", "waiting", "words"),
    [(0, 0, "Saved"), (1, 0, "Saving"), (1, 1, "Saves when at rest")],
)
def test_the_top_bar_shows_that_a_rotary_has_yet_to_save(status, waiting, words):
    with page_of("rotary", {1102: status, 1041: waiting}) as page:
        assert words in shell._saving(page)


@pytest.mark.parametrize(("device", "by_hand"), [("winder", True), ("extrusion", False)])
def test_the_guide_asks_for_a_save_only_where_one_is_needed(device, by_hand):
    with page_of(device) as page:
        assert ("lost at power-off" in build(page, guide.save_step().build)) == by_hand


def test_names_the_terminals_that_a_board_lacks_and_the_settings_that_need_them():
    with page_of("winder", {1050: 1 << 5, 1053: 1 << 1, 112: 222}) as page:
        assert "Not fitted on this board: di4, ao2." in build(page, shell.overview.build)
        (alert,) = shell._alerts(page)
    assert "P112 Analog Output 2 Source needs ao2, which this board lacks." in str(alert)

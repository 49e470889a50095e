"""The picture of the unit, the history behind the trends, and their export."""

import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from nipline_tools import Bench
from nipline_tools.backup.layout import settings_of
from nipline_tools.client import BenchBus, LinkError, Refused, quantity_of
from nipline_tools.devices import profile_of
from nipline_tools.studio.export import trends_csv
from nipline_tools.studio.history import LONGEST_S, MOST_RECORDED, History, Sample, thin
from nipline_tools.studio.link import Link


class Cable(BenchBus):
    cut = False

    def transfer(self, frame, reply_bytes):
        return iter(()) if self.cut else super().transfer(frame, reply_bytes)


@pytest.fixture
def bench():
    return Bench("winder", scan_ms=20)


@pytest.fixture
def link(bench):
    link = Link(Cable(bench), 1)
    link.poll()
    return link


def test_a_wanted_parameter_is_fresh_after_one_poll(bench, link):
    bench.set(196, 123)
    link.want(196)
    link.poll()
    assert link.values[196] == 123


def test_every_other_parameter_is_refreshed_in_turn(bench, link, monkeypatch):
    monkeypatch.setattr("nipline_tools.studio.link._SWEEP_S", 0)
    bench.set(21, 3)
    bench.set(1014, 2)
    for _ in link.unit.registers.spans(link.unit.parameters):
        link.poll()
    assert (link.values[21], link.values[1014]) == (3, 2)


def test_a_write_while_the_link_is_down_is_refused_and_never_sent_later(bench, link):
    link.bus.cut = True
    link.poll()
    assert not link.connected
    assert "no reply from unit 1" in link.problem
    with pytest.raises(LinkError, match="nothing was sent"):
        link.run(lambda unit: unit.write(205, 77))
    link.bus.cut = False
    link.poll()
    assert link.connected
    assert bench.get(205) == 0


def test_an_outage_is_a_gap_in_the_history_and_all_is_read_again_after_it(bench, link):
    link.poll()
    link.bus.cut = True
    link.poll()
    link.poll()
    bench.set(21, 5)
    link.bus.cut = False
    link.poll()
    assert link.values[21] == 5
    link.poll()
    assert [bool(sample.values) for sample in link.history.since(0)] == [True, False, True]


def test_a_refusal_does_not_count_as_a_lost_link(link):
    with pytest.raises(Refused):
        link.run(lambda unit: unit.write(207, 1))
    assert link.connected


def test_it_follows_a_new_address_and_finds_the_old_one_after_a_power_cut(bench, link):
    link.run(lambda unit: unit.write(134, 9))
    assert (link.connected, link.unit.address) == (True, 9)
    bench.power_cycle()
    link.poll()
    link.poll()
    assert (link.connected, link.unit.address) == (True, 1)


def settings(bench, link):
    driven = link.unit.profile.drivers(bench.get)
    return {n: bench.get(n) for n in settings_of(link.unit) if n not in driven}


def test_a_change_is_listed_with_what_the_unit_really_held_and_can_be_undone(bench, link):
    bench.set(196, 250)  # from the panel, since the last poll
    bench.set(21, 3)
    link.run(lambda unit: unit.write(196, 300))
    (edit,) = link.edits
    assert [(c.title, c.before, c.after) for c in edit.changes.values()] == [
        ("P196 Proportional Gain", "2.50", "3.00")
    ]
    link.run(edit.undo)
    assert (bench.get(196), bench.get(21), edit.undone, len(link.edits)) == (250, 3, True, 2)


def test_an_undo_never_overwrites_a_later_change(bench, link):
    link.run(lambda unit: [unit.write(196, 300), unit.write(197, 700)])
    bench.set(196, 400)
    with pytest.raises(Refused, match="P196 Proportional Gain has changed again"):
        link.run(link.edits[0].undo)
    assert (bench.get(196), bench.get(197)) == (400, 700)


def test_a_loaded_configuration_is_undone_whole_and_only_at_a_stop(bench, link):
    link.run(lambda unit: [unit.write(3, 11), unit.write(228, 762)])
    before = settings(bench, link)
    link.run(lambda unit: unit.write(3, 3))
    edit = link.edits[0]
    bench.inputs["di1"] = True
    bench.run(0.1)
    with pytest.raises(Refused, match="running"):
        link.run(edit.undo)
    bench.inputs["di1"] = False
    bench.run(0.1)
    link.run(edit.undo)
    assert settings(bench, link) == before


def test_the_history_is_bounded_and_stays_in_order_when_the_clock_is_set_back():
    history = History()
    history.record(range(100))
    assert history.recorded == list(range(100 - MOST_RECORDED, 100))
    for time in (0, 10, LONGEST_S + 5, LONGEST_S + 9, LONGEST_S + 7):
        history.add(time, {})
    assert [sample.time for sample in history.since(0)] == [10, LONGEST_S + 5, LONGEST_S + 7]


@given(st.lists(st.none() | st.integers(-100, 100), max_size=200))
def test_thinning_keeps_the_peaks_and_the_gaps(raws):
    samples = [Sample(0.2 * n, {} if raw is None else {1: raw}) for n, raw in enumerate(raws)]
    times, (column,) = thin(samples, [1], 5)
    assert times == sorted(set(times))
    assert len(times) == len(column)
    assert (None in column) == (None in raws)
    kept, seen = set(column) - {None}, set(raws) - {None}
    assert kept <= seen
    assert not seen or {min(seen), max(seen)} <= kept
    assert None in raws or len(times) <= 2 * (len(raws) // 25 + 1)


def test_the_export_is_in_engineering_units_with_empty_cells_for_an_outage():
    profile = profile_of("winder")
    quantities = [quantity_of(profile, number, profile.default) for number in (212, 230)]
    samples = [Sample(1e9, {212: -5, 230: 7}), Sample(1e9 + 0.25, {})]
    rows = list(csv.reader(io.StringIO(trends_csv(samples, quantities).decode())))
    assert rows[0] == ["Time", "Seconds", "P212 PID Output (%)", "P230 Revolutions"]
    assert [row[1:] for row in rows[1:]] == [["0.000", "-0.05", "7"], ["0.250", "", ""]]

"""The jog, and winding over or under."""

import pytest

from host_tests.firmware.devices.winder.desk import apply, put, saved, winder
from nipline.core import common
from nipline.devices.winder import parameters as p


@pytest.fixture
def bench():
    """Its roll is twice the core, so 10 % at the surface is 0.5 V."""
    return winder(3, {p.JOG_SPEED: 1000, p.MAX_DIAMETER: 200, p.AI_BIAS: 10000})


def hold(bench, seconds=1.0):
    causes = set()
    for _ in range(round(seconds / 0.25)):
        causes.add(bench.set(p.JOG, 1))
        bench.run(0.25)
    return causes


def drive(bench):
    return round(bench.outputs["ao1"], 2), bench.outputs["do1"]


def press(bench):
    bench.set(p.JOG, 0)
    assert hold(bench) == {0}
    assert drive(bench) == (0.5, True)


def test_it_rises_softly_runs_while_held_and_stops_when_released(bench):
    bench.set(p.JOG, 0)
    hold(bench, 0.25)
    assert bench.outputs["ao1"] == pytest.approx(0.25, abs=0.02)
    press(bench)
    assert not bench.outputs["do2"]
    bench.set(p.JOG, 0)
    bench.run(0.015)
    assert drive(bench) == (0, False)


def test_a_lost_master_stops_it_and_a_held_word_does_not_start_it_again(bench):
    press(bench)
    bench.run(0.17)
    assert drive(bench) == (0, False)
    assert (hold(bench), drive(bench)) == ({common.LOCKED_OUT}, (0, False))
    press(bench)


def test_a_word_that_is_held_through_a_power_cut_starts_nothing(bench):
    press(saved(bench))
    bench.power_cycle()
    assert (hold(bench), drive(bench)) == ({common.LOCKED_OUT}, (0, False))


def test_run_ends_it_refuses_it_and_does_not_hand_back_to_it(bench):
    press(bench)
    apply(bench, 0.02, di1=True)
    assert (hold(bench), bench.get(p.JOG_STATUS)) == ({common.RUNNING}, 0)
    apply(bench, 0.02, di1=False)
    assert (hold(bench), drive(bench)) == ({common.LOCKED_OUT}, (0, False))


def test_a_fault_refuses_it(bench):
    put(bench, {p.WEB_WATCH_ENABLE: 1})
    apply(bench, 0.5, di1=True)
    apply(bench, 0.1, di1=False)
    bench.set(p.JOG, 0)
    assert (hold(bench), drive(bench)) == ({common.LOCKED_OUT}, (0, False))


def test_with_no_jog_speed_it_is_refused():
    bench = winder(3)
    bench.set(p.JOG, 0)
    assert (hold(bench), bench.get(p.JOG)) == ({common.LOCKED_OUT}, 0)


def reversible(bipolar):
    settings = {p.OVER_UNDER_ENABLE: 1, p.DI_DESTINATION + 2: p.WIND_UNDER, p.PID_TRIM: 0}
    return winder(2, {**settings, p.AO_MODE: bipolar, p.DO_SOURCE + 1: p.WINDING_UNDER})


def direction(bench):
    return round(bench.outputs["ao1"] - bench.outputs["ao2"], 1), bench.outputs["do2"]


@pytest.mark.parametrize("bipolar", [0, 1])
def test_the_roll_reverses_only_with_run_open_and_the_line_at_rest(bipolar):
    bench = reversible(bipolar)
    apply(bench, 0.1, di1=True, ai1=4.0)
    apply(bench, 0.1, di3=True)
    assert direction(bench) == (4, False)
    apply(bench, 0.1, di1=False)
    assert direction(bench) == (0, False)
    apply(bench, 0.1, ai1=0.0)
    apply(bench, 0.1, di1=True, ai1=4.0)
    assert direction(bench) == (-4 if bipolar else 4, True)


def test_after_a_power_cut_at_speed_the_first_scan_turns_the_right_way():
    bench = saved(reversible(1))
    bench.inputs.update(di1=True, di3=True, ai1=4.0)
    bench.power_cycle()
    bench.step()
    assert direction(bench) == (-4, True)

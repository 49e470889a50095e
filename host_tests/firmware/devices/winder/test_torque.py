"""Torque mode, on machines whose drive or brake knows only torque."""

from dataclasses import replace

import pytest

from host_tests.firmware.devices.winder.real_rolls import (
    COMPENSATION,
    CORE,
    FULL,
    PART,
    commissioned,
    load,
    put,
    tension_error,
    whole_roll_error,
)
from nipline.devices.winder import parameters as p
from nipline_tools.devices.winder.describe import spec_of
from nipline_tools.devices.winder.simulation import DESCRIBED

WINDER = replace(spec_of(DESCRIBED[21]), shaft_inertia=0.15, top_speed=4.0, wheel_pulses=2000)
UNWINDER = replace(WINDER, duty="unwinder", upstream_tension=100.0)
BRAKE = replace(spec_of(DESCRIBED[22]), top_speed=3.0)


def rig(spec, settings=None):
    bench = commissioned(spec, scan_ms=5)
    put(bench, settings or {})
    return bench


@pytest.mark.slow
@pytest.mark.parametrize(("spec", "size"), [(WINDER, CORE), (UNWINDER, FULL)])
def test_open_loop_holds_the_tension_through_ramps_and_does_not_without_compensation(spec, size):
    bench = rig(spec, {p.PID_TRIM: 0})
    assert tension_error(bench, size, 1) < 5
    put(bench, dict.fromkeys(COMPENSATION, 0))
    assert tension_error(bench, size, 1) > 12


def test_a_load_cell_makes_up_for_a_wrong_rating():
    bench = rig(WINDER, {p.RATED_TORQUE: 1400})
    load(bench, PART, 20)
    bench.machine.set_run(True)
    bench.run(8)
    assert bench.machine.section.span.tension == pytest.approx(100, abs=1)


def test_a_brake_holds_the_tension_and_keeps_the_roll_through_a_stop_and_a_fault():
    bench = rig(BRAKE, {p.WEB_WATCH_ENABLE: 1})
    assert tension_error(bench, FULL, 1) < 5
    bench.machine.break_web()
    bench.machine.run = True
    bench.run(1)
    assert bench.get(p.FAULT)
    torque = BRAKE.torque_limit * bench.outputs["ao1"] / 10
    assert torque == pytest.approx(100 * bench.machine.section.roll.radius, rel=0.02)


@pytest.mark.parametrize("spec", [WINDER, UNWINDER], ids=["winder", "unwinder"])
def test_a_break_trips_on_overspeed_and_takes_the_torque_away(spec):
    bench = rig(spec, {p.PID_TRIM: 0})
    machine = bench.machine
    load(bench, PART, 20)
    machine.speed_setting = 30
    machine.set_run(True)
    bench.run(4)
    assert not bench.get(p.FAULT)
    machine.break_web()
    fastest = 0
    for _ in range(400):
        bench.step()
        fastest = max(fastest, abs(machine.surface_speed) / spec.top_speed)
    assert (bench.get(p.FAULT_CAUSES), bench.outputs["ao1"]) == (p.OVERSPEED, 0)
    # 100 N on this roll's 15 kg, for the 0.1 s of the trip and as long again to see it and act.
    assert 0.4 < fastest < 0.4 + 100 / 15 * 0.2 / spec.top_speed


def test_a_jog_gives_its_torque_only_up_to_the_jog_speed():
    bench = rig(WINDER, {p.JOG_SPEED: 2000, p.JOG_TORQUE: 200, p.JOG: 0})
    bench.machine.set_threaded(False)
    for _ in range(15):
        put(bench, {p.JOG: 1})
        bench.run(0.2)
    assert bench.machine.surface_speed == pytest.approx(0.2 * WINDER.top_speed, rel=0.05)


def test_a_soft_pick_up_takes_in_slack_with_less_of_a_snatch():
    peaks = []
    for soft in 0, 1:
        bench = rig(WINDER, {p.PICKUP_ENABLE: soft, p.OVERSPEED_MARGIN: 0})
        load(bench, FULL, 5)
        span = bench.machine.section.span
        span.stretch, bench.machine.speed_setting = -0.15, 0
        bench.machine.set_run(True)
        peaks.append(max(bench.step() or span.tension for _ in range(1400)))
    assert 95 < peaks[1] < 130 < 200 < peaks[0]


def test_the_drive_is_released_after_its_torque_so_the_web_does_not_pull_the_roll_back():
    bench = commissioned(replace(UNWINDER, stiffness=40000.0))
    load(bench, PART, 5)
    bench.machine.speed_setting = 0
    bench.machine.set_run(True)
    seen = [bench.step() or (bench.outputs["ao1"] > 0, bench.outputs["do1"]) for _ in range(200)]
    assert 15 <= seen.count((True, False)) <= 17
    assert seen[-1] == (True, True)
    assert bench.machine.section.span.tension == pytest.approx(100, abs=1)


def test_a_dancer_trims_the_torque():
    bench = rig(replace(WINDER, feedback="dancer"), {p.RATED_TORQUE: 1300})
    load(bench, PART, 20)
    bench.machine.set_run(True)
    bench.run(8)
    assert bench.machine.feedback == pytest.approx(50, abs=2)


def test_a_tune_is_refused():
    bench = rig(WINDER, {p.TUNE_ENABLE: 1})
    bench.run(0.1)
    bench.set(p.TUNE_START, 1)
    bench.run(0.1)
    assert [bench.get(n) for n in (p.TUNE_PHASE, 1007, 1008)] == [0, p.TUNE_START, 7]


@pytest.mark.slow
@pytest.mark.parametrize(("settings", "most"), [({p.PID_TRIM: 0}, 5), ({}, 2)])
def test_a_whole_roll_with_ten_stops(settings, most):
    spec = replace(WINDER, thickness=0.0005, stiffness=8000.0)
    assert whole_roll_error(rig(spec, settings)) < most

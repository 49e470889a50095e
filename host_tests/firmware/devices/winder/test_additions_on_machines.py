"""The watches, the roll memory and the pick-up, in closed loop on the simulated machines."""

import functools
from dataclasses import replace
from random import Random

import pytest

from nipline_tools import Bench
from nipline_tools.bench.storage import MemoryStorage
from nipline_tools.devices.winder.machine import WebMachine
from nipline_tools.devices.winder.machine_spec import CONFIGURATIONS, spec_for
from nipline_tools.devices.winder.procedure import commission

SCAN_MS = 10
CAUSES = 1101
WEB_WATCH = {1105: 1}
DELAY_S = 0.2  # the factory's


@functools.cache
def commissioned_flash(configuration, unwind):
    bench = Bench("winder", scan_ms=SCAN_MS)
    commission(bench, WebMachine(spec_for(configuration, unwind)), configuration)
    return bench.board.storage.blobs


def threaded(configuration, settings, unwind=False, seed=0, **changes):
    storage = MemoryStorage()
    storage.blobs = dict(commissioned_flash(configuration, unwind))
    bench = Bench("winder", scan_ms=SCAN_MS, storage=storage)
    bench.machine = machine = WebMachine(replace(spec_for(configuration, unwind), **changes), seed)
    machine.new_roll()
    for number, value in {**settings, 1: 1}.items():
        assert bench.set(number, value) == 0
    bench.run(0.2)
    return bench, machine


@pytest.mark.parametrize("unwind", [False, True])
@pytest.mark.parametrize("configuration", CONFIGURATIONS)
def test_a_break_is_caught_within_250_ms_and_the_delay(configuration, unwind, record_property):
    bench, machine = threaded(configuration, WEB_WATCH, unwind)
    machine.set_run(True)
    bench.run(4)
    assert bench.get(CAUSES) == 0
    machine.break_web()
    broken_at = bench.time
    while not bench.get(CAUSES) and bench.time < broken_at + 2:
        bench.step()
    record_property("ms past the delay", round(1000 * (bench.time - broken_at - DELAY_S)))
    assert DELAY_S < bench.time - broken_at <= DELAY_S + 0.25
    assert bench.outputs["ao1"] == 0


def test_a_jam_is_caught_before_the_web_breaks():
    bench, machine = threaded(10, {**WEB_WATCH, 1108: 20})
    machine.set_run(True)
    bench.run(1)
    machine.line.value = machine.speed_setting = 0
    bench.inputs.converters["freq1"].check = lambda level: 2000.0  # its encoder slips on
    bench.run(1.5)
    assert (bench.get(CAUSES), machine.failure, bench.outputs["ao1"]) == (2, "", 0)


@pytest.mark.slow
@pytest.mark.parametrize("seeds", [range(start, start + 25) for start in range(0, 100, 25)])
def test_no_false_trip_with_noise_ramps_and_an_out_of_round_roll(seeds):
    for seed in seeds:
        random = Random(seed)
        configuration = random.choice((3, 4, 5, 10, 11, 12))
        watches = {**WEB_WATCH, 1110: 1, 1112: 20, 1114: 1100, 1116: 1000}
        bench, machine = threaded(
            configuration,
            watches,
            random.random() < 0.5,
            seed,
            runout=random.uniform(0.001, 0.005),
            feedback_noise=random.uniform(0.01, 0.1),
        )
        machine.set_run(True)
        for low, seconds in ((60, 7), (10, 3)):
            machine.speed_setting = random.uniform(low, low + 30)
            machine.disturb()
            bench.run(seconds)
        machine.set_run(False)
        while not machine.stopped:
            bench.step()
        assert (seed, bench.get(CAUSES), machine.failure) == (seed, 0, "")


def reference_error_after_a_cut(configuration, unwind, memory):
    """The restart's speed reference against the one that matches the real roll to the line."""
    thickness = {239: 40}  # a short roll
    bench, machine = threaded(configuration, {1130: memory, **thickness}, unwind, thickness=0.0004)
    spec, roll = machine.spec, machine.section.roll
    bench.run(1.5)
    machine.set_run(True)
    half = (spec.core_diameter + spec.full_diameter) / 4
    while (roll.radius > half) == unwind:
        assert not machine.failure
        bench.step()
    bench.power_cycle()
    bench.set(208, 0)  # with no trim to hide an error
    bench.run(3 * bench.period)  # for the line speed to be measured
    right = 10 * machine.line.value / spec.top_speed / spec.drive_overspeed
    return bench.outputs["ao1"] / (right * spec.core_diameter / 2 / roll.radius) - 1


@pytest.mark.parametrize("unwind", [False, True])
@pytest.mark.parametrize("configuration", [4, 5])
def test_after_a_power_cut_at_half_roll_the_reference_is_within_2_percent(
    configuration, unwind, record_property
):
    error = reference_error_after_a_cut(configuration, unwind, memory=1)
    record_property("error, %", round(100 * error, 2))
    assert abs(error) < 0.02


def test_without_the_roll_memory_it_is_not():
    assert reference_error_after_a_cut(5, False, memory=0) > 2


def peak_feedback_from_slack(configuration, pickup):
    bench, machine = threaded(configuration, {1150: pickup, 1105: pickup})
    machine.section.span.stretch = -0.15
    bench.run(1)
    machine.speed_setting = 0
    machine.set_run(True)
    machine.speed_setting, peak = 5, 0
    while bench.time < 12:
        bench.step()
        peak = max(peak, machine.feedback)
    if pickup:
        assert (bench.get(CAUSES), machine.feedback) == (0, pytest.approx(50, abs=2))
    return peak


def test_the_pick_up_takes_up_slack_without_a_snatch(record_property):
    peaks = [peak_feedback_from_slack(10, pickup) for pickup in (0, 1)]
    record_property("peak without and with, %", [round(peak) for peak in peaks])
    assert peaks[1] < 55 < 90 < peaks[0]


def test_the_pick_up_lifts_a_dancer_from_its_stop_with_no_overshoot_and_no_false_break():
    assert peak_feedback_from_slack(3, pickup=1) < 53

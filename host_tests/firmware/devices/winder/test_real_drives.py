"""Auto-tune, the feed-forward and the learning, on machines whose drives have a speed loop."""

import math
from dataclasses import replace
from random import Random

import pytest

from host_tests.checked import checked
from host_tests.firmware.devices.winder import real_drives as rig
from host_tests.firmware.devices.winder.real_drives import CORE, FULL, PART
from nipline.blocks.drive import fit, survey, tones
from nipline.devices.winder import parameters as p
from nipline.devices.winder.additions import surveying
from nipline.devices.winder.additions.design import Design
from nipline_tools.devices.winder.machine_spec import RealDriveSpec

# The full roll has 1.17 kg m2, so the lag grows from 33 ms to 228.
SOFT = RealDriveSpec(
    feedback="load cell",
    analog="line speed",
    pulses="roll",
    top_speed=3.0,
    thickness=0.0001,
    shaft_inertia=0.2,
    runout=0.0005,
)
RATE = 3.0 * 15000 / 4 / 200  # top speed x the web's spring / the range
MODEL = range(p.FEED_FORWARD_ENABLE, p.WEB_PULL + 1)
LEARNED = [*range(p.LEARNED_PUSH, p.HUNTED + 1), *range(p.RUNOUT, p.LEARNED_FIXED_PUSH + 1)]


def commissioned(scan_ms=10, **changes):
    return rig.commissioned(0, scan_ms, replace(SOFT, **changes), 11)


def with_model(core_ms=33, full_ms=228, **changes):
    bench = commissioned(**changes)
    model = dict(zip(MODEL, (1, 20, core_ms, full_ms, 200), strict=False))
    for number, value in {**model, p.PROPORTIONAL_GAIN: 200, p.LEARNING_ENABLE: 1}.items():
        assert bench.set(number, value) == 0
    return bench


def run_at_speed(bench, size):
    rig.load(bench, size, 100)
    bench.machine.speed_setting = 30
    bench.machine.set_run(True)
    bench.run(5)


def test_a_tune_finds_the_drive_and_keep_switches_it_all_on():
    bench = commissioned(scan_ms=20)
    assert rig.tune_and_keep(bench, FULL, "ramp") == "Kept"
    assert bench.get(p.DEAD_TIME) == pytest.approx(15 + 20 / 2, abs=4)
    assert bench.get(p.FULL_ROLL_LAG) == pytest.approx(228, rel=0.3)
    assert bench.get(p.DRIVE_RESET_TIME) == pytest.approx(200, rel=0.2)
    assert bench.get(p.FEEDBACK_RATE) == pytest.approx(10 * RATE, rel=0.3)
    assert bench.get(p.FEED_FORWARD_ENABLE) == bench.get(p.LEARNING_ENABLE) == 1
    assert bench.get(p.RUNOUT_ENABLE) == 1
    assert bench.get(p.DERIVATIVE_LEVEL) > 0
    assert not rig.start_run_and_stop(bench, CORE).hunts


@pytest.mark.slow
def test_a_second_tune_refines_the_first_and_a_ramp_s_error_is_halved(monkeypatch):
    monkeypatch.setattr(surveying, "survey", checked(survey))
    monkeypatch.setattr(checked(survey), "fit", checked(fit))
    monkeypatch.setattr(checked(survey), "tones", checked(tones))
    bench = commissioned()
    presets = rig.start_run_and_stop(bench, FULL)
    assert rig.tune_and_keep(bench, PART) == "Kept"
    assert not rig.start_run_and_stop(bench, FULL).hunts
    assert rig.tune_and_keep(bench, FULL) == "Kept"
    assert bench.get(p.CORE_LAG) == pytest.approx(33, rel=0.25)
    assert bench.get(p.FULL_ROLL_LAG) == pytest.approx(228, rel=0.3)
    assert rig.start_run_and_stop(bench, FULL).ramp < presets.ramp / 2


@pytest.mark.slow
@pytest.mark.parametrize("seed", [2016, 2019], ids=["a heavy roll", "a 10-bit drive"])
def test_machines_that_hide_their_drive_are_tuned_and_do_not_hunt(seed):
    bench = rig.commissioned(seed)
    for size in PART, FULL:
        assert rig.tune_and_keep(bench, size) == "Kept"
        assert not rig.start_run_and_stop(bench, FULL).hunts
    spec = bench.machine.spec
    lag = (1 + bench.machine.section.roll.inertia / spec.shaft_inertia) / spec.bandwidth
    assert bench.get(p.FULL_ROLL_LAG) == pytest.approx(1000 * lag, rel=0.3)


def test_ramps_teach_a_lag_that_was_set_too_low_and_no_setting_changes():
    bench = with_model(full_ms=100, scan_ms=20)
    settings = [bench.get(number) for number in MODEL]
    run_at_speed(bench, FULL)
    for speed in 50, 30, 50, 30:
        bench.machine.speed_setting = speed
        bench.run(4)
    learned = [bench.get(number) for number in LEARNED]
    assert 100 + bench.get(p.LEARNED_FULL_ROLL_LAG) == pytest.approx(228, rel=0.3)
    assert [bench.get(number) for number in MODEL] == settings

    bench.set(p.LEARNING_ENABLE, 0)
    bench.set(p.FULL_ROLL_LAG, 10)
    bench.machine.speed_setting = 50
    bench.run(4)
    assert [bench.get(number) for number in LEARNED] == learned
    bench.set(p.LEARNING_CLEAR, 1)
    bench.run(0.05)
    assert not any(bench.get(number) for number in LEARNED)


def test_a_loop_that_hunts_is_calmed_and_flagged():
    bench = with_model()
    run_at_speed(bench, CORE)
    bench.set(p.PROPORTIONAL_GAIN, 1200)
    assert rig.largest_error(bench, 10) > 10
    assert (bench.get(p.HUNTED), bench.get(p.PROPORTIONAL_GAIN)) == (1, 1200)
    assert rig.largest_error(bench, 1) < rig.HUNTING


def test_run_out_is_not_taken_for_hunting():
    bench = with_model(runout=0.03)
    run_at_speed(bench, PART)
    assert rig.largest_error(bench, 8) > 2
    assert (bench.get(p.HUNTED), bench.get(p.GAIN_CUT)) == (0, 0)


def with_web_model(**changes):
    """The pull is the web's spring x the full radius squared / the speed loop's gain."""
    bench = with_model(**changes)
    model = {p.FEEDBACK_RATE: round(10 * RATE), p.WEB_PULL: round(100 * 3750 * 0.24**2 / 6)}
    for number, value in {**model, p.LOOP_DEAD_TIME: 20, p.RUNOUT_ENABLE: 1}.items():
        assert bench.set(number, value) == 0
    return bench


def out_of_round():
    bench = with_web_model(runout=0.005)
    rig.load(bench, CORE, 100)
    bench.machine.speed_setting = 70
    bench.machine.set_run(True)
    bench.run(14)
    return bench


def test_run_out_is_found_measured_and_cancelled_until_it_is_switched_off():
    bench = out_of_round()
    assert bench.get(p.LEARNED_TOP_RPM) == pytest.approx(60 * 3.0 / (math.pi * 0.08), rel=0.02)
    assert bench.get(p.RUNOUT) == pytest.approx(500, rel=0.2)
    cancelled = rig.largest_error(bench, 2)
    bench.set(p.RUNOUT_ENABLE, 0)
    bench.run(2)
    assert bench.get(p.RUNOUT) == 0
    assert rig.largest_error(bench, 2) > 3 * cancelled


def test_on_a_wrong_model_the_cancelling_stands_down():
    bench = out_of_round()
    bench.set(p.LOOP_DEAD_TIME, 20 + 70)  # half a turn more
    assert rig.largest_error(bench, 5) < 10
    assert [bench.run(0.5) or bench.get(p.RUNOUT) for _ in range(6)] == [0] * 6


def test_starts_teach_the_friction_and_the_ramp_and_one_that_fails_to_come_is_forgotten():
    bench = with_web_model(dry_friction=2.0)

    def start(speed):
        rig.load(bench, FULL, 10)
        bench.machine.speed_setting = speed
        bench.machine.set_run(True)
        return rig.largest_error(bench, 1)

    errors = [start(50) for _ in range(4)]
    assert errors[-1] < errors[0] / 2
    friction = 2.0 / 6 * 0.24 / 3.0  # as the error at which the speed loop gives that torque
    assert bench.get(p.LEARNED_PUSH) == pytest.approx(10000 * friction, rel=0.25)
    assert bench.get(p.LEARNED_ACCELERATION) == pytest.approx(1000, rel=0.03)
    assert 0 < bench.get(p.LEARNED_START_DELAY) < 20
    assert start(0) < errors[0]
    assert bench.get(p.LEARNED_START_DELAY) == 0


def test_a_noisy_line_speed_leaves_the_feed_forward_quiet():
    bench = with_model(analog_noise=0.01)
    run_at_speed(bench, FULL)
    leads = [bench.step() or bench.get(p.FEED_FORWARD) for _ in range(300)]
    assert leads.count(0) > 285


def test_with_no_room_for_the_survey_the_relay_tunes_and_says_so(monkeypatch):
    def no_room(winder):
        raise MemoryError

    monkeypatch.setattr(surveying, "attach", no_room)
    bench = commissioned(scan_ms=20, shaft_inertia=1.0)
    assert rig.tune_and_keep(bench, PART) == "Kept"
    assert (bench.get(p.TUNE_SURVEY), bench.get(1007), bench.get(1008)) == (0, p.TUNE_SURVEY, 8)
    assert bench.get(p.FEED_FORWARD_ENABLE) == bench.get(p.DERIVATIVE_LEVEL) == 0


def test_whatever_was_surveyed_and_set_the_design_stays_within_the_registers():
    random, parameters = Random(0), p.CATALOG.parameters
    ranges = {n: (each.minimum, each.maximum) for n, each in parameters.items() if n < 1211}
    surveyed = (1, 2**28), (0, 256), (0, 2000), (0, 1600), (0, 25600), (1, 20000)
    ranges |= dict(enumerate(surveyed, p.SURVEYED_RATE))
    stored_in = dict(zip(range(p.TUNED_DEAD_TIME, 1228), range(p.DEAD_TIME, 1208), strict=True))
    stored_in |= {p.TUNED_LARGEST + n: p.TUNED_DIAMETER + n for n in range(3)}
    stored_in |= {p.TUNED_GAIN: 196, p.TUNED_INTEGRAL_TIME: 197, p.TUNED_DERIVATIVE_LEVEL: 198}
    for _ in range(300):
        values = {
            number: random.choice((low, high, low + (high - low >> random.randrange(12))))
            for number, (low, high) in ranges.items()
        }
        for step in Design(values).steps:
            step()
        for slot, number in stored_in.items():
            assert parameters[number].minimum <= values[slot] <= parameters[number].maximum

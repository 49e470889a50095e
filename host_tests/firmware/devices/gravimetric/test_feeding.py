"""Loss-in-weight feeding and line control on the simulated machines."""

import math
from random import Random

import pytest

from host_tests.firmware.devices.gravimetric.rigs import (
    bits,
    get,
    put,
    rates,
    run_until,
    simulated,
)
from nipline_tools.devices.gravimetric.commissioning import calibrate, fit_feeders
from nipline_tools.devices.gravimetric.equipment import HaulOff, LoadCell, ScrewFeeder

LINE_PAUSE, LINE_MANUAL, LINE_AUTO, BLENDER_MANUAL, BLENDER_AUTO = 1, 4, 8, 64, 128
FORGET = 0x800
SHUTDOWN = 15


def add_to(machine, *parts):
    step = machine.step

    def with_parts(inputs, outputs, dt):
        step(inputs, outputs, dt)
        for part in parts:
            part.step(inputs, outputs, dt)

    machine.step = with_parts


@pytest.fixture
def blender():
    """On-off at 3000 lb/h, into an extruder that takes a little more."""
    bench, machine = simulated("continuous-blender")
    machine.extruder.motor.by_hand = 47
    put(bench, {"New Throughput": 3000, "Command": BLENDER_AUTO})
    bench.run(50)
    return bench, machine


@pytest.fixture
def line():
    """60 lb/kft at 120 ft/min."""
    bench, machine = simulated("extrusion", 3)
    bench.run(50)
    return bench, machine


def per_length(bench, machine, seconds):
    length = machine.haul_off.length
    weight = sum(rates(bench, machine.feeders, seconds)) * seconds / 3600
    return 1000 * weight / (machine.haul_off.length - length)


@pytest.mark.slow
def test_feeders_hold_their_rates_through_refills_and_totals_agree(blender):
    bench, machine = blender
    for _ in range(100):
        assert rates(bench, machine.feeders, 5) == pytest.approx([1800, 750, 450], rel=0.01)
    assert min(feeder.refills for feeder in machine.feeders) >= 2
    delivered = [feeder.delivered for feeder in machine.feeders]
    assert [get(bench, f"Hopper {x} Shift Weight") for x in "ABC"] == pytest.approx(
        delivered, rel=0.005
    )
    assert get(bench, "Inventory Weight") == pytest.approx(sum(delivered), rel=0.005)
    assert get(bench, "Extruder Shift Weight") == pytest.approx(
        machine.extruder.delivered, rel=0.005
    )
    assert not bits(bench, "Latched Alarms")


@pytest.mark.slow
def test_a_change_of_bulk_density_is_learned(blender):
    bench, machine = blender
    feeder = machine.feeders[0]
    speed = feeder.motor.speed
    feeder.bulk_density = 85
    for refills in (1, 2):
        run_until(bench, lambda n=refills: feeder.refills == n and not feeder.refilling, 200)
        bench.run(45)
        assert rates(bench, [feeder], 10) == pytest.approx([1800], rel=0.01)
    assert feeder.motor.speed > 1.1 * speed
    assert get(bench, "Hopper A Shift Weight") == pytest.approx(feeder.delivered, rel=0.005)


def test_the_actual_throughput_is_a_measurement(blender):
    bench, machine = blender
    put(bench, {"Hopper A Filter Time": 4})
    machine.feeders[0].motor.step = lambda outputs, dt: 0.3  # whatever its reference
    (delivered,) = rates(bench, machine.feeders[:1], 14)
    assert delivered < 0.9 * get(bench, "Hopper A Set Throughput")
    assert get(bench, "Hopper A Actual Throughput") < 0.95 * get(bench, "Hopper A Set Throughput")


def test_a_knock_on_the_hopper_does_not_move_the_feeder(blender):
    bench, machine = blender
    signal = machine.feeders[1].cell.signal
    machine.feeders[1].cell.signal = lambda weight: signal(weight + 5)
    bench.run(1)
    assert 3 in bits(bench, "Hopper B Status")
    machine.feeders[1].cell.signal = signal
    assert rates(bench, machine.feeders, 10)[1] == pytest.approx(750, rel=0.01)
    assert get(bench, "Hopper B Shift Weight") == pytest.approx(
        machine.feeders[1].delivered, abs=0.1
    )


@pytest.mark.parametrize(("bit", "noise", "offset"), [(22, 0.02, 0), (8, 0, 9)])
def test_with_a_bad_scale_a_feeder_runs_on_its_factor(blender, bit, noise, offset):
    bench, machine = blender
    signal, random = machine.feeders[1].cell.signal, Random(0)
    machine.feeders[1].cell.signal = lambda w: signal(w) + offset + random.gauss(0, noise)
    assert rates(bench, machine.feeders, 20)[1] == pytest.approx(750, rel=0.01)
    assert bits(bench, "Hopper B Current Alarms") == {bit}


@pytest.mark.slow
def test_an_empty_hopper_holds_the_whole_blend_until_it_is_filled(blender):
    bench, machine = blender
    machine.feeders[0].supplied = False
    run_until(bench, lambda: 18 in bits(bench, "Hopper A Current Alarms"), 300)
    assert bits(bench, "Hopper A Current Alarms") == {16, 17, 18}
    bench.run(4)
    assert rates(bench, machine.feeders, 5) == pytest.approx([0, 0, 0], abs=0.1)
    machine.feeders[0].supplied = True
    bench.run(30)
    assert rates(bench, machine.feeders, 10) == pytest.approx([1800, 750, 450], rel=0.01)


def test_a_stalled_feeder_shuts_the_blender_down_and_spoils_no_factor(blender):
    bench, machine = blender
    machine.feeders[2].motor.stalled = True
    run_until(bench, lambda: SHUTDOWN in bits(bench, "Current Alarms"), 8)
    assert bits(bench, "Hopper C Current Alarms") == {24}
    assert [bench.outputs[f"drive_{x}"] for x in "abc"] == [0, 0, 0]
    machine.feeders[2].motor.stalled = False
    put(bench, {"Command": BLENDER_AUTO})
    bench.run(3)
    assert rates(bench, machine.feeders, 5) == pytest.approx([1800, 750, 450], rel=0.01)


def test_a_feeder_that_is_flat_out_keeps_the_blend_and_says_so(blender):
    bench, machine = blender
    machine.extruder.motor.by_hand = 70
    put(bench, {"Hopper A New Parts": 10, "New Throughput": 5000, "Command": BLENDER_AUTO})
    bench.run(35)
    delivered = rates(bench, machine.feeders, 10)
    assert [50 * rate / sum(delivered) for rate in delivered] == pytest.approx(
        [10, 25, 15], rel=0.01
    )
    assert 21 in bits(bench, "Hopper B Current Alarms")


def test_speeds_are_written_only_in_manual_backup(blender):
    bench, _ = blender
    put(bench, {"Hopper A Set Speed": 10})
    bench.run(0.5)
    assert bench.outputs["drive_a"] > 3
    put(bench, {"Command": BLENDER_MANUAL, "Hopper A Set Speed": 10})
    bench.run(0.5)
    assert bench.outputs["drive_a"] == pytest.approx(1, abs=0.003)
    assert bits(bench, "Hopper A Current Alarms") == {6, 14}


def test_forgotten_rates_are_learned_again(blender):
    bench, machine = blender
    put(bench, {"Command": FORGET})
    bench.run(1)
    assert (5 in bits(bench, "Hopper A Status"), 11 in bits(bench, "Set Mode")) == (True, True)
    bench.run(20)
    assert (5 in bits(bench, "Hopper A Status"), 11 in bits(bench, "Set Mode")) == (False, False)
    assert rates(bench, machine.feeders, 10) == pytest.approx([1800, 750, 450], rel=0.01)


def test_a_job_pauses_the_continuous_blender(blender):
    bench, machine = blender
    before = sum(feeder.delivered for feeder in machine.feeders)
    put(bench, {"New Job Weight": 30, "Command": BLENDER_AUTO})
    bench.run(45)
    assert sum(feeder.delivered for feeder in machine.feeders) - before == pytest.approx(
        30, abs=0.7
    )
    assert 4 in bits(bench, "Current Mode")


@pytest.mark.slow
def test_weight_per_length_holds_after_a_change_of_line_speed(line):
    bench, machine = line
    for speed in (180, 80):
        put(bench, {"Haul-Off New Line Speed": speed, "Command": LINE_AUTO})
        assert per_length(bench, machine, 20) == pytest.approx(60, rel=0.02)  # during the change
        assert machine.haul_off.speed == pytest.approx(speed, rel=0.005)
        for _ in range(12):
            assert per_length(bench, machine, 10) == pytest.approx(60, rel=0.01)
    a, b, c, additive = (feeder.delivered for feeder in machine.feeders)
    totals = [get(bench, f"Extruder {x} Shift Weight") for x in "ABC"]
    assert totals == pytest.approx([a + additive, b, c], rel=0.005)
    assert get(bench, "Haul-Off Shift Length") == pytest.approx(machine.haul_off.length, rel=0.005)
    a, _, _, additive = rates(bench, machine.feeders, 30)
    assert additive / (a + additive) == pytest.approx(0.1, rel=0.01)
    assert not bits(bench, "Latched Alarms")


CUBIC_INCH = 2.54**3 / 453.592  # lb, at 1 g/cm3


@pytest.mark.parametrize(
    ("settings", "recipe", "expected"),
    [
        ({}, {"New Thickness": 2}, 0.002 * 60 * 12000 * 0.92 * CUBIC_INCH),
        ({}, {"New Weight Per Area": 10}, 50),
        ({"Units": 1}, {"New Thickness": 50, "Product New Width": 1000}, 0.005 * 100 * 100 * 0.92),
        (
            {"Product Shape": 1},
            {"New Thickness": 60, "Product New Outer Diameter": 0.75},
            math.pi / 4 * (0.75**2 - 0.63**2) * 12000 * 0.92 * CUBIC_INCH,
        ),
        (
            {"Product Shape": 2},
            {"New Thickness": 60, "Product New Inner Diameter": 0.63},
            math.pi / 4 * (0.75**2 - 0.63**2) * 12000 * 0.92 * CUBIC_INCH,
        ),
    ],
)
def test_holds_thickness_and_weight_per_area(settings, recipe, expected):
    bench, machine = simulated("extrusion", 3)
    put(bench, {"Command": LINE_PAUSE, **settings})
    put(bench, {**recipe, "Command": LINE_AUTO})
    bench.run(50)
    assert per_length(bench, machine, 10) == pytest.approx(expected, rel=0.01)
    name, value = next(iter(recipe.items()))
    assert get(bench, name.replace("New", "Actual")) == pytest.approx(value, rel=0.01)


def test_with_no_line_speed_the_haul_off_follows_the_throughput(line):
    bench, machine = line
    put(bench, {"Haul-Off New Line Speed": 0, "New Throughput": 540, "Command": LINE_AUTO})
    bench.run(20)
    assert machine.haul_off.speed == pytest.approx(150, rel=0.005)


def test_a_start_speed_that_is_no_quantity_leaves_the_one_before(line):
    bench, _ = line
    for speed in 10, -0.001:  # the second is what a master's NaN becomes
        put(bench, {"Command": LINE_PAUSE})
        bench.run(0.1)
        put(bench, {"Feeder 2 New Manual Start Speed": speed, "Command": LINE_MANUAL})
        bench.run(3)
        assert bench.outputs["drive_2"] == pytest.approx(1, abs=0.01)


def test_manual_takes_over_from_auto_without_a_bump(line):
    bench, _ = line
    volts = [bench.outputs[name] for name in ("drive_1", "drive_4", "drive_haul_off")]
    put(bench, {"Command": LINE_MANUAL, "Set Master Ratio": 50})
    bench.run(0.5)
    assert bench.outputs["drive_1"] == pytest.approx(volts[0], rel=0.02)
    bench.run(16)
    halved = [2 * bench.outputs[name] for name in ("drive_1", "drive_4", "drive_haul_off")]
    assert halved == pytest.approx(volts, abs=0.01)
    put(bench, {"Command": LINE_PAUSE})
    bench.step()
    assert bench.outputs["drive_1"] == 0
    put(bench, {"Feeder 2 New Manual Start Speed": 10, "Command": LINE_MANUAL})
    bench.run(3)
    assert [bench.outputs["drive_1"], bench.outputs["drive_2"]] == pytest.approx(
        [0, 0.5], abs=0.003
    )


@pytest.mark.parametrize("unit", ["Haul-Off", "Feeder 2"])
def test_a_stalled_drive_shuts_the_line_down(line, unit):
    bench, machine = line
    (machine.haul_off if unit == "Haul-Off" else machine.feeders[1]).motor.stalled = True
    run_until(bench, lambda: SHUTDOWN in bits(bench, "Current Alarms"), 8)
    assert bits(bench, f"{unit} Current Alarms") == {24}
    assert not any(level for name, level in bench.outputs.items() if name != "alarm")


def test_drive_contacts_and_alarm_speeds(line):
    bench, _ = line
    put(bench, {"Feeder 1 Low Alarm Speed": 90, "Feeder 2 High Alarm Speed": 10})
    bench.inputs["inhibit_3"] = bench.inputs["auxiliary"] = True
    bench.run(11)
    assert [bits(bench, f"Feeder {n} Current Alarms") for n in "123"] == [{20}, {23}, {5}]
    assert (bench.outputs["drive_3"], bits(bench, "Current Alarms")) == (0, {6, 13, 14})
    bench.inputs["fault_haul_off"] = True
    bench.run(0.6)
    assert (bench.outputs["drive_1"], bits(bench, "Haul-Off Current Alarms")) == (0, {0})


def test_the_secondary_haul_off_the_gauge_and_the_loader():
    bench, machine = simulated("extrusion", 3)
    secondary, loader = HaulOff(400, "secondary"), LoadCell("loader", 50, Random(0))
    put(bench, {"Command": LINE_PAUSE, "Secondary Fitted": 1, "Loader Fitted": 1})
    put(bench, {"Product Gauge Fitted": 1, "Secondary Pulses Per Length": 120})
    calibrate(bench, {1250: loader})
    add_to(machine, secondary)
    loader.hold(bench.inputs, 4)
    put(bench, {"Secondary New Stretch Factor": 1.25, "Command": LINE_AUTO})
    bench.run(50)
    assert secondary.speed == pytest.approx(1.25 * 120, rel=0.005)
    assert get(bench, "Loader Weight") == pytest.approx(4, abs=0.002)
    assert bits(bench, "Loader Current Alarms") == {17}
    put(bench, {"Product Minimum": 40, "Product Maximum": 70})
    for current, alarms in {
        0: {0},
        22: {6},
        4.2: {5},
        8: {13, 21},
        19: {12, 21},
        13.6: set(),
    }.items():
        bench.inputs["gauge"] = current
        bench.run(0.6)
        assert bits(bench, "Product Current Alarms") == alarms
    assert get(bench, "Product Actual Width") == pytest.approx(60, abs=0.05)


def test_a_batch_blenders_extruder_and_refeed_share_the_throughput():
    bench, machine = simulated("batch-blender", 2)
    feeders = [ScrewFeeder(name, name, 900, 20, Random(0)) for name in ("extruder", "refeed")]
    put(bench, {"Extruder Fitted": 1, "Refeed Fitted": 1})
    fit_feeders(bench, dict(zip((1400, 1450), feeders, strict=True)))
    add_to(machine, *feeders)
    put(bench, {"Extruder New Parts": 80, "Refeed New Parts": 20, "New Throughput": 600})
    put(bench, {"Command": LINE_AUTO})
    bench.run(50)
    assert rates(bench, feeders, 30) == pytest.approx([480, 120], rel=0.01)


def test_the_actual_stretch_stays_in_its_range_while_the_haul_off_barely_moves():
    bench, _ = simulated("extrusion", 3)
    bench.machine = None
    put(bench, {"Command": LINE_PAUSE, "Secondary Fitted": 1, "Secondary Pulses Per Length": 120})
    bench.inputs.update(encoder_haul_off=20, encoder_secondary=4000)
    bench.run(10)
    assert get(bench, "Secondary Actual Stretch Factor") == 100

"""Length and turns, the length counter and the tension's profile, against geometry and machines."""

import math
from dataclasses import replace

import pytest

from host_tests.firmware.devices.winder.desk import apply, put, saved, winder
from host_tests.firmware.devices.winder.real_rolls import commissioned, diameter_errors, stop_error
from nipline.core import common
from nipline.devices.winder import parameters as p
from nipline_tools.devices.winder.machine_spec import real_drive_spec, spec_for

ROLL = {p.REAL_UNITS_ENABLE: 1, p.CORE_SIZE: 1000, p.FULL_ROLL_SIZE: 5000}


def by_turns(thickness, unwind=False):
    spec = replace(spec_for(5, unwind), thickness=thickness, turn_pulse=True, top_speed=2.0)
    bench = commissioned(spec, scan_ms=5)
    put(bench, {p.WEB_THICKNESS: 1000})
    return bench


@pytest.mark.parametrize("unwind", [False, True])
@pytest.mark.parametrize("thickness", [12e-6, 1e-3])
def test_five_turns_give_the_diameter_with_no_thickness_known(thickness, unwind):
    assert diameter_errors(by_turns(thickness, unwind), 7)[0] < 0.5


def test_it_measures_the_thickness_and_outlives_a_missed_pulse_and_a_false_one():
    bench = by_turns(0.0005)
    machine = bench.machine
    diameter_errors(bench, 30)
    assert bench.get(p.MEASURED_THICKNESS) == pytest.approx(5000, rel=0.02)
    bench.machine = wired = type("Wires", (), {})()
    for level in False, None, True, None:
        end = machine.section.length + (0.45 if level is not None else 2)

        def step(inputs, outputs, dt, level=level, end=end):
            machine.step(inputs, outputs, dt)
            if level is False or (level and end - machine.section.length < 0.03):
                inputs["di3"] = level and not inputs["di3"]

        wired.step = step
        while machine.section.length < end:
            bench.step()
            true = 20000 * machine.section.roll.radius
            assert bench.get(p.ROLL_SIZE) == pytest.approx(true, rel=0.006)


def test_a_new_roll_is_measured_afresh():
    bench = by_turns(0.001)
    diameter_errors(bench, 8)
    bench.machine.run = False
    bench.run(6)
    bench.machine.new_roll()
    bench.run(0.2)
    assert (bench.get(p.TURNS_MEASURED), bench.get(p.ROLL_SIZE)) == (0, 800)


@pytest.mark.parametrize(("configuration", "speed"), [(5, 90), (11, 60), (3, 8)])
def test_a_predicted_stop_ends_at_the_length(configuration, speed):
    bench = commissioned(replace(real_drive_spec(configuration, 3), top_speed=6.0), scan_ms=10)
    metres = speed * 2 // 3
    assert abs(stop_error(bench, metres, speed)) < 0.5
    assert bench.get(p.WEB_LENGTH) == metres
    assert bench.get(p.STOP_LINE)
    put(bench, {p.LENGTH_RESET: 1})
    assert (bench.get(p.STOP_LINE), bench.get(p.WEB_LENGTH)) == (0, 0)


def test_with_a_creep_it_ends_at_the_length_though_the_ramp_is_not_as_told():
    bench = commissioned(spec_for(5), scan_ms=10)
    put(bench, {p.STOP_RAMP_TIME: 90, p.SLOW_LENGTH: 30})
    assert abs(stop_error(bench, 40, 70, creep=5)) < 0.1


def test_an_unwinder_is_warned_with_the_time_left_and_stops_at_a_diameter():
    bench = commissioned(replace(spec_for(5, True), thickness=0.002, top_speed=3.0), scan_ms=10)
    machine = bench.machine
    put(bench, {p.LENGTH_ENABLE: 1, p.STOP_SIZE: 2000, p.END_WARNING_TIME: 15})
    machine.set_run(True)
    while not bench.get(p.END_WARNING):
        bench.step()
    left = math.pi * (machine.section.roll.radius**2 - 0.1**2) / 0.002
    assert left / machine.line.value == pytest.approx(15, abs=0.3)
    assert (bench.get(p.TIME_LEFT), bench.get(p.LENGTH_LEFT)) == pytest.approx((15, left), abs=1)
    while not machine.stopped:
        bench.step()
        machine.run &= not bench.get(p.STOP_LINE)
    assert 2 * machine.section.roll.radius == pytest.approx(0.2, abs=0.002)
    machine.new_roll()
    bench.run(0.5)
    assert not any(map(bench.get, (p.END_WARNING, p.SLOW_DOWN, p.STOP_LINE)))


def test_a_very_long_roll_is_counted_and_its_length_outlives_a_power_cut():
    settings = {p.LENGTH_ENABLE: 1, p.ROLL_MEMORY_ENABLE: 1, p.WHEEL_CIRCUMFERENCE: 10000}
    settings |= {p.STOP_LENGTH_EXTRA: 100, p.STOP_LENGTH: 500, p.FREQUENCY_GAIN: 0}
    bench = saved(winder(5, settings))
    apply(bench, 0.1, di1=True)
    apply(bench, 2, freq1=50000)
    apply(bench, 2, freq1=0, di1=False)
    for _ in range(2):
        shown = [bench.get(n) for n in (p.WEB_LENGTH_EXTRA, p.WEB_LENGTH, p.LENGTH_LEFT)]
        assert shown == pytest.approx([60, 40000, 500], abs=1)
        bench.power_cycle()
        bench.run(0.1)


def test_a_length_reset_with_no_counter_is_refused():
    assert winder(5).set(p.LENGTH_RESET, 1) == common.LOCKED_OUT


def demand_at(bench, millimetres):
    apply(bench, 0.7, ai1=(millimetres - 100) / 40)
    return bench.get(p.TENSION_DEMAND) / 100


def test_a_full_hyperbolic_taper_is_a_constant_torque():
    settings = {p.SET_TENSION: 800, p.TAPER_CURVE: 1, p.TAPER_START_SIZE: 2000}
    bench = winder(10, {**ROLL, **settings, p.TAPER_PERCENTAGE: 10000})
    assert demand_at(bench, 150) == 80
    for size in 200, 320, 500:
        assert demand_at(bench, size) * size == pytest.approx(80 * 200, rel=0.002)
    put(bench, {p.TAPER_PERCENTAGE: 5000})
    assert demand_at(bench, 400) == pytest.approx(60, abs=0.1)


def test_a_tabled_taper_joins_its_points():
    points = dict(enumerate((10000, 9000, 9500, 5000, 4000), p.TAPER_POINT))
    bench = winder(10, {**ROLL, **points, p.SET_TENSION: 500, p.TAPER_CURVE: 2})
    seen = [demand_at(bench, size) for size in (100, 200, 250, 375, 500)]
    assert seen == pytest.approx([50, 45, 46.25, 30.6, 20], abs=0.1)


def test_stall_tension_rises_with_the_line_and_the_ramp_limits_every_change():
    bench = winder(9, {p.TENSION_SETPOINT: 8000, p.STALL_TENSION: 2500, p.STALL_SPEED: 1000})
    for volts, demand in (0, 2000), (0.5, 5000), (5, 8000):
        apply(bench, 0.6, ai1=volts)
        assert bench.get(p.PID_SETPOINT) == pytest.approx(demand, abs=20)
    put(bench, {p.TENSION_RAMP_TIME: 100})
    bench.set(p.TENSION_SETPOINT, 3000)
    bench.run(2)
    assert bench.get(p.TENSION_DEMAND) == pytest.approx(6000, abs=20)
    put(bench, {p.TENSION_RAMP_TIME: 0, p.STALL_TENSION: 0})
    assert 3500 < bench.get(p.TENSION_DEMAND) < 5000
    bench.run(0.2)
    bench.set(p.TENSION_SETPOINT, 7000)
    bench.step()
    assert bench.get(p.TENSION_DEMAND) == 7000


def test_the_first_scan_after_a_power_cut_has_the_stall_tension():
    settings = {p.SET_TENSION: 800, p.STALL_TENSION: 5000, p.TENSION_RAMP_TIME: 100}
    bench = saved(winder(11, {**ROLL, **settings}))
    bench.power_cycle()
    bench.step()
    assert bench.get(p.PID_SETPOINT) == 4000

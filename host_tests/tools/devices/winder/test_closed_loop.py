"""Each configuration, set up by the manual's procedure, against its machine on CPython."""

from dataclasses import replace

import pytest

from nipline.devices.winder import parameters as p
from nipline_tools import Bench
from nipline_tools.devices.winder.machine_spec import CONFIGURATIONS, spec_for, varied_spec
from nipline_tools.devices.winder.procedure import commission
from nipline_tools.devices.winder.simulation import Installation

STEADY, RAMP, DIAMETER = 2.0, 10.0, 0.5  # %
COMPENSATED = (3, 4, 5, 10, 11, 12)
JOBS = [pytest.param(n, False, id=f"{n}") for n in CONFIGURATIONS]
JOBS += [pytest.param(n, True, id=f"{n}-unwinding") for n in COMPENSATED]
ROLLS = [job for job in JOBS if job.values[0] in COMPENSATED]


def commissioned(configuration, spec, scan_ms=10):
    bench = Bench("winder", scan_ms=scan_ms)
    machine = Installation(bench, configuration, spec)
    commission(bench, machine, configuration)
    bench.power_cycle()  # only what the procedure has saved counts
    machine.new_roll()
    bench.run(0.5)
    return bench, machine


def loses_control(machine):
    score = machine.score
    return bool(machine.failure) or (score.steady or 0) > STEADY or (score.ramp or 0) > RAMP


def run_job(bench, machine):
    """Start, run and stop, or give up as soon as the web is out of bounds."""
    machine.set_run(True)
    while not (machine.finished or loses_control(machine)):
        bench.run(0.5)
        assert bench.time < 400


def check_job(bench, machine):
    spec = machine.spec
    first = machine.section.roll.radius
    run_job(bench, machine)
    print(machine.score)  # for the table in docs/simulator.md

    assert machine.failure == ""
    assert 0 < machine.score.steady <= STEADY
    assert 0 < machine.score.ramp <= RAMP
    bench.run(2)
    assert abs(machine.feedback - 50) <= RAMP
    assert (bench.outputs["ao1"], bench.outputs["do1"]) == (0, False)
    if spec.has_roll:
        assert 0 < machine.score.diameter <= DIAMETER
        build = machine.section.roll.radius / first
        assert build == pytest.approx(1 / 6 if spec.feeds else 6, rel=0.015)


@pytest.mark.slow
@pytest.mark.parametrize(("configuration", "unwind"), JOBS)
def test_holds_its_machine_through_start_run_and_stop(configuration, unwind):
    check_job(*commissioned(configuration, spec_for(configuration, unwind)))


@pytest.mark.slow
def test_holds_a_whole_roll_at_the_real_scan_period():
    check_job(*commissioned(10, spec_for(10), scan_ms=1))


@pytest.mark.parametrize(("configuration", "unwind"), JOBS)
def test_loses_the_web_without_the_pid(configuration, unwind):
    bench, machine = commissioned(configuration, spec_for(configuration, unwind))
    assert bench.set(p.PID_RESET, 1) == 0
    run_job(bench, machine)
    assert loses_control(machine)


@pytest.mark.parametrize(("configuration", "unwind"), ROLLS)
def test_loses_the_web_without_diameter_compensation(configuration, unwind):
    bench, machine = commissioned(configuration, spec_for(configuration, unwind))
    assert bench.set(p.DIAMETER_SELECT, 0) == 0
    run_job(bench, machine)
    assert loses_control(machine)
    assert machine.score.diameter > DIAMETER


@pytest.mark.slow
@pytest.mark.parametrize("configuration", [3, 4, 10, 11])
@pytest.mark.parametrize("unwind", [False, True])
def test_stops_and_restarts_in_mid_roll(configuration, unwind):
    bench, machine = commissioned(configuration, spec_for(configuration, unwind))
    for run, seconds in ((True, 12), (False, 12), (True, 12)):
        machine.set_run(run)
        bench.run(seconds)
        assert machine.stopped != run
    assert not loses_control(machine)


@pytest.mark.parametrize("configuration", [1, 9])
def test_recovers_from_a_disturbance(configuration):
    bench, machine = commissioned(configuration, spec_for(configuration))
    machine.set_run(True)
    bench.run(12)
    machine.disturb()
    bench.run(6)
    assert STEADY < machine.score.steady < 25
    assert machine.feedback == pytest.approx(50, abs=0.5)


def test_follows_the_taper():
    bench, machine = commissioned(10, replace(spec_for(10), full_diameter=0.24))
    bench.set(p.TAPER_DIAMETER, 800)
    bench.set(p.TAPER_PERCENTAGE, 4000)
    run_job(bench, machine)
    assert machine.finished
    assert machine.section.span.tension == pytest.approx(60, abs=10)  # 100 N, less 40 %


@pytest.mark.parametrize("configuration", [2, 15])
@pytest.mark.parametrize("unwind", [False, True])
@pytest.mark.parametrize("reversed_dancer", [False, True])
def test_the_procedure_finds_the_sign(configuration, unwind, reversed_dancer):
    spec = replace(spec_for(configuration, unwind), reversed_dancer=reversed_dancer)
    bench, machine = commissioned(configuration, spec)
    machine.set_run(True)
    bench.run(12)
    assert not loses_control(machine)
    inverted = bench.get(p.PID_TRIM) < 0 or bench.get(p.AI_GAIN + 1) == 0
    assert inverted == (unwind != reversed_dancer)


@pytest.mark.parametrize("seed", range(8))
def test_the_procedure_suits_any_machine_of_the_family(seed):
    configuration = (4, 12)[seed % 2]
    spec = varied_spec(configuration, seed)
    bench, _ = commissioned(configuration, spec)
    assert bench.get(p.AO_GAIN) == pytest.approx(10000 / spec.drive_overspeed, rel=0.002)
    assert bench.get(p.PULSES_PER_REVOLUTION) == (60 if configuration == 4 else 500)
    reversed_feedback = spec.reversed_dancer and spec.feedback == "dancer"
    assert bench.get(p.PID_TRIM) == (-1000 if spec.feeds != reversed_feedback else 1000)

"""Torque mode, length and turns, and the predicted stop, on the machines with real drives.

python -m host_tests.firmware.devices.winder.real_rolls torque|turns|stops FIRST_SEED LAST_SEED
"""

import math
import sys
from dataclasses import asdict, replace
from random import Random
from statistics import median

from nipline.devices.winder import parameters as p
from nipline_tools import Bench
from nipline_tools.devices.winder.describe import Description
from nipline_tools.devices.winder.machine import WebMachine
from nipline_tools.devices.winder.machine_spec import TorqueSpec, real_drive_spec
from nipline_tools.devices.winder.procedure import commission_described

CORE, PART, FULL = 0, 0.5, 1
WAIT_S = 1.5  # from Run to the line's start
COMPENSATION = (p.CORE_INERTIA, p.FULL_ROLL_MASS, p.DRY_FRICTION, p.VISCOUS_FRICTION)


def put(bench, settings):
    for number, value in settings.items():
        assert bench.set(number, value) == 0, number


def commissioned(spec, seed=0, scan_ms=1):
    """From what the machine's owner can know of it."""
    by_roll, by_torque = spec.pulses == "roll", isinstance(spec, TorqueSpec)
    counted = "roll pulses" if by_roll else "length and turns" if spec.turn_pulse else "line pulses"
    stretch = spec.tension_range * spec.span_length / spec.stiffness
    description = Description(
        spec.feedback,
        spec.feeds,
        ("brake" if spec.brake else "torque") if by_torque else "speed",
        "sensor" if spec.analog == "diameter" else counted,
        "analog" if by_roll else "encoder",
        thickness_um=1e6 * spec.thickness,
        top_speed_m_min=60 * spec.top_speed,
        pulses_per_revolution=spec.roll_pulses if by_roll else spec.wheel_pulses,
        storage_mm=1000 * (2 * spec.dancer_travel if spec.feedback == "dancer" else stretch),
        rated_torque_nm=spec.torque_limit,
        full_roll_kg=spec.roll_mass,
    )
    bench = Bench("winder", scan_ms=scan_ms)
    commission_described(bench, WebMachine(spec, seed), description)
    return bench


def torque_spec(seed, **changes):
    """Line speed by an encoder and by a voltage, by turns."""
    spec = real_drive_spec((12, 11)[seed % 2], seed)
    spec = replace(spec, drive_lag=TorqueSpec.drive_lag, air_loaded=False, **changes)
    return TorqueSpec(**asdict(spec) | ({"analog": "roll speed"} if spec.analog == "pot" else {}))


def measure(bench):
    from nipline_tools.client import BenchBus, Unit
    from nipline_tools.devices.winder import no_web_run

    bench.machine.set_threaded(False)
    unit = Unit(BenchBus(bench), 1, bench.profile, 1, False)
    return no_web_run.measure(unit)


def load(bench, size, metres):
    """Thread a roll that is as near to that share of its build as leaves room for so much web."""
    machine, spec = bench.machine, bench.machine.spec
    machine.set_run(False)
    while not machine.stopped:
        bench.step()
    bench.run(1)
    area = 1.28 * spec.thickness * metres
    smallest = math.sqrt(spec.core_diameter**2 + area * spec.feeds)
    largest = math.sqrt(spec.full_diameter**2 - area * (not spec.feeds))
    diameter = smallest + size * (largest - smallest)
    machine.new_roll()
    machine.section.load(diameter)
    bench.run(0.2)
    bench.set(p.FAULT_RESET, 1)
    if spec.analog != "diameter":
        put(bench, {p.PRESET_SIZE: round(10000 * diameter)})
    bench.run(0.2)
    machine.section.thread()
    bench.run(0.4)


def start_run_and_stop(bench, wait_s, done):
    """To 90 % and back by 10 s ramps, `wait_s` after Run. The worst error, in % of the setpoint."""
    machine, worst = bench.machine, 0.0

    def run_until(over):
        nonlocal worst
        while not (over() or machine.failure):
            bench.step()
            worst = max(worst, abs(machine.section.span.tension - 100))

    machine.run, machine.speed_setting, starts_at = not machine.failure, 0, bench.time + wait_s
    run_until(lambda: bench.time >= starts_at)
    machine.speed_setting = 90
    run_until(lambda: done() or not machine.run)
    machine.run = False
    run_until(lambda: machine.stopped)
    bench.run(0.5)
    return worst


def tension_error(bench, size, steady_s=6, wait_s=0):
    load(bench, size, bench.machine.spec.top_speed * 0.9 * (11 + steady_s))
    return start_run_and_stop(bench, wait_s, lambda: bench.machine.steady_seconds >= steady_s)


def whole_roll_error(bench, wait_s=WAIT_S):
    """After three short starts, a roll with a stop at each tenth of its build."""
    machine, spec = bench.machine, bench.machine.spec
    load(bench, PART, 50)
    for _ in range(3):
        start_run_and_stop(bench, wait_s, lambda: machine.line.value > spec.top_speed / 10)
    load(bench, FULL if spec.feeds else CORE, 0)
    first, tenth = machine.section.roll.radius, (spec.full_diameter - spec.core_diameter) / 20
    errors = []
    for n in range(1, 11):
        if machine.section.length_left > 1:
            errors.append(
                start_run_and_stop(
                    bench, wait_s, lambda n=n: abs(machine.section.roll.radius - first) > n * tenth
                )
            )
    return max(errors)


def diameter_errors(bench, turns=40):
    """In %: the error after five turns of a new roll, and the worst from then on."""
    machine, roll = bench.machine, bench.machine.section.roll
    machine.speed_setting = 50
    machine.set_run(True)
    turned, errors = 0.0, []
    while turned < turns and not machine.failure:
        bench.step()
        turned += machine.section.shaft_speed * bench.period / math.tau
        if turned >= 5:
            errors.append(100 * abs(bench.get(p.ROLL_SIZE) / 20000 / roll.radius - 1))
    return (math.inf, math.inf) if machine.failure else (errors[0], max(errors))


def stop_error(bench, metres, speed, creep=None):
    """How far past the Stop Length the line comes to rest, in m."""
    machine = bench.machine
    load(bench, PART, 1.5 * metres)
    put(bench, {p.LENGTH_ENABLE: 1, p.STOP_LENGTH: metres})
    bench.run(0.1)
    machine.speed_setting = speed
    machine.set_run(True)
    while not machine.stopped:
        bench.step()
        if creep and bench.get(p.SLOW_DOWN):
            machine.speed_setting = creep
        if bench.get(p.STOP_LINE):
            machine.run = False
    return machine.section.length - metres


def _torque(seed):
    figures = {}
    found = measure(commissioned(torque_spec(seed), seed))
    off = dict.fromkeys(COMPENSATION, 0)
    for name, settings in (
        ("open loop", {p.PID_TRIM: 0}),
        ("open loop, compensation off", {p.PID_TRIM: 0, **off}),
        ("load cell", {}),
    ):
        bench = commissioned(torque_spec(seed), seed)
        put(bench, found | settings)
        figures[name] = whole_roll_error(bench)
    return figures


def _turns(seed):
    figures = {}
    for name, thickness in ("12 um", 12e-6), ("1 mm", 1e-3):
        spec = real_drive_spec((5, 12)[seed % 2], seed)
        bench = commissioned(replace(spec, thickness=thickness, turn_pulse=True), seed)
        put(bench, {p.WEB_THICKNESS: 1000})  # it is not known
        figures[f"{name}, five turns"], figures[f"{name}, to 40"] = diameter_errors(bench)
        measured = bench.get(p.MEASURED_THICKNESS) / 1e7
        figures[f"{name}, thickness"] = 100 * abs(measured / thickness - 1)
    return figures


def _stops(seed):
    random = Random(seed)
    spec = real_drive_spec((3, 10, 4, 11, 5, 12)[seed % 6], seed)
    bench = commissioned(spec, seed)
    errors = [
        stop_error(bench, round(spec.top_speed * speed / 100 * random.uniform(4, 40)) + 1, speed)
        for speed in (10, random.uniform(20, 80), 90)
    ]
    return {"m": max(map(abs, errors))}


def _survey(kind, first, last):
    work = {"torque": _torque, "turns": _turns, "stops": _stops}[kind]
    rows = []
    for seed in range(int(first), int(last) + 1):
        rows.append(work(seed))
        print(seed, *(f"{value:.2f}" for value in rows[-1].values()), flush=True)
    for name in rows[0]:
        values = sorted(row[name] for row in rows)
        print(f"{name}: best {values[0]:.2f}, median {median(values):.2f}, worst {values[-1]:.2f}")


if __name__ == "__main__":
    _survey(*sys.argv[1:])

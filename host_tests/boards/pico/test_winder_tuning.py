"""Auto-tune and the feed-forward on the emulated Pico."""

import functools
import math
from collections import deque
from random import Random

import pytest

from host_tests.emulated import marks, on_its_own_copy
from nipline.core import common
from nipline.devices.winder import parameters as p
from nipline_tools import Bench
from nipline_tools.devices.winder import benchmark
from nipline_tools.emulator.device import EmulatedDevice
from nipline_tools.emulator.peripherals import RAM
from nipline_tools.sim.parts import SpeedLoopDrive

pytestmark = [*marks("winder"), pytest.mark.slow]

SCAN_MS = 20
SWITCHES = p.TUNE_ENABLE, p.LEARNING_ENABLE, p.RUNOUT_ENABLE
# There is no room for a second winder, so the board's own is stepped, with its chores.
TAKE_OVER = f"""
import host, uctypes
board.stop_watchdog()
for switch in {SWITCHES}:
    device.values[switch] = 1
for _ in range(2):
    device.additions.tend(1)
result = uctypes.addressof(device.values), len(device.values)
"""
PLAY = """
while elapsed_ms := host.pause():
    device.scan(elapsed_ms)
    device.additions.tend(elapsed_ms)
    device.additions.slow.run(elapsed_ms)
"""
COMPARED = [*range(p.PID_ENABLE, p.DIAMETER_HOLD), *range(p.TUNE_ENABLE, p.TUNE_SURVEY + 1)]
COMPARED += range(p.RUNOUT_ENABLE, p.LEARNED_FIXED_PUSH + 1)


@functools.cache
def with_the_tune_loaded():
    winder = EmulatedDevice("winder")
    winder.boot()
    return winder, *winder.execute(TAKE_OVER, limit=3)


@pytest.fixture
def loaded():
    return with_the_tune_loaded()


def values_of(winder, address, length):
    return winder.mcu.sram[address - RAM : address - RAM + 4 * length].cast("i")


def tune_and_ramp(values):
    """A dancer on half a roll. The line stops once the tune is kept, and starts again.

    The roll is then out of round, and turns five times a second at a line speed of 50 %.
    """
    random, dt = Random(0), SCAN_MS / 1000
    settings = {p.DIAMETER_SELECT: 1, p.EXTERNAL_DIAMETER_RATIO: 5000, p.PID_TRIM: 1000}
    settings |= {p.PID_SETPOINT: 5000, p.PID_FEEDBACK: 5000, p.PID_ENABLE: 1, p.INTEGRAL_MODE: 1}
    yield {**settings, common.SCAN_PERIOD: 1000 * SCAN_MS, p.LINE_SPEED: 1000}
    yield {p.TUNE_REQUEST: 1}
    drive = SpeedLoopDrive(15, 4, 1e9, dry_friction=1500, speed=1000, integral=1500)
    feedback, line, late = 5000.0, 1000, deque([1000])
    after = deque([*range(1000, 0, -50), *[0] * 50, *range(0, 2000, 20), *range(2000, 4500, 5)])
    angle = 0.0
    while after:
        late.append(line + values[p.PID_OUTPUT] + values[p.FEED_FORWARD])
        feedback += 10 * (drive.step(late.popleft(), 1, 0, dt) - line) * dt
        line = after.popleft() if values[p.TUNE_RESULT] else line
        angle += math.tau * line / 1000 * dt * values[p.TUNE_RESULT]
        seen = random.gauss(feedback + 100 * math.sin(angle), 5)
        changes = {p.PID_FEEDBACK: round(seen), p.LINE_SPEED: line}
        yield changes | {p.TUNE_REQUEST: 2 * (values[p.TUNE_PHASE] == p.TUNE_TRYING)}


@on_its_own_copy
def test_it_agrees_with_cpython_through_a_whole_tune_and_the_ramps_after_it(loaded):
    bench = Bench("winder")
    bench.step()
    ours = bench.device
    for switch in SWITCHES:
        ours.values[switch] = 1
    for _ in range(2):
        ours.additions.tend(1)
    winder, its = loaded[0], values_of(*loaded)
    upcoming, differences = tune_and_ramp(ours.values), []

    def next_scan():
        differences.extend(n for n in COMPARED if ours.values[n] != its[n])
        changes = next(upcoming, None)
        if differences or not changes:
            return 0
        for slot, value in (changes | {common.FROZEN_MS: 0}).items():
            ours.values[slot] = its[slot] = value
        ours.scan(SCAN_MS)
        ours.additions.tend(SCAN_MS)
        ours.additions.slow.run(SCAN_MS)
        return SCAN_MS

    winder.mailbox.on_pause = next_scan
    winder.execute(PLAY + "result = 0", limit=20)
    assert not [(n, ours.values[n], its[n], its[p.TUNE_PHASE]) for n in differences]
    assert its[p.TUNE_RESULT] == p.TUNE_KEPT
    assert its[p.TUNE_SURVEY] == its[p.FEED_FORWARD_ENABLE] == its[p.LEARNING_ENABLE] == 1
    assert all(its[n] for n in (p.LEARNED_PUSH, p.LEARNED_ACCELERATION))
    assert its[p.LEARNED_TOP_RPM] == pytest.approx(600 * 5.5, rel=0.03)  # on a core of 1 / 5.5


@on_its_own_copy
def test_no_scan_is_late_and_nothing_is_allocated_in_the_slowest_steps(loaded):
    winder, values = loaded[0], values_of(*loaded)
    model = dict(enumerate((1, 20, 30, 200, 200, 150, 50), p.FEED_FORWARD_ENABLE))
    for slot, value in (benchmark.all_blocks() | model | {p.TUNE_LOW_LIMIT: -11000}).items():
        values[slot] = value
    values[p.SURVEYED_RATE], values[p.SURVEYED_LAG], values[p.SURVEYED_DIAMETER] = 1000, 50, 3000
    winder.set_input("di1", True)
    heap = winder.heap_used()
    winder.model_flash_cache()
    winder.run(0.02)  # asking for the heap has made a scan late
    values[common.LATE_SCANS] = values[common.LONGEST_SCAN] = 0
    for stage in (1, 2, 3):  # sounding, fitting and designing
        values[p.TUNE_PHASE], values[p.SURVEY_STAGE] = p.TUNE_CYCLING, stage
        winder.run(0.05 if stage == 3 else 0.01)
    assert (values[common.LATE_SCANS], values[p.TUNE_PHASE]) == (0, 7)
    assert winder.heap_used() == heap

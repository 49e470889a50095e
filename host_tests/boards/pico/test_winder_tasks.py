"""Real units, the jog, torque mode and the like, on the emulated Pico."""

import pytest

from host_tests.emulated import booted, marks, on_its_own_copy
from nipline.devices.winder import parameters as p
from nipline.devices.winder.device import Winder
from nipline_tools.devices.winder.roll_options import ROLL_OPTIONS
from nipline_tools.emulator.parity import compare
from nipline_tools.emulator.stimulus import scans

pytestmark = [*marks("winder"), pytest.mark.slow]

SWITCHES = (p.TORQUE_MODE, p.TURNS_ENABLE, p.LENGTH_ENABLE, p.TAPER_CURVE)
OTHERS = {n for n in p.CATALOG.parameters if n >= p.FAULT and not p.UNITS <= n <= p.TORQUE_DEMAND}
# Only scans are compared, so each is given a step of every task. On a board, with the heap locked.
WITH_TASKS = """
def scan(self, elapsed_ms, scan=Winder.scan):
    scan(self, elapsed_ms)
    lock()
    self.values[CLOCK] = (self.values[CLOCK] + elapsed_ms) & 0xFFFFFF | 0x1000000
    for task in self.additions.tasks:
        next(task)
    unlock()
"""


def sequence(table, seed):
    """A roll whose turns are measured, which chance would not find; then anything."""
    yield ROLL_OPTIONS | {p.DIAMETER_SELECT: 3, p.PULSES_PER_REVOLUTION: 500, p.PID_ENABLE: 1}, 1
    for n in range(40):
        pulses = 130 * n + n * n // 4
        yield {p.FREQUENCY_TERMINAL: pulses, p.DI_STATUS + 2: n // 4 % 2, p.LINE_SPEED: 9 * n}, 20
    yield from scans(table, seed, OTHERS)


@pytest.fixture
def winder():
    return booted("winder")


@on_its_own_copy
def test_the_tasks_allocate_nothing_and_agree_with_cpython(winder):
    names = {"Winder": Winder, "CLOCK": p.TASK_CLOCK, "lock": int, "unlock": int}
    exec(WITH_TASKS, names)
    Winder.scan = names["scan"]
    winder.execute(
        "from micropython import heap_lock as lock, heap_unlock as unlock\n"
        "from nipline.devices.winder.device import Winder\n"
        f"CLOCK = {p.TASK_CLOCK}{WITH_TASKS}Winder.scan = scan"
    )
    outcome = compare(winder, 160, sequence=sequence, switches=SWITCHES)
    assert outcome.difference is None
    assert outcome.moved >= {p.TORQUE_DEMAND, p.MEASURED_THICKNESS, p.WEB_LENGTH, p.LINEAR_DEMAND}

"""The winder's blocks give the same values on the emulated Pico, as built, as on CPython."""

import pytest

from host_tests.emulated import booted, marks, on_its_own_copy
from nipline.devices.winder import parameters as p
from nipline_tools.emulator.parity import compare
from nipline_tools.emulator.stimulus import scans

pytestmark = marks("winder")

ADDITIONS = (
    *(p.WEB_WATCH_ENABLE, p.SENSOR_WATCH_ENABLE, p.BUS_LOSS_ACTION, p.LONG_COUNT_ENABLE),
    *(p.GAIN_SCHEDULE_ENABLE, p.PICKUP_ENABLE, p.RECORDER_ENABLE),
    *(p.DIAMETER_GUARD_ENABLE, p.COAST_COUNT_ENABLE),
)
BLOCK_OUTPUTS = {
    *(p.AI_VOLTAGE, p.FREQUENCY_STATUS, p.COUNT_LSW, p.COUNT_MSW, p.DO_STATUS, p.DO_STATUS + 1),
    *(p.PID_OUTPUT, p.PROPORTIONAL_STATUS, p.INTEGRAL_STATUS, p.DERIVATIVE_STATUS),
    *(p.DIAMETER, p.ROLL_SPEED, p.TENSION_DEMAND, p.REFERENCE_OUTPUT),
    *range(p.GATE_OUTPUT, p.GATE_OUTPUT + 4),
    *range(p.AO_STATUS, p.AO_STATUS + 3),
}


def sequence(table, seed):
    """First what chance is slow to find: saturated terms and count, and a whole pick-up."""
    yield {p.PICKUP_ENABLE: 1, p.PID_SETPOINT: 10000, p.PID_FEEDBACK: -11000}, 1
    yield {p.PID_ENABLE: 1, p.INTEGRAL_TIME: 100, p.INTEGRAL_MODE: 1, p.PICKUP_RAMP_TIME: 300}, 1
    for feedback in -10000, -9000, -8000, -7000, -6000:
        yield {p.PID_FEEDBACK: feedback}, 10000
    yield {p.PID_SETPOINT: -10000, p.PID_FEEDBACK: 11000}, 10000
    for feedback in -11000, 11000, -11000:
        yield (
            {p.DERIVATIVE_LEVEL: 20000, p.PID_SETPOINT: -feedback // 2, p.PID_FEEDBACK: feedback},
            4,
        )
    yield {p.COUNT_ENABLE: 1, p.COUNT_LSW: 0xFFF0, p.COUNT_MSW: 0xFFFF}, 10000
    yield {p.FREQUENCY_TERMINAL: 100}, 1
    # The roll memory works on the flash, which the two sides do not share.
    yield from scans(table, seed, leave={p.ROLL_MEMORY_ENABLE})


@pytest.fixture
def winder():
    return booted("winder")


@on_its_own_copy
def test_every_slot_is_the_same_after_every_scan(winder):
    outcome = compare(winder, 700, sequence=sequence)
    assert outcome.difference is None
    assert outcome.scans == 700
    assert outcome.moved >= BLOCK_OUTPUTS


@pytest.mark.slow
@on_its_own_copy
def test_and_so_it_is_with_the_additions_loaded(winder):
    outcome = compare(winder, 160, seed=1, sequence=sequence, switches=ADDITIONS)
    assert outcome.difference is None
    assert outcome.moved >= {p.FAULT_CAUSES, p.GAIN_IN_USE, p.PICKUP_PHASE}


@pytest.mark.slow
@on_its_own_copy
def test_a_difference_is_noticed(winder):
    winder.execute(
        "from nipline.devices.winder.device import Winder\n"
        "def scan(self, elapsed_ms, scan=Winder.scan):\n"
        "    scan(self, elapsed_ms)\n"
        "    self.values[212] += 1\n"
        "Winder.scan = scan"
    )
    assert "after scan 1 of seed 0, <P212 PID Output>" in compare(winder, 5).difference

"""The tension controller as built, on the emulated Pico with models of its three converters."""

import functools
import struct

import pytest

from host_tests.emulated import marks, on_its_own_copy
from nipline.devices.tension import parameters as p
from nipline_tools.devices.tension.benchmark import CONVERTERS, set_estop, wire
from nipline_tools.emulator.device import EmulatedDevice
from nipline_tools.emulator.parity import compare
from nipline_tools.emulator.stimulus import scans

pytestmark = [*marks("tension"), pytest.mark.slow]


@functools.cache
def booted():
    emulated = EmulatedDevice("tension")
    wire(emulated)
    CONVERTERS[emulated].set_tension(-12.5)
    emulated.boot()
    return emulated


@pytest.fixture
def tension():
    return booted()


@on_its_own_copy
def test_inputs_outputs_and_the_estop(tension):
    wired = CONVERTERS[tension]
    assert (wired.output_volts, tension.output("relay")) == (0, False)
    wired.signals.shares = [channel / 8 for channel in range(8)]
    tension.set_input("excitation_voltage", 6)
    tension.set_input("excitation_a", 50)
    tension.set_input("spare", True)
    tension.write(p.MANUAL_SETPOINT, 3000)
    tension.set_input("tension_on", True)
    assert tension.read(1200, 8) == list(range(0, 4096, 512))
    assert tension.read(1216, 12) == pytest.approx(
        [512, 256, 0, 0, 0, 1, 0, 0, 0, 0, 0, 1], abs=0.5
    )
    assert tension.read(1235, 2) == [1250, 1]
    assert (wired.output_volts, tension.output("relay")) == (pytest.approx(3, abs=0.005), True)

    set_estop(tension, True)
    tension.run(0.0023)
    assert (wired.output_volts, tension.output("relay")) == (0, False)
    wired.transducer.present = False
    assert tension.read(p.TENSION_ERROR) == [20]


@on_its_own_copy
def test_a_dac_that_loses_its_supply_gives_0_v_when_it_is_back(tension):
    wired = CONVERTERS[tension]
    wired.dac.reset()
    tension.run(0.004)
    assert wired.dac.volts == [2.048, 2.048]


@on_its_own_copy
def test_setups_go_to_the_flash_and_come_back_by_modbus_and_hci(tension):
    tension.write(p.GAIN, 321)
    tension.write(516, *struct.unpack("<8H", b"NW".ljust(16, b"\0")))
    tension.run(0.06)  # for the second copies
    assert sum("tension-setup-table" in name for name in tension.files()) == 2
    assert tension.read(516) == [0x574E]
    tension.write(p.PROTOCOL, 1)
    tension.run(0.01)
    dialogue = {"G00.07": "A", "P03": "A", "X": "X 3.21", "t": "t- 13.", "K03A B": "?"}
    for command, answer in dialogue.items():
        assert tension.transact(f"$1{command}\r".encode(), limit=0.2)[0] == f"%1{answer}\r".encode()


def mostly_running(table, seed):
    """Left to chance, one of the many things that stop the loop would nearly always be active."""
    stoppers = p.ESTOP_IN, p.TENSION_OFF_IN, p.HOLD_IN, p.TRANSDUCER_FAULT_IN, p.SIGNALS_FAULT_IN
    for turn, (changes, elapsed_ms) in enumerate(scans(table, seed)):
        if turn % 8:
            changes |= dict.fromkeys((*stoppers, p.MANUAL_IN, p.TENSION_TOGGLE, p.AUTO_TOGGLE), 0)
            changes |= dict.fromkeys((p.TENSION_ON, p.AUTO, p.OFF_BY_TLS_LOW, p.OFF_BY_TLS_HIGH), 1)
        yield changes, elapsed_ms


@on_its_own_copy
def test_every_slot_is_the_same_as_on_cpython_at_the_ends_of_the_ranges(tension):
    outcome = compare(tension, 500, sequence=mostly_running)
    assert outcome.difference is None
    assert outcome.moved >= {p.PID_OUTPUT, p.OUTPUT, p.DIAMETER, p.TLS_HIGH, p.SOFT_START_ACTIVE}

"""The I/O module as built, on the emulated Pico with models of its two converters."""

import functools

import pytest

from host_tests.emulated import marks, on_its_own_copy
from nipline.devices.io import parameters as p
from nipline_tools.benchmark.measures import wait_for_baud
from nipline_tools.devices.io.benchmark import CONVERTERS, at_once, wire
from nipline_tools.emulator.device import EmulatedDevice, framed
from nipline_tools.emulator.parity import compare

pytestmark = [*marks("io"), pytest.mark.slow]


@functools.cache
def booted():
    emulated = EmulatedDevice("io")
    wire(emulated)
    CONVERTERS[emulated].adc.volts[:6] = [10, -10, 2.5, -0.005, 1, 5.2]
    emulated.boot()
    return emulated


@pytest.fixture
def io():
    return booted()


@on_its_own_copy
def test_inputs_are_right_from_the_first_scan_and_a_missing_converter_shows(io):
    adc, bus = CONVERTERS[io].adc, CONVERTERS[io].adc_bus
    numbers = [
        *range(p.VI_STATUS, p.VI_STATUS + 4),
        p.CI_STATUS,
        p.CI_STATUS + 1,
        p.CONVERTER_FAULT,
    ]
    readings = [4095, -4096, 1024, -2, 818, 4092, 0]
    look = f"result = [device.values[n] for n in {numbers}]"
    assert io.execute(look) == readings
    adc.present = False
    for bus.stuck_low in True, False:
        io.run(0.006)
        assert io.execute(look) == [0, 0, 0, 0, 0, 0, 1]
    adc.present = True
    adc.reset()
    io.set_input("di2", True)
    io.run(0.008)  # past the debounce
    assert io.read(p.DI_STATUS, 4) == [0, 1, 0, 0]
    assert io.execute(look) == readings


@on_its_own_copy
def test_outputs_recover_from_a_dip_and_go_off_with_the_board(io):
    dac = CONVERTERS[io].dac

    def relays():
        return [io.output(f"relay{n}") for n in "1234"]

    assert (dac.volts, any(relays())) == ([0] * 4, False)
    io.write(p.AO_STATUS, 2047, -2048, 1023, -1)
    io.write(p.RELAY_STATUS, 1, 0, 0, 1)
    volts = pytest.approx([9.995, -10, 4.995, -0.005], abs=0.001)
    assert (dac.volts, relays()) == (volts, [True, False, False, True])
    dac.reset()
    assert io.run_until(lambda: dac.is_on, 0.11, 0.0001)
    io.run(0.0001)  # much less than a scan: the values come with the set-up
    assert dac.volts == volts
    io.power_cycle()
    assert (dac.volts, any(relays())) == ([0] * 4, False)


@on_its_own_copy
def test_both_counters_keep_up_while_both_ports_are_asked_at_once(io):
    io.write(p.COUNT_LOW, 65000, 0x8000, 0, 0, 1, 1)
    io.set_input("freq1", 42000)
    io.set_input("freq2", 41000)
    ask = io.read_request(p.PORT_ID, 1)
    for _ in range(3):
        replies = [reply for reply, _ in at_once(io, (ask, ask))]
        assert replies == [framed(b"\1\3\2\0\0"), framed(b"\1\3\2\0\1")]
    assert io.read(p.FREQUENCY_STATUS, 2) == pytest.approx([42000, 41000], abs=6)
    io.set_input("freq1", 0)
    io.set_input("freq2", 0)
    io.run(0.002)
    first, second = (io.pulses[name].edges for name in ("freq1", "freq2"))
    assert io.read(p.COUNT_LOW, 4) == [65000 + first - 65536, 0x8001, second, 0]


@on_its_own_copy
def test_default_comms_is_a_link_to_common(io):
    io.write(p.SECONDARY_BAUD, 2)
    wait_for_baud(io, 1, 9600)
    io.set_input("default_comms", True)
    wait_for_baud(io, 1, 38400)
    io.modbus_port = 1
    assert io.read(p.SECONDARY_BAUD, 4) == [2, 1, 1, 1]


@on_its_own_copy
def test_every_slot_is_the_same_as_on_cpython_at_the_ends_of_the_ranges(io):
    outcome = compare(io, 120)
    assert outcome.difference is None
    assert outcome.moved >= {p.VI_VOLTAGE, p.FREQUENCY_FILTERED, p.COUNT_HIGH, p.BUS_LOSSES}

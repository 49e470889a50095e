"""The built follower on the emulated Pico, with models of its encoders and chips."""

import functools

import pytest

from host_tests.emulated import marks, on_its_own_copy
from host_tests.firmware.devices.rotary import extremes
from nipline.devices.rotary import parameters as p
from nipline_tools.devices.rotary import benchmark
from nipline_tools.devices.rotary.emulated import wiring_of
from nipline_tools.emulator.device import EmulatedDevice
from nipline_tools.emulator.parity import compare

pytestmark = [*marks("rotary"), pytest.mark.slow]


@functools.cache
def booted():
    emulated = EmulatedDevice("rotary")
    wiring_of(emulated)
    emulated.boot()
    return emulated


@pytest.fixture
def rotary():
    return booted()


def slots(rotary, first, count):
    return rotary.execute(f"result = list(device.values[{first}:{first + count}])")


def run_direct(rotary, bits):
    wiring = wiring_of(rotary)
    rotary.configure({14: 6, 29: 2, 12: bits})
    wiring.closed |= {"r_stop", "run"}
    rotary.set_input("f_stop", True)
    rotary.run(0.008)
    return wiring


@on_its_own_copy
def test_counts_quadrature_at_120_khz_without_loss_through_reversal_and_a_stall(rotary):
    wiring = wiring_of(rotary)
    for lead, feedback in (120_000, -120_000), (-120_000, 119_001), (-77, 120_000):
        wiring.lead.set_hertz(lead)
        wiring.feedback.set_hertz(feedback)
        rotary.run(0.0101)
    wiring.lead.set_hertz(-120_000)
    rotary.stall(0.01)
    for turn in range(41):  # trembling on one edge after another
        wiring.feedback.set_hertz(120_000 * (-1) ** turn)
        rotary.run((3 + turn % 5) * 1e-6)
    assert benchmark.lines_lost(rotary) == 0
    assert wiring.lead.lines < -1000 < 2000 < wiring.feedback.lines


@on_its_own_copy
def test_latches_the_count_at_the_edge_of_a_pulse_one_line_long(rotary):
    wiring = wiring_of(rotary)
    rotary.configure({35: 3})  # the lead's closing, and the feedback's opening
    rotary.run(0.002)
    for shaft in wiring.lead, wiring.feedback:
        shaft.edges, shaft.pitch = 4, 377  # a whole line on, which the pins cannot tell
        shaft.set_hertz(120_000)
    rotary.run(0.0105)
    for shaft in wiring.lead, wiring.feedback:
        shaft.set_hertz(0)
    rotary.run(0.002)
    assert slots(rotary, p.LEAD_LATCH, 3) == [0, 3, 3 * 377 - 1]
    assert slots(rotary, p.FEEDBACK_LATCH, 3) == [0, 3, 3 * 377]


@on_its_own_copy
def test_counts_a_single_channel(rotary):
    rotary.execute(
        "import rp2\n"
        "board.stop_watchdog()\n"
        "for n in 4, 5: rp2.StateMachine(n).active(0); rp2.StateMachine(n).exec('set(x, 0)')\n"
        "rp2.PIO(1).remove_program()\n"
        f"device.values[{p.LEAD_ENCODER + 1}] = 1\n"
        "board.drivers[-2].connect(device.table.catalog, device.values)"
    )
    lead = wiring_of(rotary).lead
    lead.single_channel = True
    lead.set_hertz(120_000)
    rotary.run(0.01)
    assert (benchmark.lines_lost(rotary), lead.lines) == (0, 1200)


@on_its_own_copy
def test_answers_the_protocol_in_7e1_and_modbus_beside_it(rotary):
    assert (rotary.uart[0].word_length, rotary.uart[0].char_ns) == (
        7,
        pytest.approx(1e10 / 9600, rel=0.01),
    )
    for sent, replied in (
        (b"01360000005230", b"01@60000005230"),
        (b"01260000000000", b"01@60000005231"),
    ):
        assert rotary.transact(b"\x02" + sent + b"\x03")[0] == b"\x02" + replied + b"\x03"
    assert rotary.read(60) + rotary.read(1001) == [523, 4]


@on_its_own_copy
def test_a_parity_error_in_the_uart_is_answered_as_one(rotary):
    uart = rotary.uart[0]
    rotary.mcu.clock.create_alarm(uart.parity_error).schedule(5 * uart.char_ns)
    assert rotary.transact(b"\x0201260000000000\x03")[0][:4] == b"\x0201A"


@on_its_own_copy
def test_drives_the_dac_and_the_outputs_and_f_stop_zeroes_them_within_a_scan(rotary):
    wiring = run_direct(rotary, -2048)
    assert wiring.volts == pytest.approx(-2048 / 409.5, abs=0.001)
    assert wiring.outputs >= {"run_control", "inv_out"}
    feeds = rotary.watchdog.feeds
    scans = len(feeds)
    rotary.run_until(lambda: len(feeds) > scans, 0.002, 0.00002)
    rotary.set_input("f_stop", False)
    rotary.run_until(lambda: len(feeds) > scans + 1, 0.002, 0.00002)
    assert (wiring.volts, wiring.outputs & {"run_control", "inv_out"}) == (0, set())


@on_its_own_copy
def test_each_contact_reaches_its_terminal_and_a_broken_chain_reads_open(rotary):
    wiring = wiring_of(rotary)
    contacts = {n: t.slot for n, t in p.CATALOG.inputs.items() if t.kind == "contact"}
    del contacts["f_stop"]

    def closed():
        rotary.run(0.007)
        levels = slots(rotary, p.JOG, len(contacts) + 1)
        return {name for name, slot in contacts.items() if levels[slot - p.JOG]}

    rotary.execute("board.stop_watchdog()")
    for bit in range(6):  # each contact has a pattern of its own over the six rounds
        wiring.closed = {name for index, name in enumerate(contacts, 1) if index >> bit & 1}
        assert closed() == wiring.closed
    wiring.chain_broken = True
    assert closed() == set()


@on_its_own_copy
def test_a_reset_clears_the_dac_and_the_outputs(rotary):
    wiring = run_direct(rotary, 4095)
    assert wiring.volts == pytest.approx(10, abs=0.001)
    rotary.power_cycle()
    assert (wiring.volts, wiring.outputs) == (0, set())


@on_its_own_copy
def test_under_load_no_scan_is_late_and_nothing_is_allocated(rotary):
    figures = {figure.name: figure for figure in benchmark.under_load(rotary, rounds=1)}
    for name in "late scans", "allocated", "lines lost":
        assert figures[name].met, figures[name]


@on_its_own_copy
def test_agrees_with_cpython_at_the_ends_of_the_ranges(rotary):
    outcome = compare(rotary, 400, sequence=extremes.scans)
    assert outcome.difference is None
    assert outcome.moved >= {p.TRIM, p.CAM_RATIO, p.START_LIMIT, p.REGISTER_ERROR, p.RAMP_SPEED}

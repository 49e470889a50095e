"""The built extrusion control on the emulated Pico, with models of its rack's chips."""

import functools
import struct
from random import Random

import pytest

from host_tests.emulated import marks, on_its_own_copy
from nipline.devices.extrusion import fields as e
from nipline.devices.gravimetric import fields as f
from nipline_tools.devices.gravimetric import measures
from nipline_tools.emulator.device import EmulatedDevice

pytestmark = [*marks("extrusion"), pytest.mark.slow]


@functools.cache
def booted():
    pico = EmulatedDevice("extrusion")
    measures.wire(pico)
    pico.boot()
    return pico


@pytest.fixture
def pico():
    return booted()


@on_its_own_copy
def test_a_master_runs_a_drive_and_reads_a_scale_during_garbage_collections(pico):
    rack, feeder = measures.rack_of(pico), e.FEEDERS + f.STRIDE
    rack.scales["scale_2"].millivolts_a_volt = 0.5
    rack.contacts["inhibit_3"] = True
    settings = {feeder + f.TEST_COUNTS: 2_147_484, feeder + f.TEST_WEIGHT: 40_000}
    settings |= {feeder + f.RAMP_TIME: 0, f.USER_BLOCKS: 100017, f.SYSTEM + f.STUCK_TIME: 0}
    pico.configure(settings | dict(enumerate((100024, 200303), f.USER_BLOCKS + f.BLOCK_ENTRIES)))
    measures.set_baud(pico, 187500)
    master = measures.Master(pico)
    master.connect()
    master.exchange(0, 25.0)
    master.exchange(4, 25.0)
    pico.run(0.5)
    inputs = master.exchange(4, 25.0, "gc.collect()\ngc.collect()\nresult = 0")
    status, weight, alarms = struct.unpack_from("<IfI", inputs, 12)
    assert (status, weight, alarms) == (4, pytest.approx(10, abs=0.001), 1 << 5)
    assert [rack.output(f"drive_{n}") for n in "123"] == pytest.approx([0, 2.5, 0], abs=0.003)
    assert [rack.output(f"refill_{n}") for n in "123"] == [False, True, False]
    assert master.unanswered == 0
    assert pico.execute(f"result = device.values[{feeder + f.LATCHED}]") == 0


@on_its_own_copy
def test_no_frame_with_one_to_three_wrong_bits_is_obeyed(pico):
    measures.set_baud(pico, 187500)
    uart, random = pico.uart[0], Random(1)
    diagnosis = bytes.fromhex("68 05 05 68 83 82 6d 3c 3e ec 16")
    bits = range(11 * len(diagnosis))
    flips = [(5 * 11 + 1, 9 * 11 + 1)]  # these two keep the check sum good
    flips += [random.sample(bits, count) for count in (1, 2, 3) for _ in range(25)]
    for flipped in flips:
        uart.send(diagnosis, flipped)
        pico.run(0.0015)
    assert (uart.sent, pico.read(1012, 1)) == ([], [0])
    assert pico.read(1011)[0] >= len(flips)
    assert pico.transact(b"\xff" + diagnosis + b"\x00")[0][:1] in (b"\x68", b"\xa2")


@on_its_own_copy
def test_single_precision_loses_neither_a_trickle_nor_a_factor(pico):
    total, factor = pico.execute(
        "from nipline.devices.gravimetric.factor import Factor\n"
        f"device.values[{f.SYSTEM + f.INVENTORY}] = 900_000_000\n"
        "factor = Factor(0.0)\n"
        "for step in range(60):\n"
        "    device.system.count(0.0031)\n"
        "    factor.learn(0.06, 0.0150 + (0.001 if step & 1 else -0.001), 0.025, 0.01)\n"
        f"result = device.values[{f.SYSTEM + f.INVENTORY}], factor.value"
    )
    assert (total, factor) == (900_000_018, pytest.approx(0.25, rel=0.001))

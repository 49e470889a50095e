"""The history of faults and resets, as a master reads it."""

import struct
import zlib
from pathlib import Path

import pytest

from host_tests.firmware.devices.gravimetric.rigs import simulated
from host_tests.soak import PowerCut
from nipline.core.board import BROWN_OUT, POWER_ON, WATCHDOG
from nipline_tools import Bench
from nipline_tools.client import BenchBus, connect
from nipline_tools.client.history import event_count, read_history
from nipline_tools.devices import NAMES, profile_of

CAUSES, SAVE_ROOM, WAITING = 1101, 1040, 1041
SAMPLE = Path(__file__).with_name("samples") / "winder-history-1.bin"
POWER, BITE = "Power came on", "Reset by the watchdog"


def history(bench):
    address = bench.get(next(iter(bench.profile.lines.values())).address)
    return read_history(connect(BenchBus(bench), address))


def events(bench):
    return [(event.seconds, event.cause) for event in history(bench).events]


def causes(bench):
    return [event.cause for event in history(bench).events]


def latch(bench, bits, seconds=0.7):
    bench.device.values[CAUSES] = bits
    bench.run(seconds)


def running_winder():
    bench = Bench("winder", scan_ms=50)
    bench.set(3, 1)
    bench.set(1, 1)
    bench.run(0.5)
    bench.inputs["di1"] = True
    bench.run(3)
    return bench


@pytest.mark.parametrize("name", NAMES)
def test_every_device_keeps_its_resets_and_counts_on(name):
    bench = Bench(name, scan_ms=20)
    if name == "batch-blender":
        bench.inputs["interlock"] = True
    bench.set(1060, 0x4100)
    bench.device.settings.request_save()
    bench.run(0.5)
    bench.power_cycle()
    for cause in WATCHDOG, BROWN_OUT, POWER_ON:
        bench.run(3.5)
        bench.power_cycle(cause)
    assert causes(bench) == [POWER, "Reset by a dip in the supply", BITE, POWER]
    assert [seconds for seconds, _ in events(bench)] == [3, 3, 3, 0]  # as it was last stored


def test_a_web_break_is_there_after_a_power_cut_with_its_time_and_where_to_look():
    bench = running_winder()
    bench.run(70 - bench.time)
    bench.set(1105, 1)
    bench.run(0.9)
    bench.power_cycle()
    bench.run(1)  # the fault is still latched, and is no new event
    assert events(bench) == [(70, POWER), (70, "Feedback at its low limit"), (0, POWER)]
    assert "web break" in history(bench).events[1].advice
    assert history(bench).seconds >= 71


def test_each_of_the_winders_faults_says_where_to_look():
    profile = profile_of("winder")
    assert {bit for _, bit in profile.health.faults} == set(profile.bits[CAUSES])


def test_the_other_devices_faults():
    io = Bench("io", scan_ms=20)
    connect(BenchBus(io)).set("Bus Watch", 1)
    io.run(3)
    assert causes(io)[0] == "Bus lost"
    for name, number, bits, cause in (
        ("tension", 1151, 2, "High tension limit tripped"),
        ("rotary", 1114, 1, "The feedback did not answer the command"),
    ):
        bench = Bench(name, scan_ms=20)
        bench.run(0.1)
        bench.device.values[number] = bits
        bench.run(0.2)
        bench.power_cycle()
        assert causes(bench) == [POWER, cause, POWER]
    blender, _ = simulated("extrusion")
    blender.run(1)
    blender.machine = None
    blender.inputs["fault_haul_off"] = True
    blender.run(1)
    blender.power_cycle()
    assert "Haul-Off: drive failure" in causes(blender)


def test_it_keeps_the_last_32_and_the_count_wraps():
    bench = Bench("winder", scan_ms=50)
    for _ in range(65520):
        bench.device.saver.history.__self__.note(WATCHDOG)
    wanted = []
    for index in range(40):
        bench.run(10)
        wanted.append((round(bench.time), ("Encoder lost", "Bus lost")[index % 2]))
        latch(bench, 16 << index % 2, 1)
    bench.power_cycle()
    assert events(bench)[1:] == wanted[:-32:-1]
    assert event_count(connect(BenchBus(bench))) == 32768 + 26


def test_a_chattering_fault_and_a_boot_loop_stop_wearing_the_flash():
    bench = Bench("winder", scan_ms=50)
    flash = bench.board.storage

    def boot(times):
        for _ in range(times):
            bench.power_cycle(WATCHDOG)
            bench.run(0.5)

    boot(35)
    before = flash.writes
    boot(10)
    assert flash.writes == before
    bench.run(11)  # the boot that lasts is kept
    assert flash.writes > before

    note, before = bench.device.saver.history.__self__.note, flash.writes
    for _ in range(1000):
        note(32 * CAUSES)
        bench.run(0.1)
    assert flash.writes - before <= 2 * 4 * 10 + 20  # ten saves of all 32, and the log's upkeep


@pytest.mark.slow
def test_it_never_pauses_a_running_line_nor_takes_its_room_for_saves():
    bench = running_winder()
    pauses = []
    bench.device.pause_for = pauses.append
    for _ in range(90):
        bench.device.saver.history.__self__.note(32 * CAUSES)
        bench.run(10)
    assert (pauses, bench.get(WAITING)) == ([], 0)
    assert 40 < bench.get(SAVE_ROOM) <= 50
    newest = events(bench)[0]
    del bench.device.pause_for
    bench.inputs["di1"] = False
    bench.run(1)
    bench.power_cycle()
    assert events(bench)[1] == newest


def test_the_running_time_is_stored_every_hour_at_rest():
    bench = Bench("io", scan_ms=50)
    bench.run(4)
    for _ in range(37):
        bench.stall(94)
        bench.run(6)
    bench.power_cycle()
    assert 3600 <= history(bench).seconds < 3700


@pytest.mark.parametrize("written", range(0, 60, 7))
def test_a_cut_in_its_write_loses_at_most_that_event(written):
    bench = Bench("winder", scan_ms=50)
    flash = bench.board.storage
    latch(bench, 16)
    bench.power_cycle(WATCHDOG)
    blobs = flash.blobs

    def tear(name, data):  # programming stops at some byte, and leaves the rest as it was
        nonlocal written
        old = blobs[name]
        changed = [at for at in range(len(data)) if data[at] != old[at]]
        if written < len(changed):
            blobs[name] = bytes(data[: changed[written]]) + old[changed[written] :]
            raise PowerCut
        written -= len(changed)
        blobs[name] = bytes(data)

    flash.write = tear
    with pytest.raises(PowerCut):
        bench.run(1)
    del flash.write
    bench.power_cycle()
    assert causes(bench) in ([POWER, "Encoder lost", POWER], [POWER, BITE, "Encoder lost", POWER])


def test_format_1_opens():
    sample = SAMPLE.read_bytes()
    entries = dict(struct.iter_unpack("<HI", sample[12:-4]))
    assert (entries[0], entries[1], entries[34] >> 16) == (100_000, 3, POWER_ON)
    assert sample[-4:] == zlib.crc32(sample[:-4]).to_bytes(4, "little")
    bench = Bench("winder", scan_ms=50)
    bench.board.storage.blobs["winder-history.a"] = sample
    bench.power_cycle()
    assert events(bench) == [(100_000, POWER), (90_000, BITE), (70_000, "Bus lost"), (0, POWER)]


def test_a_damaged_history_begins_again_and_damaged_settings_do_not_hide_it():
    bench = Bench("winder", scan_ms=50)
    bench.board.storage.blobs |= {"winder-history.a": b"?", "winder-history.b": b"?"}
    bench.power_cycle(WATCHDOG)
    for index in range(6):
        latch(bench, 1 << index)
    assert bench.get(2) == 0
    bench.board.storage.blobs |= {"winder-settings.a": b"?", "winder-settings.b": b"?"}
    bench.power_cycle()
    found = history(bench)
    assert (len(found.events), found.events[-1].cause, found.lacking) == (8, BITE, "")


def test_under_a_lockout_it_shows_the_newest_and_says_so():
    bench = Bench("tension", scan_ms=20)
    for _ in range(6):
        bench.power_cycle(WATCHDOG)
        bench.run(0.3)
    bench.inputs["lockout"] = True
    bench.run(0.1)
    found = history(bench)
    assert len(found.events) == 4
    assert "locked out" in found.lacking

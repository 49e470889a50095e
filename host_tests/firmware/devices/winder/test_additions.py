"""The additions on a bench, from terminal to terminal and through the bus."""

import math

import pytest

from host_tests.modbus import Master, Refused
from nipline.devices.winder.additions import gains
from nipline_tools import Bench

FAULT, CAUSES, RESET = 1100, 1101, 1102
ROLL_MEMORY, MEMORY_STATUS = 1130, 1131
RECORDER_COMMAND, RECORDER_STATUS = 1170, 1171


def winder(configuration, settings, **kwargs):
    bench = Bench("winder", **kwargs)
    for number, value in {3: configuration, **settings, 1: 1}.items():
        assert bench.set(number, value) == 0, number
    bench.inputs.update(ai1=6.0, ai2=6.0)
    bench.settle()
    bench.run(0.02)
    return bench


def running(bench, seconds=0.1):
    bench.inputs["di1"] = True
    bench.run(seconds)
    return bench


def test_an_untouched_unit_has_no_addition_at_work():
    bench = running(winder(2, {}))
    bench.inputs["ai2"] = 0
    bench.run(2)
    assert (bench.device.additions.blocks, bench.get(FAULT)) == ((), 0)
    assert bench.outputs["ao1"] > 5


def test_a_fault_zeroes_the_reference_drives_an_output_and_latches_until_a_reset_at_rest():
    bench = running(winder(2, {1105: 1, 91: FAULT, 117: 2000, 112: 246, 246: 5000}))
    bench.inputs["ai2"] = 0
    bench.run(0.202)
    bench.inputs["ai2"] = 6
    master = Master(bench)
    master[126] = master[RESET] = 1
    assert master.read(FAULT, 3) == [1, 1, 0]
    assert [master[n] for n in (1008, 212, 224, 280)] == [2, 0, 0, 0]
    expected = {"ao1": 2, "ao2": 5, "ao3": 0, "do1": True, "do2": True}  # 4 mA is zero speed
    assert dict(bench.outputs) == pytest.approx(expected, abs=0.01)

    bench.inputs["di1"] = False
    master[126] = master[1105] = 0
    assert master[FAULT] == 1
    master[RESET] = 1
    assert running(bench).outputs["ao1"] == pytest.approx(6, abs=0.01)


def test_an_addition_can_be_linked_and_the_link_is_saved():
    bench = winder(2, {1105: 1, 42: RESET, 160: 140, 161: 1108, 140: 30})
    bench.power_cycle()
    bench.inputs["ai2"] = 12
    assert running(bench, 0.04).get(CAUSES) == 2
    bench.inputs["di1"] = False
    bench.run(0.006)
    bench.inputs["di2"] = True
    bench.run(0.006)
    assert bench.get(FAULT) == 0


@pytest.mark.parametrize("number", [332, 1000, 1099, 1104, 1200, 2000])
def test_a_link_takes_no_number_that_is_not_the_originals_or_an_addition(number):
    with pytest.raises(Refused, match="3"):
        Master(Bench("winder"))[150] = number


@pytest.mark.parametrize(
    ("lost", "cause"), [({"ai1": 0}, 4), ({"ai2": 0}, 8), ({"ai2": 12}, 8), ({"freq1": 0}, 16)]
)
def test_a_lost_sensor_stops_the_drive(lost, cause):
    bench = winder(3, {1110: 1, 1111: 10, 1112: 25, 1114: 1100, 1116: 1000})
    bench.inputs["freq1"] = 20000
    assert running(bench).outputs["ao1"] > 0
    bench.inputs.update(lost)
    bench.run(0.11)
    assert (bench.get(CAUSES), bench.outputs["ao1"]) == (cause, 0)


@pytest.mark.parametrize(("action", "volts", "causes"), [(1, 5, 0), (2, 0, 32)])
def test_bus_loss_holds_or_stops(action, volts, causes):
    bench = winder(2, {1120: action, 1121: 3})
    for _ in range(4):
        assert Master(bench)[FAULT] == 0
        running(bench, 0.25)
    with pytest.raises(TimeoutError):
        Master(bench, unit=2)[4]  # another unit's traffic does not count
    bench.run(0.06)
    assert (bench.get(1122), bench.get(CAUSES)) == (1, causes)
    assert bench.outputs["ao1"] == pytest.approx(volts, abs=0.01)
    Master(bench)[4]
    assert (bench.get(1122), bench.get(CAUSES)) == (0, causes)


def test_the_loop_uses_the_scheduled_gains_and_the_stored_ones_stay():
    settings = {196: 100, 197: 1000, 1140: 1, 1141: 300, 1142: 3000, 205: 5100}
    bench = running(winder(3, settings), 1)  # half way up the roll, with an error of 1 %
    assert [bench.get(n) for n in (213, 214, 196, 1143, 1144)] == [200, 50, 100, 200, 2000]
    bench.set(1140, 0)
    bench.run(0.002)
    assert bench.get(213) == 100


def test_an_addition_that_does_not_fit_is_refused_and_leaves_the_loop_whole(monkeypatch):
    def no_room(*args, **kwargs):
        raise MemoryError

    monkeypatch.setattr(gains, "wire", no_room)
    bench = running(winder(3, {1140: 1, 205: 5100}))
    bench.set(196, 700)
    bench.step()
    assert [bench.get(n) for n in (1140, 1007, 1008, 213)] == [0, 1140, 8, 700]


@pytest.mark.parametrize(("long_count", "turns"), [(0, 65535), (1, 200_000)])
def test_the_long_count_goes_on_past_65535_revolutions(long_count, turns):
    bench = winder(5, {1132: long_count, 229: 20000, 231: 10000}, scan_ms=20)
    running(bench).inputs["freq1"] = 50000
    bench.run(4)
    assert bench.get(230) == 65535
    assert bench.get(245) / 100 == pytest.approx(math.sqrt(1 + 0.04 * turns / math.pi), abs=0.01)


def counting(**kwargs):
    """Configuration 4 with a 6:1 roll of 25000 pulses."""
    return winder(4, {ROLL_MEMORY: 1, 76: 10, 229: 600}, scan_ms=10, **kwargs)


def wind_a_roll(bench):
    bench.inputs.update(di1=True, di2=True, freq1=2500)
    bench.run(0.05)
    bench.inputs["di2"] = False
    bench.run(10)


def test_the_count_at_a_stop_is_kept_exactly_and_so_is_its_reset(tmp_path):
    bench = running(counting(state_dir=tmp_path))
    bench.inputs["freq1"] = 333
    bench.run(3)
    bench.inputs["di1"] = False
    bench.run(1.1)
    assert Bench("winder", state_dir=tmp_path).get(74) == bench.get(74) > 999
    bench.inputs["di2"] = True
    bench.run(0.05)
    assert Bench("winder", state_dir=tmp_path).get(74) == 0


def test_flash_is_never_erased_while_running_and_a_roll_costs_under_one_erase():
    bench = counting()
    bench.run(2)
    journal = bench.board.journal
    for _ in range(8):
        before = journal.erases
        wind_a_roll(bench)
        assert journal.erases == before
        bench.inputs.update(di1=False, freq1=0)
        bench.run(2.5)
    assert journal.erases - 8 < 8


@pytest.mark.slow
def test_a_line_that_never_stops_fills_the_memory_and_then_does_not_restart_on_a_stale_count():
    bench = counting()
    bench.run(2)
    rolls = 0
    while bench.get(MEMORY_STATUS) == 1:
        wind_a_roll(bench)
        rolls += 1
    assert (rolls > 11, bench.get(MEMORY_STATUS), bench.get(FAULT)) == (True, 2, 0)
    for _ in range(2):
        bench.power_cycle()
        bench.step()
        assert (bench.get(CAUSES), bench.get(74), bench.outputs["ao1"]) == (64, 0, 0)
        bench.run(0.1)
    bench.inputs["di1"] = False
    bench.run(0.02)
    assert bench.set(RESET, 1) == 0
    bench.run(2.5)
    bench.power_cycle()
    bench.run(0.05)
    assert (bench.get(FAULT), bench.get(MEMORY_STATUS)) == (0, 1)


def test_a_board_with_no_journal_says_so():
    bench = Bench("winder")
    bench.board.open_journal = lambda name: None
    bench.set(ROLL_MEMORY, 1)
    bench.run(0.05)
    assert bench.get(MEMORY_STATUS) == 3


def recording(bench):
    master = Master(bench)
    header = master.read(2000, 8)
    words = []
    while len(words) < 4 * header[5]:
        words += master.read(2008 + len(words), min(125, 4 * header[5] - len(words)))
    return header[:7], [words[channel::4] for channel in range(4)]


def recorder(**settings):
    """Records the count of a 1 kHz signal, which is the time in ms."""
    channels = {1161: 74, 1162: 205, 1163: FAULT, 1164: 139, 205: -7, 77: 1}
    bench = winder(95, {**channels, 1160: 1, **{int(n[1:]): v for n, v in settings.items()}})
    bench.inputs["freq1"] = 1000
    return bench


def test_the_recorder_keeps_every_scan_around_a_trigger():
    bench = recorder(P1167=74, P1168=1500)
    bench.run(1.748)
    with pytest.raises(Refused, match="2"):
        Master(Bench("winder"))[2000]
    assert bench.get(RECORDER_STATUS) == 2
    bench.run(0.5)
    bench.set(1161, 4)  # a finished recording keeps its own channels
    header, (time, setpoint, _, constant) = recording(bench)
    assert header == [74, 205, FAULT, 139, 1, 1000, 750]
    assert time == list(range(750, 1750))
    assert (set(setpoint), set(constant)) == ({65536 - 7}, {0xAAAA})
    with pytest.raises(Refused, match="2"):
        Master(bench)[6008]


def test_a_fault_triggers_the_recorder_and_a_stall_keeps_the_samples_evenly_spaced():
    bench = recorder(P1165=10, P1166=90, P1105=1)
    bench.run(0.5)
    bench.stall(0.1)
    bench.set(194, 1)
    bench.run(1.5)
    header, (time, _, fault, _) = recording(bench)
    trigger = header[6]
    assert (header[5] - trigger, fault[trigger - 1 : trigger + 1]) == (100, [0, 1])
    assert time[-1] - time[5] == 10 * (len(time) - 6)


def test_the_recorder_needs_an_edge_and_takes_commands():
    bench = recorder(P1167=205, P1168=0, P1169=1, P1166=100)
    bench.run(0.1)
    assert bench.get(RECORDER_STATUS) == 1  # below the level from the start
    for command, status in ((2, 3), (1, 1)):
        Master(bench)[RECORDER_COMMAND] = command
        assert (bench.get(RECORDER_STATUS), bench.get(RECORDER_COMMAND)) == (status, 0)
    for setpoint, status in ((0, 1), (-1, 3)):
        bench.set(205, setpoint)
        bench.step()
        assert bench.get(RECORDER_STATUS) == status

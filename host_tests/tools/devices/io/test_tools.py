"""The simulated I/O module, with the manual's frames, mbpoll and the command line."""

import re
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from host_tests.simulated import simulated
from host_tests.tools.client.rigs import Wire
from nipline_tools import Bench
from nipline_tools.backup import plan, restore, take
from nipline_tools.build.pins import layout_of
from nipline_tools.cli.app import run
from nipline_tools.client import BenchBus, Refused, connect
from nipline_tools.client.scan import scan
from nipline_tools.devices.io.simulation import set_up
from nipline_tools.errors import InvalidInput

# The terminals, the request, the reply, and what it must have set.
MANUAL_FRAMES = [
    ({"di1": True, "di2": True, "di4": True}, "01 01 00 18 00 04 BD CE", "01 01 01 0B 10 4F", {}),
    ({"di2": True, "di3": True}, "01 02 00 18 00 04 F9 CE", "01 02 01 06 21 8A", {}),
    ({"vi1": 0.46, "vi2": 3.368}, "01 03 00 29 00 02 15 C3", "01 03 04 00 BC 05 63 78 AE", {}),
    ({"ci1": 10.7, "ci2": 15.5}, "01 04 00 3C 00 02 B1 C7", "01 04 04 00 6B 00 9B CB F3", {}),
    ({}, "01 05 00 65 FF 00 9C 25", "01 05 00 65 FF 00 9C 25", {102: 1}),
    ({}, "01 06 00 56 03 FF 29 6A", "01 06 00 56 03 FF 29 6A", {87: 1023}),
    ({}, "01 08 00 00 AA 55 5E 94", "01 08 00 00 AA 55 5E 94", {}),
    ({}, "01 0F 00 65 00 02 01 02 13 5E", "01 0F 00 65 00 02 C4 15", {102: 0, 103: 1}),
    ({}, "01 10 00 49 00 02 04 00 01 FF EC 26 48", "01 10 00 49 00 02 90 1E", {74: 1, 75: 65516}),
]


@pytest.mark.parametrize("port", [0, 1])
def test_the_manuals_frames_hold_byte_for_byte(port):
    with simulated("io") as running:
        for terminals, sent, reply, effect in MANUAL_FRAMES:
            with running.simulator.bench() as bench:
                bench.machine = None
                bench.inputs.update(dict.fromkeys(bench.inputs, False) | terminals)
                bench.run(0.006)  # the contacts' debounce
            expected = bytes.fromhex(reply)
            assert running.exchange(bytes.fromhex(sent), len(expected), port) == expected
            with running.simulator.bench() as bench:
                assert {number: bench.get(number) for number in effect} == effect


@pytest.mark.skipif(not shutil.which("mbpoll"), reason="mbpoll is not installed")
def test_mbpoll_drives_both_ports_of_the_looped_back_unit():
    with simulated("io", config=2) as running:

        def mbpoll(port, *options, values=()):
            line = ["-b", "38400", "-P", "none", "-s", "2", running.serials[port]]
            command = ["mbpoll", "-m", "rtu", "-1", "-o", "10", *options, *line, *values]
            text = subprocess.run(command, capture_output=True, text=True, check=True).stdout
            return [int(word) for word in re.findall(r"^\[\d+\]:\s+(\d+)", text, re.MULTILINE)]

        mbpoll(0, "-r", "87", values=["1023", "0", "2047"])
        mbpoll(1, "-a", "200", "-t", "0", "-r", "102", values=["0", "1", "1", "0"])
        running.simulator.wait(0.05)
        assert mbpoll(0, "-t", "1", "-r", "25", "-c", "4") == [0, 1, 1, 0]
        assert mbpoll(1, "-r", "46", "-c", "3") == pytest.approx([500, 0, 1000], abs=2)
        assert mbpoll(1, "-r", "61", "-c", "2") == pytest.approx([150, 100], abs=1)
        assert mbpoll(0, "-r", "68", "-c", "2") == [42000, 0]
        mbpoll(0, "-t", "4:int", "-r", "76", values=["2000000000"])
        assert mbpoll(1, "-t", "4:int", "-r", "76") == [2000000000]
        with ThreadPoolExecutor() as pool:
            assert list(pool.map(lambda port: mbpoll(port, "-r", "144"), (0, 1))) == [[0], [1]]


@pytest.mark.parametrize("port", [0, 1])
def test_a_backup_carries_settings_but_no_output_or_count(port, tmp_path, capsys):
    file = str(tmp_path / "io.csv")

    def nipline(running, *words):
        status = run([*words, "--port", running.serials[port], "--timeout", "5"])
        return status, "".join(capsys.readouterr())

    with simulated("io") as first:
        for number, value in ("38", "7"), ("75", "9"), ("102", "On"), ("1115", "2047"):
            assert nipline(first, "set", number, value)[0] == 0
        assert "running" in nipline(first, "info")[1]
        assert nipline(first, "backup", file)[0] == 0
    with simulated("io") as second:
        assert nipline(second, "restore", file, "--yes")[0] == 0
        assert "10.0 mA" in nipline(second, "get", "Analog Output 1 Current")[1]
        with second.simulator.bench() as bench:
            bench.power_cycle()
            assert [bench.get(number) for number in (38, 75, 102, 1115)] == [7, 0, 0, 2047]


def test_an_output_at_its_safe_value_does_not_bar_a_restore():
    bench = Bench("io")
    unit = connect(BenchBus(bench))
    factory = take(unit)
    for number, value in (1101, 5), (1114, -2048), (1100, 1):  # 0.5 s; 0 mA; the primary port
        bench.set(number, value)
    bench.run(1)
    assert unit.read(87) == -2048

    # Another output is on; no watch is; the watch would hold this output where it is.
    for number, value, usual in (88, 1, 0), (1100, 0, 1), (1110, 0, 1):
        bench.set(number, value)
        with pytest.raises(Refused, match="is running"):
            restore(unit, plan(unit, factory))
        bench.set(number, usual)
    restore(unit, plan(unit, factory))
    assert bench.get(1114) == 0


def test_a_scan_lists_a_unit_that_answers_every_address_once():
    bench = Bench("io")
    bench.set(134, 9)
    assert [found.address for found in scan(Wire(bench, port=1), range(1, 5), [None])] == [9]


def test_the_test_boxs_knobs_reach_the_unit_and_its_meters_show_the_outputs():
    bench = Bench("io")
    bench.machine = box = set_up(bench, None, seed=0)
    controls = {control.key: control for control in box.controls()}
    bench.run(0.01)
    for key, value in {"vi4": -3, "ci2": 8, "freq2": 500, "di3": 1, "default_comms": 1}.items():
        controls[key].act(value)
    bench.set(88, -1024)
    bench.set(105, 1)
    bench.run(1)
    shown = {reading.key: reading.value for reading in box.readings() + box.summary()}
    assert [bench.get(n) for n in (49, 62)] == pytest.approx([-300, 80], abs=1.5)
    assert [bench.get(n) for n in (69, 27, 143)] == [500, 1, 1]
    assert (shown["ao2"], shown["co2"], shown["relay4"]) == (-5, 5, "on")
    assert bench.get(76) == shown["pulses2"] == 500


def test_an_unknown_rig_is_refused():
    with pytest.raises(InvalidInput, match="no rig 3; there are: 1 Test box"):
        set_up(Bench("io"), 3, seed=0)


def test_the_page_has_every_pin():
    page = (Path(__file__).parents[4] / "docs" / "io.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| `(\w+)` \| (GP\d+) \|", page, re.MULTILINE)
    assert sorted(rows) == sorted(layout_of("io", "pico").pins.items())

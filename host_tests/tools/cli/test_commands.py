"""The commands as a user runs them, against the simulator's serial port and TCP socket."""

import csv
import io
import json
import re
import socket
import subprocess
import sys

import pytest
from rich.console import Console

from host_tests.simulated import PATIENCE_S, simulated
from nipline import __version__
from nipline_tools.cli.app import run

PATIENT = ("--timeout", PATIENCE_S)


@pytest.fixture
def sim():
    with simulated("winder", scan_ms=5) as running:
        yield running


def raw(sim, number):
    with sim.simulator.bench() as bench:
        return bench.get(number)


@pytest.mark.parametrize("port", ["serial", "url"])
def test_set_get_and_info(nipline, sim, port):
    unit = ("--port", getattr(sim, port), *PATIENT)
    assert nipline("set", "P3", 1, "pid trim", "-12.5", "196=4", *unit, "--save").splitlines() == [
        "P3 Initialize: 1 (Dancer, frequency line speed) accepted",
        "P208 PID Trim = -12.50 %",
        "P196 Proportional Gain = 4.00",
    ]
    assert (raw(sim, 208), raw(sim, 13)) == (-1250, 0)
    assert nipline("get", 16, *unit) == "P16 Analog Input 2 Destination = 206 (PID Feedback)\n"
    [trim] = json.loads(nipline("get", "P208", "--json", *unit))
    assert (trim["value"], trim["unit"], trim["raw"]) == (-12.5, "%", -1250)
    nipline("set", 206, 5, *unit, fails="P206 is driven by analog input 2")
    nipline("set", 196, 9, 205, 101, *unit, fails="P205 PID Setpoint cannot be '101'")
    assert raw(sim, 196) == 400
    assert "Nipline winder" in nipline("info", *unit)
    info = json.loads(nipline("info", "--json", *unit))
    assert (info["device"], info["running"], info["original"]) == ("winder", False, False)


@pytest.mark.slow
def test_backup_diff_and_restore(nipline, sim, tmp_path):
    unit, file = ("--port", sim.url, *PATIENT), tmp_path / "winder.csv"
    nipline("set", 205, 12.5, *unit)
    nipline("backup", file, *unit)
    assert "12.50 %  0.00 %" in nipline("diff", *unit)
    assert nipline("diff", file, "--check", *unit) == "No setting differs.\n"
    nipline("set", 3, 95, *unit)
    nipline("diff", file, "--check", *unit, fails="settings that differ: 1")
    for answer in ("", "n\n"):
        shown = nipline("restore", file, *unit, stdin=answer, fails="nothing was changed")
        assert "P205 PID Setpoint  0.00 %  12.50 %" in shown
    assert raw(sim, 205) == 0
    nipline("restore", file, *unit, stdin="y\n")
    assert (raw(sim, 205), raw(sim, 13)) == (1250, 0)
    assert json.loads(nipline("restore", file, "--yes", "--json", *unit))["changes"] == []

    kept = file.read_bytes()
    nipline("backup", file, "--port", sim.url, "--address", 2, "--timeout", 0.01, fails="no reply")
    assert file.read_bytes() == kept


def test_calibrate_guides_through_two_points(nipline):
    with simulated("winder", scan_ms=5) as sim:

        class Technician(io.StringIO):
            volts = iter((3, 9))

            def readline(self):
                with sim.simulator.bench() as bench:
                    bench.machine = None
                    bench.inputs["ai1"] = next(self.volts)
                    bench.run(0.05)
                return "\n"

        unit = ("--port", sim.url, *PATIENT)
        nipline("calibrate", *unit, stdin="ai1\n\n", fails="nothing was changed")
        nipline("calibrate", "ai1", *unit, stdin=Technician())
        assert (raw(sim, 25), raw(sim, 27)) == (1023, 3069)


def test_calibrate_takes_a_line_speed_in_run_and_stores_it_once_stopped(nipline, on_bench):
    bench = on_bench("winder")
    bench.set(3, 1)

    class Technician(io.StringIO):
        hertz = iter((0, 15000, 0))

        def readline(self):
            bench.inputs["freq1"] = hertz = next(self.hertz)
            bench.inputs["di1"] = hertz > 0
            bench.run(0.1)
            return "\n"

    nipline("calibrate", "freq1", stdin=Technician())
    assert (bench.get(69), bench.get(70)) == (0, 15000)


def test_a_rotary_in_run_saves_at_once_until_its_log_is_full_and_then_says_so(nipline, on_bench):
    bench = on_bench("rotary")
    nipline("set", "CP-14=6", "CP-12=400", "--save")
    bench.inputs.update(f_stop=True, r_stop=True, run=True)
    bench.run(0.2)
    nipline("set", "CP-31=100", "--save", remarks="Saved.")
    for setting in range(1, 226):  # the log holds 224 saves
        bench.set(31, setting)
        bench.run(0.35)
    nipline("set", "CP-31=110", remarks="saves when the machine is at rest")
    nipline("set", "CP-31=120", "--save", fails="saves when the machine is at rest")
    bench.inputs["f_stop"] = False
    bench.run(0.5)
    bench.power_cycle()
    assert bench.get(31) == 120


@pytest.mark.parametrize(
    ("device", "words", "reminds"),
    [
        ("winder", "P205=5", True),
        ("winder", "Initialize=3", True),
        ("winder", "P205=5 FaultReset=1", True),
        ("winder", "P205=5 Save=1", False),
        ("winder", "FaultReset=1", False),
        ("io", "P102=On", False),  # saved, it would pull the relay in at every power-up
        ("tension", "Gain=2", False),
    ],
)
def test_only_a_changed_setting_brings_a_reminder_to_save(capsys, on_bench, device, words, reminds):
    on_bench(device)
    assert run(["set", *words.split()]) == 0
    assert ("Not saved" in capsys.readouterr().err) == reminds


def test_info_names_a_fault(nipline, on_bench):
    bench = on_bench("winder")
    nipline("set", "Initialize=1", "WebWatchEnable=1")
    bench.inputs["di1"] = True
    bench.run(0.3)
    assert re.search(r"P1101 Fault Causes +1 \(\w", nipline("info"))


def test_a_wrong_choice_is_answered_with_the_right_ones(nipline, on_bench):
    on_bench("batch-blender")
    nipline("set", "Command", "auto", fails="128 = blender auto")


@pytest.mark.slow
def test_scan_and_watch_handle_32_units_on_one_bus(nipline, tmp_path):
    with simulated("winder", units=32, scan_ms=10) as sim:
        for index in range(32):
            with sim.simulator.bench(index) as bench:
                bench.set(205, 100 * (index + 1))
        bus = ("--port", sim.serial, "--address", "1-32", *PATIENT)
        found = json.loads(nipline("scan", "--json", *bus))
        assert [(each["address"], each["device"]) for each in found] == [
            (address, "winder") for address in range(1, 33)
        ]
        file = tmp_path / "log.csv"
        lines = nipline("watch", 205, "--count", 2, "--csv", file, "--json", *bus).splitlines()
    assert [json.loads(line)["values"]["P205"] for line in lines] == [*range(1, 33)] * 2
    with file.open(newline="") as log:
        rows = [(row["Address"], row["P205 PID Setpoint (%)"]) for row in csv.DictReader(log)]
    assert rows == [(str(address), f"{address}.00") for address in range(1, 33)] * 2


def test_scan_finds_a_unit_after_its_baud_rate_has_changed(nipline):
    with simulated("winder", strict_baud=True, scan_ms=5) as sim:
        nipline("set", "baud rate", 19200, "--port", sim.serial, *PATIENT)
        out = nipline(
            "scan", "--port", sim.serial, "--address", 1, "--framing", "8n2", "--timeout", 1
        )
    assert out.splitlines()[1].split() == ["1", "19200", "8N2", "Nipline", "winder"]


def test_watch_draws_a_table_on_a_terminal(nipline, sim, monkeypatch):
    screen = io.StringIO()
    monkeypatch.setattr("rich.live.get_console", lambda: Console(file=screen, force_terminal=True))
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    nipline("watch", "--seconds", 0, "--port", sim.url, *PATIENT)
    assert "P245 Diameter" in screen.getvalue()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("frobnicate", "No such command"),
        ("get P205", "--port"),
        ("get P205 --port {missing}", "there is no such port"),
        ("get P205 --port {closed}", "cannot connect"),
        ("get P205 --port tcp://127.0.0.1:x", "neither a serial port nor"),
        ("get P205 --port {missing} --address 248", "--address"),
        ("get P205 --port {missing} --framing 7E1", "a framing is like"),
        ("get P205 --port {missing} --baud 0", "a baud rate is"),
        ("get P205 --port {missing} --timeout nan", "a timeout is"),
        ("set P205 --port {missing}", "has no value"),
        ("set P205 1 --sav --port {missing}", "no option --sav"),
        ("watch --port {missing} --address 5-1", "addresses are 1 to 247"),
        ("restore {missing} --port {missing}", "cannot read"),
    ],
)
def test_a_failure_is_one_line_that_names_the_cause(capsys, tmp_path, arguments, cause):
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        places = {
            "missing": tmp_path / "none",
            "closed": f"tcp://127.0.0.1:{unheard.getsockname()[1]}",
        }
        assert run([word.format(**places) for word in arguments.split()]) != 0
    [line] = capsys.readouterr().err.splitlines()
    assert cause in line


def test_version(nipline):
    assert nipline("--version") == f"nipline {__version__}\n"


def test_help_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "nipline_tools", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.split("|")[-1].strip() for line in result.stderr.splitlines()}
    assert "restore" in result.stdout
    assert "typer" in loaded
    assert not loaded & {"nicegui", "pymodbus", "serial", "rich", "asyncio", "nipline.core"}

"""`nipline sim`, as a user runs it."""

import csv
import os
import re
import signal
import subprocess
import sys
from contextlib import contextmanager

import pytest
from pymodbus.client import ModbusSerialClient

from host_tests.simulated import PATIENCE_S
from nipline_tools.cli.app import main

SIM = [sys.executable, "-m", "nipline_tools", "sim", "winder"]
QUICK = ["--speed", "1000", "--scan-ms", "10"]


def run(*flags):
    return subprocess.run([*SIM, *flags], capture_output=True, text=True, timeout=300)


@contextmanager
def serving(link, *flags):
    command = [*SIM, "--headless", "--scan-ms", "10", "--serial", link, *flags]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout.readline().startswith("Simulated winder")
            yield process
        finally:
            process.kill()


def master(link):
    return ModbusSerialClient(str(link), baudrate=38400, timeout=PATIENCE_S)


def test_winds_a_roll_logs_it_and_ends_by_itself(tmp_path):
    done = run("--headless", *QUICK, "--csv", tmp_path / "roll.csv")
    assert (done.returncode, done.stderr) == (0, "")
    assert "finished" in done.stdout
    assert "Worst diameter error" in done.stdout
    with (tmp_path / "roll.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["time (s)"] for row in rows[:3]] == ["0.000", "0.100", "0.200"]
    for column in ("diameter (cm)", "P245 (UU)"):
        ends = [float(rows[index][column]) for index in (0, -1)]
        assert ends == pytest.approx([8, 48], rel=0.005)


def test_stops_after_so_many_seconds():
    done = run("--headless", *QUICK, "--config", "9", "--seconds", "3")
    assert done.returncode == 0
    assert "Nip with a load cell" in done.stdout
    assert "after 3.0 s" in done.stdout


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_saved_settings_outlast_any_stop(tmp_path, stop):
    link, state = tmp_path / "tty", tmp_path / "state"
    with serving(link, "--state", state) as process, master(link) as client:
        client.write_register(195, 444)
        client.write_register(0, 1)
        while client.read_holding_registers(1).registers != [0]:
            pass
        client.write_register(196, 999)
        process.send_signal(stop)
        output = process.stdout.read()
        if stop != signal.SIGKILL:
            assert process.wait() == 0
            assert "Unit 1 after" in output
            assert not os.path.lexists(link)
    with serving(link, "--state", state), master(link) as client:
        assert client.read_holding_registers(195, count=2).registers == [444, 1000]


def test_a_broken_web_is_an_error(tmp_path):
    link = tmp_path / "tty"
    with serving(link, "--state", tmp_path), master(link) as client:
        client.write_register(207, 0x10000 - 1000)  # the wrong sign of trim
        client.write_register(0, 1)
        while client.read_holding_registers(1).registers != [0]:
            pass
    done = run("--headless", *QUICK, "--state", tmp_path)
    assert done.returncode == 1
    assert done.stderr.startswith("nipline: at unit 1, the web ")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--config 6", "no configuration 6"),
        ("--seconds 0", "--seconds"),
        ("--seconds nan", "--seconds"),
        ("--speed 0", "speed"),
        ("--speed nan", "speed"),
        ("--units 33", "1 to 32 units"),
        ("--address 0", "address 0"),
        ("--address 247 --units 2", "address 248"),
        ("--scan-ms 0", "scan_ms"),
        ("--tcp 70000", "TCP port"),
        ("--serial notes", "notes exists"),
        ("--serial nowhere/tty", "No such file"),
        ("--serial tty --serial2 tty2", "no serial port 2"),
        ("--serial tty --csv tty", "both a port and the log"),
        ("--serial tty --csv nowhere/log.csv", "cannot write the log"),
        ("--state notes", "cannot keep the state"),
        ("--listen 8080", "--headless"),
    ],
)
def test_a_bad_flag_gets_one_line_and_leaves_nothing(flags, cause, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "notes").write_text("mine")
    command = f"nipline sim winder --headless --config 0 --seconds 0.01 {flags}"
    monkeypatch.setattr(sys, "argv", command.split())
    with pytest.raises(SystemExit) as stopped:
        main()
    (line,) = capsys.readouterr().err.splitlines()
    assert stopped.value.code != 0
    assert cause in line
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.slow
def test_with_no_terminal_it_serves_the_page_and_still_ends_by_itself():
    done = run("--no-browser", *QUICK)
    assert (done.returncode, done.stderr) == (0, "")
    assert re.search(r"Page +http://", done.stdout)
    assert "finished" in done.stdout

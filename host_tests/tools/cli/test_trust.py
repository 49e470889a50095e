"""The command line on a slow line, behind gateways, and in the hands of a hasty user."""

import os
import re
import select
import signal
import socket
import struct
import subprocess
import sys
import threading
import time
import tty
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

from host_tests.modbus import request, sealed
from nipline_tools import Bench

TUNE_ENABLE, TUNE_STATUS = 1180, 1190
HASTY = ("--timeout", 0.1)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def winder():
    bench = Bench("winder", scan_ms=10)
    bench.set(205, 1234)
    bench.run(0.05)
    return bench


@contextmanager
def repeating(step):
    done = threading.Event()

    def loop():
        while not done.is_set():
            step()

    thread = threading.Thread(target=loop, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join(5)


@contextmanager
def serial_port(answer, idle=lambda: None):
    """A pseudo-terminal on which `answer` turns each request into its reply."""
    ours, theirs = os.openpty()
    tty.setraw(theirs)

    def step():
        if not select.select([ours], [], [], 0.02)[0]:
            idle()
            return
        frame = os.read(ours, 8)
        if frame[1] == 16:
            frame += os.read(ours, frame[6] + 1)
        os.write(ours, answer(frame))

    with open(ours, "rb"), open(theirs, "rb"), repeating(step):
        yield os.ttyname(theirs)


@contextmanager
def gateway(answer, idle_s=10):
    """HOST:PORT of a server that hangs up on a client who is silent for `idle_s`."""

    def step():
        if select.select([server], [], [], 0.02)[0]:
            with server.accept()[0] as link, suppress(OSError):
                link.settimeout(idle_s)
                while message := link.recv(300):
                    link.sendall(answer(message))

    with socket.create_server(("127.0.0.1", 0)) as server, repeating(step):
        yield f"127.0.0.1:{server.getsockname()[1]}"


def modbus_tcp(bench):
    def answer(message):
        reply = bench.exchange(sealed(message[6:]))[:-2]
        return reply and message[:4] + len(reply).to_bytes(2) + reply

    return answer


def slow_at(bench, number):
    """Answers every request in turn, but is late with each read that covers this parameter."""

    def answer(frame):
        function, start, count = struct.unpack_from(">BHH", frame, 1)
        time.sleep(0.45 if function == 3 and start < number <= start + count else 0.002)
        return bench.exchange(frame)

    return answer


def settings_from(command, answer):
    with serial_port(answer) as port:
        command("backup", "a.csv", "--port", port, "--timeout", 0.3)
    return re.findall(r"(?m)^P\d.*", Path("a.csv").read_text("utf-8"))


def test_a_late_reply_is_not_shown_as_the_next_parameter(nipline, winder):
    with serial_port(slow_at(winder, 109)) as port:
        shown = nipline("get", "P109", "P205", "--port", port, "--timeout", 0.3)
    assert shown.splitlines()[1] == "P205 PID Setpoint = 12.34 %"


def test_a_backup_is_whole_though_the_unit_is_slow_or_busy_at_first(nipline, winder):
    right, busy = settings_from(nipline, winder.exchange), [6]

    def busy_at_first(frame):
        return sealed(bytes((1, frame[1] | 0x80, busy.pop()))) if busy else winder.exchange(frame)

    assert len(right) > 200
    assert settings_from(nipline, slow_at(winder, 1130)) == right
    assert settings_from(nipline, busy_at_first) == right


def test_a_gateway_that_hangs_up_while_the_user_thinks_is_connected_again(nipline, winder):
    Path("a.csv").write_text("Parameter,Value\nDevice,winder\nP205,43.21\n")

    class Thinker:
        def isatty(self):
            return True

        def readline(self):
            time.sleep(0.6)
            return "y\n"

    with gateway(modbus_tcp(winder), idle_s=0.3) as place:
        nipline("restore", "a.csv", "--port", f"tcp://{place}", "--timeout", 5, stdin=Thinker())
    assert winder.get(205) == 4321


def test_a_unit_behind_a_transparent_gateway_is_set_and_read(nipline, winder):
    with gateway(winder.exchange) as place:
        unit = ("--port", f"rtu+tcp://{place}", "--timeout", 5)
        nipline("set", "P205", "5", *unit)
        assert nipline("get", "P205", *unit) == "P205 PID Setpoint = 5.00 %\n"
        nipline("get", "--port", f"tcp://{place}", *HASTY, fails="its kind (tcp:// or rtu+tcp://)")
    nipline("get", "--port", "rtu+tcp://127.0.0.1", fails="rtu+tcp://host:port")


@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_tune_whose_command_is_ended_by_a_signal_is_called_off(winder, name):
    winder.set(3, 2)
    with serial_port(winder.exchange, lambda: winder.run(0.02)) as port:
        words = ["-m", "nipline_tools", "tune", "--yes", "--port", port, "--timeout", "5"]
        tune = subprocess.Popen([sys.executable, *words], stderr=subprocess.PIPE)
        deadline = time.monotonic() + 60
        while not winder.get(TUNE_STATUS) and time.monotonic() < deadline:
            time.sleep(0.05)
        assert winder.get(TUNE_STATUS)
        tune.send_signal(signal.Signals[name])
        tune.communicate(timeout=30)
    assert tune.returncode == 128 + signal.Signals[name]
    assert winder.exchange(request(3, 999, 1))  # as a PLC would, which keeps the link alive
    assert (winder.get(TUNE_STATUS), winder.get(TUNE_ENABLE)) == (0, 0)


@pytest.mark.parametrize("slip", ["206", "P206", "pid output", "9999"])
def test_a_parameter_is_not_taken_for_the_file(nipline, on_bench, slip):
    on_bench("winder")
    nipline("record", slip, "212", "--now", fails="looks like a parameter")
    nipline("watch", "--csv", slip, "212", "--count", 1, fails="looks like a parameter")
    assert not list(Path().iterdir())


def test_csv_is_not_written_under_a_workbooks_name_nor_over_an_older_file(nipline, on_bench):
    on_bench("winder").set(3, 2)
    nipline("record", "a.xlsx", "--now", fails="writes CSV")
    nipline("watch", "--csv", "a.XLSX", fails="writes CSV")
    for words in ("watch --count 1 --csv a.csv", "record a.csv --now --interval 5"):
        Path("a.csv").write_text(words)
        nipline(*words.split(), remarks="The older a.csv is kept")
        assert words in [file.read_text() for file in Path().glob("a.*.csv")]


@pytest.mark.parametrize(
    ("device", "sound", "wrong", "named"),
    [
        ("winder", "P228=5", "P228=20", "P229 Max Diameter"),
        ("winder", "P1107=50", "P1106=50", "P1107 Web Watch High Limit"),
        ("tension", "P12=7", "P12=5", "P11 Core Diameter"),
        ("rotary", "CP-22=100", "CP-23=50", "CP-22 Low Speed Alarm"),
        ("extrusion", "Feeder1RefillStart=20", "Feeder1RefillStart=40", "Feeder 1 Refill Stop"),
    ],
)
def test_settings_that_contradict_each_other_are_pointed_out(
    nipline, on_bench, device, sound, wrong, named
):
    on_bench(device)
    nipline("set", sound)
    assert "Warning" not in nipline("info")
    nipline("set", wrong, remarks=named)
    assert re.search("Warning .* is not below", nipline("info"))


def test_at_a_keyboard_it_asks_before_settings_are_erased(nipline, on_bench):
    bench = on_bench("winder")

    class Keyboard:
        def isatty(self):
            return True

        def readline(self):
            return "n\n"

    nipline("set", "P3", 1, stdin=Keyboard())  # it had nothing to lose
    nipline("set", "P3", 95, stdin=Keyboard(), fails="nothing was changed")
    assert bench.get(16) == 206
    nipline("set", "P3", 95, "--yes", stdin=Keyboard())
    assert bench.get(16) == 0


def test_name_save_and_the_history_in_info(nipline, on_bench):
    bench = on_bench("winder")
    assert nipline("name", "Line 3", remarks="run `nipline save`") == "Line 3\n"
    nipline("save", remarks="Saved.")
    bench.power_cycle(8)
    shown = nipline("info")
    assert re.search(r"Name +Line 3\n", shown)
    assert re.search(r"0:00:00  Reset by the watchdog +The firmware stood still", shown)

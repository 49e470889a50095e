"""`nipline tune` and `nipline record`, over Modbus frames to a bench on its own clock."""

import csv
import io
import json
import time

import pytest

from host_tests.firmware.devices.winder import tuning_rig as rig
from host_tests.tools.client.rigs import WRITES, OriginalWinder, Wire
from nipline_tools import Bench, client
from nipline_tools.cli.app import run

KEEP, ABORT, STATUS, RESULT, ABORTED = 1182, 1183, 1190, 1191, 2
GAINS = (196, 197, 202, 208)
FACTORY = [500, 10000, 0, -1000]  # and the sign that this machine needs


@pytest.fixture
def nipline(capsys, monkeypatch):
    def command(bus, *arguments, stdin=""):
        monkeypatch.setattr(client, "open_bus", lambda *_: bus)
        monkeypatch.setattr("sys.stdin", io.StringIO(stdin) if isinstance(stdin, str) else stdin)
        status = run([*map(str, arguments), "--port", "bench"])
        return status, *capsys.readouterr()

    return command


@pytest.fixture
def line():
    bench, machine = rig.threaded(2)
    assert gains(bench) == FACTORY
    bench.set(1180, 0)
    machine.speed_setting = 20
    machine.set_run(True)
    bench.run(3)
    return bench


def gains(bench):
    return [bench.get(number) for number in GAINS]


def test_tune_shows_before_and_after_and_keeps_the_gains_when_told(nipline, line):
    status, out, err = nipline(Wire(line), "tune", stdin="y\nyes\n")
    print(out, err)
    assert status == 0
    assert (line.get(196), line.get(202), line.get(1180)) == (line.get(1192), 1, 0)
    assert f"{line.get(1195) / 100:.2f} %" in out
    assert [row[:6] for row in out.splitlines() if "▇" in row or "█" in row][-2:] == [
        "Before",
        "After ",
    ]
    assert "Not saved" in err
    assert f"{line.get(1203)} ms" in next(row for row in out.splitlines() if "Core Lag" in row)


@pytest.mark.slow
def test_tune_for_a_script(nipline, line):
    status, out, _ = nipline(Wire(line), "tune", "--yes", "--json", "--save")
    told = json.loads(out)
    line.power_cycle()
    assert (status, told["kept"], told["old"]["196"]) == (0, True, 500)
    assert [told["new"][str(number)] for number in GAINS] == gains(line) != FACTORY
    assert max(told["after"]["target"]) == 4
    assert 3.8 < max(told["after"]["feedback"]) < 6


@pytest.mark.parametrize(("answers", "status"), [("n\n", 0), ("y\n\n", 0), ("y\n", 1)])
@pytest.mark.slow
def test_tune_keeps_nothing_without_a_yes(nipline, line, answers, status):
    assert nipline(Wire(line), "tune", stdin=answers)[0] == status
    line.run(0.05)
    assert (gains(line), line.get(STATUS)) == (FACTORY, 0)


@pytest.mark.slow
def test_tune_goes_on_polling_while_the_user_thinks(nipline, line):
    bus = Wire(line)

    class Thinker(io.StringIO):
        def readline(self):
            asked, deadline = len(bus.requests), time.monotonic() + 10
            while line.get(STATUS) and len(bus.requests) < asked + 2:
                assert time.monotonic() < deadline
                time.sleep(0.01)
            return "y\n"

    assert nipline(bus, "tune", stdin=Thinker())[0] == 0


def test_ctrl_c_aborts_it(nipline, line):
    bus = Wire(line)

    def interrupt_once(request, reply):
        if line.get(STATUS) == 5:
            bus.tamper = lambda request, reply: reply
            raise KeyboardInterrupt
        return reply

    bus.tamper = interrupt_once
    assert nipline(bus, "tune", "--yes")[0] == 130
    line.run(0.05)
    assert (gains(line), line.get(RESULT)) == (FACTORY, ABORTED)


@pytest.mark.parametrize("mishap", ["the abort is lost", "another master keeps them"])
def test_tune_says_that_the_old_gains_are_back_only_if_they_are(nipline, line, mishap):
    class LosesAborts(Wire):
        def transfer(self, frame, reply_bytes):
            if frame[1] not in WRITES or int.from_bytes(frame[2:4]) + 1 != ABORT:
                yield from super().transfer(frame, reply_bytes)

    class Declines(io.StringIO):
        def readline(self):
            if line.get(STATUS) and mishap == "another master keeps them":
                line.set(KEEP, 1)
            return "n\n" if line.get(STATUS) else "y\n"

    line.set(1180, 1)
    bus = LosesAborts(line) if mishap == "the abort is lost" else Wire(line)
    status, _, err = nipline(bus, "tune", stdin=Declines())
    assert (status, "old gains are back" in err) == (1, False)
    assert ("did not confirm" if mishap == "the abort is lost" else "kept from elsewhere") in err


def test_tune_names_the_cause_of_an_abort(nipline, line):
    line.set(1187, 5100)
    status, _, err = nipline(Wire(line), "tune", "--yes")
    assert (status, gains(line)) == (1, FACTORY)
    assert "old gains are back: the feedback reached a limit" in err


@pytest.mark.parametrize("command", [["tune", "--yes"], ["record", "never.csv"]])
def test_an_original_unit_is_refused(nipline, command):
    status, _, err = nipline(OriginalWinder(), *command)
    assert status == 1
    assert "only a Nipline winder has" in err
    assert "an original Carotron MM3000-PID" in err


class Sawtooth:
    """Analog input 2 goes from 0 to 100 % in 10 s."""

    volts = 0.0

    def step(self, inputs, outputs, dt):
        inputs["ai2"] = self.volts = (self.volts + 1.2 * dt) % 12


@pytest.fixture
def ramp():
    bench = Bench("winder", scan_ms=5)
    bench.set(3, 2)
    bench.machine = Sawtooth()
    return bench


def table(path):
    headings, *rows = csv.reader(path.read_text().splitlines())
    return headings, [[float(cell) for cell in row] for row in rows]


@pytest.mark.parametrize("addressing", [0, 1])
def test_record_catches_a_crossing_in_engineering_units(nipline, ramp, tmp_path, addressing):
    ramp.set(137, addressing)
    path = tmp_path / "caught.csv"
    trigger = ("--trigger", "PID Feedback", "--level", "60 %", "--before", 40, "--interval", 5)
    assert nipline(Wire(ramp), "record", path, "P206", "PID Error", *trigger)[0] == 0
    headings, rows = table(path)
    assert headings == ["Seconds from trigger", "P206 PID Feedback (%)", "P207 PID Error (%)"]
    assert (len(rows), rows[0][0], rows[400][0]) == (1000, -2, 0)
    for seconds, feedback, error in rows:
        assert feedback == pytest.approx(60 + 10 * seconds, abs=0.2)
        assert error == pytest.approx(50 - feedback)


def test_a_recording_is_not_lost_by_accident(nipline, ramp, tmp_path):
    first, second = tmp_path / "first.csv", tmp_path / "second.csv"
    assert nipline(Wire(ramp), "record", first, "--now")[0] == 0
    headings, rows = table(first)
    assert (len(headings), len(rows), rows[750][0]) == (5, 1000, 0)
    assert "--fetch reads it" in nipline(Wire(ramp), "record", second, "--now")[2]
    assert nipline(Wire(ramp), "record", second, "--fetch")[0] == 0
    assert second.read_bytes() == first.read_bytes()
    assert nipline(Wire(ramp), "record", second, "--now", "--discard")[0] == 0
    assert second.read_bytes() != first.read_bytes()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["205", "206", "207", "212", "224"], "4 channels"),
        (["206", "--interval", "0"], "1 to 10000 ms"),
        (["206", "--edge", "sideways"], "Rising"),
        (["206", "--level", "5"], "needs a --trigger"),
        (["nonesuch"], "nonesuch"),
        (["--fetch"], "no finished recording"),
        (["--fetch", "--now"], "takes no settings"),
    ],
)
def test_bad_input_changes_nothing(nipline, ramp, tmp_path, arguments, cause):
    path = tmp_path / "old.csv"
    path.write_text("kept")
    status, _, err = nipline(Wire(ramp), "record", path, *arguments)
    assert (status, path.read_text(), ramp.get(1160), ramp.get(1161)) == (1, "kept", 0, 0)
    assert cause in err

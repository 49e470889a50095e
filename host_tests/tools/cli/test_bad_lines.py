"""On a bad line, each command gives what it gives on a good one, or fails and names the cause."""

import io
import re
from collections import Counter
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from random import Random

import pytest
from typer.main import get_command

from host_tests.tools.client.bad_line import FAULTS, PORTS, BadLine, QuickUnit
from nipline.core.board import WATCHDOG
from nipline.core.catalog import COMMAND, SAVED
from nipline_tools.cli import app
from nipline_tools.client import find

COMMANDS = [
    ("winder", "get P109 P205 P16 P1108 P1140 P228 P290 P1030"),
    ("winder", "get P16 P109 P205 P290 P1108 --json"),
    ("winder", "set P205 12.34 P196 7 P1108 300 P228 20 --save"),
    ("winder", "set P3 1 P205 5"),
    ("winder", "set P206 5"),  # it is driven
    ("winder", "set P137 0 P205 5 P137 1"),
    ("winder", "name Rewind --save"),
    ("winder", "save"),
    ("winder", "info"),
    ("winder", "scan --address 1"),
    ("winder", "watch P16 P205 P1108 --count 1 --json"),
    ("winder", "calibrate ai1"),
    ("winder", "backup out.csv"),
    ("winder", "diff"),
    ("winder", "diff in.csv"),
    ("winder", "restore in.csv --yes"),
    ("recorder", "record out.csv --fetch"),
    ("io", "get P20 P60 P102 P1101 P1110"),
    ("tension", "set P11 7.7 P81 20 --save"),
    ("tension", "setups --recall 5"),
    ("tension", "renumber"),
]
CAUSES = "no reply|garbled|exception|closed the conn|did not confirm|no unit answered|lost unit"
OF_THE_MOMENT = re.compile(
    r'Running time: .*|bad at .*|"time".*?"address"|\d{4}-\d\d-\d\d[ T][\d:.+-]+'
)
UNCHECKED = "so its settings were not checked"
RESTORED = "Parameter,Value\nDevice,winder\nP205,43.21\nP16,0\nP196,3\nP1108,500\nP1140,1\n"


@cache
def prepared(name):
    """A unit, and the values that each run starts from."""
    unit = QuickUnit("winder" if name == "recorder" else name)
    bench = unit.bench

    def put(settings):
        for key, raw in settings.items():
            assert bench.set(find(bench.profile, key).number, raw) == 0
        bench.run(0.5)

    if name == "winder":
        for _ in range(5):
            unit.restart(WATCHDOG)
            bench.run(0.5)
        put({3: 2, 205: 1234, 1108: 77, 1141: 600, "Unit Name 1": 0x4100})
    if name == "recorder":
        put({"Recorder Channel 1 Source": 205, "Recorder Interval": 50, "Recorder Enable": 1})
        for command in 1, 2:
            put({"Recorder Command": command})
            for setpoint in range(110):
                put({205: setpoint})
    if name == "tension":
        put({11: 88})
        assert unit(bytes.fromhex("01 10 0214 0008 10") + b"ILM".ljust(16, b"\0"))[1] == 16
        put({11: 99})
    bench.run(4)
    return unit, bench.device.values[:]


class Technician(io.StringIO):
    def __init__(self, bench):
        super().__init__()
        self._bench, self._volts = bench, iter((3, 9))

    def readline(self):
        self._bench.inputs["ai1"] = next(self._volts)
        self._bench.run(0.1)
        return "\n"


@dataclass
class Outcome:
    status: int
    printed: str
    remarks: str
    file: str
    settings: dict
    saved: bool
    commands: Counter  # how often each reached the unit


@pytest.fixture
def nipline(capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(app, "app", get_command(app.app).main)  # it is built only once
    Path("in.csv").write_text(RESTORED)

    def command(device, words, port, random, *trouble):
        unit, values = prepared(device)
        bench, parameters = unit.bench, unit.bench.profile.catalog.parameters
        bench.device.values[:], unit.writes = values, []
        if words.startswith("calibrate"):
            bench.inputs["ai1"] = 0
        bench.run(0.2)
        line = BadLine(unit, random, port, *trouble)
        line.on_sleep = lambda seconds: seconds > 0.01 and bench.step()
        with monkeypatch.context() as patch:
            line.install(patch)
            patch.setattr("sys.stdin", Technician(bench))
            status = app.run([*words.split(), "--port", port])
        if words.startswith("calibrate"):
            bench.inputs["ai1"] = 0
        bench.settle()
        printed, remarks = (OF_THE_MOMENT.sub("", text) for text in capsys.readouterr())
        file = Path("out.csv")
        written = OF_THE_MOMENT.sub("", file.read_text("utf-8")) if file.exists() else ""
        file.unlink(missing_ok=True)
        settings = {n: bench.get(n) for n, each in parameters.items() if each.flags & SAVED}
        kept = bench.device.settings.entries
        saved = all(
            settings[kept[at]] & 0xFFFF == kept[at + 1]
            for at in range(0, len(kept), 3)
            if not bench.device.table.driver_of(kept[at])
        )
        commands = Counter(
            n
            for n in map(number_written, unit.writes)
            if n in parameters and parameters[n].flags & COMMAND
        )
        return Outcome(status, printed, remarks, written, settings, saved, commands)

    return command


def number_written(request):
    start = int.from_bytes(request[2:4])
    return (start - 10000) // 2 if start >= 10000 else start + 1


def fault_in(got, wanted):
    """What is wrong with the outcome on a bad line, if anything."""
    if not got.commands <= wanted.commands:
        return "a command acted twice"
    if got.status and got.remarks != wanted.remarks:
        return "" if re.search(CAUSES, got.remarks.splitlines()[-1]) else "the cause is wrong"
    if re.search("garbled replies|that it is busy", got.printed):  # what a scan says of it
        return ""
    if UNCHECKED in got.remarks:
        got = replace(got, remarks=wanted.remarks)
    if not wanted.saved or not re.search(r"Saved\.|and saved", got.remarks + got.printed):
        got = replace(got, saved=wanted.saved)
    return ", ".join(name for name in vars(got) if getattr(got, name) != getattr(wanted, name))


def check(nipline, seeds):
    """Returns the share of the runs that succeeded."""
    good = cache(lambda device, words, port: nipline(device, words, port, Random(0)))
    wrong, succeeded = [], 0
    for seed in seeds:
        random = Random(seed)
        (device, words), port = COMMANDS[seed % len(COMMANDS)], random.choice(PORTS)
        faults = random.sample(FAULTS, random.choice((1, 2, 3, len(FAULTS))))
        trouble = faults, random.choice((0.03, 0.1, 0.2, 0.5)) / len(faults), random.random() < 0.6
        if random.random() < 0.1:  # one fault that never lets up
            trouble = [random.choice(("delay", "repeat", "split", "hang up"))], 1.0, True
        wanted, got = good(device, words, port), nipline(device, words, port, random, *trouble)
        assert wanted.status == (words == "set P206 5"), wanted.remarks
        succeeded += got.status == wanted.status
        if fault := fault_in(got, wanted):
            wrong.append(f"{seed}: {words} on {port} with {trouble}: {fault}: {got.remarks}")
    assert not wrong, "\n".join(wrong)
    return succeeded / len(seeds)


def test_a_sample_of_bad_lines(nipline):
    assert check(nipline, range(2 * len(COMMANDS))) > 0.5


@pytest.mark.slow
def test_2000_bad_lines(nipline, record_property):
    share = check(nipline, range(1000, 3000))
    record_property("share that succeeded", share)
    assert share > 0.6  # failing every time would be no cure

"""mbpoll, a terminal and our commands on the simulator's serial port; and the numbering file."""

import json
import shutil
import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st

from host_tests.simulated import PATIENCE_S, simulated
from nipline_tools.cli.app import run
from nipline_tools.devices.tension import numbering
from nipline_tools.errors import InvalidInput

GUESSES = {number: number for number in (*range(6), *range(80, 87))}


@pytest.fixture
def sim():
    with simulated("tension", scan_ms=5) as running:
        yield running


@pytest.fixture
def nipline(sim, capsys):
    """Its output, or its error."""

    def command(*arguments):
        status = run([*map(str, arguments), "--port", sim.url, "--timeout", str(PATIENCE_S)])
        out, err = capsys.readouterr()
        return err if status else out

    return command


@pytest.mark.skipif(not shutil.which("mbpoll"), reason="mbpoll is not installed")
def test_mbpoll_drives_it(sim):
    def mbpoll(kind, first, *values, count=1):
        options = ["-t", kind, "-r", first, *(() if values else ("-c", count))]
        command = ["mbpoll", "-m", "rtu", "-0", "-1", "-o", 10, *options, sim.serial, *values]
        done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=True)
        return [int(line.split()[1]) for line in done.stdout.splitlines() if line.startswith("[")]

    assert mbpoll(4, 11, count=2) == [60, 300]
    mbpoll(4, 67, 3000)
    mbpoll(0, 9, 1)
    mbpoll(0, 10, 1)
    mbpoll(4, 516, 0x574E, *[0] * 7)
    assert mbpoll(3, 256, count=16)[2:4] == [4000, 0]
    assert mbpoll(4, 516) == [0x574E]
    assert sim.simulator.snapshot().outputs["output"] == pytest.approx(4, abs=0.01)


@pytest.mark.slow
def test_a_terminal_speaks_hci_and_changes_back(sim, nipline):
    nipline("set", "Protocol", "HCI")
    sim.simulator.wait(0.05)
    assert sim.exchange(b"$1X\r", 9, baud=9600) == b"%1X 0.50\r"
    assert sim.exchange(b"$1MODBUS\r", 4, baud=9600) == b"%1A\r"
    sim.simulator.wait(0.05)
    assert "Modbus" in nipline("get", "Protocol")


@pytest.mark.slow
def test_setups(nipline):
    assert nipline("setups") == "No setup is stored.\n"
    nipline("set", "Gain", 1.25)
    assert nipline("setups", "--store", 30, "film_12").split()[2:] == ["30", "FILM_12"]
    assert "holds FILM_12; add --yes" in nipline("setups", "--store", 30, "OTHER")
    assert "1 to 14 of A to Z" in nipline("setups", "--store", 2, "a b")
    assert "a slot is 2 to 32" in nipline("setups", "--store", 33, "A")
    nipline("set", "Gain", 2)
    nipline("set", "Tension On", "On")
    assert "tension is on" in nipline("setups", "--recall", 30)
    listed = nipline("setups", "--recall", 30, "--yes", "--json")
    assert json.loads(listed) == [{"slot": 30, "name": "FILM_12"}]
    assert "1.25" in nipline("get", "Gain")
    assert nipline("setups", "--delete", 30) == "No setup is stored.\n"
    assert "slot 30 is empty" in nipline("setups", "--delete", 30)


def test_a_file_renumbers_for_a_plc_and_not_for_our_tools(sim, nipline, tmp_path):
    file = tmp_path / "registers.csv"
    text = nipline("renumber").replace("Setpoint,81", "Setpoint,80", 1)
    file.write_text(text.replace("TLS High Setpoint,80", "TLS High Setpoint,81"))
    assert nipline("renumber", file) == file.read_text()
    nipline("set", "Auto Setpoint", 12.34)
    with sim.simulator.bench() as bench:
        reply = bench.exchange(bytes.fromhex("01 03 00 50 00 02 C4 1A"))
    assert reply[3:7] == (1234).to_bytes(2, "big") + (9000).to_bytes(2, "big")
    nipline("set", "Tension On", "On")
    assert "turn tension off" in nipline("renumber", file)


@pytest.mark.parametrize(
    "data",
    [
        b"Setting,Register\nTension Trim,7",
        "From the manual\r\nregister;SETTING\r\n\r\n 07 ; tension  trim\r\n".encode("utf-16"),
        b"\xef\xbb\xbfSetting\tRegister\tNote\n# mine\nTension Trim\t7.0\tp. 11\n",
    ],
)
def test_a_file_changes_only_what_it_names_however_it_was_saved(data):
    assert numbering.parse(data, "f", GUESSES) == GUESSES | {5: 7}


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("", "no settings"),
        ("Gain,7", "row 2: 'Gain' is not one of these"),
        ("Tension Trim,48", "the manual has Gain at register 48"),
        ("Tension Trim,40008", "0 to 499, not '40008'"),
        ("Tension Trim,7.5", "not '7.5'"),
        ("Tension Trim,", "not ''"),
        ("Tension Trim,1,081", "more cells"),
        ("Tension Trim,81", "both Tension Trim and Auto Setpoint at register 81"),
        ("Tension Trim,6\nTension Trim,7", "row 3: Tension Trim is given a second register"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(rows, cause):
    with pytest.raises(InvalidInput, match=cause):
        numbering.parse(f"Setting,Register\n{rows}\n".encode(), "f", GUESSES)


@given(st.permutations([*GUESSES, 6, 7, 16, 87, 255, 499]))
def test_any_numbering_that_is_printed_is_read_back(registers):
    wanted = dict(zip(GUESSES, registers, strict=False))
    assert numbering.parse(numbering.as_csv(wanted).encode(), "f", GUESSES) == wanted


@given(st.integers(0, 300), st.integers(0, 3), st.binary(max_size=4))
def test_a_damaged_file_is_refused_or_gives_thirteen_distinct_registers(at, lost, added):
    data = numbering.as_csv(GUESSES).encode()
    try:
        parsed = numbering.parse(data[:at] + added + data[at + lost :], "f", GUESSES)
    except InvalidInput:
        return
    assert (list(parsed), len(set(parsed.values()))) == (list(GUESSES), 13)

"""`nipline flash`, with its code for the board on unix MicroPython. Most trees are made up."""

import json
import os
import shutil
from itertools import count
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from host_tests.micropython import unix
from host_tests.tools.flash.fake_board import PICO, PYBOARD, FakeBoard
from nipline_tools.build import build_tree, tree
from nipline_tools.build.compiler import compile_source
from nipline_tools.cli.app import run
from nipline_tools.errors import NiplineError
from nipline_tools.flash import chips, flash_board, prompt, record

pytestmark = unix.needs_it

OLD = {
    "main.py": b"old main",
    "boards/same.mpy": b"same",
    "nipline/core.mpy": b"old core",
    "nipline/gone/deep/block.mpy": b"gone",
    "nipline/grows.mpy": b"a module",
    "nipline/shrinks/part.mpy": b"a package",
}
NEW = {
    "main.py": b"new main",
    "boards/same.mpy": b"same",
    "nipline/core.mpy": bytes(range(256)) * 20,
    "nipline/grows/part.mpy": b"",
    "nipline/shrinks.mpy": b"a module",
}
USERS = {
    "settings/winder-settings.a": b"\0saved",
    "settings/winder-roll.0": b"\xffroll",
    "boot.py": b"# mine",
    "lib/mine.py": b"# mine",
    "nipline/it's mine.txt": b"notes",
}


@pytest.fixture
def board(tmp_path, monkeypatch):
    (tmp_path / "flash").mkdir()
    fake = FakeBoard(tmp_path / "flash")
    monkeypatch.setattr(prompt, "SerialTransport", fake.open)
    return fake


@pytest.fixture
def release(monkeypatch):
    """Chooses the modules of the builds that follow, and returns the winder's tree."""

    def choose(modules):
        monkeypatch.setattr(tree, "closure", lambda *_: {})
        monkeypatch.setattr(tree, "compile_modules", lambda *_: dict(modules))
        return build_tree("winder", "pico")

    return choose


@pytest.fixture
def running(board, release):
    """A board with the old release and the user's files. The next build is the new release."""
    board.put(release(OLD) | USERS)
    board.new = release(NEW)
    return board


def flash(device="winder", board="pico", pins=None):
    said = []
    flash_board(device, board, "usb", pins, said.append)
    return "\n".join(said)


def pins_on(board):
    return json.loads(board.files()["nipline.json"])["pins"]


def test_a_blank_board_gets_exactly_the_built_tree(board, capsys):
    assert run(["flash", "winder", "--board", "pico", "--port", "usb"]) == 0
    assert board.files() == build_tree("winder", "pico")
    assert board.restarts == 1
    assert capsys.readouterr().out.startswith("Stopping control on usb: the outputs go off")


def test_an_update_removes_what_was_ours_and_keeps_the_rest(running):
    (running.folder / "nipline/empty").mkdir()
    assert "Copying 5 files, removing 3." in flash()
    assert running.files() == running.new | USERS
    assert not (running.folder / "nipline/gone").exists()
    assert (running.folder / "nipline/empty").exists()


def test_a_board_that_is_up_to_date_is_not_written(running):
    flash()
    commands = []
    running.on_command = lambda code: commands.append(code) or code
    assert "Verified" in flash()
    assert not [code for code in commands if "'wb'" in code or "os.re" in code]


def cut_at(number, failure):
    commands = count()

    def on_command(code):
        if next(commands) >= number:
            raise failure
        return code

    return on_command


@pytest.mark.slow
@pytest.mark.parametrize("then", [NEW, OLD], ids=["again", "back to the old release"])
def test_an_update_cut_at_any_command_runs_no_mixture_and_can_be_repeated(running, release, then):
    before, stopped = running.files(), 0
    for number in count():
        shutil.rmtree(running.folder)
        running.put(before)
        release(NEW)
        running.on_command = cut_at(number, OSError("unplugged"))
        try:
            flash()
            break
        except NiplineError:
            left = running.files()
        stopped += "main.py" not in left
        if "main.py" in left:
            modules = OLD if left["main.py"] == OLD["main.py"] else NEW
            whole = {path: built for path, built in release(modules).items() if path in modules}
            assert {p: c for p, c in left.items() if p.endswith(".mpy") or p in whole} == whole

        running.on_command = lambda code: code
        wanted = release(then)
        flash()
        assert running.files() == wanted | USERS, f"cut at command {number}"
        assert (running.folder / "nipline/gone").exists() == (then is OLD)
    assert stopped > 10


def test_ctrl_c_says_how_the_board_was_left(running, capsys):
    running.on_command = cut_at(15, KeyboardInterrupt())
    assert run(["flash", "winder", "--port", "usb"]) == 130
    assert "unfinished and the outputs are off" in capsys.readouterr().out
    assert ("main.py" in running.files(), running.restarts) == (False, 0)


def test_a_file_that_arrives_damaged_never_runs(running):
    running.on_command = lambda code: code.replace("AAECAwQF", "AAECAwQG")
    with pytest.raises(NiplineError, match=r"nipline/core\.mpy did not read back.*unfinished"):
        flash()
    assert ("main.py" in running.files(), running.restarts) == (False, 0)


def test_the_users_files_in_the_way_are_renamed_and_never_lost(board, release):
    wanted = release(NEW)
    in_the_way = ("boards", "nipline/core.py", "nipline/__init__.py", "nipline.json")
    board.put({path: path.encode() for path in (*in_the_way, "nipline/shrinks/a.py")})
    board.put({"main.py": b"mine", "main.py.bak": b"mine too"})
    assert "It is now main.py.bak1." in flash()
    assert board.files() == wanted | {f"{path}.bak": path.encode() for path in in_the_way} | {
        "main.py.bak": b"mine too",
        "main.py.bak1": b"mine",
        "nipline/shrinks.bak/a.py": b"nipline/shrinks/a.py",
    }


def test_a_file_of_ours_that_the_user_changed_is_theirs(running):
    running.put({"main.py": b"edited", "nipline/gone/deep/block.mpy": b"edited too"})
    flash()
    kept = {"main.py.bak": b"edited", "nipline/gone/deep/block.mpy": b"edited too"}
    assert running.files() == running.new | USERS | kept


def test_the_boards_own_pins_are_kept_until_a_file_changes_them(running, tmp_path):
    pins = tmp_path / "pins.txt"
    pins.write_text("di1 = GP12\nao3 = none\n")
    said = flash(pins=pins)
    assert "The pins change: di1 = GP12 (not GP6), ao3 = none (not GP20)." in said
    assert "Check the wiring" in said
    assert running.restarts == 0

    assert "Keeping the board's own pins: di1 = GP12" in flash()
    assert (pins_on(running)["di1"], pins_on(running)["ao3"], running.restarts) == ("GP12", None, 1)

    pins.write_text("")
    assert "di1 = GP6 (not GP12)" in flash(pins=pins)


def test_the_pins_of_an_unfinished_update_are_not_forgotten(running, tmp_path):
    (tmp_path / "pins.txt").write_text("di1 = GP12\n")
    running.on_command = cut_at(15, OSError())
    with pytest.raises(NiplineError):
        flash(pins=tmp_path / "pins.txt")
    running.on_command = lambda code: code
    assert "The pins change" in flash()
    assert (pins_on(running)["di1"], running.restarts) == ("GP12", 0)


@pytest.mark.slow
def test_another_device_takes_the_place_of_the_first_and_waits_for_a_reset(board):
    settings = {"settings/tension-settings.a": b"saved"}
    board.put(build_tree("tension", "pico") | settings)
    assert "the board was the tension, and becomes the winder" in flash()
    assert (board.files(), board.restarts) == (build_tree("winder", "pico") | settings, 0)


def test_an_unfinished_update_of_format_1_is_understood(board, release):
    wanted = release(NEW)
    note = (
        b'{"format":1,"version":"0.1.0","device":"winder","board":"pico","pins":{},"files":{},'
        b'"earlier":[["nipline/x.mpy",'
        b'"ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"]]}'
    )
    board.put({"nipline.unfinished": note, "nipline/x.mpy": b"abc"})
    flash()
    assert board.files() == wanted


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"identity": ("circuitpython", *PICO[1:])}, "runs circuitpython"),
        ({"identity": (*PICO[:2], "Raspberry Pi Pico2 with RP2350", PICO[3])}, "not a pico"),
        ({"identity": PYBOARD}, "STM32F405RG, and not a pico"),
        ({"identity": (PICO[0], (1, 24, 1), *PICO[2:])}, "1.24.1; install 1.25 or later"),
        ({"identity": (PICO[0], (2, 0, 0), PICO[2], 0x1007)}, "2.0.0 cannot load"),
        ({"free": 4096}, "4 KiB are free"),
        ({"frozen": ["nipline"]}, "frozen into this board"),
        ({"manifest": b'{"format": 2}'}, "a later Nipline"),
        (
            {"manifest": b'{"format":1,"version":1,"device":"winder","pins":{"tx":7},"files":{}}'},
            "cannot keep the board's pins",
        ),
    ],
)
def test_a_refusal_names_its_cause_and_changes_no_file(running, changes, cause):
    vars(running).update(changes)
    if "manifest" in changes:
        running.put({"nipline.json": changes["manifest"]})
    before = running.files()
    with pytest.raises(NiplineError, match=f"{cause}.*No file was changed; control is stopped"):
        flash()
    assert running.files() == before


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("winder --board pyboard", "of heap and a stock pyboard has 100; freeze it"),
        ("winder --board pyboard", "docs/wiring-pyboard.md"),
        ("io --board pyboard", "of heap and a stock pyboard has 100; freeze it"),
        ("winder --board uno", "there is no board 'uno'"),
        ("mixer", "there is no device 'mixer'"),
        ("winder --pins absent.txt", "cannot read absent.txt"),
    ],
)
def test_what_can_be_refused_without_the_board_does_not_stop_it(board, capsys, arguments, cause):
    assert run(["flash", *arguments.split(), "--port", "usb"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert board.opened == 0


def test_a_pyboard_takes_a_tree_that_fits(board, release):
    board.identity = PYBOARD
    release({f"nipline/m{number}.mpy": b"x" for number in range(200)})
    with pytest.raises(NiplineError, match="of filesystem"):
        flash(board="pyboard")
    release(NEW)
    board.put({"boot.py": b"# stock"})
    flash(board="pyboard")
    assert board.files().keys() == {*NEW, "boot.py", "boot.py.bak", "nipline.json"}
    assert b'usb_mode("VCP")' in board.files()["boot.py"]


def test_the_board_is_found_on_usb_and_never_guessed(monkeypatch):
    def port(device, vid, pid):
        return SimpleNamespace(device=device, vid=vid, pid=pid, serial_number="e6")

    ports = [port("COM1", None, None), port("COM2", 0x0403, 0x6001), port("COM3", 0x2E8A, 0x000C)]
    monkeypatch.setattr(chips.list_ports, "comports", lambda: ports)
    with pytest.raises(NiplineError, match="no pico with MicroPython is on USB"):
        chips.find_port(["pico"])
    ports += [port("COM4", 0x2E8A, 0x0005), port("COM5", 0xF055, 0x9800)]
    assert (chips.find_port(["pico"]), chips.find_port(["pyboard"])) == ("COM4", "COM5")
    ports.append(port("COM6", 0x2E8A, 0x0005))
    with pytest.raises(NiplineError, match=r"2 boards.*--port: COM4 \(serial e6\), COM6"):
        chips.find_port(["pico"])


def test_a_port_that_is_absent_or_silent_gets_one_line(tmp_path, monkeypatch, capsys):
    with pytest.raises(NiplineError, match="cannot open"):
        prompt.Prompt(str(tmp_path / "absent"))
    monkeypatch.setattr(prompt, "ENTRY_S", 0.05)
    monkeypatch.setattr(prompt, "SILENCE_S", 0.05)
    far, near = os.openpty()
    with open(far), open(near), pytest.raises(NiplineError, match="no MicroPython prompt answers"):
        prompt.Prompt(os.ttyname(near))
    assert capsys.readouterr().out == ""


def test_the_format_that_we_ask_of_a_board_is_the_one_that_we_compile():
    code = compile_source("@micropython.viper\ndef f(): pass", "f.py", "armv6m")
    assert (code[1], code[2] & 3) == chips.MPY_FORMAT


JSON = st.recursive(
    st.none() | st.integers(0, 1) | st.text("ab", max_size=2),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.just("a"), inner),
    max_leaves=4,
)


@given(st.sampled_from(["version", "device", "pins", "files", "earlier"]), JSON, st.integers(0, 99))
def test_a_damaged_record_is_read_or_ignored(key, value, cut):
    fields = {"format": 1, "version": "1", "device": "winder", "pins": {}, "files": {}, key: value}
    data = json.dumps(fields).encode()
    assert isinstance(record.parse(data), record.Record | None)
    assert record.parse(data[: cut % len(data)]) is None


MODULE = """[terminals]
BUS = serial port, tx GP0, rx GP1
A = analog output, GP8, 10 V, 1 kHz
I1 = input, GP2
I2 = input, GP3
[winder]
port = BUS
ao1 = A
di1 = I1
"""


def test_a_module_keeps_its_pins_and_stays_stopped_when_they_change(running, tmp_path):
    description, pins = tmp_path / "mine.ini", tmp_path / "pins.txt"
    description.write_text(MODULE)
    pins.write_text("di1 = I2")
    assert "was pico, and becomes mine.ini" in flash(board=str(description))
    assert "di1 = I2 (not I1)" in flash(board=str(description), pins=pins)
    assert running.restarts == 0
    assert "Keeping the board's own pins" in flash(board=str(description))
    description.write_text(MODULE.replace("GP3", "GP3, active low"))
    assert "di1 = input, GP3, active low (not input, GP3)" in flash(board=str(description))
    assert running.restarts == 1

    before = running.files()
    with pytest.raises(NiplineError, match=r"flashed as the module mine\.ini, and not as a pico"):
        flash()
    assert running.files() == before


def test_a_watchdog_in_boot_py_is_pointed_out_and_on_an_stm32_stops_the_update(board, release):
    release(NEW)
    board.put({"boot.py": b"import machine  # \xe4\nmachine.WDT(timeout=2000)"})
    said = []
    flash_board("winder", "pico", "usb", say=said.append)
    assert any("Take it out of boot.py" in line for line in said)
    board.identity, before = PYBOARD, board.files()
    with pytest.raises(NiplineError, match=r"starts a watchdog.*no file was changed; take it out"):
        prompt.Prompt("usb")
    assert board.files() == before
    board.put({"boot.py": b"# machine.WDT(timeout=2000)"})
    prompt.Prompt("usb").close()

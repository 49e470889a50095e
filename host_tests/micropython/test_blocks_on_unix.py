"""The block tests, under micropython-lib's unittest on unix MicroPython."""

import subprocess
import unittest
from importlib import import_module

import pytest

from host_tests.micropython import library, on_board, suite, unix
from host_tests.tools.flash.fake_board import FakeBoard
from nipline_tools.build.compiler import compile_source
from nipline_tools.errors import NiplineError
from nipline_tools.flash import prompt


@pytest.fixture
def with_unittest():
    try:
        library.read_unittest()
    except library.NoUnittest as error:
        pytest.skip(f"NOT TESTED ON UNIX MICROPYTHON: {error}")


@unix.needs_it
@pytest.mark.parametrize("name", suite.NAMES)
def test_the_block_tests_pass_as_bytecode(name, tmp_path, with_unittest):
    for path, source in suite.sources_of(name).items():
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / f"{path}.py").write_text(unix.without_viper(source), encoding="utf-8")

    command = [unix.PROGRAM, "-c", suite.runner_of(name)]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    on_cpython = unittest.TestLoader().loadTestsFromModule(import_module(f"{suite.PACKAGE}.{name}"))
    assert on_cpython.countTestCases() > 0
    ending = f"Ran {on_cpython.countTestCases()} tests\n\nOK\n"
    assert run.stdout.endswith(ending), run.stdout + run.stderr


@unix.needs_it
@pytest.mark.parametrize("faults", [0, 1])
def test_test_board_runs_from_ram_and_fails_with_a_block(
    faults, tmp_path, monkeypatch, capsys, with_unittest
):
    def as_bytecode(source, name, architecture):
        if faults and name == "nipline/core/fixed.py":
            source += "\nshare = lambda *_: 0\n"
        return compile_source(unix.without_viper(source), name, architecture)

    board, firmware = FakeBoard(tmp_path), {"nipline/__init__.py": b"raise SystemError"}
    board.put(firmware)
    monkeypatch.setattr(prompt, "SerialTransport", board.open)
    monkeypatch.setattr(on_board, "compile_source", as_bytecode)
    assert on_board.main(["--port", "usb", "test_fixed"]) == faults
    assert f"with RP2040, and {faults} failed." in capsys.readouterr().out
    assert (board.files(), board.restarts) == (firmware, 0)


def test_unittest_is_the_named_file_or_else_the_downloaded_one(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.delenv("NIPLINE_UNITTEST", raising=False)
    cached, named = tmp_path / "nipline" / library.NAME, tmp_path / "named.py"
    with pytest.raises(library.NoUnittest, match="fetch it with"):
        library.read_unittest()

    cached.parent.mkdir()
    cached.write_text("def main(): return testRunner.run(suite)")
    assert library.read_unittest() == cached.read_text()

    monkeypatch.setenv("NIPLINE_UNITTEST", str(named))
    with pytest.raises(NiplineError, match="NIPLINE_UNITTEST is"):
        library.read_unittest()
    named.write_text("def other(): return testRunner.run(suite)")
    assert library.read_unittest() == named.read_text()

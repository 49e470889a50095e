import io

import pytest

from nipline_tools import Bench
from nipline_tools.cli.app import run
from nipline_tools.client import BenchBus


@pytest.fixture
def nipline(capsys, monkeypatch):
    """Runs a command. With `fails`, it must end in one line that holds this text."""

    def command(*arguments, stdin="", fails=None, remarks=""):
        monkeypatch.setattr("sys.stdin", io.StringIO(stdin) if isinstance(stdin, str) else stdin)
        status = run([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        assert remarks in err
        if fails is None:
            assert status == 0, err
        else:
            assert status != 0
            assert err.count("nipline: ") == 1
            assert fails in err.splitlines()[-1]
        return out

    return command


@pytest.fixture
def on_bench(monkeypatch):
    """Makes `--port bench` a device on a virtual clock."""

    def plug_in(device):
        bench = Bench(device, scan_ms=5)
        monkeypatch.setattr("nipline_tools.client.open_bus", lambda *_: BenchBus(bench))
        monkeypatch.setenv("NIPLINE_PORT", "bench")
        return bench

    return plug_in

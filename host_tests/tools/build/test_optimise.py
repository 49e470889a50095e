"""The rewritten source must mean what the written source means."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import nipline
from nipline_tools.build.optimise import optimise
from nipline_tools.build.sources import closure, read_source
from nipline_tools.errors import NiplineError

VIPER = "from nipline.core.viper import const, micropython, ptr32\n"

# MicroPython's compiler knows these words with no import.
AS_THE_COMPILER = """
import builtins, types
builtins.const = builtins.uint = builtins.ptr8 = builtins.ptr16 = builtins.ptr32 = lambda it: it
builtins.micropython = types.SimpleNamespace(viper=const)
import main
"""

RANDOM_USE = """
import random
from nipline import devices
from nipline.core.board import Board, Storage
from nipline.core.port import Port

class Blank(Storage):
    def read(self, name):
        return None

class Unplugged(Port):
    def receiving(self):
        return False

board = Board()
board.storage, board.ports, board.collect_garbage = Blank(), (Unplugged(),), lambda: 0
winder = devices.create("winder", board)
catalog = winder.table.catalog
random.seed(1)
for scan in range(1500):
    if scan % 300 == 0:
        winder.values[53] = 0
        winder.table.set(3, (3, 5, 11, 12, 15)[scan // 300])
    for number in random.sample([*range(15, 134), *range(193, 292)], 6):
        winder.table.set(number, random.randint(catalog.limit(number, 0), catalog.limit(number, 1)))
    winder.values[17], winder.values[53] = random.randrange(4093), 1
    winder.values[catalog.inputs["freq1"].slot] += random.randrange(50)
    winder.scan(random.choice((1, 1, 7)))
    print(hash(tuple(winder.values)))
"""


def run(sources, folder):
    for name, source in sources.items():
        is_package = any(other.startswith(name + ".") for other in sources)
        path = folder / (name.replace(".", "/") + ("/__init__.py" if is_package else ".py"))
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(source)
    command = [sys.executable, "-S", "-c", AS_THE_COMPILER]  # -S: not the installed firmware
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_rewritten_winder_scans_like_the_written_one(tmp_path):
    root = Path(nipline.__file__).parent
    sources = {"main": RANDOM_USE}
    for path in root.rglob("*.py"):
        parts = path.relative_to(root.parent).with_suffix("").parts
        if parts[1] != "devices" or parts[2] in ("__init__", "winder"):
            sources[".".join(parts).removesuffix(".__init__")] = path.read_text()
    rewritten = optimise(sources)
    assert "Proportional" not in rewritten["nipline.devices.winder.parameters"]
    assert "def " not in rewritten["nipline.blocks.roll_speed"]
    assert run(rewritten, tmp_path / "rewritten") == run(sources, tmp_path / "written")


def test_a_constant_stays_an_object_where_viper_needs_one():
    user = """
from nipline.core import limits
@micropython.viper
def f(thing, n: int) -> bool:
    return thing == limits.TOP and n < int(limits.TOP) and print(limits.TOP)
def g():
    return limits.TOP ** 2
"""
    rewritten = optimise({"nipline.core.limits": VIPER + "TOP = const(-5)", "user": VIPER + user})
    assert "thing == limits.TOP and n < int(-5) and print(-5)" in rewritten["user"]
    assert "(-5) ** 2" in rewritten["user"]
    assert "TOP = const(-5)" in rewritten["nipline.core.limits"]


@pytest.mark.parametrize(
    ("body", "reason"),
    [("while n:\n        return 1", "returns inside a loop"), ("return int(TABLE[n])", "TABLE")],
)
def test_a_helper_that_cannot_be_inlined_is_named(body, reason):
    helper = f"TABLE = []\n@micropython.viper  # inline\ndef h(n: int) -> int:\n    {body}\n"
    user = "from helpers import h\n@micropython.viper\ndef f():\n    x = int(h(1))\n"
    with pytest.raises(NiplineError, match=f"helpers.h cannot be inlined: .*{reason}"):
        optimise({"helpers": VIPER + helper, "user": VIPER + user})


def test_a_helper_brings_its_table_with_it():
    helper = "from nipline.core.viper import integers\n_TABLE = integers((5, 6))\n"
    helper += "@micropython.viper  # inline\ndef h(n: int) -> int:\n    return ptr32(_TABLE)[n]\n"
    user = "from helpers import h\n@micropython.viper\ndef f():\n    x = int(h(1))\n"
    rewritten = optimise({"helpers": VIPER + helper, "user": VIPER + user})["user"]
    assert "from helpers import _TABLE as helpers___TABLE" in rewritten
    assert "ptr32(helpers___TABLE)[1]" in rewritten


def test_a_swap_keeps_the_form_that_micropython_does_without_a_tuple():
    swap = "a, b = b, (a, 1)"
    assert optimise({"user": swap}) == {"user": swap}


def test_a_join_is_one_function_that_touches_no_object():
    roots = ["nipline.devices.winder.device"]
    rewritten = optimise(closure(roots, read_source))["nipline.devices.winder.wiring"]
    joined = [f for f in ast.parse(rewritten).body if getattr(f, "name", "").startswith("_joined")]
    nodes = [node for function in joined for line in function.body for node in ast.walk(line)]
    assert len(joined) == 2
    assert not [node for node in nodes if isinstance(node, ast.Attribute)]
    called = {ast.unparse(node.func) for node in nodes if isinstance(node, ast.Call)}
    assert called <= {"int", "ptr8", "ptr32", "range"}


def test_a_part_that_the_build_cannot_trace_is_named():
    user = "from nipline.core.block import join\ndef f(parts):\n    return join(parts[0])\n"
    with pytest.raises(NiplineError, match=r"user: .* which block `parts\[0\]` is"):
        optimise({"user": user})

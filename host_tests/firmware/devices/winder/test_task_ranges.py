"""At the ends of every range, tasks stay within 2^30 and their registers, and blocks 32 bits."""

import ast
import sys
import types
from itertools import islice

import pytest

from host_tests.checked import _Checks, _index, _small, checked
from nipline.blocks import turn_latch
from nipline.blocks.drive import torque
from nipline.devices.winder import additions
from nipline.devices.winder import parameters as p
from nipline_tools import Bench
from nipline_tools.build.sources import read_source
from nipline_tools.devices.winder.roll_options import ROLL_OPTIONS
from nipline_tools.emulator.stimulus import scans

TASKS = ("real_units", "drive_output", "turns", "length", "tension_profile", "torque")
OURS = range(p.UNITS, p.TORQUE_DEMAND + 1)
OTHERS = {n for n in p.CATALOG.parameters if n >= p.FAULT and n not in OURS}


def small_only(name):
    """A copy of a module in which a number that a board would allocate raises."""
    copy = types.ModuleType(name)
    vars(copy).update(_fits=_small, _small=_small, _index=_index)
    tree = ast.parse(read_source(name))
    for function in tree.body:
        if isinstance(function, ast.FunctionDef) and not function.decorator_list:
            function.body = [_Checks().visit(ast.Module(function.body, []))][0].body
    exec(compile(ast.fix_missing_locations(tree), name, "exec"), vars(copy))
    return copy


@pytest.mark.parametrize("seed", range(3))
def test_any_settings_and_signals(seed, monkeypatch):
    for block in torque, turn_latch:
        monkeypatch.setattr(block, "step", checked(block).step)
    for name in TASKS:
        name = f"{additions.__name__}.{name}"
        monkeypatch.setitem(sys.modules, name, small_only(name))
    bench = Bench("winder")
    for number, value in ROLL_OPTIONS.items():
        bench.set(number, value)
    bench.run(0.01)
    device, values = bench.device, bench.device.values
    shown = [each for number, each in p.CATALOG.parameters.items() if number in OURS]
    for changes, elapsed_ms in islice(scans(device.table, seed, OTHERS), 500):
        for slot, value in changes.items():
            values[slot] = value
        device.scan(elapsed_ms)
        for _ in range(14):
            device.additions.tend(elapsed_ms // 14)
        for each in shown:
            assert each.minimum <= values[each.number] <= each.maximum, each

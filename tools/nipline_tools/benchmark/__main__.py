"""python -m nipline_tools.benchmark [DEVICE...]"""

import argparse
import sys
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

from nipline_tools import _registry
from nipline_tools.benchmark import peers
from nipline_tools.benchmark.figures import Figure, Results, at_most, table, with_table
from nipline_tools.emulator.device import EmulatedDevice
from nipline_tools.emulator.fork import on_a_copy
from nipline_tools.emulator.pico import ChipError
from nipline_tools.errors import InvalidInput, NiplineError

_LONGEST_BOOT_MS = 1000


def has_benchmark(device: str) -> bool:
    package = f"nipline_tools.devices.{_registry.package_of(device)}"
    return bool(find_spec(package) and find_spec(f"{package}.benchmark"))


def run_device(device: str, only: str = "") -> Results:
    module = _registry.module_of(device, "benchmark")
    emulated = EmulatedDevice(device)
    if hasattr(module, "wire"):
        module.wire(emulated)
    _progress(f"{device}: booting")
    limit_ms = getattr(module, "LONGEST_BOOT_MS", _LONGEST_BOOT_MS)
    boot = at_most("power-up to the first scan", 1000 * emulated.boot(), limit_ms, "ms")
    results = {"Start": [boot]}
    for title, scenario in module.SCENARIOS.items():
        if only.lower() in title.lower():
            _progress(f"{device}: {title}")
            try:
                results[title] = on_a_copy(scenario, emulated)
            except ChipError as error:  # the other scenarios have taken minutes
                results[title] = [Figure(title, " ".join(str(error).split()), "it runs", False)]
    return results


def run(options: argparse.Namespace) -> Iterator[tuple[str, Results]]:
    for device in options.devices:
        if not has_benchmark(device):
            raise InvalidInput(f"the {device} has no benchmark")
    if options.write and (options.only or not options.write.is_file()):
        raise InvalidInput("--write needs a page that exists, and a run without --only")
    modbus = options.micropython_modbus and peers.package_in(options.micropython_modbus, "umodbus")
    pid = options.simple_pid and peers.package_in(options.simple_pid, "simple_pid")

    for device in options.devices or filter(has_benchmark, _registry.NAMES):
        yield device, run_device(device, options.only)
    if modbus:
        yield "micropython-modbus", {"A slave at 38400 8N2": peers.micropython_modbus(modbus)}
    if pid:
        yield "simple-pid", {"With all three terms and limits": peers.simple_pid(pid)}


def main() -> None:
    parser = argparse.ArgumentParser(
        "make bench", description="Measure the built firmware on the emulated Pico."
    )
    add = parser.add_argument
    add("devices", nargs="*", metavar="DEVICE", help="all of them, unless named")
    add("--only", default="", metavar="TEXT", help="just the scenarios with this in their title")
    add("--micropython-modbus", type=Path, metavar="DIR", help="your copy, to measure as well")
    add("--simple-pid", type=Path, metavar="DIR", help="your copy, to measure as well")
    add("--write", type=Path, metavar="PAGE", help="replace the tables in docs/benchmark.md")
    options = parser.parse_args()

    missed: list[Figure] = []
    try:
        for name, results in run(options):
            print(f"\n## {name}\n\n{table(results)}", flush=True)
            missed += [figure for found in results.values() for figure in found if not figure.met]
            if options.write:
                page = options.write.read_text(encoding="utf-8")
                options.write.write_text(with_table(page, name, results), encoding="utf-8")
    except NiplineError as error:
        sys.exit(f"nipline: {error}")
    if missed:
        sys.exit(f"nipline: missed: {'; '.join(figure.name for figure in missed)}")


def _progress(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


if __name__ == "__main__":
    main()

"""`make soak` gives each device two simulated days on CPython: one on a plant, one on a desk.

The plant is in `transitions`. The desk is here: random writes, bus noise and power cuts. It fails
on an exception, an output or parameter outside its range, a saved setting that is lost, or a device
that grows. The scan is long so that a day is soon over; time-based terms allow for it.
"""

import argparse
import gc
import sys
import types
from concurrent.futures import ProcessPoolExecutor
from itertools import pairwise
from random import Random

from host_tests.modbus import request
from host_tests.transitions.plants import PLANTS, run_episodes
from nipline.core import common, terminals
from nipline.core.catalog import COMMAND, NAMES_PARAMETER, SAVED, WRITABLE
from nipline_tools import Bench
from nipline_tools.bench.storage import MemoryStorage
from nipline_tools.devices import NAMES
from nipline_tools.sim.machine import Machine

SCAN_MS = 50
SAVE_TIME_S = 5
NOT_HELD = (int, float, type, types.ModuleType, types.FunctionType)  # numbers come and go


class PowerCut(Exception):
    pass


class Flash(MemoryStorage):
    bytes_left = None  # until the power fails

    def write(self, name, data):
        if self.bytes_left is not None:
            if len(data) > self.bytes_left:
                self.blobs[name], self.bytes_left = bytes(data[: self.bytes_left]), None
                raise PowerCut
            self.bytes_left -= len(data)
        super().write(name, data)


class OutputWatch(Machine):
    """Looks at the output slots after every scan."""

    def __init__(self, catalog):
        self.limits = [
            (name, t.slot, -t.counts - 1 if t.bipolar else 0, t.counts)
            for name, t in catalog.outputs.items()
            if t.kind in (terminals.ANALOG, terminals.CONTACT)
        ]

    def step(self, inputs, outputs, dt):
        for name, slot, lowest, highest in self.limits:
            assert lowest <= outputs.latched[slot] <= highest, f"{name} is outside its range"


class Soak:
    def __init__(self, device, seed):
        self.random = Random(seed)
        self.flash = Flash()
        clock_us = self.random.randrange(2**30)
        self.bench = Bench(device, scan_ms=SCAN_MS, storage=self.flash, clock_us=clock_us)
        self.profile = self.bench.profile
        self.bench.machine = OutputWatch(self.profile.catalog)
        self.parameters = self.profile.catalog.parameters
        self.writable = [p for p in self.parameters.values() if p.flags & WRITABLE]
        # The I/O module saves its counts and outputs, which its own scan changes at any moment.
        self.moving = self.profile.not_backed_up if device == "io" else ()
        self.counts = dict.fromkeys(("write", "noise", "rewire", "cut", "cut_in_a_save"), 0)

    def run(self, seconds, mean_pause_s):
        """The last third has no cut, so that growth has time to show."""
        self._until(seconds * 2 / 3, mean_pause_s, cuts=1)
        sizes = [size_of(self.bench.device)]
        for twelfth in range(9, 13):
            self._until(seconds * twelfth / 12, mean_pause_s, cuts=0)
            sizes.append(size_of(self.bench.device))
        # What is loaded on first use grows once; a leak grows in every stretch.
        assert any(after <= before for before, after in pairwise(sizes)), sizes
        return self.counts

    def _until(self, seconds, mean_pause_s, cuts):
        while self.bench.time < seconds:
            [event] = self.random.choices(list(self.counts), (50, 15, 30, cuts, cuts))
            self.counts[event] += 1
            getattr(self, event)()
            self.bench.run(self.random.expovariate(1 / mean_pause_s))
            for number, parameter in self.parameters.items():
                value = self.bench.get(number)
                names_one = parameter.flags & NAMES_PARAMETER and value in self.parameters
                assert names_one or parameter.minimum <= value <= parameter.maximum, parameter

    def write(self):
        parameter = self.random.choice(self.writable)
        value = self._value_for(parameter) + self.random.choice((0,) * 18 + (-1, 1))
        port, line = self.random.choice(list(self.profile.lines.items()))
        if self.random.random() < 0.5:  # also reaches wide values, and a port that left Modbus
            self.bench.set(parameter.number, max(1 - 2**30, min(value, 2**30 - 1)))
            return
        offset = self.bench.get(line.addressing_mode) if line.addressing_mode else 0
        unit = self.random.choice((0, *[self.bench.get(line.address)] * 9))
        self.bench.exchange(request(6, (parameter.number - offset) % 65536, value, unit), port)

    def noise(self):
        port = self.random.choice([port for port in self.bench.board.ports if port.baud])
        port.hear(self.random.randbytes(self.random.choice((1, 3, 8, 16, 40, 300))))

    def rewire(self):
        name, terminal = self.random.choice(list(self.profile.catalog.inputs.items()))
        level = self.random.choice((0, 1, self.random.random()))
        if isinstance(self.bench.inputs[name], bool):
            level = level > 0.5
        else:
            level *= 1.2 * terminal.span if terminal.kind == terminals.ANALOG else 50000
            level *= self.random.choice((1, -1)) if terminal.kind != terminals.PULSES else 1
        self.bench.inputs[name] = level

    def cut(self):
        if self.random.random() < 0.5:
            self._restart()
        else:
            saved = self._save()
            assert self._restart() == saved

    def cut_in_a_save(self):
        old = self._save()
        for parameter in self.random.sample(self.writable, 3):
            if not parameter.flags & COMMAND:
                self.bench.set(parameter.number, self._value_for(parameter))
        self.bench.run(2 * self.bench.period)
        new = self._settings()
        self.flash.bytes_left = self.random.randrange(12 * len(new))
        try:
            new = self._save()
        except PowerCut:
            new = self._settings()
        self.flash.bytes_left = None
        assert self._restart() in (old, new)

    def _value_for(self, parameter):
        low, high = parameter.minimum, parameter.maximum
        choices = [low, high, parameter.default, parameter.default, self.random.randint(low, high)]
        return self.random.choice(choices)

    def _settings(self):
        """A driven parameter is not saved, so it counts as its factory value."""
        driver_of = self.bench.device.table.driver_of
        return {
            number: parameter.default if driver_of(number) else self.bench.get(number)
            for number, parameter in self.parameters.items()
            if parameter.flags & SAVED and number not in self.moving
        }

    def _save(self):
        for name in {"phase_advance", "phase_retard"} & set(self.bench.inputs):
            self.bench.inputs[name] = False  # while closed, they keep moving a setting
            self.bench.run(self.bench.get(common.CONTACT_DEBOUNCE) / 1000 + 2 * self.bench.period)
        settings = self.bench.device.settings
        self.bench.settle()
        settings.request_save()
        deadline = self.bench.time + SAVE_TIME_S
        while settings.copies_due:
            assert self.bench.time < deadline, "the save never ended"
            if self.bench.get(common.WAITING):  # the log is used up, and nothing will stop a desk
                self.bench.device.values[common.ALLOW_PAUSE] = 1
                self.bench.device.values[common.WAITING] = 0
                settings.request_save()
            self.bench.step()
        return self._settings()

    def _restart(self):
        self.bench.power_cycle()
        assert not self.bench.device.settings.damaged
        assert not any(self.bench.outputs.values())
        return self._settings()


def size_of(device):
    """The bytes of all that a device holds, but for its board and its code."""
    seen, waiting, size = {id(device.board), *map(id, device.board.ports)}, [device], 0
    while waiting:
        thing = waiting.pop()
        if id(thing) not in seen and not isinstance(thing, NOT_HELD):
            seen.add(id(thing))
            size += sys.getsizeof(thing)
            waiting += gc.get_referents(thing)
    return size


def on_a_desk(device, hours, seed):
    return Soak(device, seed).run(3600 * hours, mean_pause_s=3)


def on_a_plant(device, hours, seed):
    return run_episodes(PLANTS[device], 3600 * hours, seed)


if __name__ == "__main__":
    places = {"plant": on_a_plant, "desk": on_a_desk}
    parser = argparse.ArgumentParser("make soak", description=__doc__)
    parser.add_argument("devices", nargs="*", default=NAMES)
    parser.add_argument("--hours", type=float, default=24)
    parser.add_argument("--seed", type=int, default=1, help="on a plant, the first episode")
    parser.add_argument("--only", choices=places)
    options = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        runs = {
            f"{device} on a {place}": pool.submit(run, device, options.hours, options.seed)
            for place, run in places.items()
            for device in options.devices
            if options.only in (None, place)
        }
        for title, run in runs.items():
            events = ", ".join(f"{event} {count}" for event, count in sorted(run.result().items()))
            print(f"{title}: {options.hours:g} h with no fault; {events}", flush=True)

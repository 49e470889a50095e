"""A simulated batch blender: four gates, a weigh hopper, a mixer and the bin that it fills."""

from random import Random

from nipline.devices.batch_blender import fields as b
from nipline.devices.gravimetric import fields as f
from nipline_tools.bench.bench import Bench
from nipline_tools.devices.gravimetric import commissioning
from nipline_tools.devices.gravimetric.equipment import (
    HOUR,
    Fall,
    Inputs,
    LoadCell,
    Outputs,
    attribute,
    load_for_calibration,
)
from nipline_tools.sim.machine import Control, Machine, Reading
from nipline_tools.sim.parts import Ramp

RECIPE = (60, 30, 8, 2)

_FLOWS = (3.0, 2.0, 1.0, 0.4)  # lb/s
_STROKE_SECONDS = 0.08
_DUMP_FLOW = 15.0
_DISCHARGE_FLOW = 8.0
_FIRST_BATCHES_S = 50  # the rates and the actual parts read 0 until a batch is done
_BIN_LEVEL = 40.0  # lb, at its level switch


class Gate:
    """A slide gate. Nothing passes until it is a quarter open, and no two doses flow alike."""

    def __init__(self, letter: str, flow: float, random: Random) -> None:
        self.letter = letter
        self.supplied = True
        self.stuck_open = self.stuck_shut = False
        self.bulk_density = 100.0
        self.flowing = False
        self.delivered = 0.0
        self._flow = flow
        self._random = random
        self._stroke = Ramp(1 / _STROKE_SECONDS)
        self._terminal = f"gate_{letter}"
        self._luck = 1.0

    def step(self, outputs: Outputs, dt: float) -> float:
        opened = self.stuck_open or (outputs[self._terminal] and not self.stuck_shut)
        if not (opened or self._stroke.value):
            self.flowing = False
            return 0.0
        if not self._stroke.value:
            self._luck = self._random.gauss(1, 0.02)
        opening = max(self._stroke.step(opened, dt) - 0.25, 0.0) / 0.75
        passed = self.supplied * self._flow * self._luck * self.bulk_density / 100 * opening * dt
        self.flowing = passed > 0
        self.delivered += passed
        return passed

    def controls(self) -> list[Control]:
        name, label = self.letter, f"Hopper {self.letter.upper()}"
        return [
            attribute(self, "supplied", f"supply_{name}", f"{label}: has material"),
            attribute(
                self, "bulk_density", f"bulk_{name}", f"{label}: bulk density", "%", (70, 130)
            ),
            attribute(self, "stuck_open", f"open_{name}", f"{label}: gate stuck open"),
            attribute(self, "stuck_shut", f"shut_{name}", f"{label}: gate stuck shut"),
        ]


class BatchMachine(Machine):
    title = "Batch blender with four hoppers"

    def __init__(self, seed: int) -> None:
        random = Random(seed)
        self.gates = [Gate(*gate, random) for gate in zip("abcd", _FLOWS, strict=True)]
        self.cell = LoadCell("batch", 30, random)
        self.weighed = self.mixing = self.binned = 0.0  # lb in each vessel
        self.usage = 3000.0  # lb/h that the process takes from the bin
        self.door_closed = True
        self.dump_stuck = self.motor_failed = False
        self.dumping = self.turning = self.discharging = False
        self._fall = Fall(0.25)

    def step(self, inputs: Inputs, outputs: Outputs, dt: float) -> None:
        self.weighed += self._fall.step(sum(gate.step(outputs, dt) for gate in self.gates), dt)
        self.dumping = outputs["dump"] and not self.dump_stuck
        self.turning = outputs["mixer"] and not self.motor_failed
        self.discharging = outputs["discharge"]
        dumped = min(self.dumping * _DUMP_FLOW * dt, self.weighed)
        discharged = min(self.discharging * _DISCHARGE_FLOW * dt, self.mixing)
        self.weighed -= dumped
        self.mixing += dumped - discharged
        self.binned = max(self.binned + discharged - self.usage / HOUR * dt, 0.0)
        self.cell.step(inputs, self.weighed + self._fall.blow, dt)
        inputs["mixer_running"] = self.turning
        inputs["interlock"] = self.door_closed
        inputs["request"] = self.binned < _BIN_LEVEL

    def readings(self) -> list[Reading]:
        return [
            Reading("weighed", "In the weigh hopper", self.weighed, "lb"),
            Reading("mixing", "In the mixer", self.mixing, "lb"),
            Reading("binned", "In the bin", self.binned, "lb"),
            *self.summary(),
        ]

    def controls(self) -> list[Control]:
        return [
            attribute(self, "usage", "usage", "Taken from the bin", "lb/h", (0, 5000)),
            attribute(self, "door_closed", "door", "Mixer door closed"),
            attribute(self, "dump_stuck", "shut_dump", "Weigh hopper: gate stuck shut"),
            attribute(self, "motor_failed", "stall_mixer", "Mixer: motor failed"),
            *(control for gate in self.gates for control in gate.controls()),
            load_for_calibration([self.cell]),
        ]

    def summary(self) -> list[Reading]:
        total = sum(gate.delivered for gate in self.gates)
        shares = [
            Reading(
                f"share_{gate.letter}",
                f"Share of {gate.letter.upper()}",
                100 * gate.delivered / total if total else 0.0,
                "%",
            )
            for gate in self.gates
        ]
        return [Reading("total", "Dosed", total, "lb", 1), *shares]


def set_up(bench: Bench, config: int | None, seed: int) -> BatchMachine:
    opens_under_way = config is None
    config = commissioning.begin(bench, config, commissioning.PAUSED)
    machine = BatchMachine(seed)
    bench.inputs["interlock"] = True
    if config != commissioning.FACTORY:
        commissioning.calibrate(bench, {b.WEIGH_HOPPER: machine.cell})
        commissioning.enter(bench, {f.SYSTEM + f.COMMAND: f.CLEAR_ALARMS})  # the door was open
    if config == commissioning.RUNNING:
        for index, parts in enumerate(RECIPE):
            commissioning.enter(bench, {b.HOPPERS + b.HOPPER_STRIDE * index + f.NEW_PARTS: parts})
        commissioning.press(bench, f.AUTO << f.BLENDER_SHIFT)
        if opens_under_way:
            bench.machine = machine
            bench.run(_FIRST_BATCHES_S)
    return machine

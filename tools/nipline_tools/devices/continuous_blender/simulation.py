"""A simulated continuous blender: three feeders over an extruder's downcomer, and a haul-off."""

from random import Random

from nipline.devices.continuous_blender import fields as c
from nipline.devices.gravimetric import fields as f
from nipline_tools.bench.bench import Bench
from nipline_tools.devices.gravimetric import commissioning
from nipline_tools.devices.gravimetric.equipment import (
    HaulOff,
    Inputs,
    Outputs,
    ScrewFeeder,
    attribute,
    load_for_calibration,
)
from nipline_tools.sim.machine import Control, Machine, Reading

RECIPE = (60, 25, 15)

_FEEDING_S = 60  # the feeders stand for half of that, while the downcomer's level falls
_FEEDERS = (("a", 4800, 200), ("b", 2000, 100), ("c", 1500, 100))  # lb/h, lb


class ContinuousMachine(Machine):
    title = "Continuous blender with three feeders, on an extrusion line"

    def __init__(self, seed: int) -> None:
        random = Random(seed)
        self.feeders = [
            ScrewFeeder(name, f"Hopper {name.upper()}", most, hopper, random)
            for name, most, hopper in _FEEDERS
        ]
        self.extruder = ScrewFeeder("extruder", "Extruder", 6500, 200, random, valve=False)
        self.haul_off = HaulOff(1000)
        self._requesting = False

    def step(self, inputs: Inputs, outputs: Outputs, dt: float) -> None:
        blend = sum(feeder.step(inputs, outputs, dt) for feeder in self.feeders)
        self.extruder.step(inputs, outputs, dt, poured=blend)
        self.haul_off.step(inputs, outputs, dt)
        level = self.extruder.weight / self.extruder.cell.capacity
        self._requesting = level < (0.6 if self._requesting else 0.55)  # a level switch
        inputs["request"] = self._requesting

    def readings(self) -> list[Reading]:
        rate = self.extruder.rate.value
        return [
            *(Reading(f"rate_{m.name}", m.label, m.rate.value, "lb/h", 1) for m in self.feeders),
            Reading("downcomer", "In the downcomer", self.extruder.weight, "lb", 1),
            Reading("throughput", "Extruder", rate, "lb/h", 1),
            Reading("line_speed", "Line speed", self.haul_off.speed, "ft/min", 1),
            Reading("per_length", "Weight per length", self.haul_off.per_length(rate), "lb/kft"),
        ]

    def controls(self) -> list[Control]:
        label = "Extruder speed by hand"
        return [
            attribute(self.extruder.motor, "by_hand", "extruder_speed", label, "%", (0, 100)),
            attribute(
                self.haul_off.motor, "by_hand", "line_speed", "Line speed by hand", "%", (0, 100)
            ),
            *(control for part in (*self.feeders, self.extruder) for control in part.controls()),
            *self.haul_off.controls(),
            load_for_calibration([part.cell for part in (*self.feeders, self.extruder)]),
        ]

    def summary(self) -> list[Reading]:
        total = sum(feeder.delivered for feeder in self.feeders)
        shares = [
            Reading(f"share_{m.name}", f"Share of {m.name.upper()}", 100 * m.delivered / total, "%")
            for m in self.feeders
            if total
        ]
        refills = sum(feeder.refills for feeder in self.feeders)
        return [
            Reading("total", "Blended", total, "lb", 1),
            *shares,
            Reading("refills", "Refills", refills, decimals=0),
        ]


def set_up(bench: Bench, config: int | None, seed: int) -> ContinuousMachine:
    opens_under_way = config is None
    config = commissioning.begin(bench, config, commissioning.BY_LENGTH)
    machine = ContinuousMachine(seed)
    if config == commissioning.FACTORY:
        return machine
    hoppers = {c.HOPPERS + f.STRIDE * n: feeder for n, feeder in enumerate(machine.feeders)}
    commissioning.fit_feeders(bench, hoppers | {f.EXTRUDER: machine.extruder})
    commissioning.enter(bench, {f.HAUL_OFF + f.PULSES_PER_LENGTH: HaulOff.PULSES_PER_FOOT})
    if config == commissioning.PAUSED:
        return machine
    word = f.AUTO << f.BLENDER_SHIFT
    recipe = {base + f.NEW_PARTS: parts for base, parts in zip(hoppers, RECIPE, strict=True)}
    if config == commissioning.BY_LENGTH:
        recipe |= {f.SYSTEM + f.NEW_PER_LENGTH: 100, f.HAUL_OFF + f.NEW_PARTS: 400}
        word |= f.AUTO
    else:
        machine.extruder.motor.by_hand = machine.haul_off.motor.by_hand = 10
    commissioning.enter(bench, recipe)
    commissioning.press(bench, word)
    if opens_under_way:
        bench.machine = machine
        bench.run(_FEEDING_S)
    return machine

"""The winder in `nipline sim`: a machine that is wired to suit the unit, and scored against it."""

from collections.abc import Mapping, MutableMapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from nipline.devices.winder import parameters as p
from nipline_tools.bench.bench import Bench
from nipline_tools.devices.winder.describe import Description, description_of, spec_of
from nipline_tools.devices.winder.links import in_real_units
from nipline_tools.devices.winder.machine import WebMachine
from nipline_tools.devices.winder.machine_spec import CONFIGURATIONS, MachineSpec, spec_for
from nipline_tools.devices.winder.procedure import (
    CENTIMETRES,
    GENERIC,
    commission,
    commission_described,
    nameplate,
)
from nipline_tools.errors import InvalidInput
from nipline_tools.sim.machine import Control, Reading, has_saved_settings

USUAL_CONFIGURATION = 3
SETTLING_S = 2.0  # after a ramp, before the line counts as steady
# What `--config` takes besides the configurations.
DESCRIBED = {
    20: Description("none", drive="torque", diameter="line pulses"),
    21: Description("load cell", drive="torque", diameter="line pulses"),
    22: Description("load cell", unwind=True, drive="brake"),
    23: Description(diameter="length and turns"),
}

_FOLLOW_S = 0.2
_FEEDBACK = 1  # analog input 2
_BY_SPEEDS = 4  # the one diameter method that no configuration uses
_LOAD_CELL_OFFSET = 7  # from a dancer configuration to the same one with a load cell


@dataclass
class Score:
    """The worst errors while the line ran with a web, in %. None if there was none to see."""

    steady: float | None = None
    ramp: float | None = None
    diameter: float | None = None


class Installation(WebMachine):
    """It reads the unit's parameters to score it and to choose the wiring, never to move."""

    def __init__(
        self, bench: Bench, configuration: int, spec: MachineSpec | None = None, seed: int = 0
    ) -> None:
        super().__init__(spec or spec_for(configuration), seed)
        self.configuration = configuration
        self.score = Score()
        self._bench = bench
        self._followed: tuple[int | None, bool] | None = None
        self._follow_in = 0.0

    @property
    def nameplate(self) -> dict[int, int]:
        return nameplate(self.spec)

    def follow_settings(self) -> None:
        """From now on, rewire when the unit is given another configuration or roll type."""
        self._followed = _wanted_wiring(self._bench)

    def describe(self, description: Description) -> None:
        """Become such a machine, with no web, and stay so whatever the unit's settings are."""
        spec = spec_of(description)
        if spec != self.spec:
            self._need_stop("change the machine")
            self.score = Score()
            self.build(spec)
        self.configuration, self._followed = description.configuration, None

    def rewire(self, configuration: int, unwind: bool) -> None:
        spec = spec_for(configuration, unwind)
        if (configuration, spec) != (self.configuration, self.spec):
            self._need_stop("change the machine")
            self.configuration = configuration
            self.score = Score()
            self.build(spec)

    def step(self, inputs: MutableMapping[str, Any], outputs: Mapping[str, Any], dt: float) -> None:
        if not self.stopped:
            if self.section.threaded and self.line.value:
                self._mark()
        elif self._followed:
            self._follow(dt)
        super().step(inputs, outputs, dt)

    def controls(self) -> list[Control]:
        return [
            *super().controls(),
            Control(
                "wiring",
                "Wired for",
                "choice",
                lambda value: self.rewire(int(value), self.spec.feeds),
                lambda: self.configuration,
                choices={number: p.CONFIGURATIONS[number] for number in CONFIGURATIONS},
            ),
            Control(
                "unwind",
                "Unwind",
                "switch",
                lambda value: self.rewire(self.configuration, bool(value)),
                lambda: self.spec.feeds,
            ),
        ]

    def summary(self) -> list[Reading]:
        of = "% of travel" if self.spec.feedback == "dancer" else "% of range"
        errors = (
            ("steady_error", "Worst error when steady", self.score.steady, of),
            ("ramp_error", "Worst error on a ramp", self.score.ramp, of),
            ("diameter_error", "Worst diameter error", self.score.diameter, "%"),
        )
        return super().summary() + [
            Reading(key, label, worst, unit)
            for key, label, worst, unit in errors
            if worst is not None
        ]

    def _mark(self) -> None:
        values, score = self._bench.device.values, self.score
        setpoint = values[p.PID_SETPOINT] / 100
        reversed_sensor = self.spec.feedback == "dancer" and self.spec.reversed_dancer
        if reversed_sensor != (values[p.AI_BIAS + _FEEDBACK] > values[p.AI_GAIN + _FEEDBACK]):
            setpoint = 100 - setpoint
        error = abs(self.feedback - setpoint)
        if self.steady_seconds > SETTLING_S:
            score.steady = max(score.steady or 0.0, error)
        else:
            score.ramp = max(score.ramp or 0.0, error)
        if self.spec.has_roll:
            true = 2 * self.section.roll.radius * CENTIMETRES
            error = 100 * abs(values[p.DIAMETER] / 100 - true) / true
            score.diameter = max(score.diameter or 0.0, error)

    def _follow(self, dt: float) -> None:
        self._follow_in -= dt
        if self._follow_in <= 0:
            self._follow_in = _FOLLOW_S
            configuration, unwind = wanted = _wanted_wiring(self._bench)
            if wanted != self._followed and configuration:
                self.rewire(configuration, unwind)
            self._followed = wanted


def set_up(bench: Bench, config: int | None, seed: int) -> Installation:
    """Commission the unit and start the line; `config` 0 does neither, and saved settings stay."""
    described = DESCRIBED.get(config or 0)
    number = described.configuration if described else config or USUAL_CONFIGURATION
    machine = Installation(bench, number, seed=seed)
    ready = config != 0
    if has_saved_settings(bench):
        described = None
        with suppress(InvalidInput):
            described = description_of(bench.get) if in_real_units(bench.get) else None
        if described:
            machine.describe(described)
        else:
            saved, unwind = _wanted_wiring(bench)
            ready &= saved is not None
            machine.rewire(saved or machine.configuration, unwind)
        if ready:
            machine.new_roll()
            bench.machine = machine
            bench.run(0.2)
    elif described:
        machine.describe(described)
        commission_described(bench, machine, described)
    elif ready:
        commission(bench, machine, machine.configuration)
    machine.set_run(ready)
    if not described:
        machine.follow_settings()
    return machine


def _wanted_wiring(bench: Bench) -> tuple[int | None, bool]:
    """The configuration that the settings come from, if any, and whether they are to unwind."""
    get = bench.get
    unwind = bool(get(p.ROLL_TYPE))
    method = get(p.DIAMETER_SELECT)
    if get(p.AI_DESTINATION + _FEEDBACK) != p.PID_FEEDBACK or method == _BY_SPEEDS:
        return None, unwind
    if get(p.AO_SOURCE) == p.PID_OUTPUT:
        return GENERIC, unwind
    by_frequency = get(p.FREQUENCY_DESTINATION) == p.LINE_SPEED
    configuration = 1 if method == 0 and by_frequency else 2 + method
    has_load_cell = any(
        (get(p.LINK_SOURCE + 2 * link), get(p.LINK_DESTINATION + 2 * link))
        == (p.TENSION_DEMAND, p.PID_SETPOINT)
        for link in range(p.LINKS)
    )
    return configuration + _LOAD_CELL_OFFSET * has_load_cell, unwind

"""One simulated unit: a bench and its machine, and a picture of both at one moment."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from nipline_tools._registry import module_of
from nipline_tools.bench.bench import Bench
from nipline_tools.errors import InvalidInput
from nipline_tools.sim.machine import ControlKind, Machine, Reading, has_saved_settings


@dataclass(frozen=True)
class ControlState:
    key: str
    label: str
    kind: ControlKind
    value: float
    unit: str
    minimum: float
    maximum: float
    choices: Mapping[int, str]


@dataclass(frozen=True)
class Snapshot:
    time: float
    address: int
    title: str
    readings: list[Reading]
    controls: list[ControlState]
    watched: dict[int, int]
    """The raw values of the profile's `watch` parameters."""
    parameters: list[Reading]
    """The same in engineering units."""
    inputs: dict[str, Any]
    outputs: dict[str, Any]
    output_readings: list[Reading]
    displays: dict[str, str]
    finished: bool
    failure: str

    def reading(self, key: str) -> Any:
        return {reading.key: reading.value for reading in self.readings}[key]


class Unit:
    def __init__(
        self,
        device: str,
        config: int | None,
        address: int | None,
        state_dir: Path | None,
        seed: int,
        scan_ms: int | None,
    ) -> None:
        self.bench = bench = Bench(device, state_dir, scan_ms=scan_ms)
        self.kept_settings = has_saved_settings(bench)
        self._line = next(iter(bench.profile.lines.values()))
        if self.kept_settings:
            address = None
        self._move_to(address)  # first, so that the set-up saves it
        self.machine: Machine = module_of(device, "simulation").set_up(bench, config, seed)
        bench.machine = self.machine
        self._move_to(address)  # and again, in case the set-up has one of its own

    @property
    def address(self) -> int:
        return self.bench.get(self._line.address)

    def operate(self, key: str, value: float) -> None:
        controls = {control.key: control for control in self.machine.controls()}
        if key not in controls:
            raise InvalidInput(f"there is no control {key!r}; there are: {', '.join(controls)}")
        control = controls[key]
        if control.kind == "slider":
            fit = isinstance(value, (int, float)) and control.minimum <= value <= control.maximum
            takes = f"{control.minimum:g} to {control.maximum:g} {control.unit}".strip()
        else:
            allowed = list(control.choices) if control.kind == "choice" else [0, 1]
            fit, takes = value in allowed, "one of " + ", ".join(map(str, allowed))
        if not fit:
            raise InvalidInput(f"{control.label} takes {takes}, not {value!r}")
        control.act(value)

    def snapshot(self, time: float) -> Snapshot:
        bench, machine = self.bench, self.machine
        return Snapshot(
            time=time,
            address=self.address,
            title=machine.title,
            readings=machine.readings(),
            controls=[
                ControlState(
                    c.key, c.label, c.kind, c.value(), c.unit, c.minimum, c.maximum, c.choices
                )
                for c in machine.controls()
            ],
            watched={number: bench.get(number) for number in bench.profile.watch},
            parameters=[self._parameter(number) for number in bench.profile.watch],
            inputs=dict(bench.inputs),
            outputs=dict(bench.outputs),
            output_readings=[self._output(name) for name in bench.outputs],
            displays=dict(bench.displays),
            finished=machine.finished,
            failure=machine.failure,
        )

    def _parameter(self, number: int) -> Reading:
        profile = self.bench.profile
        parameter = profile.catalog.parameters[number]
        scale = profile.follows(number, self.bench.get) or parameter
        value = self.bench.get(number) / 10**scale.decimals
        key = profile.label(number)
        return Reading(key, f"{key} {parameter.name}", value, scale.unit, scale.decimals)

    def _output(self, name: str) -> Reading:
        level = self.bench.outputs[name]
        unit = self.bench.profile.catalog.outputs[name].unit
        value = level if isinstance(level, (int, float)) else str(level)
        return Reading(name, name, value, unit, 3 if isinstance(level, float) else 0)

    def _move_to(self, address: int | None) -> None:
        if address not in (None, self.address) and self.bench.set(self._line.address, address or 0):
            raise InvalidInput(f"the {self.bench.profile.name} cannot have address {address}")

"""A web machine as its controller and its operator meet it: a line, sensors, wires and controls."""

import math
from collections.abc import Mapping, MutableMapping
from random import Random
from typing import Any

from nipline_tools.devices.winder.machine_spec import MachineSpec
from nipline_tools.devices.winder.physics import TorqueSection, section_for
from nipline_tools.errors import InvalidInput
from nipline_tools.sim.machine import Control, Machine, Reading
from nipline_tools.sim.parts import Ramp, Sensor

USUAL_SPEED = 90.0  # %; at 100 % the speed reference has no room left for the trim
FULL_LOAD = 110.0  # % at which the load cell's amplifier gives 10 V

_FULL_VOLTS = 10.0
_RUN_ON_S = 0.5  # the Run contact stays closed this long after the line has stopped
_RESET_PULSE_S = 0.1
_HAND_TURN_S = 0.25
_SLIP, _SLIP_S = 0.015, 0.5  # a disturbance: the web slips back in the line's nip
_REACTION_S = 3.0  # from a break until the operator stops the line
_TAIL = 0.2  # m short of the roll's end at which the line stops


class WebMachine(Machine):
    """It starts at rest, with an empty core and no web. Settings of the controls are in %."""

    def __init__(self, spec: MachineSpec, seed: int = 0) -> None:
        self._random = Random(seed)
        self.speed_setting = USUAL_SPEED
        self.pot = 50.0
        self.build(spec)

    def build(self, spec: MachineSpec) -> None:
        self.spec = spec
        self.title = f"{spec.duty.capitalize()} with a {spec.feedback}"
        self.section = section_for(spec)
        self.line = Ramp(0.0)
        self.run = self.finished = self.diameter_reset = False
        self.failure = ""
        self.hand = self.fake_diameter = 0.0
        self.steady_seconds = 0.0
        """How long the line has been at its set speed."""
        self._now = 0.0
        self._run_until = self._reset_until = self._slip_until = self._failed_at = 0.0
        self._turn_left = 0.0

        low, high = (9.5, 0.5) if spec.reversed_dancer else (0.5, 9.5)
        if spec.feedback == "load cell":
            low, high = 0.0, _FULL_VOLTS * 100 / FULL_LOAD
        self._feedback_sensor = self._sensor(low, high, spec.feedback_noise)
        low, high = (0.2, 9.8) if spec.analog == "diameter" else (0.0, _FULL_VOLTS)
        self._analog_sensor = self._sensor(low, high, spec.analog_noise)

    @property
    def stopped(self) -> bool:
        """Whether the line is at rest and its Run contact open."""
        return not self.run and self._now >= self._run_until

    @property
    def feedback(self) -> float:
        """The true dancer position or tension, in %."""
        if self.spec.feedback == "load cell" and not self.section.threaded:
            return self.hand
        return 100 * self.section.feedback

    @property
    def surface_speed(self) -> float:
        """What a hand tachometer on the controlled roll shows, in m/s."""
        return self.section.drive.speed * self.section.roll.radius

    def step(self, inputs: MutableMapping[str, Any], outputs: Mapping[str, Any], dt: float) -> None:
        section = self.section
        self._now += dt
        line_speed = self._move_line(dt)
        web_speed = line_speed * (1 - _SLIP) if self._now < self._slip_until else line_speed
        reference = outputs["ao1"] / _FULL_VOLTS if outputs["do1"] else 0.0
        if isinstance(section, TorqueSection):
            section.enabled = outputs["do1"]
            reference = (outputs["ao1"] - outputs["ao2"]) / _FULL_VOLTS
        section.step(reference, outputs["ao2"] / _FULL_VOLTS, web_speed, dt)
        if self.hand and not section.threaded:
            section.hold(self.hand / 100)
        if section.failure != self.failure:
            self.failure, self._failed_at = section.failure, self._now

        inputs["di1"] = not self.stopped
        inputs["di2"] = self.diameter_reset or self._now < self._reset_until
        if self.spec.turn_pulse:
            inputs["di3"] = section.roll.angle < math.pi
        inputs["ai1"] = self._analog_sensor.read(self._analog_signal())
        inputs["ai2"] = self._feedback_sensor.read(self.feedback / 100)
        inputs["freq1"] = self._pulse_rate(line_speed, dt)

    def set_run(self, on: float) -> None:
        if on and self.section.threaded and self.section.length_left < 2 * _TAIL:
            raise InvalidInput("this roll is finished; load a new roll")
        if on and self.failure:
            raise InvalidInput("the web is broken; thread it again or load a new roll")
        self.run = bool(on)

    def set_threaded(self, on: float) -> None:
        """Taking the web out also leaves an empty core; putting it in loads a roll if need be."""
        if bool(on) == self.section.threaded and not self.failure:
            return
        self._need_stop("thread or unthread the web")
        if not on:
            self.section.unthread()
            self.section.load(self.spec.core_diameter)
            self.finished, self.failure = False, ""
        elif self.failure:
            self._thread()
        else:
            self.new_roll()

    def new_roll(self) -> None:
        """Load an empty core, or a full roll to unwind; thread it; and pulse Diameter Reset."""
        self._need_stop("load a new roll")
        spec = self.spec
        self.section.load(spec.full_diameter if spec.duty == "unwinder" else spec.core_diameter)
        self._thread()
        self._reset_until = self._now + _RESET_PULSE_S

    def turn_by_hand(self) -> None:
        """Turn whatever gives the pulses through one revolution."""
        if self.section.threaded:
            raise InvalidInput("take the web out before you turn a roll by hand")
        self._turn_left += 1

    def disturb(self) -> None:
        self._slip_until = self._now + _SLIP_S

    def break_web(self) -> None:
        if self.section.threaded:
            self.section.unthread("the web was cut")

    def controls(self) -> list[Control]:
        def setting(key: str, label: str, name: str, maximum: float = 100.0) -> Control:
            def act(value: float) -> None:
                setattr(self, name, float(value))

            return Control(key, label, "slider", act, lambda: getattr(self, name), "%", 0, maximum)

        def set_reset(on: float) -> None:
            self.diameter_reset = bool(on)

        by_hand = "Dancer by hand" if self.spec.feedback == "dancer" else "Test load"
        return [
            Control("run", "Run", "switch", self.set_run, lambda: self.run),
            setting("line_speed", "Line speed", "speed_setting"),
            Control("new_roll", "New roll", "button", lambda _: self.new_roll()),
            Control("disturb", "Disturbance", "button", lambda _: self.disturb()),
            Control("break_web", "Break the web", "button", lambda _: self.break_web()),
            Control(
                "threaded",
                "Web threaded",
                "switch",
                self.set_threaded,
                lambda: self.section.threaded,
            ),
            setting("hand", by_hand, "hand", FULL_LOAD),
            setting("pot", "Setpoint potentiometer", "pot"),
            setting("fake_diameter", "Diameter target", "fake_diameter"),
            Control(
                "diameter_reset", "Diameter reset", "switch", set_reset, lambda: self.diameter_reset
            ),
            Control("turn", "One turn by hand", "button", lambda _: self.turn_by_hand()),
        ]

    def readings(self) -> list[Reading]:
        section = self.section
        feedback = "Dancer position" if self.spec.feedback == "dancer" else "Load cell"
        torque = 100 * section.drive.torque / self.spec.torque_limit
        return [
            Reading("state", "State", self._state()),
            Reading("line_speed", "Line speed", 60 * self.line.value, "m/min", 1),
            Reading("surface_speed", "Surface speed", 60 * self.surface_speed, "m/min", 1),
            Reading("feedback", feedback, self.feedback, "%"),
            Reading("tension", "Tension", section.span.tension, "N", 1),
            Reading("diameter", "Diameter", 200 * section.roll.radius, "cm"),
            Reading("length", "Length", section.length, "m", 1),
            Reading("roll_rpm", "Roll speed", 60 * section.drive.speed / math.tau, "rpm", 0),
            Reading("torque", "Torque", torque, "%", 0),
            Reading("slack", "Slack", section.span.slack, "m"),
        ]

    def summary(self) -> list[Reading]:
        return [r for r in self.readings() if r.key in ("state", "diameter", "length")]

    def _sensor(self, low: float, high: float, noise: float) -> Sensor:
        return Sensor(low, high, noise, self.spec.sensor_resolution, random=self._random)

    def _thread(self) -> None:
        self.section.thread()
        self.hand = self.fake_diameter = 0.0
        self.finished, self.failure = False, ""

    def _need_stop(self, action: str) -> None:
        if self.run or self.line.value:
            raise InvalidInput(f"stop the line before you {action}")

    def _move_line(self, dt: float) -> float:
        spec, line, section = self.spec, self.line, self.section
        carrying = section.threaded or self.failure
        line.rate = spec.top_speed / (spec.ramp_seconds if carrying else spec.empty_ramp_seconds)
        target = spec.top_speed * self.speed_setting / 100 if self.run else 0.0
        if section.threaded:
            left = section.length_left
            if line.value**2 / (2 * line.rate) + line.value * dt >= left - _TAIL:
                self.run, target = False, 0.0
            self.finished = self.stopped and left < 2 * _TAIL
        elif self.failure and self._now > self._failed_at + _REACTION_S:
            self.run = False
        speed = line.step(target, dt)
        self.steady_seconds = self.steady_seconds + dt if speed == target != 0 else 0.0
        if speed:
            self._run_until = self._now + _RUN_ON_S
        return speed

    def _analog_signal(self) -> float:
        spec = self.spec
        if spec.analog == "line speed":
            return self.line.value / spec.top_speed
        if spec.analog == "roll speed":
            return abs(self.section.shaft_speed) * spec.core_diameter / 2 / spec.top_speed
        if spec.analog == "diameter":
            build = 2 * self.section.roll.contact_radius - spec.core_diameter
            build /= spec.full_diameter - spec.core_diameter
            return max(build, self.fake_diameter / 100) if self.fake_diameter else build
        return self.pot / 100 if spec.analog == "pot" else 0.0

    def _pulse_rate(self, line_speed: float, dt: float) -> float:
        spec = self.spec
        by_hand = min(self._turn_left, dt / _HAND_TURN_S)
        self._turn_left -= by_hand
        if spec.pulses == "line":
            return spec.wheel_pulses * (line_speed / spec.wheel_circumference + by_hand / dt)
        if spec.pulses == "roll":
            return spec.roll_pulses * (abs(self.section.shaft_speed) / math.tau + by_hand / dt)
        return 0.0

    def _state(self) -> str:
        if self.failure:
            return "web broken"
        if self.finished:
            return "finished"
        if self.stopped:
            return "stopped" if self.section.threaded else "no web"
        if not self.run:
            return "stopping"
        return "running" if self.steady_seconds or not self.line.value else "ramping"

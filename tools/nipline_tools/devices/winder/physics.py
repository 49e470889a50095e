"""The moving parts of a web machine: the controlled drive, its roll, and the web to the line."""

import math
from dataclasses import dataclass

from nipline_tools.devices.winder.machine_spec import MachineSpec, RealDriveSpec, TorqueSpec
from nipline_tools.sim.parts import (
    Dancer,
    Delay,
    Drive,
    Lag,
    Ramp,
    Roll,
    Span,
    SpeedLoopDrive,
    clamp,
)

_AIR_RANGE = 0.6  # of the tension range, from no air to full
_LONGEST_STEP_S = 0.0025  # in which a speed loop and the web can be worked out in turn
_HELD_S = 0.2
_SPEED_LIMIT = 1.2  # of the top speed, where a torque drive gives up


@dataclass
class Shaft:
    """Under a motor's torque and a brake's grip. Friction holds it until it is overcome."""

    dry_friction: float
    viscous_friction: float
    speed: float = 0.0
    torque: float = 0.0
    grip: float = 0.0

    def step(self, reference: float, inertia: float, load: float, dt: float) -> float:
        """It has no use for a speed reference. Returns the speed."""
        momentum = inertia * self.speed + (self.torque - load) * dt
        held = (self.dry_friction + self.grip) * dt
        self.speed = (momentum - clamp(momentum, -held, held)) / (
            inertia + self.viscous_friction * dt
        )
        return self.speed


class WebSection:
    def __init__(self, spec: MachineSpec) -> None:
        self.spec = spec
        core = spec.core_diameter / 2
        thickness = spec.thickness if spec.has_roll else 0.0
        self.roll = Roll(core, core, thickness, spec.width, spec.density, spec.runout)
        self.drive: Drive | SpeedLoopDrive | Shaft = Drive(spec.drive_lag, spec.torque_limit)
        self.span = Span(spec.span_length, spec.stiffness)
        self.dancer = Dancer(spec.dancer_travel, spec.dancer_mass, spec.dancer_damping)
        self.threaded = False
        self.failure = ""
        self.length = 0.0  # that has passed since the roll was loaded
        self.shaft_speed = 0.0  # the mean over the last step, rad/s
        self._air = Lag(spec.air_lag, 0.5)
        self._top_shaft_speed = spec.drive_overspeed * spec.top_speed / core
        self._direction = -1 if spec.feeds else 1

    @property
    def feedback(self) -> float:
        """The dancer's position as a share of its travel, or the tension as one of the range."""
        if self.spec.feedback == "dancer":
            return self.dancer.position
        return self.span.tension / self.spec.tension_range

    @property
    def length_left(self) -> float:
        """Until the roll is full or empty, or the batch is done."""
        spec = self.spec
        if not spec.has_roll:
            return spec.batch_length - self.length
        end = (spec.core_diameter if spec.feeds else spec.full_diameter) / 2
        layers = self._direction * (end - self.roll.radius) / spec.thickness
        return layers * math.pi * (end + self.roll.radius)

    def load(self, diameter: float) -> None:
        self.roll.radius = diameter / 2
        self.length = 0.0

    def thread(self) -> None:
        """Leave the web as an operator would: taut at half range, with the dancer in the middle."""
        self.threaded = True
        self.failure = ""
        self.span.tighten_to(self.spec.tension_range / 2)
        self.dancer.position, self.dancer.velocity = 0.5, 0.0

    def unthread(self, failure: str = "") -> None:
        self.threaded = False
        self.failure = failure
        self.span.stretch = 0.0

    def hold(self, share: float) -> None:
        """Hold the dancer there by hand."""
        self.dancer.position, self.dancer.velocity = min(share, 1.0), 0.0

    def step(self, reference: float, air: float, line_speed: float, dt: float) -> None:
        """`reference` and `air` are shares of full scale."""
        spec, roll, span = self.spec, self.roll, self.span
        load = self._direction * span.tension * roll.radius
        inertia = spec.shaft_inertia + roll.inertia
        self.shaft_speed = self.drive.step(reference * self._top_shaft_speed, inertia, load, dt)
        surface_speed = roll.turn(self.shaft_speed * dt, self._direction * self.threaded) / dt

        if self.threaded:
            self.length += line_speed * dt
            speeds = (surface_speed, line_speed) if spec.feeds else (line_speed, surface_speed)
            span.step(*speeds, spec.upstream_tension, dt)
        if spec.feedback == "dancer":
            pressure = self._air.step(air if spec.air_loaded else 0.5, dt)
            tension = spec.tension_range * (0.5 + _AIR_RANGE * (pressure - 0.5))
            if not self.threaded:
                span.stretch = -math.inf
            self.dancer.step(span, 2 * tension, dt)

        if not self.threaded:
            span.stretch = 0.0
        elif span.tension > spec.breaking_tension:
            self.unthread("the web was pulled until it broke")
        elif span.slack > spec.most_slack:
            self.unthread("the web went slack, wrapped a roller and tore")


class _RealDriveSection(WebSection):
    """The reference passes a converter, a dead band, a dead time and a ramp to a speed loop."""

    drive: SpeedLoopDrive

    def __init__(self, spec: RealDriveSpec) -> None:
        super().__init__(spec)
        self.drive = SpeedLoopDrive(
            spec.shaft_inertia * spec.bandwidth,
            spec.integral_corner,
            spec.torque_limit,
            spec.dry_friction,
            spec.viscous_friction / self._top_shaft_speed,
        )
        self._codes = 2**spec.input_bits - 1
        self._dead_band = spec.dead_band
        self._delay = Delay(spec.dead_time)
        self._ramp = Ramp(1 / spec.drive_ramp_seconds if spec.drive_ramp_seconds else math.inf)

    def thread(self) -> None:
        """The drive has taken up the web's pull by the time that the operator is done."""
        super().thread()
        self.drive.integral = self._direction * self.span.tension * self.roll.radius

    def step(self, reference: float, air: float, line_speed: float, dt: float) -> None:
        read = round(reference * self._codes) / self._codes if reference > self._dead_band else 0.0
        parts = math.ceil(dt / _LONGEST_STEP_S)
        turned = 0.0
        for _ in range(parts):
            self._ramp.step(self._delay.step(read, dt / parts), dt / parts)
            super().step(self._ramp.value, air, line_speed, dt / parts)
            turned += self.shaft_speed
        self.shaft_speed = turned / parts


class TorqueSection(WebSection):
    """A drive that is not `enabled` gives no torque, and its holding brake is on."""

    drive: Shaft

    def __init__(self, spec: TorqueSpec) -> None:
        super().__init__(spec)
        self.drive = Shaft(spec.dry_friction, spec.viscous_friction / self._top_shaft_speed)
        self.enabled = False
        self._brake = spec.brake
        self._codes = 2**spec.input_bits - 1
        self._dead_band = spec.dead_band
        self._delay, self._enabling = Delay(spec.dead_time), Delay(spec.dead_time)
        self._lag = Lag(spec.drive_lag)
        self._held_s = 0.0

    def thread(self) -> None:
        """The operator holds the roll until a brake has had time to take it."""
        super().thread()
        self.drive.speed, self._held_s = 0.0, _HELD_S

    def step(self, reference: float, air: float, line_speed: float, dt: float) -> None:
        shaft, rated = self.drive, self.spec.torque_limit
        read = round(reference * self._codes) / self._codes * (abs(reference) > self._dead_band)
        parts = math.ceil(dt / _LONGEST_STEP_S)
        turned = 0.0
        for _ in range(parts):
            torque = rated * self._lag.step(self._delay.step(read, dt / parts), dt / parts)
            on = self._enabling.step(self.enabled, dt / parts)
            if self._brake:
                shaft.grip = rated if self._held_s > 0 else max(torque, 0.0)
                self._held_s -= dt / parts
            else:
                shaft.torque, shaft.grip = self._direction * torque * on, rated * (1 - on)
                too_fast = abs(shaft.speed) > _SPEED_LIMIT * self._top_shaft_speed
                if too_fast and shaft.speed * shaft.torque > 0:
                    shaft.torque = 0.0
            super().step(0.0, air, line_speed, dt / parts)
            turned += self.shaft_speed
        self.shaft_speed = turned / parts


def section_for(spec: MachineSpec) -> WebSection:
    if isinstance(spec, TorqueSpec):
        return TorqueSection(spec)
    return _RealDriveSection(spec) if isinstance(spec, RealDriveSpec) else WebSection(spec)

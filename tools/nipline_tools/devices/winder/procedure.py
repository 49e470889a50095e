"""The set-up procedures of the manual's chapter 6, as a technician works through them.

The technician knows the machine's rating plate, and otherwise only what the unit and a hand
tachometer show. The user unit of length is the centimetre.
"""

from collections.abc import Callable
from functools import partial
from statistics import fmean

from nipline.devices.winder import parameters as p
from nipline_tools.bench.bench import Bench
from nipline_tools.devices.winder.describe import Description, loop_rate, settings_for
from nipline_tools.devices.winder.machine import FULL_LOAD, USUAL_SPEED, WebMachine
from nipline_tools.devices.winder.machine_spec import MachineSpec, TorqueSpec
from nipline_tools.errors import NiplineError

GENERIC = 15
CENTIMETRES = 100  # to a metre

_COUNTED = (4, 5, 11, 12)
_FULL = 10000
_TRIM = 1000
_AI1, _AI2 = 0, 1
_LOOKS = 10  # a reading flickers, so the technician takes its middle


def commission(bench: Bench, machine: WebMachine, configuration: int) -> None:
    """From any settings to saved ones, and a machine that is threaded and ready to run."""
    bench.machine = machine
    _Technician(bench, machine, configuration).work()


def commission_described(bench: Bench, machine: WebMachine, description: Description) -> None:
    """The same in real units. A torque drive's figures come from its data sheet."""
    bench.machine = machine
    _Technician(bench, machine, description.configuration).work_from(description)


def _data_sheet(spec: TorqueSpec) -> dict[int, int]:
    """What a run with no web would measure."""
    top_shaft_speed = 2 * spec.top_speed / spec.core_diameter
    torques = {
        p.CORE_INERTIA: spec.shaft_inertia * top_shaft_speed / 10,
        p.DRY_FRICTION: spec.dry_friction,
        p.VISCOUS_FRICTION: spec.viscous_friction / spec.drive_overspeed,
    }
    shares = {number: round(_FULL * nm / spec.torque_limit) for number, nm in torques.items()}
    delay_s = spec.dead_time + spec.drive_lag
    if spec.feedback == "load cell":
        shares[p.TORQUE_LOOP_RATE] = loop_rate(delay_s)
    return shares | {p.TORQUE_DELAY: round(1000 * delay_s)}


def nameplate(spec: MachineSpec) -> dict[int, int]:
    """The settings that are read off the machine, as raw values by parameter number."""
    lengths = {
        p.CORE_DIAMETER: spec.core_diameter,
        p.MAX_DIAMETER: spec.full_diameter,
        p.THICKNESS: spec.thickness,
        p.LENGTH_PER_REVOLUTION: spec.wheel_circumference,
    }
    return {
        p.ROLL_TYPE: int(spec.feeds),
        p.PULSES_PER_REVOLUTION: spec.roll_pulses if spec.pulses == "roll" else spec.wheel_pulses,
        **{
            number: round(metres * CENTIMETRES * 10 ** p.CATALOG.parameters[number].decimals)
            for number, metres in lengths.items()
        },
    }


class _Technician:
    def __init__(self, bench: Bench, machine: WebMachine, configuration: int) -> None:
        self._bench = bench
        self._machine = machine
        self._spec = machine.spec
        self._configuration = configuration

    def work(self) -> None:
        machine, spec = self._machine, self._spec
        machine.set_threaded(False)
        self._bench.run(0.02)
        self._set(p.INITIALIZE, self._configuration)
        if spec.has_roll:
            self._enter(p.CORE_DIAMETER, p.MAX_DIAMETER)

        self._calibrate(_AI2, "hand", FULL_LOAD)
        if spec.analog == "diameter":
            self._calibrate(_AI1, "fake_diameter")
        if spec.analog == "pot":
            self._calibrate(_AI1, "pot")
        elif spec.feedback == "load cell" or spec.air_loaded:
            self._set(p.TENSION_SETPOINT, _FULL // 2)
        if self._configuration in _COUNTED:
            self._count_pulses()

        machine.diameter_reset = True
        if self._configuration == GENERIC:
            self._check_generic_logic()
        else:
            self._calibrate_line_and_match_speed()
            self._check_logic()
        # Later than the manual has it: under Diameter Reset an unwinder assumes a full roll, which
        # would spoil the speed match on the empty core.
        self._enter(p.ROLL_TYPE)
        self._finish()

    def work_from(self, description: Description) -> None:
        machine, spec = self._machine, self._spec
        machine.set_threaded(False)
        self._bench.run(0.02)
        for number, value in settings_for(description).items():
            self._set(number, value)
        self._calibrate(_AI2, "hand", FULL_LOAD)
        if spec.analog == "diameter":
            self._calibrate(_AI1, "fake_diameter")
        if isinstance(spec, TorqueSpec):
            for number, value in _data_sheet(spec).items():
                self._set(number, value)
        else:
            machine.diameter_reset = True
            self._set(p.ROLL_TYPE, 0)
            self._calibrate_line_and_match_speed()
            self._check_logic()
            self._enter(p.ROLL_TYPE)
        self._finish()

    def _finish(self) -> None:
        machine = self._machine
        self._stop()
        machine.diameter_reset = False
        machine.speed_setting = USUAL_SPEED
        machine.new_roll()
        self._set(p.SAVE, 1)
        self._bench.settle()
        self._bench.run(0.2)

    def _calibrate(self, analog_input: int, control: str, highest: float = 100.0) -> None:
        usual = getattr(self._machine, control)
        ends = []
        for level in (highest, 0.01):
            setattr(self._machine, control, level)
            ends.append(self._read(p.AI_STATUS + analog_input))
        setattr(self._machine, control, usual)
        self._set(p.AI_LOW_CALIBRATION + analog_input, min(ends))
        self._set(p.AI_HIGH_CALIBRATION + analog_input, max(ends))

    def _count_pulses(self) -> None:
        machine = self._machine
        machine.diameter_reset = True
        machine.speed_setting = 0
        self._bench.run(0.05)
        machine.diameter_reset = False
        machine.set_run(True)
        self._bench.run(0.05)
        machine.turn_by_hand()
        self._bench.run(0.3)
        self._stop()
        self._set(p.PULSES_PER_REVOLUTION, self._bench.get(p.COUNT_LSW))
        self._enter(p.THICKNESS)
        if self._spec.pulses == "line":
            self._enter(p.LENGTH_PER_REVOLUTION)

    def _calibrate_line_and_match_speed(self) -> None:
        machine = self._machine
        status, low, high = p.AI_STATUS, p.AI_LOW_CALIBRATION, p.AI_HIGH_CALIBRATION
        self._set(p.PID_TRIM, 0)
        if self._spec.analog == "line speed":
            self._set(low, self._read(status))
        else:
            status, high = p.FREQUENCY_STATUS, p.FREQUENCY_HIGH_CALIBRATION  # at rest it is 0 Hz
        machine.speed_setting = 100
        machine.set_run(True)
        self._bench.run(self._spec.empty_ramp_seconds + 0.05)
        self._set(high, self._read(status))
        self._let_drive_settle()
        self._set(p.AO_GAIN, round(_FULL * machine.line.value / self._tachometer()))

    def _check_logic(self) -> None:
        self._machine.speed_setting = 50
        self._set(p.PID_TRIM, _TRIM)
        self._bench.run(self._spec.empty_ramp_seconds / 2)
        if self._is_inverted():
            self._set(p.PID_TRIM, -_TRIM)

    def _check_generic_logic(self) -> None:
        self._machine.speed_setting = 0
        self._machine.set_run(True)
        if self._is_inverted():
            self._set(p.AI_BIAS + _AI2, _FULL)
            self._set(p.AI_GAIN + _AI2, 0)

    def _is_inverted(self) -> bool:
        """A tight web must slow a drive that pulls, and hurry one that feeds."""
        speeds = []
        for hand in (100.0, 0.01):
            self._machine.hand = hand
            self._bench.run(4 * self._spec.drive_lag)
            speeds.append(self._tachometer())
        tight, slack = speeds
        return (tight > slack) != self._spec.feeds

    def _stop(self) -> None:
        self._machine.set_run(False)
        while not self._machine.stopped:
            self._bench.step()
        self._let_drive_settle()

    def _let_drive_settle(self) -> None:
        self._bench.run(10 * self._spec.drive_lag)

    def _tachometer(self) -> float:
        return self._watch(lambda: self._machine.surface_speed)

    def _read(self, number: int) -> int:
        return round(self._watch(partial(self._bench.get, number)))

    def _watch(self, look: Callable[[], float]) -> float:
        seen = []
        for _ in range(_LOOKS):
            self._bench.step()
            seen.append(look())
        return fmean(seen)

    def _enter(self, *numbers: int) -> None:
        for number in numbers:
            self._set(number, nameplate(self._spec)[number])

    def _set(self, number: int, value: int) -> None:
        if cause := self._bench.set(number, int(value)):
            raise NiplineError(f"the set-up could not set P{number} to {value} (cause {cause})")

"""Which block sits on which parameters."""

from nipline.blocks import (
    analog_input,
    analog_output,
    diameter,
    digital_inputs,
    digital_output,
    frequency_input,
    frequency_meter,
    gate,
    pid,
    pulse_counter,
    roll_speed,
    selector,
    taper,
)
from nipline.core import common
from nipline.core.block import alone, by_turns, connect, join, part, series
from nipline.core.viper import TYPE_CHECKING, micropython, ptr32
from nipline.devices.winder import bumpless, integral_hold, order, output_sources
from nipline.devices.winder import parameters as p

if TYPE_CHECKING:
    from nipline.core.block import Block, Part

_ALWAYS_ZERO = p.TRASH
_FIRST_SPARE_SLOT = 332

AI_VALUE = p.CATALOG.signal(2)
DI_VALUE = p.CATALOG.signal(4)
FINE_HERTZ = p.CATALOG.signal()
FREQUENCY_VALUE = p.CATALOG.signal()
COUNTED_REVOLUTIONS = p.CATALOG.signal()
THICKNESS_IN_USE = p.CATALOG.signal()
FINE_DIAMETER = p.CATALOG.signal()
AO_LEVEL = p.CATALOG.signal(3)
_SIGNED_COPY = p.CATALOG.signal(5)
_FIRST_MIRROR = p.CATALOG.signal()
_DEADBAND_IN_USE = p.CATALOG.signal()
_WATCHED_IN_USE = p.CATALOG.signal()
_ROOM_TO_FALL = p.CATALOG.signal()

# Each input's value, and the parameter that says where it goes.
INPUT_ROUTES = (
    [(AI_VALUE + n, p.AI_DESTINATION + n) for n in range(2)]
    + [(DI_VALUE + n, p.DI_DESTINATION + n) for n in range(4)]
    + [(FREQUENCY_VALUE, p.FREQUENCY_DESTINATION), (COUNTED_REVOLUTIONS, p.REVOLUTION_DESTINATION)]
)


class Wiring:
    """One winder's blocks, and the pins into which an addition may splice itself."""

    def __init__(self, order_arrays: "Part | None" = None, values: "ptr32 | None" = None) -> None:
        """With `order.arrays_for`, `control` runs all that is before the outputs."""
        ai1 = _analog_input(0)
        ai2 = _analog_input(1)
        frequency = _frequency_input()
        counter = _counter()
        loop = _pid_within(values)
        roll = _diameter()
        speed = _roll_speed()
        gate1 = _gate(0)
        gate2 = _gate(1)
        gate3 = _gate(2)
        gate4 = _gate(3)
        ao1 = _analog_output(0, ten_volts=p.AO_FULL_SCALE, mirror=_FIRST_MIRROR)
        ao2 = _analog_output(1, ten_volts=p.AO_FULL_SCALE + 1, mirror=p.AO_MODE)
        ao3 = _analog_output(2)
        do1 = _digital_output(0)
        do2 = _digital_output(1)
        inputs = series(
            ai1, ai2, _digital_inputs(), _frequency_meter(), frequency, counter, _integral_hold()
        )
        tension = _taper()
        calculators = series(_thickness_select(), roll, speed, tension)
        select1 = _reference_select(0)
        select2 = _reference_select(p.REFERENCE_STRIDE)
        if order_arrays:
            chooser = part(order.carry, order_arrays)
            self.control = join(
                inputs,
                part(bumpless.before_order, loop),
                by_turns(chooser, loop, calculators, gate1, gate2, gate3, gate4, select1, select2),
                part(bumpless.after_order, loop),
                _output_sources(),
            )
        self.outputs = join(do1, do2, ao1, ao2, ao3)

        self.analog_input_pins = [ai1[0], ai2[0]]
        self.frequency_pins = frequency[0]
        self.counter_pins = counter[0]
        self.pid_pins = self.real_pid_pins = loop[0]
        self.diameter_pins = roll[0]
        self.roll_speed_pins = speed[0]
        self.taper_pins = tension[0]
        self.analog_output_pins = [ao1[0], ao2[0], ao3[0]]
        self._first_readings = ai1[1], ai2[1], frequency[1], counter[1], roll[1]
        self._gates = gate1[1], gate2[1], gate3[1], gate4[1]
        self._parts = inputs, loop, calculators, gate1, gate2, gate3, gate4, select1, select2

    @property
    def inputs(self) -> "Block":
        """The inputs on their own, off a board; as are the blocks of codes 1 to 8 in `ordered`."""
        return alone(self._parts[0])

    @property
    def ordered(self) -> "list[Block]":
        return [alone(each) for each in self._parts[1:]]

    def start_afresh(self) -> None:
        """Let the filters and the counter start from their next reading; end the gates' work."""
        for state in self._first_readings:
            for index in range(len(state)):
                state[index] = 0
        for state in self._gates:
            _end_work(state)


@micropython.viper
def _end_work(state: ptr32):
    """The build copies this call in, so a board need not load `gate`."""
    gate.start_afresh(state)  # type: ignore[arg-type]


def _digital_inputs() -> "Part":
    return connect(
        digital_inputs,
        CHANNELS=4,
        STATUS=p.DI_STATUS,
        OPEN_VALUE=p.DI_OPEN_VALUE,
        CLOSED_VALUE=p.DI_CLOSED_VALUE,
        OUTPUT=DI_VALUE,
    )


def _frequency_meter() -> "Part":
    return connect(
        frequency_meter,
        TERMINAL=p.FREQUENCY_TERMINAL,
        HERTZ=p.FREQUENCY_STATUS,
        FINE_HERTZ=FINE_HERTZ,
    )


def _frequency_input() -> "Part":
    return connect(
        frequency_input,
        FINE_HERTZ=FINE_HERTZ,
        LOW_CALIBRATION=p.FREQUENCY_LOW_CALIBRATION,
        HIGH_CALIBRATION=p.FREQUENCY_HIGH_CALIBRATION,
        BIAS=p.FREQUENCY_BIAS,
        GAIN=p.FREQUENCY_GAIN,
        FILTER=p.FREQUENCY_FILTERING,
        OUTPUT=FREQUENCY_VALUE,
    )


def _counter() -> "Part":
    return connect(
        pulse_counter,
        EDGES=p.FREQUENCY_TERMINAL,
        ENABLE=p.COUNT_ENABLE,
        RESET=p.COUNT_RESET,
        PULSES_PER_REVOLUTION=p.PULSES_PER_REVOLUTION,
        LOW_WORD=p.COUNT_LSW,
        HIGH_WORD=p.COUNT_MSW,
        REVOLUTIONS=COUNTED_REVOLUTIONS,
    )


def _integral_hold() -> "Part":
    return connect(
        integral_hold,
        FROZEN_MS=common.FROZEN_MS,
        DEADBAND=p.DEADBAND,
        WATCHED=p.ANTI_WINDUP_SOURCE,
        BIPOLAR=p.AO_MODE,
        PAIR_LEVEL=AO_LEVEL,
        SOURCES=p.SOURCE_IN_USE,
        STATUSES=p.AO_STATUS,
        DEADBAND_IN_USE=_DEADBAND_IN_USE,
        WATCHED_IN_USE=_WATCHED_IN_USE,
        ROOM=_ROOM_TO_FALL,
    )


def _output_sources() -> "Part":
    return connect(
        output_sources,
        ANALOG_SOURCES=p.AO_SOURCE,
        DIGITAL_SOURCES=p.DO_SOURCE,
        BIPOLAR=p.AO_MODE,
        SOURCES_IN_USE=p.SOURCE_IN_USE,
        SIGNED_COPIES=_SIGNED_COPY,
        FIRST_MIRROR=_FIRST_MIRROR,
    )


def _analog_input(n: int) -> "Part":
    return connect(
        analog_input,
        COUNTS=p.AI_STATUS + n,
        LOW_CALIBRATION=p.AI_LOW_CALIBRATION + n,
        HIGH_CALIBRATION=p.AI_HIGH_CALIBRATION + n,
        BIAS=p.AI_BIAS + n,
        GAIN=p.AI_GAIN + n,
        FILTER=p.AI_FILTERING + n,
        VOLTAGE=p.AI_VOLTAGE + n,
        OUTPUT=AI_VALUE + n,
    )


def _gate(n: int) -> "Part":
    return connect(
        gate,
        MODE=p.GATE_MODE + n,
        INPUT_A=p.GATE_A + n,
        INPUT_B=p.GATE_B + n,
        OUTPUT=p.GATE_OUTPUT + n,
    )


def _reference_select(offset: int) -> "Part":
    return connect(
        selector,
        LSB=p.REFERENCE_LSB + offset,
        MSB=p.REFERENCE_MSB + offset,
        FIRST_CHOICE=p.REFERENCE + offset,
        OUTPUT=p.REFERENCE_OUTPUT + offset,
    )


def _digital_output(n: int) -> "Part":
    return connect(
        digital_output,
        SOURCE=p.SOURCE_IN_USE + 3 + n,
        ON_THRESHOLD=p.DO_ON_THRESHOLD + n,
        OFF_THRESHOLD=p.DO_OFF_THRESHOLD + n,
        INVERT=p.DO_INVERT + n,
        STATUS=p.DO_STATUS + n,
    )


def _analog_output(n: int, ten_volts: int = _ALWAYS_ZERO, mirror: int = _ALWAYS_ZERO) -> "Part":
    terminal = p.CATALOG.outputs[f"ao{n + 1}"]
    return connect(
        analog_output,
        SOURCE=p.SOURCE_IN_USE + n,
        GAIN=p.AO_GAIN + n,
        BIAS=p.AO_BIAS + n,
        FORCE_FULL=p.AO_FORCE_FULL + n,
        TEN_VOLTS=ten_volts,
        MIRROR=mirror,
        PARTNER_LEVEL=AO_LEVEL,
        FULL_CODE=terminal.counts,
        HALF_SPAN_AT_5V=int(terminal.span == 10),
        LEVEL=AO_LEVEL + n,
        STATUS=p.AO_STATUS + n,
        VOLTAGE=p.AO_VOLTAGE + n,
        TERMINAL=terminal.slot,
    )


def _pid_within(values: "ptr32 | None") -> "Part":
    """Its state, 2.6 KiB, fits the slots between the original's parameters and ours."""
    pins, state = _pid()
    if values is not None:
        state = memoryview(values)[_FIRST_SPARE_SLOT : common.IDENTITY]  # type: ignore[assignment]
    return part(pid.step, (pins, state))


def _pid() -> "Part":
    return connect(
        pid,
        ENABLE=p.PID_ENABLE,
        RESET=p.PID_RESET,
        SETPOINT=p.PID_SETPOINT,
        FEEDBACK=p.PID_FEEDBACK,
        GAIN=p.PROPORTIONAL_GAIN,
        INTEGRAL_TIME=p.INTEGRAL_TIME,
        INTEGRAL_CLAMP=p.INTEGRAL_CLAMP,
        INTEGRAL_BIPOLAR=p.INTEGRAL_POLARITY,
        INTEGRAL_STANDARD=p.INTEGRAL_MODE,
        DEADBAND=_DEADBAND_IN_USE,
        ANTI_WINDUP_SOURCE=_WATCHED_IN_USE,
        DERIVATIVE_LEVEL=p.DERIVATIVE_LEVEL,
        DERIVATIVE_RESPONSE=p.DERIVATIVE_RESPONSE,
        TRIM=p.PID_TRIM,
        MIN_SCALE=p.PID_MIN_SCALE,
        SCALE=p.PID_SCALE,
        OUTPUT_MODE=p.PID_OUTPUT_MODE,
        ERROR=p.PID_ERROR,
        PROPORTIONAL=p.PROPORTIONAL_STATUS,
        INTEGRAL=p.INTEGRAL_STATUS,
        DERIVATIVE=p.DERIVATIVE_STATUS,
        SATURATED=p.INTEGRAL_SATURATED,
        HELD=p.INTEGRAL_HELD,
        OUTPUT=p.PID_OUTPUT,
    )


def _diameter() -> "Part":
    return connect(
        diameter,
        METHOD=p.DIAMETER_SELECT,
        UNWINDING=p.ROLL_TYPE,
        CORE=p.CORE_DIAMETER,
        MAX=p.MAX_DIAMETER,
        EXTERNAL_RATIO=p.EXTERNAL_DIAMETER_RATIO,
        ROLL_REVOLUTIONS=p.REVOLUTIONS,
        LINE_REVOLUTIONS=p.REVOLUTIONS,
        THICKNESS=THICKNESS_IN_USE,
        LENGTH_PER_REVOLUTION=p.LENGTH_PER_REVOLUTION,
        LINE_SPEED=p.LINE_SPEED,
        ROLL_SPEED=p.EXTERNAL_ROLL_SPEED,
        ZERO_SPEED=p.ZERO_SPEED,
        HOLD=p.DIAMETER_HOLD,
        FILTER=p.DIAMETER_FILTER,
        FINE_DIAMETER=FINE_DIAMETER,
        DIAMETER=p.DIAMETER,
        CORE_RATIO=p.CORE_RATIO,
        MAX_RATIO=p.MAX_RATIO,
    )


def _roll_speed() -> "Part":
    return connect(
        roll_speed,
        LINE_SPEED=p.LINE_SPEED,
        LINE_SPEED_SUM=p.LINE_SPEED_SUM,
        ROLL_SPEED_SUM=p.ROLL_SPEED_SUM,
        CORE=p.CORE_DIAMETER,
        FINE_DIAMETER=FINE_DIAMETER,
        STOP=p.FAULT,
        ROLL_SPEED=p.ROLL_SPEED,
    )


def _thickness_select() -> "Part":
    return connect(
        selector,
        LSB=p.THICKNESS_LSB,
        MSB=p.THICKNESS_MSB,
        FIRST_CHOICE=p.THICKNESS,
        OUTPUT=THICKNESS_IN_USE,
    )


def _taper() -> "Part":
    return connect(
        taper,
        SETPOINT=p.TENSION_SETPOINT,
        TAPER=p.TAPER_PERCENTAGE,
        START_DIAMETER=p.TAPER_DIAMETER,
        MAX_DIAMETER=p.MAX_DIAMETER,
        FINE_DIAMETER=FINE_DIAMETER,
        DEMAND=p.TENSION_DEMAND,
    )

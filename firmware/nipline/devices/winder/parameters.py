"""The winder's parameters: the original's 0 to 331, our additions from 1100, and its terminals.

A name stands for a parameter's number; for a series, the first one's. The text under a name is
its entry in the reference and the tools, and takes no room on a board.
"""

from nipline.core import common, terminals
from nipline.core.catalog import (
    BIT,
    CHECKED,
    COMMAND,
    COUNTER,
    FILTER_LEVEL,
    ICR,
    NAMES_PARAMETER,
    PERCENT,
    RO,
    RUN_LOCKED,
    RW,
    SIGNED_PERCENT,
    VOLATILE,
    WORD,
    Catalog,
    Range,
    one_of,
)
from nipline.devices.winder import recipe_parameters

CATALOG = Catalog("winder", highest=recipe_parameters.HIGHEST)
add = CATALOG.add
series = CATALOG.series
section = CATALOG.section

TAG = Range(0, 331, 0, "tag")
ROUTE = ICR | NAMES_PARAMETER
# "%*" follows whatever is linked to it: the raw integer is what counts.
LINKED = Range(-20000, 20000, 2, "%*")
DOUBLE_PERCENT = Range(-20000, 20000, 2, "%")
ADC_COUNTS = Range(0, 4092)
HERTZ = Range(0, 50000, 0, "Hz")
DIAMETER_UNITS = Range(1, 20000, 2, "UU")
LENGTH_UNITS = Range(1, 20000, 3, "UU")

LINKS = 20
AUXES = 10
GATES = 4
ORDER_POSITIONS = 28
FACTORY = 95
CONFIGURATIONS = {
    1: "Dancer, frequency line speed",
    2: "Dancer, analog line speed",
    3: "Dancer, external diameter",
    4: "Dancer, roll revolutions",
    5: "Dancer, line revolutions",
    8: "Load cell, frequency line speed",
    9: "Load cell, analog line speed",
    10: "Load cell, external diameter",
    11: "Load cell, roll revolutions",
    12: "Load cell, line revolutions",
    15: "Generic PID",
    FACTORY: "Factory settings",
}
INITIALIZE_CODES = tuple(CONFIGURATIONS)  # so that the names stay off the board

section("System")
TRASH = add(0, "Trash", WORD, 0, COUNTER)
"""Takes any write and reads 0, so a source of 0 gives 0 and a destination of 0 does nothing."""
SAVE = add(1, "Save", BIT, 0, VOLATILE | COMMAND)
"""1 writes the settings to flash. Changes act at once, but are lost at power-off until saved."""
SAVE_STATUS = add(2, "Save Status", one_of("Saved", "Saving", "Error"), 0, RO)
"""The result of the last save. Error at power-up means that the stored settings are damaged."""
INITIALIZE = add(
    3,
    "Initialize",
    Range(0, FACTORY, choices=CONFIGURATIONS),
    0,
    VOLATILE | RUN_LOCKED | COMMAND | CHECKED,
)
"""Loads a configuration over factory values, keeping the line settings. 95 resets those too."""
MODEL = add(4, "Model", WORD, 2, RO)
"""2, as on the original."""
add(5, "Customization Code LSW", WORD, 0, RO)
add(6, "Customization Code MSW", WORD, 0, RO)
PROCESSOR_ID = add(7, "Processor ID", Range(0, 2047), 0, RO)
"""Which processor the board has; 0 in the simulator."""
PROCESSOR_REVISION = add(8, "Processor Revision", Range(0, 31), 0, RO)
"""The processor's silicon revision."""
FIRMWARE_VERSION = add(9, "Firmware Version", Range(0, 9999, 2), 0, RO)
"""Nipline's major and minor version."""
BOOT_VERSION = add(10, "Boot Version", Range(0, 9999, 2), 0, RO)
"""MicroPython's version; 0 in the simulator."""
SYSTEM_STATUS = add(11, "System Status", WORD, 0, RO)
"""The cause of the last reset: 1 brown-out, 2 power on, 8 watchdog, 16 reset instruction."""
add(12, "Total Parameters", WORD, 332, RO)
CHANGES_NEED_SAVING = add(13, "Changes Need Saving", BIT, 0, RO)
"""1 after a master or the panel has changed a setting. Inputs and links do not count."""
LIST_MODIFIED = add(14, "List Modified Parameters", BIT, 0, VOLATILE)
"""1 makes the panel list the settings that differ from their factory values."""
RUN_SOURCE = add(193, "Run Source", TAG, 0, RW | NAMES_PARAMETER)
"""The parameter that locks the ICR settings while it is not 0. It starts and stops nothing."""
AUX = series(140, "Aux {}", AUXES, WORD)
"""A free 16-bit value, to tie inputs, links, outputs and a master. A negative keeps its sign."""

section("Analog inputs")
AI_DESTINATION = series(15, "Analog Input {} Destination", 2, TAG, 0, ROUTE)
"""The parameter that the input drives."""
AI_STATUS = series(17, "Analog Input {} Status", 2, ADC_COUNTS, 0, RO)
"""The converter's reading before the filter: 4092 at 12 V."""
AI_VOLTAGE = series(19, "Analog Input {} Voltage", 2, Range(0, 1200, 2, "V"), 0, RO)
"""The voltage at the terminal."""
AI_FILTERING = series(21, "Analog Input {} Filtering", 2, FILTER_LEVEL)
"""Level n is a lag of 2^n ms; 0 is none."""
AI_BEGIN_CALIBRATION = series(
    23, "Analog Input {} Begin Calibration", 2, BIT, 0, VOLATILE | RUN_LOCKED
)
"""1 starts the two-point calibration on the panel."""
AI_LOW_CALIBRATION = series(25, "Analog Input {} 0% Calibration", 2, ADC_COUNTS)
"""The Status at the lowest signal. It must be below the 100% Calibration."""
AI_HIGH_CALIBRATION = series(27, "Analog Input {} 100% Calibration", 2, ADC_COUNTS, 4092)
"""The Status at the highest signal."""
AI_BIAS = series(29, "Analog Input {} Bias", 2, LINKED)
"""What the destination gets at and below the 0% Calibration."""
AI_GAIN = series(31, "Analog Input {} Gain", 2, LINKED, 10000)
"""What the destination gets at and above the 100% Calibration."""

section("Digital inputs")
DI_DESTINATION = series(41, "Digital Input {} Destination", 4, TAG, 0, ROUTE)
"""The parameter that the input drives."""
DI_OPEN_VALUE = series(45, "Digital Input {} Open Value", 4, LINKED)
"""What the destination gets while the input is open."""
DI_CLOSED_VALUE = series(49, "Digital Input {} Closed Value", 4, LINKED, 1)
"""What the destination gets while the input is closed. A raw 1 turns an on/off setting on."""
DI_STATUS = series(53, "Digital Input {} Status", 4, BIT, 0, RO)
"""1 while the input is closed."""

section("Frequency input")
FREQUENCY_DESTINATION = add(65, "Frequency Input Destination", TAG, 0, ROUTE)
"""The parameter that the scaled frequency drives."""
FREQUENCY_STATUS = add(66, "Frequency Input Status", HERTZ, 0, RO)
"""The frequency before the filter."""
FREQUENCY_FILTERING = add(67, "Frequency Input Filtering", FILTER_LEVEL)
"""Level n is a lag of 2^n ms; 0 is none."""
FREQUENCY_BEGIN_CALIBRATION = add(
    68, "Frequency Input Begin Calibration", BIT, 0, VOLATILE | RUN_LOCKED
)
"""1 starts the two-point calibration on the panel."""
FREQUENCY_LOW_CALIBRATION = add(69, "Frequency Input 0% Calibration", HERTZ)
"""The lowest frequency. It must be below the 100% Calibration."""
FREQUENCY_HIGH_CALIBRATION = add(70, "Frequency Input 100% Calibration", HERTZ, 50000)
"""The highest frequency."""
FREQUENCY_BIAS = add(71, "Frequency Input Bias", LINKED)
"""What the destination gets at and below the 0% Calibration."""
FREQUENCY_GAIN = add(72, "Frequency Input Gain", LINKED, 10000)
"""What the destination gets at and above the 100% Calibration."""
REVOLUTION_DESTINATION = add(73, "Revolution Count Destination", TAG, 0, ROUTE)
"""The parameter that the whole revolutions drive."""
COUNT_LSW = add(74, "Count LSW", WORD, 0, RO)
"""The low word of the pulse count, which stops at 4294967295."""
COUNT_MSW = add(75, "Count MSW", WORD, 0, RO)
"""The high word of the pulse count."""
PULSES_PER_REVOLUTION = add(76, "Pulses Per Revolution", Range(1, 65535), 1)
"""The count is divided by this to give revolutions."""
COUNT_ENABLE = add(77, "Count Enable", BIT)
"""Rising edges are counted while this is 1."""
COUNT_RESET = add(78, "Count Reset", BIT)
"""The count is held at 0 while this is 1."""

section("Buttons")
UP_BUTTON = add(87, "Up Button Status", BIT, 0, RO)
"""1 while the button is pressed."""
DOWN_BUTTON = add(88, "Down Button Status", BIT, 0, RO)
"""1 while the button is pressed."""
ENTER_BUTTON = add(89, "Enter Button Status", BIT, 0, RO)
"""1 while the button is pressed."""

section("Digital outputs")
DO_SOURCE = series(90, "Digital Output {} Source", 2, TAG, 0, ROUTE)
"""The parameter that the output watches."""
DO_ON_THRESHOLD = series(92, "Digital Output {} On Threshold", 2, LINKED, 1)
"""The output turns on when its source is at or above this."""
DO_OFF_THRESHOLD = series(94, "Digital Output {} Off Threshold", 2, LINKED)
"""The output turns off when its source is at or below this, and below the On Threshold."""
DO_INVERT = series(96, "Digital Output {} Invert", 2, BIT)
"""1 swaps on and off."""
DO_STATUS = series(98, "Digital Output {} Status", 2, BIT, 0, RO)
"""1 while the output is on (sinking)."""

section("Analog outputs")
AO_MODE = add(108, "Analog Output Mode", one_of("Unipolar", "Bipolar"), 0, ICR)
"""Bipolar puts output 1's positive values on output 1, and its negative ones on output 2."""
AO_FULL_SCALE = series(109, "Analog Output {} Full Scale Voltage", 2, one_of("5 V", "10 V"), 1)
"""The voltage at 100 %. A 20 mA output needs 10 V."""
AO_SOURCE = series(111, "Analog Output {} Source", 3, TAG, 0, ROUTE)
"""The parameter that the output follows."""
AO_GAIN = series(114, "Analog Output {} Gain", 3, DOUBLE_PERCENT, 10000)
"""The output when its source is 100 %."""
AO_BIAS = series(117, "Analog Output {} Bias", 3, Range(-20000, 10000, 2, "%"))
"""The output when its source is 0, and its limit for a source below that."""
AO_STATUS = series(120, "Analog Output {} Status", 3, Range(0, 4095), 0, RO)
"""The converter's code: full scale is 4095, or 1023 on output 3."""
AO_VOLTAGE = series(123, "Analog Output {} Voltage", 3, Range(0, 1000, 2, "V"), 0, RO)
"""The voltage at the terminal."""
AO_FORCE_FULL = series(126, "Analog Output {} Force Full", 3, BIT)
"""1 acts as a source of 100 %, to set the Gain. It drives the output even when stopped."""

section("Communications")
NETWORK_ADDRESS = add(134, "Network Address", Range(1, 247), 1)
"""This unit's Modbus address. New line settings apply after the reply has left."""
BAUD_RATE = add(135, "Baud Rate", one_of("2400", "4800", "9600", "19200", "38400"), 4)
"""The line's speed."""
FRAMING = add(136, "Parity and Stop Bits", one_of("8N1", "8N2", "8E1", "8O1"), 1)
"""The line's character format."""
ADDRESSING_MODE = add(137, "Addressing Mode", BIT, 1)
"""1: parameter n is at wire address n - 1, as Modbus has it. 0: it is at address n."""
add(138, "Addressing Mode Test 1", Range(0x5555, 0x5555), 0x5555, RO)
ADDRESSING_TEST = add(139, "Addressing Mode Test 2", Range(0xAAAA, 0xAAAA), 0xAAAA, RO)
"""A master that reads 0xAAAA here agrees with the Addressing Mode."""

section("Internal links")
LINK_SOURCE = series(150, "Internal Link {} Source", LINKS, TAG, 0, ROUTE, 2)
"""The parameter whose raw value the link copies."""
LINK_DESTINATION = series(151, "Internal Link {} Destination", LINKS, TAG, 0, ROUTE, 2)
"""The parameter that the link drives, clamped to its range."""

section("PID loop")
PID_ENABLE = add(194, "PID Enable", BIT)
"""0 holds the three terms and the output at 0."""
PID_RESET = add(195, "PID Reset", BIT)
"""1 holds the three terms and the output at 0."""
PROPORTIONAL_GAIN = add(196, "Proportional Gain", Range(0, 20000, 2), 500)
"""The proportional term is this times the error."""
INTEGRAL_TIME = add(197, "Integral Time", Range(100, 65535, 3, "s"), 10000)
"""The time in which the integral moves by 100 % (Linear) or by the error (Standard)."""
DERIVATIVE_LEVEL = add(198, "Derivative Level", Range(0, 20000, 2, "%"))
"""The derivative term is this share of the change in error over the Derivative Response."""
DERIVATIVE_RESPONSE = add(199, "Derivative Response", Range(324, 65535, 2, "ms"), 324)
"""How far back the derivative term looks."""
INTEGRAL_CLAMP = add(200, "Integral Clamp", BIT)
"""1 holds the integral at 0."""
INTEGRAL_POLARITY = add(201, "Integral Polarity", one_of("Unipolar", "Bipolar"), 1)
"""Unipolar keeps the integral at 0 or above."""
INTEGRAL_MODE = add(202, "Integral Mode", one_of("Linear", "Standard"))
"""Linear moves at a fixed rate toward the error's sign; Standard in proportion to the error."""
DEADBAND = add(203, "Deadband", PERCENT)
"""The integral rests while the error is within this."""
ANTI_WINDUP_SOURCE = add(204, "Anti-Windup Source", TAG, 0, ROUTE)
"""The integral does not lower the output while this can go no lower. 0 turns that off."""
PID_SETPOINT = add(205, "PID Setpoint", SIGNED_PERCENT)
"""The dancer position or the tension to hold."""
PID_FEEDBACK = add(206, "PID Feedback", Range(-11000, 11000, 2, "%"))
"""The dancer position or the tension as measured."""
PID_ERROR = add(207, "PID Error", DOUBLE_PERCENT, 0, RO)
"""Setpoint minus feedback."""
PID_TRIM = add(208, "PID Trim", SIGNED_PERCENT, 10000)
"""The most that the loop can correct. A negative trim reverses its action."""
PID_MIN_SCALE = add(209, "PID Min Scale", PERCENT)
"""The scale that remains when PID Scale is 0."""
PID_SCALE = add(210, "PID Scale", SIGNED_PERCENT, 10000)
"""Scales the output, whatever its sign; often linked to the line speed."""
PID_OUTPUT_MODE = add(211, "PID Output Mode", one_of("Bipolar", "Positive only", "Negative only"))
"""Which signs the output may take."""
PID_OUTPUT = add(212, "PID Output", SIGNED_PERCENT, 0, RO)
"""The sum of the terms, times trim and scale."""
PROPORTIONAL_STATUS = add(213, "Proportional Status", SIGNED_PERCENT, 0, RO)
"""The proportional term."""
INTEGRAL_STATUS = add(214, "Integral Status", SIGNED_PERCENT, 0, RO)
"""The integral term. If it nears 100 %, the trim is too small."""
DERIVATIVE_STATUS = add(215, "Derivative Status", SIGNED_PERCENT, 0, RO)
"""The derivative term."""
INTEGRAL_SATURATED = add(216, "Integral Saturation Status", BIT, 0, RO)
"""1 while the integral is at plus or minus 100 %."""
INTEGRAL_HELD = add(217, "Integral Hold Status", BIT, 0, RO)
"""1 while the anti-windup holds the integral."""

section("Roll speed")
LINE_SPEED = add(222, "Line Speed", SIGNED_PERCENT)
"""The speed of the web."""
LINE_SPEED_SUM = add(223, "Line Speed Sum", SIGNED_PERCENT)
"""Added to the line speed before the diameter is allowed for; usually the PID Output."""
ROLL_SPEED = add(224, "Roll Speed", SIGNED_PERCENT, 0, RO)
"""(Line Speed + Line Speed Sum) x Core Diameter / Diameter + Roll Speed Sum."""
ROLL_SPEED_SUM = add(225, "Roll Speed Sum", SIGNED_PERCENT)
"""Added after the diameter is allowed for."""

section("Diameter")
ROLL_TYPE = add(226, "Roll Type", one_of("Winder", "Unwinder"))
"""Whether counted revolutions build from the core or take from the full roll."""
DIAMETER_SELECT = add(
    227,
    "Diameter Select",
    one_of("None", "External", "Roll revolutions", "Line revolutions", "Line and roll speed"),
)
"""How the diameter is found."""
CORE_DIAMETER = add(228, "Core Diameter", DIAMETER_UNITS, 100)
"""The empty core. UU is any unit of length, the same one everywhere."""
MAX_DIAMETER = add(229, "Max Diameter", DIAMETER_UNITS, 1000)
"""The full roll."""
REVOLUTIONS = add(230, "Revolutions", WORD)
"""Turns of the roll or of the line roller; usually driven by the counter."""
LENGTH_PER_REVOLUTION = add(231, "Length Per Revolution", LENGTH_UNITS, 1)
"""The line roller's circumference."""
EXTERNAL_DIAMETER_RATIO = add(232, "External Diameter Ratio", PERCENT)
"""A diameter sensor's signal: 0 % at the core, 100 % at the full roll."""
EXTERNAL_ROLL_SPEED = add(233, "External Roll Speed", PERCENT)
"""The roll's measured speed, for the line and roll speed method."""
DIAMETER_HOLD = add(234, "Diameter Hold", BIT)
"""1 pauses the line and roll speed method; with the Diameter Guard, any method."""
ZERO_SPEED = add(235, "Zero Speed", PERCENT, 200)
"""Below this line speed, the line and roll speed method gives the core; a guarded one holds."""
DIAMETER_FILTER = add(236, "Diameter Filter", FILTER_LEVEL)
"""Level n is a lag of 2^n ms; 0 is none."""
THICKNESS_MSB = add(237, "Thickness Select MSB", BIT)
"""1 selects thickness 2 or 3."""
THICKNESS_LSB = add(238, "Thickness Select LSB", Range(0, 3))
"""The thickness in use is LSB | MSB << 1."""
THICKNESS = series(239, "Thickness {}", 4, LENGTH_UNITS, 1, counted_from=0)
"""The web's thickness."""
CORE_RATIO = add(243, "Core/Diameter Ratio", PERCENT, 10000, RO)
"""Core Diameter / Diameter."""
MAX_RATIO = add(244, "Diameter/Max Ratio", PERCENT, 1000, RO)
"""Diameter / Max Diameter."""
DIAMETER = add(245, "Diameter", DIAMETER_UNITS, 100, RO)
"""The roll's diameter as calculated."""

section("Tension")
TENSION_SETPOINT = add(246, "Tension Setpoint", PERCENT)
"""The tension before any taper."""
TAPER_DIAMETER = add(247, "Taper Diameter", DIAMETER_UNITS, 1)
"""Where the taper starts."""
TAPER_PERCENTAGE = add(248, "Taper Percentage", PERCENT)
"""The share of the setpoint that is gone at the full roll."""
TENSION_DEMAND = add(249, "Tension Demand", PERCENT, 0, RO)
"""The tension after the taper."""

section("Logic gates")
GATE_MODE = series(
    254,
    "Logic Gate {} Mode",
    GATES,
    one_of(
        "Off switch",
        "On switch",
        "And",
        "Nand",
        "Or",
        "Nor",
        "Xor",
        "Xnor",
        "Not",
        "Greater than",
        "Greater or equal",
        "Less than",
        "Less or equal",
        "Equal",
        "Not equal",
        "Absolute value",
        "Negative absolute value",
        "Invert",
        "Sum",
        "Difference",
        "Ratio",
        "Filter",
        "Set-reset",
        "Positive edge latch",
        "Negative edge latch",
        "On delay",
        "Off delay",
        "One shot",
        "Retriggerable one shot",
        "One shot and",
        "Repeat cycle",
    ),
)
"""What the gate does with A and B."""
GATE_A = series(258, "Logic Gate {} Input A", GATES, LINKED)
"""The first input. Anything but 0 is true."""
GATE_B = series(262, "Logic Gate {} Input B", GATES, LINKED)
"""The second input. A timer takes its raw value as tenths of a second, a filter as its level."""
GATE_OUTPUT = series(266, "Logic Gate {} Output", GATES, LINKED, 0, RO)
"""The result. True is a raw 1."""

section("Reference selects")
REFERENCE_STRIDE = 7
REFERENCE_LSB = series(274, "Reference Select {} LSB", 2, Range(0, 3), stride=REFERENCE_STRIDE)
"""The reference in use is LSB | MSB << 1."""
REFERENCE_MSB = series(275, "Reference Select {} MSB", 2, BIT, stride=REFERENCE_STRIDE)
"""1 selects reference 2 or 3."""
REFERENCE = series(276, "Reference Select 1 Reference {}", 4, DOUBLE_PERCENT, counted_from=0)
"""One of the four values to choose from."""
SECOND_REFERENCE = series(283, "Reference Select 2 Reference {}", 4, DOUBLE_PERCENT, counted_from=0)
"""One of the four values to choose from."""
REFERENCE_OUTPUT = series(
    280, "Reference Select {} Output", 2, DOUBLE_PERCENT, 0, RO, REFERENCE_STRIDE
)
"""The chosen reference."""

section("Processing order")
PROCESSING_ORDER = series(
    292,
    "Processing Order {}",
    ORDER_POSITIONS,
    Range(0, ORDER_POSITIONS),
    range(1, ORDER_POSITIONS + 1),
)
"""What runs here: 0 nothing, 1 PID, 2 calculators, 3-6 gates, 7-8 reference selects, 9-28 links."""

section("Reserved")
for _first, _last in (
    (33, 40),
    (57, 64),
    (79, 86),
    (100, 107),
    (129, 133),
    (190, 192),
    (218, 221),
    (250, 253),
    (270, 273),
    (288, 291),
    (320, 331),
):
    series(_first, "Reserved", _last - _first + 1, WORD, 0, RO)

common.declare(CATALOG, ports=1)

MILLISECONDS = Range(0, 60000, 0, "ms")
TENTHS = Range(1, 6000, 1, "s")
VOLTS = Range(0, 1200, 2, "V")
FEEDBACK = Range(-11000, 11000, 2, "%")

# The bits of Fault Causes.
FEEDBACK_LOW = 1
FEEDBACK_HIGH = 2
ANALOG_INPUT_LOST = 4  # and 8 for input 2
ENCODER_LOST = 16
MASTER_LOST = 32
ROLL_LOST = 64
FEEDBACK_STUCK = 128
OVERSPEED = 256

section("Faults")
FAULT = add(1100, "Fault", BIT, 0, RO)
"""1 while a fault is latched. Make it a digital output's source to stop the line."""
FAULT_CAUSES = add(1101, "Fault Causes", WORD, 0, RO)
"""Why the fault was latched: a bit for each cause."""
FAULT_RESET = add(1102, "Fault Reset", BIT, 0, VOLATILE | RUN_LOCKED | COMMAND)
"""1 clears the fault. Open Run first, so that the drive cannot jump to speed."""
FAULT_STOPS = add(1103, "Fault Stops Outputs", Range(0, 7), 1)
"""The analog outputs that a fault takes to their Bias: the sum of 1, 2 and 4 for outputs 1 to 3."""

section("Web watch")
WEB_WATCH_ENABLE = add(1105, "Web Watch Enable", BIT)
"""1 latches a fault when the feedback stays at a limit while the line runs: a break or a jam."""
WEB_LOW_LIMIT = add(1106, "Web Watch Low Limit", FEEDBACK, 500)
"""The watch times while the PID Feedback is at or below this."""
WEB_HIGH_LIMIT = add(1107, "Web Watch High Limit", FEEDBACK, 9500)
"""The watch times while the PID Feedback is at or above this."""
WEB_WATCH_DELAY = add(1108, "Web Watch Delay", MILLISECONDS, 200)
"""How long the feedback must stay at a limit."""
WEB_WATCH_SPEED = add(1109, "Web Watch Line Speed", PERCENT)
"""The watch rests below this line speed."""

section("Sensor watch")
SENSOR_WATCH_ENABLE = add(1110, "Sensor Watch Enable", BIT)
"""1 latches a fault when an analog signal or the encoder is lost while running."""
AI_LOWEST_VOLTAGE = series(1111, "Analog Input {} Lowest Voltage", 2, VOLTS)
"""Below this the sensor is lost. An open wire reads 0 V, so the signal must stay above that."""
AI_HIGHEST_VOLTAGE = series(1113, "Analog Input {} Highest Voltage", 2, VOLTS, 1200)
"""Above this the sensor is lost."""
AI_WATCH_DELAY = add(1115, "Analog Watch Delay", MILLISECONDS, 50)
"""How long a voltage must stay outside its window."""
ENCODER_WATCH_FREQUENCY = add(1116, "Encoder Watch Frequency", HERTZ)
"""Pulses that stop dead from this frequency or above mean a lost encoder. 0 turns that off."""
ENCODER_WATCH_SPEED = add(1117, "Encoder Watch Line Speed", PERCENT)
"""No pulses at this line speed or above mean a lost encoder. 0 turns that off."""
ENCODER_WATCH_TIMEOUT = add(1118, "Encoder Watch Timeout", Range(1, 60000, 0, "ms"), 100)
"""How long the pulses must be missing. Make it longer than the time between two of them."""
STUCK_WATCH_INTEGRAL = add(1119, "Stuck Watch Integral", PERCENT)
"""An integral that moves this far while the feedback stands means a stuck sensor. 0 is off."""

section("Bus watch")
STOP_ON_BUS_LOSS = 2
BUS_LOSS_ACTION = add(1120, "Bus Loss Action", one_of("Off", "Hold", "Stop"))
"""Hold goes on with the values last written, and sets Bus Lost. Stop also latches a fault."""
BUS_LOSS_TIMEOUT = add(1121, "Bus Loss Timeout", TENTHS, 10)
"""The bus is lost after this long with no request to this unit."""
BUS_LOST = add(1122, "Bus Lost", BIT, 0, RO)
"""1 from the timeout until the next request."""

section("Start interlock")
START_INTERLOCK = add(1125, "Start Interlock", BIT, 0, ICR)
"""1 keeps the drive stopped after a power-up or reset, until Run has opened. Save this setting."""
START_HELD = add(1126, "Start Held", BIT, 0, RO)
"""1 while the interlock waits for Run to open."""

section("Roll memory")
ROLL_MEMORY_ENABLE = add(1130, "Roll Memory Enable", BIT, 0, ICR)
"""1 keeps the pulse count, and so the diameter, through a power cut. Save this setting."""
ROLL_MEMORY_STATUS = add(
    1131, "Roll Memory Status", one_of("Off", "Recording", "Full", "Unavailable"), 0, RO
)
"""Full makes room by itself a second after Run opens. Unavailable: the board has no such flash."""
LONG_COUNT_ENABLE = add(1132, "Long Count Enable", BIT)
"""1 lets the line revolutions method follow the counter past 65535 revolutions."""

section("Counting")
LEAST_PULSE_RATE = add(1133, "Least Pulse Rate", HERTZ)
"""Slower pulses are jitter: they give no speed and are not counted. 0 takes them all."""
COAST_COUNT_ENABLE = add(1134, "Coast Count Enable", BIT)
"""1 goes on counting after Count Enable falls, until the pulses stop or fall below that rate."""
PRESET_DIAMETER = add(
    1135, "Preset Diameter", Range(0, 20000, 2, "UU"), 0, VOLATILE | RUN_LOCKED | COMMAND
)
"""Starts a counted diameter from a part roll of this size. Open Run and Diameter Reset first."""

section("Diameter guard")
DIAMETER_GUARD_ENABLE = add(1136, "Diameter Guard Enable", BIT, 0, ICR)
"""1 holds a running roll's diameter below Zero Speed, and applies the next two settings."""
DIAMETER_RATE_LIMIT = add(1137, "Diameter Rate Limit", Range(0, 20000, 2, "UU/s"), 100)
"""Its fastest change while running: more than 2 x thickness x turns a second. 0 is off."""
DIAMETER_ONE_WAY = add(1138, "Diameter One Way", BIT)
"""1 lets it only grow on a running winder, and only shrink on an unwinder."""

section("Gain schedule")
GAIN_SCHEDULE_ENABLE = add(1140, "Gain Schedule Enable", BIT)
"""1 moves the gains with the diameter, from P196 and P197 at the core to the full roll's."""
FULL_ROLL_GAIN = add(1141, "Full Roll Proportional Gain", Range(0, 20000, 2), 500)
"""The Proportional Gain at the Max Diameter."""
FULL_ROLL_INTEGRAL_TIME = add(1142, "Full Roll Integral Time", Range(100, 65535, 3, "s"), 10000)
"""The Integral Time at the Max Diameter."""
GAIN_IN_USE = add(1143, "Scheduled Gain", Range(0, 20000, 2), 0, RO)
"""The gain at this diameter; 0 until the schedule has been enabled."""
INTEGRAL_TIME_IN_USE = add(1144, "Scheduled Integral Time", Range(0, 65535, 3, "s"), 0, RO)
"""The integral time at this diameter; 0 until the schedule has been enabled."""

section("Soft pick-up")
PICKUP_ENABLE = add(1150, "Pick-up Enable", BIT)
"""1 takes up slack slowly at each start, and then ramps the setpoint."""
PICKUP_SPEED = add(1151, "Pick-up Speed", PERCENT, 100)
"""The trim while slack is taken up."""
PICKUP_THRESHOLD = add(1152, "Pick-up Threshold", Range(1, 10000, 2, "%"), 300)
"""The web is taut once the feedback has moved this far, or is this near the setpoint."""
PICKUP_RAMP_TIME = add(1153, "Pick-up Ramp Time", TENTHS, 20)
"""How long the setpoint then takes to reach its value."""
PICKUP_TIMEOUT = add(1154, "Pick-up Timeout", TENTHS, 100)
"""The ramp starts after this long even if the feedback has not moved."""
PICKUP_READY = 1
PICKUP_PHASE = add(1155, "Pick-up Status", one_of("Idle", "Ready", "Taking up", "Ramping"), 0, RO)
"""What the pick-up is doing."""

section("Recorder")
RECORDING = 2000  # the first register of a finished recording
RECORDER_ENABLE = add(1160, "Recorder Enable", BIT)
"""1 records 1000 samples of four parameters around the next fault or trigger."""
RECORDER_CHANNEL = series(1161, "Recorder Channel {} Source", 4, TAG, 0, RW | NAMES_PARAMETER)
"""A parameter to record."""
RECORDER_INTERVAL = add(1165, "Recorder Interval", Range(1, 10000, 0, "ms"), 1)
"""The time between samples."""
RECORDER_KEPT_BEFORE = add(1166, "Recorder Pre-trigger", Range(0, 100, 0, "%"), 75)
"""The share of the samples that come from before the trigger."""
RECORDER_TRIGGER_SOURCE = add(1167, "Recorder Trigger Source", TAG, 0, RW | NAMES_PARAMETER)
"""A parameter that triggers by crossing the level. A fault always triggers."""
RECORDER_TRIGGER_LEVEL = add(1168, "Recorder Trigger Level", LINKED, 1)
"""Rising triggers on reaching this; Falling on dropping below it."""
RECORDER_TRIGGER_EDGE = add(1169, "Recorder Trigger Edge", one_of("Rising", "Falling"))
"""Which way the source must cross the level."""
RECORDER_COMMAND = add(
    1170, "Recorder Command", one_of("None", "Arm", "Trigger"), 0, VOLATILE | COMMAND
)
"""Arm throws the recording away and starts another. Trigger acts as a trigger."""
RECORDER_PHASE = add(1171, "Recorder Status", one_of("Off", "Armed", "Triggered", "Done"), 0, RO)
"""When Done, the recording is in the registers from 2000, until Arm or a power cut."""

section("Auto-tune")
TUNE_ENABLE = add(1180, "Tune Enable", BIT)
"""1 allows an auto-tune. 0 aborts one."""
TUNE_START = add(1181, "Tune Start", BIT, 0, VOLATILE | COMMAND)
"""1 starts the experiment: at once if the line runs, or else when Run closes."""
TUNE_KEEP = add(1182, "Tune Keep", BIT, 0, VOLATILE | COMMAND)
"""While Trying, 1 stores what was found, and switches on the feed-forward and the learning."""
TUNE_ABORT = add(1183, "Tune Abort", BIT, 0, VOLATILE | COMMAND)
"""1 goes back to the stored gains and sign."""
TUNE_BAND = add(1184, "Tune Band", Range(20, 1000, 2, "%"), 200)
"""The feedback is moved by two or three times this. Make it at least ten times the RMS noise."""
TUNE_EFFORT = add(1185, "Tune Effort", Range(100, 10000, 2, "%"), 5000)
"""The largest pulse, as a share of the PID Trim."""
TUNE_LOW_LIMIT = add(1186, "Tune Low Limit", FEEDBACK, 500)
"""A PID Feedback at or below this aborts the tune."""
TUNE_HIGH_LIMIT = add(1187, "Tune High Limit", FEEDBACK, 9500)
"""A PID Feedback at or above this aborts the tune."""
TUNE_LINK_TIMEOUT = add(1188, "Tune Link Timeout", TENTHS, 20)
"""If a master was polling at the start, this long with no request aborts the tune."""
TUNE_TIMEOUT = add(1189, "Tune Timeout", TENTHS, 1200)
"""The longest that any one step may take, also the wait for Run and the wait for Tune Keep."""
TUNE_WAITING = 1
TUNE_OLD_TEST = 3
TUNE_CYCLING = 5
TUNE_HOLDING = 6
TUNE_NEW_TEST = 8
TUNE_TRYING = 9
TUNE_KEEPING = 10
TUNE_PHASE = add(
    1190,
    "Tune Status",
    one_of(
        "Idle",
        "Waiting for Run",
        "Listening",
        "Testing old gains",
        "Probing",
        "Cycling",
        "Holding",
        "Settling",
        "Testing new gains",
        "Trying",
        "Keeping",
    ),
    0,
    RO,
)
"""What the tune is doing. At Trying, the new gains are in use and wait for Tune Keep."""
TUNE_KEPT = 1
TUNE_LOCKED = 11
TUNE_RESULT = add(
    1191,
    "Tune Result",
    one_of(
        "None",
        "Kept",
        "Aborted",
        "Run opened",
        "Limit",
        "Fault",
        "Link lost",
        "Timed out",
        "No response",
        "Unsteady",
        "Cannot reverse",
        "Gains are driven",
    ),
    0,
    RO,
)
"""How the last tune ended. Unless Kept, no setting has changed."""
TUNED_GAIN = add(1192, "Tuned Gain", Range(0, 20000, 2), 0, RO)
"""The Proportional Gain that the tune uses; from Settling on, the one that it found."""
TUNED_INTEGRAL_TIME = add(1193, "Tuned Integral Time", Range(0, 65535, 3, "s"), 0, RO)
"""The same for the Integral Time, with the Standard integral."""
TUNED_TRIM = add(1194, "Tuned Trim", SIGNED_PERCENT, 0, RO)
"""The PID Trim with the sign that was found."""
TUNE_ERROR_BEFORE = add(1195, "Tune Error Before", PERCENT, 0, RO)
"""The mean error in the step test on the old gains; 0 if they were not safe to test to the end."""
TUNE_ERROR_AFTER = add(1196, "Tune Error After", PERCENT, 0, RO)
"""The mean error in the step test on the new gains."""
TUNE_TEST_TIME = add(1197, "Tune Test Time", MILLISECONDS, 0, RO)
"""The time since a step test began."""
TUNE_TARGET = add(1198, "Tune Target", DOUBLE_PERCENT, 0, RO)
"""The setpoint that the tune gives the PID; while Probing and Cycling, the pulse."""

DEAD_TIME_RANGE = Range(0, 500, 0, "ms")
LAG_RANGE = Range(0, 5000, 0, "ms")
LEARNED_LAG_RANGE = Range(-5000, 5000, 0, "ms")
SHARE = Range(0, 5000, 0, "%")
PUSH_RANGE = Range(0, 20000, 2, "%")

section("Drive model")
FEED_FORWARD_ENABLE = add(1201, "Feed-forward Enable", BIT)
"""1 sends the drive the line's changes of speed early, by its dead time and its lag."""
DEAD_TIME = add(1202, "Drive Dead Time", DEAD_TIME_RANGE)
"""From a change of line speed until the drive starts to answer it."""
CORE_LAG = add(1203, "Core Lag", LAG_RANGE)
"""The time constant of the drive's speed loop on an empty core."""
FULL_ROLL_LAG = add(1204, "Full Roll Lag", LAG_RANGE)
"""The same at the Max Diameter. Between the two it follows the roll's inertia."""
DRIVE_RESET_TIME = add(1205, "Drive Reset Time", LAG_RANGE)
"""The reset time of the drive's speed loop; 0 if that has no integral."""
CORE_GAIN_SHARE = add(1206, "Core Gain Share", SHARE)
"""The share of the Proportional Gain that acts on an empty core. 0 stands for 100 %."""
FULL_ROLL_GAIN_SHARE = add(1207, "Full Roll Gain Share", SHARE)
"""The same at the Max Diameter. 0 leaves all three terms as they are set, at every diameter."""
TUNED_DIAMETER = add(1208, "Largest Tuned Diameter", Range(0, 20000, 2, "UU"))
"""The next tune refines the tunes before it. Write 0 to make it start afresh."""
TUNED_SPAN = add(1209, "Tuned Span", PERCENT)
"""How much of the roll's growth in inertia lies between the tunes. The rest is assumed."""
WEB_PULL = add(1210, "Web Pull", Range(0, 65535, 2, "/s"))
"""How firmly the web pulls a full roll to the line's speed, against the drive's speed loop."""
FEED_FORWARD = add(1211, "Feed-forward Status", SIGNED_PERCENT, 0, RO)
"""What is added to the line speed. It stays within the PID Trim."""
GAIN_SHARE = add(1212, "Gain Share Status", SHARE, 0, RO)
"""The share of the Proportional Gain that acts at this diameter, after any cut for hunting."""

section("Learning")
LEARNING_ENABLE = add(1213, "Learning Enable", BIT)
"""1 refines the feed-forward from ramps and starts, and calms a loop that hunts. 0 freezes."""
LEARNING_CLEAR = add(1214, "Learning Clear", BIT, 0, VOLATILE | COMMAND)
"""1 forgets what was learned, as a power cut does. Tune Keep forgets the lags and the cut."""
LEARNED_PUSH = add(1215, "Learned Start Push", PUSH_RANGE, 0, RO)
"""What the feed-forward adds at a start, on a full roll. It dies away in the Drive Reset Time."""
LEARNED_CORE_LAG = add(1216, "Learned Core Lag", LEARNED_LAG_RANGE, 0, RO)
"""What the feed-forward adds to the Core Lag."""
LEARNED_FULL_ROLL_LAG = add(1217, "Learned Full Roll Lag", LEARNED_LAG_RANGE, 0, RO)
"""What the feed-forward adds to the Full Roll Lag."""
GAIN_CUT = add(1218, "Learned Gain Cut", Range(0, 100, 0, "%"), 0, RO)
"""How much of the gain has been taken away because the loop hunted."""
HUNTED = add(1219, "Hunting Seen", BIT, 0, RO)
"""1 from the first cut until Learning Clear or Tune Keep. Tune again."""

section("Tuned model")
TUNED_DERIVATIVE_LEVEL = add(1220, "Tuned Derivative Level", Range(0, 20000, 2, "%"), 0, RO)
"""From Settling on, what Tune Keep would store. The same holds for the next seven."""
TUNED_DERIVATIVE_RESPONSE = add(1221, "Tuned Derivative Response", Range(0, 65535, 2, "ms"), 0, RO)
"""0 if there was no survey, or no drive fitted it: Keep then stores only the relay's gains."""
TUNED_DEAD_TIME = add(1222, "Tuned Dead Time", DEAD_TIME_RANGE, 0, RO)
"""For the Drive Dead Time."""
TUNED_CORE_LAG = add(1223, "Tuned Core Lag", LAG_RANGE, 0, RO)
"""For the Core Lag."""
TUNED_FULL_ROLL_LAG = add(1224, "Tuned Full Roll Lag", LAG_RANGE, 0, RO)
"""For the Full Roll Lag."""
TUNED_RESET_TIME = add(1225, "Tuned Drive Reset Time", LAG_RANGE, 0, RO)
"""For the Drive Reset Time."""
TUNED_CORE_SHARE = add(1226, "Tuned Core Gain Share", SHARE, 0, RO)
"""For the Core Gain Share."""
TUNED_FULL_ROLL_SHARE = add(1227, "Tuned Full Roll Gain Share", SHARE, 0, RO)
"""For the Full Roll Gain Share."""
TUNE_SURVEY = add(1228, "Tune Survey", BIT, 0, RO)
"""1 once Tune Enable has loaded the survey; 0 if the other additions leave it no memory."""

SIZE = Range(1, 20000, 1, "mm")  # a count of these is a count of 0.01 UU, in centimetres
SIZE_OR_NONE = Range(0, 20000, 1, "mm")
FORCE = Range(0, 65535, 1, "N")
METRES = Range(0, 65535, 0, "m")
KILOMETRES = Range(0, 900, 0, "km")

section("Real units")
UNITS = add(1229, "Units", one_of("Metric", "US"))
"""US makes the PC tools show and take in, mil, ft, ft/min and lbf. The registers stay metric."""
REAL_UNITS_ENABLE = add(1230, "Real Units Enable", BIT, 0, ICR)
"""1 takes the roll, the web and the tension from the settings below. UU is then the centimetre."""
CORE_SIZE = add(1231, "Core Size", SIZE, 1000)
"""The empty core's diameter. It drives the Core Diameter."""
FULL_ROLL_SIZE = add(1232, "Full Roll Size", SIZE, 10000)
"""The full roll's diameter. It drives the Max Diameter."""
TAPER_START_SIZE = add(1233, "Taper Start Size", SIZE, 1)
"""The diameter at which a taper starts. It drives the Taper Diameter."""
WEB_THICKNESS = add(1234, "Web Thickness", Range(1, 65535, 1, "um"), 1000)
"""Stands for P239 to P242 in a counted diameter."""
WHEEL_CIRCUMFERENCE = add(1235, "Wheel Circumference", Range(1, 65535, 1, "mm"), 2000)
"""The web that passes in one revolution of the line's encoder. It stands for P231."""
TOP_SPEED = add(1236, "Top Speed", Range(1, 65535, 1, "m/min"), 1000)
"""The web's speed at a Line Speed of 100 %."""
TENSION_RANGE = add(1237, "Tension Range", Range(1, 65535, 1, "N"), 1000)
"""The tension that 100 % stands for, in the setpoint and on a load cell."""
SET_TENSION = add(1238, "Set Tension", FORCE)
"""Drives the Tension Setpoint, unless an input or a link does. It stops at the Tension Range."""
WEB_STORAGE = add(1239, "Web Storage", Range(0, 10000, 0, "mm"))
"""The web that moves the feedback by 100 %: twice a dancer's travel, or a span's stretch."""
PRESET_SIZE = add(1240, "Preset Size", SIZE_OR_NONE, 0, VOLATILE | RUN_LOCKED | COMMAND)
"""Preset Diameter, in real units."""
ROLL_SIZE = add(1241, "Roll Size", SIZE_OR_NONE, 0, RO)
"""The Diameter. This and the next three read 0 without real units."""
WEB_SPEED = add(1242, "Web Speed", Range(0, 65535, 1, "m/min"), 0, RO)
"""The Line Speed, whatever its sign."""
WEB_TENSION = add(1243, "Web Tension", FORCE, 0, RO)
"""The PID Feedback, where that is a load cell."""
DEMANDED_TENSION = add(1244, "Demanded Tension", FORCE, 0, RO)
"""The Tension Demand."""
REAL_DESTINATION = add(1245, "Core Size Destination", TAG, 0, RO)
"""This and the next three name what real units drive, as an input's Destination does."""
add(1246, "Full Roll Size Destination", TAG, 0, RO)
add(1247, "Taper Start Size Destination", TAG, 0, RO)
add(1248, "Set Tension Destination", TAG, 0, RO)

section("Jog")
JOG_SPEED = add(1250, "Jog Speed", PERCENT)
"""The roll's surface speed in a jog, as a share of the top line speed. 0 allows no jog."""
JOG = add(1251, "Jog", BIT, 0, VOLATILE | COMMAND)
"""Write 0, then 1 at least every 0.3 s while it is held, then 0. Refused in Run and in a fault."""
JOG_READY = 1
JOGGING = 2
JOG_STATUS = add(1252, "Jog Status", one_of("Locked", "Ready", "Jogging"), 0, RO)
"""Locked, until Jog is written 0: from power-up, in Run, in a fault, and after 0.4 s with no 1."""
JOG_TIME = add(1253, "Jog Time", Range(0, 65535, 0, "ms"), 0, RO)
"""The time since the last jog began."""
JOG_ROLL_SPEED = add(1254, "Jog Roll Speed", PERCENT, 0, RO)
"""The External Roll Speed at that time."""
JOG_TORQUE = add(1255, "Jog Torque", PERCENT, 500)
"""In torque mode a jog gives this torque, while the roll is slower than the Jog Speed."""

section("Over or under")
OVER_UNDER_ENABLE = add(1256, "Over/Under Enable", BIT, 0, ICR)
"""1 lets Wind Under reverse the roll."""
WIND_UNDER = add(1257, "Wind Under", BIT)
"""Usually driven by a digital input. It is obeyed only with Run open and the line at rest."""
WINDING_UNDER = add(1258, "Winding Under", BIT, 0, RO)
"""1 turns a bipolar output 1 negative. For a unipolar drive, make it a digital output's source."""

section("Length and turns")
TURNS_ENABLE = add(1260, "Turn Diameter Enable", BIT, 0, ICR)
"""1 makes the line revolutions method measure each turn. It also switches real units on."""
TURN_PULSE = add(1261, "Turn Pulse", BIT, 0, VOLATILE)
"""Make this the destination of a digital input that closes once in each turn of the roll."""
TURNS_MEASURED = add(1262, "Turns Measured", WORD, 0, RO)
"""How many turns the diameter rests on. It stops at 128."""
MEASURED_THICKNESS = add(1263, "Measured Thickness", Range(0, 65535, 1, "um"), 0, RO)
"""Half of what the diameter changes by in a turn."""

section("Length counter")
LENGTH_ENABLE = add(1265, "Length Enable", BIT)
"""1 counts the web by the line's encoder or, with none, from the Line Speed and the Top Speed."""
LENGTH_RESET = add(1266, "Length Reset", BIT, 0, VOLATILE | COMMAND)
"""1 starts the length afresh, as Count Reset does."""
STOP_LENGTH = add(1267, "Stop Length", METRES)
"""The length to stop at. 0 is none."""
STOP_SIZE = add(1268, "Stop Size", SIZE_OR_NONE)
"""The diameter to stop at. 0 is the full roll, or an unwinder's core. It needs real units."""
STOP_RAMP_TIME = add(1269, "Stop Ramp Time", Range(0, 3000, 1, "s"), 100)
"""The time that the line takes to stop from the Top Speed."""
SLOW_LENGTH = add(1270, "Slow Length", Range(0, 10000, 1, "m"), 20)
"""Slow Down comes this much sooner than a stop would have to begin."""
END_WARNING_TIME = add(1271, "End Warning Time", Range(0, 60000, 0, "s"), 60)
"""End Warning comes when the Time Left is below this."""
WEB_LENGTH = add(1272, "Web Length", METRES, 0, RO)
"""What has passed since the last reset. Each 60 km is carried to the Web Length Extra."""
LENGTH_LEFT = add(1273, "Length Left", METRES, 0, RO)
"""To the Stop Length or the Stop Size, whichever is nearer. It shows 65535 m at the most."""
TIME_LEFT = add(1274, "Time Left", Range(0, 65535, 0, "s"), 0, RO)
"""The Length Left at this speed; 65535 at rest."""
END_WARNING = add(1275, "End Warning", BIT, 0, RO)
"""For a digital output, like the next two. Each stays 1 until a reset, a new roll or a new goal."""
SLOW_DOWN = add(1276, "Slow Down", BIT, 0, RO)
"""1 tells the line to go to its creep speed."""
STOP_LINE = add(1277, "Stop Line", BIT, 0, RO)
"""1 tells the line to begin its stop, so that it comes to rest at the goal."""
STOP_LENGTH_EXTRA = add(1278, "Stop Length Extra", KILOMETRES)
"""Added to the Stop Length, for a very long roll."""
WEB_LENGTH_EXTRA = add(1279, "Web Length Extra", KILOMETRES, 0, RO)
"""Add this to the Web Length."""

TAPER_POINTS = 5

section("Tension profile")
STALL_TENSION = add(1280, "Stall Tension", PERCENT)
"""The share of the tension that is kept on a standing line. 0 is off."""
STALL_SPEED = add(1281, "Stall Speed", Range(1, 10000, 2, "%"), 500)
"""The line speed by which the tension has risen to all of its value."""
TENSION_RAMP_TIME = add(1282, "Tension Ramp Time", Range(0, 600, 1, "s"))
"""The time in which the tension may move by 100 %. 0 is off."""
TAPER_CURVE = add(1283, "Taper Curve", one_of("Linear", "Hyperbolic", "Table"))
"""Hyperbolic takes away Taper Percentage x (1 - start / diameter): 100 % is a constant torque."""
TAPER_POINT = series(1284, "Taper Point {}", TAPER_POINTS, PERCENT, 10000)
"""The table's share of the setpoint, at even steps from the taper's start to the full roll."""

TORQUE_DRIVE = 1
BRAKE = 2
TORQUE = Range(0, 65535, 2, "%")

section("Torque mode")
TORQUE_MODE = add(1290, "Torque Mode", one_of("Off", "Drive", "Brake"), 0, ICR)
"""Makes analog output 1 a torque reference. It also switches real units on."""
RATED_TORQUE = add(1291, "Rated Torque", Range(1, 65535, 1, "Nm"), 1000)
"""The torque at the roll's shaft when analog output 1 is at 100 %."""
CORE_INERTIA = add(1292, "Core Inertia", TORQUE)
"""The torque that takes an empty core to the Top Speed in 10 s, friction apart."""
FULL_ROLL_MASS = add(1293, "Full Roll Mass", Range(0, 65535, 1, "kg"))
"""What the web on a full roll weighs."""
DRY_FRICTION = add(1294, "Dry Friction", PERCENT)
"""The torque that keeps the shaft just turning."""
VISCOUS_FRICTION = add(1295, "Viscous Friction", PERCENT)
"""What friction adds to that on an empty core at the Top Speed."""
TORQUE_DELAY = add(1296, "Torque Delay", Range(0, 100, 0, "ms"))
"""From a change of line speed until the drive gives the torque. Inertia is met that much early."""
ACCELERATION_FILTER = add(1297, "Acceleration Filter", Range(4, 100, 0, "ms"), 10)
"""Each of the three lags on the line speed. Raise it if the torque is noisy."""
TORQUE_LOOP_RATE = add(1298, "Torque Loop Rate", Range(0, 50, 0, "/s"))
"""Damps the roll: by the feedback and Web Storage or, with no trim, by its speed, up to 14."""
OVERSPEED_MARGIN = add(1299, "Overspeed Margin", PERCENT, 1000)
"""A roll whose surface outruns the line by this for 0.1 s latches a fault. 0 turns that off."""
TORQUE_DEMAND = add(1300, "Torque Demand", SIGNED_PERCENT, 0, RO)
"""Positive tightens the web. Only a bipolar output can give a negative one."""

section("Run-out, starts and dither")
RUNOUT_ENABLE = add(1301, "Run-out Enable", BIT)
"""1 lets the feed-forward cancel an out-of-round roll. It needs the model that a tune finds."""
FEEDBACK_RATE = add(1302, "Feedback Rate", Range(0, 65535, 1, "/s"))
"""The % that the feedback moves in a second, while the roll is 1 % of top speed off the line."""
LOOP_DEAD_TIME = add(1303, "Loop Dead Time", DEAD_TIME_RANGE)
"""From a change of the speed reference until the feedback starts to answer it."""
RUNOUT = add(1304, "Learned Run-out", Range(0, 2000, 3, "%"), 0, RO)
"""What is being cancelled, as a share of the radius."""
LEARNED_TOP_RPM = add(1305, "Learned Top Roll Speed", Range(0, 20000, 0, "rpm"), 0, RO)
"""An empty core's at a line speed of 100 %, as run-out has shown it; 0 until then."""
LEARNED_ACCELERATION = add(1306, "Learned Start Ramp", Range(0, 10000, 2, "%/s"), 0, RO)
"""The line's acceleration at its last start."""
LEARNED_START_DELAY = add(1307, "Learned Start Delay", Range(0, 3000, 0, "ms"), 0, RO)
"""From Run to the line's ramp, if the last three starts agreed; or else 0."""
LEARNED_FIXED_PUSH = add(1308, "Learned Fixed Push", PUSH_RANGE, 0, RO)
"""The part of the Learned Start Push that does not grow with the diameter."""
DITHER = add(1309, "Drive Dither", Range(0, 100, 2, "%"), 10)
"""One step of the drive's analog input; 0.1 % is 10 bits. The feed-forward and a tune add it."""

recipe_parameters.declare(CATALOG)
RECIPES_ENABLE = recipe_parameters.ENABLE

SOURCE_IN_USE = CATALOG.signal(5)  # of the analog outputs, then of the digital ones
ADDITIONS_LOADED = CATALOG.signal()
LAST_GAIN = CATALOG.signal()
LAST_TRIM = CATALOG.signal()
WAS_USUAL_LOOP = CATALOG.signal()

# Signals of the additions, which are loaded when the array has its size already.
RUNNING = CATALOG.signal()
AO_SOURCE_IN_USE = CATALOG.signal(3)
AO_FORCE_IN_USE = CATALOG.signal(3)
PID_RESET_IN_USE = CATALOG.signal()
PICKUP_SETPOINT = CATALOG.signal()
PICKUP_TRIM = CATALOG.signal()
PICKUP_CLAMP = CATALOG.signal()
PICKUP_SPEED_SUM = CATALOG.signal()
PICKUP_DERIVATIVE = CATALOG.signal()
PICKUP_RUNNING = CATALOG.signal()
PICKUP_SLACK = CATALOG.signal()
AI_BELIEVED = CATALOG.signal(2)
STOP_WANTED = CATALOG.signal()
RUN_WRITTEN = CATALOG.signal()
COUNT_ENABLE_IN_USE = CATALOG.signal()
FREQUENCY_GAIN_IN_USE = CATALOG.signal()
UNGUARDED_DIAMETER = CATALOG.signal()
UNREAD = CATALOG.signal()  # for an output that an addition has taken over
RECORDER_REQUEST = CATALOG.signal()
TUNE_REQUEST = CATALOG.signal()
TUNE_STANDARD = CATALOG.signal()
TUNE_LAST_PHASE = CATALOG.signal()
SURVEY_STAGE = CATALOG.signal()
TUNE_DERIVATIVE = CATALOG.signal()
TUNED_LARGEST = CATALOG.signal()  # this and the next two are for P1208 to P1210
TUNED_SPAN_NEXT = CATALOG.signal()
TUNED_PULL = CATALOG.signal()
SURVEYED_RATE = CATALOG.signal()
SURVEYED_DEAD_TIME = CATALOG.signal()
SURVEYED_LAG = CATALOG.signal()
SURVEYED_CORNER = CATALOG.signal()
SURVEYED_PULL = CATALOG.signal()
SURVEYED_DIAMETER = CATALOG.signal()
LOOP_GAINS = CATALOG.signal(3)  # proportional, integral and derivative
INERTIA_SHARE = CATALOG.signal()
DERIVATIVE_SHARE = CATALOG.signal()
LAG_IN_USE = CATALOG.signal()
PUSH_IN_USE = CATALOG.signal()
START_PUSH = CATALOG.signal()
PULL_IN_USE = CATALOG.signal()
STARTS = CATALOG.signal()
START_COUNTED = CATALOG.signal()
START_FORESEEN = CATALOG.signal()
RUN_MS = CATALOG.signal()
FORESEEN_ACCELERATION = CATALOG.signal()
TIMELY_SPEED = CATALOG.signal()
GUESSED_SPEED = CATALOG.signal()
LINE_KICK = CATALOG.signal()
LINE_ACCELERATION = CATALOG.signal()
SPEED_SUM_WITH_LEAD = CATALOG.signal()
TURNING = CATALOG.signal(3)  # a speed and two swings, from the block that finds a turn's length
TURN_LENGTH = CATALOG.signal()
WOBBLE = CATALOG.signal()
TASK_CLOCK = CATALOG.signal()
SET_TENSION_SHARE = CATALOG.signal()
LAYERS = CATALOG.signal(3)  # a method, a thickness and a number of turns, for the diameter
NEW_ROLLS = CATALOG.signal()  # it changes at each Count Reset and preset
TURNS_TRUSTED = CATALOG.signal()
JOG_RELEASES = CATALOG.signal()
JOG_LEFT_MS = CATALOG.signal()
JOG_REFERENCE = CATALOG.signal()
DRIVE_REFERENCE = CATALOG.signal()
LINEAR_DEMAND = CATALOG.signal()
LENGTH_REQUEST = CATALOG.signal()
STEADY_TORQUE = CATALOG.signal()
INERTIA_TORQUE = CATALOG.signal()
TORQUE_PER_TENSION = CATALOG.signal()
ROLL_BUILD = CATALOG.signal()
DRIVE_RELEASED = CATALOG.signal()
TORQUE_TRIP = CATALOG.signal()
DAMPING_GAIN = CATALOG.signal()

for _index in range(2):
    CATALOG.input(f"ai{_index + 1}", terminals.analog_input(12, 4092), AI_STATUS + _index)
for _index in range(4):
    CATALOG.input(f"di{_index + 1}", terminals.contact(), DI_STATUS + _index)
FREQUENCY_TERMINAL = CATALOG.input("freq1", terminals.pulses())
# The panel debounces its own buttons.
CATALOG.input("up", terminals.contact(terminals.NEITHER_WAY), UP_BUTTON)
CATALOG.input("down", terminals.contact(terminals.NEITHER_WAY), DOWN_BUTTON)
CATALOG.input("enter", terminals.contact(terminals.NEITHER_WAY), ENTER_BUTTON)

AO_TERMINALS = (
    CATALOG.output("ao1", terminals.analog_output(10, 4095)),
    CATALOG.output("ao2", terminals.analog_output(10, 4095)),
    CATALOG.output("ao3", terminals.analog_output(5, 1023)),
)
for _index in range(2):
    CATALOG.output(f"do{_index + 1}", terminals.contact(), DO_STATUS + _index)
DISPLAY = CATALOG.output("display", terminals.display(6))  # the sign, then five digits

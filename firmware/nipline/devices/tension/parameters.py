"""The tension controller's parameters, signals and terminals.

Numbers below 1000 are the original's holding registers. Its input register n is number 1200 + n.
The text under a name is its entry in the reference and the tools, and takes no room on a board.
"""

from nipline.core import common, setups, terminals
from nipline.core.catalog import (
    BIT,
    CHECKED,
    COMMAND,
    ICR,
    PERCENT,
    RO,
    RUN_LOCKED,
    RW,
    SAVED,
    VOLATILE,
    WORD,
    Catalog,
    Range,
    one_of,
)

CATALOG = Catalog("tension", highest=1265)
add = CATALOG.add
section = CATALOG.section
signal = CATALOG.signal

# What the settings' codes stand for.
UNWIND, INTERMEDIATE, REWIND = range(3)
CLOSED_LOOP, LINE_FOLLOW, DIAMETER_COMPENSATED = range(3)
FROM_TRANSDUCER, FROM_RTA_1, FROM_RTA_2 = range(3)
EXCITATION_AUTO, EXCITATION_5_V, EXCITATION_10_V = range(3)
FROM_PANEL, FROM_POTENTIOMETER, FROM_VOLTAGE = range(3)
RATIO_OF_OUTPUT, RATIO_OF_SETPOINT, RATIO_OF_LINE_SPEED = range(3)
RELAY_UNUSED, RELAY_TENSION_ON, RELAY_TLS_ON, RELAY_TLS_OFF = range(4)
TAKE_ZERO, TAKE_SPAN, FORGET_CALIBRATION = range(1, 4)
MODBUS, HCI = range(2)
FLASH_ERROR, CORRUPTED_DATA, BOUNDS_ERROR, WRITE_RULES_ERROR = range(60, 64)  # exception codes
TENSION_RANGES = (
    1, 3, 5, 7, 10, 15, 20, 25, 35, 50, 75, 100, 125, 150, 200, 250, 300, 400, 500, 750,
    1000, 1250, 1500, 2000, 2500, 3000, 4000, 5000,
)  # fmt: skip
TENSION_FILTERS_MS = (0, 8, 16, 32, 64, 125, 250, 500, 1000)
SLOW_FILTERS_MS = (0, 100, 250, 500, 1000, 2000, 3000, 4000, 5000)
DISPLAY_UPDATES_MS = (200, 500, 1000, 2000, 5000)
DISPLAY_DAMPINGS_MS = (0, 200, 400, 800, 1600, 3200)
BAUDS = (4800, 9600, 14400, 19200)
FRAMINGS = ((8, 1, 1), (8, 2, 1), (8, 1, 2), (8, 2, 2), (8, 0, 1), (8, 0, 2))
TRANSDUCER_GAINS = (128, 8)


def _times(milliseconds: "tuple[int, ...]") -> Range:
    return one_of(*(f"{time / 1000:g} s" for time in milliseconds))


OFF_ON = one_of("Off", "On")
YES_NO = one_of("Yes", "No")
MANUAL_AUTO = one_of("Manual", "Auto")
ACTIVE = one_of("Inactive", "Active")
SIGN = one_of("Positive", "Negative")
SHOWN = one_of("Auto", "On", "Off")
SOURCES = one_of("Front Panel", "Potentiometer", "0-10 V Input")
TLS_MODES = one_of("Off", "Momentary", "Latched")
DIAMETERS = Range(10, 10000, 1, "in or cm")
GAINS = Range(1, 2500, 2)
STABILITIES = Range(10, 30000, 3, "s")
RESPONSES = Range(0, 30000, 3, "s")
MULTIPLIERS = Range(1, 100, 1, "x")
PERCENT_A_SECOND = Range(0, 10000, 2, "%/s")
TENSIONS = Range(-15000, 15000, 2, "%")
VOLTS = Range(0, 10000, 3, "V")
COUNTS = Range(-(1 << 23), (1 << 23) - 1)
SLOTS = Range(0, 30)

section("Machine")
VERSION = add(0, "Control Software Version", Range(0, 1000, 2), 0, RO)
"""Nipline's major and minor version."""
ZONE = add(1, "Tension Zone", one_of("Unwind", "Intermediate", "Rewind"))
"""An unwind that follows the line slows down to add tension. Only a rewind tapers."""
FEEDBACK_MODE = add(
    2, "Control Feedback Mode", one_of("Closed Loop", "Line Follow", "Diameter Compensated")
)
"""The output is the PID; line speed plus its trim; or that times core / diameter."""
TENSION_SOURCE = add(3, "Tension Source", one_of("Transducer", "RTA 1", "RTA 2"))
"""The load cell, or a remote amplifier that gives 10 V at the full range."""
EXCITATION = add(4, "Excitation Voltage", one_of("Auto", "5 V", "10 V"))
"""Auto gives 10 V to transducers that measure 150 ohm or more, and else 5 V."""
TENSION_TRIM = add(5, "Tension Trim", PERCENT, 1000)
"""What the PID at 100 % adds to the line speed."""
OFF_BY_ESTOP = add(8, "Tension Off by ESTOP", YES_NO)
"""Yes: the E-stop turns tension off until it is turned on again. A brake needs No."""
POWER_ON_CONTROL = add(9, "Power On Control Mode", MANUAL_AUTO)
"""The mode after power-up."""
POWER_ON_TENSION = add(10, "Power On Tension Mode", OFF_ON)
"""On starts the output at power-up, with no command. It does not after a watchdog reset."""

section("Diameter and line speed")
CORE_DIAMETER = add(11, "Core Diameter", DIAMETERS, 60)
"""The empty roll: 0 V on the diameter input."""
FULL_DIAMETER = add(12, "Max Full Roll Diameter", DIAMETERS, 300)
"""The largest roll: 10 V on the diameter input."""
DIAMETER_INPUT = add(13, "Diameter Input Type", one_of("Direct", "Tachometer Ratio"))
"""Tachometer Ratio is core x line speed / roll speed, and pauses below 2 % line speed."""
DIAMETER_FILTER = add(14, "Diameter Filter Time", _times(SLOW_FILTERS_MS), 2)
"""The time constant of the diameter's filter."""
DIAMETER_UNITS = add(15, "Diameter Units", one_of("in", "cm"))
"""Display only: it converts nothing."""
MAX_LINE_SPEED = add(19, "Max Line Speed", Range(0, 10000), 1000)
"""The speed at 10 V on the line speed input, for HCI and displays."""
LINE_SPEED_UNITS = add(
    20,
    "Line Speed Units",
    one_of("in/s", "in/min", "ft/s", "ft/min", "cm/s", "cm/min", "m/min", "yd/min"),
    3,
)
"""Display only: it converts nothing."""

section("Soft start and ratio")
SPEED_SOFT_START = add(21, "Speed Soft Start", OFF_ON)
"""Soft start while the line is below Soft Start Speed Trip Point."""
TENSION_SOFT_START = add(22, "Tension Soft Start", OFF_ON)
"""Soft start while the tension is below Tension Trip Point."""
SWITCHED_SOFT_START = add(23, "Switched Soft Start", OFF_ON)
"""Soft start while the soft start input is active."""
SPEED_TRIP_POINT = add(24, "Soft Start Speed Trip Point", PERCENT, 500)
"""As a share of Max Line Speed."""
SOFT_START_DELAY = add(25, "Soft Start Delay", Range(1000, 5000, 3, "s"), 2000)
"""How long a cause must last before soft start begins. At a start it acts at once."""
SOFT_START_LEVEL = add(26, "Soft Start Output Level", PERCENT, 1000)
"""The output during soft start; or, where auto follows the line, the share of the trim in use."""
RATIO_MULTIPLIER = add(27, "Ratio Multiplier", MULTIPLIERS, 10)
"""What the ratio input multiplies its target by."""
RATIO_DELAY = add(28, "Ratio Delay", Range(1000, 15000, 3, "s"), 5000)
"""How long the ratio lasts, from when its input goes active."""
RATIO_TARGET = add(29, "Ratio Target", one_of("Output", "Setpoint", "Line Speed"))
"""The PID waits while the output is multiplied."""

section("Tension limit switches")
TLS_LOW_MODE = add(30, "TLS Low Mode", TLS_MODES)
"""A latched switch outlasts a restart. It clears when tension is turned on, or by Reset TLS."""
TLS_HIGH_MODE = add(31, "TLS High Mode", TLS_MODES)
"""As TLS Low Mode."""
TLS_DELAY = add(32, "TLS Delay", Range(0, 10000, 3, "s"), 1000)
"""How long the tension must be past a limit. Turning tension on starts it afresh."""
OFF_BY_TLS_LOW = add(33, "Tension Off by TLS Low", YES_NO, 1)
"""Yes: a trip turns tension off."""
OFF_BY_TLS_HIGH = add(34, "Tension Off by TLS High", YES_NO, 1)
"""Yes: a trip turns tension off."""

section("Inputs and outputs")
MANUAL_SOURCE = add(35, "Manual Setpoint Source", SOURCES)
"""Front Panel is the Manual Setpoint register. A potentiometer is read against the supply."""
AUTO_SOURCE = add(36, "Auto Setpoint Source", SOURCES)
"""Front Panel is the Auto Setpoint register. A potentiometer is read against the supply."""
TENSION_TOGGLE = add(37, "External Tension Toggle", OFF_ON)
"""On: each press of the tension on input turns tension on or off."""
AUTO_TOGGLE = add(38, "External Auto Manual Toggle", OFF_ON)
"""On: each press of the auto input changes between auto and manual."""
POSITIVE_LIMIT = add(40, "Positive Output Limit", PERCENT, 10000)
"""The highest output, in every mode."""
NEGATIVE_LIMIT = add(41, "Negative Output Limit", PERCENT)
"""How far below 0 the output may go. Leave it at 0 for a brake or a clutch."""
CONTROL_OUTPUT = add(42, "Control Output", one_of("Standard", "Reverse"))
"""Reverse turns the PID's action round, as for a nip that feeds the measured span."""
RELAY_FUNCTION = add(43, "Relay Function", one_of("None", "Tension On", "TLS On", "TLS Off"), 1)
"""TLS On closes the relay while a limit switch is tripped; TLS Off opens it."""

section("Tuning")
GAIN = add(48, "Gain", GAINS, 50)
"""Percent of PID output for each percent of error."""
STABILITY = add(49, "Stability", STABILITIES, 500)
"""The integral time."""
RESPONSE = add(50, "Response", RESPONSES)
"""The derivative time. It acts on the tension, so a new setpoint gives no kick."""
ACCELERATION_START = add(51, "Acceleration Percentage", PERCENT_A_SECOND, 100)
"""The change of line speed, up or down, above which the multipliers start to act."""
ACCELERATION_LIMIT = add(52, "Acceleration Limit", PERCENT_A_SECOND, 200)
"""The change of line speed from which the multipliers act in full."""
P_MULTIPLIER = add(53, "Acceleration P Multiplier", MULTIPLIERS, 10)
"""Multiplies the proportional action alone."""
I_MULTIPLIER = add(54, "Acceleration I Multiplier", MULTIPLIERS, 10)
"""Multiplies the integral action alone: more is faster."""
D_MULTIPLIER = add(55, "Acceleration D Multiplier", MULTIPLIERS, 10)
"""Multiplies the derivative action alone."""
DIAMETER_COMPENSATION = add(56, "Diameter Comp Enable", OFF_ON)
"""On: Gain, Stability and Response hold at the core, and move evenly to the full roll's."""
FULL_GAIN = add(57, "Full Roll Gain", GAINS, 50)
"""Gain at Max Full Roll Diameter."""
FULL_STABILITY = add(58, "Full Roll Stability", STABILITIES, 500)
"""Stability at Max Full Roll Diameter."""
FULL_RESPONSE = add(59, "Full Roll Response", RESPONSES)
"""Response at Max Full Roll Diameter."""
TENSION_FILTER = add(60, "Tension Filter Time", _times(TENSION_FILTERS_MS), 1)
"""The time constant of the tension's filter, for control and for the registers."""

section("Operation and display")
DISPLAY_MODE = add(62, "Display Mode", one_of("Bar Graph", "Analog Meter", "Line Graph"))
"""Display only."""
DISPLAY_UPDATE = add(63, "Tension Update Time", _times(DISPLAY_UPDATES_MS))
"""How often Displayed Tension changes."""
LINE_SPEED_DISPLAY = add(65, "Line Speed Display", SHOWN)
"""Display only."""
DIAMETER_DISPLAY = add(66, "Diameter Display", SHOWN)
"""Display only."""
MANUAL_SETPOINT = add(67, "Manual Setpoint", PERCENT)
"""The output in manual. After auto the output stays, until this is written or tension is off."""
TAPER_ENABLE = add(68, "Taper Enable", OFF_ON)
"""On: a rewind's setpoint falls as the roll grows."""
TAPER = add(69, "Taper Percentage", PERCENT)
"""The share of the setpoint that is gone at the full roll."""
TENSION_UNITS = add(71, "Tension Units", one_of("lb", "oz", "g", "kg", "N"))
"""Display only: it converts nothing."""
ADVANCED_MENU = add(72, "Advanced Menu Mode", OFF_ON)
"""Display only."""
TENSION_RANGE = add(74, "Tension Range", one_of(*map(str, TENSION_RANGES)), 11)
"""The tension at 100 %, for HCI and displays. A change asks for a new calibration."""
TENSION_TRIP_POINT = add(78, "Tension Trip Point", PERCENT, 500)
"""For Tension Soft Start, as a share of the range."""
TLS_LOW_SETPOINT = add(79, "TLS Low Setpoint", PERCENT, 500)
"""As a share of the range."""
TLS_HIGH_SETPOINT = add(80, "TLS High Setpoint", PERCENT, 9000)
"""As a share of the range."""
AUTO_SETPOINT = add(81, "Auto Setpoint", PERCENT)
"""The tension to hold in auto, as a share of the range."""
GRAPH_TIME = add(
    82, "Line Graph Update Time", one_of("30 s", "60 s", "2 min", "5 min", "10 min", "30 min")
)
"""Display only."""
TRIM_TARGET = add(83, "Trim Percentage Target", one_of("Output", "Line Speed"))
"""What Tension Trim is a share of: the full output, or the line speed of the moment."""
ACCELERATION_COMPENSATION = add(84, "Acceleration Compensation Enable", OFF_ON)
"""On: the acceleration multipliers act while the line speed changes."""
DISPLAY_DAMPING = add(85, "Tension Display Damping", _times(DISPLAY_DAMPINGS_MS), 2)
"""The time constant of Displayed Tension."""
SPEED_FILTER = add(86, "Line/Roll Filter Time", _times(SLOW_FILTERS_MS[:5]))
"""The time constant of both speed inputs. It makes a drive that follows the line lag behind."""
LAST_SETTING = SPEED_FILTER
LOST_NUMBERS = tuple(range(TENSION_TRIM + 1)) + tuple(range(TLS_HIGH_SETPOINT, LAST_SETTING + 1))

section("Setups")
RECALL_SETUP = add(800, "Recall Setup", SLOTS, 0, VOLATILE | COMMAND | CHECKED)
"""Makes the setup in this slot, 2 to 30, the active one."""
DELETE_SETUP = add(900, "Delete Setup", SLOTS, 0, VOLATILE | COMMAND | CHECKED)
"""Empties this slot, 2 to 30."""
# The original's settings, which no later firmware changes.
SETUP_SETTINGS = bytes(n for n in range(LAST_SETTING + 1) if CATALOG.flags[n] & SAVED)
SETUP_WORDS = setups.PAGE_WORDS + len(SETUP_SETTINGS) + 1
SETUP_WINDOW = 1160
"""A page of a setup. Page 0 is its name."""
SETUP_PAGE = SETUP_WINDOW + setups.PAGE_AT
"""For Read and Write."""
SETUP_SLOT = SETUP_WINDOW + setups.SLOT_AT
"""The one that the command is for."""
SETUP_COMMAND = SETUP_WINDOW + setups.COMMAND_AT
"""Store takes the name from the words. Read and Write copy a page, for backups."""
setups.declare(CATALOG, SETUP_WINDOW, "Setup", 2, 32, SETUP_WORDS)

common.declare(CATALOG, ports=1)

section("Communications")
PROTOCOL = add(1100, "Protocol", one_of("Modbus", "HCI"))
"""Changes once the reply has left. From HCI, the command MODBUS changes back."""
MODBUS_ADDRESS = add(1101, "Modbus Address", Range(1, 247), 1)
"""This unit's address in Modbus."""
BAUD_RATE = add(1102, "Baud Rate", one_of(*map(str, BAUDS)), 3)
"""For Modbus. HCI is always 9600 8N1."""
FRAMING = add(1103, "Parity and Stop Bits", one_of("8E1", "8O1", "8E2", "8O2", "8N1", "8N2"))
"""For Modbus."""
HCI_ADDRESS = add(1104, "HCI Address", Range(1, 35), 1)
"""1 to 9, then 10 for A to 35 for Z."""

section("System")
SAVE = add(1105, "Save", BIT, 0, VOLATILE | COMMAND)
"""1 saves now what would else be saved within 150 s. Each use wears the flash."""
SAVE_STATUS = add(1106, "Save Status", one_of("Saved", "Saving", "Error"), 0, RO)
"""The result of the last save. Error at power-up means that the stored settings are damaged."""
UNSAVED = add(1107, "Changes Need Saving", BIT, 0, RO)
"""1 while a change waits for its turn to be saved."""
FACTORY_RESET = add(1108, "Factory Reset", BIT, 0, VOLATILE | RUN_LOCKED | COMMAND)
"""1 restores every setting, with the line settings and calibration. Stored setups stay."""
RESET_TLS = add(1109, "Reset TLS", BIT, 0, VOLATILE | RUN_LOCKED)
"""1 clears the latched limit switches."""

section("Calibration")
TRANSDUCER_TYPE = add(1110, "Transducer Type", one_of("Foil", "Semiconductor"), 0, ICR)
"""The converter spans 7.8 mV/V for foil gauges, and 125 mV/V for semiconductor ones."""
CALIBRATION_LOAD = add(1111, "Calibration Load", Range(500, 10000, 2, "%"), 10000, ICR)
"""The load that hangs on the web path while the span is taken, as a share of the range."""
ZERO_COUNTS = add(1112, "Zero Counts", COUNTS, 0, ICR)
"""Transducer Counts with no web."""
SPAN_COUNTS = add(1113, "Span Counts", COUNTS, 0, ICR)
"""Transducer Counts under the calibration load; 0 until it is calibrated."""
CALIBRATE = add(
    1114, "Calibrate", one_of("Done", "Zero", "Span", "Forget"), 0, VOLATILE | RUN_LOCKED | COMMAND
)
"""Takes the zero or the span from Transducer Counts. A new zero moves the span with it."""
TRANSDUCER_COUNTS = add(1115, "Transducer Counts", COUNTS, 0, RO)
"""The converter's reading, through a filter of 0.1 s."""
CALIBRATED_FOR = add(1116, "Calibrated For", Range(0, 15000), 0, ICR)
"""The span's range, plus 10000 for Semiconductor. 0 if neither setting was written since."""

section("Lost signals")
DROPOUT_GUARD = add(1117, "Dropout Guard", OFF_ON, 1)
"""On: a tension or diameter signal that jumps to an end of its span is lost until it leaves it."""
STUCK_TIME = add(1118, "Stuck Transducer Time", Range(0, 10000, 3, "s"))
"""A transducer whose reading has not moved by one count for this long is lost. 0 is off."""

section("Register numbers")
FIRST_RENUMBERING = 1120
for _index, _number in enumerate(LOST_NUMBERS):
    _name = "Register of " + CATALOG.parameters[_number].name
    add(FIRST_RENUMBERING + _index, _name, Range(0, 499), _number, RW | CHECKED)
NUMBERING_CONFLICT = add(1133, "Numbering Conflict", BIT, 0, RO)
"""1 while two of these thirteen are the same. Neither setting is then at that register."""

section("Control")
TENSION = add(1140, "Tension", TENSIONS, 0, RO)
"""From the chosen source, filtered."""
SETPOINT = add(1141, "Tension Demand", PERCENT, 0, RO)
"""The auto setpoint after ratio and taper."""
OUTPUT = add(1142, "Signed Output", Range(-10000, 10000, 2, "%"), 0, RO)
"""100 % is 10 V."""
PID_OUTPUT = add(1143, "PID Output", Range(-10000, 10000, 2, "%"), 0, RO)
"""At 100 % a loop that follows the line has used up its trim."""
ROLL_DIAMETER = add(1144, "Roll Diameter", Range(0, 10000, 1, "in or cm"), 0, RO)
"""Filtered."""
AUTO_IN_USE = add(1145, "Auto Setpoint In Use", PERCENT, 0, RO)
"""From the chosen source."""
MANUAL_IN_USE = add(1146, "Manual Setpoint In Use", PERCENT, 0, RO)
"""From the chosen source, or the output that auto left."""
DISPLAYED_TENSION = add(1147, "Displayed Tension", TENSIONS, 0, RO)
"""The tension for an operator to read: damped, and changed once in each update time."""
STATUS = add(1148, "Status Bits", WORD, 0, RO)
"""As in register 8 of the standard data."""
FEEDBACK_LOST = add(1149, "Feedback Lost", BIT, 0, RO)
"""1 while the tension is not believed, and the PID waits."""
DIAMETER_LOST = add(1150, "Diameter Lost", BIT, 0, RO)
"""1 while the diameter sensor or the roll's tachometer is not believed, and the diameter waits."""
KEPT_TRIPS = add(1151, "Kept Trips", one_of("None", "Low", "High", "Both"), 0, RO)
"""The latched limit switches, as they are kept in flash."""

section("Run time data (input register n is 1200 + n)")
RUN_TIME_DATA = 1200
LAST_RUN_TIME_DATA = 1265


def _analog(register: int, name: str, terminal: str, span: int, counts: int, unit: str) -> int:
    number = add(RUN_TIME_DATA + register, name + " ADC In", Range(0, counts), 0, RO)
    return CATALOG.input(terminal, terminals.analog_input(span, counts, unit), number)


def _voltage(register: int, name: str, terminal: str) -> int:
    return _analog(register, name, terminal, 10, 4095, "V")


def _contact(register: int, name: str, terminal: str, debounced: int = terminals.BOTH_WAYS) -> int:
    number = add(RUN_TIME_DATA + register, name + " Input", ACTIVE, 0, RO)
    return CATALOG.input(terminal, terminals.contact(debounced), number)


# 100 % is a quarter of the converter's span: 1.95 mV/V from a foil gauge.
COUNTS_IN = CATALOG.input("transducer", terminals.analog_input(400, (1 << 23) - 1, "%", True))
RTA_2_IN = _voltage(0, "RTA 2", "rta2")
RTA_1_IN = _voltage(1, "RTA 1", "rta1")
AUTO_SETPOINT_IN = _voltage(2, "Remote Auto Setpoint", "auto_setpoint")
MANUAL_SETPOINT_IN = _voltage(3, "Remote Manual Setpoint", "manual_setpoint")
LINE_SPEED_IN = _voltage(4, "Line Speed", "line_speed")
ROLL_SPEED_IN = _voltage(5, "Roll", "roll_speed")
DIAMETER_IN = _voltage(6, "Diameter", "diameter")
SUPPLY_IN = _voltage(7, "Supply", "supply")
RTA_1 = add(1208, "RTA 1 Signal", VOLTS, 0, RO)
RTA_2 = add(1209, "RTA 2 Signal", VOLTS, 0, RO)
LINE_SPEED = add(1210, "Line Speed Signal", VOLTS, 0, RO)
"""Filtered. 10 V is Max Line Speed."""
AUTO_SIGNAL = add(1211, "Auto Signal", VOLTS, 0, RO)
MANUAL_SIGNAL = add(1212, "Manual Signal", VOLTS, 0, RO)
SUPPLY = add(1213, "Supply Sense", VOLTS, 0, RO)
"""The potentiometers' supply."""
DIAMETER = add(1214, "Diameter", PERCENT, 0, RO)
"""0 at the core, and 100 % at the full roll."""
ACCELERATION = add(1215, "Acceleration", PERCENT_A_SECOND, 0, RO)
"""How fast the line speed changes, up or down."""
EXCITATION_VOLTS_IN = _analog(16, "Excitation Voltage", "excitation_voltage", 12, 1023, "V")
"""1023 is 12 V."""
EXCITATION_A_IN = _analog(17, "Excitation Current A", "excitation_a", 200, 1023, "mA")
"""1023 is 200 mA."""
EXCITATION_B_IN = _analog(18, "Excitation Current B", "excitation_b", 200, 1023, "mA")
"""1023 is 200 mA."""
ESTOP_IN = _contact(19, "E-STOP", "estop", terminals.OPENING)
TENSION_OFF_IN = _contact(20, "Tension Off", "tension_off")
"""Keeps tension off for as long as it is active."""
TENSION_ON_IN = _contact(21, "Tension On", "tension_on")
AUTO_IN = _contact(22, "Auto", "auto")
MANUAL_IN = _contact(23, "Manual", "manual")
RATIO_IN = _contact(24, "Ratio", "ratio")
HOLD_IN = _contact(25, "Hold", "hold")
SOFT_START_IN = _contact(26, "Soft Start", "soft_start")
SPARE_IN = _contact(27, "Spare", "spare")
"""For the PLC to read; it does nothing here."""
OUTPUT_SIZE = add(1232, "Output", PERCENT, 0, RO)
"""Without its sign. 100 % is 10 V."""
OUTPUT_SIGN = add(1233, "Output Sign", SIGN, 0, RO)
TENSION_ADC = add(1234, "Tension ADC In", WORD, 0, RO)
"""The converter's top 16 bits; 32768 is no signal."""
TRANSDUCER_SIZE = add(1235, "Transducer Tension Percent", PERCENT, 0, RO)
"""Without its sign."""
TRANSDUCER_SIGN = add(1236, "Tension Sign", SIGN, 0, RO)
TENSION_ON = add(1248, "Tension On", OFF_ON, 0, VOLATILE)
"""At this number it can also be written, like push button 10."""
AUTO = add(1249, "Control Mode", MANUAL_AUTO, 0, VOLATILE)
"""At this number it can also be written, like push button 11."""
RATIO_ACTIVE = add(1250, "Ratio State", ACTIVE, 0, RO)
SOFT_START_ACTIVE = add(1251, "Soft Start State", ACTIVE, 0, RO)
HOLD_ACTIVE = add(1252, "Hold State", ACTIVE, 0, RO)
TLS_LOW = add(1253, "TLS Low State", OFF_ON, 0, RO)
TLS_HIGH = add(1254, "TLS High State", OFF_ON, 0, RO)
LOCKOUT_PIN = add(1255, "Lockout Pin", one_of("Active", "Inactive"), 1, RO)
"""While it is active, only the two setpoints, the modes and Reset TLS can be written."""
SHORTED, OPEN, UNKNOWN_TRANSDUCER = range(10, 13)
EXCITATION_ERROR = add(
    1262,
    "Excitation Error",
    Range(0, 12, choices={0: "None", 10: "Short", 11: "Open", 12: "Unknown transducer"}),
    0,
    RO,
)
"""Short is under 40 ohm. Unknown is two transducers that differ by more than a quarter."""
TENSION_ADC_ERROR, SIGNALS_ADC_ERROR = range(20, 22)
TENSION_ERROR = add(
    1263,
    "Tension Error",
    Range(0, 22, choices={0: "None", 20: "Tension ADC", 21: "Signals ADC"}),
    0,
    RO,
)
"""A converter does not answer. The PID waits while its feedback is lost."""
TLS_LATCHED = add(1265, "Reset TLS Button State", OFF_ON, 0, RO)
"""On while a latched limit switch waits to be reset."""

LOCKOUT_IN = CATALOG.input("lockout", terminals.contact())
TRANSDUCER_FAULT_IN = CATALOG.input("transducer_fault", terminals.contact(terminals.NEITHER_WAY))
SIGNALS_FAULT_IN = CATALOG.input("signals_fault", terminals.contact(terminals.NEITHER_WAY))
OUTPUT_OUT = CATALOG.output("output", terminals.analog_output(10, 2047, bipolar=True))
RELAY_OUT = CATALOG.output("relay", terminals.contact())
TEN_VOLTS_OUT = CATALOG.output("excitation_10v", terminals.contact())

ALWAYS_ZERO = signal()
DISCARDED = signal()
JUST_CHANGED = signal()  # a saved setting, since the last look
COMMAND_RESULT = signal()  # 0, or the exception code of the last command
SETTINGS_LOST = signal()
UNMEASURED_MS = signal()
TRANSDUCER = signal()
CALIBRATED = signal()
TENSION_FILTER_MS = signal()
EXCITATION_IN_DOUBT = signal()  # an error, from its first scan
STOPPING = signal()  # the E-stop is active, and the output is a speed
RECALLS = signal()
MANUAL_CARRIED = signal()  # 1 while Manual Setpoint In Use is the output that auto left
ROLL_SPEED = signal()
DIAMETER_METHOD = signal()
DIAMETER_SIGNAL = signal()
DIAMETER_PAUSED = signal()
RAW_DIAMETER = signal()  # fine
FINE_DIAMETER = signal()
CORE_RATIO = signal()
TLS_RESET = signal()
RATIO_PRESSED = signal()
UNTAPERED = signal()
TAPER_IN_USE = signal()
P_GAIN = signal()
I_GAIN = signal()
D_GAIN = signal()
INTEGRAL_TIME = signal()
DERIVATIVE_TIME = signal()
PID_MODE = signal()
PID_REVERSED = signal()
PID_LOW_LIMIT = signal()
PID_HIGH_LIMIT = signal()
PID_TRACKED = signal()
TENSION_SIZE = signal()
TENSION_SIGN = signal()

STANDARD_DATA = (
    TENSION_SIZE,
    TENSION_SIGN,
    OUTPUT_SIZE,
    OUTPUT_SIGN,
    LINE_SPEED,
    DIAMETER,
    AUTO_IN_USE,
    MANUAL_IN_USE,
    STATUS,
    TENSION_UNITS,
    MAX_LINE_SPEED,
    LINE_SPEED_UNITS,
    FULL_DIAMETER,
    CORE_DIAMETER,
    DIAMETER_UNITS,
    TENSION_RANGE,
)

"""Registers 1000 to 1099, which every device has."""

from nipline.core.catalog import COUNTER, RO, VOLATILE, WORD, Catalog, Range, one_of
from nipline.core.viper import const

NIPLINE = const(0x4E4C)

IDENTITY = const(1000)
"""Always 0x4E4C, "NL". An original unit has no such register."""
DEVICE_CODE = const(1001)
"""1 winder, 2 io, 3 tension, 4 rotary, 5 batch-blender, 6 continuous-blender, 7 extrusion."""
SCAN_PERIOD = const(1002)
"""The time from one scan to the next."""
LAST_SCAN = const(1003)
"""How long the last scan took, with its inputs and outputs."""
LONGEST_SCAN = const(1004)
"""The longest scan so far. Any write clears it."""
LATE_SCANS = const(1005)
"""Scans that ended after the next was due. Stops at 65535; any write clears it."""
FREE_HEAP = const(1006)
"""Free memory at start-up or after the last save."""
REFUSED_NUMBER = const(1007)
"""The parameter of the last write that was refused or ignored."""
REFUSED_CAUSE = const(1008)
"""Why that write was refused or ignored."""
REFUSED_BY = const(1009)
"""If it was driven: the Destination parameter of the input or link that drives it."""

MISSING_INPUTS = const(1050)
"""A bit to each input that this board lacks, sixteen to a register. Such an input reads 0."""
MISSING_OUTPUTS = const(1053)
"""A bit to each output or port that this board lacks. `nipline info` names them all."""

BUS_FRAMES = const(1010)
"""Good frames heard, to any address. The bus counters wrap; any write clears one."""
BUS_BAD_FRAMES = const(1011)
"""Noise, cut frames and frames with a wrong checksum."""
BUS_REQUESTS = const(1012)
"""Requests to this unit, broadcasts included."""
BUS_EXCEPTIONS = const(1013)
"""Requests that were answered with an error."""
BUS_FRAME_GAP = const(1014)
"""The silence that ends a Modbus frame, for adapters that split frames. 0 is the standard t3.5."""
BUS_FAST_BAUD = const(1015)
"""Unless it is off, a Modbus port runs at this rate, whatever its Baud Rate parameter says."""
BUS_STRIDE = const(10)  # from one port's registers to the next port's

CONTACT_DEBOUNCE = const(1030)
"""How long a contact must hold a new level. An E-stop, F-Stop or pulse input never waits."""

SAVE_ROOM = const(1040)
"""The erased flash that is left for saves while the machine runs. A stop renews it."""
WAITING = const(1041)
"""What waits for a stop: a save, which a power cut would lose, or an addition, not yet acting."""
ALLOW_PAUSE = const(1042)
"""Nothing waits for a stop: control pauses instead, for about 0.1 s at a time."""

UNIT_NAME = const(1060)
"""Two ASCII characters, the first in the high byte; 0 ends the name. `nipline name` sets it."""
NAME_REGISTERS = const(8)

RUNNING_TIME = const(1055)
"""The seconds for which this board has been powered, with the next register."""
EVENTS = const(1057)
"""How many faults and resets there have been. It wraps to 32768. The last 32 are kept."""
HISTORY_SELECT = const(1068)
"""How many of the newest events to pass over. After the oldest of 32 comes the newest again."""
HISTORY_SHOWN = const(1069)
"""What Events was just after the first event that is shown. It follows a select in 0.1 s."""
EVENT_CODE = const(1070)
"""A fault: 32 x its parameter + its bit. A reset: 1 brown-out, 2 power, 8 watchdog, 16 software."""
EVENT_TIME_HIGH = const(1071)
EVENT_TIME_LOW = const(1072)
EVENT_STRIDE = const(3)
EVENTS_SHOWN = const(4)
EVENTS_END = const(EVENT_CODE + EVENTS_SHOWN * EVENT_STRIDE)
EVENTS_KEPT = const(32)

# Bits of WAITING.
SAVE_WAITS = const(1)
ADDITION_WAITS = const(2)

# A slot to each port that no master reaches: it counts the Modbus requests that were not refused.
BUS_SERVED = const(1088)
# A slot that no master reaches: how much of this scan's time was a stall, with the outputs frozen.
FROZEN_MS = const(1099)

# Causes in REFUSED_CAUSE. The first three are ignored in silence; the others are errors.
READ_ONLY = const(1)
RUNNING = const(2)
DRIVEN = const(3)
OUT_OF_RANGE = const(4)
NO_SUCH_PARAMETER = const(5)
SETTINGS_DAMAGED = const(6)
LOCKED_OUT = const(7)
NO_MEMORY = const(8)
AWAITS_STOP = const(9)  # the write was taken, and acts at the next stop
NEEDS_CALIBRATION = const(10)  # it would change a setting that a calibration rests on


def declare(catalog: Catalog, ports: int, first_modbus: int = 0, allow_pause: int = 0) -> None:
    """The ports before `first_modbus` speak something else."""
    microseconds = Range(0, 65535, 0, "us")
    causes = one_of(
        "none",
        "read-only",
        "running",
        "driven",
        "out of range",
        "no such parameter",
        "settings damaged",
        "locked out",
        "no memory",
        "awaits a stop",
        "needs calibration",
    )
    catalog.section("Diagnostics")
    catalog.add(IDENTITY, "Nipline Identity", WORD, NIPLINE, RO)
    catalog.add(DEVICE_CODE, "Device Code", WORD, 0, RO)
    catalog.add(SCAN_PERIOD, "Scan Period", microseconds, 0, RO)
    catalog.add(LAST_SCAN, "Last Scan", microseconds, 0, RO)
    catalog.add(LONGEST_SCAN, "Longest Scan", microseconds, 0, COUNTER)
    catalog.add(LATE_SCANS, "Late Scans", WORD, 0, COUNTER)
    catalog.add(FREE_HEAP, "Free Heap", Range(0, 65535, 0, "KiB"), 0, RO)
    catalog.add(REFUSED_NUMBER, "Refused Parameter", WORD, 0, RO)
    catalog.add(REFUSED_CAUSE, "Refusal Cause", causes, 0, RO)
    catalog.add(REFUSED_BY, "Refused By", WORD, 0, RO)

    catalog.section("Missing terminals")
    catalog.series(MISSING_INPUTS, "Missing Inputs {}", 3, WORD, 0, RO)
    catalog.series(MISSING_OUTPUTS, "Missing Outputs {}", 2, WORD, 0, RO)

    catalog.section("Bus diagnostics")
    for first, name in (
        (BUS_FRAMES, "Bus {} Frames"),
        (BUS_BAD_FRAMES, "Bus {} Bad Frames"),
        (BUS_REQUESTS, "Bus {} Requests"),
        (BUS_EXCEPTIONS, "Bus {} Exceptions"),
    ):
        catalog.series(first, name, ports, WORD, 0, COUNTER, BUS_STRIDE)
    gap = Range(0, 250, 0, "ms")
    catalog.series(BUS_FRAME_GAP, "Bus {} Frame Gap", ports, gap, stride=BUS_STRIDE)
    fast = one_of("off", "57600", "115200")
    for port in range(first_modbus, ports):
        catalog.add(BUS_FAST_BAUD + port * BUS_STRIDE, f"Bus {port + 1} Fast Baud Rate", fast, 0)

    catalog.section("Contacts")
    catalog.add(CONTACT_DEBOUNCE, "Contact Debounce", Range(0, 250, 0, "ms"), 5)

    catalog.section("Flash")
    catalog.add(SAVE_ROOM, "Save Room", Range(0, 100, 0, "%"), 0, RO)
    catalog.add(WAITING, "Waiting For Stop", one_of("Nothing", "Save", "Addition", "Both"), 0, RO)
    catalog.add(ALLOW_PAUSE, "Allow Pause", one_of("No", "Yes"), allow_pause)

    catalog.section("Unit name")
    catalog.series(UNIT_NAME, "Unit Name {}", NAME_REGISTERS, Range(0, 0x7E7E))

    catalog.section("History")
    catalog.add(RUNNING_TIME, "Running Time High Word", WORD, 0, RO)
    catalog.add(RUNNING_TIME + 1, "Running Time Low Word", WORD, 0, RO)
    catalog.add(EVENTS, "Events", WORD, 0, RO)
    catalog.add(HISTORY_SELECT, "History Select", Range(0, EVENTS_KEPT - 1), 0, VOLATILE)
    catalog.add(HISTORY_SHOWN, "History Shown", WORD, 0, RO)
    for first, name in (
        (EVENT_CODE, "Event {} Code"),
        (EVENT_TIME_HIGH, "Event {} Time High Word"),
        (EVENT_TIME_LOW, "Event {} Time Low Word"),
    ):
        catalog.series(first, name, EVENTS_SHOWN, WORD, 0, RO, EVENT_STRIDE)

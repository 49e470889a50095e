"""The tension controller's scenarios for `make bench`."""

import struct
from dataclasses import dataclass, field
from itertools import count
from weakref import WeakKeyDictionary

from nipline.core import common
from nipline.devices.tension import parameters as p
from nipline_tools.benchmark import Figure, at_most, between, measures, saving
from nipline_tools.benchmark.measures import Poll
from nipline_tools.emulator import chips
from nipline_tools.emulator.device import EmulatedDevice, framed
from nipline_tools.emulator.pico import ChipError

LONGEST_BOOT_MS = 1200
T35_US = 2005  # at 19200 baud
_WINDOW_US = (T35_US, T35_US + 600)
_SCAN_US = 2000
_FULL_RANGE_MV_V = 1000 / 128 / 4
_LINE_SPEED, _ROLL_SPEED = 4, 5  # channels of the MCP3208

EVERYTHING_ON = {
    p.ZONE: p.REWIND,
    p.FEEDBACK_MODE: p.DIAMETER_COMPENSATED,
    p.DIAMETER_INPUT: 1,
    p.SPEED_FILTER: 1,
    p.TRIM_TARGET: 1,
    p.TLS_LOW_MODE: 2,
    p.TLS_HIGH_MODE: 2,
    p.SPEED_SOFT_START: 1,
    p.RESPONSE: 100,
    p.DIAMETER_COMPENSATION: 1,
    p.FULL_GAIN: 200,
    p.ACCELERATION_COMPENSATION: 1,
    p.P_MULTIPLIER: 20,
    p.TAPER_ENABLE: 1,
    p.TAPER: 2000,
    p.AUTO_SETPOINT: 5000,
    p.AUTO: 1,
    p.TENSION_ON: 1,
}


@dataclass
class Converters:
    transducer: chips.Ads1220Model = field(default_factory=chips.Ads1220Model)
    signals: chips.Mcp3208Model = field(default_factory=chips.Mcp3208Model)
    dac: chips.Mcp4822Model = field(default_factory=chips.Mcp4822Model)

    @property
    def output_volts(self) -> float:
        """After the stage that docs/tension-wiring.md describes."""
        return (self.dac.volts[0] - self.dac.volts[1]) * 10 / 2.047

    def set_tension(self, percent: float) -> None:
        self.transducer.millivolts_a_volt = _FULL_RANGE_MV_V * percent / 100


CONVERTERS: WeakKeyDictionary[EmulatedDevice, Converters] = WeakKeyDictionary()


def wire(tension: EmulatedDevice) -> None:
    wired = CONVERTERS[tension] = Converters()
    named = {"transducer_cs": wired.transducer, "signals_cs": wired.signals, "output_cs": wired.dac}
    chips.Bus(tension, 0, {tension.pins[name]: chip for name, chip in named.items()})
    tension.modbus_offset = 0
    tension.set_input("maintenance", False)
    set_estop(tension, False)


def set_estop(tension: EmulatedDevice, pressed: bool) -> None:
    tension.drive(tension.pins["estop"], not pressed)  # its contact is normally closed


def start(tension: EmulatedDevice) -> Converters:
    wired = CONVERTERS[tension]
    wired.set_tension(45)
    wired.signals.shares[_LINE_SPEED], wired.signals.shares[_ROLL_SPEED] = 0.8, 0.4
    tension.configure(EVERYTHING_ON)
    # The save that these changes call for is got over with.
    tension.configure({p.SAVE: 1})
    while tension.execute("result = not device.settled()"):
        tension.run(0.02)
    return wired


def _request(function: int, address: int, word: int) -> bytes:
    return framed(struct.pack(">BBHH", 1, function, address, word))


def polled(tension: EmulatedDevice) -> list[Figure]:
    wired, turns = start(tension), count()
    tuning = framed(struct.pack(">BBHHB8H", 1, 16, p.GAIN, 8, 16, *tension.read(p.GAIN, 8)))
    polls = [
        Poll("standard data", _request(4, 256, 16), 16, window_us=_WINDOW_US),
        Poll("16 settings", _request(3, p.GAIN, 16), 16, window_us=_WINDOW_US),
        Poll("setpoint write", _request(6, p.AUTO_SETPOINT, 5000), 16, window_us=_WINDOW_US),
        Poll("write of 8 settings", tuning, 16, window_us=_WINDOW_US),
        Poll("push button", _request(5, 11, 0xFF00), 16, window_us=_WINDOW_US),
    ]
    return measures.under_load(
        tension, polls, 500, 64, lambda: wired.set_tension(45 + next(turns) % 7)
    )


def hci(tension: EmulatedDevice) -> list[Figure]:
    start(tension)
    # Not by a write, which would be saved a second later.
    tension.execute(f"device.values[{p.PROTOCOL}] = 1")
    measures.wait_for_baud(tension, 0, 9600)
    heap_before = tension.heap_used()
    tension.run(0.01)
    starts = []
    for command in "t", "W", "s", "d", "I", "Y", "a050.", "G00.50", "N":
        reply, start_us = tension.transact(f"$1{command}\r".encode())
        if not reply.startswith(b"%1") or b"?" in reply:
            raise ChipError(f"$1{command} was answered with {reply!r}")
        starts.append(start_us)
    return [
        between(f"reply start ({len(starts)} commands)", starts, 0, 5000, "us"),
        at_most("allocated", abs(tension.heap_used() - heap_before), 0, "bytes"),
    ]


def _stop_and_start(tension: EmulatedDevice) -> float:
    """Returns the microseconds from the E-stop to 0 V."""
    wired = CONVERTERS[tension]
    if wired.output_volts < 1:
        raise ChipError("the output did not come on")
    pressed_ns = tension.now_ns
    set_estop(tension, True)
    tension.run_until(lambda: wired.output_volts == 0, 0.01, 20e-6)
    delay_us = (tension.now_ns - pressed_ns) / 1000
    set_estop(tension, False)
    tension.run(0.01)  # the release is debounced
    tension.write(p.TENSION_ON, 1)
    return delay_us


def _store_setup(tension: EmulatedDevice) -> None:
    slot = tension.flash_chip.programs % 29  # one that is not taken yet
    tension.watchdog.feeds.clear()
    saving.send(tension, 508 + 8 * slot, *struct.unpack("<8H", b"JOB".ljust(16, b"\0")))


def estop(tension: EmulatedDevice) -> list[Figure]:
    start(tension)
    (scan_us,) = tension.read(common.LAST_SCAN)
    delays = []
    for turn in range(8):
        tension.run((turn * _SCAN_US / 8 - tension.now_ns / 1000) % _SCAN_US / 1e6)
        delays.append(_stop_and_start(tension))
    name = "E-stop to 0 V (8 presses)"
    return [between(name, delays, 0, _SCAN_US + scan_us + 100, "us")]


SCENARIOS = {
    "Every function on, polled without pause at 19200 8E1": polled,
    "HCI": hci,
    "E-stop": estop,
    saving.TITLE: saving.while_running(
        start, saving.by_command, _store_setup, estop=_stop_and_start
    ),
}

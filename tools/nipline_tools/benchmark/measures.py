"""The measurements that most devices' scenarios are made of."""

import struct
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from nipline.core import common
from nipline_tools.benchmark.figures import Figure, at_least, at_most, between, spread
from nipline_tools.emulator.device import EmulatedDevice, framed
from nipline_tools.emulator.parts import PinLog
from nipline_tools.emulator.pico import ChipError, VirtualPico

T35_US = 1750  # above 19200 baud
LATEST_REPLY_US = 2300
_SCANS_TO_A_PAGE = 2  # programming one stops the processor; docs/saving.md has the bound


@dataclass(frozen=True)
class Poll:
    """A request that the master repeats. Its reply should start within `window_us`."""

    name: str
    request: bytes
    times: int
    port: int = 0
    window_us: tuple[float, float] = (T35_US, LATEST_REPLY_US)


def reply_starts(
    pico: VirtualPico, poll: Poll, period_us: int, meanwhile: Callable[[], None] = lambda: None
) -> list[float]:
    """Poll without pause. Each request waits for its own point of the period, to try them all."""
    uart = pico.uart[poll.port]
    starts = []
    for turn in range(poll.times):
        meanwhile()
        quiet_us = (pico.now_ns - uart.sent[-1].end_ns) / 1000 if uart.sent else T35_US
        earliest_us = max(0.0, T35_US - quiet_us)
        point_us = period_us * turn / poll.times
        pico.run((earliest_us + (point_us - pico.now_ns / 1000 - earliest_us) % period_us) / 1e6)
        reply, start_us = pico.transact(poll.request, poll.port)
        if not reply:
            raise ChipError(f"no reply to {poll.name}")
        starts.append(start_us)
    return starts


def under_load(
    emulated: EmulatedDevice,
    polls: Sequence[Poll],
    longest_scan_us: int = 500,
    free_heap_kib: int = 100,
    meanwhile: Callable[[], None] = lambda: None,
) -> list[Figure]:
    """The scan, the heap and the replies while a master polls. `meanwhile` precedes each poll."""
    heap_before = emulated.heap_used()
    cache = emulated.model_flash_cache()
    (period_us,) = emulated.read(common.SCAN_PERIOD)
    emulated.run(3 * period_us / 1e6)  # asking for the heap has made a scan late
    emulated.write(common.LONGEST_SCAN, 0, 0)

    feeds = emulated.watchdog.feeds
    feeds.clear()
    cache.misses = emulated.flash_chip.programs = 0
    replies = [
        between(
            f"reply start, {poll.name} ({poll.times} polls)",
            reply_starts(emulated, poll, period_us, meanwhile),
            *poll.window_us,
            "us",
        )
        for poll in polls
    ]
    scans, misses = len(feeds), cache.misses
    mean_period_us = (feeds[-1] - feeds[0]) / 1000 / (scans - 1)
    last, longest, late, free = emulated.read(common.LAST_SCAN, 4)
    pages = emulated.flash_chip.programs  # of a device that saves by itself
    held_up = _SCANS_TO_A_PAGE * pages
    on_time = abs(mean_period_us / period_us - 1) < (1 + held_up) / scans
    return [
        Figure(
            f"scan period ({scans} scans)", f"{mean_period_us:.0f} us", f"{period_us} us", on_time
        ),
        Figure("last scan, with its I/O", f"{last} us"),
        at_most("longest scan, with its I/O and interrupts", longest, longest_scan_us, "us"),
        Figure("flash cache misses in a period", f"{misses / scans:.0f}"),
        *([Figure("pages that its saves programmed", str(pages))] if pages else []),
        at_most("late scans", late, held_up),
        at_most("allocated", abs(emulated.heap_used() - heap_before), 0, "bytes"),
        at_least("free heap", free, free_heap_kib, "KiB"),
        *replies,
    ]


def long_frames(emulated: EmulatedDevice, first: int, times: int = 8) -> list[Figure]:
    """The longest write, from parameter `first` on, and bursts of 255 bytes, at 115200 baud."""
    port, unit = emulated.modbus_port, emulated.modbus_address
    emulated.write(common.BUS_FAST_BAUD + port * common.BUS_STRIDE, 2)
    wait_for_baud(emulated, port, 115200)
    emulated.model_flash_cache()
    (period_us,) = emulated.read(common.SCAN_PERIOD)
    head = struct.pack(">BBHHB", unit, 16, first + emulated.modbus_offset, 123, 246)
    write = framed(head + struct.pack(">123H", *emulated.read(first, 123)))
    read = emulated.read_request(common.IDENTITY, 1)
    reply = framed(bytes([unit + 1, 3, 250, *range(250)]))
    polls = [
        Poll("a write of 123 registers", write, times, port),
        Poll("a read close behind another unit's 255 bytes", reply + read, times, port),
        Poll("a read close behind 255 bytes of noise", reply[::-1] + read, times, port),
    ]
    emulated.write(common.LONGEST_SCAN, 0, 0)
    feeds = emulated.watchdog.feeds
    feeds.clear()
    figures = [
        Figure(f"reply start, {poll.name}", spread(reply_starts(emulated, poll, period_us), "us"))
        for poll in polls
    ]
    gaps_us = [(later - earlier) / 1000 for earlier, later in pairwise(feeds)]
    late, exceptions = (
        emulated.read(number)[0]
        for number in (common.LATE_SCANS, common.BUS_EXCEPTIONS + port * common.BUS_STRIDE)
    )
    return [
        *figures,
        Figure("from one scan's outputs to the next", spread(gaps_us, "us")),
        at_most("refused requests", exceptions, 0),
        at_most("late scans", late, 0),
    ]


def enable_lag_us(pico: VirtualPico, pin: int, request: bytes, port: int = 0) -> float:
    """From a reply's last stop bit to the fall of a driver enable that held through all of it."""
    log = PinLog(pico, pin)
    reply, _ = pico.transact(request, port, limit=0.2)
    sent = pico.uart[port].sent
    if not reply or [high for _, high in log.changes] != [True, False]:
        raise ChipError(f"the driver enable made {len(log.changes)} changes for {reply!r}")
    (rise_ns, _), (fall_ns, _) = log.changes
    if rise_ns > sent[0].start_ns:
        raise ChipError("the driver enable rose after the first start bit")
    return (fall_ns - sent[-1].end_ns) / 1000


def driver_enable(
    emulated: EmulatedDevice, baud_parameter: int, bauds: Mapping[int, int], pin: str
) -> list[Figure]:
    """At each baud rate of the Modbus port. `bauds` is {the parameter's value: baud}."""
    port = emulated.modbus_port
    uart = emulated.uart[port]
    request = emulated.read_request(common.IDENTITY, 1)
    figures = []
    for code, baud in bauds.items():
        emulated.write(baud_parameter, code)
        wait_for_baud(emulated, port, baud)
        lag_us = enable_lag_us(emulated, emulated.pins[pin], request, port)
        name = f"driver enable after the last stop bit, {baud} baud"
        figures.append(between(name, [lag_us], 0, uart.char_ns / 1000, "us"))
    return figures


def wait_for_baud(pico: VirtualPico, port: int, baud: int) -> None:
    uart = pico.uart[port]
    if not pico.run_until(lambda: uart.enabled and abs(uart.baud_rate / baud - 1) < 0.01, 0.2):
        raise ChipError(f"UART{port} did not change to {baud} baud")
    pico.run(0.003)  # for the rest of its set-up

"""What the tools know of the I/O module."""

import math
from collections.abc import Iterator

from nipline.core import common, terminals
from nipline.core.viper import ptr32
from nipline.devices.io import parameters as p
from nipline.devices.io.rest import outputs_rest
from nipline_tools.bench.terminals import Analog
from nipline_tools.devices.io.health import HEALTH
from nipline_tools.missing import SECOND_PORT
from nipline_tools.profile import Line, Profile, Read

_ORIGINAL_MODEL = 4
_WATCHES_SECONDARY = 2
_SECONDARY_PORT_LIMIT = 32  # the tools may be on either port

OUTPUTS = (
    *range(p.AO_STATUS, p.AO_STATUS + p.ANALOG_OUTPUTS),
    *range(p.RELAY_STATUS, p.RELAY_STATUS + p.RELAYS),
)
_COUNTS = range(p.COUNT_LOW, p.COUNT_LOW + 2 * p.FREQUENCY_INPUTS)


class _AsTabled(Analog):
    """In the manual's tables a bipolar terminal has one count more below 0 than above it."""

    def sample(self, values: ptr32, now_us: int) -> None:
        super().sample(values, now_us)
        if self.terminal.bipolar:
            share = max(-1.0, min(self.level / self.terminal.span, 1.0))
            values[self.slot] = math.floor(share * (self.terminal.counts + 0.5))

    def read(self, values: ptr32) -> float:
        counts = values[self.slot]
        return counts * self.terminal.span / (self.terminal.counts + (counts < 0))


class _Reading:
    """A unit's parameters, indexed as the firmware has them."""

    def __init__(self, read: Read) -> None:
        self._read = read

    def __getitem__(self, number: int) -> int:
        return self._read(number)


def _also_answers(read: Read, address: int) -> bool:
    by_default = read(p.DEFAULT_COMMS) and address == p.DEFAULT_ADDRESS
    return bool(read(p.PORT_ID) and (read(p.GLOBAL_RESPONSE) or by_default))


def _needs(read: Read) -> Iterator[tuple[int, str]]:
    for first, name, count in (
        (p.AO_STATUS, "ao", p.ANALOG_OUTPUTS),
        (p.AO_SAFE_VALUE, "ao", p.ANALOG_OUTPUTS),
        (p.RELAY_STATUS, "relay", p.RELAYS),
        (p.RELAY_SAFE_VALUE, "relay", p.RELAYS),
        (p.COUNT_ENABLE, "freq", p.FREQUENCY_INPUTS),
    ):
        yield from ((first + n, f"{name}{n + 1}") for n in range(count) if read(first + n))
    if read(p.BUS_WATCH) == _WATCHES_SECONDARY:
        yield p.BUS_WATCH, SECOND_PORT


PROFILE = Profile(
    name="io",
    title="Remote I/O",
    replaces="Carotron MM3010-MBS",
    catalog=p.CATALOG,
    declarations=(p,),
    lines={
        0: Line(
            p.NETWORK_ADDRESS,
            p.PRIMARY_BAUD,
            p.PRIMARY_FRAMING,
            p.ADDRESSING_MODE,
            fast_baud=common.BUS_FAST_BAUD,
        ),
        1: Line(
            p.NETWORK_ADDRESS,
            p.SECONDARY_BAUD,
            p.SECONDARY_FRAMING,
            p.ADDRESSING_MODE,
            fast_baud=common.BUS_FAST_BAUD + common.BUS_STRIDE,
        ),
    },
    running=lambda read: not outputs_rest(_Reading(read)),
    watch=(p.VI_VOLTAGE, p.VI_VOLTAGE + 1, p.CI_CURRENT, p.FREQUENCY_FILTERED, p.AO_VOLTAGE),
    save=p.SAVE,
    save_status=p.SAVE_STATUS,
    factory_reset=(p.INITIALIZE, p.FACTORY),
    is_original=lambda read: read(p.MODEL) == _ORIGINAL_MODEL,
    also_answers=_also_answers,
    needs=_needs,
    most_read=_SECONDARY_PORT_LIMIT,
    converters={terminals.ANALOG: _AsTabled},
    restore_last=(p.BUS_WATCH,),
    not_backed_up=(*OUTPUTS, *_COUNTS),
    health=HEALTH,
    version=p.FIRMWARE_VERSION,
)

"""The diameter from the length of each turn of the roll.

A roll changes by two thicknesses a turn, so a straight line is fitted through the turns' diameters,
by least squares up to 128 turns and with that memory afterwards. Between two pulses the diameter
goes on along the line, for two turns at the most. It is used once two turns agree. A turn that is
an eighth out is left out, and the third in a row starts the fit afresh.
"""

from nipline.blocks import turn_latch
from nipline.core.block import wire
from nipline.core.viper import TYPE_CHECKING, const, ptr32
from nipline.devices.winder import parameters as p
from nipline.devices.winder.additions.tasks import WRAP, scale, start

if TYPE_CHECKING:
    from collections.abc import Iterator

    from nipline.devices.winder.additions.host import Host

_BY_LINE_REVOLUTIONS = const(3)
_FINE = const(14)
_PER_PI = const(5215)  # 2^14 / pi
_LONGEST_TURN = const(80000)  # in 0.1 mm
_MEMORY = const(128)
_MOST_STRAYS = const(2)


def attach(winder: "Host") -> None:
    latch = wire(
        turn_latch, TURN_PULSE=p.TURN_PULSE, EDGES=p.FREQUENCY_TERMINAL, FEEDBACK=p.PID_FEEDBACK
    )
    winder.additions.add_block(latch)
    start(winder, _fit(winder.values, latch[2]))


def _fit(values: ptr32, latched: ptr32) -> "Iterator[None]":
    roll = last_turns = last_edges = last_feedback = 0
    fitted = -1  # turns; the first pulse only begins one
    size = growth = strays = pulses = 0  # the last turn's mean diameter, and its change in a turn
    while True:
        yield
        on = values[p.TURNS_ENABLE] and values[p.DIAMETER_SELECT] == _BY_LINE_REVOLUTIONS
        if roll != values[p.NEW_ROLLS] or not on:
            roll, last_turns, fitted = values[p.NEW_ROLLS], latched[0], -1
            values[p.TURNS_TRUSTED] = values[p.TURNS_MEASURED] = values[p.MEASURED_THICKNESS] = 0
        if turns := (latched[0] - last_turns) & 0xFF:
            passed = (latched[1] - last_edges) & WRAP
            # What a dancer took in or gave out did not pass both the wheel and the roll.
            stored = (latched[2] - last_feedback) * values[p.WEB_STORAGE] // 1000
            last_turns, last_edges, last_feedback = latched[0], latched[1], latched[2]
            web = scale(passed, values[p.WHEEL_CIRCUMFERENCE], values[p.PULSES_PER_REVOLUTION])
            web = min(web, 1 << 29) + (-stored if values[p.PID_TRIM] < 0 else stored)
            seen = max(min(web // turns, _LONGEST_TURN), 0) * _PER_PI
            yield
            core, full = values[p.CORE_SIZE] << _FINE, values[p.FULL_ROLL_SIZE] << _FINE
            error = seen - size - scale(growth, turns + 1, 2)
            if fitted > 0 and abs(error) < size >> 3:
                fitted, strays, pulses = min(fitted + 1, _MEMORY), 0, passed // turns
                size += scale(growth, turns, 1) + scale(
                    error, 4 * fitted - 2, fitted * (fitted + 1)
                )
                growth += scale(error, 6, fitted * (fitted + 1))
            elif fitted > 1 and strays < _MOST_STRAYS:
                strays += 1
                size += scale(growth, min(passed, 2 * pulses), pulses + 1)
            else:
                possible = fitted >= 0 and core - (core >> 3) < seen < full + (full >> 3)
                fitted, size, growth = int(possible), seen, 0
            yield
            values[p.TURNS_MEASURED] = fitted
            if fitted > 1:
                values[p.MEASURED_THICKNESS] = min(scale(abs(growth), 500, 1 << _FINE), 0xFFFF)
        if fitted > 1 and latched[0] == last_turns:
            since = min((values[p.FREQUENCY_TERMINAL] - last_edges) & WRAP, 2 * pulses)
            built = size + scale(growth, pulses + 2 * since, 2 * pulses + 1)
            if values[p.ROLL_TYPE]:
                built = (values[p.FULL_ROLL_SIZE] << _FINE) - built
            else:
                built -= values[p.CORE_SIZE] << _FINE
            values[p.LAYERS + 2] = max(built >> 2, 0) * 5 >> _FINE - 2
            values[p.TURNS_TRUSTED] = 1

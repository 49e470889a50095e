"""Preset Diameter: starts from a part roll.

A counted diameter is preset by giving the counter the pulses that would have built that roll, so
counting and the roll memory go on from there. This allocates; it is loaded only for the command.
"""

from nipline.core import common
from nipline.core.viper import const, ptr32
from nipline.devices.winder import parameters as p
from nipline.devices.winder import wiring

_BY_ROLL_REVOLUTIONS = const(2)
_BY_LINE_REVOLUTIONS = const(3)
_BY_SPEEDS = const(4)
_FINE = const(15)
_WORD = const(0xFFFF)


def preset(values: ptr32, diameter: int, in_real_units: bool = False) -> int:
    """Returns 0, or the cause for which that diameter cannot be taken."""
    core, full, method = values[p.CORE_DIAMETER], values[p.MAX_DIAMETER], values[p.DIAMETER_SELECT]
    real = values[p.REAL_DESTINATION]
    if in_real_units and not real:
        return common.LOCKED_OUT
    if not core <= diameter <= full:
        return common.OUT_OF_RANGE
    if values[p.COUNT_RESET]:
        return common.LOCKED_OUT
    if method == _BY_SPEEDS and values[p.DIAMETER_GUARD_ENABLE]:
        values[wiring.FINE_DIAMETER] = diameter << _FINE
        return 0
    counted = method in (_BY_ROLL_REVOLUTIONS, _BY_LINE_REVOLUTIONS)
    if not counted or values[p.REVOLUTION_DESTINATION] != p.REVOLUTIONS:
        return common.LOCKED_OUT

    # Diameters are in 0.01 UU, the length in 0.001 UU, and the thickness in 0.00001 UU.
    start = full if values[p.ROLL_TYPE] else core
    thickness = values[p.THICKNESS + (values[p.THICKNESS_LSB] | values[p.THICKNESS_MSB] << 1)]
    thickness = values[p.WEB_THICKNESS] if real else 100 * thickness
    length = 10 * values[p.WHEEL_CIRCUMFERENCE] if real else values[p.LENGTH_PER_REVOLUTION]
    if method == _BY_ROLL_REVOLUTIONS:
        amount, to_a_turn = 500 * abs(diameter - start), thickness
    else:  # pi is 355 / 113
        amount = 355 * 10000 * abs(diameter * diameter - start * start)
        to_a_turn = 113 * 4 * thickness * length
    turns = (2 * amount + to_a_turn) // (2 * to_a_turn)
    count = turns * values[p.PULSES_PER_REVOLUTION]
    long_count = method == _BY_LINE_REVOLUTIONS and values[p.LONG_COUNT_ENABLE]
    if count >> 30 if real else turns >> (30 if long_count else 16) or count >> 16 > _WORD:
        return common.OUT_OF_RANGE
    values[p.COUNT_LSW], values[p.COUNT_MSW] = count & _WORD, count >> 16
    values[p.NEW_ROLLS] = (values[p.NEW_ROLLS] + 1) & _WORD
    return 0

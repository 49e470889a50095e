"""Real units: what they drive and show, and a counted diameter from a thickness in 0.1 um.

The user unit is the centimetre, so a diameter's count is 0.1 mm. The diameter block is given a
count of layers of 0.01 mm, so that its limits, its filter and the guard act as ever.
"""

from nipline.blocks import diameter
from nipline.core.viper import TYPE_CHECKING, const, ptr32
from nipline.devices.winder import parameters as p
from nipline.devices.winder.additions.tasks import scale, start

if TYPE_CHECKING:
    from collections.abc import Iterator

    from nipline.devices.winder.additions.host import Host

_FULL = const(10000)
_BY_ROLL_REVOLUTIONS = const(2)
_BY_LINE_REVOLUTIONS = const(3)
_LAYERS_TO_A_COUNT = const(5)
_MOST_HIGH_WORD = const(0x3FFF)
_MOST_ROOT = const(200000)  # twice the largest diameter, in layers
# Each reading, its value at 100 %, and its share of that.
_READINGS = (
    (p.WEB_SPEED, p.TOP_SPEED, p.LINE_SPEED),
    (p.WEB_TENSION, p.TENSION_RANGE, p.PID_FEEDBACK),
    (p.DEMANDED_TENSION, p.TENSION_RANGE, p.TENSION_DEMAND),
)


def attach(winder: "Host") -> None:
    values = winder.values
    values[p.LAYERS], values[p.LAYERS + 1] = _BY_ROLL_REVOLUTIONS, 1
    start(winder, _convert(values))
    start(winder, _count(values, winder.wiring.diameter_pins))


def _convert(values: ptr32) -> "Iterator[None]":
    while True:
        for reading, top, percent in _READINGS:
            on = values[p.REAL_UNITS_ENABLE] | values[p.TURNS_ENABLE] | (values[p.TORQUE_MODE] > 0)
            whole = values[p.TENSION_RANGE]
            values[p.SET_TENSION_SHARE] = (values[p.SET_TENSION] * _FULL + (whole >> 1)) // whole
            if values[p.REAL_DESTINATION] != on * p.CORE_DIAMETER:
                values[p.REAL_DESTINATION] = on * p.CORE_DIAMETER
                values[p.REAL_DESTINATION + 1] = on * p.MAX_DIAMETER
                values[p.REAL_DESTINATION + 2] = on * p.TAPER_DIAMETER
                values[p.REAL_DESTINATION + 3] = on * p.TENSION_SETPOINT
            values[p.ROLL_SIZE] = on * values[p.DIAMETER]
            shown = (on * values[top] * values[percent] + _FULL // 2) // _FULL
            if shown < 0:
                shown = -shown if reading == p.WEB_SPEED else 0
            values[reading] = 0xFFFF if shown >> 16 else shown
            yield


def _count(values: ptr32, pins: ptr32) -> "Iterator[None]":
    usual_thickness = pins[diameter.Pins.thickness]
    root = 1
    while True:
        yield
        method = values[p.DIAMETER_SELECT]
        counted = values[p.REAL_DESTINATION] and method >> 1 == 1  # either kind of revolutions
        if counted and not values[p.TURNS_TRUSTED]:
            count, pulses = values[p.REVOLUTIONS], 1
            if values[p.REVOLUTION_DESTINATION] == p.REVOLUTIONS:
                count = min(values[p.COUNT_MSW], _MOST_HIGH_WORD) << 16 | values[p.COUNT_LSW]
                pulses = values[p.PULSES_PER_REVOLUTION]
            if method == _BY_LINE_REVOLUTIONS:  # size^2 = first^2 +- 4 x thickness x length / pi
                length_mm = scale(count, values[p.WHEEL_CIRCUMFERENCE], 10 * pulses)
                area = min(scale(length_mm, 12732 * values[p.WEB_THICKNESS], 1000000), 1 << 29)
                yield
                first = values[p.CORE_SIZE]
                if values[p.ROLL_TYPE]:
                    first, area = max(first, values[p.FULL_ROLL_SIZE]), -area
                area = max(first * first + area, 1)
                moved = 2
                while moved > 1:  # Newton's method, in layers, from the last root
                    last = root
                    root = (root + min(scale(area, 25, root), _MOST_ROOT) + 1) >> 1
                    moved = abs(root - last)
                layers = abs(root - first * _LAYERS_TO_A_COUNT)
            else:
                layers = scale(count, values[p.WEB_THICKNESS], 100 * pulses)
            values[p.LAYERS + 2] = min(layers, _MOST_ROOT)
        if pins[diameter.Pins.method] != (p.LAYERS if counted else p.DIAMETER_SELECT):
            pins[diameter.Pins.method] = p.LAYERS if counted else p.DIAMETER_SELECT
            pins[diameter.Pins.thickness] = p.LAYERS + 1 if counted else usual_thickness
            pins[diameter.Pins.roll_revolutions] = p.LAYERS + 2 if counted else p.REVOLUTIONS

"""Stall tension, the setpoint's ramp, and the curves of taper. It stands after the linear taper.

    hyperbolic  setpoint x (1 - taper x (1 - start / diameter))
    table       setpoint x straight lines between five points, from the start to the full roll
    stall       that x a straight line from the stall share at rest to 100 % at the stall speed

With no ramp time the demand still takes 0.5 s for 100 %, so that no change here is a step.
"""

from nipline.blocks import taper
from nipline.core.viper import TYPE_CHECKING, const, ptr32
from nipline.devices.winder import parameters as p
from nipline.devices.winder.additions.tasks import WRAP, start

if TYPE_CHECKING:
    from collections.abc import Iterator

    from nipline.devices.winder.additions.host import Host

_FULL = const(10000)
_HYPERBOLIC = const(1)
_FINE = const(10)
_LEAST_RAMP = const(5)
_LONGEST_MS = const(100)  # any more was a stall


def attach(winder: "Host") -> None:
    start(winder, _shape(winder.values, winder.wiring.taper_pins))


def _shape(values: ptr32, pins: ptr32) -> "Iterator[None]":
    then = fine = 0
    while True:
        yield
        curve, stall = values[p.TAPER_CURVE], values[p.STALL_TENSION]
        on = curve or stall or values[p.TENSION_RAMP_TIME]
        if pins[taper.Pins.demand] == p.TENSION_DEMAND:
            if not on:
                continue
            pins[taper.Pins.demand] = p.LINEAR_DEMAND
            values[p.LINEAR_DEMAND] = values[p.TENSION_DEMAND]
            then, fine = values[p.TASK_CLOCK], values[p.TENSION_DEMAND] << _FINE

        demand = values[p.LINEAR_DEMAND]
        if curve:
            first = max(values[p.TAPER_DIAMETER], values[p.CORE_DIAMETER])
            built = max(values[p.DIAMETER] - first, 0)
            if curve == _HYPERBOLIC:
                share = _FULL - values[p.TAPER_PERCENTAGE] * built // (first + built)
            else:
                whole = max(values[p.MAX_DIAMETER] - first, built, 1)
                point = min(built * (p.TAPER_POINTS - 1) // whole, p.TAPER_POINTS - 2)
                share = values[p.TAPER_POINT + point]
                rise = values[p.TAPER_POINT + point + 1] - share
                share += rise * (built * (p.TAPER_POINTS - 1) - point * whole) // whole
            demand = (values[p.TENSION_SETPOINT] * share + _FULL // 2) // _FULL
        yield

        if stall:
            slow = max(values[p.STALL_SPEED] - abs(values[p.LINE_SPEED]), 0)
            demand -= (_FULL - stall) * slow // values[p.STALL_SPEED] * demand // _FULL
        now, gap = values[p.TASK_CLOCK], (demand << _FINE) - fine
        if now:
            elapsed_ms = min((now - then) & WRAP, _LONGEST_MS)
            most = (100 * elapsed_ms << _FINE) // max(values[p.TENSION_RAMP_TIME], _LEAST_RAMP)
            gap = max(-most, min(gap, most))
        then, fine = now, fine + gap
        values[p.TENSION_DEMAND] = fine >> _FINE
        if not on and fine == demand << _FINE:
            pins[taper.Pins.demand] = p.TENSION_DEMAND

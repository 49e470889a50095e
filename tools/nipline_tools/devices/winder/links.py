"""What the winder's inputs and links drive, and the scale that this gives its `%*` parameters."""

from nipline.core.catalog import NAMES_PARAMETER
from nipline.devices.winder import order, wiring
from nipline.devices.winder import parameters as p
from nipline_tools.profile import Read, Scale

_PARAMETERS = p.CATALOG.parameters
_WHOLE = Scale()
_TENTHS_OF_A_SECOND = Scale(1, "s")
_PERCENT = Scale(2, "%")
_REAL = (p.CORE_DIAMETER, p.MAX_DIAMETER, p.TAPER_DIAMETER, p.TENSION_SETPOINT)

# Each value of an input, output or trigger, and the parameter that names what it is linked to.
_LINKED_BY = {
    first + index: tag + index
    for tag, count, firsts in (
        (p.AI_DESTINATION, 2, (p.AI_BIAS, p.AI_GAIN)),
        (p.DI_DESTINATION, 4, (p.DI_OPEN_VALUE, p.DI_CLOSED_VALUE)),
        (p.FREQUENCY_DESTINATION, 1, (p.FREQUENCY_BIAS, p.FREQUENCY_GAIN)),
        (p.DO_SOURCE, 2, (p.DO_ON_THRESHOLD, p.DO_OFF_THRESHOLD)),
        (p.RECORDER_TRIGGER_SOURCE, 1, (p.RECORDER_TRIGGER_LEVEL,)),
    )
    for first in firsts
    for index in range(count)
}

_GATE_PINS = (p.GATE_A, p.GATE_B, p.GATE_OUTPUT)
# The scales of A, B and the output, for each mode from the one named up to the next one named.
# None stands for the scale of the signal that passes through the gate.
_GATE_SCALES: dict[str, tuple[Scale | None, Scale | None, Scale | None]] = {
    "Off switch": (None, None, None),
    "And": (_WHOLE, _WHOLE, _WHOLE),
    "Greater than": (None, None, _WHOLE),
    "Absolute value": (None, None, None),
    "Ratio": (None, _PERCENT, None),
    "Filter": (None, _WHOLE, None),
    "Set-reset": (_WHOLE, _WHOLE, _WHOLE),
    "Positive edge latch": (None, _WHOLE, None),
    "On delay": (_WHOLE, _TENTHS_OF_A_SECOND, _WHOLE),
}


def drivers(read: Read) -> dict[int, int]:
    """A link drives only if the processing order names it, and the last driver wins."""
    destinations = [destination for _, destination in wiring.INPUT_ROUTES]
    for code in dict.fromkeys(read(p.PROCESSING_ORDER + n) for n in range(p.ORDER_POSITIONS)):
        if code >= order.FIRST_LINK:
            destinations.append(p.LINK_DESTINATION + 2 * (code - order.FIRST_LINK))
    driven = {}
    if in_real_units(read):  # a backup has the switches, and not the destinations that they set
        driven = {number: tag for tag, number in enumerate(_REAL, p.REAL_DESTINATION)}
    return driven | {number: tag for tag in destinations if (number := read(tag))}


def in_real_units(read: Read) -> bool:
    return any(map(read, (p.REAL_UNITS_ENABLE, p.TURNS_ENABLE, p.TORQUE_MODE)))


def follows(number: int, read: Read) -> Scale | None:
    """A `%*` parameter that is linked to nothing is a percentage."""
    if _PARAMETERS[number].unit != p.LINKED.unit:
        return None
    return _scale(number, read, set()) or _PERCENT


def _scale(number: int, read: Read, visited: set[int]) -> Scale | None:
    if number == p.TRASH or number in visited or number not in _PARAMETERS:
        return None
    visited.add(number)
    parameter = _PARAMETERS[number]
    if parameter.unit != p.LINKED.unit:
        return (
            _WHOLE
            if parameter.flags & NAMES_PARAMETER
            else Scale(parameter.decimals, parameter.unit)
        )
    if number in _LINKED_BY:
        return _scale(read(_LINKED_BY[number]), read, visited)
    if parameter.first in _GATE_PINS:
        return _gate_scale(parameter.first, number - parameter.first, read, visited)
    return None


def _gate_scale(pin: int, gate: int, read: Read, visited: set[int]) -> Scale | None:
    mode = read(p.GATE_MODE + gate)
    names = _PARAMETERS[p.GATE_MODE].choices
    group = max(code for code, name in names.items() if code <= mode and name in _GATE_SCALES)
    scales = dict(zip(_GATE_PINS, _GATE_SCALES[names[group]], strict=True))
    if scales[pin] is not None:
        return scales[pin]

    signal = [first + gate for first, scale in scales.items() if scale is None]
    visited.update(signal)
    links = [
        (read(p.LINK_SOURCE + 2 * n), read(p.LINK_DESTINATION + 2 * n)) for n in range(p.LINKS)
    ]
    feeding = [source for number in signal for source, target in links if target == number]
    fed = [target for number in signal for source, target in links if source == number]
    return next(filter(None, (_scale(other, read, visited) for other in feeding + fed)), None)

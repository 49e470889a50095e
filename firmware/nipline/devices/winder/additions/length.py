"""The length counter, and the outputs that stop the line at a length or a diameter.

left    = the Stop Length less the length, or pi x |D end^2 - D^2| / (4 x thickness) if less
braking = speed^2 / (2 x the line's rate of slowing), and what passes until the next look
"""

from nipline.core.viper import TYPE_CHECKING, const, ptr32
from nipline.devices.winder import parameters as p
from nipline.devices.winder.additions.tasks import WRAP, scale, start

if TYPE_CHECKING:
    from collections.abc import Iterator

    from nipline.devices.winder.additions.host import Host

_FAR_MM = const(959_999_000)  # where the Web Length Extra ends
_MOST_PULSES = const(16000)  # at one look, as is the next: the rest waits, so that products fit
_MOST_MS = const(900)
_WORD = const(0xFFFF)


def attach(winder: "Host") -> None:
    values = winder.values

    def obey() -> int:
        if values[p.LENGTH_RESET] and values[p.LENGTH_ENABLE]:
            values[p.LENGTH_RESET], values[p.LENGTH_REQUEST] = 0, 1
        return 0

    length = 0
    if values[p.FREQUENCY_DESTINATION] == p.LINE_SPEED and winder.additions.starting:
        count = min(values[p.COUNT_MSW], 0x3FFF) << 16 | values[p.COUNT_LSW]  # the roll memory's
        length = scale(count, values[p.WHEEL_CIRCUMFERENCE], 10 * values[p.PULSES_PER_REVOLUTION])
    winder.additions.commands += (obey,)
    start(winder, _count(values, min(length, _FAR_MM)))


def _count(values: ptr32, length: int) -> "Iterator[None]":
    """Lengths are in mm, and the speed in 0.1 mm/s."""
    then, edges = values[p.TASK_CLOCK], values[p.FREQUENCY_TERMINAL]
    roll, goals, least = values[p.NEW_ROLLS], 0, _FAR_MM
    rest = 0
    while True:
        size, on = values[p.ROLL_SIZE], values[p.LENGTH_ENABLE]
        left = _FAR_MM
        if size and values[p.DIAMETER_SELECT]:
            unwinding = values[p.ROLL_TYPE]
            end = values[p.STOP_SIZE] or values[p.CORE_SIZE if unwinding else p.FULL_ROLL_SIZE]
            area = max((end - size) * (end + size) * (1 - 2 * unwinding), 0)
            thickness = values[p.MEASURED_THICKNESS] or values[p.WEB_THICKNESS]
            left = min(scale(area, 7854, 100 * thickness), left)
        yield

        now, percent = values[p.TASK_CLOCK], abs(values[p.LINE_SPEED])
        speed = (percent * values[p.TOP_SPEED] + 300) // 600
        elapsed_ms = min((now - then) & WRAP, _MOST_MS)
        pulses = min((values[p.FREQUENCY_TERMINAL] - edges) & WRAP, _MOST_PULSES)
        then, edges = (then & WRAP) + elapsed_ms, (edges & WRAP) + pulses
        moved, whole = speed * elapsed_ms, 10000
        if not now:  # the encoder's count need not start at 0
            edges = values[p.FREQUENCY_TERMINAL]
        elif values[p.FREQUENCY_DESTINATION] == p.LINE_SPEED:
            jitter = values[p.FREQUENCY_STATUS] < values[p.LEAST_PULSE_RATE]
            moved = 0 if jitter else pulses * values[p.WHEEL_CIRCUMFERENCE]
            whole = 10 * values[p.PULSES_PER_REVOLUTION]
        rest += moved
        length, rest = min(length + rest // whole, _FAR_MM), rest % whole
        yield

        afresh = values[p.LENGTH_REQUEST] or roll != values[p.NEW_ROLLS] or not on
        if afresh:
            length = values[p.LENGTH_REQUEST] = 0
            roll = values[p.NEW_ROLLS]
        goal = values[p.STOP_LENGTH] + 1000 * values[p.STOP_LENGTH_EXTRA]
        if goal:
            left = min(left, max(1000 * goal - length, 0))
        renewed = not values[p.RUNNING] and left - 1000 - (least >> 3) > least
        if afresh or renewed or goals != goal + values[p.STOP_SIZE] or not now:
            values[p.END_WARNING] = values[p.SLOW_DOWN] = values[p.STOP_LINE] = 0
            goals, least = goal + values[p.STOP_SIZE], _FAR_MM
        elif values[p.RUNNING] or left < least:
            least = left
        yield

        # This look is two steps old, and the next comes five later: on average, a round.
        braking = scale(speed, percent * values[p.STOP_RAMP_TIME] + 200 * elapsed_ms, 2000000)
        seconds = min(scale(left, 10, speed), _WORD) if speed else _WORD
        if least < _FAR_MM:
            values[p.END_WARNING] |= seconds < values[p.END_WARNING_TIME]
            values[p.SLOW_DOWN] |= left - 100 * values[p.SLOW_LENGTH] <= braking
            values[p.STOP_LINE] |= left <= braking
        yield

        metres = (length + 500) // 1000
        values[p.WEB_LENGTH], values[p.WEB_LENGTH_EXTRA] = metres % 60000, metres // 60000 * 60
        values[p.LENGTH_LEFT] = on * min((left + 500) // 1000, _WORD)
        values[p.TIME_LEFT] = on * seconds
        yield

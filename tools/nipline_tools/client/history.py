"""A unit's last faults and resets, each with its cause and where to look."""

from dataclasses import dataclass

from nipline.core import board, common
from nipline_tools.client.errors import Refused
from nipline_tools.client.names import title_of
from nipline_tools.client.unit import Unit
from nipline_tools.profile import Profile

_BITS = 32
_WINDOW = range(common.HISTORY_SHOWN, common.EVENTS_END)
_CLOCK = (common.RUNNING_TIME, common.RUNNING_TIME + 1)
_POLL_S = 0.05
_MOST_POLLS = 80
_RESETS = {
    board.POWER_ON: ("Power came on", "If nobody switched it off, check the supply and its wires."),
    board.BROWN_OUT: ("Reset by a dip in the supply", "Check the supply, and what else it feeds."),
    board.WATCHDOG: (
        "Reset by the watchdog",
        "The firmware stood still. Check for noise from drives and contactors, and your own code.",
    ),
    board.RESET_INSTRUCTION: ("Restarted", "A flash, a command or the reset button does this."),
}


def duration(seconds: int) -> str:
    """Such as "1234:05:06", in hours."""
    return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"


@dataclass(frozen=True)
class Event:
    seconds: int  # the unit's running time when it happened
    is_fault: bool  # as against a reset
    cause: str
    advice: str  # where to look

    @property
    def when(self) -> str:
        return duration(self.seconds)

    def as_json(self) -> dict[str, object]:
        kind = "fault" if self.is_fault else "reset"
        return {"seconds": self.seconds, "kind": kind, "cause": self.cause, "advice": self.advice}


@dataclass(frozen=True)
class History:
    seconds: int  # the unit's running time now
    events: list[Event]  # the newest first
    lacking: str = ""  # why older events could not be read, if there are any

    def as_json(self) -> dict[str, object]:
        events = [event.as_json() for event in self.events]
        return {"seconds": self.seconds, "events": events, "lacking": self.lacking or None}


def event_count(unit: Unit) -> int | None:
    """One read, which changes with every new event. None if the unit keeps no history."""
    if common.EVENTS not in unit.parameters:
        return None
    return unit.read_many([common.EVENTS]).get(common.EVENTS)


def read_history(unit: Unit) -> History | None:
    """None for an original, or older firmware. A full history takes about a second to read."""
    with unit.bus.lock:
        if event_count(unit) is None:
            return None
        high, low, count = unit.read_many([*_CLOCK, common.EVENTS]).values()
        found: dict[int, Event] = {}
        wanted = range(count, max(count - common.EVENTS_KEPT, 0), -1)
        lacking = ""
        try:
            _collect(unit, wanted, found)
        except Refused as error:
            lacking = f"older events cannot be read: {error}"
    return History(high << 16 | low, [found[each] for each in wanted if each in found], lacking)


def _collect(unit: Unit, wanted: range, found: dict[int, Event]) -> None:
    """Events go by their serial numbers, so that a new one or another reader does no harm."""
    for _ in range(_MOST_POLLS):
        values = unit.read_many([common.EVENTS, common.HISTORY_SELECT, *_WINDOW])
        count, select, shown, *words = values.values()
        for index in range(common.EVENTS_SHOWN):
            code, high, low = words[index * common.EVENT_STRIDE :][: common.EVENT_STRIDE]
            # What is 32 behind has been replaced, and the count may be older than the window.
            if code and shown - index > max(count, shown + select) - common.EVENTS_KEPT:
                found[shown - index] = _event(unit.profile, code, high << 16 | low)
        left = [
            each for each in wanted if each not in found and 0 <= count - each < common.EVENTS_KEPT
        ]
        skip = count - left[0] if left else 0
        if skip != select:
            unit.write(common.HISTORY_SELECT, skip)
        if not left:
            return
        unit.bus.pause(_POLL_S)
    raise Refused("another master keeps selecting other events")


def _event(profile: Profile, code: int, seconds: int) -> Event:
    number, bit = divmod(code, _BITS)
    if not number:
        return Event(seconds, False, *_RESETS.get(bit, (f"Reset with cause {bit}", "")))
    if known := profile.health.faults.get((number, bit)):
        return Event(seconds, True, *known)
    title = title_of(profile, number) if number in profile.catalog.parameters else f"P{number}"
    name = profile.bits.get(number, {}).get(bit, f"bit {bit}")
    return Event(seconds, True, name[0].upper() + name[1:], f"See {title}.")

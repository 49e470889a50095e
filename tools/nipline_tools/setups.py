"""A unit's named sets of settings, over Modbus: a tension controller's setups, a winder's recipes.

A device that has them has a subclass of `Shelf`, named `SHELF`, in its setups.py.
"""

import re
import struct
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

from nipline.core import common
from nipline.core import setups as window
from nipline.core.settings import SAVE_ERROR
from nipline_tools._registry import module_of
from nipline_tools.client.errors import ExceptionReply, Refused
from nipline_tools.client.names import quoted
from nipline_tools.client.unit import AT_NEXT_STOP, Unit
from nipline_tools.errors import InvalidInput, NiplineError
from nipline_tools.profile import Profile

DAMAGED = "(damaged or half written)"  # too long for a name

_NAME = struct.Struct(f"<{window.PAGE_WORDS}H")
_POLLS = 20
_POLL_S = 0.02
_FLASH_S = 0.3  # for both copies
_CAUSES = {
    common.RUNNING: "the machine is running, or the line still moves; stop it first",
    common.OUT_OF_RANGE: "the slot is empty",
    common.SETTINGS_DAMAGED: "what is stored in the unit is damaged",
    common.LOCKED_OUT: "Lockout is active",
    common.NEEDS_CALIBRATION: "it has another core than the speed match, or another full roll than"
    " the diameter sensor's calibration; set that size, match and calibrate again, then recall it",
}


@dataclass(frozen=True)
class Setup:
    name: str
    values: Mapping[int, int]


class Shelf:
    noun: ClassVar[str]
    slots: ClassVar[range]
    numbers: ClassVar[Sequence[int]]
    """The settings that one holds, in the order of its words."""
    holds: ClassVar[str]
    """The same, as a sentence for the user."""
    window: ClassVar[int]
    enable: ClassVar[int | None] = None
    """The setting that switches them on."""
    active: ClassVar[int | None] = None
    """Holds the slot that was last recalled."""
    recalls_running: ClassVar[bool] = False

    def __init__(self, unit: Unit) -> None:
        self.unit = unit
        self._command = self.window + window.COMMAND_AT

    @classmethod
    def checked_name(cls, name: str) -> str:
        """As the unit will hold it."""
        if not re.fullmatch(f"[ -~]{{1,{window.LONGEST_NAME}}}", name.strip()):
            raise InvalidInput(
                f"a {cls.noun}'s name is 1 to {window.LONGEST_NAME} ASCII letters, digits, spaces"
                f" and signs, not {quoted(name)}"
            )
        return name.strip()

    @classmethod
    def check_slot(cls, slot: int) -> None:
        if slot not in cls.slots:
            raise InvalidInput(f"a slot is {cls.slots[0]} to {cls.slots[-1]}, not {slot}")

    @classmethod
    def title(cls, slot: int) -> str:
        return f"{cls.noun.title()} {slot}"

    def has_window(self) -> bool:
        """An original unit, and one with the first firmware, have none."""
        return not self.unit.original and bool(self.unit.read_many([self._command]))

    def is_on(self) -> bool:
        return self.has_window() and (self.enable is None or self.unit.read(self.enable) != 0)

    def usable(self) -> "Shelf":
        """Itself, or one that suits the unit's firmware. Else it raises `InvalidInput`."""
        if not self.has_window():
            cure = "Nipline" if self.unit.original else "newer firmware; flash the unit first"
            raise InvalidInput(f"{self.noun}s need {cure}")
        if self.enable is not None and not self.unit.read(self.enable):
            label = self.unit.profile.label(self.enable)
            raise InvalidInput(f"{self.noun}s are off; set {label} to 1, and save")
        return self

    def names(self) -> dict[int, str]:
        """The slots that are in use."""
        return {slot: name for slot in self.slots if (name := self.name_in(slot))}

    def name_in(self, slot: int) -> str:
        *words, damaged = self._ask(window.READ, slot)
        letters = _NAME.pack(*words, 0).partition(b"\0")[0].decode("latin-1")
        return DAMAGED if damaged else re.sub("[^ -~]|^ ", "_", letters).rstrip()

    def read(self, slot: int) -> Setup:
        name = self.name_in(slot)
        words = [word for page in self._pages() for word in self._ask(window.READ, slot, page)]
        if name in ("", DAMAGED) or name != self.name_in(slot):
            raise InvalidInput(f"slot {slot} holds no whole {self.noun}")
        return Setup(name, dict(zip(self.numbers, words, strict=False)))

    def write(self, slot: int, setup: Setup) -> None:
        """Put these values in a slot, and leave the active settings alone."""
        name = self._name_words(setup.name)
        words = [setup.values[number] for number in self.numbers] + [0] * window.PAGE_WORDS
        for page in self._pages():
            start = window.PAGE_WORDS * (page - 1)
            self._ask(window.WRITE, slot, page, words[start : start + window.PAGE_WORDS])
        self._ask(window.WRITE, slot, 0, name)
        if self.read(slot) != setup:
            raise Refused(f"{self.title(slot)} did not keep its values")

    def store(self, slot: int, name: str) -> None:
        """Copy the active settings to a slot, over whatever is there."""
        self._ask(window.STORE, slot, 0, self._name_words(name))

    def recall(self, slot: int) -> None:
        self._ask(window.RECALL, slot)

    def delete(self, slot: int) -> None:
        if not self.name_in(slot):
            raise InvalidInput(f"slot {slot} is empty")
        self._ask(window.DELETE, slot)

    def await_flash(self) -> list[str]:
        """Call it after a change. Returns what the user should know."""
        unit = self.unit
        unit.bus.pause(_FLASH_S)
        if unit.profile.save_status and unit.read(unit.profile.save_status) == SAVE_ERROR:
            raise NiplineError(f"unit {unit.address} could not save; this lasts until power-off")
        waiting = unit.read_many([common.WAITING]).get(common.WAITING, 0)
        return [f"Not saved yet: {AT_NEXT_STOP}."] if waiting & common.SAVE_WAITS else []

    def _pages(self) -> range:
        return range(1, 2 + (len(self.numbers) - 1) // window.PAGE_WORDS)

    def _name_words(self, name: str) -> Sequence[int]:
        return _NAME.unpack(self.checked_name(name).encode().ljust(_NAME.size, b"\0"))

    def _ask(self, command: int, slot: int, page: int = 0, words: Iterable[int] = ()) -> list[int]:
        """Give a command and its arguments in one request, which is safe to repeat."""
        self.check_slot(slot)
        unit, raws = self.unit, [*words, page, slot, command]
        span = unit.registers.span(self._command + 1 - len(raws))
        data = [word for raw in raws for word in unit.registers.encode(span, raw)]
        with unit.bus.lock:
            try:
                unit.bus.write(unit.address, span.start, data, retry=True)
            except ExceptionReply as error:
                if error.code in unit.profile.exceptions:
                    self._raise_refusal(slot, range(self.window, self._command + 1))
                raise
            held = self._await_window()
            if held[window.PAGE_AT : window.COMMAND_AT] != [page, slot]:
                raise Refused(f"another master is working on the {self.noun}s; try again")
            if command != window.READ:
                self._raise_refusal(slot, [self._command])
        return held[: window.PAGE_WORDS]

    def _await_window(self) -> list[int]:
        numbers = range(self.window, self._command + 1)
        for _ in range(_POLLS):
            held = self.unit.read_many(numbers)
            if not held[self._command]:
                return [held[number] for number in numbers]
            self.unit.bus.pause(_POLL_S)
        raise Refused(f"the unit has not loaded its {self.noun}s; it does so at a stop")

    def _raise_refusal(self, slot: int, numbers: Sequence[int]) -> None:
        held = self.unit.read_many([common.REFUSED_NUMBER, common.REFUSED_CAUSE])
        cause = held[common.REFUSED_CAUSE]
        if cause and held[common.REFUSED_NUMBER] in numbers:
            reason = _CAUSES.get(cause, f"refused with cause {cause}")
            raise Refused(f"{self.title(slot)}: {reason}")


def shelf_type(profile: Profile) -> type[Shelf] | None:
    """None for a device that has no setups."""
    try:
        found: type[Shelf] = module_of(profile.name, "setups").SHELF
    except ModuleNotFoundError as error:
        if not (error.name or "").endswith(".setups"):
            raise
        return None
    return found


def shelf_of(unit: Unit) -> Shelf:
    """Raises `InvalidInput`, with the cause, if the unit has none that can be used."""
    if not (kind := shelf_type(unit.profile)):
        raise InvalidInput(f"unit {unit.address} is a {unit.model}, with no setups or recipes")
    return kind(unit).usable()

"""One unit on a bus: its parameters, raw and in engineering units."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, nullcontext, suppress

from nipline.core import common
from nipline.core.catalog import CLEARS, COMMAND, SAVED, WRITABLE, Parameter
from nipline.core.settings import SAVE_DONE, SAVE_IN_PROGRESS
from nipline.protocols.modbus.registers import ILLEGAL_ADDRESS
from nipline_tools.client import refusals, unit_name
from nipline_tools.client.bus import Bus
from nipline_tools.client.errors import ExceptionReply, NoReply, Refused
from nipline_tools.client.follow import following
from nipline_tools.client.line import line_numbers, protocol_numbers
from nipline_tools.client.names import find
from nipline_tools.client.registers import RegisterMap
from nipline_tools.client.values import Quantity, Reading, quantity_of
from nipline_tools.errors import InvalidInput, NiplineError
from nipline_tools.profile import Profile, Read

_REFUSAL = (common.REFUSED_NUMBER, common.REFUSED_CAUSE, common.REFUSED_BY)
_SAVE_POLL_S = 0.05
_SAVE_POLLS = 200
_POLLS_AT_REST = 20  # enough for a unit that is in Run on a standing line, and so saves at once

AT_NEXT_STOP = "the unit saves when the machine is at rest, and a power cut before then loses this"


def is_setting(parameter: Parameter) -> bool:
    """Whether it holds what is written to it, so that writing it twice does no harm."""
    return parameter.flags & (WRITABLE | SAVED | COMMAND | CLEARS) == WRITABLE | SAVED


class Unit:
    """`connect` makes one. Its address and its bus's settings follow the unit's own."""

    def __init__(
        self, bus: Bus, address: int, profile: Profile, offset: int, original: bool
    ) -> None:
        self.bus = bus
        self.address = address
        self.profile = profile
        self.original = original  # the maker's own unit, with no registers from 1000 up
        self.registers = RegisterMap(profile, offset, original)
        self.parameters = self.registers.parameters
        self._too_new: list[int] = []

    @property
    def model(self) -> str:
        return self.profile.replaces if self.original else f"Nipline {self.profile.name}"

    @property
    def name(self) -> str:
        """What the user has called it, or "". Like any setting, a new one needs a save."""
        if self.original:
            return ""
        return unit_name.decode(self.read_many(unit_name.NUMBERS).values())

    @name.setter
    def name(self, text: str) -> None:
        words = unit_name.encode(text)
        self.read_many(unit_name.NUMBERS)  # older firmware has none
        first = self.find(common.UNIT_NAME).number
        span = self.registers.span(first)
        data = [word for raw in words for word in self.registers.encode(span, raw)]
        with self.bus.lock, self._checked(first):
            self.bus.write(self.address, span.start, data, retry=True)
        if list(self.read_many(unit_name.NUMBERS).values()) != words:
            raise Refused(f"the name reads {self.name!r}; is another master writing it?")

    def find(self, key: int | str) -> Parameter:
        parameter = find(self.profile, key)
        if parameter.number not in self.parameters:
            label = self.profile.label(parameter.number)
            if not self.original:
                raise InvalidInput(f"{label} is newer than this unit's firmware; flash it first")
            raise InvalidInput(
                f"{label} is a Nipline addition, and this is an original {self.model}"
            )
        return parameter

    def read(self, number: int) -> int:
        return self._read([number], True)[number]

    def read_many(self, numbers: Iterable[int], *, retry: bool = True) -> dict[int, int]:
        """Raw values, in as few requests as the device allows.

        If the firmware turns out to be older than some of them, they are left out from then on.
        """
        wanted = [number for number in numbers if number not in self._too_new]
        try:
            return self._read(wanted, retry)
        except ExceptionReply as error:
            if error.code != ILLEGAL_ADDRESS or self._too_new or not self._find_too_new():
                raise
        return self.read_many(wanted, retry=retry)

    def _find_too_new(self) -> bool:
        if not self.original and self._missing([common.UNIT_NAME]):
            self._too_new = self._missing([n for n in self.parameters if n > common.IDENTITY])
            kept = {n: each for n, each in self.parameters.items() if n not in self._too_new}
            self.parameters = self.registers.parameters = kept
        return bool(self._too_new)

    def _missing(self, numbers: list[int]) -> list[int]:
        try:
            self._read(numbers, True)
        except ExceptionReply as error:
            if error.code != ILLEGAL_ADDRESS:
                raise
            if half := len(numbers) // 2:
                return self._missing(numbers[:half]) + self._missing(numbers[half:])
            return numbers
        return []

    def _read(self, numbers: Iterable[int], retry: bool) -> dict[int, int]:
        values = {number: self.find(number).default for number in numbers}
        for span in self.registers.spans(values):
            words = self.bus.read(self.address, span.start, span.count, span.function, retry=retry)
            for number, raw in self.registers.decode(span, words).items():
                # A span may pass over a wide parameter, and then holds only its clipped value.
                if number in values and self.registers.span(number).width == span.width:
                    values[number] = raw
        return values

    def reader(self, known: Mapping[int, int] | None = None) -> Read:
        """A `Read` that fetches a block at a time and remembers it. `known` values come first."""
        values = dict(known or {})

        def read(number: int) -> int:
            if number in self.parameters and number not in values:
                for other, raw in self.read_many(self.registers.neighbours(number)).items():
                    values.setdefault(other, raw)
            if number not in self.parameters:
                return self.profile.default(number)  # an addition that this unit lacks
            return values[number]

        return read

    def running(self) -> bool:
        return self.profile.running(self.reader())

    def quantity(self, key: int | str, read: Read | None = None) -> Quantity:
        return quantity_of(self.profile, self.find(key).number, read or self.reader())

    def get(self, key: int | str) -> Reading:
        return self.get_many([key])[0]

    def get_many(self, keys: Iterable[int | str]) -> list[Reading]:
        numbers = [self.find(key).number for key in keys]
        read = self.reader(self.read_many(numbers))
        return [Reading(self.quantity(number, read), read(number)) for number in numbers]

    def set(self, key: int | str, value: str | float) -> Reading:
        """Write a value in engineering units, and return what the unit then holds."""
        quantity = self.quantity(key)
        return Reading(quantity, self.write(quantity.parameter.number, quantity.parse(value)))

    def write(self, number: int, raw: int) -> int:
        """Write a raw value and return the read-back, or raise `Refused` with the reason."""
        parameter = self.find(number)
        label = self.profile.label(number)
        if not parameter.flags & WRITABLE:
            raise Refused(refusals.explain(self.profile, number, common.READ_ONLY))
        if not quantity_of(self.profile, number, self.profile.default).allows(raw):
            quantity = self.quantity(number)
            raise quantity.not_allowed(quantity.text(raw))
        leaves = bool(raw) and number in protocol_numbers(self.profile)
        with self.bus.lock:
            with self._checked(number, leaves):
                self.send(number, raw)
            held = raw if leaves else self.read(number)
        if held != raw and is_setting(parameter):
            raise Refused(
                refusals.lock_on(self.profile, number, self.reader())
                or f"{label} reads {self.quantity(number).show(held)} after the write;"
                " is another master writing it?"
            )
        return held

    @contextmanager
    def _checked(self, number: int, leaves: bool = False) -> Iterator[None]:
        """Raises `Refused` for the write within it. A unit that `leaves` answers no more."""
        if not self.original:
            self._forget_refusal(number)
        elif reason := refusals.lock_on(self.profile, number, self.reader()):
            raise Refused(reason)  # an original would ignore the write without a trace
        try:
            yield
        except ExceptionReply as error:
            cause = self.profile.exceptions.get(error.code, error)
            label = self.profile.label(number)
            raise Refused(self._refusal(number) or f"{label} was refused: {cause}") from None
        if not leaves and (reason := self._refusal(number)):
            raise Refused(reason)

    def send(self, number: int, raw: int) -> None:
        """Write with no check and no read-back. Only a plain setting is ever sent twice."""
        span = self.registers.span(number)
        label = self.profile.label(number)
        if span.start < 0:
            raise Refused(f"{label} has no address in this unit's addressing mode")
        words = self.registers.encode(span, raw)
        moves = number in line_numbers(self.profile) or (number, raw) == self.profile.factory_reset
        leaves = number in protocol_numbers(self.profile)
        plain = is_setting(self.parameters[number]) or number == common.HISTORY_SELECT
        repeatable = plain and not moves and not leaves
        unconfirmed = ""
        with following(self, number, raw) if moves else nullcontext():
            try:
                self.bus.write(self.address, span.start, words, retry=repeatable)
            except NoReply as error:
                if repeatable:
                    raise
                unconfirmed = str(error).partition(";")[0]
        if unconfirmed and not (number in line_numbers(self.profile) and self.read(number) == raw):
            raise NoReply(
                f"unit {self.address} did not confirm the write to {label} ({unconfirmed}), which"
                " is not safe to repeat blindly; check whether it took effect"
            )

    def save(self) -> None:
        """Save the settings and wait until that is done. Some devices save by themselves."""
        if self.profile.save is not None:
            self.write(self.profile.save, 1)
        self.await_save()

    def await_save(self) -> None:
        if self.profile.save_status is None:
            return
        for polls in range(_SAVE_POLLS):
            status = self.read(self.profile.save_status)
            if status == SAVE_DONE:
                return
            if status != SAVE_IN_PROGRESS:
                break
            if polls >= _POLLS_AT_REST and self.saves_at_next_stop():
                raise NiplineError(f"not saved yet: {AT_NEXT_STOP}")
            self.bus.pause(_SAVE_POLL_S)
        raise NiplineError(f"unit {self.address} could not save; its changes last until power-off")

    def saves_at_next_stop(self, read: Read | None = None) -> bool:
        """Whether a save waits for the machine to stop. `read` gives values already polled."""
        status = self.profile.save_status
        if status is None or self.original:
            return False
        read = read or self.reader(self.read_many((status, common.WAITING)))
        if read(status) != SAVE_IN_PROGRESS:
            return False
        if common.WAITING in self.parameters:
            return bool(read(common.WAITING) & common.SAVE_WAITS)
        return self.profile.save is None and self.profile.running(read)  # as older firmware does

    def named(self, *names: str) -> list[int]:
        """The numbers of the parameters with these names, as far as this device has them."""
        return [number for number, each in self.parameters.items() if each.name in names]

    def factory_reset(self) -> None:
        if self.profile.factory_reset is None:
            raise InvalidInput(f"the {self.profile.name} has no factory reset over Modbus")
        self.write(*self.profile.factory_reset)

    def _refusal(self, number: int) -> str | None:
        if self.original:
            return None
        refused, cause, driver = self.read_many(_REFUSAL).values()
        if cause and refused == number:
            return refusals.explain(self.profile, number, cause, driver)
        return None

    def _forget_refusal(self, number: int) -> None:
        """An old refusal of this parameter would pass for a new one, so replace it."""
        if self._refusal(number):
            with suppress(ExceptionReply):
                self.send(common.IDENTITY, common.NIPLINE)

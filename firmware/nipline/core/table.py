"""The parameter table: one running device's values, and the rules for writing them.

Blocks work on `values` directly. A master or a front panel goes through `write` or `set`.
"""

from nipline.core import catalog as flag
from nipline.core import common
from nipline.core.catalog import Catalog
from nipline.core.viper import const, integers, micropython, pointers, ptr8, ptr32

LONGEST_WRITE = const(384)  # parameters; only the Profibus user blocks are a longer run

_MINIMUM = const(0)
_MAXIMUM = const(1)
_DEFAULT = const(2)
_ENTRY_SHIFT = const(2)
_FIRST_ADDITION = const(1100)

# Places in a table's `pointers`.
_VALUES = const(0)
_FLAGS = const(1)
_ENTRY_OF = const(2)
_LIMITS = const(3)
_DRIVERS = const(4)
_CAUSES = const(5)


class Rules:
    """What a table asks of its device."""

    refuses_locked = False  # with an error, so that the others of that write must not be stored

    def running(self) -> bool:
        """Whether run-locked parameters are locked now."""
        return False

    def accepts(self, number: int, value: int) -> bool:
        """For a CHECKED parameter: whether a value within its limits is a valid one."""
        return True

    def barred(self, first: int, count: int) -> int:
        """A cause for which none of these parameters may be written now, or 0.

        Every valid write is put to it first, even one that changes no value. So this is also where
        a device notes that a parameter is written.
        """
        return 0

    def obey(self) -> "int | None":
        """Carry out the COMMAND parameters that are not 0, and set them back to 0.

        If it refuses one, it returns the cause.
        """
        return None


class Table:
    def __init__(self, catalog: Catalog, rules: Rules, unsaved: int, most_drivers: int = 0) -> None:
        """`unsaved` is the slot that goes to 1 when a write changes a saved parameter."""
        self.catalog = catalog
        self.values = integers(catalog.slots)
        # The Destination parameters of the inputs and links that ran in the last scan, then a 0.
        self.drivers = integers(most_drivers + 1)
        self.unsaved = unsaved
        self._rules = rules
        self._single = integers(1)
        self._causes = bytearray(LONGEST_WRITE)
        arrays = pointers(
            self.values, catalog.flags, catalog.entry_of, catalog.limits, self.drivers, self._causes
        )
        # All that a write needs, in one attribute: each further one would cost 2 to 15 us.
        self._writing = arrays, catalog.highest, rules.barred, rules.running
        self.restore_defaults(flag.DECLARED)

    def set(self, number: int, value: int) -> int:
        """Write one parameter. Returns 0, or the cause for which it was refused or ignored."""
        self._single[0] = value
        return self.write(number, 1, self._single)

    @micropython.viper
    def write(self, first: int, count: int, wanted: ptr32) -> int:
        """Write consecutive parameters. Returns 0, or a cause from `nipline.core.common`.

        A bad number or value stops the whole write. A locked parameter is passed over, and the
        others are still written, unless the device `refuses_locked`.
        """
        table, highest, barred, running = self._writing
        arrays = ptr32(table)
        values = ptr32(arrays[_VALUES])
        flags = ptr8(arrays[_FLAGS])
        causes = ptr8(arrays[_CAUSES])
        last = int(highest)
        for number in range(first, first + count):
            if number < 0 or number > last or flags[number] == 0:
                return int(self.refuse(number, common.NO_SUCH_PARAMETER))
        for index in range(count):
            number = first + index
            # The plain case is settled here: a call for each of 123 registers would be too slow.
            plain = int(_is_plainly_valid(arrays, number, wanted[index]))
            if plain == 0 and not self.allows(number, wanted[index]):
                return int(self.refuse(number, common.OUT_OF_RANGE))
        cause = int(barred(first, count))
        if cause:
            return int(self.refuse(first, cause))

        _find_locks(table, first, count, running())
        for index in range(count):
            if causes[index]:
                if self._rules.refuses_locked:
                    return int(self.refuse(first + index, causes[index]))
                break
        clears = int(flag.CLEARS)
        changed = 0  # the flags of all parameters whose value changed
        passed_over = -1
        for index in range(count):
            number = first + index
            value = wanted[index]
            if flags[number] & clears:
                value = 0
            if causes[index]:
                passed_over = index
            elif values[number] != value:
                values[number] = value
                changed |= flags[number]

        if passed_over >= 0:
            cause = int(self.refuse(first + passed_over, causes[passed_over]))
        if changed & int(flag.SAVED):
            values[int(self.unsaved)] = 1
        if changed & int(flag.COMMAND):
            refused = self._rules.obey()
            if refused:
                cause = int(refused)
        return cause

    def lock_on(self, number: int) -> int:
        """READ_ONLY, RUNNING or DRIVEN if a write to this parameter would be ignored, else 0."""
        _find_locks(self._writing[0], number, 1, self._rules.running())
        return self._causes[0]

    @micropython.viper
    def driver_of(self, number: int) -> int:
        """The Destination parameter of the last input or link to write this one, or 0."""
        values = ptr32(self.values)
        drivers = ptr32(self.drivers)
        found = 0
        index = 0
        while drivers[index]:
            if number and values[drivers[index]] == number:
                found = drivers[index]
            index += 1
        return found

    def refuse(self, number: int, cause: int) -> int:
        """Record a refusal in the common registers, and return its cause."""
        values = self.values
        values[common.REFUSED_NUMBER] = number & 0xFFFF
        values[common.REFUSED_CAUSE] = cause
        values[common.REFUSED_BY] = self.driver_of(number) if cause == common.DRIVEN else 0
        return cause

    @micropython.viper
    def restore_defaults(self, having: int):
        """Give its factory value to every parameter that has this flag."""
        values = ptr32(self.values)
        flags = ptr8(self.catalog.flags)
        entry_of = ptr8(self.catalog.entry_of)
        limits = ptr32(self.catalog.limits)
        for number in range(int(self.catalog.highest) + 1):
            if flags[number] & having:
                values[number] = limits[(entry_of[number] << _ENTRY_SHIFT) + _DEFAULT]

    @micropython.viper
    def allows(self, number: int, value: int) -> bool:
        """Whether a declared parameter can hold this value."""
        flags = ptr8(self.catalog.flags)
        limits = ptr32(self.catalog.limits)
        entry = ptr8(self.catalog.entry_of)[number] << _ENTRY_SHIFT
        if limits[entry + _MINIMUM] <= value and value <= limits[entry + _MAXIMUM]:
            if flags[number] & int(flag.CHECKED):
                return bool(self._rules.accepts(number, value))
            return True
        if value < _FIRST_ADDITION or value > int(self.catalog.highest):
            return False
        if flags[number] & int(flag.NAMES_PARAMETER):
            return flags[value] != 0
        return False


@micropython.viper  # inline
def _is_plainly_valid(arrays: ptr32, number: int, value: int) -> int:
    """1 for a value within its limits that needs no further check, or one that will be ignored."""
    flags = ptr8(arrays[_FLAGS])[number]
    limits = ptr32(arrays[_LIMITS])
    entry = ptr8(arrays[_ENTRY_OF])[number] << _ENTRY_SHIFT
    if value < limits[entry + _MINIMUM] or value > limits[entry + _MAXIMUM]:
        return int(flags & int(flag.WRITABLE) == 0)
    return int(flags & int(flag.CHECKED) == 0)


@micropython.viper
def _find_locks(arrays: ptr32, first: int, count: int, running: bool):
    """Note, for each of these parameters, why a write to it would be ignored."""
    flags = ptr8(arrays[_FLAGS])
    causes = ptr8(arrays[_CAUSES])
    for index in range(count):
        causes[index] = 0
        if flags[first + index] & int(flag.WRITABLE) == 0:
            causes[index] = int(common.READ_ONLY)
        elif running and flags[first + index] & int(flag.RUN_LOCKED):
            causes[index] = int(common.RUNNING)

    values = ptr32(arrays[_VALUES])
    drivers = ptr32(arrays[_DRIVERS])
    index = 0
    while drivers[index]:
        number = values[drivers[index]]
        if number and number >= first and number < first + count and causes[number - first] == 0:
            causes[number - first] = int(common.DRIVEN)
        index += 1

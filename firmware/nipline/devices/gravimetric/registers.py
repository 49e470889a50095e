"""The manual's ddssrrr registers: device dd, subdevice ss, register rrr.

They are the service port's parameters, seen as floats (rrr 1 to 299) or as integers. A register
that does not exist reads 0 and refuses a write.
"""

from nipline.core import catalog, common
from nipline.core.viper import TYPE_CHECKING, const
from nipline.devices.gravimetric import fields as f
from nipline.devices.gravimetric.feeder import Feeder

if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Protocol

    from nipline.core.table import Table
    from nipline.core.viper import ptr32
    from nipline.devices.gravimetric.keeper import Keeper

    class _Device(Protocol):
        table: Table
        values: ptr32
        keeper: Keeper

        def lacks(self, unit: int) -> bool: ...
        def press_at(self, number: int, word: int) -> None: ...
        def refuse_recipe(self, fault: int) -> None: ...


NEW_PARTS = const(30)  # the first register of a new recipe
SET_MODE = const(300)
STATUS = const(302)
ALARMS = const(303)
LATCHED = const(304)

_UNIT = const(1000)
_DEFINITIONS = const(5800)
_DATA = const(5900)
_LAST_NEW = const(40)
_NOWHERE = const(0)
_SCALES = (1, 10, 100, 1000)


def definition(block: int, entry: int) -> int:
    """The register that defines an entry of a user block. Both are counted from 1."""
    return (_DEFINITIONS + block - 1) * _UNIT + entry


def is_integer(address: int) -> bool:
    return address % _UNIT >= SET_MODE or _DEFINITIONS <= address // _UNIT < _DEFINITIONS + f.BLOCKS


class Registers:
    def __init__(
        self,
        device: "_Device",
        units: "Sequence[tuple[int, int, int]]",
        layouts: "Sequence[dict[int, int]]",
    ) -> None:
        """A unit is (ddss, base, which layout). A layout gives each register's field."""
        self._device = device
        self._table = device.table
        self._values = device.values
        self.units = {unit: (base, layouts[layout]) for unit, base, layout in units}
        # A master reads back the very float that it wrote, until the parameter changes.
        self._written: dict[int, tuple[int, float]] = {}
        self._strays: set[int] = set()  # new parts that were given to equipment that we lack

    def has_strays(self) -> bool:
        return any(self._device.lacks(address // _UNIT) for address in self._strays)

    def follow(self, address: int) -> int:
        """The register that an address stands for: itself, unless it is user block data."""
        unit, entry = divmod(address, _UNIT)
        if _DATA <= unit < _DATA + f.BLOCKS:
            number = self._definition(unit - _DATA, entry)
            return self._values[number] if number else _NOWHERE
        return address

    def clears(self, address: int) -> bool:
        """Whether any write to this register clears a total or acknowledges alarms."""
        unit, register = divmod(address, _UNIT)
        flags = self._table.catalog.flags[self.locate(unit, register) >> 1]
        return register == ALARMS or flags & catalog.CLEARS != 0

    def read(self, address: int) -> "int | float":
        unit, register = divmod(address, _UNIT)
        if _DEFINITIONS <= unit < _DEFINITIONS + f.BLOCKS:
            return self._values[self._definition(unit - _DEFINITIONS, register)]
        number = self.locate(unit, register) >> 1
        if not number:
            if not STATUS <= register <= LATCHED or not self._device.lacks(unit):
                return 0
            return Feeder.absent_status if register == STATUS else Feeder.absent_alarms
        raw = self._values[number]
        if register >= SET_MODE:
            if f.SYSTEM + f.ALARMS <= number <= f.SYSTEM + f.LATCHED:
                return raw << f.SYSTEM_ALARM_SHIFT
            return raw
        written = self._written.get(number)
        if written and written[0] == raw:
            return written[1]
        return raw / self._scale(number)

    def write(self, address: int, value: "int | float") -> None:
        unit, register = divmod(address, _UNIT)
        if _DEFINITIONS <= unit < _DEFINITIONS + f.BLOCKS:
            number = self._definition(unit - _DEFINITIONS, register)
            if number:
                self._table.set(number, min(int(value), f.MOST))
            return
        number, writable = divmod(self.locate(unit, register), 2)
        if not number:
            if register == NEW_PARTS and self._device.lacks(unit):
                self._note_stray(address, value != 0)
            elif address:
                self._table.refuse(_NOWHERE, common.NO_SUCH_PARAMETER)
        elif not writable:
            self._table.refuse(number, common.READ_ONLY)
        elif register in (ALARMS, LATCHED):
            base = number - (f.ALARMS if register == ALARMS else f.LATCHED)
            self._values[base + f.LATCHED] = self._values[base + f.ALARMS]
        elif register == SET_MODE:
            self._device.press_at(number, int(value) & 0xFFFF)
        else:
            self._write_quantity(number, value, NEW_PARTS <= register <= _LAST_NEW)

    def locate(self, unit: int, register: int) -> int:
        """Twice the register's parameter, plus 1 if a master may write it; or 0."""
        if unit not in self.units:
            return _NOWHERE
        base, layout = self.units[unit]
        return place_in(base, layout, register)

    def _definition(self, block: int, entry: int) -> int:
        if not 1 <= entry <= f.BLOCK_ENTRIES:
            return _NOWHERE
        return f.USER_BLOCKS + block * f.BLOCK_ENTRIES + entry - 1

    def _scale(self, number: int) -> int:
        return _SCALES[self._table.catalog.limit(number, catalog.DECIMALS)]

    def _note_stray(self, address: int, wanted: bool) -> None:
        if wanted:
            self._strays.add(address)
        else:
            self._strays.discard(address)

    def _write_quantity(self, number: int, value: float, in_recipe: bool) -> None:
        table = self._table
        scale = self._scale(number)
        if table.catalog.flags[number] & catalog.CLEARS:
            table.set(number, 0)
            self._device.keeper.keep_soon()
            return
        if 0 <= value <= table.catalog.limit(number, catalog.MAXIMUM) / scale:  # never so for a NaN
            raw = min(round(value * scale), table.catalog.limit(number, catalog.MAXIMUM))
        elif in_recipe:
            raw = f.NOT_A_QUANTITY
            self._device.refuse_recipe(f.BAD_AMOUNT)
        else:
            table.refuse(number, common.OUT_OF_RANGE)
            return
        if not self._device.keeper.set_routinely(number, raw):
            self._written[number] = raw, value


def place_in(base: int, layout: "dict[int, int]", register: int) -> int:
    """What `Registers.locate` gives, for a unit's base and its map."""
    field = layout.get(register)
    if field is None:
        return _NOWHERE
    return 2 * (base + field % f.WRITABLE) + field // f.WRITABLE

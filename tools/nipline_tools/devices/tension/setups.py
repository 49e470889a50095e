"""A tension controller's named setups. The functions use the original's registers."""

import re
import struct

from nipline.devices.tension import parameters as p
from nipline.devices.tension.setups import FIRST_SLOT, LAST_SLOT
from nipline_tools.client import Unit
from nipline_tools.client.errors import ExceptionReply, Refused
from nipline_tools.client.names import quoted
from nipline_tools.errors import InvalidInput
from nipline_tools.setups import Shelf

SLOTS = range(2, 31)

_FIRST_NAME = 500  # slot 1's
_NAME_REGISTERS = 8


def require_tension(unit: Unit) -> None:
    if unit.profile.name != "tension":
        raise InvalidInput(f"unit {unit.address} is a {unit.model}, not a tension controller")


def names(unit: Unit) -> dict[int, str]:
    """The slots that are in use."""
    found = {slot: name_in(unit, slot) for slot in SLOTS}
    return {slot: name for slot, name in found.items() if name}


def name_in(unit: Unit, slot: int) -> str:
    words = unit.bus.read(unit.address, _name_register(slot), _NAME_REGISTERS)
    return struct.pack("<8H", *words).partition(b"\0")[0].decode("ascii", "replace")


def checked_name(name: str) -> str:
    """As the unit will hold it: in capitals."""
    if not re.fullmatch(r"[A-Za-z0-9_]{1,14}", name.strip()):
        raise InvalidInput(f"a setup's name is 1 to 14 of A to Z, 0 to 9 and _, not {quoted(name)}")
    return name.strip().upper()


def store(unit: Unit, slot: int, name: str) -> None:
    """Copy the active settings to a slot, over whatever is there."""
    words = struct.unpack("<8H", checked_name(name).encode().ljust(2 * _NAME_REGISTERS, b"\0"))
    try:
        unit.bus.write(unit.address, _name_register(slot), words, retry=True)
    except ExceptionReply as error:
        locked = error.code == p.WRITE_RULES_ERROR
        cause = "Lockout is active" if locked else unit.profile.exceptions.get(error.code, error)
        raise Refused(f"the setup was not stored: {cause}") from None


def recall(unit: Unit, slot: int) -> None:
    _require_stored(unit, slot)
    unit.write(p.RECALL_SETUP, slot)


def delete(unit: Unit, slot: int) -> None:
    _require_stored(unit, slot)
    unit.write(p.DELETE_SETUP, slot)


def _require_stored(unit: Unit, slot: int) -> None:
    if not name_in(unit, slot):
        raise InvalidInput(f"slot {slot} is empty")


def _name_register(slot: int) -> int:
    if slot not in SLOTS:
        raise InvalidInput(f"a slot is {SLOTS[0]} to {SLOTS[-1]}, not {slot}")
    return _FIRST_NAME + _NAME_REGISTERS * (slot - 1)


class _Setups(Shelf):
    noun = "setup"
    slots = range(FIRST_SLOT, LAST_SLOT + 1)
    numbers = tuple(p.SETUP_SETTINGS)
    holds = "A setup holds P1 to P86, but no calibration or line settings."
    window = p.SETUP_WINDOW
    recalls_running = True
    checked_name = staticmethod(checked_name)

    def usable(self) -> Shelf:
        return self if self.has_window() else _WithoutWindow(self.unit)

    def store(self, slot: int, name: str) -> None:
        if slot in SLOTS:  # the original's command is the quicker, with tension on
            store(self.unit, slot, name)
        else:
            super().store(slot, name)


class _WithoutWindow(_Setups):
    slots = SLOTS

    def name_in(self, slot: int) -> str:
        return name_in(self.unit, slot)

    def recall(self, slot: int) -> None:
        recall(self.unit, slot)

    def delete(self, slot: int) -> None:
        delete(self.unit, slot)


SHELF = _Setups

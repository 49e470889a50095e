"""Named setups: copies of the original's settings, in slots 2 to 32. Slot 1 is the active one.

Format 2 is that of `core.setups`, with the settings in the order of their numbers. `old_setups`
reads format 1. A setup is stored and recalled with tension on too, so those loops are viper.

The original's commands return 0 or an exception code.
"""

from nipline.core import common
from nipline.core.catalog import DEFAULT
from nipline.core.device import Device
from nipline.core.kept import CHANGED, ENTRY_WORDS
from nipline.core.setups import LONGEST_NAME, PAGE_WORDS, SLOT_SHIFT, SetupTable
from nipline.core.store import Damaged, Store
from nipline.core.viper import const, forget, micropython, ptr8, ptr16, ptr32
from nipline.devices.tension import calibration
from nipline.devices.tension import parameters as p

FIRST_SLOT = const(2)
LAST_SLOT = const(32)
NAME_BYTES = const(16)

_FORMAT = const(2)
_SAME_NAME = const(-1)  # in place of a name's length
_LETTERS = b"_0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ"
_SETTINGS = p.SETUP_SETTINGS


class Setups(SetupTable):
    def __init__(self, device: Device) -> None:
        copies = Store(device.board.storage, "tension-setup-table", _FORMAT)
        super().__init__(device, copies, FIRST_SLOT, LAST_SLOT, p.SETUP_WORDS)
        self.names = bytearray(NAME_BYTES * LAST_SLOT)
        self.names[:6] = b"ACTIVE"
        if not (copies.generation or copies.logged or copies.stale):  # nothing is in format 2
            self._migrate()
        for slot in range(FIRST_SLOT, LAST_SLOT + 1):
            self._show(slot)

    @property
    def second_copies(self) -> int:
        return self.copies_due

    def store(self, slot: int, name: bytes) -> int:
        if not 0 < len(name) <= LONGEST_NAME or name.strip(_LETTERS):
            return p.WRITE_RULES_ERROR
        return _code(self._refusal(slot)) or self._replace(slot, name)

    def delete(self, slot: int) -> int:
        cause = self._refusal(slot)
        if cause or self._lack(slot) == common.OUT_OF_RANGE:
            return _code(cause or common.OUT_OF_RANGE)
        return self._replace(slot, b"")

    def recall(self, slot: int) -> int:
        return _code(self._refusal(slot) or self._lack(slot) or self._recall(slot))

    def obey(self) -> int:
        """Carry out the window's command."""
        return _code(self.serve(p.SETUP_WINDOW, self._refusal(FIRST_SLOT)))

    def write_second_copy(self) -> None:
        self.write_copy()

    def payload(self) -> bytes:
        slots = range(FIRST_SLOT, LAST_SLOT + 1)
        used = [slot for slot in slots if self._lack(slot) != common.OUT_OF_RANGE]
        return b"".join([bytes(self.entries[self._start(n) : self._start(n + 1)]) for n in used])  # type: ignore[index]

    def _replace(self, slot: int, name: bytes) -> int:
        """If the scan may pause, the reply follows the first copy, and so can report a failure."""
        start, end = self._start(slot), self._start(slot + 1)
        at_once = self._device.stopped() or self._device.saver.log is None
        before = self.entries[start:end] if at_once else None  # type: ignore[index]
        self._fill(slot, name, len(name), self._device.values)  # type: ignore[arg-type]
        if self.unwritten:
            self._keep(slot)
            if at_once:
                self.write_copy()
                self._device.collect_garbage()
                if not self.copies_due:
                    self.entries[start:end] = before  # type: ignore[index, assignment]
                    self._show(slot)
                    return p.FLASH_ERROR
        return 0

    def _refusal(self, slot: int) -> int:
        cause = self._device.barred(p.RECALL_SETUP, 1)
        return cause or (0 if FIRST_SLOT <= slot <= LAST_SLOT else common.OUT_OF_RANGE)

    def _capture(self, slot: int, named: bool) -> None:
        self._fill(slot, self.names, _SAME_NAME if named else 0, self._device.values)

    def _keep(self, slot: int) -> None:
        self._show(slot)
        self.request_save()

    def _migrate(self) -> None:
        storage = self._device.board.storage
        try:
            if Store(storage, "tension-setups").load() is None:  # format 1's list of names
                return
        except Damaged:
            pass
        from nipline.devices.tension.old_setups import old_setup

        forget("nipline.devices.tension.old_setups")
        for slot in range(FIRST_SLOT, LAST_SLOT + 1):
            setup = old_setup(storage, slot)
            name, values = setup or (b"", self._device.values)
            self._fill(slot, name, len(name), values)  # type: ignore[arg-type]
            self._put(slot, p.SETUP_WORDS - 1, setup is None)
        self.unwritten = True
        self.request_save()
        while self.copies_due:
            self.write_copy()

    @micropython.viper
    def _fill(self, slot: int, name: ptr8, length: int, values: ptr32):
        """With no name, the setup is empty."""
        entries = ptr16(self.entries)
        numbers = ptr8(_SETTINGS)
        start = int(self._start(slot))
        changed = False
        first = int(PAGE_WORDS) if length == _SAME_NAME else 0
        for index in range(first, int(p.SETUP_WORDS)):
            word = 0
            if 2 * index < length:
                word = name[2 * index]
                if 2 * index + 1 < length:
                    word |= name[2 * index + 1] << 8
            elif length and index >= int(PAGE_WORDS) and index < int(p.SETUP_WORDS) - 1:
                word = values[numbers[index - int(PAGE_WORDS)]]
            at = start + int(ENTRY_WORDS) * (index >> 1)
            if entries[at + 1 + (index & 1)] != word:
                entries[at + 1 + (index & 1)] = word
                entries[at] = int(CHANGED) | slot << int(SLOT_SHIFT) | index >> 1
                changed = True
        if changed:
            self.unwritten = True

    @micropython.viper
    def _show(self, slot: int):
        entries = ptr16(self.entries)
        names = ptr8(self.names)
        start = int(self._start(slot))
        for index in range(NAME_BYTES):
            word = entries[start + int(ENTRY_WORDS) * (index >> 2) + 1 + (index >> 1 & 1)]
            names[NAME_BYTES * (slot - 1) + index] = word >> 8 * (index & 1) & 0xFF

    @micropython.viper
    def _recall(self, slot: int) -> int:
        table = self._device.table
        calibration.remember_scale(table.values)
        values = ptr32(table.values)
        entries = ptr16(self.entries)
        numbers = ptr8(_SETTINGS)
        start = int(self._start(slot))
        for index in range(int(PAGE_WORDS), int(p.SETUP_WORDS) - 1):
            number = numbers[index - int(PAGE_WORDS)]
            value = entries[start + int(ENTRY_WORDS) * (index >> 1) + 1 + (index & 1)]
            if not table.allows(number, value):  # it was stored by other firmware
                value = int(table.catalog.limit(number, DEFAULT))
            values[number] = value
        values[int(p.MANUAL_CARRIED)] = 0
        values[int(p.RECALLS)] = (values[int(p.RECALLS)] + 1) & 0xFFFF
        values[int(p.JUST_CHANGED)] = 1
        return 0


def _code(cause: int) -> int:
    if cause == common.SETTINGS_DAMAGED:
        return p.CORRUPTED_DATA
    return cause and p.WRITE_RULES_ERROR

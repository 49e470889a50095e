"""Named sets of settings in numbered slots: the tension controller's setups, the winder's recipes.

All of them are in memory, so that a recall reads no flash. A setup is an even number of 16-bit
words: eight of name, with the first character in the low byte and padded with zeros; the settings,
in the device's own order; and one that is 1 while the setup is damaged or half written. Words 2n
and 2n + 1 are kept in entry 64 x slot + n.

A master reaches them through a window of registers: eight words, a page, a slot and a command.
"""

from nipline.core import common
from nipline.core.catalog import COMMAND, VOLATILE, WORD, Catalog, Range, one_of
from nipline.core.kept import CHANGED, ENTRY_WORDS, Kept, words
from nipline.core.saver import SETUPS
from nipline.core.store import Damaged, Store
from nipline.core.viper import TYPE_CHECKING, const

if TYPE_CHECKING:
    from nipline.core.device import Device

PAGE_WORDS = const(8)  # page 0 is the name
LONGEST_NAME = const(14)

# Places in the window, after its words.
PAGE_AT = const(8)
SLOT_AT = const(9)
COMMAND_AT = const(10)

RECALL = const(1)
STORE = const(2)
DELETE = const(3)
READ = const(4)
WRITE = const(5)

SLOT_SHIFT = const(6)


def declare(catalog: Catalog, window: int, noun: str, first: int, last: int, size: int) -> None:
    """The window for slots `first` to `last`, of `size` words each."""
    commands = one_of("Done", "Recall", "Store", "Delete", "Read", "Write")
    catalog.series(window, noun + " Word {}", PAGE_WORDS, WORD, 0, VOLATILE)
    catalog.add(window + PAGE_AT, noun + " Page", Range(0, (size - 1) // PAGE_WORDS), 0, VOLATILE)
    catalog.add(window + SLOT_AT, noun + " Slot", Range(first, last), first, VOLATILE)
    catalog.add(window + COMMAND_AT, noun + " Command", commands, 0, VOLATILE | COMMAND)


class SetupTable(Kept):
    """A subclass knows which settings a setup holds. A cause is one of `common`'s, or 0."""

    def __init__(self, device: "Device", copies: Store, first: int, last: int, size: int) -> None:
        super().__init__(copies, device.values)
        self._device = device
        self._first = first
        self._size = size
        self.entries = entries = words(bytes(2 * self._start(last + 1)))
        device.saver.adopt(self, SETUPS)
        try:
            stored = words(copies.load() or b"")
        except Damaged:
            stored = words(b"")
            for slot in range(first, last + 1):
                self._put(slot, size - 1, 1)
        for at in range(0, len(stored) - ENTRY_WORDS + 1, ENTRY_WORDS):
            slot, pair = stored[at] >> SLOT_SHIFT, stored[at] & (1 << SLOT_SHIFT) - 1
            if first <= slot <= last and 2 * pair < size:
                place = self._start(slot) + ENTRY_WORDS * pair
                entries[place : place + ENTRY_WORDS] = stored[at : at + ENTRY_WORDS]  # type: ignore[index]

    def _capture(self, slot: int, named: bool) -> None:
        """Put the active settings in the slot, or zeros if it is not to be named."""
        raise NotImplementedError

    def _recall(self, slot: int) -> int:
        raise NotImplementedError

    def _keep(self, slot: int) -> None:
        """The slot is complete, and has changed."""
        raise NotImplementedError

    def _start(self, slot: int) -> int:
        """Of its entries."""
        return ENTRY_WORDS * (slot - self._first) * (self._size >> 1)

    def _word(self, slot: int, index: int) -> int:
        return self.entries[self._start(slot) + ENTRY_WORDS * (index >> 1) + 1 + (index & 1)]

    def _put(self, slot: int, index: int, word: int) -> None:
        entries = self.entries
        at = self._start(slot) + ENTRY_WORDS * (index >> 1)
        if entries[at + 1 + (index & 1)] != word:
            entries[at + 1 + (index & 1)] = word
            entries[at] = CHANGED | slot << SLOT_SHIFT | index >> 1
            self.unwritten = True

    def _lack(self, slot: int) -> int:
        """Why the slot has nothing to recall."""
        if self._word(slot, self._size - 1):
            return common.SETTINGS_DAMAGED
        return 0 if self._word(slot, 0) else common.OUT_OF_RANGE

    def serve(self, window: int, barred: int) -> int:
        """Carry out the window's command. If there is a cause in `barred`, that can only be Read.

        Read shows damage as a 1 in the name's last word. Write takes the name last: from any
        other page until then, the slot counts as damaged.
        """
        values = self._device.values
        command, slot = values[window + COMMAND_AT], values[window + SLOT_AT]
        first = PAGE_WORDS * values[window + PAGE_AT] if command >= READ else 0
        damage = self._size - 1
        values[window + COMMAND_AT] = 0
        if command == READ:
            entries = self.entries  # with no call for each word: the machine may be running
            at = self._start(slot) + ENTRY_WORDS * (first >> 1)
            for index in range(window, window + min(PAGE_WORDS, self._size - first), 2):
                values[index] = entries[at + 1]
                values[index + 1] = entries[at + 2]
                at += ENTRY_WORDS
            if not first:
                values[window + PAGE_WORDS - 1] = self._word(slot, damage)
            return 0
        named = command != DELETE
        if barred or command == RECALL:
            cause = barred or self._lack(slot) or self._recall(slot)
        elif named and not first and (values[window + PAGE_WORDS - 1] or not values[window] & 0xFF):
            cause = common.OUT_OF_RANGE
        else:
            cause = 0
            if command != WRITE:
                self._capture(slot, named)
            for index in range(min(PAGE_WORDS, damage - first)):
                self._put(slot, first + index, named and values[window + index])
            self._put(slot, damage, first != 0)
            if self.unwritten and not first:
                self._keep(slot)
        if cause or values[common.REFUSED_NUMBER] == window + COMMAND_AT:  # an old one is cleared
            self._device.table.refuse(window + COMMAND_AT, cause)
        return cause

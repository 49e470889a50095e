"""The last 32 faults and resets, each with the running time, kept through a power cut.

Format 1 has entries as `kept.py` describes them:

    0           the running time in seconds, when it was last stored
    1           the count of events; event n is at place n % 32
    2 to 33     each place's running time
    34 to 49    the codes of two places, the even one's in the low word

It never pauses a running machine, and leaves half of its log to the user's saves.
"""

from nipline.core import common
from nipline.core.kept import CHANGED, ENTRY_WORDS, Kept
from nipline.core.viper import TYPE_CHECKING, const

if TYPE_CHECKING:
    from nipline.core.device import Device

ENTRIES = const(50)
CHATTER = const(4)  # the burst for faults that come and go by themselves

# Places in the entries' words.
_CLOCK = const(0)
_COUNT = const(3)
_TIMES = const(6)
_CODES = const(102)
_LOW = const(1)
_HIGH = const(2)

_WORD = const(0xFFFF)
_TICKS = const(0x3FFFFFFF)
_SECOND_US = const(1_000_000)
_LOOK_EVERY_MS = const(100)
_FLOOD_S = const(320)
_HOUR_S = const(3600)
_DAY_S = const(86400)


class History(Kept):
    """`latches.open_history` makes one."""

    device: "Device"
    watched: "list[list[int]]"  # a parameter, its bits that are faults, those noted, and a burst
    tick_us: int  # when the running time last moved on
    wait_s: int  # until it is saved

    def note(self, code: int, burst: int = common.EVENTS_KEPT) -> None:
        """More than `burst` events in five minutes are a flood, which is saved at that rate."""
        values, entries = self.device.values, self.entries
        count = values[common.EVENTS] + 1
        values[common.EVENTS] = entries[_COUNT + _LOW] = count >> (count >> 16)
        at = _TIMES + (count - burst) % common.EVENTS_KEPT * ENTRY_WORDS
        if count <= burst or (entries[_CLOCK + _LOW] - entries[at + _LOW]) & _WORD >= _FLOOD_S:
            self.wait_s = 0
        elif not entries[_COUNT] & CHANGED:  # so a quick boot loop stops writing altogether
            self.wait_s = _FLOOD_S // burst
        at = _TIMES + count % common.EVENTS_KEPT * ENTRY_WORDS
        entries[_CLOCK] |= CHANGED
        entries[_COUNT] |= CHANGED
        entries[at] |= CHANGED
        entries[at + _LOW] = entries[_CLOCK + _LOW]
        entries[at + _HIGH] = entries[_CLOCK + _HIGH]
        at = _CODES + count % common.EVENTS_KEPT // 2 * ENTRY_WORDS
        entries[at] |= CHANGED
        entries[at + _LOW + count % 2] = code

    def tend(self) -> int:
        """Take one short step, and say how many milliseconds the next can wait."""
        device, entries = self.device, self.entries
        values = device.values
        if (device.board.ticks_us() - self.tick_us) & _TICKS >= _SECOND_US:
            self.tick_us = (self.tick_us - (_TICKS - _SECOND_US + 1)) & _TICKS  # within 2^30
            self.wait_s -= 1
            low = entries[_CLOCK + _LOW] + 1
            entries[_CLOCK + _HIGH] += low >> 16
            values[common.RUNNING_TIME] = entries[_CLOCK + _HIGH]
            values[common.RUNNING_TIME + 1] = entries[_CLOCK + _LOW] = low & _WORD
            return 0
        for watch in self.watched:
            faults = values[watch[0]] & watch[1]
            watch[2] &= faults
            if faults != watch[2]:
                bit = 0
                while not (faults ^ watch[2]) >> bit & 1:
                    bit += 1
                watch[2] |= 1 << bit
                self.note(32 * watch[0] + bit, watch[3])
                return 0
        if self.wait_s <= 0 and self._may_save():
            entries[_CLOCK] |= CHANGED
            self.wait_s = _HOUR_S
            self.unwritten = True
            self.request_save()
            return 0
        event = (values[common.EVENTS] - values[common.HISTORY_SELECT]) & _WORD
        if event != values[common.HISTORY_SHOWN]:
            self._show(event)
        return _LOOK_EVERY_MS

    def _may_save(self) -> bool:
        device = self.device
        if device.settings.damaged:  # all is left as it was found
            return False
        if self.copies.stale or device.saver.log is None:
            return device.stopped()
        if device.may_pause():
            return device.values[common.SAVE_ROOM] > 0
        wanted = self.entries[_COUNT] & CHANGED != 0 or self.wait_s < -_DAY_S
        return wanted and device.values[common.SAVE_ROOM] > 50

    def _show(self, event: int) -> None:
        values, entries = self.device.values, self.entries
        values[common.HISTORY_SHOWN] = event
        for to in range(common.EVENT_CODE, common.EVENTS_END, common.EVENT_STRIDE):
            event %= common.EVENTS_KEPT
            values[to] = entries[_CODES + _LOW + event // 2 * ENTRY_WORDS + event % 2]
            values[to + 1] = entries[_TIMES + _HIGH + event * ENTRY_WORDS]
            values[to + 2] = entries[_TIMES + _LOW + event * ENTRY_WORDS]
            event -= 1

"""What the winder's panel can be doing. Each screen takes keys and draws itself.

Most of this is bytecode, which is small. Its functions keep few locals, because MicroPython takes
a larger frame from the heap.
"""

from nipline.core import catalog as flag
from nipline.core import common
from nipline.core.buttons import ENTER, ESCAPE, UP
from nipline.core.settings import SAVE_ERROR, SAVE_IN_PROGRESS
from nipline.core.viper import TYPE_CHECKING, const, micropython, ptr8, ptr32
from nipline.devices.winder import parameters as p
from nipline.devices.winder.decimals import decimals_of

if TYPE_CHECKING:
    from typing import Protocol

    from nipline.core.buttons import Buttons
    from nipline.core.device import Device
    from nipline.core.display import Display
    from nipline.core.table import Table

    class Screen(Protocol):
        def press(self, key: int) -> None: ...

        def draw(self) -> bool | None:
            """True to be called again at once."""

    class Job(Screen, Protocol):
        def begin(self) -> None: ...

    class _Panel(Protocol):
        winder: Device
        table: Table
        values: ptr32
        buttons: Buttons
        display: Display
        editor: "Editor"
        screen: Screen

        def say(self, message: bytes, number: int = ..., letter: int = ...) -> None: ...
        def passed(self, cause: int, number: int) -> bool: ...
        def press_again(self, key: int) -> None: ...
        def finish(self, request: int) -> None: ...


LETTER_P = const(0x50)

_DIGITS = const(5)
_LAST_ORIGINAL = const(331)
_EE_ERROR = b"EE   Error"

_SELECTING = const(0)
_VIEWING = const(1)
_EDITING = const(2)
_FAULT_BEATS = const(10)  # of the usual display, between two reports of a fault
_LETTER_F = const(0x46)

_NAME = b"nIPLInE"
_LAMPS = b"\xb8\xb8\xb8\xb8\xb8"  # 8 and its point
_MINUS = const(0x2D)
_LETTER_R = const(0x72)
_SCROLL_BEAT = const(3)
_VERSION_BEAT = const(15)  # the name has then come and gone
_LAST_BEAT = const(19)

_FLASH_BEATS = const(3)  # to a word of EE Error
_REPEATS_TO_RESET = const(16)  # three seconds

_NUMBERS_PER_CALL = const(64)
_ENTRY_SHIFT = const(2)


class StartUp:
    """Every segment, our name, and the version. A key cuts it short."""

    def __init__(self, panel: "_Panel") -> None:
        self._panel = panel
        self._beat = 0

    def press(self, key: int) -> None:
        self._panel.screen = self._panel.editor
        self._panel.editor.press(key)

    def draw(self) -> None:
        panel = self._panel
        if self._beat < _SCROLL_BEAT:
            panel.display.text(_LAMPS, 0)
            panel.values[p.DISPLAY] = _MINUS
        elif self._beat < _VERSION_BEAT:
            panel.display.text(_NAME, self._beat - _SCROLL_BEAT - _DIGITS)
        else:
            panel.display.number(panel.values[p.FIRMWARE_VERSION], 2, _LETTER_R)
            if self._beat == _LAST_BEAT:
                panel.screen = panel.editor
        self._beat += 1


class Recovery:
    """EE Error, until the unit is reset or takes its factory settings."""

    def __init__(self, panel: "_Panel") -> None:
        self._panel = panel
        self._beat = 0

    def press(self, key: int) -> None:
        if key == ESCAPE:
            self._panel.table.set(p.INITIALIZE, p.FACTORY)
        elif self._panel.buttons.repeats == _REPEATS_TO_RESET:
            self._panel.winder.board.restart()

    def draw(self) -> None:
        panel = self._panel
        if panel.winder.settings.damaged:
            panel.display.text(_EE_ERROR, self._beat // _FLASH_BEATS * _DIGITS)
            self._beat = (self._beat + 1) % (2 * _FLASH_BEATS)
        else:
            panel.screen = panel.editor
            panel.editor.saving = True
            panel.say(b"dFLTSUSEd ")


class Editor:
    """Selects a parameter, shows its value, and changes it."""

    def __init__(self, panel: "_Panel") -> None:
        self._panel = panel
        self._catalog = panel.table.catalog
        self._last = self._catalog.highest
        while not self._catalog.flags[self._last]:
            self._last -= 1
        self._last_tag = self._last if self._last >= flag.FIRST_ADDITION else _LAST_ORIGINAL
        self._codes = bytearray(p.FACTORY + 1)
        self._codes[0] = 1
        for code in p.INITIALIZE_CODES:
            self._codes[code] = 1
        self._stage = _SELECTING
        self._number = p.SAVE
        self._value = self._lowest = self._highest = self._decimals = self._idle_beats = 0
        self.saving = False  # a save that was asked for here has yet to end

    def begin(self) -> None:
        self._stage = _SELECTING

    def press(self, key: int) -> None:
        stage = self._stage
        self._idle_beats = 0
        if key == ESCAPE:
            self._stage = _SELECTING
        elif key != ENTER:
            if stage == _SELECTING:
                self._select(key)
            elif stage == _EDITING:
                self._edit(key)
            elif self._panel.passed(self._panel.table.lock_on(self._number), self._number):
                self._value = self._panel.values[self._number]
                self._stage = _EDITING
                self._panel.press_again(key)
        elif stage == _SELECTING:
            self._open()
        else:
            self._stage = _SELECTING
            if stage == _EDITING:
                self._enter()

    def draw(self) -> None:
        panel = self._panel
        if self._stage == _SELECTING:
            panel.display.number(self._number, 0, LETTER_P)
        elif self._stage == _VIEWING:
            panel.display.number(panel.values[self._number], self._decimals, 0)
        else:
            panel.display.number(self._value, self._decimals, 0)
        if self.saving and panel.values[p.SAVE_STATUS] != SAVE_IN_PROGRESS:
            self.saving = False
            if panel.values[p.SAVE_STATUS] == SAVE_ERROR:
                panel.say(_EE_ERROR)
        elif panel.values[p.FAULT] and self._stage != _EDITING:
            self._idle_beats += 1
            if self._idle_beats > _FAULT_BEATS:
                self._idle_beats = 0
                panel.say(b"FAULt", panel.values[p.FAULT_CAUSES], _LETTER_F)

    def _select(self, key: int) -> None:
        number = self._next(self._catalog.flags, key, self._number, self._last, common.IDENTITY)
        # A hold stops at either end, and a new press goes round.
        if number == self._number and not self._panel.buttons.repeats:
            number = self._last - number
        self._number = number

    def _open(self) -> None:
        limits = self._catalog.limits
        entry = self._catalog.entry_of[self._number] << _ENTRY_SHIFT
        self._lowest = limits[entry + flag.MINIMUM]
        self._highest = limits[entry + flag.MAXIMUM]
        self._decimals = decimals_of(self._catalog, self._panel.values, self._number)
        self._stage = _VIEWING

    def _edit(self, key: int) -> None:
        flags = self._catalog.flags
        if flags[self._number] & flag.NAMES_PARAMETER:
            self._value = self._next(flags, key, self._value, self._last_tag, flag.FIRST_ADDITION)
        elif self._number == p.INITIALIZE:
            self._value = self._next(self._codes, key, self._value, p.FACTORY, 0)
        else:
            self._value = self._panel.buttons.step(key, self._value, self._lowest, self._highest)

    def _enter(self) -> None:
        self._panel.passed(self._panel.table.set(self._number, self._value), self._number)
        if self._number == p.SAVE and self._value:
            self.saving = True

    @micropython.viper
    def _next(self, marks: ptr8, key: int, number: int, last: int, resume: int) -> int:
        """The next marked number, leaving out those between the original's and `resume`."""
        number = int(self._panel.buttons.step(key, number, 0, last))
        direction = 1 if key == int(UP) else -1
        while True:
            if number > _LAST_ORIGINAL and number < resume:
                number = resume if direction > 0 else _LAST_ORIGINAL
            if marks[number]:
                return number
            number += direction


class Calibration:
    """Takes an input's lowest and highest readings, and stores both or neither."""

    def __init__(self, panel: "_Panel", request: int, reading: int, low: int, high: int) -> None:
        """The last four are parameter numbers."""
        self._panel = panel
        self._request = request
        self._reading = reading
        self._low = low
        self._high = high
        self._low_reading = -1

    def begin(self) -> None:
        self._low_reading = -1
        self._panel.say(b"LoCAL")

    def press(self, key: int) -> None:
        panel = self._panel
        if key == ESCAPE:
            panel.finish(self._request)
        elif key == ENTER and self._low_reading < 0:
            self._low_reading = panel.values[self._reading]
            panel.say(b"HiCAL")
        elif key == ENTER:
            panel.finish(self._request)
            self._store(panel.values)

    def draw(self) -> None:
        self._panel.display.number(self._panel.values[self._reading], 0, 0)

    def _store(self, values: ptr32) -> None:
        if self._low_reading >= values[self._reading]:
            self._panel.say(b"CAL  Error")
        elif self._panel.table.driver_of(self._low):
            self._panel.passed(common.DRIVEN, self._low)
        elif self._panel.table.driver_of(self._high):
            self._panel.passed(common.DRIVEN, self._high)
        else:
            # A reading has the range of its calibration, so the table has nothing more to check.
            values[self._low] = self._low_reading
            values[self._high] = values[self._reading]
            values[p.CHANGES_NEED_SAVING] = 1


class ModifiedList:
    """The settings that differ from their factory values, but for those that a link drives."""

    def __init__(self, panel: "_Panel") -> None:
        self._panel = panel
        self._listed = self._candidate = self._direction = 0

    def begin(self) -> None:
        self._listed = 0
        self.press(UP)

    def press(self, key: int) -> None:
        if key == ENTER or key == ESCAPE:
            self._panel.finish(p.LIST_MODIFIED)
        else:
            self._candidate = self._listed
            self._direction = 1 if key == UP else -1

    def draw(self) -> bool:
        if self._direction:
            if self._search(self._panel.table.catalog, self._panel.values):
                if not self._panel.table.driver_of(self._candidate):
                    self._listed = self._candidate
                    self._direction = 0
            return True
        if self._listed:
            self._panel.display.number(self._listed, 0, LETTER_P)
        else:
            self._panel.display.text(b"nonE", 0)
        return False

    @micropython.viper
    def _search(self, catalog: object, values: ptr32) -> bool:
        """Move the candidate on a short way, and say whether it stopped at a modified setting."""
        flags = ptr8(catalog.flags)  # type: ignore[attr-defined]
        entry_of = ptr8(catalog.entry_of)  # type: ignore[attr-defined]
        limits = ptr32(catalog.limits)  # type: ignore[attr-defined]
        highest = int(catalog.highest)  # type: ignore[attr-defined]
        number = int(self._candidate)
        direction = int(self._direction)
        found = False
        for _ in range(_NUMBERS_PER_CALL):
            number += direction
            if number < 0 or number > highest:
                self._direction = 0
                break
            if flags[number] & int(flag.SAVED):
                default = limits[(entry_of[number] << _ENTRY_SHIFT) + int(flag.DEFAULT)]
                found = values[number] != default
                if found:
                    break
        self._candidate = number
        return found

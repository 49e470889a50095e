"""Recipes: named sets of a product's settings.

A new thickness would step the roll's speed, so one is recalled only with Run open and the
line at rest, and the next start is like any other. A recall saves the settings, so that a power
cut in mid-roll brings back the same product.

The speed match holds for one core, and a diameter sensor's calibration for one full roll as well.
A recipe that would change those is refused: the roll would turn at the wrong speed.
"""

from nipline.core import common, setups
from nipline.core.setups import SetupTable
from nipline.core.store import Store
from nipline.core.viper import TYPE_CHECKING, const
from nipline.devices.winder import parameters as p
from nipline.devices.winder import recipe_parameters as r

if TYPE_CHECKING:
    from collections.abc import Generator

    from nipline.devices.winder.additions.host import Host

# Format 1 is that of `core.setups`, with these in this order. Any other list is a new format.
_FORMAT = const(1)
SETTINGS = (
    p.CORE_DIAMETER, p.MAX_DIAMETER, p.CORE_SIZE, p.FULL_ROLL_SIZE, p.FULL_ROLL_MASS,
    p.THICKNESS, p.WEB_THICKNESS, p.TENSION_SETPOINT, p.SET_TENSION, p.STALL_TENSION,
    p.TAPER_DIAMETER, p.TAPER_START_SIZE, p.TAPER_PERCENTAGE, p.TAPER_CURVE,
    p.TAPER_POINT, p.TAPER_POINT + 1, p.TAPER_POINT + 2, p.TAPER_POINT + 3, p.TAPER_POINT + 4,
    p.STOP_LENGTH, p.STOP_LENGTH_EXTRA, p.STOP_SIZE,
    p.PROPORTIONAL_GAIN, p.INTEGRAL_TIME, p.INTEGRAL_MODE, p.DERIVATIVE_LEVEL,
    p.DERIVATIVE_RESPONSE, p.FULL_ROLL_GAIN, p.FULL_ROLL_INTEGRAL_TIME,
    p.FULL_ROLL_LAG, p.CORE_GAIN_SHARE, p.FULL_ROLL_GAIN_SHARE, p.WEB_PULL,
)  # fmt: skip

_ROLL_SIZES = const(4)  # the first settings: the core and the full roll, in turn
_BY_SENSOR = const(1)
_AT_REST = const(200)  # 2 % of line speed
_LOOK_EVERY_MS = const(200)  # a selection counts once two looks agree
_CLEAR_PULL = const(300)  # a dancer has none, but a survey may find a little
_UNSEEN = const(-1)


def attach(winder: "Host") -> None:
    copies = Store(winder.board.storage, "winder-recipes", _FORMAT)
    tending = Recipes(winder, copies, 1, r.SLOTS, r.WORDS).tend()  # type: ignore[arg-type]
    next(tending)
    winder.additions.add_chore(tending.send)


class Recipes(SetupTable):
    def tend(self) -> "Generator[None, int]":
        """It is sent the milliseconds that have passed."""
        device = self._device
        values = device.values
        barred = common.LOCKED_OUT  # for a command that was written while they were off
        seen = _UNSEEN  # the first selection that is seen is no change
        wanted = wait_ms = 0
        while True:
            if values[r.COMMAND]:
                self.serve(r.WINDOW, barred)
            wait_ms -= yield
            while wait_ms > 0 and not values[r.COMMAND]:
                wait_ms -= yield
            barred = 0 if values[r.ENABLE] else common.LOCKED_OUT
            if not device.stopped() or abs(values[p.LINE_SPEED]) > _AT_REST:
                barred = common.RUNNING
            if wait_ms <= 0:
                wait_ms = _LOOK_EVERY_MS
                slot = values[r.SELECT] | values[r.SELECT_2] << 1 | values[r.SELECT_3] << 2
                if slot != seen:
                    wanted = (
                        seen != _UNSEEN and slot != values[r.ACTIVE] and values[r.ENABLE] * slot
                    )
                    seen = slot
                elif wanted and not barred:
                    wanted = 0
                    cause = self._lack(slot) or self._recall(slot)
                    if cause:
                        device.table.refuse(r.SELECT, cause)

    def _capture(self, slot: int, named: bool) -> None:
        for index in range(len(SETTINGS)):
            self._put(slot, setups.PAGE_WORDS + index, named * self._device.values[SETTINGS[index]])

    def _recall(self, slot: int) -> int:
        """All of it or none, but for what an input or link drives."""
        table = self._device.table
        values = table.values
        pull = values[p.WEB_PULL]
        for checked in range(2):
            for index in range(len(SETTINGS)):
                number, value = SETTINGS[index], self._word(slot, setups.PAGE_WORDS + index)
                if not table.allows(number, value):
                    return common.SETTINGS_DAMAGED
                if value == values[number] or table.driver_of(number):
                    continue
                if index < _ROLL_SIZES and (
                    not index & 1 or values[p.DIAMETER_SELECT] == _BY_SENSOR
                ):
                    return common.NEEDS_CALIBRATION
                if checked:
                    values[number] = value
        if min(pull, values[p.WEB_PULL]) >= _CLEAR_PULL:  # both go with the web's stiffness
            rate = values[p.FEEDBACK_RATE] * (values[p.WEB_PULL] >> 2) // (pull >> 2)
            values[p.FEEDBACK_RATE] = min(rate, 65535)
        values[r.ACTIVE] = slot
        self._device.settings.request_save()
        return 0

    def _keep(self, slot: int) -> None:
        if self._device.values[r.ACTIVE] == slot:
            self._device.values[r.ACTIVE] = 0
        # Never in the log: that is read at power-up, when the recipes may be off.
        self.copies.stale = True
        self.request_save()

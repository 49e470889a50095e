"""The extrusion control, whose register addresses follow the places given to its feeders."""

from nipline.core import common
from nipline.core.board import Board
from nipline.core.device import Device
from nipline.core.viper import const
from nipline.devices.extrusion import fields as e
from nipline.devices.extrusion.layers import Coextrusion
from nipline.devices.extrusion.parameters import (
    CATALOG,
    FEEDER_LAYOUT,
    LAYER_LAYOUT,
    LAYOUTS,
    UNITS,
)
from nipline.devices.gravimetric import fields as f
from nipline.devices.gravimetric.controller import Controller
from nipline.devices.gravimetric.feeder import Feeder
from nipline.devices.gravimetric.registers import SET_MODE, Registers, place_in

_DEVICE = const(100)  # ddss
_UNIT = const(1000)  # ddssrrr
_DEVICES = const(20)
_LAST_ADDITIVE = const(9)
_DEFINE_SUBDEVICE = const(499)
_DEFINE_DEVICE = const(500)


def _role_at(unit: int) -> int:
    """The role of the feeder at a ddss, or NO_ROLE if the manual has none there."""
    device, subdevice = divmod(unit, _DEVICE)
    if device >= _DEVICES:
        return e.NO_ROLE
    if subdevice == e.REFEED_SUBDEVICE:
        return e.REFEED_ROLE
    return max(subdevice, e.MAIN_ROLE) if subdevice <= _LAST_ADDITIVE else e.NO_ROLE


class ExtruderRegisters(Registers):
    """dd00 is a whole extruder, with its main feeder's speeds, weight, status and alarms.

    Define Subdevice holds the number of the board's feeder that is at that address, or 0. Define
    Device does the same for the extruder's main feeder.
    """

    _device: Controller

    def __init__(self, device: Controller, line: Coextrusion) -> None:
        super().__init__(device, UNITS, LAYOUTS)
        self._line = line

    def feeder_at(self, layer: int, role: int) -> "Feeder | None":
        if layer < e.MOST_LAYERS:
            for feeder in self._line.extruders[layer].members:
                if feeder.raw(e.ROLE) == role:
                    return feeder
        return None

    def locate(self, unit: int, register: int) -> int:
        role = _role_at(unit)
        if not role:
            return super().locate(unit, register)
        layer = unit // _DEVICE
        feeder = self.feeder_at(layer, role)
        if feeder is None:
            return 0
        if register in LAYER_LAYOUT and (unit % _DEVICE == 0 or register >= SET_MODE):
            return place_in(self._line.extruders[layer].base, LAYER_LAYOUT, register)
        return place_in(feeder.base, FEEDER_LAYOUT, register)

    def read(self, address: int) -> "int | float":
        layer, role = self._defined_by(address)
        if not role:
            return super().read(address)
        feeder = self.feeder_at(layer, role)
        return 0 if feeder is None else self._line.feeders.index(feeder) + 1

    def write(self, address: int, value: "int | float") -> None:
        layer, role = self._defined_by(address)
        if not role:
            super().write(address, value)
        elif layer < e.MOST_LAYERS and value <= e.MOST_FEEDERS:
            old = self.feeder_at(layer, role)
            new = self._line.feeders[int(value) - 1] if value else None
            if old is not None and old is not new:
                self._table.set(old.base + e.ROLE, e.NO_ROLE)
            if new is not None:
                self._table.set(new.base + e.LAYER, layer)
                self._table.set(new.base + e.ROLE, role)
            self._device.muster()
        else:
            self._table.refuse(e.FEEDERS + e.ROLE, common.OUT_OF_RANGE)

    def _defined_by(self, address: int) -> "tuple[int, int]":
        unit, register = divmod(address, _UNIT)
        role = _role_at(unit) if register >= _DEFINE_SUBDEVICE else e.NO_ROLE
        if role and register != _DEFINE_SUBDEVICE:
            role = e.MAIN_ROLE if register == _DEFINE_DEVICE else e.NO_ROLE
        return unit // _DEVICE, role


class Extrusion(Controller):
    registers: ExtruderRegisters

    def __init__(self, board: Board) -> None:
        super().__init__(board, CATALOG)
        self._line = Coextrusion(self.table, self.system)
        self.registers = ExtruderRegisters(self, self._line)
        self.assemble((self._line,))

    def muster(self) -> None:
        self._line.regroup()
        super().muster()

    def lacks(self, unit: int) -> bool:
        role = _role_at(unit)
        return role != e.NO_ROLE and self.registers.feeder_at(unit // _DEVICE, role) is None

    def press_at(self, number: int, word: int) -> None:
        if number == f.SYSTEM + f.SET_MODE:
            self.press(word)
        elif word in (f.PAUSE, f.MANUAL, f.AUTO):
            self._line.enter_alone(self._line.extruders[(number - e.LAYERS) // f.STRIDE], word)
        elif word:
            self.table.refuse(number, common.OUT_OF_RANGE)


def create(board: Board) -> Device:
    return Extrusion(board)

"""The winder: its scan, its Modbus port, and the Save and Initialize commands."""

from nipline.core import common
from nipline.core.board import Board
from nipline.core.commanded import CommandedDevice
from nipline.core.device import Device
from nipline.core.port import LineSettings
from nipline.core.viper import TYPE_CHECKING, const, forget, micropython, pointer, ptr32
from nipline.devices.winder import order, panel, wiring
from nipline.devices.winder import parameters as p
from nipline.devices.winder.additions import Additions
from nipline.protocols.modbus.registers import Registers
from nipline.protocols.modbus.rtu import BAUDS, FRAMINGS, RtuSlave

if TYPE_CHECKING:
    from typing import Any

# A configuration keeps these, so that the master stays connected. It keeps the unit's name too.
_LINE_SETTINGS = (
    p.NETWORK_ADDRESS,
    p.BAUD_RATE,
    p.FRAMING,
    p.ADDRESSING_MODE,
    common.BUS_FRAME_GAP,
    common.BUS_FAST_BAUD,
)

# Real units reach the original's settings as inputs do. They go first, so that an input wins.
_ROUTES = [
    (p.CORE_SIZE, p.REAL_DESTINATION),
    (p.FULL_ROLL_SIZE, p.REAL_DESTINATION + 1),
    (p.TAPER_START_SIZE, p.REAL_DESTINATION + 2),
    (p.SET_TENSION_SHARE, p.REAL_DESTINATION + 3),
] + wiring.INPUT_ROUTES

_PRIMING_PASSES = const(4)  # so that many links can each wait for one that comes later
_MOST_TASK_STEPS = const(6)


class Winder(CommandedDevice):
    def __init__(self, board: Board) -> None:
        routes = len(_ROUTES) + p.LINKS
        super().__init__(board, p.CATALOG, p.CHANGES_NEED_SAVING, routes)
        values = self.values

        self._order = order.arrays_for(self.table, _ROUTES)
        self.wiring = wiring.Wiring(self._order, values)
        self.additions = Additions(self)
        arrays = pointer(values), pointer(self._order[1])
        self._stages: tuple[Any, ...] = (
            arrays + (self.additions,) + self.wiring.control + self.wiring.outputs
        )

        line = LineSettings(values, p.BAUD_RATE, BAUDS, p.FRAMING, FRAMINGS, common.BUS_FAST_BAUD)
        self.registers = Registers(self.table, p.ADDRESSING_MODE)
        self.protocols.append(RtuSlave(board.ports[0], 0, self.registers, p.NETWORK_ADDRESS, line))
        from nipline.core.latches import keep_latched

        keep_latched(self, p.FAULT_CAUSES)
        self.additions.start()
        self.chores += self.additions.tend, self.additions.slow.run
        panel.attach(self)

    def prime(self) -> None:
        if not self.settings.loaded:  # factory settings link nothing
            return
        # No time passes, so nothing is integrated or timed; and nothing in these passes is an edge.
        for _ in range(_PRIMING_PASSES):
            for step, pins, state in self.additions.early_blocks + (self.wiring.control,):
                step(self.values, pins, state, 0)
            for task in self.additions.tasks * _MOST_TASK_STEPS:
                next(task)
            self.wiring.start_afresh()
            order.disarm(*self._order)
        for step, pins, state in self.additions.blocks:
            step(self.values, pins, state, 0)

    @micropython.viper
    def scan(self, elapsed_ms: object):  # it is only passed on, so it stays boxed
        array, order_state, additions, control, pins, state, outputs, ao_pins, held = self._stages
        added = ptr32(array)[int(p.ADDITIONS_LOADED)]
        if added:
            for step, its_pins, its_state in additions.early_blocks:
                step(array, its_pins, its_state, elapsed_ms)
        control(array, pins, state, elapsed_ms)
        commanded = int(order.commanded(ptr32(order_state)))
        if commanded:
            self.obey()
        if added:
            for step, its_pins, its_state in additions.blocks:
                step(array, its_pins, its_state, elapsed_ms)
        outputs(array, ao_pins, held, elapsed_ms)

    def running(self) -> bool:
        return self.values[self.values[p.RUN_SOURCE]] != 0

    def stopped(self) -> bool:
        return not self.values[self.run_parameter()]

    def run_parameter(self) -> int:
        """The one that says whether the line runs, even where no Run Source locks the settings."""
        return self.values[p.RUN_SOURCE] or p.PID_ENABLE

    def accepts(self, number: int, value: int) -> bool:
        return value == 0 or value in p.INITIALIZE_CODES

    def barred(self, first: int, count: int) -> int:
        if self.values[p.START_HELD] and 0 <= self.run_parameter() - first < count:
            self.values[p.RUN_WRITTEN] = 1
        if 0 <= p.JOG - first < count:  # nothing else would see a 0 that is written to it
            self.values[p.JOG_RELEASES] += 1
        return super().barred(first, count)

    def obey(self) -> int:
        values = self.values
        cause = 0
        if values[self.run_parameter()]:  # each of these could make the drive jump
            for command in p.FAULT_RESET, p.PRESET_DIAMETER, p.PRESET_SIZE:
                cause |= self._refuse(command)
            if values[p.FAULT_CAUSES] and not self.settings.damaged:
                cause |= self._refuse(p.INITIALIZE)
        if values[p.FAULT_RESET]:
            values[p.FAULT_RESET] = values[p.FAULT_CAUSES] = 0
        for command in p.PRESET_DIAMETER, p.PRESET_SIZE:
            if values[command]:
                cause = self._preset_diameter(command)
        cause = self.additions.obey() or cause
        for command in p.JOG, p.LENGTH_RESET:  # no addition has taken it
            cause = self._refuse(command, common.LOCKED_OUT) or cause
        return super().obey() or cause

    def _refuse(self, command: int, cause: int = common.RUNNING) -> int:
        if not self.values[command]:
            return 0
        self.values[command] = 0
        return self.table.refuse(command, cause)

    def _preset_diameter(self, command: int) -> int:
        from nipline.devices.winder.part_roll import preset

        forget("nipline.devices.winder.part_roll")
        cause = preset(self.values, self.values[command], command == p.PRESET_SIZE)
        self.values[command] = 0
        self.collect_garbage()
        return cause and self.table.refuse(command, cause)

    def initialize(self, code: int) -> None:
        values = self.values
        settings = {}
        if code != p.FACTORY:
            from nipline.devices.winder.presets import settings_of

            forget("nipline.devices.winder.presets")
            settings, name = settings_of(code), common.UNIT_NAME
            for number in _LINE_SETTINGS + tuple(range(name, name + common.NAME_REGISTERS)):
                settings[number] = values[number]
        super().initialize(code)
        for number, value in settings.items():
            values[number] = value
        values[p.COUNT_LSW] = values[p.COUNT_MSW] = values[p.FAULT_CAUSES] = 0
        for number in range(p.REAL_DESTINATION, p.REAL_DESTINATION + 4):
            values[number] = 0
        self.collect_garbage()


def create(board: Board) -> Device:
    return Winder(board)

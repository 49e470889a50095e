"""The base of the three devices: their ports, the mode word, the alarms, and the round of steps.

Every scan samples the scales. Control is slow and uses floats, so each unit and section takes its
step in a scan of its own, five times a second.
"""

from nipline.core import catalog, common
from nipline.core.board import Board
from nipline.core.catalog import Catalog
from nipline.core.device import Device
from nipline.core.history import CHATTER
from nipline.core.port import LineSettings
from nipline.core.settings import SAVE_ERROR
from nipline.core.viper import TYPE_CHECKING, const
from nipline.devices.gravimetric import fields as f
from nipline.devices.gravimetric import registers, window
from nipline.devices.gravimetric.keeper import Keeper
from nipline.devices.gravimetric.scale import Loader
from nipline.devices.gravimetric.section import Section
from nipline.devices.gravimetric.unit import Unit
from nipline.protocols.modbus.registers import Registers
from nipline.protocols.modbus.rtu import BAUDS, FRAMINGS, RtuSlave
from nipline.protocols.profibus.link import Link
from nipline.protocols.profibus.slave import Slave

if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from nipline.devices.gravimetric.unit import Sensor

_ROUND_MS = const(200)
_CLOCK = const(0xFFFFFFF)
_PAUSE_ALL = const(0x11)
_SHUTDOWN_BIT = const(15)
_SYSTEM_FAULTS = f.AUXILIARY | f.MEMORY_FAILURE | f.POWER_FAILURE


class System(Unit):
    kept = (f.SHIFT, f.INVENTORY) + tuple(range(f.JOB, f.BLEND_RATE + 1))


class Controller(Device):
    """A subclass makes its sections and its register map, and then calls `assemble`."""

    scan_ms = 20
    log_segments = 4
    factory_reset = f.SYSTEM + f.FACTORY_RESET
    registers: registers.Registers

    def __init__(self, board: Board, declared: Catalog) -> None:
        super().__init__(board, declared, f.SYSTEM + f.UNSAVED, f.SYSTEM + f.SAVE_STATUS)
        values = self.values
        self.system: Unit = System(self.table, f.SYSTEM)
        self.keeper = Keeper(self)
        self.keeper.load()
        self._auxiliary = declared.inputs["auxiliary"].slot
        self._power_fail = declared.inputs["power_fail"].slot
        self._alarm_output = declared.outputs["alarm"].slot
        self._power_failing = False
        self.lull = False  # slow work is put off, because the next scans must be on time

        self.slave = Slave(values, f.SYSTEM + f.IDENT, window.DEFAULT_MODULES, window.accepts)
        station, baud = f.SYSTEM + f.STATION, f.SYSTEM + f.DP_BAUD
        self.link = Link(board.ports[0], board.ticks_us, self.slave, values, station, baud)
        baud, framing = f.SYSTEM + f.SERVICE_BAUD, f.SYSTEM + f.SERVICE_FRAMING
        fast = common.BUS_FAST_BAUD + common.BUS_STRIDE
        self.service = RtuSlave(
            board.ports[1],
            1,
            Registers(self.table, f.SYSTEM + f.SERVICE_OFFSET),
            f.SYSTEM + f.SERVICE_ADDRESS,
            LineSettings(values, baud, BAUDS, framing, FRAMINGS, fast),
        )
        self.protocols += [self.link, self.service]
        self.chores = [self.slave.watch, window.Window(self, self.slave).tend, self.keeper.tend]

    def assemble(self, sections: "Sequence[Section]") -> None:
        self.sections = sections
        self._units: list[Unit] = [Loader(self.table)]
        for section in sections:
            self._units += section.units
        self._all = self._units + [self.system]
        declared = self.table.catalog.flags
        kept = [unit.base + field for unit in self._all for field in unit.kept + (f.LATCHED,)]
        self.keeper.keep([number for number in kept if declared[number]])
        self._fitted: list[Unit] = []
        self._scales: list[Sensor] = []
        self._round: list[Unit | Section] = []
        self._clock_ms = self._round_ms = self._turn = 0
        latched = {unit.base: unit.raw(f.LATCHED) for unit in self._units}
        for unit in self._units:
            unit.show_absence(True)
        self.muster()
        for unit in self._fitted:
            unit.store(f.LATCHED, latched[unit.base])
        self._latched = self._latched_alarms()
        self._show_modes()
        faults = [(unit.base, unit.stops | f.SCALE_FAILURE) for unit in self._units]
        faults.append((f.SYSTEM, _SYSTEM_FAULTS))
        watched = [[base + f.ALARMS, bits, 0, CHATTER] for base, bits in faults]
        from nipline.core.latches import open_history

        self._history = open_history(self, watched)
        self._history_in_ms = 0
        self.chores.append(self._tend_history)

    def _tend_history(self, elapsed_ms: int) -> None:
        """Not through the saver, which the keeper may hold back for long."""
        self._history_in_ms -= elapsed_ms
        if self._history_in_ms <= 0:
            self._history_in_ms = self._history.tend()

    def scan(self, elapsed_ms: int) -> None:
        for scale in self._scales:
            scale.sample(elapsed_ms)
        frozen_ms = self.values[common.FROZEN_MS]
        if frozen_ms:
            for member in self._round:
                member.frozen_ms += frozen_ms
        now_ms = self._clock_ms = (self._clock_ms + elapsed_ms) & _CLOCK
        self._round_ms += elapsed_ms
        if self.lull:
            pass
        elif self._turn < len(self._round):
            member = self._round[self._turn]
            self._turn += 1
            member.step(((now_ms - member.stepped_ms) & _CLOCK) / 1000)
            member.stepped_ms = now_ms
            member.frozen_ms = 0
            if member.stopping():
                for section in self.sections:
                    section.supervise()
                    if section.tripped:
                        self.review()
        elif self._round_ms >= _ROUND_MS:
            self._round_ms = self._turn = 0
            self.muster()
            self.review()
        if self.values[self._power_fail] != self._power_failing:
            self._power_failing = not self._power_failing
            if self._power_failing:
                self.press(_PAUSE_ALL)
                self.keeper.save_now()

    def review(self) -> None:
        """Shut down what must stop, and sum up the alarms and the state of the bus."""
        values = self.values
        system = self.system
        alarms = f.AUXILIARY | f.GENERAL if values[self._auxiliary] else 0
        if self._power_failing:
            alarms |= f.POWER_FAILURE | f.SHUTDOWN
        if self.keeper.failed or system.raw(f.SAVE_STATUS) == SAVE_ERROR:
            alarms |= f.MEMORY_FAILURE | f.GENERAL
        for unit in self._fitted:
            present = unit.raw(f.ALARMS)
            if present:
                alarms |= f.INFORMATION if present & unit.informs else 0
                alarms |= f.GENERAL if present & ~unit.informs else 0
        tripped = False
        for section in self.sections:
            section.supervise()
            alarms |= f.SHUTDOWN if section.shut_down else 0
            tripped |= section.tripped
            section.tripped = False
        system.report(f.INVALID_RECIPE if system.raw(f.RECIPE_FAULT) else 0, alarms)
        values[self._alarm_output] = system.raw(f.LATCHED) & (f.GENERAL | f.SHUTDOWN) != 0
        latched = self._latched_alarms()
        if tripped or latched != self._latched:
            self._latched = latched
            self.keeper.keep_alarms(tripped)
        self._show_modes()
        system.store(f.DP_PHASE, self.slave.phase + self.slave.cleared)
        system.store(f.DP_FAULT, self.slave.fault)
        system.store(f.DP_MASTER, self.slave.master)
        system.store(f.DP_BAUD_IN_USE, self.link.rate + 1)

    def press(self, word: int) -> None:
        """Obey a mode word. Two modes for one section are refused, as is Auto on a bad recipe."""
        if self.settings.damaged:
            self.table.refuse(f.SYSTEM + f.COMMAND, common.SETTINGS_DAMAGED)
            return
        self.muster()
        self._clear(word)
        asked = []
        following = self.system.raw(f.MODE)
        for section in self.sections:
            mode = word >> section.shift & section.modes
            if mode & (mode - 1):
                self.table.refuse(f.SYSTEM + f.COMMAND, common.OUT_OF_RANGE)
            elif mode > f.PAUSE and (self._power_failing or not section.fitted()):
                self.table.refuse(f.SYSTEM + f.COMMAND, common.LOCKED_OUT)
            elif mode and section.fitted():
                asked.append((section, mode))
                following = following & ~(f.MODES << section.shift) | mode << section.shift

        automatic = [section for section, mode in asked if mode == f.AUTO]
        if automatic:
            fault = f.NOT_FITTED if self.registers.has_strays() else 0
            for section in automatic:
                fault = fault or section.fault(following)
            self.refuse_recipe(fault)
            if fault:
                asked = [(section, mode) for section, mode in asked if mode != f.AUTO]
            else:
                for section in automatic:
                    section.take(following)
        for section, mode in asked:
            section.enter(mode)
            kept = self.system.raw(f.SET_MODE) & ~(f.MODES << section.shift)
            self.system.store(f.SET_MODE, kept | mode << section.shift)
        self._show_modes()
        self.keeper.keep_soon()

    def press_at(self, number: int, word: int) -> None:
        """A master has written a Set Mode register, which is this parameter."""
        self.press(word)

    def refuse_recipe(self, fault: int) -> None:
        self.system.store(f.RECIPE_FAULT, fault)
        self.system.store(f.STATUS, f.INVALID_RECIPE if fault else 0)

    def lose_master(self) -> None:
        if self.running() and not self.system.raw(f.ON_MASTER_LOSS):
            self.press(_PAUSE_ALL)
            self.values[f.SYSTEM + f.LATCHED] |= f.SHUTDOWN
            self._history.note(32 * (f.SYSTEM + f.LATCHED) + _SHUTDOWN_BIT)
            self.keeper.keep_alarms(True)

    def lacks(self, unit: int) -> bool:
        """Whether the manual has a feeder at this ddss, and this board has none."""
        raise NotImplementedError

    def timing(self) -> bool:
        """Whether an output is being timed, which a write to flash would hold for too long."""
        return False

    def running(self) -> bool:
        return any(section.mode != f.PAUSE for section in self.sections)

    def pause_for(self, work: "Callable[[], None]") -> None:
        self.keeper.pause_for(work)

    def settled(self) -> bool:
        return self.bus_idle() and self.keeper.settled()

    def obey(self) -> None:
        system = self.system
        word, save, reset = system.raw(f.COMMAND), system.raw(f.SAVE), system.raw(f.FACTORY_RESET)
        for field in (f.COMMAND, f.SAVE, f.FACTORY_RESET):
            system.store(field, 0)
        if reset:
            self.table.restore_defaults(catalog.SAVED)
            self.settings.damaged = False
            system.store(f.UNSAVED, 1)
            word = f.CLEAR_RATES
        if word:
            self.press(word)
        if save or reset:
            self.keeper.save_now()

    def _clear(self, word: int) -> None:
        declared = self.table.catalog.flags
        for unit in self._all:
            if word & f.CLEAR_RATES:
                unit.forget()
            if word & f.CLEAR_ALARMS:
                unit.acknowledge()
            for command, field in ((f.CLEAR_SHIFT, f.SHIFT), (f.CLEAR_INVENTORY, f.INVENTORY)):
                if word & command and declared[unit.base + field]:
                    unit.store(field, 0)

    def muster(self) -> None:
        """Find which units are fitted. That can change only while all is paused."""
        if self._round and self.running():
            return
        fitted = [unit for unit in self._units if unit.fitted()]
        if fitted == self._fitted and self._round:
            return
        for unit in self._units:
            if (unit in fitted) != (unit in self._fitted):
                unit.show_absence(unit not in fitted)
                unit.stepped_ms = self._clock_ms
        self._fitted = fitted
        self._scales = [unit.scale for unit in fitted if unit.scale]
        self._round = []
        self._round += [unit for unit in fitted if unit.steps]
        self._round += self.sections
        self._turn = 0

    def _latched_alarms(self) -> "list[int]":
        values = self.values
        return [values[unit.base + f.LATCHED] for unit in self._all]

    def _show_modes(self) -> None:
        word = 0
        for section in self.sections:
            if section.fitted():
                word |= section.mode << section.shift
        self.system.store(f.MODE, word)

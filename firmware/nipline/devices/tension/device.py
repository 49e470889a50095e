"""The tension controller: its scan, its port, the rules for writing, and its commands."""

from nipline.blocks import load_cell
from nipline.core import catalog as flag
from nipline.core import common
from nipline.core.block import Chain
from nipline.core.board import WATCHDOG, Board
from nipline.core.device import Device, version_number
from nipline.core.port import LineSettings
from nipline.core.viper import micropython, ptr8, ptr32
from nipline.devices.tension import calibration, numbering, setups, wiring
from nipline.devices.tension import parameters as p
from nipline.devices.tension.autosave import Autosave
from nipline.devices.tension.hci import TensionCommands
from nipline.devices.tension.port import EitherProtocol
from nipline.devices.tension.registers import TensionRegisters
from nipline.protocols.hci.slave import HciSlave
from nipline.protocols.modbus.rtu import RtuSlave

_FLAGS = p.CATALOG.flags
_OPEN_UNDER_LOCKOUT = (
    p.AUTO_SETPOINT, p.MANUAL_SETPOINT, p.TENSION_ON, p.AUTO, p.RESET_TLS,
    p.SETUP_PAGE, p.SETUP_SLOT, p.SETUP_COMMAND,  # for a backup: any command but Read is refused
)  # fmt: skip


class Tension(Device):
    scan_ms = 2
    refuses_locked = True

    def __init__(self, board: Board) -> None:
        super().__init__(board, p.CATALOG, p.JUST_CHANGED, p.SAVE_STATUS)
        values = self.values
        values[p.VERSION] = version_number()
        values[p.SETTINGS_LOST] = self.settings.damaged
        values[p.AUTO] = values[p.POWER_ON_CONTROL]
        if board.reset_cause != WATCHDOG:  # after a crash, nobody expects the machine to start
            values[p.TENSION_ON] = values[p.POWER_ON_TENSION]
        from nipline.core.latches import keep_latched

        keep_latched(self, p.KEPT_TRIPS)

        self._measure = Chain(values, wiring.measuring()).run
        self._scanning = wiring.control() + (values,)
        values[p.UNMEASURED_MS] = self.scan_ms
        self._setups = setups.Setups(self)
        self._autosave = Autosave(values, self.settings)
        numbers = numbering.Numbering(values)
        reports = Chain(values, wiring.reporting())
        self.chores += [self._catch_up, reports.run, numbers.follow, self._autosave.tend]

        port = board.ports[0]
        line = LineSettings(
            values, p.BAUD_RATE, p.BAUDS, p.FRAMING, p.FRAMINGS, common.BUS_FAST_BAUD
        )
        registers = TensionRegisters(self, numbers, self._setups)
        modbus = RtuSlave(port, 0, registers, p.MODBUS_ADDRESS, line)
        hci = HciSlave(port, values, p.HCI_ADDRESS, TensionCommands(self.table, self._setups))
        self.protocols.append(EitherProtocol(values, board.ticks_us, modbus, line, hci))

    @micropython.viper
    def scan(self, elapsed_ms: int):
        # A reply may have to wait for a scan, so measuring is left for a chore if one gets to it.
        control, pins, states, array = self._scanning
        values = ptr32(array)
        if values[int(p.UNMEASURED_MS)]:
            self._catch_up(0)
        control(array, pins, states, elapsed_ms)
        values[int(p.UNMEASURED_MS)] = elapsed_ms

    @micropython.viper
    def _catch_up(self, elapsed_ms: int):
        values = ptr32(self.values)
        if values[int(p.UNMEASURED_MS)]:
            self._measure(values[int(p.UNMEASURED_MS)])
            values[int(p.UNMEASURED_MS)] = 0

    @micropython.viper
    def running(self) -> bool:
        return ptr32(self.values)[int(p.TENSION_ON)] != 0

    def accepts(self, number: int, value: int) -> bool:
        if number == p.RECALL_SETUP or number == p.DELETE_SETUP:
            return value >= setups.FIRST_SLOT
        return numbering.is_free(value)

    @micropython.viper
    def barred(self, first: int, count: int) -> int:
        # The table would pass over a locked parameter; here it stops the whole write.
        values = ptr32(self.values)
        flags = ptr8(_FLAGS)
        for number in range(first, first + count):
            if flags[number] & int(flag.WRITABLE) == 0:
                return int(common.READ_ONLY)
            if values[int(p.SETTINGS_LOST)] and number != int(p.FACTORY_RESET):
                return int(common.SETTINGS_DAMAGED)
            if values[int(p.LOCKOUT_IN)] and not _OPEN_UNDER_LOCKOUT.count(number):
                return int(common.LOCKED_OUT)
            if values[int(p.TENSION_ON)] and flags[number] & int(flag.RUN_LOCKED):
                return int(common.RUNNING)
        for number in range(first, first + count):
            _before_write(values, number)
        return 0

    def obey(self) -> None:
        values = self.values
        result = 0
        if values[p.RECALL_SETUP]:
            result = self._setups.recall(values[p.RECALL_SETUP])
        if values[p.DELETE_SETUP]:
            result = self._setups.delete(values[p.DELETE_SETUP])
        if values[p.SETUP_COMMAND]:
            result = self._setups.obey()
        if values[p.CALIBRATE]:
            result = self._calibrate(values[p.CALIBRATE])
        if values[p.FACTORY_RESET]:
            self.table.restore_defaults(flag.SAVED)
            values[p.SETTINGS_LOST] = self.settings.damaged = False
            values[p.RESET_TLS] = 1
        if values[p.SAVE] or values[p.FACTORY_RESET]:
            self._autosave.save_now()
        self.table.restore_defaults(flag.COMMAND)
        values[p.COMMAND_RESULT] = result

    def _calibrate(self, step: int) -> int:
        values = self.values
        counts = values[p.TRANSDUCER_COUNTS]
        zero = span = 0
        if step != p.FORGET_CALIBRATION:
            zero = counts if step == p.TAKE_ZERO else values[p.ZERO_COUNTS]
            if step == p.TAKE_SPAN:
                span = counts or 1  # 0 stands for none
            elif values[p.SPAN_COUNTS]:
                span = (values[p.SPAN_COUNTS] + zero - values[p.ZERO_COUNTS]) or 1
            if values[p.TRANSDUCER_FAULT_IN] or not self._is_usable(zero, span):
                self.table.refuse(p.CALIBRATE, common.OUT_OF_RANGE)
                return p.BOUNDS_ERROR
        if step != p.TAKE_ZERO:
            values[p.CALIBRATED_FOR] = 0
        values[p.ZERO_COUNTS] = zero
        values[p.SPAN_COUNTS] = span
        values[p.JUST_CHANGED] = 1
        return 0

    def _is_usable(self, zero: int, span: int) -> bool:
        if abs(zero) > load_cell.MOST_COUNTS or abs(span) > load_cell.MOST_COUNTS:
            return False
        return span == 0 or abs(span - zero) >= load_cell.LEAST_SPAN


@micropython.viper  # inline
def _before_write(values: ptr32, number: int):
    """What a write does by itself, even one of the value that is there."""
    if number == int(p.MANUAL_SETPOINT):
        values[int(p.MANUAL_CARRIED)] = 0
    elif number == int(p.SPAN_COUNTS):
        values[int(p.CALIBRATED_FOR)] = 0
    elif number == int(p.TENSION_RANGE) or number == int(p.TRANSDUCER_TYPE):
        calibration.remember_scale(values)


def create(board: Board) -> Device:
    return Tension(board)

"""The follower: its scan, its two ports, the rules for writing, and saving by itself."""

from nipline.blocks.follower import terminals
from nipline.blocks.follower.scaling import ratio_of
from nipline.core import common
from nipline.core.board import WATCHDOG, Board
from nipline.core.catalog import WRITABLE
from nipline.core.device import Device, version_number
from nipline.core.port import LineSettings
from nipline.core.settings import SAVE_ERROR, SAVE_IN_PROGRESS
from nipline.core.viper import const, integers, micropython, ptr32
from nipline.devices.rotary import parameters as p
from nipline.devices.rotary import wiring
from nipline.devices.rotary.codes import Codes
from nipline.devices.rotary.panel import Panel
from nipline.protocols.ascii16 import slave
from nipline.protocols.modbus import rtu
from nipline.protocols.modbus.registers import Registers

_QUIET_MS = const(250)  # so that a run of writes is saved once
_RETRY_MS = const(10000)

_UNSAVED = const(0)
_SAVE_IN_MS = const(1)


class Rotary(Device):
    factory_reset = p.FACTORY_SETTINGS
    saves_at_rest = True

    def __init__(self, board: Board) -> None:
        self._loading = True  # settings load one at a time, so cannot be checked against each other
        super().__init__(board, p.CATALOG, p.CHANGED, p.SAVE_STATUS)
        self._loading = False
        values = self.values
        values[p.REVISION] = version_number()
        for encoder in (p.LEAD_ENCODER, p.FEEDBACK_ENCODER):
            values[encoder + terminals.SINGLE_CHANNEL] = values[p.ENCODER_TYPE]
        inhibited = self.settings.damaged or board.reset_cause == WATCHDOG
        values[p.INHIBIT] = int(inhibited) | values[p.RUN_INTERLOCK]
        from nipline.core.latches import keep_latched

        keep_latched(self, p.FEEDBACK_FAULT)

        scale = wiring.job_scaling()
        self._scale_pins = scale[1]
        self._scanning = wiring.blocks(scale)[0] + (values,)
        self._codes = Codes(self.table)
        self._saving = integers(2)

        line = LineSettings(values, p.BAUD_RATE, slave.BAUDS, p.CHARACTER_FORMAT, slave.FRAMINGS)
        host = slave.Ascii16Slave(
            board.ports[0], self.table, self._codes, p.DEVICE_ADDRESS, p.COMMUNICATION_ERRORS, line
        )
        fast = common.BUS_FAST_BAUD + common.BUS_STRIDE
        line = LineSettings(
            values, p.SERVICE_BAUD, rtu.BAUDS, p.SERVICE_FRAMING, rtu.FRAMINGS, fast
        )
        registers = Registers(self.table, p.ALWAYS_ZERO)
        self.protocols += [
            host,
            rtu.RtuSlave(board.ports[1], 1, registers, p.SERVICE_ADDRESS, line),
        ]
        # The panel goes first, while there is most time left before the next scan.
        self.chores = [Panel(self, self._codes).tend, self._save_changes] + self.chores

    @micropython.viper
    def scan(self, elapsed_ms: object):  # it is only passed on, so it stays boxed
        step, pins, state, values = self._scanning
        step(values, pins, state, elapsed_ms)  # type: ignore[arg-type]

    def running(self) -> bool:
        """From Run or Jog until the command has come down to 0."""
        return self.values[p.RUN_CONTROL] > self.values[p.TESTING]

    @micropython.viper
    def accepts(self, number: int, value: int) -> bool:
        """No setpoint may come to give a ratio past 10."""
        if number == int(p.CONTROL_COMMAND):
            return value <= int(p.START) or value == int(p.NEW_BATCH)
        values = ptr32(self.values)
        mode = values[int(p.CONTROL_MODE)]
        if self._loading or mode >= int(p.MASTER):
            return True
        values[int(p.WEB_LEADS)] = mode & 1  # the mode may be newer than the last scan
        if number <= int(p.SETPOINTS):
            return int(ratio_of(values, self._scale_pins, value, 0)) >= 0  # type: ignore[call-arg, arg-type]

        # The highest ratio is that of the shortest cut if the die follows, else of the longest.
        side = -1 if mode & 1 else 1
        worst = 0
        for setpoint in range(int(p.SETPOINT), int(p.SETPOINT) + int(p.SETPOINTS)):
            if values[setpoint] and (worst == 0 or side * (values[setpoint] - worst) > 0):
                worst = values[setpoint]
        kept = values[number]
        values[number] = value
        ratio = int(ratio_of(values, self._scale_pins, worst, 0))  # type: ignore[call-arg, arg-type]
        values[number] = kept
        return ratio >= 0

    def barred(self, first: int, count: int) -> int:
        """Every valid write passes here, also one that changes no value."""
        cause = super().barred(first, count)
        end = first + count
        if first <= p.FOLLOWER_DIVIDE and end > p.CONTROL_MODE and not (cause or self.running()):
            for shaft in range(2):
                if first <= p.CONTROL_MODE or first <= p.LEAD_DIVIDE + shaft < end:
                    self.values[p.DIVIDE_ENTERED + shaft] = 1
        return cause

    def obey(self) -> None:
        values = self.values
        if values[p.FAULT_RESET]:
            values[p.FAULT_RESET] = values[p.FEEDBACK_FAULT] = 0
        code = values[p.CONTROL_COMMAND]
        values[p.CONTROL_COMMAND] = 0
        if code and self._codes.command(code):
            self.table.refuse(p.CONTROL_COMMAND, common.LOCKED_OUT)
        if values[p.FACTORY_SETTINGS]:
            encoder_type = values[p.ENCODER_TYPE]
            self.table.restore_defaults(WRITABLE)
            values[p.ENCODER_TYPE] = encoder_type
            values[p.CHANGED] = 1
            values[p.SAVE_STATUS] = SAVE_IN_PROGRESS
            self.settings.damaged = False

    def settled(self) -> bool:
        values = self.values
        waiting = values[p.CHANGED] or self._saving[_UNSAVED]
        if values[p.PHASE_ADVANCE] != values[p.PHASE_RETARD]:
            waiting = False  # CP-31 is on the move, and is saved once, when that ends
        if waiting and values[p.SAVE_STATUS] != SAVE_ERROR:
            return False
        return not values[p.REQUESTS] and super().settled()

    @micropython.viper
    def stopped(self) -> bool:
        """The command is 0, and no ramp or moving lead is about to raise it."""
        values = ptr32(self.values)
        if values[int(p.DAC_OUTPUT)] or values[int(p.RAMP_SPEED)]:
            return False
        return values[int(p.IN_RUN)] * values[int(p.FOLLOWING)] * values[int(p.SPEED)] == 0

    @micropython.viper
    def _save_changes(self, elapsed_ms: int):
        values = ptr32(self.values)
        saving = ptr32(self._saving)
        if values[int(p.CHANGED)]:  # by a write, or by a save that failed
            values[int(p.CHANGED)] = 0
            saving[_UNSAVED] = 1
            saving[_SAVE_IN_MS] = _QUIET_MS
            if values[int(p.SAVE_STATUS)] == int(SAVE_ERROR):
                saving[_SAVE_IN_MS] = _RETRY_MS
        if saving[_UNSAVED] == 0:
            return
        if values[int(p.SAVE_STATUS)] != int(SAVE_ERROR):
            values[int(p.SAVE_STATUS)] = int(SAVE_IN_PROGRESS)
        if saving[_SAVE_IN_MS] > 0:
            saving[_SAVE_IN_MS] -= elapsed_ms
        else:
            saving[_UNSAVED] = 0
            self.settings.request_save()


def create(board: Board) -> Device:
    return Rotary(board)

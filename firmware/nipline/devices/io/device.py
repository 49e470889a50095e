"""The remote I/O module: its scan and its two Modbus ports."""

from nipline.core import common
from nipline.core.board import Board
from nipline.core.commanded import CommandedDevice
from nipline.core.device import Device
from nipline.core.port import LineSettings
from nipline.core.viper import micropython, ptr32
from nipline.devices.io import parameters as p
from nipline.devices.io import secondary, wiring
from nipline.devices.io.rest import outputs_rest
from nipline.protocols.modbus.registers import Registers
from nipline.protocols.modbus.rtu import BAUDS, FRAMINGS, RtuSlave


class RemoteIo(CommandedDevice):
    scan_ms = 2  # so that at most one scan comes between a request and its reply
    longest_wait_us = 1600  # nothing is controlled here, so two replies may go before a scan
    factory_codes = p.FACTORY_CODES

    def __init__(self, board: Board) -> None:
        super().__init__(board, p.CATALOG, p.CHANGES_NEED_SAVING)
        values = self.values
        values[p.ALWAYS_ONE] = 1
        self.settings.urgent = True  # a master may be reading inputs while every output is off
        from nipline.core.latches import keep_latched

        keep_latched(self, p.LOSSES_MARK, faults=(p.BUS_LOST,))
        if values[p.BUS_WATCH]:  # no master has been heard yet, and its outputs are gone
            values[p.GO_SAFE] = 1
            values[p.BUS_LOSSES] = values[p.LOSSES_MARK]
            wiring.count_loss(values)
        self._stages = values, (wiring.inputs(), wiring.outputs())

        registers = Registers(self.table, p.ADDRESSING_MODE)
        line = LineSettings(
            values, p.PRIMARY_BAUD, BAUDS, p.PRIMARY_FRAMING, FRAMINGS, common.BUS_FAST_BAUD
        )
        for slave in (
            RtuSlave(board.ports[0], 0, registers, p.NETWORK_ADDRESS, line),
            secondary.SecondarySlave(board.ports[secondary.PORT], registers),
        ):
            slave.in_one_step = True
            self.protocols.append(slave)

    @micropython.viper
    def scan(self, elapsed_ms: int):
        values, blocks = self._stages
        for step, pins, state in blocks:
            step(values, pins, state, elapsed_ms)
        secondary.choose_line(ptr32(values))

    def stopped(self) -> bool:
        return outputs_rest(self.values)

    @micropython.viper
    def barred(self, first: int, count: int) -> int:
        values = ptr32(self.values)
        watched = (values[int(p.BUS_WATCH)] >> values[int(p.PORT_ID)]) & 1
        if values[int(p.BUS_LOST)] and not watched:
            self._report_driven(first, count, p.AO_STATUS, p.AO_ON_LOSS, p.ANALOG_OUTPUTS)
            self._report_driven(first, count, p.RELAY_STATUS, p.RELAY_ON_LOSS, p.RELAYS)
        if self.settings.damaged:
            return int(CommandedDevice.barred(self, first, count))
        return 0

    def _report_driven(self, first: int, count: int, status: int, on_loss: int, many: int) -> None:
        """The next scan puts the safe value back, before such a write can reach its terminal."""
        for n in range(many):
            if first <= status + n < first + count and self.values[on_loss + n]:
                self.table.refuse(status + n, common.DRIVEN)


def create(board: Board) -> Device:
    return RemoteIo(board)

"""Modbus through a gateway, or to the simulator: as Modbus TCP, or as RTU frames over TCP."""

from collections.abc import Iterator

from pymodbus.framer import FramerSocket
from pymodbus.pdu import DecodePDU

from nipline_tools.client._gateway import Gateway
from nipline_tools.client.bus import Bus
from nipline_tools.client.errors import NoReply
from nipline_tools.client.rtu_bus import RtuBus

_LONGEST_FRAME = 260


class _GatewayBus(Bus):
    def __init__(self, name: str, host: str, port: int, timeout: float) -> None:
        super().__init__(name, timeout)
        self._gateway = Gateway(name, host, port)

    def close(self) -> None:
        with self.lock:
            self._gateway.close()

    def no_reply(self, address: int) -> NoReply:
        return self._gateway.no_reply(address)

    def _prepare_for_one_try(self) -> None:
        self._gateway.renew()


class RtuOverTcpBus(_GatewayBus, RtuBus):
    """For a transparent gateway, which passes the serial line's bytes as they are."""

    def transfer(self, frame: bytes, reply_bytes: int) -> Iterator[bytes]:
        self._gateway.take_stale()
        return self._gateway.transfer(frame, reply_bytes, self.timeout)


class TcpBus(_GatewayBus):
    def __init__(self, name: str, host: str, port: int, timeout: float) -> None:
        super().__init__(name, host, port, timeout)
        self._framer = FramerSocket(DecodePDU(is_server=False))
        self._heard = b""
        self._transaction = 0

    def exchange(self, address: int, request: bytes, reply_bytes: int) -> bytes:
        stale = self._gateway.take_stale()
        self._heard = b"" if stale is None else self._heard + stale
        self._transaction = self._transaction % 0xFFFF + 1
        frame = self._framer.encode(request, address, self._transaction)
        for piece in self._gateway.transfer(frame, reply_bytes, self.timeout):
            self._heard += piece
            if reply := self._take_reply(address):
                return reply
            if len(self._heard) > _LONGEST_FRAME:  # that is no Modbus
                break
        if self._heard:
            self.close()  # the stream is out of step
            raise self._garbled(address)
        return b""

    def _take_reply(self, address: int) -> bytes:
        while True:
            used, sender, transaction, reply = self._framer.decode(self._heard)
            if not used:
                return b""
            self._heard = self._heard[used:]
            if (sender, transaction) == (address, self._transaction):
                return reply

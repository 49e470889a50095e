"""Modbus RTU on a serial port."""

import errno
import os
import time
from collections.abc import Iterator

import serial

from nipline_tools.client.errors import LinkError
from nipline_tools.client.line import LineSetting, factory_settings, offered_settings
from nipline_tools.client.rtu_bus import RtuBus

_POLL_S = 0.01
_WRITE_S = 3.0
_SILENT_CHARACTERS = 4  # between frames; the standard asks for 3.5
_SHORTEST_SILENCE_S = 0.002
_ADVICE = {
    errno.ENOENT: "there is no such port; check its name and that the adapter is plugged in",
    errno.EACCES: "permission denied; on Linux, add your user to the dialout group",
    errno.EAGAIN: "another program is using it",
    errno.EBUSY: "another program is using it",
}


class SerialBus(RtuBus):
    """A baud rate or framing that is not given is looked for among the factory ones."""

    setting: LineSetting

    def __init__(self, name: str, baud: int | None, framing: str | None, timeout: float) -> None:
        super().__init__(name, timeout)
        self._baud = baud
        self._framing = framing
        self._port: serial.Serial | None = None
        self._quiet_since = 0.0
        self.setting = self._as_asked(LineSetting())

    def _as_asked(self, setting: LineSetting) -> LineSetting:
        """The setting, but with whatever the user has fixed."""
        baud = setting.baud if self._baud is None else self._baud
        return LineSetting(baud, self._framing or setting.framing)

    def settings_to_try(self) -> Iterator[LineSetting]:
        tried = {self.setting}
        yield self.setting
        for setting in map(self._as_asked, factory_settings()):
            if setting not in tried:
                tried.add(setting)
                yield setting

    def settings_to_scan(self) -> list[LineSetting]:
        return list(dict.fromkeys(map(self._as_asked, offered_settings())))

    def configure(self, setting: LineSetting) -> None:
        if setting != self.setting:
            self.setting = setting
            self.close()

    def close(self) -> None:
        with self.lock:
            if self._port is not None:
                self._port.close()
                self._port = None

    def transfer(self, frame: bytes, reply_bytes: int) -> Iterator[bytes]:
        port = self._port or self._open()
        character_s = self.setting.character_s
        silence_s = max(_SILENT_CHARACTERS * character_s, _SHORTEST_SILENCE_S)
        time.sleep(max(0.0, self._quiet_since + silence_s - time.monotonic()))
        try:
            port.read(port.in_waiting)
            port.write(frame)
            wire_s = (len(frame) + reply_bytes) * character_s + silence_s
            deadline = time.monotonic() + wire_s + self.timeout
            late = False
            while not late:  # one more look after the deadline, in case we were held up
                late = time.monotonic() > deadline
                if piece := port.read(port.in_waiting or int(not late)):
                    self._quiet_since = time.monotonic()
                    yield piece
        except OSError:
            self.close()
            raise LinkError(f"lost {self.name}; check that the adapter is plugged in") from None

    def _open(self) -> serial.Serial:
        parity = self.setting.parity
        if os.path.realpath(self.name).startswith("/dev/pts/"):
            parity = "N"  # a virtual port has no parity bit, and Linux refuses to set one
        try:
            self._port = serial.Serial(
                self.name,
                self.setting.baud,
                parity=parity,
                stopbits=self.setting.stop_bits,
                timeout=_POLL_S,
                write_timeout=_WRITE_S,
                exclusive=True,
            )
        except Exception as error:  # pyserial lets its platform's own errors through
            cause = _ADVICE.get(getattr(error, "errno", 0), error)
            raise LinkError(f"cannot open {self.name}: {cause}") from None
        return self._port

"""A board, stopped at its MicroPython prompt by mpremote."""

import ast
import io
import struct
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import Any

from mpremote.transport import TransportError
from mpremote.transport_serial import SerialTransport

from nipline_tools.errors import NiplineError
from nipline_tools.flash.chips import Identity

ENTRY_S = 10  # to reach the prompt
SILENCE_S = 30  # within a command

# mpremote unpacks a short read without looking at it.
_LINK_ERRORS = (TransportError, OSError, struct.error)

# Nipline stops its own watchdog, and only once its outputs are off. Another program's is stopped
# here, in the first command, before it can run out.
_IDENTIFY = """
import sys
i = sys.implementation
m = getattr(i, '_machine', None) or __import__('os').uname().machine
if i.name == 'micropython' and 'RP2040' in m and 'boards.chosen' not in sys.modules:
    __import__('machine').mem32[0x40058000] = 0
print(repr((i.name, i.version[:3], m, getattr(i, '_mpy', 0))))
"""
# Whether boot.py makes a watchdog, and whether Nipline has left something to feed an STM32's.
_BOOT_WATCHDOG = """
try:
    with open('boot.py', 'rb') as f:
        w = any(b'WDT' in line.split(b'#')[0] for line in f)
except OSError:
    w = False
print(repr((w, 'boards.chosen' in sys.modules)))
"""
# A soft reset runs boot.py again, which may start one through a module of its own.
_STOP_AGAIN = """
from machine import mem32
w = mem32[0x40058000] >> 30 & 1
mem32[0x40058000] = 0
print(w)
"""
_REMOVE_IT = (
    "take it out of boot.py (Nipline has its own), after a safe boot if the board keeps resetting"
)
_RESET = "import machine, time\ntime.sleep_ms(100)\nmachine.reset()"  # mpremote leaves first


class Prompt:
    """Making one stops whatever the board was running. It stays stopped until `restart`."""

    def __init__(self, port: str) -> None:
        self.port = port
        try:
            self._transport = SerialTransport(port, timeout=SILENCE_S)
        except (*_LINK_ERRORS, ValueError):
            raise NiplineError(
                f"cannot open {port}; check the name, that you may use it, "
                "and that no other program has it open"
            ) from None
        self._transport.serial.write_timeout = SILENCE_S
        try:
            with self._talking(
                f"no MicroPython prompt answers on {port}; "
                "use the board's own USB port, and reset it with Enter held"
            ):
                self._transport.enter_raw_repl(soft_reset=False, timeout_overall=ENTRY_S)
            self.identity = Identity(*self.value(_IDENTIFY))
            self.boot_starts_watchdog = False
            self._empty_the_heap()
        except BaseException:
            self.close()
            raise

    def _empty_the_heap(self) -> None:
        can_stop = "RP2040" in self.identity.machine and self.identity.runtime == "micropython"
        self.boot_starts_watchdog, is_fed = self.value(_BOOT_WATCHDOG)
        if self.boot_starts_watchdog and not (can_stop or is_fed):
            raise NiplineError(
                f"boot.py on {self.port} starts a watchdog, which this chip cannot stop and which"
                f" would cut an update short, so no file was changed; {_REMOVE_IT}"
            )
        with self._talking(
            f"the board on {self.port} did not come back from a soft reset, and no file was"
            f" changed; if boot.py starts a watchdog or never ends, {_REMOVE_IT}"
        ):
            self._transport.enter_raw_repl(soft_reset=True, timeout_overall=SILENCE_S)
            if can_stop:
                printed, _ = self._transport.exec_raw(_STOP_AGAIN, SILENCE_S, None)
                self.boot_starts_watchdog |= printed.strip() == b"1"

    def run(self, code: str, show: Callable[[bytes], None] | None = None) -> str:
        """What the code prints. With `show`, that is given each byte, and there is no hurry."""
        with self._talking(quiet=show is None):
            output, error = self._transport.exec_raw(code, None if show else SILENCE_S, show)
        if error:
            cause = error.decode(errors="replace").strip().splitlines()[-1]
            raise NiplineError(f"the board on {self.port} reports {cause}")
        return str(output.decode(errors="replace"))

    def value(self, code: str) -> Any:
        """The literal that the code prints."""
        printed = self.run(code)
        try:
            return ast.literal_eval(printed.strip())
        except (ValueError, SyntaxError):
            raise NiplineError(
                f"the board on {self.port} answered {printed[:40]!r}; reset it, and try again"
            ) from None

    def restart(self) -> None:
        with self._talking():
            self._transport.exec_raw_no_follow(_RESET)
        self._transport.in_raw_repl = False

    def close(self) -> None:
        with suppress(*_LINK_ERRORS):
            if self._transport.in_raw_repl:
                self._transport.serial.write(b"\x03")  # ends a command that was cut short
                self._transport.exit_raw_repl()
        with suppress(*_LINK_ERRORS):
            self._transport.serial.close()

    @contextmanager
    def _talking(self, failure: str = "", quiet: bool = True) -> Iterator[None]:
        try:
            if quiet:
                with redirect_stdout(io.StringIO()):  # mpremote prints what it did not expect
                    yield
            else:
                yield
        except _LINK_ERRORS:
            silent = f"the board on {self.port} stopped answering (a loose cable, or a watchdog?)"
            raise NiplineError(failure or silent) from None

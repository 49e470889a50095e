"""`Bench`: one device with no machine attached, on a virtual clock."""

import math
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from nipline import devices
from nipline.core.board import POWER_ON, RESET_INSTRUCTION, Storage
from nipline.core.scheduler import Scheduler
from nipline_tools._registry import profile_of
from nipline_tools.bench.board import VirtualBoard
from nipline_tools.bench.port import VirtualPort
from nipline_tools.bench.storage import FolderStorage, MemoryStorage
from nipline_tools.errors import InvalidInput

if TYPE_CHECKING:
    from collections.abc import Mapping, MutableMapping
    from typing import Any, Protocol

    class _Machine(Protocol):
        def step(
            self, inputs: MutableMapping[str, Any], outputs: Mapping[str, Any], dt: float
        ) -> None: ...


_POLL_US = 100  # how often the ports are served while a line is busy
_LONGEST_FRAME = 4096
_LONGEST_EXCHANGE_S = 30.0  # the longest frame at the slowest baud rate takes 19 s
_LONGEST_SCAN_MS = 50


class Bench:
    """The real device, scheduler and protocol code on a virtual board.

        bench = Bench("winder")
        bench.inputs["ai2"] = 5.0
        bench.run(0.25)
        bench.outputs["ao1"]

    `state_dir` keeps the flash in a folder. `scan_ms` lengthens the scan period, which makes long
    runs faster. `clock_us` is where the board's tick clock starts; it wraps at 2^30.
    """

    def __init__(
        self,
        device: str,
        state_dir: str | PathLike[str] | None = None,
        *,
        scan_ms: int | None = None,
        clock_us: int = 0,
        storage: Storage | None = None,
    ) -> None:
        if scan_ms is not None and scan_ms not in range(1, _LONGEST_SCAN_MS + 1):
            raise InvalidInput(f"scan_ms is a whole number from 1 to {_LONGEST_SCAN_MS}")
        self.profile = profile_of(device)
        if storage is None:
            storage = MemoryStorage() if state_dir is None else _folder_storage(Path(state_dir))
        self.board = VirtualBoard(self.profile.catalog, storage, self.profile.converters, clock_us)
        self.inputs = self.board.inputs
        self.outputs = self.board.outputs
        self.displays = self.board.displays
        self.machine: _Machine | None = None  # stepped once before each scan
        self._scan_ms = scan_ms
        self._boot()

    @property
    def time(self) -> float:
        """Virtual seconds since the bench was made."""
        return self.board.now_us / 1e6

    @property
    def period(self) -> float:
        """Seconds from one scan to the next."""
        return self._period_us / 1e6

    def run(self, seconds: float) -> None:
        """Run the nearest whole number of scans, and at least one if `seconds` is not 0."""
        for _ in range(self._scans_in(seconds)):
            self.step()

    def step(self) -> None:
        """Let one scan period pass, serving the ports, and run the scan that ends it."""
        board, poll = self.board, self.scheduler.poll
        due_us = board.now_us + self._period_us
        try:
            while (busy := self._lines_busy()) and board.now_us + _POLL_US < due_us:
                board.now_us += _POLL_US
                self._interrupts()
                poll()
            self._advance_to(due_us)
            while poll():
                if not busy:  # no time passes here, so the ports stay quiet between the chores
                    self.scheduler.finish_chores()
                    break
        except BaseException:
            board.outputs_off()
            raise
        if board.restart_wanted:
            self.power_cycle(RESET_INSTRUCTION)

    def stall(self, seconds: float) -> None:
        """Let time pass with the firmware stopped, as it is during a write to flash."""
        for _ in range(self._scans_in(seconds)):
            self._advance_to(self.board.now_us + self._period_us)
            self.board.read_inputs()

    def exchange(self, frame: bytes | bytearray, port: int = 0) -> bytes:
        """Send a frame and return the reply, or b"" for silence. The time this takes passes."""
        line = self.port(port)
        if not isinstance(frame, (bytes, bytearray, memoryview)):
            raise InvalidInput(f"a frame is bytes, not {type(frame).__name__}")
        if len(frame) > _LONGEST_FRAME:
            raise InvalidInput(f"a frame has at most {_LONGEST_FRAME} bytes, not {len(frame)}")
        self.settle()
        line.sent.clear()
        line.hear(bytes(frame))
        self.settle()
        return line.take_sent()

    def settle(self) -> None:
        """Run until the lines are quiet and any save is done."""
        deadline = self.time + _LONGEST_EXCHANGE_S
        while (self._lines_busy() or not self.device.settled()) and self.time < deadline:
            self.step()

    def port(self, index: int) -> VirtualPort:
        """A serial port, to send and receive without waiting. A power cycle replaces it."""
        if index not in range(len(self.board.ports)) or not self.board.ports[index].baud:
            raise InvalidInput(f"the {self.profile.name} has no port {index!r}")
        return self.board.ports[index]

    def get(self, number: int) -> int:
        """A parameter's raw value, with no bus traffic."""
        if number not in self.profile.catalog.parameters:
            raise InvalidInput(f"the {self.profile.name} has no parameter {number!r}")
        return self.device.values[number]

    def set(self, number: int, value: int) -> int:
        """Write a raw value by a master's rules. Returns 0, or the cause as in register 1008."""
        if not isinstance(value, int) or abs(value) >= 1 << 30:
            raise InvalidInput(f"a raw value is a whole number within 2^30, not {value!r}")
        return self.device.table.set(number, value)

    def power_cycle(self, cause: int = POWER_ON) -> None:
        """Lose all but the flash and the wiring, and start again with the outputs off."""
        self.board.reset(cause)
        self._boot()

    def _boot(self) -> None:
        self.device = devices.create(self.profile.name, self.board)
        if self._scan_ms:
            self.device.scan_ms = self._scan_ms
        self._period_us = 1000 * self.device.scan_ms
        self.scheduler = Scheduler(self.device)
        self.scheduler.due_us = (self.scheduler.due_us + self._period_us) % (1 << 30)

    def _scans_in(self, seconds: float) -> int:
        if not isinstance(seconds, (int, float)) or not 0 <= seconds < math.inf:
            raise InvalidInput(f"seconds must be a finite number, 0 or more, not {seconds!r}")
        return max(round(seconds / self.period), seconds > 0)

    def _advance_to(self, due_us: int) -> None:
        self.board.now_us = due_us
        if self.machine is not None:
            self.machine.step(self.inputs, self.outputs, self.period)
        self._interrupts()

    def _interrupts(self) -> None:
        for port in self.board.ports:
            port.interrupt()

    def _lines_busy(self) -> bool:
        for port in self.board.ports:
            if port.quiet_from_us and (port.waiting or port.active()):
                return True
        return not self.device.bus_idle()


def _folder_storage(folder: Path) -> FolderStorage:
    try:
        return FolderStorage(folder)
    except OSError as error:
        raise InvalidInput(f"cannot keep the state in {folder}: {error.strerror}") from None

"""`Simulator`: units and their machines in real time, with ports for real masters."""

import math
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Protocol, Self

from nipline_tools._registry import profile_of
from nipline_tools.bench.bench import Bench
from nipline_tools.errors import InvalidInput, NiplineError
from nipline_tools.sim.bus import Bus
from nipline_tools.sim.machine import Reading
from nipline_tools.sim.tcp import TcpServer
from nipline_tools.sim.unit import Snapshot, Unit

MOST_UNITS = 32
SLOWEST, FASTEST = 0.01, 1000.0

_UNITS_TO_A_MS = 2  # more units get a longer scan, so that a PC keeps up
_NAP_S = 0.002
_LONGEST_TURN_S = 0.005  # of scanning, before the ports and the other threads get theirs
_MOST_AHEAD_S = 0.05  # a request is served at once, and the clock waits afterwards
_MOST_BEHIND_S = 0.1  # time beyond this is given up, so that a stall is not followed by a rush
_TAP_S = 0.12


class _Endpoint(Protocol):
    name: str

    def poll(self) -> None: ...

    def close(self) -> None: ...


class Simulator:
    """Every method may be called from any thread. `unit` counts from 0.

        simulator = Simulator("winder", config=3)
        port = simulator.open_serial()
        with simulator:
            simulator.operate("line_speed", 50)
            simulator.wait(5)
            simulator.snapshot().reading("tension")

    `config` 0 leaves the factory settings and a stopped machine. Settings that were saved in
    `state_dir` are kept, whatever `config` and `address` say.
    """

    def __init__(
        self,
        device: str,
        config: int | None = None,
        *,
        units: int = 1,
        address: int | None = None,
        state_dir: str | PathLike[str] | None = None,
        seed: int = 0,
        speed: float = 1.0,
        scan_ms: int | None = None,
    ) -> None:
        self.profile = profile_of(device)
        if units not in range(1, MOST_UNITS + 1):
            raise InvalidInput(f"a bus has 1 to {MOST_UNITS} units, not {units}")
        if not SLOWEST <= speed <= FASTEST:
            raise InvalidInput(f"the speed is {SLOWEST:g} to {FASTEST:g}, not {speed:g}")
        if scan_ms is None and units > _UNITS_TO_A_MS:
            scan_ms = max(math.ceil(units / _UNITS_TO_A_MS), Bench(device).device.scan_ms)

        self._units: list[Unit] = []
        for index in range(units):
            folder = None if state_dir is None else Path(state_dir)
            if index:
                address = self._units[0].address + index
                folder = folder and folder / f"unit-{index + 1}"
            self._units.append(Unit(device, config, address, folder, seed + index, scan_ms))
        self._benches = [unit.bench for unit in self._units]
        self.ports = [n for n, port in enumerate(self._benches[0].board.ports) if port.baud]
        self.kept_settings = self._units[0].kept_settings
        self.speed = speed
        self.url = ""
        """The Modbus TCP address, once `open_tcp` has been called."""
        self._buses = {port: Bus(self._benches, port) for port in self.ports}
        self._period = self._benches[0].period
        self._scans = 0
        self._last_scan = math.inf
        self._endpoints: list[_Endpoint] = []
        self._observers: list[tuple[int, Callable[[], None]]] = []
        self._lock = threading.RLock()
        self._wanting_lock: list[None] = []
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="simulator", daemon=True)
        self._error: Exception | None = None

    @property
    def time(self) -> float:
        """Simulated seconds since the start."""
        return self._scans * self._period

    @property
    def addresses(self) -> list[int]:
        return [unit.address for unit in self._units]

    @property
    def running(self) -> bool:
        return self._thread.is_alive()

    @property
    def finished(self) -> bool:
        """Whether every machine has done its job, or failed."""
        return all(unit.machine.finished or unit.machine.failure for unit in self._units)

    def open_serial(
        self, link: str | PathLike[str] | None = None, port: int = 0, strict_baud: bool = False
    ) -> str:
        """Make a virtual serial port, and return its path: `link`, if that is given.

        With `strict_baud`, a master at another baud rate than a unit's gets silence from it.
        """
        if sys.platform == "win32":
            raise InvalidInput("Windows has no virtual serial ports; use Modbus TCP")
        from nipline_tools.sim.serial_port import SerialPort

        if port not in self._buses:
            raise InvalidInput(f"the {self.profile.name} has no serial port {port + 1}")
        path = None if link is None else Path(link)
        return self._add(SerialPort(self._buses[port], path, strict_baud))

    def open_tcp(self, port: int = 0) -> str:
        """Serve the first Modbus line on loopback, and return its URL. Port 0 is any free one."""
        bus = self._buses[next(iter(self.profile.lines))]
        self.url = self._add(TcpServer(bus, port, lambda: self._units[0].address))
        return self.url

    def every(self, seconds: float, observer: Callable[[], None]) -> None:
        """Call `observer` between two scans, at this interval of simulated time."""
        with self._turn():
            self._observers.append((max(1, round(seconds / self._period)), observer))

    def start(self, seconds: float | None = None) -> None:
        """Run in a thread, until `stop` or for so many simulated seconds."""
        if seconds is not None:
            self._last_scan = round(seconds / self._period)
        self._thread.start()

    def stop(self) -> None:
        """Stop for good and close the ports. Raises whatever ended the thread early."""
        self._stopping.set()
        if self.running:
            self._thread.join()
        with self._turn():
            while self._endpoints:
                self._endpoints.pop().close()
            for bench in self._benches:
                if not self._error:
                    bench.settle()  # a save that a master has asked for is finished
            error, self._error = self._error, None
        if error:
            raise error

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self.stop()

    def wait(self, seconds: float) -> None:
        """Return when so many simulated seconds have passed."""
        until = self.time + seconds
        while self.time < until:
            if not self.running:
                raise NiplineError("the simulator is not running") from self._error
            time.sleep(_NAP_S)

    def snapshot(self, unit: int = 0) -> Snapshot:
        with self._turn():
            return self._unit(unit).snapshot(self.time)

    def summary(self, unit: int = 0) -> list[Reading]:
        with self._turn():
            return self._unit(unit).machine.summary()

    def operate(self, key: str, value: float = 1, unit: int = 0) -> None:
        """Work one of the machine's controls."""
        with self._turn():
            self._unit(unit).operate(key, value)

    def press(self, button: str, pressed: bool = True, unit: int = 0) -> None:
        """Hold or release a front-panel button, by the name of its terminal."""
        with self.bench(unit) as bench:
            bench.inputs[button] = pressed

    def tap(self, button: str, unit: int = 0) -> None:
        """Press a button and release it, each for long enough to count."""
        for pressed in (True, False):
            self.press(button, pressed, unit)
            self.wait(_TAP_S)

    @contextmanager
    def bench(self, unit: int = 0) -> Iterator[Bench]:
        """Hold the simulation still, and give a unit's bench."""
        with self._turn():
            yield self._unit(unit).bench

    def _unit(self, index: int) -> Unit:
        if index not in range(len(self._units)):
            raise InvalidInput(f"the units are 0 to {len(self._units) - 1}, not {index!r}")
        return self._units[index]

    def _add(self, endpoint: _Endpoint) -> str:
        with self._turn():
            self._endpoints.append(endpoint)
        return endpoint.name

    @contextmanager
    def _turn(self) -> Iterator[None]:
        # Locks are not fair: a simulation that is behind would never let go unless it is asked.
        self._wanting_lock.append(None)
        with self._lock:
            self._wanting_lock.pop()
            yield

    def _run(self) -> None:
        now, due = time.monotonic(), 0.0
        try:
            while self._scans < self._last_scan and not self._stopping.is_set():
                before, now = now, time.monotonic()
                # A master's timeout is in real time, so a slow clock must not hold up its reply.
                awaited = any(bus.busy for bus in self._buses.values())
                speed = max(self.speed, 1.0) if awaited else self.speed
                due = min(due + (now - before) * speed, self.time + _MOST_BEHIND_S * speed)
                with self._lock:
                    for endpoint in self._endpoints:
                        endpoint.poll()
                    caught_up = self._scan_until(due, now + _LONGEST_TURN_S)
                if caught_up or self._wanting_lock:
                    time.sleep(_NAP_S)
        except Exception as error:
            self._error = error

    def _scan_until(self, due: float, deadline: float) -> bool:
        """Returns whether there is nothing left to do for now."""
        buses = self._buses.values()
        while self._scans < self._last_scan:
            busy = False
            for bus in buses:
                bus.tend()
                busy |= bus.busy
            if self.time >= due + (_MOST_AHEAD_S if busy else 0):
                break
            if time.monotonic() > deadline:
                return False
            for bench in self._benches:
                bench.step()
            self._scans += 1
            for interval, observer in self._observers:
                if self._scans % interval == 0:
                    observer()
        return True

"""The virtual board: the simulator's counterpart of a Pico."""

from collections.abc import Mapping

from nipline.core import terminals
from nipline.core.board import POWER_ON, Board, Storage
from nipline.core.catalog import Catalog
from nipline.core.viper import integers, ptr32
from nipline_tools.bench.port import VirtualPort
from nipline_tools.bench.storage import StoredJournal, StoredLog
from nipline_tools.bench.terminals import CONVERTERS, WRAP, Converter, Inputs, Outputs


class VirtualBoard(Board):
    """Its clock, wiring and flash outlast a reset."""

    ports: tuple[VirtualPort, ...]
    work_stalls = False

    def __init__(
        self,
        catalog: Catalog,
        storage: Storage,
        converters: Mapping[str, type[Converter]],
        clock_offset_us: int,
    ) -> None:
        kinds = {**CONVERTERS, **converters}
        outputs = {name: kinds[t.kind](t) for name, t in catalog.outputs.items()}
        displays = {n: c for n, c in outputs.items() if c.terminal.kind == terminals.DISPLAY}
        self.inputs = Inputs({name: kinds[t.kind](t) for name, t in catalog.inputs.items()})
        self.outputs = Outputs({n: c for n, c in outputs.items() if n not in displays})
        self.displays = Outputs(displays)
        self.storage = storage
        self.now_us = 0
        self.restart_wanted = False
        self.ticks_us = lambda: (self.now_us + clock_offset_us) & WRAP
        self._clock_offset_us = clock_offset_us
        self._samplers = [converter.sample for converter in self.inputs.converters.values()]
        self._catalog = catalog
        self.ports = ()
        self.reset(POWER_ON)

    def reset(self, cause: int) -> None:
        self.reset_cause = cause
        self.restart_wanted = False
        echoes = [port.echo for port in self.ports] or [False, False]
        self.ports = tuple(VirtualPort(lambda: self.now_us, self._clock_offset_us) for _ in echoes)
        for port, echo in zip(self.ports, echoes, strict=True):
            port.echo = echo
        self.outputs_off()

    def connect(self, catalog: Catalog, values: ptr32) -> None:
        self._values = self.displays.latched = values

    def open_journal(self, name: str) -> StoredJournal:
        self.journal = StoredJournal(self.storage, name)
        return self.journal

    def open_log(self, name: str, segments: int) -> StoredLog:
        return StoredLog(self.storage, name, segments)

    def start_watchdog(self) -> None:
        """Virtual time stands still while the firmware runs, so a watchdog could never bite."""

    def read_inputs(self) -> None:
        values, now_us = self._values, self.now_us
        for sample in self._samplers:
            sample(values, now_us)

    def write_outputs(self) -> None:
        self.outputs.latched = self._values[:]  # type: ignore[index, assignment]

    def outputs_off(self) -> None:
        self.outputs.latched = integers(self._catalog.slots)

    def collect_garbage(self) -> int:
        return 0

    def restart(self) -> None:
        self.outputs_off()
        self.restart_wanted = True

"""What an addition may ask of the winder. Only the type checker reads this."""

from collections.abc import Callable, Iterator
from typing import Protocol

from nipline.core.block import Block, Chain
from nipline.core.board import Board
from nipline.core.table import Table
from nipline.core.viper import ptr32
from nipline.devices.winder.wiring import Wiring
from nipline.protocols.modbus.registers import Registers


class Loader(Protocol):
    starting: bool  # at power-up, as against being switched on later
    early_blocks: tuple[Block, ...]
    slow: Chain
    tasks: tuple[Iterator[None], ...]
    commands: tuple[Callable[[], int], ...]

    def add_block(self, block: Block, first: bool = False) -> None: ...
    def add_chore(self, chore: Callable[[int], None]) -> None: ...
    def splice(self, pins: ptr32, pin: int, slot: int) -> int: ...


class Host(Protocol):
    board: Board
    table: Table
    values: ptr32
    wiring: Wiring
    registers: Registers

    @property
    def additions(self) -> Loader: ...
    def run_parameter(self) -> int: ...
    def may_pause(self) -> bool: ...
    def bus_idle(self) -> bool: ...
    def collect_garbage(self) -> None: ...

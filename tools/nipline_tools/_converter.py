"""Between a terminal's level and its slots."""

import math
from numbers import Real
from typing import Any

from nipline.core.terminals import Terminal
from nipline.core.viper import ptr32


class Converter:
    """`level` is what is wired to an input. A device with its own kind of terminal adds one."""

    level: Any = 0.0

    def __init__(self, terminal: Terminal) -> None:
        self.terminal = terminal
        self.slot = terminal.slot

    def check(self, level: Any) -> Any:
        """The level as it is kept. Raises ValueError, saying what it must be, if it is unfit."""
        if not isinstance(level, (float, int, Real)) or not math.isfinite(level):
            raise ValueError(f"a finite number of {self.terminal.unit or 'units'}")
        return float(level)

    def sample(self, values: ptr32, now_us: int) -> None:
        """Fill an input's slots."""
        raise NotImplementedError

    def read(self, values: ptr32) -> Any:
        """An output, in its own units."""
        raise NotImplementedError

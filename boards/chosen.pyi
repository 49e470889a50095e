"""What this board runs. `nipline build` writes the module."""

from typing import Any

from boards.base import DrivenBoard

DEVICE: str
LAYOUT: str  # the module that `create` is from
PINS: dict[str, Any]  # the layout's pins with the user's changes; None where nothing is fitted
MISSING: tuple[tuple[int, int], ...]  # the slots that say what the board lacks, and their values

def create(pins: dict[str, Any]) -> DrivenBoard: ...

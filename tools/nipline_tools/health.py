"""What the tools know of how a device is doing: its profile's `health`."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Health:
    status: tuple[int, ...] = ()
    """The alarm words and the like that `nipline info` shows."""
    unsaved: int | None = None
    """Is not 0 while a changed setting has not been saved."""
    faults: Mapping[tuple[int, int], tuple[str, str]] = field(default_factory=dict)
    """For a parameter and a bit in the history: what happened, and where to look."""
    ordered: tuple[tuple[int, int], ...] = ()
    """Pairs of settings that the unit takes in any order, though the first must be the lower."""
    erasing: Mapping[int, str] = field(default_factory=dict)
    """Commands that lose what the user has stored, with what is lost."""

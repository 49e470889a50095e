"""What the tools know of how a device is doing. Each device has a `HEALTH` in its health.py."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from nipline_tools.devices import module_of
from nipline_tools.profile import Profile


@dataclass(frozen=True)
class Health:
    status: tuple[int, ...]
    """The alarm words and the like that `nipline info` shows."""
    unsaved: int | None = None
    """Is not 0 while a changed setting has not been saved."""
    faults: Mapping[tuple[int, int], tuple[str, str]] = field(default_factory=dict)
    """For a parameter and a bit in the history: what happened, and where to look."""
    ordered: tuple[tuple[int, int], ...] = ()
    """Pairs of settings that the unit takes in any order, though the first must be the lower."""
    erasing: Mapping[int, str] = field(default_factory=dict)
    """Commands that lose what the user has stored, with what is lost."""


def health_of(profile: Profile) -> Health:
    health: Health = module_of(profile.name, "health").HEALTH
    return health

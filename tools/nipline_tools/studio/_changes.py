"""The changes that were made through the studio, and how to take one back."""

import time
from collections import deque
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass

from nipline.core.catalog import NAMES_PARAMETER
from nipline_tools import backup
from nipline_tools.client import Refused, Unit, quantity_of
from nipline_tools.client.line import line_numbers
from nipline_tools.client.values import Reading
from nipline_tools.profile import Profile

_MOST_KEPT = 200


@dataclass(eq=False)
class Edit:
    """What one action changed."""

    time: float
    title: str
    changes: dict[int, backup.Change]
    undone: bool = False

    @property
    def needs_restore(self) -> bool:
        """Several links or line settings can go back only in a restore's order, at a stop."""
        quantities = [change.new.quantity for change in self.changes.values()]
        return len(quantities) > 1 and any(
            each.parameter.flags & NAMES_PARAMETER
            or each.parameter.number in line_numbers(each.profile)
            for each in quantities
        )

    def undo(self, unit: Unit) -> None:
        """Refuses, and writes nothing, if one of its settings has been changed again since."""
        held = unit.read_many(self.changes)
        for number, change in self.changes.items():
            if held[number] not in (change.new.raw, change.old.raw):
                raise Refused(f"{change.title} has changed again since; undo that first")
        target = {number: change.old.raw for number, change in self.changes.items()}
        if self.needs_restore:
            backup.restore(unit, backup.Plan(target, [], []))
        else:
            for number in reversed(target):
                with suppress(Refused):  # it may be out of range until another is back
                    unit.write(number, target[number])
            for number, raw in unit.read_many(target).items():
                if raw != target[number]:
                    unit.write(number, target[number])
        self.undone = True


class Edits(deque[Edit]):
    """The newest comes first."""

    def __init__(self) -> None:
        super().__init__(maxlen=_MOST_KEPT)

    def note(
        self,
        title: str,
        profile: Profile,
        numbers: Iterable[int],
        before: Mapping[int, int],
        after: Mapping[int, int],
    ) -> None:
        """Keep those of these settings that differ. What an input or link drives is no change."""

        def old(number: int) -> int:
            return before.get(number, profile.default(number))

        def new(number: int) -> int:
            return after.get(number, profile.default(number))

        driven = {*profile.drivers(old), *profile.drivers(new)}
        changes = {
            number: backup.Change(
                *(Reading(quantity_of(profile, number, read), read(number)) for read in (old, new))
            )
            for number in numbers
            if old(number) != new(number) and number not in driven
        }
        if changes:
            self.appendleft(Edit(time.time(), title, changes))

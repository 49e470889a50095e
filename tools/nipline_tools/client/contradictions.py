"""Settings that the unit takes one by one, though together they make no sense."""

from collections.abc import Container

from nipline_tools.client.unit import Unit
from nipline_tools.client.values import Reading


def contradictions(unit: Unit, among: Container[int] | None = None) -> list[str]:
    """A sentence for each; with `among`, only for those that involve one of these parameters."""
    pairs = [
        pair
        for pair in unit.profile.health.ordered
        if all(number in unit.parameters for number in pair)
        and (among is None or any(number in among for number in pair))
    ]
    read = unit.reader(unit.read_many(number for pair in pairs for number in pair))

    def shown(number: int) -> Reading:
        return Reading(unit.quantity(number, read), read(number))

    return [
        f"{shown(low)} is not below {shown(high)}"
        for low, high in pairs
        if read(low) >= read(high) and read(low) | read(high)  # two zeros are a pair left unset
    ]

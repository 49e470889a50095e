import sys
from typing import TYPE_CHECKING, Annotated

from typer import Argument, BadParameter, Option

from nipline_tools.cli import options, terminal

if TYPE_CHECKING:
    from nipline_tools.client import Unit

CONTEXT_SETTINGS = {"ignore_unknown_options": True}  # so that -10 is a value


@options.with_target
def set_(
    target: options.Target,
    words: Annotated[
        list[str],
        Argument(metavar="PARAMETER VALUE", help="Such as: P205 50, or P208=-10%."),
    ],
    save: options.Save = False,
    as_json: options.Json = False,
    yes: Annotated[bool, Option("--yes", help="Do not ask before settings are erased.")] = False,
) -> None:
    """Write parameters, and read them back."""
    from nipline.core.catalog import COMMAND
    from nipline_tools.backup.layout import is_backed_up

    pairs = _pairs(words)
    readings = []
    with target.connected() as unit:
        planned = _check(unit, pairs)
        if not yes and sys.stdin.isatty():
            _confirm_erasing(unit, planned)
        flag = unit.profile.health.unsaved
        unsaved = False
        for key, value in pairs:
            readings.append(reading := unit.set(key, value))
            parameter = reading.quantity.parameter
            if parameter.flags & COMMAND:
                unsaved = flag is not None and bool(unit.read(flag))
            else:
                unsaved |= is_backed_up(unit.profile, parameter.number)
            if as_json:
                continue
            if parameter.flags & COMMAND:  # it reads back 0
                quantity = reading.quantity
                print(f"{quantity.title}: {quantity.show(quantity.parse(value))} accepted")
            else:
                print(reading)
        if parameter.number == unit.profile.save and reading.quantity.parse(value):
            unit.await_save()
        elif save or unsaved:
            terminal.save_or_remind(unit, save)
        terminal.warn_of_missing_terminals(
            unit, {each.quantity.parameter.number for each in readings}
        )
    if as_json:
        terminal.print_json([reading.as_json() for reading in readings])


def _pairs(words: list[str]) -> list[tuple[str, str]]:
    for word in words:
        if word.startswith("--"):
            raise BadParameter(f"there is no option {word}")
    pairs = []
    remaining = iter(words)
    for word in remaining:
        key, _, value = word.partition("=")
        if not (value := value or next(remaining, "")):
            raise BadParameter(f"{key!r} has no value; put a name with spaces in quotes")
        pairs.append((key, value))
    return pairs


def _check(unit: "Unit", pairs: list[tuple[str, str]]) -> dict[int, int]:
    """Find every slip of the keyboard before anything is written."""
    from nipline.core.catalog import COMMAND

    planned: dict[int, int] = {}
    relinked = False  # by a command, so that a linked scale cannot be foreseen
    for key, value in pairs:
        quantity = unit.quantity(key, unit.reader(planned))
        if not (relinked and quantity.follows):
            planned[quantity.parameter.number] = quantity.parse(value)
        relinked |= bool(quantity.parameter.flags & COMMAND)
    return planned


def _confirm_erasing(unit: "Unit", planned: dict[int, int]) -> None:
    from nipline_tools.backup import factory_plan

    erasing = dict(unit.profile.health.erasing)
    reset = unit.profile.factory_reset
    if reset and planned.get(reset[0]) and (changes := factory_plan(unit).changes):
        erasing[reset[0]] = f"its settings ({len(changes)} differ from the factory's)"
    for number, lost in erasing.items():
        if planned.get(number):
            terminal.confirm_at_keyboard(f"Unit {unit.address} will lose {lost}. Go on?")

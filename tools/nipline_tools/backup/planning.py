"""What a backup would change in a unit, and how two backups differ."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from nipline_tools.backup import layout
from nipline_tools.backup.reader import Contents, RowError, device_of, read_backup
from nipline_tools.client import refusals, unit_name
from nipline_tools.client.line import line_numbers, protocol_numbers
from nipline_tools.client.names import title_of
from nipline_tools.client.unit import Unit
from nipline_tools.client.values import Reading, quantity_of
from nipline_tools.errors import InvalidInput
from nipline_tools.profile import Profile, Read
from nipline_tools.setups import DAMAGED, Setup, Shelf, shelf_type

_MOST_NAMED = 5
_ABSENT = "not in the file"


@dataclass(frozen=True)
class Change:
    """Each side has its own scale, because the file may link the parameter differently."""

    old: Reading
    new: Reading

    @property
    def title(self) -> str:
        return self.new.quantity.title

    @property
    def before(self) -> str:
        return self.old.quantity.show(self.old.raw)

    @property
    def after(self) -> str:
        return self.new.quantity.show(self.new.raw)


@dataclass(frozen=True)
class Difference:
    title: str
    before: str
    after: str


@dataclass(frozen=True)
class Plan:
    target: dict[int, int]
    """The raw value that each setting in the file is to have."""
    changes: list[Change]
    notes: list[str]
    """What the user should know before agreeing."""
    others: list[Difference] = field(default_factory=list)
    """What else differs, such as the unit's name and its setups."""
    setups: dict[int, Setup] = field(default_factory=dict)
    """Those that are to be written, by slot."""

    @property
    def differences(self) -> list[Change | Difference]:
        return [*self.changes, *self.others]


def plan(unit: Unit, data: bytes, name: str = "the backup", *, keep_line: bool = False) -> Plan:
    """Check the whole file and compare it with the unit. No setting is written.

    `keep_line` leaves the unit its name and line settings, as when one is copied to the next.
    """
    profile = unit.profile
    numbers = unit.read_many(layout.settings_of(unit))
    current = unit.reader(numbers)
    contents = read_backup(data, name, profile, current)
    settings = contents.settings

    wanted = {}
    for number, setting in settings.items():
        tag = unit.quantity(number, current).names_parameter if number in numbers else False
        if number in unit.parameters and not (tag and setting.raw not in unit.parameters):
            wanted[number] = setting.raw
        elif setting.raw != profile.default(number):
            raise RowError(name, setting.row, _too_new(unit, title_of(profile, number), "the row"))

    if keep_line:
        own = (*line_numbers(profile), *protocol_numbers(profile), *unit_name.NUMBERS)
        wanted |= {number: current(number) for number in own if number in numbers}

    planned = _over(wanted, current)
    driven = profile.drivers(planned)
    target = {number: raw for number, raw in wanted.items() if number not in driven}

    notes = [
        f"{title_of(profile, number)} is driven by {refusals.driver_name(profile, driven[number])},"
        f" so row {settings[number].row} is not used."
        for number in wanted
        if number in driven
    ]
    notes += _cautions(profile, target, current)
    result = _compared(profile, target, current, planned, notes)
    absent = [
        profile.label(number)
        for number in numbers
        if number not in wanted and number not in driven and number not in unit_name.NUMBERS
    ]
    if kind := shelf_type(profile):
        absent += _add_setups(result, kind(unit), contents, name, current, planned)
    if absent:
        notes.append(f"Not in the file, and left alone: {_listed(absent)}.")
    if profile.running(planned) and not profile.running(current):
        notes.append("With these settings the unit is running: its outputs may move the machine.")
    return result


def factory_plan(unit: Unit) -> Plan:
    """How the factory settings differ from the unit's."""
    numbers = unit.read_many(layout.settings_of(unit))
    current = unit.reader(numbers)
    driven = unit.profile.drivers(current)
    target = {number: unit.profile.default(number) for number in numbers if number not in driven}
    return _compared(unit.profile, target, current, unit.profile.default, [])


def compare(first: bytes, first_name: str, second: bytes, second_name: str) -> Plan:
    """How the second file differs from the first. What only one of them has is a difference."""
    profile, other = device_of(first, first_name), device_of(second, second_name)
    if profile is not other:
        raise InvalidInput(
            f"{first_name} is a backup of device {profile.name!r},"
            f" and {second_name} of device {other.name!r}"
        )
    old = read_backup(first, first_name, profile, profile.default)
    before = _over(old.values, profile.default)
    new = read_backup(second, second_name, profile, before)
    after = _over(new.values, before)
    both = {number: raw for number, raw in new.values.items() if number in old.values}
    result = _compared(profile, both, before, after, [])
    for number in sorted(old.values.keys() ^ new.values.keys()):
        if number not in unit_name.NUMBERS:
            shown = _shown(profile, number, old.values, before)
            title = title_of(profile, number)
            result.others.append(
                Difference(title, shown, _shown(profile, number, new.values, after))
            )
    if (old.unit_name is None) != (new.unit_name is None) and (old.unit_name or new.unit_name):
        names = (each.unit_name or _ABSENT for each in (old, new))
        result.others.append(Difference(layout.NAME_ROW, *names))
    for slot in sorted({*old.setups, *new.setups}):
        kind = shelf_type(profile)
        assert kind
        was, now = (each.setups.get(slot, Setup(_ABSENT, {})) for each in (old, new))
        result.others.extend(_setup_differences(profile, kind.title(slot), was, now, before, after))
    return result


def _compared(
    profile: Profile, target: dict[int, int], current: Read, planned: Read, notes: list[str]
) -> Plan:
    differing = [number for number, raw in target.items() if raw != current(number)]
    changes = [
        Change(
            Reading(quantity_of(profile, number, current), current(number)),
            Reading(quantity_of(profile, number, planned), target[number]),
        )
        for number in differing
        if number not in unit_name.NUMBERS
    ]
    result = Plan(target, changes, notes)
    if len(changes) < len(differing):
        names = (unit_name.decode(map(read, unit_name.NUMBERS)) for read in (current, planned))
        result.others.append(Difference(layout.NAME_ROW, *(name or "none" for name in names)))
    return result


def _add_setups(
    result: Plan, shelf: Shelf, contents: Contents, name: str, current: Read, planned: Read
) -> list[str]:
    """Returns the titles of the unit's setups that are not in the file."""
    unit = shelf.unit
    names = shelf.names() if (is_on := shelf.is_on()) else {}
    for slot, given in contents.setups.items():
        title, row = shelf.title(slot), contents.setup_rows[slot]
        if not shelf.has_window():
            raise RowError(name, row, _too_new(unit, title, "its rows"))
        if shelf.enable and not planned(shelf.enable):
            raise RowError(name, row, f"{title} needs {title_of(unit.profile, shelf.enable)} at 1")
        held = Setup(names.get(slot, "empty" if is_on else "not read while they are off"), {})
        if names.get(slot, DAMAGED) != DAMAGED:
            held = shelf.read(slot)
        setup = Setup(given.name, {**held.values, **given.values})
        if lacking := [unit.profile.label(n) for n in shelf.numbers if n not in setup.values]:
            raise RowError(name, row, f"{title} has no row for {_listed(lacking)}")
        if setup != held:
            result.setups[slot] = setup
            result.others.extend(
                _setup_differences(unit.profile, title, held, setup, current, planned)
            )
    return [shelf.title(slot) for slot in names if slot not in contents.setups]


def _setup_differences(
    profile: Profile, title: str, old: Setup, new: Setup, before: Read, after: Read
) -> Iterator[Difference]:
    if old.name != new.name or bool(old.values) != bool(new.values):
        yield Difference(title, old.name, new.name)
    for number in sorted({*old.values, *new.values}) if old.values and new.values else ():
        if old.values.get(number) != new.values.get(number):
            yield Difference(
                f"{title} {title_of(profile, number)}",
                _shown(profile, number, old.values, before),
                _shown(profile, number, new.values, after),
            )


def _cautions(profile: Profile, target: Mapping[int, int], current: Read) -> Iterator[str]:
    """What belongs to one unit's own sensors and master, and has been set on this one."""
    points = [number for each in profile.calibrations for number in (each.low, each.high)]
    for what, numbers in ("calibration", points), *profile.individual.items():
        if replaced := [
            profile.label(number)
            for number, raw in target.items()
            if number in numbers and current(number) not in (raw, profile.default(number))
        ]:
            yield (
                f"This replaces the unit's own {what} ({_listed(replaced)})."
                " If the file is another unit's, delete those rows."
            )


def _too_new(unit: Unit, title: str, rows: str) -> str:
    if unit.original:
        return f"{title} needs Nipline, and this is an original unit; delete {rows}"
    return f"{title} is newer than this unit's firmware; delete {rows}"


def _over(values: Mapping[int, int], others: Read) -> Read:
    return lambda number: values[number] if number in values else others(number)


def _shown(profile: Profile, number: int, values: Mapping[int, int], others: Read) -> str:
    if number not in values:
        return _ABSENT
    return quantity_of(profile, number, _over(values, others)).show(values[number])


def _listed(labels: Iterable[str]) -> str:
    labels = list(labels)
    more = f" and {len(labels) - _MOST_NAMED} more" if len(labels) > _MOST_NAMED else ""
    return ", ".join(labels[:_MOST_NAMED]) + more

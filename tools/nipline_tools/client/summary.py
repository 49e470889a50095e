"""What a unit is and how it is doing, at a glance."""

from dataclasses import dataclass, field

from nipline.core import common
from nipline_tools.client.contradictions import contradictions
from nipline_tools.client.line import LineSetting
from nipline_tools.client.missing import as_text, missing_from, unmet_needs
from nipline_tools.client.scan import own_setting
from nipline_tools.client.unit import Unit
from nipline_tools.client.values import Reading

_HEALTH = range(common.SCAN_PERIOD, common.FREE_HEAP + 1)


@dataclass(frozen=True)
class Summary:
    unit: Unit
    setting: LineSetting | None
    running: bool
    readings: list[Reading]
    missing: list[str] = field(default_factory=list)
    """The terminals that its board lacks."""
    unmet_needs: list[str] = field(default_factory=list)
    """Settings that need one of those, or that contradict each other."""
    name: str = ""

    def rows(self) -> list[tuple[str, str]]:
        unit = self.unit
        line = f", {self.setting}" if self.setting else ""
        return [
            *[("Name", self.name)] * bool(self.name),
            ("Model", unit.model + (" (original)" if unit.original else "")),
            ("Device", unit.profile.title),
            ("Line", f"{unit.bus.name}, address {unit.address}{line}"),
            ("State", "running" if self.running else "stopped"),
            *[("Not fitted", as_text(self.missing))] * bool(self.missing),
            *(("Warning", sentence) for sentence in self.unmet_needs),
            *((each.quantity.title, each.quantity.show(each.raw)) for each in self.readings),
        ]

    def as_json(self) -> dict[str, object]:
        return {
            "name": self.name,
            "device": self.unit.profile.name,
            "model": self.unit.model,
            "original": self.unit.original,
            "address": self.unit.address,
            "baud": self.setting and self.setting.baud,
            "framing": self.setting and self.setting.framing,
            "running": self.running,
            "missing": self.missing,
            "warnings": self.unmet_needs,
            "readings": [reading.as_json() for reading in self.readings],
        }


def summarise(unit: Unit) -> Summary:
    profile = unit.profile
    numbers = [
        *profile.health.status,
        profile.save_status,
        *profile.watch,
        *_HEALTH,
        *(common.BUS_BAD_FRAMES + common.BUS_STRIDE * port for port in profile.lines),
    ]
    present = dict.fromkeys(n for n in numbers if n is not None and n in unit.parameters)
    missing = missing_from(unit)
    unmet = unmet_needs(profile, missing, unit.reader()) + contradictions(unit)
    readings = unit.get_many(present)
    return Summary(unit, own_setting(unit), unit.running(), readings, missing, unmet, unit.name)

"""The guide's first step: questions about the machine, whose answers set the unit up."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict
from functools import partial
from typing import Any

from nicegui import ui

from nipline.devices.winder import parameters as p
from nipline_tools.client import Quantity, Refused, Unit, quantity_of
from nipline_tools.client.missing import missing_from
from nipline_tools.devices.winder.describe import Description, description_of, settings_for
from nipline_tools.devices.winder.links import in_real_units
from nipline_tools.devices.winder.simulation import Installation
from nipline_tools.devices.winder.view.configurations import Configuration, configuration, loaded
from nipline_tools.errors import InvalidInput
from nipline_tools.profile import Read
from nipline_tools.studio import widgets
from nipline_tools.studio.entry import Entry
from nipline_tools.studio.guide import task
from nipline_tools.studio.markup import Child
from nipline_tools.studio.page import Page, sentence

STARTS_AFRESH = (
    "Every setting and calibration goes back to its factory value first; only the bus settings"
    " stay. History can undo it."
)

# By the fields of a `Description`.
_QUESTIONS: dict[str, tuple[str, dict[Any, str]]] = {
    "unwind": ("The roll", {False: "Winds", True: "Unwinds"}),
    "feedback": ("Feedback", {"dancer": "Dancer", "load cell": "Load cell", "none": "None"}),
    "drive": ("Drive", {"speed": "Speed", "torque": "Torque", "brake": "Brake"}),
    "diameter": (
        "Diameter from",
        {
            "sensor": "A sensor",
            "roll pulses": "Roll pulses",
            "line pulses": "Line pulses",
            "length and turns": "Length and turns",
            "none": "No roll",
        },
    ),
    "line_speed": ("Line speed from", {"encoder": "An encoder", "analog": "A voltage"}),
}
_FIGURES = {
    "core_mm": (p.CORE_SIZE, "Core diameter"),
    "full_roll_mm": (p.FULL_ROLL_SIZE, "Full roll diameter"),
    "top_speed_m_min": (p.TOP_SPEED, "Top line speed"),
    "thickness_um": (p.WEB_THICKNESS, "Web thickness"),
    "wheel_mm": (p.WHEEL_CIRCUMFERENCE, "Encoder wheel circumference"),
    "pulses_per_revolution": (p.PULSES_PER_REVOLUTION, "Pulses to a turn"),
    "tension_range_n": (p.TENSION_RANGE, "Highest tension"),
    "tension_n": (p.SET_TENSION, "Working tension"),
    "storage_mm": (p.WEB_STORAGE, "Web that the dancer stores"),
    "rated_torque_nm": (p.RATED_TORQUE, "Shaft torque at 10 V"),
    "full_roll_kg": (p.FULL_ROLL_MASS, "Mass of a full roll"),
}


def described(read: Read) -> Description | None:
    """The machine that the unit is set up for, if that was done in real units."""
    if in_real_units(read) and read(p.RUN_SOURCE):
        with suppress(InvalidInput):
            return description_of(read)
    return None


def linked_like(read: Read) -> Configuration | None:
    """The configuration that the unit started from, in real units or not."""
    machine = described(read)
    return configuration(machine.configuration) if machine else loaded(read)


def require_run_open(unit: Unit) -> None:
    """A unit that has no Run Source yet would take new links, and start the drive at once."""
    if unit.read(p.DI_STATUS):
        raise Refused("digital input 1, Run, is closed; stop the line before you set the unit up")


def set_up(machine: Description, old: Description | None, units: int, unit: Unit) -> None:
    """If only figures differ from the `old` description, the calibrations and the tune stay."""
    require_run_open(unit)
    settings = settings_for(machine)
    if old and _answers(old) == _answers(machine):
        before = settings_for(old)
        settings = {number: raw for number, raw in settings.items() if raw != before[number]}
    # An input that the guide calibrates keeps its factory value, which says that it is not done.
    if settings.get(p.AI_DESTINATION) != p.EXTERNAL_ROLL_SPEED:
        settings.pop(p.AI_HIGH_CALIBRATION, None)
    settings.pop(p.AI_HIGH_CALIBRATION + 1, None)
    if "ao2" in missing_from(unit) and machine.drive == "speed":
        settings[p.AO_SOURCE + 1] = 0  # it is only for a dancer that is loaded by air
    name = unit.name
    for number, raw in (settings | {p.UNITS: units}).items():
        unit.write(number, raw)
    if unit.name != name:
        unit.name = name


def _answers(machine: Description) -> dict[str, Any]:
    return {key: getattr(machine, key) for key in _QUESTIONS}


def _needed(answers: dict[str, Any]) -> Iterator[str]:
    """The figures that this kind of machine uses."""
    diameter, in_torque = answers["diameter"], answers["drive"] != "speed"
    yield from ("core_mm", "full_roll_mm") * (diameter != "none")
    yield "top_speed_m_min"
    yield from ["thickness_um"] * (diameter in ("roll pulses", "line pulses"))
    if answers["line_speed"] == "encoder":
        yield from ("wheel_mm", "pulses_per_revolution")
    yield from ["pulses_per_revolution"] * (diameter == "roll pulses")
    if in_torque or answers["feedback"] == "load cell":
        yield from ("tension_range_n", "tension_n")
    if in_torque:
        yield from ("rated_torque_nm", "full_roll_kg")
        yield from ["storage_mm"] * (answers["feedback"] == "dancer")


def _problem(answers: dict[str, Any]) -> str:
    try:
        Description(**answers)
    except InvalidInput as error:
        return str(error)
    return ""


class Questions:
    def __init__(self, page: Page) -> None:
        self._page = page
        self._old = described(page.peek)
        self._first = _answers(self._old or Description())
        self._toggles: dict[str, ui.toggle] = {}
        self._entries: dict[str, Entry] = {}
        with task("What kind of machine is it?"):
            for key, (label, choices) in _QUESTIONS.items():
                self._toggles[key] = self._ask(label, choices, self._first[key])
            self._toggles["diameter"].on_value_change(self._suit_line_speed)
            problem = widgets.canvas(page, self._warning)
        with task("How large is it? For several sizes, give the smallest core and largest roll."):
            self._units = self._ask("Units", {0: "mm, m/min, N", 1: "in, ft/min, lbf"}, 0)
            self._units.value = page.peek(p.UNITS)
            with ui.element().classes("fields"):
                self._entries = {key: Entry(label) for key, (_, label) in _FIGURES.items()}
            if self._old:
                widgets.hint("After a new core or top speed, calibrate and match the speed again.")
            elif page.simulator:
                widgets.hint("The simulated machine becomes the one that you describe.")
        page.live(problem, self._refresh, 1)
        page.draft(problem, lambda: "your answers" * self._changed(), self._apply)

    def _ask(self, label: str, choices: dict[Any, str], value: Any) -> ui.toggle:
        with ui.element().classes("question"):
            widgets.hint(label)
            toggle = ui.toggle(choices, value=value, on_change=self._refresh)
        return toggle.props("unelevated no-caps dense padding='4px 12px'").classes("segmented")

    @property
    def _chosen(self) -> dict[str, Any]:
        return {key: toggle.value for key, toggle in self._toggles.items()}

    def _suit_line_speed(self) -> None:
        """The diameter takes one of the two inputs, which often leaves only the other."""
        diameter, toggle = self._chosen["diameter"], self._toggles["line_speed"]
        if _problem({"diameter": diameter, "line_speed": toggle.value}):
            toggle.value = next(each for each in toggle.options if each != toggle.value)

    def _warning(self) -> Child:
        problem = _problem(self._chosen)
        return widgets.notice_markup(sentence(problem), "warn") if problem else None

    def _quantity(self, key: str) -> Quantity:
        return quantity_of(self._page.profile, _FIGURES[key][0], lambda _: self._units.value)

    def _refresh(self) -> None:
        needed, usual = set(_needed(self._chosen)), Description()
        for key, entry in self._entries.items():
            quantity, known = self._quantity(key), self._old and self._was_needed(key)
            example = round(getattr(usual, key) * 10**quantity.parameter.decimals)
            entry.visible = key in needed
            turning = "roll" if self._chosen["diameter"] == "roll pulses" else "wheel"
            entry.show(
                label=_FIGURES[key][1] + f" of the {turning}" * (key == "pulses_per_revolution"),
                suffix=quantity.unit,
                held=quantity.text(self._page.peek(_FIGURES[key][0])) if known else "",
                placeholder=f"such as {quantity.value(example):.4g}",
            )

    def _was_needed(self, key: str) -> bool:
        return key in _needed(self._first)

    def _changed(self) -> bool:
        return (
            self._chosen != self._first
            or self._units.value != self._page.peek(p.UNITS)
            or any(entry.typed for entry in self._entries.values())
        )

    def _description(self) -> Description:
        figures = {}
        if self._old and self._chosen == self._first:
            figures = asdict(self._old)
        problems = []
        for key in _needed(self._chosen):
            entry, quantity = self._entries[key], self._quantity(key)
            try:
                if not entry.value.strip():
                    raise InvalidInput(f"enter the {_FIGURES[key][1].lower()}")
                raw, decimals = quantity.parse(entry.value), quantity.parameter.decimals
                figures[key] = raw / 10**decimals if decimals else raw
            except InvalidInput as error:
                entry.error = sentence(error)
                problems.append(entry.error)
        if problems:
            raise InvalidInput(" ".join(problems))
        return Description(**figures | self._chosen)

    async def _apply(self) -> None:
        page = self._page
        is_set_up = linked_like(page.peek)
        if is_set_up and not self._changed():
            return
        machine = self._description()
        afresh = is_set_up and not (self._old and self._chosen == self._first)
        if afresh and not await page.confirm("Set the unit up afresh?", STARTS_AFRESH, "Set it up"):
            raise InvalidInput("the unit is as it was")
        await page.call(partial(set_up, machine, self._old, self._units.value), title="Machine")
        page.session.changed = True
        self._old, self._first = machine, self._chosen
        for entry in self._entries.values():
            entry.release(entry.value)
        if page.simulator:
            with page.simulator.bench() as bench:
                if isinstance(bench.machine, Installation):
                    bench.machine.describe(machine)

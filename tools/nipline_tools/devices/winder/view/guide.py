"""The winder's set-up guide: its order, and the steps of the manual's configurations."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial

from nicegui import ui

from nipline.devices.winder import parameters as p
from nipline_tools.client import Refused, Unit
from nipline_tools.devices.winder.describe import Description
from nipline_tools.devices.winder.machine import WebMachine
from nipline_tools.devices.winder.procedure import nameplate
from nipline_tools.devices.winder.simulation import Installation
from nipline_tools.devices.winder.view import (
    _ending,
    _questions,
    _sensors,
    _winding,
    _wiring,
    configurations,
    running_steps,
)
from nipline_tools.devices.winder.view.configurations import Configuration
from nipline_tools.errors import InvalidInput
from nipline_tools.studio import guide, widgets
from nipline_tools.studio.guide import Step, task
from nipline_tools.studio.page import Page

_USUAL = 3
_LINE = ("run", "line_speed")
_SPEEDS = ("line_speed", "surface_speed")
_LOADS = ("feedback",)
# The simulated machine's controls that move analog input 1, by what that drives.
_BY_HAND = {
    p.EXTERNAL_DIAMETER_RATIO: ("fake_diameter",),
    p.TENSION_SETPOINT: ("pot",),
    p.PID_SETPOINT: ("pot",),
    p.LINE_SPEED: _LINE,
}


def steps(page: Page) -> list[Step]:
    first = Step("Machine", _machine, ("run", "threaded"), leads_on=True)
    machine, chosen = _questions.described(page.peek), _questions.linked_like(page.peek)
    if chosen is None:
        return [first]
    return [first, *_steps(page, chosen, machine), guide.save_step()]


def _steps(page: Page, chosen: Configuration, machine: Description | None) -> Iterator[Step]:
    """With no `machine`, the unit has one of the manual's configurations, in user units."""
    reset = ("diameter_reset",) * chosen.counts
    analog = page.peek(p.AI_DESTINATION)
    signals = ("hand", *_BY_HAND.get(analog, ()))
    if chosen.line_pulses and not machine:
        signals += _LINE
    has_feedback = not machine or machine.feedback != "none"
    in_torque = bool(machine and machine.drive != "speed")
    running = (*_LINE, *reset, "new_roll", "disturb")

    yield Step("Wiring", _wiring.build, (*dict.fromkeys(("run", *signals)),), ("roll_rpm",))
    if not machine:
        yield Step("Settings", partial(_settings, chosen), (*_LINE, *reset, "turn"))
    if has_feedback or analog in _BY_HAND:
        yield Step("Sensors", partial(_sensors.build, chosen, bool(machine)), signals, _LOADS)
    if chosen.generic:
        yield Step("Output", running_steps.output)
        yield Step("Tuning", running_steps.generic, (*_LINE, "threaded", "hand", "disturb"))
        return
    if in_torque:
        yield Step("No-web run", _winding.no_web_run, ("threaded",), ("roll_rpm", "torque"))
    else:
        yield Step("Speed match", partial(running_steps.match, chosen), (*_LINE, *reset), _SPEEDS)
    if not machine:
        hands = (*_LINE, *reset, "unwind", "hand")
        yield Step("Direction", partial(running_steps.direction, chosen), hands, _SPEEDS)
    if p.WEB_WATCH_ENABLE in page.parameters:
        yield Step("Protection", _ending.protection, ("run",))
    if p.TUNE_ENABLE in page.parameters and not in_torque:
        yield Step("Tuning", partial(_ending.tune, chosen), running)
    elif has_feedback:
        yield Step("Tuning", partial(running_steps.gains, chosen), running)


def _machine(page: Page) -> None:
    if p.REAL_UNITS_ENABLE not in page.parameters:
        _choose(page)
        return
    if not _questions.described(page.peek) and (now := configurations.loaded(page.peek)):
        widgets.notice(
            f"The unit is linked like the manual's configuration {now.number}: {now.title}."
            " Next goes on with that. Answer these questions only to set it up afresh."
        )
    _questions.Questions(page)
    manual = widgets.more("Or load one of the manual's configurations")
    with manual, ui.element().classes("instructions"):
        _choose(page)


def load_configuration(number: int, unit: Unit) -> None:
    _questions.require_run_open(unit)
    unit.write(p.INITIALIZE, number)


def _choose(page: Page) -> None:
    async def load() -> None:
        number = choice.value
        question = f"Load configuration {number}?"
        if await page.confirm(question, _questions.STARTS_AFRESH, "Load") and await page.run(
            partial(load_configuration, number), f"Configuration {number} is loaded."
        ):
            _rewire(page, number)

    def state() -> None:
        now = _questions.linked_like(page.peek)
        text = f"linked like configuration {now.number}: {now.title}" if now else "not set up yet"
        held.set_text(f"The unit is {text}.")

    def unloaded() -> str:
        now = configurations.loaded(page.peek)
        is_new = choice.value not in (first, now and now.number)
        return f"configuration {choice.value}" * is_new

    async def require() -> None:
        if not _questions.linked_like(page.peek):
            raise InvalidInput("no configuration is loaded")

    present = configurations.loaded(page.peek)
    first = present.number if present else _USUAL
    with task("Choose by the feedback, and by how the diameter of a roll, if any, is found."):
        options = {
            number: f"{number}: {p.CONFIGURATIONS[number]}" for number in configurations.NUMBERS
        }
        choice = ui.select(options, label="Configuration", value=first)
        choice.props("outlined dense options-dense").style("max-width: 360px")
    with task("With the power off, wire these terminals."):
        widgets.table(page, (), lambda: configurations.configuration(choice.value).wiring())
    with task("Take all material out of the machine, stop the line, and load the configuration."):
        with widgets.toolbar():
            widgets.button("Load configuration", load, "input")
            held = widgets.hint("")
        page.live(held, state, 0.5)
    page.draft(choice, unloaded, require)


def _rewire(page: Page, number: int) -> None:
    """A simulated machine that was described no longer follows the unit's settings."""
    if page.simulator:
        with page.simulator.bench() as bench, suppress(InvalidInput):
            if isinstance(bench.machine, Installation):
                bench.machine.rewire(number, False)
                bench.machine.follow_settings()


def _settings(chosen: Configuration, page: Page) -> None:
    if chosen.has_roll:
        _roll_sizes(chosen, page)
    if chosen.counts:
        _counting(chosen, page)
    _setpoint(chosen, page)


def _roll_sizes(chosen: Configuration, page: Page) -> None:
    several = "average sizes" if chosen.counts else "the smallest core and the largest roll"
    with task(
        "Enter the diameters of the empty core and of the full roll. UU is any unit of length, the"
        f" same one in every step. If the machine runs several sizes, enter {several}."
    ):
        _plate_fields(page, p.CORE_DIAMETER, p.MAX_DIAMETER)


def _plate_fields(page: Page, *numbers: int) -> None:
    """Fields for sizes. The simulated machine has no tape measure, so it states its own."""
    widgets.fields(page, numbers)
    if page.simulator:
        with page.simulator.bench() as bench:
            assert isinstance(bench.machine, WebMachine)
            plate = nameplate(bench.machine.spec)
        sizes = [
            f"{page.parameters[n].name} {page.quantity(n).text(plate[n])}"
            for n in numbers
            if n in plate
        ]
        widgets.hint(f"The simulated machine, in cm: {', '.join(sizes)}.")


def _setpoint(chosen: Configuration, page: Page) -> None:
    if not (chosen.load_cell or chosen.generic):
        with task("Set where the dancer is to ride. 50 % leaves it equal travel both ways."):
            widgets.fields(page, [p.PID_SETPOINT])
    if chosen.load_cell or chosen.has_roll:
        text = "Set the tension" if chosen.load_cell else "If air loads the dancer, set its load"
        with task(f"{text}, as a share of the full range, unless a potentiometer gives it."):
            widgets.fields(page, [p.TENSION_SETPOINT])
    elif chosen.analog in (0, p.PID_SETPOINT):
        with task(
            f"Analog input 1 gives the setpoint if its destination is {p.PID_SETPOINT}. For a fixed"
            " setpoint, make that 0."
        ):
            fixed = {p.PID_SETPOINT: ""} if chosen.generic else {}
            widgets.fields(page, {p.AI_DESTINATION: "Destination"} | fixed)


def take_count(unit: Unit) -> None:
    """Make the pulses of one turn by hand the Pulses Per Revolution."""
    if unit.running():
        raise Refused("open Run before you use the count")
    low, high = unit.read(p.COUNT_LSW), unit.read(p.COUNT_MSW)
    if high or not low:
        raise Refused("one turn must give 1 to 65535 pulses; reset the count and turn it again")
    unit.write(p.PULSES_PER_REVOLUTION, low)


def _counting(chosen: Configuration, page: Page) -> None:
    thing = "the line roller" if chosen.line_pulses else "the roll"
    with task(
        f"Enter how many pulses one turn of {thing} gives. If you know that, skip the next two"
        " tasks."
    ):
        widgets.fields(page, [p.PULSES_PER_REVOLUTION])
    with task("To count them, the trim must be 0, or the drive turns as soon as Run closes."):
        running_steps.trim_button(page, 0)
    with task(
        f"Pulse Diameter Reset. With the line at rest, close Run, turn {thing} once by hand, and"
        " open Run."
    ):
        widgets.tiles(page, {p.COUNT_LSW: "Count"})
        with widgets.toolbar():
            widgets.button("Use this count", partial(page.run, take_count))
    if chosen.line_pulses:
        with task("Enter the circumference of the line roller."):
            _plate_fields(page, p.LENGTH_PER_REVOLUTION)
    with task("Enter the web's thickness. Thickness 0 applies while inputs 3 and 4 are open."):
        _plate_fields(page, *range(p.THICKNESS, p.THICKNESS + 4))

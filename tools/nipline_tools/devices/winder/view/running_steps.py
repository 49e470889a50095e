"""The later steps of the winder's set-up guide, in which the drive turns."""

import time
from collections.abc import Sequence
from fractions import Fraction
from statistics import median_low

from nicegui import ui

from nipline.devices.winder import parameters as p
from nipline_tools.client import Unit, numbers, real_units
from nipline_tools.devices.winder.links import in_real_units
from nipline_tools.devices.winder.view.configurations import FEEDBACK_INPUT, Configuration
from nipline_tools.errors import InvalidInput, NiplineError
from nipline_tools.studio import charts, widgets
from nipline_tools.studio.entry import Entry
from nipline_tools.studio.guide import say, task
from nipline_tools.studio.history import Sample
from nipline_tools.studio.markup import Child
from nipline_tools.studio.page import Page

_FULL = 10000  # 100.00 %
_FIRST_TRIM = 1000
_STEADY_POLLS = 6
_LEAST_SPEED = 2000
_TABLE = 2  # a Taper Curve
_NEARLY_FULL = 8000
_FILTERED_LOAD = p.GATE_OUTPUT + 1
_GAINS = (p.PROPORTIONAL_GAIN, p.INTEGRAL_TIME)


def trim_button(page: Page, trim: int) -> None:
    label = f"Set trim to {trim // 100} %"

    async def set_trim() -> None:
        warning = "The line is running. With material in the machine, this can break the web."
        if not page.profile.running(page.read) or await page.confirm(f"{label}?", warning, "Set"):
            await page.write(p.PID_TRIM, trim)

    with widgets.toolbar():
        widgets.button(label, set_trim)
        now = widgets.hint("")
        page.live(now, lambda: now.set_text(f"P{p.PID_TRIM} is {page.text(p.PID_TRIM)}"))


def matched_gain(gain: int, line: str, surface: str) -> int:
    """The output gain that brings the surface speed to the line's, from two typed readings."""
    wanted = round(gain * _speed(line) / _speed(surface))
    if wanted > _FULL:
        raise InvalidInput(
            "the drive is too slow, and the output cannot go above 100 %; raise the drive's own"
            " top speed, and measure again"
        )
    if wanted < gain / 2:
        raise InvalidInput(
            "the drive is over twice as fast as the line; check the readings, or lower the drive's"
            " own top speed"
        )
    return wanted


def _speed(text: str) -> Fraction:
    found = numbers.readings(text)
    speeds = {found["."]} if "." in text and "." in found else set(found.values())
    if len(speeds) != 1 or min(speeds) <= 0:
        raise InvalidInput("enter both speeds as plain numbers above 0, in the same unit")
    return speeds.pop()


def match(chosen: Configuration, page: Page) -> None:
    """The core's surface should run at line speed x Roll Speed / Line Speed, whatever the trim."""
    steady: dict[int, int] = {}  # at the last steady run, so that the user may stop and then type
    memory, since = page.memory("match"), time.time()
    real = in_real_units(page.peek)
    speeds = p.LINE_SPEED, p.ROLL_SPEED
    page.link.history.record(speeds)

    def state() -> Child:
        recent = page.link.history.since(since)[-_STEADY_POLLS:]
        if page.profile.running(page.read) and _is_steady(recent):
            steady.update({n: median_low(each.values[n] for each in recent) for n in speeds})
        if not steady:
            return widgets.notice_markup("Waiting for the line to run steadily, above 20 %.")
        if real:
            raw = round(page.peek(p.TOP_SPEED) * steady[p.LINE_SPEED] / _FULL)
            line.show(held=page.quantity(p.WEB_SPEED).text(raw))
        share = steady[p.ROLL_SPEED] / steady[p.LINE_SPEED]
        return widgets.notice_markup(
            f"The {driven} should run at {100 * share:.0f} % of the line's speed, trim included."
        )

    def figure(text: str) -> str:
        """A speed that is typed with a unit of its own is converted."""
        quantity = page.quantity(p.WEB_SPEED)
        return quantity.text(quantity.parse(text)) if real and real_units.split(text)[1] else text

    async def correct() -> None:
        nonlocal since
        if not steady:
            raise InvalidInput("run the line steadily first, and measure then")
        texts, share = (line.value, surface.value), steady[p.ROLL_SPEED] / steady[p.LINE_SPEED]

        def job(unit: Unit) -> None:
            unit.write(
                p.AO_GAIN, matched_gain(round(unit.read(p.AO_GAIN) * share), *map(figure, texts))
            )

        await page.call(job, [p.AO_GAIN], "Speed match")
        memory["done"] = page.session.changed = True
        steady.clear()
        since = time.time()
        for entry, text in zip((line, surface), texts, strict=True):
            entry.release(text)  # so that it cannot be corrected twice

    async def correct_now() -> None:
        try:
            await correct()
        except NiplineError as error:
            page.complain(error)
        else:
            page.tell("The gain is corrected. Measure again to check it.")

    async def apply() -> None:
        if line.typed or surface.typed:
            await correct()
        elif not memory and page.peek(p.AO_GAIN) == _FULL:
            raise InvalidInput("the drive's speed is not matched to the line's")

    driven = "empty core" if chosen.has_roll else "driven roller"
    core = "Put on an empty core, with no web." if chosen.has_roll else "Take the web out."
    preset = p.PRESET_SIZE if real else p.PRESET_DIAMETER
    counts_down = chosen.counts and page.peek(p.ROLL_TYPE) and preset in page.parameters
    hold = " Hold Diameter Reset closed until you have measured."
    with task(
        f"{core} Set the drive's own ramps to their shortest."
        + hold * (chosen.counts and not counts_down)
    ):
        if counts_down:  # under Diameter Reset it would assume a full roll, and turn slowly
            with widgets.toolbar():
                raw = page.peek(p.CORE_DIAMETER)
                widgets.command(page, "Tell the unit that it is empty", preset, raw)
            widgets.tiles(page, [p.ROLL_SIZE if real else p.DIAMETER])
    with task(
        "Run the line steadily at about 80 %. Hold a tachometer's wheel on the"
        f" {driven}, and enter its surface speed: length a minute, not rpm. Next corrects the gain."
    ):
        unit = page.quantity(p.WEB_SPEED).unit if real else ""
        with ui.element().classes("fields"):
            line = Entry("Line's surface speed", unit)
            surface = Entry(f"{driven.capitalize()}'s surface speed", unit, action="Correct")
        surface.on_enter(correct_now)
        note = widgets.canvas(page, state)
    with widgets.more("The gain itself"):
        widgets.fields(page, [p.AO_GAIN])
    page.draft(note, lambda: "the measured speeds" * (line.typed or surface.typed), apply)


def _is_steady(samples: Sequence[Sample]) -> bool:
    if len(samples) < _STEADY_POLLS or not all(each.values for each in samples):
        return False
    line, roll = ([each.values[n] for each in samples] for n in (p.LINE_SPEED, p.ROLL_SPEED))
    return min(line) >= _LEAST_SPEED and all(0 < max(v) <= 1.01 * min(v) for v in (line, roll))


def direction(chosen: Configuration, page: Page) -> None:
    if chosen.counts:
        with task("Say whether the roll winds or unwinds. Close Diameter Reset for this test."):
            widgets.fields(page, [p.ROLL_TYPE])
    if chosen.load_cell:
        with task("Set a low tension for this test, about 10 %."):
            widgets.fields(page, [p.TENSION_SETPOINT])
    with task("Give the loop its trim, and run the line at half speed with no material."):
        trim_button(page, _FIRST_TRIM)
    act = "Load the cells past the setpoint" if chosen.load_cell else "Move the dancer"
    with task(
        f"{act}, as a tight web would. A drive that pulls the web must slow down; one that feeds it"
        " must speed up. If it does the opposite, reverse the trim and try again."
    ):
        widgets.tiles(page, [p.PID_FEEDBACK, p.PID_ERROR, p.ROLL_SPEED])
        trim_button(page, -_FIRST_TRIM)
    say("Stop the line.")


def gains(chosen: Configuration, page: Page) -> None:
    def advice() -> Child:
        if not page.read(p.PID_TRIM):
            return widgets.notice_markup("The trim is 0, so the loop does nothing.", "warn")
        if abs(page.read(p.INTEGRAL_STATUS)) > _NEARLY_FULL:
            return widgets.notice_markup("The integral is near its limit.", "warn")
        return None

    say("With the line stopped, thread the material." + " Press Diameter Reset." * chosen.counts)
    if chosen.load_cell:
        with task("Set the working tension."):
            widgets.fields(
                page, [p.SET_TENSION if in_real_units(page.peek) else p.TENSION_SETPOINT]
            )
    with task(
        "Start at a quarter speed, and adjust the gains until the feedback is steady. If it swings"
        " quickly, lower the gain; if slowly, lengthen the integral time. Repeat at higher speeds."
    ):
        widgets.fields(page, _GAINS)
        charts.trend(page, (p.PID_SETPOINT, p.PID_FEEDBACK), 190)
    with task("If the integral nears 100 % either way, widen the trim to 15 or 20 %, same sign."):
        shown = {p.INTEGRAL_STATUS: "", p.PID_TRIM: ""}
        widgets.tiles(
            page, shown | {_FILTERED_LOAD: "Filtered load"} if chosen.load_cell else shown
        )
        widgets.canvas(page, advice)


def taper(chosen: Configuration, page: Page) -> None:
    only = "" if chosen.load_cell else " It needs a dancer that is loaded by air."
    say(f"Taper is optional: it eases the tension on the outer layers of a wound roll.{only}")
    with task(
        "Wind a roll, and note the diameter at which it starts to wrinkle or telescope. Start the"
        " taper a little below that, and choose how much of the tension is gone at the full roll."
    ):
        start = p.TAPER_START_SIZE if in_real_units(page.peek) else p.TAPER_DIAMETER
        widgets.fields(page, [start, p.TAPER_PERCENTAGE, p.TAPER_CURVE])
        points = widgets.fields(page, range(p.TAPER_POINT, p.TAPER_POINT + p.TAPER_POINTS))
    page.live(points, lambda: points.set_visibility(page.peek(p.TAPER_CURVE) == _TABLE))


def output(page: Page) -> None:
    widgets.notice(
        "This step is only for an output other than 0 to 10 V. It drives the output even when"
        " stopped, so first make safe whatever is wired to it.",
        "warn",
    )
    with task("Adjust the bias for the lowest output."):
        widgets.fields(page, [p.AO_BIAS])
    with task("Set the gain to 0, force the output, and raise the gain for the highest output."):
        widgets.fields(page, [p.AO_GAIN])
        widgets.tiles(page, [p.AO_VOLTAGE])
        with widgets.toolbar():
            warning = "Analog output 1 goes to its full level at once, even when stopped."
            widgets.command(page, "Force the output", p.AO_FORCE_FULL, confirm=warning)
    with task("End the forcing."), widgets.toolbar():
        widgets.command(page, "Release the output", p.AO_FORCE_FULL, 0)


def generic(page: Page) -> None:
    with task(
        "Close Run, and check that the output moves the feedback toward the setpoint. If it does"
        " the opposite, stop, and set the feedback's bias to 100 % and its gain to 0 %."
    ):
        widgets.fields(
            page, {p.AI_BIAS + FEEDBACK_INPUT: "Bias", p.AI_GAIN + FEEDBACK_INPUT: "Gain"}
        )
    with task("Run again, and adjust the gains until the feedback is steady."):
        widgets.fields(page, _GAINS)
        charts.trend(page, (p.PID_SETPOINT, p.PID_FEEDBACK, p.PID_OUTPUT), 220)

"""The guide's step that calibrates every input."""

from collections.abc import Callable
from functools import partial

from nipline.devices.winder import parameters as p
from nipline_tools.client import Unit, calibration
from nipline_tools.devices.winder.view.configurations import FEEDBACK_INPUT, Configuration
from nipline_tools.errors import InvalidInput
from nipline_tools.studio import widgets
from nipline_tools.studio.entry import Entry
from nipline_tools.studio.guide import say, task
from nipline_tools.studio.page import Page
from nipline_tools.studio.sweep import Sweep, sweep

_FULL = 10000
_CELL_SPAN = 11000  # what the feedback reads at a load cell's high calibration
_HIGHEST_STATUS, _HIGHEST_VOLTS = 4092, 12
_LEAST_STATUS, _LEAST_HERTZ = 100, 10  # of a sweep

Store = Callable[[Unit, Sweep], None]


def build(chosen: Configuration, real: bool, page: Page) -> None:
    """In `real` units the guide knows the encoder, and which way the loop must act."""
    first = page.peek(p.AI_DESTINATION)
    if page.peek(p.AI_DESTINATION + FEEDBACK_INPUT):
        if chosen.load_cell:
            _load_cell(page, real)
        else:
            _dancer(page, chosen, real)
    if first == p.EXTERNAL_DIAMETER_RATIO:
        with task(
            "Start with the empty core. Show the sensor a full roll, or a target as large, for two"
            " seconds, and take it away."
        ):
            ends = "At the core", "At a full roll"
            _sweep(page, "ai1", "Diameter sensor", ends, first, partial(_store_either_way, 0))
    elif first in (p.TENSION_SETPOINT, p.PID_SETPOINT):
        with task("Turn the potentiometer fully down, then fully up, then to where you will run."):
            _sweep(page, "ai1", "Potentiometer", ("Lowest", "Highest"), first)
    if first == p.LINE_SPEED or (chosen.line_pulses and not real):
        with task(
            "Last, clear the machine and stand back, because this drive turns too. Run the line at"
            " its top speed for two seconds, and stop it."
        ):
            terminal = "ai1" if first == p.LINE_SPEED else "freq1"
            _sweep(page, terminal, "Line speed", ("At rest", "At top speed"), p.LINE_SPEED)
    say("Next stores the ends that the signals have reached.")


def _sweep(
    page: Page,
    terminal: str,
    name: str,
    ends: tuple[str, str],
    result: int,
    store: Store | None = None,
) -> None:
    points = calibration.find_calibration(page.profile, terminal)

    def figure(raw: int) -> str:
        volts = raw * _HIGHEST_VOLTS / _HIGHEST_STATUS
        return f"{raw} Hz" if terminal == "freq1" else f"{volts:.2f} V"

    def store_ends(unit: Unit, swept: Sweep) -> None:
        calibration.apply(unit, points, *swept.points)

    least = _LEAST_HERTZ if terminal == "freq1" else _LEAST_STATUS
    sweep(page, points, name, ends, store or store_ends, least, figure, result)


def _store_either_way(index: int, unit: Unit, swept: Sweep) -> None:
    """It reads 0 % where it rests, whichever way its voltage goes from there."""
    if not swept.is_back:
        raise InvalidInput(
            f"analog input {index + 1} must start and finish at the end where it rests, or the"
            " two ends cannot be told apart; put it there, and if need be start again"
        )
    calibration.apply(unit, unit.profile.calibrations[index], *swept.points)
    unit.write(p.AI_BIAS + index, _FULL * swept.falls)
    unit.write(p.AI_GAIN + index, _FULL * (not swept.falls))


def _dancer(page: Page, chosen: Configuration, real: bool) -> None:
    def store(unit: Unit, swept: Sweep) -> None:
        _store_either_way(FEEDBACK_INPUT, unit, swept)
        trim = abs(unit.read(p.PID_TRIM))
        unit.write(p.PID_TRIM, -trim if unit.read(p.ROLL_TYPE) else trim)

    if chosen.generic:
        with task("Hold the feedback at each end of its range for two seconds."):
            _sweep(page, "ai2", "Feedback", ("One end", "The other"), p.PID_FEEDBACK)
        return
    with task(
        "Start with the dancer at its slack end. Hold it at its tight end for two seconds, and let"
        " it back."
    ):
        ends = "Slack end", "Tight end"
        _sweep(page, "ai2", "Dancer", ends, p.PID_FEEDBACK, store if real else None)


def store_load_cell(share: int, unit: Unit, swept: Sweep) -> None:
    """`share` is the test load, in 0.01 % of the range. The high point follows from it."""
    if swept.falls:
        raise InvalidInput("the load cell's signal falls under load; swap its signal wires")
    if share < _FULL // 10:
        raise InvalidInput("the test load must be at least a tenth of the highest tension")
    high = swept.low + round((swept.high - swept.low) * _CELL_SPAN / share)
    if high > _HIGHEST_STATUS:
        raise InvalidInput(
            f"110 % of the highest tension would give over {_HIGHEST_VOLTS} V; check the test load,"
            " or turn the amplifier's gain down"
        )
    points = unit.profile.calibrations[FEEDBACK_INPUT]
    calibration.apply(unit, points, calibration.Point(swept.low), calibration.Point(high))


def _load_cell(page: Page, real: bool) -> None:
    def store(unit: Unit, swept: Sweep) -> None:
        text = load.value
        if not text.strip():
            raise InvalidInput("enter the test load")
        if real and "%" not in text:
            share = quantity.parse(text) * _FULL // unit.read(p.TENSION_RANGE)
        else:
            share = page.quantity(p.PID_FEEDBACK).parse(text)
        store_load_cell(share, unit, swept)
        stored.append(text)

    stored: list[str] = []
    quantity = page.quantity(p.SET_TENSION)
    with task(
        "Start with no load. Thread a rope as the web runs, and hang a known weight on it for two"
        " seconds: half of the highest tension or more. The amplifier should give 0 to 10 V."
    ):
        with widgets.toolbar():
            load = Entry("Test load", quantity.unit if real else "% of the highest tension")
            if real and page.simulator:
                widgets.hint("Or the slider's figure, as in 60 %.")
        result = p.WEB_TENSION if real else p.PID_FEEDBACK
        _sweep(page, "ai2", "Load cell", ("No load", "With the load"), result, store)
    page.draft(load, lambda: "the test load" * (load.typed and load.value not in stored))

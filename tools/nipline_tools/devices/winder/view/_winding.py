"""The Winding tab: the product's tension and length, the roll, and torque mode."""

from nicegui import ui

from nipline.devices.winder import parameters as p
from nipline_tools.client import Unit
from nipline_tools.devices.winder import no_web_run as measuring
from nipline_tools.devices.winder.links import in_real_units
from nipline_tools.devices.winder.view import _questions, configurations, running_steps
from nipline_tools.errors import NiplineError
from nipline_tools.studio import widgets
from nipline_tools.studio.guide import say, task
from nipline_tools.studio.markup import Child
from nipline_tools.studio.page import Page, sentence

_MEASURED = (p.CORE_INERTIA, p.DRY_FRICTION, p.VISCOUS_FRICTION, p.TORQUE_DELAY)
_USUAL = 3
_AT_REST = 65535  # a Time Left


def build(page: Page) -> None:
    if p.REAL_UNITS_ENABLE not in page.parameters:
        _taper(page)
        return
    real = in_real_units(page.peek)
    if not real:
        widgets.notice("Sizes, speeds and forces in real units begin with the guide's questions.")
    with widgets.columns(1, 1):
        with widgets.stack():
            with widgets.card("Tension"):
                setpoint = p.SET_TENSION if real else p.TENSION_SETPOINT
                widgets.tiles(page, [p.DEMANDED_TENSION if real else p.TENSION_DEMAND])
                widgets.fields(
                    page, (setpoint, p.TENSION_RAMP_TIME, p.STALL_TENSION, p.STALL_SPEED)
                )
            _taper(page)
            if page.peek(p.TORQUE_MODE):
                with widgets.card("Torque mode"), ui.element().classes("instructions"):
                    no_web_run(page)
        with widgets.stack():
            _length(page)
            if real:
                _roll(page)


def _taper(page: Page) -> None:
    chosen = _questions.linked_like(page.peek) or configurations.configuration(_USUAL)
    with widgets.card("Taper"), ui.element().classes("instructions"):
        running_steps.taper(chosen, page)


def _length(page: Page) -> None:
    def figures() -> list[Child]:
        left = page.read(p.TIME_LEFT)
        clock = "at rest" if left == _AT_REST else f"{left // 60}:{left % 60:02}"
        return [
            widgets.tile_markup("Length", page.text(p.WEB_LENGTH), number=p.WEB_LENGTH),
            widgets.tile_markup("Length left", page.text(p.LENGTH_LEFT), number=p.LENGTH_LEFT),
            widgets.tile_markup("Time left", clock, number=p.TIME_LEFT),
        ]

    with widgets.card("Length and stop"):
        widgets.fields(page, (p.LENGTH_ENABLE, p.STOP_LENGTH, p.STOP_SIZE, p.STOP_RAMP_TIME))
        with widgets.stack() as counting:
            widgets.canvas(page, figures).classes("tiles")
            with widgets.toolbar():
                lamps = {"End near": p.END_WARNING, "Slow down": p.SLOW_DOWN, "Stop": p.STOP_LINE}
                widgets.lamps(page, lamps, "warn")
                ui.space()
                widgets.command(page, "Reset the length", p.LENGTH_RESET, confirm="It goes to 0.")
        page.live(counting, lambda: counting.set_visibility(page.read(p.LENGTH_ENABLE) != 0))
        with widgets.more("Tell the line"), widgets.stack():
            widgets.hint(
                f"Give a digital output the source {p.END_WARNING} for the end warning,"
                f" {p.SLOW_DOWN} to slow the line, or {p.STOP_LINE} to stop it."
            )
            output = {p.DO_SOURCE + 1: "Output 2 Source"}
            widgets.fields(page, output | {p.SLOW_LENGTH: "", p.END_WARNING_TIME: ""})


def _roll(page: Page) -> None:
    with widgets.card("Roll"):
        widgets.tiles(page, [p.ROLL_SIZE, *[p.MEASURED_THICKNESS] * page.peek(p.TURNS_ENABLE)])
        widgets.fields(page, (p.UNITS, p.WEB_THICKNESS, p.FULL_ROLL_SIZE))
        widgets.hint("For a part roll with a counted diameter, enter its size with Run open.")
        widgets.fields(page, [p.PRESET_SIZE])
        with widgets.more("Winding over or under"):
            widgets.fields(page, (p.OVER_UNDER_ENABLE, p.WIND_UNDER))


def no_web_run(page: Page) -> None:
    """What it measures is stored at once; History can undo that."""
    busy = aborted = False
    status: tuple[str, widgets.Tone] | None = None

    def tell(text: str, tone: widgets.Tone = "info") -> None:
        nonlocal status
        status = text, tone

    def abort() -> None:
        nonlocal aborted
        aborted = True

    def job(unit: Unit) -> None:
        """It has the line to itself: between the page's polls it would miss too much."""
        measuring.keep(unit, measuring.measure(unit, tell, lambda: aborted))

    async def measure() -> None:
        nonlocal busy, aborted
        warning = (
            "The empty core spins to 80 % of its top speed. Is the web out, and everyone clear?"
        )
        if not await page.confirm("Start the run?", warning, "Start") or busy:
            return
        busy, aborted = True, False
        try:
            await page.call(job, title="No-web run")
            tell("Measured, and in use. The core may still be coasting.", "good")
        except NiplineError as error:
            tell(sentence(error), "warn")
        finally:
            busy = False

    def state() -> Child:
        start.enabled, stop.enabled = page.link.connected and not busy, busy
        return widgets.notice_markup(*status) if status else None

    async def require() -> None:
        if busy or not any(map(page.peek, _MEASURED)):
            raise NiplineError("the inertia and the friction are not measured yet")

    if page.peek(p.TORQUE_MODE) == p.BRAKE:
        say(
            "A brake cannot turn the roll, so enter these from the data sheets, or leave them at 0."
        )
    else:
        with task("Put on an empty core with no web, open Run, and measure. It takes a minute."):
            with widgets.toolbar():
                start = widgets.button("Measure", measure, "rotate_right", main=True)
                stop = widgets.button("Abort", abort, "stop")
            note = widgets.canvas(page, state)
        page.on_leave(note, abort)
        page.draft(note, lambda: "the run's measurements" * busy, require)
    with task("The torque allows for these, and for the roll's mass."):
        widgets.fields(page, (*_MEASURED, p.FULL_ROLL_MASS, p.OVERSPEED_MARGIN))

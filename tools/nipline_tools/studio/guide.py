"""The set-up guide: a row of steps, and the parts that steps are made of."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial

from nicegui import ui

from nipline_tools.client import calibration as calibrating
from nipline_tools.client import unit_name
from nipline_tools.errors import InvalidInput, NiplineError
from nipline_tools.profile import Calibration
from nipline_tools.studio import machine, widgets
from nipline_tools.studio.entry import Entry
from nipline_tools.studio.markup import Child
from nipline_tools.studio.page import Page, sentence
from nipline_tools.studio.tabs import backup
from nipline_tools.studio.view import Step as Step


def steps_of(page: Page) -> Sequence[Step]:
    if page.view.guide:
        return page.view.guide(page)
    steps = [
        Step(each.title, partial(calibration, points=each), ("test_load",))
        for each in page.profile.calibrations
    ]
    return [*steps, save_step()] if steps else []


def build(page: Page) -> None:
    container = widgets.stack()
    finishing = False

    async def go(index: int, problem: str = "") -> None:
        if await page.may_leave(problem):
            container.client.run_javascript("document.querySelector('.main').scrollTop = 0")
            show(index)

    async def finish(index: int, button: ui.button) -> None:
        """What was typed or measured in this step goes to the unit first."""
        nonlocal finishing
        if finishing:
            return
        finishing, problem = True, ""
        button.props("loading")
        try:
            await page.apply_drafts()
        except NiplineError as error:
            problem = sentence(error)
        finally:
            finishing = False
        if not button.is_deleted:
            button.props(remove="loading")
            await go(index + 1, problem)

    def show(index: int) -> None:
        steps = steps_of(page)
        index = page.memory("guide")["step"] = min(index, len(steps) - 1)
        step = steps[index]
        with container.clear():
            with ui.element("nav").classes("card menu steps") as menu:
                _menu(steps, index, go)
            with widgets.columns(7, 5) if page.simulator else widgets.stack():
                with widgets.card(f"Step {index + 1}" + f" of {len(steps)}" * (len(steps) > 1)):
                    ui.label(step.title).classes("heading")
                    with ui.element().classes("instructions"):
                        step.build(page)
                    ui.space()
                    with widgets.toolbar():
                        if index:
                            widgets.button("Back", partial(go, index - 1))
                        ui.space()
                        if index < len(steps) - 1 or step.leads_on:
                            onward: ui.button = widgets.button(
                                "Next", lambda: finish(index, onward), main=True
                            )
                if page.simulator:
                    with widgets.card("Simulated machine").classes("beside"):
                        machine.drawing(page)
                        machine.controls(page, step.controls)
                        machine.readings(page, step.readings)

        def follow_steps() -> None:
            titles = [each.title for each in steps_of(page)]
            if titles != [each.title for each in steps] and not finishing:
                show(index)

        page.live(menu, follow_steps, 0.5)

    show(page.memory("guide").get("step", 0))


def _menu(steps: Sequence[Step], current: int, show: Callable[[int], object]) -> None:
    for index, step in enumerate(steps):
        with ui.element("button").on("click", partial(show, index)) as entry:
            entry.classes("current" if index == current else "")
            ui.label(str(index + 1)).classes("count")
            ui.label(step.title)


@contextmanager
def task(text: str) -> Iterator[None]:
    """One lettered instruction. What is made inside the `with` stands under its text."""
    with ui.element().classes("task"):
        ui.label(text).classes("prose")
        yield


def say(text: str) -> None:
    """A task with nothing under it."""
    with task(text):
        pass


def calibration(
    page: Page,
    points: Calibration,
    low: str = "",
    high: str = "",
) -> None:
    """Take two points. Nothing is written until both make sense and the machine is stopped."""
    taken: dict[str, calibrating.Point] = {}
    quantity = page.quantity(points.reading)

    def state() -> Iterator[Child]:
        yield widgets.tile_markup("Signal now", page.text(points.reading))
        for label, number in (("Low", points.low), ("High", points.high)):
            new = taken.get(label)
            figure = quantity.show(new.raw) if new else page.text(number)
            yield widgets.tile_markup(f"{label} point", figure, corner="new" if new else "stored")

    def enable() -> None:
        first.enabled = page.link.connected
        second.enabled = page.link.connected and "Low" in taken
        third.visible = len(taken) == 2
        third.enabled = page.link.connected and not page.profile.running(page.read)

    async def take(label: str) -> None:
        result.show(None)
        taken.pop("High", None)
        try:
            taken[label] = await page.call(lambda unit: calibrating.measure(unit, points), ())
        except NiplineError as error:
            result.show(widgets.notice_markup(sentence(error), "bad"))
            return
        if label == "High" and page.profile.running(page.read):
            result.show(widgets.notice_markup("Now stop the machine, and store the points."))
        elif label == "High":
            await store()

    async def store() -> str:
        """Returns what went wrong, if anything did."""
        ends = taken["Low"], taken["High"]
        try:
            raw = page.quantity(points.amount).parse(amount.value) if points.amount else None
            await page.call(
                lambda unit: calibrating.apply(unit, points, *ends, raw),
                title=f"{points.title} calibration",
            )
        except NiplineError as error:
            result.show(widgets.notice_markup(sentence(error), "bad"))
            return str(error)
        taken.clear()
        page.session.changed = True
        if points.amount and raw is not None:
            amount.show(held=known.text(raw))
            amount.release(amount.value)
        result.show(widgets.notice_markup(f"{points.title} is calibrated.", "good"))
        return ""

    def unsent() -> str:
        begun = taken or (points.amount and amount.typed)
        return f"{points.title} calibration" if begun else ""

    async def require() -> None:
        if len(taken) == 2 and (problem := await store()):
            raise InvalidInput(problem)
        factory = all(page.peek(n) == page.profile.default(n) for n in (points.low, points.high))
        if factory or unsent():
            raise InvalidInput(f"{points.title} is not calibrated: take both points")

    with task(low or sentence(points.low_prompt)), widgets.toolbar():
        first = widgets.button("Take low point", partial(take, "Low"), "vertical_align_bottom")
    with task(high or sentence(points.high_prompt)):
        with widgets.toolbar():
            if points.amount:
                known = page.quantity(points.amount)
                amount = Entry(
                    known.parameter.name, known.unit, known.text(page.read(points.amount))
                )
            second = widgets.button("Take high point", partial(take, "High"), "vertical_align_top")
            third = widgets.button("Store the points", store, main=True)
        widgets.canvas(page, state).classes("tiles")
        result = widgets.Canvas()
    page.live(result, enable)
    page.draft(result, unsent, require)


def save_step() -> Step:
    def build(page: Page) -> None:
        async def store_name() -> None:
            if name and name.typed:
                text = name.value
                await page.call(lambda unit: setattr(unit, "name", text), unit_name.NUMBERS, "Name")
                name.show(held=text.strip())
                name.release(text)

        async def finish() -> None:
            try:
                await store_name()
            except NiplineError as error:
                page.complain(error)
                return
            if page.profile.save is None or await page.save():
                await backup.download(page, ".csv")

        name = None
        if unit_name.NUMBERS[0] in page.parameters:
            with task("Name the unit if you like. Its backups and this page show the name."):
                held = unit_name.decode(map(page.peek, unit_name.NUMBERS))
                with widgets.toolbar():
                    name = Entry("Name", held=held)
                page.draft(name, lambda: "the name" * bool(name and name.typed))
        need = "The unit saves its settings by itself."
        if page.profile.save is not None and not page.profile.saves_itself:
            need = "Save the settings in the unit, or they are lost at power-off."
        with task(f"{need} Keep a backup with the machine's records."):
            with widgets.toolbar():
                widgets.button("Save and download a backup", finish, "save", main=True)
            widgets.canvas(page, partial(_save_state, page))

    return Step("Save", build)


def _save_state(page: Page) -> Child:
    if page.unsaved:
        return widgets.notice_markup("Some changes are not saved yet.", "warn")
    return widgets.notice_markup("Every change is saved.", "good")

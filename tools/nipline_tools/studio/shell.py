"""The frame around every tab: who the unit is, the state of the link, and the way around."""

import asyncio
import json
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from nicegui import ui

from nipline.core.settings import SAVE_ERROR, SAVE_IN_PROGRESS
from nipline_tools.client import missing, unit_name
from nipline_tools.studio import editor, guide, widgets
from nipline_tools.studio.markup import Child, Markup, svg, tag
from nipline_tools.studio.page import TICK_S, Page, Session, sentence
from nipline_tools.studio.tabs import backup, blocks, history, overview, parameters, setups, trends
from nipline_tools.studio.view import Alarm, Tab

LOGO = svg(
    28,
    28,
    tag("circle", cx=14, cy=7, r=5, fill="none", stroke="#8fa6ba", stroke_width=2.5),
    tag("circle", cx=14, cy=21, r=5, fill="none", stroke="#8fa6ba", stroke_width=2.5),
    tag("path", d="M1 14h26", stroke="#4db2ff", stroke_width=2.5, stroke_linecap="round"),
    xmlns="http://www.w3.org/2000/svg",
)
_STYLE = Path(__file__).with_name("static") / "studio.css"
_WELCOME_BACK_S = 10


def build(session: Session, slug: str) -> None:
    link = session.link
    unit = link.unit

    def reload_for_another_unit() -> None:
        if link.unit and (unit is None or link.unit.model != unit.model):
            ui.navigate.reload()

    ui.timer(0.5, reload_for_another_unit)
    if unit is None:
        _waiting(session)
        return

    _style()
    page = Page(session, unit, editor.edit)
    ui.page_title(f"{unit.model} - Nipline Studio")
    with ui.element().classes("shell") as shell:
        _top(page)
        rail = ui.element("nav").classes("rail")
        with ui.element().classes("alerts"):
            widgets.canvas(page, partial(_alerts, page)).classes(remove="unit-data")
            _reset_button(page)
        main = ui.element("main").classes("main")

    def show(tab: Tab) -> None:
        for other, entry in entries.items():
            entry.classes(replace="current" if other is tab else "")
        with main.clear():
            tab.build(page)

    async def go(tab: Tab) -> None:
        if not await page.may_leave():
            return
        ui.run_javascript(
            f"history.replaceState(null, '', {json.dumps('/?tab=' + tab.slug)});"
            f"getHtmlElement({main.id}).scrollTop = 0"
        )
        show(tab)

    tabs = tabs_of(page)
    entries = {}
    for tab in tabs:
        with rail, ui.element("button").on("click", partial(go, tab)) as entries[tab]:
            ui.icon(tab.icon)
            ui.label(tab.title)
    if session.leave:
        with rail, ui.element("button").on("click", partial(_leave, page, session.leave)):
            ui.icon("swap_horiz")
            ui.label("Other unit")
    show(next((tab for tab in tabs if tab.slug == slug), tabs[0]))
    page.live(
        shell,
        lambda: shell.classes(replace="shell" + " stale" * (link.held_up or not link.connected)),
    )
    ui.timer(TICK_S, page.tick)


def tabs_of(page: Page) -> list[Tab]:
    tabs = [Tab("Overview", "speed", overview.build)]
    if guide.steps_of(page):
        tabs.append(Tab("Guide", "checklist", guide.build, route="set-up"))
    tabs += [Tab("Trends", "show_chart", trends.build), Tab("Parameters", "tune", parameters.build)]
    if page.view.diagram:
        tabs.append(Tab("Diagram", "account_tree", blocks.build))
    tabs += [tab for tab in page.view.tabs if all(n in page.parameters for n in tab.needs)]
    tabs += [*setups.tabs_of(page), Tab("History", "history", history.build)]
    return [*tabs, Tab("Backup", "settings_backup_restore", backup.build)]


@contextmanager
def bare() -> Iterator[None]:
    """The frame around one card, while there is no unit to show."""
    _style()
    with ui.element().classes("shell"):
        with ui.element("header").classes("top"):
            _brand()
        with ui.element().classes("card dialog waiting"):
            yield


def _style() -> None:
    ui.add_css(_STYLE.read_text(encoding="utf-8"))
    ui.colors(primary="#0a6fb8", positive="#17824a", negative="#c22f2f", warning="#a85f00")


def _brand() -> None:
    widgets.Canvas([LOGO, tag("span", "Nipline")]).classes("brand")


def _waiting(session: Session) -> None:
    link = session.link

    def state() -> None:
        problem.show(
            widgets.notice_markup(sentence(link.problem), "warn") if link.problem else None
        )

    with bare():
        ui.label(f"Looking for unit {link.first_address}").classes("heading")
        widgets.hint(f"On {link.bus.name}. The page opens as soon as the unit answers.")
        ui.linear_progress(show_value=False).props("indeterminate")
        problem = widgets.Canvas()
        if session.leave:
            widgets.button("Another unit", partial(asyncio.to_thread, session.leave))
    ui.timer(0.5, state)


def _top(page: Page) -> None:
    link, profile = page.link, page.profile

    def identity() -> Iterator[Child]:
        assert link.unit
        model = f"Simulated {profile.name}" if page.simulator else link.unit.model
        name = unit_name.decode(page.peek(n) for n in unit_name.NUMBERS)
        yield tag("div", name or profile.title)
        yield tag("div", f"{model} · unit {link.unit.address} · {link.bus}", class_="where")

    def states() -> Child:
        if not link.connected:
            return _state("No link", "bad")
        return [_machine_state(page), _state("Connected", "good wide-only"), _saving(page)]

    with ui.element("header").classes("top"):
        _brand()
        widgets.canvas(page, identity, 1).classes("unit", remove="unit-data")
        widgets.canvas(page, states).classes("states", remove="unit-data")
        if profile.save is not None:
            save = widgets.button("Save", page.save, "save", main=True)
            page.live(save, lambda: save.set_visibility(link.connected and page.unsaved))


def _state(text: str, tone: str) -> Markup:
    return tag("span", text, class_=f"state {tone}")


async def _leave(page: Page, leave: Callable[[], None]) -> None:
    warning = "This unit has unsaved changes, which a power cut would lose."
    if page.unsaved and not await page.confirm("Leave this unit?", warning, "Leave", "Stay"):
        return
    if await page.may_leave():
        await asyncio.to_thread(leave)


def _machine_state(page: Page) -> Markup:
    """Green only while all is well: Run may be closed on a drive that a fault has stopped."""
    alarms = page.view.alarms(page.read)
    if any(isinstance(alarm, Alarm) for alarm in alarms):
        return _state("Fault", "bad")
    running = page.profile.running(page.read)
    text = "Running" if running else "Stopped"
    return _state(f"{text}, alarm", "bad") if alarms else _state(text, "good" * running)


def _saving(page: Page) -> Child:
    status = page.profile.save_status
    if status is not None and page.peek(status) == SAVE_ERROR:
        return _state("Storage error", "bad")
    if status is not None and page.read(status) == SAVE_IN_PROGRESS:
        waits = page.link.unit and page.link.unit.saves_at_next_stop(page.read)
        return _state("Saves when at rest" if waits else "Saving", "warn")
    if page.view.unsaved is None and (page.profile.save is None or page.profile.saves_itself):
        return _state("Saved", "") if status is not None and page.profile.save is None else None
    return _state("Unsaved changes", "warn") if page.unsaved else _state("Saved", "")


def _alerts(page: Page) -> Iterator[Child]:
    link = page.link
    if not link.connected:
        yield widgets.notice_markup(
            [
                tag("b", f"Link lost at {_clock(link.lost_at)}. "),
                "The values shown are old, and the machine may still be running. Trying again. ",
                tag("div", sentence(link.problem), class_="hint"),
            ],
            "bad",
        )
        return
    if link.lost_at and link.found_at and time.time() - link.found_at < _WELCOME_BACK_S:
        yield widgets.notice_markup(
            f"Link restored at {_clock(link.found_at)}, and every value read again."
            " If the unit lost power, it has gone back to its saved settings.",
            "good",
        )
    for alarm in page.view.alarms(page.read):
        yield widgets.notice_markup(alarm if isinstance(alarm, str) else alarm.text, "bad")
    lacking = missing.named_by(page.profile, page.peek)
    if unmet := missing.unmet_needs(page.profile, lacking, page.peek):
        yield widgets.notice_markup([tag("div", f"{each}.") for each in unmet], "warn")


def _reset_button(page: Page) -> None:
    def commands() -> set[int]:
        alarms = page.view.alarms(page.read) if page.link.connected else ()
        return {alarm.reset for alarm in alarms if isinstance(alarm, Alarm)}

    async def reset() -> None:
        for number in commands():
            await page.write(number, 1)

    button = widgets.button("Reset", reset, main=True).props("color=negative")
    page.live(button, lambda: button.set_visibility(bool(commands())))


def _clock(moment: float | None) -> str:
    return time.strftime("%H:%M:%S", time.localtime(moment))

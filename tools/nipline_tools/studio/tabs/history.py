"""What has happened: the unit's own faults and resets, and the changes made through the studio."""

import time
from functools import partial

from nicegui import ui

from nipline.core import common
from nipline_tools.client.history import History, duration, read_history
from nipline_tools.errors import NiplineError
from nipline_tools.studio import widgets
from nipline_tools.studio._changes import Edit
from nipline_tools.studio.markup import Child, icon, tag
from nipline_tools.studio.page import Page, sentence

_MOST_LISTED = 4  # of one edit's settings; the rest are folded away


def build(page: Page) -> None:
    with widgets.columns(1, 1).style("align-items: start"):
        with widgets.card("Faults and resets"):
            _faults(page)
        with widgets.card("Changes made through the studio"):
            _edits(page)


def _faults(page: Page) -> None:
    counted = None

    async def read_if_new() -> None:
        nonlocal counted
        count = page.read(common.EVENTS)
        if page.link.connected and count != counted:
            try:
                events.show(_events(await page.call(read_history, ())))
                counted = count
            except NiplineError as error:
                events.show(widgets.notice_markup(sentence(error), "warn"))

    if common.EVENTS not in page.parameters:
        widgets.hint("This unit keeps no history.")
        return
    events = widgets.Canvas(tag("div", "Reading...", class_="hint")).classes("unit-data")
    ui.timer(0.5, read_if_new)


def _events(history: History | None) -> Child:
    if history is None:
        return tag("div", "This unit keeps no history.", class_="hint")
    note = (
        f"The unit keeps its last {common.EVENTS_KEPT}. The times are its hours with power on,"
        f" which read {duration(history.seconds)} at {time.strftime('%H:%M')}."
    )
    return [
        tag("div", note, class_="hint"),
        [
            tag(
                "div",
                icon("error", "bad") if event.is_fault else icon("power_settings_new"),
                tag("div", tag("b", event.cause), tag("div", event.advice, class_="hint")),
                tag("span", event.when, class_="hint"),
                class_="event",
            )
            for event in history.events
        ],
        widgets.notice_markup(sentence(history.lacking), "warn") if history.lacking else None,
    ]


def _edits(page: Page) -> None:
    shown = None

    def follow() -> None:
        nonlocal shown
        edits = list(page.link.edits)
        if (now := [(edit, edit.undone) for edit in edits]) != shown:
            shown = now
            with rows.clear():
                if not edits:
                    widgets.hint("None since the studio started.")
                for edit in edits:
                    _edit(page, edit)

    rows = ui.element()
    page.live(rows, follow, 0.4)


def _edit(page: Page, edit: Edit) -> None:
    lines = [
        tag("div", f"{change.title}: {change.before} → ", tag("b", change.after))
        for change in edit.changes.values()
    ]
    if len(lines) > _MOST_LISTED:
        lines = [tag("details", tag("summary", f"{len(lines)} settings"), lines)]
    with ui.element().classes("event"):
        ui.label(time.strftime("%H:%M:%S", time.localtime(edit.time))).classes("hint")
        widgets.Canvas([tag("b", edit.title) if edit.title else None, lines])
        if edit.undone:
            widgets.hint("undone")
        else:
            ui.button("Undo", on_click=partial(_undo, page, edit)).props("flat dense")


async def _undo(page: Page, edit: Edit) -> None:
    changes = list(edit.changes.values())
    if len(changes) > _MOST_LISTED:
        detail = f"{len(changes)} settings go back to what they were."
    else:
        detail = " ".join(f"{change.title} goes back to {change.before}." for change in changes)
    if edit.needs_restore:
        detail += " As in a restore, the machine must be stopped, and every setting is then saved."
    elif page.profile.running(page.read):
        detail += " The machine is running, and this acts at once."
    if await page.confirm("Undo this change?", detail, "Undo it"):
        try:
            await page.call(edit.undo, title="Undo")
        except NiplineError as error:
            page.complain(error)
        else:
            page.session.changed = not edit.needs_restore

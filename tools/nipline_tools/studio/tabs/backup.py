"""Backup, restore with a preview, and the comparison of two files."""

import asyncio
import re
import time
from collections.abc import Awaitable, Callable, Iterator
from functools import partial

from nicegui import ui
from nicegui.events import UploadEventArguments

from nipline_tools import backup
from nipline_tools.client import Refused, Unit
from nipline_tools.errors import NiplineError
from nipline_tools.studio import widgets
from nipline_tools.studio.markup import Child, tag
from nipline_tools.studio.page import Page, sentence

_LONGEST_NAME = 80
_WORKBOOK = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def build(page: Page) -> None:
    async def preview(name: str, data: bytes) -> None:
        try:
            plan = await page.call(lambda unit: backup.plan(unit, data, name))
        except NiplineError as error:
            tell(f"{error}. Nothing was changed.", "bad")
            return
        with result.clear(), widgets.card("What would change"):
            summary = tag("div", tag("b", name), f" would change {_count(plan)}.")
            widgets.Canvas([summary, *_table(plan, "In the unit", "In the file")]).classes("stack")
            running = widgets.notice("The machine is running. Stop it before a restore.", "warn")
            page.live(running, lambda: running.set_visibility(page.profile.running(page.read)))
            with widgets.toolbar():
                label = "Restore and save" if plan.differences else "Save in the unit"
                button = widgets.button(label, lambda: restore(plan, data, button), main=True)
                chooser("Compare with another file", partial(compare, name, data))
                ui.button("Cancel", on_click=result.clear).props("flat")

    async def compare(first: str, first_data: bytes, name: str, data: bytes) -> None:
        try:
            plan = await asyncio.to_thread(backup.compare, first_data, first, data, name)
        except NiplineError as error:
            tell(f"{error}.", "bad")
            return
        with result.clear(), widgets.card("Two files"):
            summary = tag("div", f"They differ in {_count(plan)}.")
            widgets.Canvas([summary, *_table(plan, first, name)]).classes("stack")

    async def restore(previewed: backup.Plan, data: bytes, button: ui.button) -> None:
        button.props("loading").disable()
        try:
            await page.call(lambda unit: _restore(unit, previewed, data), title="Restore")
        except NiplineError as error:
            tell(sentence(error), "bad")
        else:
            page.session.changed = False
            tell(f"Restored, checked and saved. {_count(previewed)} changed.", "good")

    def tell(message: str, tone: widgets.Tone) -> None:
        with result.clear():
            widgets.notice(message, tone)

    def chooser(label: str, use: Callable[[str, bytes], Awaitable[None]]) -> None:
        async def uploaded(event: UploadEventArguments) -> None:
            name, data = event.file.name[:_LONGEST_NAME], await event.file.read()
            upload.reset()
            await use(name, data)

        upload = ui.upload(
            auto_upload=True,
            max_file_size=backup.LARGEST_FILE,
            on_upload=uploaded,
            on_rejected=lambda: tell("That file is over 1 MB, too large for a backup.", "bad"),
        ).classes("hidden")
        choose = ui.button(label, icon="upload").props("outline")
        choose.on("click", js_handler=f"() => runMethod({upload.id}, 'pickFiles', [])")

    with widgets.columns(1, 1):
        with widgets.card("Backup"):
            ui.label(
                "All that a replacement board needs, as the unit has it now, saved or not. You can"
                " edit it in a spreadsheet, as CSV or as a workbook."
            ).classes("prose")
            ui.space()
            with widgets.toolbar():
                download_button(page)
                widgets.button("Download .xlsx", partial(download, page, ".xlsx"), "grid_on")
        with widgets.card("Restore or compare"):
            ui.label(
                "The whole file is checked, and you see what would change before anything is"
                " written. The machine must be stopped."
            ).classes("prose")
            ui.space()
            with widgets.toolbar():
                chooser("Choose a backup", preview)
    result = widgets.stack()


def download_button(page: Page) -> None:
    widgets.button("Download backup", partial(download, page, ".csv"), "download")


async def download(page: Page, suffix: str) -> None:
    def take(unit: Unit) -> tuple[backup.Backup, str]:
        return backup.gather(unit), re.sub("[^A-Za-z0-9]+", "-", unit.name).strip("-")

    try:
        taken, called = await page.call(take, ())
    except NiplineError as error:
        page.complain(error)
        return
    name = time.strftime(f"{called or page.profile.name}-%Y%m%d-%H%M%S{suffix}")
    if suffix == ".csv":
        ui.download.content(taken.as_csv(), name, "text/csv")
    else:
        ui.download.content(await asyncio.to_thread(taken.as_workbook), name, _WORKBOOK)
    for lack in taken.lacks:
        page.tell(lack, "warning")


def _restore(unit: Unit, previewed: backup.Plan, data: bytes) -> None:
    """Do what the user has agreed to, and no more."""
    plan = backup.plan(unit, data)
    if _titles(plan) - _titles(previewed):
        raise Refused("the unit's settings have changed since the preview; choose the file again")
    backup.restore(unit, plan)


def _titles(plan: backup.Plan) -> set[str]:
    return {each.title for each in plan.differences}


def _count(plan: backup.Plan) -> str:
    return f"{len(plan.differences)} setting{'s' * (len(plan.differences) != 1)}"


def _table(plan: backup.Plan, before: str, after: str) -> Iterator[Child]:
    yield [widgets.notice_markup(note, "warn") for note in plan.notes]
    if plan.differences:
        head = tag("tr", tag("th", "Parameter"), tag("th", before), tag("th", after))
        rows = [
            tag("tr", tag("td", c.title), tag("td", c.before), tag("td", tag("b", c.after)))
            for c in plan.differences
        ]
        yield tag("table", tag("thead", head), tag("tbody", rows), class_="grid-table")

"""The dialog that tells all about one parameter, and changes it."""

from collections.abc import Iterator

from nicegui import ui

from nipline.core.catalog import COMMAND, RUN_LOCKED, SAVED, WRITABLE
from nipline_tools.studio import widgets
from nipline_tools.studio.entry import Entry
from nipline_tools.studio.markup import Child, tag
from nipline_tools.studio.page import Page, sentence, shown
from nipline_tools.studio.tabs import trends


def edit(page: Page, number: int) -> None:
    parameter = page.parameters[number]
    writable = parameter.flags & WRITABLE

    def facts() -> Iterator[Child]:
        quantity, raw = page.quantity(number), page.read(number)
        rows = {"Now": quantity.show(raw)}
        if writable and not widgets.is_choice(parameter):
            rows["Range"] = quantity.limits()
        if parameter.flags & SAVED:
            rows["Factory value"] = shown(quantity, parameter.default)
        rows["Access"] = _access(parameter.flags)
        cells = [tag("div", tag("span", name), tag("b", text)) for name, text in rows.items()]
        yield tag("div", cells, class_="facts single")
        if writable and (lock := page.lock(number)):
            yield widgets.notice_markup(sentence(lock), "warn")

    async def apply() -> None:
        if parameter.flags & COMMAND and not await page.confirm(
            f"Send {parameter.name}?", page.profile.notes[number] or "It acts at once.", "Send"
        ):
            return
        if await field.apply():
            dialog.close()

    with page.dialog() as dialog, ui.element().classes("card dialog"):
        ui.label(parameter.section).classes("card-title")
        ui.label(page.quantity(number).title).classes("heading")
        if note := page.profile.notes[number]:
            ui.label(note).classes("prose")
        widgets.canvas(page, facts).classes("stack")
        if writable:
            field = widgets.Field(page, number, eager=False)
            if isinstance(field.element, Entry):
                field.element.props("autofocus").on_enter(apply)
                field.element.on("focus", js_handler="event => event.target.select?.()")
        with widgets.toolbar():
            ui.button("Trend", icon="show_chart", on_click=lambda: trends.add(page, number)).props(
                "flat dense"
            )
            if parameter.flags & SAVED:
                ui.button("Factory value", on_click=lambda: field.enter(parameter.default)).props(
                    "flat dense"
                )
            ui.space()
            ui.button("Close", on_click=dialog.close).props("flat")
            if writable:
                button = widgets.button("Apply", apply, main=True)
                page.live(button, lambda: button.set_enabled(field.element.enabled))


def _access(flags: int) -> str:
    if not flags & WRITABLE:
        return "Read-only"
    kind = "Command" if flags & COMMAND else "Setting" if flags & SAVED else "Not saved"
    return f"{kind}, only while stopped" if flags & RUN_LOCKED else kind

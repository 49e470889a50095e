"""Store, recall and delete a tension controller's setups, or a winder's recipes."""

from collections.abc import Callable
from functools import partial

from nicegui import ui

from nipline.core.setups import LONGEST_NAME
from nipline_tools.client import Unit
from nipline_tools.errors import NiplineError
from nipline_tools.setups import Shelf, shelf_of, shelf_type
from nipline_tools.studio import widgets
from nipline_tools.studio.page import Page, sentence
from nipline_tools.studio.view import Tab

_FOR_GOOD = "Only a backup can bring it back."


def tabs_of(page: Page) -> list[Tab]:
    """One tab, or none for a unit that has neither."""
    kind = shelf_type(page.profile)
    if not kind or (kind.enable and kind.enable not in page.parameters):
        return []
    return [Tab(f"{kind.noun.title()}s", "bookmarks", build)]


def build(page: Page) -> None:
    kind = shelf_type(page.profile)
    assert kind
    _Tab(page, kind)


class _Tab:
    def __init__(self, page: Page, kind: type[Shelf]) -> None:
        self._page = page
        self._kind = kind
        self._names: dict[int, str] = {}
        self._on: bool | None = None
        with widgets.columns(1, 1):
            with widgets.card(f"{kind.noun.title()}s"):
                widgets.hint(kind.holds)
                self._switch = widgets.button(f"Switch {kind.noun}s on", self._switch_on, main=True)
                with widgets.stack() as self._controls:
                    self._add_controls()
                self._message = widgets.Canvas()
            with widgets.card("Stored in the unit"):
                widgets.table(page, ("Slot", "Name", ""), self._rows)
        page.live(self._controls, self._follow_switch)

    def _add_controls(self) -> None:
        slots = self._kind.slots
        with ui.element().classes("fields"):
            self._slot = ui.select(list(slots), label="Slot", value=slots[0])
            self._name = ui.input("Name to store it under").props(f"maxlength={LONGEST_NAME}")
            for field in self._slot, self._name:
                field.props("outlined dense stack-label")
        self._page.draft(self._name, lambda: self._name.value and f"the name {self._name.value}")
        with widgets.toolbar():
            widgets.button("Store", self._store, "save")
            widgets.button("Recall", self._recall, "restore")
            widgets.button("Delete", self._delete, "delete")
            widgets.button("Read again", self._refresh, "refresh")

    def _rows(self) -> list[tuple[str, str, str]]:
        active = self._kind.active and self._page.read(self._kind.active)
        return [(str(n), name, "last recalled" * (n == active)) for n, name in self._names.items()]

    def _follow_switch(self) -> None:
        on = not self._kind.enable or self._page.read(self._kind.enable) != 0
        if on != self._on:
            self._on = self._controls.visible = on
            self._switch.visible = not on
            self._names = {}
            if on:
                with self._controls:
                    ui.timer(0, self._refresh, once=True)

    async def _switch_on(self) -> None:
        assert self._kind.enable
        await self._page.write(self._kind.enable, 1)

    async def _refresh(self) -> None:
        try:
            self._names = await self._page.call(lambda unit: shelf_of(unit).names(), ())
        except NiplineError as error:
            self._page.complain(error)
        else:
            options = {n: f"{n}: {self._names.get(n, 'empty')}" for n in self._kind.slots}
            self._slot.set_options(options)

    async def _store(self) -> None:
        slot, name = self._slot.value, self._name.value
        await self._refresh()  # another master may have filled the slot
        held = self._names.get(slot)
        name = name or held or ""
        if held and not await self._page.confirm(f"Replace {held}?", _FOR_GOOD, "Replace"):
            return
        if await self._do(lambda shelf: shelf.store(slot, name), slot, "stored"):
            self._name.value = ""

    async def _recall(self) -> None:
        slot = self._slot.value
        detail = "It replaces the active settings at once"
        detail += ", even with tension on." if self._kind.recalls_running else ", and saves them."
        if await self._page.confirm(f"Recall {self._called(slot)}?", detail, "Recall"):
            await self._do(lambda shelf: shelf.recall(slot), slot, "recalled")

    async def _delete(self) -> None:
        slot = self._slot.value
        if await self._page.confirm(f"Delete {self._called(slot)}?", _FOR_GOOD, "Delete"):
            await self._do(lambda shelf: shelf.delete(slot), slot, "deleted")

    def _called(self, slot: int) -> str:
        return self._names.get(slot) or f"{self._kind.noun} {slot}"

    async def _do(self, action: Callable[[Shelf], None], slot: int, done: str) -> bool:
        """What the user must know stays on the page until the next action."""
        report = f"{self._kind.title(slot)} is {done}."
        self._message.show(None)
        try:
            remarks = await self._page.call(partial(_done, action), title=report.rstrip("."))
        except NiplineError as error:
            self._message.show(widgets.notice_markup(sentence(error), "bad"))
            return False
        await self._refresh()
        tone: widgets.Tone = "warn" if remarks else "good"
        self._message.show(widgets.notice_markup(" ".join([report, *remarks]), tone))
        return True


def _done(action: Callable[[Shelf], None], unit: Unit) -> list[str]:
    shelf = shelf_of(unit)
    action(shelf)
    return shelf.await_flash()

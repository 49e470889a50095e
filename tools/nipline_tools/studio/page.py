"""`Page`: what a view can know of the unit and do to it, for one open browser tab."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, TypeVar

from nicegui import ui

from nipline.core.catalog import COMMAND, RUN_LOCKED
from nipline_tools.client import Quantity, Refused, Unit, quantity_of
from nipline_tools.client.refusals import lock_on
from nipline_tools.client.unit import is_setting
from nipline_tools.errors import NiplineError
from nipline_tools.studio.link import Link
from nipline_tools.studio.simulated import Simulator, Snapshot
from nipline_tools.studio.view import view_of

TICK_S = 0.1

Result = TypeVar("Result")


@dataclass
class Session:
    """What the open pages share for as long as the studio runs."""

    link: Link
    simulator: Simulator | None = None
    changed: bool = False  # a page has changed a setting since the last save
    memory: dict[tuple[str, str], dict[str, Any]] = field(default_factory=dict)
    board: tuple[str, Path | None] | None = None  # with its pins file, if the user has named them
    leave: Callable[[], None] | None = None  # goes back to the choice of a unit, if there was one


@dataclass
class _Draft:
    owner: ui.element
    describe: Callable[[], str]
    apply: Callable[[], Awaitable[object]] | None


@dataclass
class _Update:
    owner: ui.element
    refresh: Callable[[], object]
    period: float
    due: float = 0.0


class Page:
    def __init__(self, session: Session, unit: Unit, editor: "Callable[[Page, int], None]") -> None:
        self.session = session
        self.link = session.link
        self.simulator = session.simulator
        """For the machine and the front panel only. None on a real unit."""
        self.profile = unit.profile
        self.parameters = unit.parameters
        """Those that this unit has: an original lacks the additions."""
        self.view = view_of(unit.profile.name)
        self._editor = editor
        self._updates: list[_Update] = []
        self._leaving: list[tuple[ui.element, Callable[[], None]]] = []
        self._drafts: list[_Draft] = []
        self._snapshot: Snapshot | None = None
        self._root = ui.context.client.content
        ui.context.client.on_disconnect(self._disconnected)

    def read(self, number: int) -> int:
        """The last raw value, at once. Asking keeps that parameter polled five times a second."""
        self.link.want(number)
        return self.peek(number)

    def peek(self, number: int) -> int:
        """The same with no extra traffic, so it may be a few seconds old."""
        return self.link.values.get(number, self.profile.default(number))

    def quantity(self, number: int) -> Quantity:
        return quantity_of(self.profile, number, self.peek)

    def value(self, number: int) -> float:
        """In engineering units."""
        return self.quantity(number).value(self.read(number))

    def text(self, number: int) -> str:
        """Such as "50.00 %", or the name of a choice."""
        return shown(self.quantity(number), self.read(number))

    def lock(self, number: int) -> str | None:
        """Why a write would be ignored now, or None."""
        return lock_on(self.profile, number, self.peek)

    def snapshot(self) -> Snapshot:
        """The simulated machine, as it was at most a tick ago."""
        assert self.simulator
        self._snapshot = self._snapshot or self.simulator.snapshot()
        return self._snapshot

    def operate(self, key: str, value: float = 1) -> None:
        """Work a control of the simulated machine. The user is told if it cannot be done."""
        assert self.simulator
        self._snapshot = None
        try:
            self.simulator.operate(key, value)
        except NiplineError as error:
            self.complain(error)

    def memory(self, topic: str) -> dict[str, Any]:
        """A view's own notes, which outlast a change of tab and a reload."""
        return self.session.memory.setdefault((self.profile.name, topic), {})

    def live(self, owner: ui.element, refresh: Callable[[], object], period: float = 0.2) -> None:
        """Call `refresh` now, and then every `period` seconds for as long as `owner` exists."""
        refresh()
        self._updates.append(_Update(owner, refresh, period))

    def on_leave(self, owner: ui.element, let_go: Callable[[], None]) -> None:
        """Call `let_go` when `owner` is deleted, and whenever the browser is cut off."""
        self._leaving.append((owner, let_go))

    def draft(
        self,
        owner: ui.element,
        describe: Callable[[], str] = str,
        apply: Callable[[], Awaitable[object]] | None = None,
    ) -> None:
        """Look after work that the unit does not have yet, for as long as `owner` exists.

        `describe` names it, or gives "" while there is none; it is never dropped without a word.
        The guide's Next awaits `apply`, which raises `NiplineError` if the step is not done.
        """
        self._drafts.append(_Draft(owner, describe, apply))

    async def apply_drafts(self) -> None:
        for draft in tuple(self._drafts):
            if draft.apply and not draft.owner.is_deleted:
                await draft.apply()

    async def may_leave(self, problem: str = "") -> bool:
        """Ask, if there is a problem or work would be lost. After a yes, clear the view."""
        lost = _named(self._drafts)
        if problem or lost:
            question = "This step is not done" if problem else "Leave without sending it?"
            detail = f"{problem} Not sent to the unit: {lost}." if lost else problem
            if not await self.confirm(question, detail, "Skip it" if problem else "Leave", "Stay"):
                return False
        self._drafts.clear()
        return True

    def _disconnected(self) -> None:
        for _, let_go in self._leaving:
            let_go()

    def tick(self) -> None:
        """All refreshes share one timer, so that the browser gets them in one message."""
        now = time.monotonic()
        self._snapshot = None
        for left in [each for each in self._leaving if each[0].is_deleted]:
            self._leaving.remove(left)
            left[1]()
        if lost := _named(draft for draft in self._drafts if draft.owner.is_deleted):
            self.tell(f"Not sent to the unit: {lost}.", "warning")
        self._drafts = [draft for draft in self._drafts if not draft.owner.is_deleted]
        self._updates = [update for update in self._updates if not update.owner.is_deleted]
        for update in tuple(self._updates):
            if now >= update.due and not update.owner.is_deleted:
                update.due = now + update.period - TICK_S / 2
                try:
                    update.refresh()
                except Exception:  # one broken view must not freeze the link's state and the rest
                    logging.getLogger(__name__).exception("a view failed")
                    self._updates.remove(update)
                    update.owner.classes("broken")

    async def call(
        self,
        job: Callable[[Unit], Result],
        refresh: Iterable[int] | None = None,
        title: str = "",
        urgent: bool = False,
    ) -> Result:
        """Do a job with the bus to itself, off the page's thread. Raises `NiplineError`.

        Then `refresh` is read again; by default, every parameter. `Link.run` has the rest.
        A long job that must let the trends run uses `page.link.require_unit()` on its own thread.
        """

        def checked(unit: Unit) -> Result:
            if unit.profile is not self.profile:
                raise Refused(f"a {unit.profile.name} has taken this unit's place")
            return job(unit)

        return await asyncio.to_thread(self.link.run, checked, refresh, title, urgent)

    async def run(self, job: Callable[[Unit], object], done: str = "") -> bool:
        """As `call`, but the user is told of a failure, or else `done`."""
        try:
            await self.call(job, title=done.removesuffix("."))
        except NiplineError as error:
            return self.complain(error)
        if done:
            self.tell(done)
        return True

    async def send(self, number: int, raw: int) -> None:
        """Write a raw value and read it back. Raises `NiplineError` with the reason."""
        parameter = self.profile.catalog.parameters[number]
        command = bool(parameter.flags & COMMAND)
        refresh, title = (None, parameter.name) if command else ([number], "")
        urgent = command and not parameter.flags & RUN_LOCKED  # it may be a stop
        await self.call(lambda unit: unit.write(number, raw), refresh, title, urgent)
        self.session.changed |= is_setting(parameter)

    async def write(self, number: int, raw: int) -> bool:
        """As `send`, but the user is told of a failure."""
        try:
            await self.send(number, raw)
        except NiplineError as error:
            return self.complain(error)
        return True

    async def set(self, number: int, value: str | float) -> bool:
        """As `write`, in engineering units."""
        try:
            raw = self.quantity(number).parse(value)
        except NiplineError as error:
            return self.complain(error)
        return await self.write(number, raw)

    @property
    def unsaved(self) -> bool:
        if self.view.unsaved is not None:
            return self.read(self.view.unsaved) != 0
        return (
            self.session.changed and self.profile.save is not None and not self.profile.saves_itself
        )

    async def save(self) -> bool:
        saved = await self.run(Unit.save, "The settings are saved in the unit.")
        self.session.changed &= not saved
        return saved

    def open(self, number: int) -> None:
        """Show a parameter's dialog."""
        if number in self.parameters:
            self._editor(self, number)

    def dialog(self) -> ui.dialog:
        """An open dialog, which is deleted once it has closed."""
        with self._root:
            dialog = ui.dialog(value=True)
        return dialog.on("hide", dialog.delete)

    async def confirm(
        self, question: str, detail: str, action: str, cancel: str = "Cancel"
    ) -> bool:
        with self.dialog() as dialog, ui.element().classes("card dialog"):
            ui.label(question).classes("heading")
            ui.label(detail).classes("prose")
            with ui.element().classes("toolbar"):
                ui.button(cancel, on_click=lambda: dialog.submit(False)).props("flat")
                ui.button(action, on_click=lambda: dialog.submit(True)).props("unelevated")
        return bool(await dialog)

    def tell(self, message: str, tone: Literal["positive", "warning"] = "positive") -> None:
        with self._root:
            ui.notify(message, type=tone, timeout=2500 if tone == "positive" else 8000)

    def complain(self, error: object) -> bool:
        """Show an error. Returns False, for the caller to return."""
        with self._root:
            ui.notify(sentence(error), type="negative", multi_line=True, timeout=8000)
        return False


def _named(drafts: Iterable[_Draft]) -> str:
    return ", ".join(filter(None, (draft.describe() for draft in drafts)))


def shown(quantity: Quantity, raw: int) -> str:
    if quantity.names_parameter:
        return quantity.profile.label(raw) if raw else "none"
    return quantity.meaning(raw) or f"{quantity.text(raw)} {quantity.unit}".strip()


def sentence(message: object) -> str:
    """An error's one line, as the page writes it."""
    text = str(message)
    return text[:1].upper() + text[1:] + ("" if text.endswith((".", "?")) else ".")

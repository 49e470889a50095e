"""A button for a command that acts only while it is written again and again, such as a jog."""

import asyncio
from collections.abc import Callable

from nicegui import ui

from nipline_tools.client import Unit
from nipline_tools.errors import NiplineError
from nipline_tools.studio.page import Page


class HoldButton(ui.element, component="static/hold.js"):
    """Writes 0 to unlock, 1 at each of the browser's beats, and 0. It has no clock of its own."""

    def __init__(self, page: Page, label: str, number: int) -> None:
        super().__init__()
        self._page, self._number = page, number
        self._turn = asyncio.Lock()
        self._held = self._refused = False
        with self:
            ui.label(label)
        self.on("beat", self._beat).on("release", self._release)

    async def _beat(self) -> None:
        if self._turn.locked() or self._refused:
            return  # beats must not queue up, and outlast the hand
        async with self._turn:
            first, self._held = not self._held, True
            await self._do(self._begin if first else lambda unit: unit.send(self._number, 1))

    async def _release(self) -> None:
        async with self._turn:
            if self._held:
                await self._do(lambda unit: unit.send(self._number, 0))
            self._held = self._refused = False

    def _begin(self, unit: Unit) -> None:
        unit.send(self._number, 0)
        unit.write(self._number, 1)

    async def _do(self, job: Callable[[Unit], None]) -> None:
        try:
            await self._page.call(job, ())
        except NiplineError as error:
            if not self._refused:
                self._page.complain(error)
            self._refused = True

"""The page of a studio that was given no port: choose one, and then a unit on it."""

import asyncio
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from nicegui import ui

from nipline_tools.client import Bus, open_bus
from nipline_tools.client.bus import DEFAULT_TIMEOUT_S
from nipline_tools.client.line import LineSetting
from nipline_tools.client.ports import serial_ports
from nipline_tools.client.scan import Found, find_units
from nipline_tools.errors import NiplineError
from nipline_tools.studio import widgets
from nipline_tools.studio.entry import Entry
from nipline_tools.studio.page import sentence


class _Stopped(Exception):
    pass


class Finder:
    """Searches one port at a time, on a thread, for every open page. It only reads."""

    def __init__(
        self,
        baud: int | None = None,
        framing: str | None = None,
        timeout: float = DEFAULT_TIMEOUT_S,
    ) -> None:
        self._baud, self._framing, self._timeout = baud, framing, timeout
        self._stopping = threading.Event()
        self._thread: threading.Thread | None = None
        self._turn = threading.RLock()
        self.port = self.status = self.problem = ""
        self.found: list[Found] = []

    @property
    def searching(self) -> bool:
        return bool(self._thread and self._thread.is_alive())

    def start(self, port: str) -> None:
        with self._turn:
            self.stop()
            self._stopping.clear()
            self.port, self.found, self.status, self.problem = port, [], "", ""
            self._thread = threading.Thread(target=self._search, name="studio search", daemon=True)
            self._thread.start()

    def stop(self) -> None:
        """Returns once the port is free."""
        with self._turn:
            self._stopping.set()
            if self._thread:
                self._thread.join()

    def bus_for(self, unit: Found) -> Bus:
        self.stop()
        baud, framing = (unit.setting.baud, unit.setting.framing) if unit.setting else (None, None)
        return open_bus(self.port, baud, framing, self._timeout)

    def _search(self) -> None:
        def progress(setting: LineSetting | None, address: int) -> None:
            self.status = f"Asking address {address}" + (f" at {setting}" if setting else "")
            if self._stopping.is_set():
                raise _Stopped

        timeout = None if self._timeout == DEFAULT_TIMEOUT_S else self._timeout
        try:
            with suppress(_Stopped):
                for unit in find_units(
                    self.port,
                    baud=self._baud,
                    framing=self._framing,
                    timeout=timeout,
                    progress=progress,
                ):
                    self.found = [*self.found, unit]
                if not self.found:
                    self.problem = "no unit answers; check its power, and try A and B swapped"
        except NiplineError as error:
            self.problem = str(error)


def build(finder: Finder, choose: Callable[[Found], None], any_port: bool) -> None:
    """`any_port` lets the user type one. Otherwise only this PC's serial ports can be opened."""
    listed: object = None

    async def search(port: str) -> None:
        if port.strip():
            await asyncio.to_thread(finder.start, port.strip())

    async def open_unit(unit: Found) -> None:
        await asyncio.to_thread(choose, unit)

    async def list_ports() -> None:
        nonlocal listed
        if (present := await asyncio.to_thread(serial_ports)) != listed:
            listed = present
            with ports.clear():
                for port in present:
                    _row("usb", port.name, port.description, "Search", partial(search, port.name))
                if not present:
                    widgets.hint("This PC has no serial port. Plug in the RS-485 adapter.")

    shown: list[Found] = []

    def follow() -> None:
        nonlocal shown
        results.visible = bool(finder.port)
        title.text = f"Units on {finder.port}"
        busy.visible = finder.searching
        status.text = finder.status
        problem.show(finder.problem and widgets.notice_markup(sentence(finder.problem), "warn"))
        if finder.found != shown:
            shown = finder.found
            with units.clear():
                for unit in shown:
                    line = f", {unit.setting}" if unit.setting else ""
                    _row(
                        "memory",
                        f"{unit.name} ({unit.model})" if unit.name else unit.model,
                        f"Address {unit.address}{line}",
                        "Open",
                        partial(open_unit, unit) if unit.device else None,
                    )

    ui.label("Which port is the unit on?").classes("heading")
    ports = ui.element()
    if any_port:
        with widgets.toolbar():
            other = Entry("Another port, or tcp://host:port").classes("grow unguarded")
            other.on_enter(lambda: search(other.value))
            widgets.button("Search", lambda: search(other.value))
    with widgets.stack() as results:
        title = ui.label().classes("card-title")
        units = ui.element()
        with widgets.toolbar() as busy:
            ui.spinner()
            status = widgets.hint("").classes("grow")
            ui.button("Stop", on_click=lambda: asyncio.to_thread(finder.stop)).props("flat dense")
        problem = widgets.Canvas()
    follow()
    ui.timer(1, list_ports)
    ui.timer(0.2, follow)


def _row(icon: str, title: str, detail: str, action: str, act: Callable[[], object] | None) -> None:
    with ui.element().classes("event"):
        ui.icon(icon)
        with ui.element():
            ui.label(title)
            widgets.hint(detail)
        if act:
            widgets.button(action, act, main=True)

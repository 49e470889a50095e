"""Serves the page. Importing this loads the web libraries, so do it only when a page is wanted."""

import os
import sys
import threading
import webbrowser
from contextlib import ExitStack
from pathlib import Path
from typing import Self

import uvicorn
from fastapi import FastAPI
from nicegui import ui

from nipline_tools.client import Bus, open_bus
from nipline_tools.client.scan import Found
from nipline_tools.errors import NiplineError
from nipline_tools.studio import listen as listening
from nipline_tools.studio import picker, shell
from nipline_tools.studio.guard import Guard
from nipline_tools.studio.link import Link
from nipline_tools.studio.page import Session
from nipline_tools.studio.picker import Finder
from nipline_tools.studio.simulated import Simulator

_START_POLL_S = 0.02
_SHUTDOWN_S = 1
_LARGEST_MESSAGE = 65536  # bytes from the page over its socket


class Studio:
    """Serves on its own threads from `with` to the end of it. A process can have only one.

        with Studio("/dev/ttyUSB0", address=1) as studio:
            print(studio.url)
            studio.wait()

    `listen` is `[HOST:]PORT`. `simulator` adds the machine and the front panel. With a `Finder`
    for a port, the page asks for a port and a unit. `board` is for the guide's terminals.
    """

    def __init__(
        self,
        port: str | Bus | Finder,
        address: int = 1,
        *,
        simulator: Simulator | None = None,
        listen: str | None = None,
        browser: bool = False,
        board: tuple[str, Path | None] | None = None,
    ) -> None:
        self._port, self._address = port, address
        self._simulator, self._board = simulator, board
        self._session: Session | None = None
        self._switching = threading.RLock()
        self._listen = listen
        self._browser = browser
        self.url = ""

    def __enter__(self) -> Self:
        with ExitStack() as undo:
            listener = listening.bind(self._listen)
            undo.callback(listener.socket.close)
            undo.callback(self._detach)
            if isinstance(port := self._port, Finder):
                undo.callback(port.stop)
            else:
                self._attach(open_bus(port) if isinstance(port, str) else port, self._address)
            self._start_server(listener)
            self._undo = undo.pop_all()
        self.url = listener.url
        if listener.is_public:
            where = "this PC" if listener.network_urls else listener.host
            print(
                "nipline: warning: the page has no password, so anyone who can reach"
                f" {where} can change the unit's settings and move the machine",
                file=sys.stderr,
            )
        for url in listener.network_urls:
            print(f"From another machine, the studio is at {url}", flush=True)
        if self._browser and _has_desktop():
            threading.Thread(target=webbrowser.open, args=(self.url,), daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._server.should_exit = True
        self._thread.join()
        self._undo.close()

    def wait(self) -> None:
        """Block until Ctrl-C."""
        while self._thread.is_alive():
            self._thread.join(0.5)  # with no timeout, Windows would not deliver Ctrl-C
        raise NiplineError("the page's server has stopped")

    def _attach(self, bus: Bus, address: int) -> None:
        simulator = self._simulator
        link = Link(bus, address, simulator.speed if simulator else 1.0)
        leave = self._detach if isinstance(self._port, Finder) else None
        with self._switching:
            self._detach()
            link.start()
            self._session = Session(link, simulator, board=self._board, leave=leave)

    def _detach(self) -> None:
        with self._switching:
            session, self._session = self._session, None
            if session:
                session.link.stop()
                session.link.bus.close()

    def _build(self, tab: str, public: bool) -> None:
        def choose(unit: Found) -> None:
            assert isinstance(finder, Finder)
            self._attach(finder.bus_for(unit), unit.address)

        def follow() -> None:
            if self._session is not session:
                ui.navigate.reload()

        session, finder = self._session, self._port
        if session:
            shell.build(session, tab)
        elif isinstance(finder, Finder):
            with shell.bare():
                picker.build(finder, choose, any_port=not public)
        ui.timer(0.3, follow)

    def _start_server(self, listener: listening.Listener) -> None:
        @ui.page("/", response_timeout=30)
        def index(tab: str = "") -> None:
            self._build(tab, listener.is_public)

        app = FastAPI(openapi_url=None)
        ui.run_with(
            app,
            title="Nipline Studio",
            favicon=str(shell.LOGO),
            language="en-US",
            binding_refresh_interval=None,
            gzip_middleware_factory=None,
            tailwind=False,
            show_welcome_message=False,
        )
        config = uvicorn.Config(
            Guard(app, [listener.host]),
            log_level="warning",
            proxy_headers=False,
            server_header=False,
            ws_max_size=_LARGEST_MESSAGE,
            ws_per_message_deflate=False,
            timeout_graceful_shutdown=_SHUTDOWN_S,
        )
        self._server = uvicorn.Server(config)
        self._thread = threading.Thread(
            target=self._server.run, args=([listener.socket],), name="studio server", daemon=True
        )
        self._thread.start()
        while not self._server.started:
            self._thread.join(_START_POLL_S)
            if not self._thread.is_alive():
                raise NiplineError("the page's server did not start")


def _has_desktop() -> bool:
    """Without one, `webbrowser` would start a text browser in our terminal."""
    names = ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")
    return sys.platform != "linux" or any(os.environ.get(name) for name in names)

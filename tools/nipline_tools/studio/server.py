"""Serves the page. Importing this loads the web libraries, so do it only when a page is wanted."""

import os
import sys
import threading
import webbrowser
from contextlib import ExitStack
from typing import Self

import uvicorn
from fastapi import FastAPI
from nicegui import ui

from nipline_tools.client import Bus, open_bus
from nipline_tools.errors import NiplineError
from nipline_tools.studio import listen as listening
from nipline_tools.studio import shell
from nipline_tools.studio.guard import Guard
from nipline_tools.studio.link import Link
from nipline_tools.studio.page import Session
from nipline_tools.studio.simulated import Simulator

_START_POLL_S = 0.02
_SHUTDOWN_S = 1
_LARGEST_MESSAGE = 65536  # bytes from the page over its socket


class Studio:
    """Serves on its own threads from `with` to the end of it. A process can have only one.

        with Studio("/dev/ttyUSB0", address=1) as studio:
            print(studio.url)
            studio.wait()

    `listen` is `[HOST:]PORT`. `simulator` adds the machine and the front panel.
    """

    def __init__(
        self,
        port: str | Bus,
        address: int = 1,
        *,
        simulator: Simulator | None = None,
        listen: str | None = None,
        browser: bool = False,
    ) -> None:
        self._bus = open_bus(port) if isinstance(port, str) else port
        link = Link(self._bus, address, simulator.speed if simulator else 1.0)
        self._session = Session(link, simulator)
        self._listen = listen
        self._browser = browser
        self.url = ""

    def __enter__(self) -> Self:
        with ExitStack() as undo:
            listener = listening.bind(self._listen)
            undo.callback(listener.socket.close)
            undo.callback(self._bus.close)
            self._session.link.start()
            undo.callback(self._session.link.stop)
            self._start_server(listener)
            self._undo = undo.pop_all()
        self.url = listener.url
        if listener.is_public:
            print(
                "nipline: warning: the page has no password, so anyone who can reach"
                f" {listener.host} can change the unit's settings and move the machine",
                file=sys.stderr,
            )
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

    def _start_server(self, listener: listening.Listener) -> None:
        @ui.page("/", response_timeout=30)
        def index(tab: str = "") -> None:
            shell.build(self._session, tab)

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

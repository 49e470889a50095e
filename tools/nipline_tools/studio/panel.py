"""The simulated unit's front panel: its real firmware behind drawn keys, digits and lamps."""

import asyncio
from collections.abc import Iterator
from typing import Any

from nicegui import ui
from nicegui.events import GenericEventArguments

from nipline_tools.studio import segments, widgets
from nipline_tools.studio.markup import Child, tag
from nipline_tools.studio.page import TICK_S, Page
from nipline_tools.studio.simulated import Simulator
from nipline_tools.studio.view import Key as Key
from nipline_tools.studio.view import Panel as Panel

_SHORTEST_S = 0.08  # of the unit's time, pressed or released: a click must outlast its debounce
_WAIT_S = 0.01


class _Button(ui.element, component="static/key.js", default_classes="key"):
    pass


class _Finger:
    """Plays one key's presses and releases to the unit in order, and loses none."""

    def __init__(self, simulator: Simulator, key: Key, turn: asyncio.Lock) -> None:
        self._simulator = simulator
        self._key = key
        self._turn = turn
        self._released: dict[str, Any] = {}
        self._lifts = 0

    async def hold(self, event: GenericEventArguments) -> None:
        simulator, lifts = self._simulator, self._lifts
        async with self._turn:
            if not event.args:
                self._release()
            elif lifts == self._lifts:
                self._press()
            until = simulator.time + _SHORTEST_S
            while simulator.time < until and simulator.running:
                await asyncio.sleep(_WAIT_S)

    def lift(self) -> None:
        """Release the key now, and drop the presses that are still waiting."""
        self._lifts += 1
        self._release()

    def _press(self) -> None:
        with self._simulator.bench() as bench:
            for name, level in self._key.inputs.items():
                if bench.inputs[name] != level:  # else another key holds it, and will release it
                    self._released[name] = bench.inputs[name]
                    bench.inputs[name] = level

    def _release(self) -> None:
        with self._simulator.bench() as bench:
            bench.inputs.update(self._released)
        self._released = {}


def front_panel(page: Page, simulator: Simulator, panel: Panel) -> None:
    def face() -> Iterator[Child]:
        snapshot = page.snapshot()
        for name, caption in panel.displays.items():
            yield tag("div", caption, class_="hint") if caption else None
            yield tag("div", segments.draw(snapshot.displays[name]), class_="display")
        lamps = [widgets.lamp_markup(label, lit(snapshot)) for label, lit in panel.lamps.items()]
        yield tag("div", lamps, class_="lamps") if lamps else None

    turn = asyncio.Lock()
    with ui.element().classes("faceplate"):
        ui.label("Front panel").classes("card-title")
        widgets.canvas(page, face, TICK_S).classes("stack", remove="unit-data")
        with ui.element().classes("keys").style(f"--across: {panel.across}"):
            for key in panel.keys:
                finger = _Finger(simulator, key, turn)
                with _Button().on("hold", finger.hold) as button:
                    ui.label(key.label)
                button.props["aria-label"] = key.name or key.label
                page.on_leave(button, finger.lift)
        if panel.hint:
            widgets.hint(panel.hint)

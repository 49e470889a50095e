"""Which terminal of the user's board takes which wire, with its live reading."""

from collections.abc import Callable, Iterator, Mapping
from functools import cache
from pathlib import Path

from nicegui import ui

from nipline_tools.build.pins import Layout, layout_of
from nipline_tools.build.sources import BOARDS, MODULES
from nipline_tools.client import missing
from nipline_tools.studio import widgets
from nipline_tools.studio.markup import Child, tag
from nipline_tools.studio.page import Page

_TITLES = {"pico": "Pico", "iono-rp": "Iono RP", "nucleo-f413zh": "Nucleo"}
_ON_THE_DAC = {"ao1": "MCP4822 A", "ao2": "MCP4822 B"}


def table(
    page: Page, wires: Callable[[], Mapping[str, tuple[str, Child | int]]], likely: str = BOARDS[0]
) -> None:
    """`wires` gives each terminal's signal, and its reading or the parameter that shows it.

    A unit does not say what board it is on. So unless the studio was told, it offers a module that
    lacks the same terminals, or else the `likely` board, and the user may choose another.
    """
    lacking = missing.named_by(page.profile, page.peek)
    memory = page.memory("terminals")
    told = page.session.board
    if "board" not in memory:
        same = (each for each in MODULES if set(_layout(page, each).missing) == set(lacking))
        memory["board"] = told[0] if told else next(same, likely)

    def rows() -> Iterator[list[Child | int]]:
        layout = _layout(page, memory["board"])
        for name, (signal, reading) in wires().items():
            pin = layout.pins.get(name, _ON_THE_DAC.get(name) if "dac_cs" in layout.pins else None)
            fitted = pin and name not in lacking
            place = tag("b", pin) if fitted else tag("span", "none", class_="mark warn")
            yield [
                [place, " ", tag("span", name, class_="note")],
                signal,
                reading if fitted else "",
            ]

    def advice() -> Child:
        if _layout(page, memory["board"]).terminals:
            return None
        own = "" if told else " If you flashed it with --pins, give the studio that file too."
        text = f"These are 3.3 V pins: each needs its circuit from docs/wiring.md.{own}"
        return tag("div", text, class_="hint")

    if not told:
        choices = {each: _TITLES.get(each, each) for each in (*MODULES, *BOARDS)}
        toggle = ui.toggle(
            choices, value=memory["board"], on_change=lambda event: memory.update(board=event.value)
        )
        toggle.props("unelevated no-caps").classes("segmented")
    widgets.table(page, ("Terminal", "Wire", "Now"), rows).classes("wires")
    widgets.canvas(page, advice)


def _layout(page: Page, board: str) -> Layout:
    told = page.session.board
    return _cached(page.profile.name, board, told[1] if told and told[0] == board else None)


@cache
def _cached(device: str, board: str, pins: Path | None) -> Layout:
    return layout_of(device, board, pins)

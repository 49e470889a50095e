"""The simulated machine: its drawing, its controls and what is really happening in it."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from nicegui import ui

from nipline_tools.studio import widgets
from nipline_tools.studio.markup import Child, tag
from nipline_tools.studio.page import TICK_S, Page, sentence

_SLIDER_STEPS = 100


def drawing(page: Page) -> None:
    """The view's picture if it has one, and any failure."""

    def draw() -> Child:
        assert page.simulator
        picture = None
        if page.view.drawing:
            with page.simulator.bench() as bench:
                picture = page.view.drawing(bench.machine) if bench.machine else None
        failure = page.snapshot().failure
        return [picture, widgets.notice_markup(sentence(failure), "bad") if failure else None]

    widgets.canvas(page, draw, TICK_S).classes("machine", remove="unit-data")


def readings(page: Page, keys: Iterable[str] | None = None) -> None:
    """These readings, or all."""
    wanted = None if keys is None else set(keys)

    def draw() -> Child:
        return [
            tag("div", tag("span", each.label), tag("b", f"{each.text} {each.unit}".strip()))
            for each in page.snapshot().readings
            if wanted is None or each.key in wanted
        ]

    widgets.canvas(page, draw, 0.4).classes("facts", remove="unit-data")


def controls(page: Page, keys: Iterable[str] | None = None) -> None:
    """These controls, or all. A key that this machine lacks is left out."""
    found = {control.key: control for control in page.snapshot().controls}
    chosen = [found[key] for key in (found if keys is None else keys) if key in found]
    for kinds, classes in ((("switch", "button"), "toolbar"), (("slider", "choice"), "sliders")):
        if group := [control for kind in kinds for control in chosen if control.kind == kind]:
            with ui.element().classes(classes):
                for control in group:
                    _control(page, control)


def _control(page: Page, control: Any) -> None:
    def now() -> Any:
        return next((c for c in page.snapshot().controls if c.key == control.key), control)

    def caption() -> Child:
        return tag("span", now().label), tag("b", f"{round(now().value, 2):g} {control.unit}")

    if control.kind == "button":
        widgets.button(control.label, partial(page.operate, control.key))
    elif control.kind == "switch":
        switch = ui.switch(control.label).props("color=positive")
        _tie(page, control.key, switch, lambda: bool(now().value))
    elif control.kind == "choice":
        choice = ui.select(dict(control.choices), label=control.label).props("outlined dense")
        _tie(page, control.key, choice, lambda: int(now().value))
    else:
        with ui.element().classes("slider"):
            widgets.canvas(page, caption).classes("caption", remove="unit-data")
            span = control.maximum - control.minimum
            step = 1 if span >= _SLIDER_STEPS / 2 else span / _SLIDER_STEPS
            slider = ui.slider(min=control.minimum, max=control.maximum, step=step)
            slider.props["aria-label"] = control.label
        _tie(page, control.key, slider, lambda: now().value)


def _tie(
    page: Page,
    key: str,
    element: ui.switch | ui.slider | ui.select,
    position: Callable[[], Any],
) -> None:
    """The user moves the control; the machine may refuse, or move it by itself."""
    followed = position()

    def follow() -> None:
        nonlocal followed
        followed = position()  # first, so that the change below is not taken for the user's
        element.value = followed

    def moved() -> None:
        nonlocal followed
        if element.value is not None and element.value != followed:
            followed = element.value
            page.operate(key, followed)

    page.live(element, follow, 0.4)
    element.on_value_change(moved)

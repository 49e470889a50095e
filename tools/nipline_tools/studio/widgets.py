"""The parts that views are built from. Those that take a `Page` keep themselves up to date."""

from collections.abc import Awaitable, Callable, Iterable, Mapping, Sequence
from typing import Any, Literal

from nicegui import ui

from nipline.core.catalog import CHECKED, Parameter
from nipline_tools.errors import InvalidInput, NiplineError
from nipline_tools.studio.entry import Entry
from nipline_tools.studio.markup import Child, Markup, icon, join, tag
from nipline_tools.studio.page import Page, sentence

Tone = Literal["info", "good", "warn", "bad"]
Numbers = Iterable[int] | Mapping[int, str]
"""Parameters, or parameters with the labels to use in place of their names."""

_ICONS = {"info": "info", "good": "check_circle", "warn": "warning", "bad": "error"}


class Canvas(ui.element, component="static/canvas.js", default_classes="canvas"):
    def __init__(self, content: Child = None) -> None:
        super().__init__()
        self._props["markup"] = str(join(content))

    def show(self, content: Child) -> None:
        if (markup := str(join(content))) != self._props["markup"]:
            self._props["markup"] = markup
            self.update()


def canvas(page: Page, draw: Callable[[], Child], period: float = 0.2) -> Canvas:
    """Markup that is drawn again every `period` seconds. It fades while the link is down."""
    element = Canvas().classes("unit-data").on("pick", lambda event: page.open(event.args))
    page.live(element, lambda: element.show(draw()), period)
    return element


def card(title: str = "") -> ui.element:
    with ui.element("section").classes("card") as element:
        if title:
            ui.label(title).classes("card-title")
    return element


def columns(*widths: int | str) -> ui.element:
    """Side by side on a laptop, and stacked on an upright tablet. A width is a share, or CSS."""
    tracks = (f"minmax(0, {width}fr)" if isinstance(width, int) else width for width in widths)
    return ui.element().classes("columns").style(f"--columns: {' '.join(tracks)}")


def stack() -> ui.element:
    return ui.element().classes("stack")


def toolbar() -> ui.element:
    return ui.element().classes("toolbar")


def hint(text: str) -> ui.label:
    return ui.label(text).classes("hint")


def button(
    label: str, on_click: Callable[[], Any], icon: str | None = None, main: bool = False
) -> ui.button:
    element = ui.button(label, on_click=on_click, icon=icon)
    return element.props("unelevated no-wrap" if main else "outline no-wrap")


def notice_markup(text: Child, tone: Tone = "info") -> Markup:
    role = "alert" if tone == "bad" else "status"
    return tag("div", icon(_ICONS[tone]), tag("div", text), class_=f"notice {tone}", role=role)


def notice(text: str, tone: Tone = "info") -> Canvas:
    return Canvas(notice_markup(text, tone))


def tile_markup(
    label: str, figure: str, unit: str = "", number: int | None = None, corner: str = ""
) -> Markup:
    words = not figure.lstrip("-")[:1].isdigit()
    return tag(
        "div",
        tag("div", tag("span", label), tag("small", corner), class_="label"),
        tag("div", figure, tag("small", unit), class_="figure" + " words" * words),
        class_="tile",
        title=label,
        data_parameter=number,
        tabindex=None if number is None else 0,
    )


def tiles(page: Page, numbers: Numbers) -> Canvas:
    """Large live values. A click on one opens its parameter."""
    labels = _labelled(page, numbers)

    def tile(number: int, label: str) -> Markup:
        quantity, raw = page.quantity(number), page.read(number)
        meaning = quantity.meaning(raw)
        figure, unit = (meaning, "") if meaning else (quantity.text(raw), quantity.unit)
        return tile_markup(label, figure, unit, number, quantity.label)

    return canvas(page, lambda: [tile(*each) for each in labels.items()]).classes("tiles")


def lamp_markup(label: str, on: bool, tone: Tone = "good") -> Markup:
    state = "on" if on else "off"
    return tag("span", label, class_=f"lamp {state} {tone}", aria_label=f"{label}: {state}")


def lamps(page: Page, tests: Mapping[str, int | Callable[[], bool]], tone: Tone = "good") -> Canvas:
    """Each is lit while its parameter is not 0, or while its function is true."""

    def lit(test: int | Callable[[], bool]) -> bool:
        return page.read(test) != 0 if isinstance(test, int) else test()

    return canvas(
        page, lambda: [lamp_markup(label, lit(test), tone) for label, test in tests.items()]
    ).classes("lamps")


def table(
    page: Page, headings: Sequence[str], rows: Callable[[], Iterable[Sequence[Child | int]]]
) -> Canvas:
    """A cell is text, markup, or the number of a parameter to show live and open on a click."""

    def cell(content: Child | int) -> Markup:
        if isinstance(content, int):
            return tag("td", page.text(content), data_parameter=content, tabindex=0)
        return tag("td", content)

    def draw() -> Markup:
        head = tag("tr", [tag("th", heading) for heading in headings])
        body = [tag("tr", [cell(content) for content in row]) for row in rows()]
        return tag("table", tag("thead", head), tag("tbody", body), class_="grid-table")

    return canvas(page, draw, 0.4).classes("scroll")


def is_choice(parameter: Parameter) -> bool:
    """Whether every value that it takes has a name."""
    count = parameter.maximum - parameter.minimum + 1
    return bool(parameter.choices and parameter.flags & CHECKED) or len(parameter.choices) == count


class Field:
    """Edits one parameter. It follows the unit, but not while it holds something typed.

    Only Enter, its Set button, the guide's Next or `apply` writes: leaving the field never does.
    """

    def __init__(
        self, page: Page, number: int, label: str | None = None, eager: bool = True
    ) -> None:
        """An `eager` field has its own button, and writes a choice as soon as it is picked."""
        self._page = page
        self._number = number
        self._eager = eager
        self._followed: int | None = None  # the choice that the unit was last seen to hold
        quantity = page.quantity(number)
        self._label = f"{quantity.label} {label or quantity.parameter.name}"
        self.element: ui.select | Entry
        parameter = quantity.parameter
        is_switch = eager and (parameter.minimum, parameter.maximum) == (0, 1)
        if is_choice(parameter) or is_switch:
            choices = parameter.choices if is_choice(parameter) else {0: "Off", 1: "On"}
            options = {raw: f"{raw}: {name}" for raw, name in choices.items()}
            self.element = ui.select(options, label=self._label, validation={})
            self.element.props("outlined dense stack-label hide-bottom-space no-error-icon")
            self.element.props("options-dense").without_auto_validation()
            self.element.on_value_change(self._picked)
        else:
            self.element = Entry(self._label, action="Set" * eager)
            if eager:
                self.element.on_enter(self.apply)
        page.live(self.element.classes("unit-data"), self._refresh, 0.3)
        page.draft(self.element, self._unsent, self._apply_typed)

    async def apply(self) -> bool:
        """Write what the field holds. A refusal is shown under it."""
        entered = self.element.value
        if entered is None:
            return False
        try:
            quantity = self._page.quantity(self._number)
            raw = entered if isinstance(entered, int) else quantity.parse(entered)
            await self._page.send(self._number, raw)
        except NiplineError as error:
            if isinstance(entered, int):
                self._follow_again(entered)
            self.element.error = sentence(error)
            return False
        self._follow_again(entered)
        return True

    def enter(self, raw: int) -> None:
        """Put a value in the field, as if it had been typed."""
        if isinstance(self.element, Entry):
            self.element.value = self._page.quantity(self._number).text(raw)
        else:
            self.element.value = raw if raw in self.element.options else None

    def _unsent(self) -> str:
        element = self.element
        typed = element.typed if isinstance(element, Entry) else element.value != self._followed
        return f"{self._label} = {element.value}" if typed else ""

    async def _apply_typed(self) -> None:
        if self._unsent() and not await self.apply():
            raise InvalidInput(self.element.error)

    def _picked(self, event: Any) -> Awaitable[bool] | None:
        """Decided at once: a moment later, following the unit could pass for the user's pick."""
        return self.apply() if self._eager and event.value != self._followed else None

    def _follow_again(self, entered: Any) -> None:
        self.element.error = None
        if isinstance(self.element, Entry):
            self.element.release(entered)
        elif self.element.value == entered:
            self._followed = entered
        self._refresh()

    def _refresh(self) -> None:
        page, element = self._page, self.element
        raw = page.read(self._number)
        if isinstance(element, Entry):
            quantity = page.quantity(self._number)
            element.show(held=quantity.text(raw), suffix=quantity.unit)
        elif element.value in (self._followed, raw):
            self._followed = raw if raw in element.options else None
            element.value = self._followed
        lock = page.lock(self._number)
        element.enabled = page.link.connected and not lock
        note = sentence(lock) if lock and self._eager else None
        if element.props.get("hint") != note:
            element.props["hint"] = note


def more(title: str) -> ui.expansion:
    """What most users do not need, folded away."""
    return ui.expansion(title).props("dense switch-toggle-side").classes("more")


def fields(page: Page, numbers: Numbers) -> ui.element:
    with ui.element().classes("fields") as element:
        for number, label in _labelled(page, numbers).items():
            Field(page, number, label)
    return element


def command(
    page: Page, label: str, number: int, raw: int = 1, confirm: str = "", icon: str | None = None
) -> ui.button:
    """A button that writes one value. Give `confirm`, the consequence, if it moves the machine."""

    async def press() -> None:
        if not confirm or await page.confirm(f"{label}?", confirm, label):
            await page.write(number, raw)

    element = button(label, press, icon)
    page.live(element, lambda: element.set_enabled(page.link.connected))
    return element


def _labelled(page: Page, numbers: Numbers) -> dict[int, str]:
    labels = numbers if isinstance(numbers, Mapping) else dict.fromkeys(numbers, "")
    return {
        number: label or page.parameters[number].name
        for number, label in labels.items()
        if number in page.parameters
    }

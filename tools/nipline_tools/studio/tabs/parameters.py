"""The parameter editor: every parameter by section, or by search."""

from collections.abc import Iterator
from functools import partial
from itertools import groupby

from nicegui import ui

from nipline.core.catalog import RUN_LOCKED, SAVED, WRITABLE, Parameter
from nipline_tools.client.refusals import driver_name
from nipline_tools.studio import widgets
from nipline_tools.studio.markup import Child, Markup, icon, tag
from nipline_tools.studio.page import Page, shown

MOST_ROWS = 150
CHANGED = "Changed from factory"

_LONGEST_SEARCH = 100


def build(page: Page) -> None:
    sections = list(
        dict.fromkeys(each.section for each in page.profile.catalog.parameters.values())
    )
    sections = [name for name in sections if _in_section(page, name)]
    state = page.memory("parameters")
    if state.get("section") not in (CHANGED, *sections):
        state["section"] = page.profile.catalog.parameters[page.profile.watch[0]].section

    def choose(section: str) -> None:
        state["section"] = section
        search.value = ""
        refresh()

    def chosen() -> list[Parameter]:
        if query := (search.value or "").strip():
            return found(page, query[:_LONGEST_SEARCH])
        if state["section"] == CHANGED:
            return [each for each in _ordered(page) if is_changed(page, each)]
        return _in_section(page, state["section"])

    def refresh() -> None:
        for name, entry in entries.items():
            entry.classes(
                replace="current" if name == state["section"] and not search.value else ""
            )
        table.show(_table(page, chosen()))

    entries = {}
    with widgets.columns("210px", 1).classes("keep"):
        with ui.element("nav").classes("card menu side"):
            for name in (CHANGED, *sections):
                with ui.element("button").on("click", partial(choose, name)) as entries[name]:
                    ui.label(name)
        with widgets.card().style("align-self: start"):
            search = ui.input(placeholder="Search by number, name or note", on_change=refresh)
            search.props(f"outlined dense clearable debounce=150 maxlength={_LONGEST_SEARCH}")
            with search.add_slot("prepend"):
                ui.icon("search")
            table = widgets.Canvas().classes("unit-data scroll")
            table.on("pick", lambda event: page.open(event.args))
    page.live(table, refresh, 0.4)


def found(page: Page, query: str) -> list[Parameter]:
    """Those with every word in their label, name, section or note. Exact labels come first."""
    words = query.casefold().split()

    def rank(parameter: Parameter) -> int | None:
        label = page.profile.label(parameter.number).casefold()
        if words in ([label], [str(parameter.number)], [f"p{parameter.number}"]):
            return 0
        title = f"{label} {parameter.name}".casefold()
        whole = f"{title} {parameter.section} {page.profile.notes[parameter.number]}".casefold()
        hits = [all(word in text for word in words) for text in (title, whole)]
        return 1 + hits.index(True) if any(hits) else None

    ranks = {parameter: rank(parameter) for parameter in _ordered(page)}
    return sorted((p for p in ranks if ranks[p] is not None), key=lambda p: ranks[p] or 0)


def is_changed(page: Page, parameter: Parameter) -> bool:
    """A value that an input or link drives is nobody's change."""
    return (
        parameter.flags & (SAVED | WRITABLE) == SAVED | WRITABLE
        and page.peek(parameter.number) != parameter.default
        and parameter.number not in page.profile.drivers(page.peek)
    )


def _ordered(page: Page) -> Iterator[Parameter]:
    """As the catalog declares them, which keeps each section together."""
    return (p for p in page.profile.catalog.parameters.values() if p.number in page.parameters)


def _in_section(page: Page, section: str) -> list[Parameter]:
    return [parameter for parameter in page.parameters.values() if parameter.section == section]


def _table(page: Page, parameters: list[Parameter]) -> Child:
    if not parameters:
        return tag("div", "No parameter matches.", class_="hint")
    head = tag(
        "tr",
        tag("th", "No."),
        tag("th", "Name"),
        tag("th", "Value", class_="figure"),
        tag("th", "Range", class_="figure wide-only"),
        tag("th", "Factory", class_="figure wide-only"),
        tag("th", class_="marks"),
    )
    drivers = page.profile.drivers(page.peek)
    running = page.profile.running(page.peek)
    body = []
    for section, group in groupby(parameters[:MOST_ROWS], lambda parameter: parameter.section):
        body.append(tag("tr", tag("td", section, colspan=6), class_="section"))
        body += [_row(page, each, drivers.get(each.number), running) for each in group]
    more = len(parameters) - MOST_ROWS
    return [
        tag("table", tag("thead", head), tag("tbody", body), class_="grid-table parameters"),
        tag("p", f"{more} more: narrow the search.", class_="hint") if more > 0 else None,
    ]


def _row(page: Page, parameter: Parameter, driver: int | None, running: bool) -> Markup:
    number, quantity = parameter.number, page.quantity(parameter.number)
    raw = page.read(number)
    changed = is_changed(page, parameter)
    marks = [_mark("edit", "changed", "changed")] if changed else []
    if not parameter.flags & WRITABLE:
        marks.append(_mark("visibility", "read-only"))
    elif driver:
        marks.append(_mark("link", driver_name(page.profile, driver), "warn"))
    elif parameter.flags & RUN_LOCKED:
        marks.append(
            _mark("lock", "locked: running", "warn")
            if running
            else _mark("lock_open", "when stopped")
        )
    target = quantity.meaning(raw) if quantity.names_parameter and raw else None
    plain = parameter.flags & WRITABLE and not (
        widgets.is_choice(parameter) or quantity.names_parameter
    )
    return tag(
        "tr",
        tag("td", quantity.label, class_="tag"),
        tag("td", parameter.name, tag("div", page.profile.notes[number], class_="note")),
        tag(
            "td",
            shown(quantity, raw),
            tag("div", target, class_="note"),
            class_="figure value" + " words" * bool(quantity.meaning(raw)),
        ),
        tag("td", quantity.limits() if plain else "", class_="figure quiet wide-only"),
        tag(
            "td",
            shown(quantity, parameter.default) if parameter.flags & SAVED else "",
            class_="figure quiet wide-only",
        ),
        tag("td", marks),
        class_="changed" if changed else None,
        data_parameter=number,
        tabindex=0,
    )


def _mark(symbol: str, text: str, tone: str = "") -> Markup:
    return tag("span", icon(symbol), text, class_=f"mark {tone}")

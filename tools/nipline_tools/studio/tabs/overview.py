"""The first tab: how the unit is doing, and on the simulator the machine and the front panel."""

from nicegui import ui

from nipline_tools.client import missing
from nipline_tools.studio import charts, machine, panel, widgets
from nipline_tools.studio.page import Page
from nipline_tools.studio.simulated import Simulator


def build(page: Page) -> None:
    if page.simulator:
        _simulator(page, page.simulator)
    if lacking := missing.named_by(page.profile, page.peek):
        widgets.notice(f"Not fitted on this board: {missing.as_text(lacking)}.")
    (page.view.overview or _watched)(page)


def _watched(page: Page) -> None:
    widgets.tiles(page, page.profile.watch)
    with widgets.card("The last minute"):
        charts.trend(page, page.profile.watch, 300)


def _simulator(page: Page, simulator: Simulator) -> None:
    def cycle_power() -> None:
        with simulator.bench() as bench:
            bench.power_cycle()
        page.tell("The unit has restarted with its saved settings.")

    view = page.view
    with widgets.columns(1, "300px").classes("keep") if view.panel else widgets.stack():
        with widgets.card():
            with widgets.toolbar():
                title = ui.label().classes("card-title grow")
                page.live(title, lambda: title.set_text(f"Simulated: {page.snapshot().title}"), 1)
                if view.drawing or view.controls:
                    ui.button("Details", on_click=lambda: _details(page)).props("flat dense")
                ui.button("Cycle power", on_click=cycle_power).props("flat dense")
            machine.drawing(page)
            if not view.drawing:
                machine.readings(page)
            with ui.element().classes("controls"):
                machine.controls(page, view.controls)
        if view.panel:
            panel.front_panel(page, simulator, view.panel)


def _details(page: Page) -> None:
    with page.dialog() as dialog, ui.element().classes("card dialog wide"):
        ui.label(page.snapshot().title).classes("heading")
        widgets.hint("What is true of the simulated machine. The unit sees only its own inputs.")
        machine.readings(page)
        machine.controls(page)
        with widgets.toolbar():
            ui.button("Close", on_click=dialog.close).props("flat")

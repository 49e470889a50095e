"""The block diagram, as the unit is linked right now."""

from nipline_tools.studio import diagram, widgets
from nipline_tools.studio.markup import Child
from nipline_tools.studio.page import Page


def build(page: Page) -> None:
    def draw() -> Child:
        described = page.view.diagram(page.peek) if page.view.diagram else None
        if not described or not described.blocks:
            return widgets.notice_markup("Nothing is linked yet. Start with the guide.")
        return diagram.draw(described, page.text, lambda number: page.read(number) != 0)

    with widgets.card("As the unit is linked now"):
        widgets.hint(
            "A wire is blue while its value is not zero; a dashed one is built in."
            " Click a value to open it. Blocks that are not in use are left out."
        )
        widgets.canvas(page, draw, 0.3).classes("scroll")

"""What a device adds to the studio.

Every device gets Overview, Trends, Parameters, History and Backup from its profile and catalog, and
on the simulator its machine's readings and controls. For more,
`nipline_tools/devices/<package>/view.py` holds `VIEW`, a `View`. Each of its fields is optional.

    def overview(page: Page) -> None:
        widgets.tiles(page, [p.TENSION, p.SETPOINT])
        with widgets.columns(2, 1):
            with widgets.card("Tension"):
                charts.trend(page, [p.TENSION, p.SETPOINT])
            with widgets.card("Controls"):
                widgets.fields(page, [p.SETPOINT])
                widgets.command(page, "Tension on", p.TENSION_ON, confirm="The drive will pull.")

    VIEW = View(overview=overview, tabs=(Tab("Totals", "functions", totals),))

A builder is called each time that its tab is opened, and makes NiceGUI elements. It reaches the
unit only through its `Page`, over Modbus, so it works alike on a board. What it can build with:

    page      Page: read, value, text, lock; await write, set, run, confirm; live, draft, snapshot
    widgets   card, columns, stack, toolbar, notice; tiles, lamps, table, fields, command, button;
              canvas, for any markup that is to be redrawn
    charts    trend, for parameters against time; Chart, for any other curve
    markup    tag and svg, which keep text as text; never hand a string to ui.html or ui.markdown
    entry     Entry, for any other typed text; give `page.draft` what the unit does not have yet
    guide     Step, task, calibration, save_step; and sweep, terminals and hold beside it
    diagram   Diagram, Block, Pin, Wire
    panel     Panel, Key
    shapes    rollers and captions for a drawing
    machine   drawing, controls, readings: the parts of the machine card

Tailwind is not loaded. static/studio.css has the classes, and under "Machines" those for drawings.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from nipline_tools._registry import module_of
from nipline_tools.profile import Read
from nipline_tools.studio.diagram import Diagram
from nipline_tools.studio.markup import Markup
from nipline_tools.studio.simulated import Snapshot

_Page = Any  # a page.Page, which in turn holds its view
Builder = Callable[[_Page], None]


@dataclass(frozen=True)
class Tab:
    title: str
    icon: str
    """The name of a Material icon."""
    build: Builder
    needs: tuple[int, ...] = ()
    """Parameters without which the tab is left out, as additions are on an original unit."""
    route: str = ""
    """Its name in the page's address, if that is not its title."""

    @property
    def slug(self) -> str:
        return self.route or self.title.lower().replace(" ", "-")


@dataclass(frozen=True)
class Alarm:
    text: str
    reset: int
    """The command that a Reset button beside it sets to 1."""


@dataclass(frozen=True)
class Step:
    title: str
    build: Builder
    controls: tuple[str, ...] = ()
    """On the simulator: the keys of the machine's controls to show beside this step."""
    readings: tuple[str, ...] = ()
    """Likewise of its readings."""
    leads_on: bool = False
    """Whether it has a Next even as the last step, because the others follow from it."""


@dataclass(frozen=True)
class Key:
    label: str
    inputs: Mapping[str, Any]
    """The terminals' levels while it is held. Several make a chord that one mouse can press."""
    name: str = ""
    """What to call it, if its label is a symbol."""


@dataclass(frozen=True)
class Panel:
    displays: Mapping[str, str]
    """Each DISPLAY terminal, and its caption if it has one."""
    keys: tuple[Key, ...]
    across: int = 4
    lamps: Mapping[str, Callable[[Snapshot], bool]] = field(default_factory=dict)
    hint: str = ""


@dataclass(frozen=True)
class View:
    overview: Builder | None = None
    """The unit's part of the first tab. By default, tiles and a trend of `Profile.watch`."""
    tabs: tuple[Tab, ...] = ()
    drawing: Callable[[Any], Markup] | None = None
    """The simulated machine as an `svg` about 760 by 260, ten times a second. The simulation
    stands still meanwhile. `data_spin` turns an element about its origin, in turns a second, and
    `data_flow` moves the dashes of a path of class `flow`, in dashes a second."""
    controls: tuple[str, ...] | None = None
    """The keys of the controls to show in front; by default, all. A dialog has the rest."""
    panel: Panel | None = None
    """The simulated front panel."""
    diagram: Callable[[Read], Diagram] | None = None
    """The blocks and wires as the unit is set now."""
    guide: Callable[[_Page], Sequence[Step]] | None = None
    """The set-up steps, asked for again at each step. By default, `Profile.calibrations`."""
    unsaved: int | None = None
    """Not 0 while changes need saving. Without it, the page knows only of its own changes."""
    alarms: Callable[[Read], Sequence[str | Alarm]] = lambda read: ()
    """What is wrong now, to be shown above every tab."""


def view_of(device: str) -> View:
    try:
        view: View = module_of(device, "view").VIEW
    except ModuleNotFoundError as error:
        if not (error.name or "").endswith(".view"):
            raise
        return View()
    return view

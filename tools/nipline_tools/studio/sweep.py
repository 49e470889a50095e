"""A calibration with no buttons: the user moves the signal from end to end, and Next stores it."""

from collections import deque
from collections.abc import Callable, Iterator

from nipline_tools.client import Unit
from nipline_tools.client.calibration import Point
from nipline_tools.errors import InvalidInput
from nipline_tools.profile import Calibration
from nipline_tools.studio import widgets
from nipline_tools.studio.markup import Child
from nipline_tools.studio.page import Page

_WINDOW = 5  # polls; a level counts once the middle three agree, so that no spike or swing does
_NEAR = 0.15  # of the span


class Sweep:
    """The ends between which a signal has moved, in raw values."""

    def __init__(self, least: int) -> None:
        """A span below `least` is taken for noise or drift."""
        self._least = least
        self._recent: deque[int] = deque(maxlen=_WINDOW)
        self.start = self.low = self.high = 0
        self.begun = False

    def add(self, raw: int) -> None:
        self._recent.append(raw)
        if len(self._recent) < _WINDOW:
            return
        _, lower, middle, upper, _ = sorted(self._recent)
        if upper - lower <= max(self._least / 4, middle / 100):
            if not self.begun:
                self.start = self.low = self.high = middle
                self.begun = True
            self.low, self.high = min(self.low, middle), max(self.high, middle)

    @property
    def moved(self) -> bool:
        return self.high - self.low >= self._least

    @property
    def falls(self) -> bool:
        """Whether it started at the high end."""
        return self.high - self.start < self.start - self.low

    @property
    def is_back(self) -> bool:
        """Whether it started at one end and has returned there, which tells the two ends apart."""
        end = self.high if self.falls else self.low
        strays = max(abs(raw - end) for raw in (self.start, self._recent[-1]))
        return strays <= _NEAR * (self.high - self.low)

    @property
    def points(self) -> tuple[Point, Point]:
        return Point(self.low), Point(self.high)


def sweep(
    page: Page,
    points: Calibration,
    name: str,
    ends: tuple[str, str],
    store: Callable[[Unit, Sweep], None],
    least: int,
    figure: Callable[[int], str],
    result: int,
) -> None:
    """`ends` names where the signal rests and where it is taken. `result` is what it drives.

    An input that is calibrated already is left alone until the user asks, since its signal may
    move for other reasons.
    """
    history = page.link.history
    history.record([points.reading])
    seen = max((sample.time for sample in history.since(0)), default=0.0)
    fresh = all(page.peek(n) == page.profile.default(n) for n in (points.low, points.high))
    found = Sweep(least) if fresh else None

    def again() -> None:
        nonlocal found
        found = Sweep(least)

    def state() -> Iterator[Child]:
        nonlocal seen
        for sample in history.since(seen):
            if found and sample.time > seen and points.reading in sample.values:
                found.add(sample.values[points.reading])
            seen = sample.time
        button.text = "Start again" if found else "Calibrate again"
        yield widgets.tile_markup("Now", figure(page.read(points.reading)))
        if not found:
            yield widgets.tile_markup("Calibrated", page.text(result))
            return
        levels = (found.high, found.low) if found.moved and found.falls else (found.low, found.high)
        for end, level, known in zip(ends, levels, (found.begun, found.moved), strict=True):
            yield widgets.tile_markup(end, figure(level) if known else "not seen yet")

    async def apply() -> None:
        nonlocal found
        if not (swept := found):
            return
        if not swept.moved:
            raise InvalidInput(f"{name} is not calibrated: its signal has not moved")
        await page.call(lambda unit: store(unit, swept), title=f"{name} calibration")
        found, page.session.changed = None, True

    with widgets.toolbar().classes("sweep"):
        button = widgets.button("", again).props("flat dense", remove="outline")
        tiles = widgets.canvas(page, state).classes("tiles")
    page.draft(tiles, lambda: f"{name} calibration" if found and found.moved else "", apply)

"""The studio's Auto-tune tab."""

import asyncio
import threading
from bisect import bisect_left
from collections.abc import Callable, Sequence

from nicegui import ui

from nipline.devices.winder import parameters as p
from nipline_tools.devices.winder import tuning
from nipline_tools.errors import NiplineError
from nipline_tools.studio import charts, widgets
from nipline_tools.studio.markup import Child
from nipline_tools.studio.page import Page, sentence

_LOOK_S = 0.1


class _Job:
    """One tune, on a thread of its own. It is dropped if the page that began it goes away."""

    def __init__(self, page: Page) -> None:
        self._page = page
        self._decided = threading.Event()
        self._keep = False
        self.busy = False
        self.trial: tuning.Trial | None = None
        self.rows: list[tuple[str, str, str]] = []
        self.ending: tuple[str, widgets.Tone] | None = None

    async def ask_and_start(self) -> None:
        warning = "The drive will move the web by a few percent of the feedback's range."
        if await self._page.confirm("Start auto-tune?", warning, "Start"):
            await self.start()

    async def start(self) -> None:
        if not self.busy:
            self._decided.clear()
            self.busy, self._keep, self.trial, self.ending = True, False, None, None
            try:
                self.ending = await asyncio.to_thread(self._run)
            except NiplineError as error:
                self.ending = sentence(error), "warn"
            finally:
                self.busy = False

    def decide(self, keep: bool) -> None:
        if not self._decided.is_set():
            self._keep = keep
            self._decided.set()

    async def finish(self) -> None:
        """Keep the gains that are being tried. Raises unless the unit then has tuned ones."""
        if self.busy and not self.trial:
            raise NiplineError("the auto-tune has not finished")
        self.decide(True)
        while self.busy:
            await asyncio.sleep(_LOOK_S)
        if self.ending and self.ending[1] == "warn":
            raise NiplineError(self.ending[0])
        if not self.ending and self._page.peek(p.TUNE_RESULT) != p.TUNE_KEPT:
            raise NiplineError("no auto-tune has been kept since the unit started")

    async def abort(self) -> None:
        """Also a tune that was started elsewhere."""
        self.decide(False)
        await self._page.write(p.TUNE_ABORT, 1)

    def _run(self) -> tuple[str, widgets.Tone]:
        unit = self._page.link.require_unit()
        with tuning.tuning(unit):
            trial = tuning.follow(unit, stop=self._decided.is_set)
            self.rows, self.trial = trial.rows(unit), trial
            while not self._decided.wait(_LOOK_S):
                tuning.require_trying(unit)
            if not self._keep:
                tuning.drop(unit)
                return "The old gains are back.", "info"
            self._page.link.run(tuning.keep, title="Auto-tune")
        return "The new gains are kept. Save, or they last only until power-off.", "good"


class _Panel:
    """The buttons, the status and the comparison, wherever a view puts them."""

    def __init__(self, page: Page) -> None:
        self._page = page
        self.job = _Job(page)

    def controls(self, start: Callable[[], object]) -> None:
        page, job = self._page, self.job

        def message() -> Child:
            phase = page.read(p.TUNE_PHASE)
            active = job.busy or phase != 0
            begin.enabled = page.link.connected and not active
            abort.enabled = active
            if phase == p.TUNE_TRYING:
                return widgets.notice_markup("The new gains are in use, but not yet kept.", "warn")
            if phase:
                return widgets.notice_markup(tuning.describe(phase))
            return widgets.notice_markup(*job.ending) if job.ending else None

        with widgets.toolbar():
            begin = widgets.button("Auto-tune", start, "auto_fix_high", main=True)
            abort = widgets.button("Abort", job.abort, "stop")
        status = widgets.canvas(page, message)
        page.on_leave(status, lambda: job.decide(False))

    def result(self, holder: ui.element, in_guide: bool = False) -> None:
        page, job = self._page, self.job
        drawn: tuning.Trial | None = None

        def refresh() -> None:
            nonlocal drawn
            choice.visible = job.busy and job.trial is not None
            holder.visible = job.trial is not None
            if job.trial is not drawn:
                drawn = job.trial
                with comparison.clear():
                    if drawn:
                        _compare(page, drawn, job.rows, in_guide)

        with holder:
            comparison = widgets.stack()
            with widgets.toolbar() as choice:
                widgets.button(
                    "Keep the new gains", lambda: job.decide(True), "check", not in_guide
                )
                widgets.button("Go back to the old", lambda: job.decide(False), "undo")
        page.live(holder, refresh)
        page.draft(holder, lambda: "the auto-tune's gains" * job.busy, job.finish)


def step(page: Page) -> None:
    """For the guide, whose text has said what a tune does to the web."""
    panel = _Panel(page)
    panel.controls(panel.job.start)
    panel.result(widgets.stack(), in_guide=True)


def build(page: Page) -> None:
    panel = _Panel(page)
    with widgets.columns(1, "300px"):
        with widgets.stack():
            panel.result(widgets.card("Before and after"))
            with widgets.card():
                loop = (p.PID_SETPOINT, p.PID_FEEDBACK, p.PID_OUTPUT)
                charts.trend(page, loop, 300, apart=[p.PID_OUTPUT])
        with widgets.card("Auto-tune"):
            widgets.hint(
                "Finds the sign, the gains and the drive's lag in about 40 s, and asks before it"
                " keeps them. Tune a part roll, and later a full one. If the sign may be wrong,"
                " start it before you close Run. Leaving this tab aborts it."
            )
            panel.controls(panel.job.ask_and_start)
            widgets.fields(page, (p.TUNE_BAND, p.TUNE_EFFORT, p.TUNE_LOW_LIMIT, p.TUNE_HIGH_LIMIT))


def _level_at(response: tuning.Response, time: float) -> float | None:
    """The two tests were polled at different times, and a chart has one set of them."""
    later = bisect_left(response.seconds, time)
    if not 0 < later < len(response.seconds):
        return None
    start, end = response.seconds[later - 1 : later + 1]
    first, second = response.feedback[later - 1 : later + 1]
    return first + (second - first) * (time - start) / (end - start)


def _compare(page: Page, trial: tuning.Trial, rows: Sequence[Sequence[str]], brief: bool) -> None:
    before, after = trial.before, trial.after
    series = [
        charts.Series("Setpoint", "%", colour=charts.COLOURS[4], dashed=True),
        charts.Series("Before", "%", colour=charts.COLOURS[1]),
        charts.Series("After", "%", colour=charts.COLOURS[0]),
    ]
    old = [_level_at(before, time) for time in after.seconds]
    charts.Chart(series, "Seconds", 220).show(after.seconds, after.target, old, after.feedback)
    widgets.table(page, ("", "Before", "After"), lambda: rows[-1:] if brief else rows)
    if trial.remark:
        widgets.notice(trial.remark)

"""The rotary follower's part of the studio."""

from collections.abc import Callable

from nipline.devices.rotary import parameters as p
from nipline_tools.devices.rotary import drawing
from nipline_tools.devices.rotary.profile import PROFILE
from nipline_tools.profile import Read
from nipline_tools.studio import charts, widgets
from nipline_tools.studio.markup import Child
from nipline_tools.studio.page import Page
from nipline_tools.studio.panel import Key, Panel
from nipline_tools.studio.simulated import Snapshot
from nipline_tools.studio.view import Tab, View

_SET_UNITY = 10**p.SET_RATIO.decimals
_SHOWN_UNITY = 10**p.SHOWN_RATIO.decimals


def profile_curve(read: Read) -> tuple[list[float], list[float]]:
    """The corners of the ratio against the lead's lines after its mark, from the unit's figures."""
    job, mean = read(p.LEAD_JOB), read(p.ACTIVE_SCALE) / _SHOWN_UNITY
    if not _is_profiled(read) or not job:
        return [0, max(job, 1)], [mean, mean]
    match, peak = read(p.MATCH_RATIO) / _SET_UNITY, read(p.PEAK_RATIO) / _SHOWN_UNITY
    start, end = read(p.START_MATCH), read(p.END_MATCH)
    ramp = max(1.0, min(read(p.START_LIMIT) - end, (job - end + start) / 2))

    def ratio(lines: float) -> float:
        after_start = (lines - start) % job
        from_match = min(after_start - (end - start), job - after_start)
        return float(match + (peak - match) * max(0.0, min(from_match / ramp, 1.0)))

    corners = sorted({0, job, *(at % job for at in (start, end, end + ramp, start - ramp))})
    return corners, [ratio(lines) for lines in corners]


def _is_profiled(read: Read) -> bool:
    return read(p.START_LIMIT) != 0


def _curve(page: Page, height: int) -> None:
    series = [
        charts.Series("Profile ratio", "follower / lead", 4),
        charts.Series("Mean", "follower / lead", 4, dashed=True),
    ]
    chart = charts.Chart(series, "Lead lines after the mark", height)

    def refresh() -> None:
        lines, ratios = profile_curve(page.peek)
        chart.show(lines, ratios, [page.peek(p.ACTIVE_SCALE) / _SHOWN_UNITY] * len(lines))

    page.live(chart.element, refresh, 1.0)


def _overview(page: Page) -> None:
    shown = (p.TACH, p.REGISTER_ERROR, p.POSITION_ERROR, p.PRODUCT_RATE, p.BATCH_COUNT)
    widgets.tiles(page, (*shown, p.CONTROL_STATE))
    height = 210 if page.simulator else 300
    with widgets.columns(1, 1):
        with widgets.card("Register"):
            charts.trend(page, (p.REGISTER_ERROR, p.POSITION_ERROR), height)
        with widgets.card("Profile"):
            _curve(page, height)
    with widgets.columns(2, 1):
        with widgets.card("Cut length"):
            charts.trend(page, (p.TACH,), height, colours=charts.COLOURS[2:])
        with widgets.card("Job"):
            setpoint = p.SETPOINT - 1 + page.peek(p.ACTIVE_SETPOINT)
            widgets.fields(page, (setpoint, p.SYNC_PHASE, p.BATCH_LIMIT))


def _profile(page: Page) -> None:
    def verdict() -> Child:
        if _is_profiled(page.read):
            return widgets.notice_markup("The profile is legal.", "good")
        if not page.read(p.START_MATCH) and not page.read(p.END_MATCH):
            return widgets.notice_markup("There is no profile while both match points are 0.")
        if page.read(p.CONTROL_MODE) not in (p.SYNC_ROTARY, p.SYNC_WEB):
            return widgets.notice_markup("A profile needs one of the two sync modes.")
        return widgets.notice_markup(
            "No profile fits this setpoint, so Run is refused."
            " Shorten the match, or widen the two limits.",
            "warn",
        )

    widgets.tiles(page, (p.LEAD_JOB, p.ACTIVE_SCALE, p.PEAK_RATIO, p.START_LIMIT, p.END_LIMIT))
    with widgets.columns(2, 1):
        with widgets.card("Ratio through one job"):
            _curve(page, 380)
            widgets.canvas(page, verdict)
        with widgets.card("Settings"):
            widgets.fields(page, (*range(p.MATCH_RATIO, p.END_MATCH + 1), p.DRIVE_LAG))


def _alarms(read: Read) -> list[str]:
    names = PROFILE.names_of_bits(p.ALARM_STATUS, read(p.ALARM_STATUS), ". ")
    return [f"{names}."] if names else []


def _lamp(name: str) -> Callable[[Snapshot], bool]:
    return lambda snapshot: bool(snapshot.outputs[f"lamp_{name}"])


def _key(label: str, name: str = "") -> Key:
    terminal = (name or label).lower().replace(" ", "_")
    return Key(label, {f"key_{terminal}": True}, name)


_KEYS = (
    *(_key(label) for label in ("Set Point", "7", "8", "9", "Code Select")),
    *(_key(label) for label in ("Tach", "4", "5", "6", "Clear")),
    *(_key(label) for label in ("Batch Count", "1", "2", "3", "Alt")),
    *(_key("Status"), _key("-", "Minus"), _key("0"), _key(".", "Point"), _key("Enter")),
)

VIEW = View(
    overview=_overview,
    tabs=(Tab("Profile", "timeline", _profile),),
    drawing=drawing.draw,
    panel=Panel(
        displays={"upper": "", "lower": ""},
        keys=_KEYS,
        across=5,
        lamps={
            label: _lamp(label.lower().replace(" ", "_"))
            for label in ("Run", "Sync Error", "Ref Sync", "Fdbk Sync", "Alarm")
        },
    ),
    alarms=_alarms,
)

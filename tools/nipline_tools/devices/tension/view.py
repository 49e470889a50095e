"""The tension controller's part of the studio."""

from collections.abc import Iterator
from functools import partial

from nipline.core.settings import SAVE_ERROR
from nipline.devices.tension import parameters as p
from nipline_tools.devices.tension import drawing
from nipline_tools.devices.tension.profile import PROFILE, unit_name
from nipline_tools.profile import Read
from nipline_tools.studio import charts, guide, widgets
from nipline_tools.studio.markup import Child
from nipline_tools.studio.page import Page
from nipline_tools.studio.view import Alarm, Builder, View

_FULL = 10000
_SHOWN, _HIDDEN = 1, 2  # of the display settings; 0 shows what the control uses
_NOT_CALIBRATED = 1 << 13


def _figures(page: Page) -> Iterator[Child]:
    """In the user's units, as the original's screen has them."""
    read = page.read
    full = p.TENSION_RANGES[read(p.TENSION_RANGE)]
    decimals = 2 if full < 10 else 1 if full < 1000 else 0

    def tension(label: str, number: int) -> Child:
        figure = f"{read(number) * full / _FULL:z.{decimals}f}"
        return widgets.tile_markup(label, figure, unit_name(p.TENSION_UNITS, read), number)

    def shown(setting: int, *uses: int) -> bool:
        used = any(read(number) for number in uses)
        return read(setting) == _SHOWN or (read(setting) != _HIDDEN and used)

    yield tension("Tension", p.DISPLAYED_TENSION)
    yield tension("Demand", p.SETPOINT)
    yield widgets.tile_markup("Output", f"{page.value(p.OUTPUT):z.1f}", "%", p.OUTPUT)
    if shown(p.LINE_SPEED_DISPLAY, p.LINE_SPEED, p.FEEDBACK_MODE):
        speed = f"{read(p.LINE_SPEED) * read(p.MAX_LINE_SPEED) / _FULL:.0f}"
        unit = unit_name(p.LINE_SPEED_UNITS, read)
        yield widgets.tile_markup("Line speed", speed, unit, p.LINE_SPEED)
    if shown(p.DIAMETER_DISPLAY, p.DIAMETER, p.DIAMETER_COMPENSATION, p.TAPER_ENABLE):
        size, unit = f"{page.value(p.ROLL_DIAMETER):.1f}", unit_name(p.DIAMETER_UNITS, read)
        yield widgets.tile_markup("Diameter", size, unit, p.ROLL_DIAMETER)


def _overview(page: Page) -> None:
    widgets.canvas(page, partial(_figures, page)).classes("tiles")
    with widgets.columns(1, "340px"):
        with widgets.card():
            height = 225 if page.simulator else 400
            charts.trend(page, (p.SETPOINT, p.TENSION, p.OUTPUT), height, apart=[p.OUTPUT])
        with widgets.card():
            with widgets.toolbar():
                pull = "The brake or drive will act on the web."
                widgets.command(page, "Tension on", p.TENSION_ON, confirm=pull)
                widgets.command(page, "Tension off", p.TENSION_ON, 0)
            lamps = {"On": p.TENSION_ON, "Auto": p.AUTO, "Soft start": p.SOFT_START_ACTIVE}
            widgets.lamps(page, lamps | {"Hold": p.HOLD_ACTIVE, "Ratio": p.RATIO_ACTIVE})
            widgets.fields(page, (p.AUTO, p.AUTO_SETPOINT, p.MANUAL_SETPOINT))


def _asking(text: str, *numbers: int) -> Builder:
    def build(page: Page) -> None:
        widgets.hint(text)
        widgets.fields(page, numbers)

    return build


def _tuning(page: Page) -> None:
    widgets.hint(
        "In auto, step the setpoint. Raise Gain or shorten Stability until the tension just"
        " overshoots, then back off by a third. Do it at the core and, on a roll, at full size."
    )
    widgets.fields(page, (p.AUTO_SETPOINT, p.GAIN, p.STABILITY, p.RESPONSE))
    widgets.fields(page, (p.DIAMETER_COMPENSATION, p.FULL_GAIN, p.FULL_STABILITY, p.FULL_RESPONSE))
    charts.trend(page, (p.SETPOINT, p.TENSION, p.OUTPUT), apart=[p.OUTPUT])


def _steps(page: Page) -> list[guide.Step]:
    machine = _asking(
        "A brake or a clutch takes Closed Loop. A drive in speed mode follows the line.",
        *(p.ZONE, p.FEEDBACK_MODE, p.CONTROL_OUTPUT, p.POSITIVE_LIMIT, p.NEGATIVE_LIMIT),
        *(p.TENSION_SOURCE, p.TRANSDUCER_TYPE, p.EXCITATION, p.TENSION_UNITS, p.TENSION_RANGE),
    )
    roll = _asking(
        "Scale each sensor to 10 V at Max Line Speed, and at Max Full Roll Diameter.",
        *(p.LINE_SPEED_UNITS, p.MAX_LINE_SPEED, p.TENSION_TRIM),
        *(p.DIAMETER_INPUT, p.DIAMETER_UNITS, p.CORE_DIAMETER, p.FULL_DIAMETER),
    )
    calibration = partial(guide.calibration, points=PROFILE.calibrations[0])
    return [
        guide.Step("Machine", machine),
        guide.Step("Line and roll", roll),
        guide.Step("Transducer", calibration, ("run", "tension_off", "threaded", "test_load")),
        guide.Step("Tuning", _tuning, ("new_roll", "tension_on", "auto", "run", "line_speed")),
        guide.save_step(),
    ]


def _alarms(read: Read) -> list[str | Alarm]:
    found: list[str | Alarm] = []
    if read(p.ESTOP_IN):
        found.append("The E-stop is active.")
    for number, which in (p.TLS_LOW, "low"), (p.TLS_HIGH, "high"):
        if read(number):
            text = f"The {which} tension limit switch has tripped."
            found.append(Alarm(text, p.RESET_TLS) if read(p.TLS_LATCHED) else text)
    for number in p.EXCITATION_ERROR, p.TENSION_ERROR:
        if code := read(number):
            parameter = p.CATALOG.parameters[number]
            found.append(f"{parameter.name}: {parameter.choices.get(code, code)}.")
    if read(p.STATUS) & _NOT_CALIBRATED and read(p.TENSION_ON):
        found.append("The transducer is not calibrated. The guide has the steps.")
    if read(p.SAVE_STATUS) == SAVE_ERROR:
        found.append("The settings could not be saved, or were found damaged at power-up.")
    return found


VIEW = View(
    overview=_overview,
    drawing=drawing.draw,
    controls=("run", "estop", "new_roll", "disturb", "line_speed"),
    guide=_steps,
    unsaved=p.UNSAVED,
    alarms=_alarms,
)

"""The winder's part of the studio."""

from nipline.devices.winder import parameters as p
from nipline_tools.devices.winder.links import in_real_units
from nipline_tools.devices.winder.profile import PROFILE
from nipline_tools.devices.winder.view import (
    _questions,
    _winding,
    auto_tune,
    diagram,
    drawing,
    guide,
    recorder,
)
from nipline_tools.profile import Read
from nipline_tools.studio import charts, widgets
from nipline_tools.studio.page import Page
from nipline_tools.studio.panel import Key, Panel
from nipline_tools.studio.view import Alarm, Tab, View


def _overview(page: Page) -> None:
    chosen = _questions.linked_like(page.peek)
    setpoint = p.TENSION_SETPOINT if chosen and chosen.load_cell else p.PID_SETPOINT
    shown = list(page.profile.watch)
    if in_real_units(page.peek):
        real = {p.LINE_SPEED: p.WEB_SPEED, p.DIAMETER: p.ROLL_SIZE}
        if page.peek(p.TORQUE_MODE):
            real[p.ROLL_SPEED] = p.TORQUE_DEMAND
        if setpoint == p.TENSION_SETPOINT:
            real |= {p.PID_SETPOINT: p.DEMANDED_TENSION, p.PID_FEEDBACK: p.WEB_TENSION}
            setpoint = p.SET_TENSION
        if not page.peek(p.AI_DESTINATION + 1):  # an open loop
            shown = [number for number in shown if number not in (p.PID_FEEDBACK, p.PID_OUTPUT)]
        shown = [real.get(number, number) for number in shown]
    widgets.tiles(page, shown)
    with widgets.columns(1, "300px"):
        with widgets.card():
            loop = (p.PID_SETPOINT, p.PID_FEEDBACK, p.PID_OUTPUT)
            charts.trend(page, loop, 225 if page.simulator else 320, apart=[p.PID_OUTPUT])
            if not page.simulator:
                charts.trend(
                    page, (p.LINE_SPEED, p.ROLL_SPEED, p.DIAMETER), 240, colours=charts.COLOURS[3:]
                )
        with widgets.card("Loop"):
            widgets.fields(page, (setpoint, p.PROPORTIONAL_GAIN, p.INTEGRAL_TIME, p.PID_TRIM))
            if not page.simulator:
                outputs = {p.AO_VOLTAGE + n: f"Output {n + 1}" for n in (0, 1)}
                widgets.tiles(page, {p.PID_ERROR: "Error", p.INTEGRAL_STATUS: "Integral"} | outputs)
                contacts = {f"DI {n + 1}": p.DI_STATUS + n for n in range(4)}
                widgets.lamps(page, contacts | {f"DO {n + 1}": p.DO_STATUS + n for n in (0, 1)})


def _alarms(read: Read) -> list[str | Alarm]:
    alarms: list[str | Alarm] = [
        f"Analog output {n + 1} is forced to full scale, even when stopped."
        f" Set P{p.AO_FORCE_FULL + n} back to 0."
        for n in range(len(p.AO_TERMINALS))
        if read(p.AO_FORCE_FULL + n)
    ]
    latched, causes = read(p.FAULT), read(p.FAULT_CAUSES)  # both are polled, so they agree
    if latched:
        named = PROFILE.names_of_bits(p.FAULT_CAUSES, causes)
        faults = PROFILE.health.faults.items()
        advice = dict.fromkeys(where for (_, bit), (_, where) in faults if causes >> bit & 1)
        text = f"Fault: {named or 'cause unknown'}. {' '.join(advice)} Then open Run, and reset."
        alarms.insert(0, Alarm(text, p.FAULT_RESET))
    if read(p.START_HELD):
        alarms.append("The start interlock holds the drive until Run has opened once.")
    return alarms


VIEW = View(
    overview=_overview,
    tabs=(
        Tab("Winding", "album", _winding.build),
        Tab("Auto-tune", "auto_fix_high", auto_tune.build, needs=(p.TUNE_ENABLE,)),
        Tab("Recorder", "fiber_manual_record", recorder.build, needs=(p.RECORDER_ENABLE,)),
    ),
    drawing=drawing.draw,
    controls=("run", "new_roll", "disturb", "line_speed"),
    panel=Panel(
        displays={"display": ""},
        keys=(
            Key("▲", {"up": True}, "Up"),
            Key("▼", {"down": True}, "Down"),
            Key("Enter", {"enter": True}),
            Key("▲ + ▼", {"up": True, "down": True}, "Up and Down"),
        ),
        across=2,
        hint="Hold an arrow to repeat it. Both arrows together leave without a change.",
    ),
    diagram=diagram.describe,
    guide=guide.steps,
    unsaved=p.CHANGES_NEED_SAVING,
    alarms=_alarms,
)

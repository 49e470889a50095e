"""The guide's step that checks each wire, and the drive."""

from nipline.devices.winder import parameters as p
from nipline_tools.studio import terminals, widgets
from nipline_tools.studio.guide import task
from nipline_tools.studio.hold import HoldButton
from nipline_tools.studio.markup import Child
from nipline_tools.studio.page import Page

# By the parameter that an input drives, or that an output follows.
_SIGNALS = {
    p.PID_FEEDBACK: "The dancer's sensor, or the load cell's amplifier",
    p.LINE_SPEED: "Line speed",
    p.EXTERNAL_DIAMETER_RATIO: "Diameter sensor",
    p.EXTERNAL_ROLL_SPEED: "The drive's speed: 10 V on an empty core at top speed",
    p.TENSION_SETPOINT: "Tension potentiometer",
    p.PID_ENABLE: "Run: closed whenever the line moves, its stopping ramp included",
    p.COUNT_RESET: "Diameter Reset: a button for each new roll",
    p.TURN_PULSE: "A sensor that closes once in each turn of the roll",
    p.DI_STATUS: "Drive enable",
    p.TENSION_DEMAND: "The dancer's air pressure (optional)",
}
_DRIVES = ("The drive's speed reference", "The drive's torque reference", "The brake's control")
_BOARDS = {405: "pyboard", 413: "nucleo-f413zh"}  # by Processor ID


def build(page: Page) -> None:
    with task(
        "Work each signal, and see it move here. Change wires only with the power off, and press"
        " Save before you switch off."
    ):
        terminals.table(page, lambda: _wires(page), _BOARDS.get(page.peek(p.PROCESSOR_ID), "pico"))
    if p.JOG not in page.parameters:
        return
    mode, unwinds = page.peek(p.TORQUE_MODE), page.peek(p.ROLL_TYPE)
    check = f"The roll must turn so as to {'pay out' if unwinds else 'take up'} the web"
    if mode == p.BRAKE:
        check = "The brake must let go"
    elif mode:
        check = "The roll must turn so as to pull the web tight"
    with task(f"Take the web out, stand clear, and jog with Run open. {check}."):
        if not page.peek(p.JOG_SPEED):
            widgets.fields(page, {p.JOG_SPEED: "Jog Speed: 0 allows none"})
        with widgets.toolbar():
            HoldButton(page, "Hold to jog", p.JOG)
            widgets.lamps(page, {"Jogging": lambda: page.read(p.JOG_STATUS) == p.JOGGING}, "warn")
        widgets.hint("It stops when you let go. The board stops it within 0.4 s if the link fails.")


def _wires(page: Page) -> dict[str, tuple[str, Child | int]]:
    peek = page.peek

    def signal(tag: int) -> str:
        number = peek(tag)
        return _SIGNALS.get(number) or (page.parameters[number].name if number else "")

    def contact(number: int) -> str:
        return "closed" if page.read(number) else "open"

    pulses = "Pulses from the roll's shaft" * bool(
        peek(p.REVOLUTION_DESTINATION) or peek(p.FREQUENCY_DESTINATION)
    )
    if peek(p.FREQUENCY_DESTINATION) == p.LINE_SPEED:
        pulses = "Line encoder"
    drive = _DRIVES[peek(p.TORQUE_MODE)] if peek(p.AO_SOURCE) != p.PID_OUTPUT else "Loop output"
    second = "That reference's negative side" if peek(p.AO_MODE) else signal(p.AO_SOURCE + 1)
    wires: dict[str, tuple[str, Child | int]] = {
        **{f"ai{n + 1}": (signal(p.AI_DESTINATION + n), p.AI_VOLTAGE + n) for n in range(2)},
        "freq1": (pulses, p.FREQUENCY_STATUS),
        **{
            f"di{n + 1}": (signal(p.DI_DESTINATION + n), contact(p.DI_STATUS + n)) for n in range(4)
        },
        "ao1": (drive, p.AO_VOLTAGE),
        "ao2": (second, p.AO_VOLTAGE + 1),
        **{f"do{n + 1}": (signal(p.DO_SOURCE + n), contact(p.DO_STATUS + n)) for n in range(2)},
    }
    return {name: wire for name, wire in wires.items() if wire[0]}

"""The guide's last steps before the save: what protects the web, and the tune."""

from nicegui import ui

from nipline.devices.winder import parameters as p
from nipline_tools.client import Refused, Unit
from nipline_tools.devices.winder.view import auto_tune, running_steps
from nipline_tools.devices.winder.view.configurations import Configuration
from nipline_tools.studio import widgets
from nipline_tools.studio.guide import say, task
from nipline_tools.studio.page import Page

_GUARDS = {
    p.WEB_WATCH_ENABLE: (
        "Web watch",
        "Stops this drive and latches a fault if the feedback stays at a limit: a break or a jam.",
    ),
    p.PICKUP_ENABLE: (
        "Soft pick-up",
        "Takes up slack gently at each start. Without it, a slack start trips the web watch.",
    ),
    p.START_INTERLOCK: (
        "Start interlock",
        "After a power cut, the drive waits until Run has opened once.",
    ),
}


def protection(page: Page) -> None:
    """It proposes them all, until the user has once decided."""
    memory = page.memory("protection")
    has_feedback = bool(page.peek(p.AI_DESTINATION + 1))
    boxes = {}
    with task("Stop the line. Next switches on what is ticked here."):
        for number, (label, effect) in _GUARDS.items():
            if has_feedback or number == p.START_INTERLOCK:
                boxes[number] = ui.checkbox(label, value=bool(page.peek(number) or not memory))
                boxes[number].props("dense")
                widgets.hint(effect).style("margin: -6px 0 4px 28px")
        if has_feedback:
            with widgets.more("The watch's limits"), widgets.stack():
                widgets.fields(page, (p.WEB_LOW_LIMIT, p.WEB_HIGH_LIMIT, p.WEB_WATCH_DELAY))
    with task(f"To stop the whole line on a fault, give digital output 2 the source {p.FAULT}."):
        widgets.fields(page, {p.DO_SOURCE + 1: "Output 2 Source"})
    note = widgets.hint("None of this is a safety function. The machine needs its emergency stop.")
    proposed = {number: box.value for number, box in boxes.items()}

    def store(unit: Unit) -> None:
        wanted = {n: int(box.value) for n, box in boxes.items() if unit.read(n) != box.value}
        if wanted and unit.running():
            raise Refused("the line is running; stop it first")
        for number, raw in wanted.items():
            unit.write(number, raw)

    async def apply() -> None:
        await page.call(store, boxes, "Protection")
        memory["decided"] = page.session.changed = True
        proposed.update({number: box.value for number, box in boxes.items()})

    def unsent() -> str:
        return ", ".join(_GUARDS[n][0] for n, box in boxes.items() if box.value != proposed[n])

    page.draft(note, unsent, apply)


def tune(chosen: Configuration, page: Page) -> None:
    reset = " Press Diameter Reset, or give a part roll's size on the Winding tab." * chosen.counts
    say(f"With the line stopped, thread the web. A part roll tunes best.{reset}")
    with task(
        "Start the tune: it moves the feedback by about 7 %. Then close Run with the line at rest,"
        " and do as the status says. It takes about 40 s. Next keeps what it finds."
    ):
        auto_tune.step(page)
    with widgets.more("Tune by hand instead"), ui.element().classes("instructions"):
        running_steps.gains(chosen, page)

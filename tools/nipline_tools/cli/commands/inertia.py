from typing import Annotated

from typer import Option

from nipline_tools.cli import options, terminal

_UNANSWERED = "there was no answer, so nothing was changed; --yes goes on without asking"
_WARNING = (
    "With the web out, the empty core will spin to 80 % of its top speed. Stand clear. Start?"
)


@options.with_target
def inertia(
    target: options.Target,
    yes: Annotated[bool, Option("--yes", help="Start, and keep the figures, unasked.")] = False,
    save: options.Save = False,
    as_json: options.Json = False,
) -> None:
    """Measure a winder's inertia and friction for torque mode, with no web. Ctrl-C aborts it."""
    from nipline_tools.devices.winder import no_web_run, tuning

    def agreed(question: str) -> bool:
        return yes or terminal.agrees(question, _UNANSWERED)

    with target.connected() as unit:
        tuning.require_addition(unit, "torque mode")
        if not agreed(_WARNING):
            terminal.remark("Nothing was changed.")
            return
        found = no_web_run.measure(unit, terminal.remark)
        old = unit.read_many(found)
        rows = [
            (each.title, each.show(old[number]), each.show(raw))
            for number, raw in found.items()
            for each in [unit.quantity(number)]
        ]
        (terminal.remark if as_json else print)(terminal.columns([("", "Before", "After"), *rows]))
        kept = agreed("The core may still be coasting. Keep these figures?")
        if kept:
            no_web_run.keep(unit, found)
        if as_json:
            terminal.print_json({"kept": kept, "old": old, "new": found})
        if kept:
            terminal.save_or_remind(unit, save)

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

from typer import Option

from nipline_tools.cli import options, terminal

if TYPE_CHECKING:
    from nipline_tools.devices.winder.tuning import Response, Trial

_UNANSWERED = "there was no answer, so the old gains stay; --yes goes on without asking"
_BARS = "▁▂▃▄▅▆▇█"
_WIDTH = 64


@options.with_target
def tune(
    target: options.Target,
    yes: Annotated[bool, Option("--yes", help="Start, and keep the gains, unasked.")] = False,
    save: options.Save = False,
    as_json: options.Json = False,
) -> None:
    """Find a winder's sign, gains and drive lag by a small experiment. Ctrl-C aborts it."""
    from nipline_tools.devices.winder import tuning

    def agreed(question: str) -> bool:
        return yes or terminal.agrees(question, _UNANSWERED)

    with target.connected() as unit:
        tuning.require_addition(unit, "auto-tune")
        if not agreed("The drive will move the web by a few % of the feedback's range. Start?"):
            terminal.remark("Nothing was changed.")
            return
        with tuning.tuning(unit):
            trial = tuning.follow(unit, terminal.remark)
            with tuning.staying_in_touch(unit):
                table = terminal.columns([("", "Before", "After"), *trial.rows(unit)])
                report = "\n".join(filter(None, (table, *_curves(trial), trial.remark)))
                (terminal.remark if as_json else print)(report)
                kept = agreed("The new gains are in use. Keep them?")
            (tuning.keep if kept else tuning.drop)(unit)
        if as_json:
            terminal.print_json({"kept": kept, **asdict(trial), "remark": trial.remark})
        if kept:
            terminal.save_or_remind(unit, save)
        else:
            terminal.remark("The old gains are back.")


def _curves(trial: "Trial") -> list[str]:
    """The step and the answers to it, as rows of bars on one scale."""
    after = trial.after
    if not after.seconds:
        return []
    levels = [*after.target, *after.feedback, *trial.before.feedback]
    low, span = min(levels), max(levels) - min(levels) or 1

    def row(label: str, response: "Response", values: list[float]) -> str:
        bars = ""
        for time, value in zip(response.seconds, values, strict=True):
            reached = min(round(_WIDTH * time / (after.seconds[-1] or 1)), _WIDTH)
            bars = bars.ljust(reached, _BARS[round((value - low) / span * (len(_BARS) - 1))])
        return f"{label:9}{bars}" if bars else ""

    return [
        row("Setpoint", after, after.target),
        row("Before", trial.before, trial.before.feedback),
        row("After", after, after.feedback),
    ]

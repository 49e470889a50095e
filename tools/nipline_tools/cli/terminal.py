"""Results go to standard output; questions and remarks go to standard error."""

import json
import sys
from collections.abc import Container, Iterable, Sequence
from typing import TYPE_CHECKING

from nipline_tools.errors import NiplineError

if TYPE_CHECKING:
    from nipline_tools.backup import Plan
    from nipline_tools.client import Unit

_UNCONFIRMED = "not confirmed, so nothing was changed; answer y, or add --yes"


def print_json(result: object) -> None:
    print(json.dumps(result, indent=2))


def columns(rows: Iterable[Sequence[str]]) -> str:
    rows = list(rows)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def remark(text: str) -> None:
    print(text, file=sys.stderr)


def ask(question: str, if_unanswered: str) -> str:
    sys.stdout.flush()
    at_keyboard = sys.stdin.isatty()
    print(question, end=" " if at_keyboard else "\n", file=sys.stderr, flush=True)
    if not (answer := sys.stdin.readline()):
        raise NiplineError(if_unanswered)
    return answer.strip()


def agrees(question: str, if_unanswered: str) -> bool:
    return ask(f"{question} [y/N]", if_unanswered).lower() in ("y", "yes")


def confirm(question: str, unconfirmed: str = _UNCONFIRMED) -> None:
    if not agrees(question, unconfirmed):
        raise NiplineError(unconfirmed)


def confirm_at_keyboard(question: str) -> None:
    """Ask before something is lost. A script is not asked."""
    if sys.stdin.isatty():
        confirm(question)


def save_or_remind(unit: "Unit", save: bool) -> None:
    from nipline_tools.client.unit import AT_NEXT_STOP

    profile = unit.profile
    if save:
        unit.save()
        remark("Saved.")
    elif profile.save is not None and not profile.saves_itself:
        remark("Not saved: to keep this past power-off, run `nipline save`.")
    elif unit.saves_at_next_stop():
        remark(f"Not saved yet: {AT_NEXT_STOP}.")


def warn_of_missing_terminals(unit: "Unit", written: Container[int] | None = None) -> None:
    """And of settings that contradict one of those `written`; by default, any."""
    from nipline_tools.client.contradictions import contradictions
    from nipline_tools.client.missing import unmet_needs_of

    try:
        sentences = unmet_needs_of(unit) + contradictions(unit, written)
    except NiplineError:  # the writes were made, even if the unit has since fallen silent
        sentences = ["the unit stopped answering, so its settings were not checked as a whole"]
    for sentence in sentences:
        remark(f"Warning: {sentence}.")


def plan_as_text(plan: "Plan", other: str) -> str:
    """`other` heads the column of values that the unit is compared with."""
    rows = [(change.title, change.before, change.after) for change in plan.changes]
    table = columns([("Parameter", "Unit", other), *rows]) if rows else "No setting differs."
    return "\n".join([table, *plan.notes])


def plan_as_json(plan: "Plan") -> dict[str, object]:
    changes = [{"old": each.old.as_json(), "new": each.new.as_json()} for each in plan.changes]
    return {"changes": changes, "notes": plan.notes}

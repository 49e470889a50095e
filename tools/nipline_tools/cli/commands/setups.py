import sys
from typing import Annotated

from typer import Option

from nipline_tools.cli import options, terminal
from nipline_tools.errors import InvalidInput


@options.with_target
def setups(
    target: options.Target,
    store: Annotated[
        tuple[int, str] | None,
        Option("--store", metavar="SLOT NAME", help="Copy the active settings to a slot."),
    ] = None,
    recall: Annotated[
        int | None, Option("--recall", metavar="SLOT", help="Make a slot's settings active.")
    ] = None,
    delete: Annotated[int | None, Option("--delete", metavar="SLOT", help="Empty a slot.")] = None,
    yes: Annotated[
        bool, Option("--yes", "-y", help="Replace or delete unasked, or recall with tension on.")
    ] = False,
    as_json: options.Json = False,
) -> None:
    """List, store, recall or delete setups, or a winder's recipes."""
    from nipline_tools.setups import DAMAGED, shelf_of

    actions = sum(action is not None for action in (store, recall, delete))
    if actions > 1:
        raise InvalidInput("give only one of --store, --recall and --delete")
    with target.connected() as unit:
        shelf = shelf_of(unit)
        if store is not None:
            slot, name = store
            held = shelf.name_in(slot)
            if held not in ("", DAMAGED, shelf.checked_name(name)) and not yes:
                raise InvalidInput(f"slot {slot} holds {held}; add --yes to replace it")
            shelf.store(slot, name)
        elif recall is not None:
            if shelf.recalls_running and unit.running() and not yes:
                raise InvalidInput("tension is on, and a recall acts at once; add --yes to go on")
            shelf.recall(recall)
        elif delete is not None:
            if not yes and sys.stdin.isatty() and (held := shelf.name_in(delete)):
                question = f"Delete {shelf.noun} {delete}, {held}?"
                terminal.confirm(question, "not confirmed, so nothing was deleted")
            shelf.delete(delete)
        for remark in shelf.await_flash() if actions else ():
            terminal.remark(remark)
        names = shelf.names()
        active = shelf.active and unit.read(shelf.active)
    if as_json:
        terminal.print_json([{"slot": slot, "name": name} for slot, name in names.items()])
    elif names:
        rows = [(str(n), name, "last recalled" * (n == active)) for n, name in names.items()]
        print(terminal.columns([("Slot", "Name", ""), *rows]))
    else:
        print(f"No {shelf.noun} is stored.")

"""One run of `nipline flash`, and what it tells the user."""

from collections.abc import Callable, Mapping
from contextlib import closing
from pathlib import Path

from nipline import __version__
from nipline_tools.build import MANIFEST, build_tree
from nipline_tools.build.pins import FREEZE, NOT_FITTED, Changes, layout_of, name_of
from nipline_tools.build.sources import description_of
from nipline_tools.errors import InvalidInput, NiplineError
from nipline_tools.flash.chips import board_of, check_fit, find_port
from nipline_tools.flash.files import Files
from nipline_tools.flash.prompt import Prompt
from nipline_tools.flash.record import UNFINISHED, Record, read_records
from nipline_tools.flash.update import Update

_UNTOUCHED = "No file was changed; control is stopped until you reset the board"
_BOOT_WATCHDOG = (
    "Warning: your boot.py starts a watchdog, and Nipline feeds none for the seconds that it takes"
    " to load, so the board may keep resetting. Take it out of boot.py: Nipline starts its own."
)
_CUT_SHORT = "The update is unfinished and the outputs are off; run this command again"


def flash_board(
    device: str,
    board: str,
    port: str | None = None,
    pins: Path | None = None,
    say: Callable[[str], None] = print,
) -> None:
    """Without `pins`, a board that already is this device keeps its own."""
    # Whatever can be refused without the board is refused before its control is stopped.
    layout = layout_of(device, board, pins)
    chosen, tree = layout.pins, _tree(device, board, layout.pins)
    chip = _chip_of(board)
    port = port or find_port([chip])

    say(f"Stopping control on {port}: the outputs go off, and unsaved settings are lost.")
    with closing(Prompt(port)) as prompt:
        state = _UNTOUCHED
        try:
            board_of(prompt.identity, [chip])
            say(f"It is a {prompt.identity.machine}, MicroPython {prompt.identity.release}.")
            files = Files(prompt)
            if files.has_frozen("nipline"):
                raise NiplineError(
                    "Nipline is frozen into this board's MicroPython, and would run in place of "
                    "any files; freeze the new tree as docs/wiring-pyboard.md shows"
                )
            records = read_records(files)
            if pins is None and (kept := _own_pins(records, device, board, chosen)) != chosen:
                say(f"Keeping the board's own pins: {_differences(chosen, kept)}.")
                chosen, tree = kept, _tree(device, board, kept)
            update = Update(files, tree, records)
            if rewiring := _rewiring(records, device, board, chosen):
                say(rewiring)

            state = _CUT_SHORT
            if update.to_copy:
                say(f"Copying {len(update.to_copy)} files, removing {len(update.to_remove)}.")
            update.carry_out(say)
        except NiplineError as error:
            raise NiplineError(f"{error}. {state}") from None
        except KeyboardInterrupt:
            say(f"{state}.")
            raise

        say(f"Verified the {device} {__version__}: {len(tree)} files. Saved settings are kept.")
        if prompt.boot_starts_watchdog:
            say(_BOOT_WATCHDOG)
        if rewiring:
            say("Control is still stopped. Check the wiring, then reset the board.")
        else:
            prompt.restart()
            say("The board is restarting, and control starts from the saved settings.")


def _chip_of(board: str) -> str:
    """A module has the Pico's chip and its MicroPython."""
    return "pico" if description_of(board) else board


def _tree(device: str, board: str, pins: Changes) -> dict[str, bytes]:
    tree = build_tree(device, board, pins)
    tree.pop(FREEZE, None)
    check_fit(tree, device, _chip_of(board))
    return tree


def _own_pins(
    records: Mapping[str, Record | None], device: str, board: str, defaults: Changes
) -> dict[str, str | None]:
    """Every pin stays where it is wired, even if its default has moved since."""
    for record in (records.get(UNFINISHED), records.get(MANIFEST)):
        if record and record.terminals and not description_of(board):
            # Such as when --board is forgotten. A Pico's pins would work a module's relays.
            raise NiplineError(
                f"the board was flashed as the module {record.board}, and not as a {board}; "
                f"name that with --board, or give --pins if it is a {board}"
            )
        if record and record.device == device and _is_same_board(record, board):
            own = {name: pin for name, pin in record.pins.items() if name in defaults}
            try:
                return layout_of(device, board, own).pins
            except InvalidInput as error:
                raise NiplineError(f"cannot keep the board's pins: {error}; use --pins") from None
    return dict(defaults)


def _is_same_board(record: Record, board: str) -> bool:
    return record.board == name_of(board) or not (record.terminals or description_of(board))


def _rewiring(records: Mapping[str, Record | None], device: str, board: str, pins: Changes) -> str:
    """Why the board's wiring may no longer suit it, if there is a reason."""
    if MANIFEST not in records:
        return ""
    before = records[MANIFEST]
    if before is None:
        return f"The board's {MANIFEST} cannot be read, so its pins may change."
    if before.device != device:
        return f"The pins change: the board was the {before.device}, and becomes the {device}."
    if not _is_same_board(before, board):
        return f"The pins change: the board was {before.board}, and becomes {name_of(board)}."
    described = {name: str(t) for name, t in layout_of(device, board, pins).terminals.items()}
    changes = _differences(before.pins, pins) or _differences(before.terminals, described)
    return changes and f"The pins change: {changes}."


def _differences(before: Changes, after: Changes) -> str:
    return ", ".join(
        f"{name} = {after.get(name) or NOT_FITTED} (not {before.get(name) or NOT_FITTED})"
        for name in {**after, **before}
        if before.get(name) != after.get(name)
    )

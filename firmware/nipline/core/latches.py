"""Latched faults, kept in flash so that neither a watchdog reset nor a power cut clears them.

They go to the log in the scan in which they change. Their format 1 is that of the settings.
This also loads the history. A device imports it only while it starts, and a board then forgets it.
"""

from nipline.core import common
from nipline.core.board import POWER_ON
from nipline.core.catalog import DECLARED
from nipline.core.device import Device
from nipline.core.history import CHATTER, ENTRIES, History
from nipline.core.kept import ENTRY_WORDS, Kept, words
from nipline.core.saver import HISTORY, LATCHES
from nipline.core.settings import load_entries
from nipline.core.store import Damaged, Store
from nipline.core.viper import const, forget

_STEADY_S = const(3)  # before a power-up is written: a supply may bounce
_NEW_BOARD_S = const(3600)  # with nothing stored, it has nothing to tell


def keep_latched(device: Device, *numbers: int, faults: "tuple[int, ...]" = ()) -> None:
    """Give these parameters the values that they had before the reset, and keep them from now on.

    Only a fault or its reset may change them: each change is a write to flash. Each bit that comes
    on in them goes into the history; or else each bit of `faults`, which need no reset.
    """
    store = Store(device.board.storage, device.table.catalog.device + "-faults")
    latches = Kept(store, device.values)
    latches.urgent = True
    device.saver.adopt(latches, LATCHES)
    try:
        load_entries(store, device.table, DECLARED)
    except Damaged:
        device.settings.report_error()  # until the next change mends it
    latches.watch(numbers)
    burst = CHATTER if faults else common.EVENTS_KEPT
    watched = [[number, -1, device.values[number], burst] for number in faults or numbers]
    device.saver.history = open_history(device, watched).tend


def open_history(device: Device, watched: "list[list[int]]") -> History:
    """For a device that keeps its faults in another way. It must call the history's `tend`."""
    forget(__name__)
    board, values = device.board, device.values
    history = History(Store(board.storage, device.table.catalog.device + "-history"), values)
    history.device, history.watched, history.tick_us = device, watched, board.ticks_us()
    history.urgent = True
    device.saver.adopt(history, HISTORY)
    entries = history.entries = words(bytes(2 * ENTRY_WORDS * ENTRIES))
    for number in range(ENTRIES):
        entries[ENTRY_WORDS * number] = number
    try:
        stored = words(history.copies.load() or b"")
    except Damaged:  # it begins again, and is mended at the next stop
        stored = words(b"")
    for at in range(0, len(stored), ENTRY_WORDS):
        to = ENTRY_WORDS * stored[at]
        entries[to + 1], entries[to + 2] = stored[at + 1], stored[at + 2]
    values[common.RUNNING_TIME], values[common.RUNNING_TIME + 1] = entries[2], entries[1]
    values[common.EVENTS] = entries[ENTRY_WORDS + 1]
    history.note(board.reset_cause)
    if board.reset_cause == POWER_ON:
        is_new = values[common.EVENTS] == 1 and not device.settings.loaded
        history.wait_s = max(history.wait_s, _NEW_BOARD_S if is_new else _STEADY_S)
    return history

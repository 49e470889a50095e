"""The cyclic data: two windows on the user blocks, and the status word.

    word 0-2   output block, index and count: what the master writes
    word 3-5   input block, index and count: what it reads
    word 6-7   the status word
    word 8...  two words to a value

Bit 15 of a block number selects the block's definitions in place of its registers.

A command is a change, and the first outputs after a power-up or a loss of the master show none:
only their values and stops are obeyed. Nor do the zeros of a PLC in STOP count as outputs there.
"""

import struct

from nipline.core.viper import TYPE_CHECKING, const, micropython, ptr8, ptr32
from nipline.devices.gravimetric import fields as f
from nipline.devices.gravimetric.registers import SET_MODE, definition, is_integer
from nipline.protocols.profibus import modules
from nipline.protocols.profibus.slave import MOST_DATA, Slave

if TYPE_CHECKING:
    from typing import Protocol

    from nipline.devices.gravimetric.registers import Registers
    from nipline.devices.gravimetric.unit import Unit

    class _Device(Protocol):
        system: Unit
        lull: bool

        @property
        def registers(self) -> Registers: ...
        def press(self, word: int) -> None: ...
        def lose_master(self) -> None: ...


DEFAULT_MODULES = b"\x40\xff\x80\xff"  # 64 words in, 64 words out

_MOST_MODULES = const(24)
_LEAST_BYTES = const(20)
_TRIPLE = "<3H"
_INPUT_TRIPLE = const(6)
_STATUS_WORD = const(12)
_VALUES = const(16)
_VALUE_BYTES = const(4)
_DEFINITIONS = const(0x8000)
_INVALID_RECIPE = const(1 << 16)
_COMMANDS = const(0xFF00)
_STOPS = const(0x33)  # Pause, and pause at the end of the batch, of both sections
_BLANK = bytes(MOST_DATA)
_MOST_CHANGES = const(16)  # between two scans
_WHOLE_QUEUE = const(96)  # changes, with the smallest modules
_SWAP_BYTES = const(1)
_REFRESH_MS = const(100)


@micropython.viper
def accepts(summary: ptr32) -> bool:
    size = summary[int(modules.INPUT_BYTES)]
    if summary[int(modules.COUNT)] > _MOST_MODULES or not summary[int(modules.CONSISTENT_WORDS)]:
        return False
    return size >= _LEAST_BYTES and size == summary[int(modules.OUTPUT_BYTES)]


@micropython.viper
def _reorder(source: ptr8, target: ptr8, length: int, order: int):
    """To Intel's order or back. Bit 0 of `order` swaps the bytes of a word, bit 1 the words."""
    for index in range(length):
        target[index] = source[index ^ (order if index >= _STATUS_WORD else order & _SWAP_BYTES)]


class Window:
    def __init__(self, device: "_Device", slave: Slave) -> None:
        self._device = device
        self._slave = slave
        self._wire = bytearray(MOST_DATA)
        self._inputs = bytearray(MOST_DATA)
        self._outputs = bytearray(MOST_DATA)
        # The last outputs that were not all zeros. They outlast the loss of the master.
        self._last_outputs = bytearray(MOST_DATA)
        self._last_count = 0
        self._blank = False  # whether zeros have come since
        self._returning = True  # whether the next outputs only show what the master holds
        self._order = 0
        self._stale_ms = _REFRESH_MS

    def tend(self, elapsed_ms: int) -> None:
        slave = self._slave
        self._stale_ms += elapsed_ms
        lost = slave.take_loss()
        # No press from before a loss may be left in the queue, to act after it.
        for _ in range(_WHOLE_QUEUE if lost else _MOST_CHANGES):
            length = slave.take_outputs(self._wire)
            if not length:
                break
            self._take(length)
            self._stale_ms = _REFRESH_MS
        if lost:
            self._device.lose_master()
        if self._stale_ms >= _REFRESH_MS and not self._device.lull:
            self._stale_ms = 0
            self._refresh()

    def _take(self, length: int) -> None:
        order = self._device.system.raw(f.BYTE_ORDER)
        if self._slave.resumed or order != self._order:
            self._returning, self._blank, self._order = True, False, order
        outputs = self._outputs
        _reorder(self._wire, outputs, MOST_DATA, order)
        if not any(self._wire[:length]):
            self._blank = True
            return
        # A master that uses the status word alone has no other way to release a bit than zeros.
        held = self._returning and (not self._blank or any(outputs[:_STATUS_WORD]))
        self._obey(_BLANK if self._blank and not held else self._last_outputs, held)
        self._last_outputs[:] = outputs
        self._returning = self._blank = False

    def _obey(self, last: "bytes | bytearray", held: bool) -> None:
        outputs = self._outputs
        block, index, count = struct.unpack_from(_TRIPLE, outputs)
        count = self._entries(block, index, count)
        moved = (block, index) != struct.unpack_from(_TRIPLE, last)[:2]
        known = 0 if moved else self._last_count
        self._last_count = count
        heeded = _STOPS if held else 0xFFFF

        registers = self._device.registers
        presses = []  # go last, so that Auto takes the recipe that came with it
        for entry in range(count):
            at = _VALUES + _VALUE_BYTES * entry
            if entry >= known or outputs[at : at + _VALUE_BYTES] != last[at : at + _VALUE_BYTES]:
                address = self._address(block, index + entry)
                value = struct.unpack_from("<I" if is_integer(address) else "<f", outputs, at)[0]
                if address % 1000 == SET_MODE:
                    presses.append((address, value & heeded))
                elif not (held and registers.clears(address)):
                    registers.write(address, value)
        for address, value in presses:
            registers.write(address, value)

        # Group by group: clearing the alarms beside a held Auto bit must not press Auto again.
        word = struct.unpack_from("<H", outputs, _STATUS_WORD)[0]
        changed = word ^ struct.unpack_from("<H", last, _STATUS_WORD)[0]
        pressed = word & changed & _COMMANDS
        for group in (f.MODES, f.MODES << f.BLENDER_SHIFT):
            if changed & group:
                pressed |= word & group
        if pressed & heeded:
            self._device.press(pressed & heeded)

    def _refresh(self) -> None:
        system = self._device.system
        read = self._device.registers.read
        inputs = self._inputs
        inputs[:] = bytes(MOST_DATA)
        inputs[:_STATUS_WORD] = self._outputs[:_STATUS_WORD]
        invalid = _INVALID_RECIPE if system.raw(f.RECIPE_FAULT) else 0
        struct.pack_into("<I", inputs, _STATUS_WORD, system.raw(f.MODE) | invalid)
        block, index, count = struct.unpack_from(_TRIPLE, inputs, _INPUT_TRIPLE)
        if not block & ~_DEFINITIONS:
            block += 1
        index = index or 1
        for entry in range(self._entries(block, index, count or 1)):
            address = self._address(block, index + entry)
            form = "<I" if is_integer(address) else "<f"
            struct.pack_into(form, inputs, _VALUES + _VALUE_BYTES * entry, read(address))
        _reorder(inputs, self._wire, MOST_DATA, system.raw(f.BYTE_ORDER))
        self._slave.set_inputs(self._wire)

    def _entries(self, block: int, index: int, count: int) -> int:
        """How much of a window lies within its block and the modules."""
        if not (1 <= block & ~_DEFINITIONS <= f.BLOCKS and index):
            return 0
        room = (self._slave.input_bytes - _VALUES) // _VALUE_BYTES
        return max(min(count, room, f.BLOCK_ENTRIES + 1 - index), 0)

    def _address(self, block: int, entry: int) -> int:
        address = definition(block & ~_DEFINITIONS, entry)
        if block & _DEFINITIONS:
            return address
        registers = self._device.registers
        return registers.follow(int(registers.read(address)))

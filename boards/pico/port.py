"""A serial port on a UART, with an RS-485 driver enable.

DMA copies each character, with its error flags, into a ring, and the time into another. So no
interrupt lengthens a scan, and a stall loses neither the last 255 bytes nor the pauses among them.

DMA sends too, and PIO holds the driver enable: it counts the characters on the TX pin itself, and
lets go one bit after the last stop bit. So once a message has started, it ends on time whatever the
processor does. Port n takes UART n, three DMA channels and state machine n of PIO 0; the program
takes 8 instructions.
"""

from array import array

from machine import UART, Pin, mem32
from rp2 import DMA, PIO, StateMachine, asm_pio
from uctypes import addressof

from boards.pico import dma, registers
from nipline.core.port import DAMAGED, END_US, ERRORS, NO_PARITY, TAIL, BasePort
from nipline.core.viper import TYPE_CHECKING, const, micropython, ptr8, ptr16, ptr32

if TYPE_CHECKING:
    from typing import Any

    from rp2.asm_pio import jmp, label, mov, osr, out, pin, pull, set, wait, x, x_dec, y, y_dec


_UART0 = const(0x40034000)
_UART_STRIDE = const(0x4000)
_FLAGS = const(0x18)
_WHOLE_DIVISOR = const(0x24)
_FRACTION_DIVISOR = const(0x28)
_FRAMING = const(0x2C)
_CONTROL = const(0x30)
_ENABLED_INTERRUPTS = const(0x38)
_FRACTION_BITS = const(6)
_PARITIES = (0, 0b110, 0b010)  # none, even, odd
_TWO_STOP_BITS = const(1 << 3)
_FIFOS = const(1 << 4)
_DATA_BITS_SHIFT = const(5)
_ONLY_SENDING = const(1 | 1 << 8)
_RUNNING = const(_ONLY_SENDING | 1 << 9)
_REFERENCE_BAUD = const(250_000)  # whose divisor is exact at 48 and at 125 MHz
_ERROR_SHIFT = const(8)  # in the data register: framing, parity, break, overrun
_BUSY = const(1 << 3)
_UART0_TX_REQUEST = const(20)
_UART0_RX_REQUEST = const(21)
_DMA_READ_ADDRESS = const(0)  # words
_DMA_WRITE_ADDRESS = const(1)
_DMA_COUNT_AND_START = const(7)
_PIO0_TX_FIFO = const(0x50200010)
_GPIO_STATUS = const(0x40014000)
_DRIVEN_HIGH = const(1 << 9)

_RING = const(256)  # characters
_CHARACTERS_BITS = const(9)  # of the rings' sizes in bytes
_STAMPS_BITS = const(10)
_PIECE = const(128)  # a burst that goes on is taken in these, so that the ring has room
_IDLE_BITS = const(22)  # from one character to the next, at which a burst ends
_TICKS = const(0x3FFFFFFF)
_HALF_TICKS = const(0x20000000)
_CYCLES_PER_BIT = const(32)
_CYCLES_OUTSIDE_LOOP = const(4)
_CYCLES_SHIFT = const(16)

# `_words`: addresses, then figures of the line.
_UART_AT = const(0)
_DMA_AT = const(1)
_ENABLE_FIFO_AT = const(2)  # 0 with no driver enable
_ENABLE_STATUS_AT = const(3)
_CHARACTERS_AT = const(4)
_STAMPS_AT = const(5)
_HEAD_AT = const(6)  # the register that says where the next stamp goes
_STATE_AT = const(7)
_MARKS_AT = const(8)
_CHARACTER_CYCLES = const(9)  # 0 while the line is being set up
_IDLE_US = const(10)
_STOP_US = const(11)  # from a character's stamp, in the middle of its first stop bit, to its end
_LONGEST = const(12)  # characters that are taken without waiting for a pause
_JOINED = const(13)  # characters from the tail on that are known to be one burst
_LAST_STAMP = const(14)  # of the character before the tail, until the ring overflows
_ENABLE_OFF = const(15)  # _DRIVEN_HIGH if the driver is on while its pin is low
_WORDS = const(16)


_ENABLE_PROGRAMS: "dict[int, Any]" = {}  # by the pin's idle level, so that two ports share one


def _hold_driver_enable(on: int, off: int) -> "Any":
    @asm_pio(sideset_init=PIO.OUT_HIGH if off else PIO.OUT_LOW, out_shiftdir=PIO.SHIFT_RIGHT)
    def hold() -> None:
        pull().side(off)
        out(x, 16).side(on)  # characters - 1; the rest is cycles to a last stop bit's middle
        label("character")
        wait(0, pin, 0).side(on)
        mov(y, osr).side(on)
        label("bits")
        jmp(y_dec, "bits").side(on)
        jmp(x_dec, "character").side(on)
        set(y, 2).side(on)
        label("a bit and a half")
        jmp(y_dec, "a bit and a half").side(on)[15]

    return _ENABLE_PROGRAMS.setdefault(off, hold)


class UartPort(BasePort):
    line_errors = BasePort.line_errors

    def __init__(
        self, index: int, tx: int, rx: int, driver_enable: "int | None", enable_low: bool = False
    ) -> None:
        self._index = index
        self._pins = Pin(tx), Pin(rx, Pin.IN, Pin.PULL_UP)
        base = self._base = _UART0 + index * _UART_STRIDE
        self._dma = DMA()
        paced = dma.STEP_READ | (_UART0_TX_REQUEST + 2 * index) << dma.PACE_SHIFT
        self._dma.config(write=base, ctrl=dma.control(paced, self._dma))

        # A ring is aligned to its size. The smaller one fits before or after the larger.
        self._rings = bytearray(8 * _RING)
        lowest = addressof(self._rings)
        stamps = (lowest + 4 * _RING - 1) & -4 * _RING
        characters = stamps - 2 * _RING if stamps - lowest >= 2 * _RING else stamps + 4 * _RING
        ring = dma.STEP_WRITE | dma.WRITE_RING
        heard = (
            _CHARACTERS_BITS << dma.RING_SHIFT | (_UART0_RX_REQUEST + 2 * index) << dma.PACE_SHIFT
        )
        timed = _STAMPS_BITS << dma.RING_SHIFT | dma.UNPACED
        self._listeners = dma.take_turns(
            (base, characters, 1, dma.HALF_WORDS | ring | heard),
            (registers.TIMER, stamps, 1, dma.WORDS | ring | timed),
        )
        head = dma.address_of(self._listeners[1]) + 4 * _DMA_WRITE_ADDRESS
        super().__init__(head)
        self.state[TAIL] = stamps

        words = self._words = array("I", bytes(4 * _WORDS))
        words[_UART_AT], words[_DMA_AT] = base, dma.address_of(self._dma)
        words[_CHARACTERS_AT], words[_STAMPS_AT], words[_HEAD_AT] = characters, stamps, head
        words[_STATE_AT], words[_MARKS_AT] = addressof(self.state), addressof(self.marks)
        self._driver_enable = None
        if driver_enable is not None:
            off = int(enable_low)
            self._program = _ENABLE_PROGRAMS.get(off) or _hold_driver_enable(1 - off, off)
            self._words[_ENABLE_OFF] = off * _DRIVEN_HIGH
            self._driver_enable = Pin(driver_enable, Pin.OUT, value=off)
            self._words[_ENABLE_FIFO_AT] = _PIO0_TX_FIFO + 4 * index
            self._words[_ENABLE_STATUS_AT] = _GPIO_STATUS + 8 * driver_enable
        self._reference_divisor = 0  # until the port is first opened

    def open_line(self, baud: int, data_bits: int, parity: int, stop_bits: int) -> None:
        self._words[_CHARACTER_CYCLES] = 0  # or an interrupt's reply would wait for a stopped PIO
        if not self._reference_divisor:
            self._open()
        # Not with UART.init, which waits for three characters: 14 scans at 2400 baud.
        divisor = (self._reference_divisor * _REFERENCE_BAUD + baud // 2) // baud
        framing = _FIFOS | (data_bits - 5) << _DATA_BITS_SHIFT | _PARITIES[parity]
        base = self._base
        mem32[base + _CONTROL] = 0
        mem32[base + _WHOLE_DIVISOR] = divisor >> _FRACTION_BITS
        mem32[base + _FRACTION_DIVISOR] = divisor & (1 << _FRACTION_BITS) - 1
        mem32[base + _FRAMING] = framing | (_TWO_STOP_BITS if stop_bits == 2 else 0)
        mem32[base + _CONTROL] = _RUNNING

        self._words[_IDLE_US] = _IDLE_BITS * 1_000_000 // baud
        self._words[_STOP_US] = (2 * stop_bits - 1) * 500_000 // baud
        self._words[_LONGEST] = _RING if self.on_burst else _PIECE
        if self.on_burst:
            from boards.pico.idle_line import watch  # only Profibus needs it

            watch(self._index, self._pins[1], baud, self.on_burst)
        if self._driver_enable:
            StateMachine(
                self._index,
                self._program,
                freq=_CYCLES_PER_BIT * baud,
                in_base=self._pins[0],
                sideset_base=self._driver_enable,
            ).active(1)
        bits = 1 + data_bits + (parity != NO_PARITY) + stop_bits
        cycles = bits * _CYCLES_PER_BIT - _CYCLES_PER_BIT // 2 - _CYCLES_OUTSIDE_LOOP
        self._words[_CHARACTER_CYCLES] = cycles << _CYCLES_SHIFT

    def _open(self) -> None:
        tx, rx = self._pins
        UART(self._index, _REFERENCE_BAUD, tx=tx, rx=rx, rxbuf=32, txbuf=32)  # DMA requests too
        base = self._base
        mem32[base + _ENABLED_INTERRUPTS] = 0
        whole = mem32[base + _WHOLE_DIVISOR]
        self._reference_divisor = whole << _FRACTION_BITS | mem32[base + _FRACTION_DIVISOR]

    def close(self) -> None:
        """Stop listening, and let go of the bus even in the middle of a message."""
        if self._reference_divisor:
            self._words[_CHARACTER_CYCLES] = 0
            # A soft reset waits until the FIFO has drained, which a disabled UART's never does.
            mem32[self._base + _CONTROL] = _ONLY_SENDING
        if self._driver_enable:
            self._driver_enable.init(Pin.OUT, value=self._words[_ENABLE_OFF])

    @micropython.viper
    def transmit(self, message: ptr8, length: int):
        """Safe in a hard interrupt. A message that would run into the last one is dropped."""
        words = ptr32(self._words)
        busy = ptr32(words[_UART_AT])[_FLAGS // 4] & _BUSY
        if length <= 0 or busy or words[_CHARACTER_CYCLES] == 0:
            return
        if words[_ENABLE_FIFO_AT]:
            enable = ptr32(words[_ENABLE_STATUS_AT])
            if enable[0] & _DRIVEN_HIGH != words[_ENABLE_OFF]:
                return
            ptr32(words[_ENABLE_FIFO_AT])[0] = words[_CHARACTER_CYCLES] | (length - 1)
            while enable[0] & _DRIVEN_HIGH == words[_ENABLE_OFF]:  # 1/16 of a bit at the most
                pass
        channel = ptr32(words[_DMA_AT])
        channel[_DMA_READ_ADDRESS] = int(message)
        channel[_DMA_COUNT_AND_START] = length

    @micropython.viper
    def receiving(self) -> bool:
        words = ptr32(self._words)
        return ptr32(words[_HEAD_AT])[0] != ptr32(words[_STATE_AT])[int(TAIL)]

    @micropython.viper
    def collect(self, into: ptr8, offset: int, now_us: int) -> int:
        words = ptr32(self._words)
        stamps = ptr32(words[_STAMPS_AT])
        characters = ptr16(words[_CHARACTERS_AT])
        state = ptr32(words[_STATE_AT])
        # Masked, since the address may be outside the ring as it wraps: erratum RP2040-E12.
        head = (ptr32(words[_HEAD_AT])[0] >> 2) & (_RING - 1)
        tail = (state[int(TAIL)] >> 2) & (_RING - 1)
        pending = (head - tail) & (_RING - 1)
        if stamps[(tail - 1) & (_RING - 1)] != words[_LAST_STAMP]:
            # The ring has overflowed. Its oldest character stands for what was lost.
            tail = head
            pending = _RING
            characters[tail] = 1 << _ERROR_SHIFT
            words[_JOINED] = 0
        if pending == 0:
            return 0

        length = words[_JOINED] if words[_JOINED] else 1
        stamp = stamps[(tail + length - 1) & (_RING - 1)]
        while length < pending:
            following = stamps[(tail + length) & (_RING - 1)]
            if (following - stamp) & _TICKS >= words[_IDLE_US]:
                break
            stamp = following
            length += 1
        if length == pending and length < words[_LONGEST]:
            quiet_us = (now_us - stamp) & _TICKS
            if quiet_us < words[_IDLE_US] or quiet_us >= _HALF_TICKS:
                words[_JOINED] = length
                return 0

        marks = ptr8(words[_MARKS_AT])
        for index in range(length):
            character = characters[(tail + index) & (_RING - 1)]
            marks[index] = character >> _ERROR_SHIFT
            if character >> _ERROR_SHIFT:
                character = int(DAMAGED)
                state[int(ERRORS)] = 1
            into[offset + index] = character
        words[_JOINED] = 0
        words[_LAST_STAMP] = stamp
        state[int(END_US)] = (stamp + words[_STOP_US]) & _TICKS
        state[int(TAIL)] = words[_STAMPS_AT] + 4 * ((tail + length) & (_RING - 1))
        return length


def with_service_port(pins: "dict[str, Any]") -> "list[UartPort]":
    """A device's own port, and the Modbus port by which it is commissioned."""
    return [
        UartPort(0, pins["tx"], pins["rx"], pins["driver_enable"]),
        UartPort(1, pins["service_tx"], pins["service_rx"], pins["service_enable"]),
    ]

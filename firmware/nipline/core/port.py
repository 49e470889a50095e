"""A serial port as a protocol sees it: time-stamped bursts in, whole messages out.

A burst is the bytes that came before the line fell idle; a long one comes in pieces. A character
with a parity, framing or overrun error is marked, and reads as 0xFF. Our own echo, which a two-wire
transceiver may hand back, is left out.
"""

from nipline.core.viper import TYPE_CHECKING, const, integers, micropython, pointers, ptr8, ptr32

if TYPE_CHECKING:
    from collections.abc import Callable

LONGEST_BURST = const(264)  # more than any frame, so that an overlong one is seen to be so
DAMAGED = const(0xFF)

NO_PARITY = const(0)
EVEN = const(1)
ODD = const(2)

_FAST_BAUDS = (57600, 115200)  # what 1 and 2 select in a Fast Baud Rate register

# A port's `state`. `collect` keeps the first three.
TAIL = const(0)  # equals the word at `head` once all that was heard has been collected
END_US = const(1)  # of the burst that was collected last
ERRORS = const(2)
_SENDING = const(3)
_SENT_LENGTH = const(4)
_SENT_END_US = const(5)
_ECHOED = const(6)  # bytes of the message that have come back
_PASSED = const(7)  # whether a burst has begun since the message ended
_STATE = const(8)

_BURSTS = const(4)  # a power of two; one is always vacant
_TICKS = const(0x3FFFFFFF)
_HALF_TICKS = const(0x20000000)
_ECHO_CHARACTERS = const(4)  # a burst is whole at most 32 bit times after its last bit


@micropython.viper  # inline
def has_news(watch: ptr32) -> int:
    """1 if `receive` may have something to do, for a port's `watch`. This touches no object."""
    state = ptr32(watch[0])
    return state[_SENDING] | int(ptr32(watch[1])[0] != state[TAIL])


@micropython.viper  # inline
def is_stray(byte: int) -> int:
    """1 for 0x00 and 0xFF: what a UART makes of a driver that is switched on or off."""
    return int((byte + 1) & 0xFE == 0)


class BasePort:
    """A board supplies `open_line`, `transmit`, `receiving` and `collect`."""

    def __init__(self, head: object) -> None:
        """`head` is a word, in a buffer or at an address, that changes as bytes are heard."""
        self.baud = 0
        self.character_us = 0  # rounded up
        self.burst_start_us = 0  # of the burst that `receive` gave last
        self.burst_end_us = 0
        self.marks = bytearray(LONGEST_BURST)  # not 0 for each damaged byte of that burst
        self.sending = False  # until the last bit has left, and any echo has had time to return
        self.waiting = 1  # not 0 while there may be something for `receive` to do
        # For a protocol that must reply at once: called in an interrupt, so it must not allocate.
        # Set it before `configure`.
        self.on_burst: Callable[[], None] | None = None
        self.state = integers(_STATE)
        self.watch = pointers(self.state, head)
        self._collect = self.collect
        self._sent = bytearray(0)

    def open_line(self, baud: int, data_bits: int, parity: int, stop_bits: int) -> None:
        raise NotImplementedError

    def transmit(self, message: bytearray, length: int) -> None:
        """Start sending, with the driver enable, and return at once."""
        raise NotImplementedError

    def receiving(self) -> bool:
        """Whether bytes have come that are not yet part of a whole burst."""
        raise NotImplementedError

    def collect(self, into: ptr8, offset: int, now_us: int) -> int:
        """As `receive`, but with our echo. It sets `marks`."""
        raise NotImplementedError

    @micropython.viper
    def line_errors(self) -> bool:
        """Whether a damaged character has been received since the last call."""
        state = ptr32(self.state)
        errors = state[ERRORS]
        state[ERRORS] = 0
        return errors != 0

    def configure(self, baud: int, data_bits: int, parity: int, stop_bits: int) -> None:
        bits = 1 + data_bits + (parity != NO_PARITY) + stop_bits
        self.baud = baud
        self.character_us = (bits * 1_000_000 + baud - 1) // baud
        self.open_line(baud, data_bits, parity, stop_bits)

    @micropython.viper
    def send(self, message: object, length: int, now_us: int):
        """Send a bytearray's first bytes. Leave them unchanged while `sending` is true."""
        self.transmit(message, length)  # type: ignore[arg-type]
        self._sent = message  # type: ignore[assignment]
        state = ptr32(self.state)
        state[_SENT_LENGTH] = length
        state[_SENT_END_US] = (now_us + length * int(self.character_us)) & _TICKS
        state[_ECHOED] = 0
        state[_PASSED] = 0
        state[_SENDING] = 1
        self.sending = True
        self.waiting = 1

    @micropython.viper
    def receive(self, into: ptr8, offset: int, now_us: int) -> int:
        """Copy the oldest burst to `into[offset:]`, which has room for LONGEST_BURST bytes.

        Returns its length, or 0. Call this whenever `waiting` is set: it also ends `sending`.
        """
        state = ptr32(self.state)
        character_us = int(self.character_us)
        since_us = (now_us - state[_SENT_END_US]) & _TICKS
        if (
            state[_SENDING]
            and since_us > _ECHO_CHARACTERS * character_us
            and since_us < _HALF_TICKS
        ):
            # An interrupt before `transmit` makes the message, and so its echo, late.
            coming = bool(self.receiving()) or ptr32(ptr32(self.watch)[1])[0] != state[TAIL]
            if not coming or state[_PASSED]:
                state[_SENDING] = 0
                self.sending = False
        length = int(self._collect(into, offset, now_us))
        if length == 0:
            return 0

        # The time tells an echo from a master that repeats a write, whose bytes are the same.
        after_us = (state[END_US] - length * character_us - state[_SENT_END_US]) & _TICKS
        state[_PASSED] = int(after_us < _HALF_TICKS)
        if state[_SENDING] and not state[_PASSED]:
            length = int(self._cut_echo(into, offset, length))
        if length:
            self.burst_start_us = (state[END_US] - length * character_us) & _TICKS
            self.burst_end_us = state[END_US]
        return length

    @micropython.viper
    def _cut_echo(self, heard: ptr8, offset: int, length: int) -> int:
        """Returns how many bytes are left: a hasty master's request may follow the echo."""
        state = ptr32(self.state)
        sent = ptr8(self._sent)
        echoed = state[_ECHOED]
        index = 0
        while index < length and echoed < state[_SENT_LENGTH]:
            byte = heard[offset + index]
            stray = int(is_stray(byte))
            if byte == sent[echoed]:
                echoed += 1
            elif echoed > 1 or not stray:  # our own driver may make one as it is switched on
                return length
            index += 1
        state[_ECHOED] = echoed
        marks = ptr8(self.marks)
        for kept in range(length - index):
            heard[offset + kept] = heard[offset + index + kept]
            marks[kept] = marks[index + kept]
        return length - index


class Port(BasePort):
    """A port whose interrupt reads each burst into `vacant()`, and calls `publish`."""

    def __init__(self) -> None:
        self._head = integers(1)  # written by the interrupt alone
        super().__init__(self._head)
        self.waiting = 0
        self._buffers = tuple(bytearray(LONGEST_BURST) for _ in range(_BURSTS))
        self._marks = bytearray(_BURSTS * LONGEST_BURST)
        self._lengths = integers(_BURSTS)
        self._ends_us = integers(_BURSTS)

    @micropython.viper
    def vacant(self) -> object:
        """The buffer for the next burst."""
        return self._buffers[ptr32(self._head)[0]]

    @micropython.viper
    def mark(self, index: int):
        """Say that this byte of the vacant buffer came with an error."""
        ptr8(self._marks)[ptr32(self._head)[0] * LONGEST_BURST + index] = 1

    @micropython.viper
    def publish(self, length: int, last_bit_us: int):
        """Hand over the vacant buffer. With three bursts already waiting, this one is lost."""
        head = ptr32(self._head)[0]
        following = (head + 1) & (_BURSTS - 1)
        if length > 0 and following != ptr32(self.state)[TAIL]:
            ptr32(self._lengths)[head] = length
            ptr32(self._ends_us)[head] = last_bit_us & _TICKS
            ptr32(self._head)[0] = following
            self.waiting = 1
            on_burst = self.on_burst
            if on_burst:
                on_burst()
        else:
            marks = ptr8(self._marks)
            for index in range(length):
                marks[head * LONGEST_BURST + index] = 0

    @micropython.viper
    def collect(self, into: ptr8, offset: int, now_us: int) -> int:
        state = ptr32(self.state)
        self.waiting = state[_SENDING]  # first, so that an interrupt from here on sets it again
        tail = state[TAIL]
        if tail == ptr32(self._head)[0]:
            return 0
        burst = ptr8(self._buffers[tail])
        queued = ptr8(self._marks)
        marks = ptr8(self.marks)
        length = ptr32(self._lengths)[tail]
        for index in range(length):
            into[offset + index] = burst[index]
            marks[index] = queued[tail * LONGEST_BURST + index]
            if marks[index]:
                queued[tail * LONGEST_BURST + index] = 0
                into[offset + index] = DAMAGED
                state[ERRORS] = 1
        state[END_US] = ptr32(self._ends_us)[tail]
        state[TAIL] = (tail + 1) & (_BURSTS - 1)
        if state[TAIL] != ptr32(self._head)[0]:
            self.waiting = 1
        return length


class LineSettings:
    """Keeps a port at the baud rate and framing that its slots select."""

    def __init__(
        self,
        values: ptr32,
        baud: int,
        bauds: "tuple[int, ...]",
        framing: int,
        framings: "tuple[tuple[int, int, int], ...]",
        fast: int = 0,
    ) -> None:
        """A framing is (data bits, parity, stop bits).

        `fast` is a slot that, unless it holds 0, selects one of _FAST_BAUDS in place of `baud`.
        """
        self._parts = values, baud, framing, fast, len(bauds)
        self._bauds = bauds + _FAST_BAUDS
        self._framings = framings
        self._applied = -1

    @micropython.viper
    def apply(self, port: object) -> bool:
        """Reconfigure the port if a slot has changed, and say whether one had."""
        array, baud_slot, framing_slot, fast_slot, usual = self._parts
        values = ptr32(array)
        baud = values[int(baud_slot)]
        framing = values[int(framing_slot)]
        fast = int(fast_slot)
        if fast and values[fast]:
            baud = int(usual) + values[fast] - 1
        if baud << 8 | framing == int(self._applied):
            return False
        self._applied = baud << 8 | framing
        data_bits, parity, stop_bits = self._framings[framing]
        port.configure(self._bauds[baud], data_bits, parity, stop_bits)  # type: ignore[attr-defined]
        return True

    def forget(self) -> None:
        """Make the next `apply` configure the port, because something else has used it."""
        self._applied = -1


class Protocol:
    """What the scheduler needs of whatever serves a port."""

    def poll(self, now_us: int) -> "int | None":
        """Do what is due, in 300 us at the most. This is called many times between two scans.

        While a reply is being made or is about to leave, return the microseconds that the next step
        needs (True stands for 300). Chores then wait, and so does a due scan that has the time.
        """
        raise NotImplementedError

    def tend(self, elapsed_ms: int) -> None:
        """Do what can wait, such as a change of line settings. Called once after each scan."""

    def idle(self) -> bool:
        """Whether no reply is due or leaving, so that a flash write may stop the processor."""
        raise NotImplementedError

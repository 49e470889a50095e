"""The cooperative scheduler: scans on a fixed grid, with ports and chores in the gaps.

The grid never slips. After a stall the next scan is told how many periods have really passed, so
timers and filters lose no time, and the missed scans are not run in a rush. It is also told how
much of that time the outputs were frozen, which no loop may integrate.
Chores that have found no gap for several periods follow the scans, one to each: some read inputs,
and they must not stop on a board that is too slow for its period.
"""

from nipline.core import common
from nipline.core.contacts import contacts_of, debounce
from nipline.core.device import Device
from nipline.core.viper import const, integers, micropython, pointers, ptr32

LONGEST_STEP_MS = const(10000)  # bounds the blocks' products; the watchdog bites long before

_TICKS = const(0x3FFFFFFF)
_HALF_TICKS = const(0x20000000)
_REGISTER_MAX = const(0xFFFF)
# A due scan waits for a protocol's next step, so long as it can then still end within its period.
_MARGIN_US = const(90)  # for interrupts, and for a scan that is longer than the last
_UNSTATED_STEP_US = const(300)
_MOST_PERIODS_LATE = const(4)  # a longer gap between two scans is a stall
_MOST_SCANS_TO_A_ROUND = const(8)  # of chores, before they stop waiting for a gap

_PERIOD_MS = const(0)
_CHORE_COUNT = const(1)
_NEXT_CHORE = const(2)
_CHORES_MS = const(3)  # what this round of chores is told
_OWED_MS = const(4)  # what the next round will be told
_SLACK_US = const(5)
_LONGEST_WAIT_US = const(6)
_PRIMED = const(7)


class Scheduler:
    def __init__(self, device: Device) -> None:
        board = self._board = device.board
        board.connect(device.table.catalog, device.values)
        tending = [protocol.tend for protocol in device.protocols]
        for tend in tending:
            tend(0)  # opens the port

        # Methods are bound once, because binding allocates and looking one up takes 10 us.
        self._chores = tuple(tending + device.chores + list(board.chores))
        chores = len(self._chores)
        state = integers((device.scan_ms, chores, chores, 0, 0, 0, device.longest_wait_us, 0))
        self._state = state
        self._prime = device.prime
        polls = tuple(protocol.poll for protocol in device.protocols)
        arrays = pointers(state, device.values, contacts_of(device.table.catalog))
        scanning = board.read_inputs, device.scan, board.write_outputs
        self._parts = (board.ticks_us, polls, arrays) + scanning

        device.values[common.SCAN_PERIOD] = min(1000 * device.scan_ms, _REGISTER_MAX)
        device.collect_garbage()
        self.due_us = board.ticks_us()

    def run(self) -> None:
        """Control the machine until something is raised. The outputs are then off."""
        poll = self.poll
        try:
            self._board.start_watchdog()
            self.due_us = self._board.ticks_us()
            while True:  # bytecode on purpose: Ctrl-C is not noticed in a viper loop
                poll()
        finally:
            self._board.outputs_off()

    def finish_chores(self) -> None:
        """Run the rest of this round at once, for a board on which that takes no time."""
        state = self._state
        for chore in self._chores[state[_NEXT_CHORE] :]:
            state[_NEXT_CHORE] += 1
            chore(state[_CHORES_MS])

    @micropython.viper
    def poll(self) -> bool:
        """Serve the ports, then run the scan if it is due, or else one chore.

        Returns False if there was nothing to do but wait.
        """
        ticks_us, polls, table, read_inputs, scan, write_outputs = self._parts
        wanted_us = 0
        for poll in polls:
            step = poll(ticks_us())
            if step:
                step_us = int(step)
                wanted_us += _UNSTATED_STEP_US if step_us == 1 else step_us

        arrays = ptr32(table)
        state = ptr32(arrays[0])
        due_us = int(self.due_us)
        start_us = int(ticks_us())
        behind_us = (start_us - due_us) & _TICKS
        if behind_us >= _HALF_TICKS:
            chore = state[_NEXT_CHORE]
            if wanted_us or chore == state[_CHORE_COUNT]:
                return False
            state[_NEXT_CHORE] = chore + 1
            self._chores[chore](state[_CHORES_MS])
            return True
        if wanted_us and behind_us + wanted_us < state[_SLACK_US]:
            return False

        period_us = 1000 * state[_PERIOD_MS]
        periods = 1 if behind_us < period_us else 1 + behind_us // period_us
        elapsed_ms = periods * state[_PERIOD_MS]
        if elapsed_ms > LONGEST_STEP_MS:
            elapsed_ms = LONGEST_STEP_MS
        values = ptr32(arrays[1])
        values[int(common.FROZEN_MS)] = 0
        if periods > _MOST_PERIODS_LATE:
            values[int(common.FROZEN_MS)] = elapsed_ms - state[_PERIOD_MS]
        read_inputs()
        debounce(values, ptr32(arrays[2]), elapsed_ms)
        if not state[_PRIMED]:
            state[_PRIMED] = 1
            start_us -= int(ticks_us())  # the grid waits for this
            self._prime()
            start_us += int(ticks_us())
        scan(elapsed_ms)
        write_outputs()
        took_us = (int(ticks_us()) - start_us) & _TICKS

        self.due_us = (start_us - behind_us + periods * period_us) & _TICKS
        state[_SLACK_US] = period_us - took_us - _MARGIN_US
        if state[_SLACK_US] > state[_LONGEST_WAIT_US]:
            state[_SLACK_US] = state[_LONGEST_WAIT_US]
        state[_OWED_MS] += elapsed_ms
        if state[_NEXT_CHORE] == state[_CHORE_COUNT]:
            state[_NEXT_CHORE] = 0
            state[_CHORES_MS] = state[_OWED_MS]
            state[_OWED_MS] = 0
        _record(values, took_us, period_us - behind_us)
        if state[_OWED_MS] > _MOST_SCANS_TO_A_ROUND * state[_PERIOD_MS] and not wanted_us:
            state[_NEXT_CHORE] += 1
            self._chores[state[_NEXT_CHORE] - 1](state[_CHORES_MS])
        return True


@micropython.viper  # inline
def _record(values: ptr32, took_us: int, allowed_us: int):
    if took_us > allowed_us and values[int(common.LATE_SCANS)] < _REGISTER_MAX:
        values[int(common.LATE_SCANS)] += 1
    if took_us > _REGISTER_MAX:
        took_us = _REGISTER_MAX
    values[int(common.LAST_SCAN)] = took_us
    if took_us > values[int(common.LONGEST_SCAN)]:
        values[int(common.LONGEST_SCAN)] = took_us

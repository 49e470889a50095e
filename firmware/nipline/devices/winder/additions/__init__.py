"""What the original does not have: parameters 1100 and up.

An addition costs neither time nor memory until it is first switched on. It is then loaded, once;
where that holds up the scan, at the next stop. Its blocks run after the processing order, and reach
the others by being spliced into their pins.
"""

from nipline.blocks import run_state
from nipline.core import common
from nipline.core.block import Chain, wire
from nipline.core.viper import TYPE_CHECKING, integers, micropython, ptr32
from nipline.devices.winder import parameters as p

if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any

    from nipline.core.block import Block
    from nipline.devices.winder.additions.host import Host

    Addition = tuple[Any, ...]  # a name, then parameter numbers

# A module of this package, whose `attach(winder)` is called once any of these parameters is not 0.
_ON_DEMAND: "tuple[Addition, ...]" = (
    (
        "faults",
        p.FAULT_CAUSES,
        p.WEB_WATCH_ENABLE,
        p.SENSOR_WATCH_ENABLE,
        p.BUS_LOSS_ACTION,
        p.ROLL_MEMORY_ENABLE,
        p.START_INTERLOCK,
        p.TORQUE_MODE,
    ),
    ("interlock", p.START_INTERLOCK),
    ("roll_memory", p.ROLL_MEMORY_ENABLE),
    ("long_count", p.LONG_COUNT_ENABLE),
    ("counting", p.LEAST_PULSE_RATE, p.COAST_COUNT_ENABLE),
    ("guard", p.DIAMETER_GUARD_ENABLE),
    ("real_units", p.REAL_UNITS_ENABLE, p.TURNS_ENABLE, p.TORQUE_MODE),
    ("drive_output", p.JOG_SPEED, p.OVER_UNDER_ENABLE, p.TORQUE_MODE),
    ("turns", p.TURNS_ENABLE),
    ("length", p.LENGTH_ENABLE),
    ("tension_profile", p.STALL_TENSION, p.TENSION_RAMP_TIME, p.TAPER_CURVE),
    ("torque", p.TORQUE_MODE),
    ("gains", p.GAIN_SCHEDULE_ENABLE),
    ("pickup", p.PICKUP_ENABLE),
    ("recording", p.RECORDER_ENABLE),
    ("recipes", p.RECIPES_ENABLE),
    ("last_word", p.TUNE_ENABLE, p.FEED_FORWARD_ENABLE, p.FULL_ROLL_GAIN_SHARE, p.LEARNING_ENABLE),
    (
        "compensation",
        p.TUNE_SURVEY,
        p.FEED_FORWARD_ENABLE,
        p.FULL_ROLL_GAIN_SHARE,
        p.LEARNING_ENABLE,
    ),
    ("surveying", p.TUNE_SURVEY),
    ("learning", p.LEARNING_ENABLE),
    ("runout", p.RUNOUT_ENABLE),
    ("tuning", p.TUNE_ENABLE),  # last, so that the survey that it asks for cannot stop a power-up
)

_TUNE_COMMANDS = 3  # Start, Keep and Abort
_LONGEST_LOAD_MS = 1000  # the survey takes 200 on a Pico


class Additions:
    def __init__(self, winder: "Host") -> None:
        self._winder = winder
        self._unloaded = list(_ON_DEMAND)
        self._watch()
        self._waiting = False  # for a stop
        self._chores: tuple[Callable[[int], None], ...] = ()
        # Blocks that need no scan. They are a chore of their own: one long one would delay a scan.
        self.slow = Chain(winder.values, ())
        self._spliced: list[tuple[ptr32, int, int]] = []
        self.early_blocks: tuple[Block, ...] = ()  # these run before the inputs
        self.blocks: tuple[Block, ...] = ()
        self.tasks: tuple[Iterator[None], ...] = ()  # see `tasks`
        self.commands: tuple[Callable[[], int], ...] = ()  # each obeys, and returns any refusal
        self.starting = True

    def start(self) -> None:
        """Load what the saved settings switch on. If that fails, the winder must not run."""
        for addition in _ON_DEMAND:
            if self._switch_of(addition):
                self._load(addition)
        self.starting = False

    def add_block(self, block: "Block", first: bool = False) -> None:
        """`first` puts it before the others, and so before a fault has its say on the outputs."""
        at = 1 if first else len(self.blocks)
        self.blocks = self.blocks[:at] + (block,) + self.blocks[at:]
        self._winder.values[p.ADDITIONS_LOADED] = 1

    def add_chore(self, chore: "Callable[[int], None]") -> None:
        self._chores += (chore,)

    def splice(self, pins: ptr32, pin: int, slot: int) -> int:
        """Move a block's pin to `slot`, and return the slot that it was on."""
        before = pins[pin]
        self._spliced.append((pins, pin, before))
        self._winder.values[slot] = self._winder.values[before]
        pins[pin] = slot
        return before

    def obey(self) -> int:
        values = self._winder.values
        if values[p.RECORDER_COMMAND]:
            values[p.RECORDER_REQUEST] = values[p.RECORDER_COMMAND]
            values[p.RECORDER_COMMAND] = 0
        if values[p.LEARNING_CLEAR]:
            for number in range(p.LEARNING_CLEAR, p.HUNTED + 1):
                values[number] = 0
            for number in range(p.LEARNED_TOP_RPM, p.LEARNED_FIXED_PUSH + 1):
                values[number] = 0
            values[p.TURN_LENGTH] = 0
        for bit in range(_TUNE_COMMANDS):
            if values[p.TUNE_START + bit]:
                values[p.TUNE_START + bit] = 0
                values[p.TUNE_REQUEST] |= values[p.TUNE_ENABLE] << bit
        cause = 0
        for command in self.commands:
            cause = command() or cause
        return cause

    @micropython.viper
    def tend(self, elapsed_ms: int):
        array, switch_list = self._watched
        values = ptr32(array)
        switches = ptr32(switch_list)
        index = 0
        while (switch := switches[index]) and not values[switch]:
            index += 2
        if switch or values[int(common.WAITING)] & int(common.ADDITION_WAITS):
            index = new = 0  # a switch that was not on in the last round
            while switches[index]:
                if values[switches[index]] and not switches[index + 1]:
                    new = switches[index]
                switches[index + 1] = values[switches[index]]
                index += 2
            self._consider(switch, new)
        for chore in self._chores:
            chore(elapsed_ms)

    def _consider(self, wanted: int, new: int) -> None:
        winder = self._winder
        if wanted and winder.board.work_stalls and not winder.may_pause():
            winder.values[common.WAITING] |= common.ADDITION_WAITS
            if new or not self._waiting:
                winder.table.refuse(new or wanted, common.AWAITS_STOP)
            self._waiting = True
        elif winder.bus_idle():
            winder.values[common.WAITING] &= ~common.ADDITION_WAITS
            if self._waiting:  # nobody expects a tune that was asked for in the last run
                self._waiting = False
                winder.values[p.TUNE_REQUEST] = 0
            if wanted:
                self._load_wanted()

    def _watch(self) -> None:
        """Each switch of what is not loaded, and what it was in the last round."""
        switches = [n for row in self._unloaded for switch in row[1:] for n in (switch, 0)]
        self._watched = self._winder.values, integers(switches + [0])

    def _switch_of(self, addition: "Addition") -> int:
        for switch in addition[1:]:
            if self._winder.values[switch]:
                return int(switch)
        return 0

    def _load_wanted(self) -> None:
        for addition in tuple(self._unloaded):
            if self._switch_of(addition):
                self._winder.board.allow_stall(_LONGEST_LOAD_MS)
                self._try_to_load(addition)
        self._winder.board.allow_stall(0)

    def _try_to_load(self, addition: "Addition") -> None:
        before = self.early_blocks, self.blocks, self._chores, self.tasks, self.commands
        slow = self.slow.blocks
        try:
            self._load(addition)
        except MemoryError:
            self.early_blocks, self.blocks, self._chores, self.tasks, self.commands = before
            self.slow.blocks = slow
            while self._spliced:  # no pin may be left on a block that is not there
                pins, pin, slot = self._spliced.pop()
                pins[pin] = slot
            switch = self._switch_of(addition)
            self._winder.values[switch] = 0
            self._winder.table.refuse(switch, common.NO_MEMORY)
        self._winder.collect_garbage()

    def _load(self, addition: "Addition") -> None:
        if not self.blocks:
            self.add_block(
                wire(
                    run_state, RUN_SOURCE=p.RUN_SOURCE, LOOP_ENABLE=p.PID_ENABLE, RUNNING=p.RUNNING
                )
            )
        __import__(__name__ + "." + addition[0], None, None, ("attach",)).attach(self._winder)
        self._spliced.clear()
        self._unloaded.remove(addition)
        self._watch()

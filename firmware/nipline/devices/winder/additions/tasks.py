"""Slow sums, in bytecode: a task is a generator, and each millisecond one of them takes a step.

A generator's locals are allocated once, so a task allocates nothing while its numbers stay within
2^30. It yields after about 0.1 ms of work, and comes round in six steps at the most. Its time is
`values[TASK_CLOCK]`, in ms: 0 while the winder primes, and afterwards to be taken modulo `WRAP`.
"""

from nipline.core import common
from nipline.core.fixed import multiply_divide
from nipline.core.plain import called
from nipline.core.viper import TYPE_CHECKING, const, ptr32
from nipline.devices.winder import parameters as p

if TYPE_CHECKING:
    from collections.abc import Generator, Iterator

    from nipline.devices.winder.additions.host import Host, Loader

WRAP = const(0xFFFFFF)


def start(winder: "Host", task: "Iterator[None]") -> None:
    additions = winder.additions
    additions.tasks += (task,)
    if len(additions.tasks) == 1:
        turns = _take_turns(winder.values, additions)
        next(turns)
        additions.add_chore(turns.send)


def _take_turns(values: ptr32, additions: "Loader") -> "Generator[None, int]":
    steps = 0
    while True:
        for task in additions.tasks:
            if not steps:
                elapsed_ms = yield
                values[p.TASK_CLOCK] = (values[p.TASK_CLOCK] + elapsed_ms) & WRAP | WRAP + 1
                if values[p.COUNT_RESET]:  # which may be over before a task's turn
                    values[p.NEW_ROLLS] = (values[p.NEW_ROLLS] + 1) & WRAP
                steps = values[common.SCAN_PERIOD] // 1000 or 1
            steps -= 1
            next(task)


@called
def scale(amount: int, part: int, whole: int) -> int:
    """amount x part / whole, toward 0, and within 2^30. Only the amount may be negative."""
    size = multiply_divide(part, abs(amount), whole)
    return -size if amount < 0 else size

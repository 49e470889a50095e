"""Reads each value from where it first was, and then drops what nothing reads."""

from collections import defaultdict
from functools import cache
from itertools import pairwise

from nipline_tools.build.tighten.thumb import (
    EQUAL,
    SPARE,
    UNEQUAL,
    Graph,
    Operand,
    Operation,
    encoded,
)

_ROUNDS = 3  # a fourth finds next to nothing
_ARGUMENTS = ("r0", "r1", "r2", "r3")
_LOST_IN_A_CALL = _ARGUMENTS + SPARE

_Known = dict[Operand, Operand]  # what else holds the same value
_Exposed = dict[Operation, int]  # the slots that each call may read or write


def trim(graph: Graph) -> None:
    exposed = _exposed(graph)
    for _ in range(_ROUNDS):
        _skip_settled_tests(graph)
        _drop_unread(graph, exposed)
        _read_from_the_source(graph, exposed)
    _drop_unread(graph, exposed)
    _share_ends(graph)


def _share_ends(graph: Graph) -> None:
    """Of two branches that end alike, the one that had to jump anyway jumps into the other."""
    kept: dict[tuple[object, ...], Operation] = {}
    twins: dict[Operation | None, Operation] = {}
    for following, operation in pairwise([None, *reversed(graph)]):
        # A long jump spoils r14, so none may come while a spare is in use.
        if operation and operation.taken is None and operation.operands[0] not in SPARE:
            then = twins.get(operation.then, operation.then)
            key = operation.name, operation.result, operation.operands, then
            twin = kept.setdefault(key, operation)
            if twin is not operation and then is not following:
                twins[operation] = operation.then = twin
    _remove(graph, {operation for operation in twins if operation})


def _exposed(graph: Graph) -> _Exposed:
    """mpy-cross takes a slot's address just before the call that is to have it."""
    exposed, slots = {}, 0
    for operation in graph:
        if operation.name == "address":
            slots |= -_bit(f"s{operation.operands[0]}")  # that one, and all above it
        elif operation.name == "call":
            exposed[operation], slots = slots, 0
    return exposed


def _skip_settled_tests(graph: Graph) -> None:
    """A register that has just been given a number need not be compared with 0."""
    for operation in graph:
        match operation:
            case Operation("mov", result, (int(number),), Operation("cmp", _, (tested, 0)) as test):
                if tested == result and test.condition in (EQUAL, UNEQUAL):
                    holds = (number == 0) == (test.condition == EQUAL)
                    operation.then = test.taken if holds else test.then
    _remove(graph, set())


def _read_from_the_source(graph: Graph, exposed: _Exposed) -> None:
    sources = _sources(graph)
    after: dict[Operation, _Known] = {}
    needless = set()
    for operation in graph:
        first, *others = [after.get(source, {}) for source in sources[operation]] or [{}]
        known = {k: v for k, v in first.items() if all(each.get(k) == v for each in others)}
        name, result, operands = operation.name, operation.result, operation.operands
        for index, operand in enumerate(operands):
            if operand in known:
                tried = (*operands[:index], known[operand], *operands[index + 1 :])
                if encoded(name, result, tried) is not None:
                    operation.operands = operands = tried
        if name == "mov" and operands[0] in (result, known.get(result or "")):
            needless.add(operation)
        elif result or name == "call":
            lost = (result,) if result else _LOST_IN_A_CALL
            known = {k: v for k, v in known.items() if k not in lost and v not in lost}
            if exposed.get(operation):
                known = {}
            elif name == "mov" and result and operands[0] not in SPARE:
                if _is_slot(operands[0]):  # a register is the quicker to read
                    known[operands[0]] = result
                else:
                    known[result] = known.get(operands[0], operands[0])
        after[operation] = known
    _remove(graph, needless)


def _drop_unread(graph: Graph, exposed: _Exposed) -> None:
    """Also, a result that is only copied is put straight where the copy goes."""
    wanted, sources = _wanted_after(graph, exposed), _sources(graph)
    needless = set()
    for operation in graph:
        if operation.result is None or operation in needless:
            continue
        copy = operation.then
        if not wanted[operation] & _bit(operation.result):
            if not operation.name.startswith("ldr"):  # a peripheral may notice a read
                needless.add(operation)
        elif (
            copy
            and (copy.name, copy.operands) == ("mov", (operation.result,))
            and sources[copy] == [operation]
            and not wanted[copy] & _bit(operation.result)
            and encoded(operation.name, copy.result, operation.operands) is not None
        ):
            operation.result = copy.result
            needless.add(copy)
    _remove(graph, needless)


def _wanted_after(graph: Graph, exposed: _Exposed) -> dict[Operation, int]:
    """After each operation, a bit to each register and slot that may yet be read."""
    effects = []
    for operation in reversed(graph):
        read, written = _bits(operation.operands), _bit(operation.result)
        if operation.name == "call":
            read |= _bits(_ARGUMENTS) | exposed[operation]
            written = _bits(_LOST_IN_A_CALL)
        elif operation.name == "return":
            read = _bit("r0")
        effects.append((operation, read, ~written))
    before: dict[Operation | None, int] = defaultdict(int)
    after: dict[Operation, int] = {}
    changed = True
    while changed:
        changed = False
        for operation, read, kept in effects:
            wanted = before[operation.then] | before[operation.taken]
            if after.get(operation) != wanted:
                after[operation], before[operation], changed = wanted, read | wanted & kept, True
    return after


@cache
def _bit(operand: Operand | None) -> int:
    return 1 << int(operand[1:]) + 16 * _is_slot(operand) if isinstance(operand, str) else 0


@cache
def _bits(operands: tuple[Operand, ...]) -> int:
    return sum(set(map(_bit, operands)))


def _is_slot(operand: Operand) -> bool:
    return isinstance(operand, str) and operand[0] == "s"


def _sources(graph: Graph) -> dict[Operation | None, list[Operation]]:
    sources = defaultdict(list)
    for operation in graph:
        sources[operation.then].append(operation)
        sources[operation.taken].append(operation)
    return sources


def _remove(graph: Graph, needless: set[Operation]) -> None:
    """These, and whatever can then not be reached."""

    def past(operation: Operation | None) -> Operation | None:
        for _ in needless:  # bounded, in case they are the whole of an endless loop
            if operation is None or operation not in needless:
                break
            operation = operation.then
        return operation

    reached: set[Operation] = set()
    waiting: list[Operation | None] = [graph[0]]
    while waiting:
        if (operation := waiting.pop()) and operation not in reached:
            reached.add(operation)
            operation.then, operation.taken = past(operation.then), past(operation.taken)
            waiting += operation.then, operation.taken
    graph[:] = [operation for operation in graph if operation in reached]

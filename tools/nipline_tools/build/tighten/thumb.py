"""The Thumb code that mpy-cross writes for armv6m, as a graph in which a jump is an edge."""

import struct
from dataclasses import dataclass
from functools import cache

Operand = str | int  # a register "r0", a slot of the stack frame "s0", or a number

# Name, result, operands, bits. d, m, n and t are registers, D and M also the high ones, s is a slot
# and i a number. An offset is scaled, so its forms have their own names.
_FORMS = """
mov     D M   01000110DMMMMDDD
mov     d i   00100dddiiiiiiii
mov     d s   10011dddssssssss
mov     s t   10010tttssssssss
lsl     d mi  00000iiiiimmmddd
lsr     d mi  00001iiiiimmmddd
asr     d mi  00010iiiiimmmddd
lsl     d dm  0100000010mmmddd
lsr     d dm  0100000011mmmddd
asr     d dm  0100000100mmmddd
add     d nm  0001100mmmnnnddd
sub     d nm  0001101mmmnnnddd
add     d di  00110dddiiiiiiii
sub     d di  00111dddiiiiiiii
add     d ni  0001110iiinnnddd
sub     d ni  0001111iiinnnddd
and     d dm  0100000000mmmddd
eor     d dm  0100000001mmmddd
orr     d dm  0100001100mmmddd
mul     d dm  0100001101mmmddd
neg     d m   0100001001mmmddd
mvn     d m   0100001111mmmddd
cmp     - ni  00101nnniiiiiiii
cmp     - nm  0100001010mmmnnn
ldr     d nm  0101100mmmnnnddd
ldrh    d nm  0101101mmmnnnddd
ldrb    d nm  0101110mmmnnnddd
str     - tnm 0101000mmmnnnttt
strh    - tnm 0101001mmmnnnttt
strb    - tnm 0101010mmmnnnttt
ldr#    d ni  01101iiiiinnnddd
ldrh#   d ni  10001iiiiinnnddd
ldrb#   d ni  01111iiiiinnnddd
str#    - tni 01100iiiiinnnttt
strh#   - tni 10000iiiiinnnttt
strb#   - tni 01110iiiiinnnttt
address d i   10101dddiiiiiiii
call    - m   0100011110mmm000
frame   - i   10110000iiiiiiii
enter   - i   10110101iiiiiiii
return  - i   10111101iiiiiiii
"""
_TABLE = [line.split() for line in _FORMS.strip().splitlines()]
_KINDS = {"i": "", "s": "s"}  # any other letter is a register

_NOP, _ADD_R1_TO_PC = 0xBF00, 0x448F
_LOAD_NEXT_WORD, _PUSH, _POP, _BRANCH_IF, _BRANCH = 0x4800, 0xB400, 0xBC00, 0xD000, 0xE000
EQUAL, UNEQUAL, _ALWAYS = 0, 1, 14  # conditions; the opposite of one differs in its lowest bit
SPARE = ("r12", "r14")  # for a register that mpy-cross pushes for a few instructions


class Unknown(Exception):
    pass


@dataclass(eq=False)
class Operation:
    name: str
    result: str | None
    operands: tuple[Operand, ...]
    then: "Operation | None" = None
    taken: "Operation | None" = None  # only for a cmp, where its condition holds
    condition: int = _ALWAYS


Graph = list[Operation]  # in the order of the code, so the entry is first


@cache
def encoded(name: str, result: str | None, operands: tuple[Operand, ...]) -> int | None:
    """The instruction that does this, if there is one."""
    if name in ("lsr", "asr") and operands[1] == 0:  # that pattern stands for 32
        return None
    for its_name, its_result, letters, bits in _TABLE:
        if its_name == name:
            word = int("".join(bit if bit == "1" else "0" for bit in bits), 2)
            for letter, operand in zip(its_result + letters, (result, *operands), strict=True):
                number = int(operand[1:]) if isinstance(operand, str) else operand or 0
                places = [15 - at for at, bit in enumerate(bits) if bit == letter][::-1]
                word |= sum((number >> n & 1) << place for n, place in enumerate(places))
            if _decoded(word) == (name, result, operands):
                return word
    return None


@cache
def _decoded(word: int) -> tuple[str, str | None, tuple[Operand, ...]] | None:
    text = f"{word:016b}"
    for name, result, letters, bits in _TABLE:
        if all(bit == wanted for bit, wanted in zip(text, bits, strict=True) if wanted in "01"):
            fields: dict[str, Operand] = {}
            for letter in set(bits) - {"0", "1"}:
                number = int(
                    "".join(bit for bit, at in zip(text, bits, strict=True) if at == letter), 2
                )
                kind = _KINDS.get(letter, "r")
                fields[letter] = f"{kind}{number}" if kind else number
            written = None if result == "-" else str(fields[result])
            return name, written, tuple(fields[letter] for letter in letters)
    return None


def read(code: bytes) -> Graph:
    """Follows the code from its entry, so that no padding or constant is taken for code."""
    words = (*struct.unpack(f"<{len(code) // 2}H", code), 0, 0)
    found: dict[int, tuple[Operation, list[int]]] = {}
    waiting = [(0, 0)]
    while waiting:
        at, pushed = waiting.pop()
        if at not in found:
            operation, after, pushed = _operation(words, at, pushed)
            found[at] = operation, [_past_jumps(words, place) for place in after]
            waiting += [(place, pushed) for place in found[at][1]]
    for operation, after in found.values():
        operation.then, operation.taken, *_ = *(found[at][0] for at in after), None, None
    return [found[at][0] for at in sorted(found)]


def _operation(words: tuple[int, ...], at: int, pushed: int) -> tuple[Operation, list[int], int]:
    """The operation, the places that may follow it, and how many registers are pushed by then."""
    word, following = words[at : at + 2]
    if word & 0xF8FF == _LOAD_NEXT_WORD and following == _BRANCH | 1:
        constant = words[at + 2] | words[at + 3] << 16
        return Operation("constant", f"r{word >> 8 & 7}", (constant,)), [at + 4], pushed
    if word & 0xFF00 in (_PUSH, _POP) and (word & 0xFF).bit_count() == 1:
        register = f"r{(word & 0xFF).bit_length() - 1}"
        if word & 0xFF00 == _POP and pushed:
            return Operation("mov", register, (SPARE[pushed - 1],)), [at + 1], pushed - 1
        if word & 0xFF00 == _PUSH and pushed < len(SPARE):
            return Operation("mov", SPARE[pushed], (register,)), [at + 1], pushed + 1
    parts = _decoded(word)
    if not parts or encoded(*parts) is None or (pushed and parts[0] in ("cmp", "call")):
        raise Unknown
    operation = Operation(*parts)
    if operation.name != "cmp":
        return operation, [] if operation.name == "return" else [at + 1], pushed
    # Flags are read only here, straight after they are set. So no other operation need keep them.
    if following & 0xF000 != _BRANCH_IF:
        raise Unknown
    operation.condition = following >> 8 & 15
    return operation, [at + 2, at + 3 + _signed(following, 8)], pushed


def _past_jumps(words: tuple[int, ...], at: int) -> int:
    for _ in words:
        if words[at] == _NOP:
            at += 1
        elif words[at] & 0xF800 == _BRANCH:
            at += 2 + _signed(words[at], 11)
        elif words[at : at + 2] == (_LOAD_NEXT_WORD | 1 << 8, _ADD_R1_TO_PC):
            at += 3 + _signed(words[at + 2] | words[at + 3] << 16, 32) // 2
        else:
            return at
    raise Unknown  # a loop of nothing but jumps


def _signed(word: int, bits: int) -> int:
    return (word + (1 << bits - 1)) % (1 << bits) - (1 << bits - 1)


def write(graph: Graph) -> bytes:
    """Every jump starts in its shortest form, and is lengthened until all of them reach."""
    lengths: dict[tuple[Operation, int], int] = {}
    places: dict[Operation, int] = {}
    while True:
        words: list[int] = []
        before = dict(lengths), dict(places)
        for operation, following in zip(graph, [*graph[1:], None], strict=True):
            places[operation] = len(words)
            words += _words(operation, len(words))
            for condition, target in _jumps(operation, following):
                distance = before[1].get(target, 0) - before[1].get(operation, 0)
                distance -= len(words) - places[operation]
                jump = _jump(condition, distance, lengths.get((operation, condition), 1))
                lengths[operation, condition] = len(jump)
                words += jump
        if before == (lengths, places):
            return struct.pack(f"<{len(words)}H", *words)


def _words(operation: Operation, at: int) -> list[int]:
    if operation.name != "constant":
        word = encoded(operation.name, operation.result, operation.operands)
        assert word is not None
        return [word]
    high, low = divmod(int(operation.operands[0]), 1 << 16)
    load = _LOAD_NEXT_WORD | int(str(operation.result)[1:]) << 8
    return [_NOP] * (at % 2) + [load, _BRANCH | 1, low, high]


def _jumps(operation: Operation, following: Operation | None) -> list[tuple[int, Operation]]:
    edges = [(operation.condition, operation.taken), (_ALWAYS, operation.then)]
    if operation.taken is following:
        edges = [(operation.condition ^ 1 if operation.taken else _ALWAYS, operation.then)]
    return [(when, to) for when, to in edges if to and to is not following]


def _jump(condition: int, distance: int, least: int) -> list[int]:
    """In words, from the jump's own first word; and it takes at least `least` of them."""
    offset = distance - 2
    if condition != _ALWAYS:
        if least == 1 and offset == _signed(offset, 8):
            return [_BRANCH_IF | condition << 8 | offset & 0xFF]
        far = _jump(_ALWAYS, distance - 1, least - 1)
        return [_BRANCH_IF | (condition ^ 1) << 8 | len(far) - 1, *far]
    if least <= 1 and offset == _signed(offset, 11):
        return [_BRANCH | offset & 0x7FF]
    return [0xF000 | offset >> 11 & 0x7FF, 0xF800 | offset & 0x7FF]  # bl: the entry has saved r14

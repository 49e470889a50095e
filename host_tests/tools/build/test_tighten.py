"""Tightened code against mpy-cross's own, both run by Unicorn, on seeded random programs."""

import random
import struct

import pytest
import unicorn
from unicorn import arm_const as arm

from nipline_tools.build import compiler
from nipline_tools.build.tighten import mpy, tighten

CODE, RUNTIME, DATA, STACK, END = 0x1000, 0x20000, 0x30000, 0x40000, 0x50000
WORDS = 400  # far enough that an offset needs a register of its own
NAMES = "abcdefg"
NUMBERS = (0, 1, 2, 7, 8, 31, 255, 256, 10000, 16384, 65535, 100000000, 2**30 - 1)
# What stands in for MicroPython's run time. Each ends by spoiling r1 to r3 and r12, as a call may.
SPOIL = "5521 6622 7723 8c46 7047"
AS_IT_IS, MIXED = SPOIL, "c200 501a" + SPOIL  # r0; 8 r0 - r1
MIXED_ARGUMENTS = "1068 5168" + MIXED  # the same of the two words at r2
ZERO = "0020" + SPOIL
# By their places in its table: the two conversions, a global, a call, and a handler's set-up.
STAND_INS = {3: AS_IT_IS, 4: AS_IT_IS, 7: ZERO, 27: MIXED_ARGUMENTS, 32: ZERO}


def number(draw, depth=3):
    if depth == 0 or draw.random() < 0.2:
        constant = draw.choice(NUMBERS) * draw.choice((1, 1, -1))
        return draw.choice([*NAMES, *[f"int({constant})"] * 2, place(draw)])
    left, right = number(draw, depth - 1), number(draw, depth - 1)
    return draw.choice(
        [
            *(f"({left} {operator} {right})" for operator in ("+", "-", "*", "&", "|", "^", "//")),
            f"({left} {draw.choice(['<<', '>>'])} {draw.choice([0, 1, 15, 31, 32, 'a & 31'])})",
            f"({left} if {condition(draw, depth - 1)} else {right})",
            f"({left} {draw.choice(['and', 'or'])} {right})",
            f"({draw.choice(NAMES)} := {left})",
            f"int(uint({left}) >> 3)",
            f"int({left} < {right})",
            f"int(outside({left}, {right}))",
        ]
    )


def condition(draw, depth=2):
    kind = draw.randrange(6) if depth else 0
    if kind < 3:
        test = draw.choice(["<", "<=", "==", "!=", ">", ">="])
        cast = draw.choice(["", "", "uint"])
        return f"{cast}({number(draw, depth)}) {test} {cast}({number(draw, 0)})"
    if kind == 3:
        return draw.choice(["", "not "]) + number(draw, depth)
    return f"({condition(draw, depth - 1)}) {draw.choice(['and', 'or'])} {condition(draw, 0)}"


def place(draw):
    index = draw.choice([0, 3, 31, 32, 90, WORDS - 1, f"{draw.choice(NAMES)} & 255"])
    return f"{draw.choice(['words', 'words', 'halves', 'octets'])}[{index}]"


def statements(draw, count, depth=2):
    for _ in range(count):
        kind = draw.randrange(10 if depth else 6)
        if kind < 6:
            target = place(draw) if kind < 3 else draw.choice(NAMES)
            yield f"{target} {draw.choice(['=', '=', '+='])} {number(draw)}"
            continue
        inner = [*statements(draw, draw.choice([1, 1, 2, count]), depth - 1)]
        if kind == 6:
            yield f"for n{depth} in range({draw.choice(NAMES)} & 3):"
            leave = draw.choice(["break", "continue", "return a"])
            inner.insert(0, f"if {condition(draw, 1)}: {leave}")
        else:
            yield f"if {condition(draw)}:"
        yield from ("    " + line for line in inner)
        if kind == 9:
            yield "else:"
            yield from ("    " + line for line in statements(draw, 1, depth - 1))


def program(draw, count):
    body = [f"{name} = words[{n}]" for n, name in enumerate(NAMES)]
    body += ["for _ in range(2):", *("    " + line for line in statements(draw, count))]
    body += ["return " + " ^ ".join(NAMES)]
    heading = "@micropython.viper\ndef f(words: ptr32, halves: ptr16, octets: ptr8) -> int:"
    return "\n    ".join([heading, *body]) + "\n"


def functions_of(module):
    found = []
    assert mpy.rewrite_viper(module, lambda code: found.append(code) or code) == module
    return found


def outcome(code, data):
    """The result, the memory, and the registers that a function must keep."""
    chip = unicorn.Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB)
    chip.mem_map(0, END + 0x1000)
    function, context, objects, arguments, table, stubs = range(RUNTIME, RUNTIME + 0xC00, 0x200)
    entries = range(stubs + 1, stubs + 3201, 32)
    for address, words in {
        function: [0, context],
        context: [0, 0, table, objects],
        objects: [table],
        arguments: [DATA] * 3,
        table: entries,
    }.items():
        chip.mem_write(address, struct.pack(f"<{len(words)}I", *words))
    for index, entry in enumerate(entries):
        chip.mem_write(entry - 1, bytes.fromhex(STAND_INS.get(index, MIXED)))
    chip.mem_write(CODE, code)
    chip.mem_write(DATA, data)
    for n, value in enumerate([function, 3, 0, arguments, 4, 5, 6, 7]):
        chip.reg_write(arm.UC_ARM_REG_R0 + n, value)
    chip.reg_write(arm.UC_ARM_REG_SP, STACK)
    chip.reg_write(arm.UC_ARM_REG_LR, END + 1)
    chip.emu_start(CODE + 1, END, count=1_000_000)
    assert chip.reg_read(arm.UC_ARM_REG_PC) == END
    kept = [chip.reg_read(arm.UC_ARM_REG_R0 + n) for n in (0, 4, 5, 6, 7)]
    return kept, chip.reg_read(arm.UC_ARM_REG_SP), bytes(chip.mem_read(DATA, len(data)))


@pytest.fixture
def as_compiled(monkeypatch):
    monkeypatch.setattr(compiler, "tighten", lambda module: module)
    return lambda source: compiler.compile_source(source, "f.py", "armv6m")


@pytest.mark.parametrize(
    "seeds", [range(40), pytest.param(range(40, 200), marks=pytest.mark.slow)], ids=["few", "many"]
)
def test_a_tightened_function_does_what_the_compiled_one_does(as_compiled, seeds):
    longest = 0
    for seed in seeds:
        draw = random.Random(seed)
        module = as_compiled(program(draw, 12 if seed % 10 == 0 else 4))
        (before,), (after,) = functions_of(module), functions_of(tighten(module))
        assert len(after) < len(before), seed
        longest = max(longest, len(after))
        for _ in range(4):
            words = [draw.choice([*NUMBERS, -1, draw.getrandbits(31)]) for _ in range(WORDS)]
            data = struct.pack(f"<{WORDS}i", *words)
            assert outcome(after, data) == outcome(before, data), seed
    assert longest > 4096  # so that the longest kind of jump was among them


def test_a_read_whose_value_is_not_used_still_happens(as_compiled):
    def loads(body):
        module = tighten(as_compiled(f"@micropython.viper\ndef f(fifo: ptr8):\n    {body}\n"))
        (code,) = functions_of(module)
        return sum(word >> 11 == 0b01111 for (word,) in struct.iter_unpack("<H", code))

    assert (loads("pass"), loads("a = fifo[0]; a = fifo[0]")) == (0, 2)


def test_a_function_that_works_out_its_own_addresses_is_left_alone(as_compiled):
    module = as_compiled("@micropython.viper\ndef f(g):\n try:\n  g()\n finally:\n  g()\n")
    assert tighten(module) == module


def test_all_else_in_a_module_is_kept(as_compiled):
    source = f"""
THINGS = (None, True, ..., 2**70, 1.5, 2j, "{"long " * 40}", b"", b"raw", ("in", (b"side",)))
@micropython.native
def native(): return lambda: THINGS
@micropython.asm_thumb
def by_hand(r0): add(r0, 1)
"""
    module = as_compiled(source)
    assert tighten(module) == module

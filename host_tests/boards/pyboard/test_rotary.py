"""The rotary follower on the fake pyboard, with the timers' encoder mode as RM0090 describes it."""

import sys
from types import SimpleNamespace

import pytest

from host_tests.boards.pyboard.fake_peripherals import CCER, CCR3, CNT, DIR, SMCR, SR
from nipline import devices
from nipline.devices.rotary import parameters as p
from nipline_tools.build import build_tree
from nipline_tools.build.pins import layout_of

CC3IF, CC3E, CC3P = 1 << 3, 1 << 8, 1 << 9
TIMERS = {"lead": (5, 0x40000C00, "X3"), "feedback": (3, 0x40000400, "Y11")}
WRAP = 2**30


class Rig:
    def __init__(self, chip, monkeypatch, single_channel=0):
        self.chip, self.dac = chip, []
        machine = sys.modules["machine"]
        machine.SoftSPI = lambda *_, **__: SimpleNamespace(
            write=lambda b: self.dac.append(bytes(b))
        )
        machine.SPI = lambda *_: SimpleNamespace(write=len, readinto=len)
        from boards.pyboard import quadrature
        from boards.pyboard.layouts.rotary import create

        monkeypatch.setattr(quadrature, "ptr32", chip.ptr32)
        self.board = create(layout_of("rotary", "pyboard", None).values)
        self.values = devices.create("rotary", self.board).values
        for encoder in p.LEAD_ENCODER, p.FEEDBACK_ENCODER:
            self.values[encoder + 1] = single_channel
        self.board.connect(p.CATALOG, self.values)

    def turn(self, shaft, lines):
        number, base, _ = TIMERS[shaft]
        registers = self.chip.registers
        if registers[base + SMCR] == 0b011:
            counts = 4 * lines
            registers[base] = registers[base] & ~DIR | DIR * (lines < 0)
        else:
            assert registers[base + SMCR] == 0b110_0111
            counts = -abs(lines) if registers[base] & DIR else abs(lines)
        registers[base + CNT] = int(registers[base + CNT] + counts) % (
            self.chip.timers[number].top + 1
        )

    def sync(self, shaft, high):
        _, base, pin = TIMERS[shaft]
        registers = self.chip.registers
        self.chip.driven[pin] = high
        if registers[base + CCER] == (CC3E if high else CC3E | CC3P):
            registers[base + CCR3] = registers[base + CNT]
            registers[base + SR] |= CC3IF

    def read(self, shaft):
        """The count, and the latch's level, edges and position."""
        self.board.read_inputs()
        for _, base, _ in TIMERS.values():
            self.chip.registers[base + SR] = 0  # as reading the capture does
        first = p.CATALOG.inputs[shaft].slot
        return [self.values[first + offset] for offset in (0, 2, 3, 4)]


@pytest.mark.slow
def test_builds_for_its_processor():
    assert "boards/pyboard/quadrature.mpy" in build_tree("rotary", "pyboard")


@pytest.mark.parametrize("shaft", TIMERS)
def test_counts_whole_lines_through_the_timers_wrap_in_both_directions(chip, monkeypatch, shaft):
    rig = Rig(chip, monkeypatch)
    position = 0
    for lines in [-0.25, -8000.5, *[8000.25] * 9, *[-7999.75] * 11]:
        rig.turn(shaft, lines)
        position += lines
        assert rig.read(shaft)[0] == position // 1 % WRAP


@pytest.mark.parametrize(("on_closing", "latched"), [(1, 100), (0, 107)])
@pytest.mark.parametrize("shaft", TIMERS)
def test_latches_the_count_at_the_chosen_edge(chip, monkeypatch, shaft, on_closing, latched):
    rig = Rig(chip, monkeypatch)
    rig.values[p.CATALOG.inputs[shaft + "_sync"].slot + 3] = on_closing
    rig.read(shaft)
    for lines, high in (100.75, False), (7, True):
        rig.turn(shaft, lines)
        rig.sync(shaft, high)
    rig.turn(shaft, 20)
    assert rig.read(shaft) == [127, 0, 1, latched]


@pytest.mark.parametrize("shaft", TIMERS)
def test_has_its_timers_channels_and_starts_with_no_line_and_no_sync_edge(chip, monkeypatch, shaft):
    rig = Rig(chip, monkeypatch)
    pins = layout_of("rotary", "pyboard").pins
    for channel, wire in enumerate(("_a", "_b", "_sync"), 1):
        assert chip.channels[pins[shaft + wire]] == (TIMERS[shaft][0], channel)
    assert rig.read(shaft) == [0, 0, 0, 0]


def test_a_single_channel_counts_upward_whatever_came_before_a_soft_reset(chip, monkeypatch):
    Rig(chip, monkeypatch).turn("feedback", -5)
    chip.soft_reset()
    rig = Rig(chip, monkeypatch, single_channel=1)
    rig.turn("feedback", -123)
    assert rig.read("feedback")[0] == 123


def test_the_dac_is_set_up_at_0_v_and_goes_back_to_it(chip, monkeypatch):
    rig = Rig(chip, monkeypatch)
    rig.values[p.SPEED_COMMAND] = -4095
    rig.board.write_outputs()
    assert chip.levels["Y3"]
    rig.board.outputs_off()
    assert [word.hex() for word in rig.dac] == ["0f0000", "040268", "038000", "030001", "038000"]
    assert not chip.levels["Y3"]

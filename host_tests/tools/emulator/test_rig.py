"""The parts of the emulator rig that need no boot of the firmware."""

import struct
from itertools import islice

import pytest

from host_tests.emulated import marks
from nipline.core import catalog as flag
from nipline_tools import Bench
from nipline_tools.emulator import image, stimulus
from nipline_tools.emulator.fork import on_a_copy
from nipline_tools.emulator.pico import ChipError, run_script
from nipline_tools.errors import NiplineError

pytestmark = marks("rig")

UF2 = (b"UF2\n" + bytes(20) + struct.pack("<I", 1)).ljust(512, b"\0")


@pytest.fixture
def no_image(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.delenv("NIPLINE_UF2", raising=False)


def test_a_script_gives_its_result_or_its_traceback():
    assert run_script("import sys\nresult = sys.platform, [1.5]") == ("rp2", [1.5])
    with pytest.raises(ChipError, match="ZeroDivisionError"):
        run_script("1 // 0")


def test_a_copy_returns_or_raises_and_changes_nothing_here():
    things = [1]
    assert on_a_copy(things.pop) == 1
    assert things == [1]
    with pytest.raises(ValueError, match="invalid literal"):
        on_a_copy(int, "x")


@pytest.mark.usefixtures("no_image")
def test_without_an_image_it_says_how_to_get_one_and_then_finds_it(tmp_path):
    with pytest.raises(image.NoImage, match="NIPLINE_UF2"):
        image.find_image()
    (tmp_path / "served").write_bytes(UF2[:300])
    with pytest.raises(NiplineError, match="whole UF2"):
        image.download((tmp_path / "served").as_uri())
    (tmp_path / "served").write_bytes(UF2)
    assert image.download((tmp_path / "served").as_uri()) == image.find_image()


def test_a_named_image_comes_first_and_must_be_one(tmp_path, monkeypatch):
    monkeypatch.setenv("NIPLINE_UF2", str(tmp_path / "mine.uf2"))
    with pytest.raises(NiplineError, match="not a UF2"):
        image.find_image()
    (tmp_path / "mine.uf2").write_bytes(UF2)
    assert image.find_image() == tmp_path / "mine.uf2"


def test_the_parity_sequence_reaches_both_ends_of_every_saved_setting():
    table = Bench("winder").device.table
    seen = {pair for changes, _ in islice(stimulus.scans(table, 0), 16) for pair in changes.items()}
    setting = flag.SAVED | flag.WRITABLE
    saved = [p for p in table.catalog.parameters.values() if p.flags & setting == setting]
    assert seen >= {(p.number, end) for p in saved for end in (p.minimum, p.maximum)}

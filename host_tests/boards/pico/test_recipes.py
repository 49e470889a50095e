"""The winder's recipes on the emulated Pico: their memory, and what they cost a running scan."""

import struct

import pytest

from host_tests.emulated import booted, marks, on_its_own_copy

pytestmark = [*marks("winder"), pytest.mark.slow]

TAPER, LATE_SCANS, ENABLE, SELECT, WORDS, PAGE = 248, 1005, 1330, 1331, 1335, 1343
RECALL, STORE, READ = 1, 2, 4
NAME = struct.unpack("<8H", b"PET 12".ljust(16, b"\0"))


@pytest.fixture
def winder():
    return booted("winder")


@on_its_own_copy
def test_they_fit_4_kib_and_neither_allocate_nor_delay_a_scan_in_a_run(winder):
    def loaded(settings):
        winder.configure(settings)
        winder.settle()
        winder.configure({})  # which collects the garbage
        return winder.heap_used()

    before = loaded({3: 2, TAPER: 7, 1140: 1})  # the first addition brings what they all share
    cost = loaded({ENABLE: 1}) - before
    winder.write(WORDS, *NAME, 0, 3, STORE)
    winder.settle()
    winder.run_until(lambda: sum("winder-recipes" in name for name in winder.files()) == 2, 1, 0.05)
    winder.settle()

    winder.set_input("di1", True)
    winder.run(0.02)
    used = loaded({TAPER: 99, SELECT: 3})
    winder.write(LATE_SCANS, 0)
    winder.write(PAGE, 0, 3, READ)
    assert winder.read(WORDS, 8) == list(NAME)
    winder.write(PAGE, 0, 3, RECALL)
    late = winder.read(LATE_SCANS)
    assert (winder.read(TAPER), winder.heap_used()) == ([99], used)

    winder.set_input("di1", False)
    winder.run(0.01)
    winder.configure({PAGE + 2: RECALL})
    winder.settle()
    assert (winder.read(TAPER), late) == ([7], [0])
    print(f"recipes take {cost} bytes")
    assert cost <= 4096 + 256  # the pool of names grows in steps, whichever addition comes next

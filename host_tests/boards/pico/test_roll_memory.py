"""The roll memory on the emulated Pico's own flash, beside littlefs."""

import pytest

from host_tests.emulated import booted, marks, on_its_own_copy

pytestmark = [*marks("winder"), pytest.mark.slow]

COUNT, CAUSES, LATE_SCANS, MEMORY_STATUS = 74, 1101, 1005, 1131


@pytest.fixture
def winder():
    return booted("winder")


@on_its_own_copy
def test_the_count_survives_a_power_cut_in_mid_roll_and_the_files_stay_whole(winder):
    winder.configure({3: 4, 76: 1, 239: 1, 1130: 1, 1: 1})  # a pulse is 0.2 % of the core
    winder.settle()
    winder.run_until(lambda: winder.read(2) == [0], 1)
    before = winder.files()
    used = winder.heap_used()  # asking makes a scan late
    winder.write(LATE_SCANS, 0)

    winder.set_input("di1", True)
    winder.set_input("freq1", 500)
    winder.run(0.12)
    winder.set_input("freq1", 0)
    winder.run(0.03)
    [counted], [status] = winder.read(COUNT), winder.read(MEMORY_STATUS)
    assert (counted > 55, status, winder.read(LATE_SCANS)) == (True, 1, [0])
    assert winder.heap_used() == used

    winder.power_cycle()
    winder.watchdog.feeds.clear()
    winder.boot()
    assert counted - 3 <= winder.read(COUNT)[0] <= counted
    assert winder.read(CAUSES) == [0]
    changed = [name for name, content in winder.files().items() if before[name] != content]
    assert changed == ["settings/winder-roll.0"]

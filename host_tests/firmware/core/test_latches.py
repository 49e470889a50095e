from pathlib import Path

import pytest

from nipline_tools import Bench

CAUSES, RESET, SAVE_STATUS = 1101, 1102, 2
SAMPLE = Path(__file__).with_name("samples") / "winder-faults-1.bin"


def with_stored(**copies):
    bench = Bench("winder")
    bench.board.storage.blobs |= {f"winder-faults.{name}": data for name, data in copies.items()}
    bench.power_cycle()
    bench.run(0.01)
    return bench


def test_format_1_opens_and_is_written_again_only_when_it_changes():
    bench = with_stored(a=SAMPLE.read_bytes())
    assert (bench.get(CAUSES), bench.board.storage.writes) == (17, 0)
    bench.set(RESET, 1)
    bench.run(0.1)
    assert bench.board.storage.writes == 2  # a page in each copy of the log


def test_a_cut_while_the_reset_is_stored_leaves_the_fault():
    whole = SAMPLE.read_bytes()
    for length in range(len(whole)):
        assert with_stored(a=whole, b=whole[:length]).get(CAUSES) == 17


def test_flash_that_fails_shows_in_the_save_status():
    assert with_stored(a=b"?", b=b"?").get(SAVE_STATUS) == 2

    def refuse(name, data):
        raise OSError

    bench = with_stored(a=SAMPLE.read_bytes())
    bench.board.storage.write = refuse
    bench.set(RESET, 1)
    bench.run(0.01)
    assert bench.get(SAVE_STATUS) == 2


@pytest.mark.parametrize("scans", range(1, 7))
def test_a_fault_is_kept_from_its_own_scan_on_even_in_the_middle_of_a_save(scans):
    bench = Bench("winder", scan_ms=10)
    bench.set(3, 1)
    bench.inputs["di1"] = True
    bench.run(0.1)
    bench.set(1, 1)
    bench.run(0.01 * scans)
    bench.device.values[CAUSES] = 16
    bench.step()
    bench.power_cycle()
    assert bench.get(CAUSES) == 16

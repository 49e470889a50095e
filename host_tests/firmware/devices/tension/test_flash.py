"""Named setups, and the saving of settings."""

import shutil
from itertools import count
from pathlib import Path

import pytest

from host_tests.firmware.devices.tension import desk as r
from host_tests.firmware.devices.tension.desk import Desk, refusal
from nipline.devices.tension.setups import Setups
from nipline_tools.bench.storage import FolderStorage, MemoryStorage

SAVE, SAVE_STATUS, UNSAVED, FACTORY_RESET = 1105, 1106, 1107, 1108


class PowerCut(Exception):
    pass


class FailingStorage(MemoryStorage):
    bytes_left = None  # until the power fails
    worn_out = False

    def write(self, name, data):
        if self.worn_out:
            raise OSError
        if self.bytes_left is not None:
            if self.bytes_left < len(data):
                self.blobs[name] = bytes(data[: self.bytes_left])
                self.bytes_left = None
                raise PowerCut
            self.bytes_left -= len(data)
        super().write(name, data)


def damage(desk, *names):
    for name in names:
        desk.bench.board.storage.blobs[name] = b"damaged"
    return desk.power_cycle()


def with_setups(*slots):
    """Each setup has its slot's number in its name, and as its gain."""
    desk = Desk(scan_ms=10, storage=FailingStorage())
    for slot in slots:
        desk.set({r.GAIN: slot}).store(slot, f"JOB_{slot}")
    return desk


def recalled_gain(desk, slot):
    desk[r.RECALL] = slot
    return desk[r.GAIN]


def test_every_slot_keeps_its_name_and_settings_through_a_power_cycle():
    desk = with_setups(*range(2, 31)).power_cycle()
    assert desk.name(1) == "ACTIVE"
    for slot in range(2, 31):
        assert (desk.name(slot), recalled_gain(desk, slot)) == (f"JOB_{slot}", slot)


def test_a_recall_brings_back_every_setting_of_the_original_and_none_of_ours():
    desk = Desk(scan_ms=10)
    parameters = desk.bench.profile.catalog.parameters
    settings = [parameters[number] for number in parameters if 0 < number < 500]
    desk.set({each.number: each.maximum for each in settings}).store(2, "ABCDEFGHIJKL_9")
    desk.set({each.number: each.minimum for each in settings} | {1104: 7, 1112: 555}).run(1.1)
    desk[r.RECALL] = 2
    desk.run(1.1).power_cycle()
    assert [desk[each.number] for each in settings] == [each.maximum for each in settings]
    assert (desk[1104], desk[1112], desk.name(2)) == (7, 555, "ABCDEFGHIJKL_9")


def test_delete():
    desk = with_setups(2, 3)
    desk[r.DELETE] = 2
    desk.power_cycle()
    assert (desk.name(2), desk.name(3)) == ("", "JOB_3")
    for register in r.RECALL, r.DELETE:
        assert [refusal(desk.__setitem__, register, slot) for slot in (2, 9)] == [63, 63]
        assert {refusal(desk.__setitem__, register, slot) for slot in (0, 1, 31, 65535)} == {62}


@pytest.mark.parametrize("name", ["", "lower", "A B", "A-B", "É", "A" * 15, "A" * 16])
def test_a_bad_name_stores_nothing(name):
    desk = with_setups(2)
    assert refusal(desk.store, 2, name) == 63
    assert desk.name(2) == "JOB_2"


def test_a_name_is_written_whole_and_not_to_the_active_slot():
    desk = Desk()
    assert refusal(desk.store, 1, "A") == refusal(desk.__setitem__, 508, 0x41) == 63
    assert refusal(desk.write, 508, 0x41, 0) == refusal(desk.write, 509, 0x41, *[0] * 7) == 63
    assert refusal(desk.store, 31, "A") == 2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("slot", "name", "outcomes"),
    [
        (3, b"NEW", {("JOB_3", 3), ("NEW", 99)}),
        (5, b"NEW", {("", None), ("NEW", 99)}),
        (3, None, {("JOB_3", 3), ("", None)}),
    ],
)
def test_a_power_cut_at_any_byte_leaves_the_old_setup_or_the_new_and_all_others(
    slot, name, outcomes
):
    # Straight to the firmware's setups, because a boot for each of 1600 bytes would be slow.
    device = with_setups(2, 3, 4).bench.device
    storage, seen = device.board.storage, set()
    before = dict(storage.blobs)

    def stored(setups, slot):
        shown = bytes(setups.names[16 * slot - 16 : 16 * slot]).rstrip(b"\0").decode()
        return shown, None if setups.recall(slot) else device.values[r.GAIN]

    for cut_at in count():
        storage.blobs, storage.bytes_left = dict(before), cut_at
        setups = Setups(device)
        device.values[r.GAIN] = 99
        try:
            assert (setups.store(slot, name) if name else setups.delete(slot)) == 0
            while setups.second_copies:
                setups.write_second_copy()
        except PowerCut:
            setups = Setups(device)
            seen.add(stored(setups, slot))
            for other in {2, 3, 4} - {slot}:
                assert stored(setups, other) == (f"JOB_{other}", other), cut_at
        else:
            break
    assert seen == outcomes


def test_one_damaged_copy_costs_nothing_and_two_are_reported():
    desk = with_setups(2, 3)
    desk.set({r.GAIN: 77}).store(2, "NEWER")
    whole = dict(desk.bench.board.storage.blobs)
    for copy in "ab":
        desk.bench.board.storage.blobs = dict(whole)
        assert recalled_gain(damage(desk, f"tension-setup-table.{copy}"), 2) == 77
    assert refusal(recalled_gain, damage(desk, "tension-setup-table.a"), 2) == 61
    desk[r.DELETE] = 2
    assert [refusal(recalled_gain, desk.power_cycle(), slot) for slot in (2, 3)] == [63, 61]


def test_with_tension_on_a_setup_goes_to_the_log():
    desk = with_setups(2, 3).set({r.GAIN: 77}).run(1.1).press(r.TENSION_BUTTON)
    blobs = desk.bench.board.storage.blobs
    before = dict(blobs)
    desk.store(4, "RUNNING")
    desk[r.DELETE] = 2
    assert {name for name in blobs if blobs[name] != before.get(name)} == {
        "tension-log.0",
        "tension-log.1",
    }
    desk.power_cycle()
    assert [desk.name(slot) for slot in (2, 3, 4)] == ["", "JOB_3", "RUNNING"]
    assert [recalled_gain(desk, slot) for slot in (3, 4)] == [3, 77]


def test_a_flash_that_fails_is_reported():
    desk = with_setups(2)
    desk.bench.board.storage.worn_out = True
    assert refusal(desk.store, 2, "NEW") == refusal(desk.__setitem__, r.DELETE, 2) == 60
    assert (desk.name(2), desk.run(1.1)[SAVE_STATUS]) == ("JOB_2", 2)


def test_storing_the_same_setup_again_writes_nothing():
    desk = with_setups(2).run(1.1)
    writes = desk.bench.board.storage.writes
    desk.store(2, "JOB_2")
    assert desk.bench.board.storage.writes == writes


def test_a_change_is_saved_a_second_after_the_last_or_on_request():
    desk = Desk(scan_ms=10)
    desk[r.GAIN] = 321
    assert (desk.run(0.8)[UNSAVED], desk.bench.board.storage.writes) == (1, 0)
    assert (desk.run(0.3)[UNSAVED], desk.power_cycle()[r.GAIN]) == (0, 321)
    desk[r.GAIN] = 432
    desk[SAVE] = 1
    assert desk.power_cycle()[r.GAIN] == 432


@pytest.mark.slow
@pytest.mark.parametrize("every_s", [0.1, 1.5])
def test_an_hour_of_setpoint_writes_costs_at_most_60_flash_writes(every_s):
    bench = Desk(scan_ms=50).bench
    for turn in range(round(3600 / every_s)):
        bench.set(r.AUTO_SETPOINT, 1 + turn % 9973)
        bench.stall(every_s - 0.05)  # one long scan stands for the many between two writes
        bench.step()
    assert 40 <= bench.board.storage.writes <= 60

    last = bench.get(r.AUTO_SETPOINT)
    for _ in range(150):
        bench.stall(0.95)
        bench.step()
    bench.run(0.2)
    bench.power_cycle()
    assert bench.get(r.AUTO_SETPOINT) == last


def test_damaged_settings_keep_tension_off_until_a_factory_reset():
    desk = with_setups(2).set({10: 1}).run(1.1)
    damage(desk, "tension-settings.a", "tension-settings.b")
    assert refusal(desk.press, r.TENSION_BUTTON) == refusal(desk.__setitem__, r.GAIN, 5) == 61
    assert refusal(desk.store, 3, "A") == 61
    assert (desk.tap("tension_on").data(r.TENSION_IS_ON), desk[SAVE_STATUS]) == (0, 2)
    desk[FACTORY_RESET] = 1
    assert (desk.power_cycle()[SAVE_STATUS], recalled_gain(desk, 2)) == (0, 2)
    assert refusal(desk.press(r.TENSION_BUTTON).__setitem__, FACTORY_RESET, 1) == 63


def from_samples(folder, *patterns):
    for pattern in patterns:
        for sample in (Path(__file__).parent / "samples").glob(pattern):
            shutil.copy(sample, folder / sample.stem)
    return FolderStorage(folder)


@pytest.mark.parametrize("setups", ["tension-setup[s-]*.b.bin", "tension-setup-table.a.bin"])
def test_formats_1_and_2_can_still_be_read(tmp_path, setups):
    desk = Desk(storage=from_samples(tmp_path, "tension-settings.*", setups))
    for _ in range(2):
        assert (desk[r.GAIN], desk.name(2), desk.name(30)) == (30, "JOB_2", "JOB_30")
        assert recalled_gain(desk, 2) == 2
        desk.power_cycle()
    desk[r.DELETE] = 2
    assert desk.power_cycle().name(2) == ""


def test_a_damaged_list_or_setup_of_format_1_costs_no_other(tmp_path):
    storage = from_samples(tmp_path, "*.b.bin")
    for name in "setups.a", "setups.b", "setup-2.a", "setup-2.b":
        storage.write("tension-" + name, b"damaged")
    desk = Desk(storage=storage).power_cycle()
    assert (refusal(recalled_gain, desk, 2), recalled_gain(desk, 30)) == (61, 30)


def test_a_cut_in_the_move_to_format_2_loses_no_setup(tmp_path):
    from_samples(tmp_path, "*.b.bin")
    for cut_at in range(0, 960, 67):
        storage = FailingStorage()
        storage.blobs = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
        storage.bytes_left = cut_at
        with pytest.raises(PowerCut):
            Desk(storage=storage)
        assert recalled_gain(Desk(storage=storage), 30) == 30

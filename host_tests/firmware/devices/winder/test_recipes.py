"""Recipes, by their registers and by inputs."""

import struct
from pathlib import Path

import pytest

from host_tests.modbus import sealed
from nipline.devices.winder import recipe_parameters
from nipline.devices.winder.additions.recipes import SETTINGS
from nipline_tools import Bench

ENABLE, SELECT, ACTIVE, WORDS, PAGE, SLOT, COMMAND = 1330, 1331, 1334, 1335, 1343, 1344, 1345
RECALL, STORE, DELETE, READ, WRITE = range(1, 6)
RUNNING, OUT_OF_RANGE, DAMAGED, LOCKED_OUT, NEEDS_CALIBRATION = 2, 4, 6, 7, 10
TAPER, GAIN, CORE, TENSION = 248, 196, 228, 246
METHOD, MAX, REAL_UNITS, CORE_SIZE, FULL_ROLL_SIZE = 227, 229, 1230, 1231, 1232
SAMPLE = Path(__file__).with_name("samples") / "winder-recipes-1.bin"
# What the sample holds, in turn 1, 2, 3... above their least values, or at their greatest.
IN_FORMAT_1 = {
    *(196, 197, 198, 199, 202, 228, 229, 239, 246, 247, 248, 1141, 1142, 1204, 1206, 1207, 1210),
    *(1231, 1232, 1233, 1234, 1238, 1267, 1268, 1278, 1280, *range(1283, 1289), 1293),
}


def winder(settings=(), **options):
    bench = Bench("winder", scan_ms=10, **options)
    for number, raw in {3: 2, ENABLE: 1, **dict(settings), 1: 1}.items():
        assert bench.set(number, raw) == 0
    bench.run(0.3)
    return bench


def command(bench, code, slot, name="", page=0):
    """Returns the cause of a refusal, or 0."""
    words = struct.unpack("<8H", name.encode().ljust(16, b"\0"))
    request = struct.pack(">BBHHB11H", 1, 16, WORDS - 1, 11, 22, *words, page, slot, code)
    assert bench.exchange(sealed(request)) == sealed(request[:6])
    bench.run(0.1)
    assert bench.get(COMMAND) == 0
    return bench.get(1008) if bench.get(1007) == COMMAND else 0


def name_in(bench, slot):
    command(bench, READ, slot)
    return struct.pack("<8H", *map(bench.get, range(WORDS, PAGE))).rstrip(b"\0").decode()


def with_recipes(*slots, settings=()):
    """Each has its slot's number in its name, and as its taper."""
    bench = winder(settings)
    for slot in slots:
        bench.set(TAPER, slot)
        assert command(bench, STORE, slot, f"Job {slot}") == 0
    bench.set(TAPER, 99)
    return bench


def restarted(bench):
    bench.power_cycle()
    bench.run(0.5)
    return bench


def saved(bench):
    parameters = bench.profile.catalog.parameters
    return {n: bench.get(n) for n, each in parameters.items() if each.flags & 10 == 10}


def test_every_slot_and_the_last_recall_outlast_a_power_cut():
    bench = with_recipes(*range(1, 8))
    for slot in range(1, 8):
        assert command(bench, RECALL, slot) == 0
        restarted(bench)
        assert (name_in(bench, slot), bench.get(TAPER)) == (f"Job {slot}", slot)
        assert bench.get(ACTIVE) == slot


def test_a_recall_changes_the_product_and_nothing_else():
    bench = winder()
    parameters = bench.profile.catalog.parameters
    for number in IN_FORMAT_1:
        assert bench.set(number, parameters[number].maximum) == 0
    command(bench, STORE, 1, "FOURTEEN CHARS")
    for number in IN_FORMAT_1 - {CORE, CORE_SIZE}:
        bench.set(number, parameters[number].minimum)
    for number, raw in (25, 100), (114, 5000), (135, 2), (208, -500), (1237, 77):
        bench.set(number, raw)
    before = saved(bench)
    bench.set(135, 4)
    command(bench, RECALL, 1)
    assert saved(bench) == before | {135: 4} | {n: parameters[n].maximum for n in IN_FORMAT_1}


@pytest.mark.parametrize(
    ("settings", "size", "cause"),
    [
        ({}, CORE, NEEDS_CALIBRATION),
        ({REAL_UNITS: 1}, CORE_SIZE, NEEDS_CALIBRATION),
        ({METHOD: 1}, MAX, NEEDS_CALIBRATION),
        ({METHOD: 1, REAL_UNITS: 1}, FULL_ROLL_SIZE, NEEDS_CALIBRATION),
        ({METHOD: 2}, MAX, 0),
        ({METHOD: 2, REAL_UNITS: 1}, FULL_ROLL_SIZE, 0),
    ],
)
def test_a_recall_changes_no_size_that_a_calibration_rests_on(settings, size, cause):
    bench = with_recipes(1, settings=settings)
    assert bench.set(size, bench.get(size) * 2) == 0
    bench.run(0.1)
    before = saved(bench)
    assert command(bench, RECALL, 1) == cause
    assert saved(bench) == before if cause else bench.get(size) == before[size] // 2


def test_every_setting_of_a_recipe_fits_its_word():
    parameters = winder().profile.catalog.parameters
    assert all(parameters[n].minimum >= 0 and parameters[n].maximum < 1 << 16 for n in SETTINGS)
    assert 8 + len(SETTINGS) + 1 == recipe_parameters.WORDS


def test_what_an_input_drives_is_not_recalled():
    bench = with_recipes(1, settings={TENSION: 1234})
    bench.set(42, TENSION)
    bench.run(0.1)
    bench.set(SLOT, 1)
    bench.set(COMMAND, RECALL)
    while bench.get(COMMAND):
        bench.step()
    assert (bench.get(TENSION), bench.get(TAPER)) == (0, 1)


@pytest.mark.parametrize("inputs", [{"di1": True}, {"ai1": 3.0}], ids=["Run", "a coasting line"])
def test_nothing_is_recalled_unless_the_line_stands(inputs):
    bench = with_recipes(1)
    bench.inputs.update(inputs)
    bench.run(0.1)
    assert [command(bench, code, 1, "A") for code in (RECALL, STORE, DELETE, WRITE)] == [
        RUNNING
    ] * 4
    assert (bench.get(TAPER), name_in(bench, 1)) == (99, "Job 1")


def test_refusals_have_their_causes_and_change_nothing():
    bench = with_recipes(1, 2)
    assert command(bench, DELETE, 2) == 0
    assert command(bench, RECALL, 2) == OUT_OF_RANGE
    assert {command(bench, STORE, 1, name) for name in ("", "A" * 15)} == {OUT_OF_RANGE}
    assert command(bench, WRITE, 3, "Only a name") == 0
    assert command(bench, RECALL, 3) == DAMAGED
    bench.set(ENABLE, 0)
    assert command(bench, RECALL, 1) == LOCKED_OUT
    assert (bench.get(TAPER), bench.get(CORE), name_in(bench, 1)) == (99, 100, "Job 1")


def test_a_command_from_before_they_were_switched_on_is_not_obeyed():
    bench = with_recipes(1)
    for number, raw in (ENABLE, 0), (1, 1):
        bench.set(number, raw)
    bench.run(0.3)
    restarted(bench).set(COMMAND, RECALL)
    bench.set(ENABLE, 1)
    bench.run(0.3)
    assert (bench.get(TAPER), bench.get(1008), name_in(bench, 1)) == (99, LOCKED_OUT, "Job 1")


def test_a_half_written_recipe_is_not_recalled_and_a_power_cut_brings_back_the_old():
    bench = with_recipes(1)
    command(bench, WRITE, 1, "nonsense", page=2)
    assert command(bench, RECALL, 1) == DAMAGED
    assert (command(restarted(bench), RECALL, 1), bench.get(TAPER)) == (0, 1)


def select(bench, slot, seconds=0.5):
    bench.inputs.update({f"di{2 + bit}": bool(slot >> bit & 1) for bit in range(3)})
    bench.run(seconds)
    return bench.get(TAPER)


@pytest.fixture
def switched():
    return with_recipes(1, 2, 3, 7, settings={42: SELECT, 43: SELECT + 1, 44: SELECT + 2})


def test_three_inputs_select_and_a_position_in_passing_does_not(switched):
    assert [select(switched, slot) for slot in (1, 2, 7, 0)] == [1, 2, 7, 7]
    assert (select(switched, 3, 0.15), select(switched, 5)) == (7, 7)
    assert (switched.get(1007), switched.get(1008)) == (SELECT, OUT_OF_RANGE)


def test_a_switch_does_not_recall_a_recipe_for_another_core(switched):
    switched.set(CORE, 600)
    assert (select(switched, 1), switched.get(CORE), switched.get(ACTIVE)) == (99, 600, 0)
    assert (switched.get(1007), switched.get(1008)) == (SELECT, NEEDS_CALIBRATION)


def test_a_selection_made_in_a_run_waits_for_the_line_to_stand(switched):
    switched.inputs.update(di1=True, ai1=6.0)
    switched.run(0.1)
    assert select(switched, 3) == 99
    switched.inputs["di1"] = False
    assert select(switched, 3) == 99
    switched.inputs["ai1"] = 0
    assert select(switched, 3) == 3


def test_a_selection_held_through_a_power_cut_recalls_nothing(switched):
    select(switched, 3)
    switched.set(TAPER, 55)
    switched.set(1, 1)
    switched.run(0.2)
    assert restarted(switched).get(TAPER) == 55
    assert (select(switched, 0), select(switched, 3)) == (55, 55)  # as a master that comes back
    switched.inputs["di2"] = False
    assert restarted(switched).get(TAPER) == 55


def test_damage_to_one_copy_costs_nothing_and_to_both_is_reported():
    bench = with_recipes(1)
    for copy, cause in ("a", 0), ("b", DAMAGED):
        bench.board.storage.blobs[f"winder-recipes.{copy}"] = b"damaged"
        assert command(restarted(bench), RECALL, 1) == cause


def test_format_1_can_still_be_read(tmp_path):
    (tmp_path / "winder-recipes.a").write_bytes(SAMPLE.read_bytes())
    bench = winder(state_dir=tmp_path)
    parameters = bench.profile.catalog.parameters
    held = {
        number: min(parameters[number].minimum + place + 1, parameters[number].maximum)
        for place, number in enumerate(sorted(IN_FORMAT_1))
    }
    for number in CORE, CORE_SIZE:
        bench.set(number, held[number])
    assert (name_in(bench, 1), name_in(bench, 7), command(bench, RECALL, 7)) == ("", "PET 12", 0)
    assert {number: bench.get(number) for number in held} == held


@pytest.mark.parametrize(("pulls", "rate"), [((6000, 2000), 1500), ((60, 20), 500)])
def test_a_stiffer_web_raises_a_load_cell_s_feedback_rate_and_not_a_dancer_s(pulls, rate):
    bench = winder({1210: pulls[0]})
    assert command(bench, STORE, 1, "foil") == 0
    assert (bench.set(1210, pulls[1]), bench.set(1302, 500)) == (0, 0)
    assert (command(bench, RECALL, 1), bench.get(1302)) == (0, rate)

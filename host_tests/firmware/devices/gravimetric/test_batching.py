"""The batch blender on its simulated machine."""

from random import Random

import pytest

from host_tests.firmware.devices.gravimetric.rigs import bits, get, put, run_until, simulated

PAUSE, FINISH, MANUAL, AUTO, ACKNOWLEDGE = 16, 32, 64, 128, 0x8000
NEW_MATERIAL = 0x800
SHUTDOWN = 15


def batches(bench, count):
    goal = get(bench, "Weigh Hopper Batches") + count
    run_until(bench, lambda: get(bench, "Weigh Hopper Batches") >= goal, 60 * count)


def outputs_on(bench):
    return {name for name, level in bench.outputs.items() if level} - {"alarm"}


@pytest.fixture
def blender():
    bench, machine = simulated("batch-blender")
    machine.usage = 5000
    batches(bench, 2)
    return bench, machine


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2])
def test_fifty_batches_from_a_cold_start_hold_each_share_and_total(seed):
    bench, machine = simulated("batch-blender", seed=seed)
    machine.usage = 5000
    batches(bench, 25)
    machine.gates[0].bulk_density, machine.gates[3].bulk_density = 85, 115
    batches(bench, 25)
    delivered = [gate.delivered for gate in machine.gates]
    assert [100 * part / sum(delivered) for part in delivered] == pytest.approx(
        [60, 30, 8, 2], rel=0.005
    )
    assert sum(delivered) == pytest.approx(50 * 20, rel=0.005)
    totals = [get(bench, f"Hopper {letter} Inventory Weight") for letter in "ABCD"]
    assert totals == pytest.approx(delivered, rel=0.005)
    assert get(bench, "Shift Weight") == pytest.approx(sum(delivered), rel=0.005)
    assert get(bench, "Hopper A In Flight") > 0.3


@pytest.mark.slow
def test_the_shares_hold_when_scans_come_up_to_120_ms_apart():
    bench, machine = simulated("batch-blender")
    machine.usage, random = 5000, Random(1)
    while get(bench, "Weigh Hopper Batches") < 50:
        assert bench.time < 60 * 50
        bench.run(random.uniform(0.02, 0.08))
        bench.stall(random.uniform(0.02, 0.1))
    delivered = [gate.delivered for gate in machine.gates]
    shares = [100 * part / sum(delivered) for part in delivered]
    assert shares == pytest.approx([60, 30, 8, 2], rel=0.005)


def test_on_a_slow_board_no_gate_moves_just_after_slow_work():
    bench, machine = simulated("batch-blender")
    machine.usage = 5000
    batches(bench, 1)
    bench.board.work_stalls = True
    bench.power_cycle()
    bench.run(1)
    put(bench, {"Command": AUTO})
    device, gates = bench.device, [f"gate_{letter}" for letter in "abcd"]
    edges, lulls, scans, random = 0, 0, 0, Random(1)
    while edges < 16:
        before, slow = [bench.outputs[gate] for gate in gates], not device.lull
        if slow and random.random() < 0.2:
            bench.stall(0.12)
        bench.step()
        moved = before != [bench.outputs[gate] for gate in gates]
        assert not (moved and slow)
        edges, lulls, scans = edges + moved, lulls + device.lull, scans + 1
        assert scans < 4000
    assert lulls < scans / 4


@pytest.mark.parametrize(("fault", "level"), [("supplied", False), ("stuck_shut", True)])
def test_a_hopper_that_gives_nothing_holds_the_batch_until_it_does(blender, fault, level):
    bench, machine = blender
    setattr(machine.gates[1], fault, level)
    run_until(bench, lambda: 18 in bits(bench, "Hopper B Current Alarms"), 30)
    bench.run(30)
    assert (get(bench, "Weigh Hopper Batches"), bench.outputs["alarm"]) == (2, True)
    setattr(machine.gates[1], fault, not level)
    batches(bench, 1)
    assert get(bench, "Hopper B Actual Weight") == pytest.approx(6, abs=0.2)
    assert not bits(bench, "Hopper B Current Alarms")
    assert bits(bench, "Hopper B Latched Alarms") == {18}
    put(bench, {"Command": ACKNOWLEDGE})
    bench.run(0.5)
    assert (bits(bench, "Hopper B Latched Alarms"), bench.outputs["alarm"]) == (set(), False)


def test_a_gate_that_sticks_open_is_named_and_shuts_the_blender_down(blender):
    bench, machine = blender
    run_until(bench, lambda: bench.outputs["gate_c"], 30)
    machine.gates[2].stuck_open = True
    run_until(bench, lambda: SHUTDOWN in bits(bench, "Current Alarms"), 30)
    assert 21 in bits(bench, "Hopper C Current Alarms")
    assert {12, 22} <= bits(bench, "Weigh Hopper Latched Alarms")
    assert not outputs_on(bench)


@pytest.mark.parametrize(
    ("fault", "level", "unit", "bit"),
    [
        ("dump_stuck", True, "Weigh Hopper", 26),
        ("motor_failed", True, "Mixer", 23),
        ("door_closed", False, "Mixer", 27),
    ],
)
def test_a_shutdown_lasts_until_auto_is_pressed(blender, fault, level, unit, bit):
    bench, machine = blender
    setattr(machine, fault, level)
    run_until(bench, lambda: SHUTDOWN in bits(bench, "Current Alarms"), 60)
    assert bits(bench, f"{unit} Current Alarms") == {bit}
    setattr(machine, fault, not level)
    put(bench, {"Command": ACKNOWLEDGE})
    for _ in range(20):
        bench.run(0.1)
        assert not outputs_on(bench)
    put(bench, {"Command": AUTO})
    batches(bench, 2)
    assert not bits(bench, "Current Alarms")


def test_the_interlock_acts_within_a_scan_and_auto_does_not_defeat_it(blender):
    bench, machine = blender
    run_until(bench, lambda: {"mixer", "gate_a"} <= outputs_on(bench), 30)
    machine.door_closed = False
    bench.step()
    assert not outputs_on(bench)
    put(bench, {"Command": AUTO})
    machine.door_closed = True
    bench.run(1)
    assert not outputs_on(bench)


def test_a_broken_load_cell_shuts_the_gate_and_the_blender_down(blender):
    bench, machine = blender
    run_until(bench, lambda: bench.outputs["gate_a"], 30)
    machine.cell.signal = lambda weight: 9.0
    bench.run(0.04)
    assert not bench.outputs["gate_a"]
    bench.run(0.6)
    assert 8 in bits(bench, "Weigh Hopper Current Alarms")
    assert SHUTDOWN in bits(bench, "Current Alarms")


def test_a_pause_in_a_dose_loses_nothing(blender):
    bench, _ = blender
    run_until(bench, lambda: bench.outputs["gate_a"], 30)
    bench.run(1)
    put(bench, {"Command": PAUSE})
    bench.step()
    assert not outputs_on(bench)
    bench.run(5)
    put(bench, {"Command": AUTO})
    batches(bench, 1)
    assert get(bench, "Hopper A Actual Weight") == pytest.approx(12, abs=0.2)


def test_new_material_is_learned_afresh_even_in_the_middle_of_a_dose(blender):
    bench, machine = blender
    machine.gates[1].bulk_density = 50
    run_until(bench, lambda: bench.outputs["gate_a"], 30)
    put(bench, {"Command": NEW_MATERIAL})
    batches(bench, 1)
    assert get(bench, "Hopper B Gate Flow") == pytest.approx(1.0, rel=0.1)
    assert get(bench, "Hopper B Actual Weight") == pytest.approx(6, abs=0.2)
    assert not bits(bench, "Latched Alarms")


def test_finish_pauses_once_the_batch_is_dumped_and_mixed(blender):
    bench, machine = blender
    run_until(bench, lambda: bench.outputs["gate_b"], 30)
    put(bench, {"Command": FINISH})
    assert get(bench, "Current Mode") == FINISH
    run_until(bench, lambda: get(bench, "Current Mode") == PAUSE, 60)
    assert (get(bench, "Weigh Hopper Batches"), machine.weighed) == (3, 0)
    assert get(bench, "Mixer Remaining Mix Time") == 0


def test_a_job_ends_with_a_short_batch_and_can_be_repeated():
    bench, machine = simulated("batch-blender")
    for job in (1, 2):
        put(bench, {"New Job Weight": 50, "Command": AUTO})
        run_until(bench, lambda: get(bench, "Current Mode") == PAUSE, 200)
        assert sum(gate.delivered for gate in machine.gates) == pytest.approx(50 * job, abs=0.4)
        assert get(bench, "Job Weight Completed") == pytest.approx(50, abs=0.2)


def test_manual_backup_doses_by_time_without_the_scale(blender):
    bench, machine = blender
    machine.cell.signal = lambda weight: 9.0
    put(bench, {"Command": MANUAL})
    before = [gate.delivered for gate in machine.gates]
    batches(bench, 3)
    delivered = [gate.delivered - b for gate, b in zip(machine.gates, before, strict=True)]
    assert delivered == pytest.approx([36, 18, 4.8, 1.2], rel=0.08)
    assert bits(bench, "Weigh Hopper Current Alarms") == {14}


def test_the_mixers_throughput_paces_the_batches(blender):
    bench, _ = blender
    put(bench, {"Mixer Maximum Throughput": 1800})
    batches(bench, 2)
    bench.run(1)
    assert get(bench, "Weigh Hopper Actual Throughput") == pytest.approx(1800, rel=0.03)
    assert get(bench, "Weigh Hopper Maximum Throughput") > 3000


def test_what_a_power_cut_leaves_in_the_weigh_hopper_is_not_dosed_upon(blender):
    bench, machine = blender
    run_until(bench, lambda: bench.outputs["gate_c"], 30)
    bench.power_cycle()
    bench.run(1)
    assert not outputs_on(bench)
    put(bench, {"Command": AUTO})
    batches(bench, 1)
    assert not bits(bench, "Weigh Hopper Latched Alarms")
    assert machine.mixing == pytest.approx(20, abs=0.4)

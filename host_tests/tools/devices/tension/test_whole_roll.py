"""The real firmware on each simulated machine, from a standing start to the end of the roll."""

import math

import pytest

from nipline.devices.tension import parameters as p
from nipline_tools import Bench
from nipline_tools.devices.tension.physics import Spec, Zone
from nipline_tools.devices.tension.simulation import MACHINES, set_up
from nipline_tools.errors import InvalidInput


def running(config, seconds=0, **options):
    bench = Bench("tension", scan_ms=10, **options)
    machine = set_up(bench, config, 0)
    bench.run(seconds)
    return bench, machine


def worst_error(bench, machine, newtons, until):
    """Of the web's true tension, in % of the range of 200 N."""
    worst = 0
    while not until():
        bench.step()
        worst = max(worst, abs(machine.zone.tension - newtons()) / 2)
        assert not machine.failure
        assert bench.time < 250
    return worst


@pytest.mark.slow
@pytest.mark.parametrize("config", MACHINES, ids=[spec.title for spec, _ in MACHINES.values()])
def test_tension_holds_within_2_percent_over_a_whole_roll(config):
    bench, machine = running(config)
    assert worst_error(bench, machine, lambda: 100, lambda: machine.finished) < 2
    assert machine.zone.length > 245


@pytest.mark.slow
def test_a_tapered_roll_follows_its_true_diameter():
    bench, machine = running(3)
    bench.set(p.TAPER, 4000)
    bench.set(p.TAPER_ENABLE, 1)

    def newtons():
        return 100 - 40 * (2 * machine.zone.roll.radius - 0.1) / 0.3

    assert worst_error(bench, machine, newtons, lambda: machine.finished) < 2
    assert machine.zone.tension == pytest.approx(60, abs=1)


@pytest.mark.parametrize("config", [1, 2, 4])
def test_manual_and_auto_change_over_with_less_than_1_percent(config):
    bench, machine = running(config, 18)
    for button, auto in ("manual", 0), ("auto", 1):
        before = bench.outputs["output"]
        machine.press(button)
        for _ in range(10):
            bench.step()
            assert abs(bench.outputs["output"] - before) < 0.1
        assert bench.get(p.AUTO) == auto
        bench.run(0.5)


def test_a_brake_starts_again_in_the_middle_of_a_roll():
    bench, machine = running(1, 8)
    machine.set_run(False)
    bench.run(25)
    assert machine.line_speed == 0
    machine.set_run(True)
    assert worst_error(bench, machine, lambda: 100, lambda: bench.time > 50) < 2


def test_the_wrong_sign_breaks_the_web():
    bench, machine = running(2, 3)
    bench.set(p.CONTROL_OUTPUT, 1)
    bench.run(20)
    assert machine.failure
    with pytest.raises(InvalidInput, match="broken"):
        machine.set_run(True)


def test_a_brakes_tension_is_its_torque_over_the_radius():
    zone = Zone(Spec("", "unwind", "brake", runout=0))
    zone.load()
    zone.thread(True)
    for step in range(2000):
        zone.step(0.5, min(step / 500, 1), 0.01)
    assert zone.tension == pytest.approx((20 + 0.1) / zone.roll.radius, rel=0.005)
    assert math.pi * (0.2**2 - zone.roll.radius**2) == pytest.approx(0.0004 * zone.length, rel=0.02)


def test_saved_settings_are_kept_and_choose_the_machine(tmp_path):
    bench, _ = running(4, state_dir=tmp_path)
    bench.set(p.AUTO_SETPOINT, 3000)
    bench.run(1.1)
    bench, machine = running(None, 5, state_dir=tmp_path)
    assert machine.title == MACHINES[4][0].title
    assert machine.zone.tension == pytest.approx(60, abs=4)


def test_machine_0_leaves_the_unit_as_delivered_and_an_unknown_one_is_refused():
    bench, machine = running(0, 1.5)
    assert (bench.board.storage.writes, machine.run) == (0, False)
    with pytest.raises(InvalidInput, match="no machine 9; there are: 1 Brake unwind"):
        running(9)

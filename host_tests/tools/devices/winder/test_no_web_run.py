"""The run with no web, over Modbus."""

import json

import pytest

from host_tests.firmware.devices.winder.real_rolls import commissioned, put, torque_spec
from nipline.devices.winder import parameters as p
from nipline_tools import Bench, client
from nipline_tools.cli.app import run
from nipline_tools.client import BenchBus, Unit
from nipline_tools.client.errors import NoReply
from nipline_tools.devices.winder import no_web_run
from nipline_tools.errors import InvalidInput, NiplineError


def unit_on(bench):
    return Unit(BenchBus(bench), 1, bench.profile, 1, False)


def unthreaded(seed):
    bench = commissioned(torque_spec(seed), scan_ms=10)
    bench.machine.set_threaded(False)
    return bench


@pytest.mark.parametrize("seed", [2, 5])
def test_it_finds_the_shafts_inertia_and_friction(seed):
    bench = unthreaded(seed)
    spec = bench.machine.spec
    found = no_web_run.measure(unit_on(bench))
    newton_metres = {number: raw / 10000 * spec.torque_limit for number, raw in found.items()}
    top = 2 * spec.top_speed / spec.core_diameter
    assert newton_metres[p.CORE_INERTIA] * 10 / top == pytest.approx(spec.shaft_inertia, rel=0.03)
    assert newton_metres[p.DRY_FRICTION] == pytest.approx(spec.dry_friction, abs=0.1)
    assert newton_metres[p.VISCOUS_FRICTION] == pytest.approx(spec.viscous_friction, abs=0.2)
    assert found[p.TORQUE_DELAY] / 1000 == pytest.approx(spec.dead_time + 0.01, abs=0.02)
    assert (bench.get(p.JOG_SPEED), bench.get(p.JOG_STATUS)) == (500, p.JOG_READY)


def test_the_command_keeps_what_it_found(monkeypatch, capsys):
    bench = unthreaded(2)
    true = bench.get(p.CORE_INERTIA)
    put(bench, {p.CORE_INERTIA: 0})
    monkeypatch.setattr(client, "open_bus", lambda *_: BenchBus(bench))
    assert run(["inertia", "--yes", "--json", "--port", "bench"]) == 0
    shown = json.loads(capsys.readouterr().out)["new"][str(p.CORE_INERTIA)]
    assert shown == bench.get(p.CORE_INERTIA) == pytest.approx(true, abs=2)
    assert run(["tune", "--yes", "--port", "bench"]) != 0
    assert "for a speed drive" in capsys.readouterr().err


def test_an_abort_stops_the_drive_and_puts_the_jog_back():
    bench = unthreaded(2)
    with pytest.raises(NiplineError, match="aborted"):
        no_web_run.measure(unit_on(bench), stop=lambda: bench.machine.surface_speed > 0.1)
    assert (bench.outputs["ao1"], bench.get(p.JOG_SPEED), bench.get(p.JOG_TORQUE)) == (0, 500, 500)


@pytest.mark.parametrize(("lost", "status"), [((p.JOG, 0), 0), ((p.JOG_SPEED, 500), 1)])
def test_the_command_fails_unless_the_jog_is_put_back(monkeypatch, capsys, lost, status):
    bench, send = unthreaded(2), Unit.send

    def lose(unit, number, raw):
        if (number, raw) == lost:
            raise NoReply("no reply")
        send(unit, number, raw)

    def measured(*_):
        monkeypatch.setattr(Unit, "send", lose)
        return {p.DRY_FRICTION: 7}

    monkeypatch.setattr(no_web_run._Run, "work", measured)
    monkeypatch.setattr(client, "open_bus", lambda *_: BenchBus(bench))
    assert run(["inertia", "--yes", "--save", "--port", "bench"]) == status
    assert (bench.get(p.JOG_SPEED) != 500) == status
    assert (f"set P{p.JOG_SPEED} to 5.00 %" in capsys.readouterr().err) == status


def test_it_gives_up_on_a_roll_whose_speed_is_not_seen():
    bench = unthreaded(2)
    put(bench, {p.AI_GAIN: 0})
    with pytest.raises(NiplineError, match="did not turn"):
        no_web_run.measure(unit_on(bench))
    assert bench.outputs["ao1"] == 0


def test_it_needs_a_torque_drive():
    with pytest.raises(InvalidInput, match="Torque Mode"):
        no_web_run.measure(unit_on(Bench("winder")))

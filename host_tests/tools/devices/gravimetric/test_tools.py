"""The GSD file, the racks' wiring plans, and the simulators' set-up."""

import pytest
from pyprofibus.gsd.interp import GsdInterp

from nipline.core.terminals import ANALOG, CONTACT
from nipline.protocols.profibus.link import BAUDS, MAX_TSDR
from nipline_tools import Bench
from nipline_tools.cli.commands.gsd import gsd
from nipline_tools.client import BenchBus, calibration, connect
from nipline_tools.devices import module_of, profile_of
from nipline_tools.devices.gravimetric.chips import plan_of
from nipline_tools.errors import InvalidInput

DEVICES = ("batch-blender", "continuous-blender", "extrusion")


def test_the_gsd_file_declares_what_the_firmware_keeps_to(tmp_path):
    gsd(tmp_path / "new", "0x4E4C")
    parsed = GsdInterp.fromFile(str(tmp_path / "new" / "NIPL4E4C.gsd"))
    assert parsed.getIdentNumber() == 0x4E4C
    assert tuple(parsed.getMaxTSDR(baud) for baud in BAUDS) == MAX_TSDR
    assert MAX_TSDR[:2] == (60, 60)
    assert not parsed.getField("500_supp")


@pytest.mark.parametrize("ident", ["0x7501", "29953", " 0X7501 "])
def test_the_gsd_file_takes_another_ident_number(tmp_path, ident):
    gsd(tmp_path, ident)
    assert GsdInterp.fromFile(str(tmp_path / "NIPL7501.gsd")).getIdentNumber() == 0x7501


@pytest.mark.parametrize("ident", ["", "65536", "-1", "4E4C", "0x10000", "1.5"])
def test_a_bad_ident_number_is_refused(tmp_path, ident):
    with pytest.raises(InvalidInput, match="--ident"):
        gsd(tmp_path, ident)


def test_a_users_own_gsd_file_is_not_overwritten(tmp_path):
    (tmp_path / "NIPL4E4C.gsd").write_text("mine")
    with pytest.raises(InvalidInput, match="exists"):
        gsd(tmp_path, "0x4E4C")
    assert (tmp_path / "NIPL4E4C.gsd").read_text() == "mine"


@pytest.mark.parametrize("device", DEVICES)
def test_every_terminal_has_a_place_on_the_rack(device):
    plan, catalog = plan_of(device), profile_of(device).catalog

    def named(terminals, kind):
        return sorted(name for name, terminal in terminals.items() if terminal.kind == kind)

    assert sorted(plan.inputs) == named(catalog.inputs, CONTACT)
    assert sorted(["gauge", *plan.scales.values()]) == named(catalog.inputs, ANALOG)
    assert sorted(plan.outputs) == named(catalog.outputs, CONTACT)
    assert sorted(plan.drives) == named(catalog.outputs, ANALOG)


@pytest.mark.parametrize("device", DEVICES[:2])
def test_a_simulated_blender_opens_under_way(device):
    bench = Bench(device)
    module_of(device, "simulation").set_up(bench, None, 0)
    assert all(bench.get(number) > 0 for number in bench.profile.watch)


@pytest.mark.parametrize("device", DEVICES)
def test_an_unknown_configuration_is_refused_and_0_changes_nothing(device):
    bench, simulation = Bench(device), module_of(device, "simulation")
    with pytest.raises(InvalidInput, match="no configuration 4"):
        simulation.set_up(bench, 4, 0)
    bench.machine = simulation.set_up(bench, 0, 0)
    bench.run(2)
    assert not bench.board.storage.blobs
    assert not any(bench.outputs.values())


@pytest.mark.parametrize(
    ("device", "scale"),
    [
        ("batch-blender", "Weigh Hopper"),
        ("continuous-blender", "Hopper B"),
        ("extrusion", "Feeder 1"),
    ],
)
def test_a_simulated_scale_can_be_calibrated_from_factory_settings(device, scale):
    bench = Bench(device)
    bench.machine = module_of(device, "simulation").set_up(bench, 0, 0)
    [load] = [control for control in bench.machine.controls() if control.key == "test_load"]
    unit = connect(BenchBus(bench))
    points = calibration.find_calibration(unit.profile, f"{scale} scale")

    def measured_with(choice):
        load.act({name: index for index, name in load.choices.items()}[choice])
        bench.run(2)
        return calibration.measure(unit, points)

    calibration.apply(unit, points, measured_with("Nothing"), measured_with("5 lb weight"), 5000)
    measured_with("5 lb weight")
    assert unit.get(f"{scale} Weight").value == pytest.approx(5, rel=0.01)
    measured_with("Nothing")
    assert unit.get(f"{scale} Weight").value == pytest.approx(0, abs=0.05)

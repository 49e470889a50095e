"""The tension controller's layout, with the real device, on the fake pyboard."""

import pytest

from nipline import devices
from nipline.core.scheduler import Scheduler
from nipline.devices.tension import parameters as p
from nipline_tools.build import build_tree
from nipline_tools.build.pins import layout_of
from nipline_tools.emulator.chips import Ads1220Model


@pytest.mark.slow
def test_builds_for_its_processor():
    assert any("tension" in name for name in build_tree("tension", "pyboard"))


def test_from_the_transducer_to_the_output_and_an_open_estop(chip, monkeypatch):
    from boards.pyboard.layouts import tension as layout

    converter = Ads1220Model()
    converter.millivolts_a_volt = 0.25 * 1000 / 512
    converter.select(0)
    monkeypatch.setattr(layout, "SPI", lambda *_, phase: converter if phase == 1 else None)
    device = devices.create("tension", layout.create(layout_of("tension", "pyboard").values))
    scheduler = Scheduler(device)

    def after_10_ms():
        for _ in range(100):
            chip.advance(100)
            scheduler.poll()
        return chip.volts["X5"], chip.levels["Y2"]

    chip.driven.update(X12=1)
    chip.volts.update(X19=0.825)
    assert after_10_ms() == (pytest.approx(1.65, abs=0.002), False)
    assert (device.values[p.TENSION], device.values[p.LINE_SPEED]) == (2500, 2501)
    device.table.set(p.MANUAL_SETPOINT, 10000)
    chip.driven.update(X2=1)
    assert after_10_ms() == (pytest.approx(3.3), True)
    del chip.driven["X12"]
    assert after_10_ms() == (pytest.approx(1.65, abs=0.002), False)

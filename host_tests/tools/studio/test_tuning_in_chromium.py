"""The Auto-tune and Recorder tabs, on a simulated winder that runs."""

import csv

import pytest

from host_tests.simulated import simulated
from host_tests.tools.studio.browsing import User, chromium
from host_tests.tools.studio.programs import Program

pytestmark = [pytest.mark.browser, pytest.mark.slow, pytest.mark.xdist_group("tuning in chromium")]


def test_a_tune_is_kept_only_when_asked_and_a_recording_is_exported(tmp_path):
    with (
        chromium() as browser,
        simulated("winder", config=2, scan_ms=10, speed=2) as unit,
        Program("studio", "--port", unit.url, "--timeout", 10) as studio,
        User(browser, studio.url) as user,
    ):
        with unit.simulator.bench() as bench:
            bench.machine.speed_setting = 10
            for number in (1188, 1189):  # a busy PC must not pass for a lost link
                bench.set(number, 6000)
        user.opens("Auto-tune")
        user.clicks("Auto-tune")
        user.clicks("Start")
        user.page.get_by_text("Mean error in the step test").wait_for(timeout=120_000)
        user.sees("not yet kept")
        user.page.screenshot(path=tmp_path / "tune.png")
        with unit.simulator.bench() as bench:
            assert bench.get(196) == 500 != bench.get(1192)
        user.clicks("Keep the new gains")
        user.sees("The new gains are kept.")
        with unit.simulator.bench() as bench:
            assert bench.get(196) == bench.get(1192)

        user.opens("Recorder")
        user.enters("P1165", "10", "10")
        user.clicks("Arm")
        user.sees("Armed. A recording is 10 s long.")
        unit.simulator.wait(2)
        unit.simulator.operate("disturb")
        user.clicks("Trigger")
        user.sees("Roll Speed (%)")
        user.page.screenshot(path=tmp_path / "recorder.png")
        headings, *rows = csv.reader(user.downloads("Export CSV").decode().splitlines())
        assert headings[2] == "P206 PID Feedback (%)"
        assert (rows[-250][0], rows[-1][0]) == ("0.000", "2.490")
        assert all(45 < float(row[2]) < 55 for row in rows)

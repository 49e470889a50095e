"""From factory settings to a tuned, saved and backed-up winder, by the guide alone.

The page counts the user's actions itself: every press of the mouse, and every field typed into.
Work on the simulated machine stands for work at a real one, and is counted apart.
Set NIPLINE_SCREENSHOTS to a folder to get each step's picture on a laptop and a phone.
"""

import os
import re
from collections import Counter
from contextlib import contextmanager
from pathlib import Path

import pytest
from playwright.sync_api import expect
from pymodbus.client import ModbusTcpClient

from host_tests.tools.studio.browsing import LAPTOP, PHONE, User, chromium, until
from host_tests.tools.studio.programs import PATIENCE_S, Program, free_port
from nipline_tools import Bench, backup
from nipline_tools.client import BenchBus, connect

pytestmark = [pytest.mark.browser, pytest.mark.slow, pytest.mark.xdist_group("guide in chromium")]

COUNT_ACTIONS = """() => {
  window.actions = [];
  const typedInto = new Set();
  const note = ({ target }) => actions.push(target.closest(".beside") ? "machine" : "page");
  addEventListener("pointerdown", note, true);
  const noteOnce = (e) => typedInto.has(e.target) || (typedInto.add(e.target), note(e));
  addEventListener("input", noteOnce, true);
}"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


class Technician(User):
    def __init__(self, browser, url, modbus, title):
        super().__init__(browser, url)
        self._modbus, self._title = modbus, title
        self.sees_state("Connected")
        self.page.evaluate(COUNT_ACTIONS)

    @property
    def actions(self):
        return Counter(self.page.evaluate("actions"))

    def held(self, number):
        with ModbusTcpClient("127.0.0.1", port=self._modbus, timeout=PATIENCE_S) as master:
            return master.read_holding_registers(number - 1).registers[0]

    def types(self, figures):
        for label, text in figures.items():
            self.field(label).fill(text)

    def sees_end(self, name, volts):
        tile = self.page.locator(".tile", has_text=name).locator(".figure").first
        expect(tile).to_have_text(re.compile(f"^{volts}"))

    def looks(self, name=None):
        """Nothing may stick out sideways on a phone."""
        name = name or self.page.locator(".main .heading").inner_text()
        folder = os.environ.get("NIPLINE_SCREENSHOTS")
        for size in (PHONE, LAPTOP):
            self.page.set_viewport_size(size)
            if folder:
                self.page.wait_for_timeout(300)
                more = self.page.evaluate(
                    "(m = document.querySelector('.main')).scrollHeight - m.clientHeight"
                )
                self.page.set_viewport_size(size | {"height": size["height"] + more})
                self.page.screenshot(path=Path(folder, f"{self._title} {name} {size['width']}.png"))
                self.page.set_viewport_size(size)
            main = self.page.locator(".main")
            until(lambda main=main: main.evaluate("m => m.scrollWidth <= m.clientWidth"), "a fit")

    def goes_on_to(self, step):
        self.looks()
        super().goes_on_to(step)


@contextmanager
def at_a_new_winder(browser, state, title):
    modbus = free_port()
    options = ("--config", 0, "--state", state, "--tcp", modbus, "--scan-ms", 10)
    with (
        Program("sim", "winder", *options) as simulator,
        Technician(browser, simulator.url, modbus, title) as user,
    ):
        assert user.held(16) == 0
        user.opens("Guide")
        yield user


def check_the_wiring(user):
    user.picks("Iono RP")
    expect(user.page.locator("tr", has_text="ai2")).to_contain_text("AV2")

    def turns_when_pressed():
        """A busy PC can miss a renewal, and the unit then wants a new press."""
        user.page.mouse.up()
        user.page.get_by_role("button", name="Hold to jog").hover()
        user.page.mouse.down()
        user.page.wait_for_timeout(1500)
        return user.reads("Roll speed") > 5

    until(turns_when_pressed, "the jog")
    user.page.mouse.up()
    until(lambda: user.reads("Roll speed") == 0, "the jog to end")


def match_the_speed(user):
    user.switches("Run", True)
    user.sees("should run at")
    user.types({"Empty core's surface speed": f"{user.reads('Surface speed')} m/min"})
    user.switches("Run", False)
    user.sees_state("Stopped")
    user.goes_on_to("Protection")
    assert user.held(114) == pytest.approx(10000 / 1.04, abs=60)  # the drive is 4 % fast


def tune_save_and_back_up(user, state):
    user.goes_on_to("Tuning")
    user.clicks("New roll")
    user.slides("Line speed", 0)
    user.clicks("Auto-tune")
    user.sees("Waiting for Run")
    user.switches("Run", True)
    user.sees("Bring the line to a steady speed")
    user.slides("Line speed", 0.2)
    user.page.get_by_text("Mean error in the step test").wait_for(timeout=150_000)
    user.goes_on_to("Save")
    user.looks()
    data = user.downloads("Save and download a backup")
    user.sees_state("Saved")
    user.sees_state("Running")
    assert user.held(206) == pytest.approx(user.held(205), abs=300)

    # The flash and the backup each give another board the tuned gain, and the guards.
    from_flash, from_backup = Bench("winder", state), Bench("winder")
    spare = connect(BenchBus(from_backup))
    backup.restore(spare, backup.plan(spare, data))
    for bench in (from_flash, from_backup):
        assert [bench.get(n) for n in (196, 1105, 1125)] == [user.held(1192), 1, 1]
    return from_flash


def test_a_dancer_winder_takes_at_most_twenty_actions(browser, tmp_path):
    with at_a_new_winder(browser, tmp_path, "dancer") as user:
        user.types({"Core diameter": "76,2", "Full roll diameter": "500", "Top line speed": "300"})
        user.types({"Encoder wheel circumference": "250", "Pulses to a turn": "600"})
        user.goes_on_to("Wiring")
        check_the_wiring(user)

        user.goes_on_to("Sensors")
        user.sees_end("Slack end", r"0\.[45]")
        user.sees_end("At the core", r"0\.[12]")
        for control in ("Dancer by hand", "Diameter target"):
            user.slides(control, 1)
        user.sees_end("Tight end", r"9\.[45]")
        user.sees_end("At a full roll", r"9\.[78]")
        for control in ("Dancer by hand", "Diameter target"):
            user.slides(control, 0)
        expect(user.page.locator(".tile", has_text="Now")).to_have_text([re.compile(r"w0\.")] * 2)
        user.goes_on_to("Speed match")
        match_the_speed(user)
        saved = tune_save_and_back_up(user, tmp_path)

        # 341 counts to a volt; 5 m/s on a wheel of 0.25 m with 600 pulses.
        calibrations = [saved.get(number) for number in (25, 27, 26, 28, 70)]
        assert calibrations == pytest.approx([68, 3342, 170, 3240, 12000], abs=40)
        assert [saved.get(number) for number in (1231, 1232, 1236)] == [762, 5000, 3000]
        print(user.actions)
        assert user.actions["page"] <= 20
        for tab in ("Winding", "History", "Parameters", "Overview"):
            user.opens(tab)
            user.looks(tab)


def test_a_load_cell_unwinder_in_us_units(browser, tmp_path):
    with at_a_new_winder(browser, tmp_path, "load cell") as user:
        for answer in ("Unwinds", "Load cell", "Roll pulses", "in, ft/min, lbf"):
            user.picks(answer)
        user.types({"Core diameter": "3", "Full roll diameter": "20", "Top line speed": "1000"})
        user.types({"Web thickness": "5", "Pulses to a turn": "60"})
        user.types({"Highest tension": "45", "Working tension": "20"})
        user.goes_on_to("Wiring")
        check_the_wiring(user)

        user.goes_on_to("Sensors")
        user.sees_end("No load", r"0\.0")
        user.sees_end("At rest", r"0\.0")
        user.slides("Test load", 0.6)
        user.slides("Line speed", 1)
        user.switches("Run", True)
        user.sees_end("At top speed", r"(9\.9|10\.0)")
        user.sees_end("With the load", r"[56]\.")
        weight = 45 * float(user.page.locator(".facts b").inner_text().split()[0]) / 100
        user.page.get_by_role("textbox", name="Test load").fill(f"{weight:.2f}")
        user.switches("Run", False)
        user.slides("Test load", 0)
        user.sees_state("Stopped")
        user.goes_on_to("Speed match")
        user.clicks("Tell the unit that it is empty")
        user.waits_for("Roll Size", 3, 3)
        user.slides("Line speed", 0.8)
        match_the_speed(user)
        saved = tune_save_and_back_up(user, tmp_path)

        assert saved.get(28) == pytest.approx(3410, abs=25)  # 10 V at 110 %
        assert [saved.get(number) for number in (226, 1231, 1234, 1238)] == [1, 762, 1270, 890]
        print(user.actions)
        user.opens("Overview")
        user.waits_for("Web Tension", 19, 21)
        user.looks("Overview")


def test_a_torque_drive_is_measured_with_no_web(browser, tmp_path):
    with at_a_new_winder(browser, tmp_path, "torque") as user:
        for answer in ("None", "Torque", "Length and turns"):
            user.picks(answer)
        user.types({"Core diameter": "80", "Full roll diameter": "480", "Top line speed": "360"})
        user.types({"Encoder wheel circumference": "200", "Pulses to a turn": "500"})
        user.types({"Highest tension": "200", "Working tension": "100"})
        user.types({"Shaft torque": "120", "Mass of": "40"})
        user.goes_on_to("Wiring")
        user.goes_on_to("No-web run")
        user.clicks("Measure")
        user.clicks("Start")
        user.page.get_by_text("Measured, and in use").wait_for(timeout=120_000)
        user.goes_on_to("Protection")
        # 0.03 kg m2 to 150 rad/s in 10 s, of 120 Nm.
        assert user.held(1292) == pytest.approx(10000 * 0.03 * 15 / 120, rel=0.1)

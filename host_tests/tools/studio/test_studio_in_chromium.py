"""The real commands, a real browser, and pymodbus as a witness of what the unit holds."""

import csv
import io
import re
import time

import pytest
from playwright.sync_api import expect
from pymodbus.client import ModbusTcpClient

from host_tests.simulated import simulated
from host_tests.tools.studio.browsing import PHONE, TABLET, User, chromium, until
from host_tests.tools.studio.programs import PATIENCE_S, Program, free_port
from nipline_tools.sim.simulator import Simulator

pytestmark = [pytest.mark.browser, pytest.mark.slow, pytest.mark.xdist_group("chromium")]

SCAN_MS = 10  # spares the PC


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


def held(port, number):
    with ModbusTcpClient("127.0.0.1", port=port, timeout=PATIENCE_S) as master:
        return master.read_holding_registers(number - 1).registers[0]


def assert_steady(user):
    user.waits_for("Line Speed", 24, 26)
    user.waits_for("PID Feedback", 49, 51)
    start = user.reads("Diameter")
    while user.reads("Diameter") < start + 1:
        assert user.reads("PID Feedback") == pytest.approx(50, abs=3)
        user.sees_state("Running")
        time.sleep(0.3)
    expect(user.page.get_by_role("img", name="Winder with a dancer: running")).to_be_visible()


def test_a_steady_roll_takes_a_new_gain_and_a_restart_keeps_what_was_saved(browser, tmp_path):
    modbus = free_port()
    options = ("--state", tmp_path, "--tcp", modbus, "--scan-ms", SCAN_MS)
    with Program("sim", "winder", *options) as simulator, User(browser, simulator.url) as user:
        user.slides("Line speed", 0.25)
        assert_steady(user)
        user.enters("P196", "1,5", "1.50")
        user.sees_state("Unsaved changes")
        assert held(modbus, 196) == 150
        assert_steady(user)
        user.clicks("Save")
        user.sees_state("Saved")
        user.enters("P196", "1.7", "1.70")

        simulator.stop()
        expect(user.page.locator("#app")).to_have_css("pointer-events", "none")
        simulator.start()
        expect(user.field("P196")).to_have_value("1.50")  # what was saved, not what was typed last
        user.enters("P196", "1.2", "1.20")
        assert held(modbus, 196) == 120


def test_next_loses_nothing_and_a_jog_ends_when_the_page_goes_quiet(browser):
    modbus = free_port()
    options = ("--config", 0, "--tcp", modbus, "--scan-ms", SCAN_MS)
    with Program("sim", "winder", *options) as simulator, User(browser, simulator.url) as user:
        user.opens("Guide")
        user.picks("No roll")
        user.picks("A voltage")
        user.field("Top line speed").fill("fast")
        user.clicks("Next")
        user.sees("This step is not done")
        user.clicks("Stay")
        assert held(modbus, 16) == 0
        user.field("Top line speed").fill("120")
        user.goes_on_to("Wiring")
        user.goes_on_to("Sensors")
        user.clicks("Next")
        user.sees("Dancer is not calibrated")
        user.clicks("Skip it")
        user.sees("Waiting for the line")
        user.page.get_by_text("The gain itself").click()
        user.field("P114").fill("95")
        user.goes_on_to("Protection")
        assert [held(modbus, number) for number in (1236, 114)] == [1200, 9500]

        user.page.locator(".steps button", has_text="Wiring").click()
        user.page.get_by_role("button", name="Hold to jog").hover()
        user.page.mouse.down()
        until(lambda: held(modbus, 1252) == 2, "the jog")
        user.page.evaluate("socket.emit = () => {}")  # as a lost network is, before anyone knows
        until(lambda: held(modbus, 1252) == 0, "the board to lock the jog")


def test_next_does_not_pass_a_calibration_that_is_half_taken(browser):
    with (
        Program("sim", "tension", "--config", 0) as simulator,
        User(browser, simulator.url) as user,
    ):
        user.opens("Guide")
        user.page.locator(".steps button", has_text="Transducer").click()
        user.clicks("Take low point")
        user.sees(re.compile("^new$"))
        user.clicks("Next")
        user.sees("is not calibrated: take both points")
        user.clicks("Stay")
        unloaded = user.reads("Signal now")
        user.page.get_by_role("switch").last.click()  # the test load
        until(lambda: user.reads("Signal now") > unloaded + 100, "the load")
        user.clicks("Take high point")
        user.sees("is calibrated.")
        user.goes_on_to("Tuning")


def test_the_front_panel_edits_a_parameter_and_a_held_key_repeats(browser):
    modbus = free_port()
    options = ("--config", 0, "--tcp", modbus, "--scan-ms", SCAN_MS)
    with Program("sim", "winder", *options) as simulator, User(browser, simulator.url) as user:
        display = user.page.locator(".segments")

        def shows(pattern):
            expect(display).to_have_attribute("aria-label", re.compile(f"^{pattern}$"))

        shows("P +1")
        user.clicks("Up")
        user.clicks("Up")
        shows("P +3")
        user.clicks("Enter")
        user.clicks("Up")
        shows("1")
        user.clicks("Enter")
        until(lambda: held(modbus, 16) == 206, "configuration 1")
        user.sees_state("Unsaved changes")

        user.page.get_by_role("button", name="Up", exact=True).hover()
        user.page.mouse.down()
        shows(r"P +\d\d+")
        assert held(modbus, 87) == 1
        user.page.goto("about:blank")
        until(lambda: held(modbus, 87) == 0, "the key of a closed page to be released")


@pytest.fixture(scope="module")
def plant(browser):
    """`nipline studio` on a tablet, with a unit that it knows only through Modbus."""
    with (
        simulated("winder", scan_ms=SCAN_MS) as unit,
        Program("studio", "--port", unit.url, "--timeout", 10) as studio,
        User(browser, studio.url, TABLET) as user,
    ):
        yield unit, user


def test_the_editor_finds_marks_refuses_and_explains(plant):
    unit, user = plant
    expect(user.page.locator(".faceplate")).to_have_count(0)
    user.opens("Parameters")
    user.page.get_by_placeholder("Search").fill("input 2 destination analog")
    row = user.page.locator("tr[data-parameter]").first
    expect(row).to_contain_text("Analog Input 2 Destination")
    row.click()
    user.enters("P16", "PID Feedback")
    expect(row).to_contain_text("changed")
    assert held(unit.tcp_port, 16) == 206

    user.page.get_by_placeholder("Search").fill("p206")
    expect(row).to_contain_text("analog input 2")
    row.click()
    user.sees("P206 is driven by analog input 2")
    expect(user.page.get_by_role("button", name="Apply")).to_be_disabled()
    user.clicks("Close")

    user.opens("Diagram")
    user.page.locator(".diagram [data-parameter='205']").click()
    user.enters("P205", "101")
    user.sees("it takes -100.00 to 100.00 %")
    user.enters("P205", "<img src=x>")
    user.sees("cannot be '<img src=x>'")
    user.enters("P205", "12.5%")
    expect(user.page.locator(".diagram [data-parameter='205']")).to_contain_text("12.50 %")
    assert held(unit.tcp_port, 205) == 1250

    user.opens("Trends")
    rows = list(csv.DictReader(io.StringIO(user.downloads("Export CSV").decode())))
    assert [rows[at]["P205 PID Setpoint (%)"] for at in (0, -1)] == ["0.00", "12.50"]


def test_a_restore_is_previewed_and_a_bad_file_changes_nothing(plant):
    unit, user = plant
    user.opens("Backup")
    backup = user.downloads("Download backup")
    edited = backup.replace(b"Core Diameter,1.00", b"Core Diameter,7.62")

    user.uploads("big.csv", b"0" * 2_000_000)
    user.sees("over 1 MB")
    user.uploads("bad.csv", edited.replace(b"Max Diameter,10.00", b"Max Diameter,<b>x</b>"))
    user.sees("cannot be '<b>x</b>'")
    user.uploads("line 2.csv", edited)
    expect(user.page.locator(".grid-table tbody tr")).to_have_text(
        ["P228 Core Diameter1.00 UU7.62 UU"]
    )
    assert held(unit.tcp_port, 228) == 100
    user.clicks("Restore and save")
    user.sees("Restored, checked and saved. 1 setting changed.")
    assert [held(unit.tcp_port, number) for number in (228, 13)] == [762, 0]


def test_a_latched_fault_is_shown_on_any_tab_and_can_be_reset(plant):
    unit, user = plant
    user.opens("Trends")
    with unit.simulator.bench() as bench:  # Run is closed on a dancer that lies at its low end
        for number, raw in ((3, 3), (1105, 1), (1106, 1000)):
            assert bench.set(number, raw) == 0
    unit.simulator.wait(0.3)
    unit.simulator.operate("run", 1)
    user.sees("Fault: feedback at its low limit.")
    user.sees_state("Fault")
    expect(user.page.locator(".state", has_text="Running")).to_have_count(0)
    user.clicks("Reset")
    user.sees("P1102 cannot change while the machine is running")
    unit.simulator.operate("run", 0)
    until(lambda: not held(unit.tcp_port, 53), "Run to open")
    user.clicks("Reset")
    user.sees_state("Stopped")
    expect(user.page.get_by_text("Fault: feedback")).to_have_count(0)
    assert held(unit.tcp_port, 1100) == 0
    user.opens("History")
    newest = user.page.locator(".event").first
    expect(newest).to_contain_text(re.compile("Feedback at its low limit.*Look for a web break"))


def test_what_is_typed_before_the_socket_is_up_survives_the_servers_first_messages(plant, browser):
    unit, user = plant
    waiting = []
    with User(browser, user.page.url.partition("?")[0], hold=waiting) as late:
        late.enters("P197", "2.5")
        until(lambda: late.page.evaluate("1") and waiting, "the page to ask for its socket")
        waiting[0].connect_to_server()
        expect(late.field("P197")).to_have_value("2.500")
    assert held(unit.tcp_port, 197) == 2500


def test_nothing_typed_is_dropped_without_a_word_and_a_change_can_be_undone(plant):
    unit, user = plant
    before = held(unit.tcp_port, 196)
    user.opens("Overview")
    user.field("P196").fill("3.21")
    user.page.locator(".rail button", has_text="Trends").click()
    user.sees("Not sent to the unit: P196 Proportional Gain = 3.21.")
    user.clicks("Stay")
    assert held(unit.tcp_port, 196) == before
    user.clicks("Set")
    until(lambda: held(unit.tcp_port, 196) == 321, "the write")

    user.page.locator(".tile", has_text="PID Setpoint").click()
    user.page.get_by_role("dialog").get_by_label("P205").fill("7")
    user.clicks("Close")
    user.sees("Not sent to the unit: P205 PID Setpoint = 7.")

    user.opens("History")
    user.page.locator(".event", has_text="3.21").get_by_role("button", name="Undo").click()
    user.clicks("Undo it")
    user.sees("undone")
    assert held(unit.tcp_port, 196) == before


@pytest.mark.parametrize("size", [PHONE, TABLET], ids=["phone", "tablet"])
def test_no_tab_is_wider_than_the_screen(plant, size):
    _, user = plant
    user.page.set_viewport_size(size)
    for tab in ("Overview", "Guide", "Trends", "Diagram", "History", "Backup", "Parameters"):
        user.opens(tab)
        assert user.page.locator(".main").evaluate("main => main.scrollWidth <= main.clientWidth")
    user.page.get_by_placeholder("Search").fill("p196")
    name, value = (user.page.locator("tr[data-parameter='196'] td").nth(n) for n in (1, 2))
    expect(value).to_be_in_viewport(ratio=1)
    assert name.bounding_box()["width"] > 150


def test_with_no_port_the_page_finds_the_units_and_opens_one(browser):
    with (
        simulated("io", units=2, address=2, scan_ms=SCAN_MS) as bus,
        Program("studio") as studio,
        User(browser, studio.url) as user,
    ):
        user.enters("Another port,", "/no/such/port")
        user.sees(re.compile("no/such/port.*[.]$"))
        user.enters("Another port,", bus.url)
        user.page.locator(".event", has_text="Address 3").get_by_role("button").click()
        user.sees("Nipline io · unit 3")
        user.page.locator(".rail button", has_text="Other unit").click()
        user.clicks("Leave")  # its address is not saved
        user.page.locator(".event", has_text="Address 2").get_by_role("button").click()
        user.sees("Nipline io · unit 2")


def test_a_lost_link_is_shown_and_its_return_too(plant):
    unit, user = plant
    user.opens("Overview")
    unit.simulator.stop()
    user.sees_state("No link")
    user.sees("The values shown are old")
    expect(user.field("P196")).to_be_disabled()

    again = Simulator("winder", 0, scan_ms=SCAN_MS)
    again.open_tcp(unit.tcp_port)
    with again:
        user.sees("Link restored")
        user.enters("P196", "2", "2.00")
        assert held(unit.tcp_port, 196) == 200

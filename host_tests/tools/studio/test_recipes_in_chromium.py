"""Recipes and backups through the page, with a real browser."""

import io

import openpyxl
import pytest
from playwright.sync_api import expect

from host_tests.simulated import simulated
from host_tests.tools.studio.browsing import User, chromium
from host_tests.tools.studio.programs import Program

pytestmark = [pytest.mark.browser, pytest.mark.slow, pytest.mark.xdist_group("chromium")]

GAIN = 196


def test_a_recipe_is_stored_recalled_and_brought_back_from_a_workbook():
    with (
        simulated("winder", config=0, scan_ms=10) as sim,
        Program("studio", "--port", sim.url, "--timeout", 10) as studio,
        chromium() as browser,
        User(browser, studio.url) as user,
    ):
        user.opens("Recipes")
        user.clicks("Switch recipes on")
        user.field("Name").fill("<b>PET</b> 12")
        user.clicks("Store")
        user.sees("Recipe 1 is stored.")
        with sim.simulator.bench() as bench:
            bench.set(GAIN, 300)
        user.clicks("Recall")
        user.sees("Recall <b>PET</b> 12?")
        user.clicks("Recall")
        user.sees("last recalled")
        with sim.simulator.bench() as bench:
            assert bench.get(GAIN) == 500

        user.opens("Backup")
        text, book = user.downloads("Download backup"), user.downloads("Download .xlsx")
        rows = {row[0]: row[2] for row in openpyxl.load_workbook(io.BytesIO(book)).active.values}
        assert rows["Recipe 1"] == "<b>PET</b> 12"

        user.opens("Recipes")
        user.sees("<b>PET</b> 12")
        user.clicks("Delete")
        user.sees("Only a backup can bring it back.")
        user.clicks("Delete")
        user.sees("Recipe 1 is deleted.")

        user.opens("Backup")
        user.uploads("a.xlsx", book)
        user.sees("would change 1 setting.")
        user.clicks("Restore and save")
        user.sees("Restored, checked and saved.")

        user.uploads("a.xlsx", book)
        with user.page.expect_file_chooser() as chooser:
            user.clicks("Compare with another file")
        edited = text.replace(b"1 P228,Core Diameter,1.00", b"1 P228,Core Diameter,2.00")
        chooser.value.set_files({"name": "b.csv", "mimeType": "text/csv", "buffer": edited})
        expect(user.page.locator("tbody tr")).to_have_text(
            "Recipe 1 P228 Core Diameter1.00 UU2.00 UU"
        )

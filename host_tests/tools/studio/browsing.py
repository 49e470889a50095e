"""The studio as a user meets it, in Chromium."""

import re
import shutil
import time
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

from host_tests.tools.studio.programs import PATIENCE_S

LAPTOP = {"width": 1366, "height": 768}
PHONE = {"width": 390, "height": 844}
TABLET = {"width": 820, "height": 1180}

expect.set_options(timeout=1000 * PATIENCE_S)


@contextmanager
def chromium():
    names = ("chromium", "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    if not path:
        pytest.skip("THE STUDIO WAS NOT TESTED IN A BROWSER: there is no chromium on PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=["--disable-gpu"])
        yield browser
        browser.close()


def until(condition, what):
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.2)


class User:
    """Closing checks that the page raised no error and asked nothing of another origin."""

    def __init__(self, browser, url, size=LAPTOP, hold=None):
        """`hold` is a list that takes the page's socket, which then waits to be connected."""
        self.page = page = browser.new_page(viewport=size, reduced_motion="reduce")
        page.set_default_timeout(1000 * PATIENCE_S)
        self._faults = []

        def check_origin(request):
            if not re.sub("^blob:|^ws(?=:)", _scheme, request.url).startswith((url, "data:")):
                self._faults.append(f"left its origin: {request.url}")

        def check_console(message):
            if "Content Security Policy" in message.text:
                self._faults.append(message.text)

        page.on("request", check_origin)
        page.on("websocket", check_origin)
        page.on("console", check_console)
        page.on("pageerror", lambda error: self._faults.append(str(error)))
        if hold is not None:
            page.route_web_socket(re.compile("socket.io"), lambda socket: hold.append(socket))
        page.goto(url)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.page.close()
        assert not self._faults

    def sees(self, text):
        expect(self.page.get_by_text(text).first).to_be_visible()

    def sees_state(self, text):
        expect(self.page.locator(".state", has_text=re.compile(f"^{text}$"))).to_be_visible()

    def opens(self, tab):
        self.page.locator(".rail button", has_text=tab).click()
        expect(self.page.locator(".rail .current")).to_contain_text(tab)

    def clicks(self, label):
        self.page.get_by_role("button", name=label, exact=True).last.click()

    def picks(self, label):
        self.page.locator(".segmented").get_by_role("button", name=label, exact=True).click()

    def goes_on_to(self, step):
        self.clicks("Next")
        expect(self.page.locator(".main .heading")).to_have_text(step)

    def field(self, label):
        return self.page.get_by_label(re.compile(f"^{label}( |$)")).last

    def enters(self, label, text, held=None):
        self.field(label).fill(text)
        self.field(label).press("Enter")
        if held:
            expect(self.field(label)).to_have_value(held)

    def switches(self, label, on):
        switch = self.page.get_by_role("switch", name=label, exact=True)
        expect(switch).to_be_checked(checked=not on)
        switch.click()

    def slides(self, label, share):
        slider = self.page.locator(".slider", has_text=label).last.locator(".q-slider")
        slider.scroll_into_view_if_needed()
        box = slider.bounding_box()
        x = min(max(share * box["width"], 1), box["width"] - 1)
        slider.click(position={"x": x, "y": box["height"] / 2})

    def reads(self, label):
        """The figure on a tile, or among the machine's readings."""
        holder = self.page.locator(".tile, .facts > div", has_text=label).first
        return float(re.match(r"-?[0-9.]+", holder.locator(".figure, b").inner_text())[0])

    def waits_for(self, label, low, high):
        until(lambda: low <= self.reads(label) <= high, f"{label} to be {low} to {high}")

    def downloads(self, label):
        with self.page.expect_download() as download:
            self.clicks(label)
        return download.value.path().read_bytes()

    def uploads(self, name, data):
        with self.page.expect_file_chooser() as chooser:
            self.clicks("Choose a backup")
        chooser.value.set_files({"name": name, "mimeType": "text/csv", "buffer": data})


def _scheme(match):
    return "http" if match[0] == "ws" else ""

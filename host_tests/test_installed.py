"""Nipline as users install it: from a wheel and from a git URL, each into a clean environment.

An environment gets only the dependencies that the package declares. They are linked from the one
that runs the tests, which is quick; pip still checks their versions. pip fetches the build backend.
The git URL gives the last commit, and not the work tree.
"""

import os
import re
import subprocess
import sys
import sysconfig
import time
import urllib.request
import venv
from contextlib import contextmanager
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from host_tests.tools.studio.programs import PATIENCE_S
from nipline_tools.devices import NAMES, profile_of

CHECKOUT = Path(__file__).parents[1]

pytestmark = [
    pytest.mark.slow,
    pytest.mark.xdist_group("installed"),
    pytest.mark.skipif(os.name != "posix", reason="NOT TESTED: installing needs symbolic links"),
]


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def needed(requirements, extras=(), seen=None):
    """The installed distributions that these requirements lead to."""
    seen = set() if seen is None else seen
    for requirement in map(Requirement, requirements or ()):
        marker = requirement.marker
        wanted = not marker or any(marker.evaluate({"extra": extra}) for extra in ("", *extras))
        if wanted and (key := (requirement.name, *sorted(requirement.extras))) not in seen:
            seen.add(key)
            distribution = metadata.distribution(requirement.name)
            yield distribution
            yield from needed(distribution.requires, requirement.extras, seen)


class Installation:
    def __init__(self, folder, source, cache):
        self.folder = folder
        venv.create(folder / "env", symlinks=True)
        self.packages = Path(sysconfig.get_path("purelib", "venv", {"base": folder / "env"}))
        pip = (sys.executable, "-m", "pip", "--python", folder / "env/bin/python")
        run(*pip, "install", "--no-deps", source, cwd=folder)
        (nipline,) = metadata.distributions(name="nipline", path=[str(self.packages)])
        for distribution in needed(nipline.requires):
            for name in {file.parts[0] for file in distribution.files} - {"..", "__pycache__"}:
                if not (self.packages / name).exists():
                    (self.packages / name).symlink_to(distribution.locate_file(name))
        run(*pip, "check", cwd=folder)
        self._program = folder / "env/bin/nipline"
        self._where = {"cwd": folder, "env": {"HOME": str(folder), "XDG_CACHE_HOME": str(cache)}}

    def run(self, *arguments):
        return run(self._program, *arguments, **self._where)

    @contextmanager
    def serving(self, *arguments):
        """Gives the first URL that the command prints."""
        log = self.folder / f"{arguments[0]}.log"
        with log.open("w") as output:
            process = subprocess.Popen(
                [self._program, *arguments], stdout=output, stderr=output, **self._where
            )
        try:
            yield until(lambda: url_in(log, process))
        finally:
            process.kill()
            process.wait()
        assert "Traceback" not in log.read_text(), log.read_text()


def url_in(log, process):
    assert process.poll() is None, log.read_text()
    found = re.search(r"((?:tcp|http)://127\.0\.0\.1:\d+)\D", log.read_text())
    return found and found[1]


def until(result):
    deadline = time.monotonic() + PATIENCE_S
    while not (found := result()):
        assert time.monotonic() < deadline
        time.sleep(0.3)
    return found


def fetch(url):
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with opener.open(url, timeout=PATIENCE_S) as response:
        return response.read().decode()


@pytest.fixture(scope="module", params=["wheel", "git"])
def installed(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp(request.param)
    if request.param == "wheel":
        run(sys.executable, "-m", "pip", "wheel", "--no-deps", CHECKOUT, cwd=folder)
        (source,) = folder.glob("*.whl")
    elif (CHECKOUT / ".git").exists():
        source = f"git+{CHECKOUT.as_uri()}"
    else:
        pytest.skip("NOT TESTED: this is not a git checkout")
    return Installation(folder, source, tmp_path_factory.getbasetemp() / "installed-cache")


@pytest.mark.parametrize("device", NAMES)
def test_it_builds(installed, device):
    assert f"Built the {device}" in installed.run("build", device, "--out", device)
    assert (installed.folder / device / "boards/pico/board.mpy").is_file()


@pytest.mark.parametrize("device", NAMES)
def test_the_studio_shows_the_simulator(installed, device):
    studio = ("studio", "--no-browser", "--listen", "0", "--timeout", "5")
    with (
        installed.serving("sim", device, "--headless", "--tcp", "0", "--speed", "0.5") as unit,
        installed.serving(*studio, "--port", unit) as page,
    ):
        until(lambda: "Overview" in fetch(page))
        assert profile_of(device).title in fetch(page)


def test_flash_has_its_files_and_mpremote(installed):
    assert (installed.packages / "nipline_tools/flash/agent.py.txt").is_file()
    with pytest.raises(AssertionError, match="nipline: cannot open absent"):
        installed.run("flash", "winder", "--port", "absent")


def test_neither_the_checkout_nor_the_test_tools_are_within_reach(installed):
    code = (
        "import importlib.util as u\n"
        "print(u.find_spec('nipline').origin, *map(u.find_spec, ('boards', 'pytest', 'rp2040py')))"
    )
    found = run(installed.folder / "env/bin/python", "-I", "-c", code).split()
    assert found == [str(installed.packages / "nipline/__init__.py"), "None", "None", "None"]

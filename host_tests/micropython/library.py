"""Finds micropython-lib's unittest. `python -m host_tests.micropython.library` downloads it."""

import os
import sys
from pathlib import Path

from nipline_tools._download import check_hash, fetch
from nipline_tools.cache import cache_folder
from nipline_tools.errors import NiplineError

NAME = "micropython-unittest.py"
URL = (
    "https://raw.githubusercontent.com/micropython/micropython-lib/"
    "b68387675689dd90bc0c54f46cd698e38e90c1de/python-stdlib/unittest/unittest/__init__.py"
)

_SHA256 = "686ada8a1f0ecd19e0cec4927a6c1c4b24a0f78bfaa2433e5a8d7769b567e51c"
_LAST_LINE = b"return testRunner.run(suite)"


class NoUnittest(NiplineError):
    pass


def read_unittest():
    """The source in the file that NIPLINE_UNITTEST names, or else in the downloaded one."""
    named = os.environ.get("NIPLINE_UNITTEST")
    path = Path(named) if named else cache_folder() / NAME
    if path.is_file() and _LAST_LINE in path.read_bytes():
        return path.read_text(encoding="utf-8")
    if named:
        raise NiplineError(
            f"NIPLINE_UNITTEST is {named}, not micropython-lib's unittest/__init__.py"
        )
    raise NoUnittest(
        "this needs micropython-lib's unittest: fetch it with "
        "`python -m host_tests.micropython.library`, or name your copy in NIPLINE_UNITTEST"
    )


def download(url=URL):
    return fetch(url, NAME, lambda source: check_hash(source, _SHA256))


if __name__ == "__main__":
    try:
        print(download())
    except NiplineError as failure:
        sys.exit(f"nipline: {failure}")

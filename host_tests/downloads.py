"""Downloads what the tests on MicroPython lack. `make test` runs it, and goes on if it fails."""

import os
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from host_tests.micropython import library
from nipline_tools.emulator import image
from nipline_tools.errors import NiplineError


def missing():
    """Each file that is neither in the cache nor named by the user, and how to get it."""
    for name in image.NAME, image.NEWEST:
        try:
            image.find_image(name)
        except image.NoImage:
            yield name, partial(image.download, image.URL.replace(image.NAME, name), name)
    try:
        library.read_unittest()
    except library.NoUnittest:
        yield library.NAME, partial(library.download, library.URL)


def obstacle_to(download):
    """Why the file is still missing after one try; or "" if it is there."""
    if os.environ.get("OFFLINE", "") not in ("", "0"):
        return "OFFLINE is set"
    if os.environ.get("CI"):
        return "CI is set"
    try:
        sys.stdout.write(f"Downloaded {download()}\n")
    except NiplineError as error:
        return str(error)
    return ""


def main():
    downloads = dict(missing())
    with ThreadPoolExecutor() as pool:  # so that a dead network is waited for once
        obstacles = pool.map(obstacle_to, downloads.values())
    lines = [f"  {name}: {why}" for name, why in zip(downloads, obstacles, strict=True) if why]
    if lines:
        rule, heading = "!" * 79, "THE TESTS THAT NEED THESE FILES WILL BE SKIPPED:"
        print(rule, heading, *lines, rule, sep="\n", file=sys.stderr)


if __name__ == "__main__":
    try:
        main()
    except NiplineError as failure:
        sys.exit(f"nipline: {failure}")

"""Finds the MicroPython images that the emulator runs.

`python -m nipline_tools.emulator.image` downloads them.
"""

import os
import sys
from pathlib import Path

from nipline_tools._download import check_hash, fetch
from nipline_tools.cache import cache_folder
from nipline_tools.errors import NiplineError

NAME = "RPI_PICO-20250415-v1.25.0.uf2"  # the oldest that the firmware takes
NEWEST = "RPI_PICO-20260406-v1.28.0.uf2"
URL = f"https://micropython.org/resources/firmware/{NAME}"

_SHA256 = {
    NAME: "e0c40eacf1afc550a6add74888c48bb981b28788a6d75a62a0e2444e997b9864",
    NEWEST: "00aedb8431ebea83b470ef909509f16432c5b1b43e8f6eaf015f6f9560bc8152",
}
_UF2_MAGIC = b"UF2\n"
_UF2_BLOCK = 512


class NoImage(NiplineError):
    pass


def find_image(name: str = NAME) -> Path:
    """The file that NIPLINE_UF2 names, or else the downloaded one."""
    if named := os.environ.get("NIPLINE_UF2"):
        if not Path(named).is_file() or not _is_uf2(Path(named).read_bytes()):
            raise NiplineError(f"NIPLINE_UF2 is {named}, which is not a UF2 file")
        return Path(named)
    if not (cache_folder() / name).is_file():
        raise NoImage(
            f"the emulator needs MicroPython for the Pico, {name}: fetch it with "
            "`python -m nipline_tools.emulator.image`, or name your copy in NIPLINE_UF2"
        )
    return cache_folder() / name


def download(url: str = URL, name: str = NAME) -> Path:
    """A URL that ends in the name of one of our two images must give that very file."""

    def check(image: bytes) -> None:
        if sha256 := _SHA256.get(url.rpartition("/")[2]):
            check_hash(image, sha256)
        if not _is_uf2(image):
            raise ValueError("it is not a whole UF2 file")

    return fetch(url, name, check)


def _is_uf2(image: bytes) -> bool:
    blocks = int.from_bytes(image[24:28], "little")
    return image.startswith(_UF2_MAGIC) and len(image) >= blocks * _UF2_BLOCK > 0


if __name__ == "__main__":
    try:
        for each in NAME, NEWEST:
            print(download(URL.replace(NAME, each), each))
    except NiplineError as failure:
        sys.exit(f"nipline: {failure}")

"""Downloads a file to the cache, whole and checked or not at all."""

import hashlib
import os
import time
import urllib.request
from collections.abc import Callable
from http.client import HTTPException
from pathlib import Path

from nipline_tools.cache import cache_folder
from nipline_tools.errors import NiplineError

_LARGEST = 4 * 1024 * 1024
_SILENCE_S = 15.0
_LONGEST_S = 120.0
_PIECE = 64 * 1024


def fetch(url: str, name: str, check: Callable[[bytes], None]) -> Path:
    """`check` raises a ValueError that says what is wrong with the content."""
    path = cache_folder() / name
    try:
        content = _read(url)
        check(content)
        _replace(path, content)
    except (OSError, HTTPException, ValueError) as error:
        cause = str(getattr(error, "reason", error)).strip()
        raise NiplineError(f"cannot download {url}: {cause}") from None
    return path


def check_hash(content: bytes, sha256: str) -> None:
    if (found := hashlib.sha256(content).hexdigest()) != sha256:
        raise ValueError(f"its SHA-256 is {found}, and should be {sha256}")


def _read(url: str) -> bytes:
    deadline = time.monotonic() + _LONGEST_S
    content = bytearray()
    with urllib.request.urlopen(url, timeout=_SILENCE_S) as response:
        promised = int(response.headers.get("Content-Length", 0))
        while max(promised, len(content)) <= _LARGEST:
            if not (piece := response.read1(_PIECE)):
                break
            content += piece
            if time.monotonic() > deadline:
                raise TimeoutError(f"it takes more than {_LONGEST_S:g} s")
        else:
            raise ValueError(f"it is larger than {_LARGEST} bytes")
    if len(content) < promised:
        raise ValueError(f"it was cut short, at {len(content)} of {promised} bytes")
    return bytes(content)


def _replace(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    part = path.with_name(f"{path.name}.{os.getpid()}.part")  # checkouts share the cache
    try:
        part.write_bytes(content)
        part.replace(path)
    finally:
        part.unlink(missing_ok=True)

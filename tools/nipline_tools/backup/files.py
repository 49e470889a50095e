"""Backups on disk."""

import filecmp
import os
import shutil
import time
from itertools import count
from pathlib import Path

from nipline_tools.backup.spreadsheet import LARGEST_FILE, check_size
from nipline_tools.errors import InvalidInput


def load(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_FILE + 1)
    except OSError as error:
        raise InvalidInput(f"cannot read {path}: {error.strerror}") from None
    check_size(data, str(path))
    return data


def store(path: Path, data: bytes) -> Path | None:
    """Replace the file in one step. An older one is kept beside it, at the path returned."""
    try:
        if path.exists() and not path.is_file():
            path.write_bytes(data)  # a pipe or a terminal is not ours to replace
            return None
        return _replace(Path(os.path.realpath(path)), data)
    except OSError as error:
        raise InvalidInput(f"cannot write {path}: {error.strerror}") from None


def _replace(path: Path, data: bytes) -> Path | None:
    older = None
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            path.open("ab").close()  # respect a file that is read-only, or open in a spreadsheet
            shutil.copymode(path, draft)
            if path.stat().st_size and not filecmp.cmp(path, draft, shallow=False):
                older = _keep(path)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    return older


def _keep(path: Path) -> Path:
    """Copy it to a name that has its own time in it, and that nothing else has."""
    stamp = time.strftime("%Y%m%d-%H%M%S", time.localtime(path.stat().st_mtime))
    names = (path.with_stem(f"{path.stem}.{stamp}" + f"-{n}" * (n > 1)) for n in count(1))
    older = next(name for name in names if not os.path.lexists(name))
    with path.open("rb") as source, older.open("xb") as copy:
        shutil.copyfileobj(source, copy)
        copy.flush()
        os.fsync(copy.fileno())
    shutil.copystat(path, older)
    return older

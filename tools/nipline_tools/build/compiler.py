"""Optimises and compiles sources, and remembers the latest results by their content."""

import ast
import hashlib
import os
import subprocess
import tempfile
import zipfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

import mpy_cross

from nipline_tools.build.optimise import optimise
from nipline_tools.build.sources import closure
from nipline_tools.build.tighten import tighten
from nipline_tools.build.tighten.mpy import count_of_names
from nipline_tools.cache import cache_folder
from nipline_tools.errors import NiplineError

_TREES_KEPT = 40
_MOST_NATIVE_NAMES = 287  # past this, mpy-cross has loaded names from wrong addresses on armv6m
_NATIVE_ARCHITECTURE = 0xFC  # in the third byte of a .mpy file; 0 if it holds only bytecode


def compile_modules(
    sources: Mapping[str, str], roots: Sequence[str], architecture: str, frozen: bool = False
) -> dict[str, bytes]:
    """The files of the modules that the roots still import once they are optimised."""
    tools = [path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py"))]
    inputs = (sorted(sources.items()), roots, architecture, frozen, version("mpy-cross"), tools)
    cached = cache_folder() / "build" / f"{hashlib.sha256(repr(inputs).encode()).hexdigest()}.zip"
    with suppress(OSError, zipfile.BadZipFile), zipfile.ZipFile(cached) as archive:
        return {name: archive.read(name) for name in archive.namelist()}

    modules = closure(roots, optimise(dict(sources)).get)
    packages = {name.rpartition(".")[0] for name in modules}
    files = {}
    for name, source in modules.items():
        path = name.replace(".", "/") + ("/__init__" if name in packages else "")
        if name == "main":  # MicroPython runs it only as source
            files["main.py"] = source.encode() + b"\n"
        elif name not in packages or _has_code(source):  # a bare folder is a package too
            # A frozen module is found by this name. Elsewhere whole paths would take 1 KiB of heap.
            label = path if frozen else "/".join(path.split("/")[-1 - (name in packages) :])
            files[f"{path}.mpy"] = compile_source(source, f"{label}.py", architecture)
    with suppress(OSError):  # a cache that cannot be written only costs time
        _remember(cached, files)
    return files


def compile_source(source: str, name: str, architecture: str) -> bytes:
    """`name` is what a traceback will call the file."""
    with tempfile.TemporaryDirectory() as folder:
        text, compiled = Path(folder, "module.py"), Path(folder, "module.mpy")
        text.write_text(source, encoding="utf-8")
        # -O3 leaves out line numbers, which would be those of the rewritten source.
        arguments = (f"-march={architecture}", "-O3", "-s", name, "-o", str(compiled), str(text))
        process = mpy_cross.run(*arguments, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        output = process.communicate()[0].decode(errors="replace").replace(str(text), name)
        if process.returncode:
            raise NiplineError(f"mpy-cross cannot compile {name}: {' '.join(output.split())}")
        code = compiled.read_bytes()
    if code[2] & _NATIVE_ARCHITECTURE and (names := count_of_names(code)) > _MOST_NATIVE_NAMES:
        raise NiplineError(
            f"{name} has viper code and {names} names, and mpy-cross miscompiles a module with more"
            f" than {_MOST_NATIVE_NAMES}: split it"
        )
    return tighten(code) if architecture == "armv6m" else code


def _has_code(source: str) -> bool:
    tree = ast.parse(source)
    return len(tree.body) > (ast.get_docstring(tree) is not None)


def _remember(cached: Path, files: Mapping[str, bytes]) -> None:
    cached.parent.mkdir(parents=True, exist_ok=True)
    partial = cached.with_suffix(f".{os.getpid()}")
    with zipfile.ZipFile(partial, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    partial.replace(cached)
    for old in sorted(cached.parent.iterdir(), key=os.path.getmtime)[:-_TREES_KEPT]:
        old.unlink()

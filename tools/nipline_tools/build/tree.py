"""The files that make one board run one device."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path

from nipline import __version__
from nipline.devices import DEVICES
from nipline_tools._registry import profile_of
from nipline_tools.build.compiler import compile_modules
from nipline_tools.build.pins import FREEZE, Changes, layout_of, name_of
from nipline_tools.build.sources import closure, read_source
from nipline_tools.missing import as_registers

MANIFEST = "nipline.json"
MANIFEST_FORMAT = 1

# littlefs keeps a smaller file inside its folder, all of which it checks at each step of each
# import. That would add a tenth to a Pico's start-up.
_OWN_BLOCK_BYTES = 513


def build_tree(
    device: str,
    board: str,
    pins: Changes | Path | None = None,
    modules: Mapping[str, str] | None = None,
) -> dict[str, bytes]:
    """Contents by path on the board. MANIFEST says what the tree is, with each file's SHA-256.

    `board` is a name, or the path of a module's description. `pins` is a pins file, or its changes
    as {"di1": "GP12"}. `modules` are further sources by dotted name, such as a test to run on the
    board; they take the place of ours of the same name.
    """
    layout = layout_of(device, board, pins)
    chosen = f"from {layout.module} import create\nDEVICE = {device!r}\nPINS = {layout.values!r}\n"
    chosen += f"LAYOUT = {layout.module!r}\n"
    chosen += f"MISSING = {as_registers(profile_of(device).catalog, layout.missing)!r}\n"
    given = {"boards.chosen": chosen, **(modules or {})}
    roots = ["main", DEVICES[device][1], *(modules or {})]
    sources = closure(roots, lambda name: given[name] if name in given else read_source(name))
    files = compile_modules(sources, roots, layout.architecture, FREEZE in layout.files)
    if layout.module.startswith("boards.pico."):
        files |= {
            path: code.ljust(_OWN_BLOCK_BYTES, b"\0")
            for path, code in files.items()
            if path.endswith(".mpy")
        }
    files |= {path: text.encode() for path, text in layout.files.items()}
    manifest = {
        "format": MANIFEST_FORMAT,
        "version": __version__,
        "device": device,
        "board": name_of(board),
        "pins": layout.pins,
        "files": {path: digest(content) for path, content in files.items()},
    }
    if layout.terminals:
        manifest["terminals"] = {name: str(each) for name, each in layout.terminals.items()}
    return {**files, MANIFEST: json.dumps(manifest, indent=1).encode() + b"\n"}


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()

"""Makes a board's files those of a tree, in an order that is safe to interrupt anywhere.

main.py goes first and comes back last, so a mixture of two trees never runs. Before that, a note
says which files are ours, so the next attempt can tell them from the user's. An old file goes
before the new one comes, because a small filesystem has no room for both.
"""

from collections.abc import Callable, Iterable, Mapping
from itertools import count
from posixpath import dirname

from nipline_tools.build.tree import MANIFEST, digest
from nipline_tools.errors import NiplineError
from nipline_tools.flash.chips import space
from nipline_tools.flash.files import PARTIAL, Files
from nipline_tools.flash.record import UNFINISHED, Record, unfinished_note

MAIN = "main.py"

_SETTINGS = "settings"
_BLOCKS_TO_A_FOLDER = 2


class Update:
    """Making one only looks at the board. It raises if there is no room."""

    def __init__(
        self, files: Files, tree: Mapping[str, bytes], records: Mapping[str, Record | None]
    ) -> None:
        self._files = files
        self._tree = tree
        wanted = {(path, digest(content)) for path, content in tree.items()}
        known = wanted.union(*(record.files for record in records.values() if record))
        top = {path.partition("/")[0] for path, _ in known} | {UNFINISHED, PARTIAL}
        self._found = found = files.survey(top - {_SETTINGS})
        present = {(path, file.digest) for path, file in found.items() if file}
        ours = {(p, d) for p, d in present if (p, d) in known or (p == MANIFEST and records.get(p))}
        self._note = unfinished_note(tree[MANIFEST], ours)

        our_paths = {path for path, _ in ours}
        self.to_copy = {path for path, _ in wanted - present}
        self.to_remove = our_paths - tree.keys()
        self._outdated = our_paths & self.to_copy
        folders = _folders(tree)
        theirs = {path for path, _ in present} - our_paths
        self._emptied = {
            folder
            for folder in _folders(path for path, _ in known) - folders - _folders(theirs)
            if folder in found and not found[folder]
        }
        self._emptied -= _folders(found.keys() - self._emptied - self.to_remove)
        self._new_folders = {f for f in folders if f not in found or found[f]}
        left = found.keys() - our_paths - self._emptied
        self._in_the_way = left & (_claimed(tree) | self._new_folders)
        if self.to_copy or self.to_remove or self._in_the_way:
            self.to_copy.add(MAIN)
            self._check_room(our_paths & (self.to_copy | self.to_remove))

    def carry_out(self, say: Callable[[str], None]) -> None:
        files = self._files
        if self.to_copy:
            files.write(UNFINISHED, self._note)
            if MAIN in self._in_the_way:
                self._set_aside(MAIN, say)
            elif MAIN in self._found:
                files.remove(MAIN)
            files.sync()

            for path in sorted(self.to_remove | self._outdated - {MAIN, MANIFEST}):
                files.remove(path)
            for folder in sorted(self._emptied, reverse=True):
                files.remove_folder(folder)
            for path in sorted(self._in_the_way - {MAIN}, reverse=True):
                self._set_aside(path, say)
            for folder in sorted(self._new_folders):
                files.make_folder(folder)
            for path in sorted(self.to_copy - {MAIN, MANIFEST}):
                files.write(path, self._tree[path])
            files.sync()

            files.write(MAIN, self._tree[MAIN])
            if MANIFEST in self._outdated:
                files.remove(MANIFEST)
            if MANIFEST in self.to_copy:
                files.write(MANIFEST, self._tree[MANIFEST])
        for name in {UNFINISHED, PARTIAL}.intersection(files.names()):
            files.remove(name)
        files.sync()

    def _set_aside(self, path: str, say: Callable[[str], None]) -> None:
        folder, slash, name = path.rpartition("/")
        taken = self._files.names(folder)
        names = (f"{name}.bak{number or ''}" for number in count())
        aside = folder + slash + next(name for name in names if name not in taken)
        self._files.rename(path, aside)
        say(f"The board's {path} was in the way, and is not as Nipline left it. It is now {aside}.")

    def _check_room(self, going: set[str]) -> None:
        free, block = self._files.room()
        coming = [len(self._tree[path]) for path in self.to_copy]
        freed = space((file.size for p, file in self._found.items() if file and p in going), block)
        needed = max(0, space(coming, block) - freed) + space((len(self._note),), block)
        needed += len(self._new_folders) * _BLOCKS_TO_A_FOLDER * block
        if needed > free:
            raise NiplineError(
                f"the update needs {-(-needed // 1024)} KiB on the board, and {free // 1024} KiB "
                "are free; remove some of your own files from it"
            )


def _folders(paths: Iterable[str]) -> set[str]:
    folders = set()
    for path in paths:
        while (path := dirname(path)).strip("/"):
            folders.add(path)
    return folders


def _claimed(tree: Mapping[str, bytes]) -> set[str]:
    """The tree's files, and whatever MicroPython would import in their place."""
    stems = [path.removesuffix(".mpy") for path in tree if path.endswith(".mpy")]
    packages = [f"{folder}/__init__" for folder in _folders(tree)]
    return {
        *tree,
        *stems,
        *(f"{stem}.py" for stem in stems + packages),
        *(f"{package}.mpy" for package in packages),
    }

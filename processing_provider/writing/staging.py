"""Outputs are prepared out of sight and put in position together, so that a failed run changes nothing."""

from __future__ import annotations

import shutil
import uuid
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, Callable

from ...engine._base.text import tr

# What GDAL and QGIS keep beside a file, and would wrongly apply to its successor.
_COMPANIONS = {
    ".tab": (".dat", ".id", ".map"),
    ".mif": (".mid",),
    ".asc": (".prj",),
    ".bil": (".hdr", ".prj"),
    ".shp": (".shx", ".dbf", ".prj", ".cpg", ".qpj", ".qix", ".sbn", ".sbx"),
    ".csv": (".csvt",),
    ".gml": (".xsd", ".gfs"),
}
_CACHES = (".aux.xml", ".ovr")
_NO_DATA_SETS = (".qml", ".qmd", ".qlr", ".qgs", ".qgz", ".html", ".xml", ".pdf", ".docx", ".json", ".log", ".zip")


def companions(path: Path) -> list[Path]:
    found = [path.with_suffix(suffix) for suffix in _COMPANIONS.get(path.suffix.lower(), ())]
    return [other for other in [*found, *(Path(f"{path}{suffix}") for suffix in _CACHES)] if other.exists()]


def namesakes(path: Path, own: list[Path]) -> list[Path]:
    """Other data that goes by the file's name but for its ending, and so shares any .prj or .qml of that name."""
    files = path.parent.iterdir() if path.parent.is_dir() else []
    found = [file for file in files if file.stem.lower() == path.stem.lower() and file not in own]
    return [
        file for file in found if file.suffix.lower() not in _NO_DATA_SETS and not file.name.endswith(("-wal", "-shm"))
    ]


def _new_folder_near(target: Path) -> Path:
    nearest = next(folder for folder in target.resolve().parents if folder.exists())
    # The tempfile module would retry without end in a Windows folder that it may not write to.
    folder = nearest / f".clusterscan-{uuid.uuid4().hex[:12]}"
    folder.mkdir()
    return folder


class Staging(ExitStack):
    """Leaving the block without `commit` undoes everything."""

    def __init__(self) -> None:
        super().__init__()
        self.started: dict[Path, Path] = {}  # where each target is being written
        self.databases: dict[Any, Any] = {}  # the open transactions
        self.commits: list[Callable[[], object]] = []

    def folder_near(self, target: Path) -> Path:
        """Scratch space on the target's disk, from which a move is a mere renaming."""
        folder = _new_folder_near(target)
        self.callback(shutil.rmtree, folder, ignore_errors=True)
        return folder

    def file_for(self, target: Path) -> Path:
        """Where to write what is to become the target. Files written beside it move with it."""
        target = target.resolve()
        self.started[target] = self.folder_near(target) / target.name
        return self.started[target]

    def commit(self) -> None:
        with ExitStack() as undo:
            replaced = [self._move(staged, target, undo) for target, staged in self.started.items()]
            for commit in self.commits:
                commit()
            undo.pop_all()
        for folder in replaced:
            shutil.rmtree(folder, ignore_errors=True)

    def _move(self, staged: Path, target: Path, undo: ExitStack) -> Path:
        """Returns the folder that now holds the old files. Should even the undoing fail, they stay there."""
        new = {target.with_name(file.name): file for file in staged.parent.iterdir()}
        own = [target, *companions(target)] if target.exists() else []
        taken = [path for path in new if path.exists() and path not in own]
        if taken and (others := namesakes(target, [*own, *new])):
            raise OSError(tr("{0} would replace a part of {1}").format(taken[0].name, others[0].name))
        for folder in [folder for folder in target.parents if not folder.exists()][::-1]:
            folder.mkdir()
            undo.callback(folder.rmdir)
        old = _new_folder_near(target)
        undo.callback(old.rmdir)
        for path in [*own, *taken]:
            if path in new:
                with suppress(OSError):  # some shared drives keep no permissions
                    shutil.copymode(path, new[path])
            path.rename(old / path.name)
            undo.callback((old / path.name).rename, path)
        for path, file in new.items():
            file.rename(path)
            undo.callback(path.rename, file)
        return old

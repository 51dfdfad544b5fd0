"""Outputs are prepared out of sight and put in position together, so that a failed run changes nothing."""

from __future__ import annotations

import errno
import os
import shutil
from collections.abc import Iterable, Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Callable

from .._base.text import tr
from ..errors import InputError
from .file_formats import companions, is_cut_off, journals, namesakes, real_path, would_overwrite
from .hidden_folders import EARLIER, clear_leftovers, hidden_folder, staged_in


class PartlyWritten(OSError):
    """A failure that could not be undone in full."""

    def __init__(self, cause: BaseException, changed: Iterable[str]) -> None:
        self.reason: str = reason_of(cause)
        self.changed: str = ", ".join(changed)
        if isinstance(cause, PartlyWritten):
            self.reason = cause.reason
            self.changed = f"{cause.changed}, {self.changed}"
        super().__init__(tr("{0}. These may have changed all the same: {1}").format(self.reason, self.changed))


def reason_of(error: BaseException) -> str:
    return str(getattr(error, "strerror", None) or error).rstrip(". \n")


def require_replaceable(target: Path) -> None:
    """Raise now what replacing the file would raise later."""
    if target.is_dir():
        raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), str(target))
    if target.exists() and not target.is_file():
        raise OSError(tr("{0} is a device or a pipe, and no file").format(target.name))
    for path in [target, *companions(target)] if target.exists() else []:
        if not os.access(path, os.W_OK):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), str(path))
        try:
            os.rename(path, path)  # does nothing, but Windows refuses it while the file is open anywhere
        except PermissionError:
            reason = tr("{0} is in use, as a layer in QGIS or in another program").format(path.name)
            raise PermissionError(errno.EACCES, reason, str(path)) from None


class StagedFiles(ExitStack):
    """Leaving the block without `commit` undoes everything."""

    def __init__(self) -> None:
        super().__init__()
        self._folders: dict[Path, Path] = {}  # by target, where its files are prepared
        self._unproven: list[Path] = []

    def folder_near(self, target: Path) -> Path:
        """Scratch space beside the target, from which a move is a mere renaming."""
        parent = real_path(target).parent
        for folder in reversed([parent, *parent.parents]):
            if not folder.exists():
                folder.mkdir(exist_ok=True)
                self.callback(_remove_if_unused, folder)
        clear_leftovers(parent)
        return self.enter_context(hidden_folder(parent))

    def folder_for(self, target: Path) -> Path:
        """Its files will replace the target and the target's companions. The caller answers for their being whole."""
        target = real_path(target)
        if target not in self._folders:
            self._folders[target] = self.folder_near(target)
        return self._folders[target]

    def file_for(self, target: Path) -> Path:
        """Where a library that may hide a failure is to write a PDF or a PNG. `commit` checks that it is whole."""
        self._unproven.append(self._path_for(target))
        return self._unproven[-1]

    def write(self, target: Path, data: bytes) -> None:
        self._path_for(target).write_bytes(data)

    def _path_for(self, target: Path) -> Path:
        target = real_path(target)
        require_replaceable(target)
        return self.folder_for(target) / target.name

    def commit(self, then: Callable[[], object] | None = None) -> None:
        """Put the files in position. If `then` fails, they are taken back."""
        if any(not path.exists() or is_cut_off(path) for path in self._unproven):
            raise OSError(tr("the file could not be completed; the disk may be full"))
        for folder in self._folders.values():
            for path in staged_in(folder):
                _flush(path)
        planned = {target: _moves(folder, target) for target, folder in self._folders.items()}
        done: dict[Path, list[tuple[Path, Path]]] = {target: [] for target in planned}
        try:
            for target, moves in planned.items():
                for source, destination in moves:
                    source.rename(destination)
                    done[target].append((source, destination))
            if then:
                then()
        except BaseException as error:
            stuck = [str(target) for target, moves in done.items() if not _undo(moves)]
            if stuck:
                raise PartlyWritten(error, stuck) from error
            raise


def _remove_if_unused(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


def _flush(path: Path) -> None:
    """A network drive may tell only now that it is full. And after a power cut, a renamed file could be empty."""
    if path.is_dir():
        for part in path.iterdir():
            _flush(part)
        return
    with path.open("r+b") as file:
        try:
            os.fsync(file.fileno())
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # not every drive can
                raise


def _moves(folder: Path, target: Path) -> list[tuple[Path, Path]]:
    """The renamings that take the earlier files out of the way, and then bring the new ones in."""
    new = {target.with_name(file.name): file for file in staged_in(folder)}
    own = [target, *companions(target)] if target.exists() else []
    taken = [path for path in new if path.exists() and not any(map(path.samefile, own))]
    if taken and (others := namesakes(target, [*own, *new])):
        raise OSError(tr("{0} would replace a part of {1}").format(taken[0].name, others[0].name))
    for path in taken:
        if path.is_dir() and not _names_in(path) <= _names_in(new[path]):
            raise OSError(tr("this format would replace the folder {0}").format(path.name))
    for path, file in new.items():
        with suppress(OSError):  # it may be new, and some shared drives keep no permissions
            shutil.copymode(path, file)
    (folder / EARLIER).mkdir()
    out = [(path, folder / EARLIER / path.name) for path in [*own, *taken, *journals(target)]]
    return out + [(file, path) for path, file in new.items()]


def _names_in(folder: Path) -> set[Path]:
    return {path.relative_to(folder) for path in folder.rglob("*")}


def _undo(moves: list[tuple[Path, Path]]) -> bool:
    try:
        for source, destination in reversed(moves):
            destination.rename(source)
    except OSError:
        return False
    return True


def write_files(files: Mapping[Path, bytes], inputs: Iterable[Path]) -> None:
    """All of them or none, and none over an input."""
    for source in inputs:
        for path in files:
            if would_overwrite(path, source):
                message = tr("{0} is one of the study's own files. Choose another name or folder.")
                raise InputError(message.format(path))
    with StagedFiles() as staging:
        for path, data in files.items():
            if path.is_char_device() or path.is_fifo():  # such as /dev/stdout, which has nothing to lose
                path.write_bytes(data)
            else:
                staging.write(path, data)
        staging.commit()

"""The hidden folders in which outputs are prepared. They may list patients, so none may outlast its run for long.

A run holds a lock in each of its folders. Once it is killed, the next run that writes there finds the lock free.
"""

from __future__ import annotations

import re
import shutil
import socket
import sys
import time
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from .file_locks import try_lock

EARLIER = ".clusterscan-earlier"  # holds the files that are being replaced
_LOCK = ".clusterscan-lock"  # names the computer that holds it
_NAME = re.compile(r"\.clusterscan-[0-9a-f]{12}")
# Seconds. Some shared drives show no computer the locks of another, so there only age proves that a run is over.
ABANDONED_AFTER = 24 * 3600


@contextmanager
def hidden_folder(parent: Path) -> Iterator[Path]:
    # The tempfile module would retry without end in a Windows folder that it may not write to.
    folder = parent / f".clusterscan-{uuid.uuid4().hex[:12]}"
    folder.mkdir()
    with ExitStack() as stack:
        stack.callback(_remove_if_empty, folder)  # only once the lock is closed, for Windows
        lock = stack.enter_context((folder / _LOCK).open("wb", buffering=0))
        stack.callback(_empty, folder)
        with suppress(OSError):  # without a lock or a name in it, the folder is judged by its age
            if try_lock(lock):
                lock.write(_this_computer())
        yield folder


def staged_in(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if path.name not in (_LOCK, EARLIER))


def clear_leftovers(parent: Path) -> list[Path]:
    """Remove the folders of runs that are over. Returns those that stay though no run is known to be using them."""
    try:
        folders = [path for path in parent.iterdir() if _NAME.fullmatch(path.name) and not path.is_symlink()]
    except OSError:  # some folders may be written to, but not listed
        return []
    doubtful = []
    for folder in folders:
        is_live = False
        with suppress(OSError):  # it is another user's, or another run has just cleared it
            is_live = _clear_unless_live(folder)
        with suppress(OSError):
            if not is_live and staged_in(folder):
                doubtful.append(folder)
    return doubtful


def _this_computer() -> bytes:
    # Linux inside Windows has the same name, but other locks.
    return f"{sys.platform} {socket.gethostname()}".encode(errors="replace")


def _clear_unless_live(folder: Path) -> bool:
    """Returns whether a run holds its lock."""
    is_over = _age(folder) > ABANDONED_AFTER
    with ExitStack() as stack:
        # An empty file may be about to be locked, and a try of ours would get in the way.
        if (folder / _LOCK).is_file() and (folder / _LOCK).stat().st_size:
            lock = stack.enter_context((folder / _LOCK).open("r+b"))
            if not try_lock(lock):
                return True
            is_over = is_over or lock.read() == _this_computer()
        if is_over:
            _empty(folder)
    if is_over:
        _remove_if_empty(folder)
    return False


def _age(folder: Path) -> float:
    return time.time() - max(path.lstat().st_mtime for path in [folder, *folder.iterdir()])


def _empty(folder: Path) -> None:
    """What cannot be done now is left to a later run."""
    with suppress(OSError):
        _put_back(folder)
        if (folder / EARLIER).exists():
            shutil.rmtree(folder / EARLIER)
        for path in staged_in(folder):
            if path.is_dir() and not path.is_symlink():
                shutil.rmtree(path)
            else:
                path.unlink()


def _put_back(folder: Path) -> None:
    """Where a run ended in the middle of replacing files, the earlier ones return, unless newer ones have come."""
    earlier = folder / EARLIER
    if not earlier.is_dir() or not staged_in(folder):
        return
    homes = {path: folder.parent / path.name for path in earlier.iterdir()}
    moved_at = earlier.stat().st_mtime
    if any(home.exists() and home.stat().st_mtime > moved_at for home in homes.values()):
        return
    for path, home in homes.items():
        path.replace(home)


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        if all(path.name == _LOCK for path in folder.iterdir()):
            (folder / _LOCK).unlink(missing_ok=True)
            folder.rmdir()

"""Locks that the system lifts when their holder dies, however it dies."""

from __future__ import annotations

import errno
import os
import sys
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, Callable

from .._base.text import tr

_HELD = (errno.EACCES, errno.EAGAIN, errno.EDEADLK)
_PAUSE = 0.05  # seconds between tries


def try_lock(file: BinaryIO) -> bool:
    """False if another process or thread has the lock. Closing the file lifts it.

    Raises OSError on a drive that has no locks.
    """
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno in _HELD:
            return False
        raise
    return True


@contextmanager
def turn_at(target: Path, *, check: Callable[[], object] = lambda: None, patience: float = 600) -> Iterator[None]:
    """Wait until no other run is changing the file, and keep the others waiting. `check` may raise to give up."""
    path = target.with_name(f".clusterscan-{zlib.crc32(os.fsencode(target.name.lower())):08x}.turn")
    deadline = time.monotonic() + patience
    while (file := _take_turn(path)) is None:
        check()
        if time.monotonic() >= deadline:
            raise OSError(tr("another run is still writing to {0}").format(target.name))
        time.sleep(_PAUSE)
    try:
        yield
    finally:
        if sys.platform == "win32":  # which deletes a file only when nobody has it open
            file.close()
        with suppress(OSError):
            path.unlink()
        file.close()


def _take_turn(path: Path) -> BinaryIO | None:
    file = _open_turn(path)
    if file is None:
        return None
    try:
        # The last holder may have deleted the file since we opened it.
        is_ours = try_lock(file) and (sys.platform == "win32" or os.path.samestat(os.fstat(file.fileno()), path.stat()))
    except FileNotFoundError:
        is_ours = False
    except OSError:  # the drive has no locks, so only a database's own can help
        is_ours = True
    if is_ours:
        return file
    file.close()
    return None


def _open_turn(path: Path) -> BinaryIO | None:
    try:
        return os.fdopen(os.open(path, os.O_RDWR | os.O_CREAT, 0o666), "rb")
    except PermissionError:  # it is another user's, or Windows is just deleting it
        with suppress(FileNotFoundError, PermissionError):
            return path.open("rb")
        return None

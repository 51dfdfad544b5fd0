"""The bytes of a file that may be compressed, a piece at a time, so that its size is known before it is held."""

from __future__ import annotations

import importlib
import re
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from pathlib import Path, PurePosixPath
from typing import IO

from ..._base.text import tr
from ...errors import InputError

SUFFIXES = (".gz", ".gzip", ".bz2", ".xz", ".zst")  # those that hold one file
_PIECE = 1 << 20  # bytes
# By their first bytes, since a browser may unpack a download and leave its name. Not every Python has all.
_MODULES = {
    rb"\x1f\x8b": "gzip",
    rb"BZh\d1AY": "bz2",
    rb"\xfd7zXZ": "lzma",
    rb"\x28\xb5\x2f\xfd": "compression.zstd",
}


def zip_members(path: Path) -> list[str]:
    """The files in a ZIP archive, but for hidden ones. Any other file has none."""
    with suppress(OSError, zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
        files = [entry.filename for entry in archive.infolist() if not entry.is_dir()]
        return [name for name in files if not PurePosixPath(name).name.startswith(".")]
    return []


def pieces(path: Path, member: str = "") -> Iterator[bytes]:
    """Of the file, unpacked; or of one `member` of a ZIP archive."""
    try:
        with ExitStack() as stack:
            stream = _opened(path, member, stack)
            while piece := stream.read(_PIECE):
                yield piece
    except ImportError:
        raise InputError(tr("This Python cannot unpack “{0}”. Unpack it first.").format(path.name)) from None
    except Exception as error:  # each kind of compression has errors of its own
        if isinstance(error, OSError) and error.strerror:
            message = tr("“{0}” cannot be read: {1}. Check the path, and close any program that has it open.")
            raise InputError(message.format(path, error.strerror)) from None
        message = tr("“{0}” cannot be unpacked ({1}). Fetch it again if it is cut off, or unpack it first.")
        raise InputError(message.format(path.name, error)) from None


def _opened(path: Path, member: str, stack: ExitStack) -> IO[bytes]:
    if member:
        archive = stack.enter_context(zipfile.ZipFile(path))
        return stack.enter_context(archive.open(member))
    file = stack.enter_context(path.open("rb"))
    start = file.read(8)
    file.seek(0)
    for signature, module in _MODULES.items():
        if re.match(signature, start):
            return stack.enter_context(importlib.import_module(module).open(file))
    return file

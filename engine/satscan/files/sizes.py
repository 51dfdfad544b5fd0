"""The rows of SaTScan's files, counted before any is parsed, so that a file past the limit is refused at once."""

from __future__ import annotations

import codecs
from itertools import islice
from pathlib import Path

from ..._base.text import tr
from ...errors import InputError

# Bytes of a .shx file:
_SHAPE_HEADER = 100
_INDEX_ENTRY = 8


def beside(path: Path, suffix: str) -> Path | None:
    """A shapefile's or a dBase file's companion."""
    return next((file for file in map(path.with_suffix, (suffix, suffix.upper())) if file.is_file()), None)


def count_rows(path: Path, most: int) -> int:
    """Those of a table, or the lines of a text file that hold anything. Counting stops once they are over `most`."""
    try:
        if path.suffix.lower() in (".dbf", ".shp"):
            return _count_records(path)
        with path.open("rb") as file:
            is_wide = file.read(2) in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
        with path.open(encoding="utf-16" if is_wide else "latin-1", errors="replace") as lines:
            filled = (line for line in lines if line.strip(" \t,;\0\x1a\n"))
            return sum(1 for _ in islice(filled, most + 1))
    except OSError as error:
        message = tr("“{0}” cannot be read: {1}. Check the path, and close any program that has it open.")
        raise InputError(message.format(path, error.strerror)) from None


def _count_records(path: Path) -> int:
    if path.suffix.lower() == ".shp" and (index := beside(path, ".shx")):
        return (index.stat().st_size - _SHAPE_HEADER) // _INDEX_ENTRY
    if (table := beside(path, ".dbf")) is None:
        return 0
    with table.open("rb") as file:
        header = file.read(12)
    count = int.from_bytes(header[4:8], "little")
    width = int.from_bytes(header[10:12], "little")
    is_whole = 0 < count * width <= table.stat().st_size
    return count if is_whole else 0  # its reader tells of the damage

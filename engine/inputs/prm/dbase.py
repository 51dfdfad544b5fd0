"""dBase tables and the points of shapefiles. GDAL could read them, but a study must run without QGIS too."""

from __future__ import annotations

import struct
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...text import tr
from ..capacity import require_memory
from ..delimited import decode

_HEADER, _FIELD = struct.Struct("<4BIHH20x"), struct.Struct("<11sc4xBB14x")
_POINT_TYPES = (1, 11, 21)
_NUMBER_WIDTH = 19


def _bytes(path: Path) -> bytes:
    try:
        require_memory(15 * path.stat().st_size, tr("Shorten “{0}”, or add up its rows by area.").format(path.name))
        return path.read_bytes()
    except OSError as error:
        raise InputError(tr("“{0}” cannot be read: {1}.").format(path, error.strerror)) from None


def read_dbase(path: Path) -> list[list[str] | None]:
    """The cells of each row as text, with dates as 2024/01/31. A deleted row is None."""
    data, damaged = _bytes(path), InputError(tr("“{0}” is no dBase file, or it is cut short.").format(path.name))
    *_, count, start, width = _HEADER.unpack_from(data.ljust(_HEADER.size, b"\0"))
    if start <= _HEADER.size or width < 2 or len(data) < start + count * width:
        raise damaged
    fields, offset = [], 1
    for position in range(_HEADER.size, start - _FIELD.size + 1, _FIELD.size):
        if data[position] == 13:
            break
        _, kind, length, _ = _FIELD.unpack_from(data, position)
        fields.append((kind, offset, offset := offset + length))
    if offset > width or not fields:
        raise damaged

    def cell(kind: bytes, raw: bytes) -> str:
        text = decode(raw.strip(b" \0"))
        if kind == b"D" and len(text) == 8:
            return f"{text[:4]}/{text[4:6]}/{text[6:]}"
        return text.strip("*") if kind in b"NF" else text

    rows = (data[first : first + width] for first in range(start, start + count * width, width))
    return [None if row[:1] == b"*" else [cell(kind, row[a:b]) for kind, a, b in fields] for row in rows]


def read_points(path: Path) -> list[tuple[float, float] | None]:
    data, points, position = _bytes(path), [], 100
    if len(data) < position or data[:4] != struct.pack(">i", 9994) or data[32] not in _POINT_TYPES:
        raise InputError(tr("“{0}” is no shapefile of points. For polygons, run Centroids first.").format(path.name))
    while position + 12 <= len(data):
        end = position + 8 + 2 * struct.unpack_from(">I", data, position + 4)[0]
        if end > len(data):
            raise InputError(tr("“{0}” is cut short.").format(path.name))
        points.append(struct.unpack_from("<dd", data, position + 12) if end - position >= 28 else None)
        position = end
    return points


def dbase_bytes(kinds: dict[str, type], rows: Sequence[Sequence[Any]]) -> bytes:
    """`kinds` are the fields, each of int, float, bool or str. None is left blank."""

    def text(value: Any, kind: type) -> bytes:
        if value is None or kind is str:
            return (value or "").encode()[:254]
        if kind is bool:
            return b"T" if value else b"F"
        plain = f"{value:.0f}" if kind is int else f"{value:.10f}"
        is_plain = len(plain) <= _NUMBER_WIDTH and not 0 < abs(value) < 1e-6
        return (plain if is_plain else f"{value:.10e}").encode().rjust(_NUMBER_WIDTH)

    cells, fields, widths = [list(map(text, row, kinds.values())) for row in rows], [], []
    for position, (name, kind) in enumerate(kinds.items()):
        longest = max([16, *(len(row[position]) for row in cells)])
        widths.append({str: longest, bool: 1}.get(kind, _NUMBER_WIDTH))
        code = {str: b"C", bool: b"L"}.get(kind, b"N")
        fields.append(_FIELD.pack(name.encode(), code, widths[-1], 10 * (kind is float)))
    today, start = date.today(), _HEADER.size + _FIELD.size * len(fields) + 1
    header = _HEADER.pack(3, today.year - 1900, today.month, today.day, len(rows), start, sum(widths) + 1)
    records = (b" " + b"".join(map(bytes.ljust, row, widths)) for row in cells)
    return b"".join([header, *fields, b"\r", *records, b"\x1a"])

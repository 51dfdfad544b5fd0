"""dBase tables. GDAL could read them, but a study must run without QGIS too."""

from __future__ import annotations

import codecs
import re
import struct
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any

from ..._base.text import tr
from ...errors import InputError
from ...inputs.checks.capacity import require_memory
from .names import raw_text
from .sizes import beside

_HEADER = struct.Struct("<4BIHH20x")
_FIELD = struct.Struct("<11sc4xBB14x")
_LANGUAGE_AT = 29  # in the header
# By the language byte. Those of the Western code page are left out: programs write them whatever the text is.
_CODE_PAGES = {
    0x01: 437, 0x02: 850, 0x13: 932, 0x26: 866, 0x4D: 936, 0x4E: 949, 0x4F: 950, 0x50: 874, 0x64: 852, 0x65: 866,
    0x78: 950, 0x79: 949, 0x7A: 936, 0x7B: 932, 0x7C: 874, 0x7D: 1255, 0x7E: 1256, 0xC8: 1250, 0xC9: 1251, 0xCA: 1254,
    0xCB: 1253, 0xCC: 1257,
}  # fmt: skip
_NUMBER_WIDTH = 19


def file_bytes(path: Path) -> bytes:
    try:
        require_memory(15 * path.stat().st_size, tr("Shorten “{0}”, or add up its rows by area.").format(path.name))
        return path.read_bytes()
    except OSError as error:
        raise InputError(tr("“{0}” cannot be read: {1}.").format(path, error.strerror)) from None


def declared_code_page(path: Path) -> str:
    """What a table's .cpg file or its header says, as Python calls it; empty if neither names one."""
    if note := beside(path, ".cpg"):
        name = file_bytes(note).decode("ascii", "ignore").strip()
        name = re.sub(r"^8859-?", "iso8859-", name)
        name = re.sub(r"^(?:ANSI |OEM )?(\d+)$", r"cp\1", name)
    else:
        with path.open("rb") as file:
            language = file.read(_HEADER.size)[_LANGUAGE_AT]
        name = f"cp{_CODE_PAGES[language]}" if language in _CODE_PAGES else ""
    try:
        return codecs.lookup(name).name if b"id".decode(name) == "id" else ""
    except (LookupError, ValueError):
        return ""


def read_dbase(path: Path) -> list[list[str] | None]:
    """The cells of each row as `raw_text`, with dates as 2024/01/31. A deleted row is None."""
    data = file_bytes(path)
    damaged = InputError(tr("“{0}” is no dBase file, or it is cut short.").format(path.name))
    *_, count, start, width = _HEADER.unpack_from(data.ljust(_HEADER.size, b"\0"))
    if start <= _HEADER.size or width < 2 or len(data) < start + count * width:
        raise damaged
    fields = []
    offset = 1
    for position in range(_HEADER.size, start - _FIELD.size + 1, _FIELD.size):
        if data[position] == 13:
            break
        _, kind, length, _ = _FIELD.unpack_from(data, position)
        fields.append((kind, offset, offset := offset + length))
    if offset > width or not fields:
        raise damaged

    def cell(kind: bytes, raw: bytes) -> str:
        text = raw_text(raw.strip(b" \0"))
        if kind == b"D" and len(text) == 8:
            return f"{text[:4]}/{text[4:6]}/{text[6:]}"
        return text.strip("*") if kind in b"NF" else text

    rows = (data[first : first + width] for first in range(start, start + count * width, width))
    return [None if row[:1] == b"*" else [cell(kind, row[a:b]) for kind, a, b in fields] for row in rows]


def dbase_bytes(kinds: dict[str, type], rows: Sequence[Sequence[Any]]) -> bytes:
    """`kinds` are the fields, each of int, float, bool or str. None is left blank, and `raw_text` keeps its bytes."""

    def text(value: Any, kind: type) -> bytes:
        if value is None or kind is str:
            return (value or "").encode("utf-8", "surrogateescape")[:254]
        if kind is bool:
            return b"T" if value else b"F"
        plain = f"{value:.0f}" if kind is int else f"{value:.10f}"
        is_plain = len(plain) <= _NUMBER_WIDTH and not 0 < abs(value) < 1e-6
        return (plain if is_plain else f"{value:.10e}").encode().rjust(_NUMBER_WIDTH)

    cells = [list(map(text, row, kinds.values())) for row in rows]
    fields = []
    widths = []
    for position, (name, kind) in enumerate(kinds.items()):
        longest = max([16, *(len(row[position]) for row in cells)])
        widths.append({str: longest, bool: 1}.get(kind, _NUMBER_WIDTH))
        code = {str: b"C", bool: b"L"}.get(kind, b"N")
        decimals = 10 if kind is float else 0
        fields.append(_FIELD.pack(name.encode(), code, widths[-1], decimals))
    today = date.today()
    start = _HEADER.size + _FIELD.size * len(fields) + 1
    header = _HEADER.pack(3, today.year - 1900, today.month, today.day, len(rows), start, sum(widths) + 1)
    records = (b" " + b"".join(map(bytes.ljust, row, widths)) for row in cells)
    return b"".join([header, *fields, b"\r", *records, b"\x1a"])

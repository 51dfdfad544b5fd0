"""Text tables as spreadsheets save them: any separator and line end, UTF-16 or a code page, a title, empty rows."""

from __future__ import annotations

import codecs
import csv
import io
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..text import tr
from .capacity import require_memory
from .cells import Check, as_text, folded, listed, paced
from .sources import Source

SEPARATORS = ",;\t| "
_CODE_PAGE = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_HEADER_WITHIN = 50  # lines


def decode(data: bytes) -> str:
    """Unicode as marked or evident; anything else is taken for Windows' Western code page."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        text = data.decode("utf-32", "replace")
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = data.decode("utf-16", "replace")
    elif data[:200].count(0) > len(data[:200]) / 4:
        text = data.decode("utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be", "replace")
    else:
        # Byte by byte, since rows pasted into a UTF-8 file may be in the code page.
        text = data.decode("utf-8-sig", "surrogateescape")
        text = text if text.isascii() else text.translate(_CODE_PAGE)
    return text.rstrip("\x1a\0")


def _rows(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    """The rows that hold anything, each with its line number."""
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
    return ((reader.line_num, row) for row in reader if "".join(row).strip())


def split_table(text: str, wanted: Sequence[str], check: Check) -> tuple[list[str], list[int], list[list[str]]] | None:
    """The header, the line numbers and the rows below it; None if no line near the top is a header.

    The header is the first line that has all the `wanted` names, or, with none wanted, more than one cell.
    """
    names = set(map(folded, wanted))
    found = []
    for separator in SEPARATORS:
        top = [row for _, row in islice(_rows(text[:50_000], separator), _HEADER_WITHIN)]
        for skipped, row in enumerate(top):
            if names <= set(map(folded, row)) if names else sum(map(bool, row)) > 1:
                # A title may split at its spaces or commas too, but not into as many cells as the rows have.
                regular = sum(len(other) == len(row) for other in top[skipped:]) / len(top)
                found.append((separator != " ", regular, separator, skipped))
                break
    if not found:
        return None
    *_, separator, skipped = max(found, key=lambda candidate: candidate[:2])
    rows = islice(_rows(text, separator), skipped, None)
    _, header = next(rows)
    body = list(paced(rows, check))
    return header, [line for line, _ in body], [row for _, row in body]


def read_text(path: Path) -> str:
    try:
        require_memory(30 * path.stat().st_size, tr("Shorten “{0}”, or add up its rows by area.").format(path.name))
        return decode(path.read_bytes())
    except OSError as error:
        message = tr("“{0}” cannot be read: {1}. Check the path, and close any program that has it open.")
        raise InputError(message.format(path, error.strerror)) from None


def read_delimited(path: Path, wanted: Sequence[str], check: Check) -> Source:
    """`wanted` are the names of the fields to be used, by which the header is found."""
    text = read_text(path)
    try:
        found = split_table(text, wanted, check) or split_table(text, [], check)
    except csv.Error as error:
        message = tr("“{0}” cannot be read as a table ({1}). Look for a quotation mark that is never closed.")
        raise InputError(message.format(path.name, error)) from None
    if found is None:
        raise InputError(tr("“{0}” holds no table with a header and two or more columns.").format(path.name))
    header, lines, rows = found
    width = len(header)
    if long := [str(line) for line, row in zip(lines, rows) if len(row) > width and "".join(row[width:]).strip()]:
        message = tr(
            "“{0}” has more cells than its header on line {1}. Put quotation marks round values that hold the "
            "separator, such as numbers with a comma."
        )
        raise InputError(message.format(path.name, listed(long)))

    def cells(position: int) -> list[Any]:
        return [row[position] if position < len(row) else None for row in rows]

    return Source(path.name, list(map(as_text, header)), lines, cells)

"""Text tables as spreadsheets save them: any separator and line end, UTF-16 or a code page, a title, empty rows."""

from __future__ import annotations

import codecs
import csv
import io
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

from ..errors import InputError
from ..text import tr
from .capacity import require_memory
from .cells import Check, Rows, as_text, folded

SEPARATORS = ",;\t| "
_CODE_PAGE = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_HEADER_WITHIN = 50  # lines


class OpenQuote(InputError):
    def __init__(self, name: str, line: int) -> None:
        message = tr("In “{0}”, a quotation mark on line {1} is not closed, and swallows the rows after it. Remove it.")
        super().__init__(message.format(name, line))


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


def _rows(name: str, text: str, separator: str, check: Check = None) -> Iterator[tuple[int, list[str]]]:
    """The rows that hold anything, each with the line that it starts on."""
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for position, row in enumerate(reader):
            if check and not position % 5000:
                check()
            if "".join(row).strip():
                yield line, row
            line = reader.line_num + 1
    except csv.Error:  # a NUL, or a cell of over 131,072 characters
        if "\0" in text:
            raise InputError(tr("“{0}” is no text file. Save it as CSV UTF-8.").format(name)) from None
        raise OpenQuote(name, line) from None


def header_position(rows: Rows, wanted: Sequence[str]) -> int | None:
    """The first row near the top that has all the `wanted` names or, with none wanted, more than one cell."""
    names = set(map(folded, wanted))
    for position, (_, row) in enumerate(rows[:_HEADER_WITHIN]):
        if names <= set(map(folded, row)) if names else sum(bool(as_text(cell)) for cell in row) > 1:
            return position
    return None


def text_rows(name: str, text: str, wanted: Sequence[str], check: Check) -> Rows:
    """From the header on, split at the separator that suits best."""
    tops = {mark: list(islice(_rows(name, text[:50_000], mark), _HEADER_WITHIN)) for mark in SEPARATORS}
    for names in (wanted, []):
        found = []
        for separator, top in tops.items():
            if (skipped := header_position(top, names)) is not None:
                # A title may split at its spaces or commas too, but not into as many cells as the rows have.
                regular = sum(len(row) == len(top[skipped][1]) for _, row in top[skipped:]) / len(top)
                found.append((separator != " ", regular, separator, skipped))
        if found:
            *_, separator, skipped = max(found, key=lambda candidate: candidate[:2])
            rows: Rows = list(_rows(name, text, separator, check))[skipped:]
            if '"' in text:
                _refuse_swallowed(name, rows, separator)
            return rows
    raise InputError(tr("“{0}” holds no table with a header and two or more columns.").format(name))


def _refuse_swallowed(name: str, rows: Rows, separator: str) -> None:
    """A cell may hold several lines, but not lines that look like the table's own rows."""
    width = len(rows[0][1])

    def shape(cells: list[str]) -> list[bool]:
        return [cell.strip('" ')[:1].isdigit() for cell in cells]

    usual = shape(next((row for _, row in rows[1:] if "\n" not in "".join(row)), []))
    for number, row in rows:
        for position, cell in enumerate(row if "\n" in "".join(row) else ()):
            first, *later = cell.split("\n")
            for line in [first, *later] if later and not position else later:
                cells = line.split(separator)
                is_whole = len(cells) == width and any(shape(cells)) and shape(cells)[:-1] == usual[:-1]
                is_start = 0 < position < len(cells) and any(shape(cells)[:position])
                if is_whole or (is_start and shape(cells[:position]) == shape(row[:position])):
                    raise OpenQuote(name, number)
            if (
                "\n" in cell.strip()
                and (len(row) != width or cell.endswith("\n"))
                and separator in cell.partition("\n")[2]
            ):
                raise OpenQuote(name, number)


def read_text(path: Path) -> str:
    try:
        require_memory(30 * path.stat().st_size, tr("Shorten “{0}”, or add up its rows by area.").format(path.name))
        return decode(path.read_bytes())
    except OSError as error:
        message = tr("“{0}” cannot be read: {1}. Check the path, and close any program that has it open.")
        raise InputError(message.format(path, error.strerror)) from None

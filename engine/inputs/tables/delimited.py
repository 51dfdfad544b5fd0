"""Text tables as spreadsheets save them: any separator and line end, UTF-16 or a code page, a title, empty rows."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from pathlib import Path

from ..._base.text import tr
from ...errors import InputError
from ..checks.capacity import MAX_RECORDS, require_memory, require_rows
from . import archives
from .cells import HEADER_WITHIN, Check, Rows, as_text, folded
from .fixed_width import aligned_rows

SEPARATORS = ",;\t| "
_CODE_PAGE = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_BYTES_A_BYTE = 30  # of memory, once the text is split into cells
_BYTES_A_ROW = 150  # besides
_FILLING = b",;\t| "  # all that an empty row holds
_SHAPES = bytes(byte if byte in b'\r\n"' else ord("x") for byte in range(256))  # line ends, quotes, and x


class OpenQuote(InputError):
    def __init__(self, name: str, line: int) -> None:
        message = tr("In “{0}”, a quotation mark on line {1} is not closed, and swallows the rows after it. Remove it.")
        super().__init__(message.format(name, line))


def _wide_encoding(data: bytes) -> str:
    """UTF-16 or UTF-32, as marked or evident; empty for any other."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if data[:200].count(0) > len(data[:200]) / 4:
        return "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    return ""


def decode(data: bytes) -> str:
    """Unicode as marked or evident; anything else is taken for Windows' Western code page."""
    if encoding := _wide_encoding(data):
        text = data.decode(encoding, "replace")
    else:
        # Byte by byte, since rows pasted into a UTF-8 file may be in the code page.
        text = data.decode("utf-8-sig", "surrogateescape")
        text = text if text.isascii() else text.translate(_CODE_PAGE)
    return text.rstrip("\x1a\0")


def split_rows(name: str, text: str, separator: str, check: Check = None) -> Iterator[tuple[int, Sequence[str]]]:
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
    for position, (_, row) in enumerate(rows[:HEADER_WITHIN]):
        if names <= set(map(folded, row)) if names else sum(bool(as_text(cell)) for cell in row) > 1:
            return position
    return None


def text_rows(name: str, text: str, wanted: Sequence[str], check: Check) -> Rows:
    """From the header on, split at the separator that suits best, or where the columns line up."""
    tops: dict[str, Rows] = {
        mark: list(islice(split_rows(name, text[:50_000], mark), HEADER_WITHIN)) for mark in SEPARATORS
    }
    for names in (wanted, []):
        separator, skipped = _best_separator(tops, names)
        rows: Rows = list(split_rows(name, text, separator, check))[skipped:] if separator else []
        if separator in ("", " ") and not _is_regular(rows) and _is_padded(text):
            may_touch = ".prn" in name.lower()
            if aligned := aligned_rows(text, names, check, may_touch=may_touch):
                return aligned
        if rows:
            if '"' in text:
                _refuse_swallowed(name, rows, separator)
            return rows
    raise InputError(tr("“{0}” holds no table with a header and two or more columns.").format(name))


def _best_separator(tops: dict[str, Rows], names: Sequence[str]) -> tuple[str, int]:
    """That, or none, and the rows above the header. `tops` are the first rows as each separator splits them."""
    found = []
    for separator, top in tops.items():
        if (skipped := header_position(top, names)) is not None:
            # A title may split at its spaces or commas too, but not into as many cells as the rows have.
            regular = sum(len(row) == len(top[skipped][1]) for _, row in top[skipped:]) / len(top)
            found.append((separator != " ", regular, separator, skipped))
    if not found:
        return "", 0
    *_, separator, skipped = max(found, key=lambda candidate: candidate[:2])
    return separator, skipped


def _is_padded(text: str) -> bool:
    """With spaces, and with no tabs or quotation marks to set its cells apart."""
    return "  " in text and "\t" not in text and not re.search(r'(?m)^"| "[^"\n]*"(?: |\r?$)', text[:50_000])


def _is_regular(rows: Rows) -> bool:
    """Whether all have the same number of filled cells."""
    return len({len(row) - row.count("") for _, row in rows}) == 1


def _refuse_swallowed(name: str, rows: Rows, separator: str) -> None:
    """A cell may hold several lines, but not lines that look like the table's own rows."""
    width = len(rows[0][1])

    def shape(cells: Sequence[str]) -> list[bool]:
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
    return read_table_text(path, "", MAX_RECORDS, None)


def read_table_text(path: Path, member: str, most_rows: int, check: Check) -> str:
    """The text of a file that may be compressed, or of a `member` of a ZIP archive. It is measured first."""
    remedy = tr("Shorten “{0}”, or add up its rows by area.").format(path.name)
    size = rows = 0
    for piece_size, piece_rows in _measured(archives.pieces(path, member)):
        if check:
            check()
        size += piece_size
        rows += piece_rows
        require_rows(path.name, rows - 1, most_rows)
        require_memory(_BYTES_A_BYTE * size + _BYTES_A_ROW * rows, remedy)
    return decode(b"".join(archives.pieces(path, member)))


def _measured(pieces: Iterator[bytes]) -> Iterator[tuple[int, int]]:
    """Each piece's size, and how many rows that hold anything end in it. A line end between quotes ends none."""
    first = next(pieces, b"")
    stream: Iterable[bytes] = chain([first], pieces)
    if encoding := _wide_encoding(first):
        stream = map(str.encode, codecs.iterdecode(stream, encoding, "replace"))
    is_quoted = False
    last = b""
    for piece in chain(stream, [b"\n"]):
        stretches = piece.translate(_SHAPES, _FILLING).replace(b"\r", b"\n").split(b'"')
        unquoted = [b"", *stretches[1::2]] if is_quoted else stretches[::2]
        shape = last + b"x".join(unquoted)
        yield len(piece), shape.count(b"x\n")
        last = shape[-1:]
        if len(stretches) % 2 == 0:
            is_quoted = not is_quoted

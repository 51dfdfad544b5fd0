"""The table in a text file or a workbook: found below any title, and without the notes under it."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from itertools import islice
from pathlib import Path, PurePath
from typing import Any

from ..._base.feedback import Feedback
from ..._base.text import tr
from ...errors import InputError
from ..checks.capacity import MAX_RECORDS, require_memory, require_rows
from . import archives, workbooks
from .cells import HEADER_WITHIN, Check, Rows, as_text, folded, is_blank, is_dash, listed
from .delimited import decode, header_position, read_table_text, text_rows
from .sources import Source

TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
_PERHAPS_TEXT = (".prn", ".psv", ".tab", ".dat", ".data", ".text", "")  # MapInfo's .tab and .dat are no such tables
_MAP_SUFFIXES = (".shp", ".gpkg", ".geojson", ".kml", ".gml", ".mif", ".map", ".fgb", ".gdbtable")
_OTHER_FORMAT = re.compile(r"\s*(?:!table|\{|<[?a-z])", re.IGNORECASE)  # how MapInfo, JSON and XML start
_BINARY = re.compile(r"[\x00-\x08]")
_LAYER = "|layername="  # as QGIS names a layer or a sheet
_QGIS_OPTION = re.compile(r"\|(?:subset|layerid|geometrytype|option)\b")
_BYTES_A_ROW = 250  # of memory
_MOST_UNNAMED = 100  # columns
_NUMERIC = re.compile(r"\W*\d[\d\W]*$|\d{4}-\d\d")
_NOTE = re.compile(r"[^\w\s'\"+.,<-]|--|.*[^\W\d_]:(\s|$)")


def path_and_layer(value: Any) -> tuple[Path, str]:
    """The two parts of `file|layername=name`. The second is empty for a plain path."""
    name, _, layer = str(value).partition(_LAYER)
    return Path(name), layer


def has_qgis_options(value: Any) -> bool:
    """Whether the path ends in a filter or the like, which only QGIS can apply."""
    return bool(_QGIS_OPTION.search(str(value)))


def is_table_file(value: Any) -> bool:
    """Whether this is the path of a file that the engine reads by itself."""
    path, _ = path_and_layer(value)
    if has_qgis_options(value) or not os.path.isfile(path):
        return False
    if path.suffix.lower() == ".zip":
        return bool(_zipped_tables(path))
    suffix = _unpacked_suffix(path)
    if suffix in TEXT_SUFFIXES or path.suffix.lower() in workbooks.SUFFIXES:
        return True
    if suffix in _PERHAPS_TEXT or suffix[1:].isdecimal():
        return is_workbook(path) or _is_plain_text(path)
    return False


def _unpacked_suffix(path: Path) -> str:
    is_packed = path.suffix.lower() in archives.SUFFIXES
    return (PurePath(path.stem) if is_packed else path).suffix.lower()


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() in workbooks.SUFFIXES or workbooks.is_workbook(archives.zip_members(path))


def _is_plain_text(path: Path, member: str = "") -> bool:
    try:
        start = decode(next(archives.pieces(path, member), b"")[:4000])
    except InputError:
        return True  # so that reading it says what is wrong
    return not _OTHER_FORMAT.match(start) and not _BINARY.search(start)


def _zipped_tables(path: Path) -> list[str]:
    """The text tables in a ZIP archive that holds no map."""
    suffixes = {name: PurePath(name).suffix.lower() for name in archives.zip_members(path)}
    if any(suffix in _MAP_SUFFIXES for suffix in suffixes.values()):
        return []
    return [
        name
        for name, suffix in suffixes.items()
        if suffix in TEXT_SUFFIXES or (suffix in _PERHAPS_TEXT and _is_plain_text(path, name))
    ]


def read_file(feedback: Feedback, value: Path, wanted: Sequence[str], most_rows: int = MAX_RECORDS) -> Source:
    """`wanted` are the names of the fields to be used, by which the header and the sheet are found."""
    path, chosen = path_and_layer(value)
    if is_workbook(path):
        return _read_workbook(feedback, path, chosen, wanted, most_rows)
    member = chosen_member(path, chosen) if path.suffix.lower() == ".zip" else ""
    return read_text_table(path, wanted, feedback.work.check, most_rows, member)


def chosen_member(path: Path, chosen: str) -> str:
    tables = _zipped_tables(path)
    if chosen:
        found = [name for name in tables if chosen in (name, PurePath(name).name, PurePath(name).stem)]
    else:  # beside a CSV file, other text is its description or licence
        found = [name for name in tables if name.lower().endswith((".csv", ".tsv"))] or tables
    if len(found) != 1:
        message = tr("“{0}” holds these tables: {1}. Name one, as in {0}|layername=NAME, or unpack it.")
        raise InputError(message.format(path.name, listed(tables)))
    return found[0]


def _read_workbook(feedback: Feedback, path: Path, chosen: str, wanted: Sequence[str], most_rows: int) -> Source:
    sheets = workbooks.read_sheets(path, most_rows, feedback.work.check)
    if chosen:
        if chosen not in sheets:
            message = tr("“{0}” has no sheet “{1}”. Its sheets are {2}.")
            raise InputError(message.format(path.name, chosen, listed(list(sheets))))
        sheets = {chosen: sheets[chosen]}
    tops = {key: list(islice(sheet.rows(), HEADER_WITHIN)) for key, sheet in sheets.items()}
    for names in (wanted, []):
        headers = {key: at for key, top in tops.items() if (at := header_position(top, names)) is not None}
        if not headers:
            continue
        first, *others = headers
        if others and names:
            message = tr("Only the sheet “{0}” of “{1}” was read, though these have the same fields: {2}.")
            feedback.warn(message.format(first, path.name, listed(others)))
        name = path.name if len(sheets) == 1 else f"{path.name}, {first}"
        count = sheets[first].count_rows() - headers[first] - 1
        require_rows(name, count, most_rows)
        require_memory(_BYTES_A_ROW * count, tr("Shorten “{0}”, or add up its rows by area.").format(name))
        return _table(name, list(islice(sheets[first].rows(), headers[first], None)), "row")
    raise InputError(tr("“{0}” has no sheet with a header and two or more columns.").format(path.name))


def read_text_table(
    path: Path, wanted: Sequence[str], check: Check, most_rows: int = MAX_RECORDS, member: str = ""
) -> Source:
    name = f"{path.name}, {member}" if member else path.name
    text = read_table_text(path, member, most_rows, check)
    return _table(name, text_rows(name, text, wanted, check), "line")


def _table(name: str, rows: Rows, row_word: str) -> Source:
    """From the header on."""
    header = list(map(as_text, rows[0][1]))
    end = _end_of_data(rows)
    body = rows[1:end]
    if row_word == "line":  # in a sheet, a remark beside the table shifts nothing
        _refuse_long_lines(name, body, len(header))
    columns: Sequence[int] = range(len(header))
    if header.count("") > _MOST_UNNAMED:  # up to a stray cell, far to the right
        columns = [column for column in columns if header[column]]

    def cells(position: int) -> list[Any]:
        column = columns[position]
        return [row[column] if column < len(row) else None for _, row in body]

    names = [header[column] for column in columns]
    notes = [number for number, _ in rows[end:]]
    return Source(name, names, [number for number, _ in body], cells, row_word, notes=notes)


def _refuse_long_lines(name: str, body: Rows, width: int) -> None:
    if long := [str(number) for number, row in body if len(row) > width and any(map(as_text, row[width:]))]:
        message = tr(
            "“{0}” has more cells than its header on line {1}. Put quotation marks round values that hold the "
            "separator, such as numbers with a comma."
        )
        raise InputError(message.format(name, listed(long)))


def _end_of_data(rows: Rows) -> int:
    """Notes start with words that are no value of their column, and leave the columns of numbers and dates unfilled."""
    top = [row for _, row in rows[1 : 1 + min(len(rows) // 2, 200)]]
    width = len(rows[0][1])

    def is_numeric(row: Sequence[Any], column: int) -> bool:
        text = as_text(row[column]) if column < len(row) else ""
        if text and (is_dash(text) or is_blank(text)):  # in place of a number, unless it is all that the row has
            return sum(bool(as_text(cell)) for cell in row) > 1
        return bool(_NUMERIC.match(text))

    numeric = [column for column in range(width) if 2 * sum(is_numeric(row, column) for row in top) > len(top)]
    end = len(rows)
    while end > 2:
        row = rows[end - 1][1]
        filled = [(column, folded(cell)) for column, cell in enumerate(row) if as_text(cell)]
        column, words = filled[0]
        found = sum(is_numeric(row, each) for each in numeric)
        is_marked = bool(_NOTE.match(words))
        if is_marked and (found < len(numeric) or len(row) != width):
            end -= 1
            continue
        is_prose = len(filled) == 1 or (bool(numeric) and any(" " in text for _, text in filled))
        if found or not is_prose or (not numeric and " " not in words):
            break
        if any(column < len(other) and folded(other[column]) == words for other in top):
            break
        end -= 1
    return end

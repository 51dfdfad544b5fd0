"""The table in a text file or a workbook: found below any title, and without the notes under it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..run import Run
from ..text import tr
from . import workbooks
from .cells import Check, Rows, as_text, folded, listed
from .delimited import header_position, read_text, text_rows
from .sources import Source

TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
_SHEET = "|layername="  # as QGIS names one
_NUMERIC = re.compile(r"\W*\d[\d\W]*$|\d{4}-\d\d")
_NOTE = re.compile(r"[^\w\s'\"+.,<-]|--|.*[^\W\d_]:(\s|$)")


def is_table_file(value: Any) -> bool:
    """Whether this is the path of a file that the engine reads by itself."""
    path = Path(str(value).partition(_SHEET)[0])
    return path.suffix.lower() in (*TEXT_SUFFIXES, *workbooks.SUFFIXES) and path.is_file()


def read_file(run: Run, value: Path, wanted: Sequence[str]) -> Source:
    """`wanted` are the names of the fields to be used, by which the header and the sheet are found."""
    name, _, chosen = str(value).partition(_SHEET)
    path = Path(name)
    if path.suffix.lower() not in workbooks.SUFFIXES:
        return read_text_table(path, wanted, run.work.check)
    sheets = workbooks.read_sheets(path, run.work.check)
    sheets = {
        key: [row for row in rows if any(map(as_text, row[1]))] for key, rows in sheets.items() if chosen in ("", key)
    }
    for names in (wanted, []):
        found = {key: header_position(rows, names) for key, rows in sheets.items()}
        if tables := [(key, sheets[key][at:]) for key, at in found.items() if at is not None]:
            if len(tables) > 1 and names:
                message = tr("Only the sheet “{0}” of “{1}” was read, though these have the same fields: {2}.")
                run.warn(message.format(tables[0][0], path.name, listed([key for key, _ in tables[1:]])))
            return _table(path.name if len(sheets) == 1 else f"{path.name}, {tables[0][0]}", tables[0][1], "row")
    raise InputError(tr("“{0}” has no sheet with a header and two or more columns.").format(value.name))


def read_text_table(path: Path, wanted: Sequence[str], check: Check) -> Source:
    return _table(path.name, text_rows(path.name, read_text(path), wanted, check), "line")


def _table(name: str, rows: Rows, row_word: str) -> Source:
    """From the header on."""
    header, end = list(map(as_text, rows[0][1])), _end_of_data(rows)
    body, width = rows[1:end], len(header)
    long = [str(number) for number, row in body if len(row) > width and any(map(as_text, row[width:]))]
    if long and row_word == "line":  # in a sheet, a remark beside the table shifts nothing
        message = tr(
            "“{0}” has more cells than its header on line {1}. Put quotation marks round values that hold the "
            "separator, such as numbers with a comma."
        )
        raise InputError(message.format(name, listed(long)))

    def cells(position: int) -> list[Any]:
        return [row[position] if position < len(row) else None for _, row in body]

    return Source(
        name, header, [number for number, _ in body], cells, row_word, notes=[number for number, _ in rows[end:]]
    )


def _end_of_data(rows: Rows) -> int:
    """Notes start with words that are no value of their column, and leave the columns of numbers and dates unfilled."""
    top, width = [row for _, row in rows[1 : 1 + min(len(rows) // 2, 200)]], len(rows[0][1])

    def is_numeric(row: list[Any], column: int) -> bool:
        return column < len(row) and bool(_NUMERIC.match(as_text(row[column])))

    numeric = [column for column in range(width) if 2 * sum(is_numeric(row, column) for row in top) > len(top)]
    end = len(rows)
    while end > 2:
        row = rows[end - 1][1]
        filled = [(column, folded(cell)) for column, cell in enumerate(row) if as_text(cell)]
        (column, words), found = filled[0], sum(is_numeric(row, column) for column in numeric)
        is_marked = bool(_NOTE.match(words))
        if is_marked and found < len(numeric) + (len(row) != width):
            end -= 1
            continue
        is_prose = len(filled) == 1 or (bool(numeric) and any(" " in text for _, text in filled))
        if found or not is_prose or (not numeric and " " not in words):
            break
        if any(column < len(other) and folded(other[column]) == words for other in top):
            break
        end -= 1
    return end

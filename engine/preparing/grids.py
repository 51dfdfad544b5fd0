"""A table as its bare rows, before any of them is known to be the header."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, Callable

from .._base.feedback import Feedback
from ..errors import InputError
from ..inputs.checks.capacity import MAX_RECORDS
from ..inputs.tables import workbooks
from ..inputs.tables.cells import Rows, as_text, folded
from ..inputs.tables.delimited import SEPARATORS, OpenQuote, read_table_text, split_rows
from ..inputs.tables.files import chosen_member, is_workbook, path_and_layer
from ..inputs.tables.sheets import Sheet
from ..inputs.tables.sources import Source

_TOP = 120  # rows, by which a layout is judged
_TOP_CHARACTERS = 3_000_000


@dataclass(frozen=True, eq=False)
class CellGrid:
    name: str
    top: Rows
    rows: Callable[[], Rows]  # all of them, from the top
    row_word: str
    source: Source | None = None  # the layer or frame, whose field names are the first row


def cell(row: Sequence[Any], column: int) -> Any:
    return row[column] if column < len(row) else None


def read_grids(given: Source | Path, feedback: Feedback) -> Iterator[CellGrid]:
    """One for each sheet."""
    if isinstance(given, Source):
        yield _grid_of_source(given)
        return
    path, chosen = path_and_layer(given)
    check = feedback.work.check
    if is_workbook(path):
        sheets = workbooks.read_sheets(path, MAX_RECORDS, check)
        for title, sheet in sheets.items():
            if chosen in ("", title):
                name = path.name if len(sheets) == 1 else f"{path.name}, {title}"
                yield CellGrid(name, list(islice(sheet.rows(), _TOP)), partial(_sheet_rows, sheet), "row")
        return
    member = chosen_member(path, chosen) if path.suffix.lower() == ".zip" else ""
    name = f"{path.name}, {member}" if member else path.name
    text = read_table_text(path, member, MAX_RECORDS, check)
    tops = {separator: _top_rows(name, text, separator) for separator in SEPARATORS}
    separator = max(tops, key=lambda mark: _regular_cells(tops[mark]) * (0.001 if mark == " " else 1))

    def rows() -> Rows:
        return list(split_rows(name, text, separator, check))

    yield CellGrid(name, tops[separator], rows, "line")


def layer_or_file(given: Source | Path, wanted: Sequence[str], feedback: Feedback) -> Source | Path:
    """The file of a layer for which QGIS took a title for the header, unless the user has chosen such fields."""
    if isinstance(given, Path) or given.file is None:
        return given
    try:
        rows = [row for grid in read_grids(given.file, feedback) for _, row in grid.top]
    except InputError:
        return given  # QGIS was told how to read it, and we were not
    names = list(map(folded, given.field_names))
    widths = Counter(len(row) for row in rows if len(row) > 1)
    is_whole = len(names) >= max(widths, key=lambda width: widths[width], default=0)
    if not widths or (is_whole and any(list(map(folded, row)) == names for row in rows)):
        return given
    cells = {folded(value) for row in rows for value in row}
    return given.file if all(folded(name) in cells for name in wanted) else given


def _sheet_rows(sheet: Sheet) -> Rows:
    return list(sheet.rows())


def _top_rows(name: str, text: str, separator: str) -> Rows:
    try:
        return list(islice(split_rows(name, text[:_TOP_CHARACTERS], separator), _TOP))
    except OpenQuote:  # with the wrong separator, a long line is one cell
        return []


def _regular_cells(rows: Rows) -> int:
    """How many separators the rows of the commonest length have. Titles and notes split too, but raggedly."""
    lengths = Counter(len(row) for _, row in rows)
    return max(((length - 1) * count for length, count in lengths.items() if count > 1), default=0)


def _grid_of_source(source: Source) -> CellGrid:
    positions = [position for position in range(len(source.field_names)) if position not in source.keys]
    header = [as_text(source.field_names[position]) for position in positions]

    def rows(most: int | None = None) -> Rows:
        """Numbered by their position, since a frame's own labels need not be numbers."""
        columns = [source.cells(position)[:most] for position in positions]
        return [(-1, header), *enumerate(zip(*columns))]

    return CellGrid(source.name, rows(_TOP), rows, source.row_word, source)

"""A study's data file as a table, whether it is text, dBase or a shapefile, and with its field map applied."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Sequence
from itertools import zip_longest
from pathlib import Path
from typing import Any

from ..._base.text import tr
from ...errors import InputError
from ...inputs.checks.capacity import MAX_FEATURES, MAX_RECORDS, require_rows
from ...inputs.tables.cells import listed
from ...inputs.tables.sources import Source
from ...inputs.tables.table import Table
from ..parameters import ParameterFile
from .dbase import declared_code_page, read_dbase
from .names import raw_text, read_bytes
from .shapes import read_positions
from .sizes import beside, count_rows
from .text import UNSPECIFIED

Lines = tuple[list[int], Sequence[Sequence[str]]]  # their numbers and their cells
_TEXT, _DBASE, _SHAPEFILE = range(3)
_OF_PLACES = ("CoordinatesFile", "NeighborsFilename", "LocationsNetworkFilename")


def require_within_limit(prm: ParameterFile, keys: Sequence[str]) -> None:
    """Refuse files whose rows are too many together, before any is parsed."""
    paths = [prm.file(key) for key in keys]
    most = MAX_RECORDS
    # With a field map, the coordinates may be columns of a list of cases, which repeats its places.
    if keys[0] in ("CoordinatesFile", "GridFile") and not prm.has(f"{keys[0]}-SourceFieldMap"):
        most = MAX_FEATURES
    rows = 0
    for key, path in zip(keys, paths):
        skipped = _skipped(prm, key) if prm.whole(f"{key}-SourceType", range(4)) == _TEXT else 0
        rows += max(count_rows(path, most + skipped) - skipped, 0)
        require_rows(" + ".join(path.name for path in paths), rows, most)


def _skipped(prm: ParameterFile, key: str) -> int:
    lines = prm.whole(f"{key}-SourceSkip")
    return lines + 1 if prm.flag(f"{key}-SourceFirstRowHeader") else lines


def read_lines(prm: ParameterFile, key: str, *, in_degrees: bool = False) -> tuple[str, Lines]:
    """The file's name and lines."""
    path = prm.file(key)
    kind = prm.whole(f"{key}-SourceType", range(4))
    field_map = [entry for entry in map(str.strip, prm.text(f"{key}-SourceFieldMap").lower().split(",")) if entry]
    if path.suffix.lower() in (".xls", ".xlsx") or kind > _SHAPEFILE:
        prm.refuse(key, tr("SaTScan reads no workbook, and nor does this. Save it as CSV, and import that in SaTScan."))
    if {".dbf": _DBASE, ".shp": _SHAPEFILE}.get(path.suffix.lower(), _TEXT) != kind or (kind and not field_map):
        prm.refuse(key, tr("Its SourceType must suit the file, and a dBase file or shapefile needs a SourceFieldMap."))
    require_within_limit(prm, [key])
    points = read_positions(path) if kind == _SHAPEFILE else []
    numbers, rows = _text_lines(prm, key, path) if kind == _TEXT else _dbase_lines(prm, path, len(points))
    if field_map:
        # A shape's x and y go where the file's kind of coordinates needs them, in whichever order the map has them.
        axes = iter((1, 0) if in_degrees else (0, 1))
        columns = []
        for entry in field_map:
            if entry in ("shapex", "shapey") and points and (axis := next(axes, None)) is not None:
                columns.append([repr(point[axis]) if (point := points[number - 1]) else "" for number in numbers])
            else:
                columns.append(_mapped(prm, key, entry, rows))
        rows = list(zip(*columns))
    table = None if kind == _TEXT else beside(path, ".dbf")
    rows = prm.names.read(rows, declared_code_page(table) if table else "", lists_places=key in _OF_PLACES)
    return path.name, (numbers, rows)


def _mapped(prm: ParameterFile, key: str, entry: str, rows: Sequence[Sequence[str]]) -> list[str]:
    if entry in ("onecount", "unspecifiedpopdate"):
        return ["1" if entry == "onecount" else UNSPECIFIED] * len(rows)
    if entry == "generatedid":
        return [f"location{number}" for number in range(1, len(rows) + 1)]
    widest = max(map(len, rows), default=10**6)
    if not re.fullmatch("[0-9]{1,6}", entry) or int(entry) > widest:
        message = tr("“{0}” is none of the file's {1} columns. Check the map and the SourceDelimiter.")
        prm.refuse(f"{key}-SourceFieldMap", message.format(entry, widest))
    return [row[int(entry) - 1] if 0 < int(entry) <= len(row) else "" for row in rows]


def _text_lines(prm: ParameterFile, key: str, path: Path) -> Lines:
    separator = prm.text(f"{key}-SourceDelimiter").replace("\\t", "\t")
    quote = prm.text(f"{key}-SourceGrouper") or '"'
    if len(separator) > 1 or len(quote) > 1 or separator == quote:
        prm.refuse(f"{key}-SourceDelimiter", tr("It and the SourceGrouper must be one character each."))
    skipped = _skipped(prm, key)
    cell = re.compile(r"{0}([^{0}]*){0}|(\S+)".format(re.escape(quote)))

    def cells(line: str) -> list[str]:
        if separator in ("", " "):
            return [a or b for a, b in cell.findall(line)] if quote in line else line.split()
        found = (
            next(csv.reader([line], delimiter=separator, quotechar=quote)) if quote in line else line.split(separator)
        )
        return list(map(str.strip, found))

    lines = re.split(r"\r\n|\r|\n", raw_text(read_bytes(path)))
    try:
        # Tuples of text spare the garbage collector, which would go through as many lists again and again.
        rows = [tuple(cells(line)) for line in prm.feedback.work.each(lines[skipped:])]
    except csv.Error:
        raise InputError(tr("“{0}” is no text file.").format(path.name)) from None
    return [number for number, row in enumerate(rows, skipped + 1) if any(row)], list(filter(any, rows))


def _dbase_lines(prm: ParameterFile, path: Path, points: int) -> Lines:
    table = beside(path, ".dbf")
    rows: Sequence[Any] = read_dbase(table) if table else [[]] * points
    if path.suffix.lower() == ".shp" and len(rows) != points:
        raise InputError(tr("“{0}” has {1:,} shapes, but {2:,} rows.").format(path.name, points, len(rows)))
    kept = [(number, row) for number, row in enumerate(prm.feedback.work.each(rows), 1) if row is not None]
    return [number for number, _ in kept], [row for _, row in kept]


def read_table(
    prm: ParameterFile, key: str, names: Sequence[str], *, ragged: bool = False, in_degrees: bool = False
) -> Table:
    """A file whose lines start with the columns `names`. If it is `ragged`, cells that a line lacks are blank."""
    name, lines = read_lines(prm, key, in_degrees=in_degrees)
    return table_of(prm, key, name, lines, names, ragged=ragged)


def table_of(
    prm: ParameterFile, key: str, name: str, lines: Lines, names: Sequence[str], *, ragged: bool = False
) -> Table:
    """As `read_table`, of lines that were read from the file `name`."""
    numbers, rows = lines
    if not rows:
        raise InputError(tr("“{0}” ({1}) has no rows.").format(name, key))
    widths = Counter(map(len, rows))
    usual = max(widths.most_common(1)[0][0], len(names))
    odd = [
        str(number) for number, row in zip(numbers, rows) if len(row) < len(names) or (len(row) != usual and not ragged)
    ]
    if odd:
        message = tr("Each line of “{0}” ({1}) must hold {2}, and as many values as the others. These do not: {3}.")
        raise InputError(message.format(name, key, ", ".join(names), listed(odd)))
    columns = list(map(list, zip_longest(*rows, fillvalue="")))
    names = [*names, *(tr("column {0}").format(number + 1) for number in range(len(names), len(columns)))]
    return Table(prm.feedback, Source(name, names, numbers, columns.__getitem__), names[0])

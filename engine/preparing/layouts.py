"""Whether a table is wide and, if so, where its header and its counts are."""

from __future__ import annotations

import enum
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from pathlib import Path
from typing import Any

from .._base.feedback import Feedback
from .._base.text import tr
from ..inputs.tables.cells import HEADER_WITHIN, as_text, folded, is_blank
from ..inputs.tables.sources import Source
from . import labels
from .grids import CellGrid, cell, read_grids
from .place_names import PlaceNames

Row = Sequence[Any]

_LONGEST_WIDE_LAYER = 20_000  # rows, beyond which only a layer with periods for its fields is looked into
_FEWEST_UNNAMED_PLACES = 5  # columns, where there are no IDs to know them by


class TableLayout(enum.Enum):
    DETECT = enum.auto()
    LONG = enum.auto()
    PERIODS = enum.auto()  # a column for each
    PLACES = enum.auto()
    STRATA = enum.auto()


@dataclass(frozen=True)
class RecordFields:
    """Those that the user has named; empty for the others."""

    place: str = ""
    cases: str = ""
    date: str = ""
    people: str = ""

    def named(self) -> list[str]:
        return [name for name in astuple(self) if name]


@dataclass(frozen=True, eq=False)
class WideTable:
    grid: CellGrid
    layout: TableLayout
    header: range  # its rows, by their position in the grid
    key_row: int  # the one of them that names the periods, places or strata
    counts: list[int]  # the columns
    place_column: int | None
    names: list[str]  # of all columns

    @property
    def title(self) -> str:
        """All the words above the row that names the columns."""
        return _words_of([row for _, row in self.grid.top[: self.key_row]])


def find_wide_table(
    given: Source | Path, layout: TableLayout, fields: RecordFields, places: PlaceNames | None, feedback: Feedback
) -> WideTable | None:
    """None for a table with a row for each case or count."""
    if layout == TableLayout.LONG or (layout == TableLayout.DETECT and _is_plainly_long(given, fields)):
        return None
    grids = list(read_grids(given, feedback))
    if layout == TableLayout.DETECT and any(_has_row_with(grid, fields.cases) for grid in grids):
        return None
    found = [wide for grid in grids if (wide := _HeaderSearch(grid, layout, fields, places).wide_table())]
    if len(found) > 1:
        others = ", ".join(f"“{wide.grid.name}”" for wide in found[1:])
        feedback.warn(
            tr("Only “{0}” was read, though these are such tables too: {1}.").format(found[0].grid.name, others)
        )
    return found[0] if found else None


def _is_plainly_long(given: Source | Path, fields: RecordFields) -> bool:
    if fields.date and fields.place and fields.cases:
        return True
    if isinstance(given, Path):
        return False
    if fields.cases and folded(fields.cases) in map(folded, given.field_names):
        return True
    if len(given) > _LONGEST_WIDE_LAYER or given.geometries is not None:
        return sum(labels.period_and_rest(name)[0] is not None for name in given.field_names) < 2
    return False


def _has_row_with(grid: CellGrid, name: str) -> bool:
    """Whether a header has this name once, as that of a field. Under each period, it names one of several measures."""
    for _, row in grid.top[:HEADER_WITHIN] if name else ():
        if count := list(map(folded, row)).count(folded(name)):
            return count == 1 and not is_blank(row[0])
    return False


def _words_of(rows: Sequence[Row]) -> str:
    return " ".join(as_text(value) for row in rows for value in row if as_text(value))


def _filled(row: Row, start: int = 0) -> list[Any]:
    return [row[column] for column in range(start, len(row)) if not is_blank(row[column])]


class _HeaderSearch:
    """Tries each row near the top as the one that names the columns."""

    def __init__(self, grid: CellGrid, layout: TableLayout, fields: RecordFields, places: PlaceNames | None) -> None:
        self.grid = grid
        self.layout = layout
        self.fields = fields
        self.places = places
        self.rows = [row for _, row in grid.top]
        self.is_forced = layout != TableLayout.DETECT

    def wide_table(self) -> WideTable | None:
        for key_row, row in enumerate(self.rows[: min(HEADER_WITHIN, len(self.rows) - 1)]):
            if not _filled(row, 1):
                continue
            if found := self._under(key_row):
                return found
            if self._is_data(row):
                break
        return None

    def _under(self, key_row: int) -> WideTable | None:
        by_period = self._periods(key_row) if self._may_be(TableLayout.PERIODS) else None
        if by_period and self._holds_places(by_period) and not labels.names_time(by_period.names[0]):
            return by_period
        by_place = self._places(key_row) if self._may_be(TableLayout.PLACES) else None
        return by_place or by_period or (self._strata(key_row) if self._may_be(TableLayout.STRATA) else None)

    def _may_be(self, layout: TableLayout) -> bool:
        return self.layout in (TableLayout.DETECT, layout)

    def _is_data(self, row: Row) -> bool:
        """No header comes below such a row."""
        names_something = labels.is_date(row[0]) or bool(self._known(row[:3]))
        return names_something and not is_blank(row[0]) and any(map(labels.is_count, _filled(row, 1)))

    def _known(self, values: Sequence[Any]) -> set[Any]:
        return self.places.known(value for value in values if not is_blank(value)) if self.places else set()

    def _body(self, header: range, column: int) -> list[Any]:
        """Notes under the table are left out, as far as their being short tells."""
        rows = [row for row in self.rows[header.stop :] if len(row) > 1]
        return [value for row in rows if not is_blank(value := cell(row, column))]

    def _holds_counts(self, header: range, column: int) -> bool:
        values = self._body(header, column)
        is_prose = [isinstance(value, str) and value.strip().count(" ") > 1 for value in values]
        return sum(map(labels.is_count, values)) >= 0.7 * (len(values) - min(sum(is_prose), len(values) / 2))

    def _mostly_hold_counts(self, header: range, columns: list[int]) -> bool:
        """The reader of numbers will name the cells of any that do not."""
        return 2 * sum(self._holds_counts(header, column) for column in columns) > len(columns)

    def _holds_places(self, wide: WideTable) -> bool:
        return wide.place_column is not None and bool(self._known(self._body(wide.header, wide.place_column)))

    def _periods(self, key_row: int) -> WideTable | None:
        row = self.rows[key_row]
        if self.fields.date and folded(self.fields.date) in map(folded, row):
            return None
        readings = [labels.period_and_rest(value) for value in row]
        columns = [column for column, (period, _) in enumerate(readings) if period is not None and column > 0]
        if columns and all(labels.names_no_count(readings[column][1]) for column in columns):
            return None  # such as the people of two censuses, beside a list of cases
        if len(columns) < 2:
            columns = self._numbered_periods(key_row) or columns
        header = self._header(key_row, columns[0]) if columns else range(0)
        fewest = 1 if self.is_forced or len(header) > 1 or labels.is_total(row[-1]) else 2
        if len(columns) < fewest or not self._mostly_hold_counts(header, columns):
            return None
        if not self._starts_table(key_row, columns) or not any(self._body(header, column) for column in columns):
            return None
        names = self._names(header)
        counts = self._with_neighbours(header, columns, names)
        place_column = self._place_column(header, counts, names)
        if readings[0][0] is not None and place_column != 0 and self._holds_counts(header, 0):
            counts.insert(0, 0)  # the places come last, as a frame's index does
        return WideTable(self.grid, TableLayout.PERIODS, header, key_row, counts, place_column, names)

    def _numbered_periods(self, key_row: int) -> list[int]:
        """Bare numbers are weeks or months if the words above them say so, and no column of its own has those."""
        row = self.rows[key_row]
        columns = [column for column in range(1, len(row)) if labels.is_small_number(row[column])]
        if len(columns) < 2 or not _counts_up([row[column] for column in columns]):
            return []
        if self.is_forced:
            return columns
        corner = row[0] if not is_blank(row[0]) or not key_row else self.rows[key_row - 1][0]
        above = _words_of(self.rows[:key_row])
        is_told = labels.names_weeks(above) or labels.names_months(above)
        return columns if is_told and not labels.names_time(corner) else []

    def _starts_table(self, key_row: int, columns: list[int]) -> bool:
        """Under a full header of its own, a row of dates or numbers is the first row of a long table."""
        if not key_row:
            return True
        above = {as_text(cell(self.rows[key_row - 1], column)) for column in columns} - {""}
        row = self.rows[key_row]
        if len(above) < len(columns) or len(columns) == 1:
            return len(columns) > 1 or is_blank(row[0]) or len(self.rows[key_row - 1]) < len(row)
        return is_blank(row[0]) or len(self.rows[key_row - 1]) < len(row) or self._is_second_name(row, columns)

    def _is_second_name(self, row: Row, columns: list[int]) -> bool:
        """As codes are, under the names of their places."""
        is_labelled = not labels.is_count(row[0]) and not labels.is_period(row[0]) and not self._known(row[:1])
        return is_labelled and len({row[column] for column in columns}) == len(columns) >= _FEWEST_UNNAMED_PLACES

    def _header(self, key_row: int, first: int) -> range:
        """With the lines above and below that divide the columns further. `first` is the first column of counts."""
        stop = key_row + 1
        while stop < min(key_row + 3, len(self.rows) - 1) and self._continues_header(self.rows[stop], first):
            stop += 1
        start = key_row
        if key_row and (above := _filled(self.rows[key_row - 1], first)):
            own = list(map(as_text, _filled(self.rows[key_row], first)))
            is_caption = len(above) == 1 and len(_filled(self.rows[key_row - 1])) <= first + 1
            if is_caption or len(set(own)) < len(own) or all(map(labels.is_year, above)):
                start -= 1
        return range(start, stop)

    def _continues_header(self, row: Row, first: int) -> bool:
        values = _filled(row, first)
        if not values or self._known(row[:1]) or labels.is_period(row[0]) or labels.is_total(row[0]):
            return False
        numbers = [value for value in values if labels.is_count(value)]
        return 2 * len(numbers) < len(values) or (len(numbers) > 2 and _counts_up(numbers))

    def _names(self, header: range) -> list[str]:
        """A column of labels may have its name on any line of the header."""
        lines = [self.rows[position] for position in header]
        width = max(len(row) for row in [*lines, *self.rows[header.stop : header.stop + 3]])
        names = []
        for column in range(width):
            texts = [as_text(cell(line, column)) for line in lines]
            chosen = [text for text in texts if text and folded(text) in map(folded, self.fields.named())]
            names.append(next(iter(chosen or filter(None, reversed(texts))), ""))
        return names

    def _with_neighbours(self, header: range, columns: list[int], names: list[str]) -> list[int]:
        """Those between the periods, those under a merged one, and those for totals and for unknown dates."""
        last = columns[-1]
        while last + 1 < len(names) and len(header) > 1 and names[last + 1] and self._is_merged(header, last + 1):
            last += 1
        found = []
        for column, name in enumerate(names):
            is_own = labels.is_total(name) or labels.is_unknown(name)
            if columns[0] <= column <= last:
                if name or self._body(header, column):
                    found.append(column)
            elif column and is_own and not labels.names_no_count(name) and self._holds_counts(header, column):
                found.append(column)
        return [column for column in found if folded(names[column]) != folded(self.fields.people) or not names[column]]

    def _is_merged(self, header: range, column: int) -> bool:
        """Whether a name in the lowest line repeats or counts on, under a cell that is merged with the one before."""
        lowest = self.rows[header[-1]]
        name = cell(lowest, column)
        fits = name in list(lowest)[:column] or labels.is_period(name) or labels.is_small_number(name)
        return fits and is_blank(cell(self.rows[header[0]], column))

    def _place_column(self, header: range, counts: list[int], names: list[str]) -> int | None:
        others = sorted(set(range(len(names))) - set(counts))
        named = [column for column in others if folded(names[column]) == folded(self.fields.place)]
        if self.fields.place and named:
            return named[0]
        matches = {column: len(self._known(self._body(header, column))) for column in others}
        has_geometry = self.grid.source is not None and self.grid.source.geometries is not None
        if not others or not self.places or (has_geometry and not any(matches.values())):
            return None
        return max(others, key=matches.__getitem__)

    def _places(self, key_row: int) -> WideTable | None:
        row = self.rows[key_row]
        if not self.is_forced and self.fields.place and self._names_column_of_places(key_row):
            return None
        candidates = [column for column in range(1, len(row)) if not is_blank(row[column])]
        if self._known(row[:1]) and self._holds_counts(range(key_row, key_row + 1), 0):
            candidates.insert(0, 0)  # the periods come last, as a frame's index does
        known = self._known([row[column] for column in candidates])
        matched = {column for column in candidates if row[column] in known}
        if self.places and len(matched) < 2:
            return None
        header = self._header(key_row, min(matched or candidates))
        names = self._names(header)
        taken = [folded(name) for name in (self.fields.date, self.fields.people) if name]
        counts = [
            column
            for column in range(len(names))
            if column in matched
            or (
                column > 0
                and names[column]
                and folded(names[column]) not in taken
                and not labels.names_time(names[column])
                and self._holds_counts(header, column)
            )
        ]
        if not counts or not self._mostly_hold_counts(header, counts):
            return None
        if not self._starts_table(key_row, sorted(matched or counts)):
            return None
        if self.places:
            is_enough = 2 * len(matched) >= max(min(len(candidates), len(self.places.ids)), 4)
        else:
            periods = self._body(header, 0)
            is_series = sum(map(labels.is_period, set(periods))) >= max(0.8 * len(periods), 2)
            is_enough = is_series and len(counts) >= _FEWEST_UNNAMED_PLACES
        if not is_enough and not self.is_forced:
            return None
        return WideTable(self.grid, TableLayout.PLACES, header, key_row, counts, None, names)

    def _names_column_of_places(self, key_row: int) -> bool:
        header = range(key_row, key_row + 1)
        for column, name in enumerate(self.rows[key_row]):
            if folded(name) == folded(self.fields.place):
                return not self.places or bool(self._known(self._body(header, column)))
        return False

    def _strata(self, key_row: int) -> WideTable | None:
        """Unasked, only beside a column of their total, or as the one column of an export under its title."""
        below = self.rows[key_row + 1]
        if not any(map(labels.is_count, _filled(below, 1))) and not self._known(below[:3]):
            return None
        if self._is_data(self.rows[key_row]) or len(self.rows[key_row]) < len(below):
            return None
        header = self._header(key_row, 1)
        names = self._names(header)
        place_column = self._place_column(header, [], names)
        taken = [folded(name) for name in (self.fields.date, self.fields.people) if name]
        counts = [
            column
            for column, name in enumerate(names)
            if name
            and column > (place_column or 0)
            and folded(name) not in taken
            and not labels.names_no_count(name)
            and self._holds_counts(header, column)
        ]
        wide = WideTable(self.grid, TableLayout.STRATA, header, key_row, counts, place_column, names)
        if not counts or self.is_forced:
            return wide if counts else None
        if not self._holds_places(wide):
            return None
        places = self._body(header, place_column or 0)
        is_export = key_row > 0 and len(names) == 2 and len(set(places)) == len(places)
        return wide if is_export or self._add_up(wide) else None

    def _add_up(self, wide: WideTable) -> bool:
        totals = [column for column in wide.counts if labels.is_total(wide.names[column])]
        if len(totals) != 1 or len(wide.counts) < 2:
            return False

        def column_sum(column: int) -> int:
            return sum(int(text) for text in map(as_text, self._body(wide.header, column)) if text.isdecimal())

        return 2 * column_sum(totals[0]) == sum(map(column_sum, wide.counts)) > 0


def _counts_up(values: Sequence[Any]) -> bool:
    """As weeks and months do, starting anew with each year."""
    if not all(map(labels.is_small_number, values)):
        return False
    numbers = [int(as_text(value)) for value in values]
    return sum(after == before + 1 for before, after in zip(numbers, numbers[1:])) >= 0.7 * (len(numbers) - 1)

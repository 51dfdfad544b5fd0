"""A sheet's rows, held as compactly as the workbook has them: a few bytes of it can stand for millions of cells."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from typing import Any

from .cells import as_text

_MOST_COLUMNS = 16_384
_SHORT_ROW = 64  # cells, which cost little however few of them are filled


class _LongRow(Sequence[Any]):
    """Each of `values` fills the columns up to its own end."""

    def __init__(self, values: list[Any], ends: list[int]) -> None:
        self._values = values
        self._ends = ends

    def __len__(self) -> int:
        return self._ends[-1]

    def __getitem__(self, column: Any) -> Any:
        columns = range(len(self))[column]
        if isinstance(columns, range):
            return [self[each] for each in columns]
        return self._values[bisect_right(self._ends, columns)]


class Sheet:
    """Filled from the top, a cell at a time. Rows that hold nothing are left out."""

    def __init__(self) -> None:
        self._rows: list[tuple[int, int, Sequence[Any]]] = []  # each one's number, repeats and cells
        self._values: list[Any] = []
        self._ends: list[int] = []
        self._length = 0

    def add_cell(self, column: int, value: Any, repeats: int = 1) -> None:
        """Columns count from 0."""
        filled = self._ends[-1] if self._ends else 0
        if column < filled:
            raise ValueError("its cells are out of order")
        if column >= _MOST_COLUMNS or not as_text(value):
            return
        if column > filled:
            self._values.append(None)
            self._ends.append(column)
        self._values.append(value)
        self._ends.append(min(column + repeats, _MOST_COLUMNS))

    def end_row(self, number: int, repeats: int = 1) -> None:
        if not self._values:
            return
        cells: Sequence[Any] = self._values
        if self._ends[-1] > len(self._values):
            cells = _LongRow(self._values, self._ends)
            if len(cells) <= _SHORT_ROW:
                cells = list(cells)
        self._rows.append((number, repeats, cells))
        self._length += repeats
        self._values = []
        self._ends = []

    def count_rows(self) -> int:
        return self._length

    def rows(self) -> Iterator[tuple[int, Sequence[Any]]]:
        for first, repeats, cells in self._rows:
            for number in range(first, first + repeats):
                yield number, cells

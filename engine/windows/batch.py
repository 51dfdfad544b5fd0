"""A batch of maps, laid out for the sweep."""

from __future__ import annotations

from functools import partial

import numpy as np

from ..arrays import Ints, Maps
from ..limits import Direction
from ..work import Work
from .best_windows import BestWindows
from .scoring import Scoring

_DENSE = 0.4  # cases expected in an average place
_FULL = 0.3  # of the expected cases are left when each cell's are rounded down
_FILL_CELLS = 500_000


class Batch:
    """`table` is places × columns × maps, with the empty place last. Maps are contiguous, for vector instructions.

    A dense batch has a `baseline`, the rounded expectation, and its table holds the counts less that. The table takes
    one byte a count where that leaves room to add a few rows up; `dtype` holds any sum. Where no count is above 1,
    `paired` is the table in half the bytes: the maps' second half takes each byte's upper four bits. Where periods
    are full, `usual_cases` is the part of the table that is no surplus.
    """

    def __init__(self, scoring: Scoring, maps: Maps, work: Work) -> None:
        """`maps` are maps × places × periods."""
        spans, places = scoring.spans, maps.shape[1]
        self.scoring, self.leaders = scoring, BestWindows(len(maps))
        self.limit = int(scoring.model.total) + 1  # no count reaches it
        self.dtype = np.min_scalar_type(-max(self.limit + places // 2 + 2, 256))
        self.is_dense = spans.backwards and scoring.span_totals.mean() >= _DENSE * places
        self.baseline: Ints = np.rint(scoring.expected).astype(self.dtype) if self.is_dense else None
        self.magnitude: Ints = np.zeros(places + 1, np.int64)  # each place's largest, over the columns and maps
        byte = np.iinfo(np.int8 if self.is_dense else np.uint8)
        for dtype in (byte.dtype, self.dtype):
            self.table: Ints = np.zeros((places + 1, spans.columns, len(maps)), dtype)
            step = max(_FILL_CELLS // self.table[0].size, 1)
            parts = [slice(start, min(start + step, places)) for start in range(0, places, step)]
            work.part(0.5).map(partial(self._fill, maps), parts)
            if self.magnitude.max() <= byte.max and self.magnitude.mean() <= byte.max / 4:
                break
        self.usual_cases: Ints = self._usual_cases(work) if self._has_surplus() else None
        self.paired: Ints = None
        if self.table.dtype == np.uint8 and self.magnitude.max() == 1:
            self.paired = self.table[..., : (len(maps) + 1) // 2].copy()
            self.paired[..., : len(maps) // 2] |= self.table[..., self.paired.shape[2] :] << 4
        work.report(1)

    def _has_surplus(self) -> bool:
        scoring = self.scoring
        is_full = np.floor(scoring.cells).sum() >= _FULL * scoring.model.total
        return is_full and not scoring.spans.backwards and scoring.direction == Direction.HIGH

    def _usual_cases(self, work: Work) -> Ints:
        """A table like the other, of no more cases in each period than the whole number that is expected."""
        whole = np.minimum(self.scoring.cells[:, -self.scoring.spans.used :], np.iinfo(self.table.dtype).max)
        usual = np.zeros_like(self.table)
        for column, most in enumerate(whole.astype(usual.dtype).T[:, :, None], 1):
            work.check()
            cases = np.minimum(self.table[:-1, column] - self.table[:-1, column - 1], most)
            usual[:-1, column] = usual[:-1, column - 1] + cases
        return usual

    def _fill(self, maps: Maps, places: slice, _: Work) -> None:
        spans, rows = self.scoring.spans, np.empty(self.table[places].shape, self.dtype)
        spans.accumulate(np.ascontiguousarray(maps[:, places, -spans.used :]).transpose(1, 2, 0), rows)
        if self.is_dense:
            rows -= self.baseline[places, :, None]
        self.table[places], self.magnitude[places] = rows, np.abs(rows).max(axis=(1, 2))

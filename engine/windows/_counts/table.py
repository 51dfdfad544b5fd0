"""A batch of replicates laid out for the sweep: their table, its sums, and the lengths of the runs."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property, partial

import numpy as np

from ..._base.arrays import Floats, Ints, Replicates
from ...work import Work
from ..spans import SpanBand, accumulate
from ..window_search import BestWindows
from .scoring import Scoring

_DENSE = 0.4  # cases expected in an average place: in a span, or in a period if spans are differences of columns
_FILL_CELLS = 500_000
_SPARSE_GATHER = 4_000_000  # bytes
_DENSE_GATHER = 1_600_000  # fewer, since dense rows share the cache with their peaks
_NIBBLE = 15
_SPARSE_SLACK = 0.5  # how loose a bound may be, in standard deviations of the windows' counts
_PEAK_SLACK = 3.0  # a run's share of its window, times the number of columns
_LONGEST_SPARSE_RUN = 128
_LONGEST_DENSE_RUN = 64
_RUNS_IN_A_WINDOW = 4  # at the least
_BYTE_DEVIATION = 26  # of a dense run's count, at the most: a byte should nearly always hold it


class Batch:
    """`table` is places × columns × replicates, with the empty place last. That order suits vector instructions.

    A dense batch has a `baseline`, the rounded expectation, and its table holds the counts less that. The table takes
    as few bytes a count as leave room to add a few rows up; `dtype` holds any sum. Where no count is above 1,
    `paired` is the table in half the bytes: half of the replicates take each byte's upper four bits.
    """

    def __init__(self, scoring: Scoring, replicates: Replicates, work: Work) -> None:
        """`replicates` are replicates × places × periods."""
        spans = scoring.spans
        places = replicates.shape[1]
        self.scoring = scoring
        self.best = BestWindows(len(replicates))
        self.limit = int(scoring.model.total) + 1  # no count reaches it
        cases = scoring.span_totals.mean() if spans.backwards else scoring.model.total / spans.periods
        self.is_dense = bool(cases >= _DENSE * places)
        self.has_dense_blocks = self.is_dense and not spans.backwards  # whose spans are differences of columns
        dtype: np.dtype
        # Rounding a baseline moves a count by up to half a case a place, at each end of a span that has one.
        if self.has_dense_blocks:
            rounding = places
            dtype = np.dtype(np.int16)
        elif self.is_dense:
            rounding = places // 2
            dtype = np.dtype(np.int8)
        else:
            rounding = 0
            dtype = np.dtype(np.uint8)
        self.dtype = np.min_scalar_type(-max(self.limit + rounding + 2, 256))
        self.baseline: Ints | None = np.rint(scoring.expected).astype(self.dtype) if self.is_dense else None
        self.magnitude: Ints = np.zeros(places + 1, np.int64)  # no span of a place is further from 0
        for _ in range(2):  # the first try shows how wide a type it takes
            self.table: Ints = np.zeros((places + 1, spans.columns, len(replicates)), dtype)
            step = max(_FILL_CELLS // self.table[0].size, 1)
            parts = [slice(start, min(start + step, places)) for start in range(0, places, step)]
            work.part(0.5).map(partial(self._fill, replicates), parts)
            needed = int(max(self.magnitude.max(), 4 * self.magnitude.mean()))
            if needed <= np.iinfo(dtype).max:
                break
            dtype = min(np.min_scalar_type(-needed - 1), self.dtype)
        self.is_empty = (self.magnitude == 0) & ~scoring.expected.any(axis=1)  # no cases, and none expected
        self.paired: Ints | None = None
        if self.table.dtype == np.uint8 and self.magnitude.max() == 1:
            self.paired = self.table[..., : (len(replicates) + 1) // 2].copy()
            self.paired[..., : len(replicates) // 2] |= self.table[..., self.paired.shape[2] :] * 16
        work.report(1)

    def _fill(self, replicates: Replicates, places: slice, _: Work) -> None:
        spans = self.scoring.spans
        rows = np.empty(self.table[places].shape, self.dtype)
        spans.accumulate(np.ascontiguousarray(replicates[:, places, -spans.used :]).transpose(1, 2, 0), rows)
        if self.baseline is not None:
            rows -= self.baseline[places, :, None]
        if self.has_dense_blocks:  # totals from the middle wander less, so their peaks bound closer
            rows -= rows[:, [spans.columns // 2]]
        above = rows.max(axis=(1, 2))
        below = -rows.min(axis=(1, 2)).astype(np.int64)
        self.table[places] = rows
        self.magnitude[places] = np.maximum(above, below) if spans.backwards else above + below


class Adder:
    """Adds up the table's rows for the places that enter some centres' windows, in as few bytes as will hold the sums.

    `order` is sizes × centres. Methods cover the first few centres, between two sizes.
    """

    def __init__(self, batch: Batch, order: Ints) -> None:
        self.batch = batch
        self.order = order
        self.table = batch.table if batch.paired is None else batch.paired
        cells = order.shape[1] * self.table[0].size
        room = _DENSE_GATHER if batch.is_dense else _SPARSE_GATHER
        self._at_once = int(np.clip(room // (cells * self.table.itemsize), 1, _NIBBLE))
        self._gathered = np.empty(self._at_once * cells, self.table.dtype)
        self._capacity = np.iinfo(self.table.dtype).max if self.table.dtype != batch.dtype else np.inf
        self._largest = int(batch.magnitude.max())

    @cached_property
    def _loads(self) -> Ints:
        """Over any stretch of sizes, the difference of these bounds what a centre's rows can add up to."""
        loads = np.zeros((len(self.order) + 1, self.order.shape[1]), np.int64)
        accumulate(self.batch.magnitude.take(self.order, out=loads[1:], mode="clip"))
        return loads

    def sums(self, size: int, next_size: int, centres: int) -> Iterator[Ints]:
        """The sum of the rows, in as many parts as it takes. Each may overwrite the one before."""
        while size < next_size:
            step = next_size - size if self._capacity < np.inf else min(next_size - size, self._at_once)
            while step > 1 and not self.surely_fits(step) and self.most(size, size + step) > self._capacity:
                step //= 2
            sums = map(self._sum, self.gathered(size, size + step, centres))
            total = next(sums).copy() if step > self._at_once else next(sums)
            for more in sums:
                total += more
            yield total
            size += step

    def gathered(self, size: int, next_size: int, centres: int) -> Iterator[Ints]:
        """The rows, as a few sizes × centres × columns × replicates at a time. Each array overwrites the one before."""
        table, (_, columns, replicates) = self.table, self.table.shape
        # A dense block sweep has the columns first in memory, and NumPy adds fastest when both sides agree.
        columns_first = self.batch.has_dense_blocks
        for start in range(size, next_size, self._at_once):
            index = self.order[start : min(start + self._at_once, next_size), :centres]
            if columns_first:
                table, index = table.reshape(-1, replicates), index[:, None] * columns + np.arange(columns)[:, None]
            rows = self._gathered[: index.size * table[0].size].reshape(index.shape + table.shape[1:])
            table.take(index, axis=0, out=rows, mode="clip")  # any other mode copies the output
            yield rows.swapaxes(1, 2) if columns_first else rows

    def surely_fits(self, places: int) -> bool:
        """Whether the table's type holds the sum of any so many rows."""
        return places * self._largest <= self._capacity

    def most(self, size: int, next_size: int) -> int:
        """No centre's rows add up to more."""
        return int((self._loads[next_size] - self._loads[size]).max())

    def _sum(self, rows: Ints) -> Ints:
        while half := len(rows) // 2:
            rows[:half] += rows[-half:]
            rows = rows[:-half]
        if self.table is not self.batch.paired:
            return rows[0]
        halves = rows[0] & _NIBBLE, rows[0] // 16  # NumPy divides bytes faster than it shifts them
        return np.concatenate(halves, axis=2)[..., : self.batch.table.shape[2]]


class Strides:
    """How many places a sweep takes in at a time. This affects its speed, and never its result."""

    def __init__(self, batch: Batch) -> None:
        self.batch = batch
        occupied = max(np.count_nonzero(~batch.is_empty), 1)
        self._sizes = np.arange(1, occupied + 1)
        self.run_ends = [self._run_ends(band) for band in batch.scoring.spans.bands]

    def _aligned(self, wanted: Floats, longest: int) -> Ints:
        """Sizes about `wanted` apart. Strides are aligned powers of two, so longer ones end where shorter ones do."""
        wanted = np.clip(np.minimum(wanted, self._sizes / _RUNS_IN_A_WINDOW), 1, longest)
        strides = 2 ** np.round(np.log2(wanted)).astype(int)
        return self._sizes[self._sizes % strides == 0]

    def _run_ends(self, band: SpanBand) -> Ints:
        """The window sizes at which a band's counts are compared."""
        scoring = self.batch.scoring
        if self.batch.has_dense_blocks:
            return self._aligned(_PEAK_SLACK * self._sizes / scoring.spans.columns, _LONGEST_DENSE_RUN)
        if self.batch.is_dense:
            in_a_place = scoring.span_totals.max() / len(self._sizes)
            longest = _BYTE_DEVIATION**2 / in_a_place if self.batch.table.dtype == np.int8 else np.inf
            return self._aligned(longest, _LONGEST_DENSE_RUN)
        shares = scoring.cells.sum(axis=1) / scoring.model.total
        cases = max(scoring.span_totals[band.spans].mean(), 1e-12)
        deviations = np.sqrt(self._sizes * cases / len(self._sizes))
        # Large places loosen the bound most, so a place counts as large as the average case's.
        return self._aligned(_SPARSE_SLACK * deviations / (cases * (shares @ shares)), _LONGEST_SPARSE_RUN)

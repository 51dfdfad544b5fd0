"""The sweep for spans that are the difference of two columns.

No span's excess of cases is more than the highest running excess in the block of columns where it ends, less the
lowest in the block where it starts. So the work grows with the number of periods, and not with its square.
In a dense batch, the highest and the lowest are also taken over all the windows of a run.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._base.arrays import Ints
from ...work import Work
from ..spans import SpanBand
from .runs import PendingRuns, RunThresholds
from .sweepers import EXTREME, Sweeper
from .table import Strides

_UNITS_IN_A_SPREAD = 9  # at the least, for each root of the periods: about two to a period's standard deviation
_EVEN = 1.15  # thresholds within this ratio of each other are compared as one
_WORTH_A_LOOK = 300_000  # hits × columns
_BANDS_AT_ONCE = 32


def _narrowed(needs: Any, like: Ints, unit: int = 1, part: int = 1) -> Ints:
    """Rounded down to units and to part of a type's range. That only lets more pass, as does a margin that wraps."""
    limits = np.iinfo(like.dtype)
    needs = np.asarray(needs, np.int64) // unit
    return np.maximum(np.minimum(needs, limits.max // part), limits.min).astype(like.dtype)


class Extremes:
    """The highest and the lowest running excess in each block of columns, which lie along the first axis.

    `peaks` are a run's highest and lowest in each column, or one array that stands for both.
    """

    def __init__(self, peaks: list[Ints]) -> None:
        self.dtype = peaks[0].dtype
        self._by_width = {1: [peaks[0], peaks[-1]]}

    def _of(self, width: int) -> list[Ints]:
        if width not in self._by_width:
            self._by_width[width] = []
            for extreme, halves in zip(EXTREME.values(), self._of(width // 2)):
                pairs, blocks = len(halves) // 2, np.empty_like(halves[::2], order="C")
                extreme(halves[: 2 * pairs : 2], halves[1::2], out=blocks[:pairs])
                blocks[pairs:] = halves[2 * pairs :]
                self._by_width[width].append(blocks)
        return self._by_width[width]

    def sides(self, band: SpanBand, sign: int) -> tuple[Ints, Ints]:
        """Two arrays whose difference bounds sign × excess in each of the band's pairs of blocks."""
        upper, lower = (band.end_blocks, band.start_blocks)[::sign]
        highs, lows = self._of(band.width)
        return highs[upper], lows[lower]


class BlockThresholds:
    """The excess that each pair of blocks must reach, and the hits that await a closer look."""

    def __init__(self, pruning: RunThresholds, expected: Ints) -> None:
        band = pruning.band
        needed, extra = pruning.plan
        self.pruning = pruning
        self.extra = extra[:, 0]
        self.expected = band.of(expected[:, pruning.sizes], 0)  # spans × runs × centres
        self.by_span = needed.transpose(2, 0, 1) - pruning.thresholds.sign * self.expected
        self.by_pair = self.by_span[band.by_pair].min(axis=1)  # pairs × runs × centres
        self.lowest = self.by_pair.min(axis=0)
        self.is_uneven = (self.by_pair.mean(axis=0) > _EVEN * self.lowest + 1).any(axis=1)
        self.hits: list[tuple[Ints, ...]] = []
        self.count = 0

    def note(self, run: int, hits: Ints, excess: Ints, *peaks: Ints) -> None:
        """`hits` are positions among centres × replicates. The excess and any peaks are columns × hits."""
        if self.hits and len(self.hits[0]) != 3 + len(peaks):  # hits with peaks and without cannot be stacked
            self._look_closer()
        if len(hits):
            self.hits.append((np.full(len(hits), run), hits, excess, *peaks))
            self.count += excess.size
        if self.count > (0 if run == len(self.pruning.sizes) - 1 else _WORTH_A_LOOK):
            self._look_closer()

    def _look_closer(self) -> None:
        """Narrow the hits down to pairs of blocks, and then to spans."""
        pruning = self.pruning
        band, sign = pruning.band, pruning.thresholds.sign
        runs, hits, excess, *peaks = (np.concatenate(part, axis=-1) for part in zip(*self.hits))
        self.hits, self.count, peaks = [], 0, peaks or [excess]
        rows, replicates = np.divmod(hits, self.extra.shape[1])
        extra, windows = self.extra[runs, replicates], runs * self.lowest.shape[1] + rows
        margins = np.subtract(*Extremes(peaks).sides(band, sign))
        passed = np.flatnonzero(margins >= _narrowed(self.lowest.take(windows) + extra, margins))
        pairs, hits = np.divmod(passed, len(hits))
        is_kept = margins.take(passed) >= self.by_pair.take(pairs * self.lowest.size + windows[hits]) + extra[hits]
        spans, hits = band.by_pair[pairs[is_kept]].T, hits[is_kept]
        ends, starts = (np.asarray(column)[spans] * len(runs) + hits for column in (band.ends, band.starts))
        cells = spans * self.lowest.size + windows[hits]
        upper, lower = (ends, starts)[::sign]
        found = np.flatnonzero(peaks[0].take(upper) - peaks[-1].take(lower) >= self.by_span.take(cells) + extra[hits])
        counts = self.expected.take(cells.take(found)) + excess.take(ends.take(found)) - excess.take(starts.take(found))
        spans, hits = spans.take(found), hits[found % len(hits)]
        positions = np.ravel_multi_index((rows[hits], band.spans[spans], replicates[hits]), pruning.pending.layout)
        sizes, reaches = pruning.sizes[runs[hits]], (pruning.others - pruning.sizes)[runs[hits]]
        for reach in np.unique(reaches).tolist():
            some = reaches == reach
            pruning.pending.add(pruning.thresholds, reach, sizes[some], positions[some], counts[some])


class BlockSweeper(Sweeper):
    """Follows each window's running excess, as columns × centres × replicates, in as few bytes as hold it."""

    def __init__(self, pending: PendingRuns, strides: Strides) -> None:
        super().__init__(pending, strides)
        left_in = pending.expected  # what the table has not already taken off
        if pending.baseline is not None:
            left_in = left_in - pending.baseline
        expected = np.pad(np.rint(left_in.transpose(2, 0, 1)), ((0, 0), (1, 0), (0, 0)))  # from size 0
        if self.batch.is_dense:
            expected -= expected[len(expected) // 2]  # from the middle, like the table
        self.expected = expected.astype(np.promote_types(self.batch.dtype, np.int32), order="C")
        self.excess = self.counts.swapaxes(0, 1)
        self.scratch = np.empty(self.excess.size, np.int64)  # peaks can lie further apart than there are cases
        self.peaks: list[Ints] = []  # none where the run's end stands for all its windows
        self.spread = 0  # no two columns of a window are further apart
        self.unit = 1
        self.longest_run_ends = min(self.run_ends, key=len)
        self.by_band: dict[RunThresholds, BlockThresholds] = {}

    def _make_room(self, size: int, next_size: int) -> dict[str, Any]:
        """Take off what these places expect, in a type that will hold their cases too. Returns how to add them."""
        ends = self.longest_run_ends  # a centre stays until its last run is compared
        centres = self.open_centres[ends[ends <= size].max(initial=0) + 1]
        expected = self.expected[:, next_size, :centres, None] - self.expected[:, size, :centres, None]
        moves = self.adder.most(size, next_size), int(np.ptp(expected))  # sparse ones oppose, but for rounding
        self.spread += sum(moves) if self.batch.is_dense else max(moves) + 2
        self.excess = np.ascontiguousarray(self.excess[:, :centres], np.min_scalar_type(-self.spread - 1))
        self.excess -= expected.astype(self.excess.dtype)
        self.peaks = []
        return {"dtype": self.excess.dtype, "casting": "unsafe"}

    def _add(self, size: int, next_size: int) -> None:
        narrow = self._make_room(size, next_size)
        for cases in self.adder.sums(size, next_size, self.excess.shape[1]):
            np.add(self.excess, cases.swapaxes(0, 1), out=self.excess, **narrow)

    def _grow(self, size: int, next_size: int) -> None:
        if not self.batch.is_dense or next_size == size + 1:
            self._add(size, next_size)
            return
        narrow = self._make_room(size, next_size)
        gathered = self.adder.gathered(size, next_size, self.excess.shape[1])
        rows = (row.swapaxes(0, 1) for some in gathered for row in some)
        first = np.add(self.excess, next(rows), out=self.excess, **narrow)
        self.excess = np.add(first, next(rows), **narrow)
        self.peaks = [np.maximum(first, self.excess), np.minimum(first, self.excess, out=first)]
        for row in rows:
            np.add(self.excess, row, out=self.excess, **narrow)
            for extreme, peak in zip(EXTREME.values(), self.peaks):
                extreme(peak, self.excess, out=peak)

    def _check(self, due: list[tuple[RunThresholds, int]], work: Work) -> None:
        # One column is always 0, so a window's spread bounds its columns as well as their differences.
        peaks = self.peaks or [self.excess]
        spreads = np.subtract(peaks[0].max(axis=0), peaks[-1].min(axis=0), dtype=np.int64).max(axis=1)
        self.spread, units = int(spreads.max()), _UNITS_IN_A_SPREAD * len(self.excess) ** 0.5
        # Bytes compare fastest. So count in a unit that makes all fit one, if that is fine enough for every centre.
        self.unit = unit if (unit := self.spread // 126 + 1) * units <= spreads.min() else 1
        dtype = np.min_scalar_type(-(self.spread // self.unit) - 2)
        extremes = Extremes([(p // self.unit if self.unit > 1 else p).astype(dtype, copy=False) for p in peaks])
        step = 1 if self.is_cold else _BANDS_AT_ONCE  # so that one band's scores raise the next one's thresholds
        for start in range(0, len(due), step):
            work.check()
            self._compare_bands(due[start : start + step], extremes)

    def _compare_bands(self, due: list[tuple[RunThresholds, int]], extremes: Extremes) -> None:
        """All at once as far as may be, since small calls make threads wait for each other."""
        runs, (centres, replicates) = [(self._block_thresholds(p, run), run) for p, run in due], self.excess.shape[1:]
        tops = np.empty((len(due), centres, replicates), extremes.dtype)
        for top, (block, run) in zip(tops, runs):
            highs, lows = extremes.sides(block.pruning.band, block.pruning.thresholds.sign)
            margin = np.subtract(highs, lows, out=np.ndarray(highs.shape, top.dtype, self.scratch))
            if block.is_uneven[run]:
                margin -= _narrowed(block.by_pair[:, run] - block.lowest[run], top, self.unit, 2)[:, :centres, None]
            np.maximum.reduce(margin, out=top)
        tops -= _narrowed([block.extra[run] for block, run in runs], tops, self.unit, 2)[:, None]
        lowest = _narrowed([block.lowest[run, :centres, None] for block, run in runs], tops, self.unit)
        bands, hits = np.divmod(np.flatnonzero(tops >= lowest), tops[0].size)
        columns = [values.reshape(-1, tops[0].size).take(hits, axis=1) for values in (self.excess, *self.peaks)]
        cuts = np.searchsorted(bands, np.arange(len(runs) + 1)).tolist()
        for (block, run), start, stop in zip(runs, cuts, cuts[1:]):
            block.note(run, hits[start:stop], *(values[:, start:stop] for values in columns))

    def _block_thresholds(self, pruning: RunThresholds, run: int) -> BlockThresholds:
        """They are made for the first run, and forgotten with the last."""
        block = self.by_band.pop(pruning, None) or BlockThresholds(pruning, self.expected)
        if run < len(pruning.sizes) - 1:
            self.by_band[pruning] = block
        return block

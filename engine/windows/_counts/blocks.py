"""The sweep for spans that are the difference of two columns.

No span's excess of cases is more than the highest running excess in the block of columns where it ends, less the
lowest in the block where it starts. So the work grows with the number of periods, and not with its square.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ...arrays import Ints
from ...work import Work
from ..spans import Band
from .runs import PendingRuns, RunThresholds
from .sweepers import EXTREME, Sweeper
from .table import Adder, Strides

_UNITS_IN_A_SPREAD = 9  # at the least, for each root of the periods: about two to a period's standard deviation
_EVEN = 1.15  # thresholds within this ratio of each other are compared as one
_WORTH_A_LOOK = 300_000  # hits × columns
_BANDS_AT_ONCE = 32


def _narrowed(needs: Any, like: Ints, unit: int = 1, part: int = 1) -> Ints:
    """Rounded down to units and to part of a type's range. That only lets more pass, as does a margin that wraps."""
    limits, needs = np.iinfo(like.dtype), np.asarray(needs, np.int64) // unit
    return np.maximum(np.minimum(needs, limits.max // part), limits.min).astype(like.dtype)


class Extremes:
    """The highest and the lowest running excess in each block of columns, which lie along the first axis."""

    def __init__(self, excess: Ints) -> None:
        self.dtype, self._by_width = excess.dtype, {1: [excess, excess]}

    def _of(self, width: int) -> list[Ints]:
        if width not in self._by_width:
            self._by_width[width] = []
            for extreme, halves in zip(EXTREME.values(), self._of(width // 2)):
                pairs, blocks = len(halves) // 2, np.empty_like(halves[::2], order="C")
                extreme(halves[: 2 * pairs : 2], halves[1::2], out=blocks[:pairs])
                blocks[pairs:] = halves[2 * pairs :]
                self._by_width[width].append(blocks)
        return self._by_width[width]

    def sides(self, band: Band, sign: int) -> tuple[Ints, Ints]:
        """Two arrays whose difference bounds sign × excess in each of the band's pairs of blocks."""
        upper, lower = (band.end_blocks, band.start_blocks)[::sign]
        highs, lows = self._of(band.width)
        return highs[upper], lows[lower]


class BlockThresholds:
    """The excess that each pair of blocks must reach, and the hits that await a closer look."""

    def __init__(self, pruning: RunThresholds, expected: Ints) -> None:
        band = pruning.band
        self.pruning, self.extra = pruning, pruning.plan[1][:, 0]
        self.expected = band.of(expected[:, pruning.sizes], 0)  # spans × runs × centres
        self.by_span = pruning.plan[0].transpose(2, 0, 1) - pruning.thresholds.sign * self.expected
        self.by_pair = self.by_span[band.by_pair].min(axis=1)  # pairs × runs × centres
        self.lowest = self.by_pair.min(axis=0)
        self.is_uneven = (self.by_pair.mean(axis=0) > _EVEN * self.lowest + 1).any(axis=1)
        self.hits: list[tuple[Ints, ...]] = []
        self.count = 0

    def note(self, run: int, hits: Ints, bound: Ints, excess: Ints) -> None:
        """`hits` are positions among centres × replicates. As columns × hits: what was compared, and the excess."""
        if len(hits):
            self.hits.append((np.full(len(hits), run), hits, bound, excess))
            self.count += bound.size
        if self.count > (0 if run == len(self.pruning.sizes) - 1 else _WORTH_A_LOOK):
            self._look_closer()

    def _look_closer(self) -> None:
        """Narrow the hits down to pairs of blocks, and then to spans."""
        pruning = self.pruning
        band, sign = pruning.band, pruning.thresholds.sign
        runs, hits, bound, excess = (np.concatenate(part, axis=-1) for part in zip(*self.hits))
        self.hits, self.count = [], 0
        rows, replicates = np.divmod(hits, self.extra.shape[1])
        extra, windows = self.extra[runs, replicates], runs * self.lowest.shape[1] + rows
        margins = np.subtract(*Extremes(bound).sides(band, sign))
        passed = np.flatnonzero(margins >= _narrowed(self.lowest.take(windows) + extra, margins))
        pairs, hits = np.divmod(passed, len(hits))
        is_kept = margins.take(passed) >= self.by_pair.take(pairs * self.lowest.size + windows[hits]) + extra[hits]
        spans, hits = band.by_pair[pairs[is_kept]].T, hits[is_kept]
        ends, starts = (np.asarray(column)[spans] * len(runs) + hits for column in (band.ends, band.starts))
        cells = spans * self.lowest.size + windows[hits]
        found = np.flatnonzero(sign * (bound.take(ends) - bound.take(starts)) >= self.by_span.take(cells) + extra[hits])
        counts = self.expected.take(cells.take(found)) + excess.take(ends.take(found)) - excess.take(starts.take(found))
        spans, hits = spans.take(found), hits[found % len(hits)]
        positions = np.ravel_multi_index((rows[hits], band.spans[spans], replicates[hits]), pruning.pending.layout)
        sizes, reaches = pruning.sizes[runs[hits]], (pruning.others - pruning.sizes)[runs[hits]]
        for reach in np.unique(reaches).tolist():
            some = reaches == reach
            pruning.pending.add(pruning.thresholds, reach, sizes[some], positions[some], counts[some])


class _SurplusThresholds(RunThresholds):
    """For high zones where a place expects a case or more in a period, the count at a run's end is too loose a bound.

    So the run's later places count only with their surplus: in each period, the cases beyond the whole number that
    is expected. No window's excess is above the first one's plus that.
    """

    def _plan(self) -> tuple[Ints, Ints]:
        """The count that a window needs is concave in its expected cases, so the run's two ends bound all between."""
        runs, totals = np.arange(len(self.sizes)), self.pending.expected[np.append(self.others, self.sizes) - 1]
        needed, extra = self._needed(totals, runs, runs + len(runs))
        first, last = np.split(needed, 2)
        growth = np.ceil(self._by_span(totals[len(runs) :] - totals[: len(runs)])).astype(needed.dtype)
        is_concave = first > self.pending.scoring.min_cases
        return np.minimum(first, np.where(is_concave, last, first) - growth), extra


class BlockSweeper(Sweeper):
    """Follows each window's running excess, as columns × centres × replicates, in as few bytes as hold it."""

    def __init__(self, pending: PendingRuns, strides: Strides) -> None:
        super().__init__(pending, strides)
        expected = np.pad(np.rint(pending.expected.transpose(2, 0, 1)), ((0, 0), (1, 0), (0, 0)))  # from size 0
        self.expected = expected.astype(np.promote_types(self.batch.dtype, np.int32), order="C")
        self.bound = self.excess = np.zeros(self.counts.swapaxes(0, 1).shape, np.int8)
        self.largest, self.step, self.unit = 0, 0, 1  # no excess is further from 0 than the first
        self.by_band: dict[RunThresholds, BlockThresholds] = {}
        self.usual_adder = None
        if self.batch.usual_cases is not None:
            self.pruning_type = _SurplusThresholds
            self.usual_adder = Adder(self.batch, self.order, self.batch.usual_cases)

    def _add(self, size: int, next_size: int) -> None:
        ends = min(self.run_ends, key=len)  # of the longest runs: a centre stays until its last one is compared
        centres = self.open_centres[ends[ends <= size].max(initial=0) + 1]
        expected = self.expected[:, next_size, :centres, None] - self.expected[:, size, :centres, None]
        self.step = max(self.adder.most(size, next_size), int(expected.max()))  # the furthest that an excess can move
        self.largest += self.step
        narrow: Any = {"dtype": np.min_scalar_type(-self.largest - 1), "casting": "unsafe"}
        self.bound = self.excess = np.subtract(self.excess[:, :centres], expected.astype(narrow["dtype"]), **narrow)
        for cases in self.adder.sums(size, next_size, centres):
            np.add(self.excess, cases.swapaxes(0, 1), out=self.excess, **narrow)
        # A band with a longer run leaves out the usual cases of its last few places alone, which is safe.
        for usual in self.usual_adder.sums(size + 1, next_size, centres) if self.usual_adder else ():
            self.bound = np.subtract(self.bound, usual.swapaxes(0, 1), order="C", **narrow)

    def _check(self, due: list[tuple[RunThresholds, int]], work: Work) -> None:
        # The first column is 0, so a window's spread bounds its columns as well as their differences.
        spreads = np.subtract(self.bound.max(axis=0), self.bound.min(axis=0), dtype=np.int64).max(axis=1)
        spread, units = int(spreads.max()), _UNITS_IN_A_SPREAD * len(self.bound) ** 0.5
        self.largest = spread + self.step * (self.bound is not self.excess)
        # Bytes compare fastest. So count in a unit that makes all fit one, if that is fine enough for every centre.
        self.unit = unit if (unit := spread // 126 + 1) * units <= spreads.min() else 1
        coarse = self.bound // self.unit if self.unit > 1 else self.bound
        extremes = Extremes(coarse.astype(np.min_scalar_type(-(spread // self.unit) - 2), copy=False))
        step = 1 if self.is_cold else _BANDS_AT_ONCE  # so that one band's scores raise the next one's thresholds
        for start in range(0, len(due), step):
            work.check()
            self._compare_bands(due[start : start + step], extremes)

    def _compare_bands(self, due: list[tuple[RunThresholds, int]], extremes: Extremes) -> None:
        """All at once as far as may be, since small calls make threads wait for each other."""
        runs, (centres, replicates) = [(self._block_thresholds(p, run), run) for p, run in due], self.bound.shape[1:]
        tops = np.empty((len(due), centres, replicates), extremes.dtype)
        for top, (block, run) in zip(tops, runs):
            highs, lows = extremes.sides(block.pruning.band, block.pruning.thresholds.sign)
            margin = np.subtract(highs, lows, out=self.scratch.view(top.dtype)[: highs.size].reshape(highs.shape))
            if block.is_uneven[run]:
                margin -= _narrowed(block.by_pair[:, run] - block.lowest[run], top, self.unit, 2)[:, :centres, None]
            np.maximum.reduce(margin, out=top)
        tops -= _narrowed([block.extra[run] for block, run in runs], tops, self.unit, 2)[:, None]
        lowest = _narrowed([block.lowest[run, :centres, None] for block, run in runs], tops, self.unit)
        bands, hits = np.divmod(np.flatnonzero(tops >= lowest), tops[0].size)
        bound = self.bound.reshape(-1, tops[0].size).take(hits, axis=1)
        excess = bound if self.bound is self.excess else self.excess.reshape(-1, tops[0].size).take(hits, axis=1)
        cuts = np.searchsorted(bands, np.arange(len(runs) + 1)).tolist()
        for (block, run), start, stop in zip(runs, cuts, cuts[1:]):
            block.note(run, hits[start:stop], bound[:, start:stop], excess[:, start:stop])

    def _block_thresholds(self, pruning: RunThresholds, run: int) -> BlockThresholds:
        """They are made for the first run, and forgotten with the last."""
        block = self.by_band.pop(pruning, None) or BlockThresholds(pruning, self.expected)
        if run < len(pruning.sizes) - 1:
            self.by_band[pruning] = block
        return block

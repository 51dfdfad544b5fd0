"""The sweep for spans that are the difference of two columns.

No span's excess of cases is more than the highest running excess in the block of columns where it ends, less the
lowest in the block where it starts. So the work grows with the number of periods, and not with its square.
"""

from __future__ import annotations

import numpy as np

from ...arrays import Ints
from ...work import Work
from ..spans import Band
from .runs import PendingRuns, RunThresholds
from .sweepers import EXTREME, Sweeper
from .table import Adder, Strides, up_to

_EVEN = 1.15  # thresholds within this ratio of each other are compared as one
_WORTH_A_LOOK = 300_000  # hits × columns
_BANDS_AT_ONCE = 32


class Extremes:
    """The highest and the lowest running excess in each block of columns, which lie along the first axis."""

    def __init__(self, excess: Ints) -> None:
        self._by_width = {1: [excess, excess]}

    def _of(self, width: int) -> list[Ints]:
        if width not in self._by_width:
            merged = []
            for extreme, halves in zip(EXTREME.values(), self._of(width // 2)):
                pairs, blocks = len(halves) // 2, np.empty_like(halves[::2], order="C")
                extreme(halves[: 2 * pairs : 2], halves[1::2], out=blocks[:pairs])
                blocks[pairs:] = halves[2 * pairs :]
                merged.append(blocks)
            self._by_width[width] = merged
        return self._by_width[width]

    def sides(self, band: Band, sign: int) -> tuple[Ints, Ints]:
        """Two arrays whose difference bounds sign × excess in each of the band's pairs of blocks."""
        upper, lower = (band.end_blocks, band.start_blocks)[::sign]
        highs, lows = self._of(band.width)
        return highs[upper], lows[lower]


class BlockThresholds:
    """The excess that each pair of blocks must reach, and the hits that await a closer look."""

    def __init__(self, pruning: RunThresholds, expected: Ints) -> None:
        band, batch = pruning.band, pruning.pending.batch
        self.pruning, self.extra = pruning, pruning.plan[1][:, 0]
        wide = np.promote_types(batch.dtype, np.int32)
        in_spans = band.of(expected[:, pruning.sizes - 1].astype(wide), 0)
        self.by_span = pruning.plan[0].transpose(2, 0, 1) - pruning.thresholds.sign * in_spans  # spans × runs × centres
        self.by_pair = self.by_span[band.by_pair].min(axis=1)  # pairs × runs × centres
        lowest = self.by_pair.min(axis=0)
        self.is_uneven = (self.by_pair.mean(axis=0) > _EVEN * lowest + 1).any(axis=1)
        self.raised = (self.by_pair - lowest)[..., None]
        self.lowest = np.minimum(lowest, batch.limit).astype(batch.dtype)
        self.hits: list[tuple[Ints, ...]] = []
        self.count = 0

    def note(self, run: int, hits: Ints, excess: Ints, counts: Ints) -> None:
        """`hits` are positions among centres × replicates, and the other two are columns × hits."""
        if len(hits):
            self.hits.append((np.full(len(hits), run), hits, excess, counts))
            self.count += excess.size
        if self.count > (0 if run == len(self.pruning.sizes) - 1 else _WORTH_A_LOOK):
            self._look_closer()

    def _look_closer(self) -> None:
        """Narrow the hits down to pairs of blocks, and then to spans."""
        pruning = self.pruning
        band, sign = pruning.band, pruning.thresholds.sign
        runs, hits, excess, counts = (np.concatenate(part, axis=-1) for part in zip(*self.hits))
        self.hits, self.count = [], 0
        rows, replicates = np.divmod(hits, self.extra.shape[1])
        extra, windows = self.extra[runs, replicates], runs * self.lowest.shape[1] + rows
        margins = np.subtract(*Extremes(excess).sides(band, sign))
        needs = self.by_pair.reshape(len(self.by_pair), -1).take(windows, axis=1)
        pairs, hits = np.divmod(np.flatnonzero(margins - needs >= extra), len(hits))
        spans, starts = band.by_pair[pairs].T, np.asarray(band.starts)

        def in_span(totals: Ints) -> Ints:
            return totals[band.ends[spans], hits] - totals[starts[spans], hits]

        needed = self.by_span.take(spans * self.lowest.size + windows[hits]) + extra[hits]
        found = np.flatnonzero(sign * in_span(excess) >= needed)
        spans, hits = spans.take(found), hits[found % len(hits)]
        counts, runs = in_span(counts), runs[hits]
        positions = np.ravel_multi_index((rows[hits], band.spans[spans], replicates[hits]), pruning.pending.layout)
        sizes, reaches = pruning.sizes[runs], (pruning.others - pruning.sizes)[runs]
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
    def __init__(self, pending: PendingRuns, strides: Strides) -> None:
        super().__init__(pending, strides)
        # Both of these have the columns first.
        self.expected = np.rint(pending.expected.transpose(2, 0, 1)).astype(self.batch.dtype, order="C")
        self.excess = np.empty(self.counts.size, self.batch.dtype)
        self.by_band: dict[RunThresholds, BlockThresholds] = {}
        self.usual_adder = None
        if self.batch.usual_cases is not None:
            self.pruning_type, self.bound = _SurplusThresholds, np.empty_like(self.counts)
            self.usual_adder = Adder(self.batch, self.order, self.batch.usual_cases)
            # A band with longer runs leaves out the usual cases of their last few places alone, which is safe.
            ends = up_to(strides.surplus_ends, len(self.order)).tolist()
            self.firsts = dict(zip(ends, [1, *(end + 1 for end in ends)]))

    def _bound(self, size: int, centres: int) -> Ints:
        """The running totals that are compared."""
        bound = self.counts[:centres]
        for usual in self.usual_adder.sums(self.firsts.get(size, size), size, centres) if self.usual_adder else ():
            bound = np.subtract(bound, usual, out=self.bound[:centres])
        return bound

    def _check(self, due: list[tuple[RunThresholds, int]], work: Work) -> None:
        size = due[0][0].sizes[due[0][1]]
        centres = self.open_centres[min(size, *(pruning.others[run] for pruning, run in due))]
        counts = self._bound(size, centres).swapaxes(0, 1)
        excess = self.excess[: counts.size].reshape(counts.shape)
        np.subtract(counts, self.expected[:, size - 1, :centres, None], out=excess)
        # The excess is far smaller than the counts, and fewer bytes compare faster. A difference takes twice its range.
        largest = max(int(excess.max()), -int(excess.min()))
        excess = excess.astype(min(np.min_scalar_type(-5 * largest // 2 - 1), excess.dtype), copy=False)
        extremes, room = Extremes(excess), max(np.iinfo(excess.dtype).max - 2 * largest, 0)
        step = 1 if self.is_cold else _BANDS_AT_ONCE  # so that one band's scores raise the next one's thresholds
        for start in range(0, len(due), step):
            work.check()
            self._compare_bands(due[start : start + step], excess, extremes, room)

    def _compare_bands(self, due: list[tuple[RunThresholds, int]], excess: Ints, extremes: Extremes, room: int) -> None:
        """All at once as far as may be, since small calls make threads wait for each other."""
        centres, runs = excess.shape[1], [(self._block_thresholds(pruning, run), run) for pruning, run in due]
        tops = np.empty((len(due), *excess.shape[1:]), excess.dtype)
        for top, (block, run) in zip(tops, runs):
            highs, lows = extremes.sides(block.pruning.band, block.pruning.thresholds.sign)
            margin = np.subtract(highs, lows, out=self.scratch.view(excess.dtype)[: highs.size].reshape(highs.shape))
            if block.is_uneven[run]:
                margin -= np.minimum(block.raised[:, run, :centres], room).astype(margin.dtype)
            np.maximum.reduce(margin, out=top)
        tops = tops - np.array([block.extra[run] for block, run in runs])[:, None]
        lowest = np.array([block.lowest[run, :centres, None] for block, run in runs])
        bands, hits = np.divmod(np.flatnonzero(tops >= lowest), tops[0].size)
        columns = excess.reshape(len(excess), -1).take(hits, axis=1)
        rows, replicates = np.divmod(hits, excess.shape[2])
        counts = self.counts[rows, :, replicates].T
        bounds = np.searchsorted(bands, np.arange(len(runs) + 1)).tolist()
        for (block, run), start, stop in zip(runs, bounds, bounds[1:]):
            block.note(run, hits[start:stop], columns[:, start:stop], counts[:, start:stop])

    def _block_thresholds(self, pruning: RunThresholds, run: int) -> BlockThresholds:
        """They are made for the first run, and forgotten with the last."""
        block = self.by_band.pop(pruning, None) or BlockThresholds(pruning, self.expected)
        if run < len(pruning.sizes) - 1:
            self.by_band[pruning] = block
        return block

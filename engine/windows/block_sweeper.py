"""The sweep for spans that are the difference of two columns.

No span's excess of cases is more than the highest running excess in the block of columns where it ends, less the
lowest in the block where it starts. So the work grows with the number of periods, and not with its square.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Ints
from ..work import Work
from .checks import Checks
from .spans import Band
from .strides import Strides
from .suspects import Suspects
from .sweeper import EXTREME, Sweeper

_EVEN = 1.15  # bars within this ratio of each other are compared as one
_WORTH_A_LOOK = 300_000  # hits × columns
_BANDS_AT_ONCE = 32


class _Extremes:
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


class _Bars:
    """The excess that each pair of blocks must reach, and the hits that await a closer look."""

    def __init__(self, checks: Checks, usual: Ints) -> None:
        band, batch = checks.band, checks.suspects.batch
        self.checks, self.extra = checks, checks.plan[1][:, 0]
        wide = np.promote_types(batch.dtype, np.int32)
        in_spans = band.of(usual[:, checks.sizes - 1].astype(wide), 0)
        self.by_span = checks.plan[0].transpose(2, 0, 1) - checks.thresholds.sign * in_spans  # spans × runs × centres
        self.bars = self.by_span[band.by_pair].min(axis=1)  # pairs × runs × centres
        lowest = self.bars.min(axis=0)
        self.is_uneven = (self.bars.mean(axis=0) > _EVEN * lowest + 1).any(axis=1)
        self.raised = np.minimum(self.bars - lowest, batch.limit // 2).astype(batch.dtype)[..., None]
        self.lowest = np.minimum(lowest, batch.limit).astype(batch.dtype)
        self.hits: list[tuple[Ints, ...]] = []
        self.count = 0

    def note(self, run: int, hits: Ints, excess: Ints, counts: Ints) -> None:
        """`hits` are positions among centres × maps, and the other two are columns × hits."""
        if len(hits):
            self.hits.append((np.full(len(hits), run), hits, excess, counts))
            self.count += excess.size
        if self.count > (0 if run == len(self.checks.sizes) - 1 else _WORTH_A_LOOK):
            self._look_closer()

    def _look_closer(self) -> None:
        """Narrow the hits down to pairs of blocks, and then to spans."""
        checks = self.checks
        band, sign = checks.band, checks.thresholds.sign
        runs, hits, excess, counts = (np.concatenate(part, axis=-1) for part in zip(*self.hits))
        self.hits, self.count = [], 0
        rows, maps = np.divmod(hits, self.extra.shape[1])
        extra, windows = self.extra[runs, maps], runs * self.lowest.shape[1] + rows
        margins = np.subtract(*_Extremes(excess).sides(band, sign))
        bars = self.bars.reshape(len(self.bars), -1).take(windows, axis=1)
        pairs, hits = np.divmod(np.flatnonzero(margins - bars >= extra), len(hits))
        spans = band.by_pair[pairs].T

        def in_span(totals: Ints) -> Ints:
            return totals[band.ends[spans], hits] - totals[band.starts[spans], hits]

        needed = self.by_span.take(spans * self.lowest.size + windows[hits]) + extra[hits]
        found = np.flatnonzero(sign * in_span(excess) >= needed)
        spans, hits = spans.take(found), hits[found % len(hits)]
        counts, runs = in_span(counts), runs[hits]
        positions = np.ravel_multi_index((rows[hits], band.spans[spans], maps[hits]), checks.suspects.layout)
        sizes, reaches = checks.sizes[runs], (checks.others - checks.sizes)[runs]
        for reach in np.unique(reaches).tolist():
            some = reaches == reach
            checks.suspects.add(checks.thresholds, reach, sizes[some], positions[some], counts[some])


class BlockSweeper(Sweeper):
    def __init__(self, suspects: Suspects, strides: Strides) -> None:
        super().__init__(suspects, strides)
        # Both of these have the columns first.
        self.usual = np.rint(suspects.expected.transpose(2, 0, 1)).astype(self.batch.dtype, order="C")
        self.excess = np.empty(self.counts.size, self.batch.dtype)
        self.bars: dict[Checks, _Bars] = {}

    def _bound(self, size: int, centres: int) -> Ints:
        """The running totals that are compared."""
        return self.counts[:centres]

    def _check(self, due: list[tuple[Checks, int]], work: Work) -> None:
        size = due[0][0].sizes[due[0][1]]
        centres = self.open_centres[min(size, *(checks.others[run] for checks, run in due))]
        counts = self._bound(size, centres).swapaxes(0, 1)
        excess = self.excess[: counts.size].reshape(counts.shape)
        np.subtract(counts, self.usual[:, size - 1, :centres, None], out=excess)
        extremes = _Extremes(excess)
        step = 1 if self.is_cold else _BANDS_AT_ONCE
        for start in range(0, len(due), step):
            work.check()
            self._compare_bands(due[start : start + step], excess, extremes)

    def _compare_bands(self, due: list[tuple[Checks, int]], excess: Ints, extremes: _Extremes) -> None:
        """All at once as far as may be, since small calls make threads wait for each other."""
        centres, runs = excess.shape[1], [(self._bars(checks, run), run) for checks, run in due]
        tops = np.empty((len(due), *excess.shape[1:]), excess.dtype)
        for top, (bars, run) in zip(tops, runs):
            highs, lows = extremes.sides(bars.checks.band, bars.checks.thresholds.sign)
            margin = np.subtract(highs, lows, out=self.scratch[: highs.size].reshape(highs.shape))
            if bars.is_uneven[run]:
                margin -= bars.raised[:, run, :centres]
            np.maximum.reduce(margin, out=top)
        tops -= np.array([bars.extra[run] for bars, run in runs])[:, None]
        lowest = np.array([bars.lowest[run, :centres, None] for bars, run in runs])
        bands, hits = np.divmod(np.flatnonzero(tops >= lowest), tops[0].size)
        columns = excess.reshape(len(excess), -1).take(hits, axis=1)
        rows, maps = np.divmod(hits, excess.shape[2])
        counts = self.counts[rows, :, maps].T
        bounds = np.searchsorted(bands, np.arange(len(runs) + 1)).tolist()
        for (bars, run), start, stop in zip(runs, bounds, bounds[1:]):
            bars.note(run, hits[start:stop], columns[:, start:stop], counts[:, start:stop])

    def _bars(self, checks: Checks, run: int) -> _Bars:
        """They are made for the first run, and forgotten with the last."""
        bars = self.bars.pop(checks, None) or _Bars(checks, self.usual)
        if run < len(checks.sizes) - 1:
            self.bars[checks] = bars
        return bars

"""What pairs of blocks of columns reach and must reach, and a closer look at those that do."""

from __future__ import annotations

import numpy as np

from ..arrays import Ints
from .checks import Checks
from .spans import Band
from .sweeper import EXTREME

_EVEN = 1.15  # bars within this ratio of each other are compared as one
_WORTH_A_LOOK = 300_000  # hits × columns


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


class Bars:
    """The excess that each pair of blocks must reach, and the hits that await a closer look."""

    def __init__(self, checks: Checks, expected: Ints) -> None:
        band, batch = checks.band, checks.suspects.batch
        self.checks, self.extra = checks, checks.plan[1][:, 0]
        wide = np.promote_types(batch.dtype, np.int32)
        in_spans = band.of(expected[:, checks.sizes - 1].astype(wide), 0)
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
        margins = np.subtract(*Extremes(excess).sides(band, sign))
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

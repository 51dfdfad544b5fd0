"""The sweep for spans that are the difference of two columns.

No span's excess of cases is more than the highest running excess in the block of columns where it ends, less the
lowest in the block where it starts. So the work grows with the number of periods, and not with its square.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Ints
from ..work import Work
from .block_bars import Bars, Extremes
from .checks import Checks
from .strides import Strides
from .suspects import Suspects
from .sweeper import Sweeper

_BANDS_AT_ONCE = 32


class BlockSweeper(Sweeper):
    def __init__(self, suspects: Suspects, strides: Strides) -> None:
        super().__init__(suspects, strides)
        # Both of these have the columns first.
        self.expected = np.rint(suspects.expected.transpose(2, 0, 1)).astype(self.batch.dtype, order="C")
        self.excess = np.empty(self.counts.size, self.batch.dtype)
        self.bars: dict[Checks, Bars] = {}

    def _bound(self, size: int, centres: int) -> Ints:
        """The running totals that are compared."""
        return self.counts[:centres]

    def _check(self, due: list[tuple[Checks, int]], work: Work) -> None:
        size = due[0][0].sizes[due[0][1]]
        centres = self.open_centres[min(size, *(checks.others[run] for checks, run in due))]
        counts = self._bound(size, centres).swapaxes(0, 1)
        excess = self.excess[: counts.size].reshape(counts.shape)
        np.subtract(counts, self.expected[:, size - 1, :centres, None], out=excess)
        extremes = Extremes(excess)
        step = 1 if self.is_cold else _BANDS_AT_ONCE  # so that one band's scores raise the next one's bars
        for start in range(0, len(due), step):
            work.check()
            self._compare_bands(due[start : start + step], excess, extremes)

    def _compare_bands(self, due: list[tuple[Checks, int]], excess: Ints, extremes: Extremes) -> None:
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

    def _bars(self, checks: Checks, run: int) -> Bars:
        """They are made for the first run, and forgotten with the last."""
        bars = self.bars.pop(checks, None) or Bars(checks, self.expected)
        if run < len(checks.sizes) - 1:
            self.bars[checks] = bars
        return bars

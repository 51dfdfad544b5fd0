"""The sweep for dense batches, where the count at a run's end is too loose a bound.

It follows the count less its expectation, and compares that excess at its peak within the run. What a run adds is
followed in the table's own narrow type, and worked out again wherever that may not have held it.
"""

from __future__ import annotations

from itertools import chain

import numpy as np

from ..arrays import Ints
from .checks import Checks
from .strides import Strides
from .suspects import Suspects
from .sweeper import EXTREME, Sweeper, reaching


class _PeakChecks(Checks):
    def _plan(self) -> tuple[Ints, Ints]:
        suspects, batch = self.suspects, self.suspects.batch
        windows = slice(self.others[0] - 1, self.sizes[-1])
        firsts, lasts = self.others - self.others[0], self.sizes - self.others[0]
        needed, extra = self._needed(suspects.expected[windows], firsts, lasts)
        wide = np.promote_types(batch.dtype, np.min_scalar_type(-2 * batch.limit - len(batch.table)))
        needed = np.subtract(needed, self.thresholds.sign * suspects.baseline[windows], dtype=wide)
        needed = np.array([needed[first : last + 1].min(axis=0) for first, last in zip(firsts, lasts)])
        return np.clip(needed, np.iinfo(batch.dtype).min, np.iinfo(batch.dtype).max).astype(batch.dtype), extra


class PeakSweeper(Sweeper):
    CHECKS = _PeakChecks

    def __init__(self, suspects: Suspects, strides: Strides) -> None:
        super().__init__(suspects, strides)
        table, signs = self.batch.table, [thresholds.sign for thresholds in self.batch.scoring.thresholds]
        self.has_peaks = False  # a run of one place peaks at its end
        self.peaks = {sign: np.empty_like(self.counts) for sign in signs}
        self.gain = np.empty(self.counts.shape, table.dtype)
        self.peak_gains = {sign: np.empty_like(self.gain) for sign in signs}
        # A gain that leaves its range at either end is seen near the top, just before or just after: no further from
        # it than the place's largest value. The lowest gain shows the same near the bottom.
        doubtful_from = np.iinfo(table.dtype).max - np.maximum(self.batch.magnitude - 1, 0)
        self.doubtful_from = doubtful_from.astype(table.dtype).take(self.order)

    def _compared(self, sign: int) -> Ints:
        return self.peaks[sign] if self.has_peaks else self.counts

    def _grow(self, size: int, next_size: int) -> None:
        self.has_peaks = next_size > size + 1
        if not self.has_peaks:
            self._add(size, next_size)
            return
        centres = self.open_centres[size + 1]
        counts, gain = self.counts[:centres], self.gain[:centres]
        peak_gains = {sign: peak[:centres] for sign, peak in self.peak_gains.items()}
        self._follow(size, next_size, gain, peak_gains)
        for sign, peak in peak_gains.items():
            np.add(counts, peak, out=self.peaks[sign][:centres])
        doubtful = self._doubtful(size, next_size, *next(iter(peak_gains.items())))
        before = counts.take(doubtful)
        counts += gain
        if len(doubtful):
            self._redo(size, next_size, doubtful, before)

    def _follow(self, size: int, next_size: int, gain: Ints, peak_gains: dict[int, Ints]) -> None:
        """What the run's places add up to, and the peak of that."""
        self.batch.table.take(self.order[size, : len(gain)], axis=0, out=gain, mode="clip")
        for peak in peak_gains.values():
            peak[:] = gain
        extremes = [(EXTREME[sign], peak) for sign, peak in peak_gains.items()]
        for row in chain.from_iterable(self.adder.gathered(size + 1, next_size, len(gain))):
            gain += row
            for extreme, peak in extremes:
                extreme(peak, gain, out=peak)

    def _doubtful(self, size: int, next_size: int, sign: int, peak: Ints) -> Ints:
        """The flat positions whose gain may have wrapped around."""
        if self.adder.surely_fits(next_size - size):
            return np.empty(0, np.intp)
        limits = np.minimum.reduce(self.doubtful_from[size:next_size, : len(peak)])
        return reaching((peak if sign > 0 else ~peak).reshape(len(peak), -1), limits)

    def _redo(self, size: int, next_size: int, positions: Ints, before: Ints) -> None:
        """Work out some counts and their peaks again, in the wide type."""
        table = self.batch.table
        rows, offsets = np.divmod(positions, table[0].size)
        steps = table.take(self.order[size:next_size].take(rows, axis=1) * table[0].size + offsets)
        counts = np.cumsum(steps, axis=0, dtype=before.dtype) + before
        self.counts.put(positions, counts[-1])
        for sign, peaks in self.peaks.items():
            peaks.put(positions, EXTREME[sign].reduce(counts))

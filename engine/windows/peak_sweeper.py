"""The sweep for dense batches, where the count at a run's end is too loose a bound.

It follows the count less its expectation, and compares that excess at its peak within the run. The peak is taken at
stops, a few places apart, and in the table's own narrow type.
"""

from __future__ import annotations

from itertools import chain
from typing import Any

import numpy as np

from ..arrays import Ints
from .checks import Checks
from .running import accumulate
from .strides import Strides, up_to
from .suspects import Suspects
from .sweeper import EXTREME, Sweeper, reaching


class _PeakChecks(Checks):
    """`stops` gives for each window the next size at which the peak is taken."""

    def __init__(self, stops: Ints, *checks: Any) -> None:
        super().__init__(*checks)
        self.stops = stops

    def _plan(self) -> tuple[Ints, Ints]:
        suspects, batch, sign = self.suspects, self.suspects.batch, self.thresholds.sign
        windows, firsts, lasts = slice(self.others[0] - 1, self.sizes[-1]), self.others, self.sizes
        firsts, lasts = firsts - self.others[0], lasts - self.others[0]
        needed, extra = self._needed(suspects.expected[windows], firsts, lasts)
        # From a window to the next stop, no map falls back by more than the places' worst values add up to.
        worst = (batch.lowest if sign > 0 else -batch.highest).astype(np.int64)
        worst = accumulate(worst.take(suspects.order[windows], axis=0))
        needed = worst[self.stops[windows] - self.others[0]] - worst + needed - sign * suspects.baseline[windows]
        needed = np.array([needed[first : last + 1].min(axis=0) for first, last in zip(firsts, lasts)])
        return np.clip(needed, np.iinfo(batch.dtype).min, batch.limit).astype(batch.dtype), extra


class PeakSweeper(Sweeper):
    CELLS = 600_000

    def __init__(self, suspects: Suspects, strides: Strides) -> None:
        super().__init__(suspects, strides)
        self.stops = up_to(strides.stops, len(self.order))
        self.next_stops = self.stops[np.searchsorted(self.stops, np.arange(1, len(self.order) + 1))]
        signs = [thresholds.sign for thresholds in self.batch.scoring.thresholds]
        self.peaks = {sign: np.empty_like(self.counts) for sign in signs}
        self.has_peaks = False  # a run with one stop peaks there
        self.gain = np.empty(self.counts.shape, self.batch.table.dtype)
        self.peak_gains = {sign: np.empty_like(self.gain) for sign in signs}
        self.doubtful_from = self._doubtful_from()

    def _checks(self, *checks: Any) -> Checks:
        return _PeakChecks(self.next_stops, self.suspects, *checks)

    def _compared(self, sign: int) -> Ints:
        return self.peaks[sign] if self.has_peaks else self.counts

    def _grow(self, size: int, next_size: int) -> None:
        stops = self.stops[slice(*np.searchsorted(self.stops, [size, next_size], side="right"))]
        self.has_peaks = len(stops) > 1
        if not self.has_peaks:
            self._add(size, next_size)
            return
        centres = self.open_centres[size + 1]
        counts, gain = self.counts[:centres], self.gain[:centres]
        peak_gains = {sign: peak[:centres] for sign, peak in self.peak_gains.items()}
        self._follow(size, stops.tolist(), gain, peak_gains)
        for sign, peak in peak_gains.items():
            np.add(counts, peak, out=self.peaks[sign][:centres])
        doubtful = self._doubtful(next_size, *next(iter(peak_gains.items())))
        before = counts.take(doubtful)
        counts += gain
        if len(doubtful):
            self._redo(doubtful, before, size, stops)

    def _follow(self, size: int, stops: list[int], gain: Ints, peak_gains: dict[int, Ints]) -> None:
        """What the run's places add up to, and the peak of that."""
        table, is_first = self.batch.table, True
        table.take(self.order[size, : len(gain)], axis=0, out=gain, mode="clip")
        rows = chain.from_iterable(self.adder.gathered(size + 1, stops[-1], len(gain)))
        for start, stop in zip([size + 1, *stops], stops):
            for _ in range(stop - start):
                gain += next(rows)
            for sign, peak in peak_gains.items():
                np.copyto(peak, gain) if is_first else EXTREME[sign](peak, gain, out=peak)
            is_first = False

    def _doubtful_from(self) -> dict[int, Ints]:
        """For each run's end, the peak gain of each centre from which a byte may have been too narrow.

        A gain that leaves its range at either end is seen near the top, just before or just after: no further from
        it than the most that the places between two stops can add up to.
        """
        capacity = self.adder.capacity
        if capacity == np.inf:
            return {}
        (ends,), limits = self.run_ends, {}
        moves = np.diff(self.adder.loads[np.append(0, self.stops)], axis=0)
        moves = np.where(moves > capacity, 2 * capacity + 2, np.maximum(moves, 1))
        by_stop = (capacity + 1 - moves).astype(self.gain.dtype)
        may_wrap = np.diff(self.adder.loads[np.append(0, ends)], axis=0).max(axis=1) > capacity
        bounds = np.searchsorted(self.stops, np.append(0, ends), side="right")
        for run in np.flatnonzero(may_wrap):
            limits[int(ends[run])] = by_stop[bounds[run] : bounds[run + 1]].min(axis=0)
        return limits

    def _doubtful(self, next_size: int, sign: int, peak: Ints) -> Ints:
        """The flat positions whose gain may have wrapped around. A lowest gain shows that as a highest does."""
        if next_size not in self.doubtful_from:
            return np.empty(0, np.intp)
        return reaching(
            (peak if sign > 0 else ~peak).reshape(len(peak), -1), self.doubtful_from[next_size][: len(peak)]
        )

    def _redo(self, positions: Ints, before: Ints, size: int, stops: Ints) -> None:
        """Work out some counts and their peaks again, in the wide type."""
        table = self.batch.table
        rows, offsets = np.divmod(positions, table[0].size)
        steps = table.take(self.order[size : stops[-1]].take(rows, axis=1) * table[0].size + offsets)
        counts = (np.cumsum(steps, axis=0, dtype=before.dtype) + before)[stops - size - 1]
        self.counts.put(positions, counts[-1])
        for sign, peaks in self.peaks.items():
            peaks.put(positions, EXTREME[sign].reduce(counts))

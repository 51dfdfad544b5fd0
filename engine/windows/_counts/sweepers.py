"""Grow the windows of a few centres on all the replicates, and pick out the runs that might hold a best one."""

from __future__ import annotations

from collections import defaultdict, deque
from itertools import chain
from typing import Any

import numpy as np

from ..._base.arrays import Ints
from ...work import Work
from .runs import PendingRuns, RunThresholds
from .table import Adder, Strides

EXTREME: dict[int, Any] = {1: np.maximum, -1: np.minimum}
_PLANNED = 2_000_000  # thresholds held at a time


def reaching(values: Ints, thresholds: Ints) -> Ints:
    """The flat positions of the values that reach their row's threshold, where few rows have any."""
    (rows,) = (np.maximum.reduce(values, axis=1) >= thresholds).nonzero()
    if not len(rows):
        return rows
    (hits,) = (values.take(rows, axis=0) >= thresholds[rows, None]).ravel().nonzero()
    row, column = np.divmod(hits, values.shape[1])
    return rows[row] * values.shape[1] + column


class Sweeper:
    """Compares the count at the end of a run: none of its windows holds more cases, or expects fewer than its first.

    For low zones, likewise the count at its start.
    """

    def __init__(self, pending: PendingRuns, strides: Strides) -> None:
        self.pending = pending
        self.batch = pending.batch
        self.order = pending.order
        table = self.batch.table
        lengths = pending.growth.lengths
        longest = len(pending.order)
        self.is_cold = self.batch.best.is_cold
        self.run_ends = [np.append(ends[ends < longest], longest) for ends in strides.run_ends]
        self.counts = np.zeros((len(lengths), *table.shape[1:]), self.batch.dtype)  # centres × columns × replicates
        self.open_centres = np.searchsorted(-lengths, -np.arange(longest + 1), side="right").tolist()
        self.adder = Adder(self.batch, self.order)
        self.margins = {thresholds.sign: np.empty_like(self.counts) for thresholds in self.batch.scoring.thresholds}

    def sweep(self, first_size: int, work: Work) -> None:
        schedule = deque(sorted(self._schedule(first_size).items()))
        first_due = schedule[0][1] if schedule else []
        size = max((int(min(pruning.others[0], pruning.sizes[0])) - 1 for pruning, _ in first_due), default=0)
        self._add(0, size)
        while schedule:
            next_size, due = schedule.popleft()  # which frees the thresholds that are done with
            self._grow(size, next_size)
            size = next_size
            work.report(size / len(self.order))
            self._check(due, work)
        self.pending.score()

    def _schedule(self, first_size: int) -> dict[int, list[tuple[RunThresholds, int]]]:
        """For each size, the runs that are compared there: their thresholds, and their number among those."""
        longest = len(self.order)
        scoring = self.batch.scoring
        is_dense = self.batch.is_dense
        kind = _PeakThresholds if is_dense else RunThresholds
        centres, spans, _ = self.pending.layout
        at_once = _PLANNED // (centres * spans)
        schedule = defaultdict(list)
        for band, sizes in zip(scoring.spans.bands, self.run_ends):
            renewals = [first_size, longest + 1]
            if self.is_cold:  # some replicate has no score to beat, so thresholds are renewed as the windows double
                renewals += [2**power for power in range(longest.bit_length())]
            renewals += (np.arange(longest) if is_dense else sizes)[:: max(at_once, 1)].tolist()
            bounds = np.unique(np.searchsorted(sizes, np.maximum(renewals, first_size))).tolist()
            for thresholds in scoring.thresholds:
                inwards = thresholds.sign > 0 or is_dense
                others = np.append(1, sizes[:-1] + 1) if inwards else np.append(sizes[1:] - 1, longest)
                for start, stop in zip(bounds, bounds[1:]):
                    pruning = kind(self.pending, band, thresholds, sizes[start:stop], others[start:stop])
                    for index, size in enumerate(pruning.sizes.tolist()):
                        schedule[size].append((pruning, index))
        return schedule

    def _grow(self, size: int, next_size: int) -> None:
        """Take in the places up to the next check."""
        self._add(size, next_size)

    def _add(self, size: int, next_size: int) -> None:
        counts = self.counts[: self.open_centres[size + 1]]
        for more in self.adder.sums(size, next_size, len(counts)):
            counts += more

    def _compared(self, sign: int) -> Ints:
        return self.counts

    def _check(self, due: list[tuple[RunThresholds, int]], work: Work) -> None:
        for pruning, index in due:
            self._compare(pruning, index)

    def _compare(self, pruning: RunThresholds, index: int) -> None:
        sign, size, other = pruning.thresholds.sign, int(pruning.sizes[index]), int(pruning.others[index])
        compared = self._compared(sign)[: self.open_centres[min(size, other)]]
        needed, extra = (part[index] for part in pruning.plan)
        margin = self.margins[sign][: len(compared)]
        np.subtract(*((compared, extra) if sign > 0 else (-extra, compared)), out=margin)
        hits = reaching(margin.reshape(-1, margin.shape[2]), needed[: len(margin)].ravel())
        if len(hits):
            self.pending.add(pruning.thresholds, other - size, np.full(len(hits), size), hits, self.counts.take(hits))


class _PeakThresholds(RunThresholds):
    """For dense batches: the least excess over the baseline that any window of each run needs."""

    def _plan(self) -> tuple[Ints, Ints]:
        pending, batch = self.pending, self.pending.batch
        windows = slice(self.others[0] - 1, self.sizes[-1])
        firsts, lasts = self.others - self.others[0], self.sizes - self.others[0]
        needed, extra = self._needed(pending.expected[windows], firsts, lasts)
        wide = np.promote_types(batch.dtype, np.min_scalar_type(-2 * batch.limit - len(batch.table)))
        baseline = self._by_span(np.asarray(pending.baseline)[windows])
        needed = np.subtract(needed, self.thresholds.sign * baseline, dtype=wide)
        needed = np.array([needed[first : last + 1].min(axis=0) for first, last in zip(firsts, lasts)])
        return np.clip(needed, np.iinfo(batch.dtype).min, np.iinfo(batch.dtype).max).astype(batch.dtype), extra


class PeakSweeper(Sweeper):
    """For dense batches, where the count at a run's end is too loose a bound.

    It follows the count less its expectation, and compares that excess at its peak within the run. What a run adds is
    followed in the table's own narrow type, and worked out again wherever that may not have held it.
    """

    def __init__(self, pending: PendingRuns, strides: Strides) -> None:
        super().__init__(pending, strides)
        table = self.batch.table
        self.has_peaks = False  # a run of one place peaks at its end
        self.peaks = self.margins  # one array fewer in the cache: a peak is not needed once it is compared
        self.gain = np.empty(self.counts.shape, table.dtype)
        self.peak_gains = {sign: np.empty_like(self.gain) for sign in self.peaks}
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

"""Runs of consecutive windows: the pruning thresholds of each, and the full scoring of those that pass."""

from __future__ import annotations

from collections import defaultdict
from functools import cached_property
from typing import Any

import numpy as np

from ..._base.arrays import Floats, Ints, Numbers
from ..growth import Growth
from ..spans import SpanBand, accumulate
from ..window_search import Cylinder
from .scoring import Thresholds
from .table import Batch

_WORTH_SCORING = 60_000  # windows: enough to spread the cost of the calls, and few enough for the cache


class PendingRuns:
    """Runs that their thresholds could not rule out. They are gathered, and then scored in full."""

    def __init__(self, batch: Batch, growth: Growth, ordering: int, penalty: float) -> None:
        self.batch = batch
        self.scoring = batch.scoring
        self.growth = growth
        self.ordering = ordering
        self.penalty = penalty
        self.order: Ints = np.ascontiguousarray(growth.order.T, dtype=np.intp)  # sizes × centres
        self.expected: Floats = self.running(batch.scoring.expected)  # sizes × centres × columns
        self.baseline = None if batch.baseline is None else self.running(batch.baseline)
        self.layout = len(growth.centres), len(batch.scoring.spans), batch.table.shape[2]
        self._runs: dict[tuple[Thresholds, int], list[tuple[Ints, ...]]] = defaultdict(list)
        self._windows = 0

    def running(self, by_place: Numbers) -> Numbers:
        """Each window's total, as sizes × centres (× columns)."""
        return accumulate(by_place.take(self.order, axis=0))

    def add(self, thresholds: Thresholds, reach: int, sizes: Ints, positions: Ints, counts: Ints) -> None:
        """Runs from `sizes`, where their `counts` were taken, to `sizes + reach`.

        `positions` are flat ones among centres × spans × replicates.
        """
        self._runs[thresholds, reach].append((sizes, positions, counts))
        self._windows += len(sizes) * (abs(reach) + 1)
        if self._windows > _WORTH_SCORING:
            self.score()

    def score(self) -> None:
        for (thresholds, reach), runs in self._runs.items():
            columns = list(map(np.concatenate, zip(*runs)))
            step = max(2 * _WORTH_SCORING // (abs(reach) + 1), 1)
            for start in range(0, len(columns[0]), step):
                self._score(thresholds, reach, *(column[start : start + step] for column in columns))
        self._runs.clear()
        self._windows = 0

    def _score(self, thresholds: Thresholds, reach: int, sizes: Ints, positions: Ints, counts: Ints) -> None:
        periods, table, best = self.scoring.spans, self.batch.table, self.batch.best
        rows, spans, replicates = np.unravel_index(positions, self.layout)
        centres, way = self.order.shape[1], 1 if reach > 0 else -1
        windows = ((sizes - 1) * centres + rows) + np.arange(abs(reach) + 1)[:, None] * (way * centres)

        def in_span(values: Numbers, index: Ints, stride: int = 1, offset: Ints | int = 0) -> Floats:
            index = index * (periods.columns * stride)
            ends = values.take(index + (periods.end_column[spans] * stride + offset))
            if periods.backwards:
                return ends
            return ends - values.take(index + (periods.start_column[spans] * stride + offset))

        steps = in_span(table, self.order.take(windows[1:] if way > 0 else windows[:-1]), table.shape[2], replicates)
        cases = np.empty(windows.shape, self.batch.dtype)
        cases[0] = counts
        move: Any = np.add if way > 0 else np.subtract
        for index, step in enumerate(steps):  # far faster than cumsum along the first axis
            move(cases[index], step, out=cases[index + 1])
        if self.baseline is not None:
            cases = cases + in_span(self.baseline, windows)
        expected = in_span(self.expected, windows)
        # A second look, at each window with its own replicate's threshold, spares nearly all the logarithms.
        floors = best.scores / self.penalty
        if self.scoring.by_period:
            scale = self.scoring.scale[spans]
            possible = thresholds.allows(cases * scale, expected * scale, thresholds.level(floors[replicates] * scale))
        else:
            possible = thresholds.allows(cases, expected, thresholds.level(floors)[replicates])
        (found,) = possible.ravel().nonzero()
        depth, run = np.divmod(found, len(rows))
        sizes, rows, spans = sizes[run] + way * depth, rows[run], spans[run]
        scores = self.scoring.llr(cases.take(found).astype(float), expected.take(found), spans) * self.penalty
        scores *= self.growth.closes[rows, sizes - 1]
        window = self.growth.size_at(rows, sizes), spans, self.ordering, self.growth.centres[rows]
        best.offer(replicates[run], Cylinder(scores, *window))


class RunThresholds:
    """Pruning thresholds: a run is scored only if its count reaches one. These are of one band, in one direction.

    Run i is checked at `sizes[i]`, and reaches to size `others[i]`.
    """

    def __init__(self, pending: PendingRuns, band: SpanBand, thresholds: Thresholds, sizes: Ints, others: Ints) -> None:
        self.pending = pending
        self.band = band
        self.thresholds = thresholds
        self.sizes = sizes
        self.others = others

    @cached_property
    def plan(self) -> tuple[Ints, Ints]:
        """What sign × count must reach, as a sum of two arrays; worked out from the best scores at its first use.

        One, runs × centres × spans, is right for the replicate with the lowest score. The other is how much more each
        needs: runs × spans × replicates, with one row for all spans unless they are the table's columns.
        """
        return self._plan()

    def _plan(self) -> tuple[Ints, Ints]:
        runs = np.arange(len(self.sizes))
        return self._needed(self.pending.expected[self.others - 1], runs, runs)

    def _by_span(self, totals: Numbers) -> Floats:
        if self.pending.scoring.spans.backwards:
            return totals
        # With the spans first in memory, each is the difference of two whole rows.
        return self.band.of(np.ascontiguousarray(totals.transpose(2, 0, 1)), 0).transpose(1, 2, 0)

    def _needed(self, totals: Numbers, firsts: Ints, lasts: Ints) -> tuple[Ints, Ints]:
        """Sign × count for each row of running totals, and the replicates' extra for each run of rows."""
        thresholds, batch, scoring = self.thresholds, self.pending.batch, self.pending.scoring
        floors, expected = batch.best.scores / self.pending.penalty, self._by_span(totals)
        add: Any = np.add if thresholds.sign > 0 else np.subtract  # to the excess, which gives sign × count
        if scoring.by_period:  # every span has levels of its own, so all replicates share the lowest floor
            scale = scoring.scale[self.band.spans]
            excess = thresholds.excess[thresholds.level(floors.min() * scale), thresholds.cell(expected * scale)]
            least = scoring.limits.min_cases if thresholds.sign > 0 else -batch.limit
            needed = np.clip(np.ceil(add(excess / scale, expected)), least, batch.limit)
            return needed.astype(batch.dtype), np.zeros((len(firsts), 1, len(floors)), batch.dtype)
        cells = thresholds.cell(expected)
        low, high = cells[firsts].min(axis=1), cells[lasts].max(axis=1)
        if not scoring.spans.backwards:
            low, high = low.min(axis=1, keepdims=True), high.max(axis=1, keepdims=True)
        levels, level_of = np.unique(thresholds.level(floors), return_inverse=True)
        by_level = thresholds.excess[levels, : high.max() + 1]
        extra = _least_between((by_level - by_level[0]).T.astype(batch.dtype), low, high, thresholds.middle)
        needed = by_level[0][cells]
        return np.ceil(add(needed, expected, out=needed), out=needed).astype(batch.dtype), extra.take(level_of, axis=2)


def _least_between(rows: Ints, low: Ints, high: Ints, middle: int) -> Ints:
    """At most the least of the rows from each `low` to its `high`; close to it if they rise to `middle`, then fall."""
    rising = np.minimum.accumulate(rows[:middle][::-1])[::-1]
    envelope = np.concatenate([rising, np.minimum.accumulate(rows[middle:])])
    return np.minimum(envelope[low], envelope[high])

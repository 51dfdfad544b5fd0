"""Runs of windows that a bound could not rule out. They are gathered, and then scored in full."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import numpy as np

from ..arrays import Floats, Ints
from .batch import Batch
from .growth import Growth
from .running import accumulate
from .thresholds import Thresholds

_WORTH_SCORING = 60_000  # windows: enough to spread the cost of the calls, and few enough for the cache


class Suspects:
    def __init__(self, batch: Batch, growth: Growth, shape: int, penalty: float) -> None:
        self.batch, self.scoring, self.growth, self.shape, self.penalty = batch, batch.scoring, growth, shape, penalty
        self.order: Ints = np.ascontiguousarray(growth.order.T, dtype=np.intp)  # sizes × centres
        self.expected: Floats = self.running(batch.scoring.expected)  # sizes × centres × columns
        self.baseline: Ints = self.running(batch.baseline) if batch.is_dense else None
        self.layout = len(growth.centres), len(batch.scoring.spans), batch.table.shape[2]
        self._runs: dict[tuple[Thresholds, int], list[tuple[Ints, ...]]] = defaultdict(list)
        self._windows = 0

    def running(self, by_place: Floats) -> Floats:
        """Each window's total, as sizes × centres (× columns)."""
        return accumulate(by_place.take(self.order, axis=0))

    def add(self, thresholds: Thresholds, reach: int, sizes: Ints, positions: Ints, counts: Ints) -> None:
        """Runs from `sizes`, where their `counts` were taken, to `sizes + reach`.

        `positions` are flat ones among centres × spans × maps.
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
        periods, table, leaders = self.scoring.spans, self.batch.table, self.batch.leaders
        indices: Ints = np.unravel_index(positions, self.layout)
        rows, spans, maps = indices
        centres, way = self.order.shape[1], 1 if reach > 0 else -1
        windows = ((sizes - 1) * centres + rows) + np.arange(abs(reach) + 1)[:, None] * (way * centres)

        def in_span(values: Floats, index: Ints, stride: int = 1, offset: Ints = 0) -> Floats:
            index = index * (periods.columns * stride)
            ends = values.take(index + (periods.end_column[spans] * stride + offset))
            if periods.backwards:
                return ends
            return ends - values.take(index + (periods.start_column[spans] * stride + offset))

        steps = in_span(table, self.order.take(windows[1:] if way > 0 else windows[:-1]), table.shape[2], maps)
        cases = np.empty(windows.shape, self.batch.dtype)
        cases[0] = counts
        move: Any = np.add if way > 0 else np.subtract
        for index, step in enumerate(steps):  # far faster than cumsum along the first axis
            move(cases[index], step, out=cases[index + 1])
        if self.baseline is not None:
            cases = cases + in_span(self.baseline, windows)
        expected = in_span(self.expected, windows)
        # A second look, at each window with its own map's threshold, spares nearly all the logarithms.
        floors = leaders.scores / self.penalty
        if self.scoring.by_period:
            scale = self.scoring.scale[spans]
            possible = thresholds.allows(cases * scale, expected * scale, thresholds.level(floors[maps] * scale))
        else:
            possible = thresholds.allows(cases, expected, thresholds.level(floors)[maps])
        (found,) = possible.ravel().nonzero()
        depth, run = np.divmod(found, len(rows))
        sizes, rows, spans = sizes[run] + way * depth, rows[run], spans[run]
        scores = self.scoring.llr(cases.take(found).astype(float), expected.take(found), spans) * self.penalty
        scores *= self.growth.closes[rows, sizes - 1]
        leaders.offer(maps[run], scores, sizes, spans, self.shape, self.growth.centres[rows])

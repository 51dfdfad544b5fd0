"""Each replicate's best window under any statistic, found exactly without scoring most windows.

Windows grow on all replicates side by side. Over a run of consecutive windows, the sweep follows the lowest and the
highest value of each sum. The statistic turns those into a bound, and the run is scored only on the replicates whose
best score so far is below that.
"""

from __future__ import annotations

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._base.arrays import Floats, Ints
from .._base.whole_numbers import divide_up
from ..limits import Direction
from ..work import Work
from .growth import Growth, Windows
from .spans import Spans, accumulate
from .window_search import BestWindows, Cylinder

_LANES = 1000  # spans × replicates that grow side by side
_CELLS = 130_000  # values in one array operation
_RUNS_IN_A_WINDOW = 6
_LONGEST_RUN = 64
_SCORED = 400_000  # values at a time


class _Followed(NamedTuple):
    """Which extremes of a sum must be followed through a run. Any other is taken to lie at the run's end."""

    lowest: bool
    highest: bool


class Sums(NamedTuple):
    """The first two are sums × places × columns or spans × replicates, with the empty place last."""

    own: Floats
    shared: Floats  # one for all replicates
    totals: Floats  # rows × spans, or one for all, × replicates

    def in_spans(self, spans: Spans, some: Ints) -> Sums:
        def counted(running: Floats) -> Floats:
            ends = running if spans.periods == 1 else running.take(spans.end_column[some], axis=2)
            return ends if spans.backwards else ends - running.take(spans.start_column[some], axis=2)

        columns = some if self.totals.shape[1] > 1 else np.zeros_like(some)
        return Sums(counted(self.own), counted(self.shared), self.totals[:, columns])


def sweep(windows: Windows, statistic: Any, running: Sums, spans: Spans, work: Work) -> BestWindows:
    replicates = running.own.shape[3]
    best = BestWindows(replicates)
    extremes = _Followed(
        lowest=statistic.two_sided or statistic.direction != Direction.HIGH,
        highest=statistic.two_sided or statistic.direction != Direction.LOW,
    )
    neither = _Followed(lowest=False, highest=False)

    def sweep_block(sums: Sums, some: Ints, followed: list[_Followed], block: tuple[int, int], part: Work) -> None:
        ordering, _ = block
        growth = windows.growth(block)
        step = max(_CELLS // (len(some) * replicates), 1)
        scores = _Scores(statistic, sums, some, best, ordering, windows.orderings[ordering].penalty)
        for start in range(0, len(growth.centres), step):
            with np.errstate(all="ignore"):  # as where a window holds nobody
                _grow(growth.rows(start, start + step), scores, followed, part)
            part.report(start / len(growth.centres))

    spans_at_once = max(_LANES // replicates, 1)
    for some in np.array_split(np.arange(len(spans)), divide_up(len(spans), spans_at_once)):
        sums = running.in_spans(spans, some)
        # A sum with no negative term only rises, so it is lowest at a run's start and highest at its end.
        followed = [extremes if table.min() < 0 else neither for table in sums.own]
        work.part(len(some) / len(spans)).map(partial(sweep_block, sums, some, followed), windows.blocks)
    return best


def _grow(growth: Growth, scores: _Scores, followed: list[_Followed], work: Work) -> None:
    order = np.ascontiguousarray(growth.order.T, dtype=np.intp)
    sums = scores.sums
    inside = np.zeros((len(sums.own), order.shape[1], *sums.own.shape[2:]))
    shared = np.zeros((len(sums.shared), 1, *inside.shape[1:3], 1))
    row = np.empty(inside.shape[1:])
    start = 0
    while start < len(order):
        work.check()
        length = int(np.clip(start // _RUNS_IN_A_WINDOW, 1, _LONGEST_RUN))
        stop = min(start + length, len(order))
        centres = np.count_nonzero(growth.lengths > start)
        run = order[start:stop, :centres]
        row = row[:centres]
        inside = inside[:, :centres]
        firsts = []
        low = []
        high = []
        for table, total, follow in zip(sums.own, inside, followed):
            total += table.take(run[0], axis=0, out=row, mode="clip")  # any other mode copies the output
            first = total.copy()
            lowest = total.copy() if follow.lowest else first
            highest = total.copy() if follow.highest else total
            for places in run[1:]:
                total += table.take(places, axis=0, out=row, mode="clip")
                if follow.lowest:
                    np.minimum(lowest, total, out=lowest)
                if follow.highest:
                    np.maximum(highest, total, out=highest)
            firsts.append(first)
            low.append(lowest)
            high.append(highest)
        shared = shared[:, -1:, :centres] + sums.shared.take(run, axis=1).cumsum(axis=1)
        low.extend(shared.min(axis=1))
        high.extend(shared.max(axis=1))
        bound = np.broadcast_to(scores.statistic.bound(tuple(low), tuple(high), sums.totals), row.shape)
        passed = np.flatnonzero(bound > scores.floors())
        step = max(_SCORED // (len(run) * len(low)), 100)
        for part in range(0, len(passed), step):
            where = np.unravel_index(passed[part : part + step], row.shape)
            scores.offer(growth, start, run, firsts, shared, where)
        start = stop


class _Scores(NamedTuple):
    statistic: Any  # a Statistic, whose module imports this one
    sums: Sums
    spans: Ints
    best: BestWindows
    ordering: int
    penalty: float

    def floors(self) -> Floats:
        return self.best.scores * ((1 - 1e-9) / self.penalty)

    def offer(
        self, growth: Growth, start: int, run: Ints, firsts: list[Floats], shared: Floats, where: tuple[Ints, ...]
    ) -> None:
        """Score the run's windows on some centres, spans and replicates, after a second look at each one's bound."""
        rows, spans, replicates = where
        inside = []
        cells = (run[:, rows] * len(self.spans) + spans) * self.sums.own.shape[3] + replicates
        for table, first in zip(self.sums.own, firsts):
            steps = table.take(cells)
            steps[0] = first[where]
            inside.append(accumulate(steps))
        inside += list(shared[:, :, rows, spans, 0])
        totals = self.sums.totals[:, spans, replicates]
        closes = growth.closes[rows, start : start + len(run)].T
        is_hopeful = self.statistic.bound(inside, inside, totals) > self.floors()[replicates]
        depth, hit = np.nonzero(closes & is_hopeful)
        if len(hit):
            scores = np.nan_to_num(self.statistic.score([each[depth, hit] for each in inside], totals[:, hit]))
            cylinders = Cylinder(
                score=scores * self.penalty,
                size=start + depth + 1,
                span=self.spans[spans[hit]],
                ordering=self.ordering,
                centre=growth.centres[rows[hit]],
            )
            self.best.offer(replicates[hit], cylinders)

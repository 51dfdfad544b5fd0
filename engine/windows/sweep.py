"""Each replicate's best window under any statistic, found exactly without scoring most windows.

Windows grow on all replicates side by side. Over a run of consecutive windows, the sweep follows the lowest and the
highest value of each sum. The statistic turns those into a bound, and the run is scored only on the replicates whose
best score so far is below that.

Where the statistic allows, the sums grow in single precision, which is over twice as quick. Their ranges are widened
by all that rounding could have cost, and the few windows that remain are added up again exactly.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._base.arrays import Floats, Ints
from ..limits import Direction
from ..work import Work
from .growth import Block, Growth, Windows
from .spans import Spans, accumulate
from .window_search import BestWindows, Cylinder

_LANES = 1000  # spans × replicates that grow side by side
_BYTES = 1_000_000  # in one array operation
_RUNS_IN_A_WINDOW = 6
_LONGEST_RUN = 64
_SCORED = 400_000  # values at a time
_FIRST_FEW = (64, 8)  # one in so many
_ROUGH_BOUND = 1e-4  # the share by which a bound in single precision may fall short
_MOST_ADDED_AGAIN = 0.1  # of the values that were added roughly. Beyond it, exact sums are the quicker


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


class _Growing(NamedTuple):
    """The own sums in the precision in which they grow."""

    tables: Floats
    followed: list[_Followed]
    own_slack: list[float]  # the most by which each can be off in any window
    shared_slack: list[float]

    @property
    def is_rough(self) -> bool:
        return self.tables.dtype == np.float32

    @classmethod
    def of(cls, sums: Sums, statistic: Any, *, rough: bool) -> _Growing:
        extremes = _Followed(
            lowest=statistic.two_sided or statistic.direction != Direction.HIGH,
            highest=statistic.two_sided or statistic.direction != Direction.LOW,
        )
        # A sum with no negative term only rises, so it is lowest at a run's start and highest at its end.
        followed = [extremes if table.min() < 0 else _Followed(lowest=False, highest=False) for table in sums.own]
        if not rough:
            return cls(sums.own, followed, [0.0] * len(sums.own), [0.0] * len(sums.shared))
        # A term is rounded once for each place of its run, and then once for each run.
        roundings = _LONGEST_RUN + len(_run_starts(sums.own.shape[1]))

        def slack(table: Floats) -> float:
            return roundings * float(np.finfo(np.float32).eps) * float(np.abs(table).sum(axis=0).max())

        return cls(sums.own.astype(np.float32), followed, list(map(slack, sums.own)), list(map(slack, sums.shared)))


def _run_starts(places: int) -> list[int]:
    starts = [0]
    while starts[-1] < places:
        starts.append(starts[-1] + min(max(starts[-1] // _RUNS_IN_A_WINDOW, 1), _LONGEST_RUN))
    return starts


def _portions(count: int, size: int, *, is_cold: bool) -> list[tuple[int, int]]:
    """With no score to beat, every window must be scored. So a few go ahead, and then more."""
    starts = set(range(0, count, size))
    if is_cold:
        starts.update(min(size, count) // few for few in _FIRST_FEW)
    ordered = sorted(starts)
    return list(zip(ordered, [*ordered[1:], count])) if count else []


def sweep(windows: Windows, statistic: Any, running: Sums, spans: Spans, work: Work) -> BestWindows:
    replicates = running.own.shape[3]
    best = BestWindows(replicates)
    blocks = windows.blocks(work.threads)

    def sweep_block(sums: Sums, some: Ints, growing: _Growing, block: Block, part: Work) -> None:
        growth = windows.growth(block)
        step = max(_BYTES // (growing.tables.itemsize * len(some) * replicates), 1)
        scores = _Scores(
            statistic, sums, growing, some, best, block.ordering, windows.orderings[block.ordering].penalty
        )
        for start, stop in _portions(len(growth.centres), step, is_cold=best.is_cold):
            rows = growth.rows(start, stop)
            with np.errstate(all="ignore"):  # as where a window holds nobody
                if not _grow(rows, scores, part):
                    scores.growing = _Growing.of(sums, statistic, rough=False)
                    _grow(rows, scores, part)
            part.report(start / len(growth.centres))

    # A small map fills an array with more spans.
    centres = max(block.stop - block.start for block in blocks)
    spans_at_once = max(max(_LANES, _BYTES // (8 * centres)) // replicates, 1)
    mixed = np.random.default_rng(0).permutation(len(spans))  # so that the first few are of all lengths
    for start, stop in _portions(len(spans), spans_at_once, is_cold=True):
        some = np.sort(mixed[start:stop])
        sums = running.in_spans(spans, some)
        growing = _Growing.of(sums, statistic, rough=statistic.bounds_roughly)
        work.part(len(some) / len(spans)).map(partial(sweep_block, sums, some, growing), blocks)
    return best


def _grow(growth: Growth, scores: _Scores, work: Work) -> bool:
    """Returns False where it gives up, since too many rough sums had to be added again."""
    order = np.ascontiguousarray(growth.order.T, dtype=np.intp)
    sums = scores.sums
    growing = scores.growing
    dtype = growing.tables.dtype
    totals = sums.totals.astype(dtype)
    inside = np.zeros((len(sums.own), order.shape[1], *sums.own.shape[2:]), dtype)
    shared = np.zeros((len(sums.shared), 1, *inside.shape[1:3], 1))
    starts = _run_starts(len(order))
    scores.added_again = 0
    most_added_again = _MOST_ADDED_AGAIN * len(order) * inside[0].size
    for start, stop in zip(starts, starts[1:]):
        work.check()
        centres = np.count_nonzero(growth.lengths > start)
        run = order[start:stop, :centres]
        before = inside[:, :centres]
        inside = np.empty_like(before)
        low = []
        high = []
        for own, table in enumerate(growing.tables):
            lowest, highest = _add_run(table, run, growing.followed[own], out=inside[own])
            low.append(_moved(lowest, before[own], -growing.own_slack[own]))
            high.append(_moved(highest, before[own], growing.own_slack[own]))
        inside += before
        shared = shared[:, -1:, :centres] + sums.shared.take(run, axis=1).cumsum(axis=1)
        for by_size, slack in zip(shared, growing.shared_slack):
            low.append((by_size.min(axis=0) - slack).astype(dtype))
            high.append((by_size.max(axis=0) + slack).astype(dtype))
        bound = np.broadcast_to(scores.statistic.bound(tuple(low), tuple(high), totals), inside.shape[1:])
        if growing.is_rough:  # which has no numbers as tiny as those that guard a bound against 0 / 0
            passed = np.flatnonzero(~(bound <= (scores.floors() * (1 - _ROUGH_BOUND)).astype(dtype)))
        else:
            passed = np.flatnonzero(bound > scores.floors())
        step = max(_SCORED // (len(run) * len(low)), 100)
        for part in range(0, len(passed), step):
            where = np.unravel_index(passed[part : part + step], bound.shape)
            scores.offer(growth, start, run, before, shared, where)
        if scores.added_again > most_added_again:
            return False
    return True


def _add_run(table: Floats, run: Ints, followed: _Followed, *, out: Floats) -> tuple[Floats, Floats]:
    """Add up the run's places. Returns the lowest and the highest sum on the way."""
    total = table.take(run[0], axis=0, out=out, mode="clip")  # any other mode copies the output
    lowest = total.copy()
    highest = total.copy()
    row = np.empty_like(total)
    for places in run[1:]:
        total += table.take(places, axis=0, out=row, mode="clip")
        if followed.lowest:
            np.minimum(lowest, total, out=lowest)
        if followed.highest:
            np.maximum(highest, total, out=highest)
    if not followed.highest:
        highest[...] = total
    return lowest, highest


def _moved(extreme: Floats, before: Floats, slack: float) -> Floats:
    extreme += before
    if slack:
        extreme += slack
    return extreme


@dataclass
class _Scores:
    statistic: Any  # a Statistic, whose module imports this one
    sums: Sums
    growing: _Growing
    spans: Ints
    best: BestWindows
    ordering: int
    penalty: float
    added_again: int = 0  # values, to make rough sums exact

    def floors(self) -> Floats:
        return self.best.scores * ((1 - 1e-9) / self.penalty)

    def offer(
        self, growth: Growth, start: int, run: Ints, before: Floats, shared: Floats, where: tuple[Ints, ...]
    ) -> None:
        """Score the run's windows on some centres, spans and replicates, after a second look at each one's bound."""
        rows, spans, replicates = where
        lanes = spans * self.sums.own.shape[3] + replicates
        cells = run[:, rows] * self.sums.own[0, 0].size + lanes
        added = [accumulate(table.take(cells)) for table in self.sums.own]
        own = [steps + earlier[where] for steps, earlier in zip(added, before)]
        common = list(shared[:, :, rows, spans, 0])
        totals = self.sums.totals[:, spans, replicates]
        low = high = own
        if self.growing.is_rough:
            low = [each - slack for each, slack in zip(own, self.growing.own_slack)]
            high = [each + slack for each, slack in zip(own, self.growing.own_slack)]
        is_hopeful = self.statistic.bound(low + common, high + common, totals) > self.floors()[replicates]
        depth, hit = np.nonzero(growth.closes[rows, start : start + len(run)].T & is_hopeful)
        if not len(hit):
            return
        if self.growing.is_rough:
            distinct, hit_of = np.unique(hit, return_inverse=True)
            exact = self._exact_sums(growth.order[rows[distinct], :start], lanes[distinct])
            inside = [steps[depth, hit] + earlier[hit_of] for steps, earlier in zip(added, exact)]
        else:
            inside = [each[depth, hit] for each in own]
        inside += [each[depth, hit] for each in common]
        cylinders = Cylinder(
            score=np.nan_to_num(self.statistic.score(inside, totals[:, hit])) * self.penalty,
            size=start + depth + 1,
            span=self.spans[spans[hit]],
            ordering=self.ordering,
            centre=growth.centres[rows[hit]],
        )
        self.best.offer(replicates[hit], cylinders)

    def _exact_sums(self, places: Ints, lanes: Ints) -> Floats:
        """As sums × windows. Each window is a row of `places`, in one span and replicate."""
        self.added_again += places.size
        tables = self.sums.own
        found = np.empty((len(tables), len(lanes)))
        step = max(_SCORED // max(places.shape[1], 1), 1)
        for first in range(0, len(lanes), step):
            some = slice(first, first + step)
            cells = places[some].astype(np.intp) * tables[0, 0].size + lanes[some, None]
            found[:, some] = [table.take(cells).sum(axis=1) for table in tables]
        return found

"""Grow some rows of the general sweep, run by run, and score the windows that might be a replicate's best."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Callable, NamedTuple

import numpy as np

from .._base.arrays import Bools, Floats, Ints, Numbers
from ..work import Work
from .growing_sums import LONGEST_RUN, Growing, Range, RoughSum, TooRough, single_precision_slack
from .running_sums import Sums
from .spans import accumulate
from .window_search import BestWindows, Cylinder, highest_of_each

_SCORED = 400_000  # values at a time
_ROUGH_BOUND = 1e-4  # the share by which a bound in single precision may fall short
_MOST_ADDED_AGAIN = 0.1  # of the values that were added roughly. Beyond it, exact sums are the quicker
_HALVINGS = 3  # of the replicates, which makes groups of eight
_MOST_GROUPS_PASSING = 0.15  # beyond this share, a bound for each replicate is the quicker
_WORTH_A_WAVE = 3  # hopeful windows for each replicate, from which the most hopeful are scored first


class SweepRows(NamedTuple):
    """Centres in spans, by falling length."""

    centres: Ints
    spans: Ints  # positions among those of the sums
    lengths: Ints
    cells: Ints  # sizes × rows: what joins, in as few bytes as will do
    is_tried: Bools  # sizes × rows
    true_sizes: Ints | None = None  # where places were skipped: of the window that is tried at each position

    def part(self, start: int, stop: int) -> SweepRows:
        some = slice(start, stop)
        longest = self.lengths[start]
        cells, is_tried = (np.ascontiguousarray(each[:longest, some]) for each in (self.cells, self.is_tried))
        true_sizes = None if self.true_sizes is None else self.true_sizes[:, some]
        return SweepRows(self.centres[some], self.spans[some], self.lengths[some], cells, is_tried, true_sizes)

    def skipping_empty_cells(self) -> SweepRows:
        """Each window that is tried must hold a cell more than the one before."""
        is_kept = self.cells > 0
        held = is_kept.cumsum(axis=0, dtype=np.int32)
        lengths = (held * self.is_tried).max(axis=0, initial=0)
        rows = np.argsort(-lengths, kind="stable")
        # A cell's position in the new arrays, flattened.
        targets = (held - 1) * np.intp(len(rows)) + np.argsort(rows)
        is_kept &= held <= lengths
        cells = np.zeros((lengths.max(initial=0), len(rows)), self.cells.dtype)
        cells.put(targets[is_kept], self.cells[is_kept])
        true_sizes = np.zeros(cells.shape, np.int32)
        true_sizes.put(targets[self.is_tried], np.nonzero(self.is_tried)[0] + 1)
        return SweepRows(self.centres[rows], self.spans[rows], lengths[rows], cells, true_sizes > 0, true_sizes)

    def size_at(self, positions: Ints, rows: Ints) -> Ints:
        return positions + 1 if self.true_sizes is None else self.true_sizes[positions, rows]


class Target(NamedTuple):
    """What the rows are scored by, and where their best windows go."""

    statistic: Any
    sums: Sums
    spans: Ints
    best: BestWindows
    ordering: int
    penalty: float

    def floors(self) -> Floats:
        return self.best.scores * ((1 - 1e-9) / self.penalty)


def _runs(first_size: int, longest: int, runs_in_a_window: int) -> list[slice]:
    """Those before `first_size` are only added up, and so are as long as may be."""
    starts = [*range(0, first_size, LONGEST_RUN), first_size]
    while starts[-1] < longest:
        starts.append(starts[-1] + min(max(starts[-1] // runs_in_a_window, 1), LONGEST_RUN))
    return [slice(start, min(stop, longest)) for start, stop in zip(starts, starts[1:])]


def _continued(so_far: Floats, tables: Floats, run: Ints) -> Floats:
    """Sums that all replicates share, as sums × the run's sizes × rows, from those of the run before."""
    return so_far[:, -1:, : run.shape[1]] + tables.take(run, axis=1).cumsum(axis=1)


def _over_the_run(by_size: Floats) -> Range:
    return Range(by_size.min(axis=0)[:, None], by_size.max(axis=0)[:, None])


class ExactSweeper:
    """A *lane* is one row in one replicate."""

    runs_in_a_window = 6

    def __init__(self, target: Target, rows: SweepRows, own: Sequence[Any]) -> None:
        self.target = target
        self.rows = rows
        self.growing = [Growing(each, len(rows.centres)) for each in own]
        sums = target.sums
        self.tables = sums.own.reshape(len(sums.own), -1)
        self.shared = np.zeros((len(sums.shared), 1, len(rows.centres)))  # sums × the run's sizes × rows
        # A total that all replicates share is given once, so that the bound does less for each.
        self.totals = [row[:, :1] if (row == row[:, :1]).all() else row for row in sums.totals]
        self.replicates = len(target.best.scores)

    def sweep(self, first_size: int, work: Work) -> None:
        """Score the windows of more than `first_size` places."""
        for sizes in _runs(first_size, len(self.rows.cells), self.runs_in_a_window):
            work.check()
            run = self.rows.cells[sizes, : np.count_nonzero(self.rows.lengths > sizes.start)].astype(np.intp)
            self._grow(run)
            rows = np.flatnonzero(self.rows.is_tried[sizes].any(axis=0))
            if sizes.start < first_size or not len(rows):
                continue
            if len(rows) > 0.7 * run.shape[1]:  # it would cost more to pick them out
                rows = np.arange(run.shape[1])
            rows, replicates = self._passing(rows)
            step = max(_SCORED // (len(run) * (len(self.tables) + len(self.shared))), 100)
            for first in range(0, len(rows), step):
                self._offer(sizes, rows[first : first + step], replicates[first : first + step])

    def _grow(self, run: Ints) -> None:
        for each in self.growing:
            each.add(run)
        self.shared = _continued(self.shared, self.target.sums.shared, run)

    def _in_tables(self, cells: Ints, replicates: Ints) -> Ints:
        return cells.astype(np.intp) * self.replicates + replicates

    def _totals_of(self, rows: Ints) -> list[Floats]:
        return [total[self.rows.spans[rows]] if len(total) > 1 else total for total in self.totals]

    def _passing(self, rows: Ints) -> tuple[Ints, Ints]:
        """The rows and replicates of the lanes whose run may hold a best window."""
        ranges = [each.over_the_run(rows) for each in self.growing]
        ranges += [_over_the_run(by_size[:, rows]) for by_size in self.shared]
        bound = self.target.statistic.bound(*zip(*ranges), self._totals_of(rows))
        passed = np.flatnonzero(np.broadcast_to(bound, (len(rows), self.replicates)) > self.target.floors())
        return rows[passed // self.replicates], passed % self.replicates

    def _offer(self, sizes: slice, rows: Ints, replicates: Ints) -> None:
        """Score the run's windows in some lanes, after a second look at each one's own bound."""
        target = self.target
        cells = self._in_tables(self.rows.cells[sizes, rows], replicates)
        added = [accumulate(table.take(cells)) for table in self.tables]
        shared = list(self.shared[:, :, rows])
        spans = self.rows.spans[rows]
        totals = target.sums.totals[:, spans if target.sums.totals.shape[1] > 1 else 0, replicates]
        earlier = self._earlier(rows, replicates)
        low = [steps + each.low for steps, each in zip(added, earlier)]
        high = [steps + each.high for steps, each in zip(added, earlier)]
        bounds = np.broadcast_to(target.statistic.bound(low + shared, high + shared, totals), cells.shape)

        def score(depth: Ints, lane: Ints) -> None:
            distinct, which = np.unique(lane, return_inverse=True)
            exact = self._exactly_earlier(sizes.start, rows[distinct], replicates[distinct])
            inside = [steps[depth, lane] + before[which] for steps, before in zip(added, exact)]
            inside += [each[depth, lane] for each in shared]
            cylinders = Cylinder(
                score=np.nan_to_num(target.statistic.score(inside, totals[:, lane])) * target.penalty,
                size=self.rows.size_at(sizes.start + depth, rows[lane]),
                span=target.spans[spans[lane]],
                ordering=target.ordering,
                centre=self.rows.centres[rows[lane]],
            )
            target.best.offer(replicates[lane], cylinders)

        depth, lane = np.nonzero(self.rows.is_tried[sizes, rows] & ~(bounds <= target.floors()[replicates]))
        if len(lane) > _WORTH_A_WAVE * self.replicates:
            is_first = highest_of_each(bounds[depth, lane], replicates[lane], self.replicates) == np.arange(len(lane))
            score(depth[is_first], lane[is_first])
            is_left = ~is_first & ~(bounds[depth, lane] <= target.floors()[replicates[lane]])
            depth = depth[is_left]
            lane = lane[is_left]
        if len(lane):
            score(depth, lane)

    def _earlier(self, rows: Ints, replicates: Ints) -> list[Range]:
        """Where the own sums up to the run lie."""
        return [Range(sums, sums) for sums in (each.before[rows, replicates] for each in self.growing)]

    def _exactly_earlier(self, size: int, rows: Ints, replicates: Ints) -> Any:
        return [each.before[rows, replicates] for each in self.growing]


def _by_group(values: Numbers, extreme: Callable[[Numbers, Numbers], Numbers]) -> Numbers:
    """Each group's extreme, along the last axis. Where that is of odd length, its halves share the middle."""
    for _ in range(_HALVINGS):
        half = (values.shape[-1] + 1) // 2
        values = extreme(values[..., :half], values[..., -half:])
    return values


class RoughSweeper(ExactSweeper):
    """The same with rough sums, and a bound in single precision."""

    runs_in_a_window = 3  # its adding is so cheap that the bounds must be fewer

    def __init__(self, target: Target, rows: SweepRows, own: list[RoughSum]) -> None:
        super().__init__(target, rows, own)
        self.own = own
        self.totals = [row.astype(np.float32) for row in self.totals]
        self.shared_slack = [single_precision_slack(np.abs(table)[target.sums.cell_of]) for table in target.sums.shared]
        self.remainders = [np.zeros((2, 1, len(rows.centres))) for _ in own]  # the least and the most
        self.earlier_remainders = self.remainders
        self.may_add_again = _MOST_ADDED_AGAIN * rows.cells.size * self.replicates
        self.members = _by_group(np.arange(self.replicates)[None], lambda *halves: np.concatenate(halves)).T
        self.runs_without_groups = 0

    def serves(self, first_size: int, work: Work) -> bool:
        """Sweep, and return False where exact sums must do it again."""
        try:
            self.sweep(first_size, work)
        except TooRough:
            return False
        return True

    def _grow(self, run: Ints) -> None:
        super()._grow(run)
        self.earlier_remainders = self.remainders
        self.remainders = [_continued(so_far, each.remainders, run) for so_far, each in zip(self.remainders, self.own)]

    def _passing(self, rows: Ints) -> tuple[Ints, Ints]:
        units = [each.over_the_run(rows) for each in self.growing]
        floors = (self.target.floors() * (1 - _ROUGH_BOUND)).astype(np.float32)
        groups = self._passing_groups(rows, units, floors)
        if groups is None:
            passed = np.flatnonzero(self._may_beat(rows, units, self._totals_of(rows), floors))
            return rows[passed // self.replicates], passed % self.replicates
        some, group = np.divmod(groups, len(self.members))
        replicates = self.members[group]
        lanes = some[:, None] * self.replicates + replicates
        units = [each.mapped(lambda ends: ends.take(lanes)) for each in units]
        rows = rows[some]
        passed = np.flatnonzero(self._may_beat(rows, units, self._common_totals_of(rows), floors[replicates]))
        return rows[passed // replicates.shape[1]], replicates.take(passed)

    def _passing_groups(self, rows: Ints, units: list[Range], floors: Floats) -> Ints | None:
        """As positions among rows × groups. None where so many pass, or lately did, that groups do not pay."""
        if self.runs_without_groups:
            self.runs_without_groups -= 1
            return None
        ranges = [each.enclosing(ends, _by_group) for each, ends in zip(self.own, units)]
        may_beat = self._may_beat(rows, ranges, self._common_totals_of(rows), _by_group(floors, np.minimum))
        passed = np.flatnonzero(may_beat)
        if len(passed) <= _MOST_GROUPS_PASSING * may_beat.size:
            return passed
        self.runs_without_groups = round(8 * len(passed) / may_beat.size)
        return None

    def _common_totals_of(self, rows: Ints) -> list[Floats]:
        """A bound that needs a replicate's own total gets NaN, and so lets the group pass."""
        return [
            total if total.shape[1] == 1 else np.full((1, 1), np.nan, np.float32) for total in self._totals_of(rows)
        ]

    def _may_beat(self, rows: Ints, units: list[Range], totals: list[Floats], floors: Floats) -> Bools:
        ranges = [
            each.widened(ends, Range(least.min(axis=0)[rows, None], most.max(axis=0)[rows, None]))
            for each, ends, (least, most) in zip(self.own, units, self.remainders)
        ]
        for by_size, slack in zip(self.shared, self.shared_slack):
            low, high = _over_the_run(by_size)
            ranges.append(Range((low[rows] - slack).astype(np.float32), (high[rows] + slack).astype(np.float32)))
        bound = np.broadcast_to(self.target.statistic.bound(*zip(*ranges), totals), units[0].low.shape)
        return ~(bound <= floors)  # single precision may turn a guarded 0 / 0 into NaN

    def _earlier(self, rows: Ints, replicates: Ints) -> list[Range]:
        ranges = []
        for each, growing, remainders in zip(self.own, self.growing, self.earlier_remainders):
            least, most = remainders[:, -1, rows]
            rough = growing.before[rows, replicates].astype(float) * each.unit
            ranges.append(Range(rough + least - each.slack, rough + most + each.slack))
        return ranges

    def _exactly_earlier(self, size: int, rows: Ints, replicates: Ints) -> Any:
        self.may_add_again -= size * len(rows)
        if self.may_add_again < 0:
            raise TooRough
        found = np.empty((len(self.tables), len(rows)))
        step = max(_SCORED // max(size, 1), 1)
        for first in range(0, len(rows), step):
            some = slice(first, first + step)
            cells = self._in_tables(self.rows.cells[:size].take(rows[some], axis=1), replicates[some])
            found[:, some] = [table.take(cells).sum(axis=0) for table in self.tables]
        return found

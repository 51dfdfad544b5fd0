"""Each replicate's best window under any statistic, found exactly without scoring most windows.

A *row* is one centre in one span. Rows grow side by side, each on all the replicates. Over a run of consecutive
windows, the sweep follows the lowest and the highest value of each sum. The statistic turns those into a bound, and the
run is scored only on the replicates whose best score so far is below that.

Three things save more work. A zone that holds the same data as a smaller or a shorter one is not tried, and a sparse
row skips its empty places. Where the statistic allows, the sums are rough ones, and the few windows that remain are
added up again exactly. And as long as it pays, one bound serves a group of replicates.

    sweep          which rows there are, and their share among threads
    row_sweepers   the loop above
    running_sums   what each place holds in each span
    growing_sums   exact and rough sums
"""

from __future__ import annotations

from functools import cached_property, partial
from typing import Any

import numpy as np

from .._base.arrays import Bools, Ints
from .._base.whole_numbers import even_size
from ..limits import Direction
from ..work import Work
from .growing_sums import ExactSum, RoughSum, Sides
from .growth import Block, Growth, Windows
from .row_sweepers import ExactSweeper, RoughSweeper, SweepRows, Target
from .running_sums import RunningSums, Sums
from .window_search import BestWindows, portions

# Rows × replicates that grow side by side: enough that threads seldom wait for each other.
_ROUGH_LANES = 1_000_000
_EXACT_LANES = 125_000
_ROUGH_VALUES = 2_500_000  # lanes × sums, at the most
# Values of some spans that are held at a time. A small map uses each but a few times, so they must stay in the cache.
_HELD_FOR_A_PLACE = 100_000
_FEWEST_HELD = 2_000_000
_MOST_HELD = 16_000_000
_JOINED_WINDOWS = 8_000_000  # blocks are joined up to so many, for memory's sake
_SPARSE = 0.8  # of the places hold something in a span: with fewer, it pays to skip the others
_WARM_UP_SIZE = 12  # small windows hold many replicates' best scores, and so give the others a high score to beat


class _SomeSpans:
    """The sweep of a few spans."""

    def __init__(self, windows: Windows, statistic: Any, running: RunningSums, some: Ints, best: BestWindows) -> None:
        self.windows = windows
        self.statistic = statistic
        self.entries = running.entries
        self.some = some
        self.best = best
        self.sums = running.in_spans(some)
        self.sides = Sides(
            low=statistic.two_sided or statistic.direction != Direction.HIGH,
            high=statistic.two_sided or statistic.direction != Direction.LOW,
        )
        self.holds_any = self.sums.cell_of > 0  # places × spans
        self.is_sparse = self.entries.has_gaps and self.holds_any[:-1].mean() < _SPARSE
        self.rough: list[RoughSum] = []

    @cached_property
    def holding_the_ends(self) -> list[Bools]:
        """Against its own periods' total, a zone scores otherwise for an empty period at its end."""
        return [] if self.statistic.by_period else self.entries.holding_the_ends(self.some)

    @cached_property
    def exact(self) -> list[ExactSum]:
        return [ExactSum(table, self.sides) for table in self.sums.own]

    def sweep(self, work: Work) -> None:
        if self.statistic.bounds_roughly:
            self.rough = work.part(0.05).map(
                lambda table, _: RoughSum(table, self.sums.cell_of, self.sides), list(self.sums.own)
            )
        rows = min(_rows_at_once(self.statistic, self.sums), _JOINED_WINDOWS // self.windows.longest)
        together = rows // (_centres(self.windows, work) * len(self.some))
        groups = self.windows.groups(work.threads, together)
        work.part(0.15).map(partial(self._sweep_group, sizes=range(_WARM_UP_SIZE)), groups)
        work.map(partial(self._sweep_group, sizes=range(_WARM_UP_SIZE, len(self.sums.cell_of))), groups)

    def _sweep_group(self, group: list[Block], work: Work, *, sizes: range) -> None:
        ordering = group[0].ordering
        growth = self.windows.joined_growth(group)
        growth = growth.rows(0, np.count_nonzero(growth.lengths > sizes.start), sizes.stop)
        if not len(growth.centres):
            return
        penalty = self.windows.orderings[ordering].penalty
        target = Target(self.statistic, self.sums, self.some, self.best, ordering, penalty)
        rows = self._rows(growth, sizes.start)
        first_size = sizes.start
        if self.is_sparse:
            rows = rows.skipping_empty_cells()
            first_size = 0
        count = len(rows.centres)
        step = even_size(count, _rows_at_once(self.statistic, self.sums))
        for start, stop in portions(count, step, is_cold=not first_size and self.best.is_cold):
            work.report(start / count)
            with np.errstate(all="ignore"):  # as where a window holds nobody
                self._sweep_rows(target, rows.part(start, stop), first_size, work)

    def _rows(self, growth: Growth, first_size: int) -> SweepRows:
        places = growth.order.T
        is_tried = np.broadcast_to(growth.closes.T[:, :, None], (*places.shape, len(self.some)))
        if self.entries.has_gaps:
            is_tried = self._are_new(places, growth.closes.T)
            is_tried[:first_size] = False
        centres, spans = np.nonzero(is_tried.any(axis=0))
        cells = self.sums.cell_of[places[:, centres], spans]
        return SweepRows(growth.centres[centres], spans, growth.lengths[centres], cells, is_tried[:, centres, spans])

    def _are_new(self, places: Ints, closes: Bools) -> Bools:
        """As sizes × centres × spans, the zones that hold more than any smaller or shorter one."""
        held = self.holds_any[places].cumsum(axis=0, dtype=np.int32)
        tried = np.maximum.accumulate(held * closes[:, :, None], axis=0)
        is_new = np.diff(tried, axis=0, prepend=0) > 0
        for at_an_end in self.holding_the_ends:
            is_new &= np.logical_or.accumulate(at_an_end[places], axis=0)
        return is_new

    def _sweep_rows(self, target: Target, rows: SweepRows, first_size: int, work: Work) -> None:
        if self.rough and RoughSweeper(target, rows, self.rough).serves(first_size, work):
            return
        step = max(_EXACT_LANES // len(self.best.scores), 1)
        for start in range(0, len(rows.centres), step):
            ExactSweeper(target, rows.part(start, start + step), self.exact).sweep(first_size, work)


def _rows_at_once(statistic: Any, sums: Sums | RunningSums) -> int:
    lanes = min(_ROUGH_LANES, _ROUGH_VALUES // len(sums.own)) if statistic.bounds_roughly else _EXACT_LANES
    return max(lanes // sums.own.shape[2], 1)


def _centres(windows: Windows, work: Work) -> int:
    """In a block, at the most."""
    return max(block.stop - block.start for block in windows.blocks(work.threads))


def _spans_at_once(windows: Windows, statistic: Any, running: RunningSums, work: Work) -> int:
    """A small map fills an array with more spans, and a sparse one with more still."""
    entries = running.entries
    sums, _, replicates = running.own.shape
    rows = _rows_at_once(statistic, running) * (4 if entries.has_gaps else 1)
    held = int(np.clip(_HELD_FOR_A_PLACE * entries.most_cells(1), _FEWEST_HELD, _MOST_HELD))
    count = max(rows // _centres(windows, work), 1)
    while count > 1 and entries.most_cells(count) * sums * replicates > held:
        count = count * 7 // 8
    return count


def sweep(windows: Windows, statistic: Any, running: RunningSums, work: Work) -> BestWindows:
    """`statistic` is a Statistic, whose module imports this one."""
    best = BestWindows(running.own.shape[2])
    count = len(running.entries.spans)
    step = even_size(count, _spans_at_once(windows, statistic, running, work))
    mixed = np.random.default_rng(0).permutation(count)  # so that the first are of all lengths
    for start in range(0, count, step):
        some = np.sort(mixed[start : start + step])
        _SomeSpans(windows, statistic, running, some, best).sweep(work.part(len(some) / count))
    return best

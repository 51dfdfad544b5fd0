"""The geographical dynamic scan (Moreira 2011): any subset, connected or not, of a centre's nearest places."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Ints
from ..leaders import Leaders, rounded
from ..limits import ROUNDING, Direction, Limits
from ..models import Model
from ..places import Places
from ..work import Work
from ..zones import Zone
from .bounds import Goal
from .front import Fronts, undominated
from .search import BLOCK_CELLS, Rows, SubsetSearch, neighbourhood_table

_FRONTS_AT_ONCE = 64


class DynamicSearch(SubsetSearch):
    """`limits.max_areas` is K. The scan looks for high risk."""

    def __init__(self, places: Places, model: Model, limits: Limits) -> None:
        # A zone need not hold its centre, so centres with the same neighbourhood are one.
        ranks, by_rank = (np.append(values, -1) for values in (places.ranks, np.argsort(places.ranks)))
        table = by_rank[np.unique(np.sort(ranks[neighbourhood_table(places, limits)], axis=1), axis=0)]
        super().__init__(table, np.arange(len(table)), model, limits, Direction.HIGH)

    def solve(self, rows: Rows, goal: Goal, leaders: Leaders, work: Work) -> None:
        relaxed = rows.relax(goal)
        records = leaders.accept(rows.owners, relaxed.whole_score)
        rows.record(leaders, records, np.arange(rows.places.shape[1]) < relaxed.whole_taken[records, None])
        # Only where a limit cuts the best prefix can another subset beat it.
        unsettled = np.flatnonzero(leaders.beaten_by(rows.owners, relaxed.bound))
        for start in range(0, len(unsettled), _FRONTS_AT_ONCE):
            _search_fronts(rows[unsettled[start : start + _FRONTS_AT_ONCE]], goal, leaders, work)

    def zone(self, model: Model, cases: Floats, members: Ints) -> Zone:
        return model.zone(cases, members[cases[members] > 0])

    def front(self, cases: Floats, work: Work) -> list[Zone]:
        """The candidate zones that no other beats in both cases and expected cases, the smallest first."""
        goal = Goal(self.model, Direction.HIGH, self.limits)
        field = self.field(goal, cases[None], True)
        step = 1.0 if (cases == np.rint(cases)).all() else ROUNDING
        front_cases, front_expected, members = np.zeros(1), np.zeros(1), self.table[:1] * 0 - 1
        for done, centre in enumerate(np.argsort(-rounded(field.bounds()[0]), kind="stable")):
            work.report(done / len(self.table))
            row = field.rows(np.zeros(1, np.intp), np.array([centre]))
            reach = _last_opening(row, front_cases + step, np.append(front_expected[1:], goal.cap))
            if not reach:
                continue
            own = Fronts.start(row)
            for column in np.flatnonzero(row.cases[0]).tolist():
                work.check()
                own = own.extended(row, column, reach)
            places = np.full((len(own.rows), self.table.shape[1]), -1)
            places[:, : row.places.shape[1]] = np.where(own.columns(row.places.shape[1]), row.places, -1)
            front_cases, front_expected = np.append(front_cases, own.cases), np.append(front_expected, own.expected)
            kept = undominated(np.zeros(len(front_cases)), front_cases, front_expected)
            front_cases, front_expected = front_cases[kept], front_expected[kept]
            members = np.concatenate([members, places])[kept]
        candidates = members[goal.score(front_cases, front_expected) > 0]
        return [self.model.zone(cases, places[places >= 0]) for places in candidates]


def _last_opening(row: Rows, wanted: Floats, before: Floats) -> float:
    """The most expected cases at which this row might improve a front, or 0.

    To do so it must reach one of the `wanted` counts `before` the front does, and its prefixes bound what it can reach.
    """
    offered = np.interp(before, np.append(0, row.expected.cumsum()), np.append(0, row.cases.cumsum()))
    return float(before[offered * (1 + ROUNDING) >= wanted].max(initial=0))


def _search_fronts(rows: Rows, goal: Goal, leaders: Leaders, work: Work) -> None:
    """Build the rows' fronts together, dropping each subset that no later places could make a record of."""
    fronts, width = Fronts.start(rows), rows.places.shape[1]
    for column in range(width):
        fronts = fronts.extended(rows, column, goal.cap)
        hopeful = []
        for block in np.array_split(np.arange(len(fronts.rows)), 1 + len(fronts.rows) * width // BLOCK_CELLS):
            work.check()
            some, later = fronts.pick(block), slice(column + 1, None)
            owners = rows.owners[some.rows]
            relaxed = goal.relax(
                some.cases, some.expected, rows.cases[some.rows, later], rows.expected[some.rows, later]
            )
            records = leaders.accept(owners, relaxed.whole_score)
            chosen = some.pick(records).columns(width)
            chosen[:, later] = np.arange(width - column - 1) < relaxed.whole_taken[records, None]
            rows.record(leaders, some.rows[records], chosen)
            hopeful.append(leaders.beaten_by(owners, relaxed.bound))
        fronts = fronts.pick(np.concatenate(hopeful))
        if not len(fronts.rows):
            return

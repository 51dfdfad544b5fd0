"""The geographical dynamic scan (Moreira 2011): any subset, connected or not, of a centre's nearest places."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._base.arrays import Bools, Floats, Ints, Numbers
from .._base.validation import require_length
from .._base.whole_numbers import divide_up
from .._montecarlo.leaders import Leaders, rounded
from ..limits import ROUNDING, Direction, Limits
from ..models import Model
from ..places import Places
from ..work import Work
from ..zones import Zone
from .bounds import Objective
from .search import BLOCK_CELLS, Rows, SubsetSearch, neighbourhood_table

_FRONTS_AT_ONCE = 64


class Fronts(NamedTuple):
    """Several rows' Pareto fronts of (most cases, least expected), by Nemhauser and Ullmann's recursion (1969)."""

    rows: Ints
    cases: Numbers
    expected: Floats
    chosen: Numbers  # a bit for each of the row's columns, packed

    @classmethod
    def start(cls, rows: Rows) -> Fronts:
        """The empty subset of each row."""
        count, width = rows.places.shape
        return cls(
            rows=np.arange(count),
            cases=np.zeros(count),
            expected=np.zeros(count),
            chosen=np.zeros((count, divide_up(width, 8)), np.uint8),
        )

    def pick(self, which: Ints) -> Fronts:
        return Fronts(self.rows[which], self.cases[which], self.expected[which], self.chosen[which])

    def columns(self, width: int) -> Bools:
        return np.unpackbits(self.chosen, axis=1, count=width, bitorder="little").view(bool)

    def extended(self, rows: Rows, column: int, cap: float) -> Fronts:
        """One step: each subset with and without this column's place, less those that are dominated.

        A subset with more cases and fewer expected keeps any limit that the other keeps, so none is lost to a limit.
        """
        cases = rows.cases[self.rows, column]
        expected = rows.expected[self.rows, column]
        grown = self._replace(cases=self.cases + cases, expected=self.expected + expected)
        grown = grown.pick(np.flatnonzero((cases > 0) & (grown.expected <= cap)))
        byte, bit = divmod(column, 8)
        grown.chosen[:, byte] |= 1 << bit
        both = Fronts._make(map(np.concatenate, zip(self, grown)))
        return both.pick(undominated(both.rows, both.cases, both.expected))


def undominated(groups: Numbers, cases: Numbers, expected: Floats) -> Ints:
    """The points on the front of their group, by group and then by cases. Of equal points, the first."""
    # Complex numbers sort by their real part first, which keeps the groups apart at no loss of digits.
    order = np.argsort(groups + 1j * expected, kind="stable")
    groups = groups[order]
    cases = cases[order]
    most = np.maximum.accumulate(groups + 1j * cases)
    keep = np.ones(len(order), bool)
    keep[1:] = (groups[1:] != groups[:-1]) | (cases[1:] > most.imag[:-1] * (1 + ROUNDING))
    order = order[keep]
    groups = groups[keep]
    expected = expected[order]
    keep = np.ones(len(order), bool)
    keep[:-1] = (groups[1:] != groups[:-1]) | (expected[1:] > expected[:-1] * (1 + ROUNDING / 100))
    return order[keep]


class DynamicSearch(SubsetSearch):
    """The dynamic scan: any set of a place's nearest places, connected or not. It looks for high risk.

    Parameters
    ----------
    places : Places
    model : Poisson or Bernoulli
    limits : Limits
        Its `max_areas` is K, the size of a neighbourhood.

    Examples
    --------
    >>> from clusterscan.engine import DynamicSearch, Limits, Places, Poisson, scan
    >>> street, cases = Places([(x, 0) for x in range(6)]), [30, 9, 28, 11, 10, 8]
    >>> search = DynamicSearch(street, Poisson([1000] * 6, 96), Limits(max_areas=3))
    >>> scan(search, cases).significant[0].members.tolist()
    [0, 2]
    """

    def __init__(self, places: Places, model: Model, limits: Limits) -> None:
        require_length("model", len(model.expected), len(places))
        # A zone need not hold its centre, so centres with the same neighbourhood are one.
        ranks = np.append(places.ranks, -1)  # so that the padding, -1, stays what it is
        by_rank = np.append(np.argsort(places.ranks), -1)
        sorted_ranks = np.sort(ranks[neighbourhood_table(places, limits)], axis=1)
        table = by_rank[np.unique(sorted_ranks, axis=0)]
        super().__init__(table, np.arange(len(table)), model, limits, Direction.HIGH)

    def solve(self, rows: Rows, objective: Objective, leaders: Leaders, work: Work) -> None:
        relaxed = rows.relax(objective)
        records = leaders.accept(rows.owners, relaxed.whole_score)
        rows.record(leaders, records, np.arange(rows.places.shape[1]) < relaxed.whole_taken[records, None])
        # Only where a limit cuts the best prefix can another subset beat it.
        unsettled = np.flatnonzero(leaders.beaten_by(rows.owners, relaxed.bound))
        for start in range(0, len(unsettled), _FRONTS_AT_ONCE):
            _search_fronts(rows[unsettled[start : start + _FRONTS_AT_ONCE]], objective, leaders, work)

    def zone(self, model: Model, cases: Numbers, members: Ints) -> Zone:
        return model.zone(cases, members[cases[members] > 0])

    def front(self, cases: Numbers, work: Work) -> list[Zone]:
        """The candidate zones that no other beats in both cases and expected cases, the smallest first."""
        objective = Objective(self.model, Direction.HIGH, self.limits)
        around = self.neighbourhoods(objective, cases[None], allowed=True)
        step = 1.0 if (cases == np.rint(cases)).all() else ROUNDING
        front_cases = np.zeros(1)
        front_expected = np.zeros(1)
        members = np.full_like(self.table[:1], -1)  # the front begins with the empty zone
        (bounds,) = around.bounds()
        for done, centre in enumerate(np.argsort(-rounded(bounds), kind="stable")):
            work.report(done / len(self.table))
            row = around.rows(np.zeros(1, np.intp), np.array([centre]))
            reach = _last_opening(row, front_cases + step, np.append(front_expected[1:], objective.cap))
            if not reach:
                continue
            own = Fronts.start(row)
            for column in np.flatnonzero(row.cases[0]).tolist():
                work.check()
                own = own.extended(row, column, reach)
            places = np.full((len(own.rows), self.table.shape[1]), -1)
            places[:, : row.places.shape[1]] = np.where(own.columns(row.places.shape[1]), row.places, -1)
            front_cases = np.append(front_cases, own.cases)
            front_expected = np.append(front_expected, own.expected)
            kept = undominated(np.zeros(len(front_cases)), front_cases, front_expected)
            front_cases = front_cases[kept]
            front_expected = front_expected[kept]
            members = np.concatenate([members, places])[kept]
        candidates = members[objective.score(front_cases, front_expected) > 0]
        return [self.model.zone(cases, places[places >= 0]) for places in candidates]


def _last_opening(row: Rows, wanted: Floats, before: Floats) -> float:
    """The most expected cases at which this row might improve a front, or 0.

    To do so it must reach one of the `wanted` counts `before` the front does, and its prefixes bound what it can reach.
    """
    offered = np.interp(before, np.append(0, row.expected.cumsum()), np.append(0, row.cases.cumsum()))
    return float(before[offered * (1 + ROUNDING) >= wanted].max(initial=0))


def _search_fronts(rows: Rows, objective: Objective, leaders: Leaders, work: Work) -> None:
    """Build the rows' fronts together, dropping each subset that no later places could make a record of."""
    fronts = Fronts.start(rows)
    width = rows.places.shape[1]
    for column in range(width):
        fronts = fronts.extended(rows, column, objective.cap)
        hopeful = []
        blocks = 1 + len(fronts.rows) * width // BLOCK_CELLS
        for block in np.array_split(np.arange(len(fronts.rows)), blocks):
            work.check()
            some = fronts.pick(block)
            later = slice(column + 1, None)
            owners = rows.owners[some.rows]
            relaxed = objective.relax(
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

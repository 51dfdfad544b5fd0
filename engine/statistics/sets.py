"""Several sets of counts in one scan (Kulldorff et al. 2007)."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._base.arrays import Bools, Floats, Ints, Numbers, Random
from .._base.validation import require
from ..limits import ROUNDING, Direction, Limits
from ..models import Bernoulli, Model, poisson_llr
from ..windows.bounds import CountRanges, model_bound, within_limits
from ..windows.growing_sums import Range
from ..windows.series_models import SeriesModel
from ..windows.statistics import Statistic
from ..zones import Zone

_FRACTIONS = "Several data sets need whole numbers of cases."


class _BySet(NamedTuple):
    """Each has a row for each set."""

    cases: Floats
    expected: Floats
    totals: Floats  # all the set's cases
    scores: Floats  # negative for a deficit


class Sets(Statistic):
    """The data are sets × places × periods, and each set has a null of its own.

    A zone adds up the scores of the sets that depart one way. If `adjusting`, those that go the other way subtract.
    """

    bounds_roughly = True

    def __init__(self, nulls: Sequence[SeriesModel], limits: Limits, direction: Direction, *, adjusting: bool) -> None:
        self.nulls = nulls
        self.limits = limits
        self.direction = direction
        self.adjusting = adjusting
        self.periods = nulls[0].shape[1]
        self.by_period = nulls[0].by_period
        self.shared: Floats = np.array([null.cells.expected.reshape(null.shape) for null in nulls])
        sizes = [null.cells.people if isinstance(null.cells, Bernoulli) else null.cells.expected for null in nulls]
        self.sizes = np.sum(sizes, axis=0).reshape(-1, self.periods).sum(axis=1)
        self.occupied = self.shared.any(axis=0)
        self.own_sums = len(nulls)
        self.data_bytes = 2 * self.shared.size
        require(all(null.cells.total % 1 == 0 for null in nulls), _FRACTIONS)

    def check(self, data: Numbers) -> None:
        require(not (data % 1).any(), _FRACTIONS)

    def sums(self, data: Numbers) -> Floats:
        return data - self.shared

    def _by_set(self, inside: Any, total: Any) -> _BySet:
        count = len(self.nulls)
        excess = np.array(inside[:count])
        expected = np.array(inside[count:])
        cases = np.rint(excess + expected)
        totals = np.broadcast_to(total[count:], expected.shape)
        scores = [
            poisson_llr(own, due, everything) if self.by_period else null.cells.llr(own, due)
            for null, own, due, everything in zip(self.nulls, cases, expected, totals)
        ]
        signs = np.where(np.abs(excess) > ROUNDING * (1 + expected), np.sign(excess), 0)
        return _BySet(cases, expected, totals, signs * scores)

    def _side(self, by_set: _BySet, *, high: bool) -> tuple[Floats, Bools]:
        """The score as a high or a low zone, and the sets that it adds."""
        signed = by_set.scores if high else -by_set.scores
        added = signed != 0 if self.adjusting else signed > 0
        if self.direction == (Direction.LOW if high else Direction.HIGH):
            return np.zeros(signed.shape[1:]), added

        def summed(values: Floats) -> Floats:
            return (values * added).sum(axis=0)

        is_allowed = self.limits.allow(high, summed(by_set.cases), summed(by_set.expected), summed(by_set.totals))
        return np.where(is_allowed, np.maximum(summed(signed), 0), 0), added

    def score(self, inside: Sequence[Floats], total: Sequence[Any]) -> Floats:
        by_set = self._by_set(inside, total)
        as_high, _ = self._side(by_set, high=True)
        as_low, _ = self._side(by_set, high=False)
        return np.maximum(as_high, as_low)

    def bound(self, low: Sequence[Floats], high: Sequence[Floats], total: Sequence[Any]) -> Any:
        bound: Any = 0
        sets = []
        for own, null in enumerate(self.nulls):
            shared = len(self.nulls) + own
            counts = CountRanges(Range(low[own], high[own]), Range(low[shared], high[shared]), total[shared])
            sets.append(counts)
            bound = bound + model_bound(counts, null.cells, self.direction)
        if self.adjusting and self.direction != Direction.HIGH:  # a low zone then holds the sets with a surplus too
            return bound
        return within_limits(bound, sets, self.limits, self.direction)

    def describe(self, members: Ints, inside: Floats, total: Floats) -> Zone:
        """Its counts are those of the sets that it adds."""
        by_set = self._by_set(inside, total)
        as_high, high_sets = self._side(by_set, high=True)
        as_low, low_sets = self._side(by_set, high=False)
        is_high = bool(as_high >= as_low)
        added = high_sets if is_high else low_sets
        if self.adjusting:
            added = np.ones_like(added)
        return Zone(
            members,
            cases=float(by_set.cases[added].sum()),
            expected=float(by_set.expected[added].sum()),
            total=float(by_set.totals[added].sum()),
            high=is_high,
            estimates={"added": added, "cases": by_set.cases, "expected": by_set.expected},
        )

    def draw(self, data: Numbers, rng: Random) -> Numbers:
        return np.reshape([null.draw(rng) for null in self.nulls], data.shape)

    def count_sets(self, data: Numbers) -> list[tuple[Numbers, Model]]:
        return [(cases, null.cells) for cases, null in zip(data, self.nulls)]

    def without(self, removed: Bools, data: Numbers) -> tuple[Statistic, Numbers]:
        nulls = [null.without(removed, cases) for null, cases in zip(self.nulls, data)]
        return Sets(nulls, self.limits, self.direction, adjusting=self.adjusting), data * ~removed

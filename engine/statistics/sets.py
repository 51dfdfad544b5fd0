"""Several sets of counts in one scan (Kulldorff et al. 2007)."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._base.arrays import Bools, Floats, Ints, Numbers, Random
from .._base.validation import require
from ..limits import ROUNDING, Direction, Limits
from ..models import Bernoulli, Model, poisson_bound, poisson_llr
from ..windows.series_models import SeriesModel
from ..windows.statistics import Statistic
from ..zones import Zone


class Sets(Statistic):
    """The data are sets × places × periods, and each set has a null of its own.

    A zone adds up the scores of the sets that depart one way. If `adjusting`, those that go the other way subtract.
    """

    def __init__(self, nulls: Sequence[SeriesModel], limits: Limits, direction: Direction, *, adjusting: bool) -> None:
        self.nulls, self.limits, self.direction, self.adjusting = nulls, limits, direction, adjusting
        self.periods, self.by_period = nulls[0].shape[1], nulls[0].by_period
        self.shared: Floats = np.array([null.cells.expected.reshape(null.shape) for null in nulls])
        sizes = [null.cells.people if isinstance(null.cells, Bernoulli) else null.cells.expected for null in nulls]
        self.sizes = np.sum(sizes, axis=0).reshape(-1, self.periods).sum(axis=1)
        self.own_sums, self.data_bytes = len(nulls), 2 * self.shared.size
        require(all(null.cells.total % 1 == 0 for null in nulls), "Several data sets need whole numbers of cases.")

    def sums(self, data: Numbers) -> Floats:
        return data - self.shared

    def _parts(self, inside: Any, total: Any) -> tuple[Floats, Floats, Floats, Floats]:
        """By set: the cases, those expected, all cases, and the score, which is negative for a deficit."""
        count = len(self.nulls)
        excess, expected = np.array(inside[:count]), np.array(inside[count:])
        cases, totals = np.rint(excess + expected), np.broadcast_to(total[count:], expected.shape)
        scores = [
            poisson_llr(*counts) if self.by_period else null.cells.llr(*counts[:2])
            for null, *counts in zip(self.nulls, cases, expected, totals)
        ]
        return cases, expected, totals, np.sign(excess) * (np.abs(excess) > ROUNDING * (1 + expected)) * scores

    def _side(self, parts: tuple[Floats, Floats, Floats, Floats], *, high: bool) -> tuple[Floats, Bools]:
        """The score as a high or a low zone, and the sets that it adds."""
        signed = parts[3] if high else -parts[3]
        added = signed != 0 if self.adjusting else signed > 0
        is_allowed = self.limits.allow(high, *((each * added).sum(axis=0) for each in parts[:3]))
        is_sought = self.direction != (Direction.LOW if high else Direction.HIGH)
        return np.maximum((signed * added).sum(axis=0), 0) * (is_allowed & is_sought), added

    def score(self, inside: Sequence[Floats], total: Sequence[Any]) -> Floats:
        parts = self._parts(inside, total)
        return np.maximum(self._side(parts, high=True)[0], self._side(parts, high=False)[0])

    def bound(self, low: Sequence[Floats], high: Sequence[Floats], total: Sequence[Any]) -> Any:
        bound: Any = 0
        for own, null in enumerate(self.nulls):
            shared = len(self.nulls) + own
            excess, expected = self.excess(low[own], high[own]), (low[shared], high[shared], total[shared])
            bound = bound + poisson_bound(excess, *expected)
            if isinstance(null.cells, Bernoulli):
                controls = null.cells.everyone / null.cells.total - 1
                bound += poisson_bound(excess, *(each * controls for each in expected))
        return bound

    def describe(self, members: Ints, inside: Floats, total: Floats) -> Zone:
        """Its counts are those of the sets that it adds."""
        parts = self._parts(inside, total)
        (as_high, high_sets), (as_low, low_sets) = (self._side(parts, high=high) for high in (True, False))
        added = (high_sets if as_high >= as_low else low_sets) | self.adjusting
        cases, expected, everything = (float(each[added].sum()) for each in parts[:3])
        estimates = {"added": added, "cases": parts[0], "expected": parts[1]}
        return Zone(members, cases, expected, everything, high=bool(as_high >= as_low), estimates=estimates)

    def draw(self, data: Numbers, rng: Random) -> Numbers:
        return np.reshape([null.draw(rng) for null in self.nulls], data.shape)

    def count_sets(self, data: Numbers) -> list[tuple[Numbers, Model]]:
        return [(cases, null.cells) for cases, null in zip(data, self.nulls)]

    def without(self, removed: Bools, data: Numbers) -> tuple[Statistic, Numbers]:
        nulls = [null.without(removed, cases) for null, cases in zip(self.nulls, data)]
        return Sets(nulls, self.limits, self.direction, adjusting=self.adjusting), data * ~removed

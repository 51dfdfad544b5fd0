"""A number for each person: a measurement, or a survival time.

The data say whose number each person has. For the real data that is `real`, and a replicate shuffles it.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._base.arrays import Bools, Floats, Ints, Numbers, Random
from .._base.validation import require
from ..limits import Direction, Limits
from ..models import on_side, poisson_llr
from ..windows.bounds import CountRanges, count_bound, within_limits
from ..windows.growing_sums import Range
from ..windows.statistics import Statistic
from ..zones import Zone

_NEARLY_ALL = 1 - 1e-12  # of the variance: explaining all of it would score without end
_LITTLE = 0.02  # of the variance


class _Individuals(Statistic):
    """`cells` are each person's position among the places × periods of `shape`."""

    bounds_roughly = True
    terms: list[Floats]  # what each person adds to each sum

    def __init__(self, cells: Ints, shape: tuple[int, int], limits: Limits, direction: Direction) -> None:
        self.cells = cells
        self.shape = shape
        self.limits = limits
        self.direction = direction
        self.periods = shape[1]
        self.real = np.arange(len(cells))
        self.shared: Floats = np.bincount(cells, minlength=shape[0] * shape[1]).reshape(1, *shape).astype(float)
        self.sizes = self.shared[0].sum(axis=1)
        self.occupied = self.shared[0] > 0
        self.data_bytes = 4 * len(cells)

    def sums(self, data: Numbers) -> Floats:
        return np.array([np.bincount(self.cells, term.take(data), self.shared.size) for term in self.terms])

    def redraw(self, data: Numbers, weights: Numbers | None, rng: Random) -> Numbers:
        self._refuse_to_redraw()  # the data number the people, and only look like counts


class Measurements(_Individuals):
    """The normal model. High means greater values. A weight is a value's precision."""

    def __init__(
        self,
        cells: Ints,
        shape: tuple[int, int],
        values: Floats,
        weights: Floats | None,
        limits: Limits,
        direction: Direction = Direction.HIGH,
    ) -> None:
        super().__init__(cells, shape, limits, direction)
        require(len(values) > 2 and np.ptp(values), "The measurements do not vary, so nothing can differ.")
        self.values = values
        self.weights = weights
        shares = np.ones(len(values)) if weights is None else weights / weights.mean()
        self._lightest = float(shares.min())
        self.mean = float(np.average(values, weights=shares))
        self.spread = float(np.sqrt(shares @ (values - self.mean) ** 2))
        self.terms = [shares * (values - self.mean) / self.spread]
        if weights is not None:
            self.terms.append(shares)

    def score(self, inside: Sequence[Floats], total: Sequence[Any]) -> Floats:
        excess = inside[0]
        weight = inside[1]  # without weights, this is the shared sum of people
        people = inside[-1]
        # The share of the variance that two means explain. Weights average 1, so without any they are the people.
        explained = excess**2 * (1 / np.maximum(weight, 1e-100) + 1 / np.maximum(len(self.cells) - weight, 1e-100))
        explained = np.minimum(explained, _NEARLY_ALL)
        llr = -len(self.cells) / 2 * np.log1p(-explained)
        is_allowed = self.limits.allow(excess > 0, people, people, 0) & (people > 0) & (people < len(self.cells))
        return np.where(is_allowed & (self.excess(excess, excess) > 1e-12), llr, 0.0)

    def bound(self, low: Sequence[Floats], high: Sequence[Floats], total: Sequence[Any]) -> Any:
        excess = self.excess(low[0], high[0])
        least = np.maximum(low[1], self._lightest)
        least_outside = np.maximum(len(self.cells) - high[1], self._lightest)
        explained = excess * excess
        has_enough = high[-1] >= self.limits.fewest_cases(self.direction) - 0.5  # of people
        explained *= (1 / least + 1 / least_outside) * has_enough
        most = float(explained.max(initial=0))
        if most < _LITTLE:  # one factor serves all, and is the quicker
            return explained * (len(self.cells) / 2 / (1 - most))
        explained = np.minimum(explained, _NEARLY_ALL)
        return len(self.cells) / 2 * explained / (1 - explained)

    def describe(self, members: Ints, inside: Floats, total: Floats) -> Zone:
        excess = inside[0] * self.spread
        weight = inside[1]
        people = float(inside[-1])
        everyone = len(self.cells)
        means = {"inside": self.mean + excess / weight, "outside": self.mean - excess / (everyone - weight)}
        return Zone(members, cases=people, expected=people, total=everyone, high=bool(excess > 0), estimates=means)

    def without(self, removed: Bools, data: Numbers) -> tuple[Statistic, Numbers]:
        kept = ~removed.ravel()[self.cells]
        weights = None if self.weights is None else self.weights[kept]
        rest = Measurements(self.cells[kept], self.shape, self.values[kept], weights, self.limits, self.direction)
        return rest, rest.real


class Survival(_Individuals):
    """The exponential model. High means short survival. A zone's cases are its `events`, such as deaths."""

    def __init__(
        self,
        cells: Ints,
        shape: tuple[int, int],
        times: Floats,
        events: Bools,
        limits: Limits,
        direction: Direction = Direction.HIGH,
    ) -> None:
        super().__init__(cells, shape, limits, direction)
        require(events.any() and times.any(), "Everyone is censored, or no time has passed, so nothing can differ.")
        self.times = times
        self.events = events
        self.total = float(events.sum())
        expected = times * (self.total / times.sum())
        self.terms = [events - expected, expected]

    def score(self, inside: Sequence[Floats], total: Sequence[Any]) -> Floats:
        excess, expected, people = inside
        events = np.rint(excess + expected)
        is_allowed = self.limits.allow(events > expected, events, expected, self.total)
        is_allowed &= on_side(events, expected, self.direction, 0) & (people > 0) & (people < len(self.cells))
        return np.where(is_allowed, poisson_llr(events, expected, self.total), 0.0)

    def bound(self, low: Sequence[Floats], high: Sequence[Floats], total: Sequence[Any]) -> Any:
        low_excess, least_expected, _ = low
        high_excess, most_expected, _ = high
        counts = CountRanges(Range(low_excess, high_excess), Range(least_expected, most_expected), self.total)
        bound = count_bound(counts, self.direction, max(self.limits.min_cases, 1))
        return within_limits(bound, [counts], self.limits, self.direction)

    def describe(self, members: Ints, inside: Floats, total: Floats) -> Zone:
        excess, expected, people = inside
        events = float(round(excess + expected))
        return Zone(members, cases=events, expected=float(expected), total=self.total, population=people)

    def without(self, removed: Bools, data: Numbers) -> tuple[Statistic, Numbers]:
        kept = ~removed.ravel()[self.cells]
        rest = Survival(self.cells[kept], self.shape, self.times[kept], self.events[kept], self.limits, self.direction)
        return rest, rest.real

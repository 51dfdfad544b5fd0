"""A population that is known on some days, and changes in a straight line between them."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from .._base.arrays import Floats, Ints, Numbers
from .gaps import Stretches

_A_DAY = 1 - 1e-6  # so that the end of one day comes before the start of the next


def census_day(first: Ints, last: Ints) -> Ints:
    """The day that a population refers to: as in SaTScan, 1 July of a bare year and the 15th of a bare month."""
    length = last - first
    return np.where(length > 300, last - 183, first + np.where(length > 20, 14, length // 2))


def _weights(days: Numbers, is_day: Numbers, bounds: Ints) -> sparse.csr_matrix:
    """Censuses × periods: the days for which each counts. That of a single day holds for the whole day."""
    census = np.repeat(np.arange(len(days)), np.where(is_day, 2, 1))
    ends_its_day = np.diff(census, prepend=-1) == 0
    knots = days[census] + np.where(ends_its_day, _A_DAY, 0)
    edges = np.union1d(bounds, knots[(knots > bounds[0]) & (knots < bounds[-1])])
    middles = (edges[:-1] + edges[1:]) / 2
    lengths = np.diff(edges)
    before, share = np.divmod(np.interp(middles, knots, np.arange(len(knots))), 1)
    rows = census[np.minimum(np.append(before, before + 1), len(knots) - 1).astype(int)]
    periods = np.tile(np.searchsorted(bounds, middles) - 1, 2)
    weights = np.append(lengths * (1 - share), lengths * share)
    return sparse.csr_matrix((weights, (rows, periods)), (len(days), len(bounds) - 1))


def mean_population(days: Numbers, people: Numbers, bounds: Ints) -> Floats:
    """The mean between each two `bounds`. `days` ascend; before the first and after the last, nothing changes."""
    return _weights(days, np.zeros(len(days), int), bounds).T @ people / np.diff(bounds)


@dataclass(frozen=True, eq=False)
class Censuses:
    """One item a row, with the first and last day of its date. Rows add up, and each place has dates of its own."""

    places: Ints
    first: Ints
    last: Ints
    people: Floats
    strata: Ints

    def person_days(self, count: int, bounds: Ints, cases: Numbers | None = None) -> tuple[Floats, Floats]:
        """By place and period: the person-days, and the cases that they expect given the `cases` of each stratum."""
        keys = self.places.astype(np.int64) * 2**22 + census_day(self.first, self.last)
        keys, sample, census = np.unique(keys, return_index=True, return_inverse=True)
        days = keys % 2**22
        is_day = (self.first == self.last)[sample].astype(int)
        starts = np.searchsorted(keys // 2**22, np.arange(count + 1))
        alike = defaultdict(list)
        for place in np.flatnonzero(np.diff(starts)).tolist():
            rows = slice(starts[place], starts[place + 1])
            alike[(2 * days[rows] + is_day[rows]).tobytes()].append(place)
        parts = []
        lived = np.zeros(len(keys))
        for places in alike.values():
            own = starts[places][:, None] + np.arange(starts[places[0] + 1] - starts[places[0]])
            parts.append((places, own, weights := _weights(days[own[0]], is_day[own[0]], bounds)))
            lived[own] = np.asarray(weights.sum(axis=1)).ravel()
        rates = np.ones(self.strata.max(initial=0) + 1)
        if cases is not None:
            rates = cases / np.maximum(np.bincount(self.strata, self.people * lived[census], len(cases)), 1e-300)
        found = np.zeros((2, count, len(bounds) - 1))
        for result, amounts in zip(found, (self.people, self.people * (lived[census] > 0) * rates[self.strata])):
            by_census = np.bincount(census, amounts, len(keys))
            for places, own, weights in parts:
                result[places] = (weights.T @ by_census[own].T).T
        return found[0], found[1]

    def reported_person_days(
        self, count: int, bounds: Ints, cases: Numbers | None, gaps: Stretches
    ) -> tuple[Floats, Floats]:
        """The same without the gaps, whose ends are among the bounds. A stratum's rate is that of its reported days."""
        lived = np.zeros((count, len(bounds) - 1))
        expected = np.zeros_like(lived)
        for stratum in np.unique(self.strata):
            own = replace(self, people=self.people * (self.strata == stratum)).person_days(count, bounds)[0]
            own *= gaps.only(gaps.strata == stratum).share_outside(count, bounds)
            lived += own
            if own.any():
                expected += own if cases is None else own * (cases[stratum] / own.sum())
        return lived, expected

"""A population that is known on some days, and changes in a straight line between them."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from .._base.arrays import Bools, Floats, Ints, Numbers
from .gaps import Stretches

_DAYS_OF_THE_CALENDAR = 2**22  # more than any date's ordinal
_A_DAY = 1 - 1e-6  # so that the end of one day comes before the start of the next


def census_day(first: Ints, last: Ints) -> Ints:
    """The day that a population refers to: as in SaTScan, 1 July of a bare year and the 15th of a bare month."""
    length = last - first
    return np.where(length > 300, last - 183, first + np.where(length > 20, 14, length // 2))


def _weights(days: Numbers, is_day: Bools, bounds: Ints) -> sparse.csr_matrix:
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
    return _weights(days, np.zeros(len(days), bool), bounds).T @ people / np.diff(bounds)


class _SameDates(NamedTuple):
    """Places whose censuses have the same dates, and so the same weights."""

    places: list[int]
    censuses: Ints  # places × dates
    weights: sparse.csr_matrix  # dates × periods


def _grouped_by_dates(places: Ints, days: Ints, is_day: Bools, bounds: Ints) -> list[_SameDates]:
    """The censuses are in order of place, and then of day."""
    starts = np.searchsorted(places, np.arange(places.max(initial=0) + 2))
    alike = defaultdict(list)
    for place in np.flatnonzero(np.diff(starts)).tolist():
        own = slice(starts[place], starts[place + 1])
        alike[days[own].tobytes(), is_day[own].tobytes()].append(place)
    groups = []
    for members in alike.values():
        own = slice(starts[members[0]], starts[members[0] + 1])
        censuses = starts[members][:, None] + np.arange(own.stop - own.start)
        groups.append(_SameDates(members, censuses, _weights(days[own], is_day[own], bounds)))
    return groups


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
        keys = self.places.astype(np.int64) * _DAYS_OF_THE_CALENDAR + census_day(self.first, self.last)
        keys, sample, census = np.unique(keys, return_index=True, return_inverse=True)
        census_places, days = np.divmod(keys, _DAYS_OF_THE_CALENDAR)
        groups = _grouped_by_dates(census_places, days, (self.first == self.last)[sample], bounds)
        days_counted = np.zeros(len(keys))
        for group in groups:
            days_counted[group.censuses] = np.asarray(group.weights.sum(axis=1)).ravel()

        def over_time(amounts: Floats) -> Floats:
            by_census = np.bincount(census, amounts, len(keys))
            found = np.zeros((count, len(bounds) - 1))
            for group in groups:
                found[group.places] = (group.weights.T @ by_census[group.censuses].T).T
            return found

        rates = np.ones(self.strata.max(initial=0) + 1)
        if cases is not None:
            by_stratum = np.bincount(self.strata, self.people * days_counted[census], len(cases))
            rates = cases / np.maximum(by_stratum, 1e-300)
        counted_people = np.where(days_counted[census] > 0, self.people, 0)
        return over_time(self.people), over_time(counted_people * rates[self.strata])

    def reported_person_days(
        self, count: int, bounds: Ints, cases: Numbers | None, gaps: Stretches
    ) -> tuple[Floats, Floats]:
        """The same without the gaps, whose ends are among the bounds. A stratum's rate is that of its reported days."""
        lived = np.zeros((count, len(bounds) - 1))
        expected = np.zeros_like(lived)
        for stratum in np.unique(self.strata):
            people = np.where(self.strata == stratum, self.people, 0)
            own, _ = replace(self, people=people).person_days(count, bounds)
            own *= gaps.only(gaps.strata == stratum).share_outside(count, bounds)
            lived += own
            if own.any():
                expected += own if cases is None else own * (cases[stratum] / own.sum())
        return lived, expected

"""The null hypotheses of the space-time scan. Each pairs a baseline of expected cases with a randomisation."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._base.arrays import Bools, Floats, Ints, Numbers, Random
from .._base.validation import amounts, require
from .._montecarlo.randomisation import (
    ChooseAmongReported,
    KeepPeriodTotals,
    KeepPlaceTotals,
    KeepTotal,
    KeepWeekdayTotals,
    Randomisation,
    ShuffleDates,
    ShuffleWithinGroups,
)
from ..models import Bernoulli, Model, Poisson
from .baselines import Adjustments


class SeriesModel:
    """The baseline `cells` scores the real data and `whole_cells` the replicates. Both have `shape`, flattened."""

    population: Numbers | None = None
    by_period = False  # whether a zone is compared with the cases of its own periods alone
    expects_margins = False  # whether the baseline depends on more of the real data than their total
    adjustments = Adjustments()

    def __init__(self, cells: Model, shape: tuple[int, ...], randomisation: Randomisation) -> None:
        self.cells = cells
        self.whole_cells = cells.whole
        self.shape = shape
        self.randomisation = randomisation

    def draw(self, rng: Random) -> Ints:
        """One replicate, flattened."""
        return self.randomisation.draw(self.shape[0], 0, rng).ravel()

    def given(self, cases: Numbers) -> SeriesModel:
        """The same null, had these counts of as many cases been observed."""
        return self

    def without(self, removed: Bools, cases: Numbers) -> SeriesModel:
        """The null once these cells are emptied; see `WindowSearch.without`. Fitted trends stay as they are."""
        expected = self.cells.expected.reshape(self.shape) * ~removed
        adjustments = replace(self.adjustments, known_slope=0, trend=0, weekdays=False)
        people = None if self.population is None else self.population * ~removed
        return AdjustedPoisson(expected, cases * ~removed, adjustments, people)

    def check(self, cases: Numbers) -> None:
        """Refuse counts that this null was not made for."""
        self.cells.check(cases.ravel())
        if self.expects_margins:
            fits = np.allclose(self.given(cases).cells.expected, self.cells.expected)
            require(fits, "The cases have other totals by place or period than the model. Give both the same data.")

    def people(self, members: Ints, first: int, last: int) -> float | None:
        """The population to report for a zone: its mean over the zone's periods."""
        return None if self.population is None else float(self.population[members, first : last + 1].sum(0).mean())


def _whole_counts(cases: Numbers, model: str) -> Ints:
    message = f"The {model} model moves single cases, so it needs whole numbers. Use the Poisson model."
    require((cases == np.rint(cases)).all(), message)
    return cases.astype(np.int64)


def _rounded(totals: Numbers, cells: Model) -> Ints:
    """Rounding the running total keeps fractional counts from vanishing one by one."""
    return np.diff(np.rint(np.cumsum(totals) * (cells.whole.total / cells.total)), prepend=0).astype(np.int64)


class PoissonSeries(SeriesModel):
    """Cases fall in proportion to population × days. Replicates keep their total.

    Parameters
    ----------
    population : array, places × periods
    days : array
        The length of each period.
    total : float
        The sum of the cases.

    Examples
    --------
    >>> from clusterscan.engine import PoissonSeries
    >>> PoissonSeries([[10, 10], [30, 30]], [1, 3], 16).cells.expected.tolist()
    [1.0, 3.0, 3.0, 9.0]
    """

    def __init__(self, population: Numbers, days: Floats, total: float) -> None:
        self.population = amounts("population", population, None, None)
        cells = Poisson((self.population * amounts("days", days, self.population.shape[1])).ravel(), total)
        super().__init__(cells, self.population.shape, KeepTotal(cells))


class TrendFreePoisson(SeriesModel):
    """Each period keeps its total of cases, which removes any trend over the whole map.

    Parameters
    ----------
    population : array, places × periods
    period_totals : array
        The cases of each period.

    Examples
    --------
    >>> from clusterscan.engine import TrendFreePoisson
    >>> TrendFreePoisson([[10, 10], [30, 30]], [4, 40]).cells.expected.tolist()
    [1.0, 10.0, 3.0, 30.0]
    """

    by_period = expects_margins = True
    adjustments = Adjustments(by_period=True)
    population: Numbers

    def __init__(self, population: Numbers, period_totals: Numbers) -> None:
        self.population = amounts("population", population, None, None)
        period_totals = amounts("period_totals", period_totals, self.population.shape[1])
        people = self.population.sum(axis=0)
        require(people[period_totals > 0].all(), "A period has cases but no people. Correct the population.")
        shares = self.population / np.where(people > 0, people, 1)
        cells = Poisson((shares * period_totals).ravel(), period_totals.sum())
        totals = _rounded(period_totals, cells)
        super().__init__(cells, shares.shape, KeepPeriodTotals(shares, totals))
        self.whole_cells = Poisson((shares * totals).ravel(), totals.sum())

    def given(self, cases: Numbers) -> SeriesModel:
        return TrendFreePoisson(self.population, cases.sum(axis=0))


class AdjustedPoisson(SeriesModel):
    """Cases fall by a `baseline` of places × periods, once it is adjusted to the real `cases`."""

    def __init__(self, baseline: Floats, cases: Numbers, adjustments: Adjustments, population: Numbers | None) -> None:
        self._baseline = baseline
        self.adjustments = adjustments
        self.population = population
        self.expects_margins = adjustments != Adjustments()
        expected = adjustments.applied(baseline, cases)
        cells = Poisson(expected.ravel(), cases.sum())
        super().__init__(cells, cases.shape, KeepTotal(cells))
        if adjustments.by_period and adjustments.stratified:
            periods = TrendFreePoisson(expected, cases.sum(axis=0))
            self.by_period = True
            self.whole_cells = periods.whole_cells
            self.randomisation = periods.randomisation
        elif adjustments.by_place:
            totals = _rounded(cases.sum(axis=1), cells)
            shares = expected / np.maximum(expected.sum(axis=1, keepdims=True), 1e-300)
            self.whole_cells = Poisson((shares * totals[:, None]).ravel(), totals.sum())
            self.randomisation = KeepPlaceTotals(expected, totals)

    def given(self, cases: Numbers) -> SeriesModel:
        return AdjustedPoisson(self._baseline, cases, self.adjustments, self.population)


class BernoulliSeries(SeriesModel):
    """Cases and controls both have dates.

    Parameters
    ----------
    people : array, places × periods
        Cases plus controls.
    total : float
        The sum of the cases.
    by_weekday : array, places × days, optional
        The cases, for replicates that keep each weekday's total.

    Examples
    --------
    >>> from clusterscan.engine import BernoulliSeries
    >>> BernoulliSeries([[4, 4], [4, 20]], 8).cells.expected.tolist()
    [1.0, 1.0, 1.0, 5.0]
    """

    population: Numbers

    def __init__(self, people: Numbers, total: float, *, by_weekday: Numbers | None = None) -> None:
        self.population = amounts("people", people, None, None)
        cells = Bernoulli(self.population.ravel(), total)
        super().__init__(cells, self.population.shape, KeepTotal(cells))
        if by_weekday is not None:
            self.randomisation = KeepWeekdayTotals(cells.people.reshape(self.shape), by_weekday)

    def without(self, removed: Bools, cases: Numbers) -> SeriesModel:
        left = cases * ~removed
        by_weekday = left if self.randomisation.keeps_margins else None
        return BernoulliSeries(self.population * ~removed, left.sum(), by_weekday=by_weekday)

    def people(self, members: Ints, first: int, last: int) -> float | None:
        """Each period has people of its own, so they add up."""
        mean = super().people(members, first, last)
        return mean and mean * (last - first + 1)


class UndatedControls(SeriesModel):
    """Everyone is at risk in every period. Replicates move the cases among the people, and keep their dates.

    Parameters
    ----------
    people : array
        Each place's cases plus controls.
    days : array
        The length of each period.
    period_totals : array
        The cases of each period.
    adjust_time : bool
        Whether each period expects its own total, in place of an even rate.

    Examples
    --------
    >>> from clusterscan.engine import UndatedControls
    >>> UndatedControls([10, 30], [7, 7], [2, 6]).cells.expected.tolist()
    [1.0, 1.0, 3.0, 3.0]
    """

    def __init__(self, people: Numbers, days: Floats, period_totals: Numbers, *, adjust_time: bool = False) -> None:
        self._days = amounts("days", days, None)
        totals = _whole_counts(amounts("period_totals", period_totals, len(self._days)), "Bernoulli")
        self._people = Bernoulli(people, totals.sum())
        self.by_period = self.expects_margins = adjust_time
        self.population = np.broadcast_to(self._people.people[:, None], (len(people), len(days)))
        cells = Poisson((self.population * (totals if adjust_time else self._days)).ravel(), totals.sum())
        super().__init__(cells, self.population.shape, ShuffleDates(self._people, totals))

    def given(self, cases: Numbers) -> SeriesModel:
        return self._with(self._people.people, cases.sum(axis=0))

    def without(self, removed: Bools, cases: Numbers) -> SeriesModel:
        removed |= removed.any(axis=1, keepdims=True)
        return self._with(self._people.people * ~removed[:, 0], (cases * ~removed).sum(axis=0))

    def _with(self, people: Numbers, period_totals: Numbers) -> SeriesModel:
        return UndatedControls(people, self._days, period_totals, adjust_time=self.by_period)

    def check(self, cases: Numbers) -> None:
        self._people.check(cases.sum(axis=1))
        super().check(cases)


class UndatedControlsWithGaps(UndatedControls):
    """The same, where only the share `reported` of each place and period is at risk."""

    def __init__(
        self, people: Numbers, days: Floats, period_totals: Numbers, reported: Floats, *, adjust_time: bool
    ) -> None:
        super().__init__(people, days, period_totals, adjust_time=adjust_time)
        self._reported = reported
        self.population = self._people.people[:, None] * reported
        if adjust_time:
            self.cells = TrendFreePoisson(self.population, period_totals).cells
        else:
            self.cells = Poisson((self.population * days).ravel(), period_totals.sum())
        self.whole_cells = self.cells
        self.randomisation = ChooseAmongReported(self._people.people, reported, period_totals.astype(np.int64))

    def _with(self, people: Numbers, period_totals: Numbers) -> SeriesModel:
        return UndatedControlsWithGaps(people, self._days, period_totals, self._reported, adjust_time=self.by_period)


class Permutation(SeriesModel):
    """Cases alone: every place and every period keeps its total (Kulldorff et al. 2005).

    Parameters
    ----------
    cases : array of whole numbers, places × periods

    Examples
    --------
    >>> from clusterscan.engine import Permutation
    >>> Permutation([[2, 0], [2, 4]]).cells.expected.tolist()
    [1.0, 1.0, 3.0, 3.0]
    """

    expects_margins = True

    def __init__(self, cases: Numbers) -> None:
        counts = _whole_counts(amounts("cases", cases, None, None), "permutation")
        by_place = counts.sum(axis=1)
        by_period = counts.sum(axis=0)
        cells = Poisson(np.outer(by_place.astype(float), by_period).ravel(), counts.sum())
        super().__init__(cells, counts.shape, ShuffleDates(by_place, by_period))

    def given(self, cases: Numbers) -> SeriesModel:
        return Permutation(cases)

    def without(self, removed: Bools, cases: Numbers) -> SeriesModel:
        removed |= removed.any(axis=1, keepdims=True)
        return Permutation(cases * ~removed)


class GroupedPermutation(SeriesModel):
    """The same within groups of cases. `rows` are the place, period and group of each of the `counts`."""

    def __init__(self, shape: tuple[int, ...], rows: tuple[Ints, Ints, Ints], counts: Numbers) -> None:
        self._rows = rows
        self._counts = _whole_counts(counts, "permutation")
        require(counts.any(), "There are no cases, so there is nothing to scan.")
        places, periods, groups = (each[counts > 0] for each in rows)
        groups = np.unique(groups, return_inverse=True)[1]
        by_place, by_period = (
            np.bincount(groups * size + index, counts[counts > 0], (groups.max() + 1) * size).reshape(-1, size)
            for index, size in zip((places, periods), shape)
        )
        cells = Poisson((by_place.T @ (by_period / by_period.sum(axis=1, keepdims=True))).ravel(), counts.sum())
        super().__init__(cells, shape, ShuffleWithinGroups(by_place.astype(np.int64), by_period.astype(np.int64)))

    def without(self, removed: Bools, cases: Numbers) -> SeriesModel:
        removed |= removed.any(axis=1, keepdims=True)
        return GroupedPermutation(self.shape, self._rows, self._counts * ~removed[self._rows[0], 0])

"""The null hypotheses of the space-time scan. Counts and populations are places × periods."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from ..arrays import Floats, Ints, Random
from ..errors import InputError
from ..models import Bernoulli, Model, Poisson
from ..sampling import choose_many

# Dates are shuffled case by case while that is the quicker way, and takes little memory.
_FEW_CASES, _CASES_IN_A_CELL = 200_000, 2


class SeriesModel(ABC):
    """`cells` scores the real map and `whole_cells` the simulated ones; both run over places × periods, flattened."""

    cells: Model
    population: Floats | None = None
    by_period: bool = False  # a zone is compared with the cases of its own periods alone
    # Whether the replicates, and whether even the expected cases, depend on more of the observed map than its total.
    keeps_margins: bool = False
    expects_margins: bool = False

    @property
    def whole_cells(self) -> Model:
        return self.cells.whole

    @abstractmethod
    def draw(self, rng: Random) -> Ints:
        """One map without a cluster, flattened."""

    def draw_end(self, places: int, skipped: int, rng: Random) -> Ints:
        """One such map as places × periods, without its first `skipped` periods."""
        return self.draw(rng).reshape(places, -1)[:, skipped:]

    def given(self, cases: Floats) -> SeriesModel:
        """The same null, had this map of as many cases been observed."""
        return self

    def people(self, members: Ints, first: int, last: int) -> float | None:
        """The population to report for a zone: its mean over the zone's periods."""
        return None if self.population is None else float(self.population[members, first : last + 1].sum(0).mean())


def _shares_by_period(population: Floats) -> Floats:
    totals = population.sum(axis=0)
    return population / np.where(totals > 0, totals, 1)


def _each_case(counts: Ints) -> Ints:
    return np.repeat(np.arange(len(counts), dtype=np.intp), counts)


def _whole_counts(cases: Floats, model: str) -> Ints:
    if (cases != np.rint(cases)).any():
        raise InputError(f"The {model} model moves single cases, so it needs whole numbers. Use the Poisson model.")
    return cases.astype(np.int64)


class PoissonSeries(SeriesModel):
    """Cases fall in proportion to population × days."""

    def __init__(self, population: Floats, days: Floats, total: float) -> None:
        self.cells, self.population = Poisson((population * days).ravel(), total), population

    def draw(self, rng: Random) -> Ints:
        return self.cells.draw(1, rng)[0]


class TrendFreePoisson(SeriesModel):
    """Each period keeps its total of cases, which removes any trend over the whole map."""

    by_period = keeps_margins = expects_margins = True

    def __init__(self, population: Floats, period_totals: Floats) -> None:
        self.population, self._shares = population, _shares_by_period(population)
        self.cells = Poisson((self._shares * period_totals).ravel(), period_totals.sum())
        # Rounding the running total keeps fractional counts from vanishing period by period.
        running = np.cumsum(period_totals) * (self.cells.whole.total / self.cells.total)
        self._totals = np.diff(np.rint(running), prepend=0).astype(np.int64)

    @property
    def whole_cells(self) -> Model:
        return Poisson((self._shares * self._totals).ravel(), self._totals.sum())

    def draw(self, rng: Random) -> Ints:
        cases = np.zeros(self._shares.shape, np.int64)
        for period in np.flatnonzero(self._totals):
            possible = np.flatnonzero(self._shares[:, period])
            cases[possible, period] = rng.multinomial(self._totals[period], self._shares[possible, period])
        return cases.ravel()

    def given(self, cases: Floats) -> SeriesModel:
        return TrendFreePoisson(self.population, cases.sum(axis=0))


class BernoulliSeries(SeriesModel):
    """Cases and controls both have dates."""

    def __init__(self, people: Ints, total: float) -> None:
        self.cells, self.population = Bernoulli(people.ravel(), total), people

    def draw(self, rng: Random) -> Ints:
        return self.cells.draw(1, rng)[0]

    def people(self, members: Ints, first: int, last: int) -> float | None:
        """Each period has people of its own, so they add up."""
        mean = super().people(members, first, last)
        return mean and mean * (last - first + 1)


class _DatesKept(SeriesModel):
    """The cases' dates are dealt at random among the cases' places."""

    keeps_margins = True

    def __init__(self, period_totals: Ints) -> None:
        self._period_totals = period_totals

    @abstractmethod
    def _place_totals(self, rng: Random) -> Ints: ...

    def draw(self, rng: Random) -> Ints:
        return self.draw_end(len(self.cells.expected) // len(self._period_totals), 0, rng).ravel()

    def draw_end(self, places: int, skipped: int, rng: Random) -> Ints:
        undated, totals = self._place_totals(rng), self._period_totals[skipped:]
        if self.cells.total <= max(_FEW_CASES, _CASES_IN_A_CELL * places * len(totals)):
            dates = _each_case(totals)
            homes = rng.choice(_each_case(undated), len(dates), replace=False)
            return np.bincount(homes * len(totals) + dates, minlength=places * len(totals)).reshape(places, -1)
        cases, undated = np.empty((places, len(totals)), np.int64), undated.astype(np.int64)
        for period, total in enumerate(totals.tolist()):
            cases[:, period] = choose_many(undated, total, rng)
            undated -= cases[:, period]
        return cases


class UndatedControls(_DatesKept):
    """Everyone is at risk in every period. Replicates move the cases among the people, and keep their dates."""

    def __init__(self, people: Ints, days: Floats, period_totals: Floats, *, adjust_time: bool = False) -> None:
        super().__init__(_whole_counts(period_totals, "Bernoulli"))
        self._people, self._days = Bernoulli(people, period_totals.sum()), days
        self.by_period = self.expects_margins = adjust_time
        self.population = np.broadcast_to(people[:, None], (len(people), len(days)))
        self.cells = Poisson((self.population * (period_totals if adjust_time else days)).ravel(), period_totals.sum())

    def _place_totals(self, rng: Random) -> Ints:
        return self._people.draw(1, rng)[0]

    def given(self, cases: Floats) -> SeriesModel:
        return UndatedControls(self._people.people, self._days, cases.sum(axis=0), adjust_time=self.by_period)


class Permutation(_DatesKept):
    """Cases alone: every place and every period keeps its total (Kulldorff et al. 2005)."""

    expects_margins = True

    def __init__(self, cases: Floats) -> None:
        cases = _whole_counts(cases, "permutation")
        super().__init__(cases.sum(axis=0))
        self._by_place = cases.sum(axis=1)
        self.cells = Poisson(np.outer(cases.sum(axis=1), cases.sum(axis=0)).ravel(), cases.sum())

    def _place_totals(self, rng: Random) -> Ints:
        return self._by_place

    def given(self, cases: Floats) -> SeriesModel:
        return Permutation(cases)

"""What a replicate in space and time keeps of the real data, and what it draws anew."""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from .._base.arrays import Floats, Ints, Numbers, Random
from ..models import Bernoulli, Model
from .sampling import Multinomial, choose_many

# Dates are shuffled case by case while that is the quicker way, and takes little memory.
_FEW_CASES = 200_000
_CASES_IN_A_CELL = 2
_CASES_FOR_A_CALL = 100  # drawn one by one in the time that NumPy takes to start a period's draw
_SHORT_OF_ONE = 1 - 1e-9  # so that rounding takes no case to the next place


class Randomisation(ABC):
    keeps_margins = True  # whether it keeps more of the real data than their total

    @abstractmethod
    def draw(self, places: int, skipped: int, rng: Random) -> Ints:
        """One replicate as places × periods, without its first `skipped` periods."""


class KeepTotal(Randomisation):
    """The cases fall as a model of all places and periods has it."""

    keeps_margins = False

    def __init__(self, cells: Model) -> None:
        self._cells = cells
        # By the number of periods skipped: the share of the later ones, and their cells.
        self._later: dict[int, tuple[float, Multinomial]] = {}

    def draw(self, places: int, skipped: int, rng: Random) -> Ints:
        if not skipped:
            return self._cells.draw(1, rng).reshape(places, -1)
        if isinstance(self._cells, Bernoulli):
            people = self._cells.people.reshape(places, -1)[:, skipped:]
            everyone = np.append(people, self._cells.everyone - people.sum())
            return choose_many(everyone, int(self._cells.total), rng)[:-1].reshape(places, -1)
        if skipped not in self._later:
            expected = self._cells.expected.reshape(places, -1)[:, skipped:].ravel()
            share = min(expected.sum() / self._cells.total, 1)
            weights = expected if share else np.ones_like(expected)  # then no case is dealt
            self._later[skipped] = share, Multinomial(weights, round(expected.sum()))
        share, cells = self._later[skipped]
        return cells.draw(1, rng, rng.binomial(int(self._cells.whole.total), share)).reshape(places, -1)


class KeepPeriodTotals(Randomisation):
    """Each period's cases fall among the places by their `shares`."""

    def __init__(self, shares: Floats, totals: Ints) -> None:
        self._shares = shares
        self._totals = totals

    def draw(self, places: int, skipped: int, rng: Random) -> Ints:
        shares = self._shares[:, skipped:]
        totals = self._totals[skipped:]
        cases = np.zeros(shares.shape, np.int64)
        for period in np.flatnonzero(totals):
            possible = np.flatnonzero(shares[:, period])
            cases[possible, period] = rng.multinomial(totals[period], shares[possible, period])
        return cases


class KeepPlaceTotals(Randomisation):
    """Each place's cases fall among the periods in proportion to `expected`."""

    def __init__(self, expected: Floats, totals: Ints) -> None:
        self._expected = expected
        self._totals = totals

    @cached_property
    def _chances(self) -> Floats:
        """Of a period, given that it is no later one, as periods × places."""
        so_far = self._expected.cumsum(axis=1)
        return (self._expected / np.where(so_far > 0, so_far, 1)).T

    @cached_property
    def _ends(self) -> Floats:
        """Place p owns the line from p to p + 1, and its periods divide that by their shares."""
        so_far = self._expected.cumsum(axis=1)
        return (np.arange(len(so_far))[:, None] + so_far / np.maximum(so_far[:, -1:], 1e-300)).ravel()

    @cached_property
    def _homes(self) -> Ints:
        return _each_case(self._totals)

    def draw(self, places: int, skipped: int, rng: Random) -> Ints:
        if self._totals.sum() <= _CASES_FOR_A_CALL * (self._expected.shape[1] - skipped):
            cells = np.searchsorted(self._ends, self._homes + rng.random(len(self._homes)) * _SHORT_OF_ONE, "right")
            return np.bincount(cells, minlength=len(self._ends)).reshape(places, -1)[:, skipped:]
        cases = []
        left = self._totals
        for chances in self._chances[skipped:][::-1]:
            cases.append(rng.binomial(left, chances))
            left = left - cases[-1]
        return np.column_stack(cases[::-1])


class KeepWeekdayTotals(Randomisation):
    """Each weekday's cases fall among the people of that weekday. The periods are days."""

    def __init__(self, people: Ints, cases: Numbers) -> None:
        self._people = people
        self._totals = [int(cases[:, day::7].sum()) for day in range(7)]

    def draw(self, places: int, skipped: int, rng: Random) -> Ints:
        cases = np.zeros_like(self._people)
        for day, total in enumerate(self._totals):
            cases[:, day::7] = choose_many(self._people[:, day::7].ravel(), total, rng).reshape(places, -1)
        return cases[:, skipped:]


class ShuffleDates(Randomisation):
    """The cases' dates are dealt at random among their places: the real ones, or those of people drawn anew."""

    def __init__(self, homes: Ints | Bernoulli, period_totals: Ints) -> None:
        self._homes = homes
        self._period_totals = period_totals

    @cached_property
    def _real_homes(self) -> Ints:
        return _each_case(np.asarray(self._homes))

    def is_by_case(self, places: int, skipped: int) -> bool:
        cells = places * len(self._period_totals[skipped:])
        return self._period_totals.sum() <= max(_FEW_CASES, _CASES_IN_A_CELL * cells)

    def cells(self, skipped: int, rng: Random) -> Ints:
        """A replicate as each case's position among places × periods."""
        people = self._homes
        totals = self._period_totals[skipped:]
        homes = _each_case(people.draw(1, rng)[0]) if isinstance(people, Bernoulli) else self._real_homes
        dates = _each_case(totals)
        return rng.choice(homes, len(dates), replace=False) * len(totals) + dates

    def draw(self, places: int, skipped: int, rng: Random) -> Ints:
        totals = self._period_totals[skipped:]
        if self.is_by_case(places, skipped):
            return np.bincount(self.cells(skipped, rng), minlength=places * len(totals)).reshape(places, -1)
        undated = self._homes.draw(1, rng)[0] if isinstance(self._homes, Bernoulli) else self._homes
        cases = np.empty((places, len(totals)), np.int64)
        undated = undated.astype(np.int64)
        for period, total in enumerate(totals.tolist()):
            cases[:, period] = choose_many(undated, total, rng)
            undated -= cases[:, period]
        return cases


class ChooseAmongReported(Randomisation):
    """Each period's cases fall on people who are not yet cases, each by the share of the period that was `reported`."""

    def __init__(self, people: Ints, reported: Floats, period_totals: Ints) -> None:
        self._people = people
        self._period_totals = period_totals
        self._chances = reported / np.maximum(reported.max(axis=0), 1e-300)

    def draw(self, places: int, skipped: int, rng: Random) -> Ints:
        cases = np.zeros(self._chances.shape, np.int64)
        healthy = self._people
        for period in np.flatnonzero(self._period_totals):
            total = int(self._period_totals[period])
            chances = self._chances[:, period]
            seen = rng.binomial(healthy, chances)
            if seen.sum() < total:  # nearly everyone is a case, and earlier draws have taken too many
                seen = np.where(chances > 0, self._people, 0)
            cases[:, period] = choose_many(seen, total, rng)
            healthy = np.maximum(healthy - cases[:, period], 0)
        return cases[:, skipped:]


class ShuffleWithinGroups(Randomisation):
    """The same within each group of cases, such as an age group or a weekday. Both arrays have a row a group."""

    def __init__(self, homes: Ints, period_totals: Ints) -> None:
        self._groups = list(map(ShuffleDates, homes, period_totals))
        self._periods = period_totals.shape[1]

    def draw(self, places: int, skipped: int, rng: Random) -> Ints:
        small = [group for group in self._groups if group.is_by_case(places, skipped)]
        cells = np.concatenate([np.empty(0, np.intp), *(group.cells(skipped, rng) for group in small)])
        cases = np.bincount(cells, minlength=places * (self._periods - skipped)).reshape(places, -1)
        for group in self._groups:
            if not group.is_by_case(places, skipped):
                cases += group.draw(places, skipped, rng)
        return cases


def _each_case(counts: Ints) -> Ints:
    return np.repeat(np.arange(len(counts), dtype=np.intp), counts)

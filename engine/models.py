"""The probability models: what a zone scores, and how cases fall when there is no cluster."""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from ._base.arrays import Bools, Floats, Ints, Numbers, Random, Replicates
from ._base.validation import MAX_CASES, amounts, require, require_range
from ._montecarlo.sampling import Multinomial, choose_few, choose_many
from .errors import InputError
from .limits import ROUNDING, Direction
from .zones import Zone

_TINY = 1e-150
_MOST_FOR_HYPERGEOMETRIC = 10**9  # NumPy's limit
_MANY_CELLS = 5_000  # from which `choose_many` takes half the time of that draw


def _term(observed: Numbers, expected: Floats) -> Floats:
    """observed · ln(observed / expected), which is 0 where nothing is observed."""
    observed = np.maximum(observed, _TINY)
    return observed * np.log(observed / np.maximum(expected, _TINY))


def poisson_llr(cases: Numbers, expected: Floats, total: Numbers | float) -> Floats:
    return _term(cases, expected) + _term(total - cases, total - expected)


def poisson_bound(excess: Floats, least: Floats, most: Floats, total: Numbers | float) -> Floats:
    """At least `poisson_llr` wherever the cases are within `excess` of an expectation from `least` to `most`."""
    least_outside = total - most
    inside = np.maximum(2 * least - excess, np.maximum(least, _TINY))
    outside = np.maximum(2 * least_outside - excess, np.maximum(least_outside, _TINY))
    return excess * excess * (1 / inside + 1 / outside)


def on_side(cases: Numbers, expected: Floats, direction: Direction, min_cases: float) -> Bools:
    """Whether each zone departs from its expectation in the way that the scan looks for."""
    if direction == Direction.LOW:
        return cases < expected * (1 - ROUNDING)
    high = (cases > expected * (1 + ROUNDING)) & (cases >= min_cases * (1 - ROUNDING))
    if direction == Direction.HIGH:
        return high
    return high | (cases < expected * (1 - ROUNDING))


class Model(ABC):
    """Expected cases by place, in proportion to `weights` and summing to `total`."""

    def __init__(self, weights: Numbers, total: float, population: Numbers | None) -> None:
        weights = amounts("population", weights, None)
        require(weights.any(), "The populations are all zero, so no case is expected anywhere.")
        require_range("total", total, 0, MAX_CASES)
        require(total > 0, "There are no cases, so there is nothing to scan.")
        self.total = float(total)
        self.expected: Floats = weights * (self.total / weights.sum())
        self.population = None if population is None else amounts("population", population, len(weights))

    def check(self, cases: Numbers) -> None:
        """Refuse counts that this model was not made for."""
        message = f"The cases add up to {cases.sum():,.10g}, but the model's total is {self.total:,.10g}."
        require(abs(cases.sum() - self.total) <= 1e-6 * min(self.total, 1e5), f"{message} Give it `cases.sum()`.")
        stray = np.flatnonzero((cases > 0) & (self.expected == 0))
        require(not len(stray), f"There are cases but no people at the positions {stray[:5].tolist()}.")

    @property
    def whole(self) -> Model:
        """The model of replicates, which hold a whole number of cases. Score batches of replicates with this one."""
        return self

    @abstractmethod
    def llr(self, cases: Numbers, expected: Floats) -> Floats:
        """The log likelihood ratio of zones with these sums, whichever way they depart."""

    @abstractmethod
    def variance(self, expected: Floats) -> Floats:
        """The denominator of Pearson's chi-squared for a zone against the rest of the map."""

    @abstractmethod
    def possible_cases(self, expected: Floats) -> tuple[Floats, Floats]:
        """The fewest and the most cases that a zone can hold."""

    @abstractmethod
    def draw(self, count: int, rng: Random) -> Replicates:
        """Replicates: the cases as they might fall with no cluster."""

    @abstractmethod
    def draw_weighted(self, weights: Numbers, count: int, rng: Random) -> Replicates:
        """Replicates whose cases fall in proportion to the weights."""

    @abstractmethod
    def without(self, removed: Bools, total: float) -> Model:
        """The model of the `total` cases that are left once these places are emptied."""

    def score(
        self, cases: Numbers, expected: Floats, direction: Direction = Direction.HIGH, min_cases: float = 0
    ) -> Floats:
        """The log likelihood ratio, or 0 for a zone that is no candidate."""
        return np.where(on_side(cases, expected, direction, min_cases), self.llr(cases, expected), 0.0)

    def zone(self, cases: Numbers, members: Ints | list[int]) -> Zone:
        """The members' sums on this map, scored by their log likelihood ratio."""
        members = np.sort(np.asarray(members, dtype=np.intp))
        inside = float(cases[members].sum())
        expected = float(self.expected[members].sum())
        llr = float(self.llr(np.array(inside), np.array(expected)))
        population = None if self.population is None else float(self.population[members].sum())
        return Zone(members, inside, expected, self.total, llr=llr, score=llr, population=population)


class Poisson(Model):
    """Counts in a population: with no cluster, cases fall in proportion to the weights.

    Parameters
    ----------
    weights : array
        Each place's population, or its expected cases.
    total : float
        The sum of the cases.
    population : array, optional
        Only reported, as each zone's `population`.

    Examples
    --------
    >>> from clusterscan.engine import Poisson
    >>> Poisson([100, 300], 8).expected.tolist()
    [2.0, 6.0]
    """

    def __init__(self, weights: Numbers, total: float, *, population: Numbers | None = None) -> None:
        super().__init__(weights, total, population)

    @cached_property
    def whole(self) -> Model:
        rounded = max(int(self.total + 0.5), 1)
        return self if rounded == self.total else Poisson(self.expected, rounded, population=self.population)

    def llr(self, cases: Numbers, expected: Floats) -> Floats:
        return poisson_llr(cases, expected, self.total)

    def variance(self, expected: Floats) -> Floats:
        return expected * (self.total - expected) * (1 / self.total)

    def possible_cases(self, expected: Floats) -> tuple[Floats, Floats]:
        return np.zeros_like(expected), np.full_like(expected, self.total)

    def draw(self, count: int, rng: Random) -> Replicates:
        return self._multinomial.draw(count, rng)

    @cached_property
    def _multinomial(self) -> Multinomial:
        return Multinomial(self.expected, int(self.whole.total))

    def draw_weighted(self, weights: Numbers, count: int, rng: Random) -> Replicates:
        return Multinomial(weights, int(self.whole.total)).draw(count, rng)

    def without(self, removed: Bools, total: float) -> Model:
        people = None if self.population is None else self.population * ~removed
        return Poisson(self.expected * ~removed, total, population=people)


class Bernoulli(Model):
    """Cases and controls: with no cluster, every person is as likely to be a case.

    Parameters
    ----------
    people : array of whole numbers
        Each place's cases plus controls.
    total : int
        The sum of the cases.

    Examples
    --------
    >>> from clusterscan.engine import Bernoulli
    >>> Bernoulli([10, 30], 8).expected.tolist()
    [2.0, 6.0]
    """

    def __init__(self, people: Numbers, total: float) -> None:
        super().__init__(people, total, people)
        require(np.sum(people, dtype=float) < 2**53, "There are more people than can be counted exactly.")
        self.people: Ints = np.rint(people).astype(np.int64)
        self.everyone = int(self.people.sum())
        if (self.people != people).any() or total != int(total):
            raise InputError("The Bernoulli model counts people, so it needs whole numbers. Use the Poisson model.")
        if total >= self.everyone:
            raise InputError("Everyone is a case. The Bernoulli model needs controls too: count them as population.")

    def check(self, cases: Numbers) -> None:
        super().check(cases)
        require(not (cases % 1).any(), "The Bernoulli model counts people, so it needs whole numbers of cases.")
        over = np.flatnonzero(cases > self.people)
        require(not len(over), f"There are more cases than people at the positions {over[:5].tolist()}.")

    def llr(self, cases: Numbers, expected: Floats) -> Floats:
        people = expected * (self.everyone / self.total)
        controls = self.everyone - self.total
        return poisson_llr(cases, expected, self.total) + poisson_llr(people - cases, people - expected, controls)

    def variance(self, expected: Floats) -> Floats:
        return expected * (self.total - expected) * (1 / self.total - 1 / self.everyone)

    def possible_cases(self, expected: Floats) -> tuple[Floats, Floats]:
        people = expected * (self.everyone / self.total)
        return np.maximum(people - (self.everyone - self.total), 0), np.minimum(people, self.total)

    def draw(self, count: int, rng: Random) -> Replicates:
        total = int(self.total)
        places = len(self.people)
        if places < min(total, _MANY_CELLS) and self.everyone < _MOST_FOR_HYPERGEOMETRIC:
            return rng.multivariate_hypergeometric(self.people, total, size=count).astype(np.int32)
        choose = choose_many if total > places else choose_few
        return np.array([choose(self.people, total, rng) for _ in range(count)], np.int32)

    def draw_weighted(self, weights: Numbers, count: int, rng: Random) -> Replicates:
        replicates = np.zeros((count, len(weights)), np.int32)
        for row in replicates:
            # Cases beyond a place's people are dealt again among the places that have room.
            while left := int(self.total) - int(row.sum()):
                room = self.people - row
                chances = np.where(room > 0, weights, 0.0)
                if not chances.any():
                    chances = room
                possible = np.flatnonzero(chances)
                dealt = rng.multinomial(left, chances[possible] / chances.sum())
                row[possible] += np.minimum(dealt, room[possible])
        return replicates

    def without(self, removed: Bools, total: float) -> Model:
        return Bernoulli(self.people * ~removed, total)

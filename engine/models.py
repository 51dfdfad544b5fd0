"""The probability models: what a zone scores, and how cases fall when there is no cluster."""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from .arrays import Floats, Ints, Maps, Random
from .errors import InputError
from .limits import ROUNDING, Direction
from .sampling import Multinomial, choose_few, choose_many
from .zones import Zone

_TINY = 1e-150
_MOST_FOR_HYPERGEOMETRIC = 10**9  # NumPy's limit


def _term(observed: Floats, expected: Floats) -> Floats:
    """observed · ln(observed / expected), which is 0 where nothing is observed."""
    observed = np.maximum(observed, _TINY)
    return observed * np.log(observed / np.maximum(expected, _TINY))


def poisson_llr(cases: Floats, expected: Floats, total: Floats) -> Floats:
    return _term(cases, expected) + _term(total - cases, total - expected)


def on_side(cases: Floats, expected: Floats, direction: Direction, min_cases: float) -> Floats:
    """Whether each zone departs from its expectation in the way that the scan looks for."""
    if direction == Direction.LOW:
        return cases < expected * (1 - ROUNDING)
    high = (cases > expected * (1 + ROUNDING)) & (cases >= min_cases * (1 - ROUNDING))
    return high if direction == Direction.HIGH else high | (cases < expected * (1 - ROUNDING))


class Model(ABC):
    """Expected cases by place, in proportion to `weights` and summing to `total`."""

    def __init__(self, weights: Floats, total: float, population: Floats | None) -> None:
        weights = np.asarray(weights, dtype=float)
        if not (np.isfinite(weights).all() and weights.min() >= 0 and weights.sum() > 0):
            raise InputError("Populations must be finite, not negative, and not all zero.")
        if not total > 0:
            raise InputError("There are no cases, so there is nothing to scan.")
        self.total = float(total)
        self.expected: Floats = weights * (self.total / weights.sum())
        self.population = None if population is None else np.asarray(population, dtype=float)

    @property
    def whole(self) -> Model:
        """The model of simulated maps, which hold a whole number of cases. Score batches of maps with this one."""
        return self

    @abstractmethod
    def llr(self, cases: Floats, expected: Floats) -> Floats:
        """The log likelihood ratio of zones with these sums, whichever way they depart."""

    @abstractmethod
    def variance(self, expected: Floats) -> Floats:
        """The denominator of Pearson's chi-squared for a zone against the rest of the map."""

    @abstractmethod
    def possible_cases(self, expected: Floats) -> tuple[Floats, Floats]:
        """The fewest and the most cases that a zone can hold."""

    @abstractmethod
    def draw(self, count: int, rng: Random) -> Maps:
        """Maps without a cluster."""

    @abstractmethod
    def draw_weighted(self, weights: Floats, count: int, rng: Random) -> Maps:
        """Maps whose cases fall in proportion to the weights."""

    def score(
        self, cases: Floats, expected: Floats, direction: Direction = Direction.HIGH, min_cases: float = 0
    ) -> Floats:
        """The log likelihood ratio, or 0 for a zone that is no candidate."""
        return np.where(on_side(cases, expected, direction, min_cases), self.llr(cases, expected), 0.0)

    def zone(self, cases: Floats, members: Ints) -> Zone:
        """The members' sums on this map, scored by their log likelihood ratio."""
        members = np.sort(np.asarray(members, dtype=np.intp))
        inside, expected = float(cases[members].sum()), float(self.expected[members].sum())
        llr = float(self.llr(inside, expected))
        population = None if self.population is None else float(self.population[members].sum())
        return Zone(members, inside, expected, self.total, llr=llr, score=llr, population=population)


class Poisson(Model):
    """`weights` are populations or expected cases. `population` is only reported."""

    def __init__(self, weights: Floats, total: float, *, population: Floats | None = None) -> None:
        super().__init__(weights, total, population)

    @cached_property
    def whole(self) -> Model:
        rounded = max(int(self.total + 0.5), 1)
        return self if rounded == self.total else Poisson(self.expected, rounded, population=self.population)

    def llr(self, cases: Floats, expected: Floats) -> Floats:
        return poisson_llr(cases, expected, self.total)

    def variance(self, expected: Floats) -> Floats:
        return expected * (self.total - expected) * (1 / self.total)

    def possible_cases(self, expected: Floats) -> tuple[Floats, Floats]:
        return np.zeros_like(expected), np.full_like(expected, self.total)

    def draw(self, count: int, rng: Random) -> Maps:
        return self._multinomial.draw(count, rng)

    @cached_property
    def _multinomial(self) -> Multinomial:
        return Multinomial(self.expected, int(self.whole.total))

    def draw_weighted(self, weights: Floats, count: int, rng: Random) -> Maps:
        return Multinomial(weights, int(self.whole.total)).draw(count, rng)


class Bernoulli(Model):
    """`people` are cases plus controls."""

    def __init__(self, people: Ints, total: float) -> None:
        super().__init__(people, total, people)
        self.people: Ints = np.rint(people).astype(np.int64)
        self.everyone = int(self.people.sum())
        if (self.people != people).any() or total != int(total):
            raise InputError("The Bernoulli model counts people, so it needs whole numbers. Use the Poisson model.")
        if total >= self.everyone:
            raise InputError("Everyone is a case. The Bernoulli model needs controls too: count them as population.")

    def llr(self, cases: Floats, expected: Floats) -> Floats:
        people = expected * (self.everyone / self.total)
        controls = self.everyone - self.total
        return poisson_llr(cases, expected, self.total) + poisson_llr(people - cases, people - expected, controls)

    def variance(self, expected: Floats) -> Floats:
        return expected * (self.total - expected) * (1 / self.total - 1 / self.everyone)

    def possible_cases(self, expected: Floats) -> tuple[Floats, Floats]:
        people = expected * (self.everyone / self.total)
        return np.maximum(people - (self.everyone - self.total), 0), np.minimum(people, self.total)

    def draw(self, count: int, rng: Random) -> Maps:
        total, places = int(self.total), len(self.people)
        if total > places and self.everyone < _MOST_FOR_HYPERGEOMETRIC:
            return rng.multivariate_hypergeometric(self.people, total, size=count).astype(np.int32)
        choose = choose_many if total > places else choose_few
        return np.array([choose(self.people, total, rng) for _ in range(count)], np.int32)

    def draw_weighted(self, weights: Floats, count: int, rng: Random) -> Maps:
        maps = np.zeros((count, len(weights)), np.int32)
        for row in maps:
            # Cases beyond a place's people are dealt again among the places that have room.
            while left := int(self.total) - int(row.sum()):
                room = self.people - row
                chances = np.where(room > 0, weights, 0.0)
                chances = chances if chances.any() else room
                possible = np.flatnonzero(chances)
                row[possible] += np.minimum(rng.multinomial(left, chances[possible] / chances.sum()), room[possible])
        return maps

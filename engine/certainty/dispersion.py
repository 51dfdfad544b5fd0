"""How much the counts of a map vary beyond chance, once its clusters have rates of their own."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from .._base.arrays import Bools, Floats, Ints, Numbers
from ..models import Bernoulli, Model
from ..zones import Zone

_ROUNDS = 8
# The best cluster is picked for departing most, so its own rate takes up about so many places' worth of variation.
_TAKEN_BY_THE_BEST = 8
_TAKEN_BY_A_MEMBER = 2  # and so many for each member, where the search picks them one by one
_MARGIN_ROUNDS = 20
_TINY = 1e-100


@dataclass(frozen=True)
class RiskVariance:
    """The squared coefficient of variation of the places' risks, or of their odds under the Bernoulli model.

    Chance can make the estimate negative.
    """

    estimate: float
    error: float  # its standard error
    places: float  # how many of equal size would tell as much
    taken: float = _TAKEN_BY_THE_BEST  # how many of them the best cluster's own rate has taken up

    def plausible(self, deviate: float) -> float:
        """The true value, were the estimate so many standard errors short of it."""
        lost_to_cluster = max(self.estimate, 0) * self.taken / self.places
        return max(self.estimate + lost_to_cluster + deviate * self.error, 0)

    @property
    def coefficient(self) -> float:
        return max(self.estimate, 0) ** 0.5


@dataclass(frozen=True, eq=False)
class Residuals:
    """Counts against their fitted values. `freedom` is the share of each one's variance that the fit leaves.

    Poisson counts have infinitely many people.
    """

    cases: Floats
    fitted: Floats
    people: Floats
    freedom: Floats

    @property
    def variance(self) -> Floats:
        """Of each count, by chance alone."""
        return self.fitted * np.maximum(1 - self.fitted / self.people, 0)

    @property
    def surplus(self) -> Floats:
        """Each squared residual less what chance gives it. A place of one person has none."""
        residuals = self.cases - self.fitted
        by_chance = self.variance + (1 - 2 * self.fitted / self.people) * residuals
        return np.where(self.people > 1, residuals**2 - self.freedom * by_chance, 0)

    @property
    def leverage(self) -> Floats:
        """The surplus that a `RiskVariance` of 1 gives on average. By chance, the surplus has twice this variance."""
        return self.freedom * self.variance**2 * (1 - 1 / self.people)

    def chance_of_surplus(self) -> float:
        """How often chance alone gives as much: the smaller of a test led by large counts, and one of all alike."""
        return min(self._tail(np.ones_like(self.fitted)), self._tail(1 / np.maximum(self.variance, _TINY)))

    def _tail(self, weights: Floats) -> float:
        """By the gamma law of the same three moments. With few or small counts, a normal tail would be too thin."""
        weights = np.where(self.variance > _TINY, weights, 0)
        spread = 2 * weights**2 * self.leverage
        variance = spread.sum()
        if variance <= _TINY:
            return 1.0
        scale = (spread * weights * (2 + 4 * self.variance)).sum() / (2 * variance)
        shape = variance / scale**2
        return float(special.gammaincc(shape, max(shape + (weights * self.surplus).sum() / scale, 0)))


def people_of(model: Model) -> Floats:
    """Of each cell, and at least 1."""
    if isinstance(model, Bernoulli):
        return np.maximum(model.people, 1).astype(float)
    return np.full(len(model.expected), np.inf)


def _groups(zones: Sequence[Zone], places: int) -> Ints:
    """Each place's best zone, counted from 1, or 0 for none."""
    groups = np.zeros(places, np.intp)
    for number in range(len(zones), 0, -1):
        groups[zones[number - 1].members] = number
    return groups


def _by_groups(cases: Numbers, model: Model, groups: Ints, weights: Floats) -> Residuals:
    weighted = weights * model.expected
    of_group = np.maximum(np.bincount(groups, weighted), _TINY)[groups]
    fitted = model.expected * np.bincount(groups, weights * cases)[groups] / of_group
    return Residuals(cases, fitted, people_of(model), 1 - weighted / of_group)


def risk_variance(cases: Numbers, model: Model, best: Zone, *, free_outline: bool = False) -> RiskVariance | None:
    """Within the best cluster and the rest of the map, by weighted moments. None where no count can tell."""
    groups = _groups([best], len(cases))
    residuals = Residuals(cases, model.expected, people_of(model), np.ones(len(cases)))
    estimate = 0.0
    for _ in range(_ROUNDS):
        weights = 1 / (1 + max(estimate, 0) * residuals.variance)
        residuals = _by_groups(cases, model, groups, weights)
        information = float(weights**2 @ residuals.leverage)
        if information <= _TINY:
            return None
        estimate = float(weights**2 @ residuals.surplus) / information
    # The variance of log-normal risks is less sure than that of normal ones. Risks near a half have no such tail.
    variance = max(estimate, 0)
    shares = weights**2 * residuals.leverage / information * (1 - 2 * residuals.fitted / residuals.people)
    of_tails = float(shares @ shares) * variance**3 * (16 + 15 * variance)
    places = float(weights @ (residuals.freedom * residuals.variance)) ** 2 / information
    taken = max(_TAKEN_BY_THE_BEST, _TAKEN_BY_A_MEMBER * len(best.members)) if free_outline else _TAKEN_BY_THE_BEST
    return RiskVariance(estimate, (2 / information + of_tails) ** 0.5, places, taken)


def chance_in_space(cases: Numbers, model: Model, zones: Sequence[Zone]) -> float:
    """How often chance alone makes places differ as much as these do, within each zone and the rest of the map."""
    return _by_groups(cases, model, _groups(zones, len(cases)), np.ones(len(cases))).chance_of_surplus()


def chance_in_time(cases: Numbers, model: Model, zones: Sequence[Zone], longest: int) -> float:
    """The same for places × periods outside the zones.

    Differences that last, or that the whole map shares, hardly show in single cells. So it is the least of the chances
    of the cells, of each place over `longest` periods and over the study, and of each period over the map.
    """
    places, periods = cases.shape
    is_left = np.ones(cases.shape, bool)
    for zone in zones:
        first, last = zone.periods or (0, periods)
        is_left[zone.members, first : last + 1] = False
    expected = model.expected.reshape(cases.shape)
    # The axes along which the baseline was fitted to add up to the cases. None stands for the total.
    kept: list[int | None] = [axis for axis in (0, 1) if np.allclose(expected.sum(axis=axis), cases.sum(axis=axis))]
    kept = kept or [None]
    fitted = _refitted(expected, cases, is_left, kept)
    people = np.where(is_left, people_of(model).reshape(cases.shape), 0)
    chances = []
    for rows, columns in {(1, 1), (1, longest), (1, periods), (places, 1)}:
        counts, means, sizes = (_in_blocks(table, rows, columns) for table in (cases * is_left, fitted, people))
        freedom = np.ones(means.shape)
        for axis in kept:
            freedom *= 1 - means / np.maximum(means.sum(axis=axis, keepdims=True), _TINY)
        is_free = freedom > 1e-9
        residuals = Residuals(counts[is_free], means[is_free], np.maximum(sizes[is_free], 1), freedom[is_free])
        chances.append(residuals.chance_of_surplus())
    return min(chances)


def _refitted(expected: Floats, cases: Numbers, is_left: Bools, kept: list[int | None]) -> Floats:
    """The baseline of the cells that are left, scaled to their totals along the `kept` axes."""
    fitted = expected * is_left
    for _ in range(_MARGIN_ROUNDS if len(kept) > 1 else 1):
        for axis in kept:
            totals = (cases * is_left).sum(axis=axis, keepdims=True)
            fitted = fitted * (totals / np.maximum(fitted.sum(axis=axis, keepdims=True), _TINY))
    return fitted


def _in_blocks(table: Numbers, rows: int, columns: int) -> Floats:
    by_rows = np.add.reduceat(table, np.arange(0, table.shape[0], rows), axis=0)
    return np.add.reduceat(by_rows, np.arange(0, table.shape[1], columns), axis=1)

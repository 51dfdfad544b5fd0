"""Replicates in which places differ as much as those of the real map do, but with no geography to it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import special

from .._base.arrays import Floats, Ints, Random, Replicates
from .._montecarlo.sampling import choose_by_chances
from ..models import Bernoulli, Model
from .dispersion import RiskVariance

_SPREADS = np.linspace(0, 5, 101)  # of the log odds, for which the variance of the risks is tabulated
_MOST_STEPS = 50


class VariedMaps:
    """A draw for `Simulation`. Each place's risk is log-normal, and each replicate draws its own size of variation.

    Sets of counts vary together: a place that is high in one is high in all. That is the cautious choice.
    """

    def __init__(self, models: Sequence[Model], variances: Sequence[RiskVariance], shape: tuple[int, ...]) -> None:
        self._dealers = list(map(_dealer, models))
        self._variances = variances
        self._places = len(models[0].expected)
        self._shape = shape

    def __call__(self, count: int, rng: Random) -> Replicates:
        replicates = np.empty((count, len(self._dealers), self._places), np.int32)
        for replicate in replicates:
            doubt = rng.standard_normal()
            levels = rng.standard_normal(self._places)
            for counts, dealer, variance in zip(replicate, self._dealers, self._variances):
                counts[:] = dealer.deal(variance.plausible(doubt), levels, rng)
        return replicates.reshape(count, *self._shape)


class _RiskDealer:
    def __init__(self, model: Model) -> None:
        self._model = model

    def deal(self, variance: float, levels: Floats, rng: Random) -> Ints:
        risks = np.exp(np.sqrt(np.log1p(variance)) * levels)
        (counts,) = self._model.draw_weighted(self._model.expected * risks, 1, rng)
        return counts


class _OddsDealer:
    """It is the odds that are log-normal, since no risk can pass 1."""

    def __init__(self, model: Bernoulli) -> None:
        self._model = model
        mean = model.total / model.everyone
        levels, weights = special.roots_hermitenorm(60)
        weights = weights / weights.sum()
        variances = [weights @ (_risks(spread * levels, weights, mean) - mean) ** 2 for spread in _SPREADS]
        self._variances = np.array(variances) / (mean * (1 - mean)) ** 2

    def deal(self, variance: float, levels: Floats, rng: Random) -> Ints:
        model = self._model
        spread = np.sqrt(np.interp(variance, self._variances, _SPREADS**2))
        risks = _risks(spread * levels, model.people / model.everyone, model.total / model.everyone)
        return choose_by_chances(model.people, risks, int(model.total), rng)


def _dealer(model: Model) -> _RiskDealer | _OddsDealer:
    return _OddsDealer(model) if isinstance(model, Bernoulli) else _RiskDealer(model)


def _risks(log_odds: Floats, weights: Floats, mean: float) -> Floats:
    """The risks whose log odds differ as these do, and whose weighted mean is `mean`. By Newton's method."""
    target = special.logit(mean)
    shift = target
    for _ in range(_MOST_STEPS):
        risks = special.expit(log_odds + shift)
        reached = weights @ risks
        gap = target - special.logit(reached)
        if abs(gap) < 1e-6:
            break
        slope = weights @ (risks * (1 - risks)) / (reached * (1 - reached))
        shift += np.clip(gap / max(slope, 1e-9), -2, 2)
    return risks

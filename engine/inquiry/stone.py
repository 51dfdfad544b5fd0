"""Stone's test of whether the risk falls with the distance from a source."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import xlogy

from .._base.arrays import Floats, Ints, Numbers, Random, Replicates
from ..inference import scan
from ..models import Bernoulli, Model, Poisson
from ..search import Inference, Search
from ..work import Work
from ..zones import Zone


@dataclass(frozen=True, eq=False)
class StoneResult:
    """The arrays hold one item a band, the nearest first."""

    cases: Floats
    expected: Floats
    people: Floats | None
    fitted: Floats  # the best fit to observed over expected that never rises with distance
    llr: float
    p_value: float
    null_scores: Floats


def falling_fit(cases: Numbers, expected: Floats) -> Floats:
    """The isotonic regression of cases over expected along the last axis, for many maps at once.

    A band's fit is the least, over the first bands of runs that hold it, of the greatest ratio over their last bands.
    """
    fitted = np.full(cases.shape, np.inf)
    for first in range(len(expected)):
        ratios = np.cumsum(cases[..., first:], axis=-1, dtype=float) / np.cumsum(expected[first:])
        greatest = np.maximum.accumulate(ratios[..., ::-1], axis=-1)[..., ::-1]
        fitted[..., first:] = np.minimum(fitted[..., first:], greatest)
    return fitted


def stone_statistic(cases: Numbers, expected: Floats) -> Floats:
    """The sum of c · ln θ over the bands. The expected cases must add up to the observed."""
    return np.maximum(xlogy(cases, falling_fit(cases, expected)).sum(axis=-1), 0)


class FallingRisk(Search):
    """Its places are the bands, and its one zone is those whose fitted risk is raised."""

    batch_size = 1000

    def __init__(self, model: Model) -> None:
        self.model = model

    def clusters(self, cases: Numbers, most: int, rng: Random, work: Work) -> list[Zone]:
        return [_raised_bands(cases, self.model)]

    def best_zones(self, replicates: Replicates, rng: Random, work: Work) -> list[Zone | None]:
        return [_raised_bands(cases, self.model.whole) for cases in replicates]

    def best_scores(self, replicates: Replicates, rng: Random, work: Work) -> Floats:
        return stone_statistic(replicates, self.model.whole.expected)


def _raised_bands(cases: Numbers, model: Model) -> Zone:
    raised = np.flatnonzero(falling_fit(cases, model.expected) > 1)
    statistic = float(stone_statistic(cases, model.expected))
    return replace(model.zone(cases, raised), llr=statistic, score=statistic)


def _by_band(model: Model, bands: Ints) -> Model:
    """Sums of either model's replicates follow the same model, so they are drawn for the bands themselves."""
    if isinstance(model, Bernoulli):
        return Bernoulli(np.bincount(bands, model.people), model.total)
    people = None if model.population is None else np.bincount(bands, model.population)
    return Poisson(np.bincount(bands, model.expected), model.total, population=people)


def stone_test(
    cases: Numbers, model: Model, bands: Ints, inference: Inference | None = None, work: Work | None = None
) -> StoneResult:
    """`bands` has each place's, from 0 for the nearest. Every band must expect some cases."""
    banded = _by_band(model, bands)
    counts = np.bincount(bands, cases).astype(float)
    result = scan(FallingRisk(banded), counts, inference, work)
    (zone,) = result.clusters
    return StoneResult(
        cases=counts,
        expected=banded.expected,
        people=banded.population,
        fitted=falling_fit(counts, banded.expected),
        llr=zone.score,
        p_value=zone.p_value or 1.0,
        null_scores=result.null_scores,
    )

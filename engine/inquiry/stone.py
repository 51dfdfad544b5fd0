"""Stone's test of whether the risk falls with the distance from a source."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import xlogy

from .._base.arrays import Floats, Ints, Numbers, Random, Replicates
from ..certainty.variation import with_p_varied
from ..inference import scan
from ..models import Model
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
    p_varied: float | None  # among maps whose places differ as these do. Only for significant counts in ten places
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
    """Its one zone is the places of the bands whose fitted risk is raised."""

    def __init__(self, model: Model, bands: Ints) -> None:
        self.model = model
        self.bands = bands

    def clusters(self, cases: Numbers, most: int, rng: Random, work: Work) -> list[Zone]:
        return [self._raised_bands(cases, self.model)]

    def best_zones(self, replicates: Replicates, rng: Random, work: Work) -> list[Zone | None]:
        return [self._raised_bands(cases, self.model.whole) for cases in replicates]

    def best_scores(self, replicates: Replicates, rng: Random, work: Work) -> Floats:
        counts = np.array([self.by_band(cases) for cases in replicates])
        return stone_statistic(counts, self.by_band(self.model.whole.expected))

    def by_band(self, amounts: Numbers) -> Floats:
        return np.bincount(self.bands, amounts).astype(float)

    def _raised_bands(self, cases: Numbers, model: Model) -> Zone:
        counts = self.by_band(cases)
        expected = self.by_band(model.expected)
        is_raised = falling_fit(counts, expected) > 1
        statistic = float(stone_statistic(counts, expected))
        return replace(model.zone(cases, np.flatnonzero(is_raised[self.bands])), llr=statistic, score=statistic)


def stone_test(
    cases: Numbers, model: Model, bands: Ints, inference: Inference | None = None, work: Work | None = None
) -> StoneResult:
    """`bands` has each place's, from 0 for the nearest. Every band must expect some cases."""
    work = work or Work()
    search = FallingRisk(model, bands)
    result = scan(search, cases, inference, work.part(0.5))
    result, _ = with_p_varied(result, search, cases, work.rest())
    (zone,) = result.clusters
    counts = search.by_band(cases)
    expected = search.by_band(model.expected)
    return StoneResult(
        cases=counts,
        expected=expected,
        people=None if model.population is None else search.by_band(model.population),
        fitted=falling_fit(counts, expected),
        llr=zone.score,
        p_value=zone.p_value or 1.0,
        p_varied=zone.p_varied,
        null_scores=result.null_scores,
    )

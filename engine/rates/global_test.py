"""Rogerson's (2005) test of whether any single place departs from its expectation."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtrc

from .._base.arrays import Floats, Numbers, Random, Replicates
from ..inference import Inference, scan
from ..limits import Direction
from ..models import Model
from ..search import Search
from ..work import Work
from ..zones import Zone

RELIABLE_EXPECTED = 10  # the formula's p-value needs about this many expected cases in every place


@dataclass(frozen=True, eq=False)
class Departures:
    z_scores: Floats  # NaN where nothing is expected
    largest: Zone  # the place that departs most: its score is the statistic, and its p-value the Monte Carlo one
    p_formula: float
    null_scores: Floats


def z_scores(cases: Numbers, model: Model) -> Floats:
    return (cases - model.expected) / np.sqrt(np.where(model.expected > 0, model.expected, np.nan))


class LargestDeparture(Search):
    """Zones are single places, scored by their squared z-score."""

    direction = Direction.BOTH

    def __init__(self, model: Model) -> None:
        self.model = model

    def clusters(self, cases: Numbers, most: int, rng: Random, work: Work) -> list[Zone]:
        return [_largest(cases, self.model)]

    def best_zones(self, replicates: Replicates, rng: Random, work: Work) -> list[Zone | None]:
        return [_largest(cases, self.model.whole) for cases in replicates]


def _largest(cases: Numbers, model: Model) -> Zone:
    squares = z_scores(cases, model) ** 2
    place = int(np.nanargmax(squares))
    return replace(model.zone(cases, [place]), score=float(squares[place]))


def global_test(
    cases: Numbers, model: Model, inference: Inference | None = None, work: Work | None = None
) -> Departures:
    result = scan(LargestDeparture(model), cases, inference, work)
    largest = result.clusters[0]
    tail = chdtrc(1, largest.score)
    # 1 − F^m, in a form that keeps the digits of a tiny p.
    p_formula = -np.expm1(np.count_nonzero(model.expected) * np.log1p(-tail)) if tail < 1 else 1.0
    return Departures(z_scores(cases, model), largest, float(p_formula), result.null_scores)

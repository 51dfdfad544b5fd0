"""The exception: cases and controls who are few and spread over time go to the general sweep.

Their zones hold a handful of people, so that one case more or less undoes the bound of a block of spans. And most
spans hold the same people as a shorter one, which only the general sweep passes over.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._base.arrays import Floats, Numbers
from ...models import Bernoulli
from ..bounds import CountRanges, model_bound, within_limits
from ..growing_sums import Range
from ..growth import Windows
from ..statistics import Counts
from .scoring import Scoring

_FEW = 30  # people in a centre's largest window and an average span: about where the two sweeps are level


def has_few_people(scoring: Scoring, windows: Windows) -> bool:
    model = scoring.model
    if not isinstance(model, Bernoulli) or scoring.spans.backwards or scoring.spans.skipped or scoring.by_period:
        return False
    return bool(model.everyone * windows.usual_share() * scoring.span_totals.mean() / model.total < _FEW)


class FewPeople(Counts):
    """Its sums are the excess of cases, and the expected cases."""

    bounds_roughly = True
    own_sums = 1

    def __init__(self, scoring: Scoring) -> None:
        super().__init__(scoring.model, scoring.direction, periods=scoring.spans.periods)
        self.limits = scoring.limits
        self.shared = scoring.cells[None]
        self.occupied = scoring.cells > 0

    def sums(self, data: Numbers) -> Floats:
        return data - self._expected

    def score(self, inside: Sequence[Floats], total: Sequence[Any]) -> Floats:
        excess, expected = inside
        return super().score([np.rint(excess + expected), expected], total)

    def bound(self, low: Sequence[Floats], high: Sequence[Floats], total: Sequence[Any]) -> Any:
        excess, expected = map(Range, low, high)
        counts = CountRanges(excess, expected, self.model.total)
        return within_limits(model_bound(counts, self.model, self.direction), [counts], self.limits, self.direction)

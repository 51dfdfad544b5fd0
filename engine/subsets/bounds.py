"""Upper bounds on the score of any subset of a neighbourhood. Both rest on the score being convex in its two sums."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Callable, NamedTuple

import numpy as np

from .._base.arrays import Floats, Ints, Numbers
from ..limits import ROUNDING, Direction, Limits
from ..models import Bernoulli, Model


class Relaxed(NamedTuple):
    """For each row, the best that its places offer if one of them may be taken in part."""

    bound: Floats
    taken: Ints  # the bound takes this many columns whole...
    split: Ints  # ...and then part of this column, to meet a limit exactly; -1 for none
    whole_score: Floats  # the best score of a prefix that keeps the limits...
    whole_taken: Ints  # ...and its length


@dataclass(frozen=True, eq=False)
class Objective:
    """What a search maximises: the score on one side, high or low, within the limits."""

    model: Model
    side: Direction
    limits: Limits

    @property
    def sign(self) -> int:
        return 1 if self.side == Direction.HIGH else -1

    @cached_property
    def cap(self) -> float:
        """The most expected cases in a zone. With places all alike, rounding it down spares a search of their ties."""
        cap = self.limits.max_expected(self.model.total)
        expected = self.model.expected
        unit = expected[expected > 0].min()
        multiples = expected / unit
        if np.abs(multiples - np.rint(multiples)).max() < ROUNDING / 100:
            return float(min(cap, np.floor(cap / unit) * unit * (1 + ROUNDING)))
        return cap

    def score(self, cases: Numbers, expected: Floats) -> Floats:
        """The log likelihood ratio, or 0 for a zone that is no candidate."""
        return self.model.score(cases, expected, self.side, self.limits.min_cases) * (expected <= self.cap)

    def relax(self, held_cases: Floats, held_expected: Floats, cases: Numbers, expected: Floats) -> Relaxed:
        """Bound the zones that add any of a row's places, sorted by risk, to what the row holds (Neill 2012).

        Every such zone lies under the line through the prefixes, so the best score is at a prefix or where that line
        crosses a limit.
        """
        case_sums = np.column_stack([held_cases, cases]).cumsum(axis=1)
        expected_sums = np.column_stack([held_expected, expected]).cumsum(axis=1)
        scores = self.score(case_sums, expected_sums)
        whole_taken = scores.argmax(axis=1)
        whole_score = scores[np.arange(len(scores)), whole_taken]
        bound = whole_score.copy()
        taken = whole_taken.copy()
        split = np.full(len(scores), -1)
        # The cap's allowance for rounding stays out of the bound, or no tie at the cap could be dropped.
        crossings = [(expected_sums, expected, self.cap / (1 + ROUNDING), self.cap)]
        if self.side == Direction.HIGH:
            crossings.append((case_sums, cases, self.limits.min_cases, self.limits.min_cases))
        for sums, steps, target, limit in crossings:
            rows = np.flatnonzero((sums[:, 0] < limit) & (sums[:, -1] > limit))
            if len(rows):
                column = (sums[rows] > limit).argmax(axis=1) - 1
                share = np.maximum(target - sums[rows, column], 0) / steps[rows, column]
                score = self.score(
                    case_sums[rows, column] + share * cases[rows, column],
                    expected_sums[rows, column] + share * expected[rows, column],
                )
                higher = score > bound[rows]
                rows = rows[higher]
                bound[rows] = score[higher]
                taken[rows] = column[higher]
                split[rows] = column[higher]
        return Relaxed(bound, taken, split, whole_score, whole_taken)

    def additive_bound(self, excess: Numbers, gather: Callable[[Floats], Floats], room: Floats) -> Floats:
        """A looser bound that needs no sorting: give each place a risk of its own, and add up what they gain.

        `excess` is replicates × places: how far each count departs on this side, 0 where it doesn't or is barred.
        `gather` sums such an array over each neighbourhood, and `room` is their expected cases.
        """
        inside = gather(self._divergence(self.model.expected, self.sign * excess))
        least_outside = self.model.total - np.minimum(room, self.cap)
        return inside + self._divergence(least_outside, -self.sign * gather(excess))

    def _divergence(self, expected: Floats, departure: Numbers) -> Floats:
        """One side's part of the score. It grows with the departure, and falls as more is expected."""
        found = _deviance(expected, departure)
        if isinstance(self.model, Bernoulli):
            found += _deviance(expected * (self.model.everyone / self.model.total - 1), -departure)
        return found


def _deviance(expected: Floats, departure: Floats) -> Floats:
    expected = np.maximum(np.maximum(expected, 1e-150), -departure)  # no more can be missing than was expected
    observed = expected + departure
    return observed * np.log(np.maximum(observed, 1e-150) / expected) - departure

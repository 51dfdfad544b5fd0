"""Upper bounds on the Poisson score of whole counts, which need no logarithm and hold in single precision.

Against an expectation E, a surplus of x cases scores at most x² / (E + √(E² + 4xE/3)), and so at most x² / 2E. A
deficit scores at most x² / (2E - x). A zone's score is the sum of two such terms, for its inside and its outside.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from .._base.arrays import Bools, Floats
from ..limits import Direction, Limits
from ..models import Bernoulli, Model
from .growing_sums import Range
from .statistics import positive_part

_TINY = 1e-30
_NEARLY = 0.999  # for the rounding of single precision
_OPPOSITE = {Direction.HIGH: Direction.LOW, Direction.LOW: Direction.HIGH, Direction.BOTH: Direction.BOTH}


class CountRanges(NamedTuple):
    """Where some zones' counts lie, in one set of data."""

    excess: Range
    expected: Range
    total: Any  # of all the set's cases


def count_bound(counts: CountRanges, direction: Direction, fewest_cases: float = 1) -> Floats:
    """At least the score of any zone in these ranges. A high one has at least `fewest_cases`, which is 1 or more."""
    excess, expected, total = counts
    least_outside = np.maximum(total - expected.high, _TINY)
    if direction == Direction.LOW:
        return _as_low(positive_part(-excess.low), expected.low, least_outside)
    as_high = _as_high(positive_part(excess.high), expected.low, least_outside, fewest_cases)
    if direction == Direction.HIGH:
        return as_high
    return np.maximum(as_high, _as_low(positive_part(-excess.low), expected.low, least_outside))


def model_bound(counts: CountRanges, model: Model, direction: Direction) -> Floats:
    """The Bernoulli score adds the Poisson score of the controls, who depart as far as the cases, the other way."""
    bound = count_bound(counts, direction)
    if isinstance(model, Bernoulli):
        for_a_case = model.everyone / model.total - 1
        excess = Range(-counts.excess.high, -counts.excess.low)
        expected = counts.expected.mapped(lambda cases: cases * for_a_case)
        bound = bound + count_bound(CountRanges(excess, expected, counts.total * for_a_case), _OPPOSITE[direction])
    return bound


def within_limits(bound: Floats, sets: Sequence[CountRanges], limits: Limits, direction: Direction) -> Floats:
    """The bound, but 0 where no zone can have enough cases, or a risk far enough from 1.

    Strict limits leave low scores to beat, so that without this most zones would be scored only to be refused.
    """
    sides = [Direction.HIGH, Direction.LOW] if direction == Direction.BOTH else [direction]
    if not all(limits.asks_for_many(side) or limits.least_departure(side) > 0 for side in sides):
        return bound
    return np.where(reduce(np.logical_and, [_is_refused(sets, limits, side) for side in sides]), 0, bound)


def _is_refused(sets: Sequence[CountRanges], limits: Limits, side: Direction) -> Bools:
    """A zone adds up the counts of some of the sets."""
    high = side == Direction.HIGH
    departure = limits.least_departure(side)
    most = [each.expected.high + positive_part(each.excess.high) if high else each.expected.high for each in sets]
    is_refused: Any = sum(most) < limits.fewest_cases(side) - 0.5
    if departure > 0:
        # The risk must depart so far in one set at least. Against the rest of the map, a large zone's does so sooner.
        share = reduce(np.maximum, [cases / np.maximum(each.total, _TINY) for cases, each in zip(most, sets)])
        needed = _NEARLY * departure * (1 - share)
        is_short = [(each.excess.high if high else -each.excess.low) < needed * each.expected.low for each in sets]
        is_refused = is_refused | (reduce(np.logical_and, is_short) & (share < 1))
    return is_refused


def _as_high(surplus: Floats, least: Floats, least_outside: Floats, fewest_cases: float) -> Floats:
    if least.min(initial=np.inf) < fewest_cases:
        least = np.maximum(positive_part(least), fewest_cases - surplus)
    inside = surplus * (4 / 3)
    inside += least
    inside *= least
    np.sqrt(inside, out=inside)
    inside += least
    outside = np.maximum(2 * least_outside - surplus.max(initial=0), least_outside)
    bound = surplus / inside
    bound += surplus / outside
    bound *= surplus
    return bound


def _as_low(deficit: Floats, least: Floats, least_outside: Floats) -> Floats:
    inside = np.maximum(2 * least - deficit, deficit)  # no zone lacks more than it expects
    inside += _TINY
    bound = deficit / inside
    bound += deficit / (2 * least_outside)
    bound *= deficit
    return bound

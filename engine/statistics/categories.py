"""People in categories: ordered (Jung, Kulldorff and Klassen 2007) or not (Jung, Kulldorff and Richard 2010)."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import xlogy

from .._base.arrays import Bools, Floats, Ints, Numbers, Random
from .._base.validation import require
from .._montecarlo.randomisation import ShuffleDates
from ..limits import Direction
from ..models import poisson_bound
from ..windows.bounds import CountRanges, count_bound
from ..windows.growing_sums import Range
from ..windows.spans import accumulate
from ..windows.statistics import Statistic
from ..zones import Zone


class Categories(Statistic):
    """The data are people by places × periods × categories. If those are `ordered`, high means the later ones.

    A zone's sums are its excess of people in each category. Where it must lean one way, they are the excess in each
    tail instead: from the second category up, from the third up, and so on.
    """

    bounds_roughly = True

    def __init__(self, people: Ints, direction: Direction = Direction.HIGH, *, ordered: bool) -> None:
        self.ordered = ordered
        self.direction = direction if ordered else Direction.BOTH
        self.two_sided = self.direction == Direction.BOTH
        self.totals_by_category = people.sum(axis=(0, 1))
        by_cell = people.sum(axis=2)
        require(np.count_nonzero(self.totals_by_category) > 1, "Everyone is in one category, so nothing can differ.")
        self.periods = people.shape[1]
        self.sizes = by_cell.sum(axis=1)
        self.shared = by_cell[None].astype(float)
        self.occupied = by_cell > 0
        self._present = np.flatnonzero(self.totals_by_category)
        self._totals = self.totals_by_category[self._present].astype(float)
        self._shares = self._totals / self._totals.sum()
        self._usual = np.multiply.outer(self._shares, by_cell)
        self.own_sums = len(self._present)
        self.data_bytes = 2 * people.size
        self._shuffle = ShuffleDates(by_cell.ravel(), self.totals_by_category)  # categories are dealt as dates are

    def sums(self, data: Numbers) -> Floats:
        excess = np.moveaxis(data, 2, 0)[self._present] - self._usual
        if self.two_sided:
            return excess
        from_the_top = excess[1:][::-1]  # the first category is in no tail
        return accumulate(from_the_top)[::-1]

    def _counts(self, inside: Sequence[Floats] | Floats) -> Floats:
        """Zones' people in each category."""
        *excesses, people = inside
        if not self.two_sided:
            excesses = _between([0, *excesses, 0])
        return np.rint([excess + share * people for excess, share in zip(excesses, self._shares)])

    def _llr(self, counts: Floats, shares: Floats) -> Floats:
        """`shares` are the zone's part of each category."""
        people = counts.sum(axis=0)
        everyone = self._totals.sum()
        null = xlogy(people, people / everyone) + xlogy(everyone - people, 1 - people / everyone)
        llr = (xlogy(counts, shares) + xlogy((self._totals - counts.T).T, 1 - shares)).sum(axis=0) - null
        return np.where(np.ptp(shares, axis=0) > 1e-12, llr, 0.0)

    def _sides(self, counts: Floats) -> tuple[Floats, Floats]:
        """An ordinal zone's scores as a high and as a low one."""
        as_high = np.zeros(counts.shape[1:])
        as_low = np.zeros(counts.shape[1:])
        if self.direction != Direction.LOW:
            as_high = self._llr(counts, _rising(counts, self._totals))
        if self.direction != Direction.HIGH:
            as_low = self._llr(counts, _rising(counts[::-1], self._totals[::-1])[::-1])
        return as_high, as_low

    def score(self, inside: Sequence[Floats], total: Sequence[Any]) -> Floats:
        counts = self._counts(inside)
        if not self.ordered:
            return self._llr(counts, (counts.T / self._totals).T)
        as_high, as_low = self._sides(counts)
        return np.maximum(as_high, as_low)

    def bound(self, low: Sequence[Floats], high: Sequence[Floats], total: Sequence[Any]) -> Any:
        """The multinomial score is a sum of Poisson's, and the ordinal one is never more."""
        *low_sums, fewest_people = low
        *high_sums, most_people = high
        expected = [Range(share * fewest_people, share * most_people) for share in self._shares.tolist()]
        if self.two_sided:
            categories = map(CountRanges, map(Range, low_sums, high_sums), expected, self._totals.tolist())
            return sum(count_bound(counts, Direction.BOTH) for counts in categories)
        sign = 1 if self.direction == Direction.HIGH else -1
        excesses = [sign * each for each in _between(self._raised_tails(low_sums, high_sums))]
        bound: Any = 0
        for excess, (least, most), everyone in zip(excesses, expected, self._totals):
            bound = bound + poisson_bound(np.abs(excess), least, most, everyone)
            # Raised tails may ask for a count that no zone can have, where the bound fails.
            bound[(excess < -least) | (excess > everyone - most)] = np.inf
        return bound

    def _raised_tails(self, low: Sequence[Floats], high: Sequence[Floats]) -> list[Any]:
        """The ordinal score grows with each tail. Filling their dips leaves it alone, and lowers the bound."""
        tails: list[Any] = [0, *map(self.excess, low, high), 0]
        for cut, (before, after) in enumerate(zip(self._shares, self._shares[1:]), 1):
            even = tails[cut - 1] * (after / (before + after)) + tails[cut + 1] * (before / (before + after))
            tails[cut] = np.maximum(tails[cut], even)
        return tails

    def describe(self, members: Ints, inside: Floats, total: Floats) -> Zone:
        counts = self._counts(inside)
        mix = np.zeros(len(self.totals_by_category))
        mix[self._present] = np.abs(counts)  # rounding leaves a zero with a minus sign
        people = float(counts.sum())
        high = True
        if self.ordered:
            as_high, as_low = self._sides(counts)
            high = bool(as_high >= as_low)
        estimates = {"inside": mix, "outside": self.totals_by_category - mix}
        return Zone(members, cases=people, expected=people, total=float(total[-1]), high=high, estimates=estimates)

    def draw(self, data: Numbers, rng: Random) -> Numbers:
        return self._shuffle.draw(data.shape[0] * data.shape[1], 0, rng).reshape(data.shape)

    def without(self, removed: Bools, data: Numbers) -> tuple[Statistic, Numbers]:
        left = np.where(removed[:, :, None], 0, data)
        return Categories(left, self.direction, ordered=self.ordered), left


def _between(tails: Sequence[Any]) -> list[Any]:
    """Each category's excess, from that of the tails."""
    return [wider - narrower for wider, narrower in zip(tails, tails[1:])]


def _rising(counts: Floats, totals: Floats) -> Floats:
    """Each category's share once neighbours are pooled until the shares rise: the max-min isotonic regression."""
    shares = np.zeros_like(counts)
    for first in range(len(totals)):
        pooled = (accumulate(counts[first:].copy()).T / totals[first:].cumsum()).T
        least = pooled[-1]
        for kind in reversed(range(first, len(totals))):
            least = np.minimum(least, pooled[kind - first])
            shares[kind] = np.maximum(shares[kind], least)
    return shares

"""Exact random draws of counts by place. Their time and memory follow the places, however many cases there are."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from .._base.arrays import Ints, Numbers, Random, Replicates

_FEW_CASES = 8  # for each place, up to which drawing cases one by one beats a binomial draw for each place
_MANY_PLACES = 20_000  # from which Poisson draws beat those, at half the time
_SLOTS_FOR_A_PLACE = 12
_MOST_BITS = 20


def tally(positions: Numbers, ends: Numbers) -> Ints:
    """Count cases by place, from their positions along the places' running total."""
    return np.bincount(np.searchsorted(ends[:-1], positions, side="right"), minlength=len(ends))


def choose_few(people: Ints, count: int, rng: Random) -> Ints:
    """By place, `count` of the people chosen at random without replacement, one by one."""
    ends = np.cumsum(people)
    chosen = rng.choice(int(ends[-1]), count, replace=False, shuffle=False)
    return tally(np.sort(chosen), ends)


def choose_many(people: Ints, count: int, rng: Random) -> Ints:
    """The same draw for any count. NumPy's own multivariate hypergeometric stops at 10⁹ people.

    Choosing each person independently gives a random set of about the right size. Adding or dropping a few people at
    random keeps every set of the final size equally likely.
    """
    return choose_by_chances(people, count / max(int(people.sum()), 1), count, rng)


def choose_by_chances(people: Ints, chances: Numbers | float, count: int, rng: Random) -> Ints:
    """Choose each person by the chance of their place, and then add or drop people at random to make `count`."""
    chosen: Ints = rng.binomial(people, chances)
    surplus = int(chosen.sum()) - count
    if surplus > 0:
        return chosen - choose_few(chosen, surplus, rng)
    if surplus < 0:
        return chosen + choose_few(people - chosen, -surplus, rng)
    return chosen


class Multinomial:
    """Spreads `total` cases in proportion to the weights, in whichever exact way is quickest."""

    def __init__(self, weights: Numbers, total: int) -> None:
        self.total = total
        self.chances = weights / weights.sum()
        self.one_by_one = total < _FEW_CASES * len(weights)
        if self.one_by_one:
            # A case falls in one of many equally likely slots. Each place owns as many as fit in its chance, and the
            # slots left over, marked by the number of places, are shared out by what remains of the chances.
            self.bits = min((_SLOTS_FOR_A_PLACE * len(weights)).bit_length(), _MOST_BITS)
            owned = (self.chances * 2**self.bits).astype(np.intp)
            left_over = 2**self.bits - owned.sum()
            self.slots = np.repeat(np.arange(len(weights) + 1, dtype=np.int32), np.append(owned, left_over))
            self.remainders = np.cumsum(self.chances * 2**self.bits - owned)

    def draw(self, count: int, rng: Random, total: int | None = None) -> Replicates:
        total = self.total if total is None else total
        replicates = np.zeros((count, len(self.chances)), np.int32)
        if not self.one_by_one and len(self.chances) >= _MANY_PLACES:
            replicates[:] = [self._by_poisson(total, rng) for _ in range(count)]
            return replicates
        if not self.one_by_one:
            possible = np.flatnonzero(self.chances)  # NumPy gives the last place whatever rounding leaves
            replicates[:, possible] = rng.multinomial(total, self.chances[possible], size=count)
            return replicates
        for row in replicates:
            picks = rng.integers(2**32, size=total, dtype=np.uint32) >> np.uint32(32 - self.bits)
            counts = np.bincount(self.slots.take(picks), minlength=len(row) + 1)
            left_over = counts[-1]
            positions = np.sort(rng.random(left_over)) * self.remainders[-1]
            row[:] = counts[:-1] + tally(positions, self.remainders)
        return replicates

    def _by_poisson(self, total: int, rng: Random) -> Ints:
        """Independent Poisson counts are multinomial given their sum. That is aimed short, and then filled up."""
        means = self.chances * max(total - 3 * total**0.5, 0)
        counts = rng.poisson(means)
        while counts.sum() > total:
            counts = rng.poisson(means)
        positions = np.sort(rng.random(total - counts.sum())) * self._ends[-1]
        return counts + tally(positions, self._ends)

    @cached_property
    def _ends(self) -> Numbers:
        return np.cumsum(self.chances)

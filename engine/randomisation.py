"""What a replicate in space and time keeps of the real data, and what it draws anew."""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from .arrays import Floats, Ints, Random
from .models import Bernoulli, Model
from .sampling import choose_many

# Dates are shuffled case by case while that is the quicker way, and takes little memory.
_FEW_CASES, _CASES_IN_A_CELL = 200_000, 2


class Randomisation(ABC):
    keeps_margins = True  # whether it keeps more of the real data than their total

    @abstractmethod
    def draw(self, places: int, skipped: int, rng: Random) -> Ints:
        """One replicate as places × periods, without its first `skipped` periods."""


class KeepTotal(Randomisation):
    """The cases fall as a model of all places and periods has it."""

    keeps_margins = False

    def __init__(self, cells: Model) -> None:
        self._cells = cells

    def draw(self, places: int, skipped: int, rng: Random) -> Ints:
        return self._cells.draw(1, rng).reshape(places, -1)[:, skipped:]


class KeepPeriodTotals(Randomisation):
    """Each period's cases fall among the places by their `shares`."""

    def __init__(self, shares: Floats, totals: Ints) -> None:
        self._shares, self._totals = shares, totals

    def draw(self, places: int, skipped: int, rng: Random) -> Ints:
        cases = np.zeros(self._shares.shape, np.int64)
        for period in np.flatnonzero(self._totals):
            possible = np.flatnonzero(self._shares[:, period])
            cases[possible, period] = rng.multinomial(self._totals[period], self._shares[possible, period])
        return cases[:, skipped:]


class ShuffleDates(Randomisation):
    """The cases' dates are dealt at random among their places: the real ones, or those of people drawn anew."""

    def __init__(self, homes: Ints | Bernoulli, period_totals: Ints) -> None:
        self._homes, self._period_totals = homes, period_totals

    @cached_property
    def _real_homes(self) -> Ints:
        return _each_case(np.asarray(self._homes))

    def draw(self, places: int, skipped: int, rng: Random) -> Ints:
        undated = self._homes.draw(1, rng)[0] if isinstance(self._homes, Bernoulli) else self._homes
        totals = self._period_totals[skipped:]
        if self._period_totals.sum() <= max(_FEW_CASES, _CASES_IN_A_CELL * places * len(totals)):
            dates = _each_case(totals)
            homes = rng.choice(
                self._real_homes if undated is self._homes else _each_case(undated), len(dates), replace=False
            )
            return np.bincount(homes * len(totals) + dates, minlength=places * len(totals)).reshape(places, -1)
        cases, undated = np.empty((places, len(totals)), np.int64), undated.astype(np.int64)
        for period, total in enumerate(totals.tolist()):
            cases[:, period] = choose_many(undated, total, rng)
            undated -= cases[:, period]
        return cases


def _each_case(counts: Ints) -> Ints:
    return np.repeat(np.arange(len(counts), dtype=np.intp), counts)

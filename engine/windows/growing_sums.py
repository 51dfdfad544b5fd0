"""One sum of a statistic, as it grows with the windows of some rows on all the replicates: exactly, or roughly.

Rough sums are whole numbers of a small unit, in two bytes, which add up several times as fast as exact ones. What the
rounding has cost is known for each place, and widens the ranges that they give.
"""

from __future__ import annotations

from typing import Any, Callable, NamedTuple

import numpy as np

from .._base.arrays import Floats, Ints, Numbers

LONGEST_RUN = 64
_LARGEST = int(np.iinfo(np.int16).max)
_DEVIATIONS = 6  # of a run's sum, for which two bytes leave room
_SAMPLE = 64  # replicates, from which that deviation is estimated
_ROUNDED_AT_ONCE = 100_000  # values


class Range(NamedTuple):
    low: Floats
    high: Floats

    def mapped(self, function: Callable[[Floats], Floats]) -> Range:
        low = function(self.low)
        return Range(low, low if self.high is self.low else function(self.high))


class Sides(NamedTuple):
    """Which ends of a sum's range the statistic's bound looks at."""

    low: bool
    high: bool


class TooRough(Exception):
    """Rough sums will not do for these rows."""


class ExactSum:
    """`table` is cells × replicates."""

    dtype: type = np.float64

    def __init__(self, table: Floats, sides: Sides) -> None:
        self.table: Numbers = table
        self.sides = sides
        self.only_rises = bool(table.min() >= 0)

    def added(self, run: Ints) -> tuple[Numbers, Range]:
        """What a run's cells, as sizes × rows, add up to; and the range of that on the way.

        An end that nobody looks at repeats the other.
        """
        total = self.table.take(run[0], axis=0)
        if len(run) == 1:
            return total, Range(total, total)
        extremes: dict[Any, Numbers] = {}
        if not self.only_rises:
            followed = {np.minimum: self.sides.low, np.maximum: self.sides.high}
            extremes = {extreme: total.copy() for extreme, is_followed in followed.items() if is_followed}
        ends = list(extremes.values()) or [total.copy(), total]
        row = np.empty_like(total)
        for cells in run[1:]:
            total += self.table.take(cells, axis=0, out=row, mode="clip")  # any other mode copies the output
            for extreme, so_far in extremes.items():
                extreme(so_far, total, out=so_far)
        return total, Range(ends[0], ends[-1])


class RoughSum(ExactSum):
    """The table and the sums count in `unit`s. `remainders` are each cell's least and most, over the replicates.

    `cell_of` is places × spans.
    """

    dtype = np.float32

    def __init__(self, table: Floats, cell_of: Ints, sides: Sides) -> None:
        lowest = table.min(axis=1)
        highest = table.max(axis=1)
        self.only_rises = bool(lowest.min() >= 0)
        # The ends of a sum that only rises cost nothing to follow.
        self.sides = Sides(low=True, high=True) if self.only_rises else sides
        magnitudes = np.maximum(highest, -lowest)[cell_of]
        room = _in_a_run(magnitudes)
        self._doubtful_from = np.inf
        likely_room = np.inf if self.only_rises else _likely_room(table, cell_of, magnitudes)
        is_risked = likely_room < room
        room = min(room, likely_room)
        scale = (_LARGEST - LONGEST_RUN) / room if room else 1.0
        # With a whole number of units in 1, counts that differ by whole numbers leave the same remainder.
        scale = np.floor(scale) if scale > 1 else scale
        self.unit = np.float32(1 / scale)
        if is_risked:  # a sum that leaves its type is seen this near to either end, just before or just after
            self._doubtful_from = _LARGEST - scale * magnitudes.max() - 1
        self.table = np.empty(table.shape, np.int16)
        self.remainders = np.empty((2, len(table)))
        step = max(_ROUNDED_AT_ONCE // table.shape[1], 1)
        for start in range(0, len(table), step):
            some = slice(start, start + step)
            units = table[some] * scale
            self.table[some] = whole = np.rint(units)
            units -= whole
            self.remainders[:, some] = np.array([units.min(axis=1), units.max(axis=1)]) / scale
        self.slack = single_precision_slack(magnitudes)

    def added(self, run: Ints) -> tuple[Numbers, Range]:
        total, ends = super().added(run)
        if self._doubtful_from < np.inf:
            nearest = int(ends.high.max()) if self.sides.high else -int(ends.low.min())
            if nearest >= self._doubtful_from:
                raise TooRough
        return total, ends

    def enclosing(self, units: Range, pooled: Callable[[Floats, Any], Floats]) -> Range:
        """The range that holds several ranges, which `pooled` brings together by a minimum or a maximum."""
        ends = []
        if self.sides.low:
            ends.append(pooled(units.low, np.minimum))
        if self.sides.high:
            ends.append(pooled(units.high, np.maximum))
        return Range(ends[0], ends[-1])

    def widened(self, units: Range, remainders: Range) -> Range:
        """The range of the exact sums, from that of the rough ones and of their windows' remainders."""
        ends = []
        if self.sides.low:
            ends.append(self._in_full(units.low, remainders.low - self.slack))
        if self.sides.high:
            ends.append(self._in_full(units.high, remainders.high + self.slack))
        return Range(ends[0], ends[-1])

    def _in_full(self, units: Floats, remainders: Floats) -> Floats:
        sums = units * self.unit
        sums += remainders.astype(np.float32)
        return sums


class Growing:
    """A sum in some rows × replicates, `before` the latest run and `after` it."""

    def __init__(self, terms: ExactSum, rows: int) -> None:
        self.terms = terms
        self.before: Floats = np.zeros((rows, terms.table.shape[1]), terms.dtype)
        self.after = self.before
        self._total: Numbers = self.before
        self._gains = Range(self.before, self.before)

    def add(self, run: Ints) -> None:
        """Rows beyond the run's have ended."""
        self.before = self.after[: run.shape[1]]
        self._total, self._gains = self.terms.added(run)
        self.after = self.before + self._total

    def over_the_run(self, rows: Ints) -> Range:
        some: Any = slice(None) if len(rows) == len(self.before) else rows
        return self._gains.mapped(
            lambda gain: self.after[some] if gain is self._total else self.before[some] + gain[some]
        )


def single_precision_slack(magnitudes: Floats) -> float:
    """The most that rounding costs a window's sum: once for each run, and a few times more. Rows are places."""
    roundings = 50 + len(magnitudes) // LONGEST_RUN
    return roundings * float(np.finfo(np.float32).eps) * float(magnitudes.sum(axis=0).max())


def _in_a_run(by_place: Floats) -> float:
    """The most that the places of one run can add up to, in any span."""
    return float(np.sort(by_place, axis=0)[-LONGEST_RUN:].sum(axis=0).max())


def _likely_room(table: Floats, cell_of: Ints, magnitudes: Floats) -> float:
    """Signed terms mostly cancel, so that a run's sum hardly ever comes near the sum of their magnitudes."""
    sample = table[:, :_SAMPLE]
    means = sample.mean(axis=1)[cell_of]
    variances = sample.var(axis=1)[cell_of]
    return _in_a_run(np.abs(means)) + _DEVIATIONS * _in_a_run(variances) ** 0.5 + 2 * float(magnitudes.max())

"""Spatial variation in temporal trends: does a zone's rate change at another pace than the rest's?"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._base.arrays import Bools, Floats, Ints, Numbers, Random
from .._base.validation import require
from ..limits import Direction, Limits
from ..models import Poisson
from ..windows.statistics import Statistic
from ..zones import Zone

STEEPEST = 25.0  # a slope that stands for infinite, as when all cases fall in the first or the last period
_FEWEST_CASES = 2  # on each side
_TINY = 1e-100


def likelihood(expected: Floats, mean_time: Floats, slopes: Floats) -> tuple[Floats, Floats, Floats]:
    """The log likelihood of trends for one case, its slope and its curvature. `expected` is periods × zones."""
    times = np.arange(len(expected))[:, None] - mean_time
    logs = np.log(np.maximum(expected, 1e-300)) + slopes * times
    weights = np.exp(logs - (top := logs.max(axis=0)))
    total = weights.sum(axis=0)
    weights *= times
    mean = weights.sum(axis=0) / total
    return -top - np.log(total), -mean, (weights * times).sum(axis=0) / total - mean**2


def fitted_slopes(expected: Floats, mean_time: Floats, start: Any = 0.0) -> Floats:
    """Of the log risk from period to period, given the mean period of the cases. Newton's method, within a bracket."""
    slopes = np.broadcast_to(start, mean_time.shape).astype(float)
    low, high, open_ = np.full_like(slopes, -STEEPEST), np.full_like(slopes, STEEPEST), np.arange(len(slopes))
    for _ in range(100):
        now = slopes[open_]
        _, rise, curvature = likelihood(expected[:, open_], mean_time[open_], now)
        low[open_], high[open_] = np.where(rise > 0, now, low[open_]), np.where(rise < 0, now, high[open_])
        newton = now + rise / np.maximum(curvature, _TINY)
        slopes[open_] = np.where((low[open_] <= newton) & (newton <= high[open_]), newton, (low + high)[open_] / 2)
        if not len(open_ := open_[np.abs(slopes[open_] - now) > 1e-7]):
            break
    return slopes


class Trends(Statistic):
    """The data are cases by places × periods. High means a faster rise, or a slower fall, than the whole map's.

    A zone spans all the periods. Its sums are its cases and the sum of their times; three moments of time under the
    whole map's trend, for the bound; and its expected cases in each period.
    """

    two_sided, own_sums = True, 5

    def __init__(self, expected: Floats, cases: Numbers, limits: Limits, direction: Direction = Direction.HIGH) -> None:
        require(not (cases % 1).any(), "The scan of trends needs whole numbers of cases.")
        require(np.count_nonzero(cases.sum(axis=0)) > 1, "All cases fall in one period, so there is no trend.")
        self.model, self.limits, self.direction = Poisson(expected.ravel(), cases.sum()), limits, direction
        self.expected = self.model.expected.reshape(expected.shape)
        self.shared, self.sizes, self._by_period = self.expected.T, self.expected.sum(axis=1), self.expected.sum(axis=0)
        self._times = np.arange(expected.shape[1], dtype=float)
        self.data_bytes = 2 * cases.size

    def _overall(self, data: Numbers) -> tuple[float, float]:
        """The mean period of all cases, and their slope."""
        mean = data.sum(axis=0) @ self._times / self.model.total
        return mean, fitted_slopes(self._by_period[:, None], np.array([mean]))[0]

    def sums(self, data: Numbers) -> Floats:
        mean, slope = self._overall(data)
        times = self._times - mean
        risks = np.exp(slope * times - (slope * times).max())
        moments = self.expected @ (risks[:, None] * times[:, None] ** np.arange(3))
        return np.vstack([data.sum(axis=1), data @ times, moments.T])

    def totals(self, data: Numbers, sums: Floats) -> Floats:
        return np.vstack([sums.sum(axis=1), np.array(self._overall(data))[:, None]])

    def _fits(self, inside: Any, total: Any) -> list[tuple[Floats, Floats]]:
        """The slope and the gain in log likelihood, inside and outside."""
        (mean, slope), expected, found = total[5:7], np.array(inside[5:]), []
        outside = total[0] - inside[0], -inside[1], self._by_period[:, None] - expected
        for cases, times, due in ((inside[0], inside[1], expected), outside):
            own_mean = mean + times / np.maximum(cases, 1)
            own = fitted_slopes(due, own_mean, slope)
            found.append((own, cases * (likelihood(due, own_mean, own)[0] - likelihood(due, own_mean, slope)[0])))
        return found

    def score(self, inside: Sequence[Floats], total: Sequence[Any]) -> Floats:
        (slope, gain), (_, outer_gain) = self._fits(inside, total)
        cases, is_high = inside[0], slope > total[6]
        is_allowed = np.minimum(cases, total[0] - cases) >= _FEWEST_CASES
        is_allowed &= self.limits.allow(is_high, cases, cases, 0)
        is_sought = self.direction == Direction.BOTH or is_high == (self.direction == Direction.HIGH)
        return np.where(is_allowed & is_sought & (gain + outer_gain > 1e-9), gain + outer_gain, 0.0)

    def bound(self, low: Sequence[Floats], high: Sequence[Floats], total: Sequence[Any]) -> Any:
        """A side gains at most the chi-squared of a straight line with its mean time, if that stays positive."""
        times, drift = self.excess(low[1], high[1]), self.excess(low[3], high[3])
        if self.direction != Direction.BOTH:
            wanted = high[1] if self.direction == Direction.HIGH else -low[1]
            times = np.minimum(times, np.maximum(wanted, high[0] * drift / np.maximum(low[2], _TINY)))
        farthest, bound = np.maximum(total[5], self._times[-1] - total[5]), np.zeros(())
        outside = [[whole - part for whole, part in zip(total[:5], end)] for end in (high, low)]
        for least, most in ((low, high), outside):
            centre = drift / np.maximum(least[2], _TINY)
            shift = times / np.maximum(least[0], _FEWEST_CASES) + centre
            variance = least[4] / np.maximum(most[2], _TINY) - centre**2
            gain = np.where(shift * (farthest + centre) < variance, most[0] * shift**2 / variance, np.inf)
            bound = bound + gain
        return np.where(high[0] < _FEWEST_CASES, 0, bound)

    def describe(self, members: Ints, inside: Floats, total: Floats) -> Zone:
        (slope, _), (outer, _) = self._fits(inside[:, None], total)
        estimates = {"inside": float(slope[0]), "outside": float(outer[0])}
        counts = float(inside[0]), float(inside[5:].sum()), self.model.total
        return Zone(members, *counts, high=bool(slope[0] > total[6]), estimates=estimates)

    def draw(self, data: Numbers, rng: Random) -> Numbers:
        return self.model.draw(1, rng).reshape(data.shape)

    def without(self, removed: Bools, data: Numbers) -> tuple[Statistic, Numbers]:
        return Trends(self.expected * ~removed, data * ~removed, self.limits, self.direction), data * ~removed

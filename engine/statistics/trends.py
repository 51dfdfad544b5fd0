"""Spatial variation in temporal trends: does a zone's rate change at another pace than the rest's?"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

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
_OWN_SUMS = 5


def likelihood(expected: Floats, mean_time: Floats, slopes: Floats) -> tuple[Floats, Floats, Floats]:
    """The log likelihood of trends for one case, its slope and its curvature. `expected` is periods × zones."""
    times = np.arange(len(expected))[:, None] - mean_time
    logs = np.log(np.maximum(expected, 1e-300)) + slopes * times
    top = logs.max(axis=0)
    weights = np.exp(logs - top)
    total = weights.sum(axis=0)
    weights *= times
    mean = weights.sum(axis=0) / total
    return -top - np.log(total), -mean, (weights * times).sum(axis=0) / total - mean**2


def fitted_slopes(expected: Floats, mean_time: Floats, start: Any = 0.0) -> Floats:
    """Of the log risk from period to period, given the mean period of the cases. Newton's method, within a bracket."""
    slopes = np.broadcast_to(start, mean_time.shape).astype(float)
    low = np.full_like(slopes, -STEEPEST)
    high = np.full_like(slopes, STEEPEST)
    open_ = np.flatnonzero(np.count_nonzero(expected, axis=0) > 1)  # in one period alone, rounding would set the slope
    for _ in range(100):
        now = slopes[open_]
        _, rise, curvature = likelihood(expected[:, open_], mean_time[open_], now)
        low[open_] = np.where(rise > 0, now, low[open_])
        high[open_] = np.where(rise < 0, now, high[open_])
        newton = now + rise / np.maximum(curvature, _TINY)
        slopes[open_] = np.where((low[open_] <= newton) & (newton <= high[open_]), newton, (low + high)[open_] / 2)
        open_ = open_[np.abs(slopes[open_] - now) > 1e-7]
        if not len(open_):
            break
    return slopes


class _TrendSums(NamedTuple):
    """A zone's first sums. Times count from the mean period of all cases.

    Weights are the cases that the whole map's trend expects. The bound is closest from what departs from those.
    """

    excess: Any  # of cases
    excess_times: Any
    weight: Any
    weighted_times: Any
    weighted_squares: Any

    @classmethod
    def of(cls, sums: Any) -> _TrendSums:
        return cls(*sums[:_OWN_SUMS])

    @property
    def cases(self) -> Floats:
        return np.rint(self.excess + self.weight)

    @property
    def case_times(self) -> Floats:
        return self.excess_times + self.weighted_times

    def less(self, part: _TrendSums) -> _TrendSums:
        return _TrendSums(*(whole - own for whole, own in zip(self, part)))


class _Fit(NamedTuple):
    slope: Floats
    gain: Floats  # in log likelihood, over the whole map's slope


def _fit(cases: Floats, case_times: Floats, expected: Floats, mean_time: Any, usual_slope: Any) -> _Fit:
    own_mean = mean_time + case_times / np.maximum(cases, 1)
    slope = fitted_slopes(expected, own_mean, usual_slope)
    fitted, _, _ = likelihood(expected, own_mean, slope)
    usual, _, _ = likelihood(expected, own_mean, usual_slope)
    return _Fit(slope, cases * (fitted - usual))


class Trends(Statistic):
    """The data are cases by places × periods. High means a faster rise, or a slower fall, than the whole map's.

    A zone spans all the periods. Its sums are the `_TrendSums`, and then its expected cases in each period. The totals
    are the whole map's `_TrendSums`, and then its mean period and its slope.
    """

    two_sided = True
    own_sums = _OWN_SUMS

    def __init__(self, expected: Floats, cases: Numbers, limits: Limits, direction: Direction = Direction.HIGH) -> None:
        require(not (cases % 1).any(), "The scan of trends needs whole numbers of cases.")
        require(np.count_nonzero(cases.sum(axis=0)) > 1, "All cases fall in one period, so there is no trend.")
        self.model = Poisson(expected.ravel(), cases.sum())
        self.limits = limits
        self.direction = direction
        self.expected = self.model.expected.reshape(expected.shape)
        self.shared = self.expected.T
        self.sizes = self.expected.sum(axis=1)
        self._by_period = self.expected.sum(axis=0)
        self._times = np.arange(expected.shape[1], dtype=float)
        self._slopes: dict[float, float] = {}  # by the mean period: a replicate's sums and its totals both need it
        self.data_bytes = 2 * cases.size

    def _overall(self, data: Numbers) -> tuple[float, float]:
        """The mean period of all cases, and their slope."""
        mean = data.sum(axis=0) @ self._times / self.model.total
        if mean not in self._slopes:
            self._slopes[mean] = fitted_slopes(self._by_period[:, None], np.array([mean]))[0]
        return mean, self._slopes[mean]

    def sums(self, data: Numbers) -> Floats:
        mean, slope = self._overall(data)
        times = self._times - mean
        risks = np.exp(slope * times - (slope * times).max())
        risks *= self.model.total / (risks @ self._by_period)
        powers = times[:, None] ** np.arange(3)
        moments = self.expected @ (risks[:, None] * powers)
        return np.vstack([(data @ powers[:, :2] - moments[:, :2]).T, moments.T])

    def totals(self, data: Numbers, sums: Floats) -> Floats:
        return np.vstack([sums.sum(axis=1), np.array(self._overall(data))[:, None]])

    def _fits(self, inside: Any, total: Any) -> tuple[_Fit, _Fit]:
        """Inside and outside."""
        zone = _TrendSums.of(inside)
        expected = np.array(inside[_OWN_SUMS:])
        mean_time, usual_slope = total[_OWN_SUMS:]
        other_cases = _TrendSums.of(total).cases - zone.cases
        return (
            _fit(zone.cases, zone.case_times, expected, mean_time, usual_slope),
            _fit(other_cases, -zone.case_times, self._by_period[:, None] - expected, mean_time, usual_slope),
        )

    def score(self, inside: Sequence[Floats], total: Sequence[Any]) -> Floats:
        inner, outer = self._fits(inside, total)
        _, usual_slope = total[_OWN_SUMS:]
        cases = _TrendSums.of(inside).cases
        is_high = inner.slope > usual_slope
        is_allowed = np.minimum(cases, _TrendSums.of(total).cases - cases) >= _FEWEST_CASES
        is_allowed &= self.limits.allow(is_high, cases, cases, 0)
        if self.direction != Direction.BOTH:
            is_allowed &= is_high == (self.direction == Direction.HIGH)
        gain = inner.gain + outer.gain
        return np.where(is_allowed & (gain > 1e-9), gain, 0.0)

    def bound(self, low: Sequence[Floats], high: Sequence[Floats], total: Sequence[Any]) -> Any:
        """A side gains no more than under a straight line with its mean time, if that stays positive.

        A line that falls short of the usual trend by at most a share m gains at most its chi-squared over 2 - m.
        """
        lower = _TrendSums.of(low)
        upper = _TrendSums.of(high)
        whole = _TrendSums.of(total)
        mean_time, _ = total[_OWN_SUMS:]
        excess = self.excess(lower.excess, upper.excess)
        times = self.excess(lower.excess_times, upper.excess_times)
        drift = self.excess(lower.weighted_times, upper.weighted_times)
        if self.direction != Direction.BOTH:
            wanted = upper.excess_times if self.direction == Direction.HIGH else -lower.excess_times
            times = np.minimum(times, np.maximum(wanted, excess * drift / np.maximum(lower.weight, _TINY)))
        farthest = np.maximum(mean_time, self._times[-1] - mean_time)
        bound = np.zeros(())
        for least, most in ((lower, upper), (whole.less(upper), whole.less(lower))):
            centre = drift / np.maximum(least.weight, _TINY)
            shift = (times + excess * centre) / np.maximum(least.cases, _FEWEST_CASES)  # of the cases' mean time
            variance = least.weighted_squares / np.maximum(most.weight, _TINY) - centre**2
            shortfall = shift * (farthest + centre)  # m times the variance
            gain = np.where(shortfall < variance, most.cases * shift**2 / (2 * variance - shortfall), np.inf)
            bound = bound + gain
        return np.where(upper.cases < max(_FEWEST_CASES, self.limits.fewest_cases(self.direction) - 0.5), 0, bound)

    def describe(self, members: Ints, inside: Floats, total: Floats) -> Zone:
        inner, outer = self._fits(inside[:, None], total)
        _, usual_slope = total[_OWN_SUMS:]
        return Zone(
            members,
            cases=float(_TrendSums.of(inside).cases),
            expected=float(inside[_OWN_SUMS:].sum()),
            total=self.model.total,
            high=inner.slope.item() > usual_slope.item(),
            estimates={"inside": inner.slope.item(), "outside": outer.slope.item()},
        )

    def draw(self, data: Numbers, rng: Random) -> Numbers:
        return self.model.draw(1, rng).reshape(data.shape)

    def without(self, removed: Bools, data: Numbers) -> tuple[Statistic, Numbers]:
        return Trends(self.expected * ~removed, data * ~removed, self.limits, self.direction), data * ~removed

"""A relative risk and its 95% interval that allow for the cluster having been picked as significant.

A zone is reported because its count is extreme, so its plain relative risk is too far from 1. Here the count is
judged among only those counts that would have been significant.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable

import numpy as np
from scipy.special import betainc

from ..limits import ROUNDING
from ..models import poisson_llr
from ..zones import RiskEstimate, Zone

_MEDIAN = 0.5
_NEAR_TAIL = 0.01  # less than .025, since picking among many zones inflates a count more than one threshold does
_FAR_LLR = 1.92  # half the 95% point of chi-squared


def shrunk_risk(zone: Zone, critical_llr: float, *, prevalence: float = 0, free_outline: bool = False) -> RiskEstimate:
    """The estimate for a significant zone.

    Parameters
    ----------
    zone : Zone
    critical_llr : float
        The least log likelihood ratio at which it would have been significant.
    prevalence : float
        Under the Bernoulli model, the share of the people who are cases.
    free_outline : bool
        Whether the search picks places one by one. It then collects those that are high by chance in a strong cluster
        too, so the limit nearer to 1 must hold for all its zones at once.
    """
    if zone.is_high:
        return _Excess(zone.cases, zone.expected, zone.total, prevalence).risk(critical_llr, free_outline)
    # The rest of the map is a high zone of the same score, with the inverse risk.
    rest = _Excess(zone.total - zone.cases, zone.total - zone.expected, zone.total, prevalence)
    inverse = rest.risk(critical_llr, free_outline)
    return RiskEstimate(shrunk=1 / inverse.shrunk, low=1 / inverse.high, high=1 / inverse.low)


@dataclass(frozen=True)
class _Excess:
    """A zone with more cases than expected. A `mean` is what its count might truly average."""

    cases: float
    expected: float
    total: float
    prevalence: float

    def risk(self, critical_llr: float, free_outline: bool) -> RiskEstimate:
        fewest = _crossing(self._llr, critical_llr, self.expected, self.cases)

        def share_as_high(mean: float) -> float:
            """Of the significant counts about this mean."""
            significant = self._tail(fewest, mean)
            return self._tail(self.cases, mean) / significant if significant else 0.0

        def misfit(mean: float) -> float:
            return self._weight * float(poisson_llr(np.array(self.cases), np.array(mean), self.total))

        shrunk = _crossing(share_as_high, _MEDIAN, self.expected, self.cases)
        low = _crossing(share_as_high, _NEAR_TAIL, self.expected, self.cases)
        if free_outline:
            low = _crossing(lambda mean: -misfit(mean), -critical_llr, self.expected, low)
        high = _crossing(misfit, _FAR_LLR, self.cases, self.total)
        return RiskEstimate(self._relative_risk(shrunk), self._relative_risk(low), self._relative_risk(high))

    def _llr(self, cases: float) -> float:
        llr = poisson_llr(np.array(cases), np.array(self.expected), self.total)
        if self.prevalence:
            people = self.expected / self.prevalence
            controls = self.total / self.prevalence - self.total
            llr += poisson_llr(np.array(people - cases), np.array(people - self.expected), controls)
        return float(llr)

    @property
    def _weight(self) -> float:
        """Counts among a fixed number of people vary less than Poisson counts, so each tells this much more.

        It is the ratio of the variances of the log relative risk: with no cluster, or as observed if that is less.
        """
        outside = self.total - self.cases
        if not self.prevalence or outside <= ROUNDING * self.total:
            return 1.0
        by_cases = 1 / self.cases + 1 / outside
        by_people = self.prevalence * (1 / self.expected + 1 / (self.total - self.expected))
        return 1 / (1 - min(self.prevalence, by_people / by_cases))

    def _tail(self, cases: float, mean: float) -> float:
        """The chance of more cases than these, with half that of as many."""
        inside = self._weight * cases
        outside = self._weight * max(self.total - cases, 0)
        return float(betainc(inside + 0.5, outside + 0.5, min(mean / self.total, 1)))

    def _relative_risk(self, mean: float) -> float:
        outside = self.total - mean
        if outside <= ROUNDING * self.total:
            return np.inf
        return mean * (self.total - self.expected) / (self.expected * outside)


def _crossing(rising: Callable[[float], float], level: float, start: float, stop: float) -> float:
    """Where a rising function reaches the level, or the nearer end if it does not."""
    from scipy.optimize import brentq  # here, since it is slow to load and a run without a cluster has no use for it

    if rising(start) >= level:
        return start
    if rising(stop) <= level:
        return stop
    return float(brentq(lambda value: rising(value) - level, start, stop))

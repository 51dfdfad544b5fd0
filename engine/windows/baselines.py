"""Adjustments of the expected cases by place and period, so that what is known already makes no cluster."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from .._base.arrays import Floats, Numbers
from .._base.validation import require

_MOST_ROUNDS = 200


@dataclass(frozen=True)
class Adjustments:
    """Each keeps the total. They apply in the order of `applied`, which is SaTScan's."""

    known_slope: float = 0.0  # of the log risk, from one period to the next
    trend: int = 0  # the degree of a curve that is fitted to the log risk
    by_place: bool = False  # each place expects its own total
    by_period: bool = False  # each period does
    stratified: bool = True  # whether, with `by_period`, replicates and scores take each period's total as given
    weekdays: bool = False  # each weekday does. The periods are days
    jointly: bool = False  # whether they are repeated until all hold at once

    def for_gaps(self) -> Adjustments:
        """A place that reported only in a quiet time is not a quiet place, so each fit must allow for the others."""
        fits = [self.trend, self.by_place, self.by_period, self.weekdays]
        return replace(self, jointly=np.count_nonzero(fits) > 1)

    def applied(self, expected: Floats, cases: Numbers) -> Floats:
        expected = self._applied_once(expected, cases)
        if self.jointly:
            fitted = replace(self, known_slope=0)
            for _ in range(_MOST_ROUNDS):
                before = expected
                expected = fitted._applied_once(before, cases)
                if np.allclose(expected, before, rtol=1e-7):
                    break
        return expected

    def _applied_once(self, expected: Floats, cases: Numbers) -> Floats:
        slope = self.known_slope * np.arange(expected.shape[1])
        expected = expected * np.exp(slope - slope.max())
        if self.trend:
            expected = expected * fitted_trend(expected.sum(axis=0), cases.sum(axis=0), self.trend)
        if self.by_place:
            expected = _scaled(expected.T, cases.sum(axis=1)).T
        if self.by_period:
            expected = _scaled(expected, cases.sum(axis=0))
        if self.weekdays:
            for day in range(7):
                expected[:, day::7] *= cases[:, day::7].sum() / max(expected[:, day::7].sum(), 1e-300)
        return expected * (cases.sum() / expected.sum())


def _scaled(expected: Floats, column_totals: Numbers) -> Floats:
    return expected * (column_totals / np.maximum(expected.sum(axis=0), 1e-300))


def fitted_trend(expected: Floats, cases: Numbers, degree: int) -> Floats:
    """Each period's relative risk by a Poisson regression of its cases on time, with the highest as 1."""
    message = (
        f"A trend of degree {degree} needs cases in {degree + 1} periods or more. Use shorter periods, or no trend."
    )
    require(np.count_nonzero(cases) > degree, message)
    powers = np.vander(np.linspace(-1, 1, len(cases)), degree + 1)[:, :-1]
    observed = cases @ powers / cases.sum()
    offset = np.log(np.maximum(expected, 1e-300))

    def loss(slopes: Floats) -> tuple[float, Floats]:
        logs = offset + powers @ slopes
        return special.logsumexp(logs) - observed @ slopes, special.softmax(logs) @ powers - observed

    def curvature(slopes: Floats) -> Floats:
        return np.atleast_2d(np.cov(powers.T, aweights=special.softmax(offset + powers @ slopes), ddof=0))

    from scipy.optimize import minimize  # here, since few runs need it and it is slow to load

    fit = minimize(loss, np.zeros(degree), jac=True, hess=curvature, method="trust-exact", tol=1e-10)
    return np.exp(powers @ fit.x - (powers @ fit.x).max())

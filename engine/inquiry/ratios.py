"""Observed over expected cases, with exact Poisson limits."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincinv

from .._base.arrays import Floats, Numbers

_TAIL = 0.025  # on each side of a 95% interval


@dataclass(frozen=True, eq=False)
class ExactRatios:
    """All three are NaN where nothing is expected."""

    ratio: Floats
    low: Floats
    high: Floats


def exact_ratios(cases: Numbers, expected: Numbers) -> ExactRatios:
    """The limits are the means under which so many cases, or so few, have a chance of 2.5%.

    The expected cases are taken as known. Counts may be fractional.
    """
    divisor = np.where(expected > 0, expected, np.nan)
    has_cases = cases > 0
    least_mean = np.where(has_cases, gammaincinv(np.where(has_cases, cases, 1), _TAIL), cases)
    greatest_mean = gammaincinv(cases + 1, 1 - _TAIL)
    return ExactRatios(cases / divisor, least_mean / divisor, greatest_mean / divisor)

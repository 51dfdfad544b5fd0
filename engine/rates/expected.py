"""Expected cases by indirect standardisation."""

from __future__ import annotations

import numpy as np

from .._base.arrays import Ints, Numbers
from ..errors import InputError


def expected_cases(places: Ints, strata: Ints, cases: Numbers, population: Numbers, count: int) -> Numbers:
    """For each of `count` places, its cases if every stratum had the rate that it has over the whole map.

    The four arrays have one item a row; rows of the same place and stratum add up. The result sums to the cases.
    """
    stratum_cases = np.bincount(strata, cases)
    stratum_people = np.bincount(strata, population)
    if ((stratum_cases > 0) & (stratum_people == 0)).any():
        raise InputError("A stratum has cases but no population anywhere. Merge it with another stratum.")
    rates = np.divide(stratum_cases, stratum_people, out=np.zeros(len(stratum_cases)), where=stratum_people > 0)
    return np.bincount(places, rates[strata] * population, minlength=count)

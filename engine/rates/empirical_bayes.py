"""Empirical Bayes rates (Marshall 1991): each rate is drawn towards a mean, the more so the fewer its people."""

from __future__ import annotations

import numpy as np
from scipy.sparse import identity

from .._base.arrays import Floats, Numbers
from ..neighbours import Graph


def smoothed_rates(cases: Numbers, population: Numbers, graph: Graph | None = None) -> Floats:
    """Rates drawn towards that of the whole map or, given a graph, of each place with its neighbours.

    A place without people gets that mean, which is 0 where nobody lives around it either.
    """
    cases = np.asarray(cases, dtype=float)
    population = np.asarray(population, dtype=float)
    count = len(cases)
    if graph is None:
        pool = np.zeros(count, np.intp)
        member = np.arange(count)
        pool_of = np.zeros(count, np.intp)
    else:
        pool, member = (graph + identity(count, dtype=bool, format="csr")).nonzero()
        pool_of = np.arange(count)

    rates = _ratio(cases, population)
    people = np.bincount(pool, population[member])
    mean = _ratio(np.bincount(pool, cases[member]), people)
    squares = population[member] * (rates[member] - mean[pool]) ** 2
    variance = _ratio(np.bincount(pool, squares), people)
    spread = np.maximum(variance - _ratio(mean * np.bincount(pool), people), 0)
    mean = mean[pool_of]
    signal = spread[pool_of] * population
    return mean + (rates - mean) * _ratio(signal, signal + mean)


def _ratio(top: Numbers, bottom: Numbers) -> Floats:
    return np.divide(top, bottom, out=np.zeros(len(top)), where=bottom > 0)

"""Tango's (2008) restriction: a zone uses only places whose own count is unusual."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_matrix, triu
from scipy.sparse.csgraph import connected_components
from scipy.special import betainc, pdtr

from ..arrays import Bools, Floats, Ints
from ..limits import Direction
from ..models import Bernoulli, Model
from ..neighbours import Graph
from .bounds import Goal
from .search import Field


class Restriction:
    """Admits the places whose mid-p value is below `level`: under Poisson's law, or the binomial for Bernoulli."""

    def __init__(self, model: Model, level: float) -> None:
        self._least_high = _least_count(model, np.nextafter(1 - level, 2))
        self._least_not_low = _least_count(model, level)

    def admits(self, maps: Floats, side: Direction) -> Bools:
        counts = np.floor(maps + 0.5)
        return counts >= self._least_high if side == Direction.HIGH else counts < self._least_not_low


def _least_count(model: Model, level: float) -> Ints:
    """For each place, by bisection, the least count c with P(X < c) + P(X = c)/2 of at least `level`."""

    def at_most(counts: Ints) -> Floats:
        if isinstance(model, Bernoulli):
            # SciPy's own binomial law takes the people as a 32-bit integer.
            controls = np.maximum(model.people - counts, 1)
            found = betainc(controls, np.maximum(counts, 0) + 1, 1 - model.total / model.everyone)
            found = np.where(counts >= model.people, 1, found)
        else:
            found = pdtr(np.maximum(counts, 0), model.expected)
        return np.where(counts < 0, 0, found)

    low, high = np.zeros(len(model.expected), np.int64), np.full(len(model.expected), int(model.total) + 2)
    while (low < high).any():
        middle = (low + high) // 2
        enough = (at_most(middle - 1) + at_most(middle)) / 2 >= level
        low, high = np.where(enough, low, np.minimum(middle + 1, high)), np.where(enough, middle, high)
    return low


class PatchyField(Field):
    """The admitted places of a map form small connected patches, and no zone leaves its centre's."""

    def __init__(self, table: Ints, sums: csr_matrix, goal: Goal, maps: Floats, allowed: Bools, graph: Graph) -> None:
        super().__init__(table, sums, goal, maps, allowed)
        one, other = triu(graph, 1).nonzero()
        owners, links = np.nonzero(self.allowed[:, one] & self.allowed[:, other])
        ends = owners * maps.shape[1] + one[links], owners * maps.shape[1] + other[links]
        joined = csr_matrix((np.ones(len(links)), ends), shape=(maps.size, maps.size))
        self.patches = connected_components(joined, directed=False)[1].reshape(maps.shape)

    def gather(self, values: Floats) -> Floats:
        return np.minimum(super().gather(values), np.bincount(self.patches.ravel(), values.ravel())[self.patches])

    def usable(self, owners: Ints, places: Ints) -> Bools:
        patches = self.patches[owners[:, None], places]
        return super().usable(owners, places) & (patches == patches[:, :1])

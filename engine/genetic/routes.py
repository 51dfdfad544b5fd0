"""Cheap ways out from many zones at once, each under tolls of its own."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Ints
from .ragged import Matrix, greatest, matrix, rows_of
from .terrain import Terrain

LONGEST_WAY = 12  # in places


class Routes:
    """Bellman and Ford's relaxation, for a fixed number of rounds. `tolls` are positive, places × zones."""

    def __init__(self, terrain: Terrain, zones: Matrix, tolls: Floats) -> None:
        self._graph, self._shape = terrain.graph, zones.shape
        # With the places in order of falling degree, those that have a k-th neighbour come first.
        order = np.argsort(-terrain.degrees, kind="stable")
        position = np.argsort(order)
        starts, having = terrain.graph.indptr[order], terrain.count - np.cumsum(np.bincount(terrain.degrees))
        neighbours = [position[terrain.graph.indices[starts[:count] + k]] for k, count in enumerate(having[:-1])]
        tolls, costs = tolls[order], np.full(tolls.shape, np.inf, np.float32)
        costs[position[zones.indices], rows_of(zones.indptr)] = 0
        nearest = np.full_like(costs, np.inf)
        for _ in range(LONGEST_WAY):
            for beside in neighbours:
                np.minimum(nearest[: len(beside)], costs.take(beside, axis=0), out=nearest[: len(beside)])
            np.minimum(costs, nearest + tolls, out=costs)
        self.costs: Floats = costs[position]  # of reaching each place from each zone; infinite if too far

    def ways(self, rows: Ints, targets: Ints) -> Matrix:
        """The places on the ways from these zones to these targets, which must be within reach."""
        count, on_way = self._shape[0], np.zeros(self.costs.shape, bool)
        while len(rows):
            fresh = (self.costs[targets, rows] > 0) & ~on_way[targets, rows]
            rows, targets = rows[fresh], targets[fresh]
            on_way[targets, rows] = True
            around = self._graph[targets]
            owners = rows_of(around.indptr)
            beside = around.indices.astype(np.intp)
            targets = beside[greatest(-self.costs.take(beside * count + rows.take(owners)), owners)]
        rows, places = np.nonzero(on_way.T)
        return matrix(rows, places, self._shape)

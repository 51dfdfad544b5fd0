"""The Voronoi diagram of all the people, and the number of its borders between two of them."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_matrix

from ..arrays import Floats, Ints
from ..work import Work
from .triangulation import delaunay

_WALKS_AT_ONCE = 100_000  # enough that threads seldom wait for the interpreter
_STRIDE = 8  # steps between looks at which walks have ended


class Diagram:
    """A side of a Delaunay triangle stands for a border of its tail's cell, which ends at the triangle's centre.

    A walk goes round a cell anticlockwise, along corners to the right of its line. The first border that ends on
    the left is the one that the line leaves by, and the walk carries on in the cell beyond.
    """

    def __init__(self, points: Floats, work: Work) -> None:
        self.points = points
        self._beyond_any_length = 2 * float(np.hypot(*np.ptp(points, axis=0))) or 1.0
        mesh, count = delaunay(points, work), len(points)
        among_people = (mesh.tail < count) & (mesh.head < count)
        pairs = (mesh.tail[among_people], mesh.head[among_people])
        self.neighbours = csr_matrix((np.ones(len(pairs[0]), bool), pairs), shape=(count, count))

        # A cell's borders are stored side by side, so that going round it stays in the cache.
        order = np.argsort(mesh.tail, kind="stable")
        place = np.argsort(order)
        following = mesh.reverse[mesh.previous]
        self._cell = mesh.tail[order].astype(np.int32)
        self._x, self._y = np.ascontiguousarray(mesh.centres[order // 3].T)
        self._first = np.searchsorted(self._cell, np.arange(count))
        # Entry 2b is the border after b in the same cell, and 2b + 1 the one after crossing b.
        self._next = place[np.column_stack([following, following[mesh.reverse]])[order]].ravel()

    def distances(self, first: Ints, second: Ints, work: Work, limit: float = np.inf) -> Ints:
        """The borders crossed between each pair of people. A count above `limit` may stop short of the whole."""
        # Overlapping spans of periods ask for the same pair many times.
        names = np.minimum(first, second) * len(self.points) + np.maximum(first, second)
        names, pair_of = np.unique(names, return_inverse=True)
        start, goal = np.divmod(names, len(self.points))
        found = np.empty(len(start), np.int32)
        for begin in range(0, len(start), _WALKS_AT_ONCE):
            part = slice(begin, begin + _WALKS_AT_ONCE)
            found[part] = self._walk(start[part], goal[part], limit, work)
        return found[pair_of]

    def keys(self, first: Ints, second: Ints, distances: Ints) -> Floats:
        """Numbers that order edges by Voronoi distance, their whole part, and then by length."""
        x, y = self.points.T
        return distances + np.hypot(x[first] - x[second], y[first] - y[second]) / self._beyond_any_length

    def _walk(self, start: Ints, goal: Ints, limit: float, work: Work) -> Ints:
        x, y = self.points.T
        dx, dy = x[goal] - x[start], y[goal] - y[start]
        offset = y[start] * dx - x[start] * dy
        border = self._after_a_right_corner(start, dx, dy, offset)
        goal = goal.astype(np.int32)
        found, crossed, walks = np.empty(len(start), np.int32), np.zeros(len(start), np.int32), np.arange(len(start))
        while len(walks):
            work.check()
            for _ in range(_STRIDE):
                under_way = self._cell.take(border) != goal  # a walk that has arrived circles its last cell
                crosses = self._ends_left(border, dx, dy, offset) & under_way
                crossed += crosses
                border += border
                border += crosses
                border = self._next.take(border)
            found[walks] = crossed
            left = np.flatnonzero(under_way & (crossed <= limit))
            walks, border, goal, crossed, dx, dy, offset = (
                values.take(left) for values in (walks, border, goal, crossed, dx, dy, offset)
            )
        return found

    def _ends_left(self, border: Ints, dx: Floats, dy: Floats, offset: Floats) -> Ints:
        return self._y.take(border) * dx - self._x.take(border) * dy > offset

    def _after_a_right_corner(self, cell: Ints, dx: Floats, dy: Floats, offset: Floats) -> Ints:
        border = self._first[cell]
        seeking = np.flatnonzero(self._ends_left(border, dx, dy, offset))
        while len(seeking):
            border[seeking] += 1
            seeking = seeking[self._ends_left(border[seeking], dx[seeking], dy[seeking], offset[seeking])]
        return self._next[2 * border]

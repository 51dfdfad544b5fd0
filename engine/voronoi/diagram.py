"""The Voronoi diagram of all the people, and the number of its borders between two of them."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_matrix
from scipy.spatial import Delaunay, cKDTree
from shapely.geometry import MultiPoint
from shapely.ops import triangulate

from .._base.arrays import Bools, Floats, Ints
from ..errors import InputError
from ..work import Work

_WALKS_AT_ONCE = 30_000  # few enough for the cache, and enough that threads seldom wait for the interpreter
_STRIDE = 8  # steps between looks at which walks have ended
_SLACK = 1e-13  # of the terms of the circle test; well above their rounding, so that flips cannot go round in a ring


def _guards(points: Floats) -> Floats:
    """Four far points. They close every cell and give a street a second dimension, yet own none of the hull."""
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    radius = np.hypot(*(points - middle).T).max() or 1.0
    return middle + 3.1 * radius * np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])


class Triangulation:
    """Triangles as directed sides: side 3t + k leaves corner k of triangle t, anticlockwise."""

    def __init__(self, points: Floats, triangles: Ints) -> None:
        first, second, third = (points[corner] for corner in triangles.T)
        u = second - first
        v = third - first
        area = u[:, 0] * v[:, 1] - u[:, 1] * v[:, 0]
        normal = (u**2).sum(axis=1)[:, None] * v - (v**2).sum(axis=1)[:, None] * u
        with np.errstate(divide="ignore", invalid="ignore"):
            self.centres = first + normal[:, ::-1] * [1, -1] / (2 * area[:, None])
        triangles = np.where(area[:, None] > 0, triangles, triangles[:, ::-1]).astype(np.intp)
        self.points = points
        self.tail = triangles.ravel()
        self.head = np.roll(triangles, -1, axis=1).ravel()
        self.previous = np.roll(np.arange(triangles.size).reshape(-1, 3), 1, axis=1).ravel()
        names = self.tail * len(points) + self.head
        reverses = self.head * len(points) + self.tail
        order = np.argsort(names)
        found = order[np.searchsorted(names[order], reverses) % len(names)]
        self.reverse = np.where(names[found] == reverses, found, -1)  # -1 on the outside

    def is_whole(self) -> bool:
        """Whether the triangles tile the guards' square and use every point."""
        tiled = len(self.centres) == 2 * len(self.points) - 6 and (self.reverse < 0).sum() == 4
        return bool(tiled and np.isfinite(self.centres).all())

    def wrong_sides(self) -> Ints:
        """The sides beyond which lies a corner inside their triangle's circle."""
        inner = np.flatnonzero(self.reverse >= 0)
        across = self.points[self.tail[self.previous[self.reverse[inner]]]]
        a = self.points[self.tail[inner]] - across
        b = self.points[self.head[inner]] - across
        c = self.points[self.tail[self.previous[inner]]] - across
        # The six terms of the determinant that is positive where the corner across lies inside the circle.
        terms = [
            (p**2).sum(axis=1) * product
            for p, q, r in ((a, b, c), (b, c, a), (c, a, b))
            for product in (q[:, 0] * r[:, 1], -q[:, 1] * r[:, 0])
        ]
        return inner[sum(terms) > _SLACK * sum(np.abs(term) for term in terms)]

    def flipped(self, sides: Ints) -> Triangulation:
        """Swap each side for the other diagonal of its two triangles, unless one of them has just changed."""
        triangles = self.tail.reshape(-1, 3).copy()
        changed: set[int] = set()
        for side, reverse in zip(sides.tolist(), self.reverse[sides].tolist()):
            triangle_pair = {side // 3, reverse // 3}
            if not triangle_pair & changed:
                changed |= triangle_pair
                near, far = self.tail[self.previous[[side, reverse]]]
                triangles[side // 3] = near, self.tail[side], far
                triangles[reverse // 3] = far, self.head[side], near
        return Triangulation(self.points, triangles)


def delaunay(points: Floats, work: Work) -> Triangulation:
    """Of distinct points and then their guards; checked and mended, since a wrong triangle would miscount borders."""
    points = np.vstack([points, _guards(points)])
    found = Triangulation(points, work.wait_for(lambda: Delaunay(points / np.abs(points).max()).simplices))
    if not found.is_whole():
        found = Triangulation(points, work.wait_for(lambda: _triangles_by_geos(points)))
    while found.is_whole():
        work.check()
        wrong = found.wrong_sides()
        if not len(wrong):
            return found
        found = found.flipped(wrong)
    raise InputError(
        "Some people are too close together, for the extent of the map, to be given cells. "
        "Remove points that lie far outside the study area, or round the coordinates to a metre."
    )


def _triangles_by_geos(points: Floats) -> Ints:
    """Qhull loses neighbours that are closer than about 1e-7 of the map. GEOS keeps them, but is far slower."""
    index = {point: number for number, point in enumerate(map(tuple, points.tolist()))}
    return np.array([[index[xy] for xy in shape.exterior.coords[:3]] for shape in triangulate(MultiPoint(points))])


class Diagram:
    """A side of a Delaunay triangle stands for a border of its tail's cell, which ends at the triangle's centre.

    A walk goes round a cell anticlockwise, along corners to the right of its line. The first border that ends on
    the left is the one that the line leaves by, and the walk carries on in the cell beyond.
    """

    def __init__(self, points: Floats, work: Work) -> None:
        self.points = points
        self._beyond_any_length = 2 * float(np.hypot(*np.ptp(points, axis=0))) or 1.0
        mesh = delaunay(points, work)
        count = len(points)
        among_people = (mesh.tail < count) & (mesh.head < count)
        tails = mesh.tail[among_people]
        heads = mesh.head[among_people]
        self.neighbours = csr_matrix((np.ones(len(tails), bool), (tails, heads)), shape=(count, count))

        # Neighbours follow each other in this order. Borders are stored and walks begun in it, to stay in the cache.
        self.neighbourly: Ints = cKDTree(points).indices
        self._turn = np.argsort(self.neighbourly)
        turns = np.append(self._turn, np.arange(count, len(mesh.points)))[mesh.tail]
        order = np.argsort(turns, kind="stable")
        place = np.argsort(order)
        following = mesh.reverse[mesh.previous]
        self._cell = mesh.tail[order].astype(np.int32)
        self._x, self._y = np.ascontiguousarray(mesh.centres[order // 3].T)
        self._first = np.searchsorted(turns[order], self._turn)
        # Entry 2b is the border after b in the same cell, and 2b + 1 the one after crossing b.
        self._next = place[np.column_stack([following, following[mesh.reverse]])[order]].ravel()

    def distances(self, first: Ints, second: Ints, work: Work, limit: float = np.inf) -> Ints:
        """The borders crossed between each pair of people. A count above `limit` may stop short of the whole."""
        # Overlapping spans of periods ask for the same pair many times.
        names = self._turn[np.minimum(first, second)] * len(self.points) + np.maximum(first, second)
        names, pair_of = np.unique(names, return_inverse=True)
        turn, goal = np.divmod(names, len(self.points))
        start = self.neighbourly[turn]
        found = np.empty(len(goal), np.int32)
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
        dx = x[goal] - x[start]
        dy = y[goal] - y[start]
        offset = y[start] * dx - x[start] * dy
        border = self._after_a_right_corner(start, dx, dy, offset)
        goal = goal.astype(np.int32)
        found = np.empty(len(start), np.int32)
        crossed = np.zeros(len(start), np.int32)
        walks = np.arange(len(start))
        while len(walks):
            work.check()
            for _ in range(_STRIDE):
                # A walk that has arrived circles its last cell.
                under_way = self._cell.take(border, mode="clip") != goal
                crosses = self._ends_left(border, dx, dy, offset) & under_way
                crossed += crosses
                border += border  # entry 2b or 2b + 1 of `_next`, worked out in place
                border += crosses
                border = self._next.take(border, mode="clip")
            found[walks] = crossed
            left = np.flatnonzero(under_way & (crossed <= limit))
            walks, border, goal, crossed, dx, dy, offset = (
                values.take(left) for values in (walks, border, goal, crossed, dx, dy, offset)
            )
        return found

    def _ends_left(self, border: Ints, dx: Floats, dy: Floats, offset: Floats) -> Bools:
        return self._y.take(border, mode="clip") * dx - self._x.take(border, mode="clip") * dy > offset

    def _after_a_right_corner(self, cell: Ints, dx: Floats, dy: Floats, offset: Floats) -> Ints:
        border = self._first[cell]
        seeking = np.flatnonzero(self._ends_left(border, dx, dy, offset))
        while len(seeking):
            border[seeking] += 1
            seeking = seeking[self._ends_left(border[seeking], dx[seeking], dy[seeking], offset[seeking])]
        return self._next[2 * border]

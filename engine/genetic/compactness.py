"""Compactness: a zone's area over that of a circle with the perimeter of its convex hull."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np
from shapely.geometry import LineString, Polygon
from shapely.geometry.base import BaseGeometry, BaseMultipartGeometry

from .._base.arrays import Bools, Floats
from ..places import Places
from ..work import Work
from .ragged import Matrix, columns_of
from .regularity import Forecast, Measure, Moves
from .zone_graph import ZoneGraph, ZoneStates

DIRECTIONS = 32


class Compactness(Measure):
    """`shapes` are the places' polygons, in the coordinates of `places.xy`.

    A hull's perimeter is the integral, over all directions, of how far the zone reaches that way (Cauchy's formula).
    The search sums over a few directions, which is right to 0.4%; `exact` builds the hull.
    """

    def __init__(self, zone_graph: ZoneGraph, places: Places, shapes: Sequence[BaseGeometry], work: Work) -> None:
        super().__init__(zone_graph)
        outlines = []
        for shape, point in zip(shapes, places.plane):
            work.check()
            outlines.append(_outline(shape, point, places))
        middle = places.plane.mean(axis=0)
        # Points at one address have the same cell, which a zone must not count twice.
        sharing = Counter((area, corners.tobytes()) for area, corners in outlines)
        self._areas = np.array([area / sharing[area, corners.tobytes()] for area, corners in outlines])
        self._corners = [corners - middle for _, corners in outlines]
        angles = (np.arange(DIRECTIONS) + 0.25) * 2 * np.pi / DIRECTIONS
        directions = np.array([np.cos(angles), np.sin(angles)]) * 2 * np.pi / DIRECTIONS
        self._reach = np.array([(corners @ directions).max(axis=0) for corners in self._corners], np.float32)

    def assess(self, states: ZoneStates, wanted: Bools) -> tuple[Floats, Forecast]:
        areas = states.total(self._areas.take(states.members))
        farthest, next_farthest = self._extremes(states)

        def forecast(moves: Moves) -> Floats:
            own = self._reach.take(moves.places, axis=0)
            reach = farthest.take(moves.rows, axis=0)
            lost = np.flatnonzero(moves.signs < 0)
            # Where a member alone reaches farthest, the hull falls back to the runner-up.
            retreat = own.take(lost, axis=0) - next_farthest.take(moves.rows.take(lost), axis=0)
            perimeters = np.einsum("ij->i", np.maximum(reach, own, out=reach))
            perimeters[lost] -= np.einsum("ij->i", np.maximum(retreat, np.zeros_like(retreat), out=retreat))
            new_areas = areas.take(moves.rows) + moves.signs * self._areas.take(moves.places)
            return _compactness(new_areas, perimeters)

        return _compactness(areas, np.einsum("ij->i", farthest)), forecast

    def exact(self, zones: Matrix) -> Floats:
        def perimeter(row: int) -> float:
            corners = np.concatenate([self._corners[place] for place in columns_of(zones, row)])
            return LineString(corners).convex_hull.length

        perimeters = np.array([perimeter(row) for row in range(zones.shape[0])])
        return _compactness(zones @ self._areas, perimeters)

    def _extremes(self, states: ZoneStates) -> tuple[Floats, Floats]:
        """How far each zone's farthest member reaches in each direction, and how far the next one does."""
        order = np.argsort(-states.sizes)
        starts = states.bounds.take(order)
        first = self._reach.take(states.members.take(starts), axis=0)
        second = np.full_like(first, -np.inf)
        larger = len(order) - np.cumsum(np.bincount(states.sizes))  # how many zones have more members than each size
        for position, count in enumerate(larger[1:-1], 1):
            reach = self._reach.take(states.members.take(starts[:count] + position), axis=0)
            np.maximum(second[:count], np.minimum(first[:count], reach), out=second[:count])
            np.maximum(first[:count], reach, out=first[:count])
        back = np.argsort(order)
        return first.take(back, axis=0), second.take(back, axis=0)


def _compactness(areas: Floats, perimeters: Floats) -> Floats:
    return np.clip(4 * np.pi * areas / np.maximum(perimeters.astype(float) ** 2, 1e-200), 0, 1)


def _outline(shape: BaseGeometry, point: Floats, places: Places) -> tuple[float, Floats]:
    """A shape's area on the plane, and the corners of its hull there. A shape with no area is just its point."""
    area = 0.0
    outer = []
    parts = shape.geoms if isinstance(shape, BaseMultipartGeometry) else [shape]
    for part in parts:
        if part.geom_type == "Polygon" and not part.is_empty:
            shell = places.to_plane(np.asarray(part.exterior.coords)[:, :2])
            holes = [places.to_plane(np.asarray(hole.coords)[:, :2]) for hole in part.interiors]
            area += Polygon(shell, holes).area
            outer.append(shell)
    if not area:
        return 0.0, np.array([point, point])
    hull = LineString(np.concatenate(outer)).convex_hull
    return area, np.asarray(hull.exterior.coords)

"""Voronoi cells as polygons. Shapes come and go in the coordinates of `Places.xy`."""

from __future__ import annotations

from functools import partial

import numpy as np
from scipy.spatial import Voronoi, cKDTree
from shapely.geometry import LineString, Polygon
from shapely.geometry.base import BaseGeometry
from shapely.prepared import prep

from .._base.arrays import Floats, Ints
from .._base.geometry import moved, polygonal, repaired
from ..places import Places
from ..work import Work

MARGIN = 0.02  # around the convex hull, as a share of the points' extent
_NEAR = 16  # so many nearest points usually hold all of a cell's neighbours
_ARC_SEGMENTS = 4  # in a quarter circle of the margin
_CORNERS = np.array([[1.0, 0.0], [0.0, 1.0], [-1.0, 0.0], [0.0, -1.0]])


def study_area(places: Places, boundary: BaseGeometry | None = None) -> BaseGeometry:
    """The boundary if there is one, else the points' convex hull with a small margin."""
    return _from_plane(places, _hull(places)) if boundary is None else boundary


def cells(
    places: Places, boundary: BaseGeometry | None = None, work: Work | None = None, *, only: Ints | None = None
) -> list[BaseGeometry]:
    """Each place's cell within the study area, empty if none of it is. Places at one address share a cell.

    With `only`, the cells of those places alone, in that order.
    """
    work = work or Work()
    area = _hull(places) if boundary is None else _to_plane(places, boundary)
    addresses, address_of = np.unique(places.plane, axis=0, return_inverse=True)
    extremes = np.vstack([addresses, np.reshape(area.bounds, (2, 2))])
    middle = (extremes.min(axis=0) + extremes.max(axis=0)) / 2
    radius = np.hypot(*(extremes - middle).T).max()
    address_of = address_of.ravel()
    if only is not None:
        address_of = address_of[only]
    distinct, region_of = np.unique(address_of, return_inverse=True)
    inside = prep(area)
    found = []
    for number, corners in enumerate(_cell_corners((addresses - middle) / radius, distinct, work)):
        work.report(number / len(distinct))
        cell = _convex_polygon(corners * radius + middle)
        if not inside.contains(cell):
            cell = polygonal(cell.intersection(area))
        found.append(_from_plane(places, cell))
    work.report(1)
    return [found[number] for number in region_of]


def _cell_corners(points: Floats, wanted: Ints, work: Work) -> list[Floats]:
    """The corners of the wanted cells. Other points join the diagram only until no corner has a nearer one left out."""
    tree = cKDTree(points)
    left = wanted
    added = wanted[:0]
    found: dict[int, Floats] = {}
    while len(left):
        if len(left) == len(points):
            near = left
        else:
            _, near = tree.query(points[left], min(_NEAR, len(points)))
        kept = np.union1d(near, added)
        # Four far points close every cell and give a straight street a second dimension, yet own none of the area.
        diagram = work.wait_for(partial(Voronoi, np.vstack([points[kept], 3.1 * _CORNERS])))
        regions = diagram.point_region[np.searchsorted(kept, left)]
        corners = [diagram.vertices[diagram.regions[region]] for region in regions]
        found.update(zip(left.tolist(), corners))
        if len(kept) == len(points):
            break
        _, nearest = tree.query(np.vstack(corners))
        is_missing = ~np.isin(nearest, kept)
        added = np.union1d(added, nearest[is_missing])
        cell_of_corner = np.repeat(left, [len(own) for own in corners])
        left = np.unique(cell_of_corner[is_missing])
    return [found[point] for point in wanted.tolist()]


def _hull(places: Places) -> BaseGeometry:
    extent = float(np.ptp(places.plane, axis=0).max())
    # A line through the points has their hull, and is far quicker to build than as many points.
    line = LineString(np.vstack([places.plane, places.plane[:1]]))
    margin = MARGIN * extent or 1.0
    return line.convex_hull.buffer(margin, _ARC_SEGMENTS)


def _convex_polygon(corners: Floats) -> BaseGeometry:
    if len(corners) < 3:
        return Polygon()
    x, y = (corners - corners.mean(axis=0)).T
    anticlockwise = np.argsort(np.arctan2(y, x))
    return repaired(Polygon(corners[anticlockwise].tolist()))


def _to_plane(places: Places, shape: BaseGeometry) -> BaseGeometry:
    return repaired(moved(shape, places.to_plane)) if places.geographic else shape


def _from_plane(places: Places, shape: BaseGeometry) -> BaseGeometry:
    return repaired(moved(shape, places.from_plane)) if places.geographic else shape

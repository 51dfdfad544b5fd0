"""Which places are neighbours. A graph is a symmetric boolean CSR matrix with an empty diagonal."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csr_matrix as Graph
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry, BaseMultipartGeometry
from shapely.prepared import prep

from ._base.arrays import Bools, Floats, Ints
from ._base.geometry import repaired, rings
from ._base.validation import require
from .places import Places
from .voronoi.cells import cells
from .work import Work

GAP = 1e-4  # a gap is a hairline up to this share of the smaller area's width, taken as the root of its area
_STRETCH = 20  # across a gap, a border runs for this many tolerances; a sharp corner stays close for a few


def from_pairs(pairs: Any, count: int) -> Graph:
    """The graph with these links, in either order. Repeats and links to oneself are ignored.

    Parameters
    ----------
    pairs : array, links × 2
        Positions of places, from 0.
    count : int
        The number of places.

    Returns
    -------
    scipy.sparse.csr_matrix
        Symmetric and boolean, with an empty diagonal.

    Examples
    --------
    >>> from clusterscan.engine import from_pairs
    >>> from_pairs([(0, 1)], 3).toarray().astype(int).tolist()
    [[0, 1, 0], [1, 0, 0], [0, 0, 0]]
    """
    require(np.size(pairs) == 0 or np.shape(pairs)[-1] == 2, "`pairs` must have two positions in each row.")
    pairs = np.asarray(pairs, dtype=np.intp).reshape(-1, 2)
    require(((pairs >= 0) & (pairs < count)).all(), f"`pairs` must hold positions of places, from 0 to {count - 1}.")
    pairs = pairs[pairs[:, 0] != pairs[:, 1]]
    rows, columns = np.concatenate([pairs, pairs[:, ::-1]]).T
    return Graph((np.ones(len(rows), bool), (rows, columns)), shape=(count, count))


def islands(graph: Graph) -> Ints:
    """The places that have no neighbour.

    Parameters
    ----------
    graph : sparse matrix

    Returns
    -------
    array
        Their positions.

    Examples
    --------
    >>> from clusterscan.engine import from_pairs, islands
    >>> islands(from_pairs([(0, 1)], 3)).tolist()
    [2]
    """
    return np.flatnonzero(np.diff(graph.indptr) == 0)


def from_points(
    places: Places, *, queen: bool = False, boundary: BaseGeometry | None = None, work: Work | None = None
) -> Graph:
    """Points are neighbours where their Voronoi cells are, and where they share an address.

    Parameters
    ----------
    places : Places
    queen : bool
        Whether a shared corner is enough.
    boundary : shapely polygon, optional
        The study area; by default the convex hull with a small margin.
    work : Work, optional
        Threads, progress and Cancel.

    Returns
    -------
    scipy.sparse.csr_matrix
        Symmetric and boolean, with an empty diagonal.

    Examples
    --------
    >>> from clusterscan.engine import Places, from_points
    >>> from_points(Places([(0, 0), (1, 0), (2, 0)]))[1].indices.tolist()
    [0, 2]
    """
    work = work or Work()
    shapes = cells(places, boundary, work.part(0.5))
    return from_cells(places, shapes, queen=queen, work=work.part(0.5))


def from_cells(places: Places, shapes: Sequence[BaseGeometry], *, queen: bool, work: Work) -> Graph:
    """The graph of `from_points`, given each point's cell."""
    _, first, address = np.unique(places.xy, axis=0, return_index=True, return_inverse=True)
    between = from_polygons([shapes[place] for place in first], queen=queen, work=work)
    everyone = np.arange(len(places))
    lives_at = sparse.csr_matrix((np.ones(len(places), bool), (everyone, address.ravel())))
    linked = lives_at @ between @ lives_at.T + lives_at @ lives_at.T
    return from_pairs(np.column_stack(linked.nonzero()), len(places))


def from_polygons(
    polygons: Sequence[BaseGeometry], *, queen: bool = False, geographic: bool = False, work: Work | None = None
) -> Graph:
    """Areas are neighbours if they overlap or share a stretch of border, across hairline gaps too.

    Parameters
    ----------
    polygons : sequence of shapely polygons
    queen : bool
        Whether a shared corner is enough.
    geographic : bool
        Whether coordinates are degrees, so that areas meet across the date line.
    work : Work, optional
        Threads, progress and Cancel.

    Returns
    -------
    scipy.sparse.csr_matrix
        Symmetric and boolean, with an empty diagonal.

    Examples
    --------
    >>> from clusterscan.engine import from_polygons
    >>> from shapely.geometry import box
    >>> corner_to_corner = [box(0, 0, 1, 1), box(1, 1, 2, 2)]
    >>> from_polygons(corner_to_corner).nnz, from_polygons(corner_to_corner, queen=True).nnz
    (0, 2)
    """
    work = work or Work()
    owners = []
    shapes = []
    for place, polygon in enumerate(map(repaired, polygons)):
        work.check()
        if not polygon.is_empty:
            owners.append(place)
            shapes.append(polygon)
    outlines = [list(rings(shape)) for shape in work.each(shapes)]
    if geographic:  # a copy beyond the date line meets the areas on its other side
        for index in range(len(shapes)):
            if any(ring[:, 0].max() > 179.999 for ring in outlines[index]):
                beyond = translate(shapes[index], xoff=-360)
                owners.append(owners[index])
                shapes.append(beyond)
                outlines.append(list(rings(beyond)))
    if not shapes:
        return from_pairs([], len(polygons))
    work.report(0.3)

    corners = [np.concatenate(found) for found in outlines]
    boxes = np.array([(*points.min(axis=0), *points.max(axis=0)) for points in corners])
    tolerances = np.maximum(GAP * np.sqrt([shape.area for shape in shapes]), 1e-13 * np.abs(boxes).max() + 1e-300)
    sure = _sharing_a_segment(outlines, tolerances)
    doubtful = _boxes_meeting(boxes, tolerances, queen, work)
    key = np.array([len(shapes), 1], np.int64)
    doubtful = doubtful[~np.isin(np.sort(doubtful) @ key, np.sort(sure) @ key)]
    work.report(0.5)
    touching = doubtful[_touch(shapes, doubtful, tolerances, queen, work.part(0.5))]
    return from_pairs(np.array(owners)[np.concatenate([sure, touching])], len(polygons))


def _sharing_a_segment(outlines: list[list[Floats]], tolerances: Floats) -> Ints:
    """Pairs that both draw some segment. This settles most of a tidy layer without any geometry call."""
    starts = np.concatenate([ring[:-1] for found in outlines for ring in found])
    ends = np.concatenate([ring[1:] for found in outlines for ring in found])
    owner = np.repeat(np.arange(len(outlines)), [sum(len(ring) - 1 for ring in found) for found in outlines])
    # Midpoints are sorted by a grid that is off round numbers. A pair that it parts is only found more slowly.
    order = np.lexsort(np.floor((starts + ends) / (8 * np.median(tolerances)) + 0.37).T)
    one = order[:-1]
    other = order[1:]
    opposite_ways = np.maximum(np.hypot(*(starts[one] - ends[other]).T), np.hypot(*(ends[one] - starts[other]).T))
    same_way = np.maximum(np.hypot(*(starts[one] - starts[other]).T), np.hypot(*(ends[one] - ends[other]).T))
    apart = np.minimum(opposite_ways, same_way)
    tolerance = np.minimum(tolerances[owner[one]], tolerances[owner[other]])
    long = np.hypot(*(starts[one] - ends[one]).T) > tolerance * np.where(apart > 0, _STRETCH, 2)
    return np.column_stack([owner[one], owner[other]])[long & (apart <= tolerance)]


def _boxes_meeting(boxes: Floats, tolerances: Floats, queen: bool, work: Work) -> Ints:
    """Pairs whose bounding boxes leave room for contact, the smaller area first."""
    order = np.argsort(boxes[:, 0])
    west, south, east, north = (boxes[order] + tolerances[order, None] * [-1, -1, 1, 1]).T.copy()
    stops = np.searchsorted(boxes[order, 0] - tolerances.max(), east, side="right")
    found = []
    for index, stop in enumerate(stops):
        work.check()
        later = slice(index + 1, stop)
        meet = (south[later] <= north[index]) & (north[later] >= south[index]) & (west[later] <= east[index])
        found.append(index + 1 + np.flatnonzero(meet))
    ones = np.repeat(order, [len(others) for others in found])
    pairs = np.column_stack([ones, order[np.concatenate(found)]])
    is_smaller_first = tolerances[pairs[:, :1]] <= tolerances[pairs[:, 1:]]
    pairs = np.where(is_smaller_first, pairs, pairs[:, ::-1])
    if not queen:
        shared = boxes[pairs, 2:].min(axis=1) - boxes[pairs, :2].max(axis=1)
        pairs = pairs[shared.max(axis=1) > tolerances[pairs[:, 0]]]
    return pairs[np.argsort(pairs[:, 0])]


def _touch(shapes: list[BaseGeometry], pairs: Ints, tolerances: Floats, queen: bool, work: Work) -> Bools:
    """The full test, for gaps, T-junctions, corners and overlaps. Pairs come grouped by their first area."""
    touching = np.zeros(len(pairs), bool)
    current = -1
    for index, (one, other) in enumerate(pairs.tolist()):
        work.report(index / len(pairs))
        if one != current:
            current = one
            grown = shapes[one].buffer(tolerances[one], 2)
            near = prep(grown)
        touching[index] = near.intersects(shapes[other]) and (
            queen
            or _extent(grown.intersection(shapes[other])) > _STRETCH * tolerances[one]
            or _extent(shapes[one].intersection(shapes[other])) > 2 * tolerances[one]
        )
    return touching


def _extent(contact: BaseGeometry) -> float:
    """The length of the longest piece, so that two separate corners are no border."""
    if isinstance(contact, BaseMultipartGeometry):
        return max(map(_extent, contact.geoms), default=0.0)
    if contact.geom_type == "Polygon":
        return contact.length / 2  # a sliver's outline runs there and back
    return contact.length

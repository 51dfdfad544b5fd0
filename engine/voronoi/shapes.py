"""What the Voronoi scans draw besides cells. Shapes are in the coordinates of `Places.xy`, where people were given."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from shapely.geometry import LineString, Polygon
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union

from .._base.arrays import Floats
from ..places import Places
from ..work import Work
from ..zones import Zone
from .cells import cells
from .search import Tree

_TURN = np.linspace(0, 2 * np.pi, 48, endpoint=False)
_CIRCLE = np.column_stack([np.cos(_TURN), np.sin(_TURN)])


def cluster_shapes(
    places: Places, zones: Sequence[Zone], boundary: BaseGeometry | None, work: Work
) -> list[BaseGeometry]:
    """The union of each zone's cells."""
    if not zones:
        return []
    members = np.concatenate([zone.members for zone in zones])
    cell_of = dict(zip(members.tolist(), cells(places, boundary, work, only=members)))
    return [unary_union([cell_of[member] for member in zone.members]) for zone in zones]


def edge_lengths(places: Places, tree: Tree) -> Floats:
    points = places.points[tree.cases]
    chords = np.linalg.norm(points[tree.first] - points[tree.second], axis=1)
    return np.array([places.ground(chord) for chord in chords])


def edge_lines(places: Places, tree: Tree) -> list[LineString]:
    """A line for each edge; an empty one between cases at one address."""
    xy = places.from_plane(places.plane[tree.cases])  # keeps a line across the date line short
    starts = xy[tree.first].tolist()
    ends = xy[tree.second].tolist()
    return [LineString() if start == end else LineString([start, end]) for start, end in zip(starts, ends)]


def influence_radii(places: Places, tree: Tree) -> Floats:
    """Half the length of each case's shortest edge; NaN where it has none."""
    radii = np.full(len(tree.cases), np.nan)
    halves = edge_lengths(places, tree) / 2
    for ends in (tree.first, tree.second):
        np.fmin.at(radii, ends, halves)
    return radii


def circles(places: Places, centres: Floats, radii: Floats) -> list[Polygon]:
    """Circles about points of `places.plane`; empty where there is no radius."""
    return [
        Polygon(places.from_plane(centre + radius * _CIRCLE)) if radius > 0 else Polygon()
        for centre, radius in zip(centres, radii)
    ]

"""How far places lie from the nearest of some points, lines or polygons, and the bands of such distances."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.spatial import cKDTree
from shapely import geometry, ops, prepared

from .._base.arrays import Bools, Floats, Ints
from .._base.geometry import moved, parts, polygonal, repaired, rings
from ..places import Places
from ..work import Work

_PIECES = 5000  # into which all the outlines together are cut, so that a piece's middle says where it is
_LONGEST_DEGREES = 0.005  # of a piece on the globe, whose chord then runs within a centimetre of the ground
_FIRST_CANDIDATES = 8
_PAIRS = 500_000  # of a place and a piece, at a time
_QUARTER_CIRCLE = 32  # edges
_ON_THE_LIMIT = 1e-9  # relatively, within which rounding must not move a place out of its band


def distances_from(sources: Sequence[Any], places: Places, work: Work) -> Floats:
    """On the ground, and 0 within a polygon. The sources are shapes in the coordinates of `places.xy`."""
    starts, ends = _pieces(sources, geographic=places.geographic)
    chords = _nearest_piece(places.points, starts, ends, work)
    distances = np.array([places.ground(chord) for chord in chords.tolist()])
    distances[_within_polygons(sources, places.xy, work)] = 0
    return distances


def bands_of(distances: Floats, limits: Sequence[float]) -> Ints:
    """From 0. A band reaches up to and including its limit, and the last holds all beyond the last limit."""
    return np.searchsorted(np.array(limits) * (1 + _ON_THE_LIMIT), distances)


def band_shapes(sources: Sequence[Any], limits: Sequence[float], ground: Any, *, geographic: bool) -> list[Any]:
    """The part of `ground` that each band covers, to draw."""
    corners = np.concatenate([ring for source in sources for ring in rings(source)])
    about_sources = Places(corners, geographic=geographic)
    flat = [moved(source, about_sources.to_plane) for source in sources]
    shapes = []
    nearer = geometry.Polygon()
    for limit in limits:
        reach = ops.unary_union([source.buffer(limit, _QUARTER_CIRCLE) for source in flat])
        reach = repaired(moved(reach, about_sources.from_plane))
        shapes.append(polygonal(reach.difference(nearer).intersection(ground)))
        nearer = reach
    return [*shapes, polygonal(ground.difference(nearer))]


def _pieces(sources: Sequence[Any], *, geographic: bool) -> tuple[Floats, Floats]:
    """The two ends of short, straight pieces of the outlines, as `Places.points`. A point is a piece of no length."""
    outlines = [ring for source in sources for ring in rings(source)]
    starts = np.concatenate([ring[:-1] if len(ring) > 1 else ring for ring in outlines])
    ends = np.concatenate([ring[1:] if len(ring) > 1 else ring for ring in outlines])
    lengths = np.linalg.norm(ends - starts, axis=1)
    longest = lengths.sum() / _PIECES or 1.0
    if geographic:
        longest = min(longest, _LONGEST_DEGREES)
    cuts = np.maximum(np.ceil(lengths / longest), 1).astype(np.intp)
    edge = np.repeat(np.arange(len(cuts)), cuts)
    position = np.arange(len(edge)) - (np.cumsum(cuts) - cuts)[edge]
    steps = (ends - starts)[edge] / cuts[edge, None]
    firsts = starts[edge] + position[:, None] * steps
    return Places(firsts, geographic=geographic).points, Places(firsts + steps, geographic=geographic).points


def _nearest_piece(points: Floats, starts: Floats, ends: Floats, work: Work) -> Floats:
    """Tries the pieces with the nearest middles, and more of them until no other could be nearer."""
    middles = cKDTree((starts + ends) / 2)
    half_length = np.linalg.norm(ends - starts, axis=1).max() / 2
    nearest = np.empty(len(points))
    is_settled = np.zeros(len(points), bool)
    count = _FIRST_CANDIDATES
    while not is_settled.all():
        count = min(count, len(starts))
        unsettled = np.flatnonzero(~is_settled)
        for some in np.array_split(unsettled, min(len(unsettled) * count // _PAIRS + 1, len(unsettled))):
            work.check()
            to_middles, pieces = middles.query(points[some], k=range(1, count + 1))
            nearest[some] = _to_pieces(points[some, None], starts[pieces], ends[pieces]).min(axis=1)
            is_settled[some] = (count == len(starts)) | (to_middles[:, -1] - half_length >= nearest[some])
        count *= 4
    return nearest


def _to_pieces(points: Floats, starts: Floats, ends: Floats) -> Floats:
    along = ends - starts
    offsets = points - starts
    shares = (offsets * along).sum(axis=-1) / np.maximum((along * along).sum(axis=-1), 1e-300)
    return np.linalg.norm(offsets - np.clip(shares, 0, 1)[..., None] * along, axis=-1)


def _within_polygons(sources: Sequence[Any], xy: Floats, work: Work) -> Bools:
    is_within = np.zeros(len(xy), bool)
    for polygon in work.each(part for source in sources for part in parts(source) if part.area):
        left, bottom, right, top = polygon.bounds
        in_box = np.flatnonzero(((xy >= (left, bottom)) & (xy <= (right, top))).all(axis=1) & ~is_within)
        holds = prepared.prep(polygon).intersects
        is_within[in_box] = [holds(geometry.Point(point)) for point in work.each(xy[in_box].tolist())]
    return is_within

"""Repairing, moving and taking apart shapely geometries, alike from shapely 1.7 to 2."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Callable

import numpy as np
import shapely
from shapely import ops, validation
from shapely.geometry import LineString, MultiPolygon, Polygon
from shapely.geometry.base import BaseGeometry, BaseMultipartGeometry

from .arrays import Floats

Move = Callable[[Floats], Floats]  # from one array of (x, y) rows to another


def parts(shape: BaseGeometry) -> list[BaseGeometry]:
    """The single points, lines and polygons of a shape."""
    if isinstance(shape, BaseMultipartGeometry):
        return [part for member in shape.geoms for part in parts(member)]
    return [] if shape.is_empty else [shape]


def polygonal(shape: BaseGeometry) -> BaseGeometry:
    """The shape without the stray lines and points that clipping leaves."""
    if shape.geom_type in ("Polygon", "MultiPolygon"):
        return shape
    polygons = [part for part in parts(shape) if part.geom_type == "Polygon"]
    return MultiPolygon(polygons) if polygons else Polygon()


def rings(shape: BaseGeometry) -> Iterator[Floats]:
    """The corners of each outline: a polygon's shell and then its holes, or a line or point itself."""
    for part in parts(shape):
        outlines = [part.exterior, *part.interiors] if part.geom_type == "Polygon" else [part]
        for ring in outlines:
            yield np.array(ring.coords)[:, :2]


def moved(shape: BaseGeometry, move: Move) -> BaseGeometry:
    if shape.is_empty:
        return shape
    if hasattr(shapely, "transform"):  # from shapely 2
        return shapely.transform(shape, move)
    return ops.transform(lambda x, y, z=None: tuple(move(np.column_stack([x, y])).T), shape)


def repaired(shape: BaseGeometry) -> BaseGeometry:
    """A valid shape. Polygons stay polygons, and where their parts overlap they are merged."""
    if shape.is_valid:
        return shape
    make_valid = getattr(validation, "make_valid", enclosed)  # from shapely 1.8
    pieces = [piece for part in parts(shape) for piece in parts(make_valid(part)) if piece.area > 0]
    return ops.unary_union(pieces) if pieces else Polygon()


def enclosed(polygon: BaseGeometry) -> BaseGeometry:
    """The ground that a polygon's outlines enclose an odd number of times. Shapely 1.7 has no `make_valid`."""
    outlines = list(rings(polygon))
    starts = np.concatenate([ring[:-1] for ring in outlines])
    ends = np.concatenate([ring[1:] for ring in outlines])

    def is_inside(face: Polygon) -> bool:
        """Whether a ray to the east crosses the outlines an odd number of times."""
        point = face.representative_point().coords[0]
        level = (starts[:, 1] > point[1]) != (ends[:, 1] > point[1])
        x0, y0 = (starts[level] - point).T
        x1, y1 = (ends[level] - point).T
        crossings = np.count_nonzero((x0 * y1 - x1 * y0) * (y1 - y0) > 0)
        return crossings % 2 == 1

    lines = ops.unary_union([LineString(ring) for ring in outlines])
    return ops.unary_union([face for face in ops.polygonize(parts(lines)) if is_inside(face)])

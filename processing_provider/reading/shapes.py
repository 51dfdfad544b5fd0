"""Between QGIS's geometries and shapely's, with repair and care for the date line."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsWkbTypes
from shapely import affinity, geometry, ops, wkb

from ...engine.geometry import moved, parts, repaired


def to_shapely(original: Any) -> Any:
    """A flat copy with straight edges, repaired only as far as shapely needs to load it."""
    copy = QgsGeometry(original)
    if QgsWkbTypes.isCurvedType(copy.wkbType()):
        copy = QgsGeometry(copy.constGet().segmentize())
    copy.get().dropZValue()
    copy.get().dropMValue()
    if copy.type() == QgsWkbTypes.GeometryType.PolygonGeometry and not copy.isGeosValid():
        # A ring of fewer than three corners has no area, and GEOS will not hold it.
        parts = copy.asMultiPolygon() if copy.isMultipart() else [copy.asPolygon()]
        rings = [[[(p.x(), p.y()) for p in ring] for ring in part] for part in parts if part]
        whole = [[ring for ring in part if len(set(ring)) > 2] for part in rings if len(set(part[0])) > 2]
        return geometry.MultiPolygon([geometry.Polygon(shell, holes) for shell, *holes in whole])
    return wkb.loads(bytes(copy.asWkb()))


def to_qgis(shape: Any) -> Any:
    converted = QgsGeometry()
    if not shape.is_empty:
        converted.fromWkb(shape.wkb)
    return converted


def near_longitude(longitudes: Any, middle: float) -> Any:
    """The same meridians, counted within 180° of `middle`."""
    return longitudes - 360 * np.round((np.asarray(longitudes) - middle) / 360)


def unwrapped(shape: Any, middle: float) -> Any:
    """The shape with its longitudes within 180° of `middle`; as it is if it would then still span the globe."""
    near = moved(shape, lambda xy: np.column_stack([near_longitude(xy[:, 0], middle), xy[:, 1]]))
    return near if not near.is_empty and 0 < near.bounds[2] - near.bounds[0] < 180 else shape


def wrapped(shape: Any, west: float) -> Any:
    """Cut the shape where it leaves the 360° east of `west`, and bring the pieces back in."""
    if shape.is_empty or (west <= shape.bounds[0] and shape.bounds[2] <= west + 360):
        return shape
    shape = repaired(shape)
    kind = parts(shape)[0].geom_type
    pieces = [
        affinity.translate(piece, -turn)
        for turn in (-360, 0, 360)
        for piece in parts(shape.intersection(geometry.box(west + turn, -91, west + turn + 360, 91)))
        if piece.geom_type == kind
    ]
    return ops.unary_union(pieces)

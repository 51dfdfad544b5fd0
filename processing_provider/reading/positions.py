"""Where each feature stands, in its layer's CRS."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsWkbTypes

from ...engine import geometry as shapes
from ...engine.arrays import Bools, Floats
from ...engine.errors import InputError
from ..text import tr
from .columns import leave_out
from .frame import in_degrees, inverse, is_cylindrical, moved, transform_to_degrees, transformed
from .shapes import near_longitude, repaired, to_shapely, unwrapped
from .sources import CHUNK, is_empty_row
from .table import Table

_NOWHERE = (np.nan, np.nan)
_HALF_THE_EQUATOR = 20_037_508  # metres
_WKB_HEADER, _WKB_POINT = 9, np.dtype([("header", "V5"), ("xy", float, 2)])
_POINT, _POLYGON = QgsWkbTypes.GeometryType.PointGeometry, QgsWkbTypes.GeometryType.PolygonGeometry


@dataclass(eq=False)
class Positions:
    xy: Floats  # NaN for a feature that is nowhere
    is_polygons: bool
    crosses_date_line: bool = False


def has_geometry(table: Table) -> bool:
    return table.source is not None and table.source.wkbType() != QgsWkbTypes.Type.NoGeometry


def filled_rows(table: Table) -> Bools:
    """All rows but the empty ones that spreadsheets leave."""
    rows = zip(table.ids, table.features)
    return np.array([bool(text) or not is_empty_row(feature) for text, feature in rows], dtype=bool)


def locate(table: Table, keep: Bools) -> Positions:
    """Points, or centroids of repaired copies. Clears `keep` for features that are nowhere, if the user allows."""
    job, kind = table.job, _kind(table)
    crs = table.source.sourceCrs()
    degrees = in_degrees(crs)
    half_the_world = 180 if degrees else _HALF_THE_EQUATOR if is_cylindrical(crs) else np.inf
    found = Positions(np.empty((len(table), 2)), kind == _POLYGON)
    size = CHUNK // 20 if found.is_polygons else CHUNK
    scattered = np.zeros(len(table), dtype=bool)
    for start in range(0, len(table), size):
        job.work.check()
        geometries = [feature.geometry() for feature in table.features[start : start + size]]
        points = _plain_points(geometries) if table.source.wkbType() == QgsWkbTypes.Type.Point else None
        if points is None:
            points = [_centroid(g, degrees) if g.type() == kind else _NOWHERE for g in geometries]
            if kind == _POINT:
                scattered[start : start + size] = [not g.isNull() and g.constGet().partCount() > 1 for g in geometries]
            wide = [i for i, g in enumerate(geometries) if g.boundingBox().width() > half_the_world]
            found.crosses_date_line |= bool(wide)
            for i in [] if degrees else wide:
                points[i] = _centroid_by_degrees(geometries[i], transform_to_degrees(job, crs))
        found.xy[start : start + size] = points
    if (nowhere := keep & ~np.isfinite(found.xy).all(axis=1)).any():
        problem = tr("“{0}” has features whose geometry is missing, empty or without area: {1}.")
        leave_out(job, problem.format(table.name, table.quote(nowhere)), tr("Give them a geometry."))
        keep &= ~nowhere
    if (scattered & keep).any():
        message = tr("“{0}” has features of several points: {1}. Each stands at the middle of its points.")
        job.warn(message.format(table.name, table.quote(scattered & keep)))
    if degrees:
        _require_degrees(table, found.xy, keep)
    return found


def _kind(table: Table) -> Any:
    kind = QgsWkbTypes.geometryType(table.source.wkbType()) if has_geometry(table) else None
    if kind == QgsWkbTypes.GeometryType.UnknownGeometry:
        kind = next((feature.geometry().type() for feature in table.features if feature.hasGeometry()), None)
    if kind not in (_POINT, _POLYGON):
        message = tr(
            "“{0}” has neither points nor polygons. For a table with coordinates, "
            "run Create Points Layer From Table first; for lines, run Centroids."
        )
        raise InputError(message.format(table.name))
    return kind


def _plain_points(geometries: list[Any]) -> Any:
    """The coordinates of single, flat points, taken in one call; None if any is missing or has Z or M."""
    points = bytes(QgsGeometry.collectGeometry(geometries).asWkb())[_WKB_HEADER:]
    return np.frombuffer(points, _WKB_POINT)["xy"] if len(points) == len(geometries) * _WKB_POINT.itemsize else None


def _centroid(geometry: Any, degrees: bool) -> tuple[float, float]:
    if geometry.isEmpty():
        return _NOWHERE
    if QgsWkbTypes.flatType(geometry.wkbType()) == QgsWkbTypes.Type.Point:
        point = geometry.asPoint()
        return point.x(), point.y()
    box = geometry.boundingBox()
    wide = degrees and 180 < box.width() < 360.001 and max(-box.yMinimum(), box.yMaximum()) <= 90
    if not wide and geometry.isGeosValid():
        point = geometry.centroid().asPoint()
        return point.x(), point.y()
    if not box.isFinite():
        return _NOWHERE
    shape = to_shapely(geometry)
    shape = repaired(unwrapped(shape, box.xMaximum()) if wide else shape)
    if shape.is_empty:
        return _NOWHERE
    if wide and shape.bounds[2] - shape.bounds[0] == 360 and 90 in (-shape.bounds[1], shape.bounds[3]):
        return _polar_centroid(to_shapely(geometry.densifyByDistance(1)), 1 if shape.bounds[3] == 90 else -1)
    x, y = shape.centroid.coords[0]
    return (float(near_longitude(x, box.center().x())) if wide else x), y


def _centroid_by_degrees(geometry: Any, to_degrees: Any) -> Floats:
    centre = np.array([_centroid(moved(geometry, to_degrees), True)])
    return transformed(centre, inverse(to_degrees))[0] if np.isfinite(centre).all() else _NOWHERE


def _polar_centroid(shape: Any, pole: int) -> tuple[float, float]:
    """The centroid of a cap round a pole (1 north, -1 south), which in degrees looks like a band."""

    def from_above(degrees: Floats) -> Floats:
        position = (90 - pole * degrees[:, 1]) * np.exp(1j * np.radians(degrees[:, 0]))
        return np.column_stack([position.real, position.imag])

    centre = complex(*shapes.moved(shape, from_above).centroid.coords[0])
    return float(np.degrees(np.angle(centre))), pole * (90 - abs(centre))


def _require_degrees(table: Table, xy: Floats, keep: Bools) -> None:
    beyond = keep & (np.abs(xy) > (360, 90 + 1e-9)).any(axis=1)
    if beyond.any():
        message = tr(
            "The CRS of “{0}” is in degrees, but {1} lies at {2:.7g}, {3:.7g}, which is no longitude and latitude. "
            "Give the layer its true CRS with Assign Projection; if x and y are swapped, run Swap X and Y Coordinates."
        )
        row = int(beyond.argmax())
        raise InputError(message.format(table.name, table.row_name(row), *xy[row]))

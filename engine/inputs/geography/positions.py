"""Where each feature stands, in its layer's CRS."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from shapely import geometry, wkb

from ..._base.arrays import Bools, Floats
from ..._base.geometry import moved, parts, repaired, rings
from ..._base.text import tr
from ...errors import InputError
from ..checks.map_checks import check_distant_points, failed_geocodes
from ..tables.sources import WGS_84, Crs
from ..tables.table import Table
from .frame import is_cylindrical, near_longitude, unwrapped

_NOWHERE = (np.nan, np.nan)
_HALF_THE_EQUATOR = 20_037_508  # metres
_WKB_POINT = np.dtype([("header", "V5"), ("xy", float, 2)])
# The types of WKB, which stand in its second byte.
_POINT = 1
_POLYGON = 3
_MULTIPOINT = 4
_MULTIPOLYGON = 6
_KINDS = {_POINT: "point", _MULTIPOINT: "point", _POLYGON: "polygon", _MULTIPOLYGON: "polygon"}


@dataclass(eq=False)
class Positions:
    xy: Floats  # NaN for a feature that is nowhere
    polygons: dict[int, Any] | None  # by row, as the layer has them; None for points
    crosses_date_line: bool = False
    boxes: Floats | None = None  # each polygon's west, south, east and north


def locate(table: Table, keep: Bools) -> Positions:
    """Points, or centroids of repaired copies. Clears `keep` for features that are nowhere, if the user allows."""
    crs = table.source.crs
    blobs = table.source.geometries
    types = np.array([blob[1] if blob else 0 for blob in blobs or ()])
    kind = _KINDS.get(types[types > 0][0]) if types.any() else "point"
    if blobs is None or kind is None:
        message = tr(
            "“{0}” has neither points nor polygons. In a table, call the coordinates “longitude” and “latitude”, or "
            "“x” and “y”; for lines, run Centroids."
        )
        raise InputError(message.format(table.name))
    found = Positions(np.full((len(table), 2), np.nan), {} if kind == "polygon" else None)
    if kind == "point":
        single_points = b"".join(blob for blob in blobs if blob and blob[1] == _POINT)
        found.xy[types == _POINT] = np.frombuffer(single_points, _WKB_POINT)["xy"]
    else:
        found.boxes = np.zeros((len(table), 4))
    scattered = np.zeros(len(table), dtype=bool)
    half_the_world = np.inf
    if crs.in_degrees:
        half_the_world = 180
    elif is_cylindrical(crs):
        half_the_world = _HALF_THE_EQUATOR
    has_extent = np.isin(types, [_MULTIPOINT] if kind == "point" else [_POLYGON, _MULTIPOLYGON])
    for row in table.feedback.work.each(np.flatnonzero(has_extent).tolist()):
        shape = wkb.loads(blobs[row])
        if shape.is_empty or not np.isfinite(bounds := shape.bounds).all():
            continue
        if found.polygons is None or found.boxes is None:
            scattered[row] = len(parts(shape)) > 1
        else:
            found.polygons[row] = shape
            found.boxes[row] = bounds
        is_wide = bounds[2] - bounds[0] > half_the_world
        found.crosses_date_line |= is_wide
        found.xy[row] = _wide_centroid(shape, crs) if is_wide else _centroid(shape)
    if (nowhere := keep & ~np.isfinite(found.xy).all(axis=1)).any():
        problem = tr("“{0}” has features whose geometry is missing, empty or without area: {1}.")
        table.leave_out(problem.format(table.name, table.quote(nowhere)), tr("Give them a geometry."))
        keep &= ~nowhere
    if kind == "point" and (failed := failed_geocodes(found.xy, keep, in_degrees=crs.in_degrees)).any():
        problem = tr("“{0}” has points at 0, 0, far from the rest, as a failed search for an address leaves them: {1}.")
        table.leave_out(problem.format(table.name, table.quote(failed)), tr("Find their true positions."))
        keep &= ~failed
    if (scattered & keep).any():
        message = tr("“{0}” has features of several points: {1}. Each stands at the middle of its points.")
        table.feedback.warn(message.format(table.name, table.quote(scattered & keep)))
    if crs.in_degrees:
        _require_degrees(table, found.xy, keep)
    if kind == "point":
        check_distant_points(table, found.xy, keep, in_degrees=crs.in_degrees)
    return found


def _centroid(shape: Any) -> Any:
    shape = repaired(shape)
    return _NOWHERE if shape.is_empty else shape.centroid.coords[0]


def _wide_centroid(shape: Any, crs: Crs) -> Any:
    """Of a shape that seems to span half the globe, as one does that crosses the date line or holds a pole."""
    if not crs.in_degrees:
        centre = np.array([_wide_centroid(moved(shape, crs.to(WGS_84)), WGS_84)])
        return WGS_84.to(crs)(centre)[0] if np.isfinite(centre).all() else _NOWHERE
    west, south, east, north = shape.bounds
    if east - west > 360.001 or max(-south, north) > 90:
        return _centroid(shape)
    whole = repaired(unwrapped(shape, east))
    if not whole.is_empty and whole.bounds[2] - whole.bounds[0] == 360 and 90 in (-south, north):
        return _polar_centroid(shape, 1 if north == 90 else -1)
    x, y = _centroid(whole)
    return near_longitude(x, (west + east) / 2), y


def _polar_centroid(shape: Any, pole: int) -> tuple[float, float]:
    """The centroid of a cap round a pole (1 north, -1 south), which in degrees looks like a band."""

    def from_above(ring: Floats) -> Floats:
        edges = [np.linspace(a, b, int(abs(b[0] - a[0])) + 1, endpoint=False) for a, b in zip(ring, ring[1:])]
        longitude, latitude = np.concatenate(edges).T
        position = (90 - pole * latitude) * np.exp(1j * np.radians(longitude))
        return np.column_stack([position.real, position.imag])

    outlines = [list(map(from_above, rings(part))) for part in parts(shape)]
    centre = complex(*geometry.MultiPolygon([(shell, holes) for shell, *holes in outlines]).centroid.coords[0])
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

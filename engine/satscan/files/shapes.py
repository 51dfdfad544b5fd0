"""The positions of a shapefile's points or polygons. GDAL could read them, but a study must run without QGIS too."""

from __future__ import annotations

import struct
from pathlib import Path
from typing import Optional

import numpy as np
from shapely.geometry import Polygon

from ..._base.text import tr
from ...errors import InputError
from .dbase import file_bytes

Position = Optional[tuple[float, float]]  # None where there is no shape, or a polygon has no area
# Plain, with heights, and with measures:
_POINT_TYPES = (1, 11, 21)
_POLYGON_TYPES = (5, 15, 25)
_FILE_HEADER = 100
_RECORD_HEADER = struct.Struct(">4xI")  # the length, in words of two bytes
_POINT = struct.Struct("<4xdd")
_POLYGON = struct.Struct("<36xII")  # the numbers of rings and of corners
_DECIMALS = 6  # as SaTScan keeps


def read_positions(path: Path) -> list[Position]:
    """As in SaTScan, a polygon stands at its centre of area, even if that lies outside it."""
    data = file_bytes(path)
    is_shapefile = len(data) >= _FILE_HEADER and data[:4] == struct.pack(">i", 9994)
    if not is_shapefile or data[32] not in (*_POINT_TYPES, *_POLYGON_TYPES):
        message = tr("“{0}” is no shapefile of single points or of polygons. Run Centroids on it first.")
        raise InputError(message.format(path.name))
    position_of = _point if data[32] in _POINT_TYPES else _centroid
    positions = []
    start = _FILE_HEADER
    while start + _RECORD_HEADER.size <= len(data):
        (words,) = _RECORD_HEADER.unpack_from(data, start)
        start += _RECORD_HEADER.size
        record = data[start : start + 2 * words]
        start += 2 * words
        if start > len(data):
            raise InputError(tr("“{0}” is cut short.").format(path.name))
        try:
            positions.append(position_of(record) if any(record[:4]) else None)
        except (struct.error, ValueError):
            raise InputError(tr("Shape {0:,} of “{1}” is damaged.").format(len(positions) + 1, path.name)) from None
    return positions


def _point(record: bytes) -> Position:
    x, y = _POINT.unpack_from(record)
    return x, y


def _centroid(record: bytes) -> Position:
    """A hole runs the other way round than an outline, and so counts against it."""
    ring_count, corner_count = _POLYGON.unpack_from(record)
    starts = np.frombuffer(record, "<i4", ring_count, _POLYGON.size)
    corners = np.frombuffer(record, "<f8", 2 * corner_count, _POLYGON.size + starts.nbytes).reshape(-1, 2)
    rings = [Polygon(ring) for ring in np.split(corners, starts[1:]) if len(ring) > 3]
    rings = [ring for ring in rings if ring.area > 0]
    areas = [-ring.area if ring.exterior.is_ccw else ring.area for ring in rings]
    if not sum(areas):
        return None
    x, y = np.average([ring.centroid.coords[0] for ring in rings], axis=0, weights=areas).tolist()
    return round(x, _DECIMALS), round(y, _DECIMALS)

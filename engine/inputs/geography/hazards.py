"""The suspected sources of an inquiry, and the distances that part its bands."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from shapely import wkb

from ..._base.geometry import moved, parts, repaired, rings
from ..._base.text import tr
from ...errors import InputError
from ..tables.table import Table
from .coordinates import with_points
from .frame import move_into
from .sites import Sites

MOST_LIMITS = 30
_DISTANCE = re.compile(r"(\d+(?:\.\d*)?|\.\d+)(km|m)?")
_METRES_IN = {"km": 1000, "m": 1, None: 1}


def read_sources(table: Table, sites: Sites) -> list[Any]:
    """Their single points, lines and valid polygons, in the coordinates of `places.xy`."""
    table = with_points(table)
    if table.source.geometries is None:
        message = tr(
            "“{0}” has no geometry. Choose a layer of points, lines or polygons; in a table, call the coordinates "
            "“longitude” and “latitude”, or “x” and “y”."
        )
        raise InputError(message.format(table.name))
    by_row = [_drawn_parts(blob) for blob in table.feedback.work.each(table.source.geometries)]
    is_nowhere = np.array([not found for found in by_row])
    if is_nowhere.all():
        raise InputError(tr("No feature of “{0}” has a geometry. Draw the source, and save it.").format(table.name))
    if is_nowhere.any():
        problem = tr("“{0}” has features whose geometry is missing, empty or without area: {1}.")
        table.leave_out(problem.format(table.name, table.quote(is_nowhere)), tr("Give them a geometry."))
    table.note_rows(tr("Sources"), ~is_nowhere)
    move = move_into(table.feedback, table.source, sites.frame)
    shapes = [moved(part, lambda xy: sites.frame.coordinates(move(xy))) for found in by_row for part in found]
    corners = np.concatenate([ring for shape in shapes for ring in rings(shape)])
    if sites.frame.geographic and (np.abs(corners) > (450, 90)).any():
        message = tr("“{0}” lies at no longitude and latitude. Give it its true CRS with Assign Projection.")
        raise InputError(message.format(table.name))
    return shapes


def _drawn_parts(blob: bytes | None) -> list[Any]:
    found = []
    for part in parts(wkb.loads(blob)) if blob else ():
        if all(np.isfinite(ring).all() for ring in rings(part)):
            found += parts(repaired(part)) if part.geom_type == "Polygon" else [part]
    return found


def parse_limits(text: str, label: str) -> list[float]:
    """Rising distances in metres, with commas, semicolons or spaces between them. Each may end in m or km."""
    example = tr("Write distances in metres, from the nearest, with no mark for thousands: 1000, 2000, 5000.")
    joined = re.sub(r"(?<=[\d.])\s+(?=k?m)", "", text.strip().lower())
    if re.search(r"\d,\d", joined) and re.search(r"[;\s]|km|^\d{1,2},\d{3}$", joined):
        message = tr("“{0}” is “{1}”, where a comma could be part of a number or part two of them. {2}")
        raise InputError(message.format(label, text, example))
    found = [_DISTANCE.fullmatch(word) for word in re.split(r"[,;\s]+", joined) if word]
    limits = [float(match[1]) * _METRES_IN[match[2]] for match in found if match]
    if not limits or len(limits) < len(found) or not _rises(limits):
        raise InputError(tr("“{0}” is “{1}”, which is no list of rising distances. {2}").format(label, text, example))
    if len(limits) > MOST_LIMITS:
        raise InputError(tr("“{0}” has {1} distances. Use at most {2}.").format(label, len(limits), MOST_LIMITS))
    return limits


def _rises(limits: Sequence[float]) -> bool:
    return all(nearer < farther for nearer, farther in zip(limits, limits[1:]))

"""The position of each point, and the area that holds it."""

from __future__ import annotations

import numpy as np
from shapely import geometry

from .._base.arrays import Floats, Ints
from .._base.text import tr
from ..errors import InputError
from ..inputs.geography.frame import Frame, move_into
from ..inputs.geography.positions import Positions, locate
from ..inputs.geography.sites import Sites
from ..inputs.records import polygons_holding
from ..inputs.tables.table import Table
from .ledger import Ledger

_ROUNDING = 0.1  # metres, by which a point on a border may miss it once either has been saved or reprojected
_METRES_A_DEGREE = 111_195


def located(table: Table, ledger: Ledger) -> Positions:
    keep = ledger.keep.copy()
    positions = locate(table, keep)
    ledger.leave_out(~keep, tr("The position is missing"))
    if not ledger.keep.any():
        raise InputError(tr("No feature of “{0}” has a position.").format(table.name))
    return positions


def in_frame(table: Table, xy: Floats, frame: Frame) -> Floats:
    return frame.coordinates(move_into(table.feedback, table.source, frame)(xy))


def areas_of_points(table: Table, ledger: Ledger, sites: Sites) -> Ints:
    """For each row, its place or -1. A point counts once, also on a border or where areas overlap."""
    xy = located(table, ledger).xy[ledger.keep]
    points = in_frame(table, xy, sites.frame)
    found = polygons_holding(sites, points)
    if sites.frame.crs.is_real and (found < 0).any():
        found[found < 0] = _all_but_touched(sites, points[found < 0])
    if (found < 0).all():
        message = tr("No point of “{0}” lies in a polygon of “{1}”. Check the CRS of both layers.")
        raise InputError(message.format(table.name, sites.name))
    place_of = np.full(len(table), -1)
    place_of[ledger.keep] = found
    outside = ledger.keep & (place_of < 0)
    if outside.any():
        message = tr("{0:,} points of “{1}” lie outside every polygon, and were left out: {2}.")
        table.feedback.warn(message.format(int(outside.sum()), table.name, table.quote(outside)))
    ledger.leave_out(outside, tr("Outside every area"))
    return place_of


def _all_but_touched(sites: Sites, points: Floats) -> Ints:
    reach = _ROUNDING / _METRES_A_DEGREE if sites.frame.geographic else _ROUNDING
    found = np.full(len(points), -1)
    order = np.argsort(points[:, 0])
    eastings = points[order, 0]
    for place in sites.feedback.work.each(np.lexsort(sites.places.xy.T[::-1]).tolist()):
        polygon = sites.polygons[place]
        west, south, east, north = polygon.bounds
        near = order[np.searchsorted(eastings, west - reach) : np.searchsorted(eastings, east + reach, side="right")]
        near = near[(found[near] < 0) & (points[near, 1] >= south - reach) & (points[near, 1] <= north + reach)]
        for index in sites.feedback.work.each(near.tolist()):
            if polygon.distance(geometry.Point(points[index])) <= reach:
                found[index] = place
    return found

"""The place of each dated record: by its ID, by the polygon it falls in, or its own point."""

from __future__ import annotations

import numpy as np

from .._base.arrays import Bools, Floats, Ints
from .._base.text import tr
from ..errors import InputError
from .geography.coordinates import with_points
from .geography.frame import move_into
from .geography.positions import Positions, locate
from .geography.sites import Sites, assemble, covered
from .tables.columns import join
from .tables.table import Table


def positioned(records: Table, *, has_places: bool) -> Table:
    """With points from any coordinate fields, unless the records find their places by ID."""
    return records if has_places and records.id_field else with_points(records)


def find_places(records: Table, sites: Sites, keep: Bools) -> Ints:
    """Each record's place among the sites, or -1. Clears `keep` for records that have none, with a warning."""
    if records.id_field:
        return places_by_id(records, sites, keep)
    if records.source.geometries is None or not sites.is_polygons:
        message = tr(
            "Choose “Place of each record” and “ID field”, so that the records of “{0}” can find their places in “{1}”."
        )
        raise InputError(message.format(records.name, sites.name))
    place_of = _by_polygon(records, sites, keep)
    if (place_of < 0).all():
        message = tr("No record of “{0}” lies in a polygon of “{1}”. Check the CRS of both layers.")
        raise InputError(message.format(records.name, sites.name))
    message = tr("{0:,} records of “{1}” lie outside every polygon, and were left out: {2}.")
    _drop(records, keep & (place_of < 0), keep, message)
    return place_of


def places_by_id(table: Table, sites: Sites, keep: Bools) -> Ints:
    """As `find_places`, for any table with an ID field."""
    rows = join(table.named(table.id_field), sites.table)
    keep &= rows >= 0
    place_of = np.where(rows >= 0, sites.place_of[rows], -1)
    message = tr("{0:,} rows of “{1}” belong to places that were left out, and were left out too: {2}.")
    _drop(table, keep & (place_of < 0), keep, message)
    unnamed = np.array([not text for text in sites.table.ids]) & (sites.place_of >= 0)
    sites.table.named(sites.table.id_field).warn(unnamed, tr("missing IDs"), tr("No row can find these places."))
    return place_of


def _drop(table: Table, lost: Bools, keep: Bools, message: str) -> None:
    if lost.any():
        table.feedback.warn(message.format(int(lost.sum()), table.name, table.quote(lost)))
    keep &= ~lost


def _by_polygon(records: Table, sites: Sites, keep: Bools) -> Ints:
    place_of = np.full(len(records), -1)
    xy = locate(records, keep).xy[keep]
    if len(xy):
        move = move_into(records.feedback, records.source, sites.frame)
        place_of[keep] = polygons_holding(sites, sites.frame.coordinates(move(xy)))
    return place_of


def polygons_holding(sites: Sites, xy: Floats) -> Ints:
    """The place of each point, or -1. The points are in the coordinates of `places.xy`."""
    points, point_of = _distinct(xy)
    found = np.full(len(points), -1)
    eastings = points[:, 0].copy()
    # A point on a border goes to the polygon furthest west, whatever the order of the rows.
    for place in np.lexsort(sites.places.xy.T[::-1]):
        west, south, east, north = sites.polygons[place].bounds
        near = np.arange(np.searchsorted(eastings, west), np.searchsorted(eastings, east, side="right"))
        near = near[(found[near] < 0) & (points[near, 1] >= south) & (points[near, 1] <= north)]
        found[near[covered(sites.feedback, sites.polygons[place], points[near])]] = place
    return found[point_of]


def locate_records(records: Table, keep: Bools) -> Positions:
    if records.source.geometries is None:
        message = tr(
            "“{0}” has no geometry. Choose the layer of places in “Areas or points”, and the ID field of each."
        )
        raise InputError(message.format(records.name))
    return locate(records, keep)


def own_places(records: Table, positions: Positions, keep: Bools, counted: Bools) -> Sites:
    """A place for each distinct point of the records `counted`. Other records kept belong to it if they lie there."""
    points, point_of = _distinct(positions.xy[keep])
    used = np.bincount(point_of[counted[keep]], minlength=len(points)) > 0
    place_of = np.full(len(records), -1)
    place_of[keep] = np.where(used, np.cumsum(used) - 1, -1)[point_of]
    labels = [f"({x:.10g}, {y:.10g})" for x, y in points[used].tolist()]
    if records.id_field:
        for text, place in sorted(zip(records.ids, place_of.tolist()), reverse=True):
            if text and place >= 0:
                labels[place] = text
    return assemble(records, positions, points[used], place_of, labels)


def _distinct(xy: Floats) -> tuple[Floats, Ints]:
    """The distinct points from west to east, and each point's position among them."""
    points, point_of = np.unique(xy[:, 0] + 1j * xy[:, 1], return_inverse=True)
    return np.column_stack([points.real, points.imag]), point_of

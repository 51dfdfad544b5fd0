"""The places that the cases are counted in: the user's areas, squares, or the cases' own points."""

from __future__ import annotations

import enum
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Callable

import numpy as np
from shapely.geometry import Point

from .._base.arrays import Bools, Floats, Ints
from .._base.geometry import repaired
from .._base.text import tr
from ..errors import InputError
from ..inputs.geography.frame import choose_frame
from ..inputs.geography.sites import Sites
from ..inputs.records import own_places
from ..inputs.tables.cells import listed
from ..inputs.tables.sources import Crs
from ..inputs.tables.table import Table
from ..results.tables import Attribute
from ..studies.count_reader import read_population
from . import carried
from .case_rows import CaseRows
from .ledger import Ledger
from .pixel_sums import Outlines
from .placing import areas_of_points, in_frame, located
from .raster_people import PixelValue, RasterPeople
from .rasters import OpenRaster
from .squares import inhabited_squares, occupied_squares

_COVERED = 0.95  # the share of an area that a raster must reach


class PlaceKind(enum.Enum):
    AREAS = enum.auto()  # the user's own, which may be points
    SQUARES = enum.auto()
    POINTS = enum.auto()  # those of the records
    PEOPLE = enum.auto()


@dataclass(eq=False)
class CountedPlaces:
    """All but `place_of` have one item a place. Shapes and fields are made only for an output."""

    kind: PlaceKind
    ids: list[str]
    crs: Crs
    is_polygons: bool
    shapes: Callable[[], list[Any]]
    place_of: Ints  # for each row of cases; -1 for one that has none
    people: Floats | None = None
    controls: Floats | None = None
    fields: Callable[[], list[Attribute]] = field(default=list)

    def only(self, kept: Bools) -> CountedPlaces:
        places = np.flatnonzero(kept).tolist()

        def picked(values: Sequence[Any]) -> list[Any]:
            return [values[place] for place in places]

        return replace(
            self,
            ids=picked(self.ids),
            shapes=lambda: picked(self.shapes()),
            place_of=np.append(np.where(kept, np.cumsum(kept) - 1, -1), -1)[self.place_of],
            people=None if self.people is None else self.people[kept],
            controls=None if self.controls is None else self.controls[kept],
            fields=lambda: [replace(column, values=picked(column.values)) for column in self.fields()],
        )


@dataclass(frozen=True)
class PopulationRaster:
    raster: OpenRaster
    value: PixelValue


@dataclass(frozen=True, eq=False)
class Controls:
    table: Table
    ledger: Ledger


def in_areas(
    rows: CaseRows, areas: Table, people_field: str, population: PopulationRaster | None, controls: Controls | None
) -> CountedPlaces:
    sites, people = read_population(areas, people_field)
    if rows.fields.place:
        found = rows.rows_of_places(sites.table)
        place_of = np.where(found >= 0, sites.place_of[found], -1)
        rows.ledger.leave_out(place_of < 0, tr("The place has no geometry or no population"))
    elif rows.table.source.geometries is None or not sites.is_polygons:
        message = tr(
            "Choose “Place of each record” and “ID field”, so that the records of “{0}” can find their places in “{1}”."
        )
        raise InputError(message.format(rows.table.name, sites.name))
    else:
        place_of = areas_of_points(rows.table, rows.ledger, sites)
    if not sites.is_polygons and (population or controls):
        message = tr("“{0}” has points. People from a raster, and controls, can be added up only in polygons.")
        raise InputError(message.format(sites.name))

    own_rows = np.flatnonzero(sites.place_of >= 0)
    said_anew = [name for name in (areas.id_field, people_field) if name.lower() in ("id", "population")]
    places = CountedPlaces(
        PlaceKind.AREAS,
        sites.labels,
        sites.frame.crs,
        sites.is_polygons,
        lambda: _shapes(sites, own_rows),
        place_of,
        people,
        fields=lambda: carried.fields_of(sites.table, carried.own_fields(sites.table, but=said_anew), own_rows),
    )
    if population:
        places.people = _people_of_areas(sites, places.shapes(), population)
    if controls:
        found = areas_of_points(controls.table, controls.ledger, sites)
        places.controls = np.bincount(found[found >= 0], minlength=len(sites.labels)).astype(float)
    return places


def _shapes(sites: Sites, rows: Ints) -> list[Any]:
    polygons = sites.positions.polygons
    if polygons is None:
        return list(map(Point, sites.positions.xy[rows].tolist()))
    return [repaired(polygons[row]) for row in sites.feedback.work.each(rows.tolist())]


def _people_of_areas(sites: Sites, polygons: list[Any], population: PopulationRaster) -> Floats:
    feedback = sites.feedback
    raster = RasterPeople(population.raster, population.value, sites.frame.crs, feedback)
    outlines = Outlines.of(polygons, feedback.work)
    people = raster.sums(outlines)
    beyond = np.flatnonzero(raster.reach_beyond(outlines)).tolist()
    cut = [
        sites.labels[place] for place in feedback.work.each(beyond) if raster.share_covered(polygons[place]) < _COVERED
    ]
    if cut:
        message = tr(
            "{0:,} areas reach beyond “{1}”: {2}. If people live there, their population is too low, and they will "
            "look like a cluster. Use a raster that covers them."
        )
        feedback.warn(message.format(len(cut), population.raster.name, listed(cut)))
    return people


def in_squares(
    rows: CaseRows, metres: float, population: PopulationRaster | None, controls: Controls | None
) -> CountedPlaces:
    table = rows.table
    ledger = rows.ledger
    positions = located(table, ledger)
    xy = positions.xy[ledger.keep]
    frame = choose_frame(table.feedback, table.source, xy, crosses_date_line=positions.crosses_date_line)
    points = frame.coordinates(xy)
    if population:
        raster = RasterPeople(population.raster, population.value, frame.crs, table.feedback)
        squares = inhabited_squares(points, frame, metres, raster, table.feedback)
    else:
        if controls:
            homes = located(controls.table, controls.ledger).xy[controls.ledger.keep]
            points = np.vstack([points, in_frame(controls.table, homes, frame)])
        squares = occupied_squares(points, frame, metres)
    table.feedback.note(tr("Squares"), tr("{0:,.10g} {1} a side").format(squares.grid.metres, frame.unit))

    place_of = np.full(len(table), -1)
    place_of[ledger.keep] = squares.square_of[: len(xy)]
    if (lost := ledger.keep & (place_of < 0)).any():
        message = tr("{0:,} points of “{1}” lie where the raster has nobody, and were left out: {2}.")
        table.feedback.warn(message.format(int(lost.sum()), table.name, table.quote(lost)))
        ledger.leave_out(lost, tr("The raster has nobody there"))
    ids = squares.grid.ids(squares.cells)
    places = CountedPlaces(
        PlaceKind.SQUARES, ids, frame.crs, True, lambda: squares.grid.polygons(squares.cells), place_of
    )
    places.people = squares.people
    if controls:
        places.controls = np.bincount(squares.square_of[len(xy) :], minlength=len(ids)).astype(float)
    return places


def at_own_points(rows: CaseRows, kept_fields: Sequence[str]) -> CountedPlaces:
    """A place for each distinct point, with the fields on which all its records agree."""
    table = rows.table
    keep = rows.ledger.keep
    sites = own_places(table, located(table, rows.ledger), keep, keep)
    places, first_rows = np.unique(sites.place_of, return_index=True)
    first_rows = first_rows[places >= 0]
    ids = [table.ids[row] for row in first_rows.tolist()]
    if not all(ids) or len(set(ids)) < len(ids):
        ids = [str(number) for number in range(1, len(ids) + 1)]
    placed = np.flatnonzero(sites.place_of >= 0)

    def is_of_places(name: str) -> bool:
        values = table.named(name).values
        return len({(sites.place_of[row], values[row]) for row in placed.tolist()}) == len(ids)

    def fields() -> list[Attribute]:
        return carried.fields_of(table, filter(is_of_places, kept_fields), first_rows)

    def shapes() -> list[Any]:
        return _shapes(sites, first_rows)

    return CountedPlaces(
        PlaceKind.POINTS, ids, sites.frame.crs, sites.is_polygons, shapes, sites.place_of, fields=fields
    )

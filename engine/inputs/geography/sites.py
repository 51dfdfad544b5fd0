"""The places of a layer, and the study area round them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from shapely import geometry, ops, prepared, wkb

from ..._base.arrays import Bools, Floats, Ints
from ..._base.feedback import Feedback
from ..._base.geometry import moved
from ..._base.text import tr
from ...errors import InputError
from ...places import Places
from ...voronoi.cells import cells
from ..checks.nesting import check_nested_polygons
from ..tables.cells import as_text
from ..tables.sources import NO_CRS, Source
from ..tables.table import Table
from .coordinates import with_points
from .frame import Frame, choose_frame, move_into
from .positions import Positions, locate


@dataclass(eq=False)
class Sites:
    """A table's rows, and the places that they stand for."""

    table: Table
    positions: Positions
    place_of: Ints  # for each row, its place, or -1 if it was left out
    labels: list[str]  # for each place, its ID as the user knows it
    places: Places
    frame: Frame
    is_located: bool = True  # else the positions are made up, and nothing may be drawn
    study_area: Any = None  # the polygon that bounds the Voronoi cells, in the coordinates of `places.xy`

    @property
    def name(self) -> str:
        return self.table.name

    @property
    def feedback(self) -> Feedback:
        return self.table.feedback

    @property
    def is_polygons(self) -> bool:
        return self.positions.polygons is not None

    @cached_property
    def names(self) -> list[str]:
        """For each place, its name where the user gave one, and else its label."""
        names = list(self.labels)
        if self.table.name_field:
            for place, cell in zip(self.place_of.tolist(), self.table.named(self.table.name_field).values):
                if place >= 0:
                    names[place] = " ".join(as_text(cell).split()) or tr("place {0}").format(self.labels[place])
        return names

    def by_feature(self, values: Any) -> Any:
        """An array of one value a place, as one a row; zero for those left out."""
        return np.append(values, np.zeros(1, values.dtype))[self.place_of]

    @cached_property
    def polygons(self) -> list[Any]:
        """Each place's valid polygon, or its Voronoi cell within the study area, in the coordinates of `places.xy`."""
        work = self.feedback.work
        if self.positions.polygons is None:
            return cells(self.places, self.study_area, work.part(0))
        places, rows = np.unique(self.place_of, return_index=True)  # dated records may repeat a polygon
        return [self.frame.to_engine(self.positions.polygons[row]) for row in work.each(rows[places >= 0].tolist())]

    def bound_by(self, source: Source) -> None:
        """Take the union of these polygons as the study area, before any cell is asked for."""
        move = move_into(self.feedback, source, self.frame)
        shapes = [self.frame.to_engine(moved(wkb.loads(blob), move)) for blob in source.geometries or () if blob]
        area = ops.unary_union([shape for shape in shapes if shape.area > 0])
        if area.is_empty:
            raise InputError(tr("The study area “{0}” has no polygons. Choose a polygon layer.").format(source.name))
        outside = self.by_feature(~covered(self.feedback, area, self.places.xy))
        if outside.sum() == (self.place_of >= 0).sum():
            message = tr("No feature of “{0}” lies in the study area “{1}”. Check the CRS of both layers.")
            raise InputError(message.format(self.name, source.name))
        if outside.any():
            message = tr("Some features of “{0}” lie outside the study area “{1}”: {2}. They still take part.")
            self.feedback.warn(message.format(self.name, source.name, self.table.quote(outside)))
        self.study_area = area


def read_sites(table: Table) -> Sites:
    """A place for each feature."""
    return sites_of(*open_places(table))


def open_places(table: Table) -> tuple[Table, Bools]:
    """The table with points from any coordinate fields, and which of its rows to keep so far."""
    table = with_points(table)
    keep = ~table.source.empty_rows()
    table.require_distinct_ids(keep, tr("Choose a unique field, or merge the features of each place with Dissolve."))
    return table, keep


def sites_of(table: Table, keep: Bools) -> Sites:
    """A place for each feature kept. `keep` is cleared for those left out for want of a geometry."""
    positions = locate(table, keep)
    table.note_rows(tr("Layer"), keep)
    ids = table.ids
    numbers = table.source.row_numbers
    unnamed = tr("feature {0}") if table.id_field else "{0}"
    labels = [ids[row] or unnamed.format(numbers[row]) for row in np.flatnonzero(keep).tolist()]
    return assemble(table, positions, positions.xy[keep], np.where(keep, np.cumsum(keep) - 1, -1), labels)


def assemble(table: Table, positions: Positions, xy: Floats, place_of: Ints, labels: list[str]) -> Sites:
    """Sites whose places stand at `xy`, in the layer's CRS."""
    if not len(xy):
        raise InputError(tr("Every feature of “{0}” was left out. Check its fields and its joins.").format(table.name))
    table.feedback.note(tr("Places"), f"{len(xy):,}")
    if positions.polygons is not None and positions.boxes is not None:
        places, rows = np.unique(place_of, return_index=True)
        rows = rows[places >= 0]
        polygons = [positions.polygons[row] for row in rows.tolist()]
        check_nested_polygons(table, rows, polygons, positions.xy[rows], positions.boxes[rows])
    frame = choose_frame(table.feedback, table.source, xy, crosses_date_line=positions.crosses_date_line)
    return Sites(table, positions, place_of, labels, Places(frame.coordinates(xy), geographic=frame.geographic), frame)


def read_centres(table: Table, sites: Sites) -> Places:
    """The table's points, beside these places."""
    feedback = table.feedback
    table = with_points(table)
    keep = np.ones(len(table), bool)
    xy = locate(table, keep).xy[keep]
    if len(xy):
        xy = np.unique(sites.frame.coordinates(move_into(feedback, table.source, sites.frame)(xy)), axis=0)
    low = sites.places.xy.min(axis=0)
    high = sites.places.xy.max(axis=0)
    if not ((xy >= low - (high - low).max()) & (xy <= high + (high - low).max())).all(axis=1).any():
        raise InputError(tr("“{0}” lies far from all the places. Check the CRS of both layers.").format(table.name))
    feedback.note(tr("Centres"), f"{len(xy):,}")
    return Places(xy, geographic=sites.places.geographic)


def unlocated(table: Table, place_of: Ints, labels: list[str]) -> Sites:
    """Places that have no position."""
    xy = np.column_stack([np.arange(len(labels)), np.zeros(len(labels))])
    return Sites(table, Positions(xy[place_of], None), place_of, labels, Places(xy), Frame(NO_CRS, ""), False)


def everywhere(table: Table) -> Sites:
    """One place for all the rows."""
    return unlocated(table, np.zeros(len(table), np.intp), [tr("All")])


def covered(feedback: Feedback, polygon: Any, xy: Floats) -> Bools:
    """Whether each point lies in the polygon or on its border."""
    intersects = prepared.prep(polygon).intersects
    return np.array([intersects(geometry.Point(point)) for point in feedback.work.each(xy.tolist())], dtype=bool)

"""The layers of places and of records, and what becomes of rows that cannot be used."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ..._base.feedback import Feedback
from ...settings.options import Choice, FieldName, Holds, InputLayer
from ...settings.values import RunSettings

if TYPE_CHECKING:
    from ...inputs.geography.sites import Sites
    from ...inputs.tables.table import Table

INPUT = InputLayer(
    "INPUT",
    "Areas or points",
    "Polygons or points. A polygon stands at its centroid.",
    holds=(Holds.POLYGONS, Holds.POINTS),
    are_places=True,
)
ID_FIELD = FieldName(
    "ID_FIELD",
    "ID field",
    "Names the places in messages and in the report, and links them to tables. Each ID must be unique.",
    of=INPUT,
    optional=True,
    needs="It needs “Areas or points”.",
)
NAME_FIELD = FieldName(
    "NAME_FIELD",
    "Name field",
    "The places' names, for the verdict, labels, report and briefing. They may repeat.",
    of=INPUT,
    optional=True,
    needs="It needs “Areas or points”.",
)
POPULATION = FieldName(
    "POPULATION",
    "Population",
    "People at risk; for the Bernoulli model, cases plus controls. Without it, a feature is one person.",
    of=INPUT,
    optional=True,
)
RECORDS = InputLayer(
    "RECORDS", "Dated records", "Points of dated cases, or a table of counts by place and date. No row means no cases."
)
RECORD_ID = FieldName(
    "RECORD_ID",
    "Place of each record",
    "Matches the places' ID field. Without it, a record belongs to the polygon that it falls in.",
    of=RECORDS,
    optional=True,
)
MISSING = Choice(
    "MISSING",
    "Missing values",
    "What to do where a value is NULL or blank, as a join often leaves it.",
    choices={"stop": "Stop and name them", "zero": "Count as zero", "leave_out": "Leave the feature out"},
    advanced=True,
)
STUDY_AREA = InputLayer(
    "STUDY_AREA",
    "Study area",
    "Polygons that bound the Voronoi cells. Without them, the points' convex hull with a small margin.",
    holds=(Holds.POLYGONS,),
    are_places=True,
    optional=True,
    advanced=True,
    needs="It bounds the Voronoi cells of points, and this run needs none.",
)


def required(settings: RunSettings, feedback: Feedback, layer: InputLayer, id_field: str = "") -> Table:
    from ...inputs.tables.table import Missing, open_table

    given: Any = settings.required(layer)
    return open_table(
        given,
        feedback,
        fields=settings.fields_of(layer),
        id_field=id_field,
        missing=settings.member(MISSING, Missing) if settings.offers(MISSING) else Missing.REFUSE,
        are_places=layer.are_places,
    )


def if_given(settings: RunSettings, feedback: Feedback, layer: InputLayer) -> Table | None:
    return required(settings, feedback, layer) if settings.is_changed(layer) else None


def places(settings: RunSettings, feedback: Feedback) -> Table:
    table = required(settings, feedback, INPUT, settings[ID_FIELD])
    if name_field := settings.if_offered(NAME_FIELD):
        return replace(table, name_field=table.named(name_field).name)
    return table


def places_if_given(settings: RunSettings, feedback: Feedback) -> Table | None:
    return places(settings, feedback) if settings.is_changed(INPUT) else None


def records(settings: RunSettings, feedback: Feedback) -> Table:
    return required(settings, feedback, RECORDS, settings.if_offered(RECORD_ID))


def bound_cells(settings: RunSettings, sites: Sites) -> None:
    """Call it before the Voronoi cells of points are first asked for."""
    if sites.is_polygons or sites.study_area is not None:
        return
    if (table := if_given(settings, sites.feedback, STUDY_AREA)) is not None:
        sites.bound_by(table.source)

"""The prepared places and records as layers, and a list of the cases that could not be placed."""

from __future__ import annotations

from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from .._base.arrays import Floats, Ints
from .._base.text import tr
from ..inputs.tables.cells import as_text
from ..inputs.tables.dates import Dates
from ..report.classes import Band, quantile_bands
from ..results.tables import Attribute, Layer, Level, look
from . import carried
from .counted_places import PlaceKind
from .people_points import rows_of_cases
from .periods import span_text
from .preparation import Preparation
from .record_people import people_of_rows


def places_layer(prepared: Preparation) -> Layer:
    places = prepared.places
    rows = prepared.rows
    is_people = places.kind == PlaceKind.PEOPLE
    ours = [Attribute("id", tr("ID"), str, places.ids), carried.counts("cases", tr("Cases"), prepared.cases)]
    if places.controls is not None and not is_people:
        ours.append(carried.counts("controls", tr("Controls"), places.controls))
    if places.people is not None:
        ours.append(carried.counts("population", tr("Population"), places.people))
    if is_people and rows.dates is not None:
        column = _dates(rows.dates, rows_of_cases(rows))
        column.values.extend([None] * (len(places.ids) - len(column.values)))
        ours.append(column)
    style = look("classes", field="cases", bands=_grey_bands(prepared.cases), zero=tr("No cases"))
    return Layer(
        tr("Cases and controls") if is_people else tr("Cases by place"),
        carried.beside(ours, places.fields(), rows.feedback),
        [look("people") if is_people else style],
        Level.AREAS if places.is_polygons else Level.POINTS,
        places.crs,
        places.shapes(),
        "MultiPolygon" if places.is_polygons else "Point",
    )


def _grey_bands(cases: Floats) -> list[Band]:
    """Rates, or warm colours, would make chance look like a finding."""
    bands = quantile_bands(cases)
    shades = np.linspace(220, 120, len(bands)).astype(int).tolist()
    return [replace(band, colour="#" + 3 * f"{shade:02x}") for band, shade in zip(bands, shades)]


def records_layer(prepared: Preparation) -> Layer:
    rows = prepared.rows
    places = prepared.places
    if places.kind == PlaceKind.PEOPLE:
        picked = rows_of_cases(rows)
        place_of = np.flatnonzero(prepared.is_record[picked])
        picked = picked[place_of]
        cases = np.ones(len(picked))
    else:
        picked = np.flatnonzero(prepared.is_record)
        place_of = places.place_of[picked]
        cases = rows.ledger.counts[picked]
    ours = [Attribute("id", tr("Place"), str, [places.ids[place] for place in place_of.tolist()])]
    if rows.dates is not None:
        ours.append(_dates(rows.dates, picked))
    ours.append(carried.counts("cases", tr("Cases"), cases))
    if rows.fields.people:
        ours.append(carried.counts("population", tr("Population"), people_of_rows(rows)[picked]))
    names = list(prepared.kept_fields)
    if rows.fields.date and rows.dates is None:  # so that rows of different weeks do not look like repeats
        names.insert(0, rows.fields.date)
    return Layer(tr("Records"), carried.beside(ours, carried.fields_of(rows.table, names, picked), rows.feedback))


def _dates(dates: Dates, rows: Ints) -> Attribute:
    """As text, a week or a year cannot be mistaken for its first day."""
    spans = list(zip(dates.first[rows].tolist(), dates.last[rows].tolist()))
    distinct = set(spans) - {(0, 0)}
    are_days = all(first == last for first, last in distinct)
    values: dict[tuple[int, int], Any] = {
        span: date.fromordinal(span[0]) if are_days else span_text(*span) for span in distinct
    }
    return Attribute("date", tr("Date"), date if are_days else str, [values.get(span) for span in spans])


def unplaced_layer(prepared: Preparation) -> Layer:
    rows = prepared.rows
    table = rows.table
    unplaced = rows.ledger.unplaced
    picked = [row for each in unplaced for row in each.rows.tolist()]

    def texts(name: str) -> list[str | None]:
        values = table.named(name).values if name else [None] * len(table)
        return [as_text(values[row]) or None for row in picked]

    columns = [
        Attribute("row", tr("Where in the input"), str, [table.row_name(row, with_id=False) for row in picked]),
        Attribute("place", tr("Place as given"), str, texts(rows.fields.place)),
        Attribute("date", tr("Date as given"), str, texts(rows.fields.date)),
        carried.counts("cases", tr("Cases"), rows.ledger.cases[picked]),
        Attribute("reason", tr("Why it was not placed"), str, [each.reason for each in unplaced for _ in each.rows]),
    ]
    return Layer(tr("Cases not placed"), columns)

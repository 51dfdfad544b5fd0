"""What the engine reads from the data in their roles, with nothing written and no scan run."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Callable

import numpy as np

from ...engine._base.feedback import Feedback
from ...engine._base.text import tr
from ...engine.algorithms import circular, prepare
from ...engine.algorithms.shared import counts, dates, tables
from ...engine.inputs.tables import columns
from ...engine.inputs.tables.dates import Order
from ...engine.inputs.tables.table import open_table
from ...engine.settings.options import InputLayer, InputRaster, Option, Options
from ...engine.settings.values import RunSettings
from . import fields
from .periods import StudySpan, study_span
from .profiles import Form
from .roles import AtRisk, Roles

Opener = Callable[[Option[Any], str], Any]  # from a layer's key to the value that the engine takes for this option

# What the user may have to say about an awkward file.
HINTS: Options = [
    tables.MISSING,
    dates.DATE_ORDER,
    dates.WEEKS,
    prepare.YEAR,
    prepare.LAYOUT,
    prepare.RASTER_VALUES,
    prepare.CELL_SIZE,
]


@dataclass(frozen=True)
class DataRead:
    facts: dict[str, str]
    warnings: list[str]
    span: StudySpan | None
    strata: list[str]  # the fields of the records that a scan could adjust for


def needs_preparing(roles: Roles) -> bool:
    """Not where one layer is what a scan takes already, or where there is no map."""
    if roles.areas is not None:
        return True
    if roles.map is None or roles.people.kind == AtRisk.OTHER_ROWS:
        return False
    is_one_row_a_place = not roles.date_field and not fields.strata_fields(roles.cases)
    return not (roles.people.kind in (AtRisk.CASE_FIELD, AtRisk.EXPECTED) and is_one_row_a_place)


def hints_for(roles: Roles) -> Options:
    """Those that can take effect."""
    is_dated = bool(roles.date_field) or roles.is_wide
    is_prepared = needs_preparing(roles)
    applies = {
        dates.DATE_ORDER.name: is_dated,
        dates.WEEKS.name: is_dated,
        prepare.YEAR.name: is_dated and is_prepared,
        prepare.LAYOUT.name: is_prepared and roles.areas is not None,
        prepare.RASTER_VALUES.name: roles.people.kind == AtRisk.RASTER,
        prepare.CELL_SIZE.name: is_prepared and roles.areas is None and roles.cases.form == Form.POINTS,
    }
    return [option for option in HINTS if applies.get(option.name, True)]


def preparation_values(roles: Roles, hints: Mapping[str, Any]) -> dict[str, Any]:
    """The parameters of `prepare`."""
    people = {
        AtRisk.AREA_FIELD: "POPULATION",
        AtRisk.CASE_FIELD: "RECORD_POPULATION",
        AtRisk.EXPECTED: "POPULATION" if roles.areas else "RECORD_POPULATION",
        AtRisk.RASTER: "POPULATION_RASTER",
        AtRisk.CONTROLS: "CONTROLS",
    }
    values = {
        **hints,
        "RECORDS": roles.cases.key,
        "CASES": roles.count_field,
        "CASE_VALUE": roles.case_value,
        "DATE": roles.date_field,
    }
    if roles.people.kind in people:
        values[people[roles.people.kind]] = roles.people.name
    if roles.areas:
        values.update(INPUT=roles.areas.key, ID_FIELD=roles.id_field, RECORD_ID=roles.place_field)
    elif roles.cases.form == Form.POLYGONS:
        values.update(INPUT=roles.cases.key, ID_FIELD=roles.id_field, RECORD_ID=roles.id_field)
    return values


def own_map_values(roles: Roles) -> dict[str, Any]:
    """The parameters of a scan in space, for a layer that needs no preparing."""
    values = {
        "INPUT": roles.cases.key,
        "CASES": roles.count_field,
        "CASE_VALUE": roles.case_value,
        "ID_FIELD": roles.id_field,
    }
    if roles.people.kind == AtRisk.OTHER_ROWS:
        return {**values, "MODEL": "bernoulli"}
    return {**values, "EXPECTED" if roles.people.kind == AtRisk.EXPECTED else "POPULATION": roles.people.name}


def read_data(roles: Roles, hints: Mapping[str, Any], opener: Opener, feedback: Feedback) -> DataRead:
    """Raises InputError as the run would."""

    def opened(options: Options, values: Mapping[str, Any]) -> dict[str, Any]:
        found = {}
        for option in options:
            if value := values.get(option.name):
                found[option.name] = opener(option, value) if isinstance(option, (InputLayer, InputRaster)) else value
        return found

    if needs_preparing(roles):
        seen = prepare.preview(opened(prepare.TAKES, preparation_values(roles, hints)), feedback)
        span = study_span(seen.dates, seen.cases_placed) if seen.dates else None
        return DataRead(seen.facts, seen.warnings, span, _strata(roles, seen.record_fields))
    if roles.map:
        values = opened(circular.TAKES, {**own_map_values(roles), **hints})
        counts.read(RunSettings(circular.TAKES, values), feedback)
        table = values[tables.INPUT.name]
    else:
        table = opener(prepare.RECORDS, roles.cases.key)
    span = _own_span(roles, table, hints, feedback) if roles.date_field else None
    return DataRead(dict(feedback.facts), list(feedback.warnings), span, [])


def _own_span(roles: Roles, given: Any, hints: Mapping[str, Any], feedback: Feedback) -> StudySpan | None:
    table = open_table(given, Feedback(feedback.work), fields=[roles.date_field])
    order = Order[hints.get(dates.DATE_ORDER.name, dates.DATE_ORDER.default).upper()]
    style = columns.DateStyle(order, hints.get(dates.WEEKS.name, dates.WEEKS.default))
    cases = np.ones(len(table))
    if roles.count_field:
        cases = np.nan_to_num(columns.marked_cases(table.named(roles.count_field), roles.case_value))
    if roles.people.kind == AtRisk.OTHER_ROWS:
        table = table.only(np.flatnonzero(cases).tolist())
    span = study_span(columns.dates(table.named(roles.date_field), style), float(cases.sum()))
    feedback.facts.setdefault(tr("Cases"), f"{cases.sum():,.10g}")
    if span:
        feedback.note(tr("Dates"), tr("{0} to {1}").format(span.first_day, span.last_day))
    return span


def _strata(roles: Roles, kept: list[str]) -> list[str]:
    return [each.name for each in fields.strata_fields(roles.cases) if each.name in kept]

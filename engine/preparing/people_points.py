"""Cases and controls from two layers, as one point a person."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from shapely.geometry import Point

from .._base.arrays import Floats, Ints
from .._base.text import tr
from ..errors import InputError
from ..inputs.checks.capacity import MAX_FEATURES, require_rows
from ..inputs.geography.frame import choose_frame, move_into
from ..inputs.tables.cells import folded
from ..inputs.tables.columns import require_whole
from ..results.tables import Attribute
from . import carried
from .case_rows import CaseRows
from .counted_places import Controls, CountedPlaces, PlaceKind
from .placing import located


def rows_of_cases(rows: CaseRows) -> Ints:
    """A row for each case: twice for a record of two."""
    cases = rows.ledger.cases * rows.ledger.keep
    if rows.fields.cases:
        require_whole(rows.table.named(rows.fields.cases), cases)
    require_rows(rows.table.name, int(cases.sum()), MAX_FEATURES)
    return np.repeat(np.arange(len(cases)), cases.astype(np.intp))


def as_people(rows: CaseRows, xy: Floats, controls: Controls, kept_fields: list[str]) -> CountedPlaces:
    """The cases first, in their own CRS. `xy` has the position of each of their rows."""
    table = rows.table
    feedback = table.feedback
    case_rows = rows_of_cases(rows)
    if not len(case_rows):
        raise InputError(tr("No case of “{0}” has a position.").format(table.name))
    frame = choose_frame(feedback, table.source, xy[case_rows], crosses_date_line=False)
    homes = located(controls.table, controls.ledger).xy
    control_rows = np.flatnonzero(controls.ledger.keep)
    control_xy = move_into(feedback, controls.table.source, frame)(homes[control_rows])
    _check_same_ground(rows, controls, xy[case_rows], control_xy)
    points = np.vstack([xy[case_rows], control_xy])

    def fields() -> list[Attribute]:
        named = [rows.fields.place] if rows.fields.place else []
        own = carried.fields_of(table, [*named, *kept_fields], case_rows)
        names = carried.usual_fields(controls.table, carried.own_fields(controls.table))
        others = {folded(column.name): column for column in carried.fields_of(controls.table, names, control_rows)}
        no_controls: list[Any] = [None] * len(control_rows)
        found = []
        for column in own:
            other = others.pop(folded(column.name), replace(column, values=no_controls))
            found.append(carried.typed(column.name, [*column.values, *other.values]))
        return found + [replace(each, values=[None] * len(case_rows) + each.values) for each in others.values()]

    place_of = np.full(len(table), -1)
    place_of[case_rows[::-1]] = np.arange(len(case_rows))[::-1]
    is_control = np.arange(len(points)) >= len(case_rows)
    return CountedPlaces(
        PlaceKind.PEOPLE,
        [str(number) for number in range(1, len(points) + 1)],
        frame.crs,
        is_polygons=False,
        shapes=lambda: list(map(Point, points.tolist())),
        place_of=place_of,
        controls=is_control.astype(float),
        fields=fields,
    )


def _check_same_ground(rows: CaseRows, controls: Controls, case_xy: Floats, control_xy: Floats) -> None:
    names = rows.table.name, controls.table.name
    low = control_xy.min(axis=0)
    high = control_xy.max(axis=0)
    margin = (high - low).max()
    if len(control_xy) > 2 and not ((case_xy >= low - margin) & (case_xy <= high + margin)).all(axis=1).any():
        raise InputError(tr("“{0}” lies far from all of “{1}”. Check the CRS of both layers.").format(*names))
    if len(control_xy) == len(case_xy) and np.array_equal(control_xy, case_xy):
        message = tr("“{0}” and “{1}” have the very same points. Check that the controls are not the cases again.")
        rows.feedback.warn(message.format(*names))

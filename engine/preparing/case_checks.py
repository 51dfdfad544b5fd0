"""The data checks that only the rows allow: a scan of their sums can no longer make them."""

from __future__ import annotations

import numpy as np

from .._base.arrays import Floats, Ints
from .._base.text import tr
from ..errors import InputError
from ..inputs.checks.date_checks import check_strays
from ..inputs.checks.map_checks import check_id_as_cases, check_places_without_rows
from ..inputs.checks.nesting import check_nested_dates
from ..inputs.checks.rate_check import check_rate_as_cases
from ..inputs.checks.row_checks import RowChecks, codes
from ..inputs.tables.cells import is_blank, listed
from . import labels
from .case_rows import CaseRows

_FEWEST_ROWS = 5
_MOST_FIELDS = 10  # of a table of counts; a list of cases has more


def check_rows(rows: CaseRows, place_of: Ints) -> None:
    table = rows.table
    fields = rows.fields
    cases = rows.ledger.cases
    keep = rows.ledger.keep
    days = np.zeros(len(table), np.int64) if rows.dates is None else rows.dates.first
    if rows.dates is not None:
        keep = keep & ~rows.dates.blank
        try:
            check_strays(table.named(fields.date), rows.dates, keep, early=True, late=True)
        except InputError as error:  # the scan will refuse them, unless it is given the study's first and last day
            rows.feedback.warn(str(error))
    if not keep.any() or (fields.date and rows.dates is None):
        return
    used = [fields.place, fields.cases, fields.date, fields.people, rows.year_field]
    if not fields.cases:
        _check_uncounted(rows, codes(place_of[keep], days[keep]), codes(place_of[keep]), codes(days[keep]))
        if rows.dates is not None:
            RowChecks(table, keep, place_of, days, used).repeats(table.named(fields.date), cases)
        return
    column = table.named(fields.cases)
    if not rows.is_wide and check_id_as_cases(column, cases, keep):
        return
    if rows.is_wide:
        remedy = tr("If they are rates or percentages, export the numbers of cases instead.")
        column.warn(keep & (cases % 1 > 0), tr("counts that are not whole"), remedy)
    checks = RowChecks(table, keep, place_of, days, used)
    is_nested = rows.dates is not None and check_nested_dates(
        table.named(fields.date), rows.dates, keep, place_of, cases
    )
    if not is_nested and not checks.totals(cases) and (rows.dates is not None or not rows.is_line_list):
        checks.repeats(column, cases)
    if rows.dates is not None:
        checks.running_totals(column, cases)


def _check_uncounted(rows: CaseRows, cells: Ints, places: Ints, days: Ints) -> None:
    """Just one row for nearly every place and date is no list of cases."""
    table = rows.table
    is_full = cells.max() + 1 == len(cells) >= max(0.8 * (places.max() + 1) * (days.max() + 1), _FEWEST_ROWS)
    if not is_full or not rows.fields.place or len(table.field_names) > _MOST_FIELDS:
        return
    numeric = [
        f"“{name}”"
        for name in rows.other_fields()
        if all(labels.is_count(value) or is_blank(value) for value in set(table.named(name).values))
    ]
    if numeric:
        message = tr(
            "Each row of “{0}” was counted as one case, though no two have the same place and date. If a field holds "
            "the counts, choose it as “Cases”: {1}."
        )
        rows.feedback.warn(message.format(table.name, listed(numeric)))


def check_places(rows: CaseRows, place_of: Ints, cases: Floats, people: Floats, names: list[str]) -> None:
    """The last three have one item a place."""
    has_rows = np.bincount(place_of[rows.ledger.keep], minlength=len(people)) > 0
    check_places_without_rows(rows.table, has_rows, cases, people, names)
    if not rows.is_line_list and (people > 0).all():
        check_rate_as_cases(rows.table.named(rows.fields.cases), cases, people, names)

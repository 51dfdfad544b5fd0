"""The people of each place, where the table of cases has them too."""

from __future__ import annotations

import numpy as np

from .._base.arrays import Floats, Ints, Numbers
from .._base.text import tr
from ..inputs.checks.row_checks import codes
from ..inputs.tables.columns import amounts
from ..inputs.tables.numbers import Quantity
from .case_rows import CaseRows


def people_of_rows(rows: CaseRows) -> Floats:
    return amounts(rows.table.named(rows.fields.people), Quantity.PEOPLE)


def people_of_places(rows: CaseRows, place_of: Ints, count: int) -> Floats:
    """The mean over the dates, or NaN. Rows for one place and date add up, unless all just repeat one number."""
    column = rows.table.named(rows.fields.people)
    everyone = people_of_rows(rows)
    keep = rows.ledger.keep if rows.dates is None else rows.ledger.keep & ~rows.dates.blank
    stated = np.flatnonzero(keep & ~np.isnan(everyone))
    if not len(stated):
        column.refuse(keep, tr("no people at all"), tr("Choose the field of the population."))
    people = everyone[stated]
    keys = [place_of[stated]]
    if rows.dates is not None:
        keys.append(rows.dates.first[stated])
    elif rows.fields.date:
        keys.append(np.array(list(map(str, rows.table.named(rows.fields.date).values)))[stated])
    _, first, group, sizes = np.unique(codes(*keys), return_index=True, return_inverse=True, return_counts=True)
    differs = people != people[first][group]
    sums: Numbers = people[first]
    if differs.any():
        column.refuse(keep & np.isnan(everyone), tr("missing values"), tr("Fill them in."))
        if np.ptp(sizes) and rows.fields.date:
            remedy = tr("Give each place one population a date, or the same number of rows on every date.")
            problem = tr("different populations for one place and date")
            column.refuse(np.isin(np.arange(len(keep)), stated[differs]), problem, remedy)
        rows.feedback.note(tr("Population of each place"), tr("the sum of its rows, such as its age groups"))
        sums = np.bincount(group, people)
    places = place_of[stated][first]
    dates = np.bincount(places, minlength=count)
    return np.divide(np.bincount(places, sums, count), dates, out=np.full(count, np.nan), where=dates > 0)

"""The rates of an outside population, by the strata of the user's own table."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._base.arrays import Floats, Ints
from .._base.text import tr
from ..errors import InputError
from ..inquiry.ratios import exact_ratios
from .checks.row_checks import codes
from .strata import Strata, category_keys
from .tables.cells import as_text, listed
from .tables.columns import amounts, case_counts, fill_blanks
from .tables.numbers import Quantity
from .tables.table import Table

_TIMES_AS_MANY = 5  # the reference's people over the study's, under which its own chance widens the limits by a tenth
_SUSPECT_RATIO = 1.8  # which a count over two years against a rate over one would pass


def expected_by_reference(
    reference: Table, table: Table, rows: Strata, *, names: Sequence[str], case_field: str, people_field: str
) -> Floats:
    """For each of the `rows` of the table, its cases at the reference's rate. Rows of one stratum there add up."""
    everything = np.ones(len(reference), bool)
    case_column = reference.named(case_field)
    people_column = reference.named(people_field)
    cases = fill_blanks(case_column, case_counts(case_column), everything)
    people = fill_blanks(people_column, amounts(people_column, Quantity.PEOPLE), everything)
    ours, theirs = _shared_strata(table, rows.rows, reference, names)
    count = max(ours.max(), theirs.max()) + 1
    stratum_cases = np.bincount(theirs, cases, count)
    stratum_people = np.bincount(theirs, people, count)

    is_lacking = (stratum_people[ours] == 0) & ((rows.population > 0) | (rows.cases > 0))
    if is_lacking.any():
        message = tr(
            "The reference population “{0}” has no people in these strata of “{1}”: {2}. It has: {3}. "
            "Group and spell the strata alike in both tables."
        )
        lacking = _named(table, rows.rows[is_lacking], names)
        present = _named(reference, np.flatnonzero(people), names) or tr("none")
        raise InputError(message.format(reference.name, table.name, lacking, present))

    is_used = np.isin(theirs, ours)
    outcome = tr("They were used as they are. Check both fields.")
    case_column.warn(is_used & (cases > people), tr("more cases than people"), outcome)
    rates = stratum_cases / np.where(stratum_people > 0, stratum_people, 1)
    expected = rates[ours] * rows.population
    if not expected.any():
        message = tr("The reference population “{0}” has no cases in these strata, so none are expected. Check “{1}”.")
        raise InputError(message.format(reference.name, case_column.name))
    reference.note_rows(tr("Reference population"), is_used)
    _warn_of_doubts(reference, rows, float(expected.sum()), float(people[is_used].sum()))
    return expected


def _shared_strata(table: Table, rows: Ints, reference: Table, names: Sequence[str]) -> tuple[Ints, Ints]:
    """The stratum of each of these rows, and of each row of the reference, numbered alike."""
    strata = np.zeros(len(rows) + len(reference), np.int64)
    for name in names:
        ours = np.array(category_keys(table.named(name), np.zeros(len(table), bool)))[rows]
        theirs = category_keys(reference.named(name), np.ones(len(reference), bool))
        _, categories = np.unique(np.concatenate([ours, theirs]), return_inverse=True)
        strata = codes(strata, categories)
    return strata[: len(rows)], strata[len(rows) :]


def _named(table: Table, rows: Ints, names: Sequence[str]) -> str:
    columns = [table.named(name).values for name in names]
    strata = (" / ".join(as_text(values[row]) for values in columns) for row in rows.tolist())
    return listed([f"“{stratum}”" for stratum in dict.fromkeys(strata)])


def _warn_of_doubts(reference: Table, rows: Strata, expected: float, reference_people: float) -> None:
    if reference_people < _TIMES_AS_MANY * rows.population.sum():
        message = tr(
            "The reference population “{0}” has {1:,.0f} people, against {2:,.0f} in the study. The limits take its "
            "rates as known, so they are too narrow unless those rates come from a far larger population."
        )
        reference.feedback.warn(message.format(reference.name, reference_people, rows.population.sum()))
    overall = exact_ratios(np.array(rows.cases.sum()), np.array(expected))
    if overall.low > _SUSPECT_RATIO or overall.high < 1 / _SUSPECT_RATIO:
        message = tr(
            "The whole area has {0:.3g} times the cases that the rates of “{1}” give. Before you quote that, check "
            "that both tables count the same disease, over the same number of years, and people in the same unit."
        )
        reference.feedback.warn(message.format(float(overall.ratio), reference.name))

"""Checked columns, and what becomes of their blanks."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from itertools import compress

import numpy as np

from ..._base.arrays import Bools, Floats, Ints, Numbers
from ..._base.text import tr
from ..._base.validation import MAX_CASES
from ...errors import InputError
from .cells import UNKNOWN, as_text, is_dash, listed, match_ids
from .codes import match_codes
from .complaints import encoding_hint
from .dates import Dates, Order, parse_dates
from .numbers import Quantity, parse_counts, parse_marked, parse_numbers
from .table import Column, Missing, Table

_LARGEST = 1e15  # whole numbers stay exact


@dataclass(frozen=True)
class DateStyle:
    """How to read dates that could be read in two ways."""

    order: Order = Order.DETECT
    weeks: str = "unset"  # or iso, or mmwr


def amounts(column: Column, quantity: Quantity, if_no_number: str = "") -> Floats:
    """Numbers that cannot be negative, with NaN for blanks. Cases may also be flags."""
    check = column.table.feedback.work.check
    with column.explained(if_no_number):
        if quantity == Quantity.CASES:
            numbers, assumed = parse_counts(column.values, check)
        else:
            numbers, assumed = parse_numbers(column.values, quantity, check)
    if assumed:
        outcome = tr("They were read as thousands. If they are decimals, convert the field to a number first.")
        column.warn(column.rows_with(assumed), tr("numbers with three digits after a mark"), outcome)
    remedy = tr("If that is a code for a suppressed or unknown value, replace it by a number or by NULL.")
    column.refuse(numbers < 0, tr("negative values"), remedy)
    column.refuse(numbers > _LARGEST, tr("impossibly large values"), remedy)
    return numbers


def case_counts(column: Column, if_no_number: str = "") -> Floats:
    """Counts or flags, with NaN for blanks."""
    counts = amounts(column, Quantity.CASES, if_no_number)
    if np.nansum(counts) > MAX_CASES:
        problem = tr("more than {0:,} cases in all").format(MAX_CASES)
        column.refuse(counts == np.nanmax(counts), problem, tr("Check that this is the field of cases."))
    return counts


def marked_cases(column: Column, mark: str) -> Floats:
    """Whether each row has the value that marks a case, with NaN for blanks. With no mark, the field counts them."""
    if not mark.strip():
        return case_counts(column, tr("If the field holds categories, set “Value that marks a case”."))
    counts = parse_marked(column.values, mark)
    if not (counts == 1).any():
        common = [f"“{as_text(value)}”" for value, _ in Counter(column.values).most_common()]
        message = tr("The field “{0}” of “{1}” never has the value “{2}”, so there are no cases. Choose one of {3}.")
        raise InputError(message.format(column.name, column.table.name, mark, listed(common)))
    return counts


def require_cases(column: Column, counts: Numbers) -> None:
    if not counts.sum() > 0:
        message = tr("The field “{0}” of “{1}” has no cases, so there is nothing to scan. Check the field and filter.")
        raise InputError(message.format(column.name, column.table.name))


def require_whole(column: Column, numbers: Floats) -> None:
    remedy = tr("This model counts people. Round them, or use the Poisson model.")
    column.refuse(numbers != np.rint(numbers), tr("numbers that are not whole"), remedy)


def dates(column: Column, style: DateStyle) -> Dates:
    with column.explained():
        return parse_dates(column.values, style.order, column.table.feedback.work.check, style.weeks)


def fill_blanks(column: Column, numbers: Floats, keep: Bools) -> Floats:
    """Treat the blanks among the rows kept as the user chose, clearing `keep` for those left out. Blanks become 0."""
    blank = np.isnan(numbers) & keep
    missing = column.table.missing
    problem = tr("missing values")
    if missing == Missing.ZERO:
        column.warn(blank, problem, tr("They count as zero."))
    elif missing == Missing.LEAVE_OUT:
        column.warn(blank, problem, tr("They were left out."))
        keep &= ~blank
    elif blank.any():
        remedy = tr("Fill them in, or set “Missing values” to count them as zero or to leave them out.")
        if missing == Missing.REFUSE:
            remedy = tr("Fill them in, or filter them out.")
        if any(map(is_dash, set(compress(column.values, blank.tolist())))):
            remedy = tr("A dash often means none: the table's notes should say.") + " " + remedy
        column.refuse(blank, problem, remedy)
    return np.nan_to_num(numbers)


def join(column: Column, places: Table) -> Ints:
    """For each row, the row of `places` that has its ID, or -1 if the user leaves unknown IDs out."""
    if not places.id_field:
        message = tr("Choose the “ID field” of “{0}”, so that the rows of “{1}” can find their places.")
        raise InputError(message.format(places.name, column.table.name))
    with column.explained():
        rows = match_ids(column.values, places.ids)
        if (rows == UNKNOWN).any():
            rows = _join_by_code(column, places, rows)
    unknown = rows == UNKNOWN
    if unknown.any():
        examples = column.one_row_each(unknown)
        problem = tr("IDs, in {0:,} rows, that are not in the field “{1}” of “{2}”")
        problem = problem.format(int(unknown.sum()), places.id_field, places.name)
        hint = encoding_hint([*(column.values[row] for row in np.flatnonzero(examples)), *places.ids])
        if unknown.all():
            known = tr("The places have IDs such as {0}. Check both ID fields.").format(", ".join(places.ids[:3]))
            column.refuse(examples, problem, hint or known)
        column.table.leave_out(column.describe(examples, problem, ""), hint or tr("Correct them, or add the places."))
    return rows


def _join_by_code(column: Column, places: Table, rows: Ints) -> Ints:
    """`rows`, with the places of those unknown IDs that have a place's code. The user is always told."""
    unknown = rows == UNKNOWN
    found = match_codes(dict.fromkeys(compress(column.values, unknown.tolist())), places.ids)
    if not found:
        return rows
    if match_codes([column.name], places.ids):
        message = tr(
            "“{0}” seems to have no header, since “{1}” is the ID of a place. Add a line with the fields' names."
        )
        raise InputError(message.format(column.table.name, column.name))
    by_code = np.array([found.get(value, UNKNOWN) for value in column.values], dtype=np.intp)
    example, place = next(iter(found.items()))
    match = tr("“{0}” is taken for “{1}”").format(as_text(example), places.ids[place])
    if unknown.all():
        column.table.feedback.note(
            tr("IDs of “{0}”").format(column.table.name), tr("matched by code: {0}").format(match)
        )
    else:  # the odd ones out may be parts of a place, or something else altogether
        problem = tr("IDs that, unlike its others, share only a code with a place")
        column.warn(
            column.one_row_each(by_code != UNKNOWN), problem, tr("{0}. Check that this is right.").format(match)
        )
    return np.where(unknown, by_code, rows)

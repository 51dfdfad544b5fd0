"""The rows of a table that only add up others: for all places, for a region, for all ages, or for a whole year."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._base.arrays import Bools, Floats, Ints
from .._base.text import tr
from ..inputs.checks.row_checks import codes
from ..inputs.tables.cells import as_text
from ..inputs.tables.dates import Dates
from ..inputs.tables.table import Column
from . import labels

_INDENT = re.compile(r"\.{2,}")
_TELLING_SUM = 20  # cases, from which a row is unlikely to equal the sum of its neighbours by chance
_MOST_STRATA = 300


def numbered(values: Sequence[Any]) -> Ints:
    """From 0 up, in the order in which they first appear."""
    seen: dict[Any, int] = {}
    return np.array([seen.setdefault(value, len(seen)) for value in values], dtype=np.intp)


def named_totals(column: Column, but: set[Any]) -> Bools:
    return column.rows_with([value for value in set(column.values) - but if labels.is_total(value)])


def other_levels(column: Column, known: set[Any]) -> Bools:
    """Where dots indent districts under their regions, the level that the places are not of."""
    order = list(dict.fromkeys(column.values))
    depths = [len(indent[0]) if (indent := _INDENT.match(as_text(value))) else 0 for value in order]
    if len(set(depths)) < 2:
        return np.zeros(len(column.values), bool)

    def share_known(depth: int) -> float:
        return float(np.mean([value in known for value, own in zip(order, depths) if own == depth]))

    level = max(sorted(set(depths), reverse=True), key=share_known)
    following = [*depths[1:], 0]
    return column.rows_with(
        [value for value, own, below in zip(order, depths, following) if own > level or own < min(below, level)]
    )


def unnamed_totals(column: Column, known: set[Any], cases: Floats) -> Bools:
    """Labels that are not `known`, and hold just the cases of all that are, or of those right above or below them."""
    order = list(dict.fromkeys(column.values))
    sums = np.bincount(numbered(column.values), cases)
    is_known = np.array([value in known for value in order])
    run = np.cumsum(~is_known)  # of known labels, numbered by the other labels before it
    run_sums = np.bincount(run, sums * is_known)
    run_lengths = np.bincount(run, is_known)
    found = []
    for position in np.flatnonzero(~is_known & (sums >= _TELLING_SUM)).tolist():
        beside = [run_sums[each] for each in (run[position] - 1, run[position]) if run_lengths[each] > 1]
        if np.isclose([run_sums.sum(), *beside], sums[position], rtol=1e-9).any():
            found.append(order[position])
    return column.rows_with([value for value in found if not labels.is_unknown(value)])


def all_strata(column: Column, cells: Ints, cases: Floats, keep: Bools, *, by_name_alone: bool) -> Bools:
    """Rows for all ages, or the like, where their place and date has rows for the parts too."""
    values = set(column.values)
    names = [value for value in values if labels.is_all_strata(value)] if len(values) <= _MOST_STRATA else []
    if not names:
        return np.zeros(len(keep), bool)
    is_named = keep & column.rows_with(names)
    is_part = keep & ~is_named
    rows = is_named & (np.bincount(cells, is_part) > 0)[cells]
    whole = np.bincount(cells, cases * rows)
    agrees = np.isclose(whole, np.bincount(cells, cases * is_part))[whole > 0]
    return rows & (by_name_alone or (len(agrees) > 0 and agrees.mean() >= 0.9))


def whole_spans(dates: Dates, cases: Floats, keep: Bools) -> Bools:
    """Years or quarters that hold just the cases of the shorter periods within them."""
    dated = keep & ~dates.blank
    found = np.zeros(len(keep), bool)
    if not dated.any() or np.ptp((dates.last - dates.first)[dated]) <= 3:
        return found
    _, sample, span_of = np.unique(codes(dates.first, dates.last), return_index=True, return_inverse=True)
    first = dates.first[sample]
    last = dates.last[sample]
    sums = np.bincount(span_of, cases * dated)
    is_total = np.zeros(len(sample), bool)
    for span in np.argsort(last - first, kind="stable").tolist():
        if last[span] > first[span] and sums[span] > 0:
            is_part = (first >= first[span]) & (last <= last[span]) & ~is_total
            is_part[span] = False
            is_total[span] = np.isclose(sums[is_part].sum(), sums[span], rtol=1e-9)
    return dated & is_total[span_of]


def check_stated_total(column: Column, stated: Bools, cases: Floats, read: float) -> None:
    """The table's own total is the one witness of rows that were lost on the way here."""
    names = {value for value, is_stated in zip(column.values, stated.tolist()) if is_stated}
    total = cases[stated].sum()
    if len(names) == 1 and total > 0 and not np.isclose(total, read, rtol=1e-9):
        message = tr(
            "In “{0}”, “{1}” is {2:,.10g}, but the counts add up to {3:,.10g}. Look for rows or columns that were "
            "deleted or withheld, or that add up others."
        )
        column.table.feedback.warn(message.format(column.table.name, as_text(names.pop()), total, read))

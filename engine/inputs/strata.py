"""Cases and population by place and stratum, such as age group and sex."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._base.arrays import Bools, Ints, Numbers
from .._base.text import tr
from .checks.map_checks import check_id_as_cases
from .checks.rate_check import check_rate_as_cases
from .checks.row_checks import RowChecks, codes, lacking_strata, warn_of_lacking
from .geography.sites import Sites
from .records import places_by_id
from .tables.cells import as_text, loose_id
from .tables.columns import amounts, case_counts, fill_blanks, require_cases
from .tables.numbers import Quantity
from .tables.table import Column, Table

STRATA_FIELD = "adjust_for"  # beside expected cases, it names the fields of their strata


@dataclass(eq=False)
class Strata:
    """One item a row of the table."""

    places: Ints
    strata: Ints
    cases: Numbers
    population: Numbers
    rows: Ints  # in the table, since some may be left out


def read_strata(
    table: Table, sites: Sites, *, names: Sequence[str], case_field: str, people_field: str, needs_cases: bool = True
) -> Strata:
    """The table, joined to the sites by its IDs. Each combination of the fields `names` is a stratum."""
    keep = np.ones(len(table), dtype=bool)
    case_column = table.named(case_field)
    people_column = table.named(people_field)
    cases = fill_blanks(case_column, case_counts(case_column), keep)
    population = fill_blanks(people_column, amounts(people_column, Quantity.PEOPLE), keep)
    places = places_by_id(table, sites, keep)
    (strata,) = strata_of([PlacedRows(table, places, keep)], names)
    if needs_cases:
        require_cases(case_column, cases[keep])
    unpeopled = np.bincount(strata, population * keep)[strata] == 0
    problem = tr("cases in a stratum that has no population anywhere")
    case_column.refuse(keep & unpeopled & (cases > 0), problem, tr("Correct the stratum, or merge it with another."))
    outcome = tr("They were used as they are. Check both fields.")
    case_column.warn(keep & (cases > population), tr("more cases than people"), outcome)
    table.note_rows(tr("Strata"), keep)
    rows = RowChecks(table, keep, places, np.zeros_like(places), [table.id_field, case_field, people_field])
    if not check_id_as_cases(case_column, cases, keep, population):
        cases_by_place = np.bincount(places[keep], cases[keep])
        people_by_place = np.bincount(places[keep], population[keep])
        check_rate_as_cases(case_column, cases_by_place, people_by_place, sites.labels)
    if not rows.totals(population, cases):
        rows.repeats(people_column, population)
    outcome = tr("Their population and expected cases are too small. Add the rows, also those with no cases.")
    lacking = lacking_strata(places[keep], strata[keep], population[keep])
    lacking = np.setdiff1d(lacking, places[~keep])  # a row that was left out takes its cases with its people
    warn_of_lacking(table, sites.labels, lacking, tr("strata"), outcome)
    return Strata(places[keep], strata[keep], cases[keep], population[keep], np.flatnonzero(keep))


@dataclass(frozen=True, eq=False)
class PlacedRows:
    table: Table
    places: Ints
    keep: Bools  # cleared where a category is missing, if the user allows


def strata_of(tables: Sequence[PlacedRows], names: Sequence[str]) -> list[Ints]:
    """Number each combination of these fields' values, alike in all tables. The last table has the population."""
    lengths = [len(rows.table) for rows in tables]
    strata = np.zeros(sum(lengths), np.int64)
    ends = np.cumsum(lengths)[:-1]
    last = tables[-1]
    for name in names:
        keys = [category_keys(rows.table.named(name), rows.keep) for rows in tables]
        numbers = {key: number for number, key in enumerate(sorted(set().union(*keys)))}
        categories = np.array([numbers[key] for each in keys for key in each])
        _warn_of_lone_categories(last.table.named(name), np.split(categories, ends)[-1], last.places, last.keep)
        strata = codes(strata, categories)
    return np.split(strata, ends)


def _warn_of_lone_categories(column: Column, categories: Ints, places: Ints, keep: Bools) -> None:
    """A stratum of one place explains that place's cases away, and is most often a slip of the pen."""
    pairs = np.unique(categories[keep] + 1j * places[keep])
    lone = np.bincount(pairs.real.astype(int), minlength=categories.max() + 1)[categories] == 1
    if len(np.unique(places[keep])) > 2:
        outcome = tr("Each is a stratum of its own. If it is misspelt, correct it and run again.")
        column.warn(keep & lone, tr("categories that only one place has"), outcome)


def category_keys(column: Column, keep: Bools) -> list[str]:
    """Each row's category. Letter case, spaces and the type of a number make no difference."""
    keys = {value: loose_id(value) for value in set(column.values)}
    if (blank := keep & column.rows_with([value for value in keys if not as_text(value)])).any():
        column.table.leave_out(column.describe(blank, tr("missing values"), ""), tr("Fill them in."))
        keep &= ~blank
    return [keys[value] for value in column.values]

"""The days on which a place did not report, and which must therefore expect no cases."""

from __future__ import annotations

from dataclasses import astuple, dataclass

import numpy as np

from .._base.arrays import Bools, Floats, Ints, Numbers
from .._base.periods import Periods
from .checks.row_checks import codes
from .tables.dates import Dates

UNKNOWN = -1  # the data set or stratum of a row that names none
_ALL_DAYS = 2**22  # more than the ordinal of any date
_WEEK = 7


@dataclass(frozen=True, eq=False)
class Stretches:
    """Days of one place, data set and stratum, from `first` to the day before `after`. One item a stretch."""

    places: Ints
    sets: Ints
    strata: Ints
    first: Ints
    after: Ints
    shares: Floats  # of the people there: less than 1 where several rows each have people of their own

    def __len__(self) -> int:
        return len(self.places)

    def only(self, chosen: Bools | Ints) -> Stretches:
        return Stretches(*(values[chosen] for values in vars(self).values()))

    def joined(self, other: Stretches) -> Stretches:
        return Stretches(*map(np.append, astuple(self), astuple(other)))

    def overlap(self, others: Stretches) -> Bools:
        """Whether each shares a day with one of the others, in the same place, data set and stratum."""
        both = self.joined(others)
        offsets = codes(both.places, both.sets, both.strata) * _ALL_DAYS  # lays all the series along one line
        first, other_first = np.split(offsets + both.first, [len(self)])
        after, other_after = np.split(offsets + both.after, [len(self)])
        order = np.argsort(other_first)
        reach = np.append(0, np.maximum.accumulate(other_after[order]))
        return reach[np.searchsorted(other_first[order], after)] > first

    def finer(self, bounds: Ints) -> Ints:
        """These bounds, with those of the stretches."""
        return np.union1d(bounds, np.append(self.first, self.after))

    def share_outside(self, places: int, bounds: Ints) -> Floats:
        """By place and between the `finer` bounds, the share of the people whom no stretch covers."""
        changes = np.zeros((places, len(bounds)))
        np.add.at(changes, (self.places, np.searchsorted(bounds, self.first)), self.shares)
        np.add.at(changes, (self.places, np.searchsorted(bounds, self.after)), -self.shares)
        return np.maximum(1 - changes.cumsum(axis=1)[:, :-1], 0).round(12)


def is_line_list(cases: Numbers, cells: Ints) -> bool:
    """Whether rows are people, and a blank one unknown person. A table of counts has as many rows in every cell."""
    return bool(cases.max() <= 1 and np.ptp(np.bincount(cells)) > 0)


def days_stood_for(dates: Dates, rows: Bools, periods: Periods) -> tuple[Ints, Ints]:
    """Each row's first day and the day after its last, within the study.

    A single date may stand for a week or a month, so each period is shared out among the days that could have a row.
    """
    bounds = periods.bounds
    first = np.clip(dates.first, bounds[0], bounds[-1])
    after = np.clip(dates.last + 1, bounds[0], bounds[-1])
    is_single = rows & (dates.first == dates.last) & (first < after)
    if not is_single.any():
        return first, after
    days = _reporting_days(np.unique(first[is_single]), bounds)
    period = periods.index(first[is_single])
    starts = np.searchsorted(days, bounds)
    turn = np.searchsorted(days, first[is_single]) - starts[period]
    turns = np.diff(starts)[period]
    length = np.diff(bounds)[period]
    first[is_single] = bounds[period] + turn * length // turns
    after[is_single] = bounds[period] + (turn + 1) * length // turns
    return first, after


def _reporting_days(listed: Ints, bounds: Ints) -> Ints:
    """Daily tables may have no rows for days without cases, or for weekends."""
    steps = np.diff(listed)
    if not len(steps) or steps.min() >= _WEEK or np.gcd.reduce(steps) > 1:
        return listed
    days = np.arange(bounds[0], bounds[-1])
    return days[np.isin(days % _WEEK, listed % _WEEK)]


def shares_of_people(cells: Ints, people: Floats) -> Floats:
    """Each row's part of its cell, where rows have different populations that add up. Otherwise 1."""
    shares = np.ones(len(people))
    stated = np.flatnonzero(people >= 0)
    if not len(stated) or codes(cells[stated], people[stated]).max() == codes(cells[stated]).max():
        return shares
    totals = np.bincount(cells, people)[cells]
    return np.divide(people, totals, out=shares, where=totals > 0)


def find_gaps(rows: Stretches, is_counted: Bools, set_count: int, strata_count: int) -> tuple[Stretches, Bools]:
    """The gaps that the rows not counted leave, and the counted rows that fall in one and so are incomplete."""
    is_labelled = (rows.sets != UNKNOWN) & (rows.strata != UNKNOWN)
    blanks = rows.only(is_labelled & ~is_counted)
    is_incomplete = is_counted & rows.overlap(blanks.only(blanks.shares == 1))
    gaps = blanks.joined(rows.only(is_incomplete))
    if not is_labelled.all():
        # A row without its label may be that of any data set or stratum that has no row there.
        possible = _with_every_label(rows.only(~is_labelled), set_count, strata_count)
        gaps = gaps.joined(possible.only(~possible.overlap(rows.only(is_labelled))))
    return gaps, is_incomplete


def _with_every_label(rows: Stretches, set_count: int, strata_count: int) -> Stretches:
    fits_set = (rows.sets[:, None] == UNKNOWN) | (rows.sets[:, None] == np.arange(set_count))
    fits_stratum = (rows.strata[:, None] == UNKNOWN) | (rows.strata[:, None] == np.arange(strata_count))
    row, sets, strata = np.nonzero(fits_set[:, :, None] & fits_stratum[:, None, :])
    return Stretches(rows.places[row], sets, strata, rows.first[row], rows.after[row], np.ones(len(row)))


def unevenly_reported(gaps: Stretches, cases: Numbers, bounds: Ints) -> Bools:
    """The places with cases that lack days on which others reported, in periods with cases."""
    finer = gaps.finer(bounds)
    reported = gaps.share_outside(len(cases), finer)
    has_cases = cases.any(axis=1)
    period_has_cases = cases.any(axis=0)[np.searchsorted(bounds, finer[:-1], side="right") - 1]
    fullest = reported[has_cases].max(axis=0, initial=0)
    return has_cases & (reported < fullest)[:, period_has_cases].any(axis=1)

"""The people behind dated records: a table of strata over time, and risks that are known beforehand."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._base.arrays import Floats, Ints
from .._base.periods import Clock
from .._base.text import tr
from ..errors import InputError
from .censuses import Censuses, census_day
from .checks.row_checks import RowChecks, check_censuses, codes, lacking_strata, warn_of_lacking
from .geography.sites import Sites
from .records import places_by_id
from .strata import PlacedRows, category_keys, strata_of
from .tables.cells import folded, is_blank, listed
from .tables.columns import DateStyle, amounts, dates, fill_blanks, join
from .tables.dates import Dates
from .tables.numbers import Quantity
from .tables.table import Column, Table
from .timeline import Calendar


@dataclass(frozen=True)
class StrataFields:
    """A table of people by place, with the fields that hold them and, if they change, their dates."""

    table: Table
    people: str
    date: str = ""


class StrataTable:
    """People by place, covariates, and perhaps date and data set. `groups` are the strata of the records."""

    def __init__(
        self,
        given: StrataFields,
        sites: Sites,
        records: PlacedRows,
        calendar: Calendar,
        *,
        covariates: Sequence[str],
        set_field: str,
    ) -> None:
        self.table = table = given.table
        self.labels = sites.labels
        self.keep = np.ones(len(table), bool)
        self.column = table.named(given.people)
        self.people = fill_blanks(self.column, amounts(self.column, Quantity.PEOPLE), self.keep)
        self.places = places_by_id(table, sites, self.keep)
        self.groups, self.strata = strata_of([records, PlacedRows(table, self.places, self.keep)], covariates)
        self.first = self.last = np.zeros(len(table), np.int64)
        if given.date:
            self._read_dates(table.named(given.date), calendar)
        has_sets = bool(table.first_field_of([set_field]))
        self.sets = np.array(category_keys(table.named(set_field), self.keep)) if has_sets else None
        table.note_rows(tr("Population table"), self.keep)
        used = [table.id_field, self.column.name, given.date, set_field]
        rows = RowChecks(table, self.keep, self.places, self.first, used)
        if not has_sets and not rows.totals(self.people):
            self._check_distinct()

    def _read_dates(self, column: Column, calendar: Calendar) -> None:
        when = dates(column, calendar.style)
        column.refuse(self.keep & when.blank, tr("missing dates"), tr("Fill them in."))
        self.first = when.first
        self.last = when.last
        if calendar.clock == Clock.STEPS:
            # A generic time is an instant. A span of two days stands for its start, whereas one day holds throughout.
            self.last = when.last + 1

    def _check_distinct(self) -> None:
        """Rows add up, which is wrong if they are the same people at different times."""
        keys = codes(self.places[self.keep], self.first[self.keep], self.strata[self.keep])
        if (count := len(keys) - keys.max(initial=0) - 1) > 0:
            message = tr(
                "{0:,} rows of “{1}” have the place, date and covariates of another, and their people were added. "
                "If they are of different years, choose “Date in the population table”."
            )
            self.table.feedback.warn(message.format(count, self.table.name))

    def censuses(self, set_key: str) -> Censuses:
        keep = self.keep if self.sets is None else self.keep & (self.sets == set_key)
        if not keep.any():
            raise InputError(tr("“{0}” has no rows for the data set “{1}”.").format(self.table.name, set_key))
        found = Censuses(*(each[keep] for each in (self.places, self.first, self.last, self.people, self.strata)))
        check_censuses(self.table, self.labels, found.places, census_day(found.first, found.last), found.people)
        outcome = tr("They count as nobody. Add the rows, with 0 if that is right.")
        lacking = lacking_strata(found.places, found.strata, found.people)
        warn_of_lacking(self.table, self.labels, lacking, tr("strata"), outcome)
        if len(absent := np.setdiff1d(np.arange(len(self.labels)), found.places)):
            message = tr("“{0}” has no rows for these places, so nobody lives there: {1}.")
            self.table.feedback.warn(message.format(self.table.name, listed([self.labels[place] for place in absent])))
        return found


@dataclass(frozen=True, eq=False)
class KnownRisks:
    """One item a row of their table. The place -1 stands for all, and `after` is the day after the last."""

    places: Ints
    risks: Floats
    first: Ints
    after: Ints

    @classmethod
    def read(cls, table: Table, sites: Sites, style: DateStyle) -> KnownRisks:
        fields = [position for position in range(len(table.field_names)) if position not in table.source.keys]
        if len(fields) not in (2, 4) or table.field_names[fields[1]].replace(".", "").isdecimal():
            message = tr("“{0}” needs a header and two or four fields: place, relative risk, first day, last day.")
            raise InputError(message.format(table.name))
        ids, risks, *days = map(table.at, fields)
        is_all = np.array([folded(value) == "all" for value in ids.values])
        values = amounts(risks, Quantity.DECIMAL)
        risks.refuse(np.isnan(values), tr("missing values"), tr("Fill them in."))
        places = np.full(len(table), -1)
        if len(named := np.flatnonzero(~is_all)):
            some = table.only(named.tolist())
            rows = join(some.at(fields[0]), sites.table)
            places[named] = np.where(rows >= 0, sites.place_of[rows], -1)
        first = np.zeros(len(table), np.int64)
        after = np.full(len(table), 2**22)
        if days:
            first_days, last_days = days
            starts = _dates_or_blanks(first_days, style)
            ends = _dates_or_blanks(last_days, style)
            first = np.where(starts.blank, first, starts.first)
            after = np.where(ends.blank, after, ends.last + 1)
            last_days.refuse(after <= first, tr("days before the first day"), tr("Correct them."))
        keep = is_all | (places >= 0)
        table.note_rows(tr("Known risks"), keep)
        return cls(places[keep], values[keep], first[keep], after[keep])

    def finer(self, bounds: Ints) -> Ints:
        """The bounds of periods, with those at which a risk changes."""
        return np.union1d(bounds, np.clip(np.append(self.first, self.after), bounds[0], bounds[-1]))

    def applied(self, expected: Floats, bounds: Ints) -> Floats:
        """To the expected cases between these finer bounds."""
        expected = expected.copy()
        starts, stops = (np.searchsorted(bounds[:-1], days).tolist() for days in (self.first, self.after))
        for place, risk, start, stop in zip(self.places.tolist(), self.risks.tolist(), starts, stops):
            expected[place if place >= 0 else slice(None), start:stop] *= risk
        return expected


def _dates_or_blanks(column: Column, style: DateStyle) -> Dates:
    if all(map(is_blank, column.values)):
        none = np.zeros(len(column.values), np.int64)
        return Dates(none, none)
    return dates(column, style)

"""The people behind dated records: a table of strata over time, and risks that are known beforehand."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._base.arrays import Bools, Floats, Ints
from .._base.periods import Clock
from .._base.text import tr
from ..errors import InputError
from .censuses import Censuses, census_day
from .checks.row_checks import RowChecks, check_censuses, codes, lacking_strata, warn_of_lacking
from .geography.sites import Sites
from .records import places_by_id
from .strata import category_keys, strata_of
from .tables.cells import folded, is_blank, listed
from .tables.columns import amounts, dates, fill_blanks, join
from .tables.numbers import Quantity
from .tables.table import Column, Table, read_table


def _field(table: Table, parameter: str, usual: Sequence[str], *, needed: bool = True) -> str:
    """The field that a parameter names or, if it is empty, the first of the usual ones that the table has."""
    settings, names = table.run.settings, set(map(folded, table.field_names))
    name = settings[parameter] or next((name for name in usual if name and folded(name) in names), "")
    if needed and not name:
        raise InputError(tr("Choose “{0}”, a field of “{1}”.").format(settings.label(parameter), table.name))
    return name


class StrataTable:
    """STRATA: people by place, covariates, and perhaps date and data set. `groups` are the strata of the records."""

    def __init__(self, sites: Sites, records: tuple[Table, Ints, Bools], clock: Clock) -> None:
        run = sites.table.run
        table, settings = read_table(run, "STRATA"), run.settings
        table.id_field = _field(table, "STRATA_ID", [settings["RECORD_ID"], settings["ID_FIELD"]])
        usual = [settings["RECORD_POPULATION"], settings["POPULATION"], "population", "people", "pop"]
        self.column = table.named(_field(table, "STRATA_POPULATION", usual))
        self.table, self.keep, self.labels = table, np.ones(len(table), bool), sites.labels
        self.people = fill_blanks(self.column, amounts(self.column, Quantity.PEOPLE), self.keep)
        self.places = places_by_id(table, sites, self.keep)
        self.groups, self.strata = strata_of([records, (table, self.places, self.keep)], settings["COVARIATES"] or ())
        self.first = self.last = np.zeros(len(table), np.int64)
        if dated := _field(table, "STRATA_DATE", [settings["DATE"], "date", "year"], needed=False):
            when = dates(column := table.named(dated))
            column.refuse(self.keep & when.blank, tr("missing dates"), tr("Fill them in."))
            # A generic time is an instant. A span of two days stands for its start, whereas one day holds throughout.
            self.first, self.last = when.first, when.last + (clock == Clock.STEPS)
        has_sets = settings.given("SETS") and folded(settings["SETS"]) in map(folded, table.field_names)
        self.sets = np.array(category_keys(table.column("SETS"), self.keep)) if has_sets else None
        table.note_rows(tr("Population table"), self.keep)
        rows = RowChecks(
            table, self.keep, self.places, self.first, [table.id_field, self.column.name, dated, settings["SETS"] or ""]
        )
        if not has_sets and not rows.totals(self.people):
            self._check_distinct()

    def _check_distinct(self) -> None:
        """Rows add up, which is wrong if they are the same people at different times."""
        keys = codes(self.places[self.keep], self.first[self.keep], self.strata[self.keep])
        if (count := len(keys) - keys.max(initial=0) - 1) > 0:
            message = tr(
                "{0:,} rows of “{1}” have the place, date and covariates of another, and their people were added. "
                "If they are of different years, choose “{2}”."
            )
            self.table.run.warn(message.format(count, self.table.name, self.table.run.settings.label("STRATA_DATE")))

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
            self.table.run.warn(message.format(self.table.name, listed([self.labels[place] for place in absent])))
        return found


@dataclass(frozen=True, eq=False)
class KnownRisks:
    """One item a row of KNOWN_RISKS. The place -1 stands for all, and `after` is the day after the last."""

    places: Ints
    risks: Floats
    first: Ints
    after: Ints

    @classmethod
    def read(cls, sites: Sites) -> KnownRisks:
        table = read_table(sites.table.run, "KNOWN_RISKS")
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
            some = Table(table.run, table.source.only(named.tolist()))
            rows = join(some.at(fields[0]), sites.table)
            places[named] = np.where(rows >= 0, sites.place_of[rows], -1)
        first, after = np.zeros(len(table), np.int64), np.full(len(table), 2**22)
        if days:
            first, after = _days(days[0], first, "first"), _days(days[1], after - 1, "last") + 1
            days[1].refuse(after <= first, tr("days before the first day"), tr("Correct them."))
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


def _days(column: Column, unset: Ints, end: str) -> Ints:
    if all(map(is_blank, column.values)):
        return unset
    found = dates(column)
    return np.where(found.blank, unset, getattr(found, end))

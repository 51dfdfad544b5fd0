"""Reading dated records as cases and people by place and period."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np

from .._base.arrays import Bools, Floats, Ints, Numbers
from .._base.text import tr
from ..errors import InputError
from ..inputs.censuses import Censuses, census_day
from ..inputs.checks.capacity import require_cells
from ..inputs.checks.date_checks import check_covered, check_even_periods
from ..inputs.checks.map_checks import check_id_as_cases, check_places_without_rows
from ..inputs.checks.nesting import check_nested_dates
from ..inputs.checks.rate_check import check_rate_as_cases
from ..inputs.checks.row_checks import RowChecks, check_censuses, codes
from ..inputs.gaps import (
    UNKNOWN,
    Stretches,
    days_stood_for,
    find_gaps,
    is_line_list,
    shares_of_people,
    unevenly_reported,
)
from ..inputs.geography.positions import Positions
from ..inputs.geography.sites import Sites, everywhere
from ..inputs.populations import KnownRisks, StrataFields, StrataTable
from ..inputs.records import find_places, locate_records, own_places, positioned
from ..inputs.strata import PlacedRows, category_keys, strata_of
from ..inputs.study import Subject
from ..inputs.tables.cells import as_text, listed
from ..inputs.tables.columns import amounts, case_counts, fill_blanks, require_cases, require_whole
from ..inputs.tables.numbers import Quantity
from ..inputs.tables.table import Table
from ..inputs.timeline import Calendar, Timeline
from .count_reader import note_counts, read_population, require_people
from .counts import ProbabilityModel
from .series import Records, Series

_MOST_SETS = 20
_MONTHS_DIFFER_BY = 3  # days


@dataclass(frozen=True)
class SeriesInput:
    """The names of fields are empty where there is none. Without places, the records' own points are the places."""

    records: Table
    calendar: Calendar
    model: ProbabilityModel
    case_field: str = ""  # without it, each record is one case
    people_field: str = ""  # of the records
    set_field: str = ""
    covariates: Sequence[str] = ()
    places: Table | None = None
    population_field: str = ""  # of the places
    sites: Sites | None = None  # places that are read already
    strata: StrataFields | None = None
    known_risks: Table | None = None
    in_time_alone: bool = False  # then the records need no places and no people
    has_own_totals: bool = False  # whether each period will be compared with its own total, so that they may be uneven
    is_seasonal: bool = False  # whether the periods will be added up to seasons


def read_series(given: SeriesInput) -> Series:
    return SeriesReader(given).series(given.calendar)


class SeriesReader:
    """Holds, for each record: its cases, place and period, and whether it is kept.

    A row that is `usable` but not kept has a blank count, data set or covariate, and may leave a gap in the reports.
    """

    def __init__(self, given: SeriesInput) -> None:
        self.given = given
        self.feedback = given.records.feedback
        self.is_poisson = given.model == ProbabilityModel.POISSON
        self.is_bernoulli = given.model == ProbabilityModel.BERNOULLI
        self.changing = bool(given.people_field)
        self.knows_people = bool(given.people_field or given.population_field or given.strata)
        self.row_a_person = self.is_bernoulli and not self.knows_people
        self.has_own_places = given.places is None and given.sites is None
        self.records = given.records
        if not given.in_time_alone:
            self.records = positioned(given.records, has_places=not self.has_own_places)
        self.keep = np.ones(len(self.records), dtype=bool)
        self.cases = self._read_cases()
        self.people = self._read_people()
        self._read_sets()
        self._read_dates()
        self._read_places()
        self._read_covariates()

    def _read_sets(self) -> None:
        # Dated controls leave with their row, and a person who is left out says nothing of the others.
        has_own_people = self.is_bernoulli and (self.changing or self.row_a_person)
        may_have_gaps = bool(self.given.case_field) and not has_own_people
        self.usable = np.ones_like(self.keep) if may_have_gaps else self.keep
        self.has_set = self.usable.copy()
        self.set_keys = None
        if self.given.set_field:
            self.set_keys = np.array(category_keys(self.records.named(self.given.set_field), self.has_set))
        self.keep &= self.has_set

    def _read_dates(self) -> None:
        """Rows that count nobody need no date, and nor do controls if none of them has one."""
        self.timeline = Timeline(self.records, self.usable, self.given.calendar)
        controls = self.keep & (self.cases == 0)
        self.undated_controls = self.row_a_person and bool(self.timeline.dates.blank[controls].all())
        needs_date = self.cases > 0
        if not self.undated_controls:
            needs_date |= self.people > 0
        self.timeline.require_dates(self.keep & needs_date, self.usable)

    def _read_places(self) -> None:
        given = self.given
        sites = given.sites
        self.positions: Positions | None = None
        self.static: Floats | None = None
        if given.places is not None:
            sites, self.static = read_population(given.places, given.population_field)
        if sites:
            self.sites = sites
            self.place_of = find_places(self.records, sites, self.usable)
        elif given.in_time_alone:
            self.sites = everywhere(self.records)
            self.place_of = self.sites.place_of
        else:
            self.positions = locate_records(self.records, self.usable)

    def _read_covariates(self) -> None:
        """Clears `keep` where one is missing, if the user allows."""
        given = self.given
        places = np.arange(len(self.records)) if self.has_own_places else self.place_of
        self.keep &= self.usable
        self.has_stratum = self.usable.copy()
        rows = PlacedRows(self.records, places, self.has_stratum)
        self.strata = None
        self.groups = None
        if given.strata:
            self.strata = StrataTable(
                given.strata, self.sites, rows, given.calendar, covariates=given.covariates, set_field=given.set_field
            )
        if given.covariates and self.strata:
            self.groups = self.strata.groups
        elif given.covariates:
            (self.groups,) = strata_of([rows], given.covariates)
        self.keep &= self.has_stratum

    def _cut(self, calendar: Calendar) -> None:
        """The records' own points become places only once it is known which records lie in the study."""
        given = self.given
        self.keep = self.keep.copy()
        self.timeline = copy.copy(self.timeline)
        self.timeline.calendar = calendar
        outcome = tr("They count as people who are not cases.") if self.undated_controls else tr("They were left out.")
        self.periods, self.period_of = self.timeline.cut(self.keep & ~self.timeline.dates.blank, self.cases, outcome)
        self.inside = self.period_of >= 0
        if self.positions is not None:
            everyone = self.undated_controls or (self.changing and self.is_poisson)
            self.sites = own_places(self.records, self.positions, self.usable, self.keep if everyone else self.inside)
            self.place_of = self.sites.place_of
        require_cells(len(self.sites.places), len(self.periods))
        self.risks = None
        if given.known_risks is not None:
            self.risks = KnownRisks.read(given.known_risks, self.sites, given.calendar.style)
        self.with_people = self.usable & self.has_set & self.has_stratum & (self.place_of >= 0)
        self.gaps = self._read_gaps()

    def _read_gaps(self) -> Stretches | None:
        """What the rows left out stood for. Other rows for the same days are incomplete, and are left out too."""
        rows = np.flatnonzero(self.usable & (self.place_of >= 0))
        if self.keep[rows].all():
            return None
        stretches = self._stretches().only(rows)
        cells = codes(stretches.places, stretches.sets, stretches.strata, self.timeline.dates.first[rows])
        if is_line_list(self.cases[rows], cells):
            return None
        if self.changing:
            stretches = replace(stretches, shares=shares_of_people(cells, self.people[rows]))
        has_days = stretches.first < stretches.after
        rows = rows[has_days]
        strata_count = 1 if self.groups is None else self.groups.max() + 1
        gaps, is_incomplete = find_gaps(stretches.only(has_days), self.keep[rows], len(self._set_names), strata_count)
        if not len(gaps):
            return None
        self._leave_out_incomplete(_mask(self.records, rows[is_incomplete]))
        names = listed([self.sites.labels[place] for place in np.unique(gaps.places)])
        ends = (self.periods.name(date.fromordinal(day)) for day in (gaps.first.min(), gaps.after.max() - 1))
        message = tr("{0}, on days from {1} to {2}. No cases are expected on those days, nor their people counted.")
        self.feedback.note(tr("Not reported"), message.format(names, *ends))
        return gaps

    @cached_property
    def _set_names(self) -> list[str]:
        return [""] if self.set_keys is None else np.unique(self.set_keys).tolist()

    def _stretches(self) -> Stretches:
        """One for each record."""
        dates = self.timeline.dates
        count = len(self.records)
        first, after = days_stood_for(dates, self.usable, self.periods)
        # A join leaves one row, without a date, for a place that never reported.
        never = dates.blank & ~np.isin(self.place_of, self.place_of[self.keep])
        after[never] = self.periods.bounds[-1]
        sets = np.zeros(count, np.intp) if self.set_keys is None else np.searchsorted(self._set_names, self.set_keys)
        strata = np.where(self.has_stratum, 0 if self.groups is None else self.groups, UNKNOWN)
        return Stretches(self.place_of, np.where(self.has_set, sets, UNKNOWN), strata, first, after, np.ones(count))

    def _leave_out_incomplete(self, rows: Bools) -> None:
        column = self.records.named(self.given.case_field)
        problem = tr("counts for the same place and date as a blank, so that the sum is unknown")
        remedy = tr(
            "To use them, filter out the group of rows that has the blanks, such as an age group, on every date; "
            "or give its field as a covariate or as the data sets."
        )
        self.keep &= ~rows
        self.inside &= ~rows
        self.period_of[rows] = -1
        if not self.cases[self.inside].any():
            column.refuse(rows, problem, tr("No cases are left. {0}").format(remedy))
        column.warn(rows, problem, tr("They were left out too. {0}").format(remedy))

    def series(self, calendar: Calendar, *, is_checked: bool = True) -> Series:
        """The records, which are read only once, in the study that this calendar's first and last day make."""
        own = copy.copy(self)
        own._cut(calendar)
        found = own._one_set("") if own.set_keys is None else own._sets(own.set_keys)
        if own.has_own_places:
            found.record_periods = own.period_of
        if is_checked:
            own._check(found)
        return found

    def period_ends(self, since: date) -> list[date]:
        """The last day of each period that ends on or after a day."""
        dated = self.keep & ~self.timeline.dates.blank
        return self.timeline.period_ends(dated, since) if dated.any() else []

    def _sets(self, keys: Numbers) -> Series:
        column = self.records.named(self.given.set_field)
        sets = {}
        names, firsts = np.unique(keys[self.keep], return_index=True)
        if not 1 < len(names) <= _MOST_SETS:
            message = tr("The field “{0}” of “{1}” has {2:,} different values. It must name 2 to {3} data sets.")
            raise InputError(message.format(column.name, self.records.name, len(names), _MOST_SETS))
        require_cells(len(self.sites.places) * len(names), len(self.periods))
        for key, row in zip(names.tolist(), np.flatnonzero(self.keep)[firsts].tolist()):
            own = copy.copy(self)
            name = as_text(column.values[row])
            own.keep = self.keep & (keys == key)
            own.inside = self.inside & (keys == key)
            own.with_people = self.with_people & (keys == key)
            if self.gaps:
                own.gaps = self.gaps.only(self.gaps.sets == self._set_names.index(key))
            if self.cases[own.inside].any():
                sets[name] = own._one_set(key)
            else:
                self.feedback.warn(tr("The data set “{0}” has no cases in the study, and plays no part.").format(name))
        totals = (f"{name}: {each.cases.sum():,.10g}" for name, each in sets.items())
        self.feedback.note(tr("Cases by data set"), "; ".join(totals))
        found = self._cases_alone(", ".join(sets))
        found.sets = sets
        found.has_gaps = any(each.has_gaps for each in sets.values())
        return found

    def _cases_alone(self, counted: str) -> Series:
        records = Records(
            self.records,
            self.given.calendar.date_field,
            places=self.place_of,
            days=self.timeline.dates.first,
            periods=np.where(self.inside, self.period_of, -1),
            cases=self.cases,
            groups=self.groups,
        )
        adjusted_for = list(self.given.covariates)
        if self.given.known_risks is not None:
            adjusted_for.append(tr("known risks"))
        subject = Subject(self.records.name, counted, adjusted_for)
        return Series(self.sites, subject, self.periods, self.given.model, self._by_cell(self.cases), records=records)

    def _one_set(self, key: str) -> Series:
        found = self._cases_alone(self.given.case_field)
        if self.is_poisson:
            self._add_expected(found, key)
        elif self.is_bernoulli:
            self._add_people(found)
        elif self.gaps:
            self._refuse_uneven_gaps(self.gaps)
        return found

    def _reported(self, gaps: Stretches) -> Floats:
        """By place and period, the share of the days that were reported."""
        bounds = gaps.finer(self.periods.bounds)
        days = gaps.share_outside(len(self.sites.places), bounds) * np.diff(bounds)
        return self._by_period(days, bounds) / self.periods.days

    def _by_period(self, amounts: Floats, finer_bounds: Ints) -> Floats:
        return np.add.reduceat(amounts, np.searchsorted(finer_bounds, self.periods.bounds[:-1]), axis=1)

    def _refuse_uneven_gaps(self, gaps: Stretches) -> None:
        """The permutation model expects the product of two totals, which holds only if all report on the same days."""
        uneven = np.zeros(len(self.sites.places), bool)
        for stratum in np.unique(gaps.strata):
            cases = self.cases if self.groups is None else self.cases * (self.groups == stratum)
            uneven |= unevenly_reported(gaps.only(gaps.strata == stratum), self._by_cell(cases), self.periods.bounds)
        if uneven.any():
            message = tr(
                "The permutation model needs every place to report on the same days, or a gap makes a false cluster. "
                "In “{0}”, these places have rows with missing values on days that others reported: {1}. Filter out "
                "all rows of those places, or set the first and last day of the study to avoid the gaps, or choose "
                "the Poisson model with a population. If a blank means no cases, count missing values as zero."
            )
            names = listed([self.sites.labels[place] for place in np.flatnonzero(uneven)])
            raise InputError(message.format(self.records.name, names))

    def _add_expected(self, found: Series, key: str) -> None:
        """Where a known risk changes or a gap begins within a period, its parts are worked out on their own."""
        bounds = self.risks.finer(self.periods.bounds) if self.risks else self.periods.bounds
        bounds = self.gaps.finer(bounds) if self.gaps else bounds
        if self.strata or self.changing:
            lived, expected = self._person_days(self.strata.censuses(key) if self.strata else self._censuses(), bounds)
        else:
            people = np.ones(len(found.cases)) if self.static is None else self.static
            lived = expected = np.outer(people, np.diff(bounds))
            if self.gaps:
                lived = expected = lived * self.gaps.share_outside(len(people), bounds)
        expected = self.risks.applied(expected, bounds) if self.risks else expected
        lived = self._by_period(lived, bounds)
        expected = self._by_period(expected, bounds)
        found.has_gaps = bool(self.gaps)
        if self.knows_people:
            found.population = lived / self.periods.days
        if self.risks or self.groups is not None or not self.knows_people:
            found.expected = expected
        problem = tr("cases but no population, or a known risk of 0") if self.risks else tr("cases but no population")
        self._refuse_places(((found.cases > 0) & (expected == 0)).any(axis=1), problem)

    def _person_days(self, censuses: Censuses, bounds: Ints) -> tuple[Floats, Floats]:
        count = len(self.sites.places)
        cases = None
        if self.groups is not None:
            strata = max(self.groups.max(), censuses.strata.max()) + 1
            cases = np.bincount(self.groups[self.inside], self.cases[self.inside], strata)
            unpeopled = np.bincount(censuses.strata, censuses.people, strata)[self.groups] == 0
            column = self.records.named(self.given.covariates[0])
            problem = tr("cases whose covariates have no population anywhere")
            column.refuse(self.inside & unpeopled & (self.cases > 0), problem, tr("Spell them as the population does."))
        if self.gaps:
            return censuses.reported_person_days(count, bounds, cases, self.gaps)
        return censuses.person_days(count, bounds, cases)

    def _check(self, found: Series) -> None:
        given = self.given
        records = self.records
        dates = self.timeline.dates
        records.note_rows(tr("Records"), self.keep if self.undated_controls else self.inside)
        people = None if found.population is None else found.population.mean(axis=1)
        everyone = None if people is None else people.sum()
        if everyone and self.is_bernoulli and found.undated_people is None:  # each period has people of its own
            everyone *= len(self.periods)
        note_counts(self.feedback, found.cases.sum(), everyone)
        expects_even_periods = self.is_poisson or found.undated_people is not None
        if expects_even_periods and not given.has_own_totals:
            dated = self.usable & (self.periods.index(dates.first) >= 0)  # a blank explains its gap
            check = check_covered if given.is_seasonal else check_even_periods
            check(self.timeline.column, dates, dated, self.cases * self.keep, self.periods)
        used = [given.calendar.date_field, given.case_field, records.id_field, given.people_field]
        rows = RowChecks(records, self.inside, self.place_of, dates.first, used)
        column = records.named(given.case_field or given.calendar.date_field)
        if given.case_field and check_id_as_cases(column, self.cases, self.inside):
            return
        has_totals = given.case_field and (self._has_nested_dates() or rows.totals(self.cases))
        if not has_totals:
            rows.repeats(column, self.cases)
        if given.case_field and not self.row_a_person:
            rows.running_totals(column, self.cases)
        if people is not None and not self.row_a_person and not given.in_time_alone:
            by_place = found.cases.sum(axis=1)
            has_rows = np.bincount(self.place_of[self.inside], minlength=len(people)) > 0
            check_places_without_rows(records, has_rows, by_place, people, self.sites.labels)
            if self.cases.max() != 1:  # a list of single cases holds no rates
                check_rate_as_cases(column, by_place, people, self.sites.labels)

    def _has_nested_dates(self) -> bool:
        dates = self.timeline.dates
        if np.ptp((dates.last - dates.first)[self.inside]) <= _MONTHS_DIFFER_BY:
            return False
        series = codes(*(each for each in (self.place_of, self.set_keys, self.groups) if each is not None))
        return check_nested_dates(self.timeline.column, dates, self.inside, series, self.cases)

    def _read_cases(self) -> Floats:
        if not self.given.case_field:
            return np.ones(len(self.records))
        column = self.records.named(self.given.case_field)
        cases = fill_blanks(column, case_counts(column), self.keep)
        require_cases(column, cases)
        if not self.is_poisson:
            require_whole(column, cases)
        return cases

    def _read_people(self) -> Floats:
        """The people of each record. Under Poisson a blank stays NaN, to be filled in from other dates."""
        given = self.given
        if self.row_a_person:
            people = np.ones(len(self.records))
            remedy = tr("Without a population field, each record is one person. Choose the field of the population.")
            require_people(self.records.named(given.case_field), self.cases * self.keep, people * self.keep, remedy)
            return people
        if not self.changing:
            return np.zeros(len(self.records))
        column = self.records.named(given.people_field)
        people = amounts(column, Quantity.PEOPLE)
        if self.is_bernoulli:
            people = fill_blanks(column, people, self.keep)
            require_whole(column, people)
            counted = self.records.named(given.case_field or given.people_field)
            require_people(counted, self.cases * self.keep, people * self.keep)
        return people

    def _by_cell(self, values: Numbers) -> Numbers:
        shape = len(self.sites.places), len(self.periods)
        cells = self.place_of[self.inside] * shape[1] + self.period_of[self.inside]
        return np.bincount(cells, values[self.inside], shape[0] * shape[1]).reshape(shape)

    def _constant(self, people: Numbers) -> Floats:
        return np.repeat(people[:, None].astype(float), len(self.periods), axis=1)

    def _add_people(self, found: Series) -> None:
        if self.changing or (self.row_a_person and not self.undated_controls):
            found.population = self._by_cell(self.people)
            return
        if self.static is None:
            people: Numbers = np.bincount(self.place_of[self.keep], minlength=len(self.sites.places))
        else:
            people = self.static
            require_whole(self.sites.table.named(self.given.population_field), self.sites.by_feature(people))
            self._refuse_places(found.cases.sum(axis=1) > people, tr("more cases than people"))
        found.undated_people = people.astype(np.int64)
        found.population = self._constant(people)
        if self.gaps:
            found.population = found.population * self._reported(self.gaps)
            found.has_gaps = True

    def _censuses(self) -> Censuses:
        """The populations that the records state, and the places' own where they state none."""
        dates = self.timeline.dates
        count = len(self.sites.places)
        rows, people = self._stated_people()
        strata = np.zeros(len(rows), np.intp) if self.groups is None else self.groups[rows]
        found = Censuses(self.place_of[rows], dates.first[rows], dates.last[rows], people, strata)
        check_censuses(self.records, self.sites.labels, found.places, census_day(found.first, found.last), people)
        if blanks := int((self.keep & np.isnan(self.people)).sum()):
            self.feedback.info(
                tr("{0:,} records have no population. It is interpolated from other dates.").format(blanks)
            )
        is_unstated = np.bincount(found.places, minlength=count) == 0
        if self.gaps:  # a place that never reported needs no population
            is_silent = np.bincount(self.place_of[self.inside], minlength=count) == 0
            is_unstated &= ~(is_silent & np.isin(np.arange(count), self.gaps.places))
        if self.static is None or self.groups is not None:
            self._refuse_places(is_unstated, tr("no population on any date"))
        elif len(unstated := np.flatnonzero(is_unstated)):
            message = tr("The records give no population for these places, so they keep that of “{0}”: {1}.")
            self.feedback.warn(
                message.format(self.given.population_field, listed([self.sites.labels[p] for p in unstated]))
            )
            zeros = np.zeros_like(unstated)
            constant = Censuses(unstated, first=zeros, last=zeros, people=self.static[unstated], strata=zeros)
            return Censuses(*map(np.append, astuple(found), astuple(constant)))
        return found

    def _stated_people(self) -> tuple[Ints, Floats]:
        """A record for each place, date and stratum that has a population, and that population."""
        dates = self.timeline.dates
        rows = np.flatnonzero(self.with_people & ~np.isnan(self.people) & ~dates.blank)
        self._refuse_places(np.full(len(self.sites.places), not len(rows)), tr("no population on any date"))
        keys = [self.place_of[rows], census_day(dates.first[rows], dates.last[rows])]
        if self.groups is not None:
            keys.append(self.groups[rows])
        _, first, group, sizes = np.unique(codes(*keys), return_index=True, return_inverse=True, return_counts=True)
        people = self.people[rows[first]]
        differs = self.people[rows] != people[group]
        if differs.any():
            # Rows for each age or sex add up, but only if none is absent for want of cases.
            if np.ptp(sizes):
                remedy = tr("Give each place one population a date, or the same number of rows on every date.")
                self.records.named(self.given.people_field).refuse(
                    _mask(self.records, rows[differs]), tr("different populations for one place and date"), remedy
                )
            self.feedback.info(tr("Each place has {0} rows a date, whose populations were added.").format(sizes[0]))
            people = np.bincount(group, self.people[rows])
        return rows[first], people

    def _refuse_places(self, places: Bools, problem: str) -> None:
        if places.any():
            field = self.strata.column.name if self.strata else self.given.people_field or self.given.population_field
            message = tr("By the field “{0}”, these places have {1}: {2}. Correct their population.")
            labels = [self.sites.labels[place] for place in np.flatnonzero(places)]
            raise InputError(message.format(field, problem, listed(labels)))


def _mask(table: Table, rows: Ints) -> Bools:
    return np.isin(np.arange(len(table)), rows)

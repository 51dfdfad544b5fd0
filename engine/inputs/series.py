"""Cases and people by place and period."""

from __future__ import annotations

import copy
from dataclasses import astuple

import numpy as np

from ..arrays import Bools, Floats, Ints, Numbers
from ..errors import InputError
from ..periods import Clock
from ..run import Run
from ..text import tr
from .capacity import require_cells
from .cells import as_text, listed
from .censuses import Censuses, census_day
from .columns import amounts, case_counts, fill_blanks, require_cases, require_whole
from .counts import note_counts, read_population, require_people
from .date_checks import check_even_periods
from .map_checks import check_id_as_cases, check_places_without_rows, check_rate_as_cases
from .numbers import Quantity
from .populations import KnownRisks, StrataTable
from .records import find_places, locate_records, open_records, own_places
from .row_checks import RowChecks, check_censuses, codes
from .sites import Sites, everywhere, read_sites
from .strata import category_keys, strata_of
from .study import Records, Series
from .table import Table
from .timeline import Timeline

_FIELDS = ("DATE", "CASES", "RECORD_ID", "RECORD_POPULATION")
_MOST_SETS = 20


def read_series(
    run: Run, sites: Sites | None = None, *, in_time_alone: bool = False, clock: Clock = Clock.DATES
) -> Series:
    """RECORDS under MODEL, with these places or those of INPUT. In time alone, they need no places and no people."""
    return _Reader(run, sites, in_time_alone, clock).series()


class _Reader:
    """Holds, for each record: its cases, place and period, and whether it is kept."""

    def __init__(self, run: Run, sites: Sites | None, in_time_alone: bool, clock: Clock) -> None:
        self.run, settings = run, run.settings
        self.model, self.in_time_alone = settings["MODEL"] or "poisson", in_time_alone
        needs_people = self.model != "permutation"
        has_strata = self.model == "poisson" and settings.given("STRATA")
        self.changing = needs_people and not has_strata and settings.given("RECORD_POPULATION")
        has_static = needs_people and not has_strata and settings.given("INPUT") and settings.given("POPULATION")
        self.knows_people = self.changing or has_static or has_strata
        self.row_a_person = self.model == "bernoulli" and not self.knows_people
        self._require_population()
        self.records = open_records(run, needs_points=not (sites or in_time_alone))
        self.keep = np.ones(len(self.records), dtype=bool)
        self.cases = self._read_cases()
        self.people = self._read_people()
        self.set_keys = np.array(category_keys(self.records.column("SETS"), self.keep)) if settings["SETS"] else None
        self.timeline = Timeline(self.records, self.keep, clock)
        # Rows that count nobody need no date, and nor do controls if none of them has one.
        controls = self.keep & (self.cases == 0)
        self.undated_controls = self.row_a_person and bool(self.timeline.dates.blank[controls].all())
        needs_date = (self.cases > 0) | ((self.people > 0) & (not self.undated_controls))
        self.timeline.require_dates(self.keep & needs_date, self.keep)
        self.static: Floats | None = None
        if sites is None and settings.given("INPUT"):
            sites, self.static = read_population(run) if has_static else (read_sites(run), None)
        self.has_own_places = sites is None
        if sites:
            self.sites, self.place_of = sites, find_places(self.records, sites, self.keep)
        elif in_time_alone:
            self.sites = everywhere(self.records)
            self.place_of = self.sites.place_of
        else:
            positions = locate_records(self.records, self.keep)
        self._read_covariates(has_strata)
        outcome = tr("They count as people who are not cases.") if self.undated_controls else tr("They were left out.")
        self.periods, self.period_of = self.timeline.cut(self.keep & ~self.timeline.dates.blank, self.cases, outcome)
        self.inside = self.period_of >= 0
        if self.has_own_places and not in_time_alone:
            everyone = self.undated_controls or (self.changing and self.model == "poisson")
            self.sites = own_places(self.records, positions, self.keep, self.keep if everyone else self.inside)
            self.place_of = self.sites.place_of
        require_cells(len(self.sites.places), len(self.periods))
        self.risks = KnownRisks.read(self.sites) if settings.given("KNOWN_RISKS") else None

    def _read_covariates(self, has_strata: bool) -> None:
        """Clears `keep` where one is missing, if the user allows."""
        places = np.arange(len(self.records)) if self.has_own_places else self.place_of
        rows, names = (self.records, places, self.keep), self.run.settings["COVARIATES"] or ()
        self.strata = StrataTable(self.sites, rows, self.timeline.clock) if has_strata else None
        self.groups = None if not names else self.strata.groups if self.strata else strata_of([rows], names)[0]

    def series(self) -> Series:
        found = self._one_set("") if self.set_keys is None else self._sets(self.set_keys)
        if self.has_own_places:
            found.record_periods = self.period_of
        self._check(found)
        return found

    def _sets(self, keys: Numbers) -> Series:
        column, sets = self.records.column("SETS"), {}
        names, firsts = np.unique(keys[self.keep], return_index=True)
        if not 1 < len(names) <= _MOST_SETS:
            message = tr("The field “{0}” of “{1}” has {2:,} different values. It must name 2 to {3} data sets.")
            raise InputError(message.format(column.name, self.records.name, len(names), _MOST_SETS))
        require_cells(len(self.sites.places) * len(names), len(self.periods))
        for key, row in zip(names.tolist(), np.flatnonzero(self.keep)[firsts].tolist()):
            own, name = copy.copy(self), as_text(column.values[row])
            own.keep, own.inside = self.keep & (keys == key), self.inside & (keys == key)
            if self.cases[own.inside].any():
                sets[name] = own._one_set(key)
            else:
                self.run.warn(tr("The data set “{0}” has no cases in the study, and plays no part.").format(name))
        totals = (f"{name}: {each.cases.sum():,.10g}" for name, each in sets.items())
        self.run.note(tr("Cases by data set"), "; ".join(totals))
        return Series(self.sites, self.periods, self._by_cell(self.cases), None, records=self._records(), sets=sets)

    def _records(self) -> Records:
        periods = np.where(self.inside, self.period_of, -1)
        return Records(self.records, self.place_of, self.timeline.dates.first, periods, self.cases, self.groups)

    def _one_set(self, key: str) -> Series:
        found = Series(self.sites, self.periods, self._by_cell(self.cases), None, records=self._records())
        if self.model == "poisson":
            self._add_expected(found, key)
        elif self.model == "bernoulli":
            self._add_people(found)
        return found

    def _add_expected(self, found: Series, key: str) -> None:
        """Where a known risk changes within a period, its parts are worked out on their own."""
        bounds = self.risks.finer(self.periods.bounds) if self.risks else self.periods.bounds
        if self.strata or self.changing:
            lived, expected = self._person_days(self.strata.censuses(key) if self.strata else self._censuses(), bounds)
        else:
            people = np.ones(len(found.cases)) if self.static is None else self.static
            lived = expected = np.outer(people, np.diff(bounds))
        expected = self.risks.applied(expected, bounds) if self.risks else expected
        starts = np.searchsorted(bounds, self.periods.bounds[:-1])
        lived, expected = (np.add.reduceat(each, starts, axis=1) for each in (lived, expected))
        if self.knows_people:
            found.population = lived / self.periods.days
        if self.risks or self.groups is not None or not self.knows_people:
            found.expected = expected
        problem = tr("cases but no population, or a known risk of 0") if self.risks else tr("cases but no population")
        self._refuse_places(((found.cases > 0) & (expected == 0)).any(axis=1), problem)

    def _person_days(self, censuses: Censuses, bounds: Ints) -> tuple[Floats, Floats]:
        count, cases = len(self.sites.places), None
        if self.groups is not None:
            strata = max(self.groups.max(), censuses.strata.max()) + 1
            cases = np.bincount(self.groups[self.inside], self.cases[self.inside], strata)
            unpeopled = np.bincount(censuses.strata, censuses.people, strata)[self.groups] == 0
            column = self.records.named(self.run.settings.covariates[0])
            problem = tr("cases whose covariates have no population anywhere")
            column.refuse(self.inside & unpeopled & (self.cases > 0), problem, tr("Spell them as the population does."))
        return censuses.person_days(count, bounds, cases)

    def _check(self, found: Series) -> None:
        run, records, settings = self.run, self.records, self.run.settings
        records.note_rows(tr("Records"), self.keep if self.undated_controls else self.inside)
        people = None if found.population is None else found.population.mean(axis=1)
        is_summed = self.model == "bernoulli" and found.undated_people is None  # each period has people of its own
        note_counts(
            run, found.cases.sum(), None if people is None else people.sum() * (len(self.periods) if is_summed else 1)
        )
        is_even = self.model == "poisson" or found.undated_people is not None
        if is_even and not settings["ADJUST_TIME"]:
            check_even_periods(self.timeline.column, self.timeline.dates, self.inside, self.cases, self.periods)
        rows = RowChecks(
            records, self.inside, self.place_of, self.timeline.dates.first, [settings[n] or "" for n in _FIELDS]
        )
        column = records.column("CASES" if settings.given("CASES") else "DATE")
        if settings.given("CASES") and check_id_as_cases(column, self.cases, self.inside):
            return
        if not (settings.given("CASES") and rows.totals(self.cases)):
            rows.repeats(column, self.cases)
        if settings.given("CASES") and not self.row_a_person:
            rows.running_totals(column, self.cases)
        if people is not None and not self.row_a_person and not self.in_time_alone:
            by_place = found.cases.sum(axis=1)
            has_rows = np.bincount(self.place_of[self.inside], minlength=len(people)) > 0
            check_places_without_rows(records, has_rows, by_place, people, self.sites.labels)
            if self.cases.max() != 1 and np.ptp(people):  # a list of single cases holds no rates
                check_rate_as_cases(column, by_place, people, self.sites.labels)

    def _require_population(self) -> None:
        settings = self.run.settings
        if self.model != "poisson" and settings.given("KNOWN_RISKS"):
            raise InputError(tr("“{0}” needs the Poisson model.").format(settings.label("KNOWN_RISKS")))
        if self.model == "bernoulli" and (settings["COVARIATES"] or settings.given("STRATA")):
            message = tr("The Bernoulli model takes no covariates. Give one of them as “{0}”, for adjustment.")
            raise InputError(message.format(settings.label("SETS")))
        if self.model == "poisson" and settings["COVARIATES"] and not (self.changing or settings.given("STRATA")):
            message = tr("Under the Poisson model, covariates need their population. Choose “{0}”.")
            raise InputError(message.format(settings.label("STRATA")))
        lacks_places = settings.offers("INPUT") and not settings.given("INPUT")
        if self.model == "poisson" and settings.given("STRATA") and lacks_places:
            raise InputError(tr("“{0}” needs the layer of places, and its ID field.").format(settings.label("STRATA")))
        if self.model == "poisson" and not self.knows_people and not self.in_time_alone:
            message = tr(
                "The Poisson model needs a population. Choose a layer of places and its population field, or a "
                "population field of the records. For cases alone, choose the permutation model."
            )
            raise InputError(message)
        if self.model != "bernoulli" or self.run.settings.given("CASES") or not self.row_a_person:
            return
        message = tr(
            "The Bernoulli model needs controls. Choose the field that tells cases from controls, or a population "
            "field. For cases alone, choose the permutation model."
        )
        raise InputError(message)

    def _read_cases(self) -> Floats:
        if not self.run.settings.given("CASES"):
            return np.ones(len(self.records))
        column = self.records.column("CASES")
        cases = fill_blanks(column, case_counts(column), self.keep)
        require_cases(column, cases)
        if self.model != "poisson":
            require_whole(column, cases)
        return cases

    def _read_people(self) -> Floats:
        """The people of each record. Under Poisson a blank stays NaN, to be filled in from other dates."""
        people = np.full(len(self.records), float(self.row_a_person))
        if self.changing:
            column = self.records.column("RECORD_POPULATION")
            people = amounts(column, Quantity.PEOPLE)
            if self.model == "poisson":
                return people
            people = fill_blanks(column, people, self.keep)
            require_whole(column, people)
        if self.changing or self.row_a_person:
            counted = self.records.column("CASES" if self.run.settings.given("CASES") else "RECORD_POPULATION")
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
            require_whole(self.sites.table.column("POPULATION"), self.sites.by_feature(people))
            self._refuse_places(found.cases.sum(axis=1) > people, tr("more cases than people"))
        found.undated_people, found.population = people.astype(np.int64), self._constant(people)

    def _censuses(self) -> Censuses:
        """The populations that the records state, and the places' own where they state none."""
        dates, count = self.timeline.dates, len(self.sites.places)
        rows, people = self._stated_people()
        strata = np.zeros(len(rows), np.intp) if self.groups is None else self.groups[rows]
        found = Censuses(self.place_of[rows], dates.first[rows], dates.last[rows], people, strata)
        check_censuses(self.records, self.sites.labels, found.places, census_day(found.first, found.last), people)
        if blanks := int((self.keep & np.isnan(self.people)).sum()):
            self.run.info(tr("{0:,} records have no population. It is interpolated from other dates.").format(blanks))
        is_unstated = np.bincount(found.places, minlength=count) == 0
        if self.static is None or self.groups is not None:
            self._refuse_places(is_unstated, tr("no population on any date"))
        elif len(unstated := np.flatnonzero(is_unstated)):
            message = tr("The records give no population for these places, so they keep that of “{0}”: {1}.")
            self.run.warn(
                message.format(self.run.settings.population, listed([self.sites.labels[p] for p in unstated]))
            )
            more = unstated, 0 * unstated, 0 * unstated, self.static[unstated], 0 * unstated
            return Censuses(*map(np.append, astuple(found), more))
        return found

    def _stated_people(self) -> tuple[Ints, Floats]:
        """A record for each place, date and stratum that has a population, and that population."""
        dates = self.timeline.dates
        rows = np.flatnonzero(self.keep & ~np.isnan(self.people) & ~dates.blank)
        self._refuse_places(np.full(len(self.sites.places), not len(rows)), tr("no population on any date"))
        keys = [self.place_of[rows], census_day(dates.first[rows], dates.last[rows])]
        keys += [] if self.groups is None else [self.groups[rows]]
        _, first, group, sizes = np.unique(codes(*keys), return_index=True, return_inverse=True, return_counts=True)
        people = self.people[rows[first]]
        differs = self.people[rows] != people[group]
        if differs.any():
            # Rows for each age or sex add up, but only if none is absent for want of cases.
            if np.ptp(sizes):
                remedy = tr("Give each place one population a date, or the same number of rows on every date.")
                self.records.column("RECORD_POPULATION").refuse(
                    _mask(self.records, rows[differs]), tr("different populations for one place and date"), remedy
                )
            self.run.info(tr("Each place has {0} rows a date, whose populations were added.").format(sizes[0]))
            people = np.bincount(group, self.people[rows])
        return rows[first], people

    def _refuse_places(self, places: Bools, problem: str) -> None:
        if places.any():
            field = self.run.settings["RECORD_POPULATION" if self.changing else "POPULATION"]
            field = self.strata.column.name if self.strata else field
            message = tr("By the field “{0}”, these places have {1}: {2}. Correct their population.")
            labels = [self.sites.labels[place] for place in np.flatnonzero(places)]
            raise InputError(message.format(field, problem, listed(labels)))


def _mask(table: Table, rows: Ints) -> Bools:
    return np.isin(np.arange(len(table)), rows)

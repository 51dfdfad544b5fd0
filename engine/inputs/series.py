"""Cases and people by place and period."""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats, Ints, Numbers
from ..errors import InputError
from ..run import Run
from ..text import tr
from .capacity import require_cells
from .cells import listed
from .censuses import census_day, mean_population
from .columns import amounts, case_counts, fill_blanks, require_cases, require_whole
from .coordinates import with_points
from .counts import note_counts, read_population, require_people
from .date_checks import check_even_periods
from .map_checks import check_id_as_cases, check_places_without_rows, check_rate_as_cases
from .numbers import Quantity
from .records import find_places, locate_records, own_places
from .row_checks import RowChecks, check_censuses
from .sites import read_sites
from .study import Series
from .table import Table, read_table
from .timeline import Timeline

_FIELDS = ("DATE", "CASES", "RECORD_ID", "RECORD_POPULATION")


def read_series(run: Run) -> Series:
    """RECORDS, with the places of INPUT if there are any, under MODEL."""
    return _Reader(run).series()


class _Reader:
    """Holds, for each record: its cases, place and period, and whether it is kept."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.model = run.settings.model
        needs_people = self.model != "permutation"
        self.changing = needs_people and run.settings.given("RECORD_POPULATION")
        has_static = needs_people and run.settings.given("INPUT") and run.settings.given("POPULATION")
        self.row_a_person = needs_people and not self.changing and not has_static
        self._require_population()
        self.records = read_table(run, "RECORDS", "RECORD_ID")
        if not (run.settings.given("INPUT") and run.settings.given("RECORD_ID")):
            self.records = with_points(self.records)
        self.keep = np.ones(len(self.records), dtype=bool)
        self.cases = self._read_cases()
        self.people = self._read_people()
        self.timeline = Timeline(self.records, self.keep)
        # Rows that count nobody need no date, and nor do controls if none of them has one.
        controls = self.keep & (self.cases == 0)
        self.undated_controls = self.row_a_person and bool(self.timeline.dates.blank[controls].all())
        needs_date = (self.cases > 0) | ((self.people > 0) & (not self.undated_controls))
        self.timeline.require_dates(self.keep & needs_date, self.keep)
        self.static: Floats | None = None
        if run.settings.given("INPUT"):
            self.sites, self.static = read_population(run) if has_static else (read_sites(run), None)
            self.place_of = find_places(self.records, self.sites, self.keep)
        else:
            positions = locate_records(self.records, self.keep)
        outcome = tr("They count as people who are not cases.") if self.undated_controls else tr("They were left out.")
        self.periods, self.period_of = self.timeline.cut(self.keep & ~self.timeline.dates.blank, self.cases, outcome)
        self.inside = self.period_of >= 0
        if not run.settings.given("INPUT"):
            everyone = self.undated_controls or (self.changing and self.model == "poisson")
            self.sites = own_places(self.records, positions, self.keep, self.keep if everyone else self.inside)
            self.place_of = self.sites.place_of
        require_cells(len(self.sites.places), len(self.periods))

    def series(self) -> Series:
        found = Series(self.sites, self.periods, self._by_cell(self.cases), None)
        if not self.run.settings.given("INPUT"):
            found.record_periods = self.period_of
        if self.model == "poisson":
            found.population = (
                self._interpolated() if self.changing or self.static is None else self._constant(self.static)
            )
            self._refuse_places(
                ((found.cases > 0) & (found.population == 0)).any(axis=1), tr("cases but no population")
            )
        elif self.model == "bernoulli":
            self._add_people(found)
        self._check(found)
        return found

    def _check(self, found: Series) -> None:
        run, records, settings = self.run, self.records, self.run.settings
        records.note_rows(tr("Records"), self.keep if self.undated_controls else self.inside)
        people = None if found.population is None else found.population.mean(axis=1)
        is_summed = self.model == "bernoulli" and found.undated_people is None  # each period has people of its own
        note_counts(
            run, found.cases.sum(), None if people is None else people.sum() * (len(self.periods) if is_summed else 1)
        )
        if people is not None and not is_summed and not settings["ADJUST_TIME"]:
            check_even_periods(self.timeline.column, self.timeline.dates, self.inside, self.cases, self.periods)
        rows = RowChecks(records, self.inside, self.place_of, self.timeline.dates.first, [settings[n] for n in _FIELDS])
        column = records.column("CASES" if settings.given("CASES") else "DATE")
        if settings.given("CASES") and check_id_as_cases(column, self.cases, self.inside):
            return
        if not (settings.given("CASES") and rows.totals(self.cases)):
            rows.repeats(column, self.cases)
        if settings.given("CASES") and not self.row_a_person:
            rows.running_totals(column, self.cases)
        if people is not None and not self.row_a_person:
            by_place, has_rows = (
                found.cases.sum(axis=1),
                np.bincount(self.place_of[self.inside], minlength=len(people)) > 0,
            )
            check_places_without_rows(records, has_rows, by_place, people, self.sites.labels)
            if self.cases.max() != 1 and np.ptp(people):  # a list of single cases holds no rates
                check_rate_as_cases(column, by_place, people, self.sites.labels)

    def _require_population(self) -> None:
        if self.row_a_person and self.model == "poisson":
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

    def _interpolated(self) -> Floats:
        places, days, people = self._censuses()
        check_censuses(self.records, self.sites.labels, places, days, people)
        count = len(self.sites.places)
        starts = np.searchsorted(places, np.arange(count + 1))
        if self.static is None:
            self._refuse_places(np.diff(starts) == 0, tr("no population on any date"))
        elif len(unstated := np.flatnonzero(np.diff(starts) == 0)):
            message = tr("The records give no population for these places, so they keep that of “{0}”: {1}.")
            self.run.warn(
                message.format(self.run.settings.population, listed([self.sites.labels[p] for p in unstated]))
            )
        if blanks := int((self.keep & np.isnan(self.people)).sum()):
            self.run.info(tr("{0:,} records have no population. It is interpolated from other dates.").format(blanks))
        population = self._constant(np.zeros(count) if self.static is None else self.static)
        for place in np.unique(places):
            self.run.work.check()
            own = slice(starts[place], starts[place + 1])
            population[place] = mean_population(days[own], people[own], self.periods.bounds)
        return population

    def _censuses(self) -> tuple[Ints, Ints, Floats]:
        """The place, day and people of each stated population, sorted by place and then by day."""
        dates = self.timeline.dates
        rows = np.flatnonzero(self.keep & ~np.isnan(self.people) & ~dates.blank)
        keys = self.place_of[rows].astype(np.int64) * 2**22 + census_day(dates.first[rows], dates.last[rows])
        keys, first, group, sizes = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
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
        return keys // 2**22, keys % 2**22, people

    def _refuse_places(self, places: Bools, problem: str) -> None:
        if places.any():
            field = self.run.settings["RECORD_POPULATION" if self.changing else "POPULATION"]
            message = tr("By the field “{0}”, these places have {1}: {2}. Correct their population.")
            labels = [self.sites.labels[place] for place in np.flatnonzero(places)]
            raise InputError(message.format(field, problem, listed(labels)))


def _mask(table: Table, rows: Ints) -> Bools:
    return np.isin(np.arange(len(table)), rows)

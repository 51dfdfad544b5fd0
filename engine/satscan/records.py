"""A study's case, control, population and adjustment files, as the tables that our own scans read."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import chain, count, takewhile
from typing import Any

import numpy as np

from .._base.arrays import Bools, Floats, Ints
from .._base.periods import GENERIC_ZERO
from .._base.text import tr
from ..errors import InputError
from ..inputs.checks.capacity import require_cells
from ..inputs.checks.row_checks import check_censuses, codes
from ..inputs.geography.sites import Sites
from ..inputs.populations import StrataFields
from ..inputs.tables.cells import UNKNOWN, Unreadable, loose_id, match_ids
from ..inputs.tables.columns import amounts
from ..inputs.tables.dates import Dates
from ..inputs.tables.numbers import Quantity
from ..inputs.tables.sources import Source
from ..inputs.tables.table import Column, Table, open_table
from .files.data_files import read_lines, read_table, require_within_limit, table_of
from .files.text import UNSPECIFIED, parse_times, plain_time, written
from .geography import named_sites
from .keys import ModelType, Precision
from .parameters import ParameterFile

# The fields of the tables.
ID = "id"
DATE = "date"
COUNT = "count"
PEOPLE = "people"
COVARIATES = "covariates"
SET = "set"

ALL_PLACES = "all"  # in the file of known risks

_MOST_DAYS = {Precision.YEAR: 366, Precision.MONTH: 31, Precision.DAY: 1, Precision.GENERIC: 1}
_ZERO = re.compile(r"[+-]?0+(\.0*)?")
_STATUS_WORDS = {"": "event", "0": "event", "1": "censored"}


@dataclass(frozen=True, eq=False)
class CountTables:
    cases: Table  # of every data set, with any controls
    population: StrataFields | None
    has_covariates: bool


@dataclass(frozen=True, eq=False)
class PeopleTable:
    rows: Table
    value_field: str
    weight_field: str = ""
    status_field: str = ""


@dataclass(frozen=True, eq=False)
class _KeptRows:
    """Those of one file, with their new columns."""

    file: Table
    rows: Ints
    columns: dict[str, list[Any]]

    @property
    def has_cases(self) -> bool:
        return any(self.columns[COUNT])

    def fill(self, name: str, value: Any) -> None:
        self.columns[name] = [value] * len(self.rows)

    def set_covariates(self, covariates: Sequence[Column]) -> None:
        self.columns[COVARIATES] = _combined(covariates, self.rows)


def _joined(parts: Sequence[_KeptRows]) -> Table:
    """Several files as one table, whose rows are still known by their file and line."""
    names = list(parts[0].columns)
    columns = [list(chain.from_iterable(part.columns[name] for part in parts)) for name in names]
    numbers: list[Any] = []
    for part in parts:
        lines = np.array(part.file.source.row_numbers)[part.rows].tolist()
        numbers += lines if len(parts) == 1 else [tr("{0} of {1}").format(line, part.file.name) for line in lines]
    title = ", ".join(dict.fromkeys(part.file.name for part in parts))
    source = Source(title, names, numbers, columns.__getitem__, has_decimal_point=True)
    return open_table(source, parts[0].file.feedback, id_field=ID)


def _picked(values: Sequence[Any], rows: Ints) -> list[Any]:
    return [values[row] for row in rows.tolist()]


def _combined(covariates: Sequence[Column], rows: Ints) -> list[str]:
    if not covariates:
        return ["-"] * len(rows)
    by_row = zip(*(column.values for column in covariates))
    return _picked(list(map(" / ".join, by_row)), rows)


def _filled_amounts(column: Column) -> Floats:
    values = amounts(column, Quantity.DECIMAL)
    column.refuse(np.isnan(values), tr("missing values"), tr("Fill them in."))
    return values


class StudyFiles:
    """Without `sites`, the places are those that the files name."""

    def __init__(self, prm: ParameterFile, sites: Sites | None) -> None:
        self.prm = prm
        self.feedback = prm.feedback
        self._sites = sites
        self._ids: dict[str, None] = {}  # those met so far, in order
        self.precision = prm.code("PrecisionCaseTimes", Precision)
        self.is_generic = self.precision == Precision.GENERIC
        self.has_times = self.precision != Precision.NONE
        self.start = self.day("StartDate")
        self.end = self.day("EndDate", last=True)
        if self.end < self.start:
            prm.refuse("EndDate", tr("The study ends before it starts."))
        # The keys of the first data set have no number.
        self._suffixes = ["", *takewhile(lambda suffix: prm.has(f"CaseFile{suffix}"), map(str, count(2)))]
        self.has_sets = len(self._suffixes) > 1
        self.set_numbers = {self._set_name(suffix): int(suffix or 1) for suffix in self._suffixes}
        self.first_set_with_cases = self._set_name("")
        self._drops_outside = prm.whole("StudyPeriodCheckType", (0, 1)) == 1
        self._drops_unknown = prm.whole("GeographicalCoordinatesCheckType", (0, 1)) == 1
        if later := [key for key in prm.keys(r"casefile\d+") if key[len("CaseFile") :] not in self._suffixes]:
            message = tr("As in SaTScan, data sets are read only up to the first that is missing. Not read: {0}.")
            self.feedback.warn(message.format(", ".join(later)))

    @property
    def sites(self) -> Sites:
        return self._sites or named_sites(self.prm, list(self._ids), self.prm.path.name)

    def day(self, key: str, *, last: bool = False) -> date:
        wanted = tr("It must be a date such as 2024/1/31, or a whole number for generic time.")
        try:
            found = parse_times([self.prm.text(key)], generic=self.is_generic)
        except Unreadable:
            self.prm.refuse(key, wanted)
        if found.blank.any():
            self.prm.refuse(key, wanted)
        days = found.last if last else found.first
        return date.fromordinal(int(days[0]))

    def counts(self, model: ModelType, *, needs_people: bool) -> CountTables:
        """The cases, controls and population of every data set."""
        kinds = ("CaseFile", "ControlFile") if model == ModelType.BERNOULLI else ("CaseFile",)
        require_within_limit(self.prm, [kind + suffix for suffix in self._suffixes for kind in kinds])
        counted: list[_KeptRows] = []
        populations: list[_KeptRows] = []
        sets_with_cases = []
        has_covariates = False
        for suffix in self._suffixes:
            name = self._set_name(suffix)
            cases, covariates = self._counted(f"CaseFile{suffix}")
            own = [cases]
            if model == ModelType.BERNOULLI:
                own.append(self._controls(f"ControlFile{suffix}", cases, covariates))
            elif model == ModelType.POISSON and (needs_people or self.prm.has("PopulationFile")):
                population, covariate_count = self._population(f"PopulationFile{suffix}")
                population.fill(SET, name)
                populations.append(population)
                covariates = self._matched(cases.file, covariates, covariate_count) if cases.has_cases else []
            elif model == ModelType.POISSON:
                covariates = []
            if covariates:
                has_covariates = True
            if cases.has_cases:
                sets_with_cases.append(name)
            for part in own:
                part.set_covariates(covariates)
                part.fill(SET, name)
            counted += own
        table = self._with_cases(counted)
        self.first_set_with_cases = sets_with_cases[0]
        strata = StrataFields(_joined(populations), PEOPLE, DATE) if populations else None
        return CountTables(table, strata, has_covariates)

    def people(self, model: ModelType) -> PeopleTable:
        """For the models of categories, measurements and survival."""
        if self.has_sets:
            self.prm.lacks("CaseFile2", tr("several data sets for this model"))
        name = {ModelType.NORMAL: tr("value"), ModelType.EXPONENTIAL: tr("time")}.get(model, tr("category"))
        part, (values, *further) = self._counted("CaseFile", [name], ragged=model == ModelType.EXPONENTIAL)
        part.columns[name] = _picked(values.values, part.rows)
        most_further = 0 if model.is_of_categories else 1
        if len(further) > most_further:
            self.prm.lacks("CaseFile", tr("covariates for this model, which the file's further columns would be"))
        if not further:
            return PeopleTable(self._with_cases([part]), name)
        (column,) = further
        if model == ModelType.NORMAL:
            part.columns["weight"] = _picked(column.values, part.rows)
            return PeopleTable(self._with_cases([part]), name, weight_field="weight")
        words = {text: _STATUS_WORDS.get(loose_id(text)) for text in set(column.values)}
        strange = column.rows_with([text for text, word in words.items() if not word])
        column.refuse(strange, tr("values other than 1 for censored and 0 for not"), tr("Correct them."))
        part.columns["status"] = [words[text] for text in _picked(column.values, part.rows)]
        return PeopleTable(self._with_cases([part]), name, status_field="status")

    def known_risks(self) -> Table:
        key = "AdjustmentsByKnownRelativeRisksFilename"
        table = read_table(self.prm, key, [tr("location"), tr("relative risk")], ragged=True)
        if len(table.field_names) not in (2, 4):
            message = tr("Each line of “{0}” must have both a first and a last day, or neither.")
            raise InputError(message.format(table.name))
        keep = np.array([text.lower() == ALL_PLACES for text in table.ids])
        if len(named := np.flatnonzero(~keep)):
            keep[named] = self._are_known(table.only(named.tolist()))
        rows = np.flatnonzero(keep)
        columns = {ID: _picked(table.ids, rows), "risk": _filled_amounts(table.at(1))[rows].tolist()}
        if len(table.field_names) == 4:
            columns["first"] = _picked(self._days_or_none(table, 2, last=False), rows)
            columns["last"] = _picked(self._days_or_none(table, 3, last=True), rows)
        return _joined([_KeptRows(table, rows, columns)])

    def _days_or_none(self, table: Table, position: int, *, last: bool) -> list[date | None]:
        filled = [row for row, text in enumerate(table.at(position).values) if text]
        dates = self._dates(table.only(filled).at(position))
        days = dates.last if last else dates.first
        by_row = dict(zip(filled, map(date.fromordinal, days.tolist())))
        return [by_row.get(row) for row in range(len(table))]

    def _set_name(self, suffix: str) -> str:
        number = suffix or "1"
        name = (self.prm.text(f"DataSet{number}-Name") or self.prm.text(f"DataSetName{number}")).strip()
        return f"{number}: {name}" if name else tr("set {0}").format(number)

    def _with_cases(self, parts: list[_KeptRows]) -> Table:
        if not any(part.has_cases for part in parts):
            names = ", ".join(dict.fromkeys(part.file.name for part in parts))
            raise InputError(tr("“{0}” has no cases between StartDate and EndDate.").format(names))
        return _joined(parts)

    def _dates(self, column: Column) -> Dates:
        with column.explained():
            distinct = {text: position for position, text in enumerate(dict.fromkeys(column.values))}
            found = parse_times(list(map(plain_time, distinct)), generic=self.is_generic)
        positions = np.array([distinct[text] for text in column.values], np.intp)
        column.refuse(found.blank[positions], tr("missing dates"), tr("Fill them in."))
        return Dates(found.first[positions], found.last[positions])

    def _are_known(self, table: Table) -> Bools:
        """Whether each row is of a place of the study."""
        column = table.at(0)
        if self._sites is None:
            self._ids.update(dict.fromkeys(column.values))
            return np.ones(len(table), bool)
        with column.explained():
            unknown = match_ids(column.values, self._sites.labels) == UNKNOWN
        problem = tr("IDs, in {0:,} rows, that are not in “{1}”").format(int(unknown.sum()), self._sites.name)
        if unknown.all() or (unknown.any() and not self._drops_unknown):
            remedy = tr("Correct them, or leave them out with GeographicalCoordinatesCheckType=1.")
            column.refuse(column.one_row_each(unknown), problem, remedy)
        column.warn(column.one_row_each(unknown), problem, tr("They were left out."))
        return ~unknown

    def _is_in_study(self, time: str) -> bool:
        try:
            dates = parse_times([plain_time(time)], generic=self.is_generic)
        except Unreadable:
            return False
        first = int(dates.first[0])
        last = int(dates.last[0])
        is_precise = last - first < _MOST_DAYS[self.precision]
        return is_precise and self.start.toordinal() <= last and first <= self.end.toordinal()

    def _rows_that_matter(self, rows: Sequence[Sequence[str]], *, of_counts: bool) -> list[int]:
        """SaTScan reads only the ID of a row whose count is 0. Sound ones are kept, to tell a zero from a gap."""
        zeros = set(filter(_ZERO.fullmatch, {row[1] for row in rows if len(row) > 1}))
        is_zero = [len(row) > 1 and row[1] in zeros for row in rows]
        filled = [position for position, zero in enumerate(is_zero) if not zero]
        if not filled or not of_counts:
            return filled
        width = len(rows[filled[0]])
        sound = [position for position, zero in enumerate(is_zero) if zero and len(rows[position]) == width]
        if self.has_times and width > 2:
            times = list({rows[position][2] for position in sound})
            in_study = set(filter(self._is_in_study, self.feedback.work.each(times)))
            sound = [position for position in sound if rows[position][2] in in_study]
        return sorted(filled + sound)

    def _case_table(self, key: str, names: Sequence[str], *, of_counts: bool, ragged: bool) -> tuple[Table, Bools]:
        """With whether each row is of a known place."""
        name, (numbers, rows) = read_lines(self.prm, key)
        ids = table_of(self.prm, key, name, (numbers, [row[:1] for row in rows]), names[:1])
        known = self._are_known(ids)
        kept = self._rows_that_matter(rows, of_counts=of_counts)
        cells = [rows[position] for position in kept]
        if not kept:  # one sound row of no cases stands for the file, since a data set may be empty
            day = self.start.toordinal()
            time = str(day - GENERIC_ZERO) if self.is_generic else written(day, day)
            kept = [int(known.argmax())]
            cells = [(rows[kept[0]][0], "0", time if self.has_times else "0", "0")[: len(names)]]
        lines = [numbers[position] for position in kept], cells
        return table_of(self.prm, key, name, lines, names, ragged=ragged), known[kept]

    def _counted(self, key: str, more: Sequence[str] = (), *, ragged: bool = False) -> tuple[_KeptRows, list[Column]]:
        """A file of an ID, a count and perhaps a date; and its further columns, which start with `more`."""
        names = [tr("location"), tr("count")]
        if self.has_times:
            names.append(tr("date"))
        table, keep = self._case_table(key, [*names, *more], of_counts=not more, ragged=ragged)
        counts = _filled_amounts(table.at(1))
        first = np.full(len(table), self.start.toordinal())
        if self.has_times:
            first = np.maximum(self._case_dates(table.at(2), keep).first, first)
        rows = np.flatnonzero(keep)
        days = {day: date.fromordinal(day) for day in np.unique(first).tolist()}
        columns = {
            ID: _picked(table.ids, rows),
            DATE: [days[day] for day in first[rows].tolist()],
            COUNT: counts[rows].tolist(),
        }
        further = [table.at(position) for position in range(len(names), len(table.field_names))]
        return _KeptRows(table, rows, columns), further

    def _case_dates(self, column: Column, keep: Bools) -> Dates:
        """Clears `keep` for those outside the study, if the parameter file allows."""
        dates = self._dates(column)
        vague = column.one_row_each(dates.last - dates.first >= _MOST_DAYS[self.precision])
        column.refuse(vague, tr("dates that are less precise than PrecisionCaseTimes says"), tr("Correct either."))
        outside = keep & ((dates.last < self.start.toordinal()) | (dates.first > self.end.toordinal()))
        if outside.any():
            problem = tr("{0:,} rows outside the study").format(int(outside.sum()))
            if not self._drops_outside:
                remedy = tr("Correct them or StartDate and EndDate, or leave them out with StudyPeriodCheckType=1.")
                column.refuse(outside, problem, remedy)
            self.feedback.note(tr("Left out of {0}").format(column.table.name), problem)
            keep &= ~outside
        return dates

    def _controls(self, key: str, cases: _KeptRows, covariates: list[Column]) -> _KeptRows:
        """The cases count among the people too."""
        controls, further = self._counted(key)
        if spare := covariates or further:
            message = tr("“{0}” has further columns, but Bernoulli has no covariates. See PrecisionCaseTimes.")
            raise InputError(message.format(spare[0].table.name))
        cases.columns[PEOPLE] = cases.columns[COUNT]
        controls.columns[PEOPLE] = controls.columns[COUNT]
        controls.fill(COUNT, 0)
        return controls

    def _matched(self, table: Table, covariates: list[Column], used: int) -> list[Column]:
        if len(covariates) < used:
            message = tr("The population file has {0} covariates, but “{1}” has {2}. Check PrecisionCaseTimes.")
            raise InputError(message.format(used, table.name, len(covariates)))
        if len(covariates) > used:
            message = tr("The last {0} columns of “{1}” are not covariates of the population file, and were not used.")
            self.feedback.warn(message.format(len(covariates) - used, table.name))
        return covariates[:used]

    def _census_dates(self, times: Column) -> Dates:
        if len(set(times.values)) == 1:  # often a dummy
            start = np.full(len(times.values), self.start.toordinal())
            return Dates(start, start)
        times.refuse(times.rows_with([UNSPECIFIED]), tr("missing dates"), tr("Give every line a date, or none."))
        return self._dates(times)

    def _population(self, key: str) -> tuple[_KeptRows, int]:
        """With the number of covariates. Rows that are alike add up, and a place that lacks a census is empty then."""
        table = read_table(self.prm, key, [tr("location"), tr("date"), tr("population")])
        rows = np.flatnonzero(self._are_known(table))
        people = _filled_amounts(table.at(2))[rows]
        dates = self._census_dates(table.at(1))
        covariates = [table.at(position) for position in range(3, len(table.field_names))]
        strata = np.array(_combined(covariates, rows))
        ids, place = np.unique(np.array(table.ids)[rows], return_inverse=True)
        census = codes(dates.first[rows], dates.last[rows])
        _, census_rows = np.unique(census, return_index=True)
        census_names = [written(dates.first[row], dates.last[row]) for row in rows[census_rows]]
        outcome = tr("As in SaTScan, nobody lives there then. Add the missing rows if that is wrong.")
        check_censuses(table, ids.tolist(), place, dates.first[rows], people, outcome)

        _, distinct, alike = np.unique(codes(place, census, strata), return_index=True, return_inverse=True)
        require_cells(len(ids), len(census_names))
        is_absent = np.ones((len(ids), len(census_names)), bool)
        is_absent[place, census] = False
        absent_place, absent_census = np.nonzero(is_absent)
        _, first_of_place = np.unique(place, return_index=True)
        lines = np.append(distinct, first_of_place[absent_place])
        columns = {
            ID: ids[place[lines]].tolist(),
            DATE: _picked(census_names, np.append(census[distinct], absent_census)),
            PEOPLE: np.append(np.bincount(alike, people), np.zeros(len(absent_census))).tolist(),
            COVARIATES: strata[lines].tolist(),
        }
        return _KeptRows(table, rows[lines], columns), len(covariates)

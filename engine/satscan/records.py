"""A study's case, control, population and adjustment files, as the tables that the scans' own settings take."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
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
from ..inputs.tables.cells import UNKNOWN, Unreadable, loose_id, match_ids
from ..inputs.tables.columns import amounts
from ..inputs.tables.dates import Dates
from ..inputs.tables.numbers import Quantity
from ..inputs.tables.sources import Source
from ..inputs.tables.table import Column, Table
from .files.data_files import read_lines, read_table, require_within_limit, table_of
from .files.text import UNSPECIFIED, parse_times, plain_time, written
from .geography import named_sites
from .parameters import ParameterFile

NO_TIME, YEARS, MONTHS, DAYS, GENERIC = range(5)
_LONGEST = {YEARS: 366, MONTHS: 31, DAYS: 1, GENERIC: 1}
_ZERO = re.compile(r"[+-]?0+(\.0*)?")
Part = tuple[Table, Ints, dict[str, list[Any]]]  # a file, the rows that are kept of it, and their new columns


def _joined(parts: Sequence[Part]) -> Source:
    """Several files as one table, whose rows are still known by their file and line."""
    columns = [list(chain.from_iterable(part[2][name] for part in parts)) for name in parts[0][2]]
    numbers: list[Any] = []
    for table, rows, _ in parts:
        lines = np.array(table.source.row_numbers)[rows].tolist()
        numbers += lines if len(parts) == 1 else [tr("{0} of {1}").format(line, table.name) for line in lines]
    return Source(
        ", ".join(dict.fromkeys(part[0].name for part in parts)), list(parts[0][2]), numbers, columns.__getitem__
    )


def _picked(values: Sequence[Any], rows: Ints) -> list[Any]:
    return [values[row] for row in rows.tolist()]


class Records:
    """Without `sites`, the places are those that the files name."""

    def __init__(self, prm: ParameterFile, sites: Sites | None) -> None:
        self.prm, self.run, self._sites, self._ids = prm, prm.run, sites, dict[str, None]()
        self.precision = prm.whole("PrecisionCaseTimes", range(5))
        self.start, self.end = self.day("StartDate"), self.day("EndDate", last=True)
        if self.end < self.start:
            prm.refuse("EndDate", tr("The study ends before it starts."))
        self.suffixes = ["", *takewhile(lambda suffix: prm.has(f"CaseFile{suffix}"), map(str, count(2)))]
        self.set_numbers = {self._set_name(suffix): int(suffix or 1) for suffix in self.suffixes}
        self.first_set_with_cases = self._set_name("")
        self._drops_outside = bool(prm.whole("StudyPeriodCheckType", (0, 1)))
        self._drops_unknown = bool(prm.whole("GeographicalCoordinatesCheckType", (0, 1)))
        if later := [key for key in prm.keys(r"casefile\d+") if key[len("CaseFile") :] not in self.suffixes]:
            message = tr("As in SaTScan, data sets are read only up to the first that is missing. Not read: {0}.")
            self.run.warn(message.format(", ".join(later)))

    @property
    def sites(self) -> Sites:
        return self._sites or named_sites(self.prm, list(self._ids), self.prm.path.name)

    def day(self, key: str, *, last: bool = False) -> date:
        try:
            found = parse_times([self.prm.text(key)], generic=self.precision == GENERIC)
        except Unreadable:
            found = Dates(np.zeros(1, int), np.zeros(1, int))
        if found.blank.any():
            self.prm.refuse(key, tr("It must be a date such as 2024/1/31, or a whole number for generic time."))
        return date.fromordinal(int((found.last if last else found.first)[0]))

    def _dates(self, column: Column) -> Dates:
        with column.explained():
            distinct = {text: position for position, text in enumerate(dict.fromkeys(column.values))}
            found = parse_times(list(map(plain_time, distinct)), generic=self.precision == GENERIC)
        positions = np.array([distinct[text] for text in column.values], np.intp)
        column.refuse(found.blank[positions], tr("missing dates"), tr("Fill them in."))
        return Dates(found.first[positions], found.last[positions])

    def _known(self, table: Table) -> Bools:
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

    def _amounts(self, column: Column) -> Floats:
        values = amounts(column, Quantity.DECIMAL)
        column.refuse(np.isnan(values), tr("missing values"), tr("Fill them in."))
        return values

    def _is_in_study(self, time: str) -> bool:
        try:
            dates = parse_times([plain_time(time)], generic=self.precision == GENERIC)
        except Unreadable:
            return False
        first, last = int(dates.first[0]), int(dates.last[0])
        is_precise = last - first < _LONGEST[self.precision]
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
        if self.precision and width > 2:
            times = set(filter(self._is_in_study, self.run.work.each(list({rows[position][2] for position in sound}))))
            sound = [position for position in sound if rows[position][2] in times]
        return sorted(filled + sound)

    def _case_table(self, key: str, names: Sequence[str], *, of_counts: bool, ragged: bool) -> tuple[Table, Bools]:
        """With whether each row is of a known place."""
        name, (numbers, rows) = read_lines(self.prm, key)
        known = self._known(table_of(self.prm, key, name, (numbers, [row[:1] for row in rows]), names[:1]))
        kept = self._rows_that_matter(rows, of_counts=of_counts)
        cells = [rows[position] for position in kept]
        if not kept:  # one sound row of no cases stands for the file, since a data set may be empty
            day = self.start.toordinal()
            time = str(day - GENERIC_ZERO) if self.precision == GENERIC else written(day, day)
            kept = [int(known.argmax())]
            cells = [(rows[kept[0]][0], "0", time if self.precision else "0", "0")[: len(names)]]
        lines = [numbers[position] for position in kept], cells
        return table_of(self.prm, key, name, lines, names, ragged=ragged), known[kept]

    def _counted(self, key: str, more: Sequence[str] = (), *, ragged: bool = False) -> tuple[Part, list[Column]]:
        """A file of an ID, a count and perhaps a date; and its further columns, which start with `more`."""
        names = [tr("location"), tr("count"), *[tr("date")] * bool(self.precision)]
        table, keep = self._case_table(key, [*names, *more], of_counts=not more, ragged=ragged)
        counts = self._amounts(table.at(1))
        first = np.full(len(table), self.start.toordinal())
        if self.precision:
            dates = self._dates(column := table.at(2))
            vague = column.one_row_each(dates.last - dates.first >= _LONGEST[self.precision])
            column.refuse(vague, tr("dates that are less precise than PrecisionCaseTimes says"), tr("Correct either."))
            first = np.maximum(dates.first, first)
            outside = keep & ((dates.last < self.start.toordinal()) | (dates.first > self.end.toordinal()))
            problem = tr("{0:,} rows outside the study").format(int(outside.sum()))
            if outside.any() and not self._drops_outside:
                remedy = tr("Correct them or StartDate and EndDate, or leave them out with StudyPeriodCheckType=1.")
                column.refuse(outside, problem, remedy)
            if outside.any():
                self.run.note(tr("Left out of {0}").format(table.name), problem)
            keep &= ~outside
        rows, days = np.flatnonzero(keep), {day: date.fromordinal(day) for day in np.unique(first).tolist()}
        columns = {
            "id": _picked(table.ids, rows),
            "date": [days[day] for day in first[rows].tolist()],
            "count": counts[rows].tolist(),
        }
        return (table, rows, columns), list(map(table.at, range(len(names), len(table.field_names))))

    def _set_name(self, suffix: str) -> str:
        number = suffix or "1"
        name = (self.prm.text(f"DataSet{number}-Name") or self.prm.text(f"DataSetName{number}")).strip()
        return f"{number}: {name}" if name else tr("set {0}").format(number)

    def _finished(self, parts: list[Part], settings: dict[str, Any]) -> dict[str, Any]:
        records = _joined(parts)
        if not any(sum(part[2]["count"]) for part in parts):
            raise InputError(tr("“{0}” has no cases between StartDate and EndDate.").format(records.name))
        sets = {"SETS": "set"} if len(self.suffixes) > 1 else {}
        return {"RECORDS": records, "RECORD_ID": "id", "DATE": "date", **sets, **settings}

    def counts(self, model: str, *, needs_people: bool = True) -> dict[str, Any]:
        """The settings that give the cases, controls and population of every data set."""
        kinds = ("CaseFile", "ControlFile") if model == "bernoulli" else ("CaseFile",)
        require_within_limit(self.prm, [kind + suffix for suffix in self.suffixes for kind in kinds])
        parts, strata, has_covariates = [], [], False
        for suffix in self.suffixes:
            cases, covariates = self._counted(f"CaseFile{suffix}")
            own = [cases]
            if model == "bernoulli":
                controls, further = self._counted(f"ControlFile{suffix}")
                for column in (*covariates, *further):
                    message = tr("“{0}” has further columns, but Bernoulli has no covariates. See PrecisionCaseTimes.")
                    raise InputError(message.format(column.table.name))
                own.append(controls)
                cases[2]["people"], controls[2]["people"] = cases[2]["count"], controls[2]["count"]
                controls[2]["count"] = [0] * len(controls[1])
            elif model == "poisson" and (needs_people or self.prm.has("PopulationFile")):
                population, used = self._population(f"PopulationFile{suffix}")
                covariates = self._matched(cases[0], covariates, used) if any(cases[2]["count"]) else []
                strata.append(population)
            elif model == "poisson":
                covariates = []
            has_covariates |= bool(covariates)
            cases[2]["covariates"] = _combined(covariates, cases[1])
            for _, rows, columns in own + strata[-1:]:
                columns.setdefault("covariates", ["-"] * len(rows))
                columns["set"] = [self._set_name(suffix)] * len(rows)
            parts += own
        with_cases = (columns["set"][0] for _, _, columns in parts if any(columns["count"]))
        self.first_set_with_cases = next(with_cases, self.first_set_with_cases)
        settings: dict[str, Any] = {"MODEL": model, "CASES": "count", "COVARIATES": ["covariates"] * has_covariates}
        if strata:
            settings.update(STRATA=_joined(strata), STRATA_POPULATION="people")
        return self._finished(parts, settings | ({"RECORD_POPULATION": "people"} if model == "bernoulli" else {}))

    def _matched(self, table: Table, covariates: list[Column], used: int) -> list[Column]:
        if len(covariates) < used:
            message = tr("The population file has {0} covariates, but “{1}” has {2}. Check PrecisionCaseTimes.")
            raise InputError(message.format(used, table.name, len(covariates)))
        if len(covariates) > used:
            message = tr("The last {0} columns of “{1}” are not covariates of the population file, and were not used.")
            self.run.warn(message.format(len(covariates) - used, table.name))
        return covariates[:used]

    def _population(self, key: str) -> tuple[Part, int]:
        """With the number of covariates. Rows that are alike add up, and a place that lacks a census is empty then."""
        table = read_table(self.prm, key, [tr("location"), tr("date"), tr("population")])
        rows, people, times = np.flatnonzero(self._known(table)), self._amounts(table.at(2)), table.at(1)
        if len(set(times.values)) == 1:  # often a dummy
            dates = Dates(*np.full((2, len(table)), self.start.toordinal()))
        else:
            times.refuse(times.rows_with([UNSPECIFIED]), tr("missing dates"), tr("Give every line a date, or none."))
            dates = self._dates(times)
        covariates = list(map(table.at, range(3, len(table.field_names))))
        strata = np.array(_combined(covariates, rows))
        ids, place = np.unique(np.array(table.ids)[rows], return_inverse=True)
        days, day = np.unique(dates.first[rows] + 1j * dates.last[rows], return_inverse=True)
        outcome = tr("As in SaTScan, nobody lives there then. Add the missing rows if that is wrong.")
        check_censuses(table, ids.tolist(), place, dates.first[rows], people[rows], outcome)
        _, sample, alike = np.unique(codes(place, day, strata), return_index=True, return_inverse=True)
        require_cells(len(ids), len(days))
        is_absent = np.ones((len(ids), len(days)), bool)
        is_absent[place, day] = False
        absent_place, absent_day = np.nonzero(is_absent)
        lines = np.append(sample, np.unique(place, return_index=True)[1][absent_place])
        names = [written(int(each.real), int(each.imag)) for each in days]
        columns = {
            "id": ids[place[lines]].tolist(),
            "date": _picked(names, np.append(day[sample], absent_day)),
            "people": np.append(np.bincount(alike, people[rows]), np.zeros(len(absent_day))).tolist(),
            "covariates": strata[lines].tolist(),
        }
        return (table, rows[lines], columns), len(covariates)

    def outcomes(self, kind: str) -> dict[str, Any]:
        """The settings that give the people of `categories`, `measurements` or `survival`."""
        if len(self.suffixes) > 1:
            self.prm.lacks("CaseFile2", tr("several data sets for this model"))
        name = {"categories": tr("category"), "measurements": tr("value"), "survival": tr("time")}[kind]
        part, (value, *more) = self._counted("CaseFile", [name], ragged=kind == "survival")
        (_, rows, columns), settings = part, {"VALUE": name, "COUNT": "count"}
        columns[name] = _picked(value.values, rows)
        if len(more) > (kind != "categories"):
            self.prm.lacks("CaseFile", tr("covariates for this model, which the file's further columns would be"))
        if more and kind == "measurements":
            columns["weight"], settings["WEIGHT"] = _picked(more[0].values, rows), "weight"
        elif more:
            words = {
                text: {"": "event", "0": "event", "1": "censored"}.get(loose_id(text)) for text in set(more[0].values)
            }
            strange = more[0].rows_with([text for text, word in words.items() if not word])
            more[0].refuse(strange, tr("values other than 1 for censored and 0 for not"), tr("Correct them."))
            columns["status"], settings["STATUS"] = [words[text] for text in _picked(more[0].values, rows)], "status"
        return self._finished([part], settings)

    def known_risks(self) -> Source:
        key = "AdjustmentsByKnownRelativeRisksFilename"
        table = read_table(self.prm, key, [tr("location"), tr("relative risk")], ragged=True)
        if len(table.field_names) not in (2, 4):
            raise InputError(
                tr("Each line of “{0}” must have both a first and a last day, or neither.").format(table.name)
            )
        keep = np.array([text.lower() == "all" for text in table.ids])
        if len(named := np.flatnonzero(~keep)):
            keep[named] = self._known(replace(table, source=table.source.only(named.tolist())))
        rows = np.flatnonzero(keep)
        columns = {"id": _picked(table.ids, rows), "risk": self._amounts(table.at(1))[rows].tolist()}
        for position, name in list(enumerate(("first", "last"), 2))[: len(table.field_names) - 2]:
            given = np.flatnonzero(np.array(table.at(position).values) != "")
            days = getattr(self._dates(replace(table, source=table.source.only(given.tolist())).at(position)), name)
            by_row = dict(zip(given.tolist(), map(date.fromordinal, days.tolist())))
            columns[name] = list(map(by_row.get, rows.tolist()))
        return _joined([(table, rows, columns)])


def _combined(covariates: Sequence[Column], rows: Ints) -> list[str]:
    if not covariates:
        return ["-"] * len(rows)
    return _picked(list(map(" / ".join, zip(*(column.values for column in covariates)))), rows)

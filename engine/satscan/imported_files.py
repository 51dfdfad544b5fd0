"""SaTScan's coordinates, case, control and population files, checked against each other."""

from __future__ import annotations

import enum
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .._base.arrays import Floats, Ints, Numbers
from .._base.feedback import Feedback
from .._base.text import tr
from ..errors import InputError
from ..inputs.checks.capacity import MAX_FEATURES, MAX_RECORDS, require_rows
from ..inputs.checks.row_checks import check_censuses, codes, lacking_strata, warn_of_lacking
from ..inputs.tables.cells import is_blank, listed, loose_id
from ..inputs.tables.columns import amounts, fill_blanks, join, require_cases
from ..inputs.tables.dates import Dates
from ..inputs.tables.numbers import Quantity, parse_numbers
from ..inputs.tables.sources import NO_CRS, WGS_84, Crs, Source
from ..inputs.tables.table import Column, Table
from .files.names import Names, decoded, raw_text, read_bytes
from .files.sizes import count_rows
from .files.text import UNSPECIFIED, is_generic, likely_model, parse_times, plain_time, split_lines

_TITLE_LINES = 5


class Times(enum.IntEnum):
    DETECT = 0
    DATES = 1
    GENERIC = 2
    NONE = 3


@dataclass(frozen=True)
class ImportedFiles:
    coordinates: Path
    cases: Path
    population: Path | None
    controls: Path | None
    in_degrees: bool
    crs: Crs | None
    times: Times


@dataclass(eq=False)
class Lines:
    """The lines of a case, control or population file."""

    places: Ints
    counts: Numbers
    dates: Dates | None
    covariates: list[tuple[str, ...]]


@dataclass(eq=False)
class SatscanData:
    ids: list[str]
    xy: Floats
    crs: Crs
    cases: Lines
    controls: Lines | None
    population: Lines | None


def read_satscan(files: ImportedFiles, feedback: Feedback) -> SatscanData:
    opener = _FileOpener(feedback)
    locations, xy = _read_coordinates(opener, files)
    case_file = opener.open(files.cases, tr("case file"), [tr("location"), tr("cases")], locations)
    population = None
    covariates = None
    if files.population:
        names = [tr("location"), tr("time"), tr("population")]
        population_file = opener.open(files.population, tr("population file"), names, locations)
        covariates = len(population_file.field_names) - len(names)
        times = _times(files, case_file, covariates)
        census_times = population_file.at(1)
        generic = times == Times.GENERIC or (times == Times.NONE and bool(is_generic(census_times.values)))
        population = _lines(
            population_file, locations, _census_dates(census_times, generic), count_at=2, covariates_from=3
        )
        _check_population(population_file, population, locations.ids)
    else:
        times = _times(files, case_file, None)
    cases = _read_counts(case_file, locations, times)
    require_cases(case_file.at(1), cases.counts)
    if population and covariates is not None:
        _match_covariates(case_file, cases, population, covariates)
    controls = None
    if files.controls:
        control_file = opener.open(files.controls, tr("control file"), [tr("location"), tr("controls")], locations)
        controls = _read_counts(control_file, locations, times if len(control_file.field_names) > 2 else Times.NONE)
    if warning := opener.spellings.warning():
        feedback.warn(warning)
    return SatscanData(locations.ids, xy, _crs(files), cases, controls, population)


class _FileOpener:
    def __init__(self, feedback: Feedback) -> None:
        self.feedback = feedback
        self.spellings = Names()

    def open(self, path: Path, kind: str, names: list[str], locations: Table | None = None) -> Table:
        """A file whose lines start with the columns `names`, of which the last is a number."""
        numbers, rows = self._lines(path, lists_places=locations is None)
        self.feedback.work.check()
        width = Counter(map(len, rows[::-1])).most_common(1)[0][0] if rows else 0
        if width < len(names):
            message = tr("“{0}” is not a {1}: its lines must hold {2}, parted by spaces.")
            raise InputError(message.format(path.name, kind, ", ".join(names)))

        known = set(map(loose_id, locations.ids if locations else ()))
        has_short_header = len(rows) > 1 and len(rows[0]) == width - 1
        if width > len(names) and _are_numbered(rows[1:] if has_short_header else rows, has_short_header, known):
            message = tr("The first column of “{0}” only numbers its lines, as R writes them.")
            self.feedback.info(message.format(path.name))
            rows = [row[1:] if len(row) == width else row for row in rows]
            width -= 1
        skipped = 0
        while skipped < min(_TITLE_LINES, len(rows) - 1) and _is_heading(rows[skipped], len(names) - 1, width, known):
            skipped += 1
        if skipped:
            self.feedback.warn(tr("The first {0} lines of “{1}” were skipped as a heading.").format(skipped, path.name))
        numbers = numbers[skipped:]
        rows = rows[skipped:]
        if uneven := [str(number) for number, row in zip(numbers, rows) if len(row) != width]:
            message = tr(
                "Most lines of “{0}” have {1} values, but not line {2}. "
                "Fill in what is missing, and remove spaces from IDs."
            )
            raise InputError(message.format(path.name, width, listed(uneven)))

        def cells(position: int) -> list[str]:
            return [plain_time(row[position]) if position else row[0] for row in rows]

        names = [*names, *(tr("column {0}").format(number + 1) for number in range(len(names), width))]
        return Table(self.feedback, Source(path.name, names, numbers, cells), id_field=names[0])

    def _lines(self, path: Path, *, lists_places: bool) -> tuple[list[int], list[list[str]]]:
        most = MAX_FEATURES if lists_places else MAX_RECORDS
        require_rows(path.name, count_rows(path, most + _TITLE_LINES) - _TITLE_LINES, most)
        data = read_bytes(path)
        text = decoded(data)
        numbers, rows = split_lines(raw_text(data) if text is None else text)
        return numbers, list(map(list, self.spellings.read(rows, lists_places=lists_places)))


def _is_heading(row: list[str], position: int, width: int, known: set[str]) -> bool:
    """A title or a header has words where a line of data has its count or coordinate, and names no location."""
    has_numbers = any(re.match(r"[+-]?\.?\d", cell) for cell in row[1:])
    if row[0] == "#" or loose_id(row[0]) in known or len(row) <= position:
        return row[0] == "#" or (loose_id(row[0]) not in known and not has_numbers)
    if len(row) == width and ((has_numbers and (not known or row[0].isdecimal())) or row[position].endswith("!")):
        return False
    return bool(re.match(r"[#<]?[^\W\d_]", row[position])) and not is_blank(row[position])


def _are_numbered(rows: list[list[str]], is_header_short: bool, known: set[str]) -> bool:
    """Whether the first column is R's row names. Without a header, the second must be the one that holds the IDs."""
    firsts = [row[0] for row in rows]
    seconds = [row[1] for row in rows if len(row) > 1]
    if not all(map(str.isdecimal, firsts)) or len(set(firsts)) < len(rows):
        return False
    if is_header_short or not known:
        return is_header_short or not any(re.match(r"[+-]?\.?\d", cell) or is_blank(cell) for cell in seconds)
    return known.issuperset(map(loose_id, seconds)) and not known.issuperset(map(loose_id, firsts))


def _read_coordinates(opener: _FileOpener, files: ImportedFiles) -> tuple[Table, Floats]:
    axes = [tr("latitude"), tr("longitude")] if files.in_degrees else ["x", "y"]
    table = opener.open(files.coordinates, tr("coordinates file"), [tr("location"), *axes])
    remedy = tr("Latitude comes first, in decimal degrees. For x and y, set “Coordinates” to Cartesian.")
    return distinct_locations(table, coordinates_of(table, 1, remedy if files.in_degrees else ""))


def coordinates_of(table: Table, first: int, degrees: str) -> Floats:
    """x and y, from the field `first` on. If they are latitude and longitude, `degrees` is the remedy for others."""
    keep = np.ones(len(table), dtype=bool)
    columns = [table.at(position) for position in range(first, len(table.field_names))]
    coordinates = []
    for column in columns:
        with column.explained():
            coordinates.append(fill_blanks(column, parse_numbers(column.values, Quantity.DECIMAL)[0], keep))
    for column, values in zip(columns[2:], coordinates[2:]):
        column.refuse(values != values[0], tr("a third coordinate"), tr("A map has two dimensions: remove the column."))
    if degrees:
        for column, values, most in zip(columns, coordinates, (90, 360)):
            column.refuse(np.abs(values) > most, tr("values beyond {0}°").format(most), degrees)
    return np.column_stack(coordinates[1::-1] if degrees else coordinates[:2])


def distinct_locations(table: Table, xy: Floats) -> tuple[Table, Floats]:
    """SaTScan lets a line be repeated."""
    ids = table.ids
    rows = sorted({(ids[row], *xy[row]): row for row in reversed(range(len(table)))}.values())
    once = table.only(rows)
    once.require_distinct_ids(np.ones(len(rows), bool), tr("Give each location one pair of coordinates."))
    return once, xy[rows]


def _crs(files: ImportedFiles) -> Crs:
    crs = files.crs or (WGS_84 if files.in_degrees else NO_CRS)
    if files.in_degrees and not crs.is_geographic:
        raise InputError(tr("The CRS is projected. Clear it, or set “Coordinates” to Cartesian."))
    return crs


def _times(files: ImportedFiles, case_file: Table, covariates: int | None) -> Times:
    """What the case file's third column is, given the number of covariates in the population file."""
    chosen = files.times
    spare = len(case_file.field_names) - 2
    if not spare or (chosen == Times.DETECT and spare == covariates):
        return Times.NONE
    if chosen != Times.DETECT:
        return chosen
    column = case_file.at(2)
    beyond = [case_file.source.cells(position) for position in range(2, len(case_file.field_names))]
    if covariates is None and not files.controls and (model := likely_model(list(zip(*beyond)))):
        remedy = tr("This import reads counts only. If they are times after all, set “Times in the case file”.")
        column.refuse(
            np.ones(len(case_file), bool), tr("numbers that look like those of the {0}").format(model), remedy
        )
    generic = is_generic(column.values)
    if generic is None:
        problem = tr("numbers that could be years, generic times, a covariate, or the categories of an ordinal model")
        column.refuse(
            np.ones(len(case_file), bool), problem, tr("Set “Times in the case file” under the advanced parameters.")
        )
    if generic:
        case_file.feedback.info(tr("The times are generic. Each unit becomes a day, and 0 is 1 January 2000."))
    return Times.GENERIC if generic else Times.DATES


def _dates(column: Column, generic: bool) -> Dates:
    with column.explained():
        dates = parse_times(column.values, generic=generic)
    column.refuse(dates.blank, tr("missing dates"), tr("Fill them in."))
    return dates


def _census_dates(column: Column, generic: bool) -> Dates | None:
    """None where there is only one date, which is then often a dummy."""
    if len(set(column.values)) == 1:
        return None
    column.refuse(column.rows_with([UNSPECIFIED]), tr("missing dates"), tr("Give every line a date, or none."))
    return _dates(column, generic)


def _read_counts(table: Table, locations: Table, times: Times) -> Lines:
    if times == Times.NONE:
        return _lines(table, locations, None, count_at=1, covariates_from=2)
    return _lines(table, locations, _dates(table.at(2), times == Times.GENERIC), count_at=1, covariates_from=3)


def _lines(table: Table, locations: Table, dates: Dates | None, *, count_at: int, covariates_from: int) -> Lines:
    column = table.at(count_at)
    has_points = any("." in value for value in column.values)  # which in these files are never thousands
    quantity = Quantity.DECIMAL if has_points else Quantity.PEOPLE
    counts = fill_blanks(column, amounts(column, quantity), np.ones(len(table), dtype=bool))
    covariates = [table.source.cells(position) for position in range(covariates_from, len(table.field_names))]
    return Lines(join(table.at(0), locations), counts, dates, list(zip(*covariates)) or [()] * len(table))


def _check_population(table: Table, lines: Lines, labels: list[str]) -> None:
    if lines.dates is not None:
        check_censuses(table, labels, lines.places, lines.dates.first, lines.counts)
    strata = codes([" ".join(stratum) for stratum in lines.covariates])
    outcome = tr("They count as nobody. Add the lines, with 0 if that is right.")
    warn_of_lacking(table, labels, lacking_strata(lines.places, strata, lines.counts), tr("strata"), outcome)


def _match_covariates(case_file: Table, cases: Lines, population: Lines, count: int) -> None:
    """Spell the cases' covariates as the population does. Further columns, such as a line list's, are dropped."""
    have = len(cases.covariates[0])
    if have < count:
        message = tr("The population file has {0} covariates, but “{1}” has {2}. Both must have the same.")
        raise InputError(message.format(count, case_file.name, have))
    if have > count:
        message = tr("The last {0} columns of “{1}” are not covariates of the population file, and were not used.")
        case_file.feedback.warn(message.format(have - count, case_file.name))
    known = set(population.covariates)
    spelling = {tuple(map(loose_id, stratum)): stratum for stratum in sorted(known)}
    matched = {
        own: own[:count] if own[:count] in known else spelling.get(tuple(map(loose_id, own[:count])), own[:count])
        for own in set(cases.covariates)
    }
    cases.covariates = [matched[own] for own in cases.covariates]
    strange = np.array([stratum not in known for stratum in cases.covariates]) & (cases.counts > 0)
    column = Column(case_file, tr("covariates"), [" ".join(stratum) for stratum in cases.covariates])
    remedy = tr("Correct them, or check “Times in the case file”.")
    column.refuse(strange, tr("values that the population file never has"), remedy)

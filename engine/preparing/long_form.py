"""A wide table, turned into one with a row for each of its counts."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from .._base.feedback import Feedback
from .._base.text import tr
from ..errors import InputError
from ..inputs.checks.capacity import MAX_RECORDS, require_rows
from ..inputs.tables.cells import Rows, as_text, folded, is_blank, listed
from ..inputs.tables.sources import Source
from ..results.tables import free_name
from . import labels
from .grids import cell
from .layouts import RecordFields, TableLayout, WideTable
from .place_names import PlaceNames


@dataclass(frozen=True)
class LongForm:
    source: Source
    fields: RecordFields
    heading: str  # the words that say what the periods are


@dataclass(frozen=True)
class _Heading:
    """What one column of counts is of."""

    key: Any  # its period, place or stratum
    year: str = ""
    stratum: str = ""


def long_form(wide: WideTable, given: RecordFields, places: PlaceNames | None, feedback: Feedback) -> LongForm:
    grid = wide.grid
    headings = _chosen_measure(wide, _headings(wide), given.cases)
    rows = _body(wide, places, feedback)
    require_rows(grid.name, len(rows) * len(headings), MAX_RECORDS)

    def by_row(values: Sequence[Any]) -> list[Any]:
        return [value for value in values for _ in headings]

    columns: dict[str, list[Any]] = {}

    def add(name: str, values: list[Any]) -> str:
        taken = {folded(other) for other in columns}
        name = free_name(name, taken) if folded(name) in taken else name
        columns[name] = values
        return name

    others = _labels(wide, rows)
    _warn_of_uncounted(wide, others, given, feedback)
    names = {column: add(_name_of(wide, column), by_row(values)) for column, values in others.items()}
    fields = replace(given, cases=add("cases", [cell(row, column) for _, row in rows for column in headings]))
    key_name = {TableLayout.PERIODS: "period", TableLayout.PLACES: "place", TableLayout.STRATA: "stratum"}[wide.layout]
    keys = [heading.key for heading in headings.values()]
    key_field = add(key_name, keys * len(rows)) if wide.layout != TableLayout.STRATA or len(keys) > 1 else ""
    if any(heading.year for heading in headings.values()):
        add("year", [heading.year for heading in headings.values()] * len(rows))
    if len({heading.stratum for heading in headings.values()}) > 1:
        add("stratum", [heading.stratum for heading in headings.values()] * len(rows))

    if wide.layout == TableLayout.PLACES:
        date_field = given.date or _field_of_periods({name: columns[name][:: len(keys)] for name in names.values()})
        fields = replace(fields, place=key_field, date=date_field)
        heading = date_field
    else:
        place_field = given.place or names.get(-1 if wide.place_column is None else wide.place_column, "")
        fields = replace(
            fields, place=place_field, date=key_field if wide.layout == TableLayout.PERIODS else given.date
        )
        corners = [as_text(grid.top[position][1][0]) for position in wide.header]
        heading = " ".join([wide.title, *corners])
    return LongForm(_source(wide, rows, list(headings), columns), fields, heading)


def _source(wide: WideTable, rows: Rows, counted: list[int], columns: dict[str, list[Any]]) -> Source:
    """Each of its rows is known by the row and the column of its count."""
    grid = wide.grid
    numbers = [number for number, _ in rows]
    own = None if grid.source is None else grid.source.only(numbers)
    under = [tr("under “{0}”").format(_name_of(wide, column)) for column in counted]
    cells = [f"{number}, {name}" for number in (numbers if own is None else own.row_numbers) for name in under]
    source = Source(grid.name, list(columns), cells, list(columns.values()).__getitem__, grid.row_word)
    if own is None or own.geometries is None:
        return source
    return replace(source, geometries=[blob for blob in own.geometries for _ in counted], crs=own.crs)


def _name_of(wide: WideTable, column: int) -> str:
    return wide.names[column] or f"field_{column + 1}"


def _warn_of_uncounted(wide: WideTable, others: dict[int, list[Any]], given: RecordFields, feedback: Feedback) -> None:
    """A column of counts at either end, whose name is misspelt or missing, would pass for one of labels."""
    for column in (wide.counts[0] - 1, wide.counts[-1] + 1):
        if column not in others or column in (0, wide.place_column):
            continue
        name = wide.names[column]
        is_doubtful = not name or (any(map(str.isdecimal, name)) and not labels.names_no_count(name))
        is_numeric = all(labels.is_count(value) or is_blank(value) for value in others[column])
        if is_doubtful and is_numeric and not (name and name in (given.people, given.date)):
            message = tr("In “{0}”, the numbers under “{1}” were not counted. If they are cases, correct its name.")
            feedback.warn(message.format(wide.grid.name, _name_of(wide, column)))


def _headings(wide: WideTable) -> dict[int, _Heading]:
    """By column. A merged cell holds for all the columns under it."""
    lines = []
    for position in wide.header:
        row = wide.grid.top[position][1]
        line = [cell(row, column) for column in wide.counts]
        for index in range(1, len(line)):
            if is_blank(line[index]) and position != wide.header[-1]:
                line[index] = line[index - 1]
        lines.append(line)
    key_line = lines[wide.key_row - wide.header.start]
    if wide.layout == TableLayout.PERIODS:
        has_subcolumns = len(set(key_line)) < len(key_line) or wide.key_row == wide.header[-1]
        used = [line for line in lines if line is key_line or (has_subcolumns and _divides(line))]
        return {column: _period_heading(wide, parts) for column, parts in zip(wide.counts, zip(*used))}
    others = [line for line in lines if line is not key_line and len(set(key_line)) < len(key_line)]
    return {
        column: _Heading(key_line[index], stratum=" ".join(as_text(line[index]) for line in others).strip())
        for index, column in enumerate(wide.counts)
    }


def _divides(line: list[Any]) -> bool:
    """A caption over all the columns says nothing of any one, unless it is their year."""
    values = {value for value in line if not is_blank(value)}
    return len(values) > 1 or any(map(labels.is_year, values))


def _period_heading(wide: WideTable, parts: Sequence[Any]) -> _Heading:
    years: list[Any] = []
    periods: list[Any] = []
    words = []
    for part in parts:
        period, rest = (part, "") if labels.is_small_number(part) else labels.period_and_rest(part)
        if period is not None:
            (years if labels.is_year(period) else periods).append(period)
        if rest and not is_blank(rest):
            words.append(rest)
    stratum = " ".join(words)
    year = as_text(years[0]) if years else ""
    if periods:
        return _Heading(periods[-1], year, stratum)
    is_apart = labels.is_total(stratum) or labels.is_unknown(stratum)
    if year and not (labels.is_unknown(stratum) and wide.key_row == wide.header[-1]):
        return _Heading(year, stratum=stratum)
    if not is_apart:
        message = tr("“{0}” has a column “{1}” among its periods that is none. Correct its name, or delete it.")
        raise InputError(message.format(wide.grid.name, stratum))
    return _Heading(stratum)


def _chosen_measure(wide: WideTable, headings: dict[int, _Heading], chosen: str) -> dict[int, _Heading]:
    """Under each period there may be the cases of each sex, which add up, or cases and rates, which do not."""
    measures = list(dict.fromkeys(heading.stratum for heading in headings.values() if heading.stratum))
    if wide.layout == TableLayout.STRATA:
        found = {column: each for column, each in headings.items() if folded(each.key) == folded(chosen)}
    else:
        found = {column: each for column, each in headings.items() if folded(each.stratum) == folded(chosen)}
    if chosen and found:
        return found
    if chosen:
        message = tr("“{0}” is a wide table, with no column of cases called “{1}”. Clear “Cases”.")
        raise InputError(message.format(wide.grid.name, chosen))
    counted = [measure for measure in measures if not labels.names_no_count(measure)]
    if len(counted) == 1 < len(measures):
        return _chosen_measure(wide, headings, counted[0])
    if len(counted) < len(measures) or 0 < sum(map(labels.names_other_count, counted)) < len(counted):
        message = tr("“{0}” has several measures, which cannot be added: {1}. Give the right one's name as “Cases”.")
        raise InputError(message.format(wide.grid.name, listed([f"“{measure}”" for measure in measures])))
    return headings


def _body(wide: WideTable, places: PlaceNames | None, feedback: Feedback) -> Rows:
    """Without the notes under it, or the header where it is repeated for a new page."""
    grid = wide.grid
    everything = grid.rows()
    header = {tuple(everything[position][1]) for position in wide.header}
    rows = [(number, row) for number, row in everything[wide.header.stop :] if tuple(row) not in header]

    def is_data(row: Sequence[Any]) -> bool:
        """A row of blanks may be a place or a week without cases."""
        values = [value for column in wide.counts if not is_blank(value := cell(row, column))]
        if 2 * sum(map(labels.is_count, values)) > len(values) and not _is_prose(row[0]):
            return True
        label = cell(row, wide.place_column or 0)
        if wide.layout == TableLayout.PLACES:
            return labels.is_period(label) or labels.is_small_number(label)
        return bool(places and places.known([label]))

    end = len(rows)
    while end > 1 and not is_data(rows[end - 1][1]):
        end -= 1
    if end < len(rows) and grid.source is None:
        feedback.note(tr("Taken for notes"), tr("{0}, from line {1} on").format(grid.name, rows[end][0]))
    rows = rows[:end]
    if grid.row_word == "line":
        _require_regular(wide, rows, len(everything[wide.key_row][1]))
    return rows


def _is_prose(label: Any) -> bool:
    return as_text(label).endswith(":") or folded(label).startswith(("source", "fonte", "quelle", "fuente", "note"))


def _require_regular(wide: WideTable, rows: Rows, width: int) -> None:
    """A line with a cell too many or too few puts its counts under the wrong names."""
    usual = max(set(lengths := [len(row) for _, row in rows]), key=lengths.count)
    is_even = 2 * lengths.count(usual) > len(rows) and usual >= width
    odd = [
        str(number)
        for number, row in rows
        if any(map(as_text, row[max(width, wide.counts[-1] + 1) :]))
        or (is_even and len(row) <= wide.counts[-1] and any(map(as_text, row[wide.counts[0] :])))
        or (len(row) == 1 and "\n" in row[0].strip())
    ]
    if odd:
        message = tr(
            "“{0}” has more or fewer cells than its header on line {1}. Check that the file is whole, and that "
            "values that hold the separator have a quotation mark on each side."
        )
        raise InputError(message.format(wide.grid.name, listed(odd)))


def _labels(wide: WideTable, rows: Rows) -> dict[int, list[Any]]:
    """The other columns. A label that is given once for several rows, as a year is beside its weeks, is repeated."""
    counts = set(wide.counts)
    found = {
        column: [cell(row, column) for _, row in rows] for column in range(len(wide.names)) if column not in counts
    }
    found = {column: values for column, values in found.items() if not all(map(is_blank, values))}
    leading = [column for column in found if column < wide.counts[0]]
    for column, following in zip(leading, leading[1:]):
        values = found[column]
        inner = found[following]
        repeats = len(set(inner)) < len(inner) or labels.is_year(values[0])
        for index in range(1, len(values) if repeats else 0):
            if is_blank(values[index]) and not is_blank(inner[index]):
                values[index] = values[index - 1]
    return found


def _field_of_periods(columns: dict[str, list[Any]]) -> str:
    """The finest one, as weeks are beside their years. Empty if the rows are no periods."""

    def count_periods(name: str) -> int:
        is_numbered = labels.names_weeks(name) or labels.names_months(name)
        values = set(columns[name])
        count = sum(labels.is_period(value) or (is_numbered and labels.is_small_number(value)) for value in values)
        return count if 2 * count >= len(values) else 0

    # The reader of dates will say what is wrong with those that are only named so.
    dated = [name for name in columns if count_periods(name)] or [name for name in columns if labels.names_time(name)]
    return max(dated, key=lambda name: (not labels.is_year(columns[name][0]), count_periods(name)), default="")

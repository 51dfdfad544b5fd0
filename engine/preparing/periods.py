"""The dates of an export, whose weeks and months may have their year elsewhere, or nowhere."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

import numpy as np

from .._base.arrays import Bools, Floats
from .._base.text import tr
from ..inputs.tables.cells import as_text, is_blank
from ..inputs.tables.columns import DateStyle, dates
from ..inputs.tables.dates import Dates, span_of
from ..inputs.tables.table import Column
from . import labels

_LAST_WEEK = "53"


@dataclass(frozen=True)
class PeriodHints:
    style: DateStyle = field(default_factory=DateStyle)
    year: int = 0  # that the user gave
    heading: str = ""  # which may say that bare numbers are weeks or months
    title: str = ""  # which may name the year


@dataclass(frozen=True, eq=False)
class ReadPeriods:
    dates: Dates | None  # None if their year is unknown
    year_field: str = ""
    used_year: bool = False  # whether it was the user's


def read_periods(column: Column, rows: Bools, cases: Floats, hints: PeriodHints) -> ReadPeriods:
    """Only the cells of these rows are read."""
    table = column.table
    values = [labels.bare(value) if read else None for value, read in zip(column.values, rows.tolist())]
    words = f"{column.name} {hints.heading}"
    yearless = _yearless([value for value in dict.fromkeys(values) if not is_blank(value)], words)
    style = _style(hints, words, column)
    if not yearless:
        return ReadPeriods(dates(Column(table, column.name, values), style))

    year_field = next((name for name in table.field_names if _holds_years(column, name, rows)), "")
    if year_field:
        years = [as_text(labels.bare(year)) for year in table.named(year_field).values]
    elif year := hints.year or _year_of_title(hints.title, list(yearless.values()), column):
        years = [str(year)] * len(values)
    else:
        problem = tr("“{0}” has weeks or months without a year, such as “{1}”.")
        outcome = tr(
            "The cases were added up by place, and the records have no dates. For a scan in time, set “Year of the "
            "table” (YEAR) or, if the table covers several years, export it by year and week."
        )
        example = next(iter(yearless))
        table.feedback.warn(f"{problem.format(table.name, as_text(example))} {outcome}")
        return ReadPeriods(None)
    completed = [f"{year} {yearless[value]}" if value in yearless else value for value, year in zip(values, years)]
    # An export lists a week 53 for every year.
    with_cases = {text for text, count in zip(completed, cases.tolist()) if count}
    unused = {text for text in set(completed) - with_cases if as_text(text).endswith(_LAST_WEEK)}
    completed = [None if text in unused else text for text in completed]
    found = dates(Column(table, column.name, completed), style)
    return ReadPeriods(found, year_field, used_year=bool(hints.year) and not year_field)


def _yearless(values: list[Any], words: str) -> dict[Any, str]:
    """Each such value, as the date reader would take it after a year."""
    if len(values) > 1000:
        return {}
    found = {value: as_text(value) for value in values if labels.lacks_year(value)}
    if numbers := [value for value in values if labels.is_small_number(value)]:
        is_beyond_months = max(int(as_text(number)) for number in numbers) > 12
        if labels.names_weeks(words) and (is_beyond_months or not labels.names_months(words)):
            found.update({number: f"W{as_text(number)}" for number in numbers})
        elif labels.names_months(words) and not labels.names_weeks(words):
            found.update({number: f"M{as_text(number)}" for number in numbers})
    return found


def _style(hints: PeriodHints, words: str, column: Column) -> DateStyle:
    if hints.style.weeks == "unset" and "semana epid" in labels.plain_words(words):
        fact = tr("they start on Sunday, as a “semana epidemiológica” does")
        column.table.feedback.note(tr("Weeks"), fact)
        return replace(hints.style, weeks="mmwr")
    return hints.style


def _holds_years(column: Column, name: str, rows: Bools) -> bool:
    if name == column.name or not labels.names_years(name) or "birth" in labels.plain_words(name):
        return False
    values = {value for value, read in zip(column.table.named(name).values, rows.tolist()) if read}
    return all(map(labels.is_year, values))


def _year_of_title(title: str, periods: list[str], column: Column) -> int:
    """0 unless it names just one, and the periods run forward: a season from week 40 to week 20 has two years."""
    years = labels.years_in(title)
    days = dates(Column(column.table, column.name, [f"2020 {period}" for period in periods]), DateStyle()).first
    if len(years) != 1 or (np.diff(days) < 0).any():
        return 0
    column.table.feedback.note(tr("Year"), tr("{0}, from the table's title").format(*years))
    return years.pop()


def span_text(first: int, last: int) -> str:
    """So that the scans read back the same days, whatever they are told of weeks."""
    start = date.fromordinal(first)
    if first == last:
        return start.isoformat()
    if (first, last) == span_of(start.year):
        return str(start.year)
    if (first, last) == span_of(start.year, start.month):
        return start.isoformat()[:7]
    return f"{start}/{date.fromordinal(last)}"

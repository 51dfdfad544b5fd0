"""The lines and the times of SaTScan's text files."""

from __future__ import annotations

import csv
import re
from collections.abc import Sequence
from datetime import date

import numpy as np

from ..._base.periods import GENERIC_ZERO
from ..._base.text import tr
from ...inputs.tables.cells import Fault, Unreadable
from ...inputs.tables.dates import Dates, Order, full_year, parse_dates

UNSPECIFIED = "unspecified"  # SaTScan's word for a population without a date
_GENERIC_RANGE = range(-200_000, 2_900_001)
_YEARS = range(1753, 2200)
_WHOLE = re.compile(r"[+-]?\d{1,9}")
_SHORT_YEAR_FIRST = re.compile(r"(\d\d?)((?:[-/.*]\d\d?){0,2})")
_CELL = re.compile(r'"([^"]*)"|(\S+)')
_SAMPLE = 200  # lines


def split_lines(text: str) -> tuple[list[int], list[list[str]]]:
    """The numbers and the cells of the lines that hold any. Cells are parted by blanks, or as in a CSV file."""
    lines = [(number, line) for number, line in enumerate(text.splitlines(), 1) if line.strip(" \t,;\xa0")]
    sample = [line for _, line in lines[len(lines) // 2 :][:_SAMPLE]]  # well below any title
    for separator in ";,\t":
        # A comma beside other blanks is a decimal comma; a tab beside them only lines up the columns.
        pieces = [_cells(line, separator) for line in sample]
        if all(
            len(cells) > 1 and len(cells[1].split()) <= 1 and not _is_row(line, cells[0])
            for line, cells in zip(sample, pieces)
        ):
            return [number for number, _ in lines], [_cells(line, separator) for _, line in lines]
    return [number for number, _ in lines], [[a or b for a, b in _CELL.findall(line)] for _, line in lines]


def _cells(line: str, separator: str) -> list[str]:
    cells = (
        next(csv.reader([line], delimiter=separator, skipinitialspace=True)) if '"' in line else line.split(separator)
    )
    return [cell.strip() for cell in cells if cell.strip()]


def _is_row(line: str, cell: str) -> bool:
    """Whether the supposed first cell goes on with a number, as a line parted by blanks would."""
    return bool(re.search(r'\s"?[-+]?\d', cell)) and not line.lstrip().startswith(f'"{cell}"')


def plain_time(text: str) -> str:
    """pandas writes a year as 2020.0 once its column has had a gap."""
    return text[:-2] if re.fullmatch(r"-?\d+\.0", text) else text


def likely_model(rows: Sequence[Sequence[str]]) -> str:
    """What the cells after the count look like, if not like times and covariates: one of SaTScan's other models."""
    try:
        values = np.array([float(row[0]) for row in rows])
    except ValueError:
        return ""
    if ((values >= _YEARS.start) & (values < _YEARS.stop)).mean() > 0.9 or values.min() > 180_000:
        return ""  # years, or dates without separators
    is_fractional = (values % 1).any()
    middle = np.median(values)
    is_flagged = len(rows[0]) == 2 and {plain_time(row[1]) for row in rows} <= {"0", "1"}
    if is_flagged and values.min() >= 0 and (is_fractional or values.mean() > 1.15 * middle):
        return tr("exponential model, with survival times")
    central = (np.abs(values - middle) < np.ptp(values) / 4).mean()
    is_bell = len(values) >= 20 and central > 0.65 and values.min() > np.ptp(values) / 10
    return tr("normal model, with measurements") if is_fractional or is_bell else ""


def is_generic(times: Sequence[str]) -> bool | None:
    """Whether these are generic times and not dates; None where they could as well be two-digit years."""
    distinct = set(times)
    if not all(map(_WHOLE.fullmatch, distinct)):
        return False
    numbers = list(map(int, distinct))
    if any(number in _YEARS or number not in _GENERIC_RANGE for number in numbers):
        # Among years, a stray number is a slip and not a reason to read them all as days.
        return None if sum(number not in _YEARS for number in numbers) > len(numbers) / 2 else False
    return None if all(0 <= number < 100 for number in numbers) else True


def parse_times(times: Sequence[str], *, generic: bool) -> Dates:
    """Dates as SaTScan reads them: year first, unless the year comes last with four digits, after month and day."""
    if generic:
        if strange := [t for t in set(times) if not (_WHOLE.fullmatch(t) and int(t) in _GENERIC_RANGE)]:
            raise Unreadable(Fault.NOT_DATE, strange)
        days = np.array(list(map(int, times))) + GENERIC_ZERO
        return Dates(days, days)
    full = {text: _in_full(text) for text in set(times)}
    try:
        return parse_dates([full[text] for text in times], Order.MONTH_FIRST)
    except Unreadable as error:
        fault = Fault.NOT_MONTH_FIRST if error.fault == Fault.WRONG_ORDER else error.fault
        faulty = set(error.values)
        raise Unreadable(fault, [text for text in full if full[text] in faulty]) from None


def _in_full(text: str) -> str:
    short = _SHORT_YEAR_FIRST.fullmatch(text)
    return (f"{full_year(short[1].zfill(2))}{short[2]}" if short else text).replace("*", "/").replace(".", "/")


def written(first: int, last: int) -> str:
    """A day, month or year in ISO form, no finer than it was given."""
    day = date.fromordinal(first)
    if first == last:
        return day.isoformat()
    return f"{day.year:04}-{day.month:02}" if last - first < 31 else f"{day.year:04}"

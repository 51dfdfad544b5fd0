"""Dates, however they are written. The order of day and month is decided once for the whole column.

Neither the locale nor the time zone plays a part: a time of day is dropped, and the date stays as written.
"""

from __future__ import annotations

import calendar
import enum
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, Optional

import numpy as np

from ..._base.arrays import Bools, Ints
from .cells import Check, Fault, Unreadable, folded, is_blank, is_dash, paced
from .date_spans import numbered_months, possible_ends

Span = Optional[tuple[int, int]]  # first and last day as ordinals, or None for no date

_MONTHS = (
    "january januar janner janvier enero janeiro gennaio januari",
    "february februar fevrier febrero fevereiro febbraio februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maio maggio mei",
    "june juni juin junio junho giugno",
    "july juli juillet julio julho luglio",
    "august aout agosto augustus",
    "september septembre septiembre setiembre setembro settembre",
    "october oktober octobre octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dezembro dicembre",
)
_WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday"
_TIME = re.compile(
    r"(?:(?<=\d)[t:_]|[\s,]+(?:at )?)\d\d?(?::\d\d){1,2}(?:[.,]\d+)?(?:\s*[ap]\.?m\.?)?"
    r"(?:\s*(?:z|utc|gmt|[a-z]{1,3}[sd]?t)\b)?(?:\s*[+-]\d\d:?(?:\d\d)?)?|(?<=\d{8})t\d{4,6}z?$"
)
_WEEK_WORD = r"(?:(?:epi|iso|mmwr)[ _-]?)?(?:week|wk|ew|kw|w|semaine|semana|settimana|woche|sem|se|s)\.?"
_SEPARATOR = r"[\s,/_.-]*"
_WEEK = re.compile(rf"(?P<year>\d{{4}}){_SEPARATOR}{_WEEK_WORD}{_SEPARATOR}(?P<week>\d\d?)")
_WEEK_FIRST = re.compile(rf"{_WEEK_WORD}{_SEPARATOR}(?P<week>\d\d?)[\s,/_.-]+(?:of )?(?P<year>\d{{4}})")
_BARE_WEEKS = (  # these could be months
    re.compile(r"(?P<year>(?:19|20)\d\d)(?P<week>\d\d)(?:\.0)?"),
    re.compile(r"(?P<year>\d{4})(?:[\s/_-]+|\.(?=\d\d))(?P<week>\d\d?)"),
    re.compile(r"(?P<week>\d\d?)[\s/._-]+(?P<year>\d{4})"),
)
_NUMBERED_DAY = re.compile(r"(\d{4})m(\d\d)d(\d\d)")
_HALF_YEAR = re.compile(r"(\d{4})[ _-]?s([12])")
_DATE_CHARACTERS = re.compile(r"\w[\w\s/.,'–-]*")
_DECIMAL_YEAR = re.compile(r"\d{4}[.,]\d+")
_SPREADSHEET_DAYS = re.compile(r"[1-6]\d{4}(?:[.,]\d+)?")


def _abbreviations(names: str) -> set[str]:
    return {name[:length] for name in names.split() for length in range(3, len(name) + 1)}


_MONTH_OF = {word: month for month, names in enumerate(_MONTHS, 1) for word in _abbreviations(names) - {"jui"}}
_FILLERS = {"st", "nd", "rd", "th", "er", "of", "de", "del", "年", "月", "日", *_abbreviations(_WEEKDAYS)}


class Order(enum.IntEnum):
    DETECT = 0
    DAY_FIRST = 1
    MONTH_FIRST = 2


@dataclass(frozen=True, eq=False)
class Dates:
    """Each cell's first and last day as ordinals, which differ for a year, week or other span. Blanks are 0."""

    first: Ints
    last: Ints

    @property
    def blank(self) -> Bools:
        return self.first == 0


def full_year(digits: str) -> int:
    """A two-digit year is the latest such year up to the next one. Other lengths than 2 and 4 give 0."""
    if len(digits) == 2:
        latest = date.today().year + 1
        return latest - (latest - int(digits)) % 100
    return int(digits) if len(digits) == 4 else 0


def span_of(year: int, month: int | None = None, day: int | None = None) -> Span:
    """The days of a year, of a month or of one day; None if the calendar has no such thing."""
    try:
        if month is None:
            return date(year, 1, 1).toordinal(), date(year, 12, 31).toordinal()
        first = date(year, month, 1 if day is None else day).toordinal()
    except (ValueError, OverflowError):
        return None
    return first, (first + calendar.monthrange(year, month)[1] - 1 if day is None else first)


def _without_time(value: Any) -> Any:
    return value if isinstance(value, date) else _TIME.sub("", folded(value)) or folded(value)


def _readings(text: Any, weeks: str) -> tuple[Span, Span, Span]:
    """The cell read day first, month first and year first. A cell that shows its order reads the same in all."""
    if isinstance(text, date):
        return ((text.toordinal(),) * 2,) * 3
    text = "".join(c for c in unicodedata.normalize("NFD", text) if not unicodedata.combining(c))
    readings = _readings_of_one(text, weeks)
    return readings if any(readings) else _readings_of_two(text, weeks)


def _readings_of_two(text: str, weeks: str) -> tuple[Span, Span, Span]:
    """The days from one date to another."""
    for first, last in possible_ends(text):
        day_first, month_first, year_first = map(
            _from_to, _readings_of_one(first, weeks), _readings_of_one(last, weeks)
        )
        if day_first or month_first or year_first:
            return day_first, month_first, year_first
    return None, None, None


def _from_to(first: Span, last: Span) -> Span:
    return (first[0], last[1]) if first and last and first <= last else None


def _readings_of_one(text: str, weeks: str) -> tuple[Span, Span, Span]:
    if months := numbered_months(text):
        return (_from_to(span_of(months.year, months.first), span_of(months.year, months.last)),) * 3
    if day := _NUMBERED_DAY.fullmatch(text):
        return (span_of(*map(int, day.groups())),) * 3
    if week := _as_week(text, bare=weeks != "unset"):
        return (_week(int(week["year"]), int(week["week"]), weeks),) * 3
    text = re.sub(r"^(\d{4}|\d{8})[.,]0$", r"\1", text)
    if not _DATE_CHARACTERS.fullmatch(text) or _DECIMAL_YEAR.fullmatch(text):
        return None, None, None
    parts = [part for part in re.findall(r"\d+|[^\W\d_]+", text) if part not in _FILLERS]
    digits = [part for part in parts if part.isdecimal()]
    if len(digits) < len(parts):
        return (_with_month_name(text, parts, digits),) * 3
    if len(digits) == 3 and len(digits[0]) <= 2:
        a, b, c = digits
        year = full_year(c)
        return span_of(year, int(b), int(a)), span_of(year, int(a), int(b)), span_of(full_year(a), int(b), int(c))
    return (_with_full_year(digits),) * 3


def _as_week(text: Any, *, bare: bool) -> re.Match[str] | None:
    forms = (_WEEK, _WEEK_FIRST, *(_BARE_WEEKS if bare else ()))
    return next(filter(None, (form.fullmatch(str(text)) for form in forms)), None)


def _week(year: int, week: int, weeks: str) -> Span:
    """Week 1 is the one that holds 4 January. An ISO week starts on Monday, and an MMWR week on Sunday."""
    if not 1 < year < 9999:
        return None
    fourths = date(year, 1, 4).toordinal(), date(year + 1, 1, 4).toordinal()
    first_weekday = 0 if weeks == "mmwr" else 1  # the ordinal of a Sunday is a multiple of 7
    first, next_year = (day - (day - first_weekday) % 7 for day in fourths)
    start = first + 7 * (week - 1)
    return (start, start + 6) if first <= start < next_year else None


def _with_full_year(digits: list[str]) -> Span:
    if len(digits) == 1 and len(digits[0]) in (6, 8) and digits[0][:2] in ("18", "19", "20"):
        digits = [part for part in (digits[0][:4], digits[0][4:6], digits[0][6:]) if part]
    if len(digits) == 2 and len(digits[1]) == 4:
        digits = digits[::-1]
    return span_of(*map(int, digits)) if 1 <= len(digits) <= 3 and len(digits[0]) == 4 else None


def _with_month_name(text: str, parts: list[str], digits: list[str]) -> Span:
    words = [part for part in parts if not part.isdecimal()]
    if len(words) != 1 or words[0] not in _MONTH_OF:
        return None
    month = _MONTH_OF[words[0]]
    if len(digits) == 2:
        year, day = digits if len(digits[0]) == 4 else digits[::-1]
        return span_of(full_year(year), month, int(day))
    # "Jan-10" is how spreadsheets show a month; "10 Jan" and "Jan 10" are days without a year.
    if len(digits) == 1 and (len(digits[0]) == 4 or text == f"{words[0]}-{digits[0]}"):
        return span_of(full_year(digits[0]), month)
    return None


def parse_dates(values: Sequence[Any], order: Order = Order.DETECT, check: Check = None, weeks: str = "unset") -> Dates:
    """`weeks` is iso or mmwr where numbers such as 202405 are weeks. A week that says so is by default ISO's."""

    def text(value: Any) -> Any:  # as a number, week 10 of 2024 has lost its last digit
        return f"{value:.2f}" if weeks != "unset" and isinstance(value, float) and value % 1 > 0 else value

    day_of = {value: _without_time(text(value)) for value in paced(dict.fromkeys(values), check)}
    try:
        return _parse_days([day_of[value] for value in values], order, check, weeks)
    except Unreadable as error:
        days = set(error.values)
        raise Unreadable(error.fault, [value for value, day in day_of.items() if day in days]) from None


def _parse_days(values: Sequence[Any], order: Order, check: Check, weeks: str) -> Dates:
    distinct = dict.fromkeys(values)
    texts = {value: value for value in paced(distinct, check) if not is_blank(value) and not is_dash(value)}
    if len(texts) > 2 and all(_HALF_YEAR.fullmatch(str(text)) for text in texts):  # S for semester, not semaine
        texts = {text: text.replace("s", "h") for text in texts}
    readings = {value: _readings(text, weeks) for value, text in paced(texts.items(), check)}
    if unreadable := [value for value, spans in readings.items() if not any(spans)]:
        if all((week := _as_week(value, bare=True)) and int(week["week"]) <= 53 for value in unreadable):
            raise Unreadable(Fault.WEEKS_UNSET if weeks == "unset" else Fault.NOT_WEEK, unreadable)
        day_numbers = all(_SPREADSHEET_DAYS.fullmatch(folded(value)) for value in unreadable)
        raise Unreadable(Fault.DAY_NUMBER if day_numbers else Fault.NOT_DATE, unreadable)
    chosen = _choose(*({value: spans[way] for value, spans in readings.items()} for way in range(3)), order=order)
    _refuse_half_swapped(values, readings, chosen)
    position = {value: index for index, value in enumerate(distinct)}
    spans = np.array([chosen.get(value, (0, 0)) for value in distinct], dtype=np.int64).reshape(-1, 2)
    return Dates(*spans[[position[value] for value in values]].T)


def _refuse_half_swapped(values: Sequence[Any], readings: dict[Any, Any], chosen: dict[Any, Any]) -> None:
    """A spreadsheet turns 02/01 into the wrong date, and leaves 13/01, which fits only the other order, as text."""
    texts = {value for value, spans in readings.items() if spans[0] != spans[1]}
    texts |= {value for value in readings if re.fullmatch(r"(\d\d?)\W\1\W\d+", str(value))}  # 01/01 in either order
    days = {value: date.fromordinal(span[0]) for value, span in chosen.items() if value not in texts}
    if not texts or any(all(readings[text][:2]) for text in texts) or any(day.day > 12 for day in days.values()):
        return
    swapped = {value: (day.replace(month=day.day, day=day.month).toordinal(),) * 2 for value, day in days.items()}
    moved = [value for value in days if swapped[value] != chosen[value]]
    is_common = sum(value in texts for value in values) >= 0.05 * len(values)
    if moved and is_common and _length({**chosen, **swapped}) <= _length(chosen) + 31:
        raise Unreadable(Fault.HALF_SWAPPED, [*moved[:2], *sorted(texts)[:2]])


def _choose(*columns: dict[Any, Any], order: Order) -> dict[Any, Any]:
    day_first, month_first, year_first = columns
    not_day, not_month, not_year = ([value for value, span in column.items() if not span] for column in columns)
    if order != Order.DETECT:
        chosen, misfits = (day_first, not_day) if order == Order.DAY_FIRST else (month_first, not_month)
        if misfits:
            raise Unreadable(Fault.WRONG_ORDER, misfits)
        return chosen
    if not_day and not_month:
        neither = [value for value in not_day if not month_first[value]]
        if neither:
            # 31/02/10 is far more often a slip than the year 1931.
            raise Unreadable(Fault.NOT_DATE if not_year else Fault.YEAR_FIRST, neither)
        raise Unreadable(Fault.MIXED_ORDER, [not_month[0], not_day[0]])
    chosen = month_first if not_day else day_first
    if not not_year and _length(year_first) < _length(chosen):
        raise Unreadable(Fault.YEAR_FIRST, [value for value in chosen if chosen[value] != year_first[value]])
    if not not_day and not not_month and day_first != month_first:
        raise Unreadable(Fault.AMBIGUOUS_ORDER, [value for value in chosen if chosen[value] != month_first[value]])
    return chosen


def _length(column: dict[Any, Any]) -> int:
    return max(column.values())[1] - min(column.values())[0] if column else 0

"""The lengths of period that suit some dates."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date

import numpy as np

from ...engine._base.arrays import Ints
from ...engine._base.periods import TimeUnit, whole_units
from ...engine._base.text import tr
from ...engine.inputs.checks.capacity import MAX_PERIODS
from ...engine.inputs.tables.dates import Dates

_DAYS_IN = {"day": 1, "month": 30.44, "year": 365.25}
_MOST_PERIODS = 200  # that are proposed, since the work grows with their square
_FEWEST_PERIODS = 4
_CASES_TO_LINK = 4
_FEWEST_DATES = 5  # from which all on one weekday, or on the first of a month, is no accident


@dataclass(frozen=True)
class PeriodLength:
    label: str
    unit: str
    length: int

    @property
    def days(self) -> float:
        return _DAYS_IN[self.unit] * self.length


@dataclass(frozen=True)
class StudySpan:
    first_day: date
    last_day: date  # of the last week, month or year, where the dates stand for such
    cases: float
    lengths: list[PeriodLength]  # into which every date falls whole, the shortest first

    @property
    def days(self) -> int:
        return (self.last_day - self.first_day).days + 1

    def periods(self, length: PeriodLength) -> int:
        return round(self.days / length.days)

    def for_looking_back(self) -> PeriodLength:
        return next((each for each in self.lengths if self.periods(each) <= _MOST_PERIODS), self.lengths[-1])

    def for_surveillance(self) -> PeriodLength:
        return self._shortest_with(1)

    def for_linking(self) -> PeriodLength:
        """The Voronoi scan links the cases of neighbouring periods, so each needs several."""
        return self._shortest_with(_CASES_TO_LINK)

    def _shortest_with(self, cases: float) -> PeriodLength:
        """Of those that have so many cases on average."""
        return next((each for each in self.lengths if cases * self.periods(each) <= self.cases), self.lengths[-1])

    def for_trends(self) -> PeriodLength:
        """Whole years if there are enough, since a season is no trend."""
        return self.lengths[-1]

    def for_seasons(self) -> PeriodLength:
        return next((each for each in self.lengths if each.unit == "month"), self.lengths[0])


def study_span(dates: Dates, cases: float) -> StudySpan | None:
    """None where there is no second period."""
    first = dates.first[~dates.blank]
    last = dates.last[~dates.blank]
    starts = np.unique(first)
    if len(starts) < 2:
        return None
    lengths = _lengths(starts, longest=int((last - first).max()) + 1)
    last_day = date.fromordinal(int(last.max()))
    if (first == last).all():
        last_day = _end_of(last_day, lengths[0])
    span = StudySpan(date.fromordinal(int(starts[0])), last_day, cases, lengths)
    usable = [each for each in lengths if _FEWEST_PERIODS <= span.periods(each) < MAX_PERIODS]
    return StudySpan(span.first_day, last_day, cases, usable or lengths[:1])


def _lengths(starts: Ints, longest: int) -> list[PeriodLength]:
    """An export often dates a week, a month or a year by one day of it."""
    day = PeriodLength(tr("Day"), "day", 1)
    week = PeriodLength(tr("Week"), "day", 7)
    month = PeriodLength(tr("Month"), "month", 1)
    quarter = PeriodLength(tr("3 months"), "month", 3)
    year = PeriodLength(tr("Year"), "year", 1)
    weeks = [PeriodLength(tr("{0} weeks").format(count), "day", 7 * count) for count in (4, 13, 52)]
    days = list(map(date.fromordinal, starts.tolist()))
    is_telling = longest == 1 and len(days) >= _FEWEST_DATES
    if longest > 92 or (is_telling and len({(each.month, each.day) for each in days}) == 1):
        return [year]
    if longest > 31:
        return [quarter, year]
    if longest >= 28 or (is_telling and len({each.day for each in days}) == 1):
        return [month, quarter, year]
    if longest == 7 or (is_telling and len({each.weekday() for each in days}) == 1):
        return [week, *weeks]
    if longest > 1:
        return [PeriodLength(tr("{0} days").format(longest), "day", longest)]
    return [day, week, month, quarter, year]


def _end_of(day: date, length: PeriodLength) -> date:
    """Of the period that this day stands for. A week is taken to start on it."""
    if length.unit == "day":
        return date.fromordinal(min(day.toordinal() + length.length - 1, date.max.toordinal()))
    return whole_units(day, day, TimeUnit[length.unit.upper()])[1]

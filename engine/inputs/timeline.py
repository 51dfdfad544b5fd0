"""From a field of dates to the study's periods."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np

from .._base.arrays import Bools, Ints, Numbers
from .._base.periods import Clock, Periods, TimeUnit, whole_units
from .._base.text import tr
from ..errors import InputError
from .checks.capacity import MAX_PERIODS
from .checks.date_checks import check_last_days, check_late_dates, check_strays
from .tables.columns import DateStyle, dates
from .tables.table import Table

_DAYS_IN = {TimeUnit.DAY: 1, TimeUnit.MONTH: 30.44, TimeUnit.YEAR: 365.25}
_FIRST_YEAR = 1000
_LAST_YEAR = 8999  # years beyond these are placeholders, and leave a chart's axis no room in the calendar


@dataclass(frozen=True)
class Calendar:
    """Where the dates are, and how the study is cut into periods."""

    date_field: str
    unit: TimeUnit = TimeUnit.DAY
    length: int = 1  # of a period, in units
    start: date | None = None
    end: date | None = None
    study_days: int = 0  # in place of `start`, for a rolling baseline
    style: DateStyle = field(default_factory=DateStyle)
    is_prospective: bool = False
    clock: Clock = Clock.DATES
    joins_first_period: bool = True  # whether a short one joins the second, as in SaTScan


class Timeline:
    """The dates of a table. Only the cells of the rows `among` are read."""

    def __init__(self, table: Table, among: Bools, calendar: Calendar) -> None:
        self.feedback = table.feedback
        self.calendar = calendar
        self.column = table.named(calendar.date_field)
        if not among.all():
            self.column.values = [value if read else None for value, read in zip(self.column.values, among.tolist())]
        self.dates = dates(self.column, calendar.style)

    def require_dates(self, rows: Bools, keep: Bools) -> None:
        """Stop at those of the rows that have no date, or clear `keep` for them if the user leaves such rows out."""
        if (undated := rows & self.dates.blank).any():
            self.column.table.leave_out(self.column.describe(undated, tr("missing dates"), ""), tr("Fill them in."))
            keep &= ~undated

    def cut(self, rows: Bools, cases: Numbers, outcome: str) -> tuple[Periods, Ints]:
        """The periods, and the period of each of these rows; -1 for all others and for those outside the study.

        `outcome` tells the user what becomes of the rows outside.
        """
        if not cases[rows].any():
            raise InputError(tr("“{0}” has no cases with a date and a place.").format(self.column.table.name))
        start, end = self._study(rows)
        periods = self._periods(rows, start, end)
        period_of = np.where(rows, periods.index(self.dates.first), -1)
        is_inside = period_of >= 0
        outside = rows & ~is_inside
        problem = tr("{0:,} records, with {1:,.10g} cases, outside the study period from {2} to {3}")
        problem = problem.format(int(outside.sum()), cases[outside].sum(), start, end)
        if not cases[is_inside].any():
            self.column.refuse(outside, problem, tr("No cases are left. Correct the first or last day of the study."))
        if self.calendar.study_days:  # a rolling baseline is meant to leave records out
            if outside.any():
                self.feedback.note(tr("Outside the baseline"), problem)
            first = date.fromordinal(self.dates.first[rows].min())
            if first > start + (end - start) / 10:
                self.feedback.note(tr("Short baseline"), tr("The records begin only on {0}.").format(first))
            future = outside & (self.dates.first > date.today().toordinal())
            self.column.warn(future, tr("dates in the future"), outcome)
            check_last_days(self.column, self.dates, is_inside, periods)
        else:
            self.column.warn(outside, problem, outcome)
        self._note_periods(periods, start, end)
        if self.calendar.is_prospective and self.calendar.end is None:
            check_late_dates(self.column, self.dates, is_inside, periods.usual_days)
        return periods, period_of

    def period_ends(self, rows: Bools, since: date) -> list[date]:
        """The last day of each period that ends on or after a day."""
        _, end = self._study(rows)
        if since > end:
            return []
        length = 7 if self._has_weeks(rows) else self.calendar.length
        periods = Periods.between(since, end, self.calendar.unit, length)
        return list(map(periods.last_day, range(len(periods))))

    def _has_weeks(self, rows: Bools) -> bool:
        """Whether the periods would be days, but each date is a week."""
        is_daily = self.calendar.unit == TimeUnit.DAY and self.calendar.length == 1
        return is_daily and bool((self.dates.last - self.dates.first == 6)[rows].all())

    def _study(self, rows: Bools) -> tuple[date, date]:
        """Its first and last day."""
        start = self.calendar.start
        end = self.calendar.end
        first = self.dates.first
        last = self.dates.last
        earliest, latest = whole_units(
            date.fromordinal(first[rows].min()), date.fromordinal(last[rows].max()), self.calendar.unit
        )
        if self.calendar.study_days:
            check_strays(self.column, self.dates, rows, early=False, late=end is None)
            end = end or latest
            return date.fromordinal(max(end.toordinal() - self.calendar.study_days + 1, 1)), end
        within = rows & (last >= (start or date.min).toordinal()) & (first <= (end or date.max).toordinal())
        check_strays(self.column, self.dates, within, early=start is None, late=end is None)
        return start or min(earliest, end or date.max), end or max(latest, start or date.min)

    def _periods(self, rows: Bools, start: date, end: date) -> Periods:
        unit = self.calendar.unit
        length = self.calendar.length
        first = self.dates.first
        last = self.dates.last
        if self._has_weeks(rows):
            length = 7
            self.feedback.info(tr("The dates are weeks, so each period is a week."))
        if (end - start).days / _DAYS_IN[unit] / length >= MAX_PERIODS:
            self._refuse_vague(rows & (last - first >= _DAYS_IN[unit] + 1))
            ends = rows & ((first == first[rows].min()) | (last == last[rows].max()))
            problem = tr("dates for a study from {0} to {1}, which is more than the limit of {2:,} periods")
            remedy = tr("Correct any mistyped year, set the first and last day of the study, or use longer periods.")
            self.column.refuse(self.column.one_row_each(ends), problem.format(start, end, MAX_PERIODS), remedy)
        self._refuse_calendar_ends(rows, start, end)
        periods = Periods.between(start, end, unit, length, join=self.calendar.joins_first_period)
        begins_in = np.searchsorted(periods.bounds, first, side="right")
        ends_in = np.searchsorted(periods.bounds, last, side="right")
        self._refuse_vague(rows & (begins_in != ends_in))
        return replace(periods, clock=self.calendar.clock)

    def _note_periods(self, periods: Periods, start: date, end: date) -> None:
        message = tr("{0:,} periods. The first is {1} to {2}, and the last is {3} to {4}.")
        if len(periods) == 1:
            message = tr("One period, from {1} to {2}.")
        days = (start, periods.last_day(0), periods.first_day(len(periods) - 1), end)
        self.feedback.note(tr("Dates"), message.format(len(periods), *map(periods.name, days)))

    def _refuse_calendar_ends(self, rows: Bools, start: date, end: date) -> None:
        if self.calendar.clock != Clock.DATES or (start.year >= _FIRST_YEAR and end.year <= _LAST_YEAR):
            return
        limit = tr("outside the years {0} to {1}").format(_FIRST_YEAR, _LAST_YEAR)
        early = (self.dates.first < date(_FIRST_YEAR, 1, 1).toordinal()) & (self.dates.last >= start.toordinal())
        late = (self.dates.last > date(_LAST_YEAR, 12, 31).toordinal()) & (self.dates.first <= end.toordinal())
        remedy = tr("Correct a mistyped year, or clear a date that stands for “unknown”.")
        self.column.refuse(rows & (early | late), tr("dates {0}").format(limit), remedy)
        message = tr(
            "The study would run from {0} to {1}, which is {2}. Every period counts, also one without records, "
            "so set the start and end of the study to those of the data."
        )
        raise InputError(message.format(start, end, limit))

    def _refuse_vague(self, rows: Bools) -> None:
        remedy = tr(
            "Set “Time unit” to Year for bare years, to Month for months, to 3 months for quarters, or to 7 days for "
            "weeks, and let the study start and end with a whole one. A span of two dates includes both. "
            "If 202405 means week 5, set “Numbered weeks” (WEEKS)."
        )
        problem = tr("whole years, months, weeks or other spans that do not fit in one period")
        self.column.refuse(self.column.one_row_each(rows) if rows.any() else rows, problem, remedy)

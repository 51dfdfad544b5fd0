"""From a field of dates to the study's periods."""

from __future__ import annotations

from dataclasses import replace
from datetime import date

import numpy as np

from .._base.arrays import Bools, Ints, Numbers
from .._base.periods import Clock, Periods, TimeUnit, whole_units
from .._base.text import tr
from ..errors import InputError
from .checks.capacity import MAX_PERIODS
from .checks.date_checks import check_last_days, check_late_dates, check_strays
from .tables.columns import dates
from .tables.table import Table, leave_out

_DAYS_IN = {TimeUnit.DAY: 1, TimeUnit.MONTH: 30.44, TimeUnit.YEAR: 365.25}
_FIRST_YEAR = 1000
_LAST_YEAR = 8999  # years beyond these are placeholders, and leave a chart's axis no room in the calendar


class Timeline:
    """The DATE field of a table. Only the cells of the rows `among` are read."""

    def __init__(self, table: Table, among: Bools, clock: Clock = Clock.DATES) -> None:
        self.run, self.clock = table.run, clock
        self.column = table.column("DATE")
        if not among.all():
            self.column.values = [value if read else None for value, read in zip(self.column.values, among.tolist())]
        self.dates = dates(self.column)

    def require_dates(self, rows: Bools, keep: Bools) -> None:
        """Stop at those of the rows that have no date, or clear `keep` for them if the user leaves such rows out."""
        if (undated := rows & self.dates.blank).any():
            leave_out(self.run, self.column.describe(undated, tr("missing dates"), ""), tr("Fill them in."))
            keep &= ~undated

    def cut(self, rows: Bools, cases: Numbers, outcome: str) -> tuple[Periods, Ints]:
        """The periods, and the period of each of these rows; -1 for all others and for those outside the study.

        `outcome` tells the user what becomes of the rows outside.
        """
        run, unit = self.run, self.run.settings.member("TIME_UNIT", TimeUnit)
        if not cases[rows].any():
            raise InputError(tr("“{0}” has no cases with a date and a place.").format(self.column.table.name))
        start, end = self._study(rows, unit)
        length = run.settings.period_length
        if (unit, length) == (TimeUnit.DAY, 1) and (self.dates.last - self.dates.first == 6)[rows].all():
            length = 7
            run.info(tr("The dates are weeks, so each period is a week."))
        if (end - start).days / _DAYS_IN[unit] / length >= MAX_PERIODS:
            self._refuse_vague(rows & (self.dates.last - self.dates.first >= _DAYS_IN[unit] + 1))
            ends = rows & (
                (self.dates.first == self.dates.first[rows].min()) | (self.dates.last == self.dates.last[rows].max())
            )
            problem = tr("dates for a study from {0} to {1}, which is more than the limit of {2:,} periods")
            remedy = tr("Correct any mistyped year, set the first and last day of the study, or use longer periods.")
            self.column.refuse(self.column.one_row_each(ends), problem.format(start, end, MAX_PERIODS), remedy)
        self._refuse_calendar_ends(rows, start, end)
        periods = Periods.between(start, end, unit, length, join=run.settings.offers("RECORDS"))  # as SaTScan does
        periods = replace(periods, clock=self.clock)
        sides = [np.searchsorted(periods.bounds, days, side="right") for days in (self.dates.first, self.dates.last)]
        self._refuse_vague(rows & (sides[0] != sides[1]))
        period_of = np.where(rows, periods.index(self.dates.first), -1)
        outside = rows & (period_of < 0)
        problem = tr("{0:,} records, with {1:,.10g} cases, outside the study period from {2} to {3}")
        problem = problem.format(int(outside.sum()), cases[outside].sum(), start, end)
        if not cases[period_of >= 0].any():
            self.column.refuse(outside, problem, tr("No cases are left. Correct the first or last day of the study."))
        if run.settings["STUDY_DAYS"]:  # a rolling baseline is meant to leave records out
            if outside.any():
                run.note(tr("Outside the baseline"), problem)
            if (first := date.fromordinal(self.dates.first[rows].min())) > start + (end - start) / 10:
                run.note(tr("Short baseline"), tr("The records begin only on {0}.").format(first))
            future = outside & (self.dates.first > date.today().toordinal())
            self.column.warn(future, tr("dates in the future"), outcome)
            check_last_days(self.column, self.dates, period_of >= 0, periods)
        else:
            self.column.warn(outside, problem, outcome)
        last = len(periods) - 1
        message = tr("{0:,} periods. The first is {1} to {2}, and the last is {3} to {4}.")
        if len(periods) == 1:
            message = tr("One period, from {1} to {2}.")
        run.note(
            tr("Dates"),
            message.format(
                len(periods), *map(periods.name, (start, periods.last_day(0), periods.first_day(last), end))
            ),
        )
        if run.settings["MODE"] == "prospective" and not run.settings.given("END"):
            check_late_dates(self.column, self.dates, period_of >= 0, periods.usual_days)
        return periods, period_of

    def _study(self, rows: Bools, unit: TimeUnit) -> tuple[date, date]:
        start, end = self.run.settings.start, self.run.settings.end
        first, last = self.dates.first, self.dates.last
        if days := self.run.settings["STUDY_DAYS"]:
            if start:
                message = tr("“{0}” and “{1}” both set the start of the study. Clear one of them.")
                raise InputError(message.format(*map(self.run.settings.label, ("START", "STUDY_DAYS"))))
            check_strays(self.column, self.dates, rows, early=False, late=end is None)
            end = end or whole_units(date.min, date.fromordinal(last[rows].max()), unit)[1]
            return date.fromordinal(max(end.toordinal() - days + 1, 1)), end
        within = rows & (last >= (start or date.min).toordinal()) & (first <= (end or date.max).toordinal())
        check_strays(self.column, self.dates, within, early=start is None, late=end is None)
        span = whole_units(date.fromordinal(first[rows].min()), date.fromordinal(last[rows].max()), unit)
        return start or min(span[0], end or date.max), end or max(span[1], start or date.min)

    def _refuse_calendar_ends(self, rows: Bools, start: date, end: date) -> None:
        if self.clock != Clock.DATES or (start.year >= _FIRST_YEAR and end.year <= _LAST_YEAR):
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

"""Dates that would stretch the study, hide an outbreak, or fill its periods unevenly."""

from __future__ import annotations

from datetime import date

import numpy as np

from ..._base.arrays import Bools, Ints, Numbers
from ..._base.periods import Periods
from ..._base.text import tr
from ..tables.cells import listed
from ..tables.dates import Dates
from ..tables.table import Column

_STRAY_DAYS = 300
_STRAY_SPANS = 3
_STRAY_SHARE = 0.1
_FEWEST_TO_JUDGE = 10
_A_GENERATION = 20 * 365  # days
_SMALL_OUTBREAK = 200  # records
_PLACEHOLDER_YEARS = {1, 100, 1111, 1753, 1800, 1899, 1900, 1901, 1904, 1960, 1969, 1970, 2099, 2999, 9999}
_NUMPY_ZERO = date(1970, 1, 1).toordinal()
_MANY_CASES = 50
_COVERED_SHARE = 0.75


def check_strays(column: Column, dates: Dates, rows: Bools, *, early: bool, late: bool) -> None:
    """Refuse placeholders and mistyped years. Old sporadic cases before an outbreak are as far, but are sound."""
    days = np.sort(dates.first[rows])
    if len(days) < _FEWEST_TO_JUDGE:
        return
    few = max(int(_STRAY_SHARE * len(days)), 1)
    gaps = np.diff(days)
    span = days[-1 - few] - days[few] + (dates.last - dates.first)[rows].max()

    def apart(least: float) -> Bools:
        wide = np.flatnonzero(gaps > max(_STRAY_DAYS, least))
        before = days[wide[wide < few]].max(initial=0)
        after = days[wide[wide >= len(gaps) - few] + 1].min(initial=10**7)
        return rows & ((early & (dates.first <= before)) | (late & (dates.first >= after)))

    loose = apart(min(span, gaps[few : len(gaps) - few].max()) * _STRAY_SPANS)
    if not loose.any():
        return
    far = apart(_STRAY_SPANS * span)
    first, last = (
        date.fromordinal(day) for day in (dates.first[rows & ~loose].min(), dates.first[rows & ~loose].max())
    )
    strays = list(map(date.fromordinal, np.unique(dates.first[loose]).tolist()))
    distant = set(dates.first[far].tolist())

    def is_impossible(day: date) -> bool:
        is_placeholder = day.year in _PLACEHOLDER_YEARS and (day.month, day.day) in ((1, 1), (12, 30), (12, 31))
        is_remote = day.toordinal() in distant and max(first - day, day - last).days > _A_GENERATION
        return is_placeholder or is_remote or day > date.today() >= last

    def is_mistyped(day: date) -> bool:
        return any(
            first.timetuple()[:3] <= (year, day.month, day.day) <= last.timetuple()[:3]
            for year in range(first.year, last.year + 1)
        )

    wrong = [day for day in strays if is_impossible(day)]
    others = [day for day in strays if day.toordinal() in distant and day not in wrong]
    has_stragglers = np.diff(np.unique(dates.first[rows & ~loose])).max(initial=0) > span
    is_shared = len(others) == 1 and (dates.first[rows] == others[0].toordinal()).sum() > 2
    if is_shared or (all(map(is_mistyped, others)) and not has_stragglers):
        wrong += others
    problem = tr("dates far from the others, which run from {0} to {1}").format(first, last)
    remedy = tr(
        "They would add many empty periods. Correct a mistyped year, or clear a date that stands for “unknown”. "
        "To keep them or leave them out as they are, set the first and last day of the study."
    )
    column.refuse(rows & np.isin(dates.first, [day.toordinal() for day in wrong]), problem, remedy)
    is_burst = len(days) <= _SMALL_OUTBREAK and strays[-1] < first and np.bincount(dates.first[far]).max(initial=0) <= 2
    if is_burst and far.any():
        column.table.feedback.note(tr("Sporadic cases long before the rest"), listed(list(map(str, others))))
    else:
        column.warn(far, problem, remedy)


def check_late_dates(column: Column, dates: Dates, rows: Bools, period_days: float) -> None:
    """A prospective study ends with its last record, so one that is late moves the end past an outbreak."""
    days, records = np.unique(dates.first[rows], return_counts=True)
    gaps = np.diff(days)
    after = rows.sum() - np.cumsum(records)[:-1]
    for at in np.flatnonzero(after <= max(2, min(0.005 * rows.sum(), 5))):
        recent = slice(max(at - 10, 0), at)
        if at < 4 or gaps[at] < max(4, period_days, 2 * gaps[:at].max() + 1):
            continue
        # The chance of such a pause at the rate of the days before it. Records come in clumps, so at most 40 count.
        if (1 + (gaps[at] - 1) / gaps[recent].sum()) ** -float(min(records[1:][recent].sum(), 40)) < 1e-3:
            problem = tr("a date {0:,} days after the rest, which end on {1}").format(
                gaps[at], date.fromordinal(days[at])
            )
            remedy = tr(
                "The study now ends there, which hides a current outbreak. Correct it, or set the study's last day."
            )
            column.flag(tr("Late date"), rows & (dates.first > days[at]), problem, remedy)
            return


def check_last_days(column: Column, dates: Dates, rows: Bools, periods: Periods) -> None:
    """A feed that has stopped looks like a quiet time, and no scan will find an outbreak in it."""
    days, records = np.unique(dates.last[rows], return_counts=True)
    silence = int(periods.bounds[-1] - 1 - days[-1])
    pause = np.diff(days).max(initial=1) - 1
    if len(days) >= _FEWEST_TO_JUDGE and silence > pause and silence * records.sum() / (np.ptp(days) + 1) >= 10:
        message = tr(
            "{0}: “{1}” has no record after {2}, though the study ends on {3}, and has never had so long a pause. "
            "Check that the data are up to date."
        )
        ends = date.fromordinal(days[-1]), periods.last_day(len(periods) - 1)
        column.table.feedback.warn(message.format(tr("No recent records"), column.table.name, *ends))


def check_even_periods(column: Column, dates: Dates, rows: Bools, cases: Numbers, periods: Periods) -> None:
    """For models that expect the same rate on every day."""
    is_by_day = (dates.first == dates.last)[rows].all()
    if not (is_by_day and check_rhythm(column, dates.first[rows], cases[rows], periods, np.arange(len(periods)))):
        check_covered(column, dates, rows, cases, periods)


def check_covered(column: Column, dates: Dates, rows: Bools, cases: Numbers, periods: Periods) -> None:
    if len(periods) > 1 and (fault := _uncovered(dates, rows & (cases > 0), dates.first[rows], cases, periods)):
        _warn_of_uneven(column, *fault)


def _warn_of_uneven(column: Column, problem: str, remedy: str) -> None:
    message = tr("{0}: in the field “{1}” of “{2}”, {3} The other periods will look like a cluster. {4}")
    column.table.feedback.warn(message.format(tr("Uneven periods"), column.name, column.table.name, problem, remedy))


def check_rhythm(column: Column, days: Ints, cases: Numbers, periods: Periods, scanned_as: Ints) -> bool:
    """Whether weekly or monthly totals, each dated by one day, fall more densely into some periods than into others.

    `scanned_as` is the period that each becomes in the scan: itself, or its season.
    """
    listed = np.unique(days)
    due = _due_dates(listed, max(len(days), cases.sum()) / len(listed), periods.bounds)
    if due is None:
        return False
    first, last = periods.index(due[[0, -1]])
    length = np.bincount(scanned_as[first : last + 1], periods.days[first : last + 1])
    held = np.bincount(scanned_as[periods.index(due)], minlength=len(length))[length > 0]
    even = length[length > 0] * len(due) / length.sum()
    # One week in 52 is enough where there are many cases. Months are longer or shorter, as their totals are.
    is_telling = not np.diff(due, 2).any() and ((held - even) ** 2 / even).max() * cases.sum() / len(due) > 4
    if (held / even).max() <= 1.15 * (held / even).min() and not is_telling:
        return False
    problem = tr("the dates from {0} on are about {1:.0f} days apart, and fall unevenly into the periods.")
    remedy = tr(
        "If each date stands for a week, month or year, use periods of whole ones, and set the first and last day of "
        "the study to match."
    )
    _warn_of_uneven(column, problem.format(date.fromordinal(listed[0]), np.diff(due).mean()), remedy)
    return True


def _due_dates(listed: Ints, cases_a_date: float, bounds: Ints) -> Ints | None:
    """The dates of a regular series, with those that have no row. None if they may be the days of single cases."""
    steps = np.diff(listed)
    fewest_dates = 10
    if cases_a_date >= 10:
        fewest_dates = 3
    elif cases_a_date >= 2:
        fewest_dates = 4
    if len(listed) < fewest_dates:
        return None
    days = (listed - _NUMPY_ZERO).astype("M8[D]")
    months = days.astype("M8[M]")
    into_month = days - months.astype("M8[D]")
    one_month = np.timedelta64(1, "M")
    to_next_month = (months + one_month).astype("M8[D]") - days
    if steps.min() >= 28 and min(np.ptp(into_month), np.ptp(to_next_month)) == np.timedelta64(0, "D"):
        apart = np.gcd.reduce(np.diff(months).astype(int)) * one_month
        every = np.arange(months[0], months[-1] + one_month, apart)
        last_days = (every + one_month).astype("M8[D]") - np.timedelta64(1, "D")
        due = np.minimum(every.astype("M8[D]") + into_month.max(), last_days)
        return np.minimum(due.astype(np.int64) + _NUMPY_ZERO, listed[-1])
    if (step := int(np.gcd.reduce(steps))) >= 7:
        return np.arange(bounds[0] + (listed[0] - bounds[0]) % step, bounds[-1], step)
    # Dates that wander a little, as the last working day of a month does, or a Monday that is a holiday.
    usual = np.median(steps)
    turns = np.maximum(np.rint(steps / usual), 1)
    is_regular = np.abs(steps - turns * usual) <= max(0.15 * usual, 1)
    if usual < 7 or len(listed) < (6 if cases_a_date >= 2 else 20) or is_regular.mean() < 0.9:
        return None
    turn = np.append(0, np.cumsum(turns))
    return np.rint(np.interp(np.arange(turn[-1] + 1), turn, listed)).astype(np.int64)


def _uncovered(dates: Dates, rows: Bools, listed: Ints, cases: Numbers, periods: Periods) -> tuple[str, str] | None:
    """Data that start or stop abruptly, at their usual rate, well inside the study."""
    first = int(listed.min())
    last = int(max(listed.max(), dates.last[rows].max()))
    days = dates.first[rows]
    counts = cases[rows]
    usual = counts.sum() / (last - first + 1)
    pause = np.diff(np.unique(listed)).max(initial=1)
    span = int(periods.index(np.array(last))) - int(periods.index(np.array(first))) + 1
    is_short = counts.sum() >= _MANY_CASES and span < _COVERED_SHARE * len(periods)
    ends = (
        (first - periods.bounds[0], days - first, periods.days[0]),
        (periods.bounds[-1] - 1 - last, last - days, periods.days[-1]),
    )
    for gap, inwards, length in ends:
        near = max(min(gap, 14, last - first + 1), pause)
        rate = counts[inwards < near].sum() / near
        is_abrupt = rate >= usual / 2 and min(rate, usual) * (gap - pause) >= 12
        if (is_abrupt and gap >= max(0.15 * length, 2 * pause)) or (is_short and is_abrupt):
            problem = tr("the data run from {0} to {1}, but the study from {2} to {3}.")
            study = periods.first_day(0), periods.last_day(len(periods) - 1)
            remedy = tr("If nothing was recorded on the other days, set the first and last day of the study.")
            return problem.format(date.fromordinal(first), date.fromordinal(last), *study), remedy
    return None

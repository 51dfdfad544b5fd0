"""Dates that would stretch the study, hide an outbreak, or fill its periods unevenly."""

from __future__ import annotations

from datetime import date

import numpy as np

from ..arrays import Bools, Ints, Numbers
from ..periods import Periods
from ..text import tr
from .cells import listed
from .dates import Dates
from .table import Column

_STRAY_DAYS, _STRAY_SPANS, _STRAY_SHARE, _FEWEST_TO_JUDGE = 300, 3, 0.1, 10
_A_GENERATION, _SMALL_OUTBREAK = 20 * 365, 200  # days; records
_PLACEHOLDER_YEARS = {1, 100, 1111, 1753, 1800, 1899, 1900, 1901, 1904, 1960, 1969, 1970, 2099, 2999, 9999}
_MANY_CASES, _COVERED_SHARE = 50, 0.75


def check_strays(column: Column, dates: Dates, rows: Bools, *, early: bool, late: bool) -> None:
    """Refuse placeholders and mistyped years. Old sporadic cases before an outbreak are as far, but are sound."""
    days = np.sort(dates.first[rows])
    if len(days) < _FEWEST_TO_JUDGE:
        return
    few, gaps = max(int(_STRAY_SHARE * len(days)), 1), np.diff(days)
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
        column.table.run.note(tr("Sporadic cases long before the rest"), listed(list(map(str, others))))
    else:
        column.warn(far, problem, remedy)


def check_late_dates(column: Column, dates: Dates, rows: Bools, period_days: float) -> None:
    """A prospective study ends with its last record, so one that is late moves the end past an outbreak."""
    days, records = np.unique(dates.first[rows], return_counts=True)
    gaps, after = np.diff(days), rows.sum() - np.cumsum(records)[:-1]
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
    silence, pause = int(periods.bounds[-1] - 1 - days[-1]), np.diff(days).max(initial=1) - 1
    if len(days) >= _FEWEST_TO_JUDGE and silence > pause and silence * records.sum() / (np.ptp(days) + 1) >= 10:
        message = tr(
            "{0}: “{1}” has no record after {2}, though the study ends on {3}, and has never had so long a pause. "
            "Check that the data are up to date."
        )
        ends = date.fromordinal(days[-1]), periods.last_day(len(periods) - 1)
        column.table.run.warn(message.format(tr("No recent records"), column.table.name, *ends))


def check_even_periods(column: Column, dates: Dates, rows: Bools, cases: Numbers, periods: Periods) -> None:
    """For models that expect the same rate on every day."""
    if len(periods) == 1:
        return
    fault = _rhythm(dates, rows, periods) or _uncovered(dates, rows & (cases > 0), dates.first[rows], cases, periods)
    if fault:
        message = tr("{0}: in the field “{1}” of “{2}”, {3} The other periods will look like a cluster. {4}")
        column.table.run.warn(message.format(tr("Uneven periods"), column.name, column.table.name, *fault))


def _rhythm(dates: Dates, rows: Bools, periods: Periods) -> tuple[str, str] | None:
    """Weekly or monthly totals that are dated by one day, where some periods hold more of them for their length."""
    days = np.unique(dates.first[rows])
    if len(days) < 4 or rows.sum() < 2 * len(days) or (dates.first != dates.last)[rows].any():
        return None
    steps = np.diff(days)
    step = int(np.gcd.reduce(steps))
    if step >= 7:
        days = np.arange(periods.bounds[0] + (days[0] - periods.bounds[0]) % step, periods.bounds[-1], step)
    elif steps.min() < 28 or steps.max() > 1.15 * steps.min():
        return None
    held = np.bincount(periods.index(days), minlength=len(periods))
    density = (held / periods.days)[periods.index(days[0]) : periods.index(days[-1]) + 1]
    if density.max() <= 1.15 * density.min():
        return None
    problem = tr("the dates from {0} on are {1} days or more apart, and fall unevenly into the periods.")
    remedy = tr(
        "If each date stands for a week, month or year, use periods of whole ones, and set the first and last day of "
        "the study to match."
    )
    return problem.format(date.fromordinal(dates.first[rows].min()), steps.min()), remedy


def _uncovered(dates: Dates, rows: Bools, listed: Ints, cases: Numbers, periods: Periods) -> tuple[str, str] | None:
    """Data that start or stop abruptly, at their usual rate, well inside the study."""
    first, last = int(listed.min()), int(max(listed.max(), dates.last[rows].max()))
    days, counts = dates.first[rows], cases[rows]
    usual, pause = counts.sum() / (last - first + 1), np.diff(np.unique(listed)).max(initial=1)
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

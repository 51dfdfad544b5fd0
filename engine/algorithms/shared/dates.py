"""The study's periods, and the runs of them that a cluster may last."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..._base.feedback import Feedback
from ..._base.text import tr
from ...errors import InputError
from ...settings.options import Choice, Day, FieldName, Flag, Integer, Options
from ...settings.values import RunSettings
from . import tables
from .limits import LOWER_IT

if TYPE_CHECKING:
    from ..._base.periods import Periods
    from ...inputs.timeline import Calendar
    from ...windows.spans import Durations

_NEEDS_DATE = "It needs “Date”."

DATE = FieldName("DATE", "Date", "Dates, dates as text, or bare years.", of=tables.RECORDS)
TIME_UNIT = Choice(
    "TIME_UNIT",
    "Time unit",
    "Periods are counted back from the end of the study, so the first may differ in length.",
    choices={"day": "Day", "month": "Month", "year": "Year"},
    needs=_NEEDS_DATE,
)
PERIOD_LENGTH = Integer(
    "PERIOD_LENGTH",
    "Units in a period",
    "For weeks, choose days and 7.",
    default=1,
    low=1,
    high=100_000,
    needs=_NEEDS_DATE,
)
MODE = Choice(
    "MODE",
    "Analysis",
    "Retrospective: clusters at any time. Prospective: only those still going on, for surveillance.",
    choices={"retrospective": "Retrospective", "prospective": "Prospective"},
    needs="It is for scans in time.",
)
DATE_ORDER = Choice(
    "DATE_ORDER",
    "Order of day and month",
    "How to read 01/02/2024. Detection stops with a message if the whole column could be either.",
    choices={"detect": "Detect", "day_first": "Day first", "month_first": "Month first"},
    advanced=True,
    needs=_NEEDS_DATE,
)
WEEKS = Choice(
    "WEEKS",
    "Numbered weeks",
    "For dates such as 202405 or 2024-W05. ISO weeks start on Monday, and the CDC's MMWR weeks on Sunday.",
    choices={"unset": "Not set", "iso": "ISO", "mmwr": "MMWR"},
    advanced=True,
    needs=_NEEDS_DATE,
)
START = Day(
    "START",
    "First day of the study",
    "By default, the start of the data's first unit.",
    advanced=True,
    needs=_NEEDS_DATE,
)
END = Day("END", "Last day of the study", "By default, the end of the data's last unit.", needs=_NEEDS_DATE)
STUDY_DAYS = Integer(
    "STUDY_DAYS",
    "Days in the study",
    "A rolling baseline: the study is so many days, up to its last; 0 for all the data.",
    default=0,
    high=1_000_000,
    advanced=True,
)
MAX_DURATION = Integer(
    "MAX_DURATION",
    "Longest cluster, in periods",
    "The most periods that a cluster may last; 0 for half of the study.",
    default=0,
    advanced=True,
    needs=_NEEDS_DATE,
    quicker=LOWER_IT,
)
MIN_DURATION = Integer(
    "MIN_DURATION",
    "Shortest cluster, in periods",
    "The fewest periods that a cluster may last.",
    default=1,
    low=1,
    advanced=True,
    needs=_NEEDS_DATE,
)
WHOLE_STUDY = Flag(
    "WHOLE_STUDY",
    "Include clusters in space alone",
    "A window over the whole study is a candidate too, however long that is.",
    advanced=True,
)
SURVEILLANCE_START = Day(
    "SURVEILLANCE_START",
    "Adjust for analyses since",
    "Prospective only: allows for one earlier analysis in each period from this date on.",
    advanced=True,
    needs="It is for prospective scans in time.",
)

CALENDAR: Options = [TIME_UNIT, PERIOD_LENGTH, MODE, DATE_ORDER, WEEKS, START, END]
DURATIONS: Options = [MAX_DURATION, MIN_DURATION]


def is_prospective(settings: RunSettings) -> bool:
    return settings.chose(MODE, "prospective")


def calendar(settings: RunSettings) -> Calendar:
    from ..._base.periods import TimeUnit
    from ...inputs.tables.columns import DateStyle
    from ...inputs.tables.dates import Order
    from ...inputs.timeline import Calendar

    study_days = settings.if_offered(STUDY_DAYS)
    if study_days and settings[START]:
        raise InputError(
            tr("“First day of the study” and “Days in the study” both set the start of the study. Clear one of them.")
        )
    return Calendar(
        settings[DATE],
        unit=settings.member(TIME_UNIT, TimeUnit),
        length=settings[PERIOD_LENGTH],
        start=settings[START],
        end=settings[END],
        study_days=study_days,
        style=DateStyle(settings.member(DATE_ORDER, Order), settings[WEEKS]),
        is_prospective=is_prospective(settings),
    )


def durations(settings: RunSettings, periods: Periods, feedback: Feedback) -> Durations:
    from ...studies.design import tell_of_durations
    from ...windows.spans import Durations

    found = Durations(
        max_duration=settings.if_offered(MAX_DURATION),
        prospective=is_prospective(settings),
        analyses=analyses(settings, periods),
        min_duration=settings.if_offered(MIN_DURATION),
        whole_study=settings.if_offered(WHOLE_STUDY),
    )
    tell_of_durations(found, periods, feedback)
    longest = found.longest(len(periods))
    if found.min_duration > longest:
        message = tr("“Shortest cluster, in periods” is {0}, but no cluster may last more than {1} periods. Lower it.")
        raise InputError(message.format(found.min_duration, longest))
    return found


def analyses(settings: RunSettings, periods: Periods) -> int:
    """This analysis and the earlier ones that the p-values allow for."""
    since = settings[SURVEILLANCE_START]
    if since is None:
        return 1
    if not is_prospective(settings):
        raise InputError(
            tr("“Adjust for analyses since” is for prospective analyses. Choose “Prospective”, or clear the date.")
        )
    first = int(periods.index(since.toordinal()))
    if first < 0:
        message = tr("“Adjust for analyses since” is {0}, outside the study ({1} to {2}). Choose a date within it.")
        raise InputError(message.format(since, periods.first_day(0), periods.last_day(len(periods) - 1)))
    return len(periods) - first

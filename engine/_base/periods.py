"""The study period, cut into periods."""

from __future__ import annotations

import calendar
import enum
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import numpy as np

from ..errors import InputError
from .arrays import Floats, Ints

GENERIC_ZERO = date(2000, 1, 1).toordinal()  # the day that stands for SaTScan's generic time 0


class Clock(enum.Enum):
    """What the days of a study stand for."""

    DATES = enum.auto()
    STEPS = enum.auto()  # SaTScan's generic time, a day for each step
    SEASONS = enum.auto()  # the days of any year


class TimeUnit(enum.IntEnum):
    DAY = 0
    MONTH = 1
    YEAR = 2


def whole_units(first: date, last: date, unit: TimeUnit) -> tuple[date, date]:
    """Widen a span of days to whole months or years."""
    if unit == TimeUnit.YEAR:
        return date(first.year, 1, 1), date(last.year, 12, 31)
    if unit == TimeUnit.MONTH:
        return first.replace(day=1), last.replace(day=calendar.monthrange(last.year, last.month)[1])
    return first, last


@dataclass(frozen=True, eq=False)
class Periods:
    """Consecutive periods. `bounds` holds each one's first day, then the day after the last, as ordinals."""

    bounds: Ints
    clock: Clock = Clock.DATES

    @classmethod
    def between(
        cls, start: date, end: date, unit: TimeUnit = TimeUnit.DAY, length: int = 1, *, join: bool = False
    ) -> Periods:
        """Periods of `length` units, counted back from the end. Days left over come first, or `join` the first."""
        if end < start:
            raise InputError(f"The study ends ({end}) before it starts ({start}). Correct the start or the end.")
        one_day = np.timedelta64(1, "D")
        one_month = np.timedelta64(1, "M")
        after = np.datetime64(end) + one_day
        firsts: Any
        if unit == TimeUnit.DAY:
            firsts = np.arange(after, np.datetime64(start) - one_day, -length * one_day)
        else:
            step = length * (12 if unit == TimeUnit.YEAR else 1) * one_month
            months: Any = np.arange(after.astype("M8[M]"), np.datetime64(start, "M") - one_month, -step)
            day = after - after.astype("M8[M]").astype("M8[D]")
            firsts = np.minimum(months.astype("M8[D]") + day, (months + one_month).astype("M8[D]") - one_day)
        ordinals = (firsts - np.datetime64(start)).astype(np.int64)[::-1] + start.toordinal()
        later = ordinals[ordinals > start.toordinal()]
        joins = join and len(later) > 1 and start.toordinal() not in ordinals
        return cls(np.concatenate([[start.toordinal()], later[int(joins) :]]))

    def __len__(self) -> int:
        return len(self.bounds) - 1

    @property
    def days(self) -> Floats:
        return np.diff(self.bounds).astype(float)

    @property
    def usual_days(self) -> float:
        """The mean length of a period, leaving out a first one that may be shorter or longer."""
        return float(self.days[min(1, len(self) - 1) :].mean())

    @property
    def in_a_year(self) -> float:
        """How many periods make a year. A month is a twelfth whatever its days, and a step counts as a year."""
        if self.clock == Clock.STEPS:
            return 1 / self.usual_days
        ends = [self.last_day(period) for period in range(len(self))]
        is_months = all(end.day == calendar.monthrange(end.year, end.month)[1] for end in ends)
        return 12 / max(round(self.usual_days / 30.44), 1) if is_months else 365.25 / self.usual_days

    def first_day(self, period: int) -> date:
        return date.fromordinal(int(self.bounds[period]))

    def last_day(self, period: int) -> date:
        return self.first_day(period) + timedelta(int(self.bounds[period + 1] - self.bounds[period]) - 1)

    def name(self, day: date) -> str:
        if self.clock == Clock.SEASONS:
            return f"{day.day} {calendar.month_name[day.month]}"
        return str(day if self.clock == Clock.DATES else day.toordinal() - GENERIC_ZERO)

    def index(self, ordinals: Ints | int) -> Ints:
        """The period of each day (`date.toordinal`), or -1 outside the study."""
        found = np.searchsorted(self.bounds, ordinals, side="right") - 1
        return np.where(found < len(self), found, -1)

"""A parameter file's keys on time: the periods, how long a cluster may last, and the adjustments."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from datetime import date

from .._base.periods import Clock, Periods, TimeUnit
from .._base.text import tr
from ..inputs.checks.capacity import MAX_PERIODS, require_cells
from ..inputs.timeline import Calendar
from ..studies.series import Curve, Series
from ..windows.baselines import Adjustments
from ..windows.spans import Durations
from .keys import Analysis, Frequency, IncludeClusters, ModelType, Precision, TrendAdjustment
from .kind import StudyKind
from .parameters import ParameterFile
from .records import DATE, StudyFiles

_UNITS = {
    Precision.YEAR: TimeUnit.YEAR,
    Precision.MONTH: TimeUnit.MONTH,
    Precision.DAY: TimeUnit.DAY,
    Precision.GENERIC: TimeUnit.DAY,
}
_UNITS_IN_A_YEAR = {TimeUnit.YEAR: 1, TimeUnit.MONTH: 12, TimeUnit.DAY: 366}
_DAYS_IN_UNIT = {TimeUnit.YEAR: 365.25, TimeUnit.MONTH: 365.25 / 12, TimeUnit.DAY: 1}
_DAYS_BETWEEN_RUNS = {
    Frequency.DAILY: 1,
    Frequency.WEEKLY: 7,
    Frequency.MONTHLY: 365.25 / 12,
    Frequency.QUARTERLY: 365.25 / 4,
    Frequency.YEARLY: 365.25,
}
_CURVES = {TrendAdjustment.LOG_LINEAR: Curve.LOG_LINEAR, TrendAdjustment.LOG_QUADRATIC: Curve.LOG_QUADRATIC}
_FEWEST_DAYS_FOR_WEEKDAYS = 14
_YEARS_IN_ONE_PERIOD = 10_000


@dataclass(frozen=True)
class StudyTimes:
    calendar: Calendar
    durations: Durations = field(default_factory=Durations)
    analysed_since: date | None = None  # the first of the earlier analyses that the p-values allow for
    days_between_runs: float = 0  # 0 for one run in each period

    @property
    def period_days(self) -> float:
        return self.calendar.length * _DAYS_IN_UNIT[self.calendar.unit]

    def durations_in(self, periods: Periods) -> Durations:
        if self.analysed_since is None:
            return self.durations
        first = int(periods.index(self.analysed_since.toordinal()))
        return replace(self.durations, analyses=len(periods) - first)


def read_timing(prm: ParameterFile, analysis: Analysis, files: StudyFiles, place_count: int) -> StudyTimes:
    """It reads no data, so that a study that is too large is refused at once."""
    clock = Clock.STEPS if files.is_generic else Clock.DATES
    whole_study = Calendar(DATE, TimeUnit.YEAR, _YEARS_IN_ONE_PERIOD, files.start, files.end, clock=clock)
    if analysis == Analysis.SPATIAL:
        return StudyTimes(whole_study)

    precision = Precision(prm.whole("TimeAggregationUnits", _UNITS))
    length = prm.whole("TimeAggregationLength", range(1, 100_001))
    if precision > files.precision or (precision == Precision.GENERIC) != files.is_generic:
        prm.refuse("TimeAggregationUnits", tr("The cases' times are not that precise: see PrecisionCaseTimes."))
    calendar = replace(whole_study, unit=_UNITS[precision], length=length)
    units = len(Periods.between(files.start, files.end, calendar.unit))
    if units // length > MAX_PERIODS:
        message = tr("The study would have more than the limit of {0:,} periods. Raise it, or shorten the study.")
        prm.refuse("TimeAggregationLength", message.format(MAX_PERIODS))
    require_cells(place_count, units // length)
    if analysis == Analysis.TRENDS:
        return StudyTimes(calendar)

    if analysis == Analysis.SEASONAL:
        if files.is_generic:
            prm.lacks("AnalysisType", tr("a seasonal scan in generic time"))
        units = _UNITS_IN_A_YEAR[calendar.unit]
    durations = _durations(prm, analysis, units, length)
    if not analysis.is_prospective:
        return StudyTimes(calendar, durations)
    return StudyTimes(
        calendar, durations, _analysed_since(prm, files), 0 if files.is_generic else _days_between_runs(prm)
    )


def _durations(prm: ParameterFile, analysis: Analysis, units: int, length: int) -> Durations:
    """The study has so many `units`, of which `length` make a period."""
    if prm.whole("MaxTemporalSizeInterpretation", (0, 1)):
        longest_in_units = prm.number("MaxTemporalSize")
    else:
        longest_in_units = math.floor(prm.number("MaxTemporalSize", 0, 100) * units / 100 + 1e-9)
    longest = int(min(longest_in_units // length, 2**30))
    shortest = max(math.ceil(prm.whole("MinimumTemporalClusterSize") / length), 1)
    if longest < shortest:
        prm.refuse("MaxTemporalSize", tr("That is less than one period, or than MinimumTemporalClusterSize."))
    return Durations(max_duration=longest, prospective=_must_be_alive(prm, analysis), min_duration=shortest)


def _must_be_alive(prm: ParameterFile, analysis: Analysis) -> bool:
    """Whether a cluster must last to the end of the study."""
    if analysis.is_prospective:
        return True
    if analysis == Analysis.SEASONAL:
        return False
    which = prm.code("IncludeClusters", IncludeClusters)
    if which == IncludeClusters.IN_RANGES:
        prm.lacks("IncludeClusters", tr("flexible ranges of first and last days"))
    return which == IncludeClusters.ALIVE


def _analysed_since(prm: ParameterFile, files: StudyFiles) -> date | None:
    if not prm.flag("AdjustForEarlierAnalyses"):
        return None
    since = files.day("ProspectiveStartDate")
    if not files.start <= since <= files.end:
        prm.refuse("ProspectiveStartDate", tr("It lies outside the study."))
    return since


def _days_between_runs(prm: ParameterFile) -> float:
    frequency = prm.code("ProspectiveFrequencyType", Frequency)
    if frequency == Frequency.EACH_PERIOD:
        return 0
    return _DAYS_BETWEEN_RUNS[frequency] / prm.whole("ProspectiveFrequency", range(1, 1000))


@dataclass(frozen=True)
class AdjustmentKeys:
    weekdays: bool = False
    trend: TrendAdjustment = TrendAdjustment.NONE
    yearly_percent: float = 0
    by_place: bool = False

    def for_series(self, series: Series) -> Adjustments:
        adjustments = series.adjustments(
            curve=_CURVES.get(self.trend, Curve.NONE),
            yearly_percent=self.yearly_percent,
            by_period=self.trend.is_by_period,
            by_place=self.by_place,
            weekdays=self.weekdays,
        )
        if self.trend == TrendAdjustment.NONPARAMETRIC:
            return replace(adjustments, stratified=False)
        return adjustments


def read_adjustments(prm: ParameterFile, kind: StudyKind, files: StudyFiles) -> AdjustmentKeys:
    """As in SaTScan, models that need no adjustment for a trend ignore the key."""
    if kind.analysis == Analysis.SPATIAL:
        return AdjustmentKeys()
    weekdays = _adjusts_for_weekdays(prm, kind, files)
    if kind.model not in (ModelType.POISSON, ModelType.BERNOULLI):
        return AdjustmentKeys(weekdays)

    trend = prm.code("TimeTrendAdjustmentType", TrendAdjustment)
    has_trend = trend != TrendAdjustment.NONE
    by_place = kind.analysis.is_space_time and prm.whole("SpatialAdjustmentType", range(3)) > 0
    if kind.model == ModelType.BERNOULLI and (has_trend or by_place):
        key = "TimeTrendAdjustmentType" if has_trend else "SpatialAdjustmentType"
        prm.lacks(key, tr("that adjustment for the Bernoulli model"))
    if (has_trend and kind.analysis == Analysis.TRENDS) or (trend.is_by_period and not kind.analysis.is_space_time):
        prm.refuse("TimeTrendAdjustmentType", tr("It would leave this kind of scan nothing to find."))
    yearly_percent = prm.number("TimeTrendPercentage", -99.99, 1e6) if trend == TrendAdjustment.KNOWN_PERCENT else 0

    warn = prm.feedback.warn
    if trend == TrendAdjustment.LOG_QUADRATIC:
        warn(tr("SaTScan 10.3 applies a quadratic trend one period off, so its figures will differ."))
    if kind.model == ModelType.POISSON and weekdays:
        warn(tr("SaTScan 10.3 blurs each weekday's effect with its neighbours', so its figures will differ."))
    return AdjustmentKeys(weekdays, trend, yearly_percent, by_place)


def _adjusts_for_weekdays(prm: ParameterFile, kind: StudyKind, files: StudyFiles) -> bool:
    key = "AdjustForWeeklyTrends"
    if not prm.flag(key):
        return False
    if not kind.model.is_of_counts or kind.analysis in (Analysis.TRENDS, Analysis.SEASONAL):
        prm.lacks(key, tr("the adjustment for weekdays in this kind of scan"))
    is_daily = prm.whole("TimeAggregationUnits") == Precision.DAY and prm.whole("TimeAggregationLength") == 1
    days = (files.end - files.start).days + 1
    if not is_daily or days < _FEWEST_DAYS_FOR_WEEKDAYS:
        prm.refuse(key, tr("That needs periods of one day, and at least 14 of them."))
    return True

"""Past analyses of one series, with their alerts and episodes at any threshold."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np

from .._base.arrays import Ints
from ..inference import TIE
from ..inputs.geography.sites import Sites
from ..inquiry.analyses import AnalysisResult
from ..inquiry.episodes import Alert, episodes_of
from ..results.findings import Findings
from ..results.scan_layers import zone_columns
from ..results.tables import Attribute
from ..search import level_of_recurrence, recurrence_interval
from ..zones import Zone
from .series import Series

YEAR = 365.25
_THRESHOLDS = (30, 100, 365, 1000, 3650)  # recurrence intervals in days
_FEWEST_RUNS = 5  # in a recurrence interval that is worth listing


@dataclass(frozen=True, eq=False)
class Signal:
    """A cluster of one analysis, and where and when it lies in the whole replay."""

    zone: Zone
    alert: Alert


@dataclass(frozen=True, eq=False)
class PastAnalysis:
    """What is kept of one analysis. Where it could not be run, only its day and the `refusal`."""

    day: date
    refusal: str = ""
    level: float = 0.0  # of significance
    allows_for: int = 1  # analyses, in its p-values
    best: Zone | None = None
    recurrence_days: float | None = None  # of the best cluster
    alerts: list[Signal] = field(default_factory=list)
    shapes: list[Any] = field(default_factory=list)  # of the alerts, in the coordinates of the whole replay's places
    columns: list[Attribute] = field(default_factory=list)  # of the alerts, as the scan's layer of clusters has them
    signals: list[Signal] = field(default_factory=list)  # that some threshold may count
    smallest_p_varied: float = 0.0

    def passing(self, level: float, *, with_variation: bool) -> list[Alert]:
        """As in a scan, it is enough to beat all earlier periods where they are too few to reach the level."""
        varied_level = max(level, self.smallest_p_varied * (1 + TIE)) if with_variation else 1
        passed = [signal for signal in self.signals if (signal.zone.p_value or 1) <= level]
        return [signal.alert for signal in passed if (signal.zone.p_varied or 0) <= varied_level]


def past_analysis(findings: Findings[Series], outcome: AnalysisResult, whole: Sites) -> PastAnalysis:
    study = findings.study
    periods = study.periods
    day = periods.last_day(len(periods) - 1)
    in_whole = _places_in(whole, study.sites)

    def signal(zone: Zone) -> Signal:
        first, _ = zone.periods or (0, 0)
        alert = Alert(
            analysis=day.toordinal(),
            members=in_whole[zone.members],
            first_day=int(periods.bounds[first]),
            last_day=day.toordinal(),
            period_days=int(periods.days[first - 1]) if first else 0,
            is_high=zone.is_high,
        )
        return Signal(zone, alert)

    significant = findings.result.significant
    columns = [
        replace(column, values=[column.values[rank - 1] for rank in findings.significant])
        for column in zone_columns(findings, findings.result.clusters)
    ]
    best = next(iter(findings.result.clusters), None)
    shapes = findings.shapes_of(significant)
    if study.sites is not whole:
        shapes = [whole.frame.to_engine(study.sites.frame.to_layer(shape)) for shape in shapes]
    return PastAnalysis(
        day,
        level=findings.alpha,
        allows_for=findings.search.durations.analyses,
        best=best,
        recurrence_days=findings.recurrence_days(best) if best else None,
        alerts=list(map(signal, significant)),
        shapes=shapes,
        columns=columns,
        signals=list(map(signal, outcome.signals)),
        smallest_p_varied=outcome.smallest_p_varied,
    )


def _places_in(whole: Sites, own: Sites) -> Ints:
    """Where the records are their own places, each analysis has only those of its study."""
    found = np.zeros(len(own.places), np.intp)
    is_placed = own.place_of >= 0
    found[own.place_of[is_placed]] = whole.place_of[is_placed]
    return found


def thresholds(days_between: float) -> list[int]:
    """The recurrence intervals at which alerts are counted."""
    return [days for days in _THRESHOLDS if days >= _FEWEST_RUNS * days_between]


def level_of(threshold: int, days_between: float, allows_for: int) -> float:
    """A p-value at just that level counts."""
    return min(level_of_recurrence(threshold / days_between, allows_for) * (1 + TIE), 1)


@dataclass(frozen=True)
class YearlyRate:
    alerts: float  # analyses that alerted
    episodes: float


@dataclass(frozen=True)
class ThresholdRates:
    threshold: int | None  # None for the user's own
    by_chance: float
    plain: YearlyRate
    with_variation: YearlyRate


@dataclass(frozen=True, eq=False)
class Episode:
    number: int
    signals: list[Signal]  # in order
    strongest: Signal

    @property
    def days(self) -> list[date]:
        """Those on which it alerted."""
        return [date.fromordinal(day) for day in sorted({signal.alert.analysis for signal in self.signals})]


@dataclass(eq=False)
class Replay:
    whole: Series  # all the data that any analysis saw
    analyses: list[PastAnalysis]
    days_between: float
    smallest_p: float  # that the replicates can give
    variation_decides: bool

    @cached_property
    def done(self) -> list[PastAnalysis]:
        return [analysis for analysis in self.analyses if not analysis.refusal]

    @property
    def years(self) -> float:
        return len(self.done) * self.days_between / YEAR

    @cached_property
    def alerted(self) -> list[PastAnalysis]:
        return [analysis for analysis in self.done if analysis.alerts]

    @cached_property
    def uncompared(self) -> int:
        """The alerts that had no earlier periods to be held against, so that their p-values decide."""
        return sum(all(signal.zone.p_varied is None for signal in analysis.signals) for analysis in self.alerted)

    @cached_property
    def alerts(self) -> list[Signal]:
        return [signal for analysis in self.alerted for signal in analysis.alerts]

    @cached_property
    def episodes(self) -> list[Episode]:
        """Numbered from 1, in the order of their first alerts."""
        by_number: dict[int, list[Signal]] = {}
        for signal, number in zip(self.alerts, episodes_of([signal.alert for signal in self.alerts])):
            by_number.setdefault(number + 1, []).append(signal)
        return [
            Episode(number, signals, max(signals, key=lambda signal: signal.zone.score))
            for number, signals in by_number.items()
        ]

    @cached_property
    def episode_of(self) -> dict[Signal, Episode]:
        return {signal: episode for episode in self.episodes for signal in episode.signals}

    @cached_property
    def alerts_by_place(self) -> Ints:
        """In how many analyses each place was in an alert."""
        counts = np.zeros(len(self.whole.sites.places), int)
        for analysis in self.alerted:
            counts[np.unique(np.concatenate([signal.alert.members for signal in analysis.alerts]))] += 1
        return counts

    @property
    def by_chance(self) -> float:
        """The alerts that the user's own threshold promises, at the most, where nothing happens."""
        return sum(1 / recurrence_interval(analysis.level, analysis.allows_for) for analysis in self.done)

    def rates(self) -> list[ThresholdRates]:
        """At the user's own threshold, and then at each usual one that the replicates can reach."""
        found = [self._rates_at(None, [analysis.level for analysis in self.done], self.by_chance / self.years)]
        for threshold in thresholds(self.days_between):
            levels = [level_of(threshold, self.days_between, analysis.allows_for) for analysis in self.done]
            if min(levels) >= self.smallest_p:
                found.append(self._rates_at(threshold, levels, YEAR / threshold))
        return found

    def _rates_at(self, threshold: int | None, levels: list[float], by_chance: float) -> ThresholdRates:
        def rate(*, with_variation: bool) -> YearlyRate:
            alerts = []
            for analysis, level in zip(self.done, levels):
                alerts += analysis.passing(level, with_variation=with_variation)
            days = {alert.analysis for alert in alerts}
            return YearlyRate(len(days) / self.years, len(set(episodes_of(alerts))) / self.years)

        return ThresholdRates(threshold, by_chance, rate(with_variation=False), rate(with_variation=True))

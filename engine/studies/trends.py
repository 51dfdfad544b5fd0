"""Cases by place and period, whose clusters rise or fall faster than the rest."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import numpy as np

from .._base.arrays import Floats, Ints, Numbers
from .._base.periods import Periods
from .._base.text import tr
from ..errors import InputError
from ..inference import ScanResult
from ..report import comparisons, wording
from ..report.wording import count
from ..results.findings import Presentation, ZoneField
from ..results.tables import Attribute
from ..statistics.trends import STEEPEST, Trends, fitted_slopes
from ..windows.window_search import WindowSearch
from ..zones import Zone
from .comparing_findings import ComparingFindings, OwnFigures, ShownField
from .design import Design, WindowStudy
from .series import Series

_MONTHS_DIFFER_BY = 0.11


class TrendStudy(WindowStudy["TrendFindings"]):
    periods: Periods

    def __init__(self, series: Series) -> None:
        first_days = series.periods.days[0]
        if abs(first_days / series.periods.usual_days - 1) > _MONTHS_DIFFER_BY:
            message = tr(
                "A trend needs periods of one length, but the first has {0:,.0f} days. Move the start of the study."
            )
            raise InputError(message.format(first_days))
        self.series = series
        self.sites = series.sites
        self.subject = series.subject
        self.periods = series.periods

    @property
    def sizes(self) -> Numbers:
        return self.series.sizes

    @property
    def observed(self) -> Numbers:
        return self.series.cases

    def search(self, design: Design) -> WindowSearch:
        cases = self.series.cases
        expected = self.series.null(design.adjustments).cells.expected.reshape(cases.shape)
        return design.search_by(Trends(expected, cases, design.limits, design.direction), self.sites.places)

    def findings(self, search: Any, result: ScanResult, presentation: Presentation) -> TrendFindings:
        return TrendFindings(self, search, result, presentation)

    def about(self) -> str:
        return self.series.about()


def _signed(percent: float) -> str:
    if math.isnan(percent):
        return "–"
    return format(percent, "+,.1f" if percent < 1e5 else "+.1e").replace("-", "−")


class TrendFindings(ComparingFindings[TrendStudy]):
    @property
    def periods(self) -> None:
        """A cluster lasts the whole study."""
        return None

    def feature_periods(self) -> Ints | None:
        return self.study.series.record_periods

    def sides(self) -> dict[bool, str]:
        return {True: tr("Higher trend"), False: tr("Lower trend")}

    def yearly_percents(self, slopes: Any) -> Any:
        """NaN where all cases fall at one end of the study."""
        yearly = np.clip(slopes * self.study.periods.in_a_year, -700, 700)
        return np.where(np.abs(slopes) < STEEPEST - 10, 100 * np.expm1(yearly), np.nan)

    def counts(self, zone: Zone) -> tuple[Floats, Floats]:
        """The observed and the expected cases in which the zone was found, by place and period."""
        search, cases = self.rounds.get(zone, (self.search, self.study.observed))
        return cases, search.statistic.expected

    def _percent(self, side: str, zone: Zone) -> float:
        return float(self.yearly_percents(zone.estimates[side]))

    def _in_words(self, side: str, zone: Zone) -> str:
        percent = self._percent(side, zone)
        if math.isnan(percent):
            return tr("all cases at the end") if zone.estimates[side] > 0 else tr("all cases at the start")
        return f"{_signed(percent)}%"

    def estimates(self) -> list[ShownField]:
        inside = ZoneField("trend_in", tr("Trend inside, % a year"), float, partial(self._percent, "inside"))
        outside = ZoneField("trend_out", tr("Trend outside, % a year"), float, partial(self._percent, "outside"))
        return [
            ShownField(ZoneField("cases", tr("Cases"), float, lambda zone: zone.cases), count),
            ShownField(
                ZoneField("expected", tr("Cases at the overall rate"), float, lambda zone: zone.expected), count
            ),
            ShownField(inside, _signed),
            ShownField(outside, _signed),
        ]

    def own_figures(self, zone: Zone) -> OwnFigures:
        cases, expected = self.counts(zone)
        totals = cases[zone.members].sum(axis=1)
        slopes = np.where(totals > 1, _slopes(cases[zone.members], expected[zone.members]), np.nan)
        (usual,) = _slopes(cases.sum(axis=0, keepdims=True), expected.sum(axis=0, keepdims=True))
        return OwnFigures(
            size=Attribute("cases", tr("Cases"), float, totals),
            value=Attribute("value", tr("Trend, % a year"), float, self.yearly_percents(slopes)),
            leans=slopes > usual if zone.is_high else slopes < usual,
        )

    def brief(self, zone: Zone) -> str:
        return tr("{0} a year against {1}").format(self._in_words("inside", zone), self._in_words("outside", zone))

    def description(self, zone: Zone) -> tuple[str, str]:
        text = wording.cases(zone.cases) + wording.where_and_when(self, zone)
        return tr("{0}, and a trend of {1} outside").format(text, self.brief(zone)), ""

    def note(self) -> str:
        return tr("The scan compares how fast rates change, and not how high they are. A rising rate may still be low.")

    def chart(self, zone: Zone, caption: str) -> str:
        cases, expected = self.counts(zone)
        own_cases = cases[zone.members].sum(axis=0)
        own_expected = expected[zone.members].sum(axis=0)
        inside = (own_cases, own_expected, zone.estimates["inside"])
        outside = (cases.sum(axis=0) - own_cases, expected.sum(axis=0) - own_expected, zone.estimates["outside"])
        return comparisons.trends(self.study.periods, inside, outside, zone.is_high, caption)


def _slopes(cases: Floats, expected: Floats) -> Floats:
    """Of each row's log risk, from one period to the next."""
    mean_periods = cases @ np.arange(cases.shape[1]) / np.maximum(cases.sum(axis=1), 1)
    return fitted_slopes(expected.T, mean_periods)

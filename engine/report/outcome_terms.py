"""The terms of categories, measurements, survival and trends. Each compares a cluster with the rest."""

from __future__ import annotations

import math
from abc import abstractmethod
from typing import Any, Callable

import numpy as np

from .._base.arrays import Bools, Floats
from .._base.text import tr
from ..statistics.trends import STEEPEST, fitted_slopes
from ..zones import Zone
from . import comparisons, wording
from .page import Section
from .terms import Field, Terms, side_field
from .wording import count, figure

_MOST_CHARTS = 10


def measure(value: float | None) -> str:
    """Four significant digits, on any scale."""
    if value is None or not math.isfinite(value):
        return "–"
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def signed(percent: float) -> str:
    return "–" if math.isnan(percent) else format(percent, "+,.1f" if percent < 1e5 else "+.1e").replace("-", "−")


class ComparingTerms(Terms):
    @abstractmethod
    def estimates(self) -> list[tuple[Field, Callable[[Any], str]]]:
        """Each with the way in which the report shows it."""

    @abstractmethod
    def own(self, zone: Zone) -> tuple[Field, Field, Bools]:
        """Of each member: how much it holds, its own figure, and whether that departs as the zone does."""

    @abstractmethod
    def chart(self, zone: Zone, caption: str) -> str: ...

    def fields(self) -> list[Field]:
        return [
            *(field for field, _ in self.estimates()),
            side_field(),
            Field("summary", tr("Summary"), str, self.brief),
        ]

    def table(self) -> dict[str, Callable[[Zone], str]]:
        def cell(field: Field, shown: Callable[[Any], str]) -> Callable[[Zone], str]:
            return lambda zone: shown(field.value(zone))

        return {field.alias: cell(field, shown) for field, shown in self.estimates()}

    def members(self, zone: Zone) -> list[Field]:
        return list(self.own(zone)[:2])

    @property
    def by_place(self) -> tuple[Field, Field, Floats]:
        """`own` for all places, during their best significant cluster. The last is 1 or 0 there, and else NaN."""
        places = len(self.study.sites.places)
        size, value, _ = self.own(Zone(np.arange(places), 0, 0, 0))
        leans = np.full(places, np.nan)
        for zone in self.findings.result.significant[::-1]:
            own_size, own_value, leans[zone.members] = self.own(zone)
            size.value[zone.members], value.value[zone.members] = own_size.value, own_value.value
        return size, value, leans

    def sections(self) -> list[Section]:
        shown = list(self.findings.significant.items())[:_MOST_CHARTS]
        charts = [
            self.chart(zone, tr("Cluster {0}.").format(rank)) for rank, zone in self.findings.run.work.each(shown)
        ]
        return [Section(tr("Inside and outside"), "".join(charts))] if charts else []


class _PeopleTerms(ComparingTerms):
    """A member's own figure is a ratio of two sums over its people."""

    @abstractmethod
    def _ratio(self, zone: Zone) -> tuple[str, Any, Any]:
        """Its name, and what each row adds above and below the line."""

    def _within(self, zone: Zone) -> Bools:
        place, period = np.divmod(self.study.cells, self.study.shape[1])
        first, last = zone.periods or (0, self.study.shape[1])
        return np.isin(place, zone.members) & (first <= period) & (period <= last)

    def scanned(self, zone: Zone) -> Floats:
        """The people of each row when the zone was found. An iterative scan has taken out those of earlier clusters."""
        people, zones = self.study.counts.astype(float), list(self.findings.rounds)
        for earlier in zones[: zones.index(zone)] if zone in zones else ():
            people[self._within(earlier)] = 0
        return people

    def sides_of(self, zone: Zone, part: Zone | None = None) -> tuple[Floats, Floats]:
        """Those people inside the zone, or a part of it, and outside."""
        people = self.scanned(zone)
        inside = people * self._within(part or zone)
        return inside, people - inside

    def own(self, zone: Zone) -> tuple[Field, Field, Bools]:
        (alias, above, below), (inside, outside), study = self._ratio(zone), self.sides_of(zone), self.study
        people, top, bottom = (
            np.bincount(study.cells // study.shape[1], inside * each, study.shape[0])[zone.members]
            for each in (1, above, below)
        )
        values = top / np.where(bottom > 0, bottom, np.nan)
        usual = np.sum((inside + outside) * above) / np.sum((inside + outside) * below)
        leans = values > usual if zone.is_high else values < usual
        return Field("people", tr("People"), float, people), Field("value", alias, float, values), leans

    def _people(self, zone: Zone) -> str:
        number = zone.population or zone.cases
        text = tr("1 person") if number == 1 else tr("{0} people").format(count(number))
        return text + wording.where_and_when(self.findings, zone).rstrip(",")

    def about(self) -> str:
        settings = self.findings.run.settings
        people = tr("{0} people").format(count(float(self.study.counts.sum())))
        return f"{settings.records.name} ({settings.value}): {people}{wording.extent(self.study)}."


def _people_field() -> tuple[Field, Callable[[Any], str]]:
    return Field("people", tr("People"), float, lambda zone: zone.population or zone.cases), count


class CategoryTerms(_PeopleTerms):
    @property
    def _ordered(self) -> bool:
        return self.findings.search.statistic.ordered

    def sides(self) -> dict[bool, str]:
        if self._ordered:
            return {True: tr("Higher categories"), False: tr("Lower categories")}
        return {True: tr("Another mix")}

    def _shares(self, zone: Zone, side: str) -> Floats:
        return 100 * zone.estimates[side] / zone.estimates[side].sum()

    def _telling(self, zone: Zone) -> slice:
        """The categories that are most in excess: one, or for an ordinal scan all from some point on."""
        excess = self._shares(zone, "inside") - self._shares(zone, "outside")
        if not self._ordered:
            return slice(int(excess.argmax()), int(excess.argmax()) + 1)
        if zone.is_high:
            return slice(int(excess.cumsum()[:-1].argmin()) + 1, None)
        return slice(int(excess.cumsum()[:-1].argmax()) + 1)

    def _compared(self, zone: Zone) -> tuple[str, str, str]:
        telling = self._telling(zone)
        names = self.study.categories[telling]
        inside, outside = (f"{self._shares(zone, side)[telling].sum():.0f}%" for side in ("inside", "outside"))
        name = names[0] if len(names) == 1 else tr("{0} to {1}").format(names[0], names[-1])
        return f"{self.findings.run.settings.value} {name}", inside, outside

    def estimates(self) -> list[tuple[Field, Callable[[Any], str]]]:
        def mix(side: str) -> Callable[[Zone], str]:
            return lambda z: "; ".join(f"{n}: {s:.0f}%" for n, s in zip(self.study.categories, self._shares(z, side)))

        def counts(zone: Zone) -> str:
            return "; ".join(f"{name}: {n:.0f}" for name, n in zip(self.study.categories, zone.estimates["inside"]))

        def by_line(text: str) -> str:
            return text.replace("; ", "\n")

        return [
            _people_field(),
            (Field("counts_in", tr("People by category"), str, counts), by_line),
            (Field("mix_in", tr("Mix inside"), str, mix("inside")), by_line),
            (Field("mix_out", tr("Mix outside"), str, mix("outside")), by_line),
        ]

    def _ratio(self, zone: Zone) -> tuple[str, Any, Any]:
        if self._ordered:
            return tr("Mean category, from 1"), self.study.values + 1, 1
        share = 100 * (self.study.values == self._telling(zone).start) if zone.estimates else np.nan
        return tr("% in the cluster's category"), share, 1

    def brief(self, zone: Zone) -> str:
        return tr("{0}: {1} against {2}").format(*self._compared(zone))

    def description(self, zone: Zone) -> tuple[str, str]:
        name, inside, outside = self._compared(zone)
        text = tr("{0}, of whom {1} have {2}, against {3} outside")
        return text.format(self._people(zone), inside, name, outside), ""

    def note(self) -> str:
        return tr("The scan compares the mix of categories among these people, and not how many of them there are.")

    def chart(self, zone: Zone, caption: str) -> str:
        shares = self._shares(zone, "inside"), self._shares(zone, "outside")
        return comparisons.mix(self.study.categories, *shares, zone.is_high, caption)


class MeasurementTerms(_PeopleTerms):
    def sides(self) -> dict[bool, str]:
        return {True: tr("Higher values"), False: tr("Lower values")}

    def estimates(self) -> list[tuple[Field, Callable[[Any], str]]]:
        name = tr("Mean") if self.study.weights is None else tr("Weighted mean")
        return [
            _people_field(),
            (Field("mean_in", tr("{0} inside").format(name), float, lambda z: z.estimates["inside"]), measure),
            (Field("mean_out", tr("{0} outside").format(name), float, lambda z: z.estimates["outside"]), measure),
        ]

    def _ratio(self, zone: Zone) -> tuple[str, Any, Any]:
        weights = 1 if self.study.weights is None else self.study.weights
        return tr("Mean"), self.study.values * weights, weights

    def _means(self, zone: Zone) -> list[str]:
        """With as many digits as tell them apart."""
        means = zone.estimates["inside"], zone.estimates["outside"]
        shown = list(map(measure, means))
        return shown if shown[0] != shown[1] else [f"{mean:.8g}" for mean in means]

    def brief(self, zone: Zone) -> str:
        return tr("mean {0} against {1}").format(*self._means(zone))

    def description(self, zone: Zone) -> tuple[str, str]:
        return tr("{0}, with a mean of {1} against {2} outside").format(self._people(zone), *self._means(zone)), ""

    def note(self) -> str:
        return tr("The scan compares means. The charts show whether many values are shifted, or only a few.")

    def chart(self, zone: Zone, caption: str) -> str:
        label = self.findings.run.settings.value
        return comparisons.distributions(self.study.values, *self.sides_of(zone), label, zone.is_high, caption)


class SurvivalTerms(_PeopleTerms):
    def sides(self) -> dict[bool, str]:
        return {True: tr("Shorter survival"), False: tr("Longer survival")}

    def _curves(self, zone: Zone) -> list[tuple[Floats, Floats]]:
        return [comparisons.kaplan_meier(self.study.values, self.study.events, side) for side in self.sides_of(zone)]

    def estimates(self) -> list[tuple[Field, Callable[[Any], str]]]:
        def median(side: int) -> Callable[[Zone], float | None]:
            def of(zone: Zone) -> float | None:
                times, surviving = self._curves(zone)[side]
                return next(iter(times[surviving <= 0.5 + 1e-12].tolist()), None)

            return of

        return [
            _people_field(),
            (Field("cases", tr("Events"), float, lambda zone: zone.cases), count),
            (Field("expected", tr("Events at the overall rate"), float, lambda zone: zone.expected), count),
            (Field("hazard_rat", tr("Hazard ratio"), float, lambda zone: zone.relative_risk), figure),
            (Field("median_in", tr("Median survival inside"), float, median(0)), measure),
            (Field("median_out", tr("Median survival outside"), float, median(1)), measure),
        ]

    def _ratio(self, zone: Zone) -> tuple[str, Any, Any]:
        return tr("Rate of events over the overall rate"), self.study.events, self.expected_events(zone)

    def expected_events(self, zone: Zone) -> Floats:
        """For one person of each row, at the overall rate that the zone was compared with."""
        study, people = self.study, self.scanned(zone)
        return study.values * ((people @ study.events) / (people @ study.values))

    def brief(self, zone: Zone) -> str:
        return "" if zone.relative_risk is None else tr("hazard ratio {0}").format(figure(zone.relative_risk))

    def description(self, zone: Zone) -> tuple[str, str]:
        text = tr("{0}, with {1} events where the overall rate would give {2}")
        return text.format(self._people(zone), count(zone.cases), count(zone.expected)), self.brief(zone)

    def note(self) -> str:
        return tr(
            "The hazard ratio is the rate of events inside over that outside. Nothing is adjusted for age or stage. "
            "If follow-up is shorter in some places, that alone can make a cluster: compare the curves."
        )

    def chart(self, zone: Zone, caption: str) -> str:
        inside, outside = self._curves(zone)
        return comparisons.survival(inside, outside, self.findings.run.settings.value, zone.is_high, caption)


class TrendTerms(ComparingTerms):
    is_dated = False

    def sides(self) -> dict[bool, str]:
        return {True: tr("Higher trend"), False: tr("Lower trend")}

    def percent(self, slopes: Any) -> Any:
        """A year; NaN where all cases fall at one end of the study."""
        yearly = np.clip(slopes * self.study.periods.in_a_year, -700, 700)
        return np.where(np.abs(slopes) < STEEPEST - 10, 100 * np.expm1(yearly), np.nan)

    def _trend(self, zone: Zone, side: str) -> str:
        percent = float(self.percent(zone.estimates[side]))
        if math.isnan(percent):
            return tr("all cases at the end") if zone.estimates[side] > 0 else tr("all cases at the start")
        return f"{signed(percent)}%"

    def estimates(self) -> list[tuple[Field, Callable[[Any], str]]]:
        def trend(side: str) -> Callable[[Zone], float]:
            return lambda zone: float(self.percent(zone.estimates[side]))

        return [
            (Field("cases", tr("Cases"), float, lambda zone: zone.cases), count),
            (Field("expected", tr("Cases at the overall rate"), float, lambda zone: zone.expected), count),
            (Field("trend_in", tr("Trend inside, % a year"), float, trend("inside")), signed),
            (Field("trend_out", tr("Trend outside, % a year"), float, trend("outside")), signed),
        ]

    def _counts(self, zone: Zone) -> tuple[Floats, Floats]:
        search, cases = self.findings.scanned(zone)
        return cases, search.statistic.expected

    def own(self, zone: Zone) -> tuple[Field, Field, Bools]:
        cases, expected = (np.vstack([each[zone.members], each.sum(axis=0)]) for each in self._counts(zone))
        totals = cases.sum(axis=1)
        slopes = fitted_slopes(expected.T, cases @ np.arange(cases.shape[1]) / np.maximum(totals, 1))
        slopes, usual = np.where(totals > 1, slopes, np.nan)[:-1], slopes[-1]
        trend = Field("value", tr("Trend, % a year"), float, self.percent(slopes))
        return (
            Field("cases", tr("Cases"), float, totals[:-1]),
            trend,
            slopes > usual if zone.is_high else slopes < usual,
        )

    def brief(self, zone: Zone) -> str:
        return tr("{0} a year against {1}").format(self._trend(zone, "inside"), self._trend(zone, "outside"))

    def description(self, zone: Zone) -> tuple[str, str]:
        text = wording.cases(zone.cases) + wording.where_and_when(self.findings, zone)
        return tr("{0}, and a trend of {1} outside").format(text, self.brief(zone)), ""

    def note(self) -> str:
        return tr("The scan compares how fast rates change, and not how high they are. A rising rate may still be low.")

    def about(self) -> str:
        return wording.about(self.study)

    def chart(self, zone: Zone, caption: str) -> str:
        sides = [[each[zone.members].sum(axis=0), each.sum(axis=0)] for each in self._counts(zone)]
        (cases, all_cases), (expected, all_expected) = sides
        inside = cases, expected, zone.estimates["inside"]
        outside = all_cases - cases, all_expected - expected, zone.estimates["outside"]
        return comparisons.trends(self.study.periods, inside, outside, zone.is_high, caption)

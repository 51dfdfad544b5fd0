"""The findings of a scan of counts, in space or in time."""

from __future__ import annotations

from abc import abstractmethod
from functools import cached_property
from typing import Any, Callable, TypeVar

import numpy as np

from .._base.arrays import Bools, Floats, Ints, Numbers
from .._base.text import tr
from ..certainty.assessment import prevalence_of
from ..inputs.study import Study
from ..report import maps, timeline, wording
from ..report.classes import risk_sides
from ..report.funnel import FunnelPoints, variation_section
from ..report.page import Section, paragraph, table
from ..report.rates import Rates
from ..report.scene import Marks
from ..report.wording import count, figure
from ..results.findings import Findings, MemberList, PlaceFigures, ZoneField, side_field
from ..results.tables import Attribute, look
from ..zones import Zone


class CountStudy(Study):
    """Data whose clusters have more or fewer cases than expected."""

    cases: Numbers  # by place, or by place and period

    @property
    @abstractmethod
    def rates(self) -> Rates | None:
        """None where the study does not know its people."""

    @property
    def observed(self) -> Numbers:
        """The real data, in the form that the search takes."""
        return self.cases

    @property
    def set_cases(self) -> dict[str, Numbers]:
        """The cases of each data set, where there are several."""
        return {}

    @property
    def set_names(self) -> list[str]:
        return list(self.set_cases)

    @property
    def feature_periods(self) -> Ints | None:
        """Where the features are dated cases, the period of each, or -1."""
        return None

    @property
    def features_are(self) -> str:
        """What the features stand for: "people", who are cases or not; dated "records"; or "places"."""
        if self.is_people:
            return "people"
        if self.sites.is_polygons or self.feature_periods is None:
            return "places"
        return "records"

    def about(self) -> str:
        rates = self.rates
        text = f"{self.subject}: {wording.cases(self.cases.sum())}"
        if rates is None:
            return f"{text}{self.extent()}."
        text += tr(" among {0} people").format(count(round(rates.people)))
        return f"{text}{self.extent()}: {rates.overall_in_words}."


Counted = TypeVar("Counted", bound=CountStudy)


def _ratios(cases: Numbers, expected: Floats) -> Floats:
    return cases / np.where(expected > 0, expected, np.nan)


def _finite(value: float) -> float | None:
    return value if np.isfinite(value) else None


def _stands_out(zone: Zone) -> int | None:
    return None if zone.stands_out is None else int(zone.stands_out)


def _lookalike(zone: Zone) -> str | None:
    if zone.mirror_of:
        return "mirror"
    return "trend" if zone.is_trend else None


def _during(zone: Zone, cells: Numbers) -> Numbers:
    """Each member's sum over the zone's periods."""
    if cells.ndim == 1:
        return cells[zone.members]
    first, last = zone.periods or (0, cells.size)
    return cells[zone.members, first : last + 1].sum(axis=1)


class CountFindings(Findings[Counted]):
    def scanned(self, zone: Zone) -> tuple[Any, Numbers]:
        """The search and the cases in which the zone was found."""
        return self.rounds.get(zone, (self.search, self.study.cases))

    def cases_in(self, zone: Zone) -> Numbers:
        """Each member's cases, during the zone's periods."""
        _, cases = self.scanned(zone)
        return _during(zone, cases)

    def expected_in(self, zone: Zone) -> Floats:
        search, _ = self.scanned(zone)
        return search.expected_in(zone)

    def by_period(self, zone: Zone) -> tuple[Floats, Floats]:
        """The observed and expected cases in the zone's places, in every period."""
        search, cases = self.scanned(zone)
        return search.by_period(zone, cases)

    def cases_by_period(self, zone: Zone) -> tuple[Floats, Floats]:
        return self.by_period(zone)

    def whole_map(self) -> Zone:
        """All places, in all periods."""
        periods = (0, len(self.periods) - 1) if self.periods else None
        return Zone(np.arange(len(self.sites.places)), 0, 0, 0, periods=periods)

    @cached_property
    def own_counts(self) -> tuple[Floats, Floats]:
        """Each place's observed and expected cases: during its best significant cluster, or else in the whole study."""
        cases = np.zeros(len(self.sites.places))
        expected = np.zeros_like(cases)
        for zone in [self.whole_map(), *reversed(self.result.significant)]:
            cases[zone.members] = self.cases_in(zone)
            expected[zone.members] = self.expected_in(zone)
        return cases, expected

    def sides(self) -> dict[bool, str]:
        return risk_sides()

    def fields(self) -> list[ZoneField]:
        return [
            ZoneField("cases", tr("Cases"), float, lambda zone: zone.cases),
            ZoneField("expected", tr("Expected cases"), float, lambda zone: zone.expected),
            ZoneField("population", tr("Population"), float, lambda zone: zone.population),
            ZoneField("obs_exp", tr("Observed / expected"), float, lambda zone: zone.observed_over_expected),
            ZoneField("rel_risk", tr("Relative risk"), float, lambda zone: zone.relative_risk),
        ]

    def last_fields(self) -> list[ZoneField]:
        return [
            ZoneField(
                "rr_shrunk", tr("Relative risk, corrected"), float, lambda zone: zone.risk and _finite(zone.risk.shrunk)
            ),
            ZoneField("rr_low", tr("Its lower 95% limit"), float, lambda zone: zone.risk and zone.risk.low),
            ZoneField("rr_high", tr("Its upper 95% limit"), float, lambda zone: zone.risk and _finite(zone.risk.high)),
            ZoneField("p_varied", tr("p-value, allowing for the map's variation"), float, lambda zone: zone.p_varied),
            ZoneField("stands_out", tr("Stands out from that variation"), int, _stands_out),
            ZoneField("lookalike", tr("May only be a mirror or a trend"), str, _lookalike),
        ]

    def table(self) -> dict[str, Callable[[Zone], str]]:
        columns: dict[str, Callable[[Zone], str]] = {
            tr("Population"): lambda zone: count(zone.population and round(zone.population)),
            tr("Cases"): lambda zone: count(zone.cases),
        }
        if rates := self.study.rates:
            columns[rates.unit.capitalize()] = lambda zone: count(rates.inside(zone))
        columns[tr("Expected")] = lambda zone: count(zone.expected)
        columns[tr("Relative risk")] = lambda zone: figure(zone.relative_risk)
        columns[tr("Corrected (95% interval)")] = lambda zone: wording.corrected_risk(zone.risk, "\n")
        return columns

    def members(self, zone: Zone) -> list[Attribute]:
        cases = self.cases_in(zone)
        expected = self.expected_in(zone)
        return [
            Attribute("cases", tr("Cases"), float, cases),
            Attribute("expected", tr("Expected cases"), float, expected),
            Attribute("obs_exp", tr("Observed / expected"), float, _ratios(cases, expected)),
        ]

    def member_list(self, zone: Zone) -> MemberList:
        cases, expected, ratios = self.members(zone)
        excess = cases.values - np.nan_to_num(expected.values)
        order = np.argsort(-excess if zone.is_high else excess, kind="stable")
        if self.study.features_are == "places":
            return MemberList(tr("Place"), order, [cases, expected, ratios])
        heading = self.sites.table.id_field or tr("Row or feature number")
        return MemberList(heading, order[cases.values[order] > 0], [cases])

    def place_figures(self, *, by_date: bool) -> PlaceFigures:
        kind = self.study.features_are
        cases, expected = self.own_counts
        return PlaceFigures(
            title={"places": tr("Places"), "people": tr("People"), "records": tr("Records")}[kind],
            style=look("places", alpha=self.alpha, direction=self.search.direction, by_date=by_date, features_are=kind),
            estimate=ZoneField("cl_rr", tr("Cluster's relative risk"), float, lambda zone: zone.relative_risk),
            own=[
                Attribute("own_cases", tr("Place's own cases"), float, cases),
                Attribute("own_oe", tr("Place's own observed / expected"), float, _ratios(cases, expected)),
            ],
        )

    def place_marks(self) -> list[Marks]:
        cases, expected = self.own_counts
        if self.study.features_are == "places":
            return maps.ratio_marks(self, cases, expected)
        return maps.people_marks(self, cases, self.study.features_are)

    def feature_periods(self) -> Ints | None:
        return self.study.feature_periods

    def brief(self, zone: Zone) -> str:
        risk = self.quoted(zone).relative_risk
        return "" if risk is None else tr("RR {0}").format(figure(risk))

    def description(self, zone: Zone) -> tuple[str, str]:
        zone = self.quoted(zone)
        with_places = self.sites.is_polygons or len(zone.members) != zone.cases  # else they may be just the cases
        text = wording.cases(zone.cases) + wording.where_and_when(self, zone, with_places=with_places)
        text += tr(" where {0} were expected").format(count(zone.expected))
        if zone.relative_risk is None:
            return text, ""
        return text, tr("relative risk {0}").format(figure(zone.relative_risk))

    def note(self) -> str:
        notes = [tr("The relative risk (RR) is the risk inside over that outside.")]
        if any(zone.risk for zone in self.result.clusters):
            notes.append(tr("The corrected one allows for the zone having been picked as the strongest of many."))
            if any(zone.risk and 1 in (zone.risk.low, zone.risk.high) for zone in self.result.clusters):
                notes.append(tr("A limit of 1.00 says that the size is unsure, and does not undo the p-value."))
        elif self.assessment.understates_risks:
            notes.append(
                tr(
                    "Here a cluster's own cases raise what is expected of its places, so a strong cluster's risk is "
                    "understated, and no interval is given."
                )
            )
        elif self.result.beyond_chance:
            notes.append(
                tr("Picking the strongest zone exaggerates it. This scan has no interval that allows for that.")
            )
        return " ".join(notes)

    def variation_sections(self) -> list[Section]:
        whole_map = self.assessment.whole_map
        if whole_map is None or not (whole_map.exceeds_chance or self.study.features_are == "places"):
            return []
        return [variation_section(self, self._funnel_points())]

    def _funnel_points(self) -> FunnelPoints:
        """In time, each place has a point for each run of periods as long as the longest cluster."""
        sets = self.search.count_sets(self.search.checked(self.study.observed))
        shape = (len(self.sites.places), -1)
        cases = np.sum([np.reshape(counts, shape) for counts, _ in sets], axis=0)
        expected = np.sum([np.reshape(model.expected, shape) for _, model in sets], axis=0)
        sides = np.zeros(cases.shape, np.int8)
        for zone in reversed(self.result.beyond_chance):
            first, last = zone.periods or (0, 0)
            sides[zone.members, first : last + 1] = 1 if zone.is_high else -1
        periods = cases.shape[1]
        length = self.search.durations.longest(periods) if periods > 1 else 1
        starts = np.union1d([0], np.arange(periods % length, periods, length))

        def by_run(cells: Numbers) -> Numbers:
            return np.add.reduceat(cells, starts, axis=1, dtype=float).ravel()

        prevalence = prevalence_of(sets[0][1]) if len(sets) == 1 else 0
        return FunnelPoints(
            by_run(cases), by_run(expected), np.sign(by_run(sides)), prevalence, length if periods > 1 else 0
        )

    def opening_sections(self) -> list[Section]:
        if not self.is_pooled:
            return []
        return [timeline.series_section(self, *self.by_period(self.whole_map()))]

    def closing_sections(self) -> list[Section]:
        if self.is_pooled or not self.periods:
            return []
        return timeline.timeline_sections(self, self.by_period)


class SetFindings(CountFindings[Counted]):
    """Of several data sets. A zone counts those that its score adds."""

    def _counts(self, zone: Zone) -> tuple[Floats, Floats]:
        """The observed and the expected cases, by place and period."""
        real = np.reshape(list(self.study.set_cases.values()), self.search.statistic.shared.shape)
        search, cases = self.rounds.get(zone, (self.search, real))
        is_added: Bools = zone.estimates.get("added", np.ones(len(real), bool))
        return cases[is_added].sum(axis=0), search.statistic.shared[is_added].sum(axis=0)

    def cases_in(self, zone: Zone) -> Numbers:
        cases, _ = self._counts(zone)
        return _during(zone, cases)

    def expected_in(self, zone: Zone) -> Floats:
        _, expected = self._counts(zone)
        return _during(zone, expected)

    def by_period(self, zone: Zone) -> tuple[Floats, Floats]:
        cases, expected = self._counts(zone)
        return cases[zone.members].sum(axis=0), expected[zone.members].sum(axis=0)

    def _added_names(self, zone: Zone) -> str:
        return ", ".join(name for name, is_added in zip(self.study.set_names, zone.estimates["added"]) if is_added)

    def _by_set(self, zone: Zone) -> list[tuple[str, float, float]]:
        """Each data set's name, cases and expected cases."""
        return list(zip(self.study.set_names, zone.estimates["cases"].tolist(), zone.estimates["expected"].tolist()))

    def fields(self) -> list[ZoneField]:
        def each_set(zone: Zone) -> str:
            return "; ".join(wording.place_counts(*counts) for counts in self._by_set(zone))

        return [
            *super().fields(),
            side_field(),
            ZoneField("sets", tr("Data sets that are counted"), str, self._added_names),
            ZoneField("by_set", tr("Each data set"), str, each_set),
        ]

    def table(self) -> dict[str, Callable[[Zone], str]]:
        return {tr("Data sets"): self._added_names, **super().table()}

    def description(self, zone: Zone) -> tuple[str, str]:
        text, risk = super().description(zone)
        return tr("{0}, counting {1}").format(text, self._added_names(zone)), risk

    def estimate_sections(self) -> list[Section]:
        rows = [
            [str(rank), name, count(cases), count(expected), figure(cases / expected if expected else None)]
            for rank, zone in self.significant.items()
            for name, cases, expected in self._by_set(zone)
        ]
        if not rows:
            return []
        header = [tr("Cluster"), tr("Data set"), tr("Cases"), tr("Expected"), tr("Observed / expected")]
        note = tr("The p-value is for the data sets together. A single one may be high by chance.")
        return [Section(tr("By data set"), table(header, rows) + paragraph(note))]

"""The words and figures in which a scan tells of its clusters. Each kind of data has its own. These are of counts."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any, Callable, NamedTuple

import numpy as np

from .._base.text import tr
from ..findings import Findings
from ..zones import Zone
from . import wording
from .classes import risk_sides
from .page import Section, paragraph, table
from .rates import Rates
from .wording import count, figure


class Field(NamedTuple):
    """`value` is a function of a zone or, for a field of its members, their values."""

    name: str
    alias: str
    kind: type
    value: Any


class Terms(ABC):
    is_dated = True  # whether clusters have dates where the study does
    of_counts = False

    def __init__(self, findings: Findings) -> None:
        self.findings, self.study = findings, findings.study

    @abstractmethod
    def sides(self) -> dict[bool, str]:
        """What a high and a low cluster are called."""

    @abstractmethod
    def fields(self) -> list[Field]:
        """The estimates in the layer of clusters."""

    @abstractmethod
    def table(self) -> dict[str, Callable[[Zone], str]]:
        """The same in the report, by heading."""

    @abstractmethod
    def members(self, zone: Zone) -> list[Field]: ...

    @abstractmethod
    def brief(self, zone: Zone) -> str:
        """For a label on the map."""

    @abstractmethod
    def description(self, zone: Zone) -> tuple[str, str]:
        """What the zone holds, and the estimate to quote beside its p-value."""

    @abstractmethod
    def note(self) -> str:
        """How to read the estimates."""

    @abstractmethod
    def about(self) -> str:
        """The data, in a sentence."""

    def sections(self) -> list[Section]:
        return []


def side_field() -> Field:
    return Field("side", tr("High or low"), str, lambda zone: "high" if zone.is_high else "low")


class CountTerms(Terms):
    of_counts = True

    def sides(self) -> dict[bool, str]:
        return risk_sides()

    def fields(self) -> list[Field]:
        fields = [
            Field("cases", tr("Cases"), float, lambda zone: zone.cases),
            Field("expected", tr("Expected cases"), float, lambda zone: zone.expected),
            Field("population", tr("Population"), float, lambda zone: zone.population),
            Field("obs_exp", tr("Observed / expected"), float, lambda zone: zone.observed_over_expected),
            Field("rel_risk", tr("Relative risk"), float, lambda zone: zone.relative_risk),
        ]
        if self.findings.run.settings["ESTIMATE"] in (None, "counted"):
            return fields
        mark = tr("{0} (edge estimate: do not quote)")
        return [fields[0], *(each._replace(alias=mark.format(each.alias)) for each in fields[1:])]

    def table(self) -> dict[str, Callable[[Zone], str]]:
        rates = Rates.of(self.study)
        return {
            tr("Population"): lambda zone: count(zone.population and round(zone.population)),
            tr("Cases"): lambda zone: count(zone.cases),
            rates.unit.capitalize() if rates else "": lambda zone: count(rates.inside(zone) if rates else None),
            tr("Expected"): lambda zone: count(zone.expected),
            tr("Relative risk"): lambda zone: figure(zone.relative_risk),
        }

    def members(self, zone: Zone) -> list[Field]:
        cases, expected = self.findings.cases_in(zone), self.findings.expected_in(zone)
        return [
            Field("cases", tr("Cases"), float, cases),
            Field("expected", tr("Expected cases"), float, expected),
            Field("obs_exp", tr("Observed / expected"), float, cases / np.where(expected > 0, expected, np.nan)),
        ]

    def brief(self, zone: Zone) -> str:
        risk = self.findings.quoted(zone).relative_risk
        return "" if risk is None else tr("RR {0}").format(figure(risk))

    def description(self, zone: Zone) -> tuple[str, str]:
        findings, zone = self.findings, self.findings.quoted(zone)
        with_places = findings.sites.is_polygons or len(zone.members) != zone.cases  # else they may be just the cases
        text = wording.cases(zone.cases) + wording.where_and_when(findings, zone, with_places=with_places)
        text += tr(" where {0} were expected").format(count(zone.expected))
        return text, "" if zone.relative_risk is None else tr("relative risk {0}").format(figure(zone.relative_risk))

    def note(self) -> str:
        return tr("The relative risk (RR) is the risk inside over that outside.")

    def about(self) -> str:
        return wording.about(self.study)


class SetTerms(CountTerms):
    def _added(self, zone: Zone) -> str:
        return ", ".join(name for name, added in zip(self.study.sets, zone.estimates["added"]) if added)

    def fields(self) -> list[Field]:
        def by_set(zone: Zone) -> str:
            each = zip(self.study.sets, zone.estimates["cases"].tolist(), zone.estimates["expected"].tolist())
            return "; ".join(wording.place_counts(*counts) for counts in each)

        added = Field("sets", tr("Data sets that are counted"), str, self._added)
        return [*super().fields(), side_field(), added, Field("by_set", tr("Each data set"), str, by_set)]

    def table(self) -> dict[str, Callable[[Zone], str]]:
        return {tr("Data sets"): self._added, **super().table()}

    def description(self, zone: Zone) -> tuple[str, str]:
        text, risk = super().description(zone)
        return tr("{0}, counting {1}").format(text, self._added(zone)), risk

    def sections(self) -> list[Section]:
        rows = [
            [str(rank), name, count(cases), count(expected), figure(cases / expected if expected else None)]
            for rank, zone in self.findings.significant.items()
            for name, cases, expected in zip(self.study.sets, zone.estimates["cases"], zone.estimates["expected"])
        ]
        header = [tr("Cluster"), tr("Data set"), tr("Cases"), tr("Expected"), tr("Observed / expected")]
        note = tr("The p-value is for the data sets together. A single one may be high by chance.")
        return [Section(tr("By data set"), table(header, rows) + paragraph(note))] if rows else []

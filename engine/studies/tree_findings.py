"""The findings of a Voronoi scan, whose clusters are pieces of a tree."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._base.arrays import Floats, Numbers
from .._base.text import tr
from ..certainty.assessment import with_counted_risks
from ..report import timeline
from ..report.page import Section
from ..results.findings import ZoneField
from ..voronoi.search import Tree
from ..voronoi.shapes import cluster_shapes
from ..zones import Zone
from .count_findings import CountFindings, CountStudy


@dataclass(eq=False)
class TreeFindings(CountFindings[CountStudy]):
    marks: Numbers  # the real data as the search takes them
    is_counted: bool  # whether the search counted the people of a cluster, and did not estimate them from edges
    tries_both: bool  # whether it did both, so that each cluster has an estimate of its own
    needs_all_cells: bool  # else only the clusters' own are drawn, which is far quicker

    def __post_init__(self) -> None:
        zones = self.result.clusters
        counted = self.search.counted(zones, self.marks, self.feedback.work.part(0))
        if not self.periods:  # in time, the counted risk is of the whole study, and its interval has no plain meaning
            self.result = with_counted_risks(self.result, self.search, counted)
        pairs = zip(self.result.clusters, counted)
        self._counted = {zone: replace(quoted, risk=zone.risk) for zone, quoted in pairs}

    @cached_property
    def tree(self) -> Tree:
        return self.search.tree(self.marks, self.feedback.work.part(0))

    def shapes_of(self, zones: list[Zone]) -> list[Any]:
        if self.needs_all_cells:
            return super().shapes_of(zones)
        return cluster_shapes(self.sites.places, zones, self.sites.study_area, self.feedback.work.part(0))

    def quoted(self, zone: Zone) -> Zone:
        return self._counted.get(zone, zone)

    def case_periods(self) -> Numbers:
        """Each person's period, or -1, in a scan in time."""
        return np.asarray(self.marks) - 1

    def by_period(self, zone: Zone) -> tuple[Floats, Floats]:
        return self.search.by_period(self.quoted(zone), self.marks)

    def fields(self) -> list[ZoneField]:
        cases, *estimated = super().fields()
        if self.is_counted:
            return [cases, *estimated]
        caution = tr("{0} (as searched: do not quote)") if self.tries_both else tr("{0} (edge estimate: do not quote)")
        return [cases, *(replace(field, alias=caution.format(field.alias)) for field in estimated)]

    def last_fields(self) -> list[ZoneField]:
        fields = [
            ZoneField("pop_count", tr("Population, counted"), float, lambda zone: self.quoted(zone).population),
            ZoneField("exp_count", tr("Expected cases, counted"), float, lambda zone: self.quoted(zone).expected),
            ZoneField("rr_count", tr("Relative risk, counted"), float, lambda zone: self.quoted(zone).relative_risk),
            *super().last_fields(),
        ]
        if self.tries_both:
            fields.append(
                ZoneField("estimate", tr("Found by"), str, lambda zone: zone.estimates["estimate"].name.lower())
            )
        return fields

    def note(self) -> str:
        counting = tr(
            "The population is the people who live nearer to a case of the cluster than to any other case of its time. "
            "Expected cases and the relative risk are counted in the same way. The score and the p-value come from "
            "the chosen estimate."
        )
        if self.tries_both:
            counting += " " + tr(
                "Two were tried: the p-value allows for that, and the score is how rare the cluster is."
            )
        lines = tr(
            "The map's lines join the cases with the fewest people between them. They say nothing of transmission."
        )
        return f"{super().note()} {counting} {lines}"

    def closing_sections(self) -> list[Section]:
        if not self.periods:
            return []
        note = tr(
            "Each chart follows the people nearest to a cluster's cases, as many as its population. It expects their "
            "share of each period's cases, whereas the table's expected cases cover every period scanned."
        )
        return timeline.timeline_sections(self, self.by_period, note)

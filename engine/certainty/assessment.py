"""All that can be said of how sure a scan's clusters are, beyond their p-values."""

from __future__ import annotations

import enum
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._base.arrays import Numbers
from ..genetic.multiobjective import FrontResult
from ..inference import ScanResult
from ..models import Bernoulli, Model
from ..places import Places
from ..search import Search
from ..windows.cylinders import CylinderScan
from ..work import Work
from ..zones import Zone
from .lookalikes import is_of_one_model, with_lookalikes
from .shrinkage import shrunk_risk
from .thresholds import critical_llr, critical_llr_by_p
from .variation import Comparison, MapVariation, map_variation, with_p_varied


class Variation(enum.Enum):
    """What becomes of the differences that the whole map has."""

    IGNORE = enum.auto()
    REPORT = enum.auto()  # clusters get `p_varied`
    DECIDE = enum.auto()  # and are significant only if they stand out by it

    def scan_part(self, work: Work) -> Work:
        """The part of the work that goes to the scan itself. `p_varied` may take as long again."""
        return work.rest(1 if self == Variation.IGNORE else 0.5)


@dataclass(frozen=True)
class Assessment:
    """What holds for the whole result. Each zone has its own figures."""

    variation: Variation = Variation.IGNORE
    comparison: Comparison | None = None  # None where `p_varied` was not asked for
    whole_map: MapVariation | None = None
    understates_risks: bool = False  # whether a cluster's own cases raise what is expected of it


def assess(
    result: ScanResult, search: Search, places: Places, cases: Numbers, variation: Variation, work: Work
) -> tuple[ScanResult, Assessment]:
    """Give the clusters of a scan of counts all that applies to them."""
    comparison = None
    if variation != Variation.IGNORE:
        result, comparison = with_p_varied(result, search, cases, work.part(0.95), decide=variation == Variation.DECIDE)
    result = with_lookalikes(result, search, places, cases, work.rest())
    result = with_shrunk_risks(result, search, cases)
    whole_map = map_variation(result, search, cases)
    return result, Assessment(variation, comparison, whole_map, expects_own_totals(search, search.checked(cases)))


def with_shrunk_risks(result: ScanResult, search: Search, cases: Numbers) -> ScanResult:
    """Give `risk` to the clusters that are beyond chance. Several data sets have no one count that picked the zone."""
    cases = search.checked(cases)
    if not is_of_one_model(search, cases) or expects_own_totals(search, cases):
        return result
    beyond_chance = result.beyond_chance

    def with_risk(zone: Zone) -> Zone:
        needed = result.critical_llr(zone) if isinstance(result, FrontResult) else critical_llr(result, zone)
        risk = shrunk_risk(zone, needed, prevalence=prevalence_of(search.model), free_outline=search.has_free_outline)
        return replace(zone, risk=risk)

    return result.with_clusters([with_risk(zone) if zone in beyond_chance else zone for zone in result.clusters])


def with_counted_risks(result: ScanResult, search: Any, counted: list[Zone]) -> ScanResult:
    """The same for a Voronoi scan. `counted` has its clusters with their people counted."""
    zones = []
    for zone, quoted in zip(result.clusters, counted):
        if zone in result.beyond_chance and quoted.is_high:
            llr = float(search.model.llr(np.array(quoted.cases), np.array(quoted.expected)))
            needed = critical_llr_by_p(replace(quoted, llr=llr), result.inference.alpha)
            zone = replace(zone, risk=shrunk_risk(quoted, needed, prevalence=prevalence_of(search.model)))
        zones.append(zone)
    return result.with_clusters(zones)


def expects_own_totals(search: Search, cases: Numbers) -> bool:
    """Whether each place expects as many cases in all as it had. A strong cluster's interval then misses the truth."""
    if not isinstance(search, CylinderScan) or len(cases) == 1:
        return False
    return bool(np.allclose(search.observed.cells.sum(axis=1), cases.sum(axis=1)))


def prevalence_of(model: Model) -> float:
    """The share of the people who are cases under the Bernoulli model, and else 0."""
    return model.total / model.everyone if isinstance(model, Bernoulli) else 0.0

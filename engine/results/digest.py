"""Each significant cluster in a few words and numbers, for a list beside the map."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from .._base.arrays import Floats
from .._base.periods import Periods
from .._base.text import tr
from ..report import wording
from ..zones import Zone
from .findings import Findings


@dataclass(frozen=True)
class CasesByPeriod:
    """In a cluster's places, throughout the study."""

    observed: list[float]
    expected: list[float]
    first: int  # the cluster's own periods
    last: int
    first_day: str  # of the study
    last_day: str


@dataclass(frozen=True)
class ClusterDigest:
    rank: int
    name: str
    description: str
    is_high: bool
    curve: CasesByPeriod | None


def digests(findings: Findings[Any]) -> list[ClusterDigest]:
    found = []
    for rank, zone in findings.significant.items():
        counts = findings.cases_by_period(zone) if findings.periods else None
        curve = _curve(findings.periods, zone, *counts) if findings.periods and counts else None
        name = "; ".join(filter(None, [_places(findings, zone), wording.dates(findings, zone)]))
        lines = [wording.cluster_line(findings, rank, zone), wording.caveat(zone)]
        if zone.risk:
            lines.append(tr("Corrected RR {0}").format(wording.corrected_risk(zone.risk)))
        if caveat := wording.caveat(zone):  # first, so that it is not cut off
            name = f"({caveat}) {name}"
        found.append(ClusterDigest(rank, name, ". ".join(filter(None, lines)) + ".", zone.is_high, curve))
    return found


def _places(findings: Findings[Any], zone: Zone) -> str:
    if findings.is_pooled:
        return ""
    if name := findings.cluster_name(zone):
        return name
    return tr("{0:,} places").format(len(zone.members)) if len(zone.members) > 1 else tr("One place")


def _curve(periods: Periods, zone: Zone, observed: Floats, expected: Floats) -> CasesByPeriod:
    first, last = zone.periods or (0, len(periods) - 1)
    return CasesByPeriod(
        observed.tolist(),
        expected.tolist(),
        int(first),
        int(last),
        periods.name(periods.first_day(0)),
        periods.name(periods.last_day(len(periods) - 1)),
    )

"""A scan's findings in plain sentences, for the log and the report."""

from __future__ import annotations

from ..findings import Findings
from ..text import tr
from ..zones import Zone


def count(value: float | None) -> str:
    if value is None:
        return "–"
    return f"{value:,.0f}" if value == round(value) or value >= 10_000 else figure(value, 1 if value >= 1 else 2)


def figure(value: float | None, decimals: int = 2) -> str:
    if value is None:
        return "–"
    return f"{value:.2g}" if 0 < value < 0.095 else f"{value:,.{decimals}f}"


def probability(value: float | None) -> str:
    return "–" if value is None else f"{value:.3g}" if value >= 0.001 else f"{value:.2g}"


def dates(findings: Findings, zone: Zone) -> str:
    if findings.periods is None or zone.periods is None:
        return ""
    first, last = findings.periods.first_day(zone.periods[0]), findings.periods.last_day(zone.periods[1])
    return tr("{0} to {1}").format(first, last)


def _description(findings: Findings, zone: Zone) -> str:
    size = len(zone.members)
    text = tr("{0} cases").format(count(zone.cases))
    if findings.sites.is_polygons or size != zone.cases:  # among people, the members may be just the cases
        text += tr(" in {0} places").format(f"{size:,}") if size > 1 else tr(" in one place")
    if when := dates(findings, zone):
        text += tr(", from {0},").format(when)
    text += tr(" where {0} were expected").format(count(zone.expected))
    risk = tr("relative risk {0}, ").format(figure(zone.relative_risk)) if zone.relative_risk is not None else ""
    return f"{text} ({risk}p = {probability(zone.p_value)})"


def cluster_line(findings: Findings, rank: int, zone: Zone) -> str:
    return tr("Cluster {0}: {1}").format(rank, _description(findings, zone))


def summary(findings: Findings) -> str:
    result = findings.result
    if not result.clusters:
        return tr("No cluster was found: no zone within the limits departs from what is expected.")
    significant, best = len(result.significant), _description(findings, result.clusters[0])
    if not significant:
        text = tr("No significant cluster was found at the {0} level. The strongest zone could be chance: it has {1}.")
    elif significant == 1:
        text = tr("One significant cluster was found at the {0} level. It has {1}.")
    else:
        text = tr("{2} significant clusters were found at the {0} level. The most likely has {1}.")
    return text.format(f"{findings.alpha:g}", best, significant)

"""A scan's findings in plain sentences, for the log and the report."""

from __future__ import annotations

from typing import Any

from ..findings import Findings
from ..text import tr
from ..zones import Zone
from .rates import Rates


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


def cases(number: float) -> str:
    return tr("1 case") if number == 1 else tr("{0} cases").format(count(number))


def place_counts(name: str, observed: float, expected: float) -> str:
    text = tr("{0}: {1}, {2} expected").format(name, cases(observed), count(expected))
    return f"{text} ({figure(observed / expected)} ×)" if expected > 0 else text


def dates(findings: Findings, zone: Zone) -> str:
    if findings.periods is None or zone.periods is None:
        return ""
    first, last = findings.periods.first_day(zone.periods[0]), findings.periods.last_day(zone.periods[1])
    return tr("{0} to {1}").format(first, last)


def label(findings: Findings, rank: int, zone: Zone) -> list[str]:
    """The lines that name a cluster on a map."""
    zone = findings.quoted(zone)
    risk = "" if zone.relative_risk is None else tr("RR {0}, ").format(figure(zone.relative_risk))
    return list(filter(None, [f"{rank}: {risk}p = {probability(zone.p_value)}", dates(findings, zone)]))


def about(study: Any) -> str:
    """Which data, when, and how many cases among how many people."""
    sites, settings, periods = study.sites, study.sites.table.run.settings, getattr(study, "periods", None)
    source = getattr(settings["RECORDS"], "name", sites.name)
    field = " = ".join(filter(None, [settings["CASES"], settings["CASE_VALUE"]]))
    text, rates = f"{source}{f' ({field})' if field else ''}: {cases(study.cases.sum())}", Rates.of(study)
    if rates:
        text += tr(" among {0} people").format(count(round(rates.people)))
    if not getattr(study, "is_people", False):
        text += tr(" in {0} places").format(f"{len(sites.places):,}")
    if periods:
        text += tr(", from {0} to {1}").format(periods.first_day(0), periods.last_day(len(periods) - 1))
    return f"{text}: {count(rates.overall)} {rates.unit}." if rates else f"{text}."


def _description(findings: Findings, zone: Zone) -> str:
    zone, size = findings.quoted(zone), len(zone.members)
    text = cases(zone.cases)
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

"""A scan's findings in plain sentences, for the log and the report."""

from __future__ import annotations

from typing import Any

from .._base.text import tr
from ..results.findings import Findings
from ..zones import Zone

_YEAR = 365.25


def count(value: float | None) -> str:
    if value is None:
        return "–"
    return f"{value:,.0f}" if value == round(value) or value >= 10_000 else figure(value, 1 if value >= 1 else 2)


def figure(value: float | None, decimals: int = 2) -> str:
    if value is None:
        return "–"
    return f"{value:.2g}" if 0 < abs(value) < 0.095 else f"{value:,.{decimals}f}"


def probability(value: float | None) -> str:
    if value is None:
        return "–"
    return f"{value:.3g}" if value >= 0.001 else f"{value:.2g}"


def p_is(value: float | None) -> str:
    """The far tail of a Gumbel fit is too rough to quote."""
    if value is None:
        return tr("not tested")
    return "p < 0.000001" if 0 < value < 1e-6 else f"p = {probability(value)}"


def interval(days: float | None) -> str:
    """A recurrence interval."""
    if days is None:
        return "–"
    if days < 3 * _YEAR:
        return tr("{0} days").format(count(round(days, 1 if days < 10 else 0)))
    return tr("{0} years").format(count(round(days / _YEAR))) if days < 1000 * _YEAR else tr("over 1,000 years")


def cases(number: float) -> str:
    return tr("1 case") if number == 1 else tr("{0} cases").format(count(number))


def place_counts(name: str, observed: float, expected: float) -> str:
    text = tr("{0}: {1}, {2} expected").format(name, cases(observed), count(expected))
    return f"{text} ({figure(observed / expected)} ×)" if expected > 0 else text


def dates(findings: Findings[Any], zone: Zone) -> str:
    if findings.periods is None or zone.periods is None:
        return ""
    first = findings.periods.first_day(zone.periods[0])
    last = findings.periods.last_day(zone.periods[1])
    return tr("{0} to {1}").format(findings.periods.name(first), findings.periods.name(last))


def status(zone: Zone) -> str:
    """Against the last run, if there was one."""
    if zone.estimates.get("status") == "ongoing":
        return tr("Ongoing, new cases: {0}").format(count(zone.estimates["new_cases"]))
    return tr("New") if "status" in zone.estimates else ""


def label(findings: Findings[Any], rank: int, zone: Zone) -> list[str]:
    """The lines that name a cluster on a map."""
    figures = ", ".join(filter(None, [findings.brief(zone), p_is(zone.p_value)]))
    return list(filter(None, [f"{rank}: {figures}", dates(findings, zone), status(zone)]))


def where_and_when(findings: Findings[Any], zone: Zone, *, with_places: bool = True) -> str:
    text = ""
    size = len(zone.members)
    if with_places and not findings.is_pooled:
        text = tr(" in {0} places").format(f"{size:,}") if size > 1 else tr(" in one place")
    if when := dates(findings, zone):
        text += tr(", from {0},").format(when)
    return text


def _description(findings: Findings[Any], zone: Zone) -> str:
    text, estimate = findings.description(zone)
    return f"{text} ({', '.join(filter(None, [estimate, p_is(zone.p_value)]))})"


def cluster_line(findings: Findings[Any], rank: int, zone: Zone) -> str:
    return tr("Cluster {0}: {1}").format(rank, _description(findings, zone))


def none_significant(findings: Findings[Any]) -> str:
    """The heading of a map that shows no significant cluster."""
    return tr("No significant cluster") if findings.is_tested else tr("Not tested: no replicates")


def summary(findings: Findings[Any]) -> str:
    result = findings.result
    if not result.clusters:
        return tr("No cluster was found: no zone within the limits departs from what is expected.")
    significant = len(result.significant)
    best = _description(findings, result.clusters[0])
    if not findings.is_tested:
        return tr("Nothing was tested, since there were no replicates. The strongest zone has {0}.").format(best)
    if not significant:
        text = tr("No significant cluster was found at {0}. The strongest zone could be chance: it has {1}.")
    elif significant == 1:
        text = tr("One significant cluster was found at {0}. It has {1}.")
    else:
        text = tr("{2} significant clusters were found at {0}. The most likely has {1}.")
    level = tr("the {0:g} level").format(findings.alpha)
    if days := findings.presentation.alert_days:
        level = tr("the level of one false alert in {0:,} days").format(days)
    return text.format(level, best, significant)

"""A scan's findings in plain sentences, for the log and the report."""

from __future__ import annotations

import math
from typing import Any

from .._base.text import listing, tr
from ..results.findings import MAIN_PLACES, Findings
from ..zones import RiskEstimate, Zone
from .classes import FULL_LABELS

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


def risk_limits(risk: RiskEstimate) -> str:
    if math.isinf(risk.high):
        return tr("{0} upwards").format(figure(risk.low))
    return tr("{0} to {1}").format(figure(risk.low), figure(risk.high))


def corrected_risk(risk: RiskEstimate | None, between: str = " ") -> str:
    if risk is None:
        return "–"
    return f"{figure(None if math.isinf(risk.shrunk) else risk.shrunk)}{between}({risk_limits(risk)})"


def caveat(zone: Zone) -> str:
    """For a label or a table."""
    if zone.mirror_of:
        return tr("May mirror a cold spot") if zone.is_high else tr("May mirror a hot spot")
    if zone.is_trend:
        return tr("May be the whole map's trend")
    return tr("Does not stand out") if zone.stands_out is False else ""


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
    if rank > FULL_LABELS:
        return list(filter(None, [str(rank), status(zone)]))
    figures = ", ".join(filter(None, [findings.brief(zone), p_is(zone.p_value)]))
    corrected = tr("Corrected RR {0}").format(corrected_risk(zone.risk)) if zone.risk else ""
    first, *others = filter(
        None, [shown_name(findings, zone), figures, corrected, dates(findings, zone), caveat(zone), status(zone)]
    )
    return [f"{rank}: {first}", *others]


def shown_name(findings: Findings[Any], zone: Zone) -> str:
    """For the report, which may have to leave it out."""
    return "" if findings.presentation.hides_people else findings.cluster_name(zone)


def where(findings: Findings[Any], zone: Zone, *, with_size: bool = True) -> str:
    """To follow a count."""
    size = len(zone.members)
    names = [] if findings.presentation.hides_people else findings.place_names(zone)
    if names and len(names) <= MAIN_PLACES and (len(names) == size or not with_size):
        return tr(" in {0}").format(listing(names))
    text = ""
    if with_size:
        text = tr(" in {0} places").format(f"{size:,}") if size > 1 else tr(" in one place")
    return text + tr(" (chiefly {0})").format(listing(names[:MAIN_PLACES])) if names else text


def where_and_when(findings: Findings[Any], zone: Zone, *, with_places: bool = True) -> str:
    text = ""
    if not findings.is_pooled:
        text = where(findings, zone, with_size=with_places)
    if when := dates(findings, zone):
        text += tr(", from {0},").format(when)
    return text


def description(findings: Findings[Any], zone: Zone) -> str:
    text, estimate = findings.description(zone)
    return f"{text} ({', '.join(filter(None, [estimate, p_is(zone.p_value)]))})"


def cluster_line(findings: Findings[Any], rank: int, zone: Zone) -> str:
    return tr("Cluster {0}: {1}").format(rank, description(findings, zone))


def none_significant(findings: Findings[Any]) -> str:
    """The heading of a map that shows no significant cluster."""
    if findings.beyond_chance:
        return tr("No cluster stands out")
    return tr("No significant cluster") if findings.is_tested else tr("Not tested: no replicates")

"""A scan's verdict: what was found, and how sure that is. No sentence may call a real excess chance."""

from __future__ import annotations

from typing import Any

from .._base.text import listing, tr
from ..certainty.assessment import Variation
from ..certainty.variation import Yardstick
from ..inputs.study import adjustment
from ..results.findings import Findings
from ..zones import Zone
from .wording import cases, count, description, figure, p_is, risk_limits, where

_OPTION = "Variation between places"


def differences(findings: Findings[Any]) -> str:
    """What a cluster may stand out from."""
    if findings.periods is None:
        return tr("the differences that the whole map has")
    return tr("the ups and downs that the whole map has")


def verdict(findings: Findings[Any]) -> str:
    """A line for each matter, the weightiest first."""
    lines = [
        [_what_was_found(findings), f"{adjustment(findings.adjusted_for)}."],
        [_whole_map(findings), *_standing_out(findings), why_not_compared(findings, briefly=True)],
        _lookalikes(findings),
        [_corrected_risk(findings)],
    ]
    return "\n".join(" ".join(filter(None, sentences)) for sentences in lines if any(sentences))


def _what_was_found(findings: Findings[Any]) -> str:
    result = findings.result
    if not result.clusters:
        return tr("No cluster was found: no zone within the limits departs from what is expected.")
    significant = len(result.significant)
    is_cut_off = significant == result.inference.max_clusters > 1
    zone = (result.significant or result.clusters)[0]
    best = (tr("has {0}") if zone.is_high else tr("is a low one, with {0}")).format(description(findings, zone))
    if not findings.is_tested:
        return tr("Nothing was tested, since there were no replicates. The strongest zone {0}.").format(best)
    if not result.beyond_chance:
        text = tr("No significant cluster was found at {0}. The strongest zone could be chance: it {1}.")
    elif not significant:
        text = tr("No cluster stands out at {0}. The strongest {1}.")
    elif is_cut_off:
        text = tr("At least {2} significant clusters were found at {0}: the list stops there. The most likely {1}.")
    elif significant == 1:
        text = tr("One significant cluster was found at {0}. It {1}.")
    else:
        text = tr("{2} significant clusters were found at {0}. The most likely {1}.")
    level = tr("the {0:g} level").format(findings.alpha)
    if days := findings.presentation.alert_days:
        level = tr("the level that chance reaches once in {0:,} days").format(days)
    return text.format(level, best, significant)


def _named(ranks: list[int]) -> str:
    if len(ranks) == 1:
        return tr("Cluster {0}").format(ranks[0])
    if len(ranks) > 3 and ranks[-1] - ranks[0] == len(ranks) - 1:
        return tr("Clusters {0} to {1}").format(ranks[0], ranks[-1])
    return tr("Clusters {0}").format(listing(list(map(str, ranks))))


def _whole_map(findings: Findings[Any]) -> str:
    whole_map = findings.assessment.whole_map
    if not whole_map or not whole_map.exceeds_chance:
        return ""
    if findings.periods is None:
        text = tr("Across the whole map, places vary more than chance explains.")
    else:
        text = tr("Across the whole map, the counts vary more than chance explains.")
    if findings.assessment.variation != Variation.IGNORE or not findings.result.significant:
        return text
    caution = tr("Such a map often has a significant cluster somewhere.")
    remedy = tr("To learn whether a cluster stands out from that, set “{0}” to “Report”.").format(tr(_OPTION))
    return f"{text} {caution} {remedy}"


def _standing_out(findings: Findings[Any]) -> list[str]:
    beyond_chance = findings.beyond_chance
    striking = [rank for rank, zone in beyond_chance.items() if zone.stands_out]
    ordinary = [rank for rank, zone in beyond_chance.items() if zone.stands_out is False]
    found = []
    if striking:
        text = tr("{0} stands out from {1} ({2}).") if len(striking) == 1 else tr("{0} stand out from {1} ({2}).")
        found.append(text.format(_named(striking), differences(findings), _evidence(findings, striking)))
        if findings.search.p_varied_is_lenient:
            found.append(tr("For the genetic scans that test is too lenient: confirm it with the elliptic scan."))
    if ordinary and striking:
        one = tr("{0} is more than chance too, but does not stand out.")
        several = tr("{0} are more than chance too, but do not stand out.")
        found.append((one if len(ordinary) == 1 else several).format(_named(ordinary)))
    elif ordinary:
        one = tr("{0} is more than chance, but does not stand out from {1} ({2}).")
        several = tr("{0} are more than chance, but do not stand out from {1} ({2}).")
        text = one if len(ordinary) == 1 else several
        found.append(text.format(_named(ordinary), differences(findings), _evidence(findings, ordinary)))
    return [*found, _short_history(findings)]


def _evidence(findings: Findings[Any], ranks: list[int]) -> str:
    """Of the first of these clusters."""
    rank = ranks[0]
    comparison = findings.assessment.comparison
    if comparison and rank <= len(comparison.matches):
        matches = comparison.matches[rank - 1]
        text = tr("{0} of {1:,} comparable earlier periods had one as strong").format(
            matches or tr("none"), comparison.rivals
        )
    else:
        text = tr("{0} allowing for them").format(p_is(findings.result.clusters[rank - 1].p_varied))
    return text if len(ranks) == 1 else tr("cluster {0}: {1}").format(rank, text)


def _short_history(findings: Findings[Any]) -> str:
    comparison = findings.assessment.comparison
    if not comparison or comparison.yardstick != Yardstick.HISTORY or comparison.smallest_p <= findings.alpha:
        return ""
    return tr("The history is too short for this level, so it was enough to beat all of it. A longer study is surer.")


def why_not_compared(findings: Findings[Any], *, briefly: bool = False) -> str:
    """Why no cluster has `p_varied`, although it was asked for. `briefly` leaves out data that never have it."""
    comparison = findings.assessment.comparison
    if comparison is None:
        return ""
    if comparison.yardstick == Yardstick.NOT_COUNTS and not briefly:
        return tr("“{0}” is for counts by place, and does not apply to these data.").format(tr(_OPTION))
    reasons = {
        Yardstick.FEW_PLACES: tr("the map has too few places"),
        Yardstick.NO_HISTORY: tr("the study has no earlier periods with enough cases to compare with"),
        Yardstick.FEW_RUNNERS_UP: tr("the study has too few other times and places to compare with"),
    }
    if comparison.yardstick not in reasons:
        return ""
    text = tr("Whether a cluster stands out from {0} could not be tested: {1}.")
    return text.format(differences(findings), reasons[comparison.yardstick])


def _lookalikes(findings: Findings[Any]) -> list[str]:
    found = []
    for is_high in (True, False):
        zones = {rank: zone for rank, zone in findings.beyond_chance.items() if zone.is_high == is_high}
        if mirrors := {rank: zone.mirror_of for rank, zone in zones.items() if zone.mirror_of}:
            found.append(_mirror(findings, list(mirrors), next(iter(mirrors.values()))))
        if trends := [rank for rank, zone in zones.items() if zone.is_trend]:
            found.append(_trend(trends, is_high=is_high))
    return found


def _mirror(findings: Findings[Any], ranks: list[int], opposite: Zone) -> str:
    if opposite.is_high:
        text = tr("{0} may only mirror a hot spot, of {1}: with that left out, little of the deficit remains.")
    else:
        text = tr("{0} may only mirror a cold spot, of {1}: with that left out, little of the excess remains.")
    counts = tr("{0}{1} where {2} were expected")
    return text.format(
        _named(ranks), counts.format(cases(opposite.cases), where(findings, opposite), count(opposite.expected))
    )


def _trend(ranks: list[int], *, is_high: bool) -> str:
    if is_high:
        text = tr("{0} may be only the whole map's trend: cases rose about as much everywhere at that time.")
    else:
        text = tr("{0} may be only the whole map's trend: cases fell about as much everywhere at that time.")
    return f"{text.format(_named(ranks))} {tr('To find local clusters, adjust for the time trend.')}"


def _corrected_risk(findings: Findings[Any]) -> str:
    rank, zone = next(iter(findings.beyond_chance.items()), (0, None))
    if zone is None or zone.risk is None or findings.quoted(zone).relative_risk is None:
        return ""
    text = tr("Corrected for having been picked from many zones, the relative risk of cluster {0} is {1}.")
    if zone.risk.shrunk == 1:  # to quote it would say that the risk is known to be ordinary
        return text.format(rank, tr("anywhere from {0}").format(risk_limits(zone.risk)))
    estimate = tr("{0} (95% interval {1})").format(figure(zone.risk.shrunk), risk_limits(zone.risk))
    return text.format(rank, estimate)

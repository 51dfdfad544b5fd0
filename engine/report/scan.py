"""The sections of a scan's report."""

from __future__ import annotations

import math
from functools import partial
from html import escape
from typing import Any, Callable

import numpy as np

from .._base.text import tr
from ..results.findings import Findings
from ..zones import Zone
from . import palette
from .charts import embedded, new_axes
from .page import Section, paragraph, privacy_note, table
from .scene import Scene
from .svg import map_figure
from .verdict import differences
from .wording import count, dates, figure, interval, probability, shown_name, status

_OPEN_LIST = 15  # longer lists of members start folded


def _stands_out(zone: Zone) -> str:
    if zone.stands_out is None:
        return "–"
    return tr("Yes") if zone.stands_out else tr("No")


Columns = dict[str, Callable[[Zone], str]]


def _main_columns(findings: Findings[Any]) -> Columns:
    has_low = not all(zone.is_high for zone in findings.result.clusters)
    return {
        tr("Main places"): lambda zone: shown_name(findings, zone).replace(", ", ",\n") or "–",
        tr("High or low"): lambda zone: (tr("High") if zone.is_high else tr("Low")) if has_low else "–",
        tr("Places"): lambda zone: "–" if findings.is_pooled else count(len(zone.members)),
        tr("Dates"): lambda zone: dates(findings, zone).replace(tr(" to "), "\n" + tr("to "), 1) or "–",
        **{name: partial(_of_quoted, findings, cell) for name, cell in findings.table().items()},
        tr("p"): lambda zone: probability(zone.p_value),
        tr("Stands out"): _stands_out,
        tr("Since the last run"): lambda zone: status(zone).replace(", ", ",\n") or "–",
    }


def _of_quoted(findings: Findings[Any], cell: Callable[[Zone], str], zone: Zone) -> str:
    return cell(findings.quoted(zone))


def _test_columns(findings: Findings[Any]) -> Columns:
    has_scores = any(zone.score != zone.llr for zone in findings.result.clusters)
    return {
        tr("Log likelihood ratio"): lambda zone: figure(zone.llr),
        tr("Regularity"): lambda zone: figure(zone.regularity),
        tr("Score"): lambda zone: figure(zone.score if has_scores else None),
        tr("p"): lambda zone: probability(zone.p_value),
        tr("p, allowing for variation"): lambda zone: probability(zone.p_varied),
        tr("Gumbel p"): lambda zone: probability(None if findings.result.inference.gumbel_below else zone.p_gumbel),
        tr("Recurrence"): lambda zone: interval(findings.recurrence_days(zone)),
    }


def _cluster_table(findings: Findings[Any]) -> str:
    """The tests have a table of their own, since one for all would not fit the page."""
    zones = findings.result.clusters
    is_drawn = findings.sites.is_located and not findings.presentation.hides_people

    def listing(title: str, ranks: list[int], columns: Columns | None = None) -> str:
        cells = {
            name: [cell(zones[rank - 1]) for rank in ranks]
            for name, cell in (columns or _main_columns(findings)).items()
        }
        shown = {name: column for name, column in cells.items() if set(column) != {"–"}}
        rows = zip(map(str, ranks), *shown.values())
        return table([title, *shown], rows, anchors=[f"c{rank}" for rank in ranks if is_drawn])

    everything = list(range(1, len(zones) + 1))
    tests = _folded(tr("Scores and p-values"), listing(tr("Zone"), everything, _test_columns(findings)))
    if not findings.is_tested:
        untested = tr("There were no replicates, so these zones have no p-values. Any of them could be chance.")
        return listing(tr("Zone"), everything) + tests + paragraph(f"{untested} {findings.note()}")
    significant = list(findings.significant)
    beyond_chance = findings.beyond_chance
    ordinary = [rank for rank in beyond_chance if rank not in significant]
    chance = [rank for rank in everything if rank not in beyond_chance]
    html = listing(tr("Cluster"), significant) if significant else ""
    if ordinary:
        title = tr("More than chance, but not standing out ({0})").format(len(ordinary))
        html += _folded(title, listing(tr("Cluster"), ordinary), is_open=not significant)
    if chance:
        title = tr("Not significant: zones such as chance alone gives ({0})").format(len(chance))
        html += _folded(title, listing(tr("Zone"), chance))
    return html + tests + paragraph(_how_to_read(findings))


def _how_to_read(findings: Findings[Any]) -> str:
    notes = [tr("The p-value is the chance that data with no cluster show, anywhere, a zone this strong.")]
    if any(zone.p_varied for zone in findings.result.clusters):
        notes.append(tr("A cluster stands out if that is rare even with {0}.").format(differences(findings)))
    notes.append(findings.note())
    if findings.result.inference.gumbel_below:
        notes.append(tr("The smallest p-values come from a fitted Gumbel curve."))
    notes.append(tr("A cluster's edge is less certain than its presence."))
    if any(zone.recurrence for zone in findings.result.clusters):
        notes.append(tr("Recurrence is how often chance alone gives a signal this strong."))
        if findings.assessment.whole_map and findings.assessment.whole_map.exceeds_chance:
            notes.append(tr("These counts vary more than chance, so such signals come more often than it says."))
    return " ".join(notes)


def _folded(title: str, html: str, *, is_open: bool = False) -> str:
    opening = "<details open>" if is_open else "<details>"
    return f"{opening}<summary>{escape(title)}</summary>{html}</details>"


def _members(findings: Findings[Any], rank: int, zone: Zone) -> str:
    listed = findings.member_list(zone)
    places = zone.members[listed.order].tolist()
    size, *others = listed.attributes
    columns = [[findings.sites.names[place] for place in places], list(map(count, size.values[listed.order].tolist()))]
    for attribute in others:
        values = attribute.values[listed.order].tolist()
        columns.append([figure(None if math.isnan(value) else value) for value in values])
    header = [listed.heading, *(attribute.alias for attribute in listed.attributes)]
    anchors = [f"p{place}" for place in places] if findings.sites.is_located else []
    html = table(header, zip(*columns), anchors=anchors)
    return _folded(tr("Cluster {0}").format(rank), html, is_open=len(places) <= _OPEN_LIST)


def _null_chart(findings: Findings[Any]) -> str:
    findings.feedback.work.check()
    scores = findings.result.null_scores
    observed = findings.result.clusters[0].score
    axes = new_axes(tr("Best score"), tr("Replicates"))
    axes.hist(scores, bins=int(np.clip(np.sqrt(len(scores)), 5, 40)), color=palette.BORDER, label=tr("With no cluster"))
    axes.axvline(observed, color=palette.HIGH, linewidth=2, label=tr("Observed: {0}").format(figure(observed)))
    axes.legend(frameon=False, loc="lower center", bbox_to_anchor=(0.5, 1), ncol=2)
    caption = tr("The same search on {0} simulated data sets with no cluster, against the most likely cluster's score.")
    return embedded(axes, caption.format(f"{len(scores):,}"))


def chance_section(findings: Findings[Any]) -> Section:
    return Section(tr("Could it be chance?"), _null_chart(findings))


def scan_sections(findings: Findings[Any], scene: Scene | None, chance: Callable[[], Section]) -> list[Section]:
    """`chance` sets the clusters against the replicates."""
    hides_people = findings.presentation.hides_people
    sections = findings.opening_sections()
    if scene:
        caption = tr("The significant clusters, numbered by rank.") if findings.result.significant else ""
        note = privacy_note(hides_people=hides_people, has_points=not findings.sites.is_polygons)
        sections.append(Section(tr("Map"), note + map_figure(scene, caption)))
    if not findings.result.clusters:
        return sections
    sections.append(Section(tr("Clusters"), _cluster_table(findings)))
    sections += findings.estimate_sections()
    if findings.significant and not findings.is_pooled and not hides_people:
        lists = [_members(findings, rank, zone) for rank, zone in findings.significant.items()]
        sections.append(Section(tr("Members"), "".join(lists)))
    if findings.is_tested:
        sections.append(chance())
    return sections + findings.variation_sections() + findings.closing_sections()

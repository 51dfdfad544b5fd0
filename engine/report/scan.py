"""The sections of a scan's report."""

from __future__ import annotations

from html import escape
from typing import Callable

import numpy as np

from .._base.text import tr
from ..findings import Findings
from ..zones import Zone
from . import palette
from .charts import embedded, new_axes
from .page import Section, paragraph, privacy_note, table
from .scene import Scene
from .svg import map_figure
from .timeline import series_section
from .wording import count, dates, figure, interval, probability, status

_OPEN_LIST = 15  # longer lists of members start folded


def _cluster_table(findings: Findings) -> str:
    zones, terms = list(map(findings.quoted, findings.result.clusters)), findings.terms
    is_drawn = findings.sites.is_located and not findings.run.settings["HIDE_PEOPLE"]
    columns: dict[str, Callable[[Zone], str]] = {
        tr("Places"): lambda zone: "–" if findings.is_pooled else count(len(zone.members)),
        tr("Dates"): lambda zone: dates(findings, zone).replace(tr(" to "), "\n" + tr("to "), 1) or "–",
        **terms.table(),
        tr("Log likelihood ratio"): lambda zone: figure(zone.llr),
        tr("Regularity"): lambda zone: figure(zone.regularity),
        tr("Score"): lambda zone: figure(zone.score if any(z.score != z.llr for z in zones) else None),
        tr("p"): lambda zone: probability(zone.p_value),
        tr("Gumbel p"): lambda zone: probability(None if findings.result.inference.gumbel_below else zone.p_gumbel),
        tr("Recurrence"): lambda zone: interval(findings.recurrence_days(zone)),
        tr("Since the last run"): lambda zone: status(zone).replace(", ", ",\n") or "–",
    }
    shown = {name: cell for name, cell in columns.items() if any(cell(zone) != "–" for zone in zones)}

    def listing(title: str, ranks: list[int]) -> str:
        rows = [[str(rank), *(cell(zones[rank - 1]) for cell in shown.values())] for rank in ranks]
        return table([title, *shown], rows, anchors=[f"c{r}" for r in ranks if is_drawn])

    if not findings.is_tested:
        untested = tr("There were no replicates, so these zones have no p-values. Any of them could be chance.")
        return listing(tr("Zone"), list(range(1, len(zones) + 1))) + paragraph(f"{untested} {terms.note()}")
    significant = list(findings.significant)
    chance = sorted(set(range(1, len(zones) + 1)) - set(significant))
    notes = [
        tr("The p-value is the chance that data with no cluster show, anywhere, a zone this strong."),
        terms.note(),
        tr("The smallest p-values come from a fitted Gumbel curve.") * bool(findings.result.inference.gumbel_below),
        tr("A cluster's edge is less certain than its presence."),
        tr("Recurrence is how often chance alone gives a signal this strong.") * any(z.recurrence for z in zones),
    ]
    note = " ".join(filter(None, notes))
    title = tr("Not significant: zones such as chance alone gives ({0})").format(len(chance))
    found = listing(tr("Cluster"), significant) if significant else ""
    return found + (_folded(title, listing(tr("Zone"), chance)) if chance else "") + paragraph(note)


def _folded(title: str, html: str, *, is_open: bool = False) -> str:
    return f"<details{' open' * is_open}><summary>{escape(title)}</summary>{html}</details>"


def _members(findings: Findings) -> str:
    """Those that depart most, in the way of their cluster, come first."""
    lists = []
    for rank, zone in findings.significant.items():
        fields, name = findings.terms.members(zone), tr("Place")
        size, other = fields[0].value, np.nan_to_num(fields[1].value)
        departures = size - other if findings.terms.of_counts else other
        order = np.argsort(departures * (-1 if zone.is_high else 1), kind="stable")
        if not findings.terms.of_counts:
            order = order[size[order] > 0]
        elif findings.features_are != "places":
            name = findings.sites.table.id_field or tr("Row or feature number")
            fields, order = fields[:1], order[size[order] > 0]
        columns = [[None if value != value else value for value in field.value[order].tolist()] for field in fields]
        shown = [list(map(count, columns[0])), *(list(map(figure, column)) for column in columns[1:])]
        places = zone.members[order].tolist()
        rows = list(zip([findings.sites.labels[place] for place in places], *shown))
        anchors = [f"p{place}" for place in places if findings.sites.is_located]
        members = table([name, *(field.alias for field in fields)], rows, anchors=anchors)
        lists.append(_folded(tr("Cluster {0}").format(rank), members, is_open=len(rows) <= _OPEN_LIST))
    return "".join(lists)


def _null_chart(findings: Findings) -> str:
    findings.run.work.check()
    scores, observed = findings.result.null_scores, findings.result.clusters[0].score
    axes = new_axes(tr("Best score"), tr("Replicates"))
    axes.hist(scores, bins=int(np.clip(np.sqrt(len(scores)), 5, 40)), color=palette.BORDER, label=tr("With no cluster"))
    axes.axvline(observed, color=palette.HIGH, linewidth=2, label=tr("Observed: {0}").format(figure(observed)))
    axes.legend(frameon=False, loc="lower center", bbox_to_anchor=(0.5, 1), ncol=2)
    caption = tr("The same search on {0} simulated data sets with no cluster, against the most likely cluster's score.")
    return embedded(axes, caption.format(f"{len(scores):,}"))


def scan_sections(findings: Findings, scene: Scene | None) -> list[Section]:
    sections = [series_section(findings)] if findings.is_pooled and findings.terms.of_counts else []
    if scene:
        caption = tr("The significant clusters, numbered by rank.") if findings.result.significant else ""
        note = privacy_note(findings.run, has_points=not findings.sites.is_polygons)
        sections.append(Section(tr("Map"), note + map_figure(scene, caption)))
    if not findings.result.clusters:
        return sections
    lists_members = findings.result.significant and not (findings.is_pooled or findings.run.settings["HIDE_PEOPLE"])
    return [
        *sections,
        Section(tr("Clusters"), _cluster_table(findings)),
        *findings.terms.sections(),
        *([Section(tr("Members"), _members(findings))] if lists_members else []),
        *([Section(tr("Could it be chance?"), _null_chart(findings))] if findings.is_tested else []),
    ]

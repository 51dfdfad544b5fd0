"""The sections of a scan's report."""

from __future__ import annotations

from functools import partial
from html import escape
from typing import Callable

import numpy as np

from ..findings import Findings
from ..text import tr
from ..zones import Zone
from . import palette
from .charts import embedded, new_axes
from .maps import draw_clusters, map_figure
from .page import Section, paragraph, table
from .wording import count, dates, figure, probability

_OPEN_LIST = 60  # longer lists of members start folded


def _cluster_table(findings: Findings) -> str:
    zones = findings.result.clusters
    days = findings.periods.usual_days if findings.periods else 0
    columns: dict[str, Callable[[Zone], str]] = {
        tr("Places"): lambda zone: count(len(zone.members)),
        tr("Dates"): lambda zone: dates(findings, zone).replace(" ", "\n", 1) or "–",
        tr("Population"): lambda zone: count(zone.population and round(zone.population)),
        tr("Cases"): lambda zone: count(zone.cases),
        tr("Expected"): lambda zone: count(zone.expected),
        tr("Relative risk"): lambda zone: figure(zone.relative_risk),
        tr("Log likelihood ratio"): lambda zone: figure(zone.llr),
        tr("Regularity"): lambda zone: figure(zone.regularity),
        tr("Score"): lambda zone: figure(zone.score if any(z.score != z.llr for z in zones) else None),
        tr("p"): lambda zone: probability(zone.p_value),
        tr("Gumbel p"): lambda zone: probability(zone.p_gumbel),
        tr("Recurrence (days)"): lambda zone: count(zone.recurrence and zone.recurrence * days),
    }
    shown = {name: cell for name, cell in columns.items() if any(cell(zone) != "–" for zone in zones)}
    rows = [[str(rank), *(cell(zone) for cell in shown.values())] for rank, zone in enumerate(zones, 1)]
    marked = {index for index, zone in enumerate(zones) if zone in findings.result.significant}
    note = tr(
        "Significant clusters are in bold. The p-value is the chance that a map with no cluster shows, anywhere, "
        "a zone this strong. A cluster's edge is less certain than its presence."
    )
    return table([tr("Cluster"), *shown], rows, marked=marked) + paragraph(note)


def _members(findings: Findings) -> str:
    lists = []
    for rank, zone in enumerate(findings.result.clusters, 1):
        names = escape(", ".join(findings.sites.labels[member] for member in zone.members))
        state = " open" if zone in findings.result.significant and len(zone.members) <= _OPEN_LIST else ""
        lists.append(f"<details{state}><summary>{escape(tr('Cluster {0}').format(rank))}</summary>{names}</details>")
    return "".join(lists)


def _null_chart(findings: Findings) -> str:
    findings.run.work.check()
    scores, observed = findings.result.null_scores, findings.result.clusters[0].score
    axes = new_axes(tr("Best score on a map"), tr("Simulated maps"))
    axes.hist(scores, bins=int(np.clip(np.sqrt(len(scores)), 5, 40)), color=palette.BORDER, label=tr("With no cluster"))
    axes.axvline(observed, color=palette.HIGH, linewidth=2, label=tr("Observed: {0}").format(figure(observed)))
    axes.legend(frameon=False, loc="lower center", bbox_to_anchor=(0.5, 1), ncol=2)
    caption = tr("The same search on {0} simulated maps with no cluster, against the most likely cluster's score.")
    return embedded(axes, caption.format(f"{len(scores):,}"))


def scan_sections(findings: Findings) -> list[Section]:
    caption = tr("The clusters, numbered by rank.")
    if not findings.sites.is_polygons:
        caption += " " + tr("Dark dots are their points with cases.")
    drawn = Section(tr("Map"), map_figure(findings.sites, partial(draw_clusters, findings), caption))
    if not findings.result.clusters:
        return [drawn]
    return [
        drawn,
        Section(tr("Clusters"), _cluster_table(findings)),
        Section(tr("Members"), _members(findings)),
        Section(tr("Could it be chance?"), _null_chart(findings)),
    ]

"""The sections of a scan's report."""

from __future__ import annotations

from html import escape
from typing import Callable

import numpy as np

from ..findings import Findings
from ..text import tr
from ..zones import Zone
from . import palette
from .charts import embedded, new_axes
from .page import Section, paragraph, privacy_note, table
from .rates import Rates
from .scene import Scene
from .svg import map_figure
from .wording import count, dates, figure, probability

_OPEN_LIST = 15  # longer lists of members start folded


def _cluster_table(findings: Findings) -> str:
    zones, rates = list(map(findings.quoted, findings.result.clusters)), Rates.of(findings.study)
    days = findings.periods.usual_days if findings.periods else 0
    columns: dict[str, Callable[[Zone], str]] = {
        tr("Places"): lambda zone: count(len(zone.members)),
        tr("Dates"): lambda zone: dates(findings, zone).replace(" ", "\n", 1) or "–",
        tr("Population"): lambda zone: count(zone.population and round(zone.population)),
        tr("Cases"): lambda zone: count(zone.cases),
        rates.unit.capitalize() if rates else "": lambda zone: count(rates.inside(zone) if rates else None),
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

    def listing(title: str, ranks: list[int]) -> str:
        rows = [[str(rank), *(cell(zones[rank - 1]) for cell in shown.values())] for rank in ranks]
        return table(
            [title, *shown], rows, anchors=[f"c{r}" for r in ranks if not findings.run.settings["HIDE_PEOPLE"]]
        )

    significant = list(findings.significant)
    chance = sorted(set(range(1, len(zones) + 1)) - set(significant))
    note = tr(
        "The p-value is the chance that a map with no cluster shows, anywhere, a zone this strong. The relative risk "
        "(RR) is the risk inside over that outside. A cluster's edge is less certain than its presence."
    )
    title = tr("Not significant: zones such as chance alone gives ({0})").format(len(chance))
    found = listing(tr("Cluster"), significant) if significant else ""
    return found + (_folded(title, listing(tr("Zone"), chance)) if chance else "") + paragraph(note)


def _folded(title: str, html: str, *, is_open: bool = False) -> str:
    return f"<details{' open' * is_open}><summary>{escape(title)}</summary>{html}</details>"


def _members(findings: Findings) -> str:
    """Those with the most cases above the expected come first; in a cluster of low risk, below."""
    lists = []
    for rank, zone in findings.significant.items():
        cases, expected = findings.cases_in(zone), findings.search.expected_in(zone)
        order = np.argsort((np.nan_to_num(expected) - cases) * (1 if zone.is_high else -1), kind="stable")
        header, rows = [tr("Place"), tr("Cases"), tr("Expected"), tr("Observed / expected")], []
        if findings.features_are != "places":
            header, order = (
                [findings.sites.table.id_field or tr("Row or feature number"), tr("Cases")],
                order[cases[order] > 0],
            )
        for place, observed, due in zip(*(values[order].tolist() for values in (zone.members, cases, expected))):
            ratio = figure(observed / due if due > 0 else None)
            rows.append([findings.sites.labels[place], count(observed), figure(due), ratio][: len(header)])
        members = table(header, rows, anchors=[f"p{place}" for place in zone.members[order].tolist()])
        lists.append(_folded(tr("Cluster {0}").format(rank), members, is_open=len(rows) <= _OPEN_LIST))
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


def scan_sections(findings: Findings, scene: Scene) -> list[Section]:
    caption = tr("The significant clusters, numbered by rank.") if findings.result.significant else ""
    note = privacy_note(findings.run, has_points=not findings.sites.is_polygons)
    drawn = Section(tr("Map"), note + map_figure(scene, caption))
    if not findings.result.clusters:
        return [drawn]
    lists_members = findings.result.significant and not findings.run.settings["HIDE_PEOPLE"]
    return [
        drawn,
        Section(tr("Clusters"), _cluster_table(findings)),
        *([Section(tr("Members"), _members(findings))] if lists_members else []),
        Section(tr("Could it be chance?"), _null_chart(findings)),
    ]

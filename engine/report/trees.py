"""What is particular to the report of a Voronoi scan."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._base.text import tr
from ..inference import ScanResult
from ..results.findings import Findings
from ..voronoi.search import Tree
from . import palette
from .maps import cluster_scene, outlines_of
from .page import Section, paragraph, table
from .scene import Marks, Scene
from .wording import count, dates, figure, probability

MOST_CELLS = 30_000  # more would be specks, and make the page slow


def tree_scene(findings: Findings[Any], tree: Tree) -> Scene:
    sites = findings.sites
    ranks = np.zeros(len(findings.sites.places), int)
    if findings.presentation.hides_people:
        return cluster_scene(findings)
    for rank, zone in findings.significant.items():
        ranks[zone.members] = rank
    ends = tree.cases[np.column_stack([tree.first, tree.second])]
    inside = (ranks[ends[:, 0]] > 0) & (ranks[ends[:, 0]] == ranks[ends[:, 1]])
    links = sites.places.plane[ends][:, None]
    cells = outlines_of(sites, sites.polygons if len(ranks) <= MOST_CELLS else [])
    above = [
        Marks("line", links[~inside], palette.MUTED, 0.8, legend=tr("Nearby cases (not transmission)")),
        Marks("line", links[inside], palette.HIGH_DARK, 2, legend=tr("Nearby cases in a cluster")),
    ]
    return cluster_scene(findings, [Marks("area", cells, "none", 0.5, palette.SOFT_GROUND, tr("Voronoi cell"))], above)


def gap_section(findings: Findings[Any], by_gap: dict[int, ScanResult], chosen_gap: int, p_value: float) -> Section:
    main = findings.result.clusters[0].members.tolist() if findings.result.clusters else []
    rows = []
    for gap, result in sorted(by_gap.items()):
        if not result.clusters:
            rows.append([str(gap), "–", "–", "–", "–", "–"])
            continue
        best = result.clusters[0]
        shared = np.isin(best.members, main).sum()
        when = dates(findings, best)
        rows.append([str(gap), count(best.cases), str(shared), when, figure(best.llr), probability(best.p_value)])
    header = [
        tr("Gap"),
        tr("Cases"),
        tr("Also in cluster 1"),
        tr("Dates"),
        tr("Log likelihood ratio"),
        tr("p, for this gap alone"),
    ]
    note = tr(
        "The most likely cluster at each gap, in periods. The best of these p-values is too small. Allowing for the "
        "choice among them, p = {0}: quote that, unless you fixed the gap in advance."
    )
    marked = [sorted(by_gap).index(chosen_gap)]
    return Section(
        tr("At other gaps"), table(header, rows, marked=marked) + paragraph(note.format(probability(p_value)))
    )

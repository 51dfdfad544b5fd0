"""What is particular to the report of a Voronoi scan."""

from __future__ import annotations

import numpy as np

from .._base.text import tr
from ..findings import Findings
from ..inference import ScanResult
from ..voronoi.search import Tree
from . import palette
from .maps import cluster_scene, outlines_of
from .page import Section, paragraph, table
from .scene import Marks, Scene
from .wording import count, dates, figure, probability

MOST_CELLS = 30_000  # more would be specks, and make the page slow


def tree_scene(findings: Findings, tree: Tree) -> Scene:
    sites, ranks = findings.sites, np.zeros(len(findings.sites.places), int)
    if findings.run.settings["HIDE_PEOPLE"]:
        return cluster_scene(findings)
    for rank, zone in findings.significant.items():
        ranks[zone.members] = rank
    ends = tree.cases[np.column_stack([tree.first, tree.second])]
    inside = (ranks[ends[:, 0]] > 0) & (ranks[ends[:, 0]] == ranks[ends[:, 1]])
    links = sites.places.plane[ends][:, None]
    cells = outlines_of(sites, sites.polygons if len(ranks) <= MOST_CELLS else [])
    above = [
        Marks("line", links[~inside], palette.MUTED, 0.8, legend=tr("Link between cases")),
        Marks("line", links[inside], palette.HIGH_DARK, 2, legend=tr("Link in a significant cluster")),
    ]
    return cluster_scene(findings, [Marks("area", cells, "none", 0.5, palette.SOFT_GROUND, tr("Voronoi cell"))], above)


def gap_section(findings: Findings, by_gap: dict[int, ScanResult], p_value: float) -> Section:
    rows, main = [], {int(person) for zone in findings.result.clusters[:1] for person in zone.members}
    for gap, result in sorted(by_gap.items()):
        cells = [
            (
                count(z.cases),
                str(len(main & set(z.members.tolist()))),
                dates(findings, z),
                figure(z.llr),
                probability(z.p_value),
            )
            for z in result.clusters[:1]
        ]
        rows.append([str(gap), *(cells[0] if cells else "–" * 5)])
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
    marked = [sorted(by_gap).index(findings.run.settings.max_gap)]
    return Section(
        tr("At other gaps"), table(header, rows, marked=marked) + paragraph(note.format(probability(p_value)))
    )

"""The charts of Pareto fronts: of the dynamic scan, and of the multi-objective one."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._base.text import tr
from ..genetic.multiobjective import objectives
from ..results.findings import Findings
from ..zones import Zone
from . import palette
from .charts import embedded, new_axes
from .page import Section, paragraph, table
from .wording import count, figure

_MOST_FRONTS = 1000


def _levels(replicates: int, least_p: float) -> list[float]:
    """Customary levels, then a few beyond the replicates' reach, down to about the most likely cluster's."""
    reach = int(np.log10(replicates + 1))
    stride = max(int(-np.log10(max(least_p, 1e-300)) - reach) // 3, 2)
    return sorted(
        {0.05, *(10.0**-k for k in (*range(2, reach + 1), *range(reach + stride, reach + 4 * stride, stride)))}
    )


def attainment_section(result: Any) -> Section:
    """`result` is a FrontResult that has clusters."""
    attainment = result.attainment
    best = result.clusters[0]
    replicates = len(result.null_scores)
    axes = new_axes(tr("Log likelihood ratio"), tr("Regularity"), height=5)
    null = np.concatenate(attainment.fronts[:_MOST_FRONTS])
    observed = objectives(result.front)
    axes.plot(*null.T, ".", color=palette.BORDER, markersize=3, label=tr("Fronts with no cluster"), rasterized=True)
    top = min(1.03 * max(null[:, 1].max(initial=0), observed[:, 1].max()), 1)
    regularity = np.linspace(0, top, 300)
    labelled = set()
    for index, p in enumerate(_levels(replicates, best.p_gumbel)[::-1]):
        counted = p * (replicates + 1) >= 1 - 1e-9
        kind = tr("Equal p_attain") if counted else tr("Extended by the Gumbel fit")
        llr = attainment.isoline(p, regularity)
        style = "-" if counted else "--"
        axes.plot(llr, regularity, style, color=palette.LOW, linewidth=1, label=None if kind in labelled else kind)
        labelled.add(kind)
        at = 8 + 26 * (index % 3)  # staggered, since the lines may lie close together
        box = {"facecolor": "white", "edgecolor": "none", "pad": 1}
        axes.text(llr[at], regularity[at], f"{p:g}", color=palette.LOW_DARK, fontsize=8, ha="center", bbox=box)
    axes.plot(*observed.T, "o", color=palette.HIGH, markersize=4, label=tr("Observed front"))
    axes.plot(best.llr, best.regularity, "*", color=palette.INK, markersize=13, label=tr("Most likely cluster"))
    axes.set(xlim=(0, None), ylim=(0, 1.03 * top))
    axes.legend(frameon=False, loc="lower center", bbox_to_anchor=(0.5, 1), ncol=3)
    caption = tr("The observed front against those of {0} simulated maps with no cluster.").format(f"{replicates:,}")
    note = tr(
        "No zone was found that is both more likely and more regular than a zone of the front. The farther a zone lies "
        "beyond the grey points, the less often chance gives one as good. The lines and the Gumbel p-value judge each "
        "zone as if it had been chosen in advance, so they overstate the evidence. Quote the p-value, which allows for "
        "the choice."
    )
    return Section(tr("Could it be chance?"), embedded(axes, caption) + paragraph(note))


def case_front_sections(findings: Findings[Any]) -> list[Section]:
    front = findings.result.front
    if not front:
        return []
    # Cases themselves would hug the diagonal, which hides the front's shape.
    expected, excess = np.array([(zone.expected, zone.cases - zone.expected) for zone in front]).T
    significant = np.array([zone.p_value for zone in front]) <= findings.alpha
    axes = new_axes(tr("Expected cases in the zone"), tr("Cases above the expected"))
    for shown, colour, label in (
        (significant, palette.HIGH, tr("Significant")),
        (~significant, palette.BORDER, tr("Could be chance")),
    ):
        if shown.any():
            size = 16 if len(front) < 200 else 5
            axes.scatter(expected[shown], excess[shown], s=size, color=colour, linewidths=0, label=label)
    best = findings.result.clusters[0]
    ring = {"s": 110, "facecolors": "none", "edgecolors": palette.INK, "label": tr("Most likely cluster")}
    axes.scatter(best.expected, best.cases - best.expected, **ring)
    axes.set(xlim=(0, None), ylim=(0, None))
    axes.legend(frameon=False, loc="lower center", bbox_to_anchor=(0.5, 1), ncol=3)
    caption = tr("The {0} zones that no other beats with more cases for fewer expected. The best of all is among them.")
    return [Section(tr("Pareto front"), embedded(axes, caption.format(f"{len(front):,}")))]


def size_section(best: dict[int, Zone]) -> Section:
    final = best[max(best)].members
    rows = [
        [str(size), *map(count, (len(z.members), np.isin(z.members, final).sum(), z.cases, z.expected)), figure(z.llr)]
        for size, z in best.items()
    ]
    header = ["K", tr("Places"), tr("Also in cluster 1"), tr("Cases"), tr("Expected"), tr("Log likelihood ratio")]
    note = tr(
        "The best zone among the K nearest places. The score can only rise with K, also by chance; a zone that stays "
        "the same as K grows is the surer. Only the last row was tested."
    )
    return Section(tr("With smaller neighbourhoods"), table(header, rows) + paragraph(note))

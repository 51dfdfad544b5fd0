"""What the reports of an inquiry share."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._base.arrays import Bools, Floats
from .._base.text import tr
from ..inputs.geography.sites import Sites
from ..inquiry.ratios import ExactRatios, exact_ratios
from ..results.excess import LegendEntry
from . import palette, wording
from .charts import embedded, new_axes
from .maps import outlines_of
from .page import Section, paragraph, privacy_note
from .scene import Marks
from .wording import count, figure


def limits_text(ratios: ExactRatios, index: int | tuple[()] = ()) -> str:
    return tr("{0} to {1}").format(figure(float(ratios.low[index])), figure(float(ratios.high[index])))


def against_expected(cases: float, expected: float) -> str:
    """A count with its ratio and limits, to follow a verb."""
    ratios = exact_ratios(np.array(cases), np.array(expected))
    text = tr("{0} where {1} were expected ({2} times as many; 95% limits {3})")
    return text.format(wording.cases(cases), count(expected), figure(float(ratios.ratio)), limits_text(ratios))


def place_marks(sites: Sites, which: Bools, entry: LegendEntry, tips: Sequence[str], dot: float = 7) -> Marks:
    chosen = np.flatnonzero(which).tolist()
    own_tips = [tips[place] for place in chosen] if tips else []
    anchors = [f"p{place}" for place in chosen]
    if sites.is_polygons:
        outlines = outlines_of(sites, [sites.polygons[place] for place in chosen])
        return Marks("area", outlines, entry.colour, legend=entry.label, tips=own_tips, anchors=anchors)
    points = sites.places.plane[chosen, None, None]
    return Marks("dot", points, entry.colour, dot, legend=entry.label, tips=own_tips, anchors=anchors)


def homes_note(sites: Sites, *, hides_people: bool) -> str:
    if hides_people:
        return paragraph(tr("Homes and IDs are left out of this report. The layers hold both."))
    return privacy_note(hides_people=False, has_points=not sites.is_polygons)


def replicates_section(null_scores: Floats, score: float, name: str) -> Section:
    axes = new_axes(name, tr("Replicates"), height=2.2)
    axes.hist(null_scores, bins=30, color=palette.BORDER, label=tr("With the same risk everywhere"))
    axes.axvline(score, color=palette.HIGH, linewidth=2, label=tr("Observed: {0}").format(figure(score)))
    axes.legend(frameon=False, loc="lower center", bbox_to_anchor=(0.5, 1), ncol=2)
    caption = tr("The same test on {0:,} simulated maps. The share that reach the observed value is the p-value.")
    return Section(tr("Could it be chance?"), embedded(axes, caption.format(len(null_scores))))

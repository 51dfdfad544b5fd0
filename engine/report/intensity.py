"""The report of an intensity map."""

from __future__ import annotations

from functools import partial

import numpy as np

from ..inputs.sites import Sites
from ..intensity import Intensity
from ..text import tr
from . import palette
from .charts import embedded, new_axes
from .classes import Band
from .maps import draw_values, map_figure
from .page import Section, paragraph, table

_MOST_LISTED = 25


def intensity_summary(result: Intensity) -> str:
    text = tr(
        "Of {0:,} places, {1:,} were in the most likely cluster of at least one of {2:,} redrawn maps, and {3:,} were "
        "in at least half of them. This shows where a cluster may lie; run a scan to learn whether there is one."
    )
    counts = int((result.frequency > 0).sum()), len(result.scores), int((result.frequency >= 0.5).sum())
    return text.format(len(result.frequency), *counts)


def _curve(result: Intensity) -> str:
    axes = new_axes(tr("Intensity (rank of the redrawn map)"), tr("Score of its most likely cluster"))
    axes.plot(np.arange(1, len(result.scores) + 1) / len(result.scores), result.scores, color=palette.HIGH, linewidth=2)
    axes.set(xlim=(0, 1.005))
    caption = tr("The sorted scores. A place's intensity is the rank of the strongest cluster that holds it.")
    return embedded(axes, caption)


def intensity_sections(sites: Sites, result: Intensity, bands: list[Band]) -> list[Section]:
    top = np.lexsort((-result.frequency, -result.intensity))[: min(_MOST_LISTED, np.count_nonzero(result.frequency))]
    rows = [
        (sites.labels[p], f"{result.intensity[p]:.3f}", f"{result.frequency[p]:.1%}", f"{result.max_llr[p]:.2f}")
        for p in top
    ]
    header = [tr("Place"), tr("Intensity"), tr("Frequency"), tr("Highest log likelihood ratio")]
    note = tr("Frequency is the share of the redrawn maps whose most likely cluster holds the place.")
    caption = tr("Intensity, classed by quantiles of the scores. Blank places were in no cluster.")
    drawn = map_figure(sites, partial(draw_values, sites, result.intensity, bands), caption)
    sites.table.run.work.check()
    return [
        Section(tr("Map"), drawn),
        Section(tr("Sorted scores"), _curve(result)),
        Section(tr("The most plausible places"), table(header, rows) + paragraph(note)),
    ]

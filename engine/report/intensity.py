"""The report of an intensity map."""

from __future__ import annotations

import numpy as np

from .._base.text import tr
from ..inputs.study import Study
from ..intensity import Intensity
from . import palette
from .charts import embedded, new_axes
from .classes import frequency_bands
from .maps import value_scene
from .page import Section, paragraph, privacy_note, table
from .scene import Scene
from .svg import map_figure
from .wording import count, place_counts

_MOST_LISTED = 25


def intensity_summary(result: Intensity) -> str:
    text = tr(
        "Over {0:,} redrawn maps, the most likely cluster reached {1:,} of the {2:,} places. {3} "
        "This shows where a cluster may lie; run a scan to learn whether there is one."
    )
    core = tr("It held {0:,} of them at least half of the time.").format(held := int((result.frequency >= 0.5).sum()))
    core = core if held else tr("The most often that it held a place was {0:.1%}.").format(result.frequency.max())
    return text.format(len(result.scores), int((result.frequency > 0).sum()), len(result.frequency), core)


def _curve(result: Intensity) -> str:
    axes = new_axes(tr("Intensity (rank of the redrawn map)"), tr("Score of its most likely cluster"))
    axes.plot(np.arange(1, len(result.scores) + 1) / len(result.scores), result.scores, color=palette.HIGH, linewidth=2)
    axes.set(xlim=(0, 1.005))
    caption = tr("The sorted scores. A place's intensity is the rank of the strongest cluster that holds it.")
    return embedded(axes, caption)


def frequency_scene(study: Study, result: Intensity) -> Scene:
    counts = map(place_counts, study.sites.labels, study.cases.tolist(), study.model.expected.tolist())
    tips = [tr("{0}; frequency {1:.1%}").format(*each) for each in zip(counts, result.frequency.tolist())]
    return value_scene(study.sites, result.frequency, frequency_bands(), tr("Never in the cluster"), tips)


def intensity_sections(study: Study, result: Intensity) -> list[Section]:
    sites, run = study.sites, study.sites.table.run
    top = np.lexsort((-result.intensity, -result.frequency))[: min(_MOST_LISTED, np.count_nonzero(result.frequency))]
    rows = [
        (
            sites.labels[p],
            f"{result.frequency[p]:.1%}",
            count(study.cases[p]),
            count(study.model.expected[p]),
            f"{result.intensity[p]:.3f}",
            f"{result.max_llr[p]:.2f}",
        )
        for p in top
    ]
    header = [tr("Place"), tr("Frequency"), tr("Cases"), tr("Expected"), tr("Intensity")]
    listed = table([*header, tr("Highest log likelihood ratio")], rows, anchors=[f"p{p}" for p in top])
    note = tr("A place can rank high through its neighbours alone, so look at its own cases too.")
    caption = tr(
        "Frequency: the share of the redrawn maps whose most likely cluster holds the place. "
        "It is no test of significance."
    )
    drawn = privacy_note(run, has_points=not sites.is_polygons) + map_figure(frequency_scene(study, result), caption)
    run.work.check()
    places = [] if run.settings["HIDE_PEOPLE"] else [Section(tr("The most plausible places"), listed + paragraph(note))]
    return [Section(tr("Map"), drawn), *places, Section(tr("Sorted scores"), _curve(result))]

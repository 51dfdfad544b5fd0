"""The report of an intensity map."""

from __future__ import annotations

import numpy as np

from .._base.feedback import Feedback
from .._base.text import tr
from ..intensity import Intensity
from ..studies.counts import PlaceCounts
from . import palette
from .charts import embedded, new_axes
from .classes import Band, frequency_bands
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


def warn_if_diffuse(result: Intensity, bands: list[Band], cap_label: str, feedback: Feedback) -> None:
    """`cap_label` names the limit on a cluster's size."""
    most_intense = int((result.intensity > bands[-1].low).sum())
    most_frequent = int((result.frequency > frequency_bands()[-1].low).sum())
    crowd = max(most_intense, most_frequent)
    if crowd > max(len(result.frequency) / 4, 1):
        message = tr(
            "{0:,} of {1:,} places are in the top class of intensity or frequency, which so says little about where "
            "the cluster lies. Lower “{2}”, to 10 or less, to see its core."
        )
        feedback.warn(message.format(crowd, len(result.frequency), cap_label))


def _curve(result: Intensity) -> str:
    axes = new_axes(tr("Intensity (rank of the redrawn map)"), tr("Score of its most likely cluster"))
    axes.plot(np.arange(1, len(result.scores) + 1) / len(result.scores), result.scores, color=palette.HIGH, linewidth=2)
    axes.set(xlim=(0, 1.005))
    caption = tr("The sorted scores. A place's intensity is the rank of the strongest cluster that holds it.")
    return embedded(axes, caption)


def frequency_scene(study: PlaceCounts, result: Intensity, *, hides_people: bool) -> Scene:
    counts = map(place_counts, study.sites.labels, study.cases.tolist(), study.model.expected.tolist())
    tips = [tr("{0}; frequency {1:.1%}").format(*each) for each in zip(counts, result.frequency.tolist())]
    return value_scene(
        study.sites, result.frequency, frequency_bands(), tr("Never in the cluster"), tips, hides_people=hides_people
    )


def intensity_sections(study: PlaceCounts, result: Intensity, *, hides_people: bool) -> list[Section]:
    sites = study.sites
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
    privacy = privacy_note(hides_people=hides_people, has_points=not sites.is_polygons)
    scene = frequency_scene(study, result, hides_people=hides_people)
    sections = [Section(tr("Map"), privacy + map_figure(scene, caption))]
    sites.feedback.work.check()
    if not hides_people:
        sections.append(Section(tr("The most plausible places"), listed + paragraph(note)))
    return [*sections, Section(tr("Sorted scores"), _curve(result))]

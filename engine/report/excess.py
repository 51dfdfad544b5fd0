"""The report of observed against expected cases."""

from __future__ import annotations

from html import escape

import numpy as np

from .._base.text import tr
from ..inquiry.ratios import exact_ratios
from ..results.excess import PlaceExcess, limit_classes
from . import palette
from .charts import embedded, new_axes
from .inquiry_parts import against_expected, limits_text, place_marks
from .page import Section, paragraph, table
from .scene import Scene
from .svg import map_figure
from .wording import count, figure

_MOST_LISTED = 500
_OPEN_LIST = 15  # longer lists start folded
_ONE_IN = 40  # places has its lower limit above 1 by chance, at the most


def excess_summary(excess: PlaceExcess) -> str:
    sentences = []
    if excess.reference:
        counts = against_expected(float(np.nansum(excess.cases)), float(np.nansum(excess.expected)))
        sentences.append(tr("At the rates of “{0}”, the whole area has {1}.").format(excess.reference, counts))
        if excess.overall.low > 1:
            sentences.append(
                tr("That is more than chance explains, if the area was chosen before its cases were seen.")
            )
        elif excess.overall.high < 1:
            sentences.append(tr("That is fewer than chance explains."))
        else:
            sentences.append(tr("The difference could be chance."))
    else:
        sentences.append(tr("The expected cases follow the map's own rates, so the whole area has no excess to show."))
    judged = int((excess.expected > 0).sum())
    if judged > 1:
        text = tr("Places whose limits lie above 1: {0:,} of {1:,}. Chance alone does that to up to 1 place in {2}.")
        sentences.append(text.format(int((excess.by_place.low > 1).sum()), judged, _ONE_IN))
    return " ".join(sentences)


def excess_scene(excess: PlaceExcess) -> Scene:
    sites = excess.sites
    ratios = excess.by_place
    classes = limit_classes()
    is_known = ~np.isnan(ratios.ratio)
    tips = list(sites.labels)
    for place in np.flatnonzero(is_known).tolist():
        tips[place] += ": " + against_expected(excess.cases[place], excess.expected[place])
    marks = [
        place_marks(sites, ~is_known, classes.unknown, tips),
        place_marks(sites, (ratios.low <= 1) & (ratios.high >= 1), classes.unclear, tips),
        place_marks(sites, ratios.high < 1, classes.below, tips),
        place_marks(sites, ratios.low > 1, classes.above, tips),
    ]
    return Scene([each for each in marks if len(each.outlines)], sites.frame.unit)


def _funnel(excess: PlaceExcess) -> str:
    ratios = excess.by_place
    axes = new_axes(tr("Expected cases"), tr("Observed / expected"))
    colours = np.where(ratios.low > 1, palette.HIGH, np.where(ratios.high < 1, palette.LOW, palette.MUTED))
    axes.scatter(excess.expected, ratios.ratio, s=16, color=colours, linewidths=0, zorder=3)
    axes.axhline(1, color=palette.INK, linewidth=1)
    axes.set_ylim(bottom=0)
    axes.set_xlim(left=0)
    view = {"xlim": axes.get_xlim(), "ylim": axes.get_ylim()}
    counts = np.geomspace(0.01, 2 * np.nanmax(excess.expected) + 20, 300)
    means = exact_ratios(counts, np.ones_like(counts))
    for mean in (means.low, means.high):
        axes.plot(mean, counts / mean, color=palette.MUTED, linestyle="--", linewidth=1)
    axes.set(**view)
    caption = tr("Each dot is a place. Between the dashed lines its limits include 1. Small places scatter most.")
    return embedded(axes, caption)


def _listing(excess: PlaceExcess) -> str:
    ratios = excess.by_place
    known = np.flatnonzero(~np.isnan(ratios.ratio))
    listed = known[np.argsort(-ratios.low[known], kind="stable")][:_MOST_LISTED].tolist()
    header = [tr("Place"), tr("People"), tr("Cases"), tr("Expected"), tr("Observed / expected"), tr("95% limits")]

    def of(places: list[int]) -> str:
        rows = [
            [
                excess.sites.labels[place],
                count(excess.population[place]),
                count(excess.cases[place]),
                count(excess.expected[place]),
                figure(ratios.ratio[place]),
                limits_text(ratios, place),
            ]
            for place in places
        ]
        return table(header, rows, anchors=[f"p{place}" for place in places])

    html = paragraph(tr("The highest lower limit comes first. The layer has every place.")) + of(listed[:_OPEN_LIST])
    if rest := listed[_OPEN_LIST:]:
        html += f"<details><summary>{escape(tr('More places'))}</summary>{of(rest)}</details>"
    return html


def _how_to_read(excess: PlaceExcess) -> str:
    notes = [
        tr(
            "The limits are the true ratios with which the count is compatible. They are for a place that was named "
            "before its cases were seen. A town that is looked at because of its cases is one of very many that could "
            "have been, and some of those have an excess by chance. To allow for that, run a scan on this layer."
        ),
        tr(
            "An excess does not name its cause. Places also differ in how cases are found and people counted, and in "
            "risks that the strata leave out, such as smoking or poverty."
        ),
    ]
    if excess.reference:
        notes.append(tr("The ratios hold only if both tables count the same disease over the same number of years."))
    return "".join(map(paragraph, notes))


def excess_sections(excess: PlaceExcess) -> list[Section]:
    caption = tr("Each place is judged on its own, so a few are coloured by chance.")
    sections = [Section(tr("How to read this"), _how_to_read(excess))]
    if len(excess.cases) > 1:
        sections.append(Section(tr("Map"), map_figure(excess_scene(excess), caption)))
        sections.append(Section(tr("Could it be chance?"), _funnel(excess)))
    return [*sections, Section(tr("Places"), _listing(excess))]

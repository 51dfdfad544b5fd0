"""The report of the bands about a source."""

from __future__ import annotations

from html import escape

import numpy as np
from shapely import geometry

from .._base.arrays import Floats
from .._base.geometry import parts
from .._base.text import tr
from ..results.excess import LegendEntry
from ..results.source_bands import SourceBands, distance_text
from . import palette
from .charts import embedded, new_axes
from .inquiry_parts import against_expected, homes_note, limits_text, place_marks, replicates_section
from .maps import outlines_of
from .page import Section, paragraph, table
from .scene import Marks, Scene
from .svg import map_figure
from .wording import count, figure, p_is, place_counts

_FLAT_LABELS = 7  # bands, up to which their names fit side by side
_MOST_LABELS = 8
_HEADROOM = 3  # times the highest ratio, at which the chart cuts off the limits of a nearly empty band


def source_summary(found: SourceBands) -> str:
    test = found.test
    nearest = found.nearest
    counts = against_expected(float(test.cases[:nearest].sum()), float(test.expected[:nearest].sum()))
    reach = found.limits[nearest - 1]
    if reach:
        nearby = tr("Within {0} the count is {1}.").format(distance_text(reach, found.study.sites.frame.unit), counts)
    else:
        nearby = tr("Within the source the count is {0}.").format(counts)
    if not found.is_significant:
        verdict = tr("Stone's test finds no significant fall in risk with distance from the source ({0}).")
        doubt = tr("An excess as large as the upper limit is not ruled out.")
        return f"{verdict.format(p_is(test.p_value))} {nearby} {doubt}"
    sentences = [tr("The risk is higher near the source (Stone's test, {0}).").format(p_is(test.p_value)), nearby]
    if test.p_varied is not None:
        if found.could_be_variation:
            text = tr("But places differ all over this map, and such differences alone could give this ({0}).")
        else:
            text = tr("It stands out from the differences between places that the whole map has ({0}).")
        sentences.append(text.format(p_is(test.p_varied)))
    sentences.append(
        tr(
            "The test holds only if the source and the bands were chosen before the cases were seen, and it does not "
            "show that the source is the cause."
        )
    )
    return " ".join(sentences)


def _people_marks(found: SourceBands) -> list[Marks]:
    sites = found.study.sites
    is_case = found.study.cases > 0
    return [
        place_marks(sites, ~is_case, LegendEntry(palette.BORDER, tr("Control")), (), dot=3),
        place_marks(sites, is_case, LegendEntry(palette.CASE, tr("Case")), (), dot=5),
    ]


def _count_marks(found: SourceBands) -> list[Marks]:
    study = found.study
    sites = study.sites
    tips = list(map(place_counts, sites.labels, study.cases.tolist(), study.model.expected.tolist()))
    is_raised = found.bands < found.raised
    if not sites.is_polygons:
        return [place_marks(sites, np.ones_like(is_raised), LegendEntry(palette.MUTED, tr("Place")), tips, dot=5)]
    return [
        place_marks(sites, ~is_raised, LegendEntry(palette.GROUND, tr("Place")), tips),
        place_marks(sites, is_raised, found.raised_entry, tips),
    ]


def _source_marks(found: SourceBands) -> list[Marks]:
    """Only what lies about the map, since a road may run on far beyond it."""
    left, bottom, right, top = found.ground.bounds
    view = geometry.box(left, bottom, right, top).buffer(max(right - left, top - bottom) / 4)
    shown = [part for shape in found.sources for part in parts(shape.intersection(view))]

    def outlines(kind: str) -> list[list[Floats]]:
        return outlines_of(found.study.sites, [shape for shape in shown if shape.geom_type == kind])

    legend = tr("Source")
    return [
        Marks("area", outlines("Polygon"), "none", 2.5, palette.LOW_DARK, legend),
        Marks("line", outlines("LineString"), palette.LOW_DARK, 2.5, legend=legend),
        Marks("dot", outlines("Point"), palette.LOW, 10, legend=legend),
    ]


def source_scene(found: SourceBands, *, hides_people: bool) -> Scene:
    sites = found.study.sites
    test = found.test
    rings = outlines_of(sites, found.shapes)
    tips = [f"{name}: {against_expected(*counts)}" for name, *counts in zip(found.names, test.cases, test.expected)]
    anchors = [f"c{band}" for band in range(len(rings))]
    if sites.is_polygons and not hides_people:
        marks = _count_marks(found)
    else:
        entry = found.raised_entry
        marks = [
            Marks("area", rings[found.raised :], palette.GROUND),
            Marks("area", rings[: found.raised], entry.colour, legend=entry.label),
        ]
        if not hides_people:
            marks += _people_marks(found) if found.study.is_people else _count_marks(found)
    marks.append(Marks("area", rings[:-1], "none", 1, palette.INK, tr("Band"), tips[:-1], anchors[:-1]))
    marks += _source_marks(found)
    labels = []
    for limit, outlines in zip(found.limits[:_MOST_LABELS], rings):
        if outlines:
            corners = np.concatenate(outlines)
            labels.append((corners[corners[:, 1].argmax()], [distance_text(limit, sites.frame.unit)]))
    return Scene([each for each in marks if len(each.outlines)], sites.frame.unit, labels, found.heading)


def _chart(found: SourceBands) -> str:
    ratios = found.ratios
    positions = np.arange(len(found.names))
    axes = new_axes(tr("Distance from the source"), tr("Observed / expected"))
    axes.axhline(1, color=palette.MUTED, linewidth=1, linestyle="--", label=tr("As in the whole map"))
    axes.step(
        np.append(positions, len(positions)) - 0.5,
        np.append(found.test.fitted, found.test.fitted[-1]),
        where="post",
        color=palette.HIGH if found.is_significant else palette.BORDER,
        label=tr("Best fit that never rises"),
    )
    errors = [ratios.ratio - ratios.low, ratios.high - ratios.ratio]
    axes.errorbar(positions, ratios.ratio, errors, fmt="o", color=palette.INK, capsize=4, label=tr("With 95% limits"))
    axes.set_xticks(positions)
    if len(positions) <= _FLAT_LABELS:
        axes.set_xticklabels(found.names)
    else:
        axes.set_xticklabels(found.names, rotation=45, ha="right")
    axes.set_ylim(0, min(1.05 * ratios.high.max(), _HEADROOM * ratios.ratio.max()))
    axes.legend(frameon=False, loc="lower center", bbox_to_anchor=(0.5, 1), ncol=3)
    caption = tr("A long bar means few cases, and may run off the chart. The fit cannot rise, so go by the p-value.")
    return embedded(axes, caption)


def _table(found: SourceBands) -> str:
    test = found.test
    header = [tr("Band"), tr("Distance"), tr("People"), tr("Cases"), tr("Expected")]
    header += [tr("Observed / expected"), tr("95% limits")]
    rows = [
        [
            str(band + 1),
            name,
            count(None if test.people is None else round(test.people[band])),
            count(test.cases[band]),
            count(test.expected[band]),
            figure(found.ratios.ratio[band]),
            limits_text(found.ratios, band),
        ]
        for band, name in enumerate(found.names)
    ]
    note = tr("The expected cases add up to the observed, so each band is compared with the whole map.")
    if found.study.sites.is_polygons:
        note += " " + tr("An area counts whole in the band of its centroid.")
    return table(header, rows, marked=range(found.raised)) + paragraph(note)


def _conditions() -> str:
    chosen = tr(
        "This test holds only if the source and the bands were chosen before the cases were seen. If the cases drew "
        "attention to the source, or other bands were tried first, the p-value is too small. Then run the circular "
        "scan instead, which allows for every place and size that could have been chosen."
    )
    cause = tr(
        "Distance is not exposure. People who live near a source may differ in age, income, smoking or work, and "
        "may have lived elsewhere when their illness began."
    )
    return f'<p class="privacy">{escape(chosen)}</p>{paragraph(cause)}'


def source_sections(found: SourceBands, *, hides_people: bool) -> list[Section]:
    privacy = homes_note(found.study.sites, hides_people=hides_people)
    scene = source_scene(found, hides_people=hides_people)
    return [
        Section(tr("When this test holds"), _conditions()),
        Section(tr("Risk by distance"), _chart(found) + _table(found)),
        Section(tr("Map"), privacy + map_figure(scene, tr("Bands are coloured only if the test is significant."))),
        replicates_section(found.test.null_scores, found.test.llr, tr("Stone's statistic")),
    ]

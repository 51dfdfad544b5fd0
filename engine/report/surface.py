"""The report of a surface of risk."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from shapely.geometry.polygon import orient

from .._base.arrays import Floats
from .._base.geometry import parts, rings
from .._base.text import tr
from ..inquiry.contours import ground_above
from ..inquiry.surface import STEADY_EXPECTED
from ..results.excess import LegendEntry
from ..results.source_bands import distance_text
from ..results.surface_layers import MappedSurface, risk_classes
from . import palette, wording
from .inquiry_parts import homes_note, place_marks, replicates_section
from .maps import outlines_of
from .page import Section, paragraph, table
from .scene import Marks, Scene
from .svg import map_figure
from .wording import count, figure, p_is, probability

_DETAIL = 700  # points across the map, at which its colours are traced
_VEILS = (0.9, 0.7, 0.5, 0.35, 0.25, 0.17, 0.12)  # opacities, under each of which one more veil of white is laid
_FAINTEST = 0.08  # opacity that is drawn at all
_VEIL = "#ffffff48"
_CROWD = 10  # people under the kernel, below which a colour could tell whether one of them is a case
_MOST_LABELS = 12
_MOST_CONTROLS = 20_000  # to draw


def surface_summary(found: MappedSurface) -> str:
    surface = found.surface
    if not surface.significant:
        text = tr(
            "No ground has a significantly raised risk at the {0:g} level ({1}, allowing for the whole map). "
            "The highs on the map are such as chance gives."
        )
        return text.format(found.alpha, p_is(surface.p_value))
    if len(surface.significant) == 1:
        opening = tr("One area has a significantly raised risk at the {0:g} level, allowing for the whole map.")
    else:
        opening = tr("{1} areas have a significantly raised risk at the {0:g} level, allowing for the whole map.")
    best = surface.significant[0]
    text = tr("At the clearest peak the risk is {0} times the usual ({1}), with {2} nearby where {3} were expected.")
    counts = wording.cases(best.zone.cases), count(best.zone.expected)
    peak = text.format(figure(best.peak_risk, 1), p_is(best.zone.p_value), *counts)
    return f"{opening.format(found.alpha, len(surface.significant))} {peak}"


def _colours(found: MappedSurface, *, hides_people: bool) -> list[Marks]:
    """Each class is laid over the one before it, from the lowest risk up, and then the veils over all."""
    surface = found.surface
    grid = surface.grid
    nodes = grid.nodes().reshape(-1, 2)
    fineness = max(_DETAIL // max(grid.shape), 1)

    def area(margins: Floats, colour: str, legend: str = "") -> Marks:
        found.sites.feedback.work.check()
        shape = ground_above(margins.reshape(grid.shape), 0, grid.origin, grid.step, fineness=fineness)
        outlines = [list(rings(orient(part))) for part in parts(shape)]
        return Marks("area", outlines, colour, 0, "none", legend)

    risks = surface.relative_risk(nodes)
    fewest = _CROWD if hides_people else np.min(surface.people.ravel()[~np.isnan(risks)])
    inhabited = np.log(np.maximum(surface.people.ravel(), 1e-9) / fewest)
    log_risks = np.log(np.maximum(np.nan_to_num(risks, nan=1), 1e-3))
    opacity = surface.opacity(nodes)
    shown = np.minimum(inhabited, opacity - _FAINTEST)
    marks = []
    for band in risk_classes():
        margins = np.minimum(log_risks - np.log(band.low), shown) if band.low else shown
        marks.append(area(margins, band.colour, band.label))
    return marks + [area(np.minimum(level - opacity, shown + _FAINTEST / 2), _VEIL) for level in _VEILS]


def surface_scene(found: MappedSurface, *, hides_people: bool) -> Scene:
    sites = found.sites
    marks = _colours(found, hides_people=hides_people)
    if not hides_people:
        is_case = found.study.cases > 0
        if len(is_case) <= _MOST_CONTROLS:
            controls = place_marks(sites, ~is_case, LegendEntry(palette.MUTED, tr("Control")), (), dot=2)
            marks.append(replace(controls, shown=False))
        marks.append(place_marks(sites, is_case, LegendEntry(palette.CASE, tr("Case")), (), dot=3.5))
    outlines = outlines_of(sites, found.outlines)
    texts = [
        tr("{0}: RR {1}, {2}").format(rank, figure(ground.peak_risk, 1), p_is(ground.zone.p_value))
        for rank, ground in enumerate(found.surface.significant, 1)
    ]
    anchors = [f"c{rank}" for rank in range(1, len(texts) + 1)]
    marks.append(Marks("area", outlines, "none", 2.2, palette.INK, found.outline_legend, texts, anchors))
    labels = []
    for text, own in zip(texts[:_MOST_LABELS], outlines):
        corners = np.concatenate(own)
        labels.append((corners[corners[:, 1].argmax()], [text]))
    marks = [each for each in marks if len(each.outlines)]
    return Scene(marks, sites.frame.unit, labels, found.heading)


def _table(found: MappedSurface) -> str:
    header = [tr("Area"), tr("People"), tr("Cases"), tr("Expected"), tr("Relative risk at the peak"), tr("p")]
    rows = [
        [
            str(rank),
            count(len(ground.zone.members)),
            count(ground.zone.cases),
            count(ground.zone.expected),
            figure(ground.peak_risk),
            probability(ground.zone.p_value),
        ]
        for rank, ground in enumerate(found.surface.significant, 1)
    ]
    note = tr(
        "The counts are of those who live within one bandwidth of the outline. A peak is picked for being high, so "
        "its true relative risk is likely to be lower. The outline marks where the evidence is strong enough, and "
        "not where the raised risk ends."
    )
    return table(header, rows, anchors=[f"c{rank}" for rank in range(1, len(rows) + 1)]) + paragraph(note)


def _how_to_read(found: MappedSurface) -> str:
    colours = tr(
        "The colour at a point is the share of cases among the people about it, over that share in the whole map. "
        "Near people count most, and those beyond {0} hardly at all. Colours fade where fewer than {1} cases are "
        "expected, since one case then makes a large difference."
    )
    outlines = tr(
        "Chance alone always paints some ground orange and some blue. Only ground within a black outline is a "
        "finding: where the risk is the same everywhere, {0:.3g}% of maps at most show any outline. That holds for one "
        "bandwidth, chosen beforehand, and not for the best of several."
    )
    causes = tr("The map does not allow for age or other known risks, and does not name a cause.")
    reach = distance_text(2 * found.surface.grid.bandwidth, found.sites.frame.unit)
    texts = [colours.format(reach, STEADY_EXPECTED), outlines.format(100 * found.alpha), causes]
    return "".join(map(paragraph, texts))


def surface_sections(found: MappedSurface, *, hides_people: bool) -> list[Section]:
    surface = found.surface
    scene = surface_scene(found, hides_people=hides_people)
    picture = homes_note(found.sites, hides_people=hides_people)
    if scene.marks:
        picture += map_figure(scene, tr("Relative risk. Only outlined ground is significant."))
    sections = [Section(tr("Map"), picture), Section(tr("How to read it"), _how_to_read(found))]
    if surface.significant:
        sections.append(Section(tr("Significant ground"), _table(found)))
    return [*sections, replicates_section(surface.null_scores, surface.score, tr("Best score anywhere on the map"))]

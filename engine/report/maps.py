"""The scenes of a scan and of an intensity map."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from shapely.geometry.polygon import orient

from .._base.arrays import Bools, Floats, Numbers
from .._base.geometry import parts, rings
from .._base.text import tr
from ..inputs.geography.sites import Sites
from ..results.findings import Findings
from ..results.tables import Attribute
from . import palette, wording
from .classes import (
    Band,
    cluster_classes,
    leaning_classes,
    ordinary_legend,
    people_classes,
    ratio_bands,
    striking_legend,
)
from .scene import Marks, Scene

_DETAIL = 10_000  # corners closer to a line than this part of the map are dropped
_SQUARES = 16  # across a map that hides homes
_MOST_LABELS = 12
_MANY = 3000


def outlines_of(sites: Sites, shapes: Sequence[Any]) -> list[list[Floats]]:
    tolerance = np.ptp(sites.places.xy, axis=0).max() / _DETAIL
    found = []
    for shape in sites.feedback.work.each(shapes):
        # Holes show only if they run the other way.
        pieces = [orient(part) if part.area else part for part in parts(shape.simplify(tolerance))]
        found.append([sites.places.to_plane(ring) for piece in pieces for ring in rings(piece)])
    return found


def _places(sites: Sites, which: Bools, colour: str, legend: str, dot: float, tips: Sequence[str] = ()) -> Marks:
    chosen = np.flatnonzero(which).tolist()
    named: dict[str, Any] = {"tips": tips and [tips[place] for place in chosen], "anchors": [f"p{p}" for p in chosen]}
    is_crowded = len(which) > _MANY
    if sites.is_polygons:
        outlines = outlines_of(sites, [sites.polygons[place] for place in chosen])
        return Marks("area", outlines, colour, 0.15 if is_crowded else 0.5, legend=legend, **named)
    colour = palette.BORDER if colour == palette.GROUND else colour
    return Marks(
        "dot", sites.places.plane[chosen, None, None], colour, dot - 1 if is_crowded else dot, legend=legend, **named
    )


def _squares(sites: Sites, which: Any, colour: str, legend: str = "") -> Marks:
    """The squares of a coarse grid that hold these places."""
    side = float(f"{np.ptp(sites.places.plane, axis=0).max() / _SQUARES or 1:.1g}")
    corners = np.unique(np.floor(sites.places.plane[which] / side), axis=0)
    outlines = side * (corners[:, None, None] + np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]))
    return Marks("area", outlines, colour, border="#ffffff", legend=legend)


def _in_clusters(findings: Findings[Any]) -> Bools:
    inside = np.zeros(len(findings.sites.places), bool)
    for zone in findings.result.significant:
        inside[zone.members] = True
    return inside


def leaning_marks(findings: Findings[Any], size: Attribute, value: Attribute, leans: Numbers) -> list[Marks]:
    """`leans` is 1 for a place that departs as its significant cluster does, 0 for one that does not, or else NaN."""
    sites = findings.sites
    tips = []
    for label, number, own in zip(sites.names, size.values.tolist(), value.values.tolist()):
        shown = wording.figure(None if math.isnan(own) else own)
        tips.append(f"{label}. {size.alias}: {wording.count(number)}. {value.alias}: {shown}")
    is_high = np.zeros(len(leans), bool)
    for zone in reversed(findings.result.significant):
        is_high[zone.members] = zone.is_high
    marks = [_places(sites, np.isnan(leans), palette.GROUND, tr("In no significant cluster"), 4, tips)]
    for side, (colour, legend) in reversed(leaning_classes(findings.sides()).items()):
        which = leans == 0 if side is None else (leans == 1) & (is_high == side)
        marks.append(_places(sites, which, colour, legend, 7, tips))
    return marks


def people_marks(findings: Findings[Any], cases: Floats, features_are: str) -> list[Marks]:
    sites = findings.sites
    inside = _in_clusters(findings)
    tips = [f"{label}: {wording.cases(count)}" for label, count in zip(sites.names, cases.tolist())]
    member, case, control = people_classes(features_are)
    return [
        _places(sites, cases == 0, *control, dot=3),
        _places(sites, ~inside & (cases > 0), *case, dot=5, tips=tips),
        _places(sites, inside & (cases > 0), *member, dot=8, tips=tips),
    ]


def ratio_marks(findings: Findings[Any], cases: Floats, expected: Floats) -> list[Marks]:
    """The members of significant clusters, each in the colour of its own observed over expected cases."""
    sites = findings.sites
    inside = _in_clusters(findings)
    tips = list(map(wording.place_counts, sites.names, cases.tolist(), expected.tolist()))
    ratios = cases / np.where(expected > 0, expected, np.nan)
    is_coloured = np.zeros(len(cases), bool)
    members = []
    for band in reversed(ratio_bands(findings.search.direction)):
        which = inside & (ratios > band.low) & (ratios <= band.high)
        is_coloured |= which
        members.append(_places(sites, which, band.colour, band.label, 7, tips))
    return [_places(sites, ~is_coloured, palette.GROUND, tr("In no significant cluster"), 4, tips), *members]


def cluster_scene(findings: Findings[Any], below: Sequence[Marks] = (), above: Sequence[Marks] = ()) -> Scene:
    """`below` and `above` go under and over the background places. They are dropped where homes are to be hidden."""
    sites = findings.sites
    zones = dict(enumerate(findings.result.clusters, 1))
    significant = findings.significant
    classes = cluster_classes(findings.alpha, findings.search.direction, findings.sides())
    ranks = {high: [rank for rank, zone in significant.items() if zone.is_high == high] for high in classes}
    if findings.presentation.hides_people:
        squares = {rank: _squares(sites, zone.members, "").outlines for rank, zone in significant.items()}
        outlines = {rank: [square[0] for square in each] for rank, each in squares.items()}
        marks = [_squares(sites, slice(None), palette.SOFT_GROUND, tr("Square with people"))]
        for high, (legend, colour, _) in classes.items():
            marks.append(Marks("area", [outlines[r] for r in ranks[high]], colour, border="#ffffff", legend=legend))
    else:
        outlines = dict(zip(zones, outlines_of(sites, findings.shapes)))
        ground, *members = findings.place_marks()

        def borders(ranks: Sequence[int], size: float, colour: str, legend: str) -> Marks:
            tips = [wording.cluster_line(findings, r, zones[r]) for r in ranks]
            anchors = [f"c{r}" for r in ranks]
            return Marks("area", [outlines[r] for r in ranks], "none", size, colour, legend, tips, anchors)

        beyond_chance = findings.beyond_chance
        chance = borders(
            [rank for rank in zones if rank not in beyond_chance], 1.2, palette.MUTED, tr("Not significant")
        )
        held_back = borders(
            [rank for rank in beyond_chance if rank not in significant], 1.4, palette.INK, ordinary_legend()
        )
        marks = [*below, ground, *above, *members]
        marks += [replace(each, shown=False, dashed=True) for each in (chance, held_back)]
        for high, (legend, _, dark) in classes.items():
            ordinary = [rank for rank in ranks[high] if zones[rank].stands_out is False]
            others = [rank for rank in ranks[high] if rank not in ordinary]
            side = findings.sides()[high]
            if any(zones[rank].stands_out for rank in others):
                legend = striking_legend(side)
            marks.append(replace(borders(ordinary, 1.4, dark, ordinary_legend(side)), dashed=True))
            marks.append(borders(others, 2.4 if sites.is_polygons else 1.4, dark, legend))
    labels = []
    for rank, zone in list(significant.items())[:_MOST_LABELS]:
        if outlines[rank]:
            corners = np.concatenate(outlines[rank])
            labels.append((corners[corners[:, 1].argmax()], wording.label(findings, rank, zone)))
    heading = "" if significant else wording.none_significant(findings)
    return Scene([each for each in marks if len(each.outlines)], sites.frame.unit, labels, heading)


def value_scene(
    sites: Sites, values: Numbers, bands: Sequence[Band], zero: str, tips: Sequence[str], *, hides_people: bool
) -> Scene:
    """Each place in the colour of its band; where homes are hidden, each square in that of its highest."""
    index = np.searchsorted([0, *(band.high for band in bands)], values)
    looks = [(palette.GROUND, zero), *((band.colour, band.label) for band in bands)]
    if hides_people:
        marks = [_squares(sites, index == i, *look) for i, look in enumerate(looks)]
    else:
        marks = [_places(sites, index == i, *look, 7 if i else 4, tips) for i, look in enumerate(looks)]
    return Scene([each for each in marks if len(each.outlines)], sites.frame.unit)

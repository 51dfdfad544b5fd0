"""The scenes of a scan and of an intensity map."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from shapely.geometry.polygon import orient

from .._base.arrays import Bools, Floats, Numbers
from .._base.geometry import parts, rings
from .._base.text import tr
from ..findings import Findings
from ..inputs.geography.sites import Sites
from . import palette, wording
from .classes import Band, cluster_classes, leaning_classes, people_classes, ratio_bands
from .scene import Marks, Scene

_DETAIL = 10_000  # corners closer to a line than this part of the map are dropped
_SQUARES = 16  # across a map that hides homes
_MOST_LABELS, _MANY = 12, 3000


def outlines_of(sites: Sites, shapes: Sequence[Any]) -> list[list[Floats]]:
    tolerance, found = np.ptp(sites.places.xy, axis=0).max() / _DETAIL, []
    for shape in sites.table.run.work.each(shapes):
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
    return Marks("dot", sites.places.plane[chosen, None, None], colour, dot - is_crowded, legend=legend, **named)


def _squares(sites: Sites, which: Any, colour: str, legend: str = "") -> Marks:
    """The squares of a coarse grid that hold these places."""
    side = float(f"{np.ptp(sites.places.plane, axis=0).max() / _SQUARES or 1:.1g}")
    corners = np.unique(np.floor(sites.places.plane[which] / side), axis=0)
    outlines = side * (corners[:, None, None] + np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]))
    return Marks("area", outlines, colour, border="#ffffff", legend=legend)


def _leaning_members(findings: Findings) -> list[Marks]:
    sites, (size, value, leans) = findings.sites, findings.terms.by_place
    tips = [
        f"{label}. {size.alias}: {wording.count(number)}. {value.alias}: {wording.figure(None if own != own else own)}"
        for label, number, own in zip(sites.labels, size.value.tolist(), value.value.tolist())
    ]
    is_high = np.zeros(len(leans), bool)
    for zone in findings.result.significant[::-1]:
        is_high[zone.members] = zone.is_high
    marks = [_places(sites, np.isnan(leans), palette.GROUND, tr("In no significant cluster"), 4, tips)]
    for high, look in reversed(leaning_classes(findings.terms.sides()).items()):
        marks.append(_places(sites, leans == 0 if high is None else (leans == 1) & (is_high == high), *look, 7, tips))
    return marks


def _members(findings: Findings) -> list[Marks]:
    if not findings.terms.of_counts:
        return _leaning_members(findings)
    sites, (cases, expected) = findings.sites, findings.own_counts
    inside = np.zeros(len(cases), bool)
    for zone in findings.result.significant:
        inside[zone.members] = True
    if findings.features_are != "places":
        tips = [f"{label}: {wording.cases(count)}" for label, count in zip(sites.labels, cases.tolist())]
        member, case, control = people_classes(findings.features_are)
        marks = [_places(sites, cases == 0, *control, 3), _places(sites, ~inside & (cases > 0), *case, 5, tips)]
        return [*marks, _places(sites, inside & (cases > 0), *member, 8, tips)]
    tips = list(map(wording.place_counts, sites.labels, cases.tolist(), expected.tolist()))
    ratios, bands = cases / np.where(expected > 0, expected, np.nan), ratio_bands(findings.search.direction)
    classes = [inside & (ratios > band.low) & (ratios <= band.high) for band in bands]
    ground = _places(sites, ~np.any(classes, axis=0), palette.GROUND, tr("In no significant cluster"), 4, tips)
    return [
        ground,
        *(_places(sites, which, b.colour, b.label, 7, tips) for which, b in zip(classes[::-1], bands[::-1])),
    ]


def cluster_scene(findings: Findings, below: Sequence[Marks] = (), above: Sequence[Marks] = ()) -> Scene:
    """`below` and `above` go under and over the background places. They are dropped where homes are to be hidden."""
    sites, zones, significant = findings.sites, dict(enumerate(findings.result.clusters, 1)), findings.significant
    classes = cluster_classes(findings.alpha, findings.search.direction, findings.terms.sides())
    ranks = {high: [rank for rank, zone in significant.items() if zone.is_high == high] for high in classes}
    if findings.run.settings["HIDE_PEOPLE"]:
        squares = {rank: _squares(sites, zone.members, "").outlines for rank, zone in significant.items()}
        outlines = {rank: [square[0] for square in each] for rank, each in squares.items()}
        marks = [_squares(sites, slice(None), palette.SOFT_GROUND, tr("Square with people"))]
        for high, (legend, colour, _) in classes.items():
            marks.append(Marks("area", [outlines[r] for r in ranks[high]], colour, border="#ffffff", legend=legend))
    else:
        outlines, (ground, *members) = dict(zip(zones, outlines_of(sites, findings.shapes))), _members(findings)

        def borders(ranks: Sequence[int], size: float, colour: str, legend: str) -> Marks:
            tips, anchors = [wording.cluster_line(findings, r, zones[r]) for r in ranks], [f"c{r}" for r in ranks]
            return Marks("area", [outlines[r] for r in ranks], "none", size, colour, legend, tips, anchors)

        chance = borders([rank for rank in zones if rank not in significant], 1.2, palette.MUTED, tr("Not significant"))
        found = [
            borders(ranks[high], 2.2 if sites.is_polygons else 1, dark, legend)
            for high, (legend, _, dark) in classes.items()
        ]
        marks = [*below, ground, *above, *members, replace(chance, shown=False), *found]
    labels = []
    for rank, zone in list(significant.items())[:_MOST_LABELS]:
        if outlines[rank]:
            corners = np.concatenate(outlines[rank])
            labels.append((corners[corners[:, 1].argmax()], wording.label(findings, rank, zone)))
    heading = "" if significant else tr("No significant cluster")
    return Scene([each for each in marks if len(each.outlines)], sites.frame.unit, labels, heading)


def value_scene(sites: Sites, values: Numbers, bands: Sequence[Band], zero: str, tips: Sequence[str]) -> Scene:
    """Each place in the colour of its band; where homes are hidden, each square in that of its highest."""
    index = np.searchsorted([0, *(band.high for band in bands)], values)
    looks = [(palette.GROUND, zero), *((band.colour, band.label) for band in bands)]
    if sites.table.run.settings["HIDE_PEOPLE"]:
        marks = [_squares(sites, index == i, *look) for i, look in enumerate(looks)]
    else:
        marks = [_places(sites, index == i, *look, 7 if i else 4, tips) for i, look in enumerate(looks)]
    return Scene([each for each in marks if len(each.outlines)], sites.frame.unit)

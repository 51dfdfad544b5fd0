"""The bands about a source with their test, and the layers of them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from shapely import geometry, ops

from .._base.arrays import Floats, Ints
from .._base.text import tr
from ..inquiry.distances import band_shapes
from ..inquiry.ratios import ExactRatios, exact_ratios
from ..inquiry.stone import StoneResult
from ..report import palette
from ..report.wording import p_is
from ..studies.counts import PlaceCounts
from .excess import LegendEntry, ratio_columns
from .tables import Attribute, Layer, Level, input_layer, look, shape_layer

_MARGIN = 0.01  # of the map's width, by which the bands pass the outermost points


def distance_text(distance: float, unit: str) -> str:
    if unit == tr("m") and distance >= 1000:
        return tr("{0:,.6g} km").format(distance / 1000)
    return f"{distance:,.6g} {unit}"


def band_names(limits: Sequence[float], unit: str) -> list[str]:
    texts = [distance_text(limit, unit) for limit in limits]
    first = tr("within {0}").format(texts[0]) if limits[0] else tr("within the source")
    between = [tr("{0} to {1}").format(nearer, farther) for nearer, farther in zip(texts, texts[1:])]
    return [first, *between, tr("beyond {0}").format(texts[-1])]


@dataclass(eq=False)
class SourceBands:
    study: PlaceCounts
    sources: list[Any]  # in the coordinates of `places.xy`
    limits: list[float]
    distances: Floats  # of each place
    bands: Ints  # of each place, from 0
    test: StoneResult
    alpha: float

    @property
    def is_significant(self) -> bool:
        return self.test.p_value <= self.alpha

    @property
    def could_be_variation(self) -> bool:
        """Whether scattered differences, as large as this map has, give such a fall too."""
        return self.test.p_varied is not None and self.test.p_varied > self.alpha

    @cached_property
    def names(self) -> list[str]:
        return band_names(self.limits, self.study.sites.frame.unit)

    @cached_property
    def ratios(self) -> ExactRatios:
        return exact_ratios(self.test.cases, self.test.expected)

    @property
    def nearest(self) -> int:
        """How many bands to quote together: out to the last whose limits lie above 1, or else the fit's first step."""
        fitted = self.test.fitted
        is_quoted = (fitted > 1) & (self.ratios.low > 1)
        if not is_quoted.any():
            is_quoted = (fitted > 1) & np.isclose(fitted, fitted[0])
        return min(int(np.flatnonzero(is_quoted).max(initial=0)) + 1, len(self.limits))

    @property
    def raised(self) -> int:
        """How many of the nearest bands are drawn as raised."""
        return self.nearest if self.is_significant else 0

    @property
    def heading(self) -> str:
        if not self.is_significant:
            return tr("No significant fall in risk with distance ({0})").format(p_is(self.test.p_value))
        if self.could_be_variation:
            return tr("Risk is higher nearby ({0}), but places differ as much elsewhere").format(
                p_is(self.test.p_value)
            )
        return tr("Risk is higher near the source ({0})").format(p_is(self.test.p_value))

    @property
    def raised_entry(self) -> LegendEntry:
        if self.could_be_variation:
            return LegendEntry(palette.NEUTRAL, tr("Raised, within the map's variation"))
        return LegendEntry(palette.HIGH_SOFT, tr("Band of raised risk"))

    @cached_property
    def ground(self) -> Any:
        """The areas together, or a box about the points."""
        sites = self.study.sites
        if sites.is_polygons:
            polygons = sites.polygons
            return sites.feedback.work.wait_for(lambda: ops.unary_union(polygons))
        xy = sites.places.xy
        margin = _MARGIN * np.ptp(xy, axis=0).max()
        return geometry.box(*(xy.min(axis=0) - margin), *(xy.max(axis=0) + margin))

    @cached_property
    def shapes(self) -> list[Any]:
        sites = self.study.sites
        draw = partial(band_shapes, self.sources, self.limits, self.ground, geographic=sites.places.geographic)
        return sites.feedback.work.wait_for(draw)


def bands_layer(found: SourceBands) -> Layer:
    sites = found.study.sites
    test = found.test
    count = len(found.names)
    unit = sites.frame.unit
    columns = [
        Attribute("band", tr("Band"), int, range(1, count + 1)),
        Attribute("name", tr("Distance"), str, found.names),
        Attribute("dist_from", tr("From ({0})").format(unit), float, [0.0, *found.limits]),
        Attribute("dist_to", tr("Up to ({0})").format(unit), float, [*found.limits, None]),
        Attribute("members", tr("Places"), int, np.bincount(found.bands)),
        Attribute("population", tr("Population"), float, [None] * count if test.people is None else test.people),
        Attribute("cases", tr("Cases"), float, test.cases),
        Attribute("expected", tr("Expected cases"), float, test.expected),
        *ratio_columns(found.ratios),
        Attribute("fitted", tr("Best fit that never rises with distance"), float, test.fitted),
        Attribute("p_value", tr("p-value of all bands together"), float, [test.p_value] * count),
        Attribute("p_varied", tr("The same, allowing for variation"), float, [test.p_varied] * count),
    ]
    style = look("bands", raised=found.raised, entry=found.raised_entry)
    return shape_layer(sites, tr("Bands"), columns, found.shapes, style, level=Level.LINES)


def places_layer(found: SourceBands) -> Layer:
    study = found.study
    sites = study.sites
    columns = [
        Attribute("distance", tr("Distance from the source ({0})").format(sites.frame.unit), float, found.distances),
        Attribute("band", tr("Band"), int, found.bands + 1),
        Attribute("own_cases", tr("Place's own cases"), float, study.cases),
    ]
    style = look("source_places", are_people=study.is_people, raised=found.raised, entry=found.raised_entry)
    title = tr("People") if study.is_people else tr("Places")
    return input_layer(sites, title, columns, [style, look("heading", text=found.heading)])

"""Each place's cases against those expected, and the layer of them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._base.arrays import Floats
from .._base.text import tr
from ..inputs.geography.sites import Sites
from ..inputs.strata import STRATA_FIELD
from ..inquiry.ratios import ExactRatios, exact_ratios
from ..report import palette
from ..report.classes import bands_about_one
from .tables import Attribute, Layer, input_layer, look


@dataclass(frozen=True)
class LegendEntry:
    colour: str
    label: str


@dataclass(eq=False)
class PlaceExcess:
    """The arrays are NaN for a place without rows."""

    sites: Sites
    cases: Floats
    population: Floats
    expected: Floats
    reference: str  # the name of the table whose rates were used; empty for the map's own
    adjusted_for: Sequence[str] = ()  # the fields of the strata

    @cached_property
    def by_place(self) -> ExactRatios:
        return exact_ratios(self.cases, self.expected)

    @cached_property
    def overall(self) -> ExactRatios:
        return exact_ratios(np.array(np.nansum(self.cases)), np.array(np.nansum(self.expected)))


@dataclass(frozen=True)
class LimitClasses:
    """How a ratio is drawn, by where its limits lie."""

    above: LegendEntry
    below: LegendEntry
    unclear: LegendEntry
    unknown: LegendEntry


def limit_classes() -> LimitClasses:
    """Pale colours, since each place is judged on its own."""
    return LimitClasses(
        above=LegendEntry(palette.HIGH_SOFT, tr("More than expected (limits above 1)")),
        below=LegendEntry(palette.LOW_SOFT, tr("Fewer than expected (limits below 1)")),
        unclear=LegendEntry(palette.SOFT_GROUND, tr("Within chance of expected")),
        unknown=LegendEntry("#ffffff", tr("No data")),
    )


def ratio_columns(ratios: ExactRatios) -> list[Attribute]:
    return [
        Attribute("obs_exp", tr("Observed / expected"), float, ratios.ratio),
        Attribute("oe_low", tr("Its lower 95% limit"), float, ratios.low),
        Attribute("oe_high", tr("Its upper 95% limit"), float, ratios.high),
    ]


def excess_layer(excess: PlaceExcess) -> Layer:
    columns = [
        Attribute("cases", tr("Cases"), float, excess.cases),
        Attribute("population", tr("Population"), float, excess.population),
        Attribute("expected", tr("Expected cases"), float, excess.expected),
        *ratio_columns(excess.by_place),
        Attribute(STRATA_FIELD, tr("Adjusted for"), str, [", ".join(excess.adjusted_for)] * len(excess.cases)),
    ]
    by_ratio = look("classes", field="obs_exp", bands=bands_about_one(), zero=tr("No cases"))
    by_limits = look("verdicts", classes=limit_classes())
    if excess.reference:
        styles = [by_limits, look("named", name=tr("By ratio"), style=by_ratio)]
    else:
        styles = [by_ratio, look("named", name=tr("By limits"), style=by_limits)]
    return input_layer(excess.sites, tr("Observed / expected cases"), columns, styles)

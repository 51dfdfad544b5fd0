"""Findings that compare the inside of a cluster with the rest: of categories, measurements, survival and trends."""

from __future__ import annotations

import math
from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import Any, Callable

import numpy as np

from .._base.arrays import Bools, Floats
from .._base.text import tr
from ..report import maps
from ..report.page import Section
from ..report.scene import Marks
from ..results.findings import Findings, MemberList, PlaceFigures, Studied, ZoneField, side_field
from ..results.tables import Attribute, look
from ..zones import Zone

_MOST_CHARTS = 10


def measure(value: float | None) -> str:
    """Four significant digits, on any scale."""
    if value is None or not math.isfinite(value):
        return "–"
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


@dataclass(frozen=True)
class ShownField:
    """An estimate, and the way in which the report shows it."""

    field: ZoneField
    show: Callable[[Any], str]

    def cell(self, zone: Zone) -> str:
        return self.show(self.field.value(zone))


@dataclass(frozen=True, eq=False)
class OwnFigures:
    """One item a place."""

    size: Attribute  # how much it holds
    value: Attribute
    leans: Bools | Floats  # whether its value departs as its cluster's does


class ComparingFindings(Findings[Studied]):
    @abstractmethod
    def estimates(self) -> list[ShownField]: ...

    @abstractmethod
    def own_figures(self, zone: Zone) -> OwnFigures:
        """Of the zone's members."""

    @abstractmethod
    def chart(self, zone: Zone, caption: str) -> str: ...

    def fields(self) -> list[ZoneField]:
        summary = ZoneField("summary", tr("Summary"), str, self.brief)
        return [*(estimate.field for estimate in self.estimates()), side_field(), summary]

    def table(self) -> dict[str, Callable[[Zone], str]]:
        return {estimate.field.alias: estimate.cell for estimate in self.estimates()}

    def members(self, zone: Zone) -> list[Attribute]:
        own = self.own_figures(zone)
        return [own.size, own.value]

    def member_list(self, zone: Zone) -> MemberList:
        own = self.own_figures(zone)
        values = np.nan_to_num(own.value.values)
        order = np.argsort(-values if zone.is_high else values, kind="stable")
        return MemberList(tr("Place"), order[own.size.values[order] > 0], [own.size, own.value])

    def _figures_by_place(self) -> OwnFigures:
        """Of all places, during their best significant cluster. `leans` is 1 or 0 there, and NaN elsewhere."""
        count = len(self.sites.places)
        overall = self.own_figures(Zone(np.arange(count), 0, 0, 0))
        leans = np.full(count, np.nan)
        for zone in reversed(self.result.significant):
            own = self.own_figures(zone)
            overall.size.values[zone.members] = own.size.values
            overall.value.values[zone.members] = own.value.values
            leans[zone.members] = own.leans
        return replace(overall, leans=leans)

    def place_figures(self, *, by_date: bool) -> PlaceFigures:
        own = self._figures_by_place()
        return PlaceFigures(
            title=tr("Places"),
            style=look("leaning", alpha=self.alpha, sides=self.sides(), by_date=by_date),
            estimate=replace(side_field(), name="cl_side", alias=tr("Cluster is high or low")),
            own=[
                replace(own.size, name="own_n"),
                replace(own.value, name="own_value"),
                Attribute("own_like", tr("Departs as its cluster does"), int, own.leans),
            ],
        )

    def place_marks(self) -> list[Marks]:
        own = self._figures_by_place()
        return maps.leaning_marks(self, own.size, own.value, own.leans)

    def estimate_sections(self) -> list[Section]:
        shown = list(self.significant.items())[:_MOST_CHARTS]
        charts = [self.chart(zone, tr("Cluster {0}.").format(rank)) for rank, zone in self.feedback.work.each(shown)]
        return [Section(tr("Inside and outside"), "".join(charts))] if charts else []

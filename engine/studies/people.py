"""People who each have a value, by place and perhaps by period: what categories, measurements and survival share."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from .._base.arrays import Bools, Floats, Ints, Numbers
from .._base.periods import Periods
from .._base.text import tr
from ..inputs.geography.sites import Sites
from ..inputs.study import Study, Subject
from ..report import wording
from ..report.wording import count
from ..results.findings import ZoneField
from ..results.tables import Attribute
from ..zones import Zone
from .comparing_findings import ComparingFindings, OwnFigures, ShownField

SomePeople = TypeVar("SomePeople", bound="People")


@dataclass(eq=False)
class People(Study):
    """One item a row, which stands for `counts` people alike."""

    sites: Sites
    subject: Subject
    periods: Periods | None
    record_periods: Ints | None  # where the sites' rows are dated records: each one's period, or -1
    cells: Ints  # among places × periods
    counts: Ints
    values: Numbers

    @property
    def period_count(self) -> int:
        return len(self.periods) if self.periods else 1

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.sites.places), self.period_count

    @property
    def places(self) -> Ints:
        """That of each row."""
        return self.cells // self.period_count

    @property
    def person_rows(self) -> Ints:
        """The row of each person."""
        return np.repeat(np.arange(len(self.counts)), self.counts)

    @property
    def sizes(self) -> Numbers:
        return self.by_place()

    def by_cell(self, amounts: Numbers | int = 1) -> Numbers:
        """The people's amounts, added up by place and period."""
        cell_count = len(self.sites.places) * self.period_count
        return np.bincount(self.cells, self.counts * amounts, cell_count).reshape(self.shape)

    def by_place(self, amounts: Numbers | int = 1) -> Numbers:
        return self.by_cell(amounts).sum(axis=1)

    def pooled(self: SomePeople, sites: Sites) -> SomePeople:
        """With all places as the one of `sites`."""
        return replace(self, sites=sites, cells=self.cells % self.period_count)

    def about(self) -> str:
        people = tr("{0} people").format(count(float(self.counts.sum())))
        return f"{self.subject}: {people}{self.extent()}."


@dataclass(frozen=True, eq=False)
class RatioOfSums:
    """A figure of any group of people, from what each row's person adds above and below the line."""

    name: str
    above: Numbers | float
    below: Numbers | float = 1


def people_field() -> ShownField:
    return ShownField(ZoneField("people", tr("People"), float, lambda zone: zone.population or zone.cases), count)


class PeopleFindings(ComparingFindings[SomePeople]):
    @abstractmethod
    def own_ratio(self, zone: Zone) -> RatioOfSums:
        """A member's own figure."""

    def feature_periods(self) -> Ints | None:
        return self.study.record_periods

    def _is_within(self, zone: Zone) -> Bools:
        place, period = np.divmod(self.study.cells, self.study.period_count)
        first, last = zone.periods or (0, self.study.period_count)
        return np.isin(place, zone.members) & (first <= period) & (period <= last)

    def people_scanned(self, zone: Zone) -> Floats:
        """The people of each row when the zone was found. An iterative scan has taken out those of earlier clusters."""
        people = self.study.counts.astype(float)
        if zone in self.rounds:
            zones = list(self.rounds)
            for earlier in zones[: zones.index(zone)]:
                people[self._is_within(earlier)] = 0
        return people

    def inside_and_outside(self, zone: Zone, part: Zone | None = None) -> tuple[Floats, Floats]:
        """Those people inside the zone, or a part of it, and the rest."""
        people = self.people_scanned(zone)
        inside = np.where(self._is_within(part or zone), people, 0.0)
        return inside, people - inside

    def own_figures(self, zone: Zone) -> OwnFigures:
        ratio = self.own_ratio(zone)
        inside, outside = self.inside_and_outside(zone)

        def by_member(amounts: Numbers | float) -> Floats:
            sums: Numbers = np.bincount(self.study.places, inside * amounts, len(self.sites.places))
            return sums[zone.members]

        below = by_member(ratio.below)
        values = by_member(ratio.above) / np.where(below > 0, below, np.nan)
        everyone = inside + outside
        usual = np.sum(everyone * ratio.above) / np.sum(everyone * ratio.below)
        return OwnFigures(
            size=Attribute("people", tr("People"), float, by_member(1)),
            value=Attribute("value", ratio.name, float, values),
            leans=values > usual if zone.is_high else values < usual,
        )

    def who(self, zone: Zone) -> str:
        """How many people, where and when."""
        number = zone.population or zone.cases
        text = tr("1 person") if number == 1 else tr("{0} people").format(count(number))
        return text + wording.where_and_when(self, zone).rstrip(",")

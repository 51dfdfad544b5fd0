"""A finished scan, as the layers and the report need it. Each kind of data tells of its clusters in its own words."""

from __future__ import annotations

import enum
from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Callable, Generic, TypeVar

from shapely.ops import unary_union

from .._base.arrays import Floats, Ints, Numbers
from .._base.feedback import Feedback
from .._base.periods import Periods
from .._base.text import tr
from ..certainty.assessment import Assessment, Variation, assess
from ..inference import IterativeResult, ScanResult
from ..inputs.geography.sites import Sites
from ..inputs.study import Study
from ..report.page import Section
from ..report.scene import Marks
from ..windows.shapes import window_outline
from ..zones import Zone
from .tables import Attribute, Style

Studied = TypeVar("Studied", bound=Study)

MAIN_PLACES = 3  # that name a cluster


class Detail(enum.Enum):
    """What only some scans say of a cluster."""

    CENTRE = enum.auto()
    RADIUS = enum.auto()
    ELLIPSE = enum.auto()
    REGULARITY = enum.auto()
    ATTAINMENT = enum.auto()
    FOLLOW_UP = enum.auto()
    GINI_SIZE = enum.auto()


CIRCLE_DETAILS = (Detail.CENTRE, Detail.RADIUS)
ELLIPSE_DETAILS = (*CIRCLE_DETAILS, Detail.ELLIPSE)


@dataclass(frozen=True)
class Presentation:
    """How the findings are told."""

    details: Collection[Detail] = ()
    hides_people: bool = False  # whether the report leaves homes and IDs out
    days_between_runs: float = 0  # 0 for one run in each period
    alert_days: int = 0  # the recurrence interval that set the significance level, if one did


@dataclass(frozen=True)
class ZoneField:
    name: str
    alias: str
    kind: type
    value: Callable[[Zone], Any]

    def of(self, zones: list[Zone]) -> Attribute:
        return Attribute(self.name, self.alias, self.kind, [self.value(zone) for zone in zones])


@dataclass(frozen=True)
class PlaceFigures:
    """What the layer of places has besides each feature's cluster."""

    title: str
    style: Style
    estimate: ZoneField  # of the feature's cluster
    own: list[Attribute]  # one value a place


@dataclass(frozen=True)
class MemberList:
    """A cluster's members as the report lists them."""

    heading: str
    order: Ints  # positions among the members
    attributes: list[Attribute]


def _has_letters(text: str) -> bool:
    return any(map(str.isalpha, text))


def side_field() -> ZoneField:
    return ZoneField("side", tr("High or low"), str, lambda zone: "high" if zone.is_high else "low")


@dataclass(eq=False)
class Findings(ABC, Generic[Studied]):
    study: Studied
    search: Any
    result: ScanResult
    presentation: Presentation
    assessment: Assessment = field(default=Assessment(), init=False)
    adjusted_by_design: Sequence[str] = field(default=(), init=False)  # in words, beyond what the data bring

    def assess(self, observed: Numbers, variation: Variation) -> None:
        """Add how sure the clusters are. Call it before anything is told. `observed` is as the search takes it."""
        work = self.feedback.work.rest()
        self.result, self.assessment = assess(self.result, self.search, self.sites.places, observed, variation, work)

    @abstractmethod
    def sides(self) -> dict[bool, str]:
        """What a high and a low cluster are called."""

    @abstractmethod
    def fields(self) -> list[ZoneField]:
        """The estimates in the layer of clusters."""

    def last_fields(self) -> list[ZoneField]:
        """Those that end that layer."""
        return []

    @abstractmethod
    def table(self) -> dict[str, Callable[[Zone], str]]:
        """The estimates in the report, by heading."""

    @abstractmethod
    def members(self, zone: Zone) -> list[Attribute]:
        """The own figures of the zone's places."""

    @abstractmethod
    def member_list(self, zone: Zone) -> MemberList:
        """Those that depart most, in the way of their cluster, come first."""

    @abstractmethod
    def place_figures(self, *, by_date: bool) -> PlaceFigures:
        """`by_date` is whether a place belongs to its cluster only for a time."""

    @abstractmethod
    def place_marks(self) -> list[Marks]:
        """For the report's map: the background first, and then the members of clusters."""

    @abstractmethod
    def feature_periods(self) -> Ints | None:
        """Where the input's features are dated cases, the period of each, or -1."""

    @abstractmethod
    def brief(self, zone: Zone) -> str:
        """For a label on the map."""

    @abstractmethod
    def description(self, zone: Zone) -> tuple[str, str]:
        """What the zone holds, and the estimate to quote beside its p-value."""

    @abstractmethod
    def note(self) -> str:
        """How to read the estimates."""

    def cases_by_period(self, zone: Zone) -> tuple[Floats, Floats] | None:
        """The observed and expected cases in the zone's places. None for data that are no counts."""
        return None

    def opening_sections(self) -> list[Section]:
        return []

    def estimate_sections(self) -> list[Section]:
        """Those that follow the table of clusters."""
        return []

    def variation_sections(self) -> list[Section]:
        """Those that follow the replicates."""
        return []

    def closing_sections(self) -> list[Section]:
        return []

    @property
    def sites(self) -> Sites:
        return self.study.sites

    @property
    def feedback(self) -> Feedback:
        return self.sites.feedback

    @property
    def periods(self) -> Periods | None:
        """None where clusters have no dates."""
        return self.study.periods

    @property
    def is_pooled(self) -> bool:
        """Whether the scan is in time alone."""
        return not self.sites.is_located and len(self.sites.places) == 1

    @property
    def is_tested(self) -> bool:
        """Without replicates there are no p-values, and a zone is neither significant nor dismissed."""
        return self.result.inference.replicates > 0

    @property
    def alpha(self) -> float:
        return self.result.inference.alpha

    @property
    def significant(self) -> dict[int, Zone]:
        """By their rank."""
        return self._ranked(self.result.significant)

    @property
    def beyond_chance(self) -> dict[int, Zone]:
        """By their rank. Where variation decides, only some of them are significant."""
        return self._ranked(self.result.beyond_chance)

    def _ranked(self, zones: list[Zone]) -> dict[int, Zone]:
        chosen = set(zones)
        return {rank: zone for rank, zone in enumerate(self.result.clusters, 1) if zone in chosen}

    @property
    def rounds(self) -> dict[Zone, tuple[Any, Numbers]]:
        """The search and the data in which an iterative scan found each cluster. Empty for other scans."""
        return self.result.rounds if isinstance(self.result, IterativeResult) else {}

    @cached_property
    def shapes(self) -> list[Any]:
        """Each cluster's polygon, in the engine's coordinates."""
        return self.shapes_of(self.result.clusters)

    def shapes_of(self, zones: list[Zone]) -> list[Any]:
        """The union of each zone's polygons or cells; for a window over points, the window."""
        sites = self.sites
        if not sites.is_located:
            return []
        shapes = []
        for zone in self.feedback.work.each(zones):
            if zone.window and not sites.is_polygons:
                shapes.append(window_outline(sites.places, zone))
            else:
                shapes.append(unary_union([sites.polygons[member] for member in zone.members]))
        return shapes

    @cached_property
    def has_names(self) -> bool:
        """The IDs of areas will do, if they are words."""
        sites = self.sites
        if sites.table.name_field:
            return True
        return (
            sites.is_polygons and bool(sites.table.id_field) and all(map(_has_letters, filter(None, sites.table.ids)))
        )

    def place_names(self, zone: Zone) -> list[str]:
        """Each once, and those that depart most first. Empty where the places have none."""
        if not self.has_names:
            return []
        places = zone.members[self.member_list(zone).order]
        return list(dict.fromkeys(self.sites.names[place] for place in places.tolist()))

    def cluster_name(self, zone: Zone) -> str:
        """Its main places, for a table or a label."""
        names = self.place_names(zone)
        return ", ".join(names[:MAIN_PLACES]) + ("…" if len(names) > MAIN_PLACES else "")

    @property
    def adjusted_for(self) -> list[str]:
        return [*self.study.subject.adjusted_for, *self.adjusted_by_design]

    def recurrence_days(self, zone: Zone) -> float | None:
        if not zone.recurrence or not self.periods:
            return None
        return zone.recurrence * (self.presentation.days_between_runs or self.periods.usual_days)

    def quoted(self, zone: Zone) -> Zone:
        """With the population, expected cases and relative risk that a reader may quote."""
        return zone

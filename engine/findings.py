"""A finished scan, as the layers and the report need it."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Callable

import numpy as np

from ._base.arrays import Floats, Numbers
from ._base.periods import Periods
from .inference import IterativeResult, ScanResult
from .inputs.geography.sites import Sites
from .run import Run
from .zones import Zone


@dataclass(eq=False)
class Findings:
    run: Run
    study: Any  # a Study, a Series or Outcomes
    search: Any
    result: ScanResult
    shapes: list[Any]  # each cluster's polygon, in the engine's coordinates
    terms_of: Callable[[Findings], Any]  # see `report.terms`
    counted: dict[Zone, Zone] = field(default_factory=dict)  # a Voronoi scan's clusters, with their people counted

    @property
    def sites(self) -> Sites:
        return self.study.sites

    @property
    def terms(self) -> Any:
        """Not kept: they refer back to this, and the cycle would hold the search's memory long after the run."""
        return self.terms_of(self)

    @property
    def periods(self) -> Periods | None:
        """None where clusters have no dates."""
        return getattr(self.study, "periods", None) if self.terms.is_dated else None

    @property
    def is_pooled(self) -> bool:
        """Whether the scan is in time alone."""
        return not self.sites.is_located and len(self.sites.places) == 1

    def recurrence_days(self, zone: Zone) -> float | None:
        if not zone.recurrence or not self.periods:
            return None
        return zone.recurrence * (self.run.settings["RUN_EVERY"] or self.periods.usual_days)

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
        chosen = set(self.result.significant)
        return {rank: zone for rank, zone in enumerate(self.result.clusters, 1) if zone in chosen}

    def quoted(self, zone: Zone) -> Zone:
        """With the population, expected cases and relative risk that a reader may quote."""
        return self.counted.get(zone, zone)

    @property
    def rounds(self) -> dict[Zone, tuple[Any, Numbers]]:
        """Empty, unless the scan was iterative."""
        return self.result.rounds if isinstance(self.result, IterativeResult) else {}

    def scanned(self, zone: Zone) -> tuple[Any, Numbers]:
        """The search and the data in which the zone was found."""
        return self.rounds.get(zone, (self.search, self.study.cases))

    def cases_in(self, zone: Zone) -> Numbers:
        """Each member's cases, during the zone's periods."""
        return _during(zone, self.scanned(zone)[1])

    def expected_in(self, zone: Zone) -> Floats:
        return self.scanned(zone)[0].expected_in(zone)

    def by_period(self, zone: Zone) -> tuple[Floats, Floats]:
        """The observed and expected cases in the zone's places, in every period."""
        search, cases = self.scanned(zone)
        return search.by_period(zone, cases)

    @cached_property
    def own_counts(self) -> tuple[Floats, Floats]:
        """Each place's observed and expected cases: during its best significant cluster, or else in the whole study."""
        count = len(self.sites.places)
        whole = Zone(np.arange(count), 0, 0, 0, periods=(0, len(self.periods) - 1) if self.periods else None)
        cases, expected = np.zeros(count), np.zeros(count)
        for zone in [whole, *self.result.significant[::-1]]:
            cases[zone.members], expected[zone.members] = self.cases_in(zone), self.expected_in(zone)
        return cases, expected

    @cached_property
    def features_are(self) -> str:
        """What the input's features stand for: "people", who are cases or not; dated "records"; or "places"."""
        if self.sites.is_polygons:
            return "places"
        if self.study.cases.ndim > 1:
            return "places" if self.study.record_periods is None else "records"
        return "people" if self.study.is_people else "places"


class SetFindings(Findings):
    """Of several data sets. A zone counts those that its score adds."""

    def _counts(self, zone: Zone) -> tuple[Floats, Floats]:
        real = np.reshape([each.cases for each in self.study.sets.values()], self.search.statistic.shared.shape)
        (search, data), added = self.rounds.get(zone, (self.search, real)), zone.estimates.get("added", ...)
        return data[added].sum(axis=0), search.statistic.shared[added].sum(axis=0)

    def cases_in(self, zone: Zone) -> Numbers:
        return _during(zone, self._counts(zone)[0])

    def expected_in(self, zone: Zone) -> Floats:
        return _during(zone, self._counts(zone)[1])

    def by_period(self, zone: Zone) -> tuple[Floats, Floats]:
        cases, expected = self._counts(zone)
        return cases[zone.members].sum(axis=0), expected[zone.members].sum(axis=0)


def _during(zone: Zone, cells: Numbers) -> Numbers:
    first, last = zone.periods or (0, cells.size)
    return cells[zone.members] if cells.ndim == 1 else cells[zone.members, first : last + 1].sum(axis=1)

"""A finished scan, as the layers and the report need it."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from .arrays import Floats, Numbers
from .inference import ScanResult
from .inputs.sites import Sites
from .periods import Periods
from .run import Run
from .zones import Zone


@dataclass(eq=False)
class Findings:
    run: Run
    study: Any  # a Study or a Series
    search: Any
    result: ScanResult
    shapes: list[Any]  # each cluster's polygon, in the engine's coordinates
    counted: dict[Zone, Zone] = field(default_factory=dict)  # a Voronoi scan's clusters, with their people counted

    @property
    def sites(self) -> Sites:
        return self.study.sites

    @property
    def periods(self) -> Periods | None:
        return getattr(self.study, "periods", None)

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

    def cases_in(self, zone: Zone) -> Numbers:
        """Each member's cases, during the zone's periods."""
        cases = self.study.cases[zone.members]
        return cases[:, zone.periods[0] : zone.periods[1] + 1].sum(axis=1) if zone.periods and cases.ndim > 1 else cases

    @cached_property
    def own_counts(self) -> tuple[Floats, Floats]:
        """Each place's observed and expected cases: during its best significant cluster, or else in the whole study."""
        count = len(self.sites.places)
        whole = Zone(np.arange(count), 0, 0, 0, periods=(0, len(self.periods) - 1) if self.periods else None)
        cases, expected = np.zeros(count), np.zeros(count)
        for zone in [whole, *self.result.significant[::-1]]:
            cases[zone.members], expected[zone.members] = self.cases_in(zone), self.search.expected_in(zone)
        return cases, expected

    @cached_property
    def features_are(self) -> str:
        """What the input's features stand for: "people", who are cases or not; dated "records"; or "places"."""
        if self.sites.is_polygons:
            return "places"
        if self.study.cases.ndim > 1:
            return "places" if self.study.record_periods is None else "records"
        return "people" if self.study.is_people else "places"

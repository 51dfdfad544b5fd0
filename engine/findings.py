"""A finished scan, as the layers and the report need it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from .arrays import Numbers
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

    @property
    def sites(self) -> Sites:
        return self.study.sites

    @property
    def periods(self) -> Periods | None:
        return getattr(self.study, "periods", None)

    @property
    def alpha(self) -> float:
        return self.result.inference.alpha

    def cases_in(self, zone: Zone) -> Numbers:
        """Each member's cases, during the zone's periods."""
        cases = self.study.cases[zone.members]
        return cases[:, zone.periods[0] : zone.periods[1] + 1].sum(axis=1) if zone.periods and cases.ndim > 1 else cases

"""A finished scan, as the layers and the report need it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from .inference import ScanResult
from .inputs.sites import Sites
from .periods import Periods
from .run import Run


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

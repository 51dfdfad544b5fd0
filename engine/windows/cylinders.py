"""The space-time scan: windows over consecutive periods (Kulldorff 2001; Kulldorff et al. 2005)."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arrays import Floats, Ints, Numbers, Random, Replicates
from ..limits import Direction, Limits
from ..places import Places
from ..search import recurrence_interval
from ..validation import amounts, require_length, require_range
from ..zones import Zone
from ._counts.scoring import Scoring
from ._counts.search import CountSearch
from .orderings import Ordering
from .series_models import SeriesModel
from .shapes import CIRCLES, Shape
from .spans import Spans


class CylinderScan(CountSearch):
    """The space-time scan: windows over consecutive periods. Its cases are places × periods.

    Parameters
    ----------
    places : Places
    null : PoissonSeries, TrendFreePoisson, BernoulliSeries, UndatedControls or Permutation
    limits : Limits, optional
    direction : Direction
    shapes : sequence
        Circles by default; `ellipses()`; or orderings of your own.
    max_duration : int
        In periods; 0 for half of the study.
    prospective : bool
        Whether clusters must reach the last period.
    analyses : int
        Prospective p-values allow for so many analyses, one in each of the last periods.

    Examples
    --------
    >>> from clusterscan.engine import CylinderScan, Permutation, Places, scan
    >>> towns, cases = Places([(0, 0), (1, 0), (3, 0)]), [[5, 4, 6, 30], [15, 14, 16, 15], [20, 22, 19, 21]]
    >>> zone = scan(CylinderScan(towns, Permutation(cases), prospective=True), cases).significant[0]
    >>> zone.members.tolist(), zone.periods
    ([0], (3, 3))
    """

    def __init__(
        self,
        places: Places,
        null: SeriesModel,
        *,
        limits: Limits | None = None,
        direction: Direction = Direction.HIGH,
        shapes: Sequence[Shape | Ordering] = CIRCLES,
        max_duration: int = 0,
        prospective: bool = False,
        analyses: int = 1,
    ) -> None:
        require_length("null", null.shape[0], len(places))
        require_range("max_duration", max_duration, 0, whole=True)
        require_range("analyses", analyses, 1, whole=True)
        limits, direction, periods = limits or Limits(), Direction.of(direction), null.shape[1]
        self.null, self.analyses = null, analyses if prospective else 0
        self.null_follows_map, self.scores_follow_map = null.randomisation.keeps_margins, null.expects_margins
        self._timing: dict[str, Any] = {"max_duration": max_duration, "prospective": prospective, "analyses": analyses}

        def scoring(model: Any, first_end: int) -> Scoring:
            spans = Spans(periods, max_duration or max(periods // 2, 1), first_end if prospective else 0)
            return Scoring(model, len(places), spans, direction, limits.min_cases, by_period=null.by_period)

        observed, simulated = scoring(null.cells, periods - 1), scoring(null.whole_cells, max(periods - analyses, 0))
        super().__init__(places, limits, shapes, observed, simulated)

    def checked(self, cases: Any) -> Floats:
        counts = amounts("cases", cases, *(self.null.shape if np.ndim(cases) > 1 else [len(self.model.expected)]))
        self.null.check(counts.reshape(self.null.shape))
        return counts.reshape(self.null.shape)

    def expected_in(self, zone: Zone) -> Floats:
        first, last = zone.periods or (0, 0)
        return self.observed.cells[zone.members, first : last + 1].sum(axis=1)

    def null_maps(self, cases: Numbers, count: int, rng: Random) -> Replicates:
        """Only the periods that some zone reaches, in as few bytes as will do."""
        replicates = []
        for _ in range(count):
            drawn = self.null.randomisation.draw(len(self.windows.places), self.simulated.spans.skipped, rng)
            replicates.append(drawn.astype(np.min_scalar_type(drawn.max())))
        return np.array(replicates)

    def for_map(self, cases: Numbers) -> CylinderScan:
        null = self.null.given(cases)
        if self.scores_follow_map:
            return self._rebuilt(null, self._timing)
        same = copy.copy(self)
        same.null = null
        return same

    def latest(self) -> CylinderScan:
        return self._rebuilt(self.null, {**self._timing, "analyses": 1}) if self.analyses > 1 else self

    def _rebuilt(self, null: SeriesModel, timing: dict[str, Any]) -> CylinderScan:
        windows = self.windows
        rules: dict[str, Any] = {"limits": windows.limits, "direction": self.direction, "shapes": windows.orderings}
        return CylinderScan(windows.places, null, **rules, **timing)

    def from_cells(self, cells: Replicates) -> Replicates:
        return cells

    def recurrence(self, p_value: float) -> float | None:
        return recurrence_interval(p_value, self.analyses) if self.analyses else None

    def by_period(self, zone: Zone, cases: Numbers) -> tuple[Floats, Floats]:
        """The observed and expected cases in the zone's places, in every period."""
        return cases[zone.members].sum(axis=0), self.observed.cells[zone.members].sum(axis=0)

    def _details(self, members: Ints, first: int, last: int) -> dict[str, Any]:
        return {"population": self.null.people(members, first, last), "periods": (first, last)}

"""The space-time scan: windows over consecutive periods (Kulldorff 2001; Kulldorff et al. 2005)."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from .._base.arrays import Bools, Floats, Ints, Numbers, Random, Replicates
from .._base.validation import amounts, require_length
from ..limits import Direction, Limits
from ..models import Model
from ..places import Places
from ..work import Work
from ..zones import Zone
from ._counts.few_people import FewPeople, has_few_people
from ._counts.scoring import Scoring
from ._counts.search import CountSearch
from .orderings import Ordering
from .series_models import SeriesModel
from .shapes import CIRCLES, Shape
from .spans import Durations
from .statistics import StatisticScan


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
    min_duration : int
        In periods.
    whole_study : bool
        Whether a cluster may also last the whole study, which makes it one in space alone.
    earlier_share : float
        In an earlier analysis, a cluster lasts at most this share of the study up to then.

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
        min_duration: int = 1,
        whole_study: bool = False,
        earlier_share: float = 1.0,
    ) -> None:
        require_length("null", null.shape[0], len(places))
        limits = limits or Limits()
        direction = Direction.of(direction)
        self.null = null
        self.durations = Durations(
            max_duration=max_duration,
            prospective=prospective,
            analyses=analyses,
            min_duration=min_duration,
            whole_study=whole_study,
            earlier_share=earlier_share,
        )
        self.null_follows_map = null.randomisation.keeps_margins
        self.scores_follow_map = null.expects_margins

        def scoring(model: Model, *, is_real: bool) -> Scoring:
            spans = self.durations.spans(null.shape[1], is_real=is_real)
            return Scoring(model, len(places), spans, direction, limits, by_period=null.by_period)

        observed = scoring(null.cells, is_real=True)
        simulated = scoring(null.whole_cells, is_real=False)
        super().__init__(places, limits, shapes, observed, simulated)

    def checked(self, cases: Any) -> Floats:
        if np.ndim(cases) > 1:
            counts = amounts("cases", cases, *self.null.shape)
        else:
            counts = amounts("cases", cases, len(self.model.expected)).reshape(self.null.shape)
        self.null.check(counts)
        return counts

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

    def best_scores(self, replicates: Replicates, rng: Random, work: Work) -> Floats:
        if not has_few_people(self.simulated, self.windows):
            return super().best_scores(replicates, rng, work)
        general = StatisticScan(
            self.windows.places,
            FewPeople(self.simulated),
            limits=self.windows.limits.on_size,
            shapes=self.windows.orderings,
            durations=self.durations,
        )
        return general.best_scores(replicates, rng, work)

    def for_map(self, cases: Numbers) -> CylinderScan:
        null = self.null.given(cases)
        if self.scores_follow_map:
            return self._rebuilt(null, self.durations)
        same = copy.copy(self)
        same.null = null
        return same

    def latest(self) -> CylinderScan:
        if self.durations.prospective and self.durations.analyses > 1:
            return self._rebuilt(self.null, replace(self.durations, analyses=1))
        return self

    def without(self, removed: Bools, cases: Numbers) -> tuple[CylinderScan, Numbers]:
        null = self.null.without(removed, cases)
        return self._rebuilt(null, self.durations, removed), cases * ~removed

    def _rebuilt(self, null: SeriesModel, durations: Durations, removed: Bools | None = None) -> CylinderScan:
        rules = self._rules(removed) | asdict(durations)
        return CylinderScan(self.windows.places, null, direction=self.direction, **rules)

    def from_cells(self, cells: Replicates) -> Replicates:
        return cells

    def by_period(self, zone: Zone, cases: Numbers) -> tuple[Floats, Floats]:
        """The observed and expected cases in the zone's places, in every period."""
        return cases[zone.members].sum(axis=0), self.observed.cells[zone.members].sum(axis=0)

    def _details(self, members: Ints, first: int, last: int) -> dict[str, Any]:
        return {"population": self.null.people(members, first, last), "periods": (first, last)}

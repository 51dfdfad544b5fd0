"""Power studies: how often a search finds a planted cluster, and how well it draws it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv

from ._base.arrays import Bools, Floats, Numbers, Random, Replicates
from ._base.validation import require, require_range
from ._montecarlo.batches import Purpose, Simulation, stream
from .inference import Inference, monte_carlo_p, null_scores, sequential_p
from .search import Search
from .simulate import PlantedCluster
from .work import Work
from .zones import Zone


@dataclass(frozen=True)
class IntervalEstimate:
    """A figure and its 95% confidence interval."""

    value: float
    low: float
    high: float


def share_of(events: Bools) -> IntervalEstimate:
    """With the exact interval of Clopper and Pearson."""
    hits = int(np.sum(events))
    misses = len(events) - hits
    low = betaincinv(hits, misses + 1, 0.025) if hits else 0
    high = betaincinv(hits + 1, misses, 0.975) if misses else 1
    return IntervalEstimate(hits / len(events), float(low), float(high))


def mean_of(shares: Floats) -> IntervalEstimate:
    mean = float(np.mean(shares))
    margin = 1.96 * float(np.std(shares, ddof=1)) / len(shares) ** 0.5 if len(shares) > 1 else 1
    return IntervalEstimate(mean, max(mean - margin, 0), min(mean + margin, 1))


class _Trial(NamedTuple):
    p_value: float
    sensitivity: float
    ppv: float
    p_attain: float | None


@dataclass(frozen=True, eq=False)
class PowerResult:
    """One value a trial."""

    p_values: Floats
    sensitivities: Floats
    ppvs: Floats
    p_attains: Floats  # NaN, except for the multi-objective search
    alpha: float
    significant_only: bool = False  # whether sensitivity and PPV are those of the significant trials

    @property
    def power(self) -> IntervalEstimate:
        return share_of(self.p_values <= self.alpha)

    @property
    def sensitivity(self) -> IntervalEstimate:
        return self._mean(self.sensitivities)

    @property
    def ppv(self) -> IntervalEstimate:
        return self._mean(self.ppvs)

    def _mean(self, shares: Floats) -> IntervalEstimate:
        chosen = shares[self.p_values <= self.alpha] if self.significant_only else shares
        return mean_of(chosen) if len(chosen) else IntervalEstimate(value=0, low=0, high=1)


class PowerStudy:
    """How often a search finds a planted cluster, and how well it draws it.

    Trials share one null distribution, unless the search's null keeps something of each trial, such as its dates:
    then each gets replicates of its own.

    Parameters
    ----------
    search : any search
    design : PlantedCluster
        `run` takes any zone on the same population, periods and total.
    inference : Inference
    work : Work
    assume_no_trend : bool
        Share one null all the same, drawn with dates at random. That is far quicker, but flatters the scan.

    Examples
    --------
    >>> from clusterscan.engine import Inference, Places, PlantedCluster, Poisson, PowerStudy, WindowScan, Work
    >>> planted = PlantedCluster([1000] * 10, [True] + [False] * 9, 100, relative_risk=9)
    >>> search = WindowScan(Places([(x, 0) for x in range(10)]), Poisson([1000] * 10, 100))
    >>> PowerStudy(search, planted, Inference(99), Work()).run(planted, 50, Work()).power.value
    1.0
    """

    def __init__(
        self,
        search: Search,
        design: PlantedCluster,
        inference: Inference,
        work: Work,
        *,
        assume_no_trend: bool = False,
    ) -> None:
        self.inference = inference
        self._design = (design.total, design.zone.shape)
        cells = design.draw_null(1, stream(inference.seed, Purpose.OBSERVED))
        (example,) = search.from_cells(cells)
        if not search.scores_follow_map:
            search.checked(example)
        self.search = search.prepared(example, inference, work.part(1 if search.preparing_share else 0))
        self.latest = self.search.latest()
        self.null: Floats | None = None
        self.own_nulls = search.null_follows_map and not assume_no_trend
        if self.own_nulls:
            return
        if search.null_follows_map:
            simulation = Simulation(self.search, design.draw_null, self._scores, inference.seed, Purpose.NULL)
            self.null = np.array(simulation.run(inference.replicates, work))
        elif not search.preparing_share:
            self.null = null_scores(search, example, inference, work)

    def run(self, planted: PlantedCluster, trials: int, work: Work, *, seed: int | None = None) -> PowerResult:
        """People are compared by their cases, and areas by their population."""
        require_range("trials", trials, 1, whole=True)
        require(
            (planted.total, planted.zone.shape) == self._design, "The cluster must have the design's shape and total."
        )
        seed = self.inference.seed if seed is None else seed
        simulation = Simulation(self.search, planted.draw, partial(self._trials, planted), seed, Purpose.TRIALS)
        outcomes = simulation.run(trials, work, small_batches=self.own_nulls)
        p_values, sensitivities, ppvs, p_attains = np.array(outcomes, dtype=float).T
        return PowerResult(p_values, sensitivities, ppvs, p_attains, self.inference.alpha)

    def _scores(self, cells: Replicates, rng: Random, work: Work) -> list[float]:
        replicates = self.search.from_cells(cells)
        if not self.search.scores_follow_map:
            return self.search.best_scores(replicates, rng, work).tolist()
        share = 1 / len(replicates)
        return [self.search.for_map(one).best_scores(one[None], rng, work.part(share))[0] for one in replicates]

    def _zones(self, replicates: Replicates, rng: Random, work: Work) -> list[Zone | None]:
        if not self.search.scores_follow_map:
            return self.latest.best_zones(replicates, rng, work)
        share = 1 / len(replicates)
        return [self.latest.for_map(one).best_zones(one[None], rng, work.part(share))[0] for one in replicates]

    def _trials(self, planted: PlantedCluster, cells: Replicates, rng: Random, work: Work) -> list[_Trial]:
        replicates = self.search.from_cells(cells)
        zones = self._zones(replicates, rng, work.part(0.02 if self.own_nulls else 1))
        outcomes = []
        for trial, cases, zone in zip(cells, replicates, zones):
            if zone is None:
                outcomes.append(_Trial(p_value=1, sensitivity=0, ppv=0, p_attain=None))
                continue
            if self.own_nulls:
                p_value = self._own_p_value(cases, zone, rng, work.part(0.98 / len(replicates)))
            elif self.null is None:  # the search has tested the zone itself
                p_value = zone.p_value or 1
            else:
                p_value = monte_carlo_p(self.null, zone.score)
            sensitivity, ppv = _sensitivity_and_ppv(planted, trial, zone)
            outcomes.append(_Trial(p_value, sensitivity, ppv, zone.p_attain))
        return outcomes

    def _own_p_value(self, cases: Numbers, zone: Zone, rng: Random, work: Work) -> float:
        """Stopping early never changes whether the p-value is at most alpha."""
        inference = replace(self.inference, seed=int(rng.integers(2**63)), early_stop=True)
        null = null_scores(self.search.for_map(cases), cases, inference, work, best=zone.score)
        return sequential_p(null, zone.score, inference.stop_after)


def _sensitivity_and_ppv(planted: PlantedCluster, cases: Replicates, zone: Zone) -> tuple[float, float]:
    """The shares of the planted cluster, and of the zone found, that the two have in common."""
    places_are_people = planted.once_each and planted.population.max() == 1
    weights = cases if places_are_people else planted.at_risk
    periods = slice(None)
    if zone.periods:
        first, last = zone.periods
        periods = slice(first, last + 1)
    found = weights[zone.members, periods]
    shared = float(found[planted.zone[zone.members, periods]].sum())
    if not shared:
        return 0.0, 0.0
    return shared / weights[planted.zone].sum(), shared / found.sum()

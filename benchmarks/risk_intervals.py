"""Measure how often the interval of the shrunk relative risk holds the true risk of the zone that was reported."""

from __future__ import annotations

import argparse
import fnmatch
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any, Callable, NamedTuple

import numpy as np
from scipy.optimize import brentq

from clusterscan.engine import neighbours
from clusterscan.engine.certainty.shrinkage import shrunk_risk
from clusterscan.engine.certainty.thresholds import critical_llr, critical_llr_by_p
from clusterscan.engine.genetic.landscape import Landscape
from clusterscan.engine.genetic.multiobjective import FrontResult, MultiObjective
from clusterscan.engine.genetic.regularity import Regularity
from clusterscan.engine.genetic.search import Penalised
from clusterscan.engine.inference import Inference, ScanResult, null_scores, with_p_values
from clusterscan.engine.limits import Direction, Limits
from clusterscan.engine.models import Bernoulli, Poisson, poisson_llr
from clusterscan.engine.places import Places
from clusterscan.engine.robust import Robustness, RobustSearch
from clusterscan.engine.subsets.dynamic import DynamicSearch
from clusterscan.engine.subsets.flexible import FlexibleSearch
from clusterscan.engine.voronoi.combined import CombinedVoronoi
from clusterscan.engine.voronoi.estimates import Estimate
from clusterscan.engine.voronoi.search import Settings, VoronoiSearch
from clusterscan.engine.windows import series_models
from clusterscan.engine.windows.baselines import Adjustments
from clusterscan.engine.windows.cylinders import CylinderScan
from clusterscan.engine.windows.shapes import ellipses
from clusterscan.engine.windows.spatial import WindowScan
from clusterscan.engine.work import Work
from clusterscan.engine.zones import Zone
from scripts.headless import ROOT

from .datasets import read_layer

# The log likelihood ratio of a planted zone's mean count. A circle needs about 7 to be significant.
STRENGTHS = {"weak": 5, "moderate": 10, "strong": 25}
_PERCENTS = (1, 8, 25)  # of the places, in a planted zone
_FIRST_CLUSTER = 40  # the strength of the better zone, where secondary clusters are measured
_PERIODS = 12
_OUTBREAK = 3  # periods
_MAPS_AT_ONCE = 50


@dataclass(frozen=True)
class Scenario:
    """A scan, and the maps that it is given. `people` are those of a place in a period, and matter under Bernoulli."""

    build: Callable[[], Any]
    places: Places
    people: Any
    total: int
    is_bernoulli: bool = False
    periods: int = 1
    is_low: bool = False
    secondary: bool = False
    maps: int = 900  # for each strength
    replicates: int = 1999

    @property
    def prevalence(self) -> float:
        return self.total / (self.people.sum() * self.periods) if self.is_bernoulli else 0

    def means(self, strength: float, percent: int, is_prospective: bool, rng: Any) -> Any:
        """The true mean cases, places × periods, with a round zone planted at random."""
        means = np.outer(self.people, np.ones(self.periods))
        means *= self.total / means.sum()
        start = self.periods - _OUTBREAK if is_prospective else rng.integers(max(self.periods - _OUTBREAK, 1))
        periods = np.isin(np.arange(self.periods), range(start, start + _OUTBREAK))
        nearest = self._nearest(rng.integers(len(means)))
        planted = [(nearest, percent, strength)]
        if self.secondary:
            planted.append((self._nearest(nearest[-1]), _PERCENTS[1], _FIRST_CLUSTER))
        for order, share, llr in planted:
            inside = np.isin(np.arange(len(means)), order[: max(len(means) * share // 100, 1)])
            means = self._tilted(means, np.outer(inside, periods), llr)
        if self.is_bernoulli:
            means = np.minimum(means, 0.95 * self.people[:, None])
        return means * (self.total / means.sum())

    def draw(self, means: Any, rng: Any) -> Any:
        if not self.is_bernoulli:
            return rng.multinomial(self.total, means.ravel() / self.total).reshape(means.shape)
        people = self.people[:, None].astype(int)
        chances = np.minimum(means / people, 1)
        while True:  # the search is built for this total
            drawn = rng.binomial(people, chances)
            if drawn.sum() == self.total:
                return drawn

    def _nearest(self, centre: int) -> Any:
        return np.argsort(np.linalg.norm(self.places.plane - self.places.plane[centre], axis=1))

    def _tilted(self, means: Any, zone: Any, strength: float) -> Any:
        expected = means[zone].sum()

        def shortfall(cases: float) -> float:
            return strength * (1 - self.prevalence) - float(poisson_llr(np.array(cases), expected, self.total))

        extreme = expected / 20 if self.is_low else self.total
        cases = brentq(shortfall, expected, extreme) if shortfall(extreme) < 0 else extreme
        return means * np.where(zone, cases / expected, (self.total - cases) / (self.total - expected))


class Finding(NamedTuple):
    plain: float  # the estimates, over the truth
    shrunk: float
    plain_covers: bool
    covers: bool  # where a limit of 1 stands for "no raised risk", and so holds a truth beyond 1 too
    covers_strictly: bool


@cache
def _north_carolina() -> tuple[Places, Any, Any]:
    columns, counties = read_layer(ROOT / "resources" / "data" / "north_carolina.gpkg")
    places = Places([county.centroid.coords[0] for county in counties], geographic=True)
    return places, columns["births"].astype(float), neighbours.from_polygons(counties)


def scenarios() -> dict[str, Scenario]:
    places, births, graph = _north_carolina()
    total = 667  # as its real deaths
    model = Poisson(births, total)
    sample = np.ceil(births / 150)  # three people in ten are then cases
    homes = Places(np.random.default_rng(2011).random((1000, 2)))
    everyone = np.ones(len(homes))

    def on_counties(build: Callable[[], Any], **settings: Any) -> Scenario:
        return Scenario(build, places, births, total, **settings)

    def circles(cases: int) -> Scenario:
        return Scenario(partial(WindowScan, places, Poisson(births, cases)), places, births, cases)

    def among(where: Places, people: Any, cases: int, direction: Direction = Direction.HIGH) -> Scenario:
        build = partial(WindowScan, where, Bernoulli(people, cases), direction=direction)
        return Scenario(build, where, people, cases, is_bernoulli=True, is_low=direction == Direction.LOW)

    def cylinders(null: Any, is_low: bool = False, **settings: Any) -> Scenario:
        direction = Direction.LOW if is_low else Direction.HIGH
        build = partial(CylinderScan, places, null, direction=direction, **settings)
        return Scenario(build, places, births, 3000, periods=_PERIODS, is_low=is_low, maps=600, replicates=999)

    def genetic(kind: Any, measure: Regularity, size: int) -> Scenario:
        landscape = Landscape(places, graph, model, Limits(max_areas=size), measure)
        return on_counties(partial(kind, landscape), maps=450, replicates=499)

    def voronoi(build: Callable[[], Any]) -> Scenario:
        return replace(among(homes, everyone, 100), build=build, maps=450)

    counted = partial(VoronoiSearch, homes, 100, Settings(Estimate.COUNTED, 0.5))
    over_time = np.outer(births, np.ones(_PERIODS))
    typical = np.random.default_rng(1).multinomial(3000, over_time.ravel() / over_time.sum()).reshape(over_time.shape)
    poisson = series_models.PoissonSeries(over_time, np.ones(_PERIODS), 3000)
    controls = series_models.BernoulliSeries(np.outer(sample, np.ones(_PERIODS)), 3000)
    fitted = series_models.AdjustedPoisson(over_time, typical, Adjustments(trend=1), over_time)
    one_place = Places([(0, 0)])
    one_series = series_models.PoissonSeries(np.ones((1, _PERIODS)), np.ones(_PERIODS), 3000)
    time_alone = partial(CylinderScan, one_place, one_series, limits=Limits(1))
    flexible = partial(FlexibleSearch, places, model, graph, Limits(max_areas=15))
    return {
        "circular": circles(total),
        "circular, 60 cases": circles(60),
        "circular, 30,000 cases": circles(30_000),
        "circular, low": on_counties(partial(WindowScan, places, model, direction=Direction.LOW), is_low=True),
        "circular, both directions": on_counties(partial(WindowScan, places, model, direction=Direction.BOTH)),
        "circular, secondary": replace(circles(total), secondary=True, maps=600),
        "elliptic": on_counties(partial(WindowScan, places, model, shapes=ellipses())),
        "Bernoulli, by area": among(places, sample, total),
        "Bernoulli, by area, low": among(places, sample, total, Direction.LOW),
        "Bernoulli, people": replace(among(homes, everyone, 100), maps=600),
        "in time, Poisson": cylinders(poisson),
        "in time, Poisson, low": cylinders(poisson, is_low=True),
        "in time, Poisson, prospective": cylinders(poisson, prospective=True),
        "in time, trend removed": cylinders(series_models.TrendFreePoisson(over_time, typical.sum(axis=0))),
        "in time, Bernoulli": replace(cylinders(controls), people=sample, is_bernoulli=True),
        "in time, fitted trend, prospective": cylinders(fitted, prospective=True),
        "in time, permutation, prospective": cylinders(series_models.Permutation(typical), prospective=True),
        "in time alone": replace(cylinders(poisson), build=time_alone, places=one_place, people=np.ones(1)),
        "flexible, K = 15": on_counties(flexible),
        "flexible, low": on_counties(partial(flexible, direction=Direction.LOW), is_low=True),
        "flexible, secondary": on_counties(flexible, secondary=True, maps=450),
        "flexible, K = 50, restricted": on_counties(
            partial(FlexibleSearch, places, model, graph, Limits(max_areas=50), restrict=0.2)
        ),
        "dynamic, K = 20": on_counties(partial(DynamicSearch, places, model, Limits(max_areas=20))),
        "robust": on_counties(partial(RobustSearch, places, model, Limits(max_areas=20), Robustness())),
        "genetic, as dialogs open": genetic(Penalised, Regularity.WEIGHTED_NON_CONNECTIVITY, 20),
        "genetic, no penalty, 40 places": genetic(Penalised, Regularity.NONE, 40),
        "multi-objective, as dialogs open": genetic(MultiObjective, Regularity.NON_CONNECTIVITY, 20),
        "Voronoi, counted, 50%": voronoi(counted),
        "Voronoi, least edge, 20%": voronoi(partial(VoronoiSearch, homes, 100)),
        "Voronoi, both": voronoi(lambda: CombinedVoronoi(counted())),
    }


class Trials:
    """Maps of one scenario. They share one set of replicates."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        self.scenario = scenario
        self.rng = np.random.default_rng(seed)
        self.work = Work(threads=1)
        self.inference = Inference(scenario.replicates, seed)
        search = scenario.build()
        self.is_prospective = scenario.periods > 1 and search.durations.prospective
        example = search.from_cells(scenario.draw(scenario.means(0, 1, False, self.rng), self.rng)[None])[0]
        self.search = search.prepared(example, self.inference, self.work)
        self.null = np.empty(0) if search.preparing_share else null_scores(search, example, self.inference, self.work)

    def findings(self, strength: float, maps: int) -> Iterator[Finding]:
        """One for each map that has a significant cluster."""
        for start in range(0, maps, _MAPS_AT_ONCE):
            percents = [_PERCENTS[number % len(_PERCENTS)] for number in range(start, min(start + _MAPS_AT_ONCE, maps))]
            truths = [self.scenario.means(strength, percent, self.is_prospective, self.rng) for percent in percents]
            drawn = self.search.from_cells(
                np.array([self.scenario.draw(means, self.rng) for means in truths], np.int32)
            )
            for means, cases, zone in zip(truths, drawn, self._zones(drawn)):
                if zone and len(self.null):
                    zone = with_p_values(zone, self.search, self.null, self.inference)
                if zone and zone.p_value and zone.p_value <= self.inference.alpha:
                    yield self._finding(zone, cases, means)

    def _zones(self, maps: Any) -> list[Zone | None]:
        if not (self.scenario.secondary or self.search.scores_follow_map):
            return self.search.best_zones(maps, self.rng, self.work)
        rank = 2 if self.scenario.secondary else 1
        found = [self.search.for_map(cases).clusters(cases, rank, self.rng, self.work) for cases in maps]
        return [zones[-1] if len(zones) == rank else None for zones in found]

    def _finding(self, zone: Zone, cases: Any, means: Any) -> Finding:
        scenario = self.scenario
        inside = self.search.footprint(zone, cases)
        trees = self.search.trees if isinstance(self.search, CombinedVoronoi) else self.search
        if isinstance(trees, VoronoiSearch):
            (zone,) = trees.counted([zone], cases, self.work)
            zone = replace(zone, llr=float(self.search.model.llr(np.array(zone.cases), np.array(zone.expected))))
            needed = critical_llr_by_p(zone, self.inference.alpha)
        elif isinstance(self.search, MultiObjective):
            needed = FrontResult([], self.null, self.inference, [zone], self.search.attainment).critical_llr(zone)
        else:
            needed = critical_llr(ScanResult([zone], self.null, self.inference), zone)
        risk = shrunk_risk(zone, needed, prevalence=scenario.prevalence, free_outline=self.search.has_free_outline)
        truth = self._true_risk(zone, inside, means)
        plain = zone.relative_risk or 0
        spread = np.exp(1.96 * np.sqrt(1 / max(zone.cases, 0.5) + 1 / (zone.total - zone.cases)))
        one_sided = max(truth, 1) if zone.is_high else min(truth, 1)
        return Finding(
            plain=plain / truth,
            shrunk=risk.shrunk / truth,
            plain_covers=plain / spread <= truth <= plain * spread,
            covers=risk.low - 1e-9 <= one_sided <= risk.high + 1e-9,
            covers_strictly=risk.low <= truth <= risk.high,
        )

    def _true_risk(self, zone: Zone, inside: Any, means: Any) -> float:
        """The risk in the zone over that in what it is compared with."""
        first, last = zone.periods or (0, 0)
        at_risk = np.outer(self.scenario.people, np.ones(self.scenario.periods))
        is_inside = np.zeros(means.shape, bool)
        is_inside[inside, first : last + 1] = True
        is_outside = ~is_inside
        if zone.periods and self.search.null.by_period:
            is_outside &= is_inside.any(axis=0)
        rate_inside = means[is_inside].sum() / at_risk[is_inside].sum()
        return rate_inside * at_risk[is_outside].sum() / means[is_outside].sum()


def _row(name: str, scenario: Scenario, seed: int, maps: int) -> str:
    trials = Trials(scenario, seed)
    by_strength = [list(trials.findings(strength, maps)) for strength in STRENGTHS.values()]
    pooled = [finding for findings in by_strength for finding in findings]
    if not all(by_strength):
        return f"| {name} | too few maps |"
    cells = [f"{np.mean([each.covers for each in findings]):.0%}" for findings in by_strength]
    cells.append(f"{np.mean([each.covers_strictly for each in pooled]):.0%}")
    cells.append(f"{np.mean([each.plain_covers for each in pooled]):.0%}")
    cells.append(f"{np.median([each.plain for each in pooled]):.2f}")
    cells.append(f"{np.median([each.shrunk for each in pooled]):.2f}")
    return "| " + " | ".join([name, *cells, f"{len(pooled):,}"]) + " |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("patterns", nargs="*", default=["*"], help="the rows to run, such as 'in time*'")
    parser.add_argument("--seed", type=int, default=2025)
    parser.add_argument("--maps", type=int, help="for each strength, in place of each row's own number")
    options = parser.parse_args()
    header = ["scan", *STRENGTHS, "all, strictly", "plain interval", "`rel_risk`", "`rr_shrunk`", "clusters"]
    print("| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|")
    for name, scenario in scenarios().items():
        if any(fnmatch.fnmatch(name, pattern) for pattern in options.patterns):
            print(_row(name, scenario, options.seed, options.maps or scenario.maps), flush=True)


if __name__ == "__main__":
    main()

"""The published designs that the power study repeats, and the scans to try on each."""

from __future__ import annotations

import csv
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, Callable

import numpy as np
from scipy.spatial import cKDTree

from clusterscan.engine import neighbours
from clusterscan.engine.genetic.landscape import Landscape
from clusterscan.engine.genetic.multiobjective import MultiObjective
from clusterscan.engine.genetic.regularity import Regularity
from clusterscan.engine.genetic.search import Penalised
from clusterscan.engine.limits import Limits
from clusterscan.engine.models import Bernoulli, Poisson
from clusterscan.engine.places import Places
from clusterscan.engine.robust import Robustness, RobustSearch
from clusterscan.engine.simulate import PlantedCluster
from clusterscan.engine.subsets.dynamic import DynamicSearch
from clusterscan.engine.subsets.flexible import FlexibleSearch
from clusterscan.engine.voronoi.combined import CombinedVoronoi
from clusterscan.engine.voronoi.estimates import Estimate
from clusterscan.engine.voronoi.search import Settings, Timing, VoronoiSearch, VoronoiSpaceTimeSearch
from clusterscan.engine.windows import series_models
from clusterscan.engine.windows.cylinders import CylinderScan
from clusterscan.engine.windows.network import AlongNetwork, links_along
from clusterscan.engine.windows.shapes import CIRCLES, ellipses
from clusterscan.engine.windows.spatial import WindowScan
from clusterscan.engine.work import Work

from .datasets import read_layer

_PEOPLE, _CASES, _PERIODS = 1000, 100, 10


@dataclass(frozen=True)
class Entrant:
    """A scan, and how many maps it can afford: replicates, trials for each zone, and trials with no cluster."""

    build: Callable[[], Any]
    replicates: int = 9999
    trials: int = 2000
    null_trials: int = 4000
    shared_null: bool = False


class OneByOne(PlantedCluster):
    """Cases are drawn person by person without replacement, as the Voronoi paper probably did."""

    def draw(self, count: int, rng: Any) -> Any:
        weights = np.where(self.zone[:, 0], self.relative_risk, 1)
        turns = (rng.exponential(size=(count, len(weights))) / weights).argsort(axis=1).argsort(axis=1)
        return (turns < self.total).astype(np.int32)[:, :, None]


class OneWildPlace(PlantedCluster):
    """No cluster, but on each map one place at random expects four times its cases and ten more."""

    def draw(self, count: int, rng: Any) -> Any:
        expected = Poisson(self.population, self.total).expected
        is_wild = np.arange(len(expected)) == rng.integers(len(expected), size=(count, 1))
        maps = [rng.multinomial(self.total, row / row.sum()) for row in expected + is_wild * (3 * expected + 10)]
        return np.array(maps)[:, :, None]


@dataclass(frozen=True)
class Design:
    population: Any
    cases: int
    zones: dict[str, Any]  # each places × periods
    entrants: dict[str, Entrant]
    periods: int = 1
    once_each: bool = False
    no_cluster: type[PlantedCluster] = PlantedCluster
    cluster: type[PlantedCluster] = PlantedCluster


def _square() -> tuple[Places, Any, Callable[..., Any]]:
    """People on the unit square, their distance from its middle, and a test for lying in a box."""
    xy = np.random.default_rng(2011).random((_PEOPLE, 2))

    def box(left: float, right: float, bottom: float, top: float) -> Any:
        return ((xy >= (left, bottom)) & (xy <= (right, top))).all(axis=1)

    return Places(xy), np.linalg.norm(xy - 0.5, axis=1), box


def _label(choice: Any) -> str:
    return choice.name.lower().replace("_", " ")


def people_in_space() -> Design:
    places, radius, box = _square()
    model, stem = Bernoulli(np.ones(_PEOPLE), _CASES), box(0.2, 0.4, 0.5, 0.8)
    zones = {"circle": radius <= 0.195, "T": stem | box(0, 0.6, 0.8, 0.9), "L": stem | box(0.2, 0.8, 0.8, 0.9)}
    entrants = {
        "circular": Entrant(lambda: WindowScan(places, model)),
        "elliptic": Entrant(lambda: WindowScan(places, model, shapes=ellipses()), 3999),
    }
    for share in (0.5, 0.2):
        for estimate in Estimate:
            build = partial(VoronoiSearch, places, _CASES, Settings(estimate, share))
            entrants[f"Voronoi, {_label(estimate)}, {share:.0%}"] = Entrant(build)
    entrants["Voronoi, both"] = Entrant(lambda: CombinedVoronoi(entrants["Voronoi, counted, 50%"].build()))
    return Design(np.ones(_PEOPLE), _CASES, zones, entrants, once_each=True)


def as_published_in_space() -> Design:
    """The reading of the paper's set-up that comes nearest to its figures."""
    places, model = _square()[0], Bernoulli(np.ones(_PEOPLE), _CASES)
    entrants = {
        "elliptic, 10%": Entrant(
            lambda: WindowScan(places, model, limits=Limits(0.1), shapes=ellipses()), 1999, 1000, 1000
        ),
        "Voronoi, least edge, 35%": Entrant(partial(VoronoiSearch, places, _CASES, Settings(max_share=0.35))),
        "Voronoi, mean edge, 35%": Entrant(partial(VoronoiSearch, places, _CASES, Settings(Estimate.MEAN_EDGE, 0.35))),
    }
    return replace(people_in_space(), entrants=entrants, cluster=OneByOne)


def _river() -> Any:
    along = np.linspace(0, 1, 2000)
    return np.column_stack([along, 0.5 + 0.25 * np.sin(3 * np.pi * along)])


def along_the_river() -> Design:
    """The river of `thin_clusters` as a network, which takes in the people who live within some distance of it."""
    places, model, design = _square()[0], Bernoulli(np.ones(_PEOPLE), _CASES), thin_clusters()

    def scan(reach: float) -> WindowScan:
        links = links_along(places.xy, [_river()], reach=reach, tolerance=0, work=Work())
        return WindowScan(places, model, shapes=[AlongNetwork(places, *links)])

    reaches = {"the zone's own": 0.027, "twice that": 0.054, "no limit": np.inf}
    entrants = {f"network, {name}": Entrant(partial(scan, reach), 1999, 1000, 1000) for name, reach in reaches.items()}
    return replace(design, zones={"river": design.zones["river"]}, entrants=entrants)


def thin_clusters() -> Design:
    """Not a published design. Each zone holds about a tenth of the people."""
    places, radius, _ = _square()
    river = cKDTree(_river()).query(places.xy)[0]
    design = people_in_space()
    names = ("circular", "elliptic", "Voronoi, counted, 50%", "Voronoi, least edge, 20%", "Voronoi, both")
    entrants = {name: replace(design.entrants[name], replicates=1999, trials=1000, null_trials=1000) for name in names}
    return replace(design, zones={"river": river <= 0.027, "ring": np.abs(radius - 0.33) <= 0.025}, entrants=entrants)


def tight_knots() -> Design:
    """Not a published design: the 10 and the 25 people nearest to the middle."""
    rank = _square()[1].argsort().argsort()
    return replace(thin_clusters(), zones={"10 people": rank < 10, "25 people": rank < 25})


def as_published_in_time() -> Design:
    """The paper's cylinders were prospective, so they must reach period 10 although the cluster ends in period 6."""
    places, design = _square()[0], people_in_time()
    elliptic = partial(CylinderScan, places, _no_trend(), shapes=ellipses(), prospective=True, max_duration=_PERIODS)
    entrants = {
        "prospective elliptic cylinders, 25%": Entrant(
            partial(elliptic, limits=Limits(0.25), analyses=_PERIODS), 499, 300, 300, True
        )
    }
    for share, gap in ((0.25, 1), (0.3, 3)):
        build = partial(VoronoiSpaceTimeSearch, places, _CASES, Timing(_PERIODS, gap), Settings(max_share=share))
        entrants[f"Voronoi, least edge, {share:.0%}, gap {gap}"] = Entrant(build, 1999, 1000, 1000, shared_null=True)
    return replace(design, entrants=entrants)


def _no_trend() -> Any:
    return series_models.UndatedControls(np.ones(_PEOPLE), np.ones(_PERIODS), np.full(_PERIODS, _CASES // _PERIODS))


def people_in_time() -> Design:
    places, radius, box = _square()
    wide, narrow = box(0.3, 0.7, 0.3, 0.7), box(0.484, 0.7, 0.3, 0.7)
    slices = {
        "cylinder": [radius <= 0.198] * 4,
        "cone": [radius <= each for each in np.linspace(0.115, 0.265, 4)],
        "step": [wide, wide, narrow, narrow],
    }
    zones = {name: np.pad(np.column_stack(each), ((0, 0), (2, 4))) for name, each in slices.items()}
    null = _no_trend()
    scans: dict[str, Callable[[], Any]] = {"circular cylinders": partial(CylinderScan, places, null, shapes=CIRCLES)}
    for estimate in Estimate:
        settings = Settings(estimate, 0.5)
        scans[f"Voronoi, {_label(estimate)}"] = partial(
            VoronoiSpaceTimeSearch, places, _CASES, Timing(_PERIODS), settings
        )
    elliptic = partial(CylinderScan, places, null, shapes=ellipses())
    entrants = {"elliptic cylinders, shared null": Entrant(elliptic, 999, 500, 1000, shared_null=True)}
    entrants.update({f"{name}, shared null": Entrant(build, shared_null=True) for name, build in scans.items()})
    for name, build in scans.items():
        trials = (1000, 1000) if "counted" in name else (300, 1500) if "mean edge" in name else (300, 500)
        entrants[f"{name}, own nulls"] = Entrant(build, 99, *trials)

    def both() -> CombinedVoronoi:
        return CombinedVoronoi(scans["Voronoi, counted"]())

    entrants["Voronoi, both, shared null"] = Entrant(both, 1999, shared_null=True)
    entrants["Voronoi, both, own nulls"] = Entrant(both, 99, 100, 500)
    return Design(np.ones(_PEOPLE), _CASES, zones, entrants, _PERIODS, once_each=True)


def areas_in_time() -> Design:
    """Not a published design: it measures the false alarms of the space-time models that the others leave out."""
    rng = np.random.default_rng(2005)
    places, people = Places(rng.random((30, 2))), np.outer(rng.integers(200, 3000, 30), np.ones(_PERIODS))
    cases = rng.multinomial(300, (people / people.sum()).ravel()).reshape(people.shape)
    nulls = {
        "Poisson": series_models.PoissonSeries(people, np.ones(_PERIODS), 300),
        "Poisson, trend removed": series_models.TrendFreePoisson(people, cases.sum(axis=0)),
        "Bernoulli, dated controls": series_models.BernoulliSeries(people, 300),
        "permutation": series_models.Permutation(cases),
    }
    entrants = {}
    for name, null in nulls.items():
        for prospective, mode in enumerate(("retrospective", "prospective")):
            build = partial(CylinderScan, places, null, prospective=bool(prospective))
            entrants[f"{name}, {mode}"] = (
                Entrant(build, 19, 0, 1000) if null.randomisation.keeps_margins else Entrant(build, 49_999, 0, 20_000)
            )
    return Design(people[:, 0], 300, {}, entrants, _PERIODS)


def northeast(folder: Path) -> Design:
    columns, points = read_layer(folder / "northeast_points.gpkg")
    county_columns, counties = read_layer(folder / "northeast.gpkg")
    outlines = dict(zip(county_columns["id"], counties))
    polygons, row_of = [outlines[name] for name in columns["id"]], {name: row for row, name in enumerate(columns["id"])}
    _, *pairs = csv.reader((folder / "northeast_adjacency.csv").read_text().splitlines())
    graph = neighbours.from_pairs(np.array([[row_of[name] for name in pair] for pair in pairs]), len(points))
    places = Places([(point.x, point.y) for point in points])
    model = Poisson(columns["population"], 600, population=columns["population"])
    on_the_globe = Places([polygon.centroid.coords[0] for polygon in polygons], geographic=True)

    def genetic(kind: Any, measure: Regularity, size: int = 40) -> Any:
        return kind(Landscape(on_the_globe, graph, model, Limits(max_areas=size), measure, polygons))

    entrants = {}
    for title, kind, recommended in (
        ("multi-objective", MultiObjective, Regularity.NON_CONNECTIVITY),
        ("genetic", Penalised, Regularity.WEIGHTED_NON_CONNECTIVITY),
    ):
        entrants[f"{title}, as dialogs open"] = Entrant(partial(genetic, kind, recommended, 20), 1999, 500, 1000)
        for measure in Regularity:
            if kind is Penalised or measure != Regularity.NONE:
                maps = (299, 100, 300) if measure == Regularity.COHESION else (999, 200, 1000)  # it is slow
                entrants[f"{title}, {_label(measure)}"] = Entrant(partial(genetic, kind, measure), *maps)
    entrants.update(
        {
            "circular": Entrant(partial(WindowScan, places, model)),
            "elliptic": Entrant(partial(WindowScan, places, model, shapes=ellipses())),
            "flexible, K = 15": Entrant(partial(FlexibleSearch, places, model, graph, Limits(max_areas=15))),
            "flexible, K = 50, restricted": Entrant(
                partial(FlexibleSearch, places, model, graph, Limits(max_areas=50), restrict=0.2)
            ),
            "dynamic, K = 20": Entrant(partial(DynamicSearch, places, model, Limits(max_areas=20))),
            "robust": Entrant(partial(RobustSearch, places, model, Limits(max_areas=20), Robustness()), 3999),
        }
    )
    zones = {letter: columns[f"zone_{letter}"] > 0 for letter in "abcdef"}
    return Design(columns["population"], 600, zones, entrants)


def designs(folder: Path | None) -> dict[str, Design]:
    found = {"people in space": people_in_space(), "people in time": people_in_time(), "areas in time": areas_in_time()}
    found.update({"thin clusters": thin_clusters(), "paper in space": as_published_in_space()})
    found.update({"paper in time": as_published_in_time(), "along the river": along_the_river()})
    found["tight knots"] = tight_knots()
    if folder is None:
        return found
    counties = northeast(folder)
    circles = {name: counties.entrants[name] for name in ("circular", "robust")}
    wild = replace(counties, zones={}, entrants=circles, no_cluster=OneWildPlace)
    return {"Northeast": counties, "one wild county": wild, **found}

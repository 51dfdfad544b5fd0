"""How often a cluster is signalled by its p-value and by `p_varied`, where places differ but nothing is clustered.

Each row prints those two shares, and how often the map is said to vary more than chance.
"""

from __future__ import annotations

import argparse
import csv
import fnmatch
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any, Callable

import numpy as np

from clusterscan.engine import (
    Bernoulli,
    CylinderScan,
    Direction,
    DynamicSearch,
    FlexibleSearch,
    Inference,
    Landscape,
    Limits,
    MultiObjective,
    Penalised,
    Permutation,
    Places,
    Poisson,
    PoissonSeries,
    Regularity,
    Robustness,
    RobustSearch,
    StatisticScan,
    TrendFreePoisson,
    WindowScan,
    Work,
    ellipses,
    from_points,
    scan,
    scan_fronts,
)
from clusterscan.engine.certainty.lookalikes import with_lookalikes
from clusterscan.engine.certainty.variation import map_variation, with_p_varied
from clusterscan.engine.statistics.sets import Sets

from .datasets import read_layer

SAMPLES = Path(__file__).parent.parent / "resources" / "data"
REPLICATES = 99

Trial = Callable[[Any, int], Any]  # from random numbers and the trial's number to a search and its cases


@dataclass(frozen=True)
class Row:
    trial: Trial
    trials: int
    of_lookalikes: bool = False  # whether it counts the clusters that are called a mirror or a trend


@dataclass(frozen=True, eq=False)
class RealMap:
    places: Places
    weights: Any
    cases: Any


def _table(path: Path) -> dict[str, Any]:
    rows = list(csv.DictReader(path.read_text().splitlines()))
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def _points(table: dict[str, Any]) -> Places:
    return Places(np.column_stack([table["x"], table["y"]]).astype(float))


def _centroids(shapes: list[Any]) -> Places:
    xy = np.array([shape.centroid.coords[0] for shape in shapes])
    return Places(xy, geographic=bool((xy[:, 0] < 0).all()))  # those in degrees are all American


@cache
def _layer(path: Path, population: str, cases: str) -> RealMap:
    columns, shapes = read_layer(path)
    return RealMap(_centroids(shapes), columns[population], columns[cases])


def _carolina() -> RealMap:
    return _layer(SAMPLES / "north_carolina.gpkg", "births", "deaths")


def _with_expected(path: Path) -> RealMap:
    table = _table(path)
    return RealMap(_points(table), table["expected"].astype(float), table["cases"].astype(float))


def _pennsylvania(folder: Path) -> RealMap:
    """Adjusted for race, sex and age."""
    columns, shapes = read_layer(folder / "pennsylvania.gpkg")
    table = _table(folder / "pennsylvania_strata.csv")
    cases = table["cases"].astype(float)
    people = table["population"].astype(float)
    _, strata = np.unique(list(map(" ".join, zip(table["race"], table["gender"], table["age"]))), return_inverse=True)
    rates = np.bincount(strata, cases) / np.bincount(strata, people)
    counties = [list(columns["county"]).index(name) for name in table["county"]]
    return RealMap(_centroids(shapes), np.bincount(counties, people * rates[strata]), np.bincount(counties, cases))


@cache
def _weekly(folder: Path, disease: str) -> tuple[Places, Any]:
    places = _table(folder / f"{disease}_places.csv")
    records = _table(folder / f"{disease}_weeks.csv")
    days = records["date"].astype("datetime64[D]")
    weeks = (days - days.min()).astype(int) // 7
    cases = np.zeros((len(places["id"]), weeks.max() + 1))
    rows = [list(places["id"]).index(name) for name in records["id"]]
    np.add.at(cases, (rows, weeks), records["cases"].astype(float))
    return _points(places), cases


def _shuffled(places: Places, rng: Any) -> Places:
    return Places(rng.permutation(places.xy), geographic=places.geographic)


def _nearest(count: int, rng: Any) -> Any:
    """So many of North Carolina's counties, round one at random."""
    points = _carolina().places.points
    return np.argsort(np.linalg.norm(points - rng.choice(points), axis=1))[:count]


def _noise(variation: float, shape: Any, rng: Any) -> Any:
    return np.exp(np.sqrt(np.log1p(variation**2)) * rng.standard_normal(shape))


def _deal(weights: Any, total: int, rng: Any) -> Any:
    return rng.multinomial(total, weights.ravel() / weights.sum()).reshape(weights.shape)


def _multi_objective(places: Places, model: Any) -> Any:
    return MultiObjective(_landscape(places, model), generations=4)


def _landscape(places: Places, model: Any) -> Any:
    return Landscape(places, from_points(places), model, Limits(max_areas=20), Regularity.NON_CONNECTIVITY)


SEARCHES: dict[str, Callable[[Places, Any], Any]] = {
    "low": partial(WindowScan, direction=Direction.LOW),
    "high and low": partial(WindowScan, direction=Direction.BOTH),
    "elliptic": partial(WindowScan, shapes=ellipses()),
    "flexible": lambda places, model: FlexibleSearch(places, model, from_points(places), Limits(max_areas=10)),
    "dynamic": lambda places, model: DynamicSearch(places, model, Limits(max_areas=10)),
    "robust": lambda places, model: RobustSearch(places, model, Limits(), Robustness()),
    "genetic": lambda places, model: Penalised(_landscape(places, model), generations=4),
    "multi-objective": _multi_objective,
}


def shuffled_map(real: RealMap, rng: Any, _: int, *, model: Any = Poisson, search: Any = WindowScan) -> Any:
    return search(_shuffled(real.places, rng), model(real.weights, real.cases.sum())), real.cases


def made_up_map(
    rng: Any,
    _: int,
    *,
    total: int = 3000,
    variation: float = 0,
    is_gamma: bool = False,
    clusters: tuple[int, ...] = (),
    strength: float = 4.3,
    counties: int = 100,
    search: Any = WindowScan,
) -> Any:
    """On North Carolina's births. Each cluster has so many places, and an excess of `strength` standard deviations."""
    real = _carolina()
    kept = np.sort(_nearest(counties, rng))
    births = real.weights[kept]
    risks = rng.gamma(variation**-2, size=counties) if is_gamma else _noise(variation, counties, rng)
    for size in clusters:
        zone = _nearest(size, rng)
        share = births[zone].sum() / births.sum()
        risks[zone] *= 1 + strength / np.sqrt(total * share * (1 - share))
    places = Places(real.places.xy[kept], geographic=True)
    return search(places, Poisson(births, total)), _deal(births * risks, total, rng)


def cold_spot(rng: Any, _: int) -> Any:
    """Ten neighbouring counties report half their cases."""
    real = _carolina()
    reported = np.ones(100)
    reported[_nearest(10, rng)] = 0.5
    return WindowScan(real.places, Poisson(real.weights, 3000)), _deal(real.weights * reported, 3000, rng)


def cases_and_controls(rng: Any, _: int, *, odds: float, variation: float = 0, strength: float = 0) -> Any:
    """One in 30 of North Carolina's births is in the study. The odds vary, and a cluster has 8 places."""
    real = _carolina()
    people = np.ceil(real.weights / 30).astype(int)
    by_place = odds * _noise(variation, 100, rng)
    zone = _nearest(8, rng)
    by_place[zone] *= np.exp(strength * (1 + odds) / np.sqrt(people[zone].sum() * odds))
    cases = rng.binomial(people, by_place / (1 + by_place))
    return WindowScan(real.places, Bernoulli(people, cases.sum())), cases


def two_sets(rng: Any, _: int, *, is_shared: bool) -> Any:
    real = _carolina()
    risks = np.broadcast_to(_noise(0.25, (1 if is_shared else 2, 100), rng), (2, 100))
    cases = np.array([_deal(real.weights * own, 1500, rng) for own in risks])[..., None]
    nulls = [PoissonSeries(real.weights[:, None], np.ones(1), 1500)] * 2
    return StatisticScan(real.places, Sets(nulls, Limits(), Direction.HIGH, adjusting=False)), cases


def made_up_series(
    rng: Any,
    _: int,
    *,
    prospective: bool,
    model: str = "permutation",
    variation: float = 0,
    memory: float = 0,
    lasting: float = 0,
    season: float = 0,
    strength: float = 0,
    outbreaks: int = 1,
    a_period: int = 400,
) -> Any:
    """On North Carolina's births: 84 periods if prospective, and else 28. Clusters may last 7.

    `variation` is that of each place and period, with the autocorrelation `memory`, and `lasting` that of each place.
    An outbreak has 8 places and 4 periods. In a `season`, the whole map's risk is that much higher for 6 periods.
    """
    real = _carolina()
    periods = 84 if prospective else 28
    levels = rng.standard_normal((100, periods))
    for period in range(1, periods):
        levels[:, period] = memory * levels[:, period - 1] + np.sqrt(1 - memory**2) * levels[:, period]
    risks = np.exp(np.sqrt(np.log1p(variation**2)) * levels) * _noise(lasting, (100, 1), rng)
    risks[:, -6:] *= 1 + season
    for _ in range(outbreaks):
        zone = _nearest(8, rng)
        first = periods - 4 if prospective else rng.integers(periods - 3)
        expected = 4 * a_period * real.weights[zone].sum() / real.weights.sum()
        risks[zone, first : first + 4] *= 1 + strength / np.sqrt(expected)
    people = np.repeat(real.weights[:, None], periods, axis=1)
    cases = _deal(people * risks, a_period * periods, rng)
    nulls = {
        "permutation": Permutation(cases),
        "Poisson": PoissonSeries(people, np.ones(periods), cases.sum()),
        "trend removed": TrendFreePoisson(people, cases.sum(axis=0)),
    }
    return CylinderScan(real.places, nulls[model], max_duration=7, prospective=prospective), cases


def _last_weeks(folder: Path, disease: str, weeks: int) -> Any:
    """Those that have a study of so many weeks before them, and 20 cases in their last four."""
    _, cases = _weekly(folder, disease)
    recent = np.convolve(cases.sum(axis=0), np.ones(4))[: cases.shape[1]]
    return np.flatnonzero(recent[weeks - 1 :] >= 20) + weeks - 1


def shuffled_weeks(folder: Path, disease: str, weeks: int, rng: Any, trial: int, *, prospective: bool) -> Any:
    """Each trial ends in another week. Clusters may last four."""
    places, cases = _weekly(folder, disease)
    ends = _last_weeks(folder, disease, weeks)
    last = ends[trial % len(ends)] if prospective else rng.choice(ends)
    study = cases[:, last + 1 - weeks : last + 1]
    return CylinderScan(_shuffled(places, rng), Permutation(study), max_duration=4, prospective=prospective), study


def real_rows(folder: Path | None) -> dict[str, Row]:
    maps = {"North Carolina": _carolina(), "New York": _layer(SAMPLES / "new_york.gpkg", "population", "cases")}
    if folder:
        maps["Northeast"] = _layer(folder / "northeast.gpkg", "population", "cases")
        maps["Pennsylvania"] = _pennsylvania(folder)
        maps["lip cancer"] = _with_expected(folder / "lip_cancer.csv")
        maps["Glasgow"] = _with_expected(folder / "glasgow_respiratory.csv")
        maps["Auckland"] = _layer(folder / "auckland.gpkg", "children", "deaths")
    rows = {f"shuffled: {name}": Row(partial(shuffled_map, real), 200) for name, real in maps.items()}
    for name in [name for name in ("North Carolina", "Northeast", "Auckland") if name in maps]:
        rows[f"shuffled: {name}, Bernoulli"] = Row(partial(shuffled_map, maps[name], model=Bernoulli), 200)
    for name, search in SEARCHES.items():
        rows[f"searches: {name}, shuffled"] = Row(partial(shuffled_map, _carolina(), search=search), 50)
        rows[f"searches: {name}, CV 0.25"] = Row(partial(made_up_map, variation=0.25, search=search), 100)
    if not folder:
        return rows
    for disease in ("influenza", "norovirus"):
        for weeks in (52, 156):
            trial = partial(shuffled_weeks, folder, disease, weeks)
            ends = len(_last_weeks(folder, disease, weeks))
            rows[f"prospective: {disease}, {weeks} weeks"] = Row(partial(trial, prospective=True), 2 * ends)
            rows[f"retrospective: {disease}, {weeks} weeks"] = Row(partial(trial, prospective=False), 50)
    return rows


def made_up_rows() -> dict[str, Row]:
    in_space: dict[str, Trial] = {
        "Poisson": made_up_map,
        **{f"gamma CV {cv}": partial(made_up_map, variation=cv, is_gamma=True) for cv in (0.1, 0.25, 0.5)},
        "log-normal CV 0.5": partial(made_up_map, variation=0.5),
        "log-normal CV 0.5, 600 cases": partial(made_up_map, variation=0.5, total=600),
        **{f"{n} counties, CV 0.25": partial(made_up_map, variation=0.25, total=30 * n, counties=n) for n in (10, 25)},
        **{f"power, {size} places": partial(made_up_map, clusters=(size,)) for size in (1, 8, 25)},
        "power, three clusters": partial(made_up_map, clusters=(8, 8, 8)),
        "Bernoulli": partial(cases_and_controls, odds=1),
        "Bernoulli, odds 1, CV 0.5": partial(cases_and_controls, odds=1, variation=0.5),
        "Bernoulli, odds 0.2, CV 0.25": partial(cases_and_controls, odds=0.2, variation=0.25),
        "Bernoulli, power": partial(cases_and_controls, odds=1, strength=4.5),
        "two sets that vary together": partial(two_sets, is_shared=True),
        "two sets that vary apart": partial(two_sets, is_shared=False),
    }
    rows = {f"space: {name}": Row(trial, 800 if name.startswith("power") else 300) for name, trial in in_space.items()}
    in_time: dict[str, dict[str, Any]] = {
        "Poisson": {},
        **{f"CV {cv}": {"variation": cv} for cv in (0.1, 0.15, 0.3)},
        "CV 0.3, autocorrelated": {"variation": 0.3, "memory": 0.8},
        "CV 0.7, 25 cases a period": {"variation": 0.7, "a_period": 25},
        "lasting CV 0.1, trend removed": {"lasting": 0.1, "model": "trend removed"},
        "lasting CV 0.3, trend removed": {"lasting": 0.3, "model": "trend removed"},
        "lasting CV 0.3, permutation": {"lasting": 0.3},
        "power": {"strength": 7},
        "power, three outbreaks": {"strength": 6, "outbreaks": 3},
        "power, CV 0.3, twice the excess": {"strength": 12, "variation": 0.3},
    }
    for mode, trials in (("prospective", 200), ("retrospective", 100)):
        for name, settings in in_time.items():
            rows[f"{mode}: {name}"] = Row(
                partial(made_up_series, prospective=mode == "prospective", **settings), trials
            )
    poisson = partial(made_up_series, prospective=False, model="Poisson")
    lookalikes: dict[str, Trial] = {
        "a cold spot": cold_spot,
        "a hot spot of 8 places": partial(made_up_map, clusters=(8,)),
        "a hot spot of 40 places": partial(made_up_map, clusters=(40,)),
        "a season": partial(poisson, season=0.2),
        "an outbreak": partial(poisson, strength=6),
    }
    rows.update({f"lookalikes: {name}": Row(trial, 200, of_lookalikes=True) for name, trial in lookalikes.items()})
    return rows


def outcomes(row: Row, seed: int, trial: int) -> list[bool]:
    search, cases = row.trial(np.random.default_rng([seed, trial]), trial)
    work = Work(threads=1)
    run: Any = scan_fronts if isinstance(search, MultiObjective) else scan
    result = run(search, cases, Inference(REPLICATES, seed * 10**6 + trial), work)
    if row.of_lookalikes:
        best = with_lookalikes(result, search, search.windows.places, cases, work).clusters[0]
        return [bool(result.significant), best.is_trend or best.mirror_of is not None]
    decided, _ = with_p_varied(result, search, cases, work, decide=True)
    variation = map_variation(result, search, cases)
    return [bool(result.significant), bool(decided.significant), bool(variation and variation.exceeds_chance)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("patterns", nargs="*", default=["*"], help="the rows to run, such as 'shuffled*'")
    parser.add_argument("--data", type=Path, help="a folder with the real data that the project may not ship")
    parser.add_argument("--share", type=float, default=1, help="of the usual number of trials")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    for name, row in {**real_rows(options.data), **made_up_rows()}.items():
        if any(fnmatch.fnmatch(name, pattern) for pattern in options.patterns):
            trials = max(round(row.trials * options.share), 1)
            shares = np.mean([outcomes(row, options.seed, trial) for trial in range(trials)], axis=0)
            print(" | ".join([f"| {name}", *(f"{share:.1%}" for share in shares), f"{trials} |"]), flush=True)


if __name__ == "__main__":
    main()

"""How often each adjustment and each kind of data finds a cluster where there is none."""

from __future__ import annotations

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any, Callable

import numpy as np

from clusterscan.engine import CylinderScan, Inference, Limits, Permutation, Places, StatisticScan, Work, scan
from clusterscan.engine.inference import gumbel_p, null_scores
from clusterscan.engine.limits import Direction
from clusterscan.engine.statistics.categories import Categories
from clusterscan.engine.statistics.individuals import Measurements, Survival
from clusterscan.engine.statistics.sets import Sets
from clusterscan.engine.statistics.trends import Trends
from clusterscan.engine.windows import series_models as nulls
from clusterscan.engine.windows.baselines import Adjustments
from clusterscan.engine.windows.orderings import Listed
from clusterscan.engine.windows.spans import Durations
from clusterscan.engine.windows.spatial import WindowScan

PLACES, DAYS, PEOPLE = 30, 42, 400
_FIXED = np.random.default_rng(0)
MAP, SIZES = Places(_FIXED.random((PLACES, 2))), _FIXED.lognormal(0, 0.7, (PLACES, 1))
EVEN, TIME = np.broadcast_to(SIZES * 0.5, (PLACES, DAYS)), np.linspace(-1, 1, DAYS)
WEEK = np.tile([1.6, 1.2, 1, 1, 1, 0.6, 0.3], DAYS // 7)
OWN_WEEKS, LEVELS = np.tile(_FIXED.lognormal(0, 0.7, (PLACES, 7)), DAYS // 7), _FIXED.lognormal(0, 0.4, (PLACES, 1))
HOMES = _FIXED.choice(PLACES, PEOPLE, p=SIZES.ravel() / SIZES.sum())


def _daily(null: nulls.SeriesModel, cases: Any) -> tuple[Any, Any]:
    return CylinderScan(MAP, null, max_duration=7, prospective=True), cases


def _poisson(risks: Any, rng: Any, **adjustments: Any) -> tuple[Any, Any]:
    cases = rng.poisson(EVEN * risks)
    return _daily(nulls.AdjustedPoisson(EVEN, cases, Adjustments(**adjustments), None), cases)


def _by_weekday(rng: Any) -> tuple[Any, Any]:
    cases, (places, days) = rng.poisson(EVEN * OWN_WEEKS), np.indices(EVEN.shape).reshape(2, -1)
    return _daily(nulls.GroupedPermutation(cases.shape, (places, days, days % 7), cases.ravel()), cases)


def _by_age(rng: Any) -> tuple[Any, Any]:
    """The old live in the west, and only their cases rise."""
    cases = rng.poisson([EVEN * MAP.xy[:, :1], EVEN * (1 - MAP.xy[:, :1]) * np.exp(TIME)])
    groups, places, days = np.indices(cases.shape).reshape(3, -1)
    return _daily(nulls.GroupedPermutation(EVEN.shape, (places, days, groups), cases.ravel()), cases.sum(axis=0))


def _tested(rng: Any) -> tuple[Any, Any]:
    people = rng.poisson(EVEN * 10)
    cases = rng.binomial(people, 0.1 * WEEK)
    return _daily(nulls.BernoulliSeries(people, cases.sum(), by_weekday=cases), cases)


def _sets(rng: Any, *, adjusting: bool) -> tuple[Any, Any]:
    cases = rng.poisson([EVEN * WEEK, EVEN * LEVELS / 3])
    sets = Sets(list(map(Permutation, cases)), Limits(), Direction.HIGH, adjusting=adjusting)
    return StatisticScan(MAP, sets, durations=Durations(7, prospective=True)), cases


def _categories(rng: Any, *, ordered: bool) -> tuple[Any, Any]:
    people = np.array([rng.multinomial(count, [0.5, 0.3, 0.15, 0.05]) for count in np.bincount(HOMES)])[:, None]
    return StatisticScan(MAP, Categories(people, ordered=ordered)), people


def _measurements(rng: Any, *, weighted: bool) -> tuple[Any, Any]:
    weights = rng.lognormal(0, 1, PEOPLE) if weighted else None
    values = rng.lognormal(0, 1, PEOPLE) if weights is None else rng.normal(0, weights**-0.5)
    return StatisticScan(MAP, Measurements(HOMES, (PLACES, 1), values, weights, Limits())), np.arange(PEOPLE)


def _survival(rng: Any, *, is_even: bool) -> tuple[Any, Any]:
    """Deaths come early or late, as after surgery."""
    times, followed = rng.weibull(0.6, PEOPLE), rng.uniform(1, 3, PEOPLE)
    followed *= 1 if is_even else np.where(MAP.xy[HOMES, 0] < 0.3, 0.25, 1)
    statistic = Survival(HOMES, (PLACES, 1), np.minimum(times, followed), times < followed, Limits())
    return StatisticScan(MAP, statistic), np.arange(PEOPLE)


def _trends(rng: Any, *, levels: Any) -> tuple[Any, Any]:
    expected: Any = EVEN[:, :8] * 20
    cases = rng.poisson(expected * levels * 1.08 ** np.arange(8))
    return StatisticScan(MAP, Trends(expected, cases, Limits())), cases


def _in_time(rng: Any) -> tuple[Any, Any]:
    cases = rng.poisson(8, (1, DAYS))
    null = nulls.PoissonSeries(np.ones((1, DAYS)), np.ones(DAYS), cases.sum())
    return CylinderScan(Places([(0, 0)]), null, limits=Limits(1)), cases


def _seasons(rng: Any) -> tuple[Any, Any]:
    cases, months = rng.poisson(30, 12), Places([(month, 0) for month in range(12)])
    ring = Listed(months, [(first + np.arange(6)) % 12 for first in range(12)])
    return WindowScan(months, nulls.Poisson(np.ones(12), cases.sum()), limits=Limits(1), shapes=[ring]), cases


DESIGNS: dict[str, Callable[[Any], tuple[Any, Any]]] = {
    "Poisson, weekdays": partial(_poisson, WEEK, weekdays=True),
    "Poisson, log-linear trend": partial(_poisson, np.exp(TIME / 2), trend=1),
    "Poisson, log-quadratic trend": partial(_poisson, np.exp(TIME**2), trend=2),
    "Poisson, each place's level": partial(_poisson, LEVELS, by_place=True),
    "Poisson, each place's level and each period's": partial(_poisson, LEVELS * WEEK, by_place=True, by_period=True),
    "Bernoulli, weekdays": _tested,
    "permutation, each place's weekdays": _by_weekday,
    "permutation, a covariate": _by_age,
    "two data sets, multivariate": partial(_sets, adjusting=False),
    "two data sets, adjustment": partial(_sets, adjusting=True),
    "ordinal": partial(_categories, ordered=True),
    "multinomial": partial(_categories, ordered=False),
    "measurements, skewed": partial(_measurements, weighted=False),
    "measurements, weighted": partial(_measurements, weighted=True),
    "survival, not exponential": partial(_survival, is_even=True),
    "survival, with shorter follow-up in the west": partial(_survival, is_even=False),
    "trends, with a shared rise": partial(_trends, levels=1),
    "trends, with places at different levels": partial(_trends, levels=LEVELS),
    "time alone": _in_time,
    "seasons": _seasons,
}


def false_alarms(trials: int, name: str) -> float:
    maps = (DESIGNS[name](np.random.default_rng([1, trial])) for trial in range(trials))
    found = (scan(*each, Inference(99, seed, max_clusters=1), Work(threads=1)) for seed, each in enumerate(maps))
    return float(np.mean([bool(result.significant) for result in found]))


def gumbel_alarms(cases_a_day: float) -> list[float]:
    """Fit the curve to 999 replicates, and see how many of 100,000 more it puts below 1/365 and 1/3,650."""
    cases = np.random.default_rng(2).poisson(EVEN / EVEN[:, 0].sum() * cases_a_day)
    search, counts = _daily(Permutation(cases), cases)[0], np.zeros(2)
    scores = null_scores(search, cases, Inference(100_000), Work(threads=1))
    values, times = np.unique(scores, return_counts=True)
    for fitted in scores[:9990].reshape(10, -1):
        p_values = np.array([gumbel_p(fitted, value) for value in values[-1500:]])
        counts += [times[-1500:][p_values <= level].sum() for level in (1 / 365, 1 / 3650)]
    return list(counts / 10 / len(scores) * (365, 3650))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=1000)
    trials = parser.parse_args().trials
    with ProcessPoolExecutor() as pool:
        for name, share in zip(DESIGNS, pool.map(partial(false_alarms, trials), DESIGNS)):
            print(f"| {name} | {share:.1%} |", flush=True)
        for rate, (yearly, rarer) in zip((1, 20), pool.map(gumbel_alarms, (1, 20))):
            print(f"Gumbel, {rate} cases a day: {yearly:.2f} and {rarer:.2f} times the alerts that it claims")


if __name__ == "__main__":
    main()

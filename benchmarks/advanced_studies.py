"""Seeded SaTScan studies that use its further features, and so may leave the tuned sweep of counts."""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import timedelta
from pathlib import Path
from typing import Any, Callable

import numpy as np

from .datasets import FIRST_DAY, Dataset, Recipe
from .satscan_files import write_prm, write_rows

_YEAR = 365
_POISSON = 0
_PERMUTATION = 2
_EXPONENTIAL = 4
_NORMAL = 5
_MULTINOMIAL = 7
_IN_SPACE = {"AnalysisType": 1}
_RETROSPECTIVE = {"AnalysisType": 3}
_EACH_DAY = {"AnalysisType": 4, "MaxTemporalSizeInterpretation": 1, "MaxTemporalSize": 21}


@dataclass(frozen=True)
class _OfCounts:
    recipe: Recipe
    model: int
    keys: dict[str, Any]
    further_sets: tuple[int, ...] = ()  # the cases of each


@dataclass(frozen=True)
class _OfPeople:
    places: int
    people: int
    model: int
    columns: Callable[[Any, Any], list[Any]]  # from the random numbers, and whether each person is in the cluster
    keys: dict[str, Any]
    periods: int = 1
    period_days: int = _YEAR


def _over_90_days(places: int, cases: int, risk: float) -> Recipe:
    return Recipe(places, cases, risk, periods=90, period_days=1, outbreak=range(83, 90))


def _one_year(cases: int) -> Recipe:
    return Recipe(2000, cases, 1.4, period_days=_YEAR)


def _serotypes(rng: Any, inside: Any) -> list[Any]:
    return [1 + rng.binomial(5, np.where(inside, 0.52, 0.4))]


def _grams(rng: Any, inside: Any) -> list[Any]:
    return [rng.normal(np.where(inside, 3550, 3300), 500).round(1)]


def _years_lived(rng: Any, inside: Any) -> list[Any]:
    return [(0.001 + rng.exponential(np.where(inside, 3.5, 5))).round(3), rng.binomial(1, 0.2, len(inside))]


_ELLIPSES = {"SpatialWindowShapeType": 1, "EllipseShapes": "1.5,2,3,4,5", "EllipseAngles": "4,6,9,12,15"}
_STUDIES: dict[str, _OfCounts | _OfPeople] = {
    "syndromes": _OfCounts(_over_90_days(600, 6000, 3), _PERMUTATION, _EACH_DAY, further_sets=(3000, 1000)),
    "two_sexes": _OfCounts(_one_year(9000), _POISSON, {**_IN_SPACE, "MultipleDataSetsPurposeType": 1}, (7000,)),
    "adjusted": _OfCounts(
        _over_90_days(800, 40_000, 1.8),
        _POISSON,
        {**_EACH_DAY, "TimeTrendAdjustmentType": 4, "SpatialAdjustmentType": 2},
    ),
    "rising": _OfCounts(
        Recipe(1000, 60_000, 1.4, periods=12, period_days=_YEAR, outbreak=range(8, 12)), _POISSON, {"AnalysisType": 5}
    ),
    "gini": _OfCounts(_one_year(30_000), _POISSON, {**_IN_SPACE, "ReportGiniClusters": True}),
    "iterative": _OfCounts(
        _one_year(30_000), _POISSON, {**_IN_SPACE, "IterativeScan": True, "IterativeScanMaxIterations": 5}
    ),
    "ellipses_in_time": _OfCounts(
        Recipe(200, 8000, 2.2, periods=10, period_days=_YEAR, outbreak=range(4, 7)),
        _POISSON,
        {**_RETROSPECTIVE, **_ELLIPSES},
    ),
    "quiet_day": _OfCounts(
        _over_90_days(1500, 9000, 1), _PERMUTATION, {**_EACH_DAY, "PValueReportType": 0, "AdjustForWeeklyTrends": True}
    ),
    "serotypes": _OfPeople(1000, 5000, _MULTINOMIAL, _serotypes, {**_IN_SPACE, "ScanAreas": 3}),
    "weights_in_time": _OfPeople(400, 20_000, _NORMAL, _grams, _RETROSPECTIVE, periods=10),
    "registry_survival": _OfPeople(4000, 20_000, _EXPONENTIAL, _years_lived, _IN_SPACE),
    "sparse_survival": _OfPeople(5, 63, _EXPONENTIAL, _years_lived, _RETROSPECTIVE, periods=6 * _YEAR, period_days=1),
}
NAMES = tuple(_STUDIES)


def write_study(name: str, folder: Path, threads: int) -> Path:
    rng = np.random.RandomState(2)  # its stream is the same in every NumPy
    study = _STUDIES[name]
    data, files = _counts(study, folder, rng) if isinstance(study, _OfCounts) else _people(study, folder, rng)
    keys = {
        "ModelType": study.model,
        "CoordinatesType": 0,
        "CoordinatesFile": write_rows(folder / "places", ((place, *xy) for place, xy in enumerate(data.xy))),
        "PrecisionCaseTimes": 3,
        "StartDate": f"{FIRST_DAY:%Y/%m/%d}",
        "EndDate": f"{data.last_day:%Y/%m/%d}",
        "TimeAggregationUnits": 3,
        "TimeAggregationLength": data.period_days,
    }
    return write_prm(folder, {**keys, **files, **study.keys}, threads)


def _counts(study: _OfCounts, folder: Path, rng: Any) -> tuple[Dataset, dict[str, str]]:
    recipe = study.recipe
    data = recipe.make(rng)
    is_raised = np.outer(data.is_planted, np.isin(range(recipe.periods), recipe.outbreak))
    chances = (data.population[:, None] * np.where(is_raised, recipe.risk, 1)).ravel()
    sets = {"": data}
    for number, total in enumerate(study.further_sets, 2):
        cases = rng.multinomial(total, chances / chances.sum())
        sets[str(number)] = replace(data, cases=cases.reshape(data.cases.shape))
    people = write_rows(folder / "people", ((place, FIRST_DAY.year, n) for place, n in enumerate(data.population)))
    files = {}
    for suffix, each in sets.items():
        rows = ((place, count, f"{day:%Y/%m/%d}") for place, day, count in each.records())
        files[f"CaseFile{suffix}"] = write_rows(folder / f"cases{suffix}", rows)
        if study.model == _POISSON:
            files[f"PopulationFile{suffix}"] = people
    return data, files


def _people(study: _OfPeople, folder: Path, rng: Any) -> tuple[Dataset, dict[str, str]]:
    data = Recipe(study.places, 1, 1, periods=study.periods, period_days=study.period_days).make(rng)
    homes = np.arange(study.people) % study.places
    periods = rng.randint(study.periods, size=study.people)
    inside = data.is_planted[homes] & (periods >= int(0.6 * study.periods))
    days = [f"{FIRST_DAY + timedelta(period * study.period_days):%Y/%m/%d}" for period in periods.tolist()]
    rows = zip(homes, np.ones_like(homes), days, *study.columns(rng, inside))
    return data, {"CaseFile": write_rows(folder / "cases", rows)}

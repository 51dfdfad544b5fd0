"""Seeded SaTScan studies shaped like published ones: huge or sparse counts, both directions, line lists, people."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from .datasets import FIRST_DAY, Dataset, Recipe
from .satscan_files import write_prm, write_rows


def _series(places: int, cases: int, risk: float, periods: int, days: int, outbreak: range) -> Recipe:
    return Recipe(places, cases, risk, periods=periods, period_days=days, outbreak=outbreak)


_CITY = _series(2200, 1500, 8, 365, 1, range(351, 365)), {"AnalysisType": 4, "ModelType": 2, "MaxTemporalSize": 30}
_COUNTS: dict[str, tuple[Recipe, dict[str, Any]]] = {
    "epidemic": (
        _series(3100, 2_000_000, 1.1, 60, 1, range(50, 60)),
        {"AnalysisType": 4, "MaxSpatialSizeInPopulationAtRisk": 10, "MaxTemporalSize": 30},
    ),
    "two_sided": (_series(300, 50_000, 1.5, 36, 30, range(10, 16)), {"ScanAreas": 3, "MaxTemporalSize": 540}),
    "mortality": (_series(3100, 600_000, 1.06, 1, 366, range(1)), {"AnalysisType": 1, "ScanAreas": 3}),
    "positivity": (_series(500, 20_000, 1.7, 26, 7, range(20, 26)), {"ModelType": 1, "MaxTemporalSize": 91}),
    "line_list": (
        _series(4000, 4000, 5, 52, 7, range(20, 26)),
        {
            "ModelType": 2,
            "MaxTemporalSize": 84,
            "UseDistanceFromCenterOption": True,
            "MaxSpatialSizeInDistanceFromCenter": 20_000,
        },
    ),
    "registry": (_series(400, 1500, 5, 120, 30, range(40, 64)), {"MaxTemporalSize": 1800}),
    "city": _CITY,
    "city_daily": (_CITY[0], {**_CITY[1], "MonteCarloReps": 9999, "AdjustForWeeklyTrends": True}),
}
_MODELS = {"stages": 3, "survival": 4, "weights": 5}
NAMES = (*_COUNTS, *_MODELS, *(f"large_{name}" for name in _MODELS))


def write_study(name: str, folder: Path, threads: int) -> Path:
    rng = np.random.RandomState(1)  # its stream is the same in every NumPy
    data, keys = _counts(name, folder, rng) if name in _COUNTS else _people(name, folder, rng)
    keys.update(
        CoordinatesType=0, CoordinatesFile=write_rows(folder / "places", ((p, *xy) for p, xy in enumerate(data.xy)))
    )
    if name == "city_daily":  # roads to each place's four nearest
        nearest = cKDTree(data.xy).query(data.xy, 5)[1]
        links = sorted({tuple(sorted((row[0], other))) for row in nearest.tolist() for other in row[1:]})
        links += [(place, place + 1) for place in range(0, len(data.xy) - 1, 20)]  # and a few between towns
        keys.update(UseLocationsNetworkFile=True, LocationsNetworkFilename=write_rows(folder / "roads", links))
    return write_prm(folder, keys, threads)


def _dated(path: Path, data: Dataset) -> str:
    return write_rows(path, ((place, cases, f"{day:%Y/%m/%d}") for place, day, cases in data.records()))


def _counts(name: str, folder: Path, rng: Any) -> tuple[Dataset, dict[str, Any]]:
    recipe, own = _COUNTS[name]
    data = recipe.make(rng)
    if name == "line_list":  # one case at each address
        chances = np.where(data.is_planted[:, None] & np.isin(range(recipe.periods), recipe.outbreak), recipe.risk, 1)
        data = replace(data, cases=np.array([rng.multinomial(1, row / row.sum()) for row in chances]))
    keys = {"AnalysisType": 3, "PrecisionCaseTimes": 3, "TimeAggregationUnits": 3, "MaxTemporalSizeInterpretation": 1}
    days = {"StartDate": f"{FIRST_DAY:%Y/%m/%d}", "EndDate": f"{data.last_day:%Y/%m/%d}"}
    files = {"CaseFile": _dated(folder / "cases", data)}
    if own.get("ModelType") == 1:
        controls = rng.poisson(np.repeat(data.population[:, None] / 1000, recipe.periods, axis=1))
        files["ControlFile"] = _dated(folder / "controls", replace(data, cases=controls))
    elif "ModelType" not in own:
        files["PopulationFile"] = write_rows(
            folder / "people", ((p, FIRST_DAY.year, n) for p, n in enumerate(data.population))
        )
    return data, {**keys, "TimeAggregationLength": data.period_days, **days, **files, **own}


def _people(name: str, folder: Path, rng: Any) -> tuple[Dataset, dict[str, Any]]:
    """Four people in each place."""
    data, model = Recipe(15_000 if "large" in name else 1500, 1, 1).make(rng), _MODELS[name.replace("large_", "")]
    homes = np.repeat(np.arange(len(data.xy)), 4)
    inside = data.is_planted[homes]
    columns = {
        3: [1 + rng.binomial(3, np.where(inside, 0.5, 0.35))],
        4: [0.01 + rng.exponential(np.where(inside, 2.8, 5)).round(2), rng.binomial(1, 0.2, len(homes))],
        5: [rng.normal(np.where(inside, 3550, 3300), 500).round()],
    }[model]
    cases = write_rows(folder / "cases", zip(homes, np.ones_like(homes), *columns))
    return data, {"AnalysisType": 1, "ModelType": model, "PrecisionCaseTimes": 0, "CaseFile": cases}

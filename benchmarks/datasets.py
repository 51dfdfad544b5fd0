"""Seeded data for the speed benchmark: places clumped into towns, each set with one cluster of moderate strength."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import ogr, osr

FIRST_DAY = date(2024, 1, 1)
_SIDE, _TOWNS, _TOWN_RADIUS, _RURAL_SHARE, _CLUSTER_SHARE = 500_000, 25, 15_000, 0.3, 0.02


def _near_first(xy: Any) -> Any:
    """The places of the planted cluster."""
    distances = np.linalg.norm(xy - xy[0], axis=1)
    return distances <= np.quantile(distances, _CLUSTER_SHARE)


@dataclass(frozen=True, eq=False)
class Dataset:
    xy: Any
    population: Any  # all ones for people
    cases: Any  # places × periods
    period_days: int = 0  # 0 where there is no time

    @property
    def is_planted(self) -> Any:
        return _near_first(self.xy)

    def records(self) -> list[tuple[int, date, int]]:
        """The place, first day and cases of each period that has any."""
        cells = np.argwhere(self.cases).tolist()
        return [(p, FIRST_DAY + timedelta(t * self.period_days), int(self.cases[p, t])) for p, t in cells]

    @property
    def last_day(self) -> date:
        return FIRST_DAY + timedelta(self.cases.shape[1] * self.period_days - 1)


@dataclass(frozen=True)
class Recipe:
    places: int
    cases: int
    risk: float
    people: bool = False
    periods: int = 1
    period_days: int = 0
    outbreak: range = range(1)

    def make(self, rng: Any) -> Dataset:
        towns = rng.uniform(0, _SIDE, (_TOWNS, 2))
        xy = towns[rng.randint(_TOWNS, size=self.places)] + rng.normal(0, _TOWN_RADIUS, (self.places, 2))
        countryside = np.flatnonzero(rng.rand(self.places) < _RURAL_SHARE)
        xy[countryside] = rng.uniform(0, _SIDE, (len(countryside), 2))
        xy = xy.round(2)
        population = np.ones(self.places, int) if self.people else 1 + rng.lognormal(9, 1, self.places).astype(int)
        raised = np.outer(_near_first(xy), np.isin(range(self.periods), self.outbreak))
        chances = (population[:, None] * np.where(raised, self.risk, 1.0)).ravel()
        chances /= chances.sum()
        if self.people:
            cases = np.bincount(rng.choice(self.places, self.cases, False, chances), minlength=self.places)
        else:
            cases = rng.multinomial(self.cases, chances)
        return Dataset(xy, population, cases.reshape(self.places, -1), self.period_days)


_RECIPES = {
    "areas_1000": Recipe(1_000, 10_000, 1.4),
    "areas_3000": Recipe(3_000, 30_000, 1.25),
    "people_10000": Recipe(10_000, 500, 3, people=True),
    "weekly": Recipe(300, 20_000, 1.9, periods=52, period_days=7, outbreak=range(20, 28)),
    "daily": Recipe(2_000, 10_000, 3, periods=90, period_days=1, outbreak=range(83, 90)),
    "areas_30000": Recipe(30_000, 300_000, 1.1),
    "people_100000": Recipe(100_000, 2_000, 2, people=True),
}


@cache
def generated() -> dict[str, Dataset]:
    rng = np.random.RandomState(0)  # its stream is the same in every NumPy
    return {name: recipe.make(rng) for name, recipe in _RECIPES.items()}


def write_layers(dataset: Dataset, stem: Path) -> dict[str, Any]:
    """Write the data as a user would have it, and return the parameters that read it."""
    crs = osr.SpatialReference()
    crs.ImportFromEPSG(32633)
    source = ogr.GetDriverByName("GPKG").CreateDataSource(f"{stem}.gpkg")
    layer = source.CreateLayer("places", crs, ogr.wkbPoint)
    columns = {"id": np.arange(len(dataset.xy)), "population": dataset.population, "cases": dataset.cases.sum(axis=1)}
    for name in columns:
        layer.CreateField(ogr.FieldDefn(name, ogr.OFTInteger))
    layer.StartTransaction()
    for row, (x, y) in enumerate(dataset.xy.tolist()):
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetGeometry(ogr.CreateGeometryFromWkt(f"POINT ({x} {y})"))
        for name, values in columns.items():
            feature.SetField(name, int(values[row]))
        layer.CreateFeature(feature)
    layer.CommitTransaction()
    parameters: dict[str, Any] = {"INPUT": f"{stem}.gpkg", "ID_FIELD": "id", "CASES": "cases"}
    if dataset.population.max() > 1:
        parameters["POPULATION"] = "population"
    if dataset.period_days:
        lines = ["id,date,cases", *(",".join(map(str, record)) for record in dataset.records())]
        Path(f"{stem}.csv").write_text("\n".join(lines) + "\n")
        parameters.update(RECORDS=f"{stem}.csv", RECORD_ID="id", DATE="date", PERIOD_LENGTH=dataset.period_days)
        parameters.update(START=str(FIRST_DAY), END=str(dataset.last_day))
    return parameters


def read_layer(path: Path) -> tuple[dict[str, Any], list[Any]]:
    """A GeoPackage's fields as arrays, and its geometries as shapely's."""
    from shapely import wkb

    source = ogr.Open(str(path))
    features = list(source.GetLayer(0))
    columns = {name: np.array([feature[name] for feature in features]) for name in features[0].items()}
    return columns, [wkb.loads(bytes(feature.GetGeometryRef().ExportToWkb())) for feature in features]

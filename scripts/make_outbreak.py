"""Write the made-up outbreak of the sample data: an island town, with fever along its river in the last ten days."""

from __future__ import annotations

import csv
from collections import Counter
from datetime import date, timedelta
from typing import Any

import numpy as np
from osgeo import ogr, osr
from scipy.spatial import cKDTree
from shapely.geometry import LineString, Point, Polygon

from .headless import ROOT

DATA = ROOT / "resources" / "data"
ORIGIN = np.array([500_000, 100_000])  # in the open sea, so that no real place seems to be meant
SPACING = 600
RESIDENTS = 4000
DAYS = 56
FIRST_DAY = date(2025, 3, 3)
BACKGROUND_CASES = 170
OUTBREAK_CASES = 26
OUTBREAK_DAYS = 10
REACH = [(300, 300), (800, 900), (1500, 1000)]  # the stretch of the river that has the outbreak
RIVER = LineString(ORIGIN + np.array(REACH))
COURSE = LineString(ORIGIN + np.array([(-900, -1500), (-500, -700), (100, -300), *REACH, (2900, 1300)]))
_AGES = ("0 to 39", "40 to 64", "65 and over")
_RATES = (0.01, 0.05, 0.25)  # of the chronic illness, at each age
_NATION = (2_500_000, 1_600_000, 900_000)  # people


def _write(name: str, kind: int, fields: dict[str, int], rows: list[tuple[Any, ...]]) -> None:
    (DATA / f"{name}.gpkg").unlink(missing_ok=True)
    crs = osr.SpatialReference()
    crs.ImportFromEPSG(32631)
    source = ogr.GetDriverByName("GPKG").CreateDataSource(str(DATA / f"{name}.gpkg"))
    layer = source.CreateLayer(
        name, crs, kind, ["SPATIAL_INDEX=NO", "DESCRIPTION=Made-up data, for trying Cluster Scan"]
    )
    for field, field_type in fields.items():
        layer.CreateField(ogr.FieldDefn(field, field_type))
    layer.StartTransaction()
    for shape, *values in rows:
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetGeometry(ogr.CreateGeometryFromWkb(shape.wkb))
        for field, value in zip(fields, values):
            if value is not None:
                feature.SetField(field, value)
        layer.CreateFeature(feature)
    layer.CommitTransaction()


def main() -> None:
    rng = np.random.default_rng(2025)
    lattice = np.array([(column + row / 2, row * 3**0.5 / 2) for row in range(-6, 7) for column in range(-9, 10)])
    centres = lattice[np.hypot(lattice[:, 0] / 1.3, lattice[:, 1]) < 4.3] * SPACING + ORIGIN
    turn = np.radians(np.arange(30, 390, 60))
    corners = np.column_stack([np.cos(turn), np.sin(turn)]) * SPACING / 3**0.5
    hexagons = [Polygon(centre + corners) for centre in centres]
    scattered = (rng.normal(0, (1900, 1400), (3 * RESIDENTS, 2)) + ORIGIN).round(1)
    nearest = cKDTree(centres).query(scattered)[1]
    housed = np.flatnonzero([hexagons[n].contains(Point(xy)) for n, xy in zip(nearest, scattered)])[:RESIDENTS]
    homes = list(map(Point, scattered[housed]))
    districts = [f"D{n + 1:02}" for n in nearest[housed]]

    days = {int(p): rng.integers(DAYS) for p in rng.choice(RESIDENTS, BACKGROUND_CASES, replace=False)}
    exposed = [p for p, home in enumerate(homes) if RIVER.distance(home) < 200 and p not in days]
    days.update({int(p): DAYS - 1 - rng.integers(OUTBREAK_DAYS) for p in rng.choice(exposed, OUTBREAK_CASES, False)})
    onsets = {person: str(FIRST_DAY + timedelta(int(day))) for person, day in days.items()}

    people = Counter(districts)
    areas = [(hexagon, f"D{n:02}", people[f"D{n:02}"]) for n, hexagon in enumerate(hexagons, 1)]
    _write("made_up_districts", ogr.wkbPolygon, {"district": ogr.OFTString, "population": ogr.OFTInteger}, areas)
    residents = [(home, p + 1, int(p in onsets), onsets.get(p)) for p, home in enumerate(homes)]
    fields = {"id": ogr.OFTInteger, "case": ogr.OFTInteger, "onset": ogr.OFTDate}
    _write("made_up_residents", ogr.wkbPoint, fields, residents)
    counts = Counter((onset, districts[person]) for person, onset in onsets.items())
    rows = [(district, day, cases) for (day, district), cases in sorted(counts.items())]
    _write_table("made_up_cases", [("district", "date", "cases"), *rows])
    _write("made_up_river", ogr.wkbLineString, {"name": ogr.OFTString}, [(COURSE, "Made-up river")])
    _write_ages(centres, people, rng)
    _write_registry(centres - ORIGIN, people, np.random.default_rng(2026))


def _write_table(name: str, rows: list[tuple[Any, ...]]) -> None:
    with (DATA / f"{name}.csv").open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(rows)


def _write_registry(centres: Any, people: Counter[str], rng: Any) -> None:
    """The north is diagnosed late and survives less long, the west has light babies, and the east a rising rate."""
    patients: list[tuple[Any, ...]] = [("district", "stage", "months", "status")]
    births: list[tuple[Any, ...]] = [("district", "grams")]
    yearly: list[tuple[Any, ...]] = [("district", "year", "cases")]
    for number, centre in enumerate(centres, 1):
        name = f"D{number:02}"
        north, west, east = (np.hypot(*(centre - at)) < 700 for at in ((0, 1040), (-1200, 0), (1200, 0)))
        for stage in rng.choice(3, people[name] // 5, p=(0.2, 0.3, 0.5) if north else (0.5, 0.3, 0.2)):
            months = rng.exponential((150, 50, 12)[stage] / (1 + north / 2))
            followed = rng.uniform(24, 96)
            status = "dead" if months < followed else "alive"
            patients.append(
                (name, ("local", "regional", "distant")[stage], round(min(months, followed) + 0.1, 1), status)
            )
        births += [(name, round(grams)) for grams in rng.normal(3400 - 280 * west, 450, people[name] // 6)]
        rates = 0.06 * (1.1 if east else 0.99) ** (np.arange(10) - 5)
        yearly += [(name, 2015 + year, cases) for year, cases in enumerate(rng.poisson(people[name] * rates))]
    for name, rows in (("made_up_patients", patients), ("made_up_births", births), ("made_up_yearly", yearly)):
        _write_table(name, rows)


def _write_ages(centres: Any, people: Counter[str], rng: Any) -> None:
    """A chronic illness of the old. The west is older, so it has more cases; the true excess is in the south-east."""
    rows: list[tuple[Any, ...]] = [("district", "age", "cases", "people")]
    for number, centre in enumerate(centres - ORIGIN, 1):
        name = f"D{number:02}"
        old = 0.6 if np.hypot(*(centre - (-1200, 0))) < 950 else 0.12
        risk = 2.8 if np.hypot(*(centre - (900, -520))) < 700 else 1
        counts = rng.multinomial(people[name], [0.55 * (1 - old), 0.45 * (1 - old), old])
        for age, count, rate in zip(_AGES, counts, _RATES):
            rows.append((name, age, rng.binomial(count, risk * rate), count))
    _write_table("made_up_ages", rows)
    nation = zip(_AGES, _NATION, _RATES)
    _write_table(
        "made_up_nation", [("age", "cases", "people"), *((age, round(n * rate), n) for age, n, rate in nation)]
    )


if __name__ == "__main__":
    main()

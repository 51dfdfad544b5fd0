"""Time `prepare` on a raster of 100 million pixels, and take its peak memory, QGIS included."""

from __future__ import annotations

import json
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal, osr
from shapely import geometry

from scripts import headless

from .measure import run_program

_SIDE = 10_000  # pixels
_DEGREES = 1 / 1200  # a pixel's side, as WorldPop's of 100 m
_WEST = 30.0
_NORTH = 4.0
_DISTRICTS_ACROSS = 40
_CORNERS_A_SIDE = 100
_CASES = 100_000
_FORMATS = {"tiles": ["TILED=YES", "COMPRESS=LZW"], "strips": []}


def _write_raster(path: Path, options: list[str]) -> float:
    """Returns its people."""
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), _SIDE, _SIDE, 1, gdal.GDT_Float32, options)
    dataset.SetGeoTransform((_WEST, _DEGREES, 0, _NORTH, 0, -_DEGREES))
    dataset.SetProjection(osr.SRS_WKT_WGS84_LAT_LONG)
    band = dataset.GetRasterBand(1)
    band.SetNoDataValue(-99999)
    random = np.random.default_rng(1)
    people = 0.0
    for top in range(0, _SIDE, 256):
        values = random.exponential(1, (min(256, _SIDE - top), _SIDE)).astype(np.float32)
        values[values < 0.1] = -99999
        people += values[values > 0].sum(dtype=float)
        band.WriteRaster(0, top, _SIDE, len(values), values.tobytes())
        dataset.FlushCache()
    return people


def _write_features(path: Path, shapes: list[Any]) -> None:
    features = [{"type": "Feature", "properties": {}, "geometry": geometry.mapping(shape)} for shape in shapes]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}), encoding="utf-8")


def _in_degrees(shares: Any) -> Any:
    return (_WEST, _NORTH) + shares * (1, -1) * _SIDE * _DEGREES


def _districts() -> list[Any]:
    """With winding borders, which fill the raster."""
    steps = np.arange(_CORNERS_A_SIDE) / _CORNERS_A_SIDE
    sides = [(steps, 0 * steps), (1 + 0 * steps, steps), (1 - steps, 1 + 0 * steps), (0 * steps, 1 - steps)]
    outline = np.concatenate([np.column_stack(side) for side in sides])
    found = []
    for cell in np.ndindex(_DISTRICTS_ACROSS, _DISTRICTS_ACROSS):
        shares = (outline + cell) / _DISTRICTS_ACROSS
        winding = 0.002 * np.sin(400 * shares[:, ::-1]) * np.sin(np.pi * shares)
        found.append(geometry.Polygon(_in_degrees(shares + winding)))
    return found


def _run_once(parameters: dict[str, Any]) -> None:
    headless.start_qgis()
    import processing

    started = time.perf_counter()
    places = processing.run("clusterscan:prepare", {**parameters, "OUTPUT": "memory:"})["OUTPUT"]
    seconds = time.perf_counter() - started
    print(json.dumps([seconds, len(places), sum(place["population"] for place in places.getFeatures())]))
    headless.leave()


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _write_features(folder / "districts.geojson", _districts())
        homes = _in_degrees(np.random.default_rng(2).random((_CASES, 2)))
        _write_features(folder / "cases.geojson", list(map(geometry.Point, homes)))
        print("| Raster | Places | Seconds | Peak MB | People, over the raster's own sum |\n|---|---|---|---|---|")
        for layout, options in _FORMATS.items():
            people = _write_raster(folder / "people.tif", options)
            given = {"RECORDS": str(folder / "cases.geojson"), "POPULATION_RASTER": str(folder / "people.tif")}
            kinds: dict[str, Any] = {
                "areas": {"INPUT": str(folder / "districts.geojson")},
                "squares": {"CELL_SIZE": 5000},
            }
            for kind, places in kinds.items():
                command = [sys.executable, "-m", "benchmarks.preparing", json.dumps({**given, **places})]
                _, megabytes, printed = run_program(command, headless.ROOT)
                seconds, count, found = json.loads(printed.splitlines()[-1])
                print(f"| {layout} | {count:,} {kind} | {seconds:.0f} | {megabytes:.0f} | {found / people:.9f} |")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        _run_once(json.loads(sys.argv[1]))
    else:
        main()

"""The made-up outbreak in each of the forms in which analysts most often have their data."""

from __future__ import annotations

import csv
import shutil
from collections import Counter
from datetime import date
from pathlib import Path

import numpy as np
from osgeo import gdal, ogr

SAMPLES = Path(__file__).resolve().parent.parent / "resources" / "data"
_PIXEL = 100  # metres


def write_starting_points(folder: Path) -> dict[str, list[Path]]:
    """The files of each, by its name."""
    districts, residents, counts = (
        Path(shutil.copy(SAMPLES / f"made_up_{name}", folder / name))
        for name in ("districts.gpkg", "residents.gpkg", "cases.csv")
    )
    homes = _people(residents, folder / "fever.gpkg", '"case" = 1', ["onset"])
    return {
        "case points and areas": [districts, homes],
        "boundaries and counts": [districts, counts],
        "wide table": [districts, _by_week(counts, folder / "export.csv")],
        "cases and controls": [
            _people(residents, folder / "ill.gpkg", '"case" = 1', ["id"]),
            _people(residents, folder / "controls.gpkg", '"case" = 0 AND id % 5 = 0', ["id"]),
        ],
        "population raster": [_raster(residents, folder / "population.tif"), homes],
    }


def _people(residents: Path, path: Path, where: str, fields: list[str]) -> Path:
    """In two steps, since GDAL 3.12 keeps every field where it also filters the rows."""
    rows = gdal.VectorTranslate("", str(residents), format="Memory", where=where)
    gdal.VectorTranslate(str(path), rows, selectFields=fields, layerName=path.stem)
    return path


def _by_week(counts: Path, path: Path) -> Path:
    """Under a title, and with a row and a column of totals."""
    cells: Counter[tuple[str, str]] = Counter()
    with counts.open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            year, week, _ = date.fromisoformat(row["date"]).isocalendar()
            for place in (row["district"], "Total"):
                for period in (f"{year}-W{week:02}", "Total"):
                    cells[place, period] += int(row["cases"])
    places = sorted({place for place, _ in cells})
    periods = sorted({period for _, period in cells})
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, delimiter=";")
        writer.writerows([["Notified fevers by district and week"], ["District", *periods]])
        writer.writerows([place, *(cells[place, period] for period in periods)] for place in places)
    return path


def _raster(residents: Path, path: Path) -> Path:
    data = ogr.Open(str(residents))
    layer = data.GetLayer()
    x, y = np.array([feature.geometry().GetPoint_2D() for feature in layer]).T
    edges = [np.arange(each.min() - _PIXEL, each.max() + 2 * _PIXEL, _PIXEL) for each in (y, x)]
    people = np.histogram2d(y, x, edges)[0][::-1].astype(np.float32)
    rows, columns = people.shape
    raster = gdal.GetDriverByName("GTiff").Create(str(path), columns, rows, 1, gdal.GDT_Float32)
    raster.SetGeoTransform([edges[1][0], _PIXEL, 0, edges[0][-1], 0, -_PIXEL])
    raster.SetSpatialRef(layer.GetSpatialRef())
    raster.GetRasterBand(1).WriteRaster(0, 0, columns, rows, people.tobytes())
    raster.FlushCache()
    return path

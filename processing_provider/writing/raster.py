"""Values over polygons, as a raster."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal, ogr, osr
from qgis.core import QgsRasterFileWriter
from scipy.spatial import cKDTree

from ...engine._base.text import tr
from ...engine.results.tables import Raster
from ...engine.saving.file_formats import real_path
from ..layers import qgis_crs
from .staging import Staging, checked, writes_in_memory

_NO_DATA = -1
_STRIP = 256  # rows that are read at once


def stage_raster(staging: Staging, drawn: Raster, path: Path) -> None:
    left, top, pixel, columns, rows = drawn.grid
    crs = qgis_crs(drawn.crs)
    is_tiff = path.suffix.lower() in (".tif", ".tiff")  # other formats may hold one band only
    fades = is_tiff and (drawn.homes is not None or drawn.opacity is not None)
    raster = gdal.GetDriverByName("MEM").Create("", columns, rows, 2 if fades else 1, gdal.GDT_Float32)
    raster.SetGeoTransform((left, pixel, 0, top, 0, -pixel))
    band = raster.GetRasterBand(1)
    band.SetDescription(drawn.title)
    band.SetNoDataValue(_NO_DATA)
    band.Fill(_NO_DATA)
    if drawn.polygons:
        _burn_polygons(raster, drawn)
    else:
        band.WriteRaster(0, 0, columns, rows, np.nan_to_num(drawn.values, nan=_NO_DATA).astype(np.float32).tobytes())
    if fades and drawn.opacity is not None:
        raster.GetRasterBand(2).SetDescription(tr("Opacity"))
        raster.GetRasterBand(2).WriteRaster(0, 0, columns, rows, (255 * drawn.opacity).round().astype("f4").tobytes())
    elif fades:
        _fill_opacity(raster.GetRasterBand(2), drawn)
    if crs.isValid():
        raster.SetProjection(crs.toWkt(crs.WktVariant.WKT_PREFERRED_GDAL))
    _stage(staging, raster, path)


def _burn_polygons(raster: Any, drawn: Raster) -> None:
    values = drawn.values
    source = (ogr.GetDriverByName("MEM") or ogr.GetDriverByName("Memory")).CreateDataSource("")
    layer = source.CreateLayer("values", osr.SpatialReference('LOCAL_CS["plane"]'))  # without one, GDAL warns
    layer.CreateField(ogr.FieldDefn("value", ogr.OFTReal))
    # Where people share an address, and so a cell, the highest value is drawn last.
    for index in values.argsort(kind="stable"):
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetField("value", float(values[index]))
        if not drawn.polygons[index].is_empty:
            feature.SetGeometry(ogr.CreateGeometryFromWkb(drawn.polygons[index].wkb))
            layer.CreateFeature(feature)
    gdal.RasterizeLayer(raster, [1], layer, options=["ATTRIBUTE=value"])


def _fill_opacity(band: Any, drawn: Raster) -> None:
    """255 near a home, and falling to 0 at twice the distance within which nine homes in ten have a neighbour."""
    left, top, pixel, columns, rows = drawn.grid
    homes = np.unique((drawn.homes - np.array([left, top])) / (pixel, -pixel), axis=0)
    tree = cKDTree(homes)
    gaps = tree.query(homes, 2)[0][:, 1]
    reach = max(float(np.quantile(np.minimum(gaps, rows + columns), 0.9)), max(columns, rows) / 100, 1)
    step = max(int(reach / 8), 1)  # opacity changes slowly, so blocks of pixels share it
    band.SetDescription(tr("Opacity"))
    for row in range(0, rows, step):
        across = np.arange(0, columns, step) + step / 2
        distance = tree.query(np.column_stack([across, np.full(len(across), row + step / 2)]))[0]
        opacity = np.repeat(255 * np.clip(2 - distance / reach, 0, 1), step)[:columns].astype(np.float32).round()
        height = min(step, rows - row)
        band.WriteRaster(0, row, columns, height, opacity.tobytes() * height)


def check_format(staging: Staging, path: Path) -> None:
    """Try the format on a few pixels."""
    raster = gdal.GetDriverByName("MEM").Create("", 3, 3, 1, gdal.GDT_Float32)
    raster.SetGeoTransform((0, 1, 0, 3, 0, -1))
    raster.SetProjection('LOCAL_CS["plane"]')
    raster.GetRasterBand(1).Fill(0.25)
    _stage(staging, raster, path)


def _stage(staging: Staging, raster: Any, path: Path) -> None:
    driver = QgsRasterFileWriter.driverForExtension(path.suffix.lower()) or "GTiff"
    if path.as_posix().startswith("/vsi"):  # one of GDAL's own file systems
        _save(raster, driver, path.as_posix())
        return
    folder = staging.folder_for(path)
    name = real_path(path).name
    if writes_in_memory(driver):
        draft = staging.draft()
        _save(raster, driver, draft.path(name))
        draft.copy_to(folder)
        draft.discard()
    else:
        _save(raster, driver, str(folder / name))


def _save(raster: Any, driver: str, path: str) -> None:
    """Some formats report success though they round the values, or hold no pixels of their own, as .vrt."""
    options = ["COMPRESS=DEFLATE", "TILED=YES"] if driver == "GTiff" else []
    if driver != "VRT":
        checked(gdal.GetDriverByName(driver).CreateCopy(path, raster, options=options)).FlushCache()
        saved = checked(gdal.Open(path))
        if saved.RasterCount and math.isclose(_mean_above_zero(raster), _mean_above_zero(saved), rel_tol=1e-3):
            return
    raise OSError(tr("a {0} file cannot hold these values, as a .tif can").format(Path(path).suffix))


def _mean_above_zero(raster: Any) -> float:
    """Over all pixels. Formats differ in their mark for no data, and some turn the rows, but they agree on this."""
    band = raster.GetRasterBand(1)
    total = 0.0
    for row in range(0, band.YSize, _STRIP):
        strip = band.ReadRaster(0, row, band.XSize, min(_STRIP, band.YSize - row), buf_type=gdal.GDT_Float32)
        pixels = np.frombuffer(checked(strip), np.float32)
        total += float(pixels[(pixels > 0) & (pixels < 1e30)].sum(dtype=float))
    return total / (band.XSize * band.YSize)

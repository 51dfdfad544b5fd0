"""Values over polygons, as a raster."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from osgeo import gdal, ogr, osr
from qgis.core import QgsRasterFileWriter, QgsRectangle

from ...engine.arrays import Floats
from ...engine.errors import InputError
from ..job import Job
from ..reading.capacity import require_memory
from ..text import tr
from .databases import checked

MAX_PIXELS = 200_000_000
_DEFAULT_SIDE = 1500  # pixels along the longer side
_NO_DATA = -1


@dataclass(frozen=True)
class Grid:
    """North-up pixels over some QgsGeometry polygons, in their CRS."""

    geometries: Sequence[Any]
    crs: Any
    left: float
    top: float
    pixel: float
    columns: int
    rows: int


def grid_over(job: Job, geometries: Sequence[Any], crs: Any) -> Grid:
    """PIXEL_SIZE is in the layer's units."""
    extent = QgsRectangle(geometries[0].boundingBox() if geometries else QgsRectangle())
    for geometry in geometries:
        extent.combineExtentWith(geometry.boundingBox())
    pixel = job.number("PIXEL_SIZE") if job.given("PIXEL_SIZE") else 0
    pixel = pixel or max(extent.width(), extent.height()) / _DEFAULT_SIDE or 1
    columns, rows = (max(math.ceil(side / pixel - 1e-9), 1) for side in (extent.width(), extent.height()))
    remedy = tr("Raise “{0}”, which is in the layer's units, or leave it empty.").format(job.label("PIXEL_SIZE"))
    if columns * rows > MAX_PIXELS:
        message = tr("The raster would have {0:,} × {1:,} pixels, more than the limit of {2:,}. {3}")
        raise InputError(message.format(columns, rows, MAX_PIXELS, remedy))
    if columns * rows <= 4:
        message = tr(
            "With pixels of {0:g}, the raster would have {1} × {2}. Lower “{3}”, which is in the layer's units."
        )
        raise InputError(message.format(pixel, columns, rows, job.label("PIXEL_SIZE")))
    require_memory(8 * columns * rows, remedy)
    return Grid(geometries, crs, extent.xMinimum(), extent.yMaximum(), pixel, columns, rows)


def write_raster(grid: Grid, values: Floats, path: Path) -> None:
    raster = gdal.GetDriverByName("MEM").Create("", grid.columns, grid.rows, 1, gdal.GDT_Float32)
    raster.SetGeoTransform((grid.left, grid.pixel, 0, grid.top, 0, -grid.pixel))
    band = raster.GetRasterBand(1)
    band.SetNoDataValue(_NO_DATA)
    band.Fill(_NO_DATA)
    source = (ogr.GetDriverByName("MEM") or ogr.GetDriverByName("Memory")).CreateDataSource("")
    layer = source.CreateLayer("values", osr.SpatialReference('LOCAL_CS["plane"]'))  # without one, GDAL warns
    layer.CreateField(ogr.FieldDefn("value", ogr.OFTReal))
    # Where people share an address, and so a cell, the highest value is drawn last.
    for index in values.argsort(kind="stable"):
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetField("value", float(values[index]))
        if not grid.geometries[index].isEmpty():
            feature.SetGeometry(ogr.CreateGeometryFromWkb(bytes(grid.geometries[index].asWkb())))
            layer.CreateFeature(feature)
    gdal.RasterizeLayer(raster, [1], layer, options=["ATTRIBUTE=value"])
    if grid.crs.isValid():
        raster.SetProjection(grid.crs.toWkt(grid.crs.WktVariant.WKT_PREFERRED_GDAL))
    _save(raster, path)


def check_format(path: Path) -> None:
    """Try the format on a few pixels."""
    raster = gdal.GetDriverByName("MEM").Create("", 3, 3, 1, gdal.GDT_Float32)
    raster.SetGeoTransform((0, 1, 0, 3, 0, -1))
    raster.SetProjection('LOCAL_CS["plane"]')
    raster.GetRasterBand(1).Fill(0.25)
    _save(raster, path)


def _save(raster: Any, path: Path) -> None:
    """Some formats report success though they round the values, or hold no pixels of their own, as .vrt."""
    driver = QgsRasterFileWriter.driverForExtension(path.suffix.lower()) or "GTiff"
    options = ["COMPRESS=DEFLATE", "TILED=YES"] if driver == "GTiff" else []
    if driver != "VRT":
        checked(gdal.GetDriverByName(driver).CreateCopy(str(path), raster, options=options)).FlushCache()
        ranges = [data.GetRasterBand(1).ComputeRasterMinMax() for data in (raster, checked(gdal.Open(str(path))))]
        if math.isclose(ranges[0][1], ranges[1][1], abs_tol=1e-4):
            return
    raise OSError(tr("a {0} file cannot hold these values, as a .tif can").format(path.suffix))

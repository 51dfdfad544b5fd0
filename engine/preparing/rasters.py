"""A raster file, to be read a window at a time. GDAL reads it, through its own bindings or through rasterio."""

from __future__ import annotations

import importlib
import importlib.util
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any, Callable

import numpy as np

from .._base.arrays import Floats, Numbers
from .._base.text import tr
from ..errors import InputError
from ..inputs.tables.sources import NO_CRS, Crs
from .pixel_sums import PixelWindow

_PIXELS_AT_ONCE = 2048**2
_LONGEST_TAG = 80  # characters
_CACHE_BYTES = 64 * 2**20


@dataclass(frozen=True)
class RasterSource:
    """`crs_of` turns the file's own WKT into a CRS, or gives the one that the user chose in its place."""

    path: str
    crs_of: Callable[[str], Crs] = lambda wkt: NO_CRS
    no_data: Sequence[tuple[float, float]] = ()  # ranges that the user has marked, besides the file's own value

    @property
    def name(self) -> str:
        return PurePath(self.path).name


@dataclass(frozen=True, eq=False)
class OpenRaster:
    name: str
    crs: Crs
    extent: PixelWindow
    transform: Sequence[float]  # from columns and rows to coordinates, in GDAL's order
    bands: int
    block: Sequence[int]  # the columns and rows that the file stores together
    description: str  # whatever the file says of its values
    read: Callable[[PixelWindow], Floats]  # NaN where there is no data

    @property
    def window_size(self) -> tuple[int, int]:
        """Whole blocks, so that none is unpacked twice."""
        block_columns, block_rows = self.block
        columns = block_columns * max(2048 // block_columns, 1)
        rows = max(_PIXELS_AT_ONCE // columns, 1)
        return columns, rows - rows % block_rows if rows > block_rows else rows

    def coordinates(self, pixels: Numbers) -> Floats:
        matrix = np.reshape(self.transform, (2, 3))
        return pixels @ matrix[:, 1:].T + matrix[:, 0]

    def pixels(self, xy: Floats) -> Floats:
        matrix = np.reshape(self.transform, (2, 3))
        return (xy - matrix[:, 0]) @ np.linalg.inv(matrix[:, 1:]).T


@contextmanager
def open_raster(source: RasterSource) -> Iterator[OpenRaster]:
    if importlib.util.find_spec("osgeo"):
        yield _with_gdal(source)
    elif importlib.util.find_spec("rasterio"):
        rasterio = importlib.import_module("rasterio")
        try:
            with rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES), rasterio.open(source.path) as dataset:
                yield _with_rasterio(source, dataset)
        except rasterio.errors.RasterioError:
            raise _unreadable(source) from None
    else:
        raise InputError(tr("Reading a raster needs rasterio or GDAL. Install one with: pip install rasterio"))


def _unreadable(source: RasterSource) -> InputError:
    message = tr("“{0}” cannot be read as a raster. Check that the file is whole, or save it as a GeoTIFF.")
    return InputError(message.format(source.name))


def _with_gdal(source: RasterSource) -> OpenRaster:
    gdal = importlib.import_module("osgeo.gdal")

    def checked(call: Callable[[], Any]) -> Any:
        """GDAL fails by raising or by giving None, as the host has set it up."""
        try:
            found = call()
        except RuntimeError:
            found = None
        if found is None:
            raise _unreadable(source)
        return found

    dataset = checked(lambda: gdal.Open(source.path))
    band = checked(lambda: dataset.GetRasterBand(1))

    def read(window: PixelWindow) -> Floats:
        data = checked(lambda: band.ReadRaster(*window, buf_type=gdal.GDT_Float64))
        values = np.frombuffer(data, float).reshape(window.rows, window.columns).copy()
        if band.GetMaskFlags() != gdal.GMF_ALL_VALID:
            mask = checked(lambda: band.GetMaskBand().ReadRaster(*window, buf_type=gdal.GDT_Byte))
            values[np.frombuffer(mask, np.uint8).reshape(values.shape) == 0] = np.nan
        dataset.FlushCache()  # else GDAL keeps up to a twentieth of the computer's memory
        return _scaled(source, values, band.GetScale(), band.GetOffset())

    return OpenRaster(
        source.name,
        source.crs_of(dataset.GetProjection()),
        PixelWindow(0, 0, dataset.RasterXSize, dataset.RasterYSize),
        dataset.GetGeoTransform(),
        dataset.RasterCount,
        band.GetBlockSize(),
        _joined(band.GetUnitType(), band.GetDescription(), band.GetMetadata(), dataset.GetMetadata()),
        read,
    )


def _with_rasterio(source: RasterSource, dataset: Any) -> OpenRaster:
    if not dataset.count:
        raise _unreadable(source)

    def read(window: PixelWindow) -> Floats:
        ranges = (window.top, window.top + window.rows), (window.left, window.left + window.columns)
        values = dataset.read(1, window=ranges, masked=True).astype(float).filled(np.nan)
        return _scaled(source, values, dataset.scales[0], dataset.offsets[0])

    return OpenRaster(
        source.name,
        source.crs_of(dataset.crs.to_wkt() if dataset.crs else ""),
        PixelWindow(0, 0, dataset.width, dataset.height),
        dataset.transform.to_gdal(),
        dataset.count,
        dataset.block_shapes[0][::-1],
        _joined(dataset.units[0], dataset.descriptions[0], dataset.tags(1), dataset.tags()),
        read,
    )


def _scaled(source: RasterSource, values: Floats, scale: float | None, offset: float | None) -> Floats:
    values *= scale or 1
    values += offset or 0
    for low, high in source.no_data:
        values[(values >= low) & (values <= high)] = np.nan
    return values


def _joined(unit: str | None, band_name: str | None, *tags: dict[str, str]) -> str:
    """Long descriptions are left out: one of counts may well say that they were modelled from densities."""
    named = [text for each in tags for text in each.values() if len(text) <= _LONGEST_TAG]
    return " ".join([unit or "", band_name or "", *named])

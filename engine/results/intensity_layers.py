"""The layer and the rasters of an intensity map."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .._base.arrays import Floats
from .._base.text import tr
from ..errors import InputError
from ..inputs.checks.capacity import require_memory
from ..inputs.geography.sites import Sites
from ..intensity import Intensity
from ..report.classes import Band, frequency_bands
from .tables import Attribute, Grid, Layer, Raster, input_layer, look

MAX_PIXELS = 200_000_000
_DEFAULT_SIDE = 1500  # pixels along the raster's longer side


def intensity_layer(sites: Sites, result: Intensity, bands: list[Band]) -> Layer:
    columns = [
        Attribute("intensity", tr("Intensity"), float, result.intensity),
        Attribute("frequency", tr("Frequency"), float, result.frequency),
        Attribute("max_llr", tr("Highest log likelihood ratio"), float, result.max_llr),
    ]
    never = tr("Never in the cluster")
    by_frequency = look("classes", field="frequency", bands=frequency_bands(), zero=never)
    by_intensity = look("classes", field="intensity", bands=bands, zero=never)
    styles = [by_frequency, look("named", name=tr("Intensity"), style=by_intensity)]
    return input_layer(sites, tr("How often in the cluster"), columns, styles)


class Canvas:
    """The pixels over the places' polygons or cells."""

    def __init__(self, sites: Sites, pixel_size: float) -> None:
        self.sites = sites
        self.polygons = list(map(sites.frame.to_layer, sites.feedback.work.each(sites.polygons)))
        self.grid = _grid_over(self.polygons, pixel_size)

    def intensity_raster(self, result: Intensity, bands: list[Band]) -> Raster:
        return self._raster(tr("Intensity raster"), result.intensity, bands, shown=False)

    def frequency_raster(self, result: Intensity) -> Raster:
        """Over polygons, a raster shows nothing that they do not."""
        shown = not self.sites.is_polygons
        return self._raster(tr("Frequency raster"), result.frequency, frequency_bands(), shown=shown)

    def _raster(self, title: str, values: Floats, bands: list[Band], *, shown: bool) -> Raster:
        sites = self.sites
        homes = None if sites.is_polygons else sites.positions.xy[sites.place_of >= 0]
        style = look("raster_classes", bands=bands, zero=tr("Never in the cluster"))
        return Raster(title, values, self.polygons, sites.frame.crs, self.grid, [style], shown, homes)


def _grid_over(polygons: list[Any], pixel_size: float) -> Grid:
    boxes = np.array([polygon.bounds for polygon in polygons if not polygon.is_empty])
    left, bottom = boxes[:, :2].min(axis=0).tolist()
    right, top = boxes[:, 2:].max(axis=0).tolist()
    pixel = pixel_size or max(right - left, top - bottom) / _DEFAULT_SIDE or 1
    columns = max(math.ceil((right - left) / pixel - 1e-9), 1)
    rows = max(math.ceil((top - bottom) / pixel - 1e-9), 1)
    remedy = tr("Raise “Pixel size”, which is in the layer's units, or leave it empty.")
    if columns * rows > MAX_PIXELS:
        message = tr("The raster would have {0:,} × {1:,} pixels, more than the limit of {2:,}. {3}")
        raise InputError(message.format(columns, rows, MAX_PIXELS, remedy))
    if columns * rows <= 4:
        message = tr(
            "With pixels of {0:g}, the raster would have {1} × {2}. Lower “Pixel size”, which is in the layer's units."
        )
        raise InputError(message.format(pixel, columns, rows))
    require_memory(8 * columns * rows, remedy)
    return Grid(left, top, pixel, columns, rows)

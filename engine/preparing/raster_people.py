"""The people of polygons, from a raster of counts or of densities."""

from __future__ import annotations

import enum
import re

import numpy as np
from shapely import geometry

from .._base.arrays import Bools, Floats
from .._base.feedback import Feedback
from .._base.geometry import Move, moved, repaired
from .._base.text import tr
from ..errors import InputError
from ..inputs.geography.frame import is_cylindrical
from ..inputs.tables.sources import WGS_84, Crs
from .pixel_sums import Outlines, PixelWindow, pixel_sums
from .rasters import OpenRaster

_DENSITY = re.compile(r"densi|dichte|(?<![a-z])(?:pd|pph|dens|popdens?)(?![a-z])|(?:per|/)[ _]?(?:sq|km|ha\b|hect)")
_MOST_A_SQUARE_KM = 300_000  # round the average person; the most crowded districts have under half of it
_PIXELS_A_PIECE = 16  # of an edge, which bends in another CRS
_MOST_PIECES = 64
_EQUATOR_RADIUS = 6378.137  # km
_ECCENTRICITY_SQUARED = 0.00669438


class PixelValue(enum.Enum):
    DETECT = enum.auto()
    PEOPLE = enum.auto()
    PER_SQUARE_KM = enum.auto()
    PER_HECTARE = enum.auto()


class RasterPeople:
    """For polygons in `crs`."""

    def __init__(self, raster: OpenRaster, value: PixelValue, crs: Crs, feedback: Feedback) -> None:
        self.raster = raster
        self._value = value
        self._feedback = feedback
        self._require_usable()
        self._to_raster: Move = lambda xy: xy
        self._from_raster: Move = lambda xy: xy
        self._is_reprojected = crs.is_real and raster.crs.is_real and crs.native != raster.crs.native
        if self._is_reprojected:
            self._to_raster = crs.to(raster.crs)
            self._from_raster = raster.crs.to(crs)
        elif crs.is_real != raster.crs.is_real:
            message = tr("Only one of “{0}” and the places has a CRS. Both are taken to have the same coordinates.")
            feedback.warn(message.format(raster.name))
        self._negatives = 0
        self._people_read = 0.0
        self._crowding = 0.0  # people times the density round them

    def _require_usable(self) -> None:
        raster = self.raster
        if raster.bands > 1:
            message = tr("“{0}” has {1} bands. Save the one that holds the people with Rearrange Bands, and use that.")
            raise InputError(message.format(raster.name, raster.bands))
        if self._value == PixelValue.DETECT and _DENSITY.search(f"{raster.name} {raster.description}".lower()):
            self._refuse_density(tr("its name or unit says so"))
        if self._value in (PixelValue.PER_SQUARE_KM, PixelValue.PER_HECTARE) and not raster.crs.is_real:
            message = tr("“{0}” has no CRS, so the area of its pixels is unknown. Give it one with Assign Projection.")
            raise InputError(message.format(raster.name))

    def _refuse_density(self, evidence: str) -> None:
        message = tr(
            "“{0}” seems to hold densities, which cannot be added up as people: {1}. Set “The raster's values” "
            "(RASTER_VALUES) to its unit, or to people in each pixel if that is what they are."
        )
        raise InputError(message.format(self.raster.name, evidence))

    def pixels(self, xy: Floats) -> Floats:
        """As columns and rows."""
        return self.raster.pixels(self._to_raster(xy))

    def coordinates(self, pixels: Floats) -> Floats:
        return self._from_raster(self.raster.coordinates(pixels))

    def sums(self, outlines: Outlines) -> Floats:
        raster = self.raster
        on_grid = self._on_grid(outlines)
        people = pixel_sums(on_grid, raster.extent, raster.window_size, self._read, self._feedback.work.part(0.8))
        people = people.round(6)  # an empty area is left with the error of the running sums
        if not people.any():
            message = tr("“{0}” has no people in any of the places. Check that it covers them, and the CRS of both.")
            raise InputError(message.format(raster.name))
        density = self._crowding / self._people_read
        if self._value == PixelValue.DETECT and density > _MOST_A_SQUARE_KM:
            self._refuse_density(tr("as counts, they would put {0:,.0f} people on a square km").format(density))
        if self._negatives:
            message = tr("“{0}” has {1:,} negative pixels that are not marked as no data. Nobody is counted there.")
            self._feedback.warn(message.format(raster.name, self._negatives))
        return people

    def reach_beyond(self, outlines: Outlines) -> Bools:
        """Whether each polygon has a corner more than two pixels outside the raster."""
        pixels = self.pixels(outlines.starts)
        extent = self.raster.extent
        is_outside = ((pixels < -2) | (pixels > (extent.columns + 2, extent.rows + 2))).any(axis=1)
        return np.bincount(outlines.owners, is_outside, outlines.count) > 0

    def share_covered(self, polygon: geometry.base.BaseGeometry) -> float:
        on_grid = repaired(moved(polygon, self.pixels))
        extent = self.raster.extent
        return on_grid.intersection(geometry.box(0, 0, extent.columns, extent.rows)).area / on_grid.area

    def _on_grid(self, outlines: Outlines) -> Outlines:
        on_grid = outlines.moved(self.pixels)
        if not self._is_reprojected:
            return on_grid
        lengths = np.hypot(*(on_grid.ends - on_grid.starts).T)
        pieces = np.clip(np.ceil(lengths / _PIXELS_A_PIECE), 1, _MOST_PIECES).astype(np.int64)
        in_raster_crs = outlines.divided(pieces).moved(self._to_raster)
        if self.raster.crs.in_degrees and (np.abs(in_raster_crs.ends - in_raster_crs.starts)[:, 0] > 180).any():
            message = tr("Some places cross the 180th meridian, where “{0}” ends. Use a raster in the places' own CRS.")
            raise InputError(message.format(self.raster.name))
        return in_raster_crs.moved(self.raster.pixels)

    def _read(self, window: PixelWindow) -> Floats:
        values = self.raster.read(window)
        values[~np.isfinite(values)] = 0
        self._negatives += int(np.count_nonzero(values < 0))
        np.maximum(values, 0, out=values)
        square_km = self._square_km(window)
        if self._value == PixelValue.PER_SQUARE_KM:
            values *= square_km[:, None]
        elif self._value == PixelValue.PER_HECTARE:
            values *= 100 * square_km[:, None]
        self._people_read += float(values.sum())
        self._crowding += float((np.einsum("ij,ij->i", values, values) / square_km).sum())
        return values

    def _square_km(self, window: PixelWindow) -> Floats:
        """The area of a pixel in each row; infinite where that is unknown."""
        raster = self.raster
        crs = raster.crs
        if not crs.is_real:
            return np.full(window.rows, np.inf)
        if not crs.is_geographic and not is_cylindrical(crs):
            nominal = abs(np.linalg.det(np.reshape(raster.transform, (2, 3))[:, 1:]))
            return np.full(window.rows, nominal * crs.metres**2 / 1e6)
        rows = window.top + np.arange(window.rows)
        corners = np.column_stack([np.full(window.rows, window.left + window.columns // 2), rows])

        def radians(offset: tuple[int, int]) -> Floats:
            xy = raster.coordinates(corners + offset)
            return np.radians(xy if crs.in_degrees else crs.to(WGS_84)(xy))

        origin = radians((0, 0))
        across = radians((1, 0)) - origin
        down = radians((0, 1)) - origin
        spanned = np.abs(across[:, 0] * down[:, 1] - across[:, 1] * down[:, 0])
        latitude = (origin + (across + down) / 2)[:, 1]
        flattening = (1 - _ECCENTRICITY_SQUARED) / (1 - _ECCENTRICITY_SQUARED * np.sin(latitude) ** 2) ** 2
        return spanned * np.abs(np.cos(latitude)) * flattening * _EQUATOR_RADIUS**2

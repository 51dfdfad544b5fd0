"""A surface of risk on the user's map, and its raster and layers."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.interpolate import RectBivariateSpline

from .._base.arrays import Floats
from .._base.geometry import moved, repaired
from .._base.text import tr
from ..inputs.geography.sites import Sites
from ..inquiry.surface import RiskSurface
from ..report import palette
from ..report.classes import Band
from ..report.wording import p_is
from ..studies.counts import PlaceCounts
from .tables import Attribute, Grid, Layer, Level, Raster, input_layer, look, shape_layer

_FEWEST_PIXELS = 800  # along the raster's longer side
_LATTICE = 33  # points along each side, whose conversion between CRSs stands for that of the pixels


@dataclass(eq=False)
class MappedSurface:
    study: PlaceCounts
    surface: RiskSurface  # on the sites' plane
    alpha: float

    @property
    def sites(self) -> Sites:
        return self.study.sites

    @cached_property
    def outlines(self) -> list[Any]:
        """Of the significant ground, in the coordinates of `places.xy`."""
        return [repaired(moved(ground.outline, self.sites.places.from_plane)) for ground in self.surface.significant]

    @property
    def heading(self) -> str:
        if self.surface.significant:
            return ""
        return tr("No significant ground ({0}): these colours could be chance").format(p_is(self.surface.p_value))

    @property
    def outline_legend(self) -> str:
        return tr("Significant (p ≤ {0:.3g})").format(self.alpha)


def risk_classes() -> list[Band]:
    """As far below 1 as above it, in ratios."""
    return [
        Band(0, 0.25, tr("Under ¼ × the usual risk"), "#6baed6"),
        Band(0.25, 0.5, tr("¼ to ½ ×"), palette.LOW_SOFT),
        Band(0.5, 0.8, tr("½ to 0.8 ×"), palette.LOW_PALE),
        Band(0.8, 1.25, tr("About the usual risk"), "#eeeeea"),
        Band(1.25, 2, tr("1.25 to 2 ×"), "#fadfc6"),
        Band(2, 4, tr("2 to 4 ×"), palette.HIGH_SOFT),
        Band(4, math.inf, tr("Over 4 × the usual risk"), "#e58a45"),
    ]


def surface_raster(found: MappedSurface) -> Raster:
    surface = found.surface
    grid = _pixels_over(found)
    centres = _on_plane(grid, found.sites)
    found.sites.feedback.work.check()
    shape = (grid.rows, grid.columns)
    return Raster(
        tr("Relative risk") if surface.significant else tr("Relative risk, none of it significant"),
        values=surface.relative_risk(centres).reshape(shape),
        polygons=(),
        crs=found.sites.frame.crs,
        grid=grid,
        styles=[look("risk_raster", classes=risk_classes())],
        opacity=surface.opacity(centres).reshape(shape),
    )


def _pixels_over(found: MappedSurface) -> Grid:
    """In the layer's CRS."""
    frame = found.sites.frame
    nodes = found.surface.grid.nodes()
    rim = found.sites.places.from_plane(np.concatenate([nodes[0], nodes[-1], nodes[:, 0], nodes[:, -1]]))
    rim = frame.from_degrees(rim) if frame.from_degrees else rim / frame.scale
    width, height = np.ptp(rim, axis=0).tolist()
    pixel = max(width, height) / max(_FEWEST_PIXELS, 2 * max(nodes.shape))
    left = float(rim[:, 0].min())
    top = float(rim[:, 1].max())
    return Grid(left, top, pixel, math.ceil(width / pixel), math.ceil(height / pixel))


def _on_plane(grid: Grid, sites: Sites) -> Floats:
    """The middle of each pixel, row by row."""
    rows = np.linspace(0, grid.rows, _LATTICE)
    columns = np.linspace(0, grid.columns, _LATTICE)
    y, x = np.meshgrid(grid.top - rows * grid.pixel_size, grid.left + columns * grid.pixel_size, indexing="ij")
    lattice = sites.places.to_plane(sites.frame.coordinates(np.column_stack([x.ravel(), y.ravel()])))
    middles = np.arange(grid.rows) + 0.5, np.arange(grid.columns) + 0.5
    splines = [RectBivariateSpline(rows, columns, axis.reshape(x.shape)) for axis in lattice.T]
    return np.column_stack([spline(*middles).ravel() for spline in splines])


def ground_layer(found: MappedSurface) -> Layer:
    pieces = found.surface.significant
    zones = [ground.zone for ground in pieces]
    columns = [
        Attribute("cluster", tr("Rank"), int, range(1, len(zones) + 1)),
        Attribute("members", tr("People within a bandwidth"), int, [len(zone.members) for zone in zones]),
        Attribute("cases", tr("Cases among them"), float, [zone.cases for zone in zones]),
        Attribute("expected", tr("Expected cases"), float, [zone.expected for zone in zones]),
        Attribute("rel_risk", tr("Relative risk at the peak"), float, [ground.peak_risk for ground in pieces]),
        Attribute("score", tr("Score at the peak"), float, [zone.score for zone in zones]),
        Attribute("p_value", tr("p-value"), float, [zone.p_value for zone in zones]),
    ]
    title = tr("Significant ground") if zones else tr("No significant ground")
    style = look("raised_ground", legend=found.outline_legend)
    return shape_layer(found.sites, title, columns, found.outlines, style, level=Level.CLUSTERS)


def people_layer(found: MappedSurface) -> Layer:
    risks = found.surface.relative_risk(found.sites.places.plane)
    columns = [
        Attribute("rel_risk", tr("Relative risk at this home"), float, risks),
        Attribute("own_cases", tr("Is a case"), float, found.study.cases),
    ]
    styles = [look("cases_and_controls")]
    if found.heading:
        styles.append(look("heading", text=found.heading))
    return input_layer(found.sites, tr("People"), columns, styles)

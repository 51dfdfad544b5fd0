"""The CRS and the extent in which a printed map shows its layers, and whether one scale holds for it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCsException,
    QgsDistanceArea,
    QgsGeometry,
    QgsPointXY,
    QgsRectangle,
)

from ..engine.errors import InputError
from .summary import FINDING
from .transforms import BARE_DEGREES, Transforms, is_on_earth, metres_in_unit

_MOST_DISTORTION = 0.05
_MOST_SCALE_ERROR = 0.1  # QGIS measures a scale bar along the map's edge, where distortion is greatest
_HALF_THE_EQUATOR = 20_037_508  # metres
_MARGIN = 1 / 14  # room for labels


@dataclass(frozen=True)
class View:
    crs: Any
    extent: Any  # empty if the layers have nothing to draw
    has_one_scale: bool


def view_of(layers: list[Any], transforms: Transforms) -> View:
    """It spans the run's own layers, and not any backdrop. `transforms` gains what it takes to draw them all."""
    own = [layer for layer in layers if layer is layers[0] or _is_of_a_run(layer)]
    own = [layer for layer in own if not layer.extent().isEmpty()]
    if not own:
        return View(layers[0].crs(), QgsRectangle(), has_one_scale=False)
    crs = own[0].crs()
    extent = _extent_of(own, crs, transforms)
    if _is_stretched(crs, extent, transforms) and _is_within_a_hemisphere(crs, extent):
        crs = _local_crs(crs, extent, layers, transforms)
        extent = _extent_of(own, crs, transforms)
    middle = [QgsGeometry.fromPointXY(extent.center())]
    for layer in layers:  # a backdrop that cannot be converted would just be missing from the map
        transforms.geometries(middle, crs, layer.crs())
    with_margin = extent.buffered(_MARGIN * max(extent.width(), extent.height()))
    return View(crs, with_margin, has_one_scale=not _is_stretched(crs, extent, transforms))


def has_scale(view: View, project: Any) -> bool:
    """Whether a scale bar would be true. QGIS draws one even where it has failed to measure the map."""
    has_units = view.crs.isValid() and "Undefined" not in view.crs.toWkt()
    if not view.has_one_scale or not has_units:
        return False
    as_qgis_measures = _ruler(view.crs, project.ellipsoid(), project.transformContext())
    if not as_qgis_measures.willUseEllipsoid():
        return True
    left = QgsPointXY(view.extent.xMinimum(), view.extent.yMinimum())
    right = QgsPointXY(view.extent.xMaximum(), view.extent.yMinimum())
    try:
        measured = as_qgis_measures.measureLine(left, right)
    except QgsCsException:
        return False
    return math.isclose(measured, view.extent.width() * metres_in_unit(view.crs), rel_tol=_MOST_SCALE_ERROR)


def _is_of_a_run(layer: Any) -> bool:
    return bool(layer.customProperty(FINDING)) or (hasattr(layer, "fields") and "cl_p" in layer.fields().names())


def _extent_of(layers: list[Any], crs: Any, transforms: Transforms) -> Any:
    extent = transforms.rectangle(layers[0].extent(), layers[0].crs(), crs)
    for layer in layers[1:]:
        extent.combineExtentWith(transforms.rectangle(layer.extent(), layer.crs(), crs))
    return extent


def _is_within_a_hemisphere(crs: Any, extent: Any) -> bool:
    return extent.width() <= (180 if crs.isGeographic() else _HALF_THE_EQUATOR / metres_in_unit(crs))


def _local_crs(crs: Any, extent: Any, layers: list[Any], transforms: Transforms) -> Any:
    """A projection that is true at the middle of the map."""
    degrees = QgsCoordinateReferenceSystem.fromProj(BARE_DEGREES)
    middle = transforms.geometries([QgsGeometry.fromPointXY(extent.center())], crs, degrees)[0].asPoint()
    # With no datum, no grid is needed to draw it; but layers on different datums would not meet.
    datum = "+ellps=WGS84" if all(layer.crs() == crs for layer in layers) else "+datum=WGS84"
    return QgsCoordinateReferenceSystem.fromProj(f"+proj=laea +lat_0={middle.y():.4f} +lon_0={middle.x():.4f} {datum}")


def _is_stretched(crs: Any, extent: Any, transforms: Transforms) -> bool:
    """As in degrees or Web Mercator, where a step of 100 m on the map is not 100 m on the ground."""
    if not is_on_earth(crs):
        return False
    if crs.isGeographic():
        return True
    degrees = QgsCoordinateReferenceSystem.fromProj(BARE_DEGREES)
    start = extent.center()
    steps = [QgsGeometry.fromPolylineXY([start, start.project(100 / metres_in_unit(crs), way)]) for way in (0, 45, 90)]
    ruler = _ruler(degrees, "WGS84", transforms.context)
    try:
        lengths = [ruler.measureLength(step) for step in transforms.geometries(steps, crs, degrees)]
    except InputError:
        return False  # coordinates that are nowhere on the globe can only be taken as they are
    return not all(math.isclose(length, 100, rel_tol=_MOST_DISTORTION) for length in lengths)


def _ruler(crs: Any, ellipsoid: str, transform_context: Any) -> Any:
    ruler = QgsDistanceArea()
    ruler.setSourceCrs(crs, transform_context)
    ruler.setEllipsoid(ellipsoid)
    return ruler

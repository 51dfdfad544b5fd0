"""Conversions between CRSs that never fail unnoticed.

QGIS may answer with infinite coordinates, or with the old ones, and raise nothing. The usual cause is a datum grid that
PROJ means to download and cannot reach.
"""

from __future__ import annotations

import math
import re
from itertools import product
from typing import Any, Callable, NamedTuple

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsDatumTransform,
    QgsGeometry,
    QgsUnitTypes,
)

from ..engine._base.text import tr
from ..engine.errors import InputError

_MOST_ERROR = 25  # metres: about a house and its garden, which is as exact as a geocoded address
_STEPS_A_SIDE = 20  # of a rectangle, whose sides bend
BARE_DEGREES = "+proj=longlat +ellps=WGS84"  # it names no datum, so the way to it needs no grid
_US_FOOT = 1200 / 3937
_PIPELINE = "+proj=pipeline"


class _Way(NamedTuple):
    proj: str
    error: float  # in metres; infinite if the datums are ignored


class Transforms:
    """Converts as the project says. Where that fails, it finds a way without a grid, tells `say`, and keeps to it.

    It raises InputError if no such way is good to `_MOST_ERROR`. With `rough`, even one that ignores the datums will
    do: that moves all places alike, by up to some hundreds of metres, which does no harm to a view.
    """

    def __init__(self, transform_context: Any, say: Callable[[str], None]) -> None:
        self.context = QgsCoordinateTransformContext(transform_context)  # a copy, which gains each way that is found
        self._say = say
        self._checked: list[tuple[Any, Any]] = []

    def geometries(self, geometries: list[Any], source: Any, target: Any, *, rough: bool = False) -> list[Any]:
        """Copies in the target CRS. Coordinates stay as they are if either CRS does not tie them to the Earth."""
        has_points = not all(geometry.isEmpty() for geometry in geometries)
        if not has_points or not is_on_earth(source) or not is_on_earth(target) or source == target:
            return [QgsGeometry(geometry) for geometry in geometries]
        moved = _moved(geometries, QgsCoordinateTransform(source, target, self.context))
        if moved is not None and (rough or (source, target) in self._checked):
            return moved
        self._checked += [(source, target), (target, source)]
        boxes = _boxes_in_degrees(geometries, source)
        operations = _operations(source, target, boxes)
        if moved is not None:
            first = next(index for index, geometry in enumerate(geometries) if not geometry.isEmpty())
            is_chosen = self.context.hasTransform(source, target)
            if is_chosen or not _ignores_datums(geometries[first], moved[first], source, target, operations):
                return moved
        for way in _ways_without_grid(source, target, boxes, rough):
            context = _with_operation(self.context, source, target, way.proj)
            if (better := _moved(geometries, QgsCoordinateTransform(source, target, context))) is not None:
                self.context = context
                self._say(_fallback_note(source, target, way.error))
                return better
        if moved is None:
            raise InputError(_refusal(source, target, _grid_of(operations)))
        self._say(_fallback_note(source, target, math.inf))  # it is what the rest of QGIS does with these layers
        return moved

    def rectangle(self, rectangle: Any, source: Any, target: Any, *, rough: bool = False) -> Any:
        """The rectangle that holds this one, in the target CRS."""
        outline = QgsGeometry.fromRect(rectangle).densifyByCount(_STEPS_A_SIDE)
        return self.geometries([outline], source, target, rough=rough)[0].boundingBox()


def is_on_earth(crs: Any) -> bool:
    """A GeoPackage's two "undefined" systems are valid, yet do not tie coordinates to the Earth."""
    if not crs.isValid() or crs.description().lower().startswith("undefined"):
        return False
    return not crs.toWkt().startswith(("LOCAL_CS", "ENGCRS"))


def metres_in_unit(crs: Any) -> float:
    definition = crs.toProj()
    if stated := re.search(r"\+to_meter=([\d.]+)", definition):
        return float(stated[1])
    if "+units=us-ft" in definition:
        return _US_FOOT
    return QgsUnitTypes.fromUnitToUnitFactor(crs.mapUnits(), QgsUnitTypes.DistanceUnit.DistanceMeters)


def _moved(geometries: list[Any], transform: Any) -> list[Any] | None:
    """None unless every one arrives."""
    if not transform.isValid():
        return None
    transform.setBallparkTransformsAreAppropriate(True)  # else QGIS may ask the user, from a worker's thread
    copies = [QgsGeometry(geometry) for geometry in geometries]
    for copy in copies:
        if copy.isEmpty():
            continue
        try:
            copy.transform(transform)
        except QgsCsException:
            return None
        if copy.isEmpty() or not copy.boundingBox().isFinite():
            return None
    return copies


def _boxes_in_degrees(geometries: list[Any], crs: Any) -> list[Any]:
    """Roughly where each geometry lies. Empty if one is nowhere on the globe."""
    degrees = QgsCoordinateReferenceSystem.fromProj(BARE_DEGREES)
    on_globe = _moved(geometries, QgsCoordinateTransform(crs, degrees, QgsCoordinateTransformContext())) or []
    return [geometry.boundingBox() for geometry in on_globe if not geometry.isEmpty()]


def _operations(source: Any, target: Any, boxes: list[Any]) -> list[Any]:
    """Those of PROJ's that hold in all the boxes."""
    if not boxes:
        return []
    known = QgsDatumTransform.operations(source, target)
    return [operation for operation in known if all(_covers(operation.bounds, box) for box in boxes)]


def _covers(bounds: Any, box: Any) -> bool:
    west = bounds.xMinimum()
    width = bounds.xMaximum() - west
    if width < 0:  # across the date line
        width += 360
    if any((longitude - west) % 360 > width for longitude in (box.xMinimum(), box.xMaximum())):
        return False
    return bounds.yMinimum() <= box.yMinimum() and box.yMaximum() <= bounds.yMaximum()


def _error_of(operation: Any) -> float:
    return operation.accuracy if operation.accuracy >= 0 else math.inf


def _with_operation(transform_context: Any, source: Any, target: Any, proj: str) -> Any:
    context = QgsCoordinateTransformContext(transform_context)
    context.removeCoordinateOperation(target, source)  # so that the way back is this one, reversed
    context.addCoordinateOperation(source, target, proj, False)
    return context


def _ignores_datums(geometry: Any, moved: Any, source: Any, target: Any, operations: list[Any]) -> bool:
    """PROJ may, without a word, where it cannot get a grid. Some datums do coincide, and then an operation says so."""
    if not _grid_of(operations):
        return False
    errors = []  # of the operations that give this very answer
    for operation in operations:
        if not operation.grids:
            context = _with_operation(QgsCoordinateTransformContext(), source, target, operation.proj)
            again = _moved([geometry], QgsCoordinateTransform(source, target, context))
            if again is not None and again[0].asWkb() == moved.asWkb():
                errors.append(_error_of(operation))
    return min(errors, default=0) == math.inf


def _ways_without_grid(source: Any, target: Any, boxes: list[Any], rough: bool) -> list[_Way]:
    """The best first. Some pairs, as NAD27 and NAD83, have good ones only by way of WGS 84."""

    def direct(start: Any, end: Any) -> list[_Way]:
        return [_Way(each.proj, _error_of(each)) for each in _operations(start, end, boxes) if not each.grids]

    wgs_84 = QgsCoordinateReferenceSystem("EPSG:4326")
    ways = direct(source, target)
    if all(way.error > _MOST_ERROR for way in ways):
        for first, second in product(direct(source, wgs_84), direct(wgs_84, target)):
            ways.append(_Way(f"{_PIPELINE} {_steps(first)} {_steps(second)}", first.error + second.error))
    return sorted((way for way in ways if rough or way.error <= _MOST_ERROR), key=lambda way: way.error)


def _steps(way: _Way) -> str:
    return way.proj.removeprefix(_PIPELINE) if way.proj.startswith(_PIPELINE) else f"+step {way.proj}"


def _grid_of(operations: list[Any]) -> str:
    """The file of the first grid that these need, if any."""
    return next((grid.shortName for operation in operations for grid in operation.grids), "")


def _name(crs: Any) -> str:
    return crs.description() or crs.authid() or tr("an unnamed CRS")


def _fallback_note(source: Any, target: Any, error: float) -> str:
    missing = tr("The datum grid from {0} to {1} is not at hand, so coordinates were converted without it.")
    if error == math.inf:
        effect = tr("They may be off by some hundreds of metres.")
    else:
        effect = tr("They are good to about {0:g} m.").format(max(error, 1))
    return f"{missing.format(_name(source), _name(target))} {effect}"


def _refusal(source: Any, target: Any, grid: str) -> str:
    failure = tr("Some coordinates cannot be converted from {0} to {1}.").format(_name(source), _name(target))
    if not grid:
        return f"{failure} {tr('Check that each layer has the right CRS.')}"
    remedy = tr(
        "That takes the datum grid {0}, and no way without it is good to {1} m. Install the grid, or connect to the "
        "internet so that QGIS can fetch it, or give the layers one CRS."
    )
    return f"{failure} {remedy.format(grid, _MOST_ERROR)}"

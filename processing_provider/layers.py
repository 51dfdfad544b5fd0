"""QGIS's layers and CRSs as the engine's plain tables."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeatureRequest,
    QgsGeometry,
    QgsLineString,
    QgsMessageLog,
    QgsProcessingFeatureSource,
    QgsProviderRegistry,
    QgsUnitTypes,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QDate, QDateTime, QUrl, QUrlQuery

from ..engine._base.arrays import Floats
from ..engine._base.geometry import Move
from ..engine._base.text import tr
from ..engine.algorithms.shared.tables import STUDY_AREA
from ..engine.errors import InputError
from ..engine.inputs.checks.capacity import most_rows, require_memory, require_rows
from ..engine.inputs.tables.delimited import OpenQuote
from ..engine.inputs.tables.files import TEXT_SUFFIXES, is_table_file, is_workbook, path_and_layer, read_text_table
from ..engine.inputs.tables.sources import Crs, Source
from ..engine.preparing.rasters import RasterSource
from ..engine.settings.options import InputLayer, InputRaster
from ..engine.work import Work
from .transforms import Transforms, is_on_earth, metres_in_unit
from .writing.locations import plain

_PLAIN = {int, float, str, bool, type(None)}
_BYTES_A_FEATURE = 500
_POINT_BYTES = 21


@dataclass(frozen=True)
class Origin:
    """What an output copies from its input."""

    fields: Any
    wkb_type: Any
    features: list[Any]


def read_layer(
    algorithm: Any, option: InputLayer, parameters: dict[str, Any], context: Any, work: Work
) -> Source | Path:
    """Every feature that the selection, the filter and the feature limit let through, valid or not.

    The engine reads a text file or a workbook itself, since QGIS misreads many of them.
    """
    value = parameters[option.name]
    is_table_path = option.name != STUDY_AREA.name and _is_table_file(value)
    if is_table_path and is_workbook(path_and_layer(value)[0]):
        return Path(value)  # to open it, QGIS would load every cell, however many
    source = algorithm.parameterAsSource(parameters, option.name, context)
    is_spatial = source is not None and source.wkbType() != QgsWkbTypes.Type.NoGeometry
    if is_table_path and not is_spatial:
        return Path(value)
    if source is None:
        message = tr("The layer for “{0}” could not be opened. Check that the file exists and that QGIS can load it.")
        raise InputError(message.format(tr(option.label)))
    features = _features_within_limits(source, most_rows(are_places=option.are_places), work)
    layer = algorithm.parameterAsVectorLayer({option.name: plain(value, context)}, option.name, context)
    lost_lines, notes = _lost_lines_and_notes(layer, work) if layer else ([], [])
    features = [feature for feature in features if feature.id() not in notes]

    def cells(position: int) -> list[Any]:
        values = [feature[position] for feature in work.each(features)]
        return values if set(map(type, values)) <= _PLAIN else list(map(plain_cell, values))

    return Source(
        source.sourceName(),
        source.fields().names(),
        [feature.id() for feature in features],
        cells,
        "feature",
        [_plain_geometry(feature.geometry()) for feature in work.each(features)] if is_spatial else None,
        plain_crs(source.sourceCrs(), context),
        layer.primaryKeyAttributes() if layer else [],
        Origin(source.fields(), source.wkbType(), features),
        notes,
        lost_lines,
        file=table_file(layer, source) if layer and not is_spatial else None,
    )


def table_file(layer: Any, source: Any) -> Path | None:
    """The text file or sheet that a layer shows, unless the user has changed its rows or fields."""
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    path = parts.get("path") or ""
    is_changed = layer.subsetString() or layer.isModified() or len(layer.fields()) != len(layer.dataProvider().fields())
    if is_changed or source.featureCount() != layer.featureCount() or not is_table_file(path):
        return None
    sheet = parts.get("layerName") if is_workbook(Path(path)) else ""
    return Path(f"{path}|layername={sheet}" if sheet else path)


def read_raster(layer: Any, option: InputRaster, context: Any) -> RasterSource:
    """With the CRS and the values for no data that the layer has in QGIS."""
    if layer is None or not layer.isValid() or layer.providerType() != "gdal":
        message = tr("The layer for “{0}” could not be opened as a raster file. Save a web layer as a GeoTIFF first.")
        raise InputError(message.format(tr(option.label)))
    crs = plain_crs(layer.crs(), context)
    no_data = [(each.min(), each.max()) for each in layer.dataProvider().userNoDataValues(1)]
    return RasterSource(layer.source(), lambda _: crs, no_data)


def _features_within_limits(source: Any, most: int, work: Work) -> list[Any]:
    """Too many are refused before any is held."""
    name = source.sourceName()
    count = source.featureCount()
    if count < 0:  # as under a filter expression
        bare = QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry).setNoAttributes()
        count = sum(1 for _ in _first_features(source, bare, most + 1, work))
    require_rows(name, count, most)
    require_memory(_BYTES_A_FEATURE * count, tr("Filter “{0}”, or add up its rows by area.").format(name))
    features = list(_first_features(source, QgsFeatureRequest(), most + 1, work))
    require_rows(name, len(features), most)  # a database may only have estimated its count
    return features


def _first_features(source: Any, request: Any, count: int, work: Work) -> Iterator[Any]:
    stream = source.getFeatures(request, QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks)
    return islice(work.each(stream), count)


def _is_table_file(value: Any) -> bool:
    """With a .csvt beside it, QGIS knows the types of a file's columns."""
    return isinstance(value, str) and is_table_file(value) and not Path(value).with_suffix(".csvt").exists()


def _lost_lines_and_notes(layer: Any, work: Work) -> tuple[list[int], list[int]]:
    """Read a layer's text file again: QGIS says nothing of rows that it drops, or that a quotation mark swallows."""
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    path = Path(parts.get("path") or "")
    query = QUrlQuery(QUrl(layer.source()))
    is_text = layer.providerType() == "delimitedtext"
    if (
        not path.is_file()
        or not (is_text or path.suffix.lower() in TEXT_SUFFIXES)
        or query.queryItemValue("type") == "regexp"
    ):
        return [], []
    try:
        table = read_text_table(path, layer.dataProvider().fields().names()[:2], work.check)
    except OpenQuote:
        raise
    except InputError:
        return [], []  # QGIS was told how to read it, and we were not
    if not is_text:
        return [], []
    whole = QgsVectorLayer(layer.source(), "", "delimitedtext")
    whole.setSubsetString("")
    # IDs are the numbers of the lines. Rows are dropped only when their geometry is asked for.
    kept = {feature.id() for feature in work.each(whole.getFeatures())} if layer.isSpatial() else set(table.row_numbers)
    return [line for line in table.row_numbers if line not in kept], list(table.notes)


def plain_cell(value: Any) -> Any:
    if type(value) in _PLAIN:
        return value
    if hasattr(value, "isNull") and value.isNull():
        return None
    if isinstance(value, QDateTime):
        value = value.date()
    if isinstance(value, QDate):
        return value.toPyDate() if 1 <= value.year() <= 9999 else f"{value.year()}-{value.month()}-{value.day()}"
    return str(value)


def _plain_geometry(geometry: Any) -> bytes | None:
    """Flat, with straight edges, and repaired only as far as shapely needs to load it."""
    if len(blob := bytes(geometry.asWkb())) == _POINT_BYTES:
        return blob
    if geometry.isEmpty():
        return None
    copy = QgsGeometry(geometry.constGet().segmentize() if QgsWkbTypes.isCurvedType(geometry.wkbType()) else geometry)
    copy.get().dropZValue()
    copy.get().dropMValue()
    if copy.type() == QgsWkbTypes.GeometryType.PolygonGeometry and not (copy.isGeosValid() and _is_closed(copy)):
        # A ring of fewer than three corners has no area, and GEOS will not hold it.
        def has_area(ring: list[Any]) -> bool:
            return len({(point.x(), point.y()) for point in ring}) > 2

        parts = copy.asMultiPolygon() if copy.isMultipart() else [copy.asPolygon()]
        copy = QgsGeometry.fromMultiPolygonXY([list(filter(has_area, p)) for p in parts if p and has_area(p[0])])
    return bytes(copy.asWkb()) or None


def _is_closed(polygons: Any) -> bool:
    """QGIS calls a ring with a gap valid, but shapely will not load it."""
    for part in polygons.constParts():
        rings = [part.exteriorRing(), *map(part.interiorRing, range(part.numInteriorRings()))]
        if not all(ring is not None and ring.isClosed() for ring in rings):
            return False
    return True


def plain_crs(crs: Any, context: Any) -> Crs:
    if not is_on_earth(crs):
        return Crs(native=crs if crs.isValid() else None)
    in_degrees = crs.isGeographic() and crs.mapUnits() == QgsUnitTypes.DistanceUnit.DistanceDegrees
    converter = partial(_converter, Transforms(context.transformContext(), partial(_tell, context.feedback())))
    facts = crs.isGeographic(), in_degrees, crs.projectionAcronym(), metres_in_unit(crs)
    return Crs(crs.description(), True, *facts, crs, converter)


def qgis_crs(crs: Crs) -> Any:
    """Bare units are named as a GeoPackage does. A temporary layer with no CRS at all would claim to be in degrees."""
    if crs.native is not None:
        return crs.native
    undefined = 'WKT:LOCAL_CS["Undefined Cartesian SRS",UNIT["metre",1]]'
    return QgsCoordinateReferenceSystem("EPSG:4326" if crs.is_real else undefined)


def _tell(feedback: Any, note: str) -> None:
    """A script's own context may have no feedback."""
    if feedback is None:
        QgsMessageLog.logMessage(note, "Cluster Scan", notifyUser=False)
    else:
        feedback.pushInfo(note)


def _converter(transforms: Transforms, source: Any, target: Any) -> Move:
    ends = [QgsCoordinateReferenceSystem("EPSG:4326") if crs is None else crs for crs in (source, target)]

    def move(xy: Floats) -> Floats:
        line = QgsGeometry(QgsLineString(xy[:, 0].tolist(), xy[:, 1].tolist()))
        (moved,) = transforms.geometries([line], *ends)
        return np.frombuffer(bytes(moved.asWkb()), offset=9).reshape(-1, 2).copy()  # after the order, type and count

    return move

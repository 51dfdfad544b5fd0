"""A table as QGIS's features, fit for the format that will hold them."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsExpressionContext,
    QgsFeature,
    QgsFeatureSink,
    QgsFeatureStore,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsRemappingProxyFeatureSink,
    QgsVectorFileWriter,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QDate

from ...engine._base.text import tr
from ...engine.results.tables import Attribute, Layer, free_name, kept_names, standalone
from ..compatibility import make_field
from ..job import Job
from ..layers import qgis_crs
from ..transforms import Transforms
from .locations import FileLocation
from .sqlite_files import MARK

# The text that a spreadsheet would run. In .xlsx, and otherwise in .ods, each cell says that it is text.
_FORMULAS = {"CSV": re.compile(r"\s*[=+\-@](?!(?<=[+-])[\d.,]+(?:[eE][+-]?\d+)?$)"), "ODS": re.compile("of:=")}
_SHAPEFILE_NAME_LENGTH = 10
_SHAPEFILE_SMALLEST = 5e-16


def _attributes(column: Attribute) -> list[Any]:
    """QGIS silently refuses NumPy scalars and Python dates."""
    convert: Any = (lambda day: QDate(day.year, day.month, day.day)) if column.kind is date else column.kind
    return [None if value is None or value != value else convert(value) for value in column.values]


def _fields(job: Job, layer: Layer, is_shapefile: bool) -> Any:
    fields = QgsFields()
    names = kept_names(layer, job.feedback.warn, _SHAPEFILE_NAME_LENGTH if is_shapefile else None)
    for kept, name in zip(map(QgsField, layer.extends.origin.fields if layer.extends else ()), names):
        if kept.name() != name:
            kept.setName(name)
            kept.setAlias("")
        fields.append(kept)
    for column in layer.columns:
        fields.append(make_field(column.name, column.kind))
    return fields


def _geometry(shape: Any, shape_type: str) -> Any:
    geometry = QgsGeometry()
    if not shape.is_empty:
        geometry.fromWkb(shape.wkb)
    if shape_type.startswith("Multi"):
        geometry.convertToMultiType()
    return geometry


def _warn_of_tiny_values(job: Job, columns: list[Attribute]) -> None:
    for column in columns:
        if column.kind is float and any(value and abs(value) < _SHAPEFILE_SMALLEST for value in column.values):
            message = tr("A shapefile stores the tiniest values of “{0}” as 0. A GeoPackage keeps them.")
            job.feedback.warn(message.format(column.name))


def _defuse_formulas(job: Job, label: str, fields: Any, rows: list[list[Any]], formula: re.Pattern[str]) -> Any:
    """Put an apostrophe before such text, in the rows and in the fields' names. Returns the new fields."""
    names = fields.names()
    changed = set()
    safe = QgsFields()
    for row in [*rows, names]:
        for position, value in enumerate(row):
            if isinstance(value, str) and formula.match(value):
                row[position] = f"'{value}"
                changed.add(position)
    for position, (field, name) in enumerate(zip(map(QgsField, fields), names)):
        field.setName(name)
        if field.length() and position in changed:
            field.setLength(field.length() + 1)
        safe.append(field)
    if changed:
        message = tr("In “{0}”, text that a spreadsheet would run as a formula now starts with an apostrophe: see {1}.")
        job.feedback.warn(message.format(label, ", ".join(f"“{names[position]}”" for position in sorted(changed))))
    return safe


def rows_of(job: Job, output: str, layer: Layer, driver: str) -> FeatureRows:
    """`driver` is GDAL's name of the format, or empty."""
    layer = standalone(layer, job.feedback.warn)
    if driver == "ESRI Shapefile":
        _warn_of_tiny_values(job, layer.columns)
    fields = _fields(job, layer, driver == "ESRI Shapefile")
    rows = list(map(list, zip(*map(_attributes, layer.columns))))
    if source := layer.extends:
        kept = [source.origin.features[row] for row in source.origin_rows or range(len(source))]
        rows = [feature.attributes() + row for feature, row in job.feedback.work.each(zip(kept, rows))]
        geometries = [feature.geometry() for feature in kept]
        wkb_type = source.origin.wkb_type
    else:
        geometries = [_geometry(shape, layer.shape_type) for shape in layer.shapes or ()]
        wkb_type = QgsWkbTypes.Type.NoGeometry if layer.shapes is None else QgsWkbTypes.parseType(layer.shape_type)
    if driver in _FORMULAS:
        fields = _defuse_formulas(job, job.label(output), fields, rows, _FORMULAS[driver])
    features = [QgsFeature(fields) for _ in rows]
    for feature, row in zip(features, rows):
        feature.setAttributes(row)
    for feature, geometry in zip(features, geometries):
        feature.setGeometry(geometry)
    is_spatial = wkb_type != QgsWkbTypes.Type.NoGeometry
    return FeatureRows(
        fields, wkb_type, qgis_crs(layer.crs) if is_spatial else QgsCoordinateReferenceSystem(), features
    )


@dataclass(frozen=True)
class FeatureRows:
    """Its methods raise OSError where the rows cannot be written."""

    fields: Any
    wkb_type: Any
    crs: Any
    features: list[Any]

    @property
    def has_geometry(self) -> bool:
        return self.wkb_type != QgsWkbTypes.Type.NoGeometry

    def add_to(self, sink: Any) -> None:
        added = sink.addFeatures(self.features, QgsFeatureSink.Flag.FastInsert)
        if not (added[0] if isinstance(added, tuple) else added) or not sink.flushBuffer():
            raise OSError(sink.lastError())

    def with_fields(self, fields: Any) -> FeatureRows:
        positions = [self.fields.indexOf(name) for name in fields.names()]
        features = [QgsFeature(fields) for _ in self.features]
        for feature, old in zip(features, self.features):
            feature.setAttributes([None if position < 0 else old[position] for position in positions])
            feature.setGeometry(old.geometry())
        return replace(self, fields=fields, features=features)

    def remapped(self, mapping: Any, layer: Any, context: Any, transforms: Transforms) -> FeatureRows:
        """As rows to append to the layer, with the fields that the user mapped. The layer numbers them itself."""
        mapping.setSourceCrs(self.crs)
        mapping.setDestinationCrs(self.crs)  # the sink would hide a conversion that fails
        mapping.setDestinationWkbType(layer.wkbType())
        mapping.setDestinationFields(layer.fields())
        store = QgsFeatureStore()
        mapped = QgsFields()
        sink = QgsRemappingProxyFeatureSink(mapping, store)
        expressions = QgsExpressionContext(context.expressionContext())
        expressions.setFields(self.fields)
        sink.setExpressionContext(expressions)
        self.add_to(sink)
        features = store.features()
        moved = transforms.geometries([feature.geometry() for feature in features], self.crs, layer.crs())
        for feature, geometry in zip(features, moved):
            feature.setGeometry(geometry)
        numbered = [key for key in layer.primaryKeyAttributes() if layer.dataProvider().defaultValueClause(key)]
        for position, field in enumerate(layer.fields()):
            if field.name() in mapping.fieldMap() and position not in numbered:
                mapped.append(field)
        return FeatureRows(layer.fields(), layer.wkbType(), layer.crs(), features).with_fields(mapped)

    def write(self, path: str, place: FileLocation, context: Any, encoding: str = "") -> None:
        """Make a new file at the path, with the format and the table of the place."""
        options = QgsVectorFileWriter.SaveVectorOptions()
        options.driverName = "MapInfo MIF" if place.path.suffix.lower() == ".mif" else place.driver
        options.layerName = place.table
        options.fileEncoding = "UTF-8" if encoding.lower() in ("", "system", "utf8") else encoding
        options.datasourceOptions = QgsVectorFileWriter.defaultDatasetOptions(place.driver)
        chosen = dict(option.split("=", 1) for option in QgsVectorFileWriter.defaultLayerOptions(place.driver))
        if place.driver == "GPKG":
            chosen.update(FID=self._key(), DESCRIPTION=MARK, GEOMETRY_NAME=place.geometry_column or "geom")
        if place.driver == "CSV" and options.fileEncoding.upper() == "UTF-8" and not self._is_ascii():
            chosen["WRITE_BOM"] = "YES"  # by which Excel knows the encoding
        if place.driver == "FlatGeobuf" and not all(feature.hasGeometry() for feature in self.features):
            chosen["SPATIAL_INDEX"] = "NO"  # with one, such rows are dropped
        options.layerOptions = [f"{name}={value}" for name, value in chosen.items()]
        shape = self.fields, self.wkb_type, self.crs
        writer = QgsVectorFileWriter.create(path, *shape, context.transformContext(), options)
        try:
            if writer.errorMessage():
                raise OSError(writer.errorMessage())
            self.add_to(writer)
        finally:
            del writer  # closes the file

    def _is_ascii(self) -> bool:
        texts = (value for feature in self.features for value in feature.attributes() if isinstance(value, str))
        return all(map(str.isascii, self.fields.names())) and all(map(str.isascii, texts))

    def _key(self) -> str:
        """A GeoPackage takes a field called fid as its key. Where that cannot serve, keep it and key on another."""
        index = self.fields.lookupField("fid")
        values = [feature[index] for feature in self.features] if index >= 0 else []
        if len({value for value in values if isinstance(value, int) and value > 0}) == len(values):
            return "fid"
        return free_name("fid", {name.lower() for name in self.fields.names()})

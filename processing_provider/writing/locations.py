"""Where a parameter points: at a file, at a table in a file, or at a table on a server."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsDataSourceUri,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsProviderRegistry,
    QgsRasterFileWriter,
    QgsVectorFileWriter,
)

from ...engine.saving.file_formats import file_of, real_path, would_overwrite

_PROVIDER = re.compile(r"([A-Za-z]\w{2,}):(?://)?(.*)", re.DOTALL)  # but not C:
_SHAPEFILE_PARTS = (".shp", ".dbf", ".shx")
_WORKBOOKS = (".xlsx", ".xlsm", ".ods")  # the engine's own list needs NumPy, and the plugin must load without it
DATABASE_FILES = ("GPKG", "SQLite")  # the drivers that can change one table in a transaction


@dataclass(frozen=True)
class FileLocation:
    path: Path
    table: str = ""  # empty for the whole file
    driver: str = ""  # of a vector file
    geometry_column: str = ""
    is_table: bool = False  # whether the user named the table, and not just the file

    def overlaps(self, other: Any) -> bool:
        """Whether writing here would change the other."""
        if not isinstance(other, FileLocation):
            return False
        if not _same_file(self.path, other.path):
            return would_overwrite(self.path, other.path)
        return self.driver not in DATABASE_FILES or not other.table or self.table.lower() == other.table.lower()

    def __str__(self) -> str:
        return str(self.path)


@dataclass(frozen=True)
class ServerLocation:
    provider: str
    uri: Any  # a QgsDataSourceUri

    def __str__(self) -> str:
        return ".".join(filter(None, [self.uri.database(), self.uri.schema(), self.uri.table()]))  # and no password


def _as_dbf(path: Path) -> Path:
    """The part that every shapefile has."""
    return path.with_suffix(".dbf") if path.suffix.lower() in _SHAPEFILE_PARTS else path


def _same_file(one: Path, other: Path) -> bool:
    one = _as_dbf(one)
    other = _as_dbf(other)
    if one.exists() and other.exists():
        return one.samefile(other)
    return os.path.normcase(real_path(one)) == os.path.normcase(real_path(other))


def plain(value: Any, context: Any) -> Any:
    """A parameter's value without Processing's wrappers."""
    if isinstance(value, QgsProcessingOutputLayerDefinition):
        value = value.sink
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        value = value.source
    return value.value(context.expressionContext())[0] if isinstance(value, QgsProperty) else value


def remapping(value: Any) -> Any:
    """For "Append to Layer", how our fields become the layer's; else None."""
    return value.remappingDefinition() if hasattr(value, "useRemapping") and value.useRemapping() else None


def output_location(definition: Any, value: Any, context: Any) -> FileLocation | ServerLocation | None:
    """None for temporary outputs, which hold nothing of the user's."""
    text = str(plain(value, context) or "")
    if not text or text == "TEMPORARY_OUTPUT" or text.startswith(("memory:", "/vsi")):
        return None
    if definition.type() != "sink":
        is_bare = definition.type() == "rasterDestination" and not QgsRasterFileWriter.driverForExtension(_suffix(text))
        return FileLocation(Path(f"{text}.tif" if is_bare else text))
    table = geometry_column = ""
    if match := _PROVIDER.fullmatch(text):
        provider = match[1].replace("postgis", "postgres")
        uri = QgsDataSourceUri(match[2])
        if provider not in ("ogr", "spatialite"):
            return ServerLocation(provider, uri)
        text = uri.database() or match[2]
        table = uri.table()
        geometry_column = uri.geometryColumn()
    if "|" in text:
        parts = QgsProviderRegistry.instance().decodeUri("ogr", text)
        text = parts["path"]
        table = parts.get("layerName") or ""
    driver = QgsVectorFileWriter.driverForExtension(_suffix(text))
    path = Path(text if driver else f"{text}.gpkg")
    if not table and remapping(value):
        table = _table_opened(str(path), 0)
    return FileLocation(path, table or path.stem, driver or "GPKG", geometry_column, bool(table))


def _suffix(text: str) -> str:
    return Path(text).suffix.lower() or ".none"


def _table_opened(path: str, number: int) -> str:
    """A bare path opens one of the file's tables."""
    sublayers = QgsProviderRegistry.instance().querySublayers(path)
    return next((each.name() for each in sublayers if each.layerNumber() == number), "")


def input_locations(definition: Any, value: Any, context: Any) -> list[FileLocation | ServerLocation]:
    """Where an input's rows are stored, and those of the tables joined to it."""
    value = plain(value, context)
    if not value or definition.type() not in ("source", "raster", "file"):
        return []
    is_text = isinstance(value, str)
    layer = value
    if is_text and definition.type() != "file":
        may_load = file_of(value).suffix.lower() not in _WORKBOOKS  # QGIS would hold every cell, however many
        layer = QgsProcessingUtils.mapLayerFromString(value, context, may_load)
    if definition.type() == "raster" and hasattr(layer, "providerType"):
        return [_stored_at(layer)]
    if not hasattr(layer, "vectorJoins"):
        return [FileLocation(file_of(value))] if is_text else []
    layers = [layer, *(join.joinLayer() for join in layer.vectorJoins() if join.joinLayer() is not None)]
    return list(map(_stored_at, layers))


def _stored_at(layer: Any) -> FileLocation | ServerLocation:
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    if not parts.get("path"):
        return ServerLocation(layer.providerType(), QgsDataSourceUri(layer.source()))
    table = parts.get("layerName") or ""
    if not table and layer.providerType() == "ogr":
        table = _table_opened(parts["path"], parts.get("layerId") or 0)
    return FileLocation(Path(parts["path"]), table)

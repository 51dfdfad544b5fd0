"""Stage rows for a file. Each function returns the source by which the layer will open."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path
from typing import Any

from osgeo import gdal, ogr

from ...engine._base.text import tr
from ...engine.saving.file_formats import companions, real_path
from ...engine.saving.hidden_folders import staged_in
from .locations import FileLocation
from .sinks import FeatureRows
from .sqlite_files import copy_table, tables_in, transaction
from .staging import Staging, checked, close, writes_in_memory


def stage_new_file(staging: Staging, rows: FeatureRows, place: FileLocation, context: Any, encoding: str) -> str:
    path = real_path(place.path)
    name = path.name
    if path.suffix.lower() == ".dbf":
        name = path.with_suffix(".shp").name
        if rows.has_geometry:
            path = path.with_name(name)
        elif path.with_name(name).exists():
            raise OSError(tr("{0} would replace a part of {1}").format(path.name, name))
    folder = staging.folder_for(path)
    if writes_in_memory(place.driver):
        draft = staging.draft()
        rows.write(draft.path(name), place, context, encoding)
        draft.copy_to(folder)
        draft.discard()
    else:
        rows.write(str(folder / name), place, context, encoding)
    written = _main_file(folder, path)
    if _row_count(written) < len(rows.features):
        raise OSError(tr("some rows are missing from the file; the disk may be full, or the format unfit for them"))
    return str(place.path if written.name == real_path(place.path).name else path.with_name(written.name))


def _main_file(folder: Path, path: Path) -> Path:
    """The writer may respell the ending or add its own. And a shapefile without geometry is just its .dbf."""
    files = {file.name.lower(): file for file in staged_in(folder)}
    for name in (path.name.lower(), path.with_suffix(".dbf").name.lower()):
        if name in files:
            return files[name]
    lengthened = [file for file in files.values() if file.stem == path.name]
    if len(lengthened) != 1:
        raise OSError(tr("a {0} file cannot hold this table, as a .gpkg can").format(path.suffix))
    return lengthened[0].rename(folder / path.name)


def _row_count(path: Path) -> float:
    """As many as can be read back; no limit for a format that GDAL can only write."""
    if path.suffix.lower() == ".sql":
        return float("inf")
    with suppress(RuntimeError):
        if data := gdal.OpenEx(str(path), gdal.OF_VECTOR):
            return sum(data.GetLayer(number).GetFeatureCount() for number in range(data.GetLayerCount()))
    return 0


def stage_appended(staging: Staging, rows: FeatureRows, place: FileLocation, context: Any) -> str:
    """A file without transactions is replaced by a longer copy."""
    path = real_path(place.path)
    folder = staging.folder_for(path)
    draft = staging.draft()
    for file in (path, *companions(path)):
        draft.add(file)
    copy = checked(ogr.Open(draft.path(path.name), 1))
    try:
        copy_table(_drafted(staging, rows, context), copy, place, append=True)
    finally:
        close(copy)
    draft.copy_to(folder)
    return str(place.path)


def stage_table(staging: Staging, rows: FeatureRows, place: FileLocation, context: Any, *, append: bool) -> str:
    """In a GeoPackage or an SQLite file, whose other tables stay."""
    path = real_path(place.path)
    is_shared = path in staging.databases or path in staging.new_databases  # with another output of this run
    is_unlisted = place.driver == "SQLite" and not rows.has_geometry  # such a table opens only by its name
    is_named = place.is_table or is_shared or is_unlisted or bool(set(tables_in(path)) - {place.table})
    if path.exists() and path.stat().st_size:
        transaction(staging, path).put(_drafted(staging, rows, context), place, append=append)
    else:
        _stage_in_new_database(staging, rows, place, context)
    return f"{place.path}|layername={place.table}" if is_named else str(place.path)


def _stage_in_new_database(staging: Staging, rows: FeatureRows, place: FileLocation, context: Any) -> None:
    path = real_path(place.path)
    if draft := staging.new_databases.get(path):
        data = checked(ogr.Open(draft.path(path.name), 1))
        try:
            checked(data.StartTransaction())
            copy_table(_drafted(staging, rows, context), data, place, append=False)
            checked(data.CommitTransaction())
        finally:
            close(data)
    else:
        draft = staging.new_databases[path] = staging.draft()
        rows.write(draft.path(path.name), place, context)
    draft.copy_to(staging.folder_for(path))


def _drafted(staging: Staging, rows: FeatureRows, context: Any) -> str:
    """A GeoPackage in memory, from which GDAL can copy the rows."""
    path = staging.draft().path("rows.gpkg")
    rows.write(path, FileLocation(Path(path), "rows", "GPKG"), context)
    return path

"""Replace one table of a GeoPackage or an SQLite file, or add rows to it, in a transaction."""

from __future__ import annotations

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from osgeo import gdal, ogr

from .locations import FileLocation
from .staging import Staging, checked, close

MARK = "Written by Cluster Scan"  # the description of our tables in a GeoPackage
STYLE_NAME = "Cluster Scan"  # with which the names of our styles start
_PATIENCE = 30_000  # milliseconds for which another program may hold the file


def tables_in(path: Path) -> dict[str, bool]:
    """The file's vector tables that hold rows, each with whether we wrote it."""
    with suppress(RuntimeError):
        if data := path.exists() and ogr.Open(str(path)):
            layers = [layer for layer in data if layer.GetName() != "layer_styles" and layer.GetNextFeature()]
            return {layer.GetName(): layer.GetMetadataItem("DESCRIPTION") == MARK for layer in layers}
    return {}


@contextmanager
def _strictly() -> Iterator[None]:
    """Raise the failures that GDAL only logs."""
    failures: list[str] = []

    def note(level: int, number: int, message: str) -> None:
        if level >= gdal.CE_Failure:
            failures.append(message)

    gdal.PushErrorHandler(note)
    try:
        yield
    except OSError:
        if not failures:
            raise
    finally:
        gdal.PopErrorHandler()
    if failures:
        raise OSError(failures[0].rpartition("failed: ")[2])  # the cause, without the SQL


class Transaction:
    """Changes that last only if they are committed.

    When the disk fills up, SQLite ends a transaction by itself. GDAL may not notice, and go on to drop a table for
    good. So nothing is written to the file before the commit, and until then a second connection is in the middle of
    reading it, which lets no stray statement through.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.data = checked(ogr.Open(str(path), 1))
        self._reader: Any = None
        self._unfinished: Any = None

    def begin(self) -> None:
        self._reader = checked(ogr.Open(str(self.path)))
        with _strictly():
            for setting in ("cache_spill = OFF", "temp_store = MEMORY", f"busy_timeout = {_PATIENCE}"):
                self._sql(f"PRAGMA {setting}")
            version = self._number("user_version")
            checked(self.data.StartTransaction())
            # SQLite waits for another writer only if the first statement is a write.
            self._sql(f"PRAGMA user_version = {version}")
            self._sql("PRAGMA busy_timeout = 0")
            self._unfinished = checked(self._reader.ExecuteSQL("SELECT name FROM sqlite_master"))
            self._unfinished.GetNextFeature()

    def put(self, rows: str, place: FileLocation, *, append: bool) -> None:
        with _strictly():
            copy_table(rows, self.data, place, append=append)
            if not append and self._sql("SELECT name FROM sqlite_master WHERE name = 'layer_styles'"):
                # Our earlier styles state the earlier finding.
                table = place.table.replace("'", "''")
                ours = f"styleName = '{STYLE_NAME}' OR styleName LIKE '{STYLE_NAME}: %'"
                self._sql(f"DELETE FROM layer_styles WHERE f_table_name = '{table}' AND ({ours})")  # nosec: quoted

    def commit(self) -> None:
        with _strictly():
            _require_allowed(self._number("page_count") * self._number("page_size"))
            self._sql(f"PRAGMA busy_timeout = {_PATIENCE}")
        self._stop_reading()
        checked(self.data.CommitTransaction())

    def close(self) -> None:
        """SQLite rolls back what was not committed."""
        gdal.PushErrorHandler("CPLQuietErrorHandler")
        with suppress(RuntimeError):
            self._sql("PRAGMA query_only = ON")  # GDAL writes on closing
        with suppress(RuntimeError):
            close(self.data)
        gdal.PopErrorHandler()
        self._stop_reading()

    def _stop_reading(self) -> None:
        if self._unfinished is not None:
            self._reader.ReleaseResultSet(self._unfinished)
        self._unfinished = None
        self._reader = None

    def _sql(self, statement: str) -> Any:
        """Returns the first value of the answer, if there is one."""
        answer = self.data.ExecuteSQL(statement)
        if answer is None:
            return None
        row = answer.GetNextFeature()
        value = None if row is None else row.GetField(0)
        self.data.ReleaseResultSet(answer)
        return value

    def _number(self, pragma: str) -> int:
        value = self._sql(f"PRAGMA {pragma}")
        if value is None:
            raise OSError(gdal.GetLastErrorMsg())
        return int(value)


def _require_allowed(size: int) -> None:
    """Past the system's limit on a file's size, SQLite could neither finish a commit nor undo it."""
    if sys.platform != "win32":
        import resource

        if 0 <= resource.getrlimit(resource.RLIMIT_FSIZE)[0] < size:
            raise OSError(errno.EFBIG, os.strerror(errno.EFBIG))


def transaction(staging: Staging, path: Path) -> Transaction:
    """The one that is committed with the staging."""
    if path not in staging.databases:
        opened = staging.databases[path] = Transaction(path)
        staging.callback(opened.close)
        opened.begin()
        staging.commits.append((str(path), opened.commit))
    return staging.databases[path]


def copy_table(staged: str, data: Any, place: FileLocation, *, append: bool) -> None:
    """From a file that holds just these rows into the open `data`."""
    rows = checked(ogr.Open(staged))
    source = rows.GetLayer(0)
    if append:
        target = checked(data.GetLayerByName(place.table) or data.GetLayer(0))
    else:
        data.GetLayerByName(place.table)  # else SQLite's driver overlooks a table without geometry
        options = ["OVERWRITE=YES", f"GEOMETRY_NAME={place.geometry_column or 'geom'}", f"FID={source.GetFIDColumn()}"]
        options.append(f"DESCRIPTION={MARK}" if place.driver == "GPKG" else "LAUNDER=NO")
        target = checked(data.CreateLayer(place.table, source.GetSpatialRef(), source.GetGeomType(), options))
        for field in source.schema:
            checked(target.CreateField(field))
    for row in source:
        feature = ogr.Feature(target.GetLayerDefn())
        checked(feature.SetFrom(row))
        feature.SetFID(ogr.NullFID if append else row.GetFID())
        checked(target.CreateFeature(feature))
    checked(target.SyncToDisk())

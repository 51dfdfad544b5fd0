"""Replace one table, or add rows to it, in a transaction: in a GeoPackage, an SQLite file or PostgreSQL."""

from __future__ import annotations

import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from osgeo import gdal, ogr
from qgis.core import QgsDataSourceUri, QgsException, QgsProviderConnectionException, QgsProviderRegistry

from .locations import FileLocation, ServerLocation
from .staging import Staging

MARK = "Written by Cluster Scan"  # the description of our tables in a GeoPackage


@contextmanager
def as_os_errors() -> Iterator[None]:
    """GDAL raises or returns a failure, as other plugins have set it. Pass what it returns through `checked`."""
    try:
        yield
    except (RuntimeError, QgsException, QgsProviderConnectionException) as error:
        raise OSError(str(error).strip()) from None


def checked(returned: Any) -> Any:
    if returned is None or (isinstance(returned, int) and returned != ogr.OGRERR_NONE):
        raise OSError(gdal.GetLastErrorMsg())
    return returned


def tables_in(path: Path) -> dict[str, bool]:
    """The file's vector tables that hold rows, each with whether we wrote it."""
    with suppress(RuntimeError):
        if data := path.exists() and ogr.Open(str(path)):
            layers = [layer for layer in data if layer.GetName() != "layer_styles" and layer.GetNextFeature()]
            return {layer.GetName(): layer.GetMetadataItem("DESCRIPTION") == MARK for layer in layers}
    return {}


def transaction(staging: Staging, path: Path) -> Any:
    """The file, open for changes that last only if the staging is committed."""
    if path in staging.started:  # a new file, which is out of sight until it is moved
        return checked(ogr.Open(str(staging.started[path]), 1))
    if path not in staging.databases:
        data = staging.databases[path] = checked(ogr.Open(str(path), 1))
        checked(data.StartTransaction())
        staging.callback(data.Release)
        undo = staging.enter_context(ExitStack())
        undo.callback(data.RollbackTransaction)
        staging.commits += [lambda: checked(data.CommitTransaction()), undo.pop_all]
    return staging.databases[path]


def copy_table(staged: Path, data: Any, place: FileLocation, *, append: bool) -> None:
    """From a file that holds just these rows into the open `data`."""
    rows = checked(ogr.Open(str(staged)))
    source = rows.GetLayer(0)
    if append:
        target = checked(data.GetLayerByName(place.table) or data.GetLayer(0))
    else:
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


def _quoted(*names: str) -> str:
    return ".".join('"' + name.replace('"', '""') + '"' for name in names if name)


class Postgres:
    """Rows are staged in a table of their own. One statement, and so one transaction, puts them in position."""

    def __init__(self, place: ServerLocation) -> None:
        metadata = QgsProviderRegistry.instance().providerMetadata("postgres")
        self.uri, self._execute = place.uri, metadata.createConnection(place.uri.uri(False), {}).executeSql
        # Asking the server sees through the many spellings of one host.
        ((*self.server, self.schema),) = self._execute(
            "SELECT pg_postmaster_start_time()::text, current_database()::text, current_schema()::text"
        )
        self.schema = self.uri.schema() or self.schema

    def identity(self) -> tuple[str, ...]:
        return (*self.server, self.schema, self.uri.table())

    def stage(self, staging: Staging, appended: list[str] | None) -> str:
        """The URI to export the rows to. `appended` are the columns to fill, if the rows are added to the table."""
        uri = QgsDataSourceUri(self.uri)
        uri.setDataSource(
            self.schema, f"clusterscan_{uuid.uuid4().hex[:12]}", uri.geometryColumn(), "", uri.keyColumn()
        )
        staged, target = _quoted(self.schema, uri.table()), _quoted(self.schema, self.uri.table())
        staging.callback(self._drop, staged)
        server = tuple(self.server)
        if server not in staging.databases:
            statements = staging.databases.setdefault(server, [])
            staging.commits.insert(0, lambda: self._execute("; ".join(statements)))  # the likeliest to fail goes first
        if appended is None:
            change = f"DROP TABLE IF EXISTS {target}; ALTER TABLE {staged} RENAME TO {_quoted(self.uri.table())}"
        else:
            uri.setKeyColumn("")
            columns = ", ".join(_quoted(name) for name in [*appended, uri.geometryColumn()] if name)
            change = f"INSERT INTO {target} ({columns}) SELECT {columns} FROM {staged}"  # nosec: all names are quoted
        staging.databases[server].append(change)
        return uri.uri(False)

    def _drop(self, table: str) -> None:
        with suppress(QgsException, QgsProviderConnectionException):  # a lost connection has failed the run already
            self._execute(f"DROP TABLE IF EXISTS {table}")

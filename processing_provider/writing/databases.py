"""Replace one table of PostgreSQL, or add rows to it, in a transaction."""

from __future__ import annotations

import uuid
from contextlib import suppress

from qgis.core import QgsDataSourceUri, QgsException, QgsProviderConnectionException, QgsProviderRegistry

from ...engine.saving.hidden_folders import ABANDONED_AFTER
from .locations import ServerLocation
from .staging import Staging

_STAGED = "^clusterscan_([0-9]{10})_[0-9a-f]{12}$"  # with the server's time, in seconds


def _quoted(*names: str) -> str:
    return ".".join('"' + name.replace('"', '""') + '"' for name in names if name)


class Postgres:
    """Rows are staged in a table of their own. One statement, and so one transaction, puts them in position."""

    def __init__(self, place: ServerLocation) -> None:
        metadata = QgsProviderRegistry.instance().providerMetadata("postgres")
        self.uri = place.uri
        self._execute = metadata.createConnection(place.uri.uri(False), {}).executeSql
        # Asking the server sees through the many spellings of one host.
        ((*self.server, self.schema),) = self._execute(
            "SELECT pg_postmaster_start_time()::text, current_database()::text, current_schema()::text"
        )
        self.schema = self.uri.schema() or self.schema

    def identity(self) -> tuple[str, ...]:
        return (*self.server, self.schema, self.uri.table())

    def stage(self, staging: Staging, appended: list[str] | None) -> str:
        """The URI to export the rows to. `appended` are the columns to fill, if the rows are added to the table."""
        ((now,),) = self._execute("SELECT extract(epoch FROM now())::bigint::text")
        self._clear_leftovers(int(now))
        uri = QgsDataSourceUri(self.uri)
        name = f"clusterscan_{now}_{uuid.uuid4().hex[:12]}"
        uri.setDataSource(self.schema, name, uri.geometryColumn(), "", uri.keyColumn())
        staged = _quoted(self.schema, uri.table())
        target = _quoted(self.schema, self.uri.table())
        staging.callback(self._drop, staged)
        server = tuple(self.server)
        if server not in staging.databases:
            statements = staging.databases.setdefault(server, [])
            # The likeliest to fail goes first.
            staging.commits.insert(0, (self.uri.database(), lambda: self._execute("; ".join(statements))))
        if appended is None:
            change = f"DROP TABLE IF EXISTS {target}; ALTER TABLE {staged} RENAME TO {_quoted(self.uri.table())}"
        else:
            uri.setKeyColumn("")
            columns = ", ".join(_quoted(name) for name in [*appended, uri.geometryColumn()] if name)
            change = f"INSERT INTO {target} ({columns}) SELECT {columns} FROM {staged}"  # nosec: all names are quoted
        staging.databases[server].append(change)
        return uri.uri(False)

    def _clear_leftovers(self, now: int) -> None:
        """Drop what killed runs have staged. QGIS shares its connections, so no lock can tell that a run lives."""
        found = self._execute(f"SELECT schemaname::text, tablename::text FROM pg_tables WHERE tablename ~ '{_STAGED}'")  # nosec
        for schema, table in found:
            if schema == self.schema and now - int(table.split("_")[1]) > ABANDONED_AFTER:
                self._drop(_quoted(schema, table))

    def _drop(self, table: str) -> None:
        with suppress(QgsException, QgsProviderConnectionException):  # a lost connection has failed the run already
            self._execute(f"DROP TABLE IF EXISTS {table}")

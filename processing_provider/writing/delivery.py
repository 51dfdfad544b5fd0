"""Write all of a run's outputs, or none."""

from __future__ import annotations

import shutil
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Callable

from osgeo import ogr
from qgis.core import (
    QgsProcessingContext,
    QgsProcessingUtils,
    QgsVectorLayer,
    QgsVectorLayerExporter,
)

from ..job import Job
from ..text import tr
from .databases import Postgres, checked, copy_table, tables_in, transaction
from .destinations import explained, location, wants
from .loading import Written
from .locations import DATABASE_FILES, FileLocation, ServerLocation, remapping
from .sinks import Rows, rows_of
from .staging import Staging, companions
from .tables import Level, Style, Table


@dataclass
class File:
    """An output that is not a vector layer. One with styles is a raster layer."""

    output: str
    title: str
    write: Callable[[Path], object]
    styles: list[Style] = field(default_factory=list)


def deliver(job: Job, outputs: Sequence[Table | File]) -> dict[str, Any]:
    """Write the outputs that the user asked for, and note how to style them. Returns their destinations."""
    wanted = [output for output in outputs if wants(job, output.output)]
    places = {output.output: location(job, output.output) for output in wanted}
    results: dict[str, Any] = {}
    with Staging() as staging:
        for output in wanted:
            job.work.check()
            place = places[output.output]
            with explained(job.label(output.output), place):
                stage = _stage_table if isinstance(output, Table) else _stage_file
                results[output.output] = stage(job, staging, output, place)
        job.work.check()  # the last chance to cancel
        with explained(tr("The outputs"), ", ".join(dict.fromkeys(str(place) for place in places.values() if place))):
            staging.commit()
    for output in wanted:
        results[output.output] = _announce(job, output, places[output.output], results[output.output])
    job.feedback.setProgress(100)
    return results


def _stage_file(job: Job, staging: Staging, file: Any, place: Any) -> str:
    path = str(place or job.algorithm.parameterAsFileOutput(job.parameters, file.output, job.context))
    file.write(Path(path) if path.startswith("/vsi") else staging.file_for(Path(path)))
    return path


def _stage_table(job: Job, staging: Staging, table: Any, place: FileLocation | ServerLocation | None) -> str:
    """Returns the layer's path or id; nothing for a table on a server, which cannot be opened yet."""
    value = job.parameters[table.output]
    rows = rows_of(job, table, place.driver if isinstance(place, FileLocation) else "")
    if place is None:
        shape = rows.fields, rows.wkb_type, rows.crs
        sink, destination = job.algorithm.parameterAsSink(job.parameters, table.output, job.context, *shape)
        rows.add_to(sink)
        return destination
    if mapping := remapping(value):
        rows = rows.remapped(mapping, _open(place), job.context)
    if isinstance(place, ServerLocation):
        _stage_on_server(staging, rows, place, appends=bool(mapping))
        return ""
    encoding = getattr(value, "createOptions", {}).get("fileEncoding") or job.context.defaultEncoding()
    path = place.path.resolve()
    is_database = place.driver in DATABASE_FILES
    if mapping or (is_database and (path in staging.started or (path.exists() and path.stat().st_size))):
        staged = staging.folder_near(path) / "rows.gpkg"
        rows.write(FileLocation(staged, "rows", "GPKG"), job.context)
        if is_database:
            copy_table(staged, transaction(staging, path), place, append=bool(mapping))
        else:
            copy = staging.file_for(path)
            for file in (path, *companions(path)):
                shutil.copy(file, copy.parent)
            copy_table(staged, checked(ogr.Open(str(copy), 1)), place, append=True)
    else:
        rows.write(place.moved_to(staging.file_for(path)), job.context, encoding)
    is_one_of_several = is_database and (place.is_table or set(tables_in(path)) - {place.table})
    return f"{place.path}|layername={place.table}" if is_one_of_several else str(place.path)


def _stage_on_server(staging: Staging, rows: Rows, place: ServerLocation, *, appends: bool) -> None:
    def export(uri: str) -> None:
        exporter = QgsVectorLayerExporter(uri, place.provider, rows.fields, rows.wkb_type, rows.crs, True)
        if exporter.errorMessage():
            raise OSError(exporter.errorMessage())
        rows.add_to(exporter)

    if place.provider == "postgres":
        export(Postgres(place).stage(staging, rows.fields.names() if appends else None))
    elif appends:  # other servers are written to last, and directly
        layer = _open(place)
        staging.commits.insert(0, lambda: rows.with_fields(layer.fields()).add_to(layer.dataProvider()))
    else:
        staging.commits.insert(0, lambda: export(place.uri.uri(False)))


def _open(place: FileLocation | ServerLocation) -> Any:
    if isinstance(place, ServerLocation):
        layer = QgsVectorLayer(place.uri.uri(False), place.uri.table(), place.provider)
    else:
        layer = QgsVectorLayer(f"{place.path}|layername={place.table}", place.table, "ogr")
    if not layer.isValid():
        raise OSError(tr("the layer cannot be opened"))
    return layer


def _announce(job: Job, output: Table | File, place: Any, destination: str) -> str:
    """Have Processing load the layer if the user wants that, and note its style. Returns what names it."""
    if isinstance(output, File) and not output.styles:
        return destination
    value, label = job.parameters[output.output], job.label(output.output)
    if isinstance(place, ServerLocation):
        with explained(label, place):
            destination = job.context.temporaryLayerStore().addMapLayer(_open(place)).id()
    is_table = isinstance(output, Table)
    if getattr(value, "destinationProject", None) is not None and (place or not is_table):
        hint = QgsProcessingUtils.LayerHint.Vector if is_table else QgsProcessingUtils.LayerHint.Raster
        name = value.destinationName or label
        details = QgsProcessingContext.LayerDetails(name, value.destinationProject, output.output, hint)
        job.context.addLayerToLoadOnCompletion(destination, details)
    if isinstance(output, File):
        job.written.append(Written(destination, output.title, output.styles, Level.RASTER, {}))
    elif not remapping(value):  # a layer that we add rows to keeps the user's style
        aliases = {column.name: column.alias for column in output.columns}
        job.written.append(Written(destination, output.title, output.styles, output.level, aliases))
    return destination

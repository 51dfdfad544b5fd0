"""Write all of a run's outputs, or none."""

from __future__ import annotations

import shutil
from pathlib import Path
from typing import Any

from osgeo import ogr
from qgis.core import (
    QgsProcessingContext,
    QgsProcessingUtils,
    QgsVectorLayer,
    QgsVectorLayerExporter,
)

from ...engine._base.text import tr
from ...engine.results.tables import Layer, Outcome, Raster
from ..job import Job, Written
from .databases import Postgres, checked, copy_table, tables_in, transaction
from .destinations import explained, location
from .locations import DATABASE_FILES, FileLocation, ServerLocation, remapping
from .raster import write_raster
from .sinks import Rows, rows_of
from .staging import Staging, companions


def deliver(job: Job, outputs: dict[str, Layer | Raster], outcome: Outcome) -> dict[str, str]:
    """Write the layers, and the report and the folder if the user asked for them. Returns their destinations."""
    names = [*outputs, *(["REPORT"] if "REPORT" in job.run.wanted else [])]
    places, results = {name: location(job, name) for name in names}, {}
    with Staging() as staging:
        if "TABLES" in job.run.wanted:
            results["TABLES"] = job.algorithm.parameterAsFileOutput(job.parameters, "TABLES", job.context)
            _stage_files(job, staging, Path(results["TABLES"]), outcome.files(), list(places.values()))
        for name, place in places.items():
            job.run.work.check()
            with explained(job.label(name), place):
                if isinstance(output := outputs.get(name), Layer):
                    results[name] = _stage_table(job, staging, name, output, place)
                    continue
                results[name] = str(place or job.algorithm.parameterAsFileOutput(job.parameters, name, job.context))
                path = Path(results[name])
                path = path if results[name].startswith("/vsi") else staging.file_for(path)
                if output:
                    write_raster(output, path)
                else:  # last, so that it holds every warning
                    path.write_text(outcome.report(job.run), encoding="utf-8")
        job.run.work.check()  # the last chance to cancel
        with explained(tr("The outputs"), ", ".join(dict.fromkeys(str(place) for place in places.values() if place))):
            staging.commit()
    return results | {name: _announce(job, name, outputs[name], places[name], results[name]) for name in outputs}


def _stage_files(job: Job, staging: Staging, folder: Path, files: dict[str, bytes], others: list[Any]) -> None:
    with explained(job.label("TABLES"), folder):
        for name, data in files.items():
            if any(map(FileLocation(folder / name).overlaps, [*others, *map(FileLocation, job.run.files)])):
                raise OSError(tr("{0} is an input or another output of this run").format(name))
            staging.file_for(folder / name).write_bytes(data)


def _stage_table(
    job: Job, staging: Staging, name: str, layer: Layer, place: FileLocation | ServerLocation | None
) -> str:
    """Returns the layer's path or id; nothing for a table on a server, which cannot be opened yet."""
    value = job.parameters[name]
    rows = rows_of(job, name, layer, place.driver if isinstance(place, FileLocation) else "")
    if place is None:
        shape = rows.fields, rows.wkb_type, rows.crs
        sink, destination = job.algorithm.parameterAsSink(job.parameters, name, job.context, *shape)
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


def _announce(job: Job, name: str, output: Layer | Raster, place: Any, destination: str) -> str:
    """Have Processing load the layer if the user wants that, and note its style. Returns what names it."""
    value, label, is_table = job.parameters[name], job.label(name), isinstance(output, Layer)
    if isinstance(place, ServerLocation):
        with explained(label, place):
            destination = job.context.temporaryLayerStore().addMapLayer(_open(place)).id()
    if getattr(value, "destinationProject", None) is not None and (place or not is_table):
        hint = QgsProcessingUtils.LayerHint.Vector if is_table else QgsProcessingUtils.LayerHint.Raster
        details = QgsProcessingContext.LayerDetails(
            value.destinationName or label, value.destinationProject, name, hint
        )
        job.context.addLayerToLoadOnCompletion(destination, details)
    if not remapping(value):  # a layer that we add rows to keeps the user's style
        aliases = {column.name: column.alias for column in getattr(output, "columns", ())}
        job.written.append(Written(destination, output.title, output.styles, output.level, output.shown, aliases))
    return destination

"""Write all of a run's outputs, or none."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Callable

from qgis.core import (
    QgsField,
    QgsFields,
    QgsProcessingContext,
    QgsProcessingUtils,
    QgsVectorLayer,
    QgsVectorLayerExporter,
)

from ...engine._base.text import tr
from ...engine.errors import InputError
from ...engine.results.tables import Layer, Raster
from ...engine.running.runner import FinishedRun
from ...engine.saving.file_formats import real_path
from ...engine.saving.file_locks import turn_at
from ...engine.saving.staging import PartlyWritten
from ...engine.settings.options import InputFile
from ...engine.settings.outputs import FolderOutput, ReportOutput
from ..job import Job, Written
from ..transforms import Transforms
from .databases import Postgres
from .destinations import explained, location
from .locations import DATABASE_FILES, FileLocation, ServerLocation, remapping
from .raster import stage_raster
from .sinks import FeatureRows, rows_of
from .staging import Staging, as_os_errors
from .stored_styles import reserve_room_for_style
from .vector_files import stage_appended, stage_new_file, stage_table


@dataclass(frozen=True)
class _Change:
    """Rows for a file or a server that keeps its other data, and that other runs may be changing too."""

    name: str
    rows: FeatureRows
    place: FileLocation | ServerLocation
    appends: bool


def deliver(job: Job, finished: FinishedRun) -> dict[str, str]:
    """Write the outputs that the user asked for. Returns their destinations."""
    outputs = {name: build() for name, build in finished.layers.items() if name in job.wanted}
    wanted = [output for output in finished.algorithm.gives if output.name in job.wanted]
    reports = [output.name for output in wanted if isinstance(output, ReportOutput)]
    folders = [output.name for output in wanted if isinstance(output, FolderOutput)]
    names = [*outputs, *reports]  # a report last, so that it holds every warning
    places = {name: location(job, name) for name in names}
    results: dict[str, str] = {}
    changes: list[_Change] = []
    with Staging() as staging:
        for name in folders:
            results[name] = _stage_folder(job, staging, name, finished, list(places.values()))
        for name, place in places.items():
            job.feedback.work.check()
            with explained(job.label(name), place):
                output = outputs.get(name)
                if not isinstance(output, Layer):
                    results[name] = _stage_document(job, staging, name, place, output or finished)
                    continue
                rows = rows_of(job, name, output, place.driver if isinstance(place, FileLocation) else "")
                if place is None:
                    results[name] = _write_temporary(job, name, rows)
                elif isinstance(place, FileLocation) and _is_replaced_whole(job, name, place):
                    reserve_room_for_style(staging, place.path)
                    results[name] = stage_new_file(staging, rows, place, job.context, _encoding(job, name))
                else:
                    changes.append(_change(job, name, rows, place))
        # Only now that the slow work is done, since other runs must wait for this.
        _wait_for_turns(job, staging, changes)
        for change in changes:
            with explained(job.label(change.name), change.place):
                results[change.name] = _stage_change(job, staging, change)
        job.feedback.work.check()  # the last chance to cancel
        with explained(tr("The outputs"), ", ".join(dict.fromkeys(str(place) for place in places.values() if place))):
            staging.commit()
    return results | {name: _announce(job, name, outputs[name], places[name], results[name]) for name in outputs}


def _stage_folder(job: Job, staging: Staging, name: str, finished: FinishedRun, others: list[Any]) -> str:
    folder = job.algorithm.parameterAsFileOutput(job.parameters, name, job.context)
    chosen = [finished.settings.values[each.name] for each in finished.algorithm.takes if isinstance(each, InputFile)]
    taken = [*others, *(FileLocation(path) for path in [*chosen, *job.feedback.files] if path)]
    with explained(job.label(name), folder):
        for file, data in finished.outputs.files().items():
            path = Path(folder, file)
            if any(map(FileLocation(path).overlaps, taken)):
                raise OSError(tr("{0} is an input or another output of this run").format(file))
            staging.write(path, data)
    return folder


def _stage_document(job: Job, staging: Staging, name: str, place: Any, content: Raster | FinishedRun) -> str:
    """A raster, or the run's report. Returns its path."""
    destination = str(place or job.algorithm.parameterAsFileOutput(job.parameters, name, job.context))
    if isinstance(content, Raster):
        reserve_room_for_style(staging, Path(destination))
        stage_raster(staging, content, Path(destination))
    else:
        staging.write(Path(destination), content.report().encode("utf-8", "replace"))
    return destination


def _write_temporary(job: Job, name: str, rows: FeatureRows) -> str:
    fields = QgsFields()
    for field in map(QgsField, rows.fields):  # a scratch layer drops these, and newer QGISes warn of each
        field.setAlias("")
        field.setComment("")
        fields.append(field)
    shape = fields, rows.wkb_type, rows.crs
    sink, destination = job.algorithm.parameterAsSink(job.parameters, name, job.context, *shape)
    rows.add_to(sink)
    return destination


def _is_replaced_whole(job: Job, name: str, place: FileLocation) -> bool:
    return place.driver not in DATABASE_FILES and not remapping(job.parameters[name])


def _encoding(job: Job, name: str) -> str:
    return getattr(job.parameters[name], "createOptions", {}).get("fileEncoding") or job.context.defaultEncoding()


def _change(job: Job, name: str, rows: FeatureRows, place: FileLocation | ServerLocation) -> _Change:
    mapping = remapping(job.parameters[name])
    if mapping:
        transforms = Transforms(job.context.transformContext(), job.feedback.warn)
        rows = rows.remapped(mapping, _open(place), job.context, transforms)
    return _Change(name, rows, place, appends=bool(mapping))


def _wait_for_turns(job: Job, staging: Staging, changes: list[_Change]) -> None:
    """In the same order in every run, so that no two wait for each other."""
    files = {real_path(change.place.path): change.name for change in changes if isinstance(change.place, FileLocation)}
    for path in sorted(files):
        with explained(job.label(files[path]), path):
            staging.folder_near(path)  # which makes the file's folder, and proves that we may write there
            staging.enter_context(turn_at(path, check=job.feedback.work.check))


def _stage_change(job: Job, staging: Staging, change: _Change) -> str:
    """Returns the layer's source; nothing for a table on a server, which cannot be opened yet."""
    if isinstance(change.place, ServerLocation):
        _stage_on_server(staging, change.rows, change.place, appends=change.appends)
        return ""
    if change.place.driver in DATABASE_FILES:
        return stage_table(staging, change.rows, change.place, job.context, append=change.appends)
    return stage_appended(staging, change.rows, change.place, job.context)


def _stage_on_server(staging: Staging, rows: FeatureRows, place: ServerLocation, *, appends: bool) -> None:
    def export(uri: str) -> None:
        exporter = QgsVectorLayerExporter(uri, place.provider, rows.fields, rows.wkb_type, rows.crs, True)
        if exporter.errorMessage():
            raise OSError(exporter.errorMessage())
        rows.add_to(exporter)

    def directly(write: Callable[[], object]) -> None:
        try:
            with as_os_errors():
                write()
        except OSError as error:
            raise PartlyWritten(error, [str(place)]) from error

    if place.provider == "postgres":
        export(Postgres(place).stage(staging, rows.fields.names() if appends else None))
        return
    if appends:  # other servers are written to last, and with no transaction
        layer = _open(place)
        write = partial(rows.with_fields(layer.fields()).add_to, layer.dataProvider())
    else:
        write = partial(export, place.uri.uri(False))
    staging.commits.insert(0, (str(place), partial(directly, write)))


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
    value = job.parameters[name]
    label = job.label(name)
    is_table = isinstance(output, Layer)
    if isinstance(place, ServerLocation):
        try:
            destination = job.context.temporaryLayerStore().addMapLayer(_open(place)).id()
        except OSError:
            message = tr("All outputs were written, but “{0}” cannot be opened from {1}. Check the connection.")
            raise InputError(message.format(label, place)) from None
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

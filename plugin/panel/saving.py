"""Keep a run: its layers in one new GeoPackage, in their styles, and its reports beside it."""

from __future__ import annotations

import re
from collections.abc import Collection
from contextlib import ExitStack
from itertools import count
from pathlib import Path
from typing import Any

from qgis.core import QgsDataProvider, QgsProject, QgsVectorFileWriter, QgsVectorLayer

from ...engine._base.text import tr
from ...engine.errors import InputError
from ...processing_provider.writing.destinations import explained
from ...processing_provider.writing.staging import Staging
from ...processing_provider.writing.stored_styles import store_style
from .shown_run import ShownRun

_LONGEST_NAME = 60


def file_stem(title: str) -> str:
    """Fit for a file's name on any system."""
    return " ".join(re.findall(r"[\w-]+", title))[:_LONGEST_NAME].strip() or "clusters"


def free_path(folder: Path, title: str, suffix: str) -> Path:
    """One whose name no file has yet."""
    stem = file_stem(title)
    paths = (folder / f"{stem}{f' {number}' if number > 1 else ''}{suffix}" for number in count(1))
    return next(path for path in paths if not path.exists())


def save_run(run: ShownRun, path: Path, log: Any) -> None:
    """All files or none, and none over another. The project's layers then show the saved ones."""
    layers = [layer for layer in run.layers() if layer.isValid()]
    if any(layer.isEditable() for layer in layers):
        raise InputError(tr("A layer of this run is being edited. Save or discard those edits first."))
    prepared = [QgsVectorLayer(source, name) for name, source in run.tables.items()]
    named: dict[str, Any] = {}
    for layer in [*layers, *prepared]:
        named[_table_name(layer.name(), named)] = layer
    tables = {name: layer for name, layer in named.items() if isinstance(layer, QgsVectorLayer)}
    # A GeoPackage can keep neither a raster's style nor its band of opacity.
    rasters = {_beside(path, name, ".tif"): layer for name, layer in named.items() if name not in tables}
    reports = {name: _beside(path, name, ".html") for name in run.reports}
    for file in (path, *rasters, *reports.values()):
        if file.exists():
            raise InputError(tr("“{0}” is there already, and Save replaces nothing. Choose another name.").format(file))

    with explained(tr("The run"), path), Staging() as staging:
        draft = staging.draft()
        for position, (name, layer) in enumerate(tables.items()):
            _write_table(layer, draft.path(path.name), name, is_first=position == 0)
        draft.copy_to(staging.file_for(path).parent)
        for file, layer in rasters.items():
            staging.write(file, Path(layer.source()).read_bytes())
        for name, file in reports.items():
            staging.write(file, Path(run.reports[name]).read_bytes())
        staging.commit()

    sources = {layer: f"{path}|layername={name}" for name, layer in tables.items() if layer in layers}
    for layer, source in [*sources.items(), *((layer, str(file)) for file, layer in rasters.items())]:
        _show_from(layer, source, log)
    run.reports = {name: str(file) for name, file in reports.items()}
    run.saved_to = str(path)
    run.store_in_project()
    QgsProject.instance().setDirty(True)


def _beside(path: Path, name: str, suffix: str) -> Path:
    return path.with_name(f"{path.stem} {name}".strip() + suffix)


def _table_name(title: str, taken: Collection[str]) -> str:
    """Of a layer such as "Clusters: deaths"."""
    stem = "_".join(re.findall(r"\w+", title.partition(":")[0].lower())) or "layer"
    names = (f"{stem}_{number}" if number > 1 else stem for number in count(1))
    return next(name for name in names if name not in taken)


def _write_table(layer: Any, path: str, name: str, *, is_first: bool) -> None:
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = "GPKG"
    options.layerName = name
    if not is_first:
        options.actionOnExistingFile = QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
    # A field of the user's that is called "fid" need not number the rows.
    fields = [field.lower() for field in layer.fields().names()]
    options.layerOptions = [f"FID={next(key for key in ('fid', 'row_id', 'clusterscan_row') if key not in fields)}"]
    with ExitStack() as afterwards:
        if subset := layer.subsetString():  # a filter is the user's view of the run, and no part of it
            layer.setSubsetString("")
            afterwards.callback(layer.setSubsetString, subset)
        context = QgsProject.instance().transformContext()
        error, message, *_ = QgsVectorFileWriter.writeAsVectorFormatV3(layer, path, context, options)
    if error != QgsVectorFileWriter.WriterError.NoError:
        raise OSError(message)


def _show_from(layer: Any, source: str, log: Any) -> None:
    is_table = isinstance(layer, QgsVectorLayer)
    subset = layer.subsetString() if is_table else ""
    layer.setDataSource(source, layer.name(), "ogr" if is_table else "gdal", QgsDataProvider.ProviderOptions())
    if layer.isSpatial():
        store_style(layer, log)
        layer.reload()  # a connection that read a GeoPackage before its style was saved finds no rows after
    if subset:
        layer.setSubsetString(subset)

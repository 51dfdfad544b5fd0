"""The only place that knows how QGIS versions differ."""

from __future__ import annotations

import inspect
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from typing import Any

from qgis.core import Qgis, QgsField, QgsTextFormat, QgsVectorLayerTemporalProperties
from qgis.PyQt import QtCore


def make_field(name: str, kind: type) -> Any:
    """A field for values of the Python type int, float, str or date."""
    if Qgis.QGIS_VERSION_INT >= 33800:
        types = QtCore.QMetaType.Type
        return QgsField(name, {int: types.Int, float: types.Double, str: types.QString, date: types.QDate}[kind])
    types = QtCore.QVariant
    return QgsField(name, {int: types.Int, float: types.Double, str: types.String, date: types.Date}[kind])


def names_reader(algorithm: Any) -> Any:
    """What reads a parameter that allows several fields."""
    return algorithm.parameterAsStrings if Qgis.QGIS_VERSION_INT >= 33200 else algorithm.parameterAsFields


def temporal_expression_mode() -> Any:
    if hasattr(Qgis, "VectorTemporalMode"):
        return Qgis.VectorTemporalMode.FeatureDateTimeStartAndEndFromExpressions
    return QgsVectorLayerTemporalProperties.ModeFeatureDateTimeStartAndEndFromExpressions


def set_label_font(label: Any, font: Any) -> None:
    if Qgis.QGIS_VERSION_INT >= 32400:
        label.setTextFormat(QgsTextFormat.fromQFont(font))
    else:
        label.setFont(font)


def set_legend_font(legend: Any, kind: Any, font: Any) -> None:
    if Qgis.QGIS_VERSION_INT >= 33000:
        legend.rstyle(kind).setTextFormat(QgsTextFormat.fromQFont(font))
    else:
        legend.setStyleFont(kind, font)


def detach_legend(legend: Any) -> None:
    """Give a layout's legend a tree of its own, in place of the project's."""
    if hasattr(Qgis, "LegendSyncMode"):
        legend.setSyncMode(Qgis.LegendSyncMode.Manual)
    else:
        legend.setAutoUpdateModel(False)


def save_style_in_source(layer: Any, name: str) -> None:
    """Store the style as the layer's default, inside its GeoPackage or database."""
    # Before 3.24, saving over a style of the same name opens a dialog.
    related, ids, names, _, _ = layer.listStylesInDatabase()
    for style_id, style_name in list(zip(ids, names))[: max(related, 0)]:
        if style_name == name:
            layer.deleteStyleFromDatabase(style_id)
    getattr(layer, "saveStyleToDatabaseV2", layer.saveStyleToDatabase)(name, "", True, "")


def show_without_blocking(window: Any) -> None:
    """From 4.2 an algorithm's window is a plain widget, inside a dialog or a dock that QGIS owns."""
    if hasattr(window, "showWidget"):
        window.showWidget()
    else:
        window.setModal(False)
        window.show()


def add_to_history(algorithm: Any, parameters: dict[str, Any], context: Any) -> None:
    """As Processing's own dialog does. Before 3.24 the history is a text file."""
    from qgis.gui import QgsGui

    command = algorithm.asPythonCommand(parameters, context)
    if not hasattr(QgsGui, "historyProviderRegistry"):
        from processing.core.ProcessingLog import ProcessingLog

        ProcessingLog.addToLog(command)
        return
    entry = {
        "algorithm_id": algorithm.id(),
        "parameters": algorithm.asMap(parameters, context),
        "python_command": command,
    }
    process_command, has_one = algorithm.asQgisProcessCommand(parameters, context)
    if has_one:
        entry["process_command"] = process_command
    QgsGui.historyProviderRegistry().addEntry("processing", entry)


@contextmanager
def batch_reports_mended() -> Iterator[None]:
    """From 3.22 to at least 3.44, the batch dialog lists an HTML output without the time that its list requires."""
    results = _results_list()
    if results is None:
        yield
        return
    add = results.addResult

    def add_with_time(icon: Any, name: str, timestamp: Any = None, result: Any = None) -> None:
        add(icon, name, timestamp or time.localtime(), result)

    results.addResult = add_with_time
    yield
    results.addResult = add


def _results_list() -> Any:
    """It is private to Processing, which is moving to C++. None if it has gone or changed."""
    try:
        from processing.core.ProcessingResults import resultsList

        arguments = list(inspect.signature(resultsList.addResult).parameters)
    except (ImportError, AttributeError, ValueError):
        return None
    return resultsList if arguments == ["icon", "name", "timestamp", "result"] else None

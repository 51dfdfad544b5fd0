"""Style the written layers, store the styles with their files, and tell the desktop that the run is done."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import QgsProcessingUtils, QgsReferencedRectangle

from ...engine.results.tables import Level
from ..job import Written
from ..styles import LOOKS
from ..styles.clusters import significance
from ..styles.labels import literal
from ..summary import Summary, runs
from .legend import LEVEL, IntoGroup
from .stored_styles import store_style


def finish_layers(written: Sequence[Written], summary: Summary, context: Any, feedback: Any) -> None:
    for output in written:
        layer = QgsProcessingUtils.mapLayerFromString(output.destination, context)
        if layer is None:
            continue
        layer.reload()  # the project may show an earlier output of this name
        for name, alias in output.aliases.items():
            layer.setFieldAlias(layer.fields().lookupField(name), alias)
        layer.setCustomProperty(LEVEL, int(output.level))
        summary.store_in(layer)
        if output.level == Level.CLUSTERS:
            summary.clusters = output.destination
            for row in layer.getFeatures(f'"cluster" = 1 AND {significance(layer, summary.alpha)}'):
                if row.hasGeometry():
                    summary.first_cluster = QgsReferencedRectangle(row.geometry().boundingBox(), layer.crs())
        if layer.isSpatial():
            for look, details in output.styles:
                LOOKS[look](layer, **details)
            store_style(layer, feedback)
            layer.reload()  # a connection that read a GeoPackage before its style was saved finds no rows after
        if context.willLoadLayerOnCompletion(output.destination):
            loading = context.layerToLoadOnCompletionDetails(output.destination)
            if context.expressionContext().indexOfScope("algorithm_inputs") < 0:  # a model names its own outputs
                loading.name = literal(": ".join(filter(None, [output.title, summary.subject])))
                loading.forceName = True  # else a file's name wins
            elif output.level == Level.CLUSTERS and not summary.first_cluster:
                loading.name = f"{loading.name}: {output.title}"
            loading.setPostProcessor(IntoGroup(summary, output))
    runs.finished.emit(summary)

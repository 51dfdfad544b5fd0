"""Style the written layers, store the styles with their files, and tell the desktop that the run is done."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingUtils, QgsProviderRegistry, QgsReferencedRectangle

from ...engine._base.text import tr
from ...engine.results.tables import Level
from ..compatibility import save_style_in_source
from ..job import Written
from ..styles import LOOKS
from ..summary import Summary, runs
from .legend import LEVEL, IntoGroup
from .staging import companions, namesakes


def _store_style(layer: Any, feedback: Any) -> None:
    """Keep the style with the file, since qgis_process loads no layers."""
    path = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()).get("path")
    if not path or layer.providerType() not in ("ogr", "gdal"):
        return
    path, style = Path(path), Path(path).with_suffix(".qml")
    if layer.providerType() == "ogr" and path.suffix.lower() in (".gpkg", ".sqlite"):
        styles, first = layer.styleManager(), layer.styleManager().currentStyle()
        for name in sorted(styles.styles(), key=lambda name: name == first):  # the last becomes the default
            styles.setCurrentStyle(name)
            save_style_in_source(layer, "Cluster Scan" if name == first else f"Cluster Scan: {name}")
    elif namesakes(path, [path, *companions(path)]) or (style.is_file() and LEVEL.encode() not in style.read_bytes()):
        message = tr("The style of {0} was not saved, since {1} is yours or would apply to other data too.")
        feedback.pushInfo(message.format(path.name, style.name))
    else:
        layer.saveNamedStyle(str(style))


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
            for row in layer.getFeatures(f'"cluster" = 1 AND to_real("p_value") <= {summary.alpha!r}'):
                if row.hasGeometry():
                    summary.first_cluster = QgsReferencedRectangle(row.geometry().boundingBox(), layer.crs())
        if layer.isSpatial():
            for look, details in output.styles:
                LOOKS[look](layer, **details)
            _store_style(layer, feedback)
            layer.reload()  # a connection that read a GeoPackage before its style was saved finds no rows after
        if context.willLoadLayerOnCompletion(output.destination):
            loading = context.layerToLoadOnCompletionDetails(output.destination)
            if context.expressionContext().indexOfScope("algorithm_inputs") < 0:  # a model names its own outputs
                loading.name = ": ".join(filter(None, [output.title, summary.subject]))
                loading.forceName = True  # else a file's name wins
            elif output.level == Level.CLUSTERS and not summary.first_cluster:
                loading.name = f"{loading.name}: {output.title}"
            loading.setPostProcessor(IntoGroup(summary, output))
    runs.finished.emit(summary)

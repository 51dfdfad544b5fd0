"""Style the written layers, store the styles with their files, and arrange the layers in the legend."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingLayerPostProcessorInterface, QgsProcessingUtils, QgsProviderRegistry

from ...engine.text import tr
from ..compatibility import save_style_in_source
from ..job import Written
from ..styles import LOOKS
from .staging import companions, namesakes

_LEVEL = "clusterscan/level"
# QGIS silently skips a post-processor that Python has let go of.
_waiting: list[Any] = []


class _IntoGroup(QgsProcessingLayerPostProcessorInterface):
    """Moves a loaded layer into its run's group, under the layers that it would hide."""

    def __init__(self, group_name: str) -> None:
        super().__init__()
        self.group_name = group_name

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        _waiting.remove(self)
        root = context.project().layerTreeRoot()
        node = root.findLayer(layer.id())
        if node is None:
            return
        group = root.findGroup(self.group_name) or root.insertGroup(0, self.group_name)
        level = int(layer.customProperty(_LEVEL, 0))
        above = sum(int(other.layer().customProperty(_LEVEL, 0)) >= level for other in group.findLayers())
        moved = node.clone()
        group.insertChildNode(above, moved)
        node.parent().removeChildNode(node)
        for shown in (group, moved):
            shown.setExpanded(False)  # the view follows only a change
            shown.setExpanded(True)


def _store_style(layer: Any, feedback: Any) -> None:
    """Keep the style with the file, since qgis_process loads no layers."""
    path = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()).get("path")
    if not path or layer.providerType() not in ("ogr", "gdal"):
        return
    path, style = Path(path), Path(path).with_suffix(".qml")
    if layer.providerType() == "ogr" and path.suffix.lower() in (".gpkg", ".sqlite"):
        save_style_in_source(layer, "Cluster Scan")
    elif namesakes(path, [path, *companions(path)]) or (style.is_file() and _LEVEL.encode() not in style.read_bytes()):
        message = tr("The style of {0} was not saved, since {1} is yours or would apply to other data too.")
        feedback.pushInfo(message.format(path.name, style.name))
    else:
        layer.saveNamedStyle(str(style))


def finish_layers(written: Sequence[Written], run_name: str, group_name: str, context: Any, feedback: Any) -> None:
    for output in written:
        layer = QgsProcessingUtils.mapLayerFromString(output.destination, context)
        if layer is None:
            continue
        layer.reload()  # the project may show an earlier output of this name
        for name, alias in output.aliases.items():
            layer.setFieldAlias(layer.fields().lookupField(name), alias)
        layer.setCustomProperty(_LEVEL, int(output.level))
        if layer.isSpatial():
            for look, details in output.styles:
                LOOKS[look](layer, **details)
            _store_style(layer, feedback)
        if context.willLoadLayerOnCompletion(output.destination):
            loading = context.layerToLoadOnCompletionDetails(output.destination)
            if context.expressionContext().indexOfScope("algorithm_inputs") < 0:  # a model names its own outputs
                loading.name = f"{output.title} ({run_name})"
            _waiting.append(_IntoGroup(group_name))
            loading.setPostProcessor(_waiting[-1])

"""Arrange a run's layers in the legend, so that the map shows one run at a time."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsLayerTreeLayer, QgsMapLayerLegendUtils, QgsProcessingLayerPostProcessorInterface

from ...engine._base.text import tr
from ...engine.results.tables import Level
from ..job import Written
from ..styles import graduated
from ..styles.labels import literal
from ..summary import RUN, Summary, untick_runs

LEVEL = "clusterscan/level"
_DATA = "clusterscan/data"
# QGIS silently skips a post-processor that Python has let go of.
_waiting: list[Any] = []


class IntoGroup(QgsProcessingLayerPostProcessorInterface):
    """Moves a loaded layer into its run's group, under the layers that it would hide."""

    def __init__(self, summary: Summary, output: Written) -> None:
        super().__init__()
        self.summary = summary
        self.output = output
        _waiting.append(self)

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        _waiting.remove(self)
        root = context.project().layerTreeRoot()
        if (node := root.findLayer(layer.id())) is None:
            return
        group = self._group(root)
        moved = node.clone()
        _insert(group, moved, self.output.level, shown=self.output.shown)
        node.parent().removeChildNode(node)
        if self.output.level == Level.RASTER:  # without the line that names the band
            entries = range(1, len(layer.renderer().legendSymbologyItems()) + 1)
            QgsMapLayerLegendUtils.setLegendNodeOrder(moved, list(entries))
            layer.legend().itemsChanged.emit()
        _add_borders(context.project(), group)
        if layer.isSpatial():
            _show_alone(root, group)

    def _group(self, root: Any) -> Any:
        for group in root.findGroups(True):
            if group.customProperty(RUN) == self.summary.id:
                return group
        group = root.insertGroup(0, literal(self.summary.name))
        group.setCustomProperty(RUN, self.summary.id)
        group.setCustomProperty(_DATA, self.summary.data)
        return group


def _level(node: Any) -> int:
    return int(node.customProperty(LEVEL, -1))


def _insert(group: Any, node: Any, level: int, *, shown: bool) -> None:
    node.setCustomProperty(LEVEL, int(level))
    above = [index for index, other in enumerate(group.children(), 1) if _level(other) >= level]
    group.insertChildNode(max(above, default=0), node)
    node.setItemVisibilityChecked(shown)
    for item, is_open in ((group, True), (node, shown and level not in (Level.GROUND, Level.SHAPES))):
        item.setExpanded(not is_open)  # the view follows only a change
        item.setExpanded(is_open)


def _add_borders(project: Any, group: Any) -> None:
    """A raster hides the borders of the areas below it, so draw them again above."""
    layers = {_level(node): node.layer() for node in group.findLayers()}
    if layers.keys() == {Level.AREAS, Level.RASTER}:
        borders = layers[Level.AREAS].clone()
        borders.setName(tr("Borders"))
        graduated.borders(borders)
        _insert(group, QgsLayerTreeLayer(project.addMapLayer(borders, False)), Level.SHAPES, shown=True)


def _show_alone(root: Any, group: Any) -> None:
    """Untick earlier runs. But over an intensity map, keep the outlines of a scan of the same data."""
    kept = [group.customProperty(RUN)]
    for other in root.findGroups(True):
        if other == group or not other.isVisible() or other.customProperty(_DATA) != group.customProperty(_DATA):
            continue
        if _is_intensity(other) and set(map(_level, group.findLayers())) == {Level.CLUSTERS}:
            kept.append(other.customProperty(RUN))
        elif _is_intensity(group) and Level.CLUSTERS in map(_level, other.findLayers()):
            kept.append(other.customProperty(RUN))
            for node in other.findLayers():
                node.setItemVisibilityChecked(_level(node) == Level.CLUSTERS)
                node.setExpanded(_level(node) == Level.CLUSTERS)
            if root.children()[0] != other:
                root.insertChildNode(0, other.clone())
                other.parent().removeChildNode(other)
            break
    untick_runs(root, but=kept)


def _is_intensity(group: Any) -> bool:
    return group.customProperty(RUN).startswith("intensity")

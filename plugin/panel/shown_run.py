"""A run as the panel shows it, and its layers in the legend."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from qgis.core import QgsLayerTree, QgsProject, QgsVectorLayer, QgsWkbTypes

from ...engine._base.text import tr
from ...engine.results.digest import CasesByPeriod, ClusterDigest
from ...engine.results.tables import Level
from ...processing_provider.summary import RUN, WARNINGS, Summary
from ...processing_provider.writing.legend import LEVEL
from ..proposing.steps import Step

_STORED = "clusterscan/panel"
_FEW_POINTS = 100  # such as clinics, which help to read a map and do not cover it


@dataclass(eq=False)
class ShownRun:
    run_ids: list[str]  # the scan's, and then its intensity map's
    title: str  # of the briefing
    method: str
    finding: str
    about: str
    warnings: list[str]
    digests: list[ClusterDigest] | None
    reports: dict[str, str]  # by what a saved one adds to the name of the GeoPackage
    tables: dict[str, str] = field(default_factory=dict)  # the prepared ones, which are not in the legend
    intensity: Step | None = None
    inputs: list[str] = field(default_factory=list)  # the user's layers that the results draw anew
    saved_to: str = ""

    @classmethod
    def of(cls, summary: Summary, title: str, earlier_warnings: Sequence[str]) -> ShownRun:
        warnings = list(dict.fromkeys([*earlier_warnings, *summary.warnings]))
        reports = {"": summary.report} if summary.report else {}
        run = cls(
            [summary.id], title, summary.title, summary.finding, summary.about, warnings, summary.digests, reports
        )
        for layer in run.layers():
            layer.setCustomProperty(WARNINGS, len(warnings))  # so that a briefing owns up to the preparation's too
        return run

    def groups(self) -> list[Any]:
        """Those that the user has not removed."""
        by_id = {group.customProperty(RUN): group for group in _root().findGroups(True)}
        return [by_id[run_id] for run_id in self.run_ids if run_id in by_id]

    def layers(self) -> list[Any]:
        return [node.layer() for group in self.groups() for node in group.findLayers() if node.layer()]

    def ticked_layers(self) -> list[Any]:
        nodes = [node for group in self.groups() for node in group.findLayers()]
        return [node.layer() for node in nodes if node.itemVisibilityChecked() and node.layer()]

    def clusters(self) -> Any:
        """The layer of their polygons, or None."""
        found = (layer for layer in self.layers() if _level(layer) == Level.CLUSTERS and layer.isSpatial())
        return next(found, None)

    def store_in_project(self) -> None:
        """Warnings may quote people's IDs, so only their number is kept."""
        project = QgsProject.instance()
        stored = {name: getattr(self, name) for name in ("run_ids", "title", "method", "finding", "about")}
        stored["warnings"] = len(self.warnings)
        stored["digests"] = None if self.digests is None else [asdict(each) for each in self.digests]
        stored["reports"] = {name: project.writePath(path) for name, path in self.reports.items()}
        stored["saved_to"] = project.writePath(self.saved_to)
        self.groups()[0].setCustomProperty(_STORED, json.dumps(stored))

    def tick(self, *, is_shown: bool) -> None:
        """The user's own layers give way to the results, and come back afterwards."""
        for key in self.inputs:
            if node := _root().findLayer(key):
                node.setItemVisibilityChecked(not is_shown)

    def go_under_overlays(self) -> None:
        """Filled areas would hide the roads, rivers and clinics that the user has drawn over the map."""
        if not any(_level(layer) in (Level.AREAS, Level.RASTER) for layer in self.layers()):
            return
        root = _root()
        overlay = None
        for node in root.children():
            if node.customProperty(RUN) or not node.isVisible():
                continue
            if not QgsLayerTree.isLayer(node) or not _is_overlay(node.layer()):
                break
            if node.layer().isSpatial():
                overlay = node
        above = root.children()[: root.children().index(overlay)] if overlay is not None else []
        for group in reversed([node for node in above if node.customProperty(RUN) in self.run_ids]):
            root.insertChildNode(root.children().index(overlay) + 1, group.clone())
            root.removeChildNode(group)


def stored_runs() -> list[ShownRun]:
    """Those that were saved with the project, from the top of the legend down."""
    project = QgsProject.instance()
    found = []
    for group in _root().findGroups(True):
        if not group.customProperty(_STORED):
            continue
        stored = json.loads(group.customProperty(_STORED))
        count = stored["warnings"]
        stored["warnings"] = (
            [tr("The run raised warnings ({0}). Read them in its reports.").format(count)] if count else []
        )
        stored["digests"] = stored["digests"] and list(map(_digest, stored["digests"]))
        stored["reports"] = {name: project.readPath(path) for name, path in stored["reports"].items()}
        stored["saved_to"] = project.readPath(stored["saved_to"])
        found.append(ShownRun(**stored))
    return found


def _digest(stored: dict[str, Any]) -> ClusterDigest:
    return ClusterDigest(**{**stored, "curve": stored["curve"] and CasesByPeriod(**stored["curve"])})


def _root() -> Any:
    return QgsProject.instance().layerTreeRoot()


def _level(layer: Any) -> int:
    return int(layer.customProperty(LEVEL, -1))


def _is_overlay(layer: Any) -> bool:
    if not isinstance(layer, QgsVectorLayer) or layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry:
        return False
    return layer.geometryType() != QgsWkbTypes.GeometryType.PointGeometry or layer.featureCount() <= _FEW_POINTS

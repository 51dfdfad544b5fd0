"""Install the plugin in a scratch profile and run three algorithms through qgis_process on real data."""

from __future__ import annotations

import shutil
from pathlib import Path
from typing import Any

from . import headless
from .profile import Profile

FOLDER = headless.ROOT / "build" / "demo"
# In millimetres:
_PANEL_HEIGHT = 105
_MAP_WIDTH = 200
_LEGEND_WIDTH = 75


def _run_all(profile: Profile) -> dict[str, list[tuple[str, str]]]:
    """Returns each run's title, with its layers' names and files from the top down."""
    data = Path(shutil.copytree(headless.ROOT / "resources" / "data", FOLDER / "data"))
    counties = {"INPUT": data / "north_carolina.gpkg", "ID_FIELD": "name", "CASES": "deaths", "POPULATION": "births"}
    people = {"INPUT": data / "chorley.gpkg", "ID_FIELD": "id", "CASES": "cancer", "CASE_VALUE": "larynx"}
    runs: list[tuple[str, str, dict[str, Any], dict[str, str]]] = [
        (
            "circular",
            "Sudden infant deaths, North Carolina: circular scan",
            {**counties, "VARIATION": 1},  # so that the map says whether they stand out
            {"CLUSTERS": "Clusters", "OUTPUT": "Counties"},
        ),
        (
            "intensity",
            "The same deaths: intensity map",
            {**counties, "MAX_POPULATION": 10},
            {"OUTPUT": "How often in the cluster"},
        ),
        (
            "voronoi",
            "Larynx cancer, Chorley: Voronoi scan",
            {**people, "ESTIMATE": 3, "MAX_CASES": 50},
            {"CLUSTERS": "Clusters", "TREE": "Spanning tree", "OUTPUT": "People", "CELLS": "Cells"},
        ),
    ]
    groups = {}
    for algorithm, title, inputs, outputs in runs:
        files = {key: FOLDER / f"{algorithm}_{key.lower()}.gpkg" for key in outputs}
        results = profile.process(f"clusterscan:{algorithm}", **inputs, **files, REPORT=FOLDER / f"{algorithm}.html")
        print(f"\n{title}")
        _print_findings(results)
        if algorithm == "circular":
            layers = {"CLUSTERS": results["CLUSTERS"], "PLACES": results["OUTPUT"]}
            profile.process("clusterscan:briefing", **layers, TITLE=title, OUTPUT=FOLDER / "briefing.pdf")
        groups[title] = [(name, results[key]) for key, name in outputs.items()]
    return groups


def _print_findings(results: dict[str, Any]) -> None:
    from qgis.core import QgsVectorLayer

    if "CLUSTERS" not in results:
        top = sorted(QgsVectorLayer(results["OUTPUT"]).getFeatures(), key=lambda row: -row["frequency"])[:5]
        print("  Most often in the cluster:", ", ".join(f"{row['name']} ({row['frequency']:.0%})" for row in top))
        return
    print("  cluster  places   cases  expected  p-value")
    for row in QgsVectorLayer(results["CLUSTERS"]).getFeatures():
        counts = f"{row['cluster']:7}{row['members']:8}{row['cases']:8.0f}{row['expected']:10.2f}"
        remark = "  not significant" if row["p_value"] > 0.05 else ""
        if not remark and row["stands_out"] == 0:
            remark = "  does not stand out"
        print(f"  {counts}{row['p_value']:9.3f}{remark}")


def _build_project(groups: dict[str, list[tuple[str, str]]]) -> Any:
    """The layers bring their own styles from their files."""
    from qgis.core import QgsProject, QgsReferencedRectangle, QgsVectorLayer

    project = QgsProject.instance()
    for title, files in groups.items():
        group = project.layerTreeRoot().addGroup(title)
        for name, path in files:
            layer = QgsVectorLayer(path, name)
            group.addLayer(project.addMapLayer(layer, False))
    first = project.layerTreeRoot().children()[0].findLayers()[-1].layer()
    project.setCrs(first.crs())
    project.viewSettings().setDefaultViewExtent(QgsReferencedRectangle(first.extent(), first.crs()))
    return project


def _add_panel(layout: Any, group: Any, top: float) -> None:
    from qgis.core import QgsLayoutItemLabel
    from qgis.PyQt.QtCore import QRectF
    from qgis.PyQt.QtGui import QFont

    from clusterscan.processing_provider.layout import add_legend, add_map
    from clusterscan.processing_provider.map_view import view_of
    from clusterscan.processing_provider.transforms import Transforms

    layers = [node.layer() for node in group.findLayers()]
    title = QgsLayoutItemLabel(layout)
    layout.addLayoutItem(title)
    title.setText(group.name())
    title.setFont(QFont("DejaVu Sans", 12, QFont.Weight.Bold))
    title.attemptSetSceneRect(QRectF(4, top + 3, _MAP_WIDTH, 7))
    view = view_of(layers, Transforms(layout.project().transformContext(), print))
    add_map(layout, layers, view, QRectF(4, top + 10, _MAP_WIDTH - 8, _PANEL_HEIGHT - 12))
    add_legend(layout, layers, QRectF(_MAP_WIDTH, top + 8, _LEGEND_WIDTH, _PANEL_HEIGHT - 10))


def _export_map(project: Any, path: Path) -> None:
    from qgis.core import QgsLayoutExporter, QgsLayoutSize, QgsPrintLayout

    groups = project.layerTreeRoot().children()
    layout = QgsPrintLayout(project)
    layout.initializeDefaults()
    layout.setName("Demo")
    layout.pageCollection().page(0).setPageSize(QgsLayoutSize(_MAP_WIDTH + _LEGEND_WIDTH, _PANEL_HEIGHT * len(groups)))
    for index, group in enumerate(groups):
        _add_panel(layout, group, index * _PANEL_HEIGHT)
    project.layoutManager().addLayout(layout)
    if not QgsLayoutExporter(layout).renderPageToImage(0, dpi=140).save(str(path)):
        raise OSError(f"Could not write {path}")


def main() -> None:
    shutil.rmtree(FOLDER, ignore_errors=True)
    profile = Profile(FOLDER / "qgis")
    profile.install_zip()
    headless.start_qgis()
    project = _build_project(_run_all(profile))
    _export_map(project, FOLDER / "map.png")
    project.write(str(FOLDER / "demo.qgz"))
    print(f"\nIn {FOLDER}: demo.qgz, map.png, briefing.pdf, and a report of each run.")


if __name__ == "__main__":
    main()
    headless.leave()

"""The sample data, and examples that are ready to run on it."""

from __future__ import annotations

import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProject, QgsSingleSymbolRenderer, QgsVectorLayer

from ..engine.text import tr
from ..processing_provider import RESOURCES


@dataclass(frozen=True)
class Example:
    title: str
    algorithm: str
    layers: dict[str, str]  # the sample file for each layer parameter
    settings: dict[str, Any]


def _titles() -> dict[str, str]:
    return {
        "north_carolina.gpkg": tr("Sudden infant deaths, North Carolina 1974–78"),
        "new_york.gpkg": tr("Leukaemia, upstate New York"),
        "chorley.gpkg": tr("Larynx and lung cancers, Chorley"),
        "made_up_districts.gpkg": tr("Made-up outbreak: districts"),
        "made_up_residents.gpkg": tr("Made-up outbreak: residents"),
        "made_up_cases.csv": tr("Made-up outbreak: daily cases"),
    }


def examples() -> list[Example]:
    return [
        Example(
            tr("Example: infant deaths by county…"),
            "circular",
            {"INPUT": "north_carolina.gpkg"},
            {"CASES": "deaths", "POPULATION": "births", "ID_FIELD": "name"},
        ),
        Example(
            tr("Example: cancer cases and controls…"),
            "voronoi",
            {"INPUT": "chorley.gpkg"},
            {"CASES": "cancer", "CASE_VALUE": "larynx", "ID_FIELD": "id"},
        ),
        Example(
            tr("Example: a made-up outbreak…"),
            "spacetime",
            {"INPUT": "made_up_districts.gpkg", "RECORDS": "made_up_cases.csv"},
            {
                "DATE": "date",
                "CASES": "cases",
                "POPULATION": "population",
                "ID_FIELD": "district",
                "RECORD_ID": "district",
            },
        ),
    ]


def _load(name: str) -> Any:
    """The sample's layer, added to the project unless it is there. It is a copy, which outlasts plugin upgrades."""
    project, copy = QgsProject.instance(), Path(QgsApplication.qgisSettingsDirPath(), "clusterscan-samples", name)
    for layer in project.mapLayersByName(_titles()[name]):
        if layer.isValid():
            return layer
    if not copy.exists():
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(RESOURCES / "data" / name, copy)
    layer = QgsVectorLayer(str(copy), _titles()[name])
    if layer.isSpatial():
        from ..processing_provider.styles import symbols  # the menu must load without NumPy

        layer.setRenderer(QgsSingleSymbolRenderer(symbols.ground(layer)))
    project.layerTreeRoot().insertLayer(0, project.addMapLayer(layer, False))
    return layer


def load_all() -> None:
    for name in _titles():
        _load(name)


def load_example(iface: Any, example: Example) -> dict[str, Any]:
    """Show the example's layers, and return its parameters."""
    layers = {parameter: _load(name) for parameter, name in example.layers.items()}
    canvas, shown = iface.mapCanvas(), layers["INPUT"]
    iface.setActiveLayer(shown)
    extent = canvas.mapSettings().layerExtentToOutputExtent(shown, shown.extent())
    extent.scale(1.05)
    canvas.setExtent(extent)
    canvas.refresh()
    return {**layers, **example.settings}

"""The sample data, and examples that are ready to run on it."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsDatumTransform, QgsProject, QgsSingleSymbolRenderer, QgsVectorLayer
from qgis.PyQt.QtCore import QDate, QTimer

from ..engine._base.text import tr
from ..engine.saving.staging import write_files
from ..processing_provider import RESOURCES
from ..processing_provider.summary import untick_runs

_SAMPLE = "clusterscan/sample"


@dataclass(frozen=True)
class Example:
    title: str
    algorithm: str  # or a model's file
    layers: dict[str, str]  # the sample file for each layer parameter
    settings: dict[str, Any]
    backdrop: tuple[str, ...] = ()


def _titles() -> dict[str, str]:
    return {
        "north_carolina.gpkg": tr("Sudden infant deaths, North Carolina 1974–78"),
        "new_york.gpkg": tr("Leukaemia, upstate New York"),
        "chorley.gpkg": tr("Larynx and lung cancers, Chorley"),
        "chorley_incinerator.gpkg": tr("Disused incinerator, Chorley"),
        "made_up_districts.gpkg": tr("Made-up outbreak: districts"),
        "made_up_residents.gpkg": tr("Made-up outbreak: residents"),
        "made_up_cases.csv": tr("Made-up outbreak: daily cases"),
        "made_up_river.gpkg": tr("Made-up outbreak: river"),
        "made_up_ages.csv": tr("Made-up chronic illness: cases and people by age"),
        "made_up_nation.csv": tr("Made-up chronic illness: the nation's cases and people"),
        "made_up_patients.csv": tr("Made-up cancer registry: stage and survival"),
        "made_up_births.csv": tr("Made-up birth weights"),
        "made_up_yearly.csv": tr("Made-up yearly counts"),
    }


def examples() -> list[Example]:
    def by_district(title: str, algorithm: str, records: str, **settings: Any) -> Example:
        layers = {"INPUT": "made_up_districts.gpkg", "RECORDS": records}
        return Example(title, algorithm, layers, {"ID_FIELD": "district", "RECORD_ID": "district", **settings})

    stages = {"VALUE": "stage", "ORDER": "local; regional; distant"}
    counts = {"CASES": "cases", "POPULATION": "population"}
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
        by_district(tr("Example: a made-up outbreak…"), "spacetime", "made_up_cases.csv", DATE="date", **counts),
        Example(
            tr("Example: the outbreak, home by home…"),
            "voronoispacetime",
            {"INPUT": "made_up_residents.gpkg"},
            {"CASES": "case", "DATE": "onset", "ID_FIELD": "id", "PERIOD_LENGTH": 7},
            ("made_up_river.gpkg",),
        ),
        Example(
            tr("Example: adjusting for age…"),
            "age_adjusted_scan.model3",
            {"areas": "made_up_districts.gpkg", "strata": "made_up_ages.csv"},
            {
                "id": "district",
                "strata_id": "district",
                "strata_fields": ["age"],
                "cases": "cases",
                "population": "people",
            },
        ),
        Example(
            tr("Example: daily surveillance…"),
            "daily_surveillance.model3",
            {"areas": "made_up_districts.gpkg", "records": "made_up_cases.csv"},
            {
                "id": "district",
                "record_id": "district",
                "date": "date",
                "cases": "cases",
                "last_day": QDate(2025, 4, 27),
            },
        ),
        Example(
            tr("Example: a made-up town against its nation…"),
            "expectedcases",
            {"INPUT": "made_up_districts.gpkg", "STRATA": "made_up_ages.csv", "REFERENCE": "made_up_nation.csv"},
            {
                "ID_FIELD": "district",
                "STRATA_ID": "district",
                "STRATA_FIELDS": ["age"],
                "CASES": "cases",
                "POPULATION": "people",
            },
        ),
        Example(
            tr("Example: cancers near an incinerator…"),
            "source",
            {"INPUT": "chorley.gpkg", "SOURCES": "chorley_incinerator.gpkg"},
            {"CASES": "cancer", "CASE_VALUE": "larynx", "MODEL": 1, "BANDS": "1000, 2000, 4000, 8000"},
        ),
        Example(
            tr("Example: the made-up outbreak as a surface of risk…"),
            "risksurface",
            {"INPUT": "made_up_residents.gpkg"},
            {"CASES": "case", "ID_FIELD": "id"},
            ("made_up_river.gpkg",),
        ),
        by_district(
            tr("Example: would the made-up outbreak have alerted…"),
            "replay",
            "made_up_cases.csv",
            DATE="date",
            FIRST_DAY=QDate(2025, 3, 31),
            MAX_DURATION=10,
            ALERT_DAYS=100,
            **counts,
        ),
        by_district(tr("Example: made-up stages at diagnosis…"), "categories", "made_up_patients.csv", **stages),
        by_district(
            tr("Example: made-up birth weights…"), "measurements", "made_up_births.csv", VALUE="grams", DIRECTION=1
        ),
        by_district(
            tr("Example: made-up survival times…"), "survival", "made_up_patients.csv", VALUE="months", STATUS="status"
        ),
        by_district(
            tr("Example: a made-up rising rate…"), "trends", "made_up_yearly.csv", DATE="year", TIME_UNIT=2, **counts
        ),
        Example(
            tr("Example: the made-up outbreak in time alone…"),
            "temporal",
            {"RECORDS": "made_up_cases.csv"},
            {"DATE": "date", "CASES": "cases"},
            ("made_up_districts.gpkg",),
        ),
    ]


def _load(name: str) -> Any:
    """The sample's layer, added to the project unless it is there. It is a copy, which outlasts plugin upgrades."""
    project = QgsProject.instance()
    copy = Path(QgsApplication.qgisSettingsDirPath(), "clusterscan-samples", name)
    for layer in project.mapLayersByName(_titles()[name]):
        if layer.isValid():
            return layer
    if not copy.exists():
        write_files({copy: (RESOURCES / "data" / name).read_bytes()}, [])  # a cut-off copy would stay for good
    layer = QgsVectorLayer(str(copy), _titles()[name])
    layer.setCustomProperty(_SAMPLE, name)
    if layer.isSpatial():
        from ..processing_provider.styles import symbols  # the menu must load without NumPy

        symbol = symbols.line("#3d8fc4", 0.9) if "river" in name else symbols.ground(layer)
        if "incinerator" in name:
            symbol = symbols.marker("#0072b2", "white", 3.5)
        layer.setRenderer(QgsSingleSymbolRenderer(symbol))
        _settle_datums([layer], project.crs())
    project.layerTreeRoot().insertLayer(0, project.addMapLayer(layer, False))
    return layer


def _samples() -> list[Any]:
    return [layer for layer in QgsProject.instance().mapLayers().values() if layer.customProperty(_SAMPLE)]


def _settle_datums(layers: list[Any], crs: Any) -> None:
    """Else QGIS asks how to convert each sample to the datum of another, half a world away."""
    context = QgsProject.instance().transformContext()
    for layer in layers:
        if layer.isSpatial() and crs.isValid() and not context.hasTransform(layer.crs(), crs):
            operations = [each for each in QgsDatumTransform.operations(layer.crs(), crs) if each.isAvailable]
            operations.sort(key=lambda each: bool(each.grids))  # a grid counts as available if PROJ may download it
            if len(operations) > 1:
                context.addCoordinateOperation(layer.crs(), crs, operations[0].proj)
    QgsProject.instance().setTransformContext(context)


def _show(iface: Any, layers: list[Any]) -> None:
    """These samples alone, in the CRS and the extent of the first."""
    project = QgsProject.instance()
    canvas = iface.mapCanvas()
    first = next(each for each in layers if each.isSpatial())
    for layer in _samples():
        if node := project.layerTreeRoot().findLayer(layer):
            node.setItemVisibilityChecked(layer in layers)
    untick_runs(project.layerTreeRoot())
    _settle_datums(_samples(), first.crs())
    project.setCrs(first.crs())
    iface.setActiveLayer(first)

    def settle() -> None:
        project.setCrs(first.crs())
        extent = first.extent()
        extent.scale(1.15)
        extent.setYMaximum(extent.yMaximum() + extent.height() / 8)  # the message bar covers the top
        canvas.setExtent(extent)
        canvas.refresh()

    QTimer.singleShot(0, settle)  # after QGIS has given a new project its first layer's CRS and extent


def load_all(iface: Any) -> None:
    _show(iface, [_load(name) for name in reversed(_titles())][-1:])


def load_example(iface: Any, example: Example) -> dict[str, Any]:
    """Show the example's layers, and return its parameters."""
    layers = {parameter: _load(name) for parameter, name in example.layers.items()}
    _show(iface, [*layers.values(), *map(_load, example.backdrop)])
    return {**layers, **example.settings}

"""All that needs no QGIS: reading and checking tables, the statistics, result tables and the report.

The public names for work on arrays can all be imported from here. Each is loaded on first use.
"""

from __future__ import annotations

import importlib
from typing import Any

__version__ = "2.1.0"

_PUBLIC = {
    "errors": "InputError Cancelled",
    "places": "Places",
    "models": "Poisson Bernoulli",
    "limits": "Limits Direction",
    "neighbours": "from_pairs from_points from_polygons islands",
    "windows.spatial": "WindowScan",
    "windows.shapes": "ellipses",
    "windows.cylinders": "CylinderScan",
    "windows.series_models": "PoissonSeries TrendFreePoisson BernoulliSeries UndatedControls Permutation",
    "windows.statistics": "Statistic StatisticScan",
    "subsets.flexible": "FlexibleSearch",
    "subsets.dynamic": "DynamicSearch",
    "robust": "RobustSearch Robustness",
    "robust_means": "Estimator",
    "genetic.search": "Penalised",
    "genetic.landscape": "Landscape",
    "genetic.regularity": "Regularity",
    "genetic.multiobjective": "MultiObjective scan_fronts",
    "voronoi.search": "VoronoiSearch VoronoiSpaceTimeSearch Settings Timing",
    "voronoi.combined": "CombinedVoronoi scan_combined",
    "voronoi.estimates": "Estimate",
    "inference": "scan Inference ScanResult",
    "zones": "Zone",
    "intensity": "intensity_map",
    "simulate": "PlantedCluster",
    "power": "PowerStudy",
    "work": "Work",
}
_MODULE_OF = {name: module for module, names in _PUBLIC.items() for name in names.split()}
__all__ = sorted(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f".{_MODULE_OF[name]}", __name__), name)


def __dir__() -> list[str]:
    return list(__all__)

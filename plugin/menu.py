"""The Cluster Scan menu."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.PyQt.QtWidgets import QMenu
from qgis.utils import isPluginLoaded

from ..engine.analysis.catalogue import groups
from ..engine.text import tr
from .samples import Example, examples, load_all, load_example


def build_menu(iface: Any, provider: Any) -> Any:
    menu = QMenu("Cluster Scan", iface.mainWindow())
    menu.setObjectName("clusterScanMenu")
    for example in examples():
        icon = provider.algorithm(example.algorithm).icon()
        menu.addAction(icon, example.title, partial(_open_example, iface, example))
    menu.addAction(tr("Load all sample data"), load_all)
    menu.addSeparator()
    for group, title in groups().items():
        submenu = menu.addMenu(title)
        for algorithm in sorted(provider.algorithms(), key=lambda each: each.displayName()):
            if algorithm.groupId() == group:
                action = partial(_open_dialog, iface, algorithm.name(), {})
                submenu.addAction(algorithm.icon(), f"{algorithm.displayName()}…", action)
    return menu


def _open_example(iface: Any, example: Example) -> None:
    _open_dialog(iface, example.algorithm, load_example(iface, example))


def _open_dialog(iface: Any, name: str, parameters: dict[str, Any]) -> None:
    if not isPluginLoaded("processing"):
        message = tr("Switch on the Processing plugin, under Plugins > Manage and Install Plugins.")
        iface.messageBar().pushWarning("Cluster Scan", message)
        return
    import processing

    processing.execAlgorithmDialog(f"clusterscan:{name}", parameters)

"""The Cluster Scan menu."""

from __future__ import annotations

from functools import partial
from typing import Any, Callable

from qgis.core import QgsApplication, QgsProcessingModelAlgorithm
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QMenu

from ..engine._base.text import tr
from ..engine.settings.algorithm import Group
from ..processing_provider import RESOURCES
from ..processing_provider.manual import page_url
from .dialogs import Dialogs
from .samples import Example, examples, load_all, load_example


def build_menu(dialogs: Dialogs, provider: Any, open_panel: Callable[..., None]) -> Any:
    menu = QMenu("Cluster Scan", dialogs.iface.mainWindow())
    menu.setObjectName("clusterScanMenu")
    menu.addAction(provider.icon(), tr("Find clusters…"), open_panel)
    for group in Group:
        submenu = menu.addMenu(tr(group.value))
        for algorithm in sorted(provider.algorithms(), key=lambda each: each.displayName()):
            if algorithm.groupId() == group.id:
                submenu.addAction(algorithm.icon(), algorithm.displayName(), partial(dialogs.open, algorithm.name()))
    menu.addSeparator()
    menu.addAction(tr("Example: from a table to a briefing…"), partial(_open_panel_example, dialogs, open_panel))
    more = QMenu(tr("Examples of other data"), menu)
    others = {each.name() for each in provider.algorithms() if each.groupId() == Group.OTHER.id}
    for example in examples():
        parent = more if example.algorithm in others else menu
        parent.addAction(example.title, partial(_open_example, dialogs, example))
    menu.addMenu(more)
    menu.addAction(tr("Load all sample data"), partial(load_all, dialogs.iface))
    menu.addAction(tr("Manual"), lambda: QDesktopServices.openUrl(QUrl(page_url("../README"))))
    return menu


def _open_panel_example(dialogs: Dialogs, open_panel: Callable[..., None]) -> None:
    layers = {"areas": "made_up_districts.gpkg", "cases": "made_up_cases.csv"}
    loaded = load_example(dialogs.iface, Example("", "", layers, {}))
    open_panel(loaded["cases"].id())


def _open_example(dialogs: Dialogs, example: Example) -> None:
    parameters = load_example(dialogs.iface, example)
    if example.algorithm.endswith(".model3"):
        model = QgsProcessingModelAlgorithm()
        model.fromFile(str(RESOURCES / "models" / example.algorithm))
        model.setProvider(QgsApplication.processingRegistry().providerById("model"))  # a dialog crashes without one
        model.setHelpContent({**model.helpContent(), "HELP_URL": page_url("tutorial")})
        dialogs.show(model, parameters)
    else:
        dialogs.open(example.algorithm, parameters)

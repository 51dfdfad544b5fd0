"""The plugin's life cycle."""

from __future__ import annotations

from contextlib import ExitStack
from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QCoreApplication, QLocale, Qt, QTranslator

from ..engine._base.requirements import require_packages
from ..engine.errors import InputError
from ..processing_provider import RESOURCES
from ..processing_provider.compatibility import batch_reports_mended
from ..processing_provider.provider import ClusterScanProvider
from ..processing_provider.summary import runs


class ClusterScanPlugin:
    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.provider: ClusterScanProvider | None = None
        self.menu: Any = None
        self.panel: Any = None
        self.translator = QTranslator()
        self.until_unloaded = ExitStack()

    def initProcessing(self) -> None:
        if self.provider is not None:
            return
        if self.translator.load(QLocale(QgsApplication.locale()), "clusterscan", "_", str(RESOURCES / "i18n")):
            QCoreApplication.installTranslator(self.translator)
        self.provider = ClusterScanProvider()
        QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        from .dialogs import Dialogs
        from .menu import build_menu
        from .verdict import VerdictBar

        self.initProcessing()
        self.until_unloaded.enter_context(batch_reports_mended())
        self.dialogs = Dialogs(self.iface)
        self.verdicts = VerdictBar(self.iface)
        self.until_unloaded.callback(self.dialogs.close)
        for listener in (self.dialogs.remember, self._tell):
            runs.finished.connect(listener, Qt.ConnectionType.QueuedConnection)
            self.until_unloaded.callback(runs.finished.disconnect, listener)
        self.menu = build_menu(self.dialogs, self.provider, self.open_panel)
        self.iface.mainWindow().menuBar().insertMenu(self.iface.firstRightStandardMenu().menuAction(), self.menu)

    def open_panel(self, cases: str = "") -> None:
        """`cases` is the id of the layer to start from."""
        if self.panel is None:
            try:
                require_packages(for_report=True)
            except InputError as error:
                self.iface.messageBar().pushCritical("Cluster Scan", str(error))
                return
            from .panel.dock import Panel  # only now, since the plugin must load without NumPy

            self.panel = Panel(self.dialogs)
            self.until_unloaded.callback(self.panel.unload)
        self.panel.open(cases)

    def _tell(self, summary: Any) -> None:
        if self.panel is None or not self.panel.takes(summary):
            self.verdicts.show(summary)

    def unload(self) -> None:
        self.until_unloaded.close()
        if self.menu is not None:
            self.iface.mainWindow().menuBar().removeAction(self.menu.menuAction())
            self.menu.deleteLater()
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
        QCoreApplication.removeTranslator(self.translator)
        self.menu = self.provider = self.panel = None

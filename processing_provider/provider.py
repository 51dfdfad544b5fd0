"""The Processing provider."""

from __future__ import annotations

from functools import partial

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtCore import QCoreApplication
from qgis.PyQt.QtGui import QIcon

from ..engine import __version__
from ..engine._base.text import use_translator
from ..engine.analysis.catalogue import DECLARATIONS
from . import RESOURCES
from .algorithm import Briefing, ProcessingAlgorithm


class ClusterScanProvider(QgsProcessingProvider):
    def id(self) -> str:
        return "clusterscan"

    def name(self) -> str:
        return "Cluster Scan"

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        return str(RESOURCES / "icons" / "spatial.svg")

    def versionInfo(self) -> str:
        return __version__

    def loadAlgorithms(self) -> None:
        use_translator(partial(QCoreApplication.translate, "ClusterScan"))
        for name in DECLARATIONS:
            self.addAlgorithm((Briefing if name == "briefing" else ProcessingAlgorithm)(name))

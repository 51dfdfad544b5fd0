"""The Processing provider."""

from __future__ import annotations

from functools import partial

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtCore import QCoreApplication
from qgis.PyQt.QtGui import QIcon

from ..engine import __version__
from ..engine._base.text import use_translator
from ..engine.algorithms import briefing
from ..engine.running.catalogue import catalogue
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
        for declared in catalogue().values():
            kind = Briefing if declared.id == briefing.ALGORITHM.id else ProcessingAlgorithm
            self.addAlgorithm(kind(declared))

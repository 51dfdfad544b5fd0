"""Open algorithms from the menu: beside the map rather than over it, and with the last run's layers and fields."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProject, QgsWkbTypes
from qgis.PyQt import sip
from qgis.utils import isPluginLoaded

from ..engine._base.text import tr
from ..engine.algorithms import briefing
from ..engine.running.catalogue import catalogue
from ..engine.settings.options import Holds, InputLayer
from ..processing_provider.compatibility import show_without_blocking
from ..processing_provider.summary import layer_name_of

_ALGORITHM = "clusterscanAlgorithm"
_HOLDS = {
    QgsWkbTypes.GeometryType.PointGeometry: Holds.POINTS,
    QgsWkbTypes.GeometryType.LineGeometry: Holds.LINES,
    QgsWkbTypes.GeometryType.PolygonGeometry: Holds.POLYGONS,
}


class Dialogs:
    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.choices: dict[str, tuple[str | None, str]] = {}  # layers' ids and fields' names, each with its parent
        self._clusters = ""
        self._open: list[Any] = []

    def remember(self, summary: Any) -> None:
        self.choices = summary.choices or self.choices
        self._clusters = summary.clusters or self._clusters

    def carried(self, name: str) -> dict[str, Any]:
        """The last run's layers, where they are still loaded and suit this algorithm, and their fields."""
        found: dict[str, Any] = {}
        for option in catalogue()[name].takes:
            parent, value = self.choices.get(option.name, ("", ""))
            if option is briefing.CLUSTERS:
                layers = QgsProject.instance().mapLayers().values()
                found.update((option.name, each) for each in layers if self._clusters in (each.id(), each.source()))
            elif isinstance(option, InputLayer):
                layer = QgsProject.instance().mapLayer(value)
                if layer and (Holds.ROWS in option.holds or _HOLDS.get(layer.geometryType()) in option.holds):
                    found[option.name] = layer
            elif parent == layer_name_of(option) and parent in found:
                found[option.name] = value
        return found

    def open(self, name: str, parameters: dict[str, Any] | None = None) -> None:
        self.show(f"clusterscan:{name}", self.carried(name) if parameters is None else parameters)

    def show(self, algorithm: Any, parameters: dict[str, Any]) -> None:
        """`algorithm` is an id or a model."""
        if not isPluginLoaded("processing"):
            message = tr("Switch on the Processing plugin, under Plugins > Manage and Install Plugins.")
            self.iface.messageBar().pushWarning("Cluster Scan", message)
            return
        import processing

        dialog = processing.createAlgorithmDialog(algorithm, parameters)
        dialog.setProperty(_ALGORITHM, str(algorithm))  # the dialog's own methods are no stable interface
        self._keep_open(dialog)

    def _keep_open(self, dialog: Any) -> None:
        """Without a reference, Python would forget the dialog's own methods."""
        self._open = [*(other for other in self._open if not sip.isdeleted(other)), dialog]
        show_without_blocking(dialog)

    def has_open(self, name: str) -> bool:
        shown = [dialog for dialog in self._open if not sip.isdeleted(dialog) and dialog.isVisible()]
        return any(dialog.property(_ALGORITHM) == f"clusterscan:{name}" for dialog in shown)

    def close(self) -> None:
        for dialog in self._open:
            if not sip.isdeleted(dialog):
                dialog.reject()  # from QGIS 4.2, close() may leave the frame around it

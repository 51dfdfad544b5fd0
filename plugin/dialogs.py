"""Open algorithms from the menu: beside the map rather than over it, and with the last run's layers and fields."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication, QgsProject
from qgis.PyQt import sip
from qgis.utils import isPluginLoaded

from ..engine._base.text import tr
from ..processing_provider.compatibility import show_without_blocking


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
        algorithm = QgsApplication.processingRegistry().algorithmById(f"clusterscan:{name}")
        found: dict[str, Any] = {}
        for option in algorithm.declared.options:
            parent, value = self.choices.get(option.name, ("", ""))
            if option.kind == "map_layer" and option.name == "CLUSTERS":
                layers = QgsProject.instance().mapLayers().values()
                found.update((option.name, each) for each in layers if self._clusters in (each.id(), each.source()))
            elif parent is None and (layer := QgsProject.instance().mapLayer(value)):
                kind = ("points", "lines", "polygons", "none", "none")[int(layer.geometryType())]
                if {kind, "none"} & set(option.holds):
                    found[option.name] = layer
            elif parent == option.parent and parent in found:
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

        self.keep_open(processing.createAlgorithmDialog(algorithm, parameters))

    def keep_open(self, dialog: Any) -> None:
        """Without a reference, Python would forget the dialog's own methods."""
        self._open = [*(other for other in self._open if not sip.isdeleted(other)), dialog]
        show_without_blocking(dialog)

    def close(self) -> None:
        for dialog in self._open:
            if not sip.isdeleted(dialog):
                dialog.reject()  # from QGIS 4.2, close() may leave the frame around it

"""After a run, the message bar says what was found."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.core import Qgis, QgsProject
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QHBoxLayout, QLabel, QPushButton, QWidget

from ..engine._base.text import tr
from ..engine.errors import InputError
from ..processing_provider.transforms import Transforms

_MOST_WARNINGS = 3
_LONGEST_WARNING = 260


class VerdictBar:
    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self._last: dict[str, Any] = {}  # by algorithm, the last message without a warning

    def show(self, summary: Any) -> None:
        warnings = [tr("Warning. {0}").format(_shortened(text)) for text in summary.warnings[:_MOST_WARNINGS]]
        if more := summary.warnings[_MOST_WARNINGS:]:
            warnings.append(tr("More warnings are in the log: {0}.").format(len(more)))
        if not (lines := [line for line in (summary.finding, *warnings) if line]):
            return
        widget = QWidget()
        text = QLabel(f"{summary.name}. " + "\n".join(lines))
        text.setTextFormat(Qt.TextFormat.PlainText)
        text.setWordWrap(True)
        row = QHBoxLayout(widget)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(text, 1)
        for title, target, action in (
            (tr("Open report"), summary.report, open_file),
            (tr("Zoom to cluster"), summary.first_cluster, partial(zoom_to, self.iface)),
        ):
            if target:
                row.addWidget(button := QPushButton(title))
                button.clicked.connect(lambda _, action=action, target=target: action(target))
        bar = self.iface.messageBar()
        earlier = self._last.pop(summary.title, None)
        if earlier is not None and not sip.isdeleted(earlier):
            bar.popWidget(earlier)
        item = bar.pushWidget(widget, Qgis.MessageLevel.Warning if warnings else Qgis.MessageLevel.Info, 0)
        item.layout().setStretchFactor(widget, 1)
        if not warnings:
            self._last[summary.title] = item


def zoom_to(iface: Any, extent: Any, scale: float = 1.8) -> None:
    canvas = iface.mapCanvas()
    bar = iface.messageBar()
    transforms = Transforms(QgsProject.instance().transformContext(), partial(bar.pushInfo, "Cluster Scan"))
    try:
        view = transforms.rectangle(extent, extent.crs(), canvas.mapSettings().destinationCrs(), rough=True)
    except InputError:
        bar.pushWarning("Cluster Scan", tr("The cluster lies outside this map's projection."))
        return
    view.scale(scale)
    canvas.setExtent(view)
    canvas.refresh()


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_WARNING else f"{text[:_LONGEST_WARNING]}…"


def open_file(path: str) -> None:
    QDesktopServices.openUrl(QUrl.fromLocalFile(path))

"""The panel's second page: the verdict, the clusters, and what to do next."""

from __future__ import annotations

import html
from typing import Any

from qgis.core import QgsReferencedRectangle
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QGridLayout, QLineEdit, QListWidget, QPushButton, QVBoxLayout, QWidget

from ...engine._base.text import tr
from ..verdict import zoom_to
from .curve import CurveChart
from .shown_run import ShownRun
from .widgets import Caution, LabelledRows, Paragraph, chain_tabs, scrolling

_MOST_ROWS = 5  # of the list, before it scrolls
_ROOM_FOR_LABEL = 2.8  # times the size of a cluster


class ResultPage(QWidget):
    def __init__(self, iface: Any) -> None:
        super().__init__()
        self.iface = iface
        self.run: ShownRun | None = None
        self._is_busy = False
        self.verdict = Paragraph()
        self.warnings = Caution()
        self.about = Paragraph()
        self.clusters = QListWidget()
        self.clusters.setAccessibleName(tr("Clusters"))
        self.clusters.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.details = Paragraph()
        self.chart = CurveChart()
        self.title = QLineEdit()
        self.title.setToolTip(tr("For the briefing. Say what was counted, and where."))
        self.intensity_button = QPushButton(tr("Intensity map"))
        self.intensity_button.setToolTip(tr("Shows which parts of a significant cluster in space are well supported."))
        self.report_button = QPushButton(tr("Report"))
        self.briefing_button = QPushButton(tr("Briefing…"))
        self.briefing_button.setToolTip(tr("One page to hand over, with the verdict, the map and the clusters."))
        self.save_button = QPushButton(tr("Save…"))
        self.save_button.setToolTip(tr("Keeps the layers in one GeoPackage, and the report beside it."))
        self._lay_out()
        self.clusters.currentRowChanged.connect(self._show_cluster)
        self.clusters.itemClicked.connect(lambda: self._show_cluster(self.clusters.currentRow()))
        self.title.textEdited.connect(self._retitle)

    def _lay_out(self) -> None:
        """The words may be long, so they scroll, and the list stays in sight."""
        words = QVBoxLayout()
        for widget in (self.verdict, self.about, self.warnings):
            words.addWidget(widget)
        words.addStretch()
        self._words = scrolling(words)
        self._words.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self._words.setAccessibleName(tr("Verdict"))
        self._rows = LabelledRows()
        self._rows.add(tr("Title"), self.title)
        buttons = [self.intensity_button, self.report_button, self.briefing_button, self.save_button]
        grid = QGridLayout()
        for position, button in enumerate(buttons):
            button.setAutoDefault(True)  # so that Enter presses it
            grid.addWidget(button, *divmod(position, 2))
        self._alarm = Caution()
        page = QVBoxLayout(self)
        page.setContentsMargins(6, 6, 6, 6)
        page.addWidget(self._words, 1)
        for widget in (self._alarm, self.details, self.chart, self.clusters):  # so that no click moves the list
            page.addWidget(widget)
        page.addLayout(self._rows)
        page.addLayout(grid)
        chain_tabs([self._words, self.clusters, self.title, *buttons])

    def show_run(self, run: ShownRun) -> None:
        self.run = run
        digests = run.digests or []
        self.verdict.say(run.finding)
        self.about.say(f"{run.method}. {run.about}")
        self.warnings.say("\n\n".join(run.warnings))
        # They may lie below the fold.
        self._alarm.say(tr("Warnings, under the verdict: {0}.").format(len(run.warnings)) if run.warnings else "")
        self.title.setText(run.title)
        self.title.setCursorPosition(0)
        self.clusters.blockSignals(True)
        self.clusters.clear()
        self.clusters.addItems([tr("The whole map") if run.clusters() else tr("The whole study")])
        self.clusters.addItems([tr("Cluster {0}: {1}").format(each.rank, each.name) for each in digests])
        for row, digest in enumerate(digests, 1):
            self.clusters.item(row).setToolTip(f"<p>{html.escape(digest.name)}</p>")
        self.clusters.setCurrentRow(0)
        self.clusters.blockSignals(False)
        rows = min(self.clusters.count(), _MOST_ROWS + 0.5)
        self.clusters.setFixedHeight(int(rows * self.clusters.sizeHintForRow(0)) + 2 * self.clusters.frameWidth() + 2)
        self.clusters.setVisible(bool(digests))
        self.details.say("")
        self.chart.show_curve(None)
        self._words.verticalScrollBar().setValue(0)
        self.enable()

    def take_focus(self) -> None:
        (self.clusters if self.run and self.run.digests else self._words).setFocus()

    def set_busy(self, *, is_busy: bool) -> None:
        self._is_busy = is_busy
        self.enable()

    def enable(self) -> None:
        run = self.run
        if run is None:
            return
        has_briefing = run.digests is not None and run.clusters() is not None
        # A map with no cluster has places of high intensity too, and they would look like a finding.
        has_intensity = run.intensity is not None and bool(run.digests)
        self.intensity_button.setEnabled(has_intensity and not self._is_busy)
        self.report_button.setEnabled(bool(run.reports))
        self.briefing_button.setEnabled(has_briefing and not self._is_busy)
        self.save_button.setEnabled(not self._is_busy)
        self._rows.show_row(self.title, has_briefing)

    def zoom_to_whole_map(self) -> None:
        layers = [layer for layer in (self.run.layers() if self.run else []) if layer.isSpatial()]
        if drawn := [layer for layer in layers if not layer.extent().isEmpty()]:
            extent = drawn[0].extent()
            for layer in drawn:
                if layer.crs() == drawn[0].crs():
                    extent.combineExtentWith(layer.extent())
            zoom_to(self.iface, QgsReferencedRectangle(extent, drawn[0].crs()), 1.15)

    def _retitle(self, title: str) -> None:
        if self.run:
            self.run.title = title

    def _show_cluster(self, row: int) -> None:
        if self.run is None or not self.run.digests:
            return
        digest = self.run.digests[row - 1] if row > 0 else None
        self.details.say(digest.description if digest else "")
        if digest is None:
            self.chart.show_curve(None)
            self.zoom_to_whole_map()
            return
        self.chart.show_curve(digest.curve, is_high=digest.is_high)
        layer = self.run.clusters()
        for feature in layer.getFeatures(f'"cluster" = {int(digest.rank)}') if layer else []:
            if feature.hasGeometry():
                zoom_to(
                    self.iface, QgsReferencedRectangle(feature.geometry().boundingBox(), layer.crs()), _ROOM_FOR_LABEL
                )

"""A cluster's cases by period. It is painted, and no picture, so that it follows the theme and the panel's width."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPen, QPolygonF
from qgis.PyQt.QtWidgets import QLabel

from ...engine._base.text import tr
from ...engine.report import palette
from ...engine.results.digest import CasesByPeriod

_LINES_HIGH = 7
_FAINT = 90  # of 255


class CurveChart(QLabel):
    """A label, since QGIS's dark themes give only labels the colour of text."""

    def __init__(self) -> None:
        super().__init__()
        self.curve: CasesByPeriod | None = None
        self._colour = palette.HIGH
        self.setFixedHeight(_LINES_HIGH * self.fontMetrics().height())
        self.setAccessibleName(tr("Cases by period"))
        self.hide()

    def show_curve(self, curve: CasesByPeriod | None, *, is_high: bool = True) -> None:
        self.curve = curve
        self._colour = palette.HIGH if is_high else palette.LOW
        self.setVisible(curve is not None)
        self.update()

    def paintEvent(self, event: Any) -> None:
        if self.curve is None:
            return
        painter = QPainter(self)
        self._paint(painter, self.curve)
        painter.end()

    def _paint(self, painter: Any, curve: CasesByPeriod) -> None:
        ink = self.palette().color(self.foregroundRole())
        faint = QColor(ink)
        faint.setAlpha(_FAINT)
        line = self.fontMetrics().height()
        top = max(*curve.observed, *curve.expected) or 1
        top_text = f"{top:,.0f}" if top >= 10 or top % 1 == 0 else f"{top:.1f}"
        left = self.fontMetrics().horizontalAdvance(top_text) + 6
        plot = QRectF(left, 1.5 * line, self.width() - left - 1, self.height() - 2.5 * line - 2)
        width = plot.width() / len(curve.observed)

        def height_of(cases: float) -> float:
            return plot.bottom() - plot.height() * cases / top

        for period, cases in enumerate(curve.observed):
            corner = QPointF(plot.left() + period * width, height_of(cases))
            bar = QRectF(corner, QPointF(corner.x() + max(width, 1), plot.bottom()))
            painter.fillRect(bar, QColor(self._colour) if curve.first <= period <= curve.last else faint)
        steps = [
            QPointF(plot.left() + (period + edge) * width, height_of(cases))
            for period, cases in enumerate(curve.expected)
            for edge in (0, 1)
        ]
        painter.setPen(QPen(faint))
        painter.drawLine(plot.bottomLeft(), plot.bottomRight())
        painter.setPen(QPen(ink))
        painter.drawPolyline(QPolygonF(steps))

        align = Qt.AlignmentFlag
        below = QRectF(left, plot.bottom() + 2, plot.width(), line)
        for box, side, text in (
            (QRectF(0, 0, self.width(), line), align.AlignLeft, tr("Bars: cases there. Line: expected.")),
            (QRectF(0, plot.top() - line / 2, left - 4, line), align.AlignRight, top_text),
            (QRectF(0, plot.bottom() - line / 2, left - 4, line), align.AlignRight, "0"),
            (below, align.AlignLeft, curve.first_day),
            (below, align.AlignRight, curve.last_day),
        ):
            painter.drawText(box, side, text)

"""One A4 page: title, verdict, map, scale bar, legend and table."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from qgis import core
from qgis.PyQt.QtCore import QRectF
from qgis.PyQt.QtGui import QColor, QFont

from ..engine.report import palette
from .compatibility import detach_legend, set_label_font, set_legend_font
from .map_view import View, has_scale
from .styles.labels import literal
from .summary import FINDING

# In millimetres:
_WIDTH = 297
_HEIGHT = 210
_MARGIN = 12
_LEGEND = 72
_ROW = 5.8
_LETTERS_A_LINE = 138  # of the verdict


@dataclass(frozen=True)
class Page:
    title: str
    about: str
    verdict: str
    table: list[list[str]]  # the header first; empty for none
    footnote: str
    layers: list[Any]  # from the top down
    view: View


def build_layout(project: Any, page: Page) -> Any:
    layout = core.QgsPrintLayout(project)
    width = _WIDTH - 2 * _MARGIN
    layout.initializeDefaults()
    verdict_height = 4.6 * sum(1 + len(line) // _LETTERS_A_LINE for line in page.verdict.splitlines())
    top = 33 + verdict_height
    table_top = _HEIGHT - 15 - _ROW * len(page.table)
    _label(layout, page.title, _font(min(18, 1500 / len(page.title)), bold=True), QRectF(_MARGIN, 10, width, 9))
    _label(layout, page.about, _font(9), QRectF(_MARGIN, 19.5, width, 8))
    _label(layout, page.verdict, _font(10), QRectF(_MARGIN, 30, width, verdict_height + 2))
    _label(layout, page.footnote, _font(8), QRectF(_MARGIN, _HEIGHT - 12, width, 8))
    frame = QRectF(_MARGIN, top, width - _LEGEND, table_top - top - 4)
    drawn = add_map(layout, page.layers, page.view, frame)
    add_legend(layout, page.layers, QRectF(frame.right() + 2, top - 2, _LEGEND, frame.height()))
    if has_scale(page.view, project):
        _scale_bar(layout, drawn, frame)
    if page.table:
        _table(layout, page.table, QRectF(_MARGIN, table_top, width, _ROW * len(page.table) + 2))
    return layout


def _font(size: float, *, bold: bool = False) -> Any:
    font = QFont()
    font.setPointSizeF(size)
    font.setBold(bold)
    return font


def _format(size: float, *, bold: bool = False) -> Any:
    return core.QgsTextFormat.fromQFont(_font(size, bold=bold))


def _placed(layout: Any, item: Any, frame: Any) -> Any:
    layout.addLayoutItem(item)
    item.attemptSetSceneRect(frame)
    return item


def _label(layout: Any, text: str, font: Any, frame: Any) -> None:
    label = _placed(layout, core.QgsLayoutItemLabel(layout), frame)
    label.setText(literal(text))
    set_label_font(label, font)


def add_map(layout: Any, layers: list[Any], view: View, frame: Any) -> Any:
    drawn = _placed(layout, core.QgsLayoutItemMap(layout), frame)
    drawn.setCrs(view.crs)
    drawn.setLayers(layers)
    drawn.setKeepLayerSet(True)
    drawn.zoomToExtent(core.QgsRectangle(0, 0, 1, 1) if view.extent.isEmpty() else view.extent)
    drawn.setFrameEnabled(True)
    drawn.setFrameStrokeColor(QColor(palette.BORDER))
    return drawn


def add_legend(layout: Any, layers: list[Any], frame: Any) -> None:
    """Only what the map draws. Our own layers go unnamed, since their entries speak for themselves."""
    legend = _placed(layout, core.QgsLayoutItemLegend(layout), frame)
    kinds = core.QgsLegendStyle.Style
    detach_legend(legend)
    legend.setResizeToContents(False)
    legend.setSymbolHeight(3.5)
    legend.setSymbolWidth(6)
    for kind in (kinds.Subgroup, kinds.SymbolLabel):
        set_legend_font(legend, kind, _font(8.5, bold=kind == kinds.Subgroup))
    root = legend.model().rootGroup()
    root.clear()
    for layer in layers:
        node = root.addLayer(layer)
        renderer = layer.renderer()
        node.setCustomProperty("legend/title-label", literal(layer.name()))
        if isinstance(renderer, core.QgsRuleBasedRenderer):
            entries = renderer.legendSymbolItems()
            ticked = [i for i, entry in enumerate(entries) if renderer.legendSymbolItemChecked(entry.ruleKey())]
            if not ticked:
                root.removeChildNode(node)
                continue
            core.QgsMapLayerLegendUtils.setLegendNodeOrder(node, ticked)
            if layer is layers[0] or layer.customProperty(FINDING):
                core.QgsLegendRenderer.setNodeLegendStyle(node, kinds.Hidden)
            legend.model().refreshLayerLegend(node)


def _scale_bar(layout: Any, drawn: Any, frame: Any) -> None:
    bar = core.QgsLayoutItemScaleBar(layout)
    bar.setStyle("Line Ticks Up")
    bar.setLinkedMap(drawn)
    bar.setTextFormat(_format(8))
    bar.applyDefaultSize(bar.guessUnits())
    bar.setNumberOfSegmentsLeft(0)
    bar.setHeight(1.5)
    bar.setLabelBarSpace(1)
    layout.addLayoutItem(bar)
    bar.attemptMove(core.QgsLayoutPoint(frame.left() + 2, frame.bottom() - 9))
    drawn.addLabelBlockingItem(bar)


def _table(layout: Any, rows: list[list[str]], frame: Any) -> None:
    table = core.QgsLayoutItemManualTable.create(layout)
    columns = []
    layout.addMultiFrame(table)
    widths = [2 + 1.9 * max(map(len, cells)) for cells in zip(*rows)]
    shrinking = min((frame.width() - 2 * len(widths)) / sum(widths), 1.25)
    for heading, width in zip(rows[0], widths):
        columns.append(column := core.QgsLayoutTableColumn(heading))
        column.setWidth(width * shrinking)
    size = 8.5 * min(shrinking, 1)
    table.setTableContents([list(map(core.QgsTableCell, row)) for row in rows[1:]])
    table.setIncludeTableHeader(True)
    table.setHeaders(columns)
    table.setColumnWidths([column.width() for column in columns])
    table.setContentTextFormat(_format(size))
    table.setHeaderTextFormat(_format(size, bold=True))
    table.setGridStrokeWidth(0.1)
    table.setVerticalGrid(False)
    holder = core.QgsLayoutFrame(layout, table)
    holder.attemptSetSceneRect(frame)
    table.addFrame(holder)

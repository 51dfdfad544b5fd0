"""Symbols, rules and labels, for any kind of geometry."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import (
    QgsFillSymbol,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsProperty,
    QgsRuleBasedRenderer,
    QgsTextFormat,
    QgsVectorLayerSimpleLabeling,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor

from ...engine.report import palette

ELSE = "ELSE"


def _rgba(colour: str, opacity: float) -> str:
    red, green, blue, _ = QColor(colour).getRgb()
    return f"{red},{green},{blue},{round(255 * opacity)}"


def fill(colour: str, outline: str, width: float = 0.15, *, opacity: float = 1, dashed: bool = False) -> Any:
    return QgsFillSymbol.createSimple(
        {
            "color": _rgba(colour, opacity),
            "outline_color": outline,
            "outline_width": str(width),
            "outline_style": "dash" if dashed else "solid",
            "joinstyle": "round",
        }
    )


def line(colour: str, width: float) -> Any:
    return QgsLineSymbol.createSimple({"line_color": colour, "line_width": str(width), "capstyle": "round"})


def marker(colour: str, outline: str, size: float) -> Any:
    properties = {"color": colour, "outline_color": outline, "outline_width": "0.15", "size": str(size)}
    return QgsMarkerSymbol.createSimple(properties)


def has_points(layer: Any) -> bool:
    return layer.geometryType() == QgsWkbTypes.GeometryType.PointGeometry


def patch(layer: Any, colour: str, outline: str = palette.BORDER, size: float = 2.2) -> Any:
    """A filled polygon, or a dot of the given size, to suit the layer."""
    return marker(colour, outline, size) if has_points(layer) else fill(colour, outline)


def ground(layer: Any) -> Any:
    """For features with nothing to show."""
    return marker(palette.BORDER, palette.BORDER, 0.9) if has_points(layer) else patch(layer, palette.GROUND)


def set_rules(layer: Any, rules: Sequence[tuple[str, str, Any]]) -> None:
    """Rules are (legend text, filter, symbol). The first is drawn on top."""
    root = QgsRuleBasedRenderer.Rule(None)
    for index, (label, condition, symbol) in enumerate(rules):
        symbol.symbolLayer(0).setRenderingPass(len(rules) - index)
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, condition, label, "", condition == ELSE))
    layer.setRenderer(QgsRuleBasedRenderer(root))


def set_labels(layer: Any, expression: str, *, strong: str) -> None:
    """Features that meet the condition `strong` get larger, bold labels, which are placed first."""
    text = QgsTextFormat()
    text.setColor(QColor(palette.INK))
    halo = text.buffer()
    halo.setEnabled(True)
    halo.setSize(0.9)
    halo.setColor(QColor("white"))
    text.setBuffer(halo)
    settings = QgsPalLayerSettings()
    settings.fieldName, settings.isExpression = expression, True
    settings.setFormat(text)
    varying = QgsPalLayerSettings.Property
    for key, (yes, no) in {varying.Size: (10, 7), varying.Bold: (1, 0), varying.Priority: (10, 1)}.items():
        settings.dataDefinedProperties().setProperty(key, QgsProperty.fromExpression(f"if({strong}, {yes}, {no})"))
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)

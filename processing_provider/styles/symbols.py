"""Symbols and rules, for any kind of geometry."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import (
    QgsFeatureRequest,
    QgsFillSymbol,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsRuleBasedRenderer,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor

from ...engine._base.text import tr
from ...engine.report import palette
from .labels import literal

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


def any_feature(layer: Any, condition: str) -> bool:
    return bool(list(layer.getFeatures(QgsFeatureRequest().setFilterExpression(condition).setLimit(1))))


def patch(layer: Any, colour: str, outline: str = palette.BORDER, size: float = 2.2) -> Any:
    """A filled polygon, or a dot of the given size, to suit the layer."""
    return marker(colour, outline, size) if has_points(layer) else fill(colour, outline)


def ground(layer: Any) -> Any:
    """For features with nothing to show."""
    return marker(palette.BORDER, palette.BORDER, 0.9) if has_points(layer) else patch(layer, palette.GROUND)


def set_rules(layer: Any, rules: Sequence[tuple[str, str, Any]], unticked: tuple[str, Any] | None = None) -> None:
    """Rules are (legend text, filter, symbol). The first is drawn on top. `unticked` is for what is not significant."""
    root = QgsRuleBasedRenderer.Rule(None)
    for index, (label, condition, symbol) in enumerate(rules):
        rules_below = len(rules) - index - 1
        symbol.symbolLayer(0).setRenderingPass(2 * rules_below if len(rules) > 1 else 2)
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, condition, literal(label), "", condition == ELSE))
    if unticked:
        add_unticked(root, tr("Not significant"), *unticked)
    layer.setRenderer(QgsRuleBasedRenderer(root))


def add_unticked(root: Any, label: str, condition: str, symbol: Any) -> None:
    symbol.symbolLayer(0).setRenderingPass(1)  # just over the ground
    rule = QgsRuleBasedRenderer.Rule(symbol, 0, 0, condition, label)
    rule.setActive(False)
    root.appendChild(rule)

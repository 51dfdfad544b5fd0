"""Text on the map and in map tips."""

from __future__ import annotations

import html
from typing import Any

from qgis.core import (
    QgsExpression,
    QgsPalLayerSettings,
    QgsProperty,
    QgsRuleBasedLabeling,
    QgsSimpleLineCallout,
    QgsTextFormat,
    QgsVectorLayerSimpleLabeling,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor

from ...engine.report import palette


def number(field: str, decimals: int) -> str:
    return f"round({QgsExpression.quotedColumnRef(field)}, {decimals})"


def literal(text: str) -> str:
    """For a legend or a layout, which would run what stands between [% and %]."""
    return text.replace("[%", "[\u200b%")


def tip_text(text: str) -> str:
    """Words in a map tip, outside any expression."""
    return html.escape(text).replace("%", "&#37;")


def string(text: str) -> str:
    """An expression for the text. In a map tip, %] would end the expression even between quotation marks."""
    return "(" + QgsExpression.quotedString(text).replace("%]", "%' || ']") + ")"


def as_html(field: str) -> str:
    """An expression for a field's text, which a map tip would otherwise take for HTML."""
    is_plain = "%" not in field and field.isprintable()
    value = QgsExpression.quotedColumnRef(field) if is_plain else f"attribute($currentfeature, {string(field)})"
    return f"replace(to_string({value}), array('&', '<'), array('&amp;', '&lt;'))"


def label_settings(expression: str, size: float) -> Any:
    text = QgsTextFormat()
    text.setColor(QColor(palette.INK))
    text.setSize(size)
    halo = text.buffer()
    halo.setEnabled(True)
    halo.setSize(1)
    halo.setColor(QColor("white"))
    text.setBuffer(halo)
    settings = QgsPalLayerSettings()
    settings.fieldName = expression
    settings.isExpression = True
    settings.setFormat(text)
    return settings


def set_labels(layer: Any, expression: str, *, strong: str) -> None:
    """Beside each polygon that is drawn, with a line to it. Those that meet the condition `strong` stand out."""
    settings = label_settings(expression, 10)
    leader = QgsSimpleLineCallout()
    settings.placement = QgsPalLayerSettings.Placement.OutsidePolygons
    settings.dist = 3
    settings.obstacleSettings().setType(type(settings.obstacleSettings()).ObstacleType.PolygonWhole)
    settings.obstacleSettings().setFactor(0.9)
    # Beside the largest of several small parts, a label would cover the others.
    settings.geometryGenerator = (
        "with_variable('hull', convex_hull($geometry), if(area($geometry) < 0.6 * area(@hull), @hull, $geometry))"
    )
    settings.geometryGeneratorEnabled = True
    settings.geometryGeneratorType = QgsWkbTypes.GeometryType.PolygonGeometry
    leader.setAnchorPoint(leader.AnchorPoint.PointOnExterior)
    leader.setEnabled(True)
    settings.setCallout(leader)
    varying = QgsPalLayerSettings.Property
    choices = {varying.Size: (10, 7), varying.Bold: (1, 0), varying.Priority: (10, 1), varying.AlwaysShow: (1, 0)}
    for key, (yes, no) in choices.items():
        settings.dataDefinedProperties().setProperty(key, QgsProperty.fromExpression(f"if({strong}, {yes}, {no})"))
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)


def heading(layer: Any, text: str) -> None:
    """Words under the layer, where the message bar leaves them free. A feature that is always drawn carries them."""
    drawn = [row.id() for _, row in zip(range(1000), layer.getFeatures()) if row.hasGeometry() and _is_undated(row)]
    settings = label_settings(QgsExpression.quotedString(text), 15)
    extent = layer.extent()
    settings.geometryGenerator = f"make_point({extent.center().x()!r}, {extent.yMinimum()!r})"
    settings.geometryGeneratorEnabled = True
    settings.geometryGeneratorType = QgsWkbTypes.GeometryType.PointGeometry
    settings.placement = QgsPalLayerSettings.Placement.OverPoint
    settings.displayAll = True
    settings.yOffset = 3
    root = QgsRuleBasedLabeling.Rule(None)
    root.appendChild(QgsRuleBasedLabeling.Rule(settings, 0, 0, f"$id = {drawn[0] if drawn else 0}"))
    layer.setLabeling(QgsRuleBasedLabeling(root))
    layer.setLabelsEnabled(True)


def _is_undated(row: Any) -> bool:
    return row.fields().lookupField("per_start") < 0 or not row["per_start"]

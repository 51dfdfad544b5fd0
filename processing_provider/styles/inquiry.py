"""The styles of an inquiry's layers: ratios with limits, bands about a source, a surface of risk, past alerts."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import (
    QgsColorRampShader,
    QgsPalLayerSettings,
    QgsRasterShader,
    QgsSingleBandPseudoColorRenderer,
    QgsVectorLayerSimpleLabeling,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor

from ...engine._base.text import tr
from ...engine.report import palette
from ...engine.report.classes import Band
from ...engine.results.excess import LegendEntry, LimitClasses
from . import symbols
from .labels import label_settings, number, set_labels, string


def _ratio_tip(layer: Any) -> None:
    fields = ("cases", "expected", "obs_exp", "oe_low", "oe_high")
    text = tr("{0} cases, {1} expected: {2} times as many (95% limits {3} to {4})")
    layer.setMapTipTemplate(text.format(*(f"[% {number(field, 2)} %]" for field in fields)))


def verdicts(layer: Any, classes: LimitClasses) -> None:
    conditions = {
        classes.above: 'to_real("oe_low") > 1',
        classes.below: 'to_real("oe_high") < 1',
        classes.unclear: 'to_real("oe_low") <= 1 AND to_real("oe_high") >= 1',
        classes.unknown: '"obs_exp" IS NULL',
    }
    rules = [
        (entry.label, condition, symbols.patch(layer, entry.colour))
        for entry, condition in conditions.items()
        if symbols.any_feature(layer, condition)
    ]
    symbols.set_rules(layer, rules)
    _ratio_tip(layer)


def bands(layer: Any, raised: int, entry: LegendEntry) -> None:
    """The last band is all the rest of the map, and is not drawn."""
    rules = []
    if raised:
        symbol = symbols.fill(entry.colour, palette.INK, 0.25, opacity=0.45)
        rules.append((entry.label, f'to_int("band") <= {raised}', symbol))
    others = f'to_int("band") > {raised} AND "dist_to" IS NOT NULL'
    rules.append((tr("Band"), others, symbols.fill(palette.INK, palette.INK, 0.25, opacity=0)))
    symbols.set_rules(layer, rules)
    arguments = f""""name", {number("cases", 1)}, {number("expected", 1)}"""
    settings = label_settings(f"format({string(tr('%1: cases %2, expected %3'))}, {arguments})", 8)
    settings.geometryGenerator = (
        "closest_point($geometry, make_point(x(centroid($geometry)), 2 * y_max($geometry) - y_min($geometry)))"
    )
    settings.geometryGeneratorEnabled = True
    settings.geometryGeneratorType = QgsWkbTypes.GeometryType.PointGeometry
    settings.placement = QgsPalLayerSettings.Placement.OverPoint
    settings.yOffset = -2
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)
    _ratio_tip(layer)


def cases_and_controls(layer: Any) -> None:
    is_case = 'coalesce(to_real("own_cases"), 0) > 0'
    rules = [
        (tr("Case"), is_case, symbols.marker(palette.CASE, "white", 1.7)),
        (tr("Control"), f"NOT {is_case}", symbols.ground(layer)),
    ]
    symbols.set_rules(layer, rules)


def places_about_source(layer: Any, raised: int, entry: LegendEntry, *, are_people: bool) -> None:
    if are_people:
        cases_and_controls(layer)
    else:
        rules = []
        if raised:
            rules.append(
                (tr("Place in such a band"), f'to_int("band") <= {raised}', symbols.patch(layer, entry.colour))
            )
        symbols.set_rules(layer, [*rules, (tr("Place"), symbols.ELSE, symbols.patch(layer, palette.GROUND))])
    layer.setMapTipTemplate(tr("Band {0}, at {1}").format('[% "band" %]', f"[% {number('distance', 0)} %]"))


def risk_raster(layer: Any, classes: Sequence[Band]) -> None:
    lowest = classes[0].high
    highest = classes[-1].low
    ramp = QgsColorRampShader(lowest, highest, None, QgsColorRampShader.Type.Discrete)
    ramp.setColorRampItemList([QgsColorRampShader.ColorRampItem(b.high, QColor(b.colour), b.label) for b in classes])
    shader = QgsRasterShader(lowest, highest)
    shader.setRasterShaderFunction(ramp)
    renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1, shader)
    renderer.setClassificationMin(lowest)
    renderer.setClassificationMax(highest)
    if layer.bandCount() > 1:
        renderer.setAlphaBand(2)
    layer.setRenderer(renderer)


def raised_ground(layer: Any, legend: str) -> None:
    outline = symbols.fill(palette.INK, palette.INK, 0.6, opacity=0)
    symbols.set_rules(layer, [(legend, "", outline)] if symbols.any_feature(layer, "true") else [])
    label = string(tr("%1: RR %2, p = %3"))
    set_labels(layer, f"""format({label}, "cluster", {number("rel_risk", 1)}, {number("p_value", 6)})""", strong="true")
    text = tr("{0} cases in or near it, {1} expected")
    layer.setMapTipTemplate(text.format('[% "cases" %]', f"[% {number('expected', 1)} %]"))


def past_alerts(layer: Any) -> None:
    """Each episode's strongest alert; while the Temporal Controller plays, each day's own."""
    is_drawn = 'to_int("strongest") = 1 OR @map_start_time IS NOT NULL'
    outline = symbols.fill(palette.INK, palette.INK, 0.5, opacity=0)
    has_alerts = symbols.any_feature(layer, "true")
    symbols.set_rules(layer, [(tr("Episode at its height"), is_drawn, outline)] if has_alerts else [])
    label = string(tr("Episode %1, %2"))
    set_labels(layer, f"""format({label}, "episode", format_date("date", 'yyyy-MM-dd'))""", strong="false")

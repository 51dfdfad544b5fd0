"""Classes of a value, on vector and raster layers."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import (
    QgsColorRampShader,
    QgsGraduatedSymbolRenderer,
    QgsRasterShader,
    QgsRendererRange,
    QgsSingleBandPseudoColorRenderer,
    QgsSingleSymbolRenderer,
)
from qgis.PyQt.QtGui import QColor

from ...engine._base.text import tr
from ...engine.report import palette
from ...engine.report.classes import Band
from . import symbols
from .labels import number, tip_text


def graduated(layer: Any, field: str, bands: Sequence[Band], zero: str) -> None:
    """Colour a vector layer by its bands, and show the value as the map tip."""
    ranges = [QgsRendererRange(0, 0, symbols.ground(layer), zero)]
    ranges += [QgsRendererRange(b.low, b.high, symbols.patch(layer, b.colour, size=1.6), b.label) for b in bands]
    layer.setRenderer(QgsGraduatedSymbolRenderer(field, ranges))
    alias = layer.attributeDisplayName(layer.fields().lookupField(field))
    layer.setMapTipTemplate(f"{tip_text(alias)}: [% {number(field, 6)} %]")


def graduated_raster(layer: Any, bands: Sequence[Band], zero: str) -> None:
    item = QgsColorRampShader.ColorRampItem
    top = bands[-1].high if bands else 1
    ramp = QgsColorRampShader(0, top, None, QgsColorRampShader.Type.Discrete)
    ramp.setColorRampItemList(
        [item(0, QColor(palette.GROUND), zero), *(item(b.high, QColor(b.colour), b.label) for b in bands)]
    )
    shader = QgsRasterShader(0, top)
    shader.setRasterShaderFunction(ramp)
    renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1, shader)
    renderer.setClassificationMin(0)
    renderer.setClassificationMax(top)
    if layer.bandCount() > 1:
        renderer.setAlphaBand(2)
    layer.setRenderer(renderer)


def borders(layer: Any) -> None:
    layer.setRenderer(QgsSingleSymbolRenderer(symbols.fill("white", palette.BORDER, opacity=0)))


def z_score_classes(layer: Any) -> None:
    """Fixed classes, so that two maps can be compared."""
    z_score = 'to_real("z_score")'
    classes = [
        (tr("Far more cases than expected (z > 3)"), f"{z_score} > 3", palette.HIGH),
        (tr("More (2 to 3)"), f"{z_score} > 2 AND {z_score} <= 3", palette.HIGH_PALE),
        (tr("Fewer (−3 to −2)"), f"{z_score} < -2 AND {z_score} >= -3", palette.LOW_PALE),
        (tr("Far fewer (z < −3)"), f"{z_score} < -3", palette.LOW),
    ]
    rules = [(label, condition, symbols.patch(layer, colour)) for label, condition, colour in classes]
    symbols.set_rules(layer, [*rules, (tr("About as expected, or no people"), symbols.ELSE, symbols.ground(layer))])
    layer.setMapTipTemplate('z = [% round("z_score", 2) %]')

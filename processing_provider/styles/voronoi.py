"""The Voronoi scans' own layers. Cells are the pale ground, so that the tree and the clusters stand out on them."""

from __future__ import annotations

from typing import Any

from ...engine.report import palette
from ...engine.text import tr
from . import symbols

_CASE_CELL = "#dcdcd7"
_CELL_BORDER = "#d2d2cd"
_SOFT_HIGH = "#f0b27f"


def _significant(alpha: float) -> tuple[str, str]:
    return tr("In a significant cluster (p ≤ {0})").format(f"{alpha:g}"), f'to_real("cl_p") <= {alpha!r}'


def _by_chance(alpha: float) -> tuple[str, str]:
    return tr("In a cluster that could be chance"), f'to_real("cl_p") > {alpha!r}'


def cells(layer: Any, alpha: float) -> None:
    rules = [
        (*_significant(alpha), symbols.fill(_SOFT_HIGH, _CELL_BORDER, 0.08)),
        (*_by_chance(alpha), symbols.fill(palette.HIGH_PALE, _CELL_BORDER, 0.08)),
        (tr("Other case"), '"is_case" = 1 AND "cluster" IS NULL', symbols.fill(_CASE_CELL, _CELL_BORDER, 0.08)),
        (tr("Control"), symbols.ELSE, symbols.fill("white", _CELL_BORDER, 0.08, opacity=0)),
    ]
    symbols.set_rules(layer, rules)
    layer.setMapTipTemplate(tr("Cell of {0}").format('[% "person" %]'))


def tree(layer: Any, alpha: float) -> None:
    rules = [
        (*_significant(alpha), symbols.line(palette.HIGH_DARK, 0.6)),
        (*_by_chance(alpha), symbols.line(_SOFT_HIGH, 0.35)),
        (tr("Other link between cases"), symbols.ELSE, symbols.line(palette.MUTED, 0.2)),
    ]
    symbols.set_rules(layer, rules)
    layer.setMapTipTemplate(tr("Cell borders crossed: {0}").format('[% "vor_dist" %]'))


def influence(layer: Any, alpha: float) -> None:
    rules = [
        (*_significant(alpha), symbols.fill(palette.HIGH, palette.HIGH, opacity=0.15)),
        (tr("Other case"), symbols.ELSE, symbols.fill(palette.MUTED, palette.BORDER, opacity=0.08)),
    ]
    symbols.set_rules(layer, rules)
    layer.setMapTipTemplate(tr("This case stands for {0} people").format('[% round("people", 1) %]'))

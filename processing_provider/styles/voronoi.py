"""The Voronoi scans' own layers. Cells are the pale ground, so that the tree and the clusters read first."""

from __future__ import annotations

from typing import Any

from ...engine._base.text import tr
from ...engine.report import palette
from . import symbols
from .labels import as_html


def _significant(alpha: float) -> str:
    return f'to_real("cl_p") <= {alpha!r}'


def _inside(layer: Any, alpha: float, label: str, symbol: Any) -> list[tuple[str, str, Any]]:
    """No rule where nothing is significant."""
    return [(label, _significant(alpha), symbol)] * symbols.any_feature(layer, _significant(alpha))


def cells(layer: Any) -> None:
    symbols.set_rules(layer, [(tr("Voronoi cell"), "", symbols.fill("white", palette.SOFT_GROUND, 0.1, opacity=0))])
    layer.setMapTipTemplate(tr("Cell of {0}").format(f"[% {as_html('person')} %]"))


def tree(layer: Any, alpha: float) -> None:
    inside = _inside(layer, alpha, tr("Nearby cases in a cluster"), symbols.line(palette.HIGH_DARK, 0.55))
    symbols.set_rules(
        layer, [*inside, (tr("Nearby cases (not transmission)"), symbols.ELSE, symbols.line(palette.MUTED, 0.22))]
    )
    layer.setMapTipTemplate(tr("Cell borders crossed: {0}").format('[% "vor_dist" %]'))


def influence(layer: Any, alpha: float) -> None:
    inside = _inside(
        layer, alpha, tr("In a significant cluster"), symbols.fill(palette.HIGH, palette.HIGH, opacity=0.15)
    )
    other = tr("Circle about a case"), symbols.ELSE, symbols.fill(palette.MUTED, palette.BORDER, opacity=0.08)
    symbols.set_rules(layer, [*inside, other])
    layer.setMapTipTemplate(tr("This case stands for {0} people").format('[% round("people", 1) %]'))

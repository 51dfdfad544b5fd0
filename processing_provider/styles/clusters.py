"""The styles of clusters and of their members."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsExpression

from ...engine.limits import Direction
from ...engine.report import palette
from ...engine.text import tr
from . import symbols

# While the Temporal Controller plays, a place is coloured only during its cluster.
_NOW = (
    '(@map_start_time IS NULL OR (to_datetime("t_start") < @map_end_time'
    " AND to_datetime(\"t_end\") + to_interval('1 day') > @map_start_time))"
)


def _classes(alpha: float, direction: Direction, p_value: str, risk: str) -> list[tuple[str, str, bool, bool]]:
    """Each kind of cluster as (legend text, filter, is high, is significant)."""
    labels = {
        (True, True): tr("High risk, significant (p ≤ {0})"),
        (False, True): tr("Low risk, significant (p ≤ {0})"),
        (True, False): tr("High risk, could be chance"),
        (False, False): tr("Low risk, could be chance"),
    }
    classes = []
    for (high, significant), label in labels.items():
        if direction != (Direction.LOW if high else Direction.HIGH):
            # The relative risk is NULL where a cluster holds every case.
            side = f'coalesce(to_real("{risk}"), 2) {">" if high else "<="} 1'
            condition = f'to_real("{p_value}") {"<=" if significant else ">"} {alpha!r} AND {side}'
            classes.append((label.format(f"{alpha:g}"), condition, high, significant))
    return classes


def cluster_outlines(layer: Any, alpha: float, direction: Direction) -> None:
    rules = []
    for label, condition, high, significant in _classes(alpha, direction, "p_value", "rel_risk"):
        colour, dark = (palette.HIGH, palette.HIGH_DARK) if high else (palette.LOW, palette.LOW_DARK)
        if significant:
            rules.append((label, condition, symbols.fill(colour, dark, 0.6, opacity=0.22)))
        else:
            rules.append((label, condition, symbols.fill(colour, colour, 0.22, opacity=0, dashed=True)))
    symbols.set_rules(layer, rules)
    strong = f'to_real("p_value") <= {alpha!r}'
    text = f"'#' || \"cluster\" || if({strong}, ', p = ' || round(\"p_value\", 6), '')"
    symbols.set_labels(layer, text, strong=strong)


def members(layer: Any, alpha: float, direction: Direction, *, by_date: bool = False) -> None:
    rules = []
    for label, condition, high, significant in _classes(alpha, direction, "cl_p", "cl_rr"):
        colour, pale = (palette.HIGH, palette.HIGH_PALE) if high else (palette.LOW, palette.LOW_PALE)
        if significant:
            symbol = symbols.patch(layer, colour, "#ffffff", 2.4)
        else:
            symbol = symbols.patch(layer, pale, colour if symbols.has_points(layer) else palette.BORDER, 1.6)
        rules.append((label, f"{condition} AND {_NOW}" if by_date else condition, symbol))
    symbols.set_rules(layer, [*rules, (tr("In no cluster"), symbols.ELSE, symbols.ground(layer))])
    inside = QgsExpression.quotedString(tr("Cluster %1, p = %2"))
    outside = QgsExpression.quotedString(tr("In no cluster"))
    layer.setMapTipTemplate(f'[% if("cluster" IS NULL, {outside}, format({inside}, "cluster", round("cl_p", 6))) %]')


def window_outlines(layer: Any) -> None:
    symbols.set_rules(layer, [(tr("Scan window"), "", symbols.fill(palette.INK, palette.INK, 0.25, opacity=0))])


def front_outlines(layer: Any) -> None:
    """Faint fills, which add up where many zones of the front agree."""
    symbol = symbols.fill(palette.HIGH, palette.MUTED, 0.1, opacity=0.06)
    symbols.set_rules(layer, [(tr("Zone of the front (darker where many overlap)"), "", symbol)])


def cluster_tip(layer: Any, *, dated: bool) -> None:
    lines = [
        "<b>" + tr("Cluster {0}").format('[% "cluster" %]') + "</b>",
        tr("{0} cases, {1} expected").format('[% round("cases", 1) %]', '[% round("expected", 1) %]'),
        tr("Relative risk {0}, p = {1}").format('[% round("rel_risk", 2) %]', '[% round("p_value", 6) %]'),
    ]
    if dated:
        lines.append(" – ".join(f"[% format_date(\"{name}\", 'yyyy-MM-dd') %]" for name in ("t_start", "t_end")))
    layer.setMapTipTemplate("<br>".join(lines))
    layer.setDisplayExpression('"cluster"')

"""The styles of clusters and of their members. Only what is significant is drawn, until the user ticks the rest."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsExpression

from ...engine.limits import Direction
from ...engine.report import palette
from ...engine.report.classes import cluster_classes, people_classes, ratio_bands
from ...engine.text import tr
from . import symbols
from .labels import as_html, number, set_labels

# While the Temporal Controller plays, a place is coloured only during its cluster.
_NOW = (
    '(@map_start_time IS NULL OR (to_datetime("t_start") < @map_end_time'
    " AND to_datetime(\"t_end\") + to_interval('1 day') > @map_start_time))"
)
_DATES = "format_date(\"t_start\", 'yyyy-MM-dd'), format_date(\"t_end\", 'yyyy-MM-dd')"


def _formatted(text: str, arguments: str) -> str:
    return f"format({QgsExpression.quotedString(text)}, {arguments})"


def quoted(layer: Any, name: str) -> str:
    """A Voronoi scan's counted field, where there is one for this figure."""
    counted = {"expected": "exp_count", "rel_risk": "rr_count"}.get(name, name)
    return counted if layer.fields().lookupField(counted) >= 0 else name


def cluster_outlines(layer: Any, alpha: float, direction: Direction, *, tinted: bool, dated: bool) -> None:
    """Over polygons there is no fill, so that each member's own colour shows."""
    rules, significant = [], f'to_real("p_value") <= {alpha!r}'
    for high, (label, colour, dark) in cluster_classes(alpha, direction).items():
        # The relative risk is NULL where a cluster holds every case.
        condition = f'{significant} AND coalesce(to_real("rel_risk"), 2) {">" if high else "<="} 1'
        if symbols.any_feature(layer, condition):  # else the legend would suggest a finding
            rules.append((label, condition, symbols.fill(colour, dark, 0.35 if tinted else 0.7, opacity=0.2 * tinted)))
    chance = symbols.fill(palette.MUTED, palette.MUTED, 0.3, opacity=0, dashed=True)
    symbols.set_rules(layer, rules, unticked=(f"NOT {significant}", chance))
    risk = _formatted(tr("RR %1, "), number(field := quoted(layer, "rel_risk"), 2))
    text = f"""concat("cluster", ': ', if("{field}" IS NULL, '', {risk}), 'p = ', {number("p_value", 6)})"""
    set_labels(layer, f"{text} || '\\n' || {_formatted(tr('%1 to %2'), _DATES)}" if dated else text, strong=significant)


def members(layer: Any, alpha: float, direction: Direction, *, by_date: bool, features_are: str) -> None:
    inside = f'coalesce(to_real("cl_p") <= {alpha!r}{f" AND {_NOW}" * by_date}, false)'
    if features_are == "places":
        ratio, rules = 'coalesce(to_real("own_oe"), -2)', []
        for band in ratio_bands(direction):
            condition = f"{inside} AND {ratio} > {band.low!r} AND {ratio} <= {min(band.high, 1e300)!r}"
            rules.append((band.label, condition, symbols.patch(layer, band.colour, palette.MUTED)))
        rest = [(tr("In no significant cluster"), f"NOT {inside} OR {ratio} < 0", symbols.ground(layer))]
    else:
        (member, case, control), ill = people_classes(features_are), 'coalesce(to_real("own_cases"), 0) > 0'
        rules = [(member[1], f"{inside} AND {ill}", symbols.marker(member[0], "white", 2.4))]
        rest = [(case[1], f"NOT {inside} AND {ill}", symbols.marker(case[0], "white", 1.9))]
        rest.append((control[1], f"NOT {ill}", symbols.ground(layer)))
    is_found = symbols.any_feature(layer, f'to_real("cl_p") <= {alpha!r}')
    chance = f'to_real("cl_p") > {alpha!r}', symbols.patch(layer, palette.SOFT_GROUND, palette.MUTED)
    symbols.set_rules(layer, rules * is_found + rest, unticked=chance)


def place_tip(layer: Any, name: str) -> None:
    lines = [f"<b>[% {as_html(name)} %]</b>"] if layer.fields().lookupField(name) >= 0 else []
    lines.append(tr("Cases: {0}").format(f"[% {number('own_cases', 1)} %]"))
    ratio = _formatted("<br>" + tr("%1 × expected"), number("own_oe", 2))
    inside = _formatted("<br>" + tr("In zone %1, p = %2"), f'"cluster", {number("cl_p", 6)}')
    layer.setMapTipTemplate(
        "<br>".join(lines) + f"""[% if("own_oe" IS NULL, '', {ratio}) %][% if("cluster" IS NULL, '', {inside}) %]"""
    )


def window_outlines(layer: Any, alpha: float) -> None:
    drawn, chance = (symbols.fill(palette.INK, palette.INK, 0.25, opacity=0, dashed=dashed) for dashed in (False, True))
    significant = f'to_real("p_value") <= {alpha!r}'
    symbols.set_rules(layer, [(tr("Scan window"), significant, drawn)], unticked=(f"NOT {significant}", chance))


def front_outlines(layer: Any) -> None:
    """Faint fills, which add up where many zones of the front agree."""
    symbol = symbols.fill(palette.MUTED, palette.MUTED, 0.1, opacity=0.06)
    symbols.set_rules(layer, [(tr("Zone of the front, significant or not"), "", symbol)])


def cluster_tip(layer: Any, *, dated: bool) -> None:
    lines = [
        "<b>" + tr("Cluster {0}").format('[% "cluster" %]') + "</b>",
        tr("{0} cases, {1} expected").format(
            f"[% {number('cases', 1)} %]", f"[% {number(quoted(layer, 'expected'), 1)} %]"
        ),
        tr("Relative risk {0}, p = {1}").format(
            f"[% {number(quoted(layer, 'rel_risk'), 2)} %]", f"[% {number('p_value', 6)} %]"
        ),
    ]
    if dated:
        lines.append(f"[% {_formatted(tr('%1 to %2'), _DATES)} %]")
    layer.setMapTipTemplate("<br>".join(lines))
    layer.setDisplayExpression('"cluster"')

"""The styles of clusters and of their members. Only what is significant is drawn, until the user ticks the rest."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsExpression

from ...engine._base.text import tr
from ...engine.limits import Direction
from ...engine.report import palette
from ...engine.report.classes import cluster_classes, leaning_classes, people_classes, ratio_bands, risk_sides
from . import symbols
from .labels import as_html, number, set_labels, string, tip_text

# While the Temporal Controller plays, a place is coloured only during its cluster.
_NOW = (
    '(@map_start_time IS NULL OR (to_datetime("t_start") < @map_end_time'
    " AND to_datetime(\"t_end\") + to_interval('1 day') > @map_start_time))"
)
_DATES = "format_date(\"t_start\", 'yyyy-MM-dd'), format_date(\"t_end\", 'yyyy-MM-dd')"


def _formatted(text: str, arguments: str) -> str:
    return f"format({string(text)}, {arguments})"


def quoted(layer: Any, name: str) -> str:
    """A Voronoi scan's counted field, where there is one for this figure."""
    counted = {"expected": "exp_count", "rel_risk": "rr_count"}.get(name, name)
    return counted if layer.fields().lookupField(counted) >= 0 else name


def _has(layer: Any, name: str) -> bool:
    return layer.fields().lookupField(name) >= 0


def _p_is(field: str) -> str:
    return f"""if(to_real("{field}") < 1e-6, 'p < 0.000001', 'p = ' || {number(field, 6)})"""


def _when(layer: Any) -> str:
    return _formatted(tr("%1 to %2"), '"first", "last"' if _has(layer, "first") else _DATES)


def cluster_outlines(
    layer: Any, alpha: float, direction: Direction, *, tinted: bool, dated: bool, sides: dict[bool, str] | None = None
) -> None:
    """Over polygons there is no fill, so that each member's own colour shows."""
    rules = []
    significant = f'to_real("p_value") <= {alpha!r}'
    # The relative risk is NULL where a cluster holds every case.
    is_high = "\"side\" = 'high'" if _has(layer, "side") else 'coalesce(to_real("rel_risk"), 2) > 1'
    for high, (label, colour, dark) in cluster_classes(alpha, direction, sides or risk_sides()).items():
        condition = f"{significant} AND {'' if high else 'NOT '}({is_high})"
        if symbols.any_feature(layer, condition):  # else the legend would suggest a finding
            rules.append((label, condition, symbols.fill(colour, dark, 0.35 if tinted else 0.7, opacity=0.2 * tinted)))
    chance = symbols.fill(palette.MUTED, palette.MUTED, 0.3, opacity=0, dashed=True)
    symbols.set_rules(layer, rules, unticked=(f"NOT {significant}", chance))
    if _has(layer, "summary"):
        estimate = """nullif("summary", '') || ',\\n'"""
    else:
        risk = _formatted(tr("RR %1, "), number(field := quoted(layer, "rel_risk"), 2))
        estimate = f"""if("{field}" IS NULL, '', {risk})"""
    lines = [f"""concat("cluster", ': ', {estimate}, {_p_is("p_value")})""", *[_when(layer)] * dated]
    text = " || '\\n' || ".join(lines)
    if _has(layer, "status"):
        new = QgsExpression.quotedString(tr("New"))
        ongoing = _formatted(tr("Ongoing, new cases: %1"), '"new_cases"')
        text += f""" || if("status" IS NULL, '', '\\n' || if("status" = 'new', {new}, {ongoing}))"""
    set_labels(layer, text, strong=significant)


def _inside(alpha: float, by_date: bool) -> str:
    return f'coalesce(to_real("cl_p") <= {alpha!r}{f" AND {_NOW}" * by_date}, false)'


def _chance(layer: Any, alpha: float) -> tuple[str, Any]:
    return f'to_real("cl_p") > {alpha!r}', symbols.patch(layer, palette.SOFT_GROUND, palette.MUTED)


def leaning_members(layer: Any, alpha: float, sides: dict[bool, str], *, by_date: bool) -> None:
    """For data other than counts: whether each member itself departs as its cluster does."""
    inside = _inside(alpha, by_date)
    like = 'coalesce(to_int("own_like"), 0) = 1'
    rules = []
    for high, (colour, label) in leaning_classes(sides).items():
        own = f"NOT {like}" if high is None else f"""{like} AND "cl_side" = '{"high" if high else "low"}'"""
        if symbols.any_feature(layer, f"{_inside(alpha, False)} AND {own}"):
            rules.append((label, f"{inside} AND {own}", symbols.patch(layer, colour, palette.MUTED)))
    rules.append((tr("In no significant cluster"), f"NOT {inside}", symbols.ground(layer)))
    symbols.set_rules(layer, rules, unticked=_chance(layer, alpha))


def listed_cases(layer: Any) -> None:
    is_new = 'coalesce(to_int("is_new"), 0) = 1'
    colour, _ = people_classes("records")[0]
    rules = [(tr("New since the last run"), is_new, symbols.patch(layer, palette.HIGH_DARK, "white"))]
    rules *= symbols.any_feature(layer, is_new)
    symbols.set_rules(layer, [*rules, (tr("Case"), f"NOT {is_new}", symbols.patch(layer, colour, "white"))])


def cases_and_controls(layer: Any) -> None:
    is_case = 'to_int("cases") = 1'
    case = (tr("Case"), is_case, symbols.patch(layer, palette.CASE, "white"))
    symbols.set_rules(layer, [case, (tr("Control"), f"NOT {is_case}", symbols.ground(layer))])


def members(layer: Any, alpha: float, direction: Direction, *, by_date: bool, features_are: str) -> None:
    inside = _inside(alpha, by_date)
    if features_are == "places":
        ratio = 'coalesce(to_real("own_oe"), -2)'
        rules = []
        for band in ratio_bands(direction):
            condition = f"{inside} AND {ratio} > {band.low!r} AND {ratio} <= {min(band.high, 1e300)!r}"
            rules.append((band.label, condition, symbols.patch(layer, band.colour, palette.MUTED)))
        rest = [(tr("In no significant cluster"), f"NOT {inside} OR {ratio} < 0", symbols.ground(layer))]
    else:
        member, case, control = people_classes(features_are)
        ill = 'coalesce(to_real("own_cases"), 0) > 0'
        rules = [(member[1], f"{inside} AND {ill}", symbols.marker(member[0], "white", 2.4))]
        rest = [(case[1], f"NOT {inside} AND {ill}", symbols.marker(case[0], "white", 1.9))]
        rest.append((control[1], f"NOT {ill}", symbols.ground(layer)))
    is_found = symbols.any_feature(layer, f'to_real("cl_p") <= {alpha!r}')
    symbols.set_rules(layer, [*rules, *rest] if is_found else rest, unticked=_chance(layer, alpha))


def place_tip(layer: Any, name: str) -> None:
    lines = [f"<b>[% {as_html(name)} %]</b>"] if layer.fields().lookupField(name) >= 0 else []
    size, figure = ("own_n", "own_value") if _has(layer, "own_n") else ("own_cases", "own_oe")
    names = [tip_text(layer.attributeDisplayName(layer.fields().lookupField(field))) for field in (size, figure)]
    is_count = size == "own_cases"
    lines.append(f"{tr('Cases') if is_count else names[0]}: [% {number(size, 1)} %]")
    own = _formatted("<br>" + (tr("%1 × expected") if is_count else f"{names[1]}: %1"), number(figure, 2))
    inside = _formatted("<br>" + tr("In zone %1, %2"), f""""cluster", replace({_p_is("cl_p")}, '<', '&lt;')""")
    layer.setMapTipTemplate(
        "<br>".join(lines) + f"""[% if("{figure}" IS NULL, '', {own}) %][% if("cluster" IS NULL, '', {inside}) %]"""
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
    cases, expected, risk = (f"[% {number(quoted(layer, name), 2)} %]" for name in ("cases", "expected", "rel_risk"))
    lines = [tr("{0} cases, {1} expected").format(cases, expected), tr("Relative risk {0}").format(risk)]
    lines = [f"[% {as_html('summary')} %]"] if _has(layer, "summary") else lines
    lines = ["<b>" + tr("Cluster {0}").format('[% "cluster" %]') + "</b>", *lines]
    lines += [f"""[% replace({_p_is("p_value")}, '<', '&lt;') %]""", *[f"[% {_when(layer)} %]"] * dated]
    layer.setMapTipTemplate("<br>".join(lines))
    layer.setDisplayExpression('"cluster"')

"""The layers that every scan gives."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import Any, Callable

import numpy as np
from shapely.ops import unary_union

from .._base.arrays import Ints
from .._base.periods import Clock, Periods
from .._base.text import tr
from ..findings import Findings
from ..inputs.geography.sites import Sites
from ..report.classes import quantile_bands
from ..report.terms import side_field
from ..report.wording import none_significant
from ..windows.shapes import window_outline
from ..zones import Zone
from .tables import Column, Layer, Level, Style, input_layer, look, per_feature, shape_layer


def zone_shapes(sites: Sites, zones: Sequence[Zone]) -> list[Any]:
    """The union of each zone's polygons or cells; for a window over points, the window."""
    if not sites.is_located:
        return []
    return [
        window_outline(sites.places, zone)
        if zone.window and not sites.is_polygons
        else unary_union([sites.polygons[member] for member in zone.members])
        for zone in sites.table.run.work.each(zones)
    ]


def _date_columns(periods: Periods, zones: Sequence[Zone | None]) -> list[Column]:
    spans = [zone.periods if zone else None for zone in zones]
    days = [
        [span and day(span[end]) for span in spans] for end, day in enumerate((periods.first_day, periods.last_day))
    ]
    aliases = tr("Cluster's first day"), tr("Cluster's last day")
    dates = list(map(Column, ("t_start", "t_end"), aliases, (date, date), days))
    if periods.clock == Clock.DATES:
        return dates
    names = [[day and periods.name(day) for day in each] for each in days]
    own = list(map(Column, ("first", "last"), (tr("From"), tr("To")), (str, str), names))
    return own if periods.clock == Clock.SEASONS else dates + own


def zone_columns(findings: Findings, zones: Sequence[Zone]) -> list[Column]:
    """One row a zone, numbered from 1. The set of columns depends on the settings, and not on what was found."""
    sites, periods, offered = findings.sites, findings.periods, findings.run.algorithm.zone_fields

    def column(name: str, alias: str, kind: type, value: Callable[[Zone], Any]) -> Column:
        return Column(name, alias, kind, [value(zone) for zone in zones])

    def centre(zone: Zone) -> str | None:
        return None if zone.centre is None else sites.labels[zone.centre]

    optional = [
        column("centre", tr("Centre"), str, centre),
        column("radius", tr("Radius ({0})").format(sites.frame.unit), float, lambda z: z.window and z.window.radius),
        column("axis_ratio", tr("Long axis over short"), float, lambda z: z.window and z.window.ratio),
        column("angle", tr("Long axis, degrees from east"), float, lambda z: z.window and math.degrees(z.window.angle)),
        column("regularity", tr("Regularity"), float, lambda z: z.regularity),
        column("pop_count", tr("Population, counted"), float, lambda z: findings.quoted(z).population),
        column("exp_count", tr("Expected cases, counted"), float, lambda z: findings.quoted(z).expected),
        column("rr_count", tr("Relative risk, counted"), float, lambda z: findings.quoted(z).relative_risk),
        column("p_attain", tr("Attainment p-value (unadjusted)"), float, lambda z: z.p_attain),
    ]
    columns = [
        Column("cluster", tr("Rank"), int, range(1, len(zones) + 1)),
        *[column("members", tr("Places"), int, lambda z: len(z.members))] * (not findings.is_pooled),
        *(column(*field) for field in findings.terms.fields()),
        column("llr", tr("Log likelihood ratio"), float, lambda z: z.llr),
        column("score", tr("Score"), float, lambda z: z.score),
        column("p_value", tr("p-value"), float, lambda z: z.p_value),
        column("p_gumbel", tr("Gumbel p-value"), float, lambda z: z.p_gumbel),
        *(extra for extra in optional if extra.name in offered and "_count" not in extra.name),
    ]
    if periods:
        columns += _date_columns(periods, zones)
        columns.append(column("recurrence", tr("Recurrence interval (days)"), float, findings.recurrence_days))
    if findings.run.settings.offers("PREVIOUS"):
        columns.append(column("status", tr("New or ongoing"), str, lambda z: z.estimates.get("status")))
        columns.append(
            column("new_cases", tr("Cases since the last run"), float, lambda z: z.estimates.get("new_cases"))
        )
    if findings.run.settings["SECONDARY"] == "gini":
        columns.append(column("gini_size", tr("Size limit by Gini, %"), float, lambda z: z.estimates.get("gini")))
    return columns + [extra for extra in optional if extra.name in offered and "_count" in extra.name]


def _zone_layer(
    findings: Findings, title: str, zones: list[Zone], shapes: list[Any], style: Style, level: Level
) -> Layer:
    if not findings.sites.is_located:
        return Layer(title, zone_columns(findings, zones), level=level)
    if not findings.is_tested:  # the usual styles draw only what is significant
        style = look("classes", field="score", bands=quantile_bands(np.array([zone.score for zone in zones])), zero="0")
    styles = [style, look("cluster_tip", dated=findings.periods is not None)]
    if findings.periods:
        styles.append(look("dated", periods=findings.periods, first="t_start", last="t_end"))
    return shape_layer(findings.sites, title, zone_columns(findings, zones), shapes, *styles, level=level)


def clusters(findings: Findings) -> Layer:
    tinted, dated = not findings.sites.is_polygons, findings.periods is not None
    style = look(
        "clusters",
        alpha=findings.alpha,
        direction=findings.search.direction,
        tinted=tinted,
        dated=dated,
        sides=findings.terms.sides(),
    )
    title = tr("Clusters") if findings.result.significant else none_significant(findings)
    return _zone_layer(findings, title, findings.result.clusters, findings.shapes, style, Level.CLUSTERS)


def windows(findings: Findings) -> Layer:
    outlines = zip(findings.result.clusters, findings.shapes)  # along a network, a window has no shape of its own
    shapes = [window_outline(findings.sites.places, zone) if zone.window else shape for zone, shape in outlines]
    return _zone_layer(
        findings, tr("Windows"), findings.result.clusters, shapes, look("windows", alpha=findings.alpha), Level.LINES
    )


def front(findings: Findings) -> Layer:
    zones = findings.result.front
    layer = _zone_layer(
        findings, tr("Pareto front"), zones, zone_shapes(findings.sites, zones), look("front"), Level.SHAPES
    )
    return replace(layer, shown=False)  # most of its zones are no findings


def members(findings: Findings) -> Layer:
    zones = [] if findings.is_pooled else findings.result.clusters
    ranks = [rank for rank, zone in enumerate(zones, 1) for _ in zone.members]
    labels = [findings.sites.labels[member] for zone in zones for member in zone.members]
    nobody = Zone(np.empty(0, np.intp), 0, 0, 0)
    fields = zip(*map(findings.terms.members, zones or [nobody]))
    columns = [
        Column("cluster", tr("Cluster"), int, ranks),
        Column("id", tr("Place"), str, labels),
        *(Column(*own[0]._replace(value=np.concatenate([field.value for field in own]))) for own in fields),
    ]
    return Layer(tr("Members"), columns)


def _feature_periods(findings: Findings) -> Ints | None:
    """Where the input's features are dated cases, the period of each, or -1."""
    if hasattr(findings.study, "case_periods"):
        place_of = findings.sites.place_of
        return np.where(place_of >= 0, findings.study.case_periods[place_of], -1)
    return getattr(findings.study, "record_periods", None)


def _zone_of_features(findings: Findings, feature_periods: Ints | None) -> list[int | None]:
    """The index of each feature's cluster. A dated case belongs to a cluster only within the cluster's periods."""
    place_of = findings.sites.place_of
    found = np.full(len(place_of), -1)
    for index, zone in enumerate(findings.result.clusters):
        inside = np.isin(place_of, zone.members) & (found < 0)
        if feature_periods is not None and zone.periods:
            inside &= (feature_periods >= zone.periods[0]) & (feature_periods <= zone.periods[1])
        found[inside] = index
    return [index if index >= 0 else None for index in found.tolist()]


def _own_counts(findings: Findings, zones: list[Zone | None], by_date: bool) -> tuple[str, Style, Column, list[Column]]:
    """The title and style of the places, each row's cluster's estimate, and each place's own figures."""
    kind, (cases, expected) = findings.features_are, findings.own_counts
    ratios = cases / np.where(expected > 0, expected, np.nan)
    return (
        {"places": tr("Places"), "people": tr("People"), "records": tr("Records")}[kind],
        look("places", alpha=findings.alpha, direction=findings.search.direction, by_date=by_date, features_are=kind),
        Column("cl_rr", tr("Cluster's relative risk"), float, [zone and zone.relative_risk for zone in zones]),
        [
            Column("own_cases", tr("Place's own cases"), float, cases),
            Column("own_oe", tr("Place's own observed / expected"), float, ratios),
        ],
    )


def _own_figures(
    findings: Findings, zones: list[Zone | None], by_date: bool
) -> tuple[str, Style, Column, list[Column]]:
    """The same for categories, measurements, survival and trends."""
    size, value, leans = findings.terms.by_place
    return (
        tr("Places"),
        look("leaning", alpha=findings.alpha, sides=findings.terms.sides(), by_date=by_date),
        Column("cl_side", tr("Cluster is high or low"), str, [zone and side_field().value(zone) for zone in zones]),
        [
            Column("own_n", size.alias, float, size.value),
            Column("own_value", value.alias, float, value.value),
            Column("own_like", tr("Departs as its cluster does"), int, leans),
        ],
    )


def places(findings: Findings, extra_columns: Sequence[Column] = ()) -> Layer:
    """The input with each feature's cluster. `extra_columns` hold one value a place."""
    sites, periods, feature_periods = findings.sites, findings.periods, _feature_periods(findings)
    indices = _zone_of_features(findings, feature_periods)
    zones = [None if index is None else findings.result.clusters[index] for index in indices]
    by_date = periods is not None and feature_periods is None
    title, style, estimate, own = (_own_counts if findings.terms.of_counts else _own_figures)(findings, zones, by_date)
    styles = [style, look("place_tip", name=sites.table.id_field)]
    if not findings.result.significant:
        styles.append(look("heading", text=none_significant(findings)))
    layer = input_layer(sites, title, [], styles)
    layer.columns = [
        Column("cluster", tr("Cluster"), int, [None if index is None else index + 1 for index in indices]),
        Column("cl_p", tr("Cluster's p-value"), float, [zone and zone.p_value for zone in zones]),
        estimate,
        *(per_feature(sites, column) for column in extra_columns),
    ]
    if periods:
        layer.columns += _date_columns(periods, zones)
        if feature_periods is None:
            layer.styles.append(look("dated", periods=periods))
        else:
            layer.columns += period_columns(periods, feature_periods)
            layer.styles.append(look("dated", periods=periods, first="per_start", last="per_end"))
    layer.columns += [per_feature(sites, column) for column in own]
    return layer


def period_columns(periods: Periods, indices: Ints) -> list[Column]:
    """The first and the last day of each row's own period; NULL for -1."""
    firsts = [*map(periods.first_day, range(len(periods))), None]
    lasts = [*map(periods.last_day, range(len(periods))), None]
    return [
        Column("per_start", tr("Period's first day"), date, [firsts[index] for index in indices]),
        Column("per_end", tr("Period's last day"), date, [lasts[index] for index in indices]),
    ]

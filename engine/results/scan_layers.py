"""The layers that every scan gives."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from .._base.arrays import Ints
from .._base.periods import Clock, Periods
from .._base.text import tr
from ..inputs.study import adjustment
from ..report.classes import quantile_bands
from ..report.wording import none_significant
from ..windows.shapes import window_outline
from ..zones import Zone
from .findings import Detail, Findings, ZoneField
from .tables import Attribute, Layer, Level, Style, input_layer, look, per_feature, shape_layer


def _date_columns(periods: Periods, zones: Sequence[Zone | None]) -> list[Attribute]:
    spans = [zone.periods if zone else None for zone in zones]
    firsts = [span and periods.first_day(span[0]) for span in spans]
    lasts = [span and periods.last_day(span[1]) for span in spans]
    columns = []
    if periods.clock != Clock.SEASONS:
        columns.append(Attribute("t_start", tr("Cluster's first day"), date, firsts))
        columns.append(Attribute("t_end", tr("Cluster's last day"), date, lasts))
    if periods.clock != Clock.DATES:
        columns.append(Attribute("first", tr("From"), str, [day and periods.name(day) for day in firsts]))
        columns.append(Attribute("last", tr("To"), str, [day and periods.name(day) for day in lasts]))
    return columns


def _shape_fields(findings: Findings[Any]) -> list[ZoneField]:
    sites = findings.sites

    def centre(zone: Zone) -> str | None:
        return None if zone.centre is None else sites.labels[zone.centre]

    def angle(zone: Zone) -> float | None:
        return math.degrees(zone.window.angle) if zone.window else None

    radius_alias = tr("Radius ({0})").format(sites.frame.unit)
    by_detail = {
        Detail.CENTRE: [ZoneField("centre", tr("Centre"), str, centre)],
        Detail.RADIUS: [ZoneField("radius", radius_alias, float, lambda zone: zone.window and zone.window.radius)],
        Detail.ELLIPSE: [
            ZoneField("axis_ratio", tr("Long axis over short"), float, lambda zone: zone.window and zone.window.ratio),
            ZoneField("angle", tr("Long axis, degrees from east"), float, angle),
        ],
        Detail.REGULARITY: [ZoneField("regularity", tr("Regularity"), float, lambda zone: zone.regularity)],
        Detail.ATTAINMENT: [
            ZoneField("p_attain", tr("Attainment p-value (unadjusted)"), float, lambda zone: zone.p_attain)
        ],
    }
    return [
        field for detail, fields in by_detail.items() if detail in findings.presentation.details for field in fields
    ]


def _significance(findings: Findings[Any]) -> dict[Zone, int]:
    """Empty where nothing was tested."""
    significant = set(findings.result.significant)
    return {zone: int(zone in significant) for zone in findings.result.clusters if findings.is_tested}


def zone_columns(findings: Findings[Any], zones: list[Zone]) -> list[Attribute]:
    """One row a zone, numbered from 1. The set of columns depends on the settings, and not on what was found."""
    details = findings.presentation.details
    columns = [Attribute("cluster", tr("Rank"), int, range(1, len(zones) + 1))]

    def add(*fields: ZoneField) -> None:
        columns.extend(field.of(zones) for field in fields)

    if not findings.is_pooled:
        add(ZoneField("members", tr("Places"), int, lambda zone: len(zone.members)))
    add(*findings.fields())
    add(ZoneField("llr", tr("Log likelihood ratio"), float, lambda zone: zone.llr))
    add(ZoneField("score", tr("Score"), float, lambda zone: zone.score))
    add(ZoneField("p_value", tr("p-value"), float, lambda zone: zone.p_value))
    add(ZoneField("p_gumbel", tr("Gumbel p-value"), float, lambda zone: zone.p_gumbel))
    add(*_shape_fields(findings))
    if findings.periods:
        columns += _date_columns(findings.periods, zones)
        add(ZoneField("recurrence", tr("Recurrence interval (days)"), float, findings.recurrence_days))
    if Detail.FOLLOW_UP in details:
        add(ZoneField("status", tr("New or ongoing"), str, lambda zone: zone.estimates.get("status")))
        add(ZoneField("new_cases", tr("Cases since the last run"), float, lambda zone: zone.estimates.get("new_cases")))
    if Detail.GINI_SIZE in details:
        add(ZoneField("gini_size", tr("Size limit by Gini, %"), float, lambda zone: zone.estimates.get("gini")))
    add(*findings.last_fields())
    if findings.has_names:
        add(ZoneField("main_place", tr("Main places"), str, findings.cluster_name))
    add(ZoneField("adjusted", tr("Adjustment"), str, lambda _: adjustment(findings.adjusted_for)))
    add(ZoneField("signif", tr("Significant"), int, _significance(findings).get))
    return columns


def _zone_layer(
    findings: Findings[Any], title: str, zones: list[Zone], shapes: list[Any], style: Style, level: Level
) -> Layer:
    if not findings.sites.is_located:
        return Layer(title, zone_columns(findings, zones), level=level)
    if not findings.is_tested:  # the usual styles draw only what is significant
        style = look("classes", field="score", bands=quantile_bands(np.array([zone.score for zone in zones])), zero="0")
    styles = [style, look("cluster_tip", dated=findings.periods is not None)]
    if findings.periods:
        styles.append(look("dated", periods=findings.periods, first="t_start", last="t_end"))
    return shape_layer(findings.sites, title, zone_columns(findings, zones), shapes, *styles, level=level)


def clusters(findings: Findings[Any]) -> Layer:
    style = look(
        "clusters",
        alpha=findings.alpha,
        direction=findings.search.direction,
        tinted=not findings.sites.is_polygons,
        dated=findings.periods is not None,
        sides=findings.sides(),
    )
    title = tr("Clusters") if findings.result.significant else none_significant(findings)
    return _zone_layer(findings, title, findings.result.clusters, findings.shapes, style, Level.CLUSTERS)


def windows(findings: Findings[Any]) -> Layer:
    """Along a network, a window has no shape but that of its cluster."""
    zones = findings.result.clusters
    places = findings.sites.places
    shapes = [window_outline(places, zone) if zone.window else own for zone, own in zip(zones, findings.shapes)]
    return _zone_layer(findings, tr("Windows"), zones, shapes, look("windows", alpha=findings.alpha), Level.LINES)


def front(findings: Findings[Any]) -> Layer:
    zones = findings.result.front
    layer = _zone_layer(findings, tr("Pareto front"), zones, findings.shapes_of(zones), look("front"), Level.SHAPES)
    return replace(layer, shown=False)  # most of its zones are no findings


def members(findings: Findings[Any]) -> Layer:
    zones = [] if findings.is_pooled else findings.result.clusters
    ranks = [rank for rank, zone in enumerate(zones, 1) for _ in zone.members]
    labels = [findings.sites.labels[member] for zone in zones for member in zone.members]
    columns = [Attribute("cluster", tr("Cluster"), int, ranks), Attribute("id", tr("Place"), str, labels)]
    nobody = Zone(np.empty(0, np.intp), 0, 0, 0)  # which still gives the columns
    for first, *others in zip(*map(findings.members, zones or [nobody])):
        columns.append(replace(first, values=np.concatenate([first.values, *(other.values for other in others)])))
    return Layer(tr("Members"), columns)


def _rank_of_features(findings: Findings[Any], feature_periods: Ints | None) -> list[int | None]:
    """The rank of each feature's cluster. A dated case belongs to a cluster only within the cluster's periods."""
    place_of = findings.sites.place_of
    ranks = np.zeros(len(place_of), int)
    for rank, zone in enumerate(findings.result.clusters, 1):
        inside = np.isin(place_of, zone.members) & (ranks == 0)
        if feature_periods is not None and zone.periods:
            first, last = zone.periods
            inside &= (feature_periods >= first) & (feature_periods <= last)
        ranks[inside] = rank
    return [rank or None for rank in ranks.tolist()]


def places(findings: Findings[Any], extra_columns: Sequence[Attribute] = ()) -> Layer:
    """The input with each feature's cluster. `extra_columns` hold one value a place."""
    sites = findings.sites
    periods = findings.periods
    feature_periods = findings.feature_periods()
    ranks = _rank_of_features(findings, feature_periods)
    zones = [findings.result.clusters[rank - 1] if rank else None for rank in ranks]
    figures = findings.place_figures(by_date=periods is not None and feature_periods is None)
    styles = [figures.style, look("place_tip", name=sites.table.name_field or sites.table.id_field)]
    if not findings.result.significant:
        styles.append(look("heading", text=none_significant(findings)))
    estimate = figures.estimate
    layer = input_layer(sites, figures.title, [], styles)
    layer.columns = [
        Attribute("cluster", tr("Cluster"), int, ranks),
        Attribute("cl_p", tr("Cluster's p-value"), float, [zone and zone.p_value for zone in zones]),
        Attribute(estimate.name, estimate.alias, estimate.kind, [zone and estimate.value(zone) for zone in zones]),
        *(per_feature(sites, column) for column in extra_columns),
    ]
    if periods:
        layer.columns += _date_columns(periods, zones)
        if feature_periods is None:
            layer.styles.append(look("dated", periods=periods))
        else:
            layer.columns += period_columns(periods, feature_periods)
            layer.styles.append(look("dated", periods=periods, first="per_start", last="per_end"))
    layer.columns += [per_feature(sites, column) for column in figures.own]
    significance = _significance(findings)
    is_significant = [significance.get(zone) if zone else None for zone in zones]
    layer.columns.append(Attribute("cl_signif", tr("Cluster is significant"), int, is_significant))
    return layer


def period_columns(periods: Periods, indices: Ints) -> list[Attribute]:
    """The first and the last day of each row's own period; NULL for -1."""
    firsts = [*map(periods.first_day, range(len(periods))), None]
    lasts = [*map(periods.last_day, range(len(periods))), None]
    return [
        Attribute("per_start", tr("Period's first day"), date, [firsts[index] for index in indices]),
        Attribute("per_end", tr("Period's last day"), date, [lasts[index] for index in indices]),
    ]

"""SaTScan's tables of clusters (.col), of their locations (.gis) and of all locations (.rr), as text and dBase."""

from __future__ import annotations

import math
from datetime import date
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from .._base.arrays import Floats
from .._base.periods import GENERIC_ZERO
from ..results.findings import Findings
from ..studies.count_findings import CountFindings
from ..studies.measurements import MeasurementFindings
from ..studies.survival import SurvivalFindings
from ..studies.trends import TrendFindings
from ..windows.orderings import ByShape
from ..zones import Zone
from .files.dbase import dbase_bytes
from .files.names import Names, raw_text
from .keys import Analysis, ModelType, Precision
from .location_risks import Row, location_risks, ratio, risks, trends
from .study import SatscanStudy

_TEXT = ("LOC_ID", "START_DATE", "END_DATE")
_WHOLE = ("CLUSTER", "DATASET", "NUMBER_LOC", "RECURR_INT", "OBSERVED", "CLU_OBS", "LOC_OBS")
_FINE = ("LLR", "TEST_STAT", "LATITUDE", "LONGITUDE", "LOC_LAT", "LOC_LONG")
_EXACT = ("X", "Y", "LOC_X", "LOC_Y", "P_VALUE", "GUMBEL_P", "IN_ITRCPT", "IN_LINEAR", "OUT_ITRCPT", "OUT_LINEAR")
# A cluster's columns, as the table of locations calls them.
_OF_CLUSTER = {
    "CLUSTER": "CLUSTER", "P_VALUE": "P_VALUE", "RECURR_INT": "RECURR_INT", "GUMBEL_P": "GUMBEL_P",
    "OBSERVED": "CLU_OBS", "EXPECTED": "CLU_EXP", "ODE": "CLU_ODE", "REL_RISK": "CLU_RR", "POPULATION": "CLU_POP",
    "IN_TREND": "CLU_TT_IN", "OUT_TREND": "CLU_TT_OUT", "MEAN_IN": "CLU_MEAN_I", "MEAN_OUT": "CLU_MEAN_O",
    "W_MEAN_IN": "CL_WMEAN_I", "W_MEAN_OUT": "CL_WMEAN_O",
}  # fmt: skip
_OF_PLACE = {
    "OBSERVED": "LOC_OBS", "EXPECTED": "LOC_EXP", "ODE": "LOC_ODE", "REL_RISK": "LOC_RR", "POPULATION": "LOC_POP",
    "IN_TREND": "LOC_TREND", "MEAN_IN": "LOC_MEAN", "W_MEAN_IN": "LOC_WMEAN",
}  # fmt: skip


def satscan_tables(findings: Findings[Any], study: SatscanStudy) -> dict[str, bytes]:
    """By the names that SaTScan would give them."""
    choices = study.tables
    rows = _ClusterRows(findings, study)
    zones = findings.result.clusters or [Zone(np.array([0]), 0, 0, 0)]  # which still gives the columns
    clusters = [rows.cluster(rank, zone) for rank, zone in enumerate(findings.feedback.work.each(zones), 1)]
    places = [row for zone, cluster in zip(zones, clusters) for row in rows.places(zone, cluster)]
    columns = {"col": list(clusters[0]), "gis": list(places[0])}
    in_time_alone = {rank for rank, zone in enumerate(zones, 1) if _is_in_time_alone(findings, zone)}
    tables = {"col": clusters, "gis": [row for row in places if row["CLUSTER"] not in in_time_alone]}
    if not findings.result.clusters:
        tables = {"col": [], "gis": []}
    if choices.has_risks:
        tables["rr"] = location_risks(findings, study)
        columns["rr"] = list(tables["rr"][0])
    names = study.prm.names
    files = {}
    for kind, table in tables.items():
        cells = [_cells(row, names) for row in table]
        stem = f"{choices.name}.{kind}"
        files[f"{stem}.txt"] = _text_table(columns[kind], cells, has_header=choices.has_header)
        files[f"{stem}.dbf"] = dbase_bytes({name: _kind(name) for name in columns[kind]}, cells)
        files[f"{stem}.cpg"] = names.code_page(findings.sites.labels).encode()
    return files


def _is_in_time_alone(findings: Findings[Any], zone: Zone) -> bool:
    return bool(zone.periods) and (zone.centre is None or findings.is_pooled)


def _kind(name: str) -> type:
    if name in _TEXT:
        return str
    if name in _WHOLE:
        return int
    return bool if name == "GINI_CLUST" else float


def _cells(row: Row, names: Names) -> list[Any]:
    """With the ID's own bytes, and None for what is not known."""
    row = row | {"LOC_ID": raw_text(names.bytes_of(row["LOC_ID"]))}
    return [None if value != value else value for value in row.values()]


def _text_table(columns: list[str], cells: list[list[Any]], *, has_header: bool) -> bytes:
    lines = [list(map(_text, columns, row)) for row in cells]
    if has_header:
        lines.insert(0, columns)
    text = "".join(" ".join(cell.ljust(19) for cell in line).rstrip() + "\n" for line in lines)
    return text.encode("utf-8", "surrogateescape")


def _text(name: str, value: Any) -> str:
    if value is None:
        return "n/a"
    if name == "GINI_CLUST":
        return "T" if value else "F"
    if name in _TEXT:
        return f'"{value}"' if " " in value else value
    if name in _WHOLE and not value % 1:
        return f"{value:.0f}"
    if name in _FINE:
        return f"{value:.6f}"
    return f"{value:.10g}" if name in _EXACT else f"{value:.2f}"


class _ClusterRows:
    def __init__(self, findings: Findings[Any], study: SatscanStudy) -> None:
        self.findings = findings
        self.study = study
        self.sites = findings.sites
        geography = study.geography
        self.has_positions = geography is not None and self.sites.is_located and not geography.has_neighbours
        self.metres = geography.metres if geography else 1
        self.is_elliptic = any(isinstance(each, ByShape) and each.shape.ratio > 1 for each in study.design.shapes)

    def cluster(self, rank: int, zone: Zone) -> Row:
        findings = self.findings
        study = self.study
        first_day = study.files.start
        last_day = study.files.end
        if findings.periods and zone.periods:
            first, last = zone.periods
            first_day = findings.periods.first_day(first)
            last_day = findings.periods.last_day(last)
        in_time_alone = _is_in_time_alone(findings, zone)
        row = {"CLUSTER": rank, "LOC_ID": "All" if in_time_alone else self.sites.labels[zone.centre or 0]}
        row |= self._extent(zone)
        row["START_DATE"] = self._day(first_day, in_time_alone=in_time_alone)
        row["END_DATE"] = self._day(last_day, in_time_alone=in_time_alone)
        row["NUMBER_LOC"] = len(zone.members)
        if study.kind.model != ModelType.PERMUTATION and not study.design.adjustments.by_period:
            row["LLR"] = zone.llr
        if self.is_elliptic or "LLR" not in row:
            row["TEST_STAT"] = zone.score
        row["P_VALUE"] = zone.p_value
        if study.kind.analysis.is_prospective:
            days_between = findings.recurrence_days(zone)
            row["RECURR_INT"] = None if days_between is None else round(days_between)
        if study.tables.has_gumbel:
            row["GUMBEL_P"] = zone.p_gumbel
        is_gini = "gini" in zone.estimates and (
            zone.p_value is None or zone.p_value < study.prm.number("GiniIndexClustersPValueCutOff", 0)
        )
        return row | self._estimates(zone, zone) | {"GINI_CLUST": is_gini}

    def places(self, zone: Zone, cluster: Row) -> list[Row]:
        shared = {_OF_CLUSTER[name]: value for name, value in cluster.items() if name in _OF_CLUSTER}
        rows = []
        for place in self.findings.feedback.work.each(zone.members.tolist()):
            own = self._estimates(zone, Zone(np.array([place]), 0, 0, zone.total, periods=zone.periods))
            row = {"LOC_ID": self.sites.labels[place], **shared}
            row |= {_OF_PLACE[name]: value for name, value in own.items() if name in _OF_PLACE}
            row |= self._position(self.sites.places.xy[place], of_location=True)
            row["GINI_CLUST"] = cluster["GINI_CLUST"]
            rows.append(row)
        return rows

    def _position(self, xy: Any, *, of_location: bool = False) -> Row:
        if not self.has_positions:
            return {}
        x, y = xy
        if self.sites.places.geographic:
            return {"LOC_LAT": y, "LOC_LONG": x} if of_location else {"LATITUDE": y, "LONGITUDE": x}
        return {"LOC_X": x, "LOC_Y": y} if of_location else {"X": x, "Y": y}

    def _extent(self, zone: Zone) -> Row:
        if not self.has_positions:
            return {}
        places = self.sites.places
        window = zone.window
        if zone.centre is None:
            row = self._position((math.nan, math.nan))
        else:
            row = self._position(window.origin if window and window.origin else places.xy[zone.centre])
        radius = window.radius / self.metres if window else math.nan
        if self.is_elliptic:
            shape = window.ratio if window else math.nan
            angle = _satscan_angle(math.degrees(window.angle), shape) if window else math.nan
            row.update(E_MINOR=radius, E_MAJOR=radius * shape, E_ANGLE=angle, E_SHAPE=shape)
        else:
            row["RADIUS"] = radius
        if zone.centre is None:
            return row | {"SPAN": math.nan}
        points = places.points[zone.members]
        span = max(cdist(points[start : start + 500], points).max() for start in range(0, len(points), 500))
        return row | {"SPAN": places.ground(span) / self.metres}

    def _day(self, day: date, *, in_time_alone: bool) -> str:
        """A cluster in time alone has dates no finer than the time unit."""
        if self.study.files.is_generic:
            return str(day.toordinal() - GENERIC_ZERO)
        finest = self.study.prm.code("TimeAggregationUnits", Precision) if in_time_alone else Precision.DAY
        parts = {Precision.YEAR: day.year, Precision.MONTH: day.month, Precision.DAY: day.day}
        if self.study.kind.analysis == Analysis.SEASONAL:
            del parts[Precision.YEAR]
        return "/".join(str(part) for precision, part in parts.items() if precision <= finest)

    def _estimates(self, zone: Zone, part: Zone) -> Row:
        """Of a cluster, or of one place during it. SaTScan gives none for categories or several data sets."""
        findings = self.findings
        if isinstance(findings, MeasurementFindings):
            return _means(findings, zone, part)
        if isinstance(findings, SurvivalFindings):
            return _events(findings, zone, part)
        if isinstance(findings, TrendFindings):
            return self._trends(findings, zone, part)
        if isinstance(findings, CountFindings) and not findings.study.set_names:
            return self._counts(findings, zone, part)
        return {}

    def _counts(self, findings: CountFindings[Any], zone: Zone, part: Zone) -> Row:
        kind = self.study.kind
        search, data = findings.scanned(zone)
        first, last = part.periods or (0, data.size)
        cases = float(data.reshape(len(data), -1)[part.members, first : last + 1].sum())
        expected = float(search.expected_in(part).sum())
        if kind.model == ModelType.PERMUTATION:
            return risks(cases, expected, None)
        row = risks(cases, expected, zone.total)
        if kind.analysis == Analysis.SPATIAL:
            row["POPULATION"] = float(search.model.population[part.members].sum())
        elif kind.model == ModelType.BERNOULLI:
            row["POPULATION"] = search.null.people(part.members, *(part.periods or (0, 0))) or part.population
        elif not kind.analysis.is_in_time_alone:
            row["POPULATION"] = _mean_population(findings.study, part)
        return row

    def _trends(self, findings: TrendFindings, zone: Zone, part: Zone) -> Row:
        cases, expected = findings.counts(zone)
        row = risks(float(cases[part.members].sum()), float(expected[part.members].sum()), zone.total)
        row["POPULATION"] = _mean_population(findings.study.series, part)
        cells = np.array([cases, expected])
        return row | trends(findings, cells[:, part.members].sum(axis=1), cells.sum(axis=1))


def _mean_population(series: Any, zone: Zone) -> float:
    """Over the whole study, whatever the zone's dates."""
    return float(np.average(series.population[zone.members].sum(axis=0), weights=series.periods.days))


def _events(findings: SurvivalFindings, zone: Zone, part: Zone) -> Row:
    if part is zone:
        return risks(zone.cases, zone.expected, None)
    inside, _ = findings.inside_and_outside(zone, part)
    return risks(float(inside @ findings.study.events), float(inside @ findings.expected_events(zone)), None)


def _means(findings: MeasurementFindings, zone: Zone, part: Zone) -> Row:
    inside, outside = findings.inside_and_outside(zone, part)
    values = findings.study.values
    weights = findings.study.weights
    people = inside + outside

    def compared(prefix: str, shares: Floats | float) -> Row:
        mean_in = ratio(float(inside * shares @ values), np.sum(inside * shares))
        mean_out = ratio(float(outside * shares @ values), np.sum(outside * shares))
        squares = inside * shares @ (values - mean_in) ** 2 + outside * shares @ (values - mean_out) ** 2
        variance = squares / np.sum(people * shares) * people.sum() / (people.sum() - 1)
        figures = {"MEAN_IN": mean_in, "MEAN_OUT": mean_out, "VARIANCE": variance, "STD": math.sqrt(variance)}
        return {prefix + name: figure for name, figure in figures.items()}

    if weights is None:
        return {"OBSERVED": inside.sum(), **compared("", 1)}
    return {"OBSERVED": inside.sum(), "WEIGHT_IN": inside @ weights, **compared("", 1), **compared("W_", weights)}


def _satscan_angle(degrees: float, shape: float) -> float:
    """From −90 up to 90."""
    if shape <= 1:
        return 0.0
    return degrees - 180 if degrees > 90 else degrees

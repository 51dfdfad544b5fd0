"""SaTScan's tables of clusters (.col), of their locations (.gis) and of all locations (.rr), as text and dBase."""

from __future__ import annotations

import math
from datetime import date
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from .._base.periods import GENERIC_ZERO
from ..findings import Findings
from ..zones import Zone
from .files.dbase import dbase_bytes
from .files.names import Names, raw_text
from .location_risks import Row, location_risks, ratio, risks, trends
from .records import GENERIC
from .requested_outputs import TableChoices
from .translation import SEASONAL, TRENDS, Translation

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


def satscan_tables(findings: Findings, translation: Translation, choices: TableChoices) -> dict[str, bytes]:
    """By the names that SaTScan would give them."""
    rows = _Rows(findings, translation, has_gumbel=choices.has_gumbel)
    zones = findings.result.clusters or [Zone(np.array([0]), 0, 0, 0)]  # which still gives the columns
    clusters = [rows.cluster(rank, zone) for rank, zone in enumerate(findings.run.work.each(zones), 1)]
    places = [row for zone, cluster in zip(zones, clusters) for row in rows.places(zone, cluster)]
    columns = {"col": list(clusters[0]), "gis": list(places[0])}
    in_time_alone = {rank for rank, zone in enumerate(zones, 1) if _is_in_time_alone(findings, zone)}
    tables = {"col": clusters, "gis": [row for row in places if row["CLUSTER"] not in in_time_alone]}
    if not findings.result.clusters:
        tables = {"col": [], "gis": []}
    if choices.has_risks:
        tables["rr"] = location_risks(findings, translation)
        columns["rr"] = list(tables["rr"][0])
    names, files = translation.prm.names, {}
    for kind, table in tables.items():
        cells = [_cells(row, names) for row in table]
        stem = f"{choices.name}.{kind}"
        files[f"{stem}.txt"] = _text_table(columns[kind], cells, has_header=choices.has_header)
        files[f"{stem}.dbf"] = dbase_bytes({name: _kind(name) for name in columns[kind]}, cells)
        files[f"{stem}.cpg"] = names.code_page(findings.sites.labels).encode()
    return files


def _is_in_time_alone(findings: Findings, zone: Zone) -> bool:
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
    if value is None or name == "GINI_CLUST":
        return "n/a" if value is None else "FT"[value]
    if name in _TEXT:
        return f'"{value}"' if " " in value else value
    if name in _WHOLE and not value % 1:
        return f"{value:.0f}"
    return format(value, ".6f" if name in _FINE else ".10g" if name in _EXACT else ".2f")


class _Rows:
    def __init__(self, findings: Findings, translation: Translation, *, has_gumbel: bool) -> None:
        self.has_gumbel = has_gumbel
        self.findings, self.translation, self.sites = findings, translation, findings.sites
        geography, self.prm = translation.geography, translation.prm
        self.has_positions = bool(geography and self.sites.is_located and not geography.has_neighbours)
        self.metres = geography.metres if geography else 1
        self.is_elliptic = any(
            getattr(each, "shape", None) and each.shape.ratio > 1 for each in findings.search.windows.orderings
        )

    def _position(self, xy: Any, prefix: str = "") -> Row:
        if not self.has_positions:
            return {}
        if not self.sites.places.geographic:
            return {f"{prefix}X": xy[0], f"{prefix}Y": xy[1]}
        return dict(zip(("LOC_LAT", "LOC_LONG") if prefix else ("LATITUDE", "LONGITUDE"), xy[::-1]))

    def _extent(self, zone: Zone) -> Row:
        places, window = self.sites.places, zone.window
        if not self.has_positions:
            return {}
        row = self._position(
            [math.nan] * 2 if zone.centre is None else (window and window.origin) or places.xy[zone.centre]
        )
        radius = window.radius / self.metres if window else math.nan
        if self.is_elliptic:
            shape, angle = (window.ratio, math.degrees(window.angle)) if window else (math.nan, math.nan)
            row.update(E_MINOR=radius, E_MAJOR=radius * shape, E_ANGLE=_satscan_angle(angle, shape), E_SHAPE=shape)
        else:
            row["RADIUS"] = radius
        points = places.points[zone.members]
        span = max(cdist(points[start : start + 500], points).max() for start in range(0, len(points), 500))
        return row | {"SPAN": math.nan if zone.centre is None else places.ground(span) / self.metres}

    def _day(self, day: date, *, in_time_alone: bool) -> str:
        """A cluster in time alone has dates no finer than the time unit."""
        if self.translation.records.precision == GENERIC:
            return str(day.toordinal() - GENERIC_ZERO)
        parts = (day.year, day.month, day.day)[: self.prm.whole("TimeAggregationUnits") if in_time_alone else 3]
        return "/".join(map(str, parts[self.translation.analysis == SEASONAL :]))

    def cluster(self, rank: int, zone: Zone) -> Row:
        findings, translation, periods = self.findings, self.translation, self.findings.periods
        days = translation.records.start, translation.records.end
        if periods and zone.periods:
            days = periods.first_day(zone.periods[0]), periods.last_day(zone.periods[1])
        in_time_alone = _is_in_time_alone(findings, zone)
        row = {"CLUSTER": rank, "LOC_ID": "All" if in_time_alone else self.sites.labels[zone.centre or 0]}
        row |= self._extent(zone)
        row |= {
            name: self._day(day, in_time_alone=in_time_alone) for name, day in zip(("START_DATE", "END_DATE"), days)
        }
        row["NUMBER_LOC"] = len(zone.members)
        if translation.model != "permutation" and not findings.run.settings["ADJUST_TIME"]:
            row["LLR"] = zone.llr
        if self.is_elliptic or "LLR" not in row:
            row["TEST_STAT"] = zone.score
        row["P_VALUE"] = zone.p_value
        if translation.is_prospective:
            days_between = findings.recurrence_days(zone)
            row["RECURR_INT"] = None if days_between is None else round(days_between)
        if self.has_gumbel:
            row["GUMBEL_P"] = zone.p_gumbel
        is_gini = "gini" in zone.estimates and (
            zone.p_value is None or zone.p_value < self.prm.number("GiniIndexClustersPValueCutOff", 0)
        )
        return row | self._estimates(zone) | {"GINI_CLUST": is_gini}

    def places(self, zone: Zone, cluster: Row) -> list[Row]:
        shared, rows = {_OF_CLUSTER[name]: value for name, value in cluster.items() if name in _OF_CLUSTER}, []
        for place in self.findings.run.work.each(zone.members.tolist()):
            own = self._estimates(zone, place)
            rows.append({"LOC_ID": self.sites.labels[place], **shared})
            rows[-1] |= {_OF_PLACE[name]: value for name, value in own.items() if name in _OF_PLACE}
            rows[-1] |= self._position(self.sites.places.xy[place], "LOC_") | {"GINI_CLUST": cluster["GINI_CLUST"]}
        return rows

    def _estimates(self, zone: Zone, place: int | None = None) -> Row:
        """Of a cluster, or of one place during it. SaTScan gives none for categories or several data sets."""
        findings, translation, study = self.findings, self.translation, self.findings.study
        if translation.algorithm == "categories" or getattr(study, "sets", None):
            return {}
        part = zone if place is None else Zone(np.array([place]), 0, 0, zone.total, periods=zone.periods)
        if translation.algorithm == "measurements":
            return self._means(*findings.terms.sides_of(zone, part))
        if translation.algorithm == "survival":
            cases, expected = zone.cases, zone.expected
            if place is not None:
                inside = findings.terms.sides_of(zone, part)[0]
                cases, expected = inside @ study.events, inside @ findings.terms.expected_events(zone)
            return risks(cases, expected, None)
        search, data = findings.scanned(zone)
        first, last = part.periods or (0, data.size)
        cases = float(data.reshape(len(data), -1)[part.members, first : last + 1].sum())
        is_trend = translation.analysis == TRENDS
        expected = float((search.statistic.expected[part.members] if is_trend else search.expected_in(part)).sum())
        row = risks(cases, expected, None if translation.model == "permutation" else zone.total)
        if translation.model == "bernoulli" or (translation.model == "poisson" and not translation.in_time_alone):
            row["POPULATION"] = self._population(part, search)
        if is_trend:
            cells = np.array([data, search.statistic.expected])
            row |= trends(findings, cells[:, part.members].sum(axis=1), cells.sum(axis=1))
        return row

    def _population(self, zone: Zone, search: Any) -> float | None:
        """Under the Poisson model it is the mean over the whole study, whatever the zone's dates."""
        study = self.findings.study
        if study.cases.ndim == 1:
            return float(search.model.population[zone.members].sum())
        if self.translation.model == "bernoulli":
            return search.null.people(zone.members, *(zone.periods or (0, 0))) or zone.population
        return float(np.average(study.population[zone.members].sum(axis=0), weights=study.periods.days))

    def _means(self, inside: Any, outside: Any) -> Row:
        values, weights = self.findings.study.values, self.findings.study.weights

        def compared(prefix: str, shares: Any) -> Row:
            means = [ratio(side * shares @ values, np.sum(side * shares)) for side in (inside, outside)]
            squares = sum(side * shares @ (values - mean) ** 2 for side, mean in zip((inside, outside), means))
            people = inside + outside
            variance = squares / np.sum(people * shares) * people.sum() / (people.sum() - 1)
            names = (f"{prefix}{name}" for name in ("MEAN_IN", "MEAN_OUT", "VARIANCE", "STD"))
            return dict(zip(names, [*means, variance, math.sqrt(variance)]))

        if weights is None:
            return {"OBSERVED": inside.sum(), **compared("", 1)}
        return {"OBSERVED": inside.sum(), "WEIGHT_IN": inside @ weights, **compared("", 1), **compared("W_", weights)}


def _satscan_angle(degrees: float, shape: float) -> float:
    """From −90 up to 90."""
    return degrees - 180 * (degrees > 90) if shape > 1 else 0 * degrees

"""SaTScan's tables of clusters (.col) and of their locations (.gis), with its columns, as text and dBase."""

from __future__ import annotations

import math
from datetime import date
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import logsumexp

from ..findings import Findings
from ..inputs.prm.dbase import dbase_bytes
from ..inputs.prm.records import GENERIC
from ..periods import GENERIC_ZERO
from ..statistics.trends import fitted_slopes
from ..zones import Zone
from .satscan_settings import SEASONAL, TRENDS, Translation

Row = dict[str, Any]
_TEXT = ("LOC_ID", "START_DATE", "END_DATE")
_WHOLE = ("CLUSTER", "NUMBER_LOC", "RECURR_INT", "OBSERVED", "CLU_OBS", "LOC_OBS")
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


def satscan_tables(findings: Findings, translation: Translation) -> dict[str, bytes]:
    """By the names that SaTScan would give them. The text has a header unless the study says otherwise."""
    rows, files, prm = _Rows(findings, translation), {}, translation.prm
    zones = findings.result.clusters or [Zone(np.array([0]), 0, 0, 0)]  # which still gives the columns
    clusters = [rows.cluster(rank, zone) for rank, zone in enumerate(findings.run.work.each(zones), 1)]
    places = [row for zone, cluster in zip(zones, clusters) for row in rows.places(zone, cluster)]
    in_time_alone = [row["CLUSTER"] for row in clusters if row["LOC_ID"] == "All"]  # which list no locations
    for kind, table in (("col", clusters), ("gis", places)):
        kinds = {
            n: str if n in _TEXT else int if n in _WHOLE else bool if n == "GINI_CLUST" else float for n in table[0]
        }
        listed = [row for row in table if row["CLUSTER"] not in in_time_alone * (kind == "gis")]
        cells = [
            [None if value != value else value for value in row.values()] for row in listed if findings.result.clusters
        ]
        lines = [list(kinds)] * prm.flag("PrintAsciiColumnHeaders") + [list(map(_text, kinds, row)) for row in cells]
        text = "".join(" ".join(cell.ljust(19) for cell in line).rstrip() + "\n" for line in lines)
        name = f"{prm.results_name()}.{kind}"
        files.update({f"{name}.txt": text.encode(), f"{name}.dbf": dbase_bytes(kinds, cells), f"{name}.cpg": b"UTF-8"})
    return files


def _text(name: str, value: Any) -> str:
    if value is None or name == "GINI_CLUST":
        return "n/a" if value is None else "FT"[value]
    if name in _TEXT:
        return f'"{value}"' if " " in value else value
    if name in _WHOLE and not value % 1:
        return f"{value:.0f}"
    return format(value, ".6f" if name in _FINE else ".10g" if name in _EXACT else ".2f")


def _ratio(above: float, below: float) -> float:
    return above / below if below > 0 else math.nan


class _Rows:
    def __init__(self, findings: Findings, translation: Translation) -> None:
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
            ratio, angle = (window.ratio, math.degrees(window.angle)) if window else (math.nan, math.nan)
            row.update(E_MINOR=radius, E_MAJOR=radius * ratio, E_ANGLE=_satscan_angle(angle, ratio), E_SHAPE=ratio)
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
        in_time_alone = bool(zone.periods) and (zone.centre is None or findings.is_pooled)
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
            row["RECURR_INT"] = round(findings.recurrence_days(zone) or 0)
        if self.prm.whole("PValueReportType") in (1, 2) and self.prm.flag("ReportGumbel"):
            row["GUMBEL_P"] = zone.p_gumbel
        is_gini = "gini" in zone.estimates and (zone.p_value or 0) < self.prm.number("GiniIndexClustersPValueCutOff", 0)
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
            return {"OBSERVED": cases, "EXPECTED": expected, "ODE": _ratio(cases, expected)}
        search, data = findings.scanned(zone)
        first, last = part.periods or (0, data.size)
        cases = float(data.reshape(len(data), -1)[part.members, first : last + 1].sum())
        is_trend = translation.analysis == TRENDS
        expected = float((search.statistic.expected[part.members] if is_trend else search.expected_in(part)).sum())
        row: Row = {"OBSERVED": cases, "EXPECTED": expected, "ODE": _ratio(cases, expected)}
        if translation.model != "permutation":
            row["REL_RISK"] = _ratio(cases * (zone.total - expected), expected * (zone.total - cases))
        if translation.model == "bernoulli" or (translation.model == "poisson" and not translation.in_time_alone):
            row["POPULATION"] = self._population(part, search)
        if is_trend:
            row |= self._trends(data[part.members], search.statistic.expected[part.members], data, search)
        return row

    def _population(self, zone: Zone, search: Any) -> float | None:
        """Under the Poisson model it is the mean over the whole study, whatever the zone's dates."""
        study = self.findings.study
        if study.cases.ndim == 1:
            return float(search.model.population[zone.members].sum())
        if self.translation.model == "bernoulli":
            return search.null.people(zone.members, *(zone.periods or (0, 0))) or zone.population
        return float(np.average(study.population[zone.members].sum(axis=0), weights=study.periods.days))

    def _trends(self, cases: Any, expected: Any, everything: Any, search: Any) -> Row:
        inside, row = np.array([cases.sum(axis=0), expected.sum(axis=0)]), {}
        outside = np.array([everything.sum(axis=0), search.statistic.expected.sum(axis=0)]) - inside
        times, fits = np.arange(cases.shape[1]), {}
        for side, (own, due) in (("IN", inside), ("OUT", outside)):
            slope = fitted_slopes(due[:, None], np.array([own @ times / max(own.sum(), 1)]))[0]
            row[f"{side}_TREND"] = float(self.findings.terms.percent(slope)) if own.sum() > 1 else math.nan
            level = math.log(own.sum()) - logsumexp(slope * times, b=due) if own.any() else math.nan
            fits.update({f"{side}_ITRCPT": level, f"{side}_LINEAR": slope, f"{side}_QUAD": math.nan})
        return row | fits

    def _means(self, inside: Any, outside: Any) -> Row:
        values, weights = self.findings.study.values, self.findings.study.weights

        def compared(prefix: str, shares: Any) -> Row:
            means = [_ratio(side * shares @ values, np.sum(side * shares)) for side in (inside, outside)]
            squares = sum(side * shares @ (values - mean) ** 2 for side, mean in zip((inside, outside), means))
            people = inside + outside
            variance = squares / np.sum(people * shares) * people.sum() / (people.sum() - 1)
            names = (f"{prefix}{name}" for name in ("MEAN_IN", "MEAN_OUT", "VARIANCE", "STD"))
            return dict(zip(names, [*means, variance, math.sqrt(variance)]))

        if weights is None:
            return {"OBSERVED": inside.sum(), **compared("", 1)}
        return {"OBSERVED": inside.sum(), "WEIGHT_IN": inside @ weights, **compared("", 1), **compared("W_", weights)}


def _satscan_angle(degrees: float, ratio: float) -> float:
    """From −90 up to 90."""
    return degrees - 180 * (degrees > 90) if ratio > 1 else 0 * degrees

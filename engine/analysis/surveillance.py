"""What a daily run needs: a level for alerts, what is new since the last run, and the cases to investigate."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from shapely import wkb

from ..arrays import Bools, Ints
from ..errors import InputError
from ..findings import Findings
from ..geometry import moved
from ..inputs.cells import folded
from ..inputs.columns import amounts
from ..inputs.dates import Order, parse_dates
from ..inputs.frame import move_into
from ..inputs.numbers import Quantity
from ..inputs.sites import covered
from ..inputs.study import Series
from ..inputs.table import Table
from ..periods import Periods
from ..report import wording
from ..run import Run
from ..search import level_of_recurrence
from ..text import tr
from ..zones import Zone
from .design import analyses_of
from .results import Column, Layer, Level, look

_NEEDED = ("cases", "p_value", "t_start", "t_end")


def set_alert_level(run: Run, periods: Periods) -> None:
    """With ALERT_DAYS, the significance level is the one at which chance gives an alert that seldom."""
    settings = run.settings
    if not settings["ALERT_DAYS"]:
        return
    label, between = settings.label("ALERT_DAYS"), settings["RUN_EVERY"] or periods.usual_days
    if settings.mode != "prospective":
        raise InputError(tr("“{0}” is for prospective analyses. Choose “Prospective”, or set it to 0.").format(label))
    if settings.alert_days <= between:
        raise InputError(tr("“{0}” must be more than the {1:g} days between two runs.").format(label, between))
    alpha = level_of_recurrence(settings.alert_days / between, analyses_of(run, periods)) * (1 + 1e-9)
    if alpha * (settings.replicates + 1) < 1 and not (settings["GUMBEL"] and settings.direction == "high"):
        message = tr("With {0:,} replicates, no signal can reach “{1}”. Use {2:,} or more, or for high risks “{3}”.")
        raise InputError(message.format(settings.replicates, label, math.ceil(1 / alpha), settings.label("GUMBEL")))
    run.settings = settings.changed(ALPHA=min(alpha, 1))


def figures(findings: Findings) -> dict[str, float]:
    zones, significant = findings.result.clusters, findings.result.significant
    return {
        "RECURRENCE": (zones and findings.recurrence_days(zones[0])) or 0.0,
        "NEW_CLUSTERS": sum(zone.estimates.get("status") != "ongoing" for zone in significant),
    }


@dataclass(frozen=True, eq=False)
class Earlier:
    """A significant cluster of the last run, on today's places."""

    places: Bools
    first: int  # day, as an ordinal
    last: int
    cases: float


def read_previous(run: Run, study: Series) -> list[Earlier] | None:
    """None without PREVIOUS. A run that found nothing leaves a layer with no rows, which is fine here."""
    if not run.settings.given("PREVIOUS"):
        return None
    source, sites = run.settings.previous, study.sites
    if getattr(source, "geometries", None) is None or not set(_NEEDED) <= set(map(folded, source.field_names)):
        message = tr("“{0}” must be the layer of clusters of a space-time scan, with its polygons and the fields {1}.")
        raise InputError(message.format(run.settings.label("PREVIOUS"), ", ".join(_NEEDED)))
    table = Table(run, source)
    cases, p_values = (amounts(table.named(name), Quantity.DECIMAL) for name in _NEEDED[:2])
    first, last = (_days(table, name) for name in _NEEDED[2:])
    if last.max(initial=0) >= study.periods.bounds[-1]:
        run.warn(tr("“{0}” has clusters that end after this study does. Is it the last run's?").format(table.name))
    inner = sites.places.xy
    if sites.is_polygons:  # a centroid may lie outside its area
        inner = np.array([shape.representative_point().coords[0] for shape in sites.polygons])
    move, found = move_into(run, source, sites.frame), []
    for row in np.flatnonzero(p_values <= run.settings.alpha).tolist():
        if not source.geometries[row]:
            raise InputError(tr("A cluster of “{0}” has lost its polygon.").format(table.name))
        shape = sites.frame.to_engine(moved(wkb.loads(source.geometries[row]), move))
        found.append(Earlier(covered(run, shape, inner), first[row], last[row], cases[row]))
    run.note(tr("Last run"), tr("{0}; significant clusters: {1}").format(table.name, len(found)))
    return found


def _days(table: Table, name: str) -> Ints:
    column = table.named(name)
    with column.explained():
        return parse_dates(column.values, Order.DETECT).first


class FollowUp:
    """Gives each cluster its `status` and `new_cases` among its estimates, where there is a last run."""

    def __init__(self, findings: Findings, previous: list[Earlier] | None) -> None:
        self.findings, self.previous, self.records = findings, previous, findings.study.records
        self._is_new: dict[Zone, Any] = {}  # for each record 1, 0, or NaN where late reports make that unknown
        for zone in findings.result.clusters if previous is not None else ():
            self._compare(zone)

    def _rows(self, zone: Zone) -> Bools:
        (first, last), records = zone.periods or (0, 0), self.records
        rows = np.isin(records.places, zone.members) & (records.periods >= first) & (records.periods <= last)
        if "added" in zone.estimates:
            sets = [each.records.periods >= 0 for each in self.findings.study.sets.values()]
            rows &= np.any(sets, axis=0, where=zone.estimates["added"][:, None])
        return rows & (records.cases > 0)

    def _compare(self, zone: Zone) -> None:
        """A case is new unless the last run had it in a cluster. If one of those has grown since, some came late."""
        records, bounds, rows = self.records, self.findings.study.periods.bounds, self._rows(zone)
        first, last = zone.periods or (0, 0)
        known, late, is_ongoing = np.zeros(len(rows), bool), 0.0, False
        for earlier in self.previous or ():
            if (
                earlier.places[zone.members].any()
                and earlier.last + 1 >= bounds[max(first - 1, 0)]
                and earlier.first < bounds[last + 1]
            ):
                held = (records.periods >= 0) & earlier.places[records.places]
                held &= (records.days >= earlier.first) & (records.days <= earlier.last)
                known, late, is_ongoing = known | held, late + max(records.cases[held].sum() - earlier.cases, 0), True
        late = 0 if self.findings.study.sets else min(late, records.cases[rows & known].sum())
        new_cases = float(records.cases[rows & ~known].sum() + late)
        zone.estimates.update(status="ongoing" if is_ongoing else "new", new_cases=new_cases)
        self._is_new[zone] = np.where(known, np.nan if late else 0, 1)

    def verdict(self) -> str:
        zones = self.findings.result.significant
        if self.previous is None or not zones:
            return ""
        new = sum(zone.estimates["status"] == "new" for zone in zones)
        text = tr("Since the last run, {0} new and {1} ongoing. New cases in the most likely: {2}.")
        return text.format(new, len(zones) - new, wording.count(zones[0].estimates["new_cases"]))

    def case_list(self) -> Layer:
        """The records with cases in significant clusters, each under its best one."""
        source = self.records.table.source
        ranks, p_values, is_new = np.full((3, len(source)), np.nan)
        for rank, zone in reversed(self.findings.significant.items()):
            rows = self._rows(zone)
            ranks[rows], p_values[rows] = rank, zone.p_value
            is_new[rows] = self._is_new[zone][rows] if zone in self._is_new else np.nan
        listed = np.flatnonzero(ranks > 0)
        listed = listed[np.lexsort((-self.records.days[listed], ranks[listed]))]
        columns = [
            Column("cluster", tr("Cluster"), int, ranks[listed]),
            Column("cl_p", tr("Cluster's p-value"), float, p_values[listed]),
            Column("is_new", tr("New since the last run"), int, is_new[listed]),
        ]
        extends = source.only(listed.tolist())
        return Layer(
            tr("Cases to investigate"), columns, [look("cases")], Level.POINTS, source.crs, extends=extends, shown=False
        )

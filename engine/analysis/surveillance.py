"""What a daily run needs: a level for alerts, what is new since the last run, and the cases to investigate."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from shapely import wkb

from .._base.arrays import Bools, Floats, Ints
from .._base.geometry import moved
from .._base.periods import Periods
from .._base.text import tr
from ..errors import InputError
from ..findings import Findings
from ..inputs.geography.frame import move_into
from ..inputs.geography.sites import covered
from ..inputs.study import Series
from ..inputs.tables.cells import folded
from ..inputs.tables.columns import amounts
from ..inputs.tables.dates import Order, parse_dates
from ..inputs.tables.numbers import Quantity
from ..inputs.tables.sources import Source
from ..inputs.tables.table import Table
from ..report import wording
from ..results.tables import Column, Layer, Level, look
from ..run import Run
from ..search import level_of_recurrence
from ..zones import Zone
from .design import analyses_of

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
    is_high: bool
    sets: Bools | None  # which of today's data sets it counted; None where there are none


def read_previous(run: Run, study: Series) -> list[Earlier] | None:
    """None without PREVIOUS. A run that found nothing leaves no rows, and in some formats no fields either."""
    if not run.settings.given("PREVIOUS"):
        return None
    source, sites = run.settings.previous, study.sites
    if isinstance(source, Source) and not len(source) and set(map(folded, source.field_names)) <= {"fid", "id"}:
        run.note(tr("Last run"), tr("{0}; significant clusters: {1}").format(source.name, 0))
        return []
    if getattr(source, "geometries", None) is None or not set(_NEEDED) <= set(map(folded, source.field_names)):
        message = tr("“{0}” must be the layer of clusters of a space-time scan, with its polygons and the fields {1}.")
        raise InputError(message.format(run.settings.label("PREVIOUS"), ", ".join(_NEEDED)))
    table = Table(run, source)
    cases, p_values = (amounts(table.named(name), Quantity.DECIMAL) for name in _NEEDED[:2])
    first, last = (_days(table, name) for name in _NEEDED[2:])
    is_high = _are_high(table, cases, run.settings.direction)
    sets = _counted_sets(table, list(study.sets))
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
        found.append(Earlier(covered(run, shape, inner), first[row], last[row], cases[row], is_high[row], sets[row]))
    run.note(tr("Last run"), tr("{0}; significant clusters: {1}").format(table.name, len(found)))
    return found


def _has_field(table: Table, name: str) -> bool:
    return name in map(folded, table.field_names)


def _are_high(table: Table, cases: Floats, direction: str) -> Bools:
    if _has_field(table, "side"):
        return np.array([folded(side) == "high" for side in table.named("side").values])
    if _has_field(table, "expected"):
        return cases > amounts(table.named("expected"), Quantity.DECIMAL)
    if direction == "both":
        message = tr("“{0}” has lost the field “expected”, which tells its high clusters from its low ones.")
        raise InputError(message.format(table.name))
    return np.full(len(table), direction == "high")


def _counted_sets(table: Table, names: list[str]) -> list[Bools | None]:
    """For each row, which of today's data sets it counted. A run without data sets counted every record."""
    if not _has_field(table, "sets"):
        return [None] * len(table)
    if not names and len(table):
        message = tr(
            "“{0}” is of a run with several data sets, and this run has one, so their cases cannot be compared. "
            "Use the same data sets, or run once without the last run's clusters."
        )
        raise InputError(message.format(table.name))
    return [_named_in(folded(listing), names) for listing in table.named("sets").values]


def _named_in(listing: str, names: list[str]) -> Bools:
    """A name may hold commas itself, so the longest are looked for first."""
    rest = f", {listing}, "
    is_named = np.zeros(len(names), bool)
    for position in sorted(range(len(names)), key=lambda each: -len(names[each])):
        entry = f", {folded(names[position])}, "
        is_named[position] = entry in rest
        rest = rest.replace(entry, ", ")
    return is_named


def _days(table: Table, name: str) -> Ints:
    column = table.named(name)
    with column.explained():
        return parse_dates(column.values, Order.DETECT).first


class FollowUp:
    """Gives each cluster its `status` and `new_cases` among its estimates, where there is a last run."""

    def __init__(self, findings: Findings, previous: list[Earlier] | None) -> None:
        self.findings = findings
        self.records = findings.study.records
        self.previous = previous and list(filter(self._is_of_these_data, previous))
        self._is_new: dict[Zone, Any] = {}  # for each record 1, 0, or NaN where late reports make that unknown
        for zone in findings.result.clusters if previous is not None else ():
            self._compare(zone)

    def _rows(self, zone: Zone) -> Bools:
        (first, last), records = zone.periods or (0, 0), self.records
        rows = np.isin(records.places, zone.members) & (records.periods >= first) & (records.periods <= last)
        return rows & self._rows_of_sets(zone.estimates.get("added")) & (records.cases > 0)

    def _rows_of_sets(self, chosen: Bools | None) -> Bools:
        if chosen is None:
            return self.records.periods >= 0
        by_set = [each.records.periods >= 0 for each in self.findings.study.sets.values()]
        return np.any(by_set, axis=0, where=chosen[:, None])

    def _continues(self, zone: Zone, earlier: Earlier) -> bool:
        """Whether they go the same way, share a place and a data set, and at most one period lies between them."""
        first, last = zone.periods or (0, 0)
        bounds = self.findings.study.periods.bounds
        shares_set = earlier.sets is None or (earlier.sets & zone.estimates["added"]).any()
        is_adjacent = earlier.last + 1 >= bounds[max(first - 1, 0)] and earlier.first < bounds[last + 1]
        shares_place = earlier.places[zone.members].any()
        return bool(earlier.is_high == zone.is_high and shares_place and shares_set and is_adjacent)

    def _held_by(self, earlier: Earlier) -> Bools:
        records = self.records
        is_during = (records.days >= earlier.first) & (records.days <= earlier.last)
        return earlier.places[records.places] & is_during & self._rows_of_sets(earlier.sets)

    def _is_of_these_data(self, earlier: Earlier) -> bool:
        """Records may be corrected from one run to the next, but half of a cluster's cases do not vanish."""
        bounds = self.findings.study.periods.bounds
        is_within = bounds[0] <= earlier.first and earlier.last < bounds[-1]
        cases = self.records.cases[self._held_by(earlier)].sum()
        if not is_within or cases >= earlier.cases / 2:
            return True
        message = tr(
            "A cluster of the last run had {0} cases where today's records have {1}, so it seems to be of other data, "
            "and was not compared. Check that “{2}” is of the same disease."
        )
        run = self.findings.run
        run.warn(message.format(wording.count(earlier.cases), wording.count(cases), run.settings.label("PREVIOUS")))
        return False

    def _compare(self, zone: Zone) -> None:
        """A case is new unless the last run had it in a cluster. If one of those has grown since, some came late."""
        cases = self.records.cases
        rows = self._rows(zone)
        continued = [earlier for earlier in self.previous or () if self._continues(zone, earlier)]
        known = np.zeros(len(rows), bool)
        late = 0.0
        for earlier in continued:
            held = self._held_by(earlier)
            known |= held
            late += max(cases[held].sum() - earlier.cases, 0)
        late = min(late, cases[rows & known].sum())
        new_cases = float(cases[rows & ~known].sum() + late)
        zone.estimates.update(status="ongoing" if continued else "new", new_cases=new_cases)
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

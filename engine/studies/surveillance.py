"""What a daily run adds: what is new since the last run, and the cases to investigate."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from shapely import wkb

from .._base.arrays import Bools, Floats
from .._base.geometry import moved
from .._base.text import tr
from ..errors import InputError
from ..inputs.geography.frame import move_into
from ..inputs.geography.sites import covered
from ..inputs.tables.cells import as_text, folded
from ..inputs.tables.columns import DateStyle, amounts, dates
from ..inputs.tables.numbers import Quantity
from ..inputs.tables.sources import Source
from ..inputs.tables.table import Table
from ..limits import Direction
from ..report import wording
from ..results.tables import Attribute, Layer, Level, look
from ..zones import Zone
from .count_findings import CountFindings
from .series import Records, Series

_NEEDED = ("cases", "p_value", "t_start", "t_end")


@dataclass(frozen=True, eq=False)
class Earlier:
    """A significant cluster of the last run, on today's places."""

    places: Bools
    first: int  # day, as an ordinal
    last: int
    cases: float
    is_high: bool
    sets: Bools | None  # which of today's data sets it counted; None where there are none


def read_previous(source: Source | Path, study: Series, alpha: float, direction: Direction) -> list[Earlier]:
    """A run that found nothing leaves no rows, and in some formats no fields either."""
    sites = study.sites
    feedback = sites.feedback
    if isinstance(source, Source) and not len(source) and set(map(folded, source.field_names)) <= {"fid", "id"}:
        feedback.note(tr("Last run"), tr("{0}; significant clusters: {1}").format(source.name, 0))
        return []
    if isinstance(source, Path) or source.geometries is None or set(_NEEDED) - set(map(folded, source.field_names)):
        message = tr(
            "“Last run's clusters” must be the layer of clusters of a space-time scan, with its polygons and the "
            "fields {0}."
        )
        raise InputError(message.format(", ".join(_NEEDED)))
    table = Table(feedback, source)
    cases = amounts(table.named("cases"), Quantity.DECIMAL)
    p_values = amounts(table.named("p_value"), Quantity.DECIMAL)
    first = dates(table.named("t_start"), DateStyle()).first
    last = dates(table.named("t_end"), DateStyle()).first
    is_high = _are_high(table, cases, direction)
    sets = _counted_sets(table, study.set_names)
    if last.max(initial=0) >= study.periods.bounds[-1]:
        message = tr("“{0}” has clusters that end after this study does. Is it the last run's?")
        feedback.warn(message.format(table.name))
    inner = sites.places.xy
    if sites.is_polygons:  # a centroid may lie outside its area
        inner = np.array([shape.representative_point().coords[0] for shape in sites.polygons])
    move = move_into(feedback, source, sites.frame)
    found = []
    for row in np.flatnonzero((p_values <= alpha) & ~_were_held_back(table)).tolist():
        if not source.geometries[row]:
            raise InputError(tr("A cluster of “{0}” has lost its polygon.").format(table.name))
        shape = sites.frame.to_engine(moved(wkb.loads(source.geometries[row]), move))
        places = covered(feedback, shape, inner)
        found.append(Earlier(places, first[row], last[row], cases[row], is_high[row], sets[row]))
    feedback.note(tr("Last run"), tr("{0}; significant clusters: {1}").format(table.name, len(found)))
    return found


def _were_held_back(table: Table) -> Bools:
    """Those that gave no alert since they did not stand out. If one does today, it is news."""
    if not table.has_field("p_varied") or not table.has_field("signif"):
        return np.zeros(len(table), bool)
    marks = zip(table.named("p_varied").values, table.named("signif").values)
    return np.array([bool(as_text(p_varied)) and as_text(signif) == "0" for p_varied, signif in marks], bool)


def _are_high(table: Table, cases: Floats, direction: Direction) -> Bools:
    if table.has_field("side"):
        return np.array([folded(side) == "high" for side in table.named("side").values])
    if table.has_field("expected"):
        return cases > amounts(table.named("expected"), Quantity.DECIMAL)
    if direction == Direction.BOTH:
        message = tr("“{0}” has lost the field “expected”, which tells its high clusters from its low ones.")
        raise InputError(message.format(table.name))
    return np.full(len(table), direction == Direction.HIGH)


def _counted_sets(table: Table, names: list[str]) -> list[Bools | None]:
    """For each row, which of today's data sets it counted. A run without data sets counted every record."""
    if not table.has_field("sets"):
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


def _records_of(series: Series) -> Records:
    if series.records is None:
        raise TypeError("Only a series that was read from records can be followed up.")
    return series.records


class FollowUp:
    """Gives each cluster its `status` and `new_cases` among its estimates, where there is a last run."""

    def __init__(self, findings: CountFindings[Series], previous: list[Earlier] | None) -> None:
        self.findings = findings
        self.records = _records_of(findings.study)
        self.previous = previous and list(filter(self._is_of_these_data, previous))
        self._is_new: dict[Zone, Any] = {}  # for each record 1, 0, or NaN where late reports make that unknown
        if previous is not None:
            for zone in findings.result.clusters:
                self._compare(zone)

    @property
    def new_clusters(self) -> int:
        return sum(zone.estimates.get("status") != "ongoing" for zone in self.findings.result.significant)

    def _rows(self, zone: Zone) -> Bools:
        first, last = zone.periods or (0, 0)
        records = self.records
        rows = np.isin(records.places, zone.members) & (records.periods >= first) & (records.periods <= last)
        return rows & self._rows_of_sets(zone.estimates.get("added")) & (records.cases > 0)

    def _rows_of_sets(self, chosen: Bools | None) -> Bools:
        if chosen is None:
            return self.records.periods >= 0
        by_set = [_records_of(each).periods >= 0 for each in self.findings.study.sets.values()]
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
            "and was not compared. Check that “Last run's clusters” is of the same disease."
        )
        self.findings.feedback.warn(message.format(wording.count(earlier.cases), wording.count(cases)))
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
        new = self.new_clusters
        text = tr("Since the last run, {0} new and {1} ongoing. New cases in the most likely: {2}.")
        return text.format(new, len(zones) - new, wording.count(zones[0].estimates["new_cases"]))

    def case_list(self) -> Layer:
        """The records with cases in significant clusters, each under its best one."""
        source = self.records.table.source
        ranks, p_values, is_new = np.full((3, len(source)), np.nan)
        for rank, zone in reversed(self.findings.significant.items()):
            rows = self._rows(zone)
            ranks[rows] = rank
            p_values[rows] = zone.p_value
            is_new[rows] = self._is_new[zone][rows] if zone in self._is_new else np.nan
        listed = np.flatnonzero(ranks > 0)
        listed = listed[np.lexsort((-self.records.days[listed], ranks[listed]))]
        columns = [
            Attribute("cluster", tr("Cluster"), int, ranks[listed]),
            Attribute("cl_p", tr("Cluster's p-value"), float, p_values[listed]),
            Attribute("is_new", tr("New since the last run"), int, is_new[listed]),
        ]
        extends = source.only(listed.tolist())
        return Layer(
            tr("Cases to investigate"), columns, [look("cases")], Level.POINTS, source.crs, extends=extends, shown=False
        )

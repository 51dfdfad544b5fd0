"""Clusters that are only the shadow of something else: of a zone on the opposite side, or of the whole map's trend."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._base.arrays import Bools, Numbers
from .._montecarlo.batches import Purpose, stream
from ..inference import ScanResult
from ..limits import ROUNDING, Direction, Limits
from ..models import Bernoulli, Model, Poisson
from ..places import Places
from ..search import Search
from ..windows.cylinders import CylinderScan
from ..windows.spatial import WindowScan
from ..windows.statistics import StatisticScan
from ..work import Work
from ..zones import Zone
from .thresholds import critical_score

_LEFT_OVER = 0.5  # of a cluster's log likelihood ratio, at the most, once the other cause is allowed for
_LARGEST_OPPOSITE = 200  # places, where the scan has no windows of its own to try


def is_of_one_model(search: Search, cases: Numbers) -> bool:
    """Whether it scans one set of counts by its own model. A scan of data sets does not, even if only one has cases."""
    return len(search.count_sets(cases)) == 1 and not isinstance(search, StatisticScan)


def with_lookalikes(
    result: ScanResult, search: Search, places: Places, cases: Numbers, work: Work | None = None
) -> ScanResult:
    """Give the significant clusters of one set of counts `mirror_of` in space, and `is_trend` in time.

    It searches the real map once more for each side that has such a cluster, and needs no replicates.
    """
    work = work or Work()
    cases = search.checked(cases)
    if not result.beyond_chance or not is_of_one_model(search, cases):
        return result
    critical = critical_score(result.null_scores, result.inference, by_gumbel=False)
    zones: list[Zone] = []
    rounds = result.rounds_of(search, cases)
    for one_scan, own_search, own_cases in rounds:
        if isinstance(own_search, CylinderScan):
            zones += _with_trends(one_scan, own_search, own_cases, critical)
        else:
            zones += _with_mirrors(one_scan, own_search, places, own_cases, critical, work.part(1 / len(rounds)))
    work.report(1)
    return result.with_clusters(zones)


def _llr_within(inside: Bools, among: Bools, cases: Numbers, model: Model, *, high: bool) -> float:
    """Of the cells `inside` against the others `among` these, or 0 if they depart the other way."""
    parts = among & inside, among & ~inside
    counts = np.array([cases[part].sum() for part in parts])
    expected = np.array([model.expected[part].sum() for part in parts])
    if not expected.all() or not counts.any():
        return 0.0
    fair = expected[0] * counts.sum() / expected.sum()
    if abs(counts[0] - fair) <= ROUNDING * fair or (counts[0] > fair) != high:
        return 0.0
    smaller: Model
    if isinstance(model, Bernoulli):
        smaller = Bernoulli(np.array([model.people[part].sum() for part in parts]), counts.sum())
    else:
        smaller = Poisson(expected, counts.sum())
    return float(smaller.llr(counts, smaller.expected)[0])


def _fades(zone: Zone, llr_left: float, critical: float) -> bool:
    """Whether most of its evidence is gone, and too much for it to be significant."""
    share = llr_left / zone.llr
    return share < _LEFT_OVER and zone.score * share <= critical


def _with_trends(result: ScanResult, search: CylinderScan, cases: Numbers, critical: float) -> list[Zone]:
    def is_trend(zone: Zone) -> bool:
        first, last = zone.periods or (0, 0)
        during = np.zeros(cases.shape, bool)
        during[:, first : last + 1] = True
        here = np.zeros(cases.shape, bool)
        here[zone.members] = True
        llr = _llr_within(here.ravel(), during.ravel(), cases.ravel(), search.model, high=zone.is_high)
        return _fades(zone, llr, critical)

    is_trend_free = np.allclose(search.observed.cells.sum(axis=0), cases.sum(axis=0))
    if is_trend_free or len(cases) == 1:
        return result.clusters
    beyond_chance = result.beyond_chance
    return [replace(zone, is_trend=is_trend(zone)) if zone in beyond_chance else zone for zone in result.clusters]


def _with_mirrors(
    result: ScanResult, search: Search, places: Places, cases: Numbers, critical: float, work: Work
) -> list[Zone]:
    beyond_chance = result.beyond_chance
    sides = sorted({zone.is_high for zone in beyond_chance})
    opposites = {high: _opposite(search, places, cases, work.part(1 / len(sides)), high=high) for high in sides}

    def is_mirror(zone: Zone, opposite: Zone) -> bool:
        """Each of two zones makes the other look stronger. The real one holds without the other, and scores more."""
        here, there = (np.isin(np.arange(len(cases)), each.members) for each in (zone, opposite))
        own = _llr_within(here, ~there, cases, search.model, high=zone.is_high)
        its = _llr_within(there, ~here, cases, search.model, high=opposite.is_high)
        return opposite.llr > zone.llr and its > critical and _fades(zone, own, critical)

    zones = []
    for zone in result.clusters:
        opposite = opposites[zone.is_high] if zone in beyond_chance else None
        zones.append(replace(zone, mirror_of=opposite) if opposite and is_mirror(zone, opposite) else zone)
    return zones


def _opposite(search: Search, places: Places, cases: Numbers, work: Work, *, high: bool) -> Zone | None:
    """The best window of the other side."""
    direction = Direction.LOW if high else Direction.HIGH
    windows: Search
    if isinstance(search, WindowScan):
        windows = search.facing(direction)
    else:
        windows = WindowScan(places, search.model, limits=Limits(max_areas=_LARGEST_OPPOSITE), direction=direction)
    return next(iter(windows.clusters(cases, 1, stream(0, Purpose.OBSERVED), work)), None)

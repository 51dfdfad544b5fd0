"""Totals beside their parts, where the parts are smaller areas or shorter times."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import Any

import numpy as np
from scipy.spatial import cKDTree
from shapely import geometry, prepared

from ..._base.arrays import Bools, Floats, Ints, Numbers
from ..._base.geometry import repaired
from ..._base.text import tr
from ..tables.cells import QUOTED
from ..tables.dates import Dates
from ..tables.table import Column, Table

_FILLED = 0.5  # the share of a region that its districts must cover
_SLACK = 0.05  # of a region's width, since each level may be drawn with its own detail
_REGIONS_AT_ONCE = 2000
_LEVELS = (2, 11, 21, 46, 136, 271, 400)  # days that part a day, week, fortnight, month, quarter, half-year and year


def check_nested_polygons(table: Table, rows: Ints, polygons: Sequence[Any], centroids: Floats, boxes: Floats) -> None:
    """Regions beside their districts. Each argument has one item a place."""
    regions = list(islice(_regions(polygons, centroids, boxes), QUOTED))
    if regions:
        message = tr(
            "{0}: “{1}” has polygons that are made up of others in it, as a region is of its districts. The largest: "
            "{2}. Their people are counted twice. Filter the layer to one level, and run again."
        )
        names = ", ".join(table.row_name(row) for row in rows[regions])
        table.feedback.warn(message.format(tr("Totals among the rows"), table.name, names))


def _regions(polygons: Sequence[Any], centroids: Floats, boxes: Floats) -> Iterator[int]:
    """From the largest down. Each test is slower than the last, and is tried on fewer polygons."""
    areas = np.array([polygon.area for polygon in polygons])
    for region, parts in _within_boxes(areas, centroids, boxes):
        holds = prepared.prep(polygons[region]).intersects
        parts = parts[[holds(geometry.Point(point)) for point in centroids[parts].tolist()]]
        if _fill(areas[parts], areas[region]):
            # The centroid of a bent polygon may lie in its neighbour.
            parts = parts[[holds(repaired(polygons[part]).representative_point()) for part in parts]]
            if _fill(areas[parts], areas[region]):
                yield region


def _fill(parts: Floats, whole: float) -> bool:
    return len(parts) > 1 and parts.sum() >= _FILLED * whole


def _within_boxes(areas: Floats, centroids: Floats, boxes: Floats) -> Iterator[tuple[int, Ints]]:
    """Each polygon whose bounding box holds enough smaller ones to fill it, and those."""
    tree = cKDTree(centroids)
    low = boxes[:, :2]
    high = boxes[:, 2:]
    widths = (high - low).max(axis=1)
    order = np.argsort(-areas, kind="stable")
    for start in range(0, len(order), _REGIONS_AT_ONCE):
        regions = order[start : start + _REGIONS_AT_ONCE]
        near = tree.query_ball_point((low[regions] + high[regions]) / 2, widths[regions] / 2, p=np.inf)
        turn = np.repeat(np.arange(len(regions)), [len(each) for each in near])
        part = np.fromiter(chain.from_iterable(near), np.intp)
        region = regions[turn]
        slack = _SLACK * widths[region, None]
        fits = ((low[part] >= low[region] - slack) & (high[part] <= high[region] + slack)).all(axis=1)
        fits &= areas[part] < 0.999 * areas[region]  # the same polygon twice may be two strata of one place
        turn = turn[fits]
        part = part[fits]
        ends = np.searchsorted(turn, np.arange(len(regions) + 1))
        is_filled = np.bincount(turn, areas[part], len(regions)) >= _FILLED * areas[regions]
        for index in np.flatnonzero(is_filled & (np.diff(ends) > 1)):
            yield int(regions[index]), part[ends[index] : ends[index + 1]]


def check_nested_dates(column: Column, dates: Dates, rows: Bools, series: Ints, cases: Numbers) -> bool:
    """Whether years stand beside their months, or the like. `series` numbers each row's place, set and stratum."""
    levels = np.searchsorted(_LEVELS, dates.last - dates.first + 1, side="right")
    present = np.unique(levels[rows])
    if cases[rows].max() <= 1:  # in a list of single cases, some may be dated more vaguely than others
        return False
    offsets = series.astype(np.int64) * 2**22  # lays all the series along one line of days
    first = offsets + dates.first
    last = offsets + dates.last
    totals = np.zeros(len(rows), bool)
    for level in present[1:]:
        long = rows & (levels == level)
        for shorter in present[present < level]:
            if _hold_their_parts(first, last, cases, long, rows & (levels == shorter)):
                totals |= long
    if totals.any():
        problem = tr("years, quarters, months or weeks whose rows add up those of shorter times")
        remedy = tr("Those cases are counted twice. Filter out either the totals or their parts, and run again.")
        column.flag(tr("Totals among the rows"), column.one_row_each(totals), problem, remedy)
    return bool(totals.any())


def _hold_their_parts(first: Ints, last: Ints, cases: Numbers, long: Bools, short: Bools) -> bool:
    """A total has at least the cases of the shorter rows within it. Cases of unknown month are far fewer."""
    starts, sample, span_of = np.unique(first[long], return_index=True, return_inverse=True)
    own = np.bincount(span_of, cases[long])
    span = np.searchsorted(starts, first[short], side="right") - 1
    is_within = (span >= 0) & (last[short] <= last[long][sample][span])
    parts = np.bincount(span[is_within], cases[short][is_within], len(starts))
    holds = (parts > 0) & (own >= 0.95 * parts)
    return bool(parts[holds].sum() >= 10 and holds.sum() >= 0.8 * np.count_nonzero(parts))

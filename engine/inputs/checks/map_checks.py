"""Faults of the places: their positions, their counts against their people, and limits that leave nothing to scan."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree
from scipy.special import pdtrc

from ..._base.arrays import Bools, Floats, Numbers
from ..._base.feedback import Feedback
from ..._base.text import tr
from ...limits import Limits
from ...places import Places
from ..tables.cells import as_text, folded, listed
from ..tables.table import Column, Table

_FEWEST_POINTS = 6
# Times the reach of all nearer points:
_FAR = 3  # for a slip that can be undone
_VERY_FAR = 40  # for any point
_ID_NAME = re.compile(r"(^|[\W_])(f?id|gid|objectid|geoid|code?|fips|zip|key|row|index)($|[\W_\d])")


def failed_geocodes(xy: Floats, keep: Bools, *, in_degrees: bool) -> Bools:
    """Points at 0, 0 that lie further from the others than those do from their own middle."""
    at_zero = keep & (xy == 0).all(axis=1)
    others = xy[keep & ~at_zero & np.isfinite(xy).all(axis=1)]
    if not at_zero.any() or len(others) < _FEWEST_POINTS:
        return np.zeros_like(at_zero)
    reach = np.quantile(np.hypot(*(others - np.median(others, axis=0)).T), 0.8)
    nearest = np.quantile(np.hypot(*others.T), 0.02)
    return at_zero & bool(nearest > min(1.5 * reach, 10 if in_degrees else np.inf))


def check_distant_points(table: Table, xy: Floats, keep: Bools, *, in_degrees: bool) -> None:
    """A remote island is far too, but no swap or lost sign would bring it home, and it is seldom so very far."""
    points = xy[keep]
    if len(points) < _FEWEST_POINTS:
        return

    def on_the_ground(coordinates: Floats) -> Floats:
        return (
            Places(np.clip(coordinates, (-360, -90), (360, 90)), geographic=True).points if in_degrees else coordinates
        )

    ground = on_the_ground(points)
    middle = np.median(ground, axis=0)
    distances = np.linalg.norm(ground - middle, axis=1)
    reaches = np.sort(distances)[int(0.75 * len(points)) :]
    gaps = np.flatnonzero((reaches[1:] > _FAR * reaches[:-1]) & (reaches[:-1] > 0))
    if not len(gaps):
        return
    reach = reaches[gaps[0]]
    far = np.flatnonzero(distances > reach)
    far_points = points[far]
    lost_signs = [far_points * signs for signs in ((-1, 1), (1, -1), (-1, -1))]
    factors = [pair for power in (10, 0.1, 1000, 0.001) for pair in ((power, 1), (1, power), (power, power))]
    moved_decimals = [far_points * pair for pair in factors]
    swapped = [each[:, ::-1] for each in (far_points, *lost_signs)]
    slips = [*lost_signs, *moved_decimals, *swapped]
    mended = np.min([np.linalg.norm(on_the_ground(slip) - middle, axis=1) for slip in slips], axis=0)
    distant = np.zeros(len(xy), bool)
    distant[np.flatnonzero(keep)[far]] = (mended <= 1.2 * reach) | (distances[far] > _VERY_FAR * reach)
    if distant.any():
        message = tr(
            "{0}: “{1}” has {2:,} points very far from all the others: {3}. They can make a false cluster. "
            "Look for swapped coordinates, a lost minus sign or a wrong match of the address."
        )
        table.feedback.warn(message.format(tr("Distant points"), table.name, int(distant.sum()), table.quote(distant)))


def _ranks(values: Numbers) -> Floats:
    _, number, ties = np.unique(values, return_inverse=True, return_counts=True)
    return (np.cumsum(ties) - (ties - 1) / 2)[number] - (len(values) + 1) / 2


def rank_correlation(one: Numbers, other: Numbers) -> float:
    """Spearman's, and 0 where either does not vary. Importing scipy.stats for it would take half a second."""
    one = _ranks(one)
    other = _ranks(other)
    return float(one @ other) / max(float((one @ one) * (other @ other)) ** 0.5, 1e-9)


def check_id_as_cases(column: Column, cases: Numbers, keep: Bools, people: Numbers | None = None) -> bool:
    """Whether the cases are a key, a row number or a code."""
    table = column.table
    values = cases[keep]
    is_key = column.name in [table.id_field, *(table.field_names[key] for key in table.source.keys)]
    is_distinct = len(values) >= 8 and not (values % 1).any() and len(np.unique(values)) == len(values)
    if not is_key and values.max() > 1:
        follows_people = people is not None and rank_correlation(values, people[keep]) > 0.5
        is_sorted = (np.diff(values) > 0).all()
        name = folded(column.name)
        is_named = bool(_ID_NAME.search(name)) and "case" not in name.replace("case_id", "")
        is_padded = any(re.fullmatch(r"0\d{3,}", as_text(value)) for value in column.values[:200])
        is_key = is_distinct and bool(np.ptp(values) < 1.05 * len(values) or (is_sorted and not follows_people))
        is_key = is_key or (not follows_people and (is_padded or (is_named and (is_distinct or values.min() >= 100))))
    if is_key:
        remedy = tr("Choose the field that counts the cases.")
        column.flag(tr("ID as cases"), keep, tr("values that look like IDs or row numbers"), remedy)
    return bool(is_key)


def check_total_place(column: Column, cases: Numbers, people: Numbers, keep: Bools) -> None:
    """One feature, such as the whole state, that holds all the others."""

    def are_half(values: Numbers) -> Bools:
        return np.abs(2 * values - values[keep].sum()) <= 0.004 * values

    if keep.sum() > 5:
        rows = keep & are_half(cases) & are_half(people)
        remedy = tr("Its people are counted twice. Filter it out, and run again.")
        column.flag(tr("Totals among the rows"), rows, tr("a row that adds up the others"), remedy)


def check_places_without_rows(
    table: Table, has_rows: Bools, cases: Numbers, people: Numbers, labels: Sequence[str]
) -> None:
    """Judged by a negative binomial law that is fitted robustly, so that an outbreak does not raise the expectation."""
    present = np.flatnonzero((cases > 0) & (people > 0))
    if has_rows[people > 0].all() or len(present) < 3:
        return
    rates = cases[present] / people[present]
    order = np.argsort(rates)
    middle = order[np.searchsorted(np.cumsum(people[present][order]), people[present].sum() / 2)]
    expected = people * min(rates[middle], 2 * cases.sum() / people.sum())
    spread = (1.48 * np.median(np.abs(np.log(rates / rates[middle])))) ** 2 - np.median(1 / cases[present])
    size = 1 / np.clip(1.5 * spread, 0.1, 2)
    chance = (1 + expected / size) ** -size
    for most in (1e-4, 0.01, 0.1):
        unlikely = chance < most
        absent = np.flatnonzero(unlikely & ~has_rows)
        if len(absent) and pdtrc(len(absent) - 1, 2 * chance[unlikely].sum()) < 2e-4:
            absent = np.flatnonzero(~has_rows & (chance < 0.1))
            message = tr(
                "{0}: “{1}” has no row for {2:,} places where about {3:,.0f} cases were to be expected: {4}. They "
                "count as having none, so the rest will look like a cluster. If they did not report, filter them out "
                "of the places."
            )
            names = listed([labels[place] for place in absent])
            table.feedback.warn(
                message.format(tr("Places without rows"), table.name, len(absent), expected[absent].sum(), names)
            )
            return


def check_limits(feedback: Feedback, places: Places, weights: Numbers, limits: Limits, share_label: str) -> None:
    """Whether the limit on a cluster's radius or share leaves hardly any window of two places."""
    most_percent = 100 * limits.max_share
    if limits.max_areas == 1 or not (limits.max_radius or most_percent < 25):
        return
    points, address = np.unique(places.points, axis=0, return_inverse=True)
    if len(points) < 3:
        return
    distances, nearest = (found[:, 1] for found in cKDTree(points).query(points, k=2))
    percents = 100 * np.bincount(address.ravel(), weights) / weights.sum()
    pairs = percents + percents[nearest]
    message = tr("{0}: “{1}” is {2:g}, which leaves hardly any window of two places. {3}")
    if limits.max_radius and (distances <= places.chord(limits.max_radius)).mean() < 0.05:
        usual = places.ground(float(np.median(distances)))
        remedy = tr("The nearest place is usually {0:,.4g} away. The limit is in metres, not kilometres.").format(usual)
        feedback.warn(message.format(tr("Tiny limit"), tr("Largest radius, in metres"), limits.max_radius, remedy))
    elif (pairs <= most_percent).mean() < 0.25:
        usual = float(np.median(pairs))
        remedy = tr("Two neighbours usually hold {0:.2g}%. The limit is in percent: for half, give 50.").format(usual)
        feedback.warn(message.format(tr("Tiny limit"), share_label, most_percent, remedy))

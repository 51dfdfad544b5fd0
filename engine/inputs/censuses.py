"""A population that is known on some days, and changes in a straight line between them."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Ints, Numbers


def census_day(first: Ints, last: Ints) -> Ints:
    """The day that a population refers to: as in SaTScan, 1 July of a bare year and the 15th of a bare month."""
    length = last - first
    return np.where(length > 300, last - 183, first + np.where(length > 20, 14, length // 2))


def mean_population(days: Numbers, people: Numbers, bounds: Ints) -> Floats:
    """The mean between each two `bounds`. `days` ascend; before the first and after the last, nothing changes."""
    knots = np.union1d(bounds, days[(days > bounds[0]) & (days < bounds[-1])])
    heights = np.interp(knots, days, people)
    person_days = np.diff(knots) * (heights[:-1] + heights[1:]) / 2
    return np.add.reduceat(person_days, np.searchsorted(knots, bounds[:-1])) / np.diff(bounds)

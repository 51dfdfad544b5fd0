"""Imported SaTScan files as places, dated records and strata, in the form that the other algorithms take."""

from __future__ import annotations

from collections import defaultdict
from datetime import date
from typing import Any

import numpy as np
from shapely.geometry import Point

from .._base.arrays import Ints, Numbers
from .._base.feedback import Feedback
from .._base.text import tr
from ..inputs.censuses import census_day, mean_population
from ..results.tables import Attribute, Layer, Level
from .files.text import written
from .imported_files import Lines, SatscanData

Stratum = tuple[int, tuple[str, ...]]  # a place and its covariates
_LARGEST_INTEGER = 2**31 - 1


def _counts(name: str, alias: str, values: Any) -> Attribute:
    numbers = np.array(values, dtype=float)
    known = numbers[~np.isnan(numbers)]
    whole = (known == np.rint(known)).all() and (known <= _LARGEST_INTEGER).all()
    return Attribute(name, alias, int if whole else float, numbers)


def _ids(data: SatscanData, places: Any) -> Attribute:
    return Attribute("id", tr("Location"), str, [data.ids[place] for place in places])


def _sums(keys: Any, counts: Numbers) -> dict[Any, float]:
    sums: dict[Any, float] = defaultdict(float)
    for key, count in zip(keys, counts.tolist()):
        sums[key] += count
    return sums


def _censuses(lines: Lines) -> Ints:
    return np.zeros(len(lines.places), int) if lines.dates is None else census_day(lines.dates.first, lines.dates.last)


def mean_people(data: SatscanData, feedback: Feedback) -> dict[Stratum, float]:
    """The mean population of each place and stratum over the span of the cases, or else of the censuses."""
    if data.population is None:
        return {}
    lines = data.population
    days = _censuses(data.population)
    dates = data.cases.dates
    bounds = np.array([days.min(), days.max() + 1] if dates is None else [dates.first.min(), dates.last.max() + 1])
    if lines.dates is not None:
        first = date.fromordinal(bounds[0])
        last = date.fromordinal(bounds[1] - 1)
        feedback.info(tr("The population of each place is its mean from {0} to {1}.").format(first, last))
    counted = _sums(zip(lines.places.tolist(), lines.covariates, days.tolist()), lines.counts)
    days_of = defaultdict(set)
    for place, _, day in counted:
        days_of[place].add(day)
    means = {}
    for place, covariates in {key[:2] for key in counted}:
        feedback.work.check()
        own = sorted(days_of[place])
        people = [counted.get((place, covariates, day), 0.0) for day in own]
        constant = len(set(people)) == 1
        means[place, covariates] = (
            people[0] if constant else mean_population(np.array(own), np.array(people), bounds)[0]
        )
    return dict(sorted(means.items()))


def places(data: SatscanData, people: dict[Stratum, float]) -> Layer:
    count = len(data.ids)
    cases = np.bincount(data.cases.places, data.cases.counts, count)
    columns = [_ids(data, range(count)), _counts("cases", tr("Cases"), cases)]
    if data.controls:
        controls = np.bincount(data.controls.places, data.controls.counts, count)
        columns.append(_counts("controls", tr("Controls"), controls))
        columns.append(_counts("population", tr("Cases and controls"), cases + controls))
    if people:
        population = np.bincount([place for place, _ in people], list(people.values()), count)
        columns.append(_counts("population", tr("Population"), population))
    return Layer(tr("Places"), columns, [], Level.POINTS, data.crs, list(map(Point, data.xy.tolist())), "Point")


def strata(data: SatscanData, people: dict[Stratum, float]) -> Layer:
    cases = _sums(zip(data.cases.places.tolist(), data.cases.covariates), data.cases.counts)
    keys = sorted({*people, *(key for key, count in cases.items() if count)})
    covariates = [
        Attribute(f"cov_{number}", tr("Covariate {0}").format(number), str, values)
        for number, values in enumerate(zip(*(key[1] for key in keys)), 1)
    ]
    counts = [
        _counts("cases", tr("Cases"), [cases.get(key, 0) for key in keys]),
        _counts("population", tr("Population"), [people.get(key, 0) for key in keys]),
    ]
    return Layer(tr("Strata"), [_ids(data, [key[0] for key in keys]), *covariates, *counts])


def _by_date(lines: Lines | None) -> dict[tuple[int, int, int], float]:
    """Sums by place, first day and last day."""
    if lines is None or lines.dates is None:
        return {}
    return _sums(zip(lines.places.tolist(), lines.dates.first.tolist(), lines.dates.last.tolist()), lines.counts)


def _changing_people(lines: Lines, first: int, last: int) -> dict[tuple[int, int, int], float]:
    """The censuses within the span of the cases, and the population on its two ends.

    A census outside the span would otherwise lengthen the study.
    """
    series = defaultdict(list)
    for (place, day), people in sorted(
        _sums(zip(lines.places.tolist(), _censuses(lines).tolist()), lines.counts).items()
    ):
        series[place].append((day, people))
    found = {}
    for place, censuses in series.items():
        days, counts = np.array(censuses).T
        for day in np.unique(np.clip(days, first, last)).astype(int).tolist():
            found[place, day, day] = float(np.interp(day, days, counts))
    return found


def records(data: SatscanData) -> Layer:
    cases = _by_date(data.cases)
    controls = _by_date(data.controls)
    people = {key: cases.get(key, 0) + controls.get(key, 0) for key in {*cases, *controls}} if controls else {}
    if data.population and data.population.dates is not None:
        people = _changing_people(data.population, min(key[1] for key in cases), max(key[2] for key in cases))
    keys = sorted({*cases, *people})
    if all(first == last for _, first, last in keys):
        dates = Attribute("date", tr("Date"), date, [date.fromordinal(key[1]) for key in keys])
    else:  # as text, a year cannot be mistaken for its first day
        dates = Attribute("date", tr("Date"), str, [written(*key[1:]) for key in keys])
    columns = [
        _ids(data, [key[0] for key in keys]),
        dates,
        _counts("cases", tr("Cases"), [cases.get(k, 0) for k in keys]),
    ]
    if people:
        columns.append(_counts("population", tr("Population"), [people.get(key, np.nan) for key in keys]))
    return Layer(tr("Dated records"), columns)

"""The scan of seasons: all the years of a series together, as a ring that is scanned as a map is."""

from __future__ import annotations

from dataclasses import replace
from datetime import date

import numpy as np

from .._base.arrays import Ints
from .._base.periods import Clock, Periods, TimeUnit
from .._base.text import tr
from ..certainty.assessment import Variation
from ..errors import InputError
from ..inputs.checks.date_checks import check_rhythm
from ..inputs.geography.sites import unlocated
from ..models import Bernoulli, Model, Poisson
from ..results.findings import Presentation
from ..search import Inference
from ..windows.baselines import Adjustments
from ..windows.orderings import Listed
from ..windows.spans import Durations
from ..zones import Zone
from .count_findings import CountFindings
from .counts import PlaceCounts, ProbabilityModel
from .design import Design, window_result
from .series import Series

_YEAR = 2001  # stands for any. Neither it nor the next has a 29 February
_DAYS_IN_YEAR = 365


def seasons_of_year(study: Series, unit: TimeUnit, length: int) -> Periods:
    """The study has periods of one day or month, and a season has `length` of those."""
    days = study.periods.days
    if unit == TimeUnit.YEAR or (unit == TimeUnit.DAY and days.max() > 1) or days.sum() < _DAYS_IN_YEAR:
        raise InputError(tr("A seasonal scan needs dates by day or month, for a year or more. Check “Time unit”."))
    return Periods.between(date(_YEAR, 1, 1), date(_YEAR, 12, 31), unit, length, join=True)


def scan_seasons(
    study: Series,
    seasons: Periods,
    design: Design,
    inference: Inference,
    presentation: Presentation,
    variation: Variation = Variation.IGNORE,
) -> CountFindings[Series]:
    """The study has one place."""
    if design.adjustments.weekdays or study.undated_people is not None:
        raise InputError(tr("A seasonal scan takes no weekdays, and under the Bernoulli model needs dated controls."))
    count = len(seasons)
    longest = design.durations.longest(count)
    shortest = design.durations.min_duration
    if count < 2 or shortest > longest:
        raise InputError(tr("A year has {0} such periods, too few for these durations.").format(count))
    season_of = _season_of_periods(study.periods, seasons)
    if (records := study.records) and study.model != ProbabilityModel.BERNOULLI:
        used = records.periods >= 0
        column = records.table.named(records.date_field)
        check_rhythm(column, records.days[used], records.cases[used], study.periods, season_of)

    folded = _folded(study, design.adjustments, season_of, count)
    runs = [(first + np.arange(min(longest, count - 1))) % count for first in range(count)]
    windows = Listed(folded.sites.places, runs, shortest)
    ring = replace(design, shapes=[windows], durations=Durations(), adjustments=Adjustments())
    result = window_result(folded, folded.search(ring), ring, inference)

    start = _quiet_season(result.clusters, count)
    bounds = np.append(seasons.bounds[start:-1], seasons.bounds[: start + 1] + _DAYS_IN_YEAR)
    shown = _unfolded(folded, study, Periods(bounds, Clock.SEASONS), start)
    zones = []
    for zone in result.clusters:
        first = ((zone.centre or 0) - start) % count
        zones.append(replace(zone, members=np.array([0]), centre=None, periods=(first, first + len(zone.members) - 1)))
    findings = shown.findings(shown.search(Design()), replace(result, clusters=zones), presentation)
    findings.adjusted_by_design = study.adjusted_by(design)
    findings.assess(shown.observed, variation)
    return findings


def _season_of_periods(periods: Periods, seasons: Periods) -> Ints:
    days = []
    for period in range(len(periods)):
        day = periods.first_day(period)
        is_leap_day = (day.month, day.day) == (2, 29)
        days.append(date(_YEAR, day.month, 28 if is_leap_day else day.day).toordinal())
    return seasons.index(np.array(days))


def _quiet_season(zones: list[Zone], count: int) -> int:
    """One at whose start no cluster is under way. The year is shown from there, so that none wraps round."""
    under_way = [season for zone in zones for season in zone.members if season != zone.centre]
    quiet = np.setdiff1d(np.arange(count), under_way)
    if 0 in quiet:
        return 0
    return int(quiet[np.abs(quiet - count / 2).argmin()])


def _folded(study: Series, adjustments: Adjustments, season_of: Ints, count: int) -> PlaceCounts:
    """With the seasons as places."""
    if study.sets:
        sets = {name: _folded(each, adjustments, season_of, count) for name, each in study.sets.items()}
        return PlaceCounts.of_sets(sets)
    cells = study.null(adjustments).cells
    cases = np.bincount(season_of, study.cases[0], count)
    model: Model
    if isinstance(cells, Bernoulli):
        model = Bernoulli(np.bincount(season_of, cells.people, count), cases.sum())
    else:
        model = Poisson(np.bincount(season_of, cells.expected, count), cases.sum())
    sites = unlocated(study.sites.table, study.sites.place_of, list(map(str, range(count))))
    return PlaceCounts(sites, study.subject, cases, model)


def _unfolded(folded: PlaceCounts, study: Series, periods: Periods, start: int) -> Series:
    return Series(
        study.sites,
        study.subject,
        periods,
        study.model,
        np.roll(folded.cases, -start)[None],
        expected=np.roll(folded.model.expected, -start)[None],
        sets={name: _unfolded(each, study, periods, start) for name, each in folded.sets.items()},
    )

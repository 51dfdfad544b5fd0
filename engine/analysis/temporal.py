"""Scans in time alone: over the study's periods, or over the seasons of all its years together."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from functools import partial

import numpy as np

from .._base.arrays import Ints
from .._base.periods import Clock, Periods, TimeUnit
from .._base.text import tr
from ..errors import InputError
from ..findings import Findings
from ..inputs.checks.date_checks import check_rhythm
from ..inputs.geography.sites import unlocated
from ..inputs.series import read_series
from ..inputs.study import Series, SetStudy, Study
from ..models import Bernoulli, Poisson
from ..report.wording import about
from ..results import scan_layers
from ..results.tables import Column, Layer, Outcome
from ..run import Run
from ..search import Inference
from ..windows.baselines import Adjustments
from ..windows.orderings import Listed
from ..windows.spans import Durations
from ..zones import Zone
from . import surveillance
from .design import Design, design_of, null_of, search_of
from .searches import inference_of
from .window_scans import described, findings_of, result_of, told

_YEAR = 2001  # stands for any. Neither it nor the next has a 29 February


@contextmanager
def reading_seasons(run: Run, is_seasonal: bool) -> Iterator[None]:
    """Seasons are read by single days or months, and cut into periods once the years are added up."""
    length = run.settings.period_length
    run.settings = run.settings.changed(PERIOD_LENGTH=1 if is_seasonal else length)
    yield
    run.settings = run.settings.changed(PERIOD_LENGTH=length)


def temporal(run: Run) -> Outcome:
    with reading_seasons(run, is_seasonal := run.settings.mode == "seasonal"):
        study = read_series(run, in_time_alone=True)
    surveillance.set_alert_level(run, study.periods)
    design = design_of(run, study)
    findings = (seasons if is_seasonal else findings_of)(run, study, design, inference_of(run.settings))
    outcome = replace(told(findings), about=about(study))
    outcome.layers = {"CLUSTERS": outcome.layers["CLUSTERS"], "OUTPUT": partial(_periods, findings)}
    outcome.figures["RECURRENCE"] = surveillance.figures(findings)["RECURRENCE"]
    return outcome


def _periods(findings: Findings) -> Layer:
    periods, (cases, expected) = findings.study.periods, findings.by_period(Zone(np.array([0]), 0, 0, 0))
    ranks, p_values = np.full((2, len(periods)), np.nan)
    for rank, zone in reversed(findings.significant.items()):
        first, last = zone.periods or (0, 0)
        ranks[first : last + 1], p_values[first : last + 1] = rank, zone.p_value
    days = scan_layers.period_columns(periods, np.arange(len(periods)))
    if periods.clock == Clock.SEASONS:
        days = [replace(each, kind=str, values=list(map(periods.name, each.values))) for each in days]
    columns = [
        Column("cases", tr("Cases"), float, cases),
        Column("expected", tr("Expected cases"), float, expected),
        Column("cluster", tr("Significant cluster"), int, ranks),
        Column("cl_p", tr("Cluster's p-value"), float, p_values),
    ]
    return Layer(tr("Periods"), [*days, *columns])


def seasons(run: Run, study: Series, design: Design, inference: Inference) -> Findings:
    """`study` has one place, and periods of one day or month. The year is a ring, which is scanned as a map is."""
    unit, read = run.settings.member("TIME_UNIT", TimeUnit), study.periods
    if unit == TimeUnit.YEAR or (unit == TimeUnit.DAY and read.days.max() > 1) or read.days.sum() < 365:
        raise InputError(tr("A seasonal scan needs dates by day or month, for a year or more. Check “Time unit”."))
    if design.adjustments.weekdays or study.undated_people is not None:
        raise InputError(tr("A seasonal scan takes no weekdays, and under the Bernoulli model needs dated controls."))
    year = Periods.between(date(_YEAR, 1, 1), date(_YEAR, 12, 31), unit, run.settings.period_length, join=True)
    count, days = len(year), map(read.first_day, range(len(read)))
    season_of = year.index(
        np.array([date(_YEAR, d.month, d.day - (d.month == 2 and d.day == 29)).toordinal() for d in days])
    )
    longest, shortest = design.durations.longest(count), design.durations.min_duration
    if count < 2 or shortest > longest:
        raise InputError(tr("A year has {0} such periods, too few for these durations.").format(count))
    if (records := study.records) and run.settings["MODEL"] != "bernoulli":
        used = records.periods >= 0
        check_rhythm(records.table.column("DATE"), records.days[used], records.cases[used], read, season_of)
    folded = _folded(study, design.adjustments, season_of, count)
    rows = [(first + np.arange(min(longest, count - 1))) % count for first in range(count)]
    ring = replace(
        design, shapes=[Listed(folded.sites.places, rows, shortest)], durations=Durations(), adjustments=Adjustments()
    )
    result = result_of(*search_of(folded, ring), ring, inference, run.work)
    # The year is shown from a period on in which no cluster is under way, so that none wraps round.
    starts = np.setdiff1d(np.arange(count), [m for zone in result.clusters for m in zone.members if m != zone.centre])
    start = 0 if 0 in starts else int(starts[np.abs(starts - count / 2).argmin()])
    bounds = np.append(year.bounds[start:-1], year.bounds[: start + 1] + 365)
    shown = _unfolded(folded, study, Periods(bounds, Clock.SEASONS), start)
    zones = []
    for zone in result.clusters:
        first = ((zone.centre or 0) - start) % count
        zones.append(replace(zone, members=np.array([0]), centre=None, periods=(first, first + len(zone.members) - 1)))
    return described(run, shown, design, search_of(shown, Design())[0], replace(result, clusters=zones))


def _folded(study: Series, adjustments: Adjustments, season_of: Ints, count: int) -> Study:
    """With the seasons as places."""
    if study.sets:
        return SetStudy.of({name: _folded(each, adjustments, season_of, count) for name, each in study.sets.items()})
    cells, cases = null_of(study, adjustments).cells, np.bincount(season_of, study.cases[0], count)
    is_people = isinstance(cells, Bernoulli)
    weights = np.bincount(season_of, cells.people if isinstance(cells, Bernoulli) else cells.expected, count)
    sites = unlocated(study.sites.table, study.sites.place_of, list(map(str, range(count))))
    return Study(sites, cases, (Bernoulli if is_people else Poisson)(weights, cases.sum()))


def _unfolded(folded: Study, study: Series, periods: Periods, start: int) -> Series:
    cases, expected = (np.roll(each, -start)[None] for each in (folded.cases, folded.model.expected))
    sets = {name: _unfolded(each, study, periods, start) for name, each in getattr(folded, "sets", {}).items()}
    return Series(study.sites, periods, cases, None, expected=expected, sets=sets)

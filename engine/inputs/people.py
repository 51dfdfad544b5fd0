"""People at points, each a case or a control."""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats
from ..errors import InputError
from ..models import Bernoulli
from ..run import Run
from ..text import tr
from .columns import case_counts, fill_blanks, require_cases
from .counts import require_people
from .sites import open_places, sites_of
from .study import DatedPeople, Study
from .table import Column
from .timeline import Timeline


def read_people(run: Run) -> Study:
    column, cases, keep = _open(run)
    return _study(column, cases, keep)


def read_dated_people(run: Run) -> DatedPeople:
    """Cases outside the study period stay, as people who are not cases. The dates of controls are not read."""
    column, cases, keep = _open(run)
    timeline = Timeline(column.table, keep & (cases > 0))
    timeline.require_dates(keep & (cases > 0), keep)
    sites = _study(column, cases, keep).sites
    periods, period_of = timeline.cut(
        keep & (cases > 0), cases, tr("They stay on the map as people who are not cases.")
    )
    inside = (period_of[keep] >= 0).astype(float)
    return DatedPeople(sites, inside, Bernoulli(np.ones(len(inside)), inside.sum()), periods, period_of[keep])


def _open(run: Run) -> tuple[Column, Floats, Bools]:
    table, keep = open_places(run)
    column = table.column("CASES")
    return column, fill_blanks(column, case_counts(column), keep), keep


def _study(column: Column, cases: Floats, keep: Bools) -> Study:
    sites = sites_of(column.table, keep)
    if sites.is_polygons:
        message = tr("This scan needs one point a person, and “{0}” has polygons. For areas, use another scan.")
        raise InputError(message.format(sites.name))
    require_cases(column, cases[keep])
    require_people(column, cases * keep, keep)
    return Study(sites, cases[keep], Bernoulli(np.ones(len(sites.places)), cases[keep].sum()))

"""The cluster that `simulate` and `power` plant."""

from __future__ import annotations

from datetime import date, timedelta

import numpy as np

from .._base.arrays import Bools, Floats
from .._base.periods import Periods
from .._base.text import tr
from ..run import Run
from ..simulate import PlantedCluster
from .checks.capacity import require_cells, require_memory
from .counts import read_population, site_flags, site_numbers
from .geography.sites import Sites

FIRST_DAY = date(2000, 1, 1)
_BYTES_A_CASE = 150


def read_planting(run: Run, *, once_each: bool = False) -> tuple[Sites, PlantedCluster, Periods]:
    """Without POPULATION each feature is one person, who is a case at most once."""
    sites, population = read_population(run)
    count = run.settings.periods
    require_cells(len(sites.places), count)
    risk = run.settings.relative_risk
    if not run.settings.given("ZONE") and not risk:
        run.info(tr("No zone is planted, so the maps have no cluster."))
        risk = 1
    if once_each:  # the people who are already ill are listed one by one
        require_memory(_BYTES_A_CASE * run.settings.total_cases, tr("Ask for fewer cases, or use the Poisson model."))
    planted = PlantedCluster(
        np.ones(len(sites.places)) if population is None else population,
        _zone(run, sites, count),
        run.settings.total_cases,
        risk,
        once_each=once_each or population is None,
    )
    message = tr("The zone holds {0:.1%} of the population, with a relative risk of {1:.3g}.")
    run.info(message.format(planted.share, planted.relative_risk))
    return sites, planted, Periods.between(FIRST_DAY, FIRST_DAY + timedelta(count - 1))


def _zone(run: Run, sites: Sites, periods: int) -> Bools:
    inside = site_flags(run, sites, "ZONE")
    inside = np.zeros(len(sites.places), bool) if inside is None else inside
    bounds: list[Floats] = []
    for name, default in (("ZONE_START", 1), ("ZONE_END", periods)):
        values = site_numbers(run, sites, name)
        values = np.full(len(inside), default) if values is None else np.where(np.isnan(values), default, values)
        wrong = inside & ((values < (bounds[0] if bounds else 1)) | (values > periods) | (values % 1 > 0))
        if wrong.any():
            remedy = tr("Periods are whole numbers from 1 to “{0}”, and the last is not before the first.")
            problem = tr("periods that the study does not have")
            sites.table.column(name).refuse(
                sites.by_feature(wrong), problem, remedy.format(run.settings.label("PERIODS"))
            )
        bounds.append(values)
    numbers = np.arange(1, periods + 1)
    return inside[:, None] & (numbers >= bounds[0][:, None]) & (numbers <= bounds[1][:, None])

"""A cluster to plant on a real map, for simulations and power studies."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from .._base.arrays import Bools, Floats
from .._base.periods import Periods
from .._base.text import tr
from .._montecarlo.batches import Purpose, stream
from ..inputs.checks.capacity import require_cells, require_memory
from ..inputs.geography.sites import Sites
from ..inputs.study import Subject
from ..inputs.tables.columns import amounts
from ..inputs.tables.numbers import Quantity
from ..inputs.tables.table import Table
from ..models import Bernoulli, Poisson
from ..simulate import PlantedCluster
from .count_reader import read_population
from .counts import DatedPeople, PlaceCounts, ProbabilityModel
from .series import Series

FIRST_DAY = date(2000, 1, 1)
_BYTES_A_CASE = 150


@dataclass(frozen=True)
class PlantingPlan:
    """The names of fields are empty where there is none."""

    total_cases: int
    relative_risk: float = 0
    periods: int = 1
    population_field: str = ""  # without it each feature is one person, who is a case at most once
    zone_field: str = ""
    first_field: str = ""
    last_field: str = ""
    once_each: bool = False


@dataclass(frozen=True)
class Planting:
    sites: Sites
    cluster: PlantedCluster
    periods: Periods
    has_population: bool

    def as_counts(self, model: ProbabilityModel, seed: int) -> PlaceCounts:
        """One map with no cluster, as a scan in space would have read it."""
        people = self.cluster.population
        cases = self._null_map(seed).sum(axis=1)
        if model == ProbabilityModel.BERNOULLI:
            return PlaceCounts(self.sites, self._subject, cases, Bernoulli(people, self.cluster.total))
        return PlaceCounts(self.sites, self._subject, cases, Poisson(people, self.cluster.total, population=people))

    def as_series(self, model: ProbabilityModel, seed: int) -> Series:
        series = Series(self.sites, self._subject, self.periods, model, self._null_map(seed))
        if model != ProbabilityModel.PERMUTATION:
            series.population = self.cluster.at_risk
        if model == ProbabilityModel.BERNOULLI:
            series.undated_people = self.cluster.population
        return series

    def as_dated_people(self, seed: int) -> DatedPeople:
        cells = self._null_map(seed)
        case_periods = np.where(cells.any(axis=1), cells.argmax(axis=1), -1)
        return DatedPeople(self.sites, self._subject, self.periods, case_periods)

    @property
    def _subject(self) -> Subject:
        return Subject(self.sites.name)

    def _null_map(self, seed: int) -> Floats:
        (cells,) = self.cluster.draw_null(1, stream(seed, Purpose.OBSERVED))
        return cells.astype(float)


def read_planting(table: Table, plan: PlantingPlan) -> Planting:
    sites, population = read_population(table, plan.population_field)
    require_cells(len(sites.places), plan.periods)
    risk = plan.relative_risk
    if not plan.zone_field and not risk:
        table.feedback.info(tr("No zone is planted, so the maps have no cluster."))
        risk = 1
    if plan.once_each:  # the people who are already ill are listed one by one
        require_memory(_BYTES_A_CASE * plan.total_cases, tr("Ask for fewer cases, or use the Poisson model."))
    cluster = PlantedCluster(
        np.ones(len(sites.places)) if population is None else population,
        _zone(sites, plan),
        plan.total_cases,
        risk,
        once_each=plan.once_each or population is None,
    )
    message = tr("The zone holds {0:.1%} of the population, with a relative risk of {1:.3g}.")
    table.feedback.info(message.format(cluster.share, cluster.relative_risk))
    periods = Periods.between(FIRST_DAY, FIRST_DAY + timedelta(plan.periods - 1))
    return Planting(sites, cluster, periods, has_population=population is not None)


def _zone(sites: Sites, plan: PlantingPlan) -> Bools:
    """By place and period."""
    is_inside = _by_place(sites, plan.zone_field, Quantity.CASES, if_blank=0) > 0
    first = _by_place(sites, plan.first_field, Quantity.OTHER, if_blank=1)
    last = _by_place(sites, plan.last_field, Quantity.OTHER, if_blank=plan.periods)
    for field, periods, earliest in ((plan.first_field, first, 1), (plan.last_field, last, first)):
        is_wrong = is_inside & ((periods < earliest) | (periods > plan.periods) | (periods % 1 > 0))
        if is_wrong.any():
            problem = tr("periods that the study does not have")
            remedy = tr("Periods are whole numbers from 1 to “Periods”, and the last is not before the first.")
            sites.table.named(field).refuse(sites.by_feature(is_wrong), problem, remedy)
    numbers = np.arange(1, plan.periods + 1)
    return is_inside[:, None] & (numbers >= first[:, None]) & (numbers <= last[:, None])


def _by_place(sites: Sites, field: str, quantity: Quantity, *, if_blank: float) -> Floats:
    if not field:
        return np.full(len(sites.places), float(if_blank))
    values = amounts(sites.table.named(field), quantity)[sites.place_of >= 0]
    return np.where(np.isnan(values), if_blank, values)

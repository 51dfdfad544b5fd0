"""Cases by place and period."""

from __future__ import annotations

import enum
import math
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from .._base.arrays import Floats, Ints, Numbers
from .._base.periods import Periods
from .._base.text import tr
from ..inference import ScanResult
from ..inputs.geography.sites import Sites
from ..inputs.study import Subject
from ..inputs.tables.table import Table
from ..models import Bernoulli, Poisson
from ..report.rates import Rates
from ..results.findings import Presentation
from ..statistics.sets import Sets
from ..windows import series_models as nulls
from ..windows.baselines import Adjustments
from ..windows.cylinders import CylinderScan
from ..windows.window_search import WindowSearch
from .count_findings import CountFindings, CountStudy, SetFindings
from .counts import PlaceCounts, ProbabilityModel
from .design import Design, WindowStudy

_WEEK = 7


class Curve(enum.IntEnum):
    """The trends that can be fitted to the log risk, by their degree."""

    NONE = 0
    LOG_LINEAR = 1
    LOG_QUADRATIC = 2


@dataclass(eq=False)
class Records:
    """One item a row of the table. A row that plays no part has the period -1."""

    table: Table
    date_field: str
    places: Ints
    days: Ints
    periods: Ints
    cases: Numbers
    groups: Ints | None = None  # by its covariates


@dataclass(eq=False)
class Series(CountStudy, WindowStudy[CountFindings["Series"]]):
    """With several data sets, its own cases are their sum."""

    sites: Sites
    subject: Subject
    periods: Periods
    model: ProbabilityModel
    cases: Numbers  # places × periods
    population: Numbers | None = None  # people, places × periods; None under the permutation model
    undated_people: Numbers | None = None  # Bernoulli with controls that have no date: the people at each place
    expected: Floats | None = None  # in proportion, where they do not simply follow population × days
    record_periods: Ints | None = None  # where the sites' rows are the records: each one's period, or -1
    records: Records | None = None
    sets: dict[str, Series] = field(default_factory=dict)
    has_gaps: bool = False

    @property
    def rates(self) -> Rates | None:
        total = float(self.cases.sum())
        days = self.periods.days
        if self.population is None:
            return None
        if self.undated_people is not None:
            return Rates(total, float(self.undated_people.sum()), days=None, is_share=True)
        if self.model == ProbabilityModel.BERNOULLI:  # each dated control is one more person
            return Rates(total, float(self.population.sum()), days=None, is_share=True)
        return Rates(total, float(np.average(self.population.sum(axis=0), weights=days)), days)

    @property
    def set_cases(self) -> dict[str, Numbers]:
        return {name: each.cases for name, each in self.sets.items()}

    @property
    def feature_periods(self) -> Ints | None:
        return self.record_periods

    @property
    def has_dated_controls(self) -> bool:
        is_dated = all(each.undated_people is None for each in self.sets.values() or [self])
        return self.model == ProbabilityModel.BERNOULLI and is_dated

    @property
    def sizes(self) -> Numbers:
        cells = self.cases if self.population is None else self.population
        return cells.sum(axis=1)

    @property
    def observed(self) -> Numbers:
        return np.array(list(self.set_cases.values())) if self.sets else self.cases

    def search(self, design: Design) -> WindowSearch:
        places = self.sites.places
        if self.sets:
            models = [each.null(design.adjustments) for each in self.sets.values()]
            return design.search_by(
                Sets(models, design.limits, design.direction, adjusting=design.adjusting_sets), places
            )
        search = CylinderScan(
            places,
            self.null(design.adjustments),
            direction=design.direction,
            limits=design.limits,
            shapes=design.orderings(places),
            **asdict(design.durations),
        )
        return search.reported(design.reporting)

    def findings(self, search: Any, result: ScanResult, presentation: Presentation) -> CountFindings[Series]:
        if self.sets:
            return SetFindings(self, search, result, presentation)
        return CountFindings(self, search, result, presentation)

    def adjusted_by(self, design: Design) -> list[str]:
        asked = design.adjustments
        is_permutation = self.model == ProbabilityModel.PERMUTATION
        words = super().adjusted_by(design)
        if is_permutation or asked.by_place:
            words.append(tr("each place's usual level"))
        if is_permutation or asked.by_period or asked.trend or asked.known_slope:
            words.append(tr("the time trend"))
        if asked.weekdays:
            words.append(tr("weekdays"))
        return words

    def adjustments(
        self, *, curve: Curve, yearly_percent: float, by_period: bool, by_place: bool, weekdays: bool
    ) -> Adjustments:
        """Those asked for, less those that another one or the model itself covers."""
        if self.model == ProbabilityModel.PERMUTATION:
            return Adjustments(weekdays=weekdays)
        if by_period:
            return Adjustments(by_place=by_place, by_period=True)
        slope = math.log1p(yearly_percent / 100) / self.periods.in_a_year
        return Adjustments(known_slope=slope, trend=int(curve), by_place=by_place, weekdays=weekdays)

    def null(self, adjustments: Adjustments) -> nulls.SeriesModel:
        """How one data set's cases fall where there is no cluster."""
        days = self.periods.days
        totals = self.cases.sum(axis=0)
        people = self.population
        if self.has_gaps:
            adjustments = adjustments.for_gaps()
        if self.undated_people is not None:
            return self._with_undated_controls(self.undated_people, adjust_time=adjustments.by_period)
        if self.expected is not None:
            return nulls.AdjustedPoisson(self.expected, self.cases, adjustments, people)
        if people is None:
            return self._permutation(by_weekday=adjustments.weekdays)
        if self.model == ProbabilityModel.BERNOULLI:
            return nulls.BernoulliSeries(people, totals.sum(), by_weekday=self.cases if adjustments.weekdays else None)
        if adjustments == Adjustments():
            return nulls.PoissonSeries(people, days, totals.sum())
        if adjustments == Adjustments(by_period=True):
            return nulls.TrendFreePoisson(people, totals)
        return nulls.AdjustedPoisson(people * days, self.cases, adjustments, people)

    def _with_undated_controls(self, people: Numbers, *, adjust_time: bool) -> nulls.SeriesModel:
        totals = self.cases.sum(axis=0)
        if self.has_gaps and self.population is not None:
            reported = self.population / np.maximum(people, 1)[:, None]
            return nulls.UndatedControlsWithGaps(people, self.periods.days, totals, reported, adjust_time=adjust_time)
        return nulls.UndatedControls(people, self.periods.days, totals, adjust_time=adjust_time)

    def _permutation(self, *, by_weekday: bool) -> nulls.SeriesModel:
        records = self.records
        if records is None or (records.groups is None and not by_weekday):
            return nulls.Permutation(self.cases)
        groups = np.zeros_like(records.periods)
        if by_weekday:
            groups += records.periods % _WEEK
        if records.groups is not None:
            groups += _WEEK * records.groups
        cases = np.where(records.periods >= 0, records.cases, 0)
        return nulls.GroupedPermutation(self.cases.shape, (records.places, records.periods, groups), cases)

    def pooled(self, sites: Sites) -> Series:
        """With all places as the one of `sites`."""

        def summed(by_place: Any) -> Any:
            return None if by_place is None else by_place.sum(axis=0, keepdims=True)

        return replace(
            self,
            sites=sites,
            cases=summed(self.cases),
            population=summed(self.population),
            undated_people=summed(self.undated_people),
            expected=summed(self.expected),
            record_periods=None,
            records=None,
            sets={name: each.pooled(sites) for name, each in self.sets.items()},
        )

    def without_time(self) -> PlaceCounts:
        """A series of one period, as counts by place."""
        if self.sets:
            return PlaceCounts.of_sets({name: each.without_time() for name, each in self.sets.items()})
        model = self.null(Adjustments()).cells
        if not isinstance(model, Bernoulli):
            people = None if self.population is None else self.population[:, 0]
            model = Poisson(model.expected, model.total, population=people)
        return PlaceCounts(self.sites, self.subject, self.cases[:, 0], model)

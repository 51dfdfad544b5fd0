"""Cases by place, and people at points who are each a case or a control."""

from __future__ import annotations

import enum
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .._base.arrays import Ints, Numbers
from .._base.periods import Periods
from ..certainty.assessment import Variation
from ..inference import ScanResult, scan
from ..inputs.geography.sites import Sites
from ..inputs.study import Subject
from ..models import Bernoulli, Model, Poisson
from ..report.rates import Rates
from ..results.findings import Presentation
from ..search import Inference, Search
from ..statistics.sets import Sets
from ..windows.baselines import Adjustments
from ..windows.series_models import AdjustedPoisson, BernoulliSeries, SeriesModel
from ..windows.spatial import WindowScan
from ..windows.window_search import WindowSearch
from .count_findings import CountFindings, CountStudy, SetFindings
from .design import Design, WindowStudy


class ProbabilityModel(enum.Enum):
    POISSON = enum.auto()
    BERNOULLI = enum.auto()
    PERMUTATION = enum.auto()


@dataclass(eq=False)
class PlaceCounts(CountStudy, WindowStudy[CountFindings["PlaceCounts"]]):
    """For people at points, `cases` is 1 or 0. With several data sets, the cases and the model are their sum."""

    sites: Sites
    subject: Subject
    cases: Numbers
    model: Model
    has_population: bool = False  # whether the user gave one
    has_expected: bool = False  # whether the user gave the expected cases
    sets: dict[str, PlaceCounts] = field(default_factory=dict)
    periods: None = None

    @classmethod
    def of_sets(cls, sets: dict[str, PlaceCounts]) -> PlaceCounts:
        first = next(iter(sets.values()))
        cases = np.sum([each.cases for each in sets.values()], axis=0)
        expected = np.sum([each.model.expected for each in sets.values()], axis=0)
        subject = replace(first.subject, field=", ".join(sets))
        return cls(first.sites, subject, cases, Poisson(expected, cases.sum()), sets=sets)

    @property
    def is_people(self) -> bool:
        population = self.model.population
        if population is None or self.has_expected or self.sites.is_polygons:
            return False
        return bool((population == 1).all() and np.isin(self.cases, (0, 1)).all())

    @property
    def rates(self) -> Rates | None:
        population = self.model.population
        if population is None or not (self.has_population or self.cases.max() <= 1):
            return None
        is_share = self.is_people or isinstance(self.model, Bernoulli)
        return Rates(float(self.cases.sum()), float(population.sum()), days=None, is_share=is_share)

    @property
    def set_cases(self) -> dict[str, Numbers]:
        return {name: each.cases for name, each in self.sets.items()}

    @property
    def sizes(self) -> Numbers:
        return self.model.expected

    @property
    def observed(self) -> Numbers:
        if self.sets:
            return np.array([each.cases[:, None] for each in self.sets.values()])
        return self.cases

    def search(self, design: Design) -> WindowSearch:
        places = self.sites.places
        if self.sets:
            nulls = [each._as_one_period() for each in self.sets.values()]
            return design.search_by(
                Sets(nulls, design.limits, design.direction, adjusting=design.adjusting_sets), places
            )
        search = WindowScan(
            places, self.model, direction=design.direction, limits=design.limits, shapes=design.orderings(places)
        )
        return search.reported(design.reporting)

    def findings(self, search: Any, result: ScanResult, presentation: Presentation) -> CountFindings[PlaceCounts]:
        if self.sets:
            return SetFindings(self, search, result, presentation)
        return CountFindings(self, search, result, presentation)

    def scanned(
        self, search: Search, inference: Inference, presentation: Presentation, variation: Variation
    ) -> CountFindings[PlaceCounts]:
        """By a search other than windows."""
        result = scan(search, self.cases, inference, variation.scan_part(self.sites.feedback.work))
        findings = self.findings(search, result, presentation)
        findings.assess(self.cases, variation)
        return findings

    def _as_one_period(self) -> SeriesModel:
        if isinstance(self.model, Bernoulli):
            return BernoulliSeries(self.model.people[:, None], self.model.total)
        people = None if self.model.population is None else self.model.population[:, None]
        return AdjustedPoisson(self.model.expected[:, None], self.cases[:, None], Adjustments(), people)


@dataclass(eq=False)
class DatedPeople(CountStudy):
    """People at points, whose cases have a date."""

    sites: Sites
    subject: Subject
    periods: Periods
    case_periods: Ints  # for each person, the period in which they fell ill, or -1
    cases: Numbers = field(init=False)

    def __post_init__(self) -> None:
        self.cases = (self.case_periods >= 0).astype(float)

    @property
    def is_people(self) -> bool:
        return True

    @property
    def rates(self) -> Rates:
        return Rates(float(self.cases.sum()), len(self.cases), days=None, is_share=True)

    @property
    def feature_periods(self) -> Ints:
        place_of = self.sites.place_of
        return np.where(place_of >= 0, self.case_periods[place_of], -1)

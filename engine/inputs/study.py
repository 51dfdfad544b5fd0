"""What reading gives the algorithms: checked arrays, with the sites that lead back to the table."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from .._base.arrays import Bools, Floats, Ints, Numbers
from .._base.periods import Periods
from ..models import Model, Poisson
from .geography.sites import Sites
from .tables.table import Table


@dataclass(eq=False)
class Study:
    """Cases by place. For people at points, `cases` is 1 or 0 and the model is Bernoulli."""

    sites: Sites
    cases: Numbers
    model: Model

    @property
    def is_people(self) -> bool:
        """Whether each point is one person, who is a case or not."""
        population, sites = self.model.population, self.sites
        one_each = population is not None and (population == 1).all() and not sites.table.run.settings.given("EXPECTED")
        return bool(one_each and not sites.is_polygons and set(self.cases.tolist()) <= {0, 1})


@dataclass(eq=False)
class SetStudy(Study):
    """Several sets of cases by place, by their names. Its own cases and model are their sum."""

    sets: dict[str, Study]

    @classmethod
    def of(cls, sets: dict[str, Study]) -> SetStudy:
        cases = np.sum([each.cases for each in sets.values()], axis=0)
        expected = np.sum([each.model.expected for each in sets.values()], axis=0)
        return cls(next(iter(sets.values())).sites, cases, Poisson(expected, cases.sum()), sets)


@dataclass(eq=False)
class DatedPeople(Study):
    """People at points, whose cases have a date."""

    periods: Periods
    case_periods: Ints  # for each person, the period in which they fell ill, or -1


@dataclass(eq=False)
class Records:
    """One item a row of the table. A row that plays no part has the period -1."""

    table: Table
    places: Ints
    days: Ints
    periods: Ints
    cases: Numbers
    groups: Ints | None = None  # by its covariates


@dataclass(eq=False)
class Series:
    """Cases by place and period."""

    sites: Sites
    periods: Periods
    cases: Numbers  # places × periods
    population: Numbers | None  # people, places × periods; None under the permutation model
    undated_people: Numbers | None = None  # Bernoulli with controls that have no date: the people at each place
    record_periods: Ints | None = None  # where the sites' rows are the records: each one's period, or -1
    records: Records | None = None
    expected: Floats | None = None  # in proportion, where they do not simply follow population × days
    sets: dict[str, Series] = field(default_factory=dict)  # by their names. Its own cases are then their sum
    has_gaps: bool = False  # whether days that were not reported are left out of `population` and `expected`

    def pooled(self, sites: Sites) -> Series:
        """With all places as the one of `sites`."""
        arrays = {name: getattr(self, name) for name in ("cases", "population", "undated_people", "expected")}
        sums = {name: each.sum(axis=0, keepdims=True) for name, each in arrays.items() if each is not None}
        sets = {name: each.pooled(sites) for name, each in self.sets.items()}
        return replace(self, sites=sites, sets=sets, records=None, record_periods=None, **sums)


@dataclass(eq=False)
class Outcomes:
    """What each person was found to have. One item a row, which stands for `counts` people alike."""

    sites: Sites
    periods: Periods | None
    record_periods: Ints | None  # as for a Series
    cells: Ints  # among places × periods
    counts: Ints
    values: Numbers  # measurements, survival times, or positions among `categories`
    categories: list[str] = field(default_factory=list)
    weights: Floats | None = None
    events: Bools | None = None  # whether each survival time ended in the event, and was not censored

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.sites.places), len(self.periods) if self.periods else 1

    def by_cell(self, amounts: Numbers | int = 1) -> Numbers:
        """The people's amounts, added up by place and period."""
        return np.bincount(self.cells, self.counts * amounts, self.shape[0] * self.shape[1]).reshape(self.shape)

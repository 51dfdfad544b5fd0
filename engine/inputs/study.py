"""What reading gives the algorithms: checked arrays, with the sites that lead back to the table."""

from __future__ import annotations

from dataclasses import dataclass

from ..arrays import Ints, Numbers
from ..models import Model
from ..periods import Periods
from .sites import Sites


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
class DatedPeople(Study):
    """People at points, whose cases have a date."""

    periods: Periods
    case_periods: Ints  # for each person, the period in which they fell ill, or -1


@dataclass(eq=False)
class Series:
    """Cases by place and period."""

    sites: Sites
    periods: Periods
    cases: Numbers  # places × periods
    population: Numbers | None  # people, places × periods; None under the permutation model
    undated_people: Numbers | None = None  # Bernoulli with controls that have no date: the people at each place
    record_periods: Ints | None = None  # where the sites' rows are the records: each one's period, or -1

"""People with a measurement, such as their weight at birth."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.arrays import Floats, Numbers
from .._base.text import tr
from ..errors import InputError
from ..inference import ScanResult
from ..inputs.checks.value_checks import check_wild_value
from ..report import comparisons
from ..results.findings import Presentation, ZoneField
from ..statistics.individuals import Measurements
from ..windows.window_search import WindowSearch
from ..zones import Zone
from .comparing_findings import ShownField, measure
from .design import Design, WindowStudy
from .people import People, PeopleFindings, RatioOfSums, people_field
from .people_reader import PeopleInput, PeopleReader


@dataclass(eq=False)
class MeasurementStudy(People, WindowStudy["MeasurementFindings"]):
    weights: Floats | None

    @property
    def observed(self) -> Numbers:
        """Whose measurement each person has. Replicates shuffle them."""
        return np.arange(self.counts.sum())

    def search(self, design: Design) -> WindowSearch:
        rows = self.person_rows
        weights = None if self.weights is None else self.weights[rows]
        statistic = Measurements(
            self.cells[rows], self.shape, self.values[rows], weights, design.limits, design.direction
        )
        return design.search_by(statistic, self.sites.places)

    def findings(self, search: Any, result: ScanResult, presentation: Presentation) -> MeasurementFindings:
        return MeasurementFindings(self, search, result, presentation)


def read_measurements(given: PeopleInput, weight_field: str = "") -> MeasurementStudy:
    reader = PeopleReader(given)
    column = reader.column
    values = reader.numbers(column)
    weights = None
    if weight_field:
        weight_column = reader.table.named(weight_field)
        weights = reader.numbers(weight_column)
        remedy = tr("Correct them, or filter out their rows.")
        weight_column.refuse(reader.keep & (weights <= 0), tr("weights of zero or less"), remedy)
    if not np.ptp(values[reader.keep]):
        message = tr("The field “{0}” of “{1}” has the same value in every row, so no place can differ.")
        raise InputError(message.format(column.name, reader.table.name))
    check_wild_value(column, values, reader.keep, weights)
    people = reader.people(values)
    return MeasurementStudy(**vars(people), weights=None if weights is None else weights[reader.keep])


def _means(zone: Zone) -> list[str]:
    """Inside and outside, with as many digits as tell them apart."""
    means = [zone.estimates["inside"], zone.estimates["outside"]]
    shown = list(map(measure, means))
    if len(set(shown)) > 1:
        return shown
    return [f"{mean:.8g}" for mean in means]


class MeasurementFindings(PeopleFindings[MeasurementStudy]):
    def sides(self) -> dict[bool, str]:
        return {True: tr("Higher values"), False: tr("Lower values")}

    def estimates(self) -> list[ShownField]:
        name = tr("Mean") if self.study.weights is None else tr("Weighted mean")
        inside = ZoneField("mean_in", tr("{0} inside").format(name), float, lambda zone: zone.estimates["inside"])
        outside = ZoneField("mean_out", tr("{0} outside").format(name), float, lambda zone: zone.estimates["outside"])
        return [people_field(), ShownField(inside, measure), ShownField(outside, measure)]

    def own_ratio(self, zone: Zone) -> RatioOfSums:
        if self.study.weights is None:
            return RatioOfSums(tr("Mean"), self.study.values)
        return RatioOfSums(tr("Mean"), self.study.values * self.study.weights, self.study.weights)

    def brief(self, zone: Zone) -> str:
        return tr("mean {0} against {1}").format(*_means(zone))

    def description(self, zone: Zone) -> tuple[str, str]:
        return tr("{0}, with a mean of {1} against {2} outside").format(self.who(zone), *_means(zone)), ""

    def note(self) -> str:
        return tr("The scan compares means. The charts show whether many values are shifted, or only a few.")

    def chart(self, zone: Zone, caption: str) -> str:
        inside, outside = self.inside_and_outside(zone)
        study = self.study
        return comparisons.distributions(study.values, inside, outside, study.subject.field, zone.is_high, caption)

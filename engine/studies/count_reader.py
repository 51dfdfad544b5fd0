"""Reading cases and populations by place, and people at points."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._base.arrays import Bools, Floats, Numbers
from .._base.feedback import Feedback
from .._base.text import tr
from ..errors import InputError
from ..inputs.checks.map_checks import check_id_as_cases, check_total_place
from ..inputs.checks.rate_check import check_rate_as_cases
from ..inputs.checks.spelling_check import check_spellings
from ..inputs.geography.sites import Sites, open_places, sites_of
from ..inputs.strata import STRATA_FIELD
from ..inputs.study import Subject
from ..inputs.tables.cells import as_text, folded
from ..inputs.tables.columns import amounts, fill_blanks, marked_cases, require_cases, require_whole
from ..inputs.tables.numbers import Quantity
from ..inputs.tables.table import Column, Table
from ..inputs.timeline import Calendar, Timeline
from ..models import Bernoulli, Model, Poisson
from .counts import DatedPeople, PlaceCounts, ProbabilityModel

_EXPECTED_NAMES = ("expected", "expected_cases", "expected cases", "exp_cases")


@dataclass(frozen=True)
class CountFields:
    """The names of a table's fields; empty for those that it does not have."""

    cases: str
    case_value: str = ""  # what marks a case, where `cases` holds categories
    population: str = ""
    expected: str = ""
    other_cases: Sequence[str] = ()  # each is one more data set

    def subject(self, table: Table) -> Subject:
        counted = f"{self.cases} = {self.case_value}" if self.case_value else self.cases
        return Subject(table.name, counted, self._adjusted_for(table))

    def _adjusted_for(self, table: Table) -> list[str]:
        """The output of `expectedcases` says so itself."""
        weights = self.expected or self.population
        if not self.expected and folded(weights) not in _EXPECTED_NAMES:
            return []
        if folded(weights) == "expected" and table.has_field(STRATA_FIELD):
            stated = set(map(as_text, table.named(STRATA_FIELD).values)) - {""}
            if len(stated) == 1:
                return stated.pop().split(", ")
        return [tr("the given expected cases (“{0}”)").format(weights)]


def _warn_of_unused_expected(table: Table, fields: CountFields) -> None:
    used = {folded(name) for name in (fields.cases, fields.population, *fields.other_cases)}
    unused = [name for name in table.field_names if folded(name) in _EXPECTED_NAMES]
    if unused and not fields.expected and not used & set(map(folded, unused)):
        message = tr(
            "{0}: “{1}” has the field “{2}”, but the run does not use it, and so is not adjusted. To adjust, choose it "
            "as “Expected cases”, with the Poisson model."
        )
        table.feedback.warn(message.format(tr("Unused expected cases"), table.name, unused[0]))


def read_counts(table: Table, fields: CountFields, model: ProbabilityModel) -> PlaceCounts:
    table, keep = open_places(table)
    named = map(table.named, [fields.cases, *fields.other_cases])
    columns = {column.name: column for column in named}  # each field once
    counts = {name: _cases(column, fields, keep) for name, column in columns.items()}
    population = _amounts(table, fields.population, Quantity.PEOPLE, keep)
    expected = _amounts(table, fields.expected, Quantity.WEIGHT, keep)
    _warn_of_unused_expected(table, fields)
    sites = sites_of(table, keep)
    sets = {}
    for name, column in columns.items():
        cases = counts[name] * keep
        sets[name] = PlaceCounts(
            sites,
            fields.subject(table),
            cases[keep],
            _checked_model(sites, column, cases, _Baseline(fields, model, population, expected)),
            has_population=population is not None,
            has_expected=expected is not None,
        )
    first = next(iter(sets.values()))
    study = PlaceCounts.of_sets(sets) if len(sets) > 1 else first
    people = first.model.population
    note_counts(table.feedback, study.cases.sum(), None if people is None else people.sum())
    return study


@dataclass(frozen=True, eq=False)
class _Baseline:
    """What the cases are compared with, by row."""

    fields: CountFields
    model: ProbabilityModel
    population: Floats | None
    expected: Floats | None


def _checked_model(sites: Sites, column: Column, cases: Floats, baseline: _Baseline) -> Model:
    table = sites.table
    keep = sites.place_of >= 0
    population = baseline.population
    expected = baseline.expected
    require_cases(column, cases)
    is_id = check_id_as_cases(column, cases, keep, expected if population is None else population)
    people = np.ones(len(table)) if population is None else population
    weights = people if expected is None else expected
    if (unexpected := (cases > 0) & (weights == 0)).any():
        problem = tr("no population, or no expected cases, where “{0}” has cases").format(column.name)
        remedy = tr("Correct the value, or merge the place with a neighbour.")
        table.named(baseline.fields.expected or baseline.fields.population).refuse(unexpected, problem, remedy)
    if_one_each = ""
    if population is None:
        if_one_each = tr(
            "Without a population field, each feature is one person. Choose the field of the population or, "
            "for codes such as 1 and 2, set “Value that marks a case”."
        )
    model: Model
    if baseline.model == ProbabilityModel.BERNOULLI:
        if population is not None:
            require_whole(table.named(baseline.fields.population), population * keep)
        require_people(column, cases, people * keep, if_one_each)
        model = Bernoulli(people[keep], cases.sum())
    else:
        if expected is None and population is None:
            column.flag(tr("No population"), cases > 1, *_too_many(if_one_each))
        elif expected is None:
            column.warn(cases > people, *_too_many(if_one_each))
        reported = None if population is None and expected is not None else people[keep]
        model = Poisson(weights[keep], cases.sum(), population=reported)
    if not is_id and not np.isin(cases, (0, 1)).all():  # people who are cases or not hold no rates
        check_rate_as_cases(column, cases[keep], weights[keep], sites.labels)
    if not is_id and np.ptp(weights[keep]):
        check_total_place(column, cases, weights, keep)
    return model


def read_population(table: Table, field: str) -> tuple[Sites, Floats | None]:
    """The places without any cases, and each one's people; None if no field is named."""
    table, keep = open_places(table)
    population = _amounts(table, field, Quantity.PEOPLE, keep)
    sites = sites_of(table, keep)
    if population is None:
        return sites, None
    if not population[keep].any():
        table.named(field).refuse(keep, tr("no people at all"), tr("Choose the field of the population."))
    return sites, population[keep]


def read_people(table: Table, fields: CountFields) -> PlaceCounts:
    """One point a person."""
    table, keep = open_places(table)
    column = table.named(fields.cases)
    cases = _cases(column, fields, keep)
    sites = _homes(column, cases, keep)
    total = cases[keep].sum()
    note_counts(table.feedback, total, len(sites.places))
    return PlaceCounts(sites, fields.subject(table), cases[keep], Bernoulli(np.ones(len(sites.places)), total))


def read_dated_people(table: Table, fields: CountFields, calendar: Calendar) -> DatedPeople:
    """Cases outside the study period stay, as people who are not cases. The dates of controls are not read."""
    table, keep = open_places(table)
    column = table.named(fields.cases)
    cases = _cases(column, fields, keep)
    timeline = Timeline(table, keep & (cases > 0), calendar)
    timeline.require_dates(keep & (cases > 0), keep)
    sites = _homes(column, cases, keep)
    outcome = tr("They stay on the map as people who are not cases.")
    periods, period_of = timeline.cut(keep & (cases > 0), cases, outcome)
    study = DatedPeople(sites, fields.subject(table), periods, period_of[keep])
    note_counts(table.feedback, study.cases.sum(), len(study.cases))
    return study


def _homes(column: Column, cases: Numbers, keep: Bools) -> Sites:
    sites = sites_of(column.table, keep)
    if sites.is_polygons:
        message = tr("This scan needs one point a person, and “{0}” has polygons. For areas, use another scan.")
        raise InputError(message.format(sites.name))
    require_cases(column, cases[keep])
    check_id_as_cases(column, cases, keep)
    remedy = tr("Each feature is one person. For codes such as 1 and 2, set “Value that marks a case”.")
    require_people(column, cases * keep, keep, remedy)
    return sites


def require_people(column: Column, cases: Numbers, people: Numbers, if_one_each: str = "") -> None:
    """What the Bernoulli model needs: whole cases, each one of the people, and some controls.

    Where each row is one person, `if_one_each` is the remedy for a row of more cases.
    """
    require_whole(column, cases)
    column.refuse(cases > people, *_too_many(if_one_each))
    if cases.sum() == people.sum():
        message = tr(
            "By the field “{0}” of “{1}”, everyone is a case. This model needs controls too: "
            "add them as features, or count them in the population."
        )
        raise InputError(message.format(column.name, column.table.name))


def _too_many(if_one_each: str) -> tuple[str, str]:
    """The problem and its remedy."""
    if if_one_each:
        return tr("more than one case for one person"), if_one_each
    return tr("more cases than people"), tr("Check both fields: the population includes the cases.")


def note_counts(feedback: Feedback, cases: float, people: float | None) -> None:
    feedback.note(tr("Cases"), f"{cases:,.10g}")
    if people:
        feedback.note(tr("Population"), f"{people:,.0f}")


def _cases(column: Column, fields: CountFields, keep: Bools) -> Floats:
    if fields.case_value.strip():
        check_spellings(column, only=fields.case_value)
    return fill_blanks(column, marked_cases(column, fields.case_value), keep)


def _amounts(table: Table, field: str, quantity: Quantity, keep: Bools) -> Floats | None:
    if not field:
        return None
    column = table.named(field)
    return fill_blanks(column, amounts(column, quantity), keep)

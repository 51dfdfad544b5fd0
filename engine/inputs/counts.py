"""Cases and populations by place; and people at points, each a case or a control."""

from __future__ import annotations

import numpy as np

from .._base.arrays import Bools, Floats, Numbers
from .._base.text import tr
from ..errors import InputError
from ..models import Bernoulli, Model, Poisson
from ..run import Run
from .checks.map_checks import check_id_as_cases, check_total_place
from .checks.rate_check import check_rate_as_cases
from .geography.sites import Sites, open_places, sites_of
from .study import DatedPeople, SetStudy, Study
from .tables.columns import amounts, case_counts, fill_blanks, require_cases, require_whole
from .tables.numbers import Quantity
from .tables.table import Column, Table
from .timeline import Timeline


def read_counts(run: Run) -> Study:
    """INPUT with CASES and any OTHER_CASES, and POPULATION or EXPECTED, under MODEL."""
    if run.settings["MODEL"] == "bernoulli" and run.settings.given("EXPECTED"):
        raise InputError(tr("Expected cases need the Poisson model. Choose that, or clear “Expected cases”."))
    table, keep = open_places(run)
    named = map(table.named, [run.settings.cases, *(run.settings["OTHER_CASES"] or ())])
    columns = list({column.name: column for column in named}.values())  # each field once
    counts = [fill_blanks(column, case_counts(column), keep) for column in columns]
    population = _optional(table, "POPULATION", Quantity.PEOPLE, keep)
    expected = _optional(table, "EXPECTED", Quantity.WEIGHT, keep)
    sites = sites_of(table, keep)
    sets = {c.name: _counted(sites, c, cases * keep, population, expected) for c, cases in zip(columns, counts)}
    study = SetStudy.of(sets) if len(sets) > 1 else sets[columns[0].name]
    people = sets[columns[0].name].model.population
    note_counts(run, study.cases.sum(), None if people is None else people.sum())
    return study


def _counted(sites: Sites, column: Column, cases: Floats, population: Floats | None, expected: Floats | None) -> Study:
    table, run, keep = sites.table, sites.table.run, sites.place_of >= 0
    require_cases(column, cases)
    is_id = check_id_as_cases(column, cases, keep, expected if population is None else population)
    people = np.ones(len(table)) if population is None else population
    weights = people if expected is None else expected
    if (unexpected := (cases > 0) & (weights == 0)).any():
        problem = tr("no population, or no expected cases, where “{0}” has cases").format(column.name)
        remedy = tr("Correct the value, or merge the place with a neighbour.")
        table.column("POPULATION" if expected is None else "EXPECTED").refuse(unexpected, problem, remedy)
    model: Model
    if run.settings["MODEL"] == "bernoulli":
        if population is not None:
            require_whole(table.column("POPULATION"), population * keep)
        require_people(column, cases, people * keep)
        model = Bernoulli(people[keep], cases.sum())
    else:
        if expected is None and population is None:
            problem, remedy = _too_many(run)
            column.flag(tr("No population"), cases > 1, problem, remedy)
        elif expected is None:
            column.warn(cases > people, *_too_many(run))
        reported = None if population is None and expected is not None else people[keep]
        model = Poisson(weights[keep], cases.sum(), population=reported)
    if not is_id and not np.isin(cases, (0, 1)).all():  # people who are cases or not hold no rates
        check_rate_as_cases(column, cases[keep], weights[keep], sites.labels)
    if not is_id and np.ptp(weights[keep]):
        check_total_place(column, cases, weights, keep)
    return Study(sites, cases[keep], model)


def note_counts(run: Run, cases: float, people: float | None) -> None:
    run.note(tr("Cases"), f"{cases:,.10g}")
    if people:
        run.note(tr("Population"), f"{people:,.0f}")


def read_population(run: Run) -> tuple[Sites, Floats | None]:
    """The places of INPUT without any cases, and each one's POPULATION; None if that field is not given."""
    table, keep = open_places(run)
    population = _optional(table, "POPULATION", Quantity.PEOPLE, keep)
    sites = sites_of(table, keep)
    if population is None:
        return sites, None
    if not population[keep].any():
        table.column("POPULATION").refuse(keep, tr("no people at all"), tr("Choose the field of the population."))
    return sites, population[keep]


def site_numbers(run: Run, sites: Sites, parameter: str) -> Floats | None:
    """One more field of the sites, by place: numbers from 0 up, NaN for blanks. None if the field is not given."""
    if not run.settings.given(parameter):
        return None
    return amounts(sites.table.column(parameter), Quantity.OTHER)[sites.place_of >= 0]


def site_flags(run: Run, sites: Sites, parameter: str) -> Bools | None:
    """One more field of the sites, by place: true for yes or a number above 0, false for blanks. None if not given."""
    if not run.settings.given(parameter):
        return None
    return amounts(sites.table.column(parameter), Quantity.CASES)[sites.place_of >= 0] > 0


def require_people(column: Column, cases: Numbers, people: Numbers) -> None:
    """What the Bernoulli model needs: whole cases, each one of the people, and some controls."""
    require_whole(column, cases)
    column.refuse(cases > people, *_too_many(column.table.run))
    if cases.sum() == people.sum():
        message = tr(
            "By the field “{0}” of “{1}”, everyone is a case. This model needs controls too: "
            "add them as features, or count them in the population."
        )
        raise InputError(message.format(column.name, column.table.name))


def _too_many(run: Run) -> tuple[str, str]:
    if run.settings.given("POPULATION") or run.settings.given("RECORD_POPULATION"):
        return tr("more cases than people"), tr("Check both fields: the population includes the cases.")
    if run.settings.offers("POPULATION"):
        remedy = tr(
            "Without a population field, each feature is one person. Choose the field of the population or, "
            "for codes such as 1 and 2, set “Value that marks a case”."
        )
    else:
        remedy = tr("Each feature is one person. For codes such as 1 and 2, set “Value that marks a case”.")
    return tr("more than one case for one person"), remedy


def _optional(table: Table, parameter: str, quantity: Quantity, keep: Bools) -> Floats | None:
    if not table.run.settings.given(parameter):
        return None
    column = table.column(parameter)
    return fill_blanks(column, amounts(column, quantity), keep)


def read_people(run: Run) -> Study:
    column, cases, keep = _open(run)
    study = _study(column, cases, keep)
    note_counts(run, study.cases.sum(), len(study.cases))
    return study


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
    note_counts(run, inside.sum(), len(inside))
    return DatedPeople(sites, inside, Bernoulli(np.ones(len(inside)), inside.sum()), periods, period_of[keep])


def _open(run: Run) -> tuple[Column, Floats, Bools]:
    table, keep = open_places(run)
    column = table.column("CASES")
    return column, fill_blanks(column, case_counts(column), keep), keep


def _study(column: Column, cases: Numbers, keep: Bools) -> Study:
    sites = sites_of(column.table, keep)
    if sites.is_polygons:
        message = tr("This scan needs one point a person, and “{0}” has polygons. For areas, use another scan.")
        raise InputError(message.format(sites.name))
    require_cases(column, cases[keep])
    check_id_as_cases(column, cases, keep)
    require_people(column, cases * keep, keep)
    return Study(sites, cases[keep], Bernoulli(np.ones(len(sites.places)), cases[keep].sum()))

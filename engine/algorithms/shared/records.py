"""Dated records, with their places and the people behind them."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from ..._base.feedback import Feedback
from ..._base.text import tr
from ...errors import InputError
from ...settings.options import Choice, FieldName, FieldNames, InputLayer, Options
from ...settings.values import RunSettings
from . import adjustments, dates, tables

if TYPE_CHECKING:
    from ...inputs.populations import StrataFields
    from ...studies.counts import ProbabilityModel
    from ...studies.series_reader import SeriesInput

_NEEDS_STRATA = "It needs “Population table”, and the Poisson model."

CASES = FieldName(
    "CASES",
    "Cases",
    "The cases in each record, or whether it is a case. Without it, each record is one case.",
    of=tables.RECORDS,
    optional=True,
)
MODEL = Choice(
    "MODEL",
    "Probability model",
    "Poisson for counts in a population. Bernoulli for cases and controls. Permutation for cases alone.",
    choices={"poisson": "Poisson", "bernoulli": "Bernoulli", "permutation": "Space-time permutation"},
)
POPULATION = tables.POPULATION.but(needs="It needs “Areas or points”.")
RECORD_POPULATION = FieldName(
    "RECORD_POPULATION",
    "Population of each record",
    "For a population that changes over time. It replaces the places' population.",
    of=tables.RECORDS,
    optional=True,
    advanced=True,
)
SETS = FieldName(
    "SETS",
    "Data set of each record",
    "Such as the syndrome. Each value is a data set with a baseline of its own, all in one test.",
    of=tables.RECORDS,
    optional=True,
    advanced=True,
)
COVARIATES = FieldNames(
    "COVARIATES",
    "Covariates",
    "Such as age group and sex. Under the Poisson model they need their population too.",
    of=tables.RECORDS,
    optional=True,
    advanced=True,
)
STRATA = InputLayer(
    "STRATA",
    "Population table",
    "People by place, by the covariates in fields of the same names, and by date if they change.",
    optional=True,
    advanced=True,
)
STRATA_ID = FieldName(
    "STRATA_ID",
    "Place in the population table",
    "By default, named as in the records.",
    of=STRATA,
    optional=True,
    advanced=True,
    needs=_NEEDS_STRATA,
)
STRATA_POPULATION = STRATA_ID.but(
    name="STRATA_POPULATION", label="People in the population table", help="By default, “population” or “people”."
)
STRATA_DATE = STRATA_ID.but(
    name="STRATA_DATE", label="Date in the population table", help="By default, any “date” or “year”."
)
KNOWN_RISKS = InputLayer(
    "KNOWN_RISKS",
    "Known relative risks",
    "Poisson only. Rows of a place's ID, or All, and a relative risk; then perhaps a first and a last day.",
    optional=True,
    advanced=True,
)

PLACES: Options = [tables.INPUT.but(optional=True), POPULATION, tables.ID_FIELD, tables.RECORD_ID]
BASELINES: Options = [COVARIATES, STRATA, STRATA_ID, STRATA_POPULATION, STRATA_DATE, KNOWN_RISKS]


def series_input(settings: RunSettings, feedback: Feedback, *, in_time_alone: bool = False) -> SeriesInput:
    from ...studies.counts import ProbabilityModel
    from ...studies.series_reader import SeriesInput

    model = ProbabilityModel[settings.if_offered(MODEL).upper()]
    _require_population(settings, model, in_time_alone=in_time_alone)
    given = SeriesInput(
        tables.records(settings, feedback),
        dates.calendar(settings),
        model,
        case_field=settings[CASES],
        set_field=settings.if_offered(SETS),
        covariates=settings.if_offered(COVARIATES),
        places=tables.places_if_given(settings, feedback),
        known_risks=tables.if_given(settings, feedback, KNOWN_RISKS),
        in_time_alone=in_time_alone,
        has_own_totals=settings.if_offered(adjustments.ADJUST_TIME),
    )
    if model == ProbabilityModel.PERMUTATION:
        settings.dismiss(POPULATION, RECORD_POPULATION, STRATA, because=tr("The permutation model uses no population."))
        return given
    if settings.is_changed(STRATA):
        return replace(given, strata=_strata(settings, feedback))
    given = replace(given, people_field=settings[RECORD_POPULATION])
    if model == ProbabilityModel.BERNOULLI and given.people_field:
        settings.dismiss(POPULATION, because=tr("“Population of each record” replaces it."))
    elif given.places is not None:
        given = replace(given, population_field=settings[POPULATION])
    return given


def _strata(settings: RunSettings, feedback: Feedback) -> StrataFields:
    """A field that is not chosen is looked for by the names that the other tables use."""
    from ...inputs.populations import StrataFields

    table = tables.required(settings, feedback, STRATA)
    id_field = settings[STRATA_ID] or table.first_field_of([settings[tables.RECORD_ID], settings[tables.ID_FIELD]])
    usual = [settings[RECORD_POPULATION], settings[POPULATION], "population", "people", "pop"]
    people = settings[STRATA_POPULATION] or table.first_field_of(usual)
    for option, field in ((STRATA_ID, id_field), (STRATA_POPULATION, people)):
        if not field:
            raise InputError(tr("Choose “{0}”, a field of “{1}”.").format(settings.label(option), table.name))
    for option in (RECORD_POPULATION, POPULATION):
        if settings[option] != people:
            settings.dismiss(option, because=tr("“Population table” replaces it."))
    day = settings[STRATA_DATE] or table.first_field_of([settings[dates.DATE], "date", "year"])
    return StrataFields(replace(table, id_field=id_field), people, day)


def _require_population(settings: RunSettings, model: ProbabilityModel, *, in_time_alone: bool) -> None:
    from ...studies.counts import ProbabilityModel

    has = settings.is_changed
    has_people = has(RECORD_POPULATION) or has(STRATA) or (has(tables.INPUT) and has(POPULATION))
    if model != ProbabilityModel.POISSON and has(KNOWN_RISKS):
        raise InputError(tr("“Known relative risks” needs the Poisson model."))
    if model == ProbabilityModel.BERNOULLI:
        if has(COVARIATES) or has(STRATA):
            raise InputError(
                tr(
                    "The Bernoulli model takes no covariates. Give one of them as “Data set of each record”, for "
                    "adjustment."
                )
            )
        if not has_people and not has(CASES):
            raise InputError(
                tr(
                    "The Bernoulli model needs controls. Choose the field that tells cases from controls, or a "
                    "population field. For cases alone, choose the permutation model."
                )
            )
    if model == ProbabilityModel.POISSON:
        if has(COVARIATES) and not (has(RECORD_POPULATION) or has(STRATA)):
            raise InputError(
                tr("Under the Poisson model, covariates need their population. Choose “Population table”.")
            )
        if has(STRATA) and not has(tables.INPUT):
            raise InputError(tr("“Population table” needs the layer of places, and its ID field."))
        if not has_people and not in_time_alone:
            raise InputError(
                tr(
                    "The Poisson model needs a population. Choose a layer of places and its population field, or a "
                    "population field of the records. For cases alone, choose the permutation model."
                )
            )

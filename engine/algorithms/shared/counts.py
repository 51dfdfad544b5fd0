"""Cases and populations by place, and people at points."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..._base.feedback import Feedback
from ..._base.text import tr
from ...errors import InputError
from ...settings.options import Choice, FieldName, FieldNames, Holds, Options, Text
from ...settings.values import RunSettings
from . import tables

if TYPE_CHECKING:
    from ...studies.count_reader import CountFields
    from ...studies.counts import PlaceCounts

CASES = FieldName(
    "CASES",
    "Cases",
    "The number of cases in each area, or whether each person is a case: true/false, yes/no or 1/0.",
    of=tables.INPUT,
)
CASE_VALUE = Text(
    "CASE_VALUE",
    "Value that marks a case",
    "For a field of categories, such as a diagnosis: the value of the cases. All others are controls.",
)
MODEL = Choice(
    "MODEL",
    "Probability model",
    "Poisson for counts in a population. Bernoulli for cases and controls.",
    choices={"poisson": "Poisson", "bernoulli": "Bernoulli"},
)
EXPECTED = FieldName(
    "EXPECTED",
    "Expected cases",
    "Used in place of the population, to adjust for age or sex. Poisson model only.",
    of=tables.INPUT,
    optional=True,
)
OTHER_CASES = FieldNames(
    "OTHER_CASES",
    "Other data sets",
    "More fields of cases in the same population. Each is a data set, and all are scanned as one test.",
    of=tables.INPUT,
    optional=True,
    advanced=True,
)

_MAIN: Options = [tables.INPUT, CASES, tables.POPULATION, tables.ID_FIELD]
_FURTHER: Options = [MODEL, CASE_VALUE.but(advanced=True), EXPECTED, tables.MISSING]
BY_PLACE: Options = [*_MAIN, *_FURTHER]
FOR_A_SCAN: Options = [*_MAIN, tables.NAME_FIELD, *_FURTHER]
OF_PEOPLE: Options = [
    tables.INPUT.but(label="People", help="One point a person, cases and controls together.", holds=(Holds.POINTS,)),
    CASES,
    CASE_VALUE,
    tables.ID_FIELD,
    tables.MISSING,
]


def read(settings: RunSettings, feedback: Feedback) -> PlaceCounts:
    from ...studies.count_reader import CountFields, read_counts
    from ...studies.counts import ProbabilityModel

    model = settings.member(MODEL, ProbabilityModel)
    if settings[EXPECTED] and model == ProbabilityModel.BERNOULLI:
        raise InputError(tr("Expected cases need the Poisson model. Choose that, or clear “Expected cases”."))
    fields = CountFields(
        cases=settings[CASES],
        case_value=settings[CASE_VALUE],
        population=settings[tables.POPULATION],
        expected=settings[EXPECTED],
        other_cases=settings.if_offered(OTHER_CASES),
    )
    study = read_counts(tables.places(settings, feedback), fields, model)
    if not study.sets:
        settings.dismiss(OTHER_CASES, because=tr("It names no other field than “Cases”."))
    return study


def case_fields(settings: RunSettings) -> CountFields:
    """Of people at points."""
    from ...studies.count_reader import CountFields

    return CountFields(settings[CASES], settings[CASE_VALUE])

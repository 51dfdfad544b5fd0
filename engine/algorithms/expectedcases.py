"""Expected cases by indirect standardisation."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from .._base.feedback import Feedback
from .._base.text import tr
from ..settings.algorithm import Algorithm, Group
from ..settings.options import FieldName, FieldNames, InputLayer, Options
from ..settings.values import RunSettings
from .shared import outputs, tables

if TYPE_CHECKING:
    from ..results.outputs import Outputs

HELP = """
Works out how many cases each place would have if its people ran the risks of the whole map, stratum by stratum
(indirect standardisation).

<b>Use it</b> before a scan when places differ in age, sex or another known risk factor. Otherwise a retirement town
shows up as a cluster of any disease of old age. You need a table with a row for each place and stratum, holding its
cases and its population. Rows that repeat a place and stratum are added. Leave out rows of totals, and keep the rows
that have people but no cases.

<b>Reading the result.</b> Run a scan on the output, with <i>cases</i> as the cases and <i>expected</i> as the
expected cases. The map shows <i>obs_exp</i>, the standardised ratio: above 1, a place has more cases than its make-up
explains. In small places that ratio is mostly chance, so let the scan judge it. A place with no row in the table gets
NULL.
"""

STRATA = InputLayer("STRATA", "Table of strata", "A row for each place and stratum.")
STRATA_ID = FieldName("STRATA_ID", "Place ID in the table", "Holds the IDs of the places.", of=STRATA)
STRATA_FIELDS = FieldNames(
    "STRATA_FIELDS",
    "Fields that define a stratum",
    "Such as age group and sex. Each combination of their values is a stratum.",
    of=STRATA,
)
CASES = FieldName("CASES", "Cases", "The cases of the row's place and stratum.", of=STRATA)
POPULATION = FieldName("POPULATION", "Population", "The people of the row's place and stratum.", of=STRATA)
TAKES: Options = [
    tables.INPUT,
    tables.ID_FIELD.but(optional=False),
    STRATA,
    STRATA_ID,
    STRATA_FIELDS,
    CASES,
    POPULATION,
    tables.MISSING,
]

OUTPUT = outputs.OUTPUT.but(
    label="Expected cases", help="The input, with each place's cases, population and expected cases."
)


def run(settings: RunSettings, feedback: Feedback) -> Outputs:
    import numpy as np

    from ..inputs.geography.sites import read_sites
    from ..inputs.strata import read_strata
    from ..rates.expected import expected_cases
    from ..report.classes import quantile_bands
    from ..results.outputs import Outputs
    from ..results.tables import Attribute, input_layer, look

    sites = read_sites(tables.places(settings, feedback))
    rows = read_strata(
        tables.required(settings, feedback, STRATA, settings[STRATA_ID]),
        sites,
        names=settings[STRATA_FIELDS],
        case_field=settings[CASES],
        people_field=settings[POPULATION],
    )
    count = len(sites.places)
    is_absent = np.bincount(rows.places, minlength=count) == 0
    if is_absent.any():
        message = tr("{0}: the table of strata has none for these places, so their values are NULL: {1}.")
        feedback.warn(message.format(tr("Places without rows"), sites.table.quote(sites.by_feature(is_absent))))
    feedback.info(tr("{0:,.10g} cases in {1:,} strata.").format(rows.cases.sum(), len(np.unique(rows.strata))))

    cases = np.where(is_absent, np.nan, np.bincount(rows.places, rows.cases, count))
    population = np.where(is_absent, np.nan, np.bincount(rows.places, rows.population, count))
    expected = np.where(is_absent, np.nan, expected_cases(rows.places, rows.strata, rows.cases, rows.population, count))
    ratios = np.divide(cases, expected, out=np.full(count, np.nan), where=expected > 0)

    columns = [
        Attribute("cases", tr("Cases"), float, cases),
        Attribute("population", tr("Population"), float, population),
        Attribute("expected", tr("Expected cases"), float, expected),
        Attribute("obs_exp", tr("Observed / expected"), float, ratios),
    ]
    style = look("classes", field="obs_exp", bands=quantile_bands(ratios), zero=tr("No cases"))
    return Outputs(layers={OUTPUT: partial(input_layer, sites, tr("Observed / expected cases"), columns, [style])})


ALGORITHM = Algorithm(
    id="expectedcases",
    title="Expected cases by age and sex",
    group=Group.PREPARE,
    help=HELP,
    takes=TAKES,
    run=run,
    gives=[OUTPUT],
    tags=("indirect standardisation", "standardization", "age", "sex", "covariates", "SMR", "SIR"),
)

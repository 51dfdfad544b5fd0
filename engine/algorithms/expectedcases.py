"""Expected cases by indirect standardisation."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from .._base.feedback import Feedback
from .._base.text import tr
from ..settings.algorithm import Algorithm, Group
from ..settings.options import FieldName, FieldNames, InputLayer, Options
from ..settings.outputs import Figure
from ..settings.values import RunSettings
from .shared import outputs, tables

if TYPE_CHECKING:
    from ..inputs.tables.table import Table
    from ..results.outputs import Outputs

HELP = """
Works out how many cases each place would have if its people ran the usual risks, stratum by stratum (indirect
standardisation). The usual risks are the whole map's, or those of a reference population such as the nation.

<b>Use it</b> before a scan when places differ in age, sex or another known risk factor. Otherwise a retirement town
shows up as a cluster of any disease of old age. You need a table with a row for each place and stratum, holding its
cases and its population. Rows that repeat a place and stratum are added. Leave out rows of totals, and keep the rows
that have people but no cases.

<b>To ask whether a town has an excess</b>, add the reference population: a table with the same fields, but no place.
Its cases must cover as many years as yours, or both tables must count their people in person-years.

<b>Reading the result.</b> <i>obs_exp</i> is the standardised ratio: above 1, a place has more cases than its make-up
explains. <i>oe_low</i> and <i>oe_high</i> are its exact 95% limits. They do not allow for the number of places, so to
find where an excess lies, run a scan on the output, with <i>cases</i> as the cases and <i>expected</i> as the expected
cases. A place with no row in the table gets NULL.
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
REFERENCE = InputLayer(
    "REFERENCE",
    "Reference population",
    "An outside population's cases and people by stratum, under the same field names. Without it, the map's own.",
    optional=True,
)
TAKES: Options = [
    tables.INPUT,
    tables.ID_FIELD.but(optional=False),
    STRATA,
    STRATA_ID,
    STRATA_FIELDS,
    CASES,
    POPULATION,
    REFERENCE,
    tables.MISSING,
]

OUTPUT = outputs.OUTPUT.but(
    label="Expected cases", help="The input, with each place's cases, expected cases, and their ratio with limits."
)
OBS_EXP = Figure("OBS_EXP", "Observed / expected in the whole area")
OE_LOW = Figure("OE_LOW", "Its lower 95% limit")
OE_HIGH = Figure("OE_HIGH", "Its upper 95% limit")


def run(settings: RunSettings, feedback: Feedback) -> Outputs:
    import numpy as np

    from ..inputs.geography.sites import read_sites
    from ..inputs.reference import expected_by_reference
    from ..inputs.strata import read_strata
    from ..inputs.study import adjustment
    from ..rates.expected import expected_cases
    from ..report.excess import excess_scene, excess_sections, excess_summary
    from ..results.excess import PlaceExcess, excess_layer
    from ..results.outputs import Outputs

    sites = read_sites(tables.places(settings, feedback))
    table = tables.required(settings, feedback, STRATA, settings[STRATA_ID])
    reference = _reference(settings, feedback)
    names = settings[STRATA_FIELDS]
    case_field = settings[CASES]
    people_field = settings[POPULATION]
    rows = read_strata(
        table, sites, names=names, case_field=case_field, people_field=people_field, needs_cases=reference is None
    )
    count = len(sites.places)
    is_absent = np.bincount(rows.places, minlength=count) == 0
    if is_absent.any():
        message = tr("{0}: the table of strata has none for these places, so their values are NULL: {1}.")
        feedback.warn(message.format(tr("Places without rows"), sites.table.quote(sites.by_feature(is_absent))))
    about = tr("{0:,.10g} cases in {1:,} strata.").format(rows.cases.sum(), len(np.unique(rows.strata)))
    feedback.info(about)

    if reference is None:
        expected = expected_cases(rows.places, rows.strata, rows.cases, rows.population, count)
    else:
        by_row = expected_by_reference(
            reference, table, rows, names=names, case_field=case_field, people_field=people_field
        )
        expected = np.bincount(rows.places, by_row, count)
    excess = PlaceExcess(
        sites,
        cases=np.where(is_absent, np.nan, np.bincount(rows.places, rows.cases, count)),
        population=np.where(is_absent, np.nan, np.bincount(rows.places, rows.population, count)),
        expected=np.where(is_absent, np.nan, expected),
        reference="" if reference is None else reference.name,
        adjusted_for=names,
    )

    finding = excess_summary(excess)
    feedback.info(finding)
    overall = excess.overall
    return Outputs(
        layers={OUTPUT: partial(excess_layer, excess)},
        figures={OBS_EXP: float(overall.ratio), OE_LOW: float(overall.low), OE_HIGH: float(overall.high)},
        finding=finding,
        about=f"{table.name}: {about} {adjustment(names)}.",
        sections=partial(excess_sections, excess),
        scene=partial(excess_scene, excess),
    )


def _reference(settings: RunSettings, feedback: Feedback) -> Table | None:
    """A row that it lacks can be neither zero nor left out, whatever the user chose for the strata."""
    from ..inputs.tables.table import open_table

    given = settings[REFERENCE]
    if given is None:
        return None
    return open_table(given, feedback, fields=[*settings[STRATA_FIELDS], settings[CASES], settings[POPULATION]])


ALGORITHM = Algorithm(
    id="expectedcases",
    title="Expected cases by age and sex",
    question="has our town too many?",
    group=Group.INQUIRY,
    help=HELP,
    takes=TAKES,
    run=run,
    gives=[OUTPUT, outputs.REPORT, OBS_EXP, OE_LOW, OE_HIGH],
    tags=("indirect standardisation", "standardization", "age", "sex", "covariates", "SMR", "SIR", "excess"),
)

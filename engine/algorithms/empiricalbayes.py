"""Rates that are drawn towards a mean, the more so the fewer their people (Marshall 1991)."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from .._base.feedback import Feedback
from .._base.text import tr
from ..settings.algorithm import Algorithm, Group
from ..settings.options import Choice, Options
from ..settings.values import RunSettings
from .shared import counts, neighbours, outputs, tables

if TYPE_CHECKING:
    from ..results.outputs import Outputs

HELP = """
Smooths rates for mapping (Marshall 1991). Each rate is drawn towards a mean, the more so the fewer people the place
has, so that two cases in a village no longer dominate the map.

<b>Use it</b> to map a rate over places of very different sizes. The local mean, of a place and its neighbours, keeps
regional patterns; the global mean is that of the whole map. Give a scan the real counts, never smoothed ones.

<b>Reading the result.</b> <i>raw_rate</i> and <i>eb_rate</i> are cases per person, and the legend shows them per
100,000. If you give expected cases, both are ratios of observed to expected cases. A place without people has no raw
rate and gets the mean. An island keeps its raw rate under the local mean. A smoothed map is no test: run a scan to
learn whether a pattern could be chance.
"""

SCOPE = Choice(
    "SCOPE",
    "Draw each rate towards",
    "The local mean keeps regional patterns. The global mean only tames the small places.",
    choices={
        "local": "The mean of the place and its neighbours (local)",
        "global": "The mean of the whole map (global)",
    },
)
TAKES: Options = [*counts.BY_PLACE, SCOPE, *neighbours.OPTIONS]

OUTPUT = outputs.OUTPUT.but(label="Smoothed rates", help="The input, with each place's raw and smoothed rate.")

_LEGEND_PEOPLE = 100_000


def run(settings: RunSettings, feedback: Feedback) -> Outputs:
    import numpy as np

    from ..rates.empirical_bayes import smoothed_rates
    from ..report.classes import quantile_bands
    from ..results.outputs import Outputs
    from ..results.tables import Attribute, input_layer, look

    study = counts.read(settings, feedback)
    settings.dismiss(counts.MODEL, because=tr("The rates are the same under either model."))
    if study.has_expected or study.model.population is None:
        settings.dismiss(tables.POPULATION, because=tr("“Expected cases” replaces it."))
        feedback.info(tr("With expected cases, both rates are ratios of observed to expected cases."))
        base = study.model.expected
        scale = 1
        title = tr("Smoothed observed / expected")
    else:
        base = study.model.population
        scale = _LEGEND_PEOPLE
        title = tr("Smoothed rate per 100,000")

    graph = neighbours.graph(settings, study.sites) if settings.chose(SCOPE, "local") else None
    rates = smoothed_rates(study.cases, base, graph)

    columns = [
        Attribute("raw_rate", tr("Raw rate"), float, study.cases / np.where(base > 0, base, np.nan)),
        Attribute("eb_rate", tr("Smoothed rate"), float, rates),
    ]
    style = look("classes", field="eb_rate", bands=quantile_bands(rates, scale=scale), zero=tr("No cases"))
    return Outputs(layers={OUTPUT: partial(input_layer, study.sites, title, columns, [style])})


ALGORITHM = Algorithm(
    id="empiricalbayes",
    title="Empirical Bayes rates",
    question="what are small places' rates?",
    group=Group.PREPARE,
    help=HELP,
    takes=TAKES,
    run=run,
    gives=[OUTPUT],
    tags=("smoothing", "rates", "Marshall", "shrinkage", "small numbers"),
)

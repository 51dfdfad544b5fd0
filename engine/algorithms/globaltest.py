"""The test of whether any single place departs from its expectation (Rogerson 2005)."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from .._base.feedback import Feedback
from .._base.text import tr
from ..settings.algorithm import Algorithm, Group
from ..settings.options import Options
from ..settings.outputs import Figure
from ..settings.values import RunSettings
from .shared import counts, inference, outputs

if TYPE_CHECKING:
    from ..results.outputs import Outputs

HELP = """
Tests whether any single place has more or fewer cases than chance explains. Each place gets a z-score, (cases −
expected) / √expected, and the statistic is the largest squared z-score.

<b>Use it</b> before a scan, to find a place that stands out on its own, be that an outbreak or an error in the data.
It ignores where places lie, so a large p-value does not rule out a cluster of several mildly raised places.

<b>Reading the result.</b> Quote the Monte Carlo p-value, which allows for the number of places. The formula's p-value
needs about 10 expected cases in every place, and is too small where there are fewer. The map's colours are a guide,
not a test: about 1 place in 20 lies beyond ±2 by chance.
"""

TAKES: Options = [*counts.BY_PLACE, inference.REPLICATES, inference.SEED]

OUTPUT = outputs.OUTPUT.but(label="Z-scores", help="The input, with each place's z-score.")
STATISTIC = Figure("STATISTIC", "Largest squared z-score")
P_VALUE = Figure("P_VALUE", "p-value by the formula")
P_MONTE_CARLO = Figure("P_MONTE_CARLO", "Monte Carlo p-value")


def run(settings: RunSettings, feedback: Feedback) -> Outputs:
    from ..rates.global_test import RELIABLE_EXPECTED, global_test
    from ..report.departures import departure_sections, departure_summary
    from ..results.outputs import Outputs
    from ..results.tables import Attribute, input_layer, look

    study = counts.read(settings, feedback)
    expected = study.model.expected[study.model.expected > 0]
    if small := int((expected < RELIABLE_EXPECTED).sum()):
        message = tr(
            "{0:,} of {1:,} places have fewer than {2} expected cases, so the formula's p-value is unreliable, "
            "and as a rule too small. Use the Monte Carlo p-value."
        )
        feedback.warn(message.format(small, len(expected), RELIABLE_EXPECTED))

    result = global_test(study.cases, study.model, inference.read(settings), feedback.work)

    finding = departure_summary(study, result)
    feedback.info(finding)
    z_scores = Attribute("z_score", tr("Z-score"), float, result.z_scores)
    return Outputs(
        layers={OUTPUT: partial(input_layer, study.sites, tr("Z-scores"), [z_scores], [look("z_scores")])},
        figures={
            STATISTIC: result.largest.score,
            P_VALUE: result.p_formula,
            P_MONTE_CARLO: result.largest.p_value or 1,
        },
        finding=finding,
        about=study.subtitle(),
        sections=partial(departure_sections, study, result),
        null_distribution=result.null_scores,
    )


ALGORITHM = Algorithm(
    id="globaltest",
    title="Global test",
    question="does one place stand out?",
    group=Group.PREPARE,
    help=HELP,
    takes=TAKES,
    run=run,
    gives=[OUTPUT, outputs.REPORT, STATISTIC, P_VALUE, P_MONTE_CARLO],
    tags=("Rogerson", "z-score", "chi-squared", "outlier", "maximum"),
    citations=[
        "Rogerson P (2005). A set of associated statistical tests for spatial clustering. "
        "Environmental and Ecological Statistics 12:275–288."
    ],
)

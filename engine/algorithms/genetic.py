"""The genetic scan, with a penalty on irregular shapes (Duczmal et al. 2007)."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .._base.feedback import Feedback
from ..settings.algorithm import Algorithm, Group, Method
from ..settings.options import Number, Options
from ..settings.values import RunSettings
from .shared import counts, evolution, inference, limits, outputs

if TYPE_CHECKING:
    from ..results.outputs import Outputs
    from ..search import Search
    from ..studies.counts import PlaceCounts

HELP = """
Finds connected clusters of high risk of any shape, such as one along a river or a road, and tests whether they could
be chance. Ragged zones are marked down: the score is the log likelihood ratio times the zone's regularity, which runs
from 0 to 1.

<b>Use it</b> when a cluster may be long or branching, and larger than the flexible scan can reach. Choose the measure
before you see any result. Compactness favours round zones, non-connectivity favours zones whose places share many
borders, and cohesion allows long shapes unless they hang on a place with few people. With no measure, the cluster
tends to be a sprawling tree that links every high count on the map.

<b>Reading the result.</b> Cluster 1 is the most likely, and its p-value already allows for the search. The search
picks its places for their high counts, so the relative risk is overstated, and some members are there only to link
others. Another seed may give a somewhat different outline: the intensity map shows which parts are well supported.
"""

REGULARITY = evolution.REGULARITY.but(
    choices={**evolution.REGULARITY.choices, "none": "None"}, recommended="weighted_non_connectivity"
)
STRENGTH = Number(
    "STRENGTH",
    "Strength of the penalty",
    "The score is the log likelihood ratio times the regularity to this power. 0 is no penalty.",
    default=1,
    high=10,
    advanced=True,
    needs="It needs a “Measure of regularity”.",
)
SEARCHING: Options = [REGULARITY, STRENGTH, *evolution.OPTIONS]
TAKES: Options = [*counts.FOR_A_SCAN, *SEARCHING, inference.VARIATION, *inference.OPTIONS, outputs.HIDE_PEOPLE]


def search(settings: RunSettings, study: PlaceCounts) -> Search:
    from ..genetic.search import Penalised

    landscape = evolution.landscape(settings, study)
    if settings.chose(REGULARITY, "none"):
        return Penalised(landscape, generations=settings[evolution.GENERATIONS])
    return Penalised(landscape, strength=settings[STRENGTH], generations=settings[evolution.GENERATIONS])


def run(settings: RunSettings, feedback: Feedback) -> Outputs:
    from ..results.findings import Detail

    study = counts.read(settings, feedback)
    genetic = search(settings, study)
    presentation = outputs.presentation(settings, Detail.REGULARITY)
    findings = study.scanned(genetic, inference.read(settings), presentation, inference.variation(settings))
    evolution.warn_if_capped(findings.result, settings[limits.MAX_AREAS], feedback)
    return outputs.from_findings(findings)


ALGORITHM = Algorithm(
    id="genetic",
    title="Genetic scan",
    question="is it large and irregular?",
    group=Group.SHAPE,
    help=HELP,
    takes=TAKES,
    run=run,
    gives=outputs.of_a_scan(outputs.BEYOND_CHANCE),
    method=Method(SEARCHING, search),
    tags=evolution.TAGS,
    citations=evolution.PAPERS,
)

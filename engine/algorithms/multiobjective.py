"""The genetic scan that weighs likelihood against regularity (Cançado et al. 2010)."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from .._base.feedback import Feedback
from .._base.text import tr
from ..errors import InputError
from ..settings.algorithm import Algorithm, Group, Method
from ..settings.options import Options
from ..settings.values import RunSettings
from .shared import counts, evolution, inference, limits, outputs

if TYPE_CHECKING:
    from .._base.arrays import Floats
    from ..genetic.multiobjective import MultiObjective
    from ..results.outputs import Outputs
    from ..results.tables import Layer
    from ..studies.count_findings import CountFindings
    from ..studies.counts import PlaceCounts

HELP = """
Finds connected clusters of high risk of any shape, without your having to say how much a regular shape is worth. It
looks for the Pareto front: the zones that no other beats in both likelihood and regularity. The most likely cluster
is the one of these that chance matches least often.

<b>Use it</b> when a cluster may be irregular and you want to see the range of answers, from a small, tidy core to a
large, ragged zone.

<b>Reading the result.</b> Quote <i>p_value</i>. The fields <i>p_attain</i> and <i>p_gumbel</i> judge a zone as if it
had been chosen in advance, so they overstate the evidence. The places' second style shows <i>front_freq</i>, the
share of the front's zones that hold them: dark places belong whichever shape you prefer. Every map has a front, so
the colours mean something only if cluster 1 is significant. The search picks its places for their high counts, so
relative risks are overstated.
"""

REGULARITY = evolution.REGULARITY.but(recommended="non_connectivity")
SEARCHING: Options = [REGULARITY, *evolution.OPTIONS]
TAKES: Options = [
    *counts.FOR_A_SCAN,
    *SEARCHING,
    inference.VARIATION,
    inference.REPLICATES,
    inference.SEED,
    inference.ALPHA,
    inference.MAX_CLUSTERS,
    *inference.COMPUTING,
    outputs.HIDE_PEOPLE,
]


def search(settings: RunSettings, study: PlaceCounts) -> MultiObjective:
    from ..genetic.multiobjective import MultiObjective

    if settings[REGULARITY] not in REGULARITY.choices:  # the intensity map and the power study offer none too
        raise InputError(
            tr(
                "The multi-objective scan weighs likelihood against regularity. Choose a measure in "
                "“Measure of regularity”."
            )
        )
    return MultiObjective(evolution.landscape(settings, study), generations=settings[evolution.GENERATIONS])


def run(settings: RunSettings, feedback: Feedback) -> Outputs:
    from ..genetic.multiobjective import scan_fronts
    from ..report.fronts import attainment_section
    from ..results.findings import Detail

    study = counts.read(settings, feedback)
    genetic = search(settings, study)
    variation = inference.variation(settings)
    result = scan_fronts(genetic, study.cases, inference.read(settings), variation.scan_part(feedback.work))
    evolution.warn_if_capped(result, settings[limits.MAX_AREAS], feedback)
    findings = study.findings(genetic, result, outputs.presentation(settings, Detail.REGULARITY, Detail.ATTAINMENT))
    findings.assess(study.cases, variation)
    given = outputs.from_findings(findings, chance=partial(attainment_section, result))
    given.layers[outputs.OUTPUT] = lambda: _places(findings, result.front_frequency(len(study.cases)))
    return given


def _places(findings: CountFindings[PlaceCounts], shares: Floats) -> Layer:
    """With each place's share of the front's zones, and a second style for it."""
    from ..report.classes import quantile_bands
    from ..results import scan_layers
    from ..results.tables import Attribute, look

    layer = scan_layers.places(findings, [Attribute("front_freq", tr("Share of the front"), float, shares)])
    style = look("classes", field="front_freq", bands=quantile_bands(shares), zero=tr("In no zone of the front"))
    return replace(layer, styles=[*layer.styles, look("named", name=tr("Share of the front"), style=style)])


ALGORITHM = Algorithm(
    id="multiobjective",
    title="Multi-objective scan",
    question="how irregular need it be?",
    group=Group.SHAPE,
    help=HELP,
    takes=TAKES,
    run=run,
    gives=outputs.of_a_scan(outputs.FRONT, outputs.BEYOND_CHANCE),
    method=Method(SEARCHING, search),
    tags=evolution.TAGS,
    citations=evolution.PAPERS,
)

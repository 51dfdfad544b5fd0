"""The robust scan (Abramovich and Mitskevich 2013)."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .._base.feedback import Feedback
from .._base.text import tr
from ..settings.algorithm import Algorithm, Group, Method
from ..settings.options import Choice, Integer, Options
from ..settings.values import RunSettings
from .shared import counts, inference, limits, outputs

if TYPE_CHECKING:
    from ..inference import ScanResult
    from ..results.outputs import Outputs
    from ..search import Search
    from ..studies.counts import PlaceCounts

HELP = """
Finds round clusters in which most places have a raised risk. It is the circular scan with each window's count
replaced by a robust one, so that a single extreme place counts for little. It works with the Poisson model only.

<b>Use it</b> when one area may be wrong or special, as where a hospital's patients are registered at its address, or
to check a cluster of the circular scan. By design it can miss an outbreak in one place. An extreme place can now and
then still tip a small window; a warning names a place that dominates, and at least 5 places in a cluster is a
stronger guard.

<b>Reading the result.</b> Clusters are ranked and tested by <i>score</i>, which comes from the robust count. The
cases, the relative risk and <i>llr</i> are those of the real counts. A score far below <i>llr</i> means that a few
places hold much of the excess: look at those before you quote the relative risk.
"""

ESTIMATOR = Choice(
    "ESTIMATOR",
    "Robust mean",
    "How a window's places are averaged. Huber limits the pull of an outlier; Hampel and Andrews ignore a far "
    "one; the winsorised mean pulls in the highest and the lowest fifth.",
    choices={"huber": "Huber", "hampel": "Hampel", "andrews": "Andrews", "winsorised": "Winsorised mean"},
)
ROBUST_ON = Choice(
    "ROBUST_ON",
    "Take the robust mean of",
    "Counts, as published, suit places of equal population only: a large city counts as an outlier.",
    choices={"ratios": "Ratios of cases to expected cases", "counts": "Counts"},
    advanced=True,
)
MIN_AREAS = Integer(
    "MIN_AREAS",
    "Fewest places in a cluster",
    "Places without people do not count. With fewer than 3, one place can make a cluster.",
    default=3,
    low=1,
    advanced=True,
)
SEARCHING: Options = [ESTIMATOR, *limits.by_places(20), ROBUST_ON, MIN_AREAS]
TAKES: Options = [*counts.FOR_A_SCAN, *SEARCHING, inference.VARIATION, *inference.OPTIONS, outputs.HIDE_PEOPLE]

_DOMINANT = 2 / 3  # of a cluster's excess cases


def search(settings: RunSettings, study: PlaceCounts) -> Search:
    from ..robust import Robustness, RobustSearch
    from ..robust_means import Estimator

    estimator = settings.member(ESTIMATOR, Estimator)
    robustness = Robustness(estimator, settings.chose(ROBUST_ON, "counts"), settings[MIN_AREAS])
    return RobustSearch(study.sites.places, study.model, limits.read(settings, study), robustness)


def run(settings: RunSettings, feedback: Feedback) -> Outputs:
    from ..results.findings import CIRCLE_DETAILS

    study = counts.read(settings, feedback)
    robust = search(settings, study)
    presentation = outputs.presentation(settings, *CIRCLE_DETAILS)
    findings = study.scanned(robust, inference.read(settings), presentation, inference.variation(settings))
    _warn_of_dominant_places(study, findings.result)
    return outputs.from_findings(findings)


def _warn_of_dominant_places(study: PlaceCounts, result: ScanResult) -> None:
    """Beside two places that are high by chance, a wild one can still tip a small window."""
    for rank, zone in enumerate(result.significant, 1):
        excess = (study.cases - study.model.expected)[zone.members]
        if excess.max() > _DOMINANT * excess.sum():
            message = tr(
                "Most of the excess cases of cluster {0} are in one place, {1}. Check its data, and see whether "
                "the cluster remains with “Fewest places in a cluster” at 5 or more."
            )
            place = study.sites.names[zone.members[excess.argmax()]]
            study.sites.feedback.warn(message.format(rank, place))


ALGORITHM = Algorithm(
    id="robust",
    title="Robust scan",
    question="is it more than one odd count?",
    group=Group.SHAPE,
    help=HELP,
    takes=TAKES,
    run=run,
    gives=outputs.of_a_scan(outputs.BEYOND_CHANCE),
    method=Method(SEARCHING, search),
    tags=("outlier", "Huber", "Hampel", "Andrews", "winsorised", "circle"),
    citations=[
        "Abramovich MS, Mitskevich MM (2013). Robust spatio-temporal cluster analysis of disease. Proceedings of "
        "the 10th International Conference Computer Data Analysis and Modeling, Minsk, 2:95–98."
    ],
)

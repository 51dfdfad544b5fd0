"""How clusters are tested, and on which processors."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..._base.feedback import Feedback
from ..._base.text import tr
from ..._montecarlo import FEW_MATCHES, MAX_REPLICATES
from ...settings.options import Choice, Flag, Integer, Number, Options, Text
from ...settings.values import RunSettings
from .limits import DIRECTION, LOWER_IT

if TYPE_CHECKING:
    from ...certainty.assessment import Variation
    from ...search import Inference

REPLICATES = Integer(
    "REPLICATES",
    "Monte Carlo replicates",
    "Simulated maps. With 999, the smallest p-value is 0.001.",
    default=999,
    low=1,
    high=MAX_REPLICATES,
    advanced=True,
    quicker=LOWER_IT,
)
TRIALS = Integer(
    "TRIALS",
    "Trials",
    "Maps with the planted cluster. 1,000 measure the power to about 0.03.",
    default=1000,
    low=1,
    high=1_000_000,
    quicker=LOWER_IT,
)
SEED = Integer(
    "SEED",
    "Random seed",
    "The same seed gives the same result, on any number of threads.",
    default=12345678,
    advanced=True,
)
ALPHA = Number(
    "ALPHA",
    "Significance level",
    "A cluster is significant if its p-value is at most this.",
    default=0.05,
    low=1e-6,
    high=1,
    decimals=6,
    advanced=True,
)
MAX_CLUSTERS = Integer(
    "MAX_CLUSTERS",
    "Most clusters to report",
    "Clusters are reported best first, whether significant or not.",
    default=10,
    low=1,
    high=10_000,
    advanced=True,
)
EARLY_STOP = Flag(
    "EARLY_STOP",
    "Stop early if nothing is significant",
    "Stop the replicates once no cluster can be significant. The p-values stay valid, but are coarser.",
    advanced=True,
)
GUMBEL = Flag(
    "GUMBEL",
    "Gumbel p-values for the strongest clusters",
    "For high clusters that hardly any replicate matches, a fitted curve gives smaller p-values than they can.",
    advanced=True,
    needs="Only scans for high risk have them.",
)
VARIATION = Choice(
    "VARIATION",
    "Variation between places",
    "Real places differ more than chance, so most real maps have a significant cluster somewhere. Report also tells "
    "whether each cluster stands out from those differences, and can take twice as long. With Decide, only clusters "
    "that stand out are significant, drawn and alerted.",
    choices={"ignore": "Ignore", "report": "Report", "decide": "Decide"},
    recommended="report",
)
THREADS = Integer("THREADS", "Threads", "Processor cores to use; 0 for all.", default=0, high=1024, advanced=True)
SCHEDULER = Text(
    "SCHEDULER",
    "Dask scheduler",
    "The address of a Dask scheduler, such as tcp://127.0.0.1:8786, to run the replicates on its workers. "
    "They receive the coordinates and the counts.",
    advanced=True,
)

COMPUTING: Options = [THREADS, SCHEDULER]
OPTIONS: Options = [REPLICATES, SEED, ALPHA, MAX_CLUSTERS, EARLY_STOP, *COMPUTING]


def read(settings: RunSettings) -> Inference:
    from ...search import Inference

    has_gumbel = settings.offers(GUMBEL) and settings.chose(DIRECTION, "high") and settings[GUMBEL]
    return Inference(
        replicates=settings[REPLICATES],
        seed=settings[SEED],
        alpha=settings.if_offered(ALPHA),
        max_clusters=settings.if_offered(MAX_CLUSTERS),
        early_stop=settings.if_offered(EARLY_STOP),
        gumbel_below=FEW_MATCHES if has_gumbel else 0,
    )


def warn_of_few_replicates(test: Inference, feedback: Feedback) -> None:
    if 1 / (test.replicates + 1) > test.alpha and not test.gumbel_below:
        message = tr("With {0:,} replicates, nothing can be significant at the {1:g} level. Use more.")
        feedback.warn(message.format(test.replicates, test.alpha))


def variation(settings: RunSettings) -> Variation:
    from ...certainty.assessment import Variation

    return settings.member(VARIATION, Variation)


def maps_to_scan(settings: RunSettings) -> int:
    if settings.offers(TRIALS):
        return settings[REPLICATES] + settings[TRIALS]
    return settings[REPLICATES]

"""The flexibly shaped scan (Tango and Takahashi 2005)."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .._base.feedback import Feedback
from .._base.text import tr
from ..errors import InputError
from ..settings.algorithm import Algorithm, Group, Method
from ..settings.options import Number, Options
from ..settings.values import RunSettings
from .shared import counts, inference, limits, neighbours, outputs

if TYPE_CHECKING:
    from ..results.outputs import Outputs
    from ..search import Search
    from ..studies.counts import PlaceCounts

HELP = """
Finds clusters of any connected shape, such as along a river or a road, and tests whether they could be chance. A
cluster is a connected set among the K places nearest to one of its members, and the answer is the best of all such
sets.

<b>Use it</b> when a circle would miss the cluster's shape or take in places of ordinary risk. K is the largest
cluster, in places: 15 is customary, and 30 is practical as a rule. For larger clusters use the restricted form, with
a mid-p value of 0.2: it admits only places whose own count is unusual, and is fast at K of 50 and more. Choose both
before you see any result.

<b>Reading the result.</b> Cluster 1 is the most likely, and its p-value already allows for the many shapes tried.
Each further cluster uses no place of an earlier one. A place of ordinary risk may be in a cluster only because it
links two others, which the restricted form prevents. An island can be a cluster on its own only; a warning names the
islands, and a table of neighbours can link them.
"""

RESTRICT = Number(
    "RESTRICT",
    "Restrict to places with a mid-p value below",
    "0 for off. Above 0, a cluster uses only places whose own count is unusual: their mid-p value is below "
    "this. 0.2 is customary, and makes K of 50 and more fast.",
    default=0,
    high=1,
)
SIZE_LIMITS = limits.by_places(
    15,
    "K: a cluster lies among the K places nearest to one of its members. Up to 30 is practical as a rule; "
    "for more, use the restricted form.",
)
SEARCHING: Options = [limits.DIRECTION, *SIZE_LIMITS, RESTRICT, *neighbours.OPTIONS]
TAKES: Options = [*counts.FOR_A_SCAN, *SEARCHING, inference.VARIATION, *inference.OPTIONS, outputs.HIDE_PEOPLE]

_RESTRICTED_PAPER = (
    "Tango T (2008). A spatial scan statistic with a restricted likelihood ratio. "
    "Japanese Journal of Biometrics 29:75–95."
)
_ROUTINE_SIZE = 15  # neighbourhoods up to this size get no trial run
# In seconds:
_TOO_LONG = 3600
_SLOW_TRIAL = 1
_LEAST_PATIENCE = 5
_MOST_PATIENCE = 15


def search(settings: RunSettings, study: PlaceCounts) -> Search:
    from ..subsets.flexible import FlexibleSearch

    sites = study.sites
    if settings[RESTRICT]:
        sites.feedback.cite(_RESTRICTED_PAPER)
    flexible = FlexibleSearch(
        sites.places,
        study.model,
        neighbours.graph(settings, sites),
        limits.read(settings, study),
        direction=limits.direction(settings),
        restrict=settings[RESTRICT],
    )
    size = flexible.table.shape[1]
    if size > _ROUTINE_SIZE:
        _check_effort(flexible, size, inference.maps_to_scan(settings), sites.feedback)
    return flexible


def _check_effort(flexible: Search, size: int, maps: int, feedback: Feedback) -> None:
    """Refuse a search that would take hours, and warn of one that will be slow."""
    from ..subsets.effort import TRIAL_REPLICATES, trial_seconds

    allowance = _TOO_LONG * TRIAL_REPLICATES / maps
    patience = min(max(allowance, _LEAST_PATIENCE), _MOST_PATIENCE)
    seconds = trial_seconds(flexible, patience, feedback.work)
    if seconds is not None and seconds < _SLOW_TRIAL:
        return
    remedy = tr(
        "Use the restricted form, by setting “Restrict to places with a mid-p value below” (RESTRICT) to 0.2 or less, "
        "or lower “Largest cluster, in places” (MAX_AREAS) to about 30."
    )
    if seconds is None and patience >= allowance and not feedback.work.executor:
        message = tr("With neighbourhoods of {0} places, the flexible scan could take hours on this map. {1}")
        raise InputError(message.format(size, remedy))
    minutes = (seconds or patience) * maps / TRIAL_REPLICATES / 60
    message = tr("With neighbourhoods of {0} places, this scan may take {1:.0f} minutes or much more. {2}")
    feedback.warn(message.format(size, max(minutes, 2), remedy))


def run(settings: RunSettings, feedback: Feedback) -> Outputs:
    from ..results.findings import Detail

    study = counts.read(settings, feedback)
    flexible = search(settings, study)
    presentation = outputs.presentation(settings, Detail.CENTRE)
    findings = study.scanned(flexible, inference.read(settings), presentation, inference.variation(settings))
    return outputs.from_findings(findings)


ALGORITHM = Algorithm(
    id="flexible",
    title="Flexible scan",
    question="which areas exactly?",
    group=Group.SHAPE,
    help=HELP,
    takes=TAKES,
    run=run,
    gives=outputs.of_a_scan(outputs.BEYOND_CHANCE),
    method=Method(SEARCHING, search),
    tags=("FleXScan", "Tango", "irregular", "connected", "restricted"),
    citations=[
        "Tango T, Takahashi K (2005). A flexibly shaped spatial scan statistic for detecting clusters. "
        "International Journal of Health Geographics 4:11."
    ],
)

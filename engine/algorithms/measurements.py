"""The scan under the normal model (Kulldorff et al. 2009; Huang et al. 2009)."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .._base.feedback import Feedback
from ..settings.algorithm import Algorithm, Group
from ..settings.options import FieldName, Options
from ..settings.values import RunSettings
from .shared import limits, outputs, people

if TYPE_CHECKING:
    from ..results.outputs import Outputs

HELP = """
Finds where a measurement, such as birth weight or blood lead, is higher or lower on average than elsewhere.

<b>What to give it.</b> One row a person, as points or as a table that is joined to areas by an ID. Where each value
is the mean of an area, give its number of people as the weight. With a date, it scans in space and time.

<b>Reading the result.</b> Each cluster has its mean inside and outside, and the report shows both distributions. The
p-values hold for any distribution, but a few extreme values can hide a cluster: scan the logarithm of a skewed
measurement.
"""

VALUE = FieldName(
    "VALUE", "Measurement", "Such as birth weight. Take the logarithm of a skewed one.", of=people.RECORDS
)
WEIGHT = FieldName(
    "WEIGHT",
    "Weight",
    "How precise each value is, such as the number of people behind a district's mean.",
    of=people.RECORDS,
    optional=True,
)
TAKES: Options = [
    people.RECORDS,
    VALUE,
    WEIGHT,
    limits.look_for(high="Higher values", low="Lower values"),
    *people.WHERE_AND_WHEN,
    *people.SIZE_LIMITS,
    limits.fewest("Fewest people in a cluster"),
    *people.SCANNING,
]


def run(settings: RunSettings, feedback: Feedback) -> Outputs:
    from ..studies.measurements import read_measurements

    rows = people.people_input(settings, feedback, settings[VALUE])
    return people.scan(settings, read_measurements(rows, settings[WEIGHT]))


ALGORITHM = Algorithm(
    id="measurements",
    title="Scan of measurements",
    question="where are they high or low?",
    group=Group.OTHER,
    help=HELP,
    takes=TAKES,
    run=run,
    gives=outputs.of_a_scan(outputs.WINDOWS),
    tags=("SaTScan", "normal", "continuous", "mean", "birth weight"),
    citations=[
        "Kulldorff M, Huang L, Konty K (2009). A scan statistic for continuous data based on the normal probability "
        "model. International Journal of Health Geographics 8:58.",
        "Huang L, Tiwari RC, Zou Z, Kulldorff M, Feuer EJ (2009). Weighted normal spatial scan statistic for "
        "heterogeneous population data. Journal of the American Statistical Association 104:886–898.",
    ],
)

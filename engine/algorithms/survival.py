"""The scan under the exponential model (Huang et al. 2007)."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .._base.feedback import Feedback
from ..settings.algorithm import Algorithm, Group
from ..settings.options import FieldName, Options, Text
from ..settings.values import RunSettings
from .shared import limits, outputs, people

if TYPE_CHECKING:
    from ..results.outputs import Outputs

HELP = """
Finds where people survive for a shorter or a longer time than elsewhere.

<b>What to give it.</b> One row a person, with the time to the event or to the end of follow-up, and a status that
tells the two apart. Programs disagree on whether 1 means dead or censored, so say which value marks an event. With
the date of diagnosis, it scans in space and time.

<b>Reading the result.</b> Each cluster has a hazard ratio, and the report shows Kaplan-Meier curves inside and
outside. Nothing is adjusted for age or stage. Where follow-up is shorter in some places or periods, that alone can
make a cluster.
"""

VALUE = FieldName("VALUE", "Survival time", "In any unit, up to the event or the end of follow-up.", of=people.RECORDS)
STATUS = FieldName(
    "STATUS",
    "Status",
    "Tells events, such as deaths, from censored times. Without it, every time ends in an event.",
    of=people.RECORDS,
    optional=True,
)
EVENT_VALUE = Text(
    "EVENT_VALUE",
    "Status that marks an event",
    "Such as 1. It is needed unless the status is a plain word, such as dead or alive.",
    needs="It needs “Status”. Without that, every time counts as ending in an event.",
)
TAKES: Options = [
    people.RECORDS,
    VALUE,
    STATUS,
    EVENT_VALUE,
    limits.look_for(high="Shorter survival", low="Longer survival"),
    *people.WHERE_AND_WHEN,
    *people.SIZE_LIMITS,
    limits.fewest("Fewest events in a cluster"),
    *people.SCANNING,
]


def run(settings: RunSettings, feedback: Feedback) -> Outputs:
    from ..studies.survival import read_survival

    rows = people.people_input(settings, feedback, settings[VALUE])
    status = settings[STATUS]
    event_value = settings[EVENT_VALUE] if status else ""
    return people.scan(settings, read_survival(rows, status, event_value))


ALGORITHM = Algorithm(
    id="survival",
    title="Scan of survival",
    question="where is it short?",
    group=Group.OTHER,
    help=HELP,
    takes=TAKES,
    run=run,
    gives=outputs.of_a_scan(outputs.WINDOWS),
    tags=("SaTScan", "exponential", "censoring", "Kaplan-Meier", "hazard"),
    citations=[
        "Huang L, Kulldorff M, Gregorio D (2007). A spatial scan statistic for survival data. Biometrics 63:109–118."
    ],
)

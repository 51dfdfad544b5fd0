"""The ordinal and the multinomial scan (Jung et al. 2007, 2010)."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .._base.feedback import Feedback
from .._base.text import tr
from ..settings.algorithm import Algorithm, Group
from ..settings.options import Choice, FieldName, Options, TextList
from ..settings.values import RunSettings
from .shared import limits, outputs, people

if TYPE_CHECKING:
    from ..results.outputs import Outputs

HELP = """
Finds where the mix of categories among people differs from elsewhere: where cancer is diagnosed late, or where one
serotype prevails. It needs no population.

<b>What to give it.</b> One row a person, or rows with a count. They are points, or a table that is joined to areas by
an ID. Choose the ordinal model where the categories have an order, and give that order if they are words. With a
date, it scans in space and time.

<b>Reading the result.</b> Each cluster has its mix inside and outside. A high share of late stages can also mean that
few early ones were found, so look at the numbers of people too.
"""

VALUE = FieldName("VALUE", "Category", "Such as the stage at diagnosis.", of=people.RECORDS)
MODEL = Choice(
    "MODEL",
    "Probability model",
    "Ordinal for categories with an order, such as stages. Multinomial for others, such as serotypes.",
    choices={"ordinal": "Ordinal", "multinomial": "Multinomial"},
)
ORDER = TextList(
    "ORDER",
    "Order of the categories",
    "For the ordinal model, lowest first, such as: local; regional; distant. Numbers need none.",
)
DIRECTION = limits.look_for(high="Higher categories", low="Lower categories").but(
    help="One side, or both in one test. The multinomial model finds any other mix."
)
TAKES: Options = [
    people.RECORDS,
    VALUE,
    MODEL,
    ORDER,
    DIRECTION,
    *people.WHERE_AND_WHEN,
    *people.SIZE_LIMITS,
    *people.SCANNING,
]


def run(settings: RunSettings, feedback: Feedback) -> Outputs:
    from ..studies.categories import read_categories

    is_ordered = settings.chose(MODEL, "ordinal")
    rows = people.people_input(settings, feedback, settings[VALUE])
    given = people.scan(settings, read_categories(rows, is_ordered=is_ordered, order=settings[ORDER]))
    if not is_ordered:
        settings.dismiss(ORDER, DIRECTION, because=tr("The multinomial model has no order, and finds any other mix."))
    return given


ALGORITHM = Algorithm(
    id="categories",
    title="Scan of categories",
    question="where is the mix different?",
    group=Group.OTHER,
    help=HELP,
    takes=TAKES,
    run=run,
    gives=outputs.of_a_scan(outputs.WINDOWS),
    tags=("SaTScan", "ordinal", "multinomial", "stage", "serotype"),
    citations=[
        "Jung I, Kulldorff M, Klassen AC (2007). A spatial scan statistic for ordinal data. "
        "Statistics in Medicine 26:1594–1607.",
        "Jung I, Kulldorff M, Richard OJ (2010). A spatial scan statistic for multinomial data. "
        "Statistics in Medicine 29:1910–1918.",
    ],
)

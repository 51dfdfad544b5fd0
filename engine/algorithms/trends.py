"""The scan for places whose rates rise or fall faster than the rest (Moraga and Kulldorff 2016)."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .._base.feedback import Feedback
from ..settings.algorithm import Algorithm, Group
from ..settings.options import Options
from ..settings.values import RunSettings
from .shared import dates, inference, limits, outputs, records, tables, windows

if TYPE_CHECKING:
    from ..results.outputs import Outputs

HELP = """
Finds where a rate is rising faster, or falling more slowly, than elsewhere, whether the rate there is high or low.

<b>What to give it.</b> Dated cases or counts, and the population: that of the areas, or a population table where it
changes over time. A place that grows, with a population that is held constant, looks like a rising rate.

<b>Reading the result.</b> Each cluster has its trend inside and outside, in percent a year. Both are fitted as steady
changes, so look at the report's chart: one outbreak near the end of the study can pass for a trend.
"""

TAKES: Options = [
    tables.RECORDS,
    dates.DATE,
    records.CASES,
    *records.PLACES,
    tables.NAME_FIELD.but(advanced=True),
    records.RECORD_POPULATION,
    dates.TIME_UNIT.but(recommended="year"),
    dates.PERIOD_LENGTH,
    dates.DATE_ORDER,
    dates.WEEKS,
    dates.START,
    dates.END,
    tables.MISSING,
    *records.BASELINES,
    limits.look_for(high="A faster rise, or slower fall", low="A faster fall, or slower rise"),
    *limits.of_other_data("Largest cluster, % of population"),
    limits.fewest("Fewest cases in a cluster"),
    *windows.SHAPES,
    *windows.ALONG_NETWORK,
    *windows.REPORTING,
    *inference.OPTIONS,
    outputs.HIDE_PEOPLE,
]


def run(settings: RunSettings, feedback: Feedback) -> Outputs:
    from ..results.findings import ELLIPSE_DETAILS
    from ..studies.design import scan_windows
    from ..studies.series_reader import read_series
    from ..studies.trends import TrendStudy

    study = TrendStudy(read_series(records.series_input(settings, feedback)))
    test = inference.read(settings)
    design = windows.with_reporting(settings, windows.design(settings, study), test.alpha)
    findings = scan_windows(study, design, test, windows.presentation(settings, *ELLIPSE_DETAILS))
    return outputs.from_findings(findings)


ALGORITHM = Algorithm(
    id="trends",
    title="Scan of trends",
    question="where is the rate rising?",
    group=Group.OTHER,
    help=HELP,
    takes=TAKES,
    run=run,
    gives=outputs.of_a_scan(outputs.WINDOWS),
    tags=("SaTScan", "spatial variation in temporal trends", "rising", "annual percent change"),
    citations=[
        "Moraga P, Kulldorff M (2016). Detection of spatial variations in temporal trends with a quadratic "
        "function. Statistical Methods in Medical Research 25:1422–1437."
    ],
)

"""The scan in time alone: over the study's periods, or over the seasons of all its years together."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from .._base.feedback import Feedback
from ..settings.algorithm import Algorithm, Group
from ..settings.options import Holds, Options
from ..settings.values import RunSettings
from .shared import adjustments, dates, inference, limits, outputs, records, surveillance, tables, windows

if TYPE_CHECKING:
    from ..results.outputs import Outputs

HELP = """
Finds when cases were unusually many, for all places together. It needs no map: a list of dated cases or counts by
date is enough.

<b>Use</b> a retrospective analysis to look back, a prospective one to ask whether a rise is going on now, and a
seasonal one to find the time of year. Set the first and the last day of the study.

<b>Reading the result.</b> It is a table of clusters, a table of periods, and a chart in the report. The scan expects
an even rate, so a steady rise, a yearly season or a growing population also makes a cluster. Adjust for the trend, or
give the population.
"""

MODEL = records.MODEL.but(
    choices={"poisson": "Poisson", "bernoulli": "Bernoulli"},
    help="Poisson for counts, with or without a population. Bernoulli for cases and controls.",
)
MODE = dates.MODE.but(
    choices={**dates.MODE.choices, "seasonal": "Seasonal"},
    help=f"{dates.MODE.help} Seasonal: the same time of every year.",
)
DIRECTION = limits.DIRECTION.but(
    help="Look for times with more cases than expected, with fewer, or for both in one test.", advanced=True
)
TAKES: Options = [
    tables.RECORDS.but(help="A row for each case, or counts by date. No row means no cases."),
    dates.DATE,
    records.CASES,
    MODEL,
    records.RECORD_POPULATION.but(help="For a population that changes over time."),
    dates.TIME_UNIT,
    dates.PERIOD_LENGTH,
    MODE,
    dates.DATE_ORDER,
    dates.WEEKS,
    dates.START,
    dates.END,
    tables.MISSING,
    adjustments.WEEKDAYS,
    *dates.DURATIONS,
    DIRECTION,
    limits.MIN_CASES,
    *limits.ON_RISK,
    *adjustments.TRENDS,
    records.SETS,
    windows.SETS_PURPOSE,
    *surveillance.OPTIONS,
    *inference.OPTIONS,
]

CLUSTERS = outputs.CLUSTERS.but(help="A row for each cluster, with its dates, counts and p-value.", holds=Holds.ROWS)
OUTPUT = outputs.OUTPUT.but(
    label="Periods", help="A row for each period, with its observed and expected cases.", holds=Holds.ROWS
)


def run(settings: RunSettings, feedback: Feedback) -> Outputs:
    from ..results.period_layer import period_layer
    from ..studies.design import Design, scan_windows
    from ..studies.seasons import scan_seasons, seasons_of_year
    from ..studies.series_reader import read_series

    is_seasonal = settings.chose(MODE, "seasonal")
    series = records.series_input(settings, feedback, in_time_alone=True)
    calendar = series.calendar
    if is_seasonal:  # single days or months are read, and cut into periods once the years are added up
        series = replace(series, calendar=replace(calendar, length=1), is_seasonal=True)
    study = read_series(series)
    test = surveillance.inference_for_alerts(settings, study)
    design = Design(
        limits=limits.on_counts(settings),
        direction=limits.direction(settings),
        durations=dates.durations(settings, study.periods, feedback),
        adjustments=adjustments.read(settings, study),
        adjusting_sets=windows.adjusts_for_sets(settings, study),
    )
    presentation = surveillance.with_alerts(settings, outputs.presentation(settings))

    if is_seasonal:
        seasons = seasons_of_year(study, calendar.unit, calendar.length)
        findings = scan_seasons(study, seasons, design, test, presentation)
    else:
        findings = scan_windows(study, design, test, presentation)

    given = outputs.from_findings(findings, about=study.about())
    given.layers[OUTPUT] = partial(period_layer, findings)
    return given


ALGORITHM = Algorithm(
    id="temporal",
    title="Scan in time",
    question="when, and is there a season?",
    group=Group.SPACETIME,
    help=HELP,
    takes=TAKES,
    run=run,
    gives=[CLUSTERS, OUTPUT, outputs.REPORT, outputs.LLR, outputs.P_VALUE, outputs.SIGNIFICANT, outputs.RECURRENCE],
    tags=("SaTScan", "purely temporal", "seasonal", "time series", "surveillance"),
    citations=[windows.KULLDORFF],
)

"""How often a scan finds a planted cluster, and how well it draws it (Kulldorff, Tango and Park 2003)."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from .._base.feedback import Feedback
from .._base.text import tr
from ..errors import InputError
from ..settings.algorithm import Algorithm, Group, Scans
from ..settings.options import Choices, Flag, Options
from ..settings.outputs import Figure
from ..settings.values import RunSettings
from . import (
    circular,
    dynamic,
    elliptic,
    flexible,
    genetic,
    multiobjective,
    robust,
    spacetime,
    voronoi,
    voronoispacetime,
)
from .shared import dates, inference, outputs, planting, records
from .shared.methods import Methods

if TYPE_CHECKING:
    from ..inputs.study import Study
    from ..power import PowerResult
    from ..results.outputs import Outputs
    from ..search import Search
    from ..simulate import PlantedCluster
    from ..studies.counts import ProbabilityModel
    from ..studies.planting import Planting

HELP = """
Measures how often a scan finds a cluster that you plant on your own map, and how well it draws it.

<b>Use it</b> to choose a scan and its settings before you look at your real cases. Mark a zone of the shape that you
fear, and add scans to compare under Advanced. With a relative risk of 1 it measures the false-alarm rate. Without a
population field, each feature is one person: choose the Bernoulli model.

<b>Reading the result.</b> Power is the share of trials with a significant cluster. Sensitivity is the share of the
zone that the most likely cluster covers, and positive predictive value the share of that cluster which lies in the
zone. Differences smaller than the intervals may be chance.
"""

METHODS = Methods(
    circular.ALGORITHM,
    elliptic.ALGORITHM,
    flexible.ALGORITHM,
    dynamic.ALGORITHM,
    robust.ALGORITHM,
    genetic.ALGORITHM,
    multiobjective.ALGORITHM,
    voronoi.ALGORITHM,
    spacetime.ALGORITHM,
    voronoispacetime.ALGORITHM,
)
COMPARE = Choices(
    "COMPARE",
    "Compare with",
    "More scans to run on the same trials, with the same settings. The report shows them side by side.",
    choices=METHODS.choice.choices,
    optional=True,
    advanced=True,
)
SHARED_NULL = Flag(
    "SHARED_NULL",
    "Share the replicates among space-time trials",
    "For space-time scans whose replicates keep each map's dates. Off, every trial gets its own replicates, as "
    "in a real scan, which is slow. On, all share one set with dates at random, which overstates the power.",
    advanced=True,
    needs="This scan's trials share their replicates anyway.",
)
SIGNIFICANT_ONLY = Flag(
    "SIGNIFICANT_ONLY",
    "Judge the outline in significant trials only",
    "Average sensitivity and PPV over the significant trials only, as the genetic papers do.",
    advanced=True,
)
TAKES: Options = [
    *planting.OPTIONS,
    records.MODEL,
    *METHODS.options,
    COMPARE,
    dates.MODE.but(advanced=True),
    dates.SURVEILLANCE_START.but(
        help=f"{dates.SURVEILLANCE_START.help} The simulated periods are days from 1 January 2000."
    ),
    inference.TRIALS,
    SHARED_NULL,
    SIGNIFICANT_ONLY,
    inference.REPLICATES,
    inference.SEED,
    inference.ALPHA,
    *inference.COMPUTING,
]


class FigureWithLimits(NamedTuple):
    value: Figure
    low: Figure
    high: Figure


def _with_limits(name: str, label: str) -> FigureWithLimits:
    low = Figure(f"{name}_LOW", f"{label}, lower 95% limit")
    high = Figure(f"{name}_HIGH", f"{label}, upper 95% limit")
    return FigureWithLimits(Figure(name, label), low, high)


POWER = _with_limits("POWER", "Power")
SENSITIVITY = _with_limits("SENSITIVITY", "Sensitivity")
PPV = _with_limits("PPV", "Positive predictive value")


def run(settings: RunSettings, feedback: Feedback) -> Outputs:
    from ..report.power import power_sections, power_summary
    from ..results.outputs import Outputs
    from ..studies.counts import ProbabilityModel

    names = dict.fromkeys([settings[METHODS.choice], *settings[COMPARE]])
    if len(names) == 1:
        settings.dismiss(COMPARE, because=tr("It names no other scan than the main one."))
    model = settings.member(records.MODEL, ProbabilityModel)
    planted = planting.read(settings, feedback, once_each=model == ProbabilityModel.BERNOULLI)
    searches = {}
    for name in names:  # all first, so that none is refused after another's long work
        method, method_settings = METHODS.borrow(name, settings, feedback)
        study = _example(planted, method.scans, model, settings[inference.SEED])
        searches[METHODS.choice.shown(name)] = method.search(method_settings, study)

    results = {
        title: _trials(settings, feedback, search, planted.cluster, share=1 / len(searches))
        for title, search in searches.items()
    }

    finding = power_summary(planted.cluster, results)
    feedback.info(finding)
    main = next(iter(results.values()))
    figures = {planting.PLANTED_RISK: planted.cluster.relative_risk}
    for declared, found in ((POWER, main.power), (SENSITIVITY, main.sensitivity), (PPV, main.ppv)):
        figures.update({declared.value: found.value, declared.low: found.low, declared.high: found.high})
    return Outputs(figures=figures, finding=finding, sections=partial(power_sections, planted.cluster, results))


def _example(planted: Planting, scans: Scans, model: ProbabilityModel, seed: int) -> Study:
    """What a scan of this kind would have read from one of the maps."""
    from ..studies.counts import ProbabilityModel

    if scans in (Scans.SERIES, Scans.DATED_PEOPLE) and len(planted.periods) == 1:
        raise InputError(tr("A space-time scan needs several periods. Raise “Periods”."))
    if scans == Scans.SERIES:
        return planted.as_series(model, seed)
    if model == ProbabilityModel.PERMUTATION:
        raise InputError(tr("The permutation model is for the space-time scan. Choose another model or scan."))
    if scans == Scans.COUNTS:
        return planted.as_counts(model, seed)
    if planted.sites.is_polygons or planted.has_population:
        raise InputError(tr("The Voronoi scans need one point a person, and no population field."))
    if scans == Scans.PEOPLE:
        return planted.as_counts(ProbabilityModel.BERNOULLI, seed)
    return planted.as_dated_people(seed)


def _trials(
    settings: RunSettings, feedback: Feedback, search: Search, cluster: PlantedCluster, *, share: float
) -> PowerResult:
    """`share` is this search's part of the progress bar."""
    from ..power import PowerStudy

    work = feedback.work.part(share)
    test = inference.read(settings)
    trials = settings[inference.TRIALS]
    null_share = test.replicates / (test.replicates + trials)
    shares_null = search.null_follows_map and settings[SHARED_NULL]
    if search.null_follows_map and not shares_null:
        null_share = 0
        message = tr(
            "Each trial needs its own replicates: up to {0:,} maps. If that is slow, lower both, or see “{1}”."
        )
        feedback.warn(message.format(trials * test.replicates, settings.label(SHARED_NULL)))
    study = PowerStudy(search, cluster, test, work.part(null_share), assume_no_trend=shares_null)
    return replace(study.run(cluster, trials, work.rest()), significant_only=settings[SIGNIFICANT_ONLY])


ALGORITHM = Algorithm(
    id="power",
    title="Power study",
    question="would a scan find it?",
    group=Group.EVALUATE,
    help=HELP,
    takes=TAKES,
    run=run,
    gives=[outputs.REPORT, planting.PLANTED_RISK, *POWER, *SENSITIVITY, *PPV],
    tags=("simulation", "sensitivity", "false alarm", "type I error", "compare"),
    citations=[
        "Kulldorff M, Tango T, Park PJ (2003). Power comparisons for disease clustering tests. "
        "Computational Statistics & Data Analysis 42:665–684."
    ],
)

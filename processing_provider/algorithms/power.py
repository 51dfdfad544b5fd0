"""The power study."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ...engine.errors import InputError
from .. import methods, outputs, parameters
from ..algorithm import Algorithm, Group
from ..definitions import advanced, flag, integer
from ..job import Job
from ..model_choice import ModelChoice
from ..text import tr
from .spacetime import SpaceTime
from .voronoi import Voronoi

if TYPE_CHECKING:
    from ...engine.periods import Periods
    from ...engine.simulate import PlantedCluster
    from ..reading.study import Sites
    from ..scan_algorithm import ScanAlgorithm


class Power(Algorithm):
    ID = "power"
    GROUP = Group.EVALUATE
    TAGS = ("simulation", "sensitivity", "false alarm", "type I error", "compare")
    CITATIONS = (
        "Kulldorff M, Tango T, Park PJ (2003). Power comparisons for disease clustering tests. "
        "Computational Statistics & Data Analysis 42:665–684.",
    )

    def displayName(self) -> str:
        return tr("Power study")

    def definitions(self) -> list[Any]:
        trials_help = tr("Maps with the planted cluster. 1,000 measure the power to about 0.03.")
        shared_help = tr(
            "For space-time scans whose replicates keep each map's dates. Off, every trial gets its own replicates, as "
            "in a real scan, which is slow. On, all share one set with dates at random, which overstates the power."
        )
        figures = {"POWER": tr("Power"), "SENSITIVITY": tr("Sensitivity"), "PPV": tr("Positive predictive value")}
        ends = {"": "{0}", "_LOW": tr("{0}, lower 95% limit"), "_HIGH": tr("{0}, upper 95% limit")}
        return [
            *parameters.planting(),
            parameters.series_model(),
            *methods.method_parameters(methods.ALL),
            advanced(parameters.mode()),
            integer("TRIALS", tr("Trials"), trials_help, 1000, low=1, high=1_000_000),
            advanced(flag("SHARED_NULL", tr("Share the replicates among space-time trials"), shared_help)),
            parameters.replicates(),
            parameters.seed(),
            parameters.alpha(),
            *parameters.computing(),
            outputs.report(),
            outputs.result_number("RELATIVE_RISK", tr("Relative risk in the zone")),
            *(
                outputs.result_number(name + end, form.format(label))
                for name, label in figures.items()
                for end, form in ends.items()
            ),
        ]

    def perform(self, job: Job) -> dict[str, Any]:
        from ...engine.power import PowerStudy
        from .. import settings
        from ..reading.planting import read_planting
        from ..report.page import report_files
        from ..report.power import power_sections, power_summary
        from ..writing.delivery import deliver

        method = methods.chosen_method(job, methods.ALL)
        sites, planted, periods = read_planting(job, once_each=job.choice("MODEL") == ModelChoice.BERNOULLI)
        search = method.search(job, _study(job, method, sites, planted, periods))
        inference, trials, shared = settings.inference(job), job.integer("TRIALS"), job.flag("SHARED_NULL")
        null_share = inference.replicates / (inference.replicates + trials)
        if search.null_follows_map and not shared:
            null_share = 0
            message = tr(
                "Each trial needs its own replicates: up to {0:,} maps. If that is slow, lower both, or see “{1}”."
            )
            job.warn(message.format(trials * inference.replicates, job.label("SHARED_NULL")))
        study = PowerStudy(search, planted, inference, job.work.part(null_share), assume_no_trend=shared)
        result = study.run(planted, trials, job.work.rest())
        finding = power_summary(planted, result)
        job.info(finding)
        results = deliver(job, report_files(job, finding, lambda: power_sections(planted, result)))
        for name, figure in (("POWER", result.power), ("SENSITIVITY", result.sensitivity), ("PPV", result.ppv)):
            results.update({name: figure.value, f"{name}_LOW": figure.low, f"{name}_HIGH": figure.high})
        return {**results, "RELATIVE_RISK": planted.relative_risk}


def _study(job: Job, method: ScanAlgorithm, sites: Sites, planted: PlantedCluster, periods: Periods) -> Any:
    """What the scan would have read from one of the maps."""
    from ...engine.batches import Purpose, stream
    from ...engine.models import Bernoulli, Poisson
    from ..reading.study import DatedPeople, Series, Study

    model, people = job.choice("MODEL"), planted.population
    cells = planted.draw_null(1, stream(job.integer("SEED"), Purpose.OBSERVED))[0].astype(float)
    if method.GROUP == Group.SPACE_TIME and len(periods) == 1:
        raise InputError(tr("A space-time scan needs several periods. Raise “{0}”.").format(job.label("PERIODS")))
    if isinstance(method, SpaceTime):
        return Series(sites, periods, cells, planted.at_risk, people if model == ModelChoice.BERNOULLI else None)
    if model == ModelChoice.PERMUTATION:
        raise InputError(tr("The permutation model is for the space-time scan. Choose another model or scan."))
    cases = cells.sum(axis=1)
    if isinstance(method, Voronoi):
        if sites.is_polygons or job.given("POPULATION"):
            raise InputError(tr("The Voronoi scans need one point a person, and no population field."))
        case_periods = (cells.argmax(axis=1) + 1) * (cases > 0) - 1
        return DatedPeople(sites, cases, Bernoulli(people, planted.total), periods, case_periods)
    if model == ModelChoice.BERNOULLI:
        return Study(sites, cases, Bernoulli(people, planted.total))
    return Study(sites, cases, Poisson(people, planted.total, population=people))


ALGORITHM = Power

"""The space-time scan."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

from ...engine.errors import InputError
from .. import outputs, parameters
from ..algorithm import Group
from ..definitions import TABLE, advanced, choice, day, field, flag, integer, source
from ..job import Job
from ..model_choice import ModelChoice
from ..scan_algorithm import ScanAlgorithm
from ..text import tr
from .elliptic import Elliptic

if TYPE_CHECKING:
    from ...engine.search import Search
    from ...engine.windows.series_models import SeriesModel
    from ..findings import Findings
    from ..reading.study import Series
    from ..report.page import Section

_ELLIPSE = 1


class SpaceTime(ScanAlgorithm):
    ID = "spacetime"
    GROUP = Group.SPACE_TIME
    TAGS = ("SaTScan", "Kulldorff", "outbreak", "surveillance", "prospective", "permutation", "cylinder")
    CITATIONS = (
        "Kulldorff M (2001). Prospective time-periodic geographical disease surveillance using a scan statistic. "
        "Journal of the Royal Statistical Society A 164:61–72.",
        "Kulldorff M, Heffernan R, Hartman J, Assunção RM, Mostashari F (2005). A space-time permutation scan "
        "statistic for disease outbreak detection. PLoS Medicine 2:216–224.",
    )
    ZONE_FIELDS = Elliptic.ZONE_FIELDS

    def displayName(self) -> str:
        return tr("Space-time scan")

    def data_parameters(self) -> list[Any]:
        def of_records(name: str, label: str, help_text: str) -> Any:
            return field(name, label, help_text, of="RECORDS", optional=True)

        records_help = tr("Points of dated cases, or a table of counts by place and date. No row means no cases.")
        cases_help = tr("The cases in each record, or whether it is a case. Without it, each record is one case.")
        id_help = tr("Matches the places' ID field. Without it, a record belongs to the polygon that it falls in.")
        people_help = tr("For a population that changes over time. It replaces the places' population.")
        date, *calendar = parameters.time(of="RECORDS")
        return [
            source("RECORDS", tr("Dated records"), records_help, [TABLE]),
            date,
            of_records("CASES", tr("Cases"), cases_help),
            parameters.series_model(),
            parameters.places(optional=True),
            parameters.population(),
            parameters.id_field(),
            of_records("RECORD_ID", tr("Place of each record"), id_help),
            advanced(of_records("RECORD_POPULATION", tr("Population of each record"), people_help)),
            *calendar,
            parameters.missing(),
        ]

    def search_parameters(self) -> list[Any]:
        duration_help = tr("The most periods that a cluster may last; 0 for half of the study.")
        shape_help = tr("Ellipses fit long clusters better, and take about 40 times as long.")
        trend_help = tr("Removes rises and falls that the whole map shares, such as seasons and weekends.")
        direction, share, *limits = parameters.direction(), *parameters.limits()
        return [
            advanced(integer("MAX_DURATION", tr("Longest cluster, in periods"), duration_help, 0)),
            advanced(direction),
            advanced(share),
            *limits,
            advanced(choice("SHAPE", tr("Window shape"), shape_help, [tr("Circle"), tr("Ellipse")])),
            parameters.ellipse_penalty(),
            advanced(flag("ADJUST_TIME", tr("Adjust for the time trend"), trend_help)),
        ]

    def inference_parameters(self) -> list[Any]:
        help_text = tr("Prospective only: allows for one earlier analysis in each period from this date on.")
        since = advanced(day("SURVEILLANCE_START", tr("Adjust for analyses since"), help_text))
        return [since, *super().inference_parameters()]

    def extra_outputs(self) -> list[Any]:
        return [outputs.windows()]

    def read(self, job: Job) -> Any:
        from ..reading.series import read_series

        return read_series(job)

    def search(self, job: Job, study: Series) -> Search:
        from ...engine.windows.cylinders import CylinderScan
        from ...engine.windows.shapes import CIRCLES, ellipses
        from .. import settings

        return CylinderScan(
            study.sites.places,
            _null(job, study),
            limits=settings.limits(job),
            direction=settings.direction(job),
            shapes=ellipses(job.number("STRENGTH")) if job.choice("SHAPE") == _ELLIPSE else CIRCLES,
            max_duration=job.integer("MAX_DURATION"),
            prospective=settings.is_prospective(job),
            analyses=_analyses(job, study),
        )

    def sections(self, findings: Findings) -> list[Section]:
        from ..report.timeline import timeline_sections

        by_period = partial(findings.search.by_period, cases=findings.study.cases)
        return [*super().sections(findings), *timeline_sections(findings, by_period)]


def _null(job: Job, study: Series) -> SeriesModel:
    from ...engine.windows import series_models

    model, adjust = ModelChoice(job.choice("MODEL")), job.flag("ADJUST_TIME")
    days, totals = study.periods.days, study.cases.sum(axis=0)
    if len(days) == 1:
        job.warn(tr("The study has a single period, so time plays no part. Check the time unit and the dates."))
    if model == ModelChoice.PERMUTATION:
        return series_models.Permutation(study.cases)  # it always keeps each period's total
    if study.undated_people is not None:
        return series_models.UndatedControls(study.undated_people, days, totals, adjust_time=adjust)
    if model == ModelChoice.POISSON:
        if adjust:
            return series_models.TrendFreePoisson(study.population, totals)
        return series_models.PoissonSeries(study.population, days, totals.sum())
    if adjust:
        raise InputError(tr("With dated controls, only the Poisson model can adjust for the time trend. Choose that."))
    return series_models.BernoulliSeries(study.population, totals.sum())


def _analyses(job: Job, study: Series) -> int:
    """This analysis and the earlier ones that the p-values allow for."""
    from .. import settings

    since, periods = job.day("SURVEILLANCE_START"), study.periods
    if since is None:
        return 1
    if not settings.is_prospective(job):
        message = tr("“{0}” is for prospective analyses. Choose “Prospective”, or clear the date.")
        raise InputError(message.format(job.label("SURVEILLANCE_START")))
    first = int(periods.index(since.toordinal()))
    if first < 0:
        message = tr("“{0}” is {1}, outside the study ({2} to {3}). Choose a date within it.")
        last_day = periods.last_day(len(periods) - 1)
        raise InputError(message.format(job.label("SURVEILLANCE_START"), since, periods.first_day(0), last_day))
    job.info(tr("The p-values allow for {0} analyses.").format(len(periods) - first))
    return len(periods) - first


ALGORITHM = SpaceTime

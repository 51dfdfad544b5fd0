"""All that a scan by windows is besides its data, from the settings; and the search that the two make."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from .._base.arrays import Numbers
from .._base.periods import Periods
from .._base.text import tr
from .._montecarlo.selection import Overlap
from ..errors import InputError
from ..inputs.checks.map_checks import check_limits
from ..inputs.geography.network import read_network
from ..inputs.geography.sites import read_centres
from ..inputs.study import Outcomes, Series, SetStudy, Study
from ..limits import Direction, Limits
from ..models import Bernoulli, Poisson
from ..run import Run
from ..statistics.categories import Categories
from ..statistics.individuals import Measurements, Survival
from ..statistics.sets import Sets
from ..statistics.trends import Trends
from ..windows import series_models as nulls
from ..windows.baselines import Adjustments
from ..windows.cylinders import CylinderScan
from ..windows.orderings import ByShape, Everywhere, Ordering, orderings_of
from ..windows.secondary import Gini, Iterative
from ..windows.shapes import CIRCLES, Shape, ellipses
from ..windows.spans import Durations
from ..windows.spatial import WindowScan
from ..windows.statistics import Statistic, StatisticScan
from ..windows.window_search import Reporting, WindowSearch


@dataclass(frozen=True)
class Design:
    shapes: Sequence[Shape | Ordering] = CIRCLES
    limits: Limits = field(default_factory=Limits)
    direction: Direction = Direction.HIGH
    durations: Durations = field(default_factory=Durations)
    adjustments: Adjustments = field(default_factory=Adjustments)
    reporting: Reporting = field(default_factory=Reporting)
    secondary: Gini | Iterative | None = None
    whole_map: bool = False  # whether all places together are a candidate too
    ordered: bool = False  # of categories
    adjusting_sets: bool = False
    of_trends: bool = False


def _refuse(run: Run, name: str, message: str) -> None:
    raise InputError(message.format(run.settings.label(name)))


def design_of(run: Run, study: Study | Series | Outcomes, *, elliptic: bool = False, of_trends: bool = False) -> Design:
    """A setting that the algorithm lacks has its usual value."""
    settings, limits = run.settings, limits_of(run, study)
    periods = None if of_trends else getattr(study, "periods", None)
    design = Design(
        _shapes(run, study, elliptic or (settings["SHAPE"] == "ellipse" and not isinstance(study, Study))),
        limits,
        settings.member("DIRECTION", Direction),
        durations_of(run, periods),
        _adjustments(run, study) if isinstance(study, Series) and periods else Adjustments(),
        ordered=settings["MODEL"] == "ordinal",
        whole_map=bool(settings["WHOLE_MAP"]),
        adjusting_sets=bool(getattr(study, "sets", None)) and settings["SETS_PURPOSE"] == "adjustment",
        of_trends=of_trends,
    )
    if of_trends and isinstance(study, Series) and abs(study.periods.days[0] / study.periods.usual_days - 1) > 0.11:
        message = tr(
            "A trend needs periods of one length, but the first has {0:,.0f} days. Move the start of the study."
        )
        raise InputError(message.format(study.periods.days[0]))
    is_permutation = settings["MODEL"] == "permutation"
    if design.whole_map and (is_permutation or design.adjustments.by_period):
        _refuse(run, "WHOLE_MAP", tr("Each period keeps its own total here, so “{0}” can find nothing. Clear it."))
    if design.durations.whole_study and (is_permutation or design.adjustments.by_place):
        _refuse(run, "WHOLE_STUDY", tr("Each place keeps its own total here, so “{0}” can find nothing. Clear it."))
    return _with_reporting(run, design, is_spatial=isinstance(study, Study))


def limits_of(run: Run, study: Study | Series | Outcomes) -> Limits:
    settings = run.settings
    if settings.offers("MAX_POPULATION") and study.sites.is_located:
        check_limits(run, study.sites.places, _sizes(study))
    if 0 < (settings["MIN_RISK"] or 0) < 1:
        _refuse(run, "MIN_RISK", tr("“{0}” is for high risks, and must be 1 or more, or 0 for no limit."))
    return Limits(
        (settings["MAX_POPULATION"] or 100) / 100,
        settings["MAX_AREAS"] or 0,
        settings["MAX_RADIUS"] or 0,
        settings["MIN_CASES"] or 0,
        min_risk=settings["MIN_RISK"] or None,
        max_risk=settings["MAX_RISK"] or None,
        risk_is_ratio=settings["MODEL"] == "permutation",
    )


def _sizes(study: Study | Series | Outcomes) -> Numbers:
    if isinstance(study, Series):
        return (study.cases if study.population is None else study.population).sum(axis=1)
    return study.by_cell().sum(axis=1) if isinstance(study, Outcomes) else study.model.expected


def _shapes(run: Run, study: Any, elliptic: bool) -> Sequence[Shape | Ordering]:
    if run.settings.given("NETWORK"):
        if elliptic:
            _refuse(run, "NETWORK", tr("A network has no ellipses. Choose circles, or clear “{0}”."))
        if run.settings.given("CENTRES"):
            _refuse(run, "CENTRES", tr("On a network, windows grow from the places. Clear “{0}”."))
        return [read_network(run, study.sites)]
    shapes = ellipses(run.settings.strength) if elliptic else CIRCLES
    if not run.settings.given("CENTRES"):
        return shapes
    centres = read_centres(study.sites)
    return [ByShape(study.sites.places, shape, centres) for shape in shapes]


def durations_of(run: Run, periods: Periods | None) -> Durations:
    settings = run.settings
    if periods is None:
        if settings.offers("DATE") and not settings.given("DATE") and settings["MODE"] == "prospective":
            _refuse(run, "DATE", tr("A prospective analysis needs “{0}”."))
        return Durations()
    if len(periods) == 1:
        run.warn(tr("The study has a single period, so time plays no part. Check the time unit and the dates."))
    prospective, whole = settings["MODE"] == "prospective", bool(settings["WHOLE_STUDY"])
    durations = Durations(
        settings["MAX_DURATION"] or 0, prospective, analyses_of(run, periods), settings["MIN_DURATION"] or 1, whole
    )
    if settings.given("SURVEILLANCE_START"):
        run.info(tr("The p-values allow for {0} analyses.").format(durations.analyses))
    if durations.min_duration > (longest := durations.longest(len(periods))):
        message = tr("“{0}” is {1}, but no cluster may last more than {2} periods. Lower it.")
        raise InputError(message.format(settings.label("MIN_DURATION"), durations.min_duration, longest))
    return durations


def analyses_of(run: Run, periods: Periods) -> int:
    """This analysis and the earlier ones that the p-values allow for."""
    since = run.settings["SURVEILLANCE_START"]
    if since is None:
        return 1
    if run.settings.mode != "prospective":
        message = tr("“{0}” is for prospective analyses. Choose “Prospective”, or clear the date.")
        _refuse(run, "SURVEILLANCE_START", message)
    first = int(periods.index(since.toordinal()))
    if first < 0:
        message = tr("“{0}” is {1}, outside the study ({2} to {3}). Choose a date within it.")
        last_day = periods.last_day(len(periods) - 1)
        raise InputError(
            message.format(run.settings.label("SURVEILLANCE_START"), since, periods.first_day(0), last_day)
        )
    return len(periods) - first


def _adjustments(run: Run, study: Series) -> Adjustments:
    """Those that another one or the model itself covers are dropped."""
    settings, periods = run.settings, study.periods
    trend = ("none", "log_linear", "log_quadratic").index(settings["TREND"] or "none")  # the curve's degree
    percent = settings["TREND_PERCENT"]
    by_period, by_place, weekdays = (bool(settings[name]) for name in ("ADJUST_TIME", "ADJUST_SPACE", "WEEKDAYS"))
    if weekdays and (periods.days.max() > 1 or len(periods) < 14):
        _refuse(run, "WEEKDAYS", tr("“{0}” needs periods of one day, and at least 14 of them."))
    if trend and percent:
        _refuse(run, "TREND_PERCENT", tr("A trend is either fitted or known. Clear “{0}”, or fit none."))
    if settings["MODEL"] == "permutation":
        return Adjustments(weekdays=weekdays)
    if settings["MODEL"] == "bernoulli":
        is_dated = all(each.undated_people is None for each in study.sets.values() or [study])
        if by_period and is_dated:
            raise InputError(
                tr("With dated controls, only the Poisson model can adjust for the time trend. Choose that.")
            )
        of_poisson = {"TREND_PERCENT": percent, "ADJUST_SPACE": by_place, "TREND": trend}
        of_poisson["WEEKDAYS"] = weekdays and not is_dated and not by_period
        for name, is_set in of_poisson.items():
            if is_set:
                _refuse(run, name, tr("“{0}” needs the Poisson model here. Choose that, or clear it."))
    if by_period:
        return Adjustments(by_place=by_place, by_period=True)
    slope = math.log1p((percent or 0) / 100) / periods.in_a_year
    return Adjustments(slope, trend, by_place, weekdays=weekdays)


def _with_reporting(run: Run, design: Design, *, is_spatial: bool) -> Design:
    settings, rule, narrower = run.settings, run.settings["SECONDARY"] or "no_overlap", None
    if 0 < (share := (settings["MAX_REPORTED"] or 0) / 100) < design.limits.max_share:
        narrower = replace(design.limits, max_share=share)
    if rule == "gini" and (not is_spatial or settings["OTHER_CASES"]):
        _refuse(run, "SECONDARY", tr("The Gini coefficient is for one set of counts in space. Change “{0}”."))
    if rule in ("gini", "iterative"):
        secondary: Any = Gini(cutoff=settings.alpha) if rule == "gini" else Iterative(settings.alpha)
        return replace(design, reporting=Reporting(limits=narrower), secondary=secondary)
    return replace(design, reporting=Reporting(Overlap[rule.upper()], narrower))


def search_of(study: Study | Series | Outcomes, design: Design) -> tuple[WindowSearch, Numbers]:
    """The search, and the real data in the form that it takes."""
    places, shapes = study.sites.places, orderings_of(study.sites.places, design.shapes)
    rules: dict[str, Any] = {"limits": design.limits, "shapes": shapes + [Everywhere(shapes[0])] * design.whole_map}
    search: WindowSearch
    if isinstance(study, Outcomes) or design.of_trends or getattr(study, "sets", None):
        statistic, data = _statistic(study, design)
        rules["limits"] = design.limits.on_size  # the statistic has the others
        search = StatisticScan(places, statistic, durations=design.durations, **rules)
        return search.reported(design.reporting), data
    if isinstance(study, Series):
        null = null_of(study, design.adjustments)
        search = CylinderScan(places, null, direction=design.direction, **rules, **asdict(design.durations))
    else:
        search = WindowScan(places, study.model, direction=design.direction, **rules)
    return search.reported(design.reporting), study.cases


def _statistic(study: Any, design: Design) -> tuple[Statistic, Numbers]:
    rules = design.limits, design.direction
    if design.of_trends:
        expected = null_of(study, design.adjustments).cells.expected.reshape(study.cases.shape)
        return Trends(expected, study.cases, *rules), study.cases
    if not isinstance(study, Outcomes):
        each = [null_of(one, design.adjustments) for one in study.sets.values()]
        data = np.reshape([one.cases for one in study.sets.values()], (len(each), *each[0].shape))
        return Sets(each, *rules, adjusting=design.adjusting_sets), data
    if study.categories:
        people = np.stack([study.by_cell(study.values == kind) for kind in range(len(study.categories))], axis=2)
        counts = people.astype(np.int64)
        return Categories(counts, design.direction, ordered=design.ordered), counts
    rows = np.repeat(np.arange(len(study.counts)), study.counts)
    who = study.cells[rows], study.shape, study.values[rows]
    if study.events is not None:
        return Survival(*who, study.events[rows], *rules), np.arange(len(rows))
    return Measurements(*who, None if study.weights is None else study.weights[rows], *rules), np.arange(len(rows))


def null_of(study: Study | Series, adjustments: Adjustments) -> nulls.SeriesModel:
    if isinstance(study, Study):
        people = None if study.model.population is None else study.model.population[:, None]
        if isinstance(study.model, Bernoulli):
            return nulls.BernoulliSeries(study.model.people[:, None], study.model.total)
        return nulls.AdjustedPoisson(study.model.expected[:, None], study.cases[:, None], Adjustments(), people)
    days, totals, people, records = study.periods.days, study.cases.sum(axis=0), study.population, study.records
    if study.has_gaps:
        adjustments = adjustments.for_gaps()
    if study.undated_people is not None:
        if study.has_gaps and people is not None:
            reported = people / np.maximum(study.undated_people, 1)[:, None]
            return nulls.UndatedControlsWithGaps(
                study.undated_people, days, totals, reported, adjust_time=adjustments.by_period
            )
        return nulls.UndatedControls(study.undated_people, days, totals, adjust_time=adjustments.by_period)
    if study.expected is not None:
        return nulls.AdjustedPoisson(study.expected, study.cases, adjustments, people)
    if people is None:
        if records is None or not (adjustments.weekdays or records.groups is not None):
            return nulls.Permutation(study.cases)
        groups = records.periods % 7 * adjustments.weekdays + (0 if records.groups is None else 7 * records.groups)
        rows = records.places, records.periods, groups
        return nulls.GroupedPermutation(study.cases.shape, rows, records.cases * (records.periods >= 0))
    if study.sites.table.run.settings["MODEL"] == "bernoulli":
        return nulls.BernoulliSeries(people, totals.sum(), by_weekday=study.cases if adjustments.weekdays else None)
    if adjustments == Adjustments():
        return nulls.PoissonSeries(people, days, totals.sum())
    if adjustments == Adjustments(by_period=True):
        return nulls.TrendFreePoisson(people, totals)
    return nulls.AdjustedPoisson(people * days, study.cases, adjustments, people)


def without_time(study: Series) -> Study:
    """A series of one period, as counts by place."""
    if study.sets:
        return SetStudy.of({name: without_time(each) for name, each in study.sets.items()})
    cells, people = null_of(study, Adjustments()).cells, study.population
    if not isinstance(cells, Bernoulli):
        cells = Poisson(cells.expected, cells.total, population=None if people is None else people[:, 0])
    return Study(study.sites, study.cases[:, 0], cells)

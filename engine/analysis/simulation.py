"""The runs that plant a cluster: one simulated map, and the power study."""

from __future__ import annotations

from dataclasses import replace
from datetime import date
from functools import partial

from shapely.geometry import Point

from .._base.arrays import Ints
from .._base.periods import Periods
from .._base.text import tr
from .._montecarlo.batches import Purpose, stream
from ..errors import InputError
from ..inputs.geography.sites import Sites
from ..inputs.planting import read_planting
from ..inputs.study import DatedPeople, Series, Study
from ..models import Bernoulli, Poisson
from ..power import PowerResult, PowerStudy
from ..report.classes import quantile_bands
from ..report.power import power_sections, power_summary
from ..results.tables import Column, Layer, Level, Outcome, input_layer, look, shape_layer
from ..run import Algorithm, Run
from ..search import Search
from ..simulate import PlantedCluster
from ..work import Work
from .searches import SEARCHES, chosen_method, inference_of


def simulate(run: Run) -> Outcome:
    sites, planted, periods = read_planting(run)
    cells = planted.draw(1, stream(run.settings.seed, Purpose.TRIALS))[0]
    cases = cells.sum(axis=1)
    columns = [Column("sim_cases", tr("Simulated cases"), int, cases)]
    if planted.once_each and len(periods) > 1:
        days = [periods.first_day(row.argmax()) if row.any() else None for row in cells]
        columns.append(Column("sim_date", tr("Simulated date"), date, days))
    style = look("classes", field="sim_cases", bands=quantile_bands(cases), zero=tr("No cases"))
    outcome = Outcome(figures={"RELATIVE_RISK": planted.relative_risk})
    outcome.layers["OUTPUT"] = partial(input_layer, sites, tr("Simulated cases"), columns, [style])
    outcome.layers["OUTPUT_RECORDS"] = partial(_records, sites, periods, cells)
    return outcome


def _records(sites: Sites, periods: Periods, cells: Ints) -> Layer:
    places, when = cells.nonzero()
    # A centroid can lie outside its polygon, where the record would be given to a neighbour.
    points = [
        sites.polygons[p].representative_point() if sites.is_polygons else Point(sites.places.xy[p]) for p in places
    ]
    columns = [
        Column("id", tr("Place"), str, [sites.labels[place] for place in places]),
        Column("period", tr("Period"), int, when + 1),
        Column("date", tr("Date"), date, [periods.first_day(period) for period in when]),
        Column("sim_cases", tr("Simulated cases"), int, cells[places, when]),
    ]
    classes = look("classes", field="sim_cases", bands=quantile_bands(cells[places, when]), zero=tr("No cases"))
    dated = look("dated", periods=periods, first="date", last="date")
    return shape_layer(
        sites, tr("Cases by period"), columns, points, classes, dated, shape_type="Point", level=Level.POINTS
    )


def power(run: Run) -> Outcome:
    given = run.settings
    names = dict.fromkeys([given.method, *(given.compare or ())])
    sites, planted, periods = read_planting(run, once_each=given.model == "bernoulli")
    searches = {}
    for name in names:  # all first, so that none is refused after another's long work
        run.settings = given
        method = chosen_method(run, name)
        searches[method.title] = SEARCHES[name](run, _example(run, method, sites, planted, periods))
        run.settings = given if len(names) > 1 else run.settings
    results = {
        title: _trials(run, search, planted, run.work.part(1 / len(names))) for title, search in searches.items()
    }
    result = next(iter(results.values()))
    finding, figures = power_summary(planted, results), {"RELATIVE_RISK": planted.relative_risk}
    run.info(finding)
    for name, figure in (("POWER", result.power), ("SENSITIVITY", result.sensitivity), ("PPV", result.ppv)):
        figures.update({name: figure.value, f"{name}_LOW": figure.low, f"{name}_HIGH": figure.high})
    return Outcome({}, figures, finding, partial(power_sections, planted, results))


def _trials(run: Run, search: Search, planted: PlantedCluster, work: Work) -> PowerResult:
    settings, inference = run.settings, inference_of(run.settings)
    null_share = inference.replicates / (inference.replicates + settings.trials)
    if search.null_follows_map and not settings.shared_null:
        null_share = 0
        message = tr(
            "Each trial needs its own replicates: up to {0:,} maps. If that is slow, lower both, or see “{1}”."
        )
        run.warn(message.format(settings.trials * inference.replicates, settings.label("SHARED_NULL")))
    study = PowerStudy(search, planted, inference, work.part(null_share), assume_no_trend=settings.shared_null)
    return replace(study.run(planted, settings.trials, work.rest()), significant_only=settings.significant_only)


def _example(run: Run, method: Algorithm, sites: Sites, planted: PlantedCluster, periods: Periods) -> Study | Series:
    """What the scan would have read from one of the maps."""
    model, people = run.settings.model, planted.population
    cells = planted.draw_null(1, stream(run.settings.seed, Purpose.OBSERVED))[0].astype(float)
    if method.group == "spacetime" and len(periods) == 1:
        raise InputError(
            tr("A space-time scan needs several periods. Raise “{0}”.").format(run.settings.label("PERIODS"))
        )
    if method.id == "spacetime":
        return Series(
            sites,
            periods,
            cells,
            None if model == "permutation" else planted.at_risk,
            people if model == "bernoulli" else None,
        )
    if model == "permutation":
        raise InputError(tr("The permutation model is for the space-time scan. Choose another model or scan."))
    cases = cells.sum(axis=1)
    if method.id.startswith("voronoi"):
        if sites.is_polygons or run.settings.given("POPULATION"):
            raise InputError(tr("The Voronoi scans need one point a person, and no population field."))
        case_periods = (cells.argmax(axis=1) + 1) * (cases > 0) - 1
        return DatedPeople(sites, cases, Bernoulli(people, planted.total), periods, case_periods)
    if model == "bernoulli":
        return Study(sites, cases, Bernoulli(people, planted.total))
    return Study(sites, cases, Poisson(people, planted.total, population=people))

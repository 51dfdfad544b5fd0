"""From settings to each scan's search. The intensity map and the power study build theirs here too."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Callable

from .._base.text import tr
from ..errors import InputError
from ..genetic.landscape import Landscape
from ..genetic.multiobjective import MultiObjective
from ..genetic.regularity import Regularity
from ..genetic.search import Penalised
from ..inference import Inference
from ..inputs.geography.adjacency import neighbour_graph
from ..inputs.study import DatedPeople, Series, Study
from ..limits import Direction
from ..robust import Robustness, RobustSearch
from ..robust_means import Estimator
from ..run import Algorithm, Run
from ..search import Search
from ..settings import Settings
from ..subsets.dynamic import DynamicSearch
from ..subsets.effort import TRIAL_REPLICATES, trial_seconds
from ..subsets.flexible import FlexibleSearch
from ..voronoi import search as trees
from ..voronoi.estimates import Estimate
from .catalogue import algorithm
from .design import design_of, durations_of, limits_of, search_of

SEARCHES: dict[str, Callable[[Run, Any], Any]] = {}

_ROUTINE_SIZE = 15  # flexible neighbourhoods up to this size get no trial run
_TOO_LONG = 3600  # seconds
_PATIENCE = (5, 15)  # the fewest and the most seconds after which a trial run is given up
_SLOW_TRIAL = 1
RARE = 9  # replicates that match a score, below which SaTScan too prefers the Gumbel p-value


def searching(build: Callable[[Run, Any], Search]) -> Callable[[Run, Any], Search]:
    """Make this the search of the scan that has the function's name."""
    SEARCHES[build.__name__] = build
    return build


def inference_of(settings: Settings) -> Inference:
    names = ("REPLICATES", "SEED", "ALPHA", "MAX_CLUSTERS", "EARLY_STOP")
    inference = Inference(**{name.lower(): settings[name] for name in names if settings.offers(name)})
    return replace(inference, gumbel_below=RARE if settings["GUMBEL"] else 0)


def chosen_method(run: Run, name: str = "") -> Algorithm:
    """The scan that METHOD names, or another. Its own defaults fill the run's settings that were left empty."""
    scan, settings = algorithm(name or run.settings.method), run.settings
    own = {option.name: option.default for option in scan.search_options}
    run.settings = settings.changed(**{name: default for name, default in own.items() if not settings.given(name)})
    if "DIRECTION" not in own and settings.direction != "high":
        message = tr("{0} looks for high risk only. Change “{1}”, or choose another scan.")
        raise InputError(message.format(scan.title, settings.label("DIRECTION")))
    if "NETWORK" not in own and settings.given("NETWORK"):
        raise InputError(
            tr("{0} cannot follow a network. Clear “Network”, or choose the circular scan.").format(scan.title)
        )
    run.citations += [citation for citation in scan.citations if citation not in run.citations]
    return scan


@searching
def circular(run: Run, study: Study) -> Search:
    return search_of(study, design_of(run, study))[0]


@searching
def elliptic(run: Run, study: Study) -> Search:
    return search_of(study, design_of(run, study, elliptic=True))[0]


@searching
def flexible(run: Run, study: Study) -> Search:
    settings, graph = run.settings, neighbour_graph(run, study.sites)
    if settings.restrict:
        run.citations.append(
            "Tango T (2008). A spatial scan statistic with a restricted likelihood ratio. "
            "Japanese Journal of Biometrics 29:75–95."
        )
    direction = settings.member("DIRECTION", Direction)
    search = FlexibleSearch(
        study.sites.places, study.model, graph, limits_of(run, study), direction=direction, restrict=settings.restrict
    )
    if search.table.shape[1] > _ROUTINE_SIZE:
        _check_effort(run, search, search.table.shape[1])
    return search


def _check_effort(run: Run, search: Search, size: int) -> None:
    """Refuse a search that would take hours, and warn of one that will be slow."""
    count = run.settings.replicates + (run.settings["TRIALS"] or 0)
    allowance = _TOO_LONG * TRIAL_REPLICATES / count
    patience = min(max(allowance, _PATIENCE[0]), _PATIENCE[1])
    seconds = trial_seconds(search, patience, run.work)
    if seconds is not None and seconds < _SLOW_TRIAL:
        return
    remedy = tr(
        "Use the restricted form, by setting “{0}” (RESTRICT) to 0.2 or less, or lower “{1}” (MAX_AREAS) to about 30."
    ).format(run.settings.label("RESTRICT"), run.settings.label("MAX_AREAS"))
    if seconds is None and patience >= allowance and not run.work.executor:
        message = tr("With neighbourhoods of {0} places, the flexible scan could take hours on this map. {1}")
        raise InputError(message.format(size, remedy))
    message = tr("With neighbourhoods of {0} places, this scan may take {1:.0f} minutes or much more. {2}")
    run.warn(message.format(size, max((seconds or patience) * count / TRIAL_REPLICATES / 60, 2), remedy))


@searching
def dynamic(run: Run, study: Study) -> Search:
    return DynamicSearch(study.sites.places, study.model, limits_of(run, study))


@searching
def robust(run: Run, study: Study) -> Search:
    settings = run.settings
    robustness = Robustness(settings.member("ESTIMATOR", Estimator), settings.robust_on == "counts", settings.min_areas)
    return RobustSearch(study.sites.places, study.model, limits_of(run, study), robustness)


def _landscape(run: Run, study: Study) -> Landscape:
    sites, measure = study.sites, run.settings.member("REGULARITY", Regularity)
    shapes = sites.polygons if measure == Regularity.COMPACTNESS else None
    graph = neighbour_graph(run, sites)
    return Landscape(sites.places, graph, study.model, limits_of(run, study), measure, shapes, run.work.part(0))


@searching
def genetic(run: Run, study: Study) -> Search:
    return Penalised(_landscape(run, study), strength=run.settings.strength, generations=run.settings.generations)


@searching
def multiobjective(run: Run, study: Study) -> Search:
    if run.settings.regularity == "none":  # the intensity map and the power study offer it
        message = tr("The multi-objective scan weighs likelihood against regularity. Choose a measure in “{0}”.")
        raise InputError(message.format(run.settings.label("REGULARITY")))
    return MultiObjective(_landscape(run, study), generations=run.settings.generations)


def _tree_rules(run: Run, study: Study) -> trees.Settings:
    settings = run.settings
    if settings.max_cases <= 1 and settings.max_cases / 100 * study.model.total < 3:
        message = tr(
            "{0}: “{1}” is {2:g}, which allows only pairs of cases. The limit is in percent: for half, give 50."
        )
        run.warn(message.format(tr("Tiny limit"), settings.label("MAX_CASES"), settings.max_cases))
    estimate = settings.member("ESTIMATE", Estimate)
    return trees.Settings(estimate, settings.max_cases / 100, settings.min_cases, settings.seed)


@searching
def voronoi(run: Run, study: Study) -> Search:
    sites, rules = study.sites, _tree_rules(run, study)
    return trees.VoronoiSearch(sites.places, study.model.total, rules, labels=sites.labels, work=run.work)


@searching
def voronoispacetime(run: Run, study: DatedPeople) -> Search:
    sites, rules = study.sites, _tree_rules(run, study)
    durations = durations_of(run, study.periods)
    timing = trees.Timing(len(study.periods), run.settings.max_gap, durations.prospective, durations.analyses)
    return trees.VoronoiSpaceTimeSearch(
        sites.places, study.model.total, timing, rules, labels=sites.labels, work=run.work
    )


@searching
def spacetime(run: Run, study: Series) -> Search:
    return search_of(study, design_of(run, study))[0]

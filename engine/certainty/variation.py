"""Whether a cluster stands out from the differences that the whole map has.

A p-value asks whether the risk is the same everywhere, and on real maps it never is. `p_varied` asks whether scattered
differences, as large as this map has, give such a cluster too. A high value does not make the cluster's excess chance.
"""

from __future__ import annotations

import enum
import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._base.arrays import Numbers
from ..inference import TIE, ScanResult, at_least, monte_carlo_p
from ..models import Model
from ..search import Search
from ..windows.window_search import WindowSearch
from ..work import Work
from ..zones import Zone
from .dispersion import chance_in_space, chance_in_time, risk_variance
from .rivals import FEWEST_RUNNERS_UP, earlier_scores, outlier_p, separate_scores
from .thresholds import critical_score
from .varied_maps import VariedMaps

_BEYOND_DOUBT = 0.003  # the chance below which a map is said to vary: about three standard errors
_SUSPECT = 0.025  # and that below which a cluster in time must also beat its history or its runners-up
_MANY_CLUSTERS = 4  # as must one of so many that are significant
FEWEST_PLACES = 10
_PLACES_TO_TRUST = 30  # of equal size, for a map with no sign of variation to be taken as having none


class Yardstick(enum.Enum):
    """What the clusters were held against, or why there was nothing."""

    VARIED_MAPS = enum.auto()  # replicates in which places differ
    HISTORY = enum.auto()  # the best scores of earlier periods
    RUNNERS_UP = enum.auto()  # the best scores of other times and places
    CHANCE = enum.auto()  # the usual replicates, since the rest of the data vary no more than they do
    NOT_NEEDED = enum.auto()  # nothing is significant
    NOT_COUNTS = enum.auto()  # people at points, or data of another kind
    FEW_PLACES = enum.auto()
    NO_HISTORY = enum.auto()
    FEW_RUNNERS_UP = enum.auto()


@dataclass(frozen=True)
class Comparison:
    """How `p_varied` was found."""

    yardstick: Yardstick
    rivals: int = 0  # the replicates, earlier periods or runners-up
    smallest_p: float = 0.0  # that so many can give
    matches: tuple[int, ...] = ()  # for each cluster, the earlier periods that had one as strong


@dataclass(frozen=True)
class MapVariation:
    """How the map varies outside its clusters."""

    exceeds_chance: bool
    coefficient: float | None = None  # of variation of the places' risks, for one set of counts in space


def _periods(search: Search) -> int:
    return search.spans.periods if isinstance(search, WindowSearch) else 1


def _count_sets(search: Search, cases: Numbers) -> list[tuple[Numbers, Model]]:
    """As places × periods. None for one place, or for people at points, whose places cannot differ but by chance."""
    sets = [(np.reshape(counts, (-1, _periods(search))), model) for counts, model in search.count_sets(cases)]
    if any(len(counts) == 1 for counts, _ in sets):
        return []
    if _periods(search) == 1 and all(counts.max() <= 1 for counts, _ in sets):
        return []
    return sets


def _has_single_cases(search: Search, cases: Numbers) -> bool:
    """Whether no place has two, as with dated homes. Its counts then cannot show any variation."""
    return all(counts.sum(axis=1).max() <= 1 for counts, _ in _count_sets(search, cases))


def _chance(search: Any, cases: Numbers, zones: list[Zone]) -> float:
    sets = _count_sets(search, cases)
    if _periods(search) == 1:
        chances = [chance_in_space(counts[:, 0], model, zones) for counts, model in sets]
    else:
        longest = search.durations.longest(_periods(search))
        chances = [chance_in_time(counts, model, zones, longest) for counts, model in sets]
    return min(chances) * len(chances)


def map_variation(result: ScanResult, search: Search, cases: Numbers) -> MapVariation | None:
    """Whether the map varies more than chance, apart from its significant clusters, or else its best.

    It needs no replicates. None where the data are not counts by place.
    """
    cases = search.checked(cases)
    sets = _count_sets(search, cases)
    if not sets:
        return None
    exceeds_chance = _chance(search, cases, result.beyond_chance or result.clusters[:1]) < _BEYOND_DOUBT
    if _periods(search) > 1 or len(sets) > 1 or not result.clusters:
        return MapVariation(exceeds_chance)
    ((counts, model),) = sets
    variance = risk_variance(counts[:, 0], model, result.clusters[0])
    return MapVariation(exceeds_chance, variance.coefficient if variance else None)


def with_p_varied(
    result: ScanResult, search: Search, cases: Numbers, work: Work | None = None, *, decide: bool = False
) -> tuple[ScanResult, Comparison]:
    """Give the clusters `p_varied` and `stands_out`. With `decide`, only those that stand out stay significant.

    It takes at most one more sweep, and none where nothing is significant. Where the `Comparison` says that there was
    no yardstick, the clusters get neither, and their p-values decide.
    """
    work = work or Work()
    alpha = result.inference.alpha
    rounds = result.rounds_of(search, search.checked(cases))
    zones: list[Zone] = []
    comparisons = []
    for one_scan, own_search, own_cases in rounds:
        p_values, comparison = _compared(one_scan, own_search, own_cases, work.part(1 / len(rounds)))
        comparisons.append(comparison)
        # Peeling off one extreme after another must not make a later round stand out where an earlier one did not.
        earlier = max((zone.p_varied or 0 for zone in zones), default=0)
        if not p_values:
            zones += one_scan.clusters
        for zone, p_value in zip(one_scan.clusters, p_values):
            p_value = max(p_value, earlier)
            own = zone.p_value or 1
            # Where the rivals are too few to reach the level, it is enough to beat them all.
            stands_out = own <= alpha and p_value <= max(alpha, comparison.smallest_p * (1 + TIE))
            zones.append(replace(zone, p_varied=max(p_value, own), stands_out=stands_out))
    work.report(1)
    comparison = comparisons[0] if comparisons else Comparison(Yardstick.NOT_NEEDED)
    inference = replace(result.inference, variation_decides=decide)
    return replace(result.with_clusters(zones), inference=inference), comparison


def _compared(result: ScanResult, search: Any, cases: Numbers, work: Work) -> tuple[list[float], Comparison]:
    if not _count_sets(search, cases):
        return [], Comparison(Yardstick.NOT_COUNTS)
    if not result.beyond_chance:
        return [], Comparison(Yardstick.NOT_NEEDED)
    if _periods(search) == 1:
        return _among_varied_maps(result, search, cases, work)
    if search.durations.prospective:
        return _among_earlier_periods(result, search, cases, work)
    return _among_runners_up(result, search, cases, work)


def _among_varied_maps(
    result: ScanResult, search: Search, cases: Numbers, work: Work
) -> tuple[list[float], Comparison]:
    sets = _count_sets(search, cases)
    models = [model for _, model in sets]
    best = result.clusters[0]
    fits = [risk_variance(counts[:, 0], model, best, free_outline=search.has_free_outline) for counts, model in sets]
    variances = [fit for fit in fits if fit]
    inhabited = np.count_nonzero(sum(model.expected for model in models))
    if inhabited < FEWEST_PLACES or len(variances) < len(fits):
        return [], Comparison(Yardstick.FEW_PLACES)
    if all(fit.estimate <= 0 and fit.places >= _PLACES_TO_TRUST for fit in variances):
        return [0.0] * len(result.clusters), Comparison(Yardstick.CHANCE)
    p_values = result.p_values_among(search, VariedMaps(models, variances, cases.shape), work)
    replicates = result.inference.replicates
    return p_values, Comparison(Yardstick.VARIED_MAPS, replicates, smallest_p=1 / (replicates + 1))


def _among_earlier_periods(
    result: ScanResult, search: WindowSearch, cases: Numbers, work: Work
) -> tuple[list[float], Comparison]:
    def in_any_analysis(rank: float) -> float:
        """The p-value beside it allows for so many analyses too."""
        analyses = search.durations.analyses
        return rank if analyses == 1 or rank == 1 else -math.expm1(math.log1p(-rank) * analyses)

    weakest = min(zone.score for zone in result.clusters)
    scores = earlier_scores(search, cases, 0.99 * weakest, work)
    if not len(scores):
        return [], Comparison(Yardstick.NO_HISTORY)
    # Where cases come one by one, a single earlier fluke must not silence an outbreak.
    if not _has_single_cases(search, cases) and _chance(search, cases, result.clusters[:1]) >= _SUSPECT:
        return [0.0] * len(result.clusters), Comparison(Yardstick.CHANCE)
    p_values = [in_any_analysis(monte_carlo_p(scores, zone.score)) for zone in result.clusters]
    matches = tuple(int(at_least(scores, zone.score).sum()) for zone in result.clusters)
    return p_values, Comparison(Yardstick.HISTORY, len(scores), in_any_analysis(1 / (len(scores) + 1)), matches)


def _among_runners_up(
    result: ScanResult, search: WindowSearch, cases: Numbers, work: Work
) -> tuple[list[float], Comparison]:
    """That test has far less power than the replicates have, so it is kept for data that seem to need it."""
    if _has_single_cases(search, cases):
        return [], Comparison(Yardstick.NOT_COUNTS)
    scores = separate_scores(search, cases, work)
    critical = critical_score(result.null_scores, result.inference, by_gumbel=False)
    has_many = np.count_nonzero(scores > critical) >= _MANY_CLUSTERS
    if not has_many and _chance(search, cases, result.clusters[:1]) >= _SUSPECT:
        return [0.0] * len(result.clusters), Comparison(Yardstick.CHANCE)
    if len(scores) <= FEWEST_RUNNERS_UP:
        return [], Comparison(Yardstick.FEW_RUNNERS_UP)
    p_values = [outlier_p(scores, zone.score, critical) for zone in result.clusters]
    return p_values, Comparison(Yardstick.RUNNERS_UP, len(scores) - 1)

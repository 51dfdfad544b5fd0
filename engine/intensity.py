"""The intensity function (Oliveira et al. 2011): how plausibly each place belongs to the anomaly."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.spatial import cKDTree

from ._base.arrays import Floats, Numbers, Random, Replicates
from ._base.validation import amounts, require, require_range
from ._montecarlo.batches import Purpose, Simulation
from .inference import TIE, Inference
from .places import Places
from .search import Search
from .work import Work


@dataclass(frozen=True, eq=False)
class Intensity:
    intensity: Floats  # the highest rank among the clusters that hold the place, from 0 to 1
    frequency: Floats  # the share of the clusters that hold it
    max_llr: Floats  # the highest log likelihood ratio among them
    scores: Floats  # of all the clusters, in rising order


def neighbourhood_rates(places: Places, cases: Numbers, neighbours: int = 0) -> Floats:
    """For people at points, the share of cases among each one's nearest neighbours, ties and themselves included.

    By default there are enough neighbours to expect three cases among them.
    """
    count = min(neighbours or round(3 * len(cases) / cases.sum()), len(cases))
    everyone = cKDTree(places.points)
    reach = everyone.query(places.points, k=[count])[0][:, 0] + places.tolerance
    ill = cKDTree(places.points[cases > 0]).query_ball_point(places.points, reach, return_length=True)
    return ill / everyone.query_ball_point(places.points, reach, return_length=True)


def _most_likely(search: Search, replicates: Replicates, rng: Random, work: Work) -> list[tuple[float, float, Numbers]]:
    """Each replicate's best score, its log likelihood ratio, and its places as packed bits."""
    found = []
    for cases, zone in zip(replicates, search.best_zones(replicates, rng, work)):
        work.check()
        inside = np.zeros(len(cases), bool)
        if zone:
            inside[search.footprint(zone, cases)] = True
        found.append((zone.score if zone else 0.0, zone.llr if zone else 0.0, np.packbits(inside)))
    return found


def intensity_map(
    search: Search,
    cases: Numbers,
    inference: Inference | None = None,
    work: Work | None = None,
    *,
    weights: Numbers | None = None,
) -> Intensity:
    """Redraw the cases many times, and rank the most likely clusters of the redrawn maps.

    Parameters
    ----------
    search : any search in space
        For a `StatisticScan` of other data than counts, see `Statistic.redraw`.
    cases : array
    inference : Inference, optional
    work : Work, optional
        Threads, progress and Cancel.
    weights : array, optional
        What the cases are redrawn in proportion to; by default, the cases.

    Returns
    -------
    Intensity
        Each place's `intensity`, `frequency` and `max_llr`, and the sorted `scores`.

    Examples
    --------
    >>> from clusterscan.engine import Places, Poisson, WindowScan, intensity_map
    >>> street, cases = Places([(x, 0) for x in range(6)]), [60, 9, 9, 11, 10, 8]
    >>> intensity_map(WindowScan(street, Poisson([1000] * 6, 107)), cases).frequency.round(1).tolist()
    [1.0, 0.0, 0.0, 0.0, 0.0, 0.0]
    """
    inference = inference or Inference()
    work = work or Work()
    cases = search.checked(cases)
    require_range("replicates", inference.replicates, 1)
    if weights is not None:
        weights = amounts("weights", weights, len(cases))
    require(np.any(cases if weights is None else weights), "`weights` are all zero, so no case can be drawn.")
    search = search.prepared(cases, inference, work.part(search.preparing_share))
    draw = partial(search.redrawn_maps, cases, weights)
    simulation = Simulation(search, draw, partial(_most_likely, search), inference.seed, Purpose.INTENSITY)
    found = simulation.run(inference.replicates, work.rest())
    scores = np.sort([score for score, _, _ in found])
    rank, held, max_llr = (np.zeros(len(cases)) for _ in range(3))
    for score, llr, bits in found:
        work.check()
        inside = np.flatnonzero(np.unpackbits(bits))
        held[inside] += 1
        rank[inside] = np.maximum(rank[inside], np.searchsorted(scores, score * (1 + TIE), side="right"))
        max_llr[inside] = np.maximum(max_llr[inside], llr)
    return Intensity(rank / len(found), held / len(found), max_llr, scores)

"""The genetic algorithm, run on many replicates at once. No replicate learns anything from another."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np

from .._base.arrays import Floats, Ints, Numbers, Random
from .._base.whole_numbers import divide_up
from ..work import Work
from .breeding import offspring
from .landscape import Landscape, Problem
from .population import Population
from .ragged import greatest, matrix, standing
from .walk import Plans, Trail, walk
from .zone_graph import ZoneStates

GENERATIONS = 12
MOST_ZONES = 300
_LONGEST_PUSH = 100
_CELLS = 1 << 22


class Fitness(ABC):
    """What evolution is after."""

    @abstractmethod
    def strengths(self, count: int, rng: Random) -> Floats:
        """The strength of the penalty for each of `count` lines of descent."""

    @abstractmethod
    def ranks(self, population: Population) -> Numbers:
        """Zones of low rank breed first."""

    @abstractmethod
    def winners(self, replicates: Ints, llr: Floats, regularity: Floats) -> Ints:
        """The zones worth reporting, by replicate."""


def replicates_at_once(landscape: Landscape) -> int:
    """As many as keep the arrays small, and each step short enough for Cancel."""
    cells_each = 40 * len(landscape.places) + 3 * MOST_ZONES * landscape.max_areas
    return max(_CELLS // cells_each, 1)


def evolve(problem: Problem, fitness: Fitness, generations: int, rng: Random, work: Work) -> Population:
    """The winners of each replicate, with their exact regularity. Every zone that a walk passes through may win."""
    singles = _singles(problem, fitness, rng)
    winners = singles[fitness.winners(singles.replicates, singles.llr, singles.regularity)]
    start_ranks = standing(singles.replicates, -_outlook(problem, singles))
    seeds = singles[np.flatnonzero(start_ranks < MOST_ZONES)]
    population, trail = _founders(problem, seeds, rng, work)
    winners = _with_winners(fitness, winners, seeds, trail)
    for generation in range(generations):
        work.report((generation + 3) / (generations + 3))
        breeders = problem.landscape.recipe.breeders((generation + 1) / generations)
        ranks = standing(population.replicates, fitness.ranks(population), rng.random(len(population)))
        # Where a replicate has too few zones, they breed more than once.
        zones_in_replicate = np.bincount(population.replicates)[population.replicates]
        children = divide_up(breeders - ranks, zones_in_replicate)
        rows = np.repeat(np.arange(len(population)), children)
        parents, trail = offspring(problem, population, population[rows], rng, work)
        winners = _with_winners(fitness, winners, parents, trail)
        population = _next_generation(population, rows, parents, trail, trail.scores(parents.strengths), parents.scores)
    work.report(1)
    if len(winners):
        winners = replace(winners, regularity=problem.measure.exact(winners.zones))
    return winners[fitness.winners(winners.replicates, winners.llr, winners.regularity)]


def _singles(problem: Problem, fitness: Fitness, rng: Random) -> Population:
    """Every free place of every replicate, as a zone."""
    free = np.flatnonzero(problem.free)
    zone_graph = problem.zone_graph
    zones = matrix(np.arange(len(free)), free, (len(free), zone_graph.count))
    states = ZoneStates(zone_graph, zone_graph.state(zones))
    regularity, _ = problem.measure.assess(states, np.ones(len(free), bool))
    replicates, rows = np.divmod(np.arange(len(problem.replicates) * len(free)), len(free))
    places = free[rows]
    llr = problem.llr(problem.cases(replicates, places), problem.model.expected[places])
    return Population(
        zones=zones[rows],
        replicates=replicates,
        centres=places,
        strengths=fitness.strengths(len(rows), rng),
        llr=llr,
        regularity=regularity[rows],
    )


def _outlook(problem: Problem, singles: Population) -> Floats:
    """How good a start each place is, alone and with its neighbours."""
    graph = problem.zone_graph.graph
    expected = problem.model.expected
    places = singles.centres
    alone = problem.promise(problem.cases(singles.replicates, places), expected[places])
    cases_around = (problem.replicates + problem.replicates @ graph)[singles.replicates, places]
    expected_around = (expected + graph @ expected)[places]
    return alone + np.maximum(problem.promise(cases_around, expected_around), 0)


def _founders(problem: Problem, seeds: Population, rng: Random, work: Work) -> tuple[Population, Trail]:
    """A zone grown greedily from each seed. Each is pushed to a random size, or most would stop at two or three."""
    rows = np.arange(len(seeds))
    zeros = np.zeros(len(seeds))
    gains = (min(problem.landscape.max_areas, _LONGEST_PUSH) * rng.random(len(seeds)) ** 3).astype(int)
    plans = Plans(seeds.replicates, seeds.centres, seeds.strengths, kicks=gains, floors=zeros)
    trail = walk(problem, seeds.zones, plans, rng, work, patience=2)
    is_half_grown = 2 * trail.steps >= gains[trail.walks]
    scores = trail.scores(seeds.strengths) * is_half_grown
    return _next_generation(seeds, rows, seeds, trail, scores, to_beat=zeros), trail


def _visited(parents: Population, trail: Trail, visits: Ints) -> Population:
    lines = parents[trail.walks[visits]]
    return replace(lines, zones=trail.zones(visits), llr=trail.llr[visits], regularity=trail.regularity[visits])


def _with_winners(fitness: Fitness, winners: Population, parents: Population, trail: Trail) -> Population:
    best = fitness.winners(parents.replicates[trail.walks], trail.llr, trail.regularity)
    rivals = winners + _visited(parents, trail, best)
    return rivals[fitness.winners(rivals.replicates, rivals.llr, rivals.regularity)]


def _next_generation(
    population: Population, rows: Ints, parents: Population, trail: Trail, scores: Floats, to_beat: Floats
) -> Population:
    """A child replaces its own parent only, so that no line crowds out the others. Copies are dropped."""
    best = greatest(scores, rows[trail.walks])
    best = best[scores[best] > to_beat[trail.walks[best]]]
    order = np.arange(len(population))
    order[rows[trail.walks[best]]] = len(population) + np.arange(len(best))
    merged = (population + _visited(parents, trail, best))[order]
    tags = np.random.default_rng(0).integers(1 << 36, size=merged.zones.shape[1])  # their sum tells zones apart
    keys = merged.zones @ tags * (merged.replicates[-1] + 1) + merged.replicates
    _, distinct = np.unique(keys, return_index=True)
    return merged[np.sort(distinct)]

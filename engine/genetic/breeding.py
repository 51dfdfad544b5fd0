"""Choosing mates, and making each parent's child."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._base.arrays import Ints, Random
from ..work import Work
from . import operators
from .landscape import Problem
from .population import Population
from .ragged import matrix, random_columns, rows_of, with_rows
from .walk import Plans, Trail, walk

_SUITORS = 3
_MOST_KICKS = 5
_KICK_NOISE = 2.0
_OVERSIZE = 1.2  # zones this far above the limit are quicker to rebranch than to shrink place by place
_STRENGTH_SPREAD = 0.5  # a walk under a somewhat different penalty gets past its line's local optimum
_NEAR_MISS = 0.9  # of the parent's score; zones that cannot reach this are not worth a costly measure


def offspring(
    problem: Problem, population: Population, parents: Population, rng: Random, work: Work
) -> tuple[Population, Trail]:
    """Cross and mutate the parents, and walk on from there. They come back with the centres of their walks."""
    recipe = problem.landscape.recipe
    count = len(parents)
    parents = replace(parents, centres=_recentred(problem, parents, rng))
    chances = np.array([recipe.merge, recipe.cut, recipe.bridge, recipe.rebranch, recipe.loop])
    merged, cut, bridged, rebranched, looped = rng.random((len(chances), count)) < chances[:, None]
    bridged &= ~merged

    mates = population.zones[_overlapping_mates(problem, population, parents, rng)]
    zones = parents.zones.maximum(mates.multiply(merged[:, None]))
    severed = random_columns(zones, rng)
    cut &= severed != parents.centres
    zones = operators.pruned(problem, zones, parents.centres, np.where(cut, severed, -1))
    rows = np.flatnonzero(bridged)
    if len(rows):
        work.check()
        mates = population.zones[_distant_mates(population, parents[rows], rng)]
        zones = with_rows(zones, rows, operators.bridged(problem, parents[rows], zones[rows], mates, rng))
    is_oversize = np.diff(zones.indptr) > _OVERSIZE * problem.landscape.max_areas
    rebranched |= (parents.strengths == 0) | is_oversize
    for chosen, operator in ((rebranched, operators.rebranched), (looped, operators.looped)):
        rows = np.flatnonzero(chosen)
        if len(rows):
            work.check()
            zones = with_rows(zones, rows, operator(problem, parents[rows], zones[rows], rng))
    if problem.landscape.limits.max_radius:
        zones = operators.pruned(problem, zones, parents.centres, np.full(count, -1))

    unchanged = ~(merged | cut | bridged | rebranched | looped)
    kick_sizes = rng.integers(1, _MOST_KICKS + 1, count)
    kick_signs = rng.choice([-1, 1], count)
    kicks = kick_sizes * kick_signs * unchanged
    strengths = parents.strengths * rng.lognormal(0, _STRENGTH_SPREAD, count)
    plans = Plans(parents.replicates, parents.centres, strengths, kicks, floors=parents.scores * _NEAR_MISS)
    stays_cut = cut & ~rebranched
    barred = matrix(np.flatnonzero(stays_cut), severed[stays_cut], zones.shape)
    trail = walk(problem, zones, plans, rng, work, patience=recipe.patience, noise=_KICK_NOISE, barred=barred)
    return parents, trail


def _recentred(problem: Problem, parents: Population, rng: Random) -> Ints:
    """A random member as each zone's centre, where all the others are near enough to it."""
    zones = parents.zones
    centres = random_columns(zones, rng)
    near = problem.landscape.near(centres[rows_of(zones.indptr)], zones.indices)
    all_near = np.logical_and.reduceat(near, zones.indptr[:-1])
    return np.where(all_near, centres, parents.centres)


def _overlapping_mates(problem: Problem, population: Population, parents: Population, rng: Random) -> Ints:
    """For each parent, the best of a few zones of its replicate that hold a random one of its places."""
    count = problem.zone_graph.count
    zones = population.zones
    owners = rows_of(zones.indptr)
    shape = (len(problem.replicates) * count, len(population))
    holders = matrix(population.replicates[owners] * count + zones.indices, owners, shape)
    meeting = parents.replicates * count + random_columns(parents.zones, rng)
    draws = rng.integers(holders.indptr[meeting], holders.indptr[meeting + 1], (_SUITORS, len(parents)))
    return _fittest(population, holders.indices[draws], parents)


def _distant_mates(population: Population, parents: Population, rng: Random) -> Ints:
    """For each parent, the best of a few zones from anywhere in its replicate."""
    first = np.searchsorted(population.replicates, parents.replicates)
    last = np.searchsorted(population.replicates, parents.replicates, side="right")
    suitors = rng.integers(first, last, (_SUITORS - 1, len(parents)))
    return _fittest(population, suitors, parents)


def _fittest(population: Population, suitors: Ints, parents: Population) -> Ints:
    """The best of each parent's suitors (suitors × parents), by the parent's own penalty."""
    scores = population.llr[suitors] * population.regularity[suitors] ** parents.strengths
    return suitors[scores.argmax(axis=0), np.arange(len(parents))]

"""Local improvement: many zones at once gain or lose one place a step, staying connected."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._base.arrays import Bools, Floats, Ints, Numbers, Random
from ..work import Work
from .landscape import Problem
from .ragged import Matrix, greatest, matrix, rows_of, selected, spans
from .regularity import Moves
from .zone_graph import DEGREE_SHIFT, FROZEN, ZoneStates

_FREE_STEPS = 20
_TRUST = 0.9  # a move that leaves less than this share of the regularity forecast for it is taken back


@dataclass(eq=False)
class Plans:
    """What each walk is to do."""

    replicates: Ints
    centres: Ints
    strengths: Floats  # it seeks the greatest LLR · regularity^strength
    kicks: Ints  # after first gaining this many places, or losing them if negative
    floors: Floats  # zones that cannot score above this are of no interest

    def __getitem__(self, rows: Ints) -> Plans:
        return Plans(
            replicates=self.replicates[rows],
            centres=self.centres[rows],
            strengths=self.strengths[rows],
            kicks=self.kicks[rows],
            floors=self.floors[rows],
        )


@dataclass(frozen=True, eq=False)
class Trail:
    """The candidate zones that the walks passed through, walk by walk."""

    walks: Ints
    steps: Ints
    llr: Floats
    regularity: Floats
    starts: Matrix
    changes: Ints  # walks × steps: rows of `ZoneGraph.changes`

    def scores(self, strengths: Floats) -> Floats:
        return self.llr * self.regularity ** strengths[self.walks]

    def zones(self, visits: Ints) -> Matrix:
        walks = self.walks[visits]
        steps = self.steps[visits]
        count = self.starts.shape[1]
        changes = self.changes.take(spans(walks * self.changes.shape[1], steps))
        rows = np.repeat(np.arange(len(visits)), steps)
        blocks, places = np.divmod(changes, count)
        signs = np.where(blocks % 2 == 0, 1, -1)  # the even blocks add a place, and the odd ones take it away
        return selected(self.starts, walks) + matrix(rows, places, (len(visits), count), signs)


def walk(
    problem: Problem,
    starts: Matrix,
    plans: Plans,
    rng: Random,
    work: Work,
    *,
    patience: int,
    noise: float = 0,
    barred: Matrix | None = None,
) -> Trail:
    """Take each zone's most promising move, better or not, until `patience` steps in a row bring no improvement.

    No place moves twice, and `barred` ones never do. A zone may pass the limits on its size; it then has to shrink.
    `noise` blurs the choice of the kicks, in units of an average member's share of the LLR.
    """
    zone_graph = problem.zone_graph
    count = starts.shape[0]
    state = zone_graph.state(starts)
    if barred is not None:
        state = state + barred * FROZEN
    walks = np.arange(count)
    last = np.zeros(count, np.intp)
    best = np.zeros(count)
    idle = np.zeros(count)  # steps within the limits since the last improvement
    foreseen = np.zeros(count)  # the regularity that was forecast for the last move
    most_steps = max(_FREE_STEPS, problem.landscape.max_areas // 2)
    visits = []
    history: list[Ints] = []
    while len(walks):
        work.check()
        step = len(history)
        states = ZoneStates(zone_graph, state)
        cases = states.total(problem.cases(plans.replicates.take(states.rows), states.members))
        expected = states.total(problem.model.expected.take(states.members))
        too_large = (states.sizes > problem.landscape.max_areas) | (expected > problem.max_expected)
        llr = problem.llr(cases, expected)
        regularity, forecast = problem.measure.assess(states, llr > plans.floors)
        seen = np.flatnonzero((llr * regularity > 0) & ~too_large)
        visits.append((walks[seen], np.full(len(seen), step), llr[seen], regularity[seen]))

        kicked = (step < np.abs(plans.kicks)) & (expected <= problem.max_expected)
        score = np.where(too_large, 0, problem.promise(cases, expected) * regularity**plans.strengths)
        idle = np.where(kicked | (score > best), 0, idle + ~too_large)
        best = np.where(kicked, 0, np.maximum(score, best))
        going = (idle < patience) & (step < most_steps + np.abs(plans.kicks))
        misled = going & (regularity < _TRUST * foreseen) & (llr > plans.floors)
        gains = going & ~misled & np.where(kicked, plans.kicks > 0, ~too_large)
        losses = going & ~misled & (~kicked | (plans.kicks < 0))
        moves = _moves(problem, states, plans, gains, losses)
        forecasts = forecast(moves)
        promise = _promise(problem, plans, moves, cases, expected, forecasts)
        if noise and kicked.any():
            spread = kicked * noise * llr / states.sizes
            promise += spread.take(moves.rows) * rng.standard_exponential(len(promise), np.float32)
        chosen = greatest(promise, moves.rows)

        rows = moves.rows[chosen]
        foreseen = np.zeros(len(walks))
        last = np.where(misled, zone_graph.undoing(last), -1)
        is_loss = moves.signs[chosen] < 0
        last[rows] = moves.places[chosen] + np.where(is_loss, zone_graph.count, 0)
        foreseen[rows] = forecasts[chosen]
        rows = np.flatnonzero(last >= 0)
        if len(rows) < len(walks):
            state = selected(state, rows)
            plans = plans[rows]
            walks = walks[rows]
            last = last[rows]
            best = best[rows]
            idle = idle[rows]
            foreseen = foreseen[rows]
        state = state + selected(zone_graph.changes, last)
        changes = np.zeros(count, np.intp)
        changes[walks] = last
        history.append(changes)
    walks, steps, llr, regularity = (np.concatenate(column) for column in zip(*visits))
    order = np.argsort(walks, kind="stable")
    return Trail(walks[order], steps[order], llr[order], regularity[order], starts, np.column_stack(history))


def _moves(problem: Problem, states: ZoneStates, plans: Plans, gains: Bools, losses: Bools) -> Moves:
    """The moves that keep each zone connected, in the directions open to it."""
    state = states.state
    codes = states.codes
    inside = states.inside
    owners = rows_of(state.indptr)
    degrees = codes >> DEGREE_SHIFT
    possible = (degrees > 0) & gains.take(owners)
    if losses.any():
        possible[states.entries] = states.spare & losses.take(states.rows)
    else:  # `spare` is costly
        possible[states.entries] = False
    possible &= (codes & FROZEN) == 0
    if not problem.free.all():
        possible &= problem.free.take(state.indices)
    if problem.landscape.limits.max_radius:
        centres = plans.centres.take(owners)
        possible &= problem.landscape.near(centres, state.indices) & (centres != state.indices)
    entries = np.flatnonzero(possible)
    return Moves(
        rows=owners.take(entries),
        places=state.indices.take(entries).astype(np.intp),
        signs=1.0 - 2.0 * inside.take(entries),  # quicker than np.where
        degrees=degrees.take(entries),
        entries=entries,
    )


def _promise(
    problem: Problem, plans: Plans, moves: Moves, cases: Numbers, expected: Floats, regularity: Floats
) -> Floats:
    """What each move would score, from its zone's sums before it and the regularity after it."""
    promise = problem.promise(
        cases.take(moves.rows) + moves.signs * problem.cases(plans.replicates.take(moves.rows), moves.places),
        expected.take(moves.rows) + moves.signs * problem.model.expected.take(moves.places),
    )
    penalty = regularity.astype(np.float32) ** plans.strengths.astype(np.float32).take(moves.rows)
    return np.minimum(promise * penalty, promise)  # a penalty must not flatter a zone of low risk

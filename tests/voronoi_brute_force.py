"""The Voronoi scan written straight from its definition, and maps to try it on."""

import itertools
import math
import statistics

import numpy as np

from clusterscan.engine.voronoi.estimates import Estimate

LAYOUTS = ("uniform", "towns", "lattice", "street", "shared", "outlier")


def layout(name, count, rng):
    steps = np.arange(count, dtype=float)
    if name == "towns":
        return rng.random((3, 2))[rng.integers(3, size=count)] + rng.normal(0, 0.02, (count, 2))
    if name == "lattice":
        return np.column_stack(np.divmod(steps, int(count**0.5)))
    if name == "street":
        return steps[:, None] * [3.0, 4.0]
    if name == "shared":
        return rng.integers(4, size=(count, 2)).astype(float)
    if name == "outlier":  # one failed geocode, at the origin
        return np.vstack([[0, 0], 5e6 + rng.integers(12, size=(count - 1, 2))])
    return rng.random((count, 2))


def borders_crossed(points, start, goal):
    """Follow the nearest of all the points along the segment; no triangulation is involved."""
    here, direction, crossed = start, points[goal] - points[start], 0
    while here != goal:
        offsets = points - points[here]
        towards = offsets @ direction
        ahead = np.flatnonzero(towards > 0)
        reached = ((offsets[ahead] / 2 + (points[here] - points[start])) * offsets[ahead]).sum(axis=1) / towards[ahead]
        here, crossed = ahead[reached.argmin()], crossed + 1
    return crossed


def all_edges(points, cases):
    """(Voronoi distance, length, one, other) for every pair of cases, shortest first."""
    pairs = itertools.combinations(np.flatnonzero(cases).tolist(), 2)
    return sorted((borders_crossed(points, a, b), math.dist(points[a], points[b]), a, b) for a, b in pairs)


def forest(edges, cases, start, gap):
    """Kruskal's algorithm: the edges kept, and the piece that each one made."""
    piece = {person: frozenset([person]) for person in np.flatnonzero(cases > start).tolist()}
    kept, made = [], []
    for distance, _, a, b in edges:
        if a in piece and b in piece and piece[a] != piece[b] and abs(cases[a] - cases[b]) <= gap:
            kept.append((distance, a, b))
            made.append(piece[a] | piece[b])
            piece.update(dict.fromkeys(made[-1], made[-1]))
    return kept, made


def nearest_case(points, among):
    return among[np.linalg.norm(points[:, None] - points[among], axis=2).argmin(axis=1)]


def people(points, cases, kept, estimate, timing):
    if estimate == Estimate.COUNTED:
        sums = np.zeros(len(points))
        for period in range(1, timing.periods + 1):
            among = np.flatnonzero((cases > 0) & (abs(cases - period) <= timing.max_gap))
            if len(among):
                sums += np.bincount(nearest_case(points, among), minlength=len(points))
        return sums * len(points) / sums.sum()
    average = (min, statistics.mean, statistics.median)[estimate]
    distances = [[distance for distance, *ends in kept if person in ends] for person in range(len(points))]
    return np.array([math.pi * average(own) ** 2 / 4 if own else 0 for own in distances])


def candidates(points, cases, edges, settings, timing):
    """(score, expected, total, members) of every candidate, best first."""
    found = set()
    for start in range(1 if settings.estimate == Estimate.COUNTED else timing.periods):
        kept, made = forest(edges, cases, start, timing.max_gap)
        total = np.count_nonzero(cases > start)
        stands_for = people(points, cases, kept, settings.estimate, timing) if kept else None
        for members in made + [frozenset([person]) for _, *ends in kept for person in ends]:
            count, expected = len(members), stands_for[list(members)].sum() * total / len(points)
            alive = max(cases[list(members)]) > timing.periods - max(timing.max_gap, 1) or not timing.prospective
            most = max(2, int(round(settings.max_share * 100) * total // 100))
            if alive and settings.min_cases <= count <= most and count > expected + 1e-9:
                rest = (total - count) * math.log((total - count) / (total - expected)) if count < total else 0
                found.add((count * math.log(count / expected) + rest, expected, total, tuple(sorted(members))))
    return sorted(found, reverse=True)

"""The flexible and dynamic scans against every subset of every neighbourhood."""

import itertools
import pickle

import numpy as np
import pytest
from scipy import stats

from clusterscan.engine import neighbours
from clusterscan.engine.errors import Cancelled, InputError
from clusterscan.engine.inference import Inference, scan
from clusterscan.engine.limits import Direction, Limits
from clusterscan.engine.models import Bernoulli, Poisson
from clusterscan.engine.neighbours import from_pairs
from clusterscan.engine.places import Places
from clusterscan.engine.robust import Robustness, RobustSearch
from clusterscan.engine.subsets.dynamic import DynamicSearch
from clusterscan.engine.subsets.effort import trial_seconds
from clusterscan.engine.subsets.flexible import FlexibleSearch
from clusterscan.engine.work import Work


class SmallMap:
    """Random places, borders, counts and limits: with ties, islands, empty places and sparse or fractional counts."""

    def __init__(self, seed):
        self.rng = rng = np.random.default_rng(seed)
        count = rng.integers(2, 15)
        xy = rng.integers(0, 5, (count, 2)) if rng.random() < 0.3 else rng.uniform(0, 5, (count, 2))
        self.places = Places(xy)
        links = np.argwhere(rng.random((count, count)) < rng.choice([0.1, 0.2, 0.3]))
        self.graph = neighbours.from_pairs(links, count)
        people = [np.full(count, 9), rng.integers(0, 4, count), rng.lognormal(4, 1.5, count).astype(int)][seed % 3]
        people[0] += 2 * (seed % 3 > 0)
        self.cases = rng.binomial(people, rng.uniform(0, rng.choice([0.1, 0.5, 1]), count)).astype(float)
        self.cases[0] = np.clip(self.cases[0], 1, people[0] - 1)
        if rng.random() < 0.4:
            self.model = Bernoulli(people, self.cases.sum())
        else:
            self.cases *= rng.uniform(0.5, 1.5, count) if rng.random() < 0.4 else 1
            self.model = Poisson(people, self.cases.sum())
        self.limits = Limits(
            max_share=rng.choice([0.15, 1 / 3, 0.5, 1]),
            max_areas=rng.integers(0 if count < 10 else 1, 10),
            max_radius=rng.choice([0, 0, 2, 3]),
            min_cases=rng.choice([1, 2, 4, int(self.cases.sum() * rng.uniform(0.2, 0.6)) + 1]),
        )
        self.maps = np.concatenate([self.model.draw(5, rng), self.model.draw_weighted(self.cases, 3, rng)])

    def zones(self, connected):
        """Every zone, as a row of flags."""
        linked = [set(np.flatnonzero(row)) for row in self.graph.toarray()]
        found = set()
        for centre, near in enumerate(self.places.neighbourhoods(self.limits.max_areas, self.limits.max_radius)):
            for size in range(1, len(near) + 1):
                for zone in map(frozenset, itertools.combinations(near, size)):
                    reached = {centre} & zone
                    for _ in range(size * connected):
                        reached = reached.union(*(linked[place] for place in reached)) & zone
                    if reached == zone or not connected:
                        found.add(zone)
        return np.array([[place in zone for place in range(len(self.cases))] for zone in found])

    def scores(self, zones, cases, model, direction=Direction.HIGH, restrict=0):
        inside, expected = zones @ cases.astype(float), zones @ model.expected
        scores = model.score(inside, expected, direction, self.limits.min_cases)
        scores[expected > self.limits.max_expected(model.total)] = 0
        if restrict:
            counts = np.floor(cases + 0.5)
            bernoulli = isinstance(model, Bernoulli)
            law, shape = (
                (stats.binom, (model.people, model.total / model.everyone))
                if bernoulli
                else (stats.poisson, (model.expected,))
            )
            lower = law.cdf(counts, *shape) - law.pmf(counts, *shape) / 2
            barred = np.where((inside > expected)[:, None], 1 - lower, lower) >= restrict
            scores[(zones & barred).any(axis=1)] = 0
        return scores


def assert_exact(small, search, zones, **options):
    def assert_best(zone, scores):
        assert (zone.score if zone else 0) == pytest.approx(scores.max(), abs=1e-8)
        if zone:
            (row,) = np.flatnonzero((zones == np.isin(np.arange(zones.shape[1]), zone.members)).all(axis=1))
            assert scores[row] == pytest.approx(zone.score, abs=1e-8)

    scores = small.scores(zones, small.cases, small.model, **options)
    for zone in [*search.clusters(small.cases, 3, None, Work()), None][:3]:
        assert_best(zone, scores)
        if zone:
            scores[zones[:, zone.members].any(axis=1)] = 0
    best = search.best_zones(small.maps, None, Work())
    for zone, cases in zip(best, small.maps):
        assert_best(zone, small.scores(zones, cases, small.model.whole, **options))
    assert search.best_scores(small.maps, None, Work()) == pytest.approx([z.score if z else 0 for z in best], abs=1e-8)


@pytest.mark.parametrize("seed", range(90))
def test_flexible_equals_enumeration(seed):
    small = SmallMap(seed)
    zones = small.zones(connected=True)
    for restrict in (0, small.rng.choice([0.21, 0.43, 0.7])):
        options = {"direction": Direction(seed // 3 % 3), "restrict": restrict}
        search = FlexibleSearch(small.places, small.model, small.graph, small.limits, **options)
        assert_exact(small, search, zones, **options)


@pytest.mark.parametrize("seed", range(90))
def test_dynamic_and_its_front_equal_enumeration(seed):
    small = SmallMap(seed)
    zones, search = small.zones(connected=False), DynamicSearch(small.places, small.model, small.limits)
    assert_exact(small, search, zones)

    candidates = zones[small.scores(zones, small.cases, small.model) > 0]
    wanted = []
    for expected, fewer in sorted(zip((candidates @ small.model.expected).round(9), -(candidates @ small.cases))):
        if not wanted or -fewer > wanted[-1][0] + 1e-9:
            wanted.append((-fewer, expected))
    front = search.front(small.cases, Work())
    assert np.ravel([(zone.cases, zone.expected) for zone in front]) == pytest.approx(np.ravel(wanted))
    assert all((zones[:, zone.members].all(axis=1)).any() for zone in front)


def street(count, cases, people=None):
    places = Places(np.column_stack([np.arange(count) ** 1.01, np.zeros(count)]))
    graph = neighbours.from_pairs(np.column_stack([np.arange(count - 1), np.arange(1, count)]), count)
    return places, Poisson(np.ones(count) if people is None else people, np.sum(cases)), graph


@pytest.mark.parametrize("count", [33, 63, 64, 80])
def test_wide_neighbourhoods_on_a_street_find_the_best_stretch(count):
    rng = np.random.default_rng(count)
    people = rng.integers(1, 9, count)
    cases = rng.poisson(5 * people).astype(float)
    places, model, graph = street(count, cases, people)
    inside, expected = (np.subtract.outer(*[np.append(0, v.cumsum())] * 2) for v in (cases, model.expected))
    best = model.score(inside, expected)[(expected > 0) & (expected <= model.total / 2)].max()
    (zone,) = FlexibleSearch(places, model, graph, Limits()).clusters(cases, 1, None, Work())
    assert zone.score == pytest.approx(best)


def test_an_empty_place_is_a_member_only_as_a_link():
    cases = np.array([0, 9, 0, 9, 0, 1, 1, 1.0])
    places, model, graph = street(8, cases, np.array([0, 1, 0, 1, 0, 5, 5, 5]))
    (zone,) = FlexibleSearch(places, model, graph, Limits(max_areas=5)).clusters(cases, 1, None, Work())
    assert (zone.members.tolist(), zone.centre) == ([1, 2, 3], 2)


def test_results_do_not_depend_on_threads_or_pickling():
    cases = np.random.default_rng(0).poisson(4, 40) * 1.01
    places, model, graph = street(40, cases)
    limits = Limits(max_areas=9)
    for search in (FlexibleSearch(places, model, graph, limits, restrict=0.4), DynamicSearch(places, model, limits)):
        one = scan(search, cases, Inference(300), Work(threads=1))
        two = scan(pickle.loads(pickle.dumps(search)), cases, Inference(300), Work(threads=2))
        assert one.null_scores.tolist() == two.null_scores.tolist()


def test_a_trial_run_gives_up_or_is_cancelled():
    search = FlexibleSearch(*street(20, np.full(20, 5)), Limits(max_areas=9))
    assert trial_seconds(search, 0, Work()) is None
    assert trial_seconds(search, np.inf, Work()) is not None
    with pytest.raises(Cancelled):
        trial_seconds(search, np.inf, Work(is_cancelled=lambda: True))


def test_a_large_map_needs_a_limit_on_places():
    places, model, _ = street(6000, [10])
    with pytest.raises(InputError, match="largest cluster"):
        DynamicSearch(places, model, Limits())


@pytest.mark.parametrize("kind", ["dynamic", "flexible", "robust"])
@pytest.mark.parametrize("seed", range(12))
def test_row_order_does_not_matter_on_a_lattice_full_of_ties(kind, seed):
    rng = np.random.default_rng(seed)
    xy = np.argwhere(np.ones((8, 8))) * 100.0
    cases, people = rng.poisson(rng.choice([0.7, 3]), len(xy)), rng.choice([0.1, 0.1, 0.3][: 1 + seed % 3], len(xy))
    limits = Limits(max_areas=rng.choice([5, 9, 13]), max_share=rng.choice([0.04, 0.5]) + 0.05 * (kind == "robust"))

    def found(rows):
        places, model = Places(xy[rows]), Poisson(people[rows], cases.sum())
        graph = from_pairs(np.argwhere(np.abs(xy[rows, None] - xy[rows]).sum(axis=2) == 100), len(xy))
        search = {
            "dynamic": lambda: DynamicSearch(places, model, limits),
            "flexible": lambda: FlexibleSearch(places, model, graph, limits, direction=Direction(seed % 3)),
            "robust": lambda: RobustSearch(places, model, limits, Robustness()),
        }[kind]()
        zones = search.clusters(cases[rows], 10, rng, Work())
        zones += search.front(cases[rows], Work()) if kind == "dynamic" else []
        return [(sorted(rows[zone.members]), zone.centre is None or rows[zone.centre]) for zone in zones]

    assert found(rng.permutation(len(xy))) == found(np.arange(len(xy)))

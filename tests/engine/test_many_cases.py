"""Huge counts: the draws stay exact, and their memory follows the places and periods."""

import tracemalloc

import numpy as np
import pytest
from scipy import stats

from clusterscan.engine.inference import Inference, scan
from clusterscan.engine.limits import Limits
from clusterscan.engine.models import Bernoulli
from clusterscan.engine.neighbours import from_pairs
from clusterscan.engine.places import Places
from clusterscan.engine.subsets.flexible import FlexibleSearch
from clusterscan.engine.windows import series_models
from clusterscan.engine.windows.cylinders import CylinderScan
from clusterscan.engine.windows.spatial import WindowScan

STREET = Places(np.column_stack([np.arange(8), np.zeros(8)]))


def peak_megabytes(action):
    tracemalloc.start()
    try:
        action()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("kind", ["permutation", "undated controls"])
def test_dates_of_millions_of_cases_are_shuffled_in_little_memory(kind):
    cases = np.random.default_rng(0).poisson(100_000, (8, 6))

    def run():
        if kind == "permutation":
            null = series_models.Permutation(cases)
        else:
            null = series_models.UndatedControls(np.full(8, 10**7), np.ones(6), cases.sum(axis=0))
        drawn = CylinderScan(STREET, null).null_maps(cases, 3, np.random.default_rng(1))
        assert (drawn.sum(axis=1) == cases.sum(axis=0)).all()
        assert (drawn.sum(axis=2) == cases.sum(axis=1)).all() == (kind == "permutation")

    assert peak_megabytes(run) < 5


def test_shuffling_period_by_period_gives_each_cell_its_hypergeometric_law(monkeypatch):
    monkeypatch.setattr("clusterscan.engine._montecarlo.randomisation._FEW_CASES", 0)
    cases, rng = np.array([[9, 0, 3], [1, 2, 0], [0, 0, 0], [4, 5, 6]]), np.random.default_rng(0)
    null = series_models.Permutation(cases)
    drawn = np.array([null.draw(rng).reshape(cases.shape) for _ in range(3000)])
    for place, period in [(0, 0), (1, 1), (3, 2)]:
        law = stats.hypergeom(cases.sum(), cases[place].sum(), cases[:, period].sum())
        counts = np.arange(15)
        assert np.abs((drawn[:, place, period, None] <= counts).mean(axis=0) - law.cdf(counts)).max() < 0.03


def test_bernoulli_draws_among_billions_of_people():
    people, total, drawn = np.array([3, 1, 2, 2], dtype=np.int64) * 10**9, 5 * 10**7, []
    assert peak_megabytes(lambda: drawn.extend(Bernoulli(people, total).draw(1, np.random.default_rng(0)))) < 5
    counts = Bernoulli(people, 10**9).draw(600, np.random.default_rng(0)).astype(float)
    assert (counts.sum(axis=1) == 10**9).all()
    assert counts[:, 0].var() == pytest.approx(10**9 * 3 / 8 * 5 / 8 * 7 / 8, rel=0.15)


@pytest.mark.parametrize("restricted", [False, True])
def test_a_cluster_among_billions_of_people_is_found(restricted):
    cases = np.full(8, 10**5) + 3000 * (np.arange(8) < 2)
    model, graph = Bernoulli(np.full(8, 3 * 10**9), cases.sum()), from_pairs([(i, i + 1) for i in range(7)], 8)
    search = FlexibleSearch(STREET, model, graph, Limits(), restrict=0.2) if restricted else WindowScan(STREET, model)
    assert [zone.members.tolist() for zone in scan(search, cases, Inference(19)).significant] == [[0, 1]]
